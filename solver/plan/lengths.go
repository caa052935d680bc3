package plan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
)

// A lengthCorrection removes the error of an approximate metric from a plan's cost. To first order, the cost changes with the
// metric by the change in the cost of the optimal paths, so it measures a sample of those exactly. The paths start
// from the cells of a coarse level, which makes the correction nearly as smooth a function of the densities as the cost.
type lengthCorrection struct {
	starts []metric.Point
	masses []float64

	isSkipped     bool    // set once the paths are measured, or if the cost is not needed
	relativeError float64 // of the corrected distance
}

// maxStrata paths, with errors of about 1% each, have a mean error of under 0.1%.
const maxStrata = 256

// chooseStrata keeps the finest level that has at most maxStrata cells.
func (l *lengthCorrection) chooseStrata(p *partition) {
	if len(p.cells) > maxStrata && l.starts != nil {
		return
	}
	l.starts, l.masses = nil, nil
	for _, c := range p.cells {
		if c.masses[0] > negligibleMass/maxStrata {
			l.starts, l.masses = append(l.starts, locateCenter(p.space, c.samples, p.masses[0])), append(l.masses, c.masses[0])
		}
	}
}

// measure sets the result's length scale, on its first call.
func (l *lengthCorrection) measure(ctx context.Context, r *Result) {
	if l.isSkipped {
		return
	}
	l.isSkipped = true
	const (
		minWeight = 0.2 // relative to the mean; lighter paths are left out, and those up to twice as heavy are faded in
		// higherOrderFraction, of the correction, covers the change in the paths themselves.
		higherOrderFraction = 0.25
	)
	forward := r.NewMap(false)
	modes, costs := make([]Mode, len(l.starts)), make([]float64, len(l.starts))
	parallel.ForEach(len(modes), func(_, i int) {
		image := forward.At(&l.starts[i])
		modes[i], costs[i] = image.Modes[0], l.masses[i]*image.MassRatio*image.Modes[0].SquaredDistance
	})
	threshold := minWeight * floats.Sum(costs) / float64(len(costs))
	var pairs [][2]*metric.Point
	var measured []int
	for i, cost := range costs {
		if cost > threshold && modes[i].SquaredDistance < metric.Unreachable/2 {
			pairs, measured = append(pairs, [2]*metric.Point{&l.starts[i], &modes[i].Point}), append(measured, i)
		}
	}
	var ratios, weights []float64
	for k, length := range r.Space.MeasureExactly(ctx, pairs) {
		if i := measured[k]; !math.IsInf(length, 0) {
			ratios, weights = append(ratios, length*length/modes[i].SquaredDistance), append(weights, min(costs[i], 2*(costs[i]-threshold)))
		}
	}
	if !slices.ContainsFunc(ratios, func(ratio float64) bool { return ratio > 0 }) {
		return
	}
	floats.Scale(1/floats.Sum(weights), weights)
	mean, variance := floats.Dot(weights, ratios), 0.0
	for k, ratio := range ratios {
		variance += weights[k] * weights[k] * (ratio - mean) * (ratio - mean)
	}
	share := 1.0 // of the cost, that is due to the paths
	if r.relaxation > 0 {
		share = min(floats.Sum(costs)/(2*r.Cost), 1)
	}
	r.LengthScale = math.Sqrt(1 + share*(mean-1))
	l.relativeError = share*math.Sqrt(variance)/mean + higherOrderFraction*math.Abs(r.LengthScale-1)
}
