package spec

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"monge/formats/grayscale"
	"monge/formats/gzipfile"
	"monge/formats/hdr"
	"monge/formats/netcdf"
	"monge/formats/pfm"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
)

// Elements are the entries of an array of stored values: its pixels, grid cells, vertices or faces. They are in the file's own
// row-major order, which for an image starts with the top row.
type Elements struct {
	// Points are the elements' centers, in the solver's units.
	Points []vec.V
	// IsOutside marks the pixels and grid cells that are off the surface or have no position. It is nil for an array on the mesh.
	IsOutside []bool
	// Values are as stored, with NaN for no data. Those of an image have had any gamma and inversion.
	Values []float64
	// Integrate returns the integral over the surface of f times each element's basis function, in the solver's units of area.
	// It is 0 for an element without data. f is called concurrently.
	Integrate func(f func(x vec.V) float64) []float64
}

// ReadElements returns the elements of a SPEC, or nil if it is not an array of stored values. It records the file under the
// option name. It needs no grid, and leaves the warnings about the values to the functions that average them.
func ReadElements(ctx context.Context, d *model.StageOutput, name string, density Density) (*Elements, error) {
	if findKind(density.Spec).isFile {
		return readElements(ctx, d, name, density, readFileElements)
	} else if strings.HasPrefix(density.Spec, fieldPrefix) {
		return readElements(ctx, d, name, density, readFieldElements)
	}
	return nil, nil
}

// ReadArrayFile is ReadElements for an image or a NetCDF variable, given as FILE[:VAR]. It returns nil for any other file,
// and for a UGRID mesh without a VAR.
func ReadArrayFile(ctx context.Context, d *model.StageOutput, name, spec string) (*Elements, error) {
	if !isArrayFile(SplitFile(spec)) {
		return nil, nil
	}
	return readElements(ctx, d, name, Density{Spec: spec}, readFileElements)
}

func isArrayFile(path, selector string) bool {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() { // a pipe can be read only once
		return false
	}
	source, err := os.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = source.Close() }()
	const headerBytes = 4096
	start, _ := io.ReadAll(io.NewSectionReader(source, 0, headerBytes))
	isCompressed := gzipfile.Sniff(start)
	if isCompressed {
		start, _ = io.ReadAll(io.LimitReader(gzipfile.NewReader(source), headerBytes))
	}
	switch {
	case !netcdf.Sniff(start):
		return grayscale.Sniff(start) || pfm.Sniff(start) || hdr.Sniff(start)
	case selector != "":
		return true
	case isCompressed:
		data, _ := stages.ReadFile(path) // reading the array reports an error
		return !netcdf.HasMesh(bytes.NewReader(data), int64(len(data)))
	}
	return !netcdf.HasMesh(source, info.Size())
}

func readElements(ctx context.Context, d *model.StageOutput, name string, density Density, read func(*side) (*Elements, error)) (*Elements, error) {
	domain, err := d.Domain()
	if err != nil {
		return nil, err
	}
	s := &side{Density: density, name: name, output: d, domain: &model.Grid{Domain: domain}}
	s.listNumber, _ = strconv.Atoi(strings.TrimPrefix(name, "spec"))
	e, err := read(s)
	if e == nil || err != nil {
		return nil, err
	}
	integrate := e.Integrate
	e.Integrate = func(f func(vec.V) float64) []float64 {
		integrals := integrate(f)
		for i, value := range e.Values {
			if math.IsNaN(value) {
				integrals[i] = 0
			}
		}
		return integrals
	}
	return e, ctx.Err()
}

func readFileElements(s *side) (*Elements, error) {
	f, err := s.open()
	if err != nil {
		return nil, err
	}
	s.output = s.output.NewScratchOutput("map") // discards warnings, now that the file is recorded
	switch {
	case f.image != nil:
		return s.newPixelElements(f.image)
	case f.readElements != nil:
		return f.readElements(s, f.data)
	}
	return nil, nil
}

// newVertexElements returns the elements of the interpolant that averageVertices uses.
func (s *side) newVertexElements(values []float64) (*Elements, error) {
	vertices, err := s.getVertices()
	if err != nil {
		return nil, err
	}
	if s.output.Data.Table("faces") != nil {
		m, err := s.output.ReadTriangles()
		return &Elements{Points: m.Points, Values: values, Integrate: func(f func(vec.V) float64) []float64 { return integrateHatFunctions(m, f) }}, err
	}
	points, errPoints := s.domain.ReadPoints(vertices)
	samples, errSamples := s.output.SampleMesh()
	integrate := func(f func(vec.V) float64) []float64 { return integrateNeighborWeights(points, samples, f) }
	return &Elements{Points: points, Values: values, Integrate: integrate}, cmp.Or(errPoints, errSamples)
}

// integrateHatFunctions multiplies the values of f at the vertices by the consistent mass matrix.
func integrateHatFunctions(m trimesh.Mesh, f func(vec.V) float64) []float64 {
	values, integrals := evaluateAtVertices(m, f), make([]float64, len(m.Points))
	for _, t := range m.Triangles {
		area, sum := computeAreaVector(m, t).Norm(), values[t[0]]+values[t[1]]+values[t[2]]
		for _, vertex := range t {
			integrals[vertex] += area * (sum + values[vertex]) / 12
		}
	}
	return integrals
}

// evaluateAtVertices returns 0 for a vertex that no triangle uses, which may be off the surface.
func evaluateAtVertices(m trimesh.Mesh, f func(vec.V) float64) []float64 {
	areas := metric.ComputeVertexAreas(m)
	return parallel.Map(len(areas), func(i int) float64 {
		if areas[i] == 0 {
			return 0
		}
		return f(m.Points[i])
	})
}

func computeAreaVector(m trimesh.Mesh, t [3]int32) vec.V {
	return m.Points[t[1]].Sub(m.Points[t[0]]).Cross(m.Points[t[2]].Sub(m.Points[t[0]])).Scale(0.5)
}

func computeCentroid(m trimesh.Mesh, t [3]int32) vec.V {
	return m.Points[t[0]].Add(m.Points[t[1]]).Add(m.Points[t[2]]).Scale(1.0 / 3)
}

// integrateNeighborWeights integrates f times each point's weight in newPointInterpolator.
func integrateNeighborWeights(points []vec.V, samples *metric.Mesh, f func(vec.V) float64) []float64 {
	tree := spatial.NewPointTree(points)
	weights := parallel.Map(len(samples.Points), func(i int) neighborWeights { return weightNeighbors(tree, points, samples.Points[i]) })
	integrals := make([]float64, len(points))
	for i, value := range evaluateAtVertices(samples.Refined, f) {
		for _, n := range weights[i] {
			integrals[n.index] += n.weight * samples.Areas[i] * value
		}
	}
	return integrals
}

// newFaceElements returns elements that are constant on faces of the input mesh. getElement returns the element of a face.
// An element without a face, such as a cell inside a volume, has the surface's first centroid as its point.
func (s *side) newFaceElements(values []float64, getElement func(face int) int) (*Elements, error) {
	input, err := s.output.ReadInputMesh()
	if err != nil {
		return nil, err
	}
	m, faces, err := s.matchFaces(input)
	if err != nil {
		return nil, err
	}
	e := &Elements{Points: slices.Repeat([]vec.V{computeCentroid(m, m.Triangles[0])}, len(values)), Values: values}
	vertices := meshtable.ToVectors(input.Vertices)
	for f := range input.FaceCount() {
		var center vec.V
		for _, vertex := range input.Face(f) {
			center = center.AddScaled(1/float64(len(input.Face(f))), vertices[vertex])
		}
		e.Points[getElement(f)] = s.domain.FromUser(center)
	}
	e.Integrate = func(f func(vec.V) float64) []float64 {
		atVertices, integrals := evaluateAtVertices(m, f), make([]float64, len(values))
		for i, t := range m.Triangles {
			integrals[getElement(faces[i])] += computeAreaVector(m, t).Norm() * (atVertices[t[0]] + atVertices[t[1]] + atVertices[t[2]]) / 3
		}
		return integrals
	}
	return e, nil
}
