package spec

import (
	"math"

	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/surface"
)

// Curvature whose relative rms deviation is below these tolerances counts as constant. They allow for the error
// of a spline, and for that of a fit to triangles or points.
const splineTolerance, fitTolerance = 1e-3, 0.03

// averageCurvature returns √(κ₁² + κ₂²) at each node's closest point. The grid resolves the curvature, so that approximates the cell mean.
func averageCurvature(s *side) (density.Averages, error) {
	if err := s.requireGrid(); err != nil {
		return density.Averages{}, err
	}
	t := s.tube
	// Radii below the reach are artifacts of a proxy surface, and would dominate a contrast adjustment.
	maxCurvature := math.Sqrt2 / t.Surface.Reach()
	values := parallel.Map(len(t.Cells), func(n int) float64 {
		projection := t.Projections[n]
		if t.IsOutside(n) {
			projection, _ = t.Surface.FindClosest(surface.ReflectInside(t.Surface, projection.Point))
		}
		sum, product := surface.ComputeCurvatures(t.Surface, projection)
		if squared := sum*sum - 2*product; squared > 0 {
			return min(math.Sqrt(squared), maxCurvature) / s.domain.Scale
		}
		return 0
	})
	mean := t.Integrate(values) / t.Area()
	squares := parallel.Map(len(values), func(n int) float64 { return (values[n] - mean) * (values[n] - mean) })
	tolerance := splineTolerance
	if s.domain.Blur > 0 {
		tolerance = fitTolerance
	}
	// The second term sets the scale on a plane, whose mean curvature is zero.
	if math.Sqrt(t.Integrate(squares)/t.Area()) < tolerance*max(mean, 0.01/s.domain.Scale) {
		return averageUniform(s)
	}
	return density.Averages{Values: values}, nil
}
