package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/spatial"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
)

// SampleAtVertices returns the problem's input densities as masses at the rows of the table vertices.
func (m *Model) SampleAtVertices(ctx context.Context, p *Problem) (*quadrature.Pair, error) {
	input, err := p.Input.SampleDensities(ctx, 0)
	if err != nil {
		return nil, err
	}
	vertices, err := m.readVertexAreas(input)
	if err != nil {
		return nil, err
	}
	for i, side := range []transport.Side{p.Source, p.Target} {
		densities := parallel.Map(len(vertices.Points), func(v int) float64 {
			if !m.UsesSampleMesh() { // whose points are no vertices
				return max(Interpolate(side.Tube, side.Density, vertices.Points[v]), 0)
			}
			nearest := input.FindNearest(vertices.Points[v])
			return input.Masses[i][nearest] / (input.Areas[nearest] + math.SmallestNonzeroFloat64)
		})
		vertices.Masses[i] = floats.MulTo(densities, conserveMass(vertices, densities, input.Points, input.Masses[i]), vertices.Areas)
	}
	return vertices, nil
}

// SampleOnVertices returns a density at the rows of the table vertices, in the user's units, such that its integral over them is
// exact. evaluate returns its values at some points, and input has the density as the first side's masses.
func (m *Model) SampleOnVertices(evaluate func([]vec.V) []float64, input *quadrature.Pair) ([]float64, error) {
	vertices, err := m.readVertexAreas(input)
	if err != nil {
		return nil, err
	}
	floats.Scale(m.domain.Scale*m.domain.Scale, vertices.Areas)
	return conserveMass(vertices, evaluate(vertices.Points), input.Points, input.Masses[0]), nil
}

// readVertexAreas returns the rows of the table vertices with their areas: a third of their triangles', or else that of the nearest
// points of input. A vertex outside the mask has none, and nor has one that geometry has welded to another.
func (m *Model) readVertexAreas(input *quadrature.Pair) (vertices *quadrature.Pair, err error) {
	table, _ := m.InputMeshTables()
	if table == nil {
		return nil, stages.BadInput("the dataset has no table vertices; keep it, or run monge geometry again")
	}
	vertices = &quadrature.Pair{}
	if vertices.Points, err = m.domain.ReadPoints(table); err != nil {
		return nil, stages.BadInput("table vertices: %w", err)
	}
	if m.HasTriangles() {
		mesh, err := m.ReadTriangles()
		if err != nil {
			return nil, err
		}
		vertices.Areas = metric.ComputeVertexAreas(mesh)
	} else {
		vertices.Areas = sumByOwner(findOwners(vertices, input.Points), input.Areas, len(vertices.Points))
	}
	isInMask, err := m.NewMaskTest()
	if err != nil {
		return nil, err
	}
	vertices.Areas = parallel.Map(len(vertices.Areas), func(v int) float64 {
		if !isInMask(vertices.Points[v]) {
			return 0
		}
		return vertices.Areas[v]
	})
	if !(floats.Sum(vertices.Areas) > 0) {
		return nil, stages.BadInput("--mask contains no vertex of the surface; use a finer mesh")
	}
	return vertices, nil
}

// conserveMass scales densities at vertices, in place, so that they have the total of some point masses. Point values misrepresent a
// density whose features lie between the vertices. Each vertex then takes the mass that is nearest to it.
func conserveMass(vertices *quadrature.Pair, densities []float64, points []vec.V, masses []float64) []float64 {
	const maxMassError = 0.05
	total := floats.Sum(masses)
	if !(math.Abs(floats.Dot(densities, vertices.Areas)/total-1) < maxMassError) {
		for v, mass := range sumByOwner(findOwners(vertices, points), masses, len(densities)) {
			if vertices.Areas[v] > 0 {
				densities[v] = mass / vertices.Areas[v]
			}
		}
	}
	return floats.ScaleTo(densities, total/floats.Dot(densities, vertices.Areas), densities)
}

// findOwners returns the nearest vertex to each point. It skips vertices of no area, if the areas are known.
func findOwners(vertices *quadrature.Pair, points []vec.V) []int {
	var indices []int
	var candidates []vec.V
	for v, x := range vertices.Points {
		if vertices.Areas == nil || vertices.Areas[v] > 0 {
			indices, candidates = append(indices, v), append(candidates, x)
		}
	}
	tree := spatial.NewPointTree(candidates)
	return parallel.Map(len(points), func(i int) int { return indices[tree.FindNearestPoint(points[i], candidates)] })
}

func sumByOwner(owners []int, values []float64, count int) []float64 {
	sums := make([]float64, count)
	for i, owner := range owners {
		sums[owner] += values[i]
	}
	return sums
}
