package plan

import (
	"math"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/vec"
)

// NewPotentialInterpolant returns a fast approximation of the converted Image.Potential from the source, which is linear in each cell.
// It takes any point near the surface.
func (r *Result) NewPotentialInterpolant() func(x vec.V) float64 {
	forward, areas := r.NewMap(false), r.Space.Samples().Areas
	count := len(r.cells.cells)
	centers, values, gradients := make([]vec.V, count), make([]float64, count), make([]vec.V, count)
	parallel.For(count, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			c := &r.cells.cells[i]
			center := locateCenter(r.Space, c.samples, areas)
			image := forward.At(&center)
			// The gradient is minus the initial velocity of the path, which a step across two cells approximates.
			mode := &image.Modes[0]
			time := min(2*math.Sqrt(c.area/mode.SquaredDistance), 1)
			step := r.Space.Interpolate(&center, &mode.Point, time).Position.Sub(center.Position)
			potential, massRatio := forward.ConvertImage(&center, &image, r.LengthScale)
			centers[i], values[i], gradients[i] = center.Position, potential, step.Scale(-r.LengthScale*r.LengthScale*massRatio/time)
		}
	})
	tree := spatial.NewPointTree(centers)
	return func(x vec.V) float64 {
		i := tree.FindNearestPoint(x, centers)
		return values[i] + gradients[i].Dot(x.Sub(centers[i]))
	}
}

// NewDerivative returns the derivative of Cost with respect to the mass at a point, of the source or of the target.
func (r *Result) NewDerivative(isTarget bool) func(x vec.V) float64 {
	m := r.measured.NewMap(isTarget)
	return func(x vec.V) float64 {
		point := m.space.Locate(x, metric.Anywhere)
		s := m.searchers.Get().(*searcher)
		defer m.searchers.Put(s)
		image := Image{Potential: m.computeDerivative(m.searchRow(s, &point, initialCutoff, func(float64) {})) / r.amplification}
		derivative, _ := m.ConvertImage(&point, &image, r.LengthScale)
		return derivative
	}
}
