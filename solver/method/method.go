// Package method implements [transport.Method]: [Newton], [Jacobi], [Flow] and [Sinkhorn], and the combinations in
// policy.go, which decides when one falls back on another.
//
// Newton and Jacobi solve the Monge–Ampère equation in the formulation of Tsai and Turnquist, "A Volumetric Approach to
// Monge's Optimal Transport on Surfaces".
package method

import (
	"cmp"
	"math"

	"monge/solver/transport"
)

// epsilon is added to a divisor to make 0/0 zero. It changes no other quotient.
const epsilon = 1e-300

// applyDefaults fills in the numeric settings that are zero.
func applyDefaults(p transport.Problem, s transport.Settings, tolerance float64, maxSteps int) transport.Settings {
	s.Tolerance, s.MaxSteps = cmp.Or(s.Tolerance, tolerance), cmp.Or(s.MaxSteps, maxSteps)
	if s.Sigma == 0 {
		s.Sigma = chooseSigma(p)
	}
	return s
}

// chooseSigma returns the default σ. The mass that is lost along the normal at a spike falls in proportion to σ,
// while the multigrid cycle slows slightly.
func chooseSigma(p transport.Problem) float64 {
	const highContrast = 10 // above it, that loss matters more than the cycle's speed
	if max(p.Source.Contrast(), p.Target.Contrast()) > highContrast {
		return 16
	}
	return 4
}

// computeProgress returns the fraction of the tolerance's digits that the residual has reached.
func computeProgress(residual, tolerance float64) float64 {
	return min(max(math.Log(residual)/math.Log(tolerance), 0), 1)
}
