package spec

import (
	"strings"

	"monge/formats/mesh"
	"monge/formats/table"
	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

// averageMesh assigns each face a mass of 1. A face's mass and area are divided equally among its corners,
// and the density at a vertex is its mass over its area.
func averageMesh(s *side) (density.Averages, error) {
	if _, err := s.getVertices(); err != nil {
		return density.Averages{}, err
	}
	m, err := s.output.ReadInputMesh()
	if err != nil {
		return density.Averages{}, err
	}
	if m.FaceCount() == 0 {
		return density.Averages{}, s.newError("needs faces, and a point cloud has none; give its points as a table of x, y and z")
	}
	masses, areas := make([]float64, len(m.Vertices)), make([]float64, len(m.Vertices))
	for f := range m.FaceCount() {
		area, fraction := meshtable.ComputeAreaVector(m, f).Norm()/2, 1/float64(len(m.Face(f)))
		for _, vertex := range m.Face(f) {
			masses[vertex] += fraction
			areas[vertex] += fraction * area
		}
	}
	return s.averageVertices(parallel.Map(len(masses), func(i int) float64 {
		if areas[i] > 0 {
			return masses[i] / areas[i]
		}
		return 0
	}))
}

// readCellArray reads a column of the table cells. The side of a volume cell takes its value, unless a surface cell lies there.
func (s *side) readCellArray(cells *table.Table) (values []float64, getCell func(face int) int, err error) {
	m, err := s.output.ReadInputMesh()
	if err != nil {
		return nil, nil, err
	}
	name, _ := cells.Find(strings.TrimPrefix(s.Spec, fieldPrefix))
	values, _, ok := cells.Numbers(name)
	if !ok || m.FaceCount() == 0 {
		return nil, nil, s.newError("has no numbers on the surface's faces; name an array that does")
	}
	cellOfFace := m.Structure.Cells.FaceCells
	for _, cell := range cellOfFace {
		if isInfinite(values[cell]) {
			return nil, nil, s.newError("is infinite in row %d of the table cells; give a finite number, or NaN for no data", cell+1)
		}
	}
	return values, func(face int) int { return int(cellOfFace[face]) }, nil
}

// averageFaces averages a density that is constant on each face of the input mesh. getIndex returns a face's index in values.
func (s *side) averageFaces(values []float64, getIndex func(face int) int) (density.Averages, error) {
	m, err := s.output.ReadInputMesh()
	if err != nil {
		return density.Averages{}, err
	}
	repaired, faces, err := s.matchFaces(m)
	if err != nil {
		return density.Averages{}, err
	}
	finder := trimesh.NewFinder(repaired)
	return s.averageSamples(parallel.Map(len(faces), func(i int) float64 { return values[getIndex(faces[i])] }), func(values []float64) density.Function {
		return func(x vec.V) float64 { return values[max(finder.FindClosest(x).Triangle, 0)] }
	})
}

// matchFaces returns the repaired triangles, and the face of the input mesh m that each lies in.
// Repairs drop triangles and components, so each remaining triangle is matched by its centroid.
func (s *side) matchFaces(m *mesh.Mesh) (repaired trimesh.Mesh, faces []int, err error) {
	if repaired, err = s.output.ReadTriangles(); err != nil {
		return repaired, nil, err
	}
	var inputFaces []int
	for f := range m.FaceCount() {
		for range len(m.Face(f)) - 2 {
			inputFaces = append(inputFaces, f)
		}
	}
	finder := trimesh.NewFinder(meshtable.Triangulate(m))
	return repaired, parallel.Map(len(repaired.Triangles), func(i int) int {
		center := s.domain.ToUser(computeCentroid(repaired, repaired.Triangles[i]))
		return inputFaces[max(finder.FindClosest(center).Triangle, 0)]
	}), nil
}
