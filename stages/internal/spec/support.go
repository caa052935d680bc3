package spec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/density"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A support is a set of cells over which a SPEC is averaged.
type support interface {
	// getAreas returns the weights with which the cells' means integrate over the surface.
	getAreas() []float64
	getPoint(cell int) vec.V
	// averageInterpolant returns the means of a function that is piecewise linear.
	averageInterpolant(f density.Function) []float64
	// averageBatches returns the means of any function. The error is a *density.NotFiniteError.
	averageBatches(newBatch func() density.BatchFunction) (density.Averages, error)
}

func integrate(s support, values []float64) float64 { return floats.Dot(s.getAreas(), values) }

// nodeSupport has a cell for each node of a tube.
type nodeSupport struct{ tube *tube.Tube }

func (s nodeSupport) getAreas() []float64     { return s.tube.Weight }
func (s nodeSupport) getPoint(cell int) vec.V { return s.tube.Projections[cell].Point }

// averageInterpolant uses four Gauss points in each cell. The finer rule of density.Average would cost much and gain little.
func (s nodeSupport) averageInterpolant(f density.Function) []float64 {
	t := s.tube
	offset := t.Spacing / math.Sqrt(12)
	return parallel.Map(len(t.Cells), func(n int) (mean float64) {
		e1, e2 := t.Projections[n].Normal.Tangents()
		for _, diagonal := range [2]vec.V{e1.Add(e2), e1.Sub(e2)} {
			mean += f(t.Projections[n].Point.AddScaled(offset, diagonal))/4 + f(t.Projections[n].Point.AddScaled(-offset, diagonal))/4
		}
		return mean
	})
}

func (s nodeSupport) averageBatches(newBatch func() density.BatchFunction) (density.Averages, error) {
	return density.AverageBatches(s.tube, newBatch)
}

// meshSupport has a cell for each sample point of the input mesh.
type meshSupport struct{ mesh *metric.Mesh }

func (s meshSupport) getAreas() []float64     { return s.mesh.Areas }
func (s meshSupport) getPoint(cell int) vec.V { return s.mesh.Points[cell] }

func (s meshSupport) averageInterpolant(f density.Function) []float64 {
	return parallel.Map(len(s.mesh.Points), func(i int) float64 { return f(s.mesh.Points[i]) })
}

// averageBatches takes one value near each point, inside one of its triangles, since a formula may be singular at a vertex.
func (s meshSupport) averageBatches(newBatch func() density.BatchFunction) (density.Averages, error) {
	const offset = 0.01 // of the way to the opposite edge
	points, values := make([]vec.V, len(s.mesh.Points)), make([]float64, len(s.mesh.Points))
	for _, t := range s.mesh.Refined.Triangles {
		center := s.mesh.Points[t[0]].Add(s.mesh.Points[t[1]]).Add(s.mesh.Points[t[2]]).Scale(1.0 / 3)
		for _, v := range t {
			points[v] = s.mesh.Points[v].AddScaled(offset, center.Sub(s.mesh.Points[v]))
		}
	}
	parallel.For(len(points), func(lo, hi int) { newBatch()(values[lo:hi], points[lo:hi]) })
	if i := slices.IndexFunc(values, isNotFinite); i >= 0 {
		return density.Averages{}, &density.NotFiniteError{Sample: density.Sample{Point: points[i], Value: values[i]}}
	}
	lowest := floats.MinIdx(values)
	return density.Averages{Values: values, Minimum: density.Sample{Point: points[lowest], Value: values[lowest]}}, nil
}

// AverageField returns the means of a field over the cells of a tube's nodes.
func AverageField(t *tube.Tube, field *quadrature.Field) ([]float64, error) {
	if field.IsFiltered {
		values := make([]float64, len(t.Cells))
		parallel.For(len(values), func(lo, hi int) {
			points := parallel.Map(hi-lo, func(n int) vec.V { return surface.ReflectInside(t.Surface, t.Projections[lo+n].Point) })
			field.NewEvaluator().Evaluate(values[lo:hi], points, t.Spacing)
		})
		return values, nil
	}
	averages, err := density.AverageBatches(t, func() density.BatchFunction {
		e := field.NewEvaluator()
		return func(values []float64, points []vec.V) { e.Evaluate(values, points, 0) }
	})
	return averages.Values, err
}
