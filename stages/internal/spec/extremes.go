package spec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/density"
	"monge/solver/surface"
)

// findMargins compares a formula's extremes on a built-in shape with those of its averages, so that a contrast or an inversion does
// not depend on the grid. It returns no margins for any other density.
func (s *side) findMargins(averages []float64) (margins density.Margins) {
	// Beyond maxMargin, the extreme is a singularity or a peak within a cell, which would flatten all the rest.
	const maxMargin = 0.1
	if !s.isFormula || s.domain.Chart == nil || s.region != nil || s.Blur != 0 || s.Contrast == 0 && !s.Invert {
		return margins
	}
	low, high := floats.MinIdx(averages), floats.MaxIdx(averages)
	measure := func(node int, sign float64) float64 {
		margin := (s.maximizeNear(node, sign) - sign*averages[node]) / (averages[high] - averages[low])
		if !(margin > 0 && margin < maxMargin) {
			return 0
		}
		return margin
	}
	return density.Margins{Low: measure(low, -1), High: measure(high, 1)}
}

// maximizeNear returns a local maximum of sign times the formula, by a compass search on the surface from a node.
func (s *side) maximizeNear(node int, sign float64) float64 {
	const directionCount, maxMoves, minStep = 8, 200, 1e-7
	shape, x, best := s.tube.Surface, s.tube.Anchor(node), math.Inf(-1)
	for step, moves := s.tube.Spacing, 0; step > minStep && moves < maxMoves; moves++ {
		center := x
		projection, _ := shape.FindClosest(center)
		u, v := projection.Normal.Tangents()
		for k := range directionCount {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / directionCount)
			trial := surface.Clamp(shape, surface.Project(shape, center.AddScaled(step*cos, u).AddScaled(step*sin, v)))
			if value := sign * evaluateAt(s.field, trial, 0); value > best {
				x, best = trial, value
			}
		}
		if x == center {
			step /= 2
		}
	}
	return best
}
