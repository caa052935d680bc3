// Package transport defines an optimal transport problem, and the interfaces between the methods that solve it and the
// code that uses their solutions. Package method implements [Method], and package solution implements [Solution].
package transport

import (
	"context"
	"slices"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A Side is the source or the target: a positive density of unit mass at the nodes of a tube.
type Side struct {
	Tube    *tube.Tube
	Density []float64
}

// NewUniformSide returns the constant density on t.
func NewUniformSide(t *tube.Tube) Side {
	return Side{t, slices.Repeat([]float64{1 / t.Area()}, len(t.Cells))}
}

// Contrast returns the ratio of the density's maximum to its minimum.
func (s Side) Contrast() float64 { return density.ComputeContrast(s.Density) }

// Mean returns the integral of node values against the density.
func (s Side) Mean(values []float64) float64 {
	return parallel.Sum(len(values), func(lo, hi int) (sum float64) {
		for n := lo; n < hi; n++ {
			sum += s.Tube.Weight[n] * s.Density[n] * values[n]
		}
		return sum
	})
}

// HasJumps reports whether the density changes too much within a cell for the grid to resolve it.
func (s Side) HasJumps() bool {
	// maxCurvature bounds the second difference of the logarithm, which is 1 for a Gaussian whose width is the spacing.
	const maxCurvature = 0.7
	t := s.Tube
	return s.Contrast() > 1 && parallel.Sum(len(t.Inner), func(lo, hi int) float64 {
		for _, n := range t.Inner[lo:hi] {
			ratio := s.Density[n-1] * s.Density[n+1] / (s.Density[n] * s.Density[n])
			if ratio > 1+maxCurvature || ratio < 1/(1+maxCurvature) {
				return 1
			}
		}
		return 0
	}) > 0
}

// A Problem asks for the map m that pushes the source density f forward to the target density g and minimizes
// ∫c(x, m(x)) f. The two sides may share a tube. Neither a Method nor a Solution modifies a Problem.
type Problem struct {
	Source, Target Side
	Cost           cost.Cost
	// Input is needed only by plans, and to estimate a distance.
	Input InputSurface
	// Unbalanced is supported only by plans. Their Cost and their distance are those for unit masses.
	Unbalanced Unbalanced
}

// An InputSurface is the surface as the user gave it, which a tube may only approximate, with the densities on it.
type InputSurface interface {
	// SampleDensities returns the densities as the user gave them. It has at least minPoints points, if the surface allows that.
	SampleDensities(ctx context.Context, minPoints int) (*quadrature.Pair, error)
	// NewMetric returns the metric d for which the cost is ½d², with the points of a pair as its sample points.
	NewMetric(ctx context.Context, pair *quadrature.Pair) (metric.Metric, error)
	// Project returns the nearest point of the surface.
	Project(x vec.V) vec.V
}

// PrefersDual reports whether the unknown potential should lie on the target. It chooses the side of the higher
// contrast, because the equation differentiates only the other density. A cost that depends on the potential is defined on the target.
func (p Problem) PrefersDual() bool {
	const tieTolerance = 1e-9 // contrasts within this ratio are equal, so that rounding never chooses the side
	return p.Cost.Traits().DependsOnPotential || p.Target.Contrast() > p.Source.Contrast()*(1+tieTolerance)
}

// OrderSides returns the side whose nodes hold the potential, which is the target if dual is set, and then the other.
func (p Problem) OrderSides(dual bool) (primary, secondary Side) {
	if dual {
		return p.Target, p.Source
	}
	return p.Source, p.Target
}
