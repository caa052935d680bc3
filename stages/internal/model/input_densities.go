package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/solution"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A Density is known in one or more ways. Its input form, which has no default floor and may be finer than the grid, is the
// first of PointMasses, Mesh, Field and Nodes that it has and that suits the surface.
type Density struct {
	Nodes       []float64
	Mesh        []float64 // at the sample points of Model.SampleMesh
	Field       *quadrature.Field
	PointMasses *PointMasses
	// MassUnit converts the input form's total to the user's units. It is 0 for a density that has no total of its own, which counts as 1.
	MassUnit float64
}

// PointMasses are weighted points of the surface.
type PointMasses struct {
	Points []vec.V
	Masses []float64
}

// NewNodeField returns the interpolant of values at a tube's nodes.
func NewNodeField(t *tube.Tube, values []float64) *quadrature.Field {
	const trilinearVariance = 1.0 / 6 // which would shorten every distance
	if t.Columns == 0 {
		original, sharpened := values, solution.Deconvolve(t, values, trilinearVariance)
		values = parallel.Map(len(values), func(n int) float64 { return max(sharpened[n], original[n]/2) }) // stays positive beside a jump
	}
	evaluator := quadrature.Evaluator{Evaluate: func(out []float64, points []vec.V, _ float64) {
		for i, x := range points {
			out[i] = Interpolate(t, values, x)
		}
	}}
	return &quadrature.Field{NewEvaluator: func() quadrature.Evaluator { return evaluator }, BlurArea: 3 * t.Spacing * t.Spacing}
}

// SampledDensities are the input forms of some densities, at shared points.
type SampledDensities struct {
	densities []Density
	points    []vec.V
	areas     []float64
	masses    [][]float64 // by density, up to a factor; nil for point masses
	// fields holds the densities that were integrated, and fieldIndices the index of each density in it, or −1.
	fields       *quadrature.Quadrature
	fieldIndices []int
	isMesh       bool
	findNearest  func(vec.V) int // nil until a pair needs it
}

// SampleDensities uses the points of an adaptive quadrature on a shape, and the sample points of a mesh on any other surface.
func (m *Model) SampleDensities(ctx context.Context, densities []Density, o quadrature.Options) (*SampledDensities, error) {
	// maxIntegratedTriangles bounds the memory for a quadrature on a mesh. A finer mesh's vertices are enough.
	const maxIntegratedTriangles = 300_000
	domain, err := m.Domain()
	if err != nil {
		return nil, err
	}
	s := &SampledDensities{densities: densities, masses: make([][]float64, len(densities)), isMesh: m.UsesSampleMesh()}
	chart := domain.Chart
	var mesh *metric.Mesh
	if s.isMesh {
		if mesh, err = m.SampleMesh(); err != nil {
			return nil, err
		}
		chart, s.points, s.areas = &quadrature.Domain{Mesh: mesh.Refined}, mesh.Points, mesh.Areas
		o.MaxPoints += quadrature.NodeCount * len(chart.Triangles)
	}
	var fields []quadrature.Field
	for i, d := range densities {
		s.fieldIndices = append(s.fieldIndices, -1)
		field := d.Field
		switch {
		case d.PointMasses != nil:
			continue
		case s.isMesh && d.Mesh != nil:
			s.masses[i] = floats.MulTo(make([]float64, len(s.areas)), d.Mesh, s.areas)
			continue
		case field == nil:
			field = NewNodeField(m.grid.Source(), d.Nodes)
		}
		if s.isMesh && len(chart.Triangles) > maxIntegratedTriangles {
			s.masses[i] = evaluateMasses(field, s.points, s.areas)
			continue
		}
		s.fieldIndices[i], fields = len(fields), append(fields, *field)
	}
	if fields == nil && s.isMesh {
		return s, nil
	} else if fields == nil { // the barycenter of point masses needs points too
		constant := quadrature.Evaluator{Evaluate: func(values []float64, _ []vec.V, _ float64) { copy(values, slices.Repeat([]float64{1}, len(values))) }}
		fields = append(fields, quadrature.Field{NewEvaluator: func() quadrature.Evaluator { return constant }})
	}
	if s.fields = quadrature.Build(ctx, chart, fields, o); !s.isMesh {
		s.points, s.areas = s.fields.ListPoints()
	}
	for i, f := range s.fieldIndices {
		if f >= 0 && s.isMesh {
			s.masses[i] = s.fields.IntegrateAtVertices(f)
		} else if f >= 0 {
			s.masses[i] = s.fields.ListMasses(f)
		}
	}
	return s, ctx.Err()
}

func evaluateMasses(field *quadrature.Field, points []vec.V, areas []float64) []float64 {
	masses := make([]float64, len(points))
	parallel.For(len(points), func(lo, hi int) {
		field.NewEvaluator().Evaluate(masses[lo:hi], points[lo:hi], math.Sqrt(areas[lo]))
		for i := lo; i < hi; i++ {
			if masses[i] *= areas[i]; !(masses[i] > 0 && masses[i] < math.Inf(1)) {
				masses[i] = 0
			}
		}
	})
	return masses
}

// GetTotal returns the integral of a density's input form.
func (s *SampledDensities) GetTotal(i int) float64 {
	if p := s.densities[i].PointMasses; p != nil {
		return floats.Sum(p.Masses)
	}
	return floats.Sum(s.masses[i])
}

// GetMass returns a density's total in the user's units.
func (s *SampledDensities) GetMass(i int) float64 {
	return cmp.Or(s.densities[i].MassUnit*s.GetTotal(i), 1)
}

// Select returns some of the densities, whose totals must be positive, as masses of sum 1 at shared points. The pair has only those points.
func (s *SampledDensities) Select(indices ...int) (p *quadrature.Pair, masses [][]float64) {
	p = &quadrature.Pair{}
	if s.points != nil {
		if s.findNearest == nil {
			s.findNearest = quadrature.NewNearestFinder(s.points)
		}
		p.Points, p.Areas, p.FindNearest = s.points, s.areas, s.findNearest
	}
	offsets := make([]int, len(indices))
	for k, i := range indices {
		if atoms := s.densities[i].PointMasses; atoms != nil {
			offsets[k] = len(p.Points)
			p.Points, p.Areas = slices.Concat(p.Points, atoms.Points), slices.Concat(p.Areas, make([]float64, len(atoms.Points)))
			p.HasPointMasses = true
		}
	}
	for k, i := range indices {
		values := make([]float64, len(p.Points))
		if copy(values, s.masses[i]); s.masses[i] == nil {
			copy(values[offsets[k]:], s.densities[i].PointMasses.Masses)
		}
		masses = append(masses, floats.ScaleTo(values, 1/floats.Sum(values), values))
	}
	return p, masses
}

// SelectPair returns two of the densities, whose totals must be positive.
func (s *SampledDensities) SelectPair(source, target int) *quadrature.Pair {
	selected := s
	if s.masses[source] == nil && s.masses[target] == nil { // point masses need no other points
		selected = &SampledDensities{densities: s.densities, masses: s.masses}
	}
	p, masses := selected.Select(source, target)
	p.Masses, p.Totals = [2][]float64(masses), [2]float64{s.GetMass(source), s.GetMass(target)}
	var blurArea float64
	if s.fields != nil {
		p.MassError, p.UnresolvedMass = s.fields.EstimateMassError(s.fieldIndices[source], s.fieldIndices[target])
		if s.isMesh {
			p.ShiftError = s.fields.EstimateShiftError(s.fieldIndices[source], s.fieldIndices[target])
		}
		blurArea = max(s.fields.GetBlurArea(s.fieldIndices[source]), s.fields.GetBlurArea(s.fieldIndices[target]))
	}
	isBlurred := s.isMesh || s.fields != nil && (s.fields.IsFiltered(s.fieldIndices[source]) || s.fields.IsFiltered(s.fieldIndices[target]))
	p.SetBlurError(blurArea, isBlurred)
	return p
}
