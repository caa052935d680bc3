package ampere

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/linalg"
	"monge/solver/parallel"
	"monge/solver/tube"
)

// A StopReason states why an iteration ended.
type StopReason int

// The reasons to stop.
const (
	Converged StopReason = iota
	StepLimit
	Stalled
	Canceled
)

// A Step is the record of one Newton step.
type Step struct {
	Residual   float64 // after the step: the rms relative error in mass at the nodes
	Iterations int     // of GMRES
	Length     float64 // the fraction of the Newton step that was taken
}

// A System is the equation on one kind of grid. Its Jacobian is minus the derivative of the residual at the last state evaluated.
type System interface {
	// SetDensities takes positive values at the nodes of the two tubes, of about equal mass.
	SetDensities(from, to []float64)

	// buildHierarchy builds the preconditioner's levels on its first call. It may run concurrently with evaluate.
	buildHierarchy()
	evaluate(residual, state []float64) residualNorm
	// updatePreconditioner adapts the preconditioner to the Jacobian. It may do nothing unless isStale is true.
	updatePreconditioner(isStale bool)
	apply(out, x []float64)
	precondition(x, b []float64)
	// getMaxIterations returns the limit on GMRES iterations in one Newton step.
	getMaxIterations() int
}

// Newton solves an equation by damped Newton steps, each by GMRES with a multigrid cycle as preconditioner.
// It keeps its workspace from one set of densities to the next.
type Newton struct {
	System
	gmres             linalg.GMRES
	innerCount        int
	hasPreconditioner bool // true once the preconditioner has been updated from some Jacobian

	residual, direction, trial []float64
}

// NewNewton allocates a solver for the equation.
func NewNewton(t *tube.Tube, e System) *Newton {
	n := len(t.Cells)
	return &Newton{
		System: e, innerCount: len(t.Inner), gmres: linalg.GMRES{Restart: restartLength},
		residual: make([]float64, n), direction: make([]float64, n+1), trial: make([]float64, n+1),
	}
}

// The forcing term is the relative tolerance of a linear solve. It is the square of the last step's residual ratio, after
// Eisenstat and Walker, "Choosing the forcing terms in an inexact Newton method", SIAM J. Sci. Comput. 17 (1996).
const (
	maxForcing             = 0.05              // far from the solution, a more accurate solve does not improve the step
	minForcing             = 1e-3              // near it, another step costs less than a more accurate solve
	finalForcing           = 0.3               // the last solve aims at this fraction of the tolerance, and every solve at this reduction or better
	restartLength          = 30                // each iteration before a restart stores two vectors
	maxIterations          = 2 * restartLength // a solve that needs more starts from too poor a state to benefit from them
	maxRectangleIterations = 12                // its cycle gains a digit in two iterations, unless W is far from positive definite, when more do not help
)

// Thresholds for updating the coarse operators. A ratio is the residual's reduction in a Newton step, and a rate that in a GMRES iteration.
const (
	poorRatio   = 0.3  // above it the state is still changing fast, so they are always updated
	slowRate    = 0.35 // below it they are still effective
	goodRatio   = 0.1  // below it the operator has barely changed, so an update would not help,
	maxSlowdown = 1.25 // unless the rate has worsened by this factor since the last update
)

// Solve improves the state, which is v at the nodes and then λ, until the residual is at most the tolerance.
// It returns the last residual.
func (s *Newton) Solve(ctx context.Context, state []float64, tolerance float64, maxSteps int, observe func(Step)) (float64, StopReason) {
	var current residualNorm
	parallel.RunBoth(s.buildHierarchy, func() { current = s.evaluate(s.residual, state) }) // building is partly serial, so the evaluation uses the idle threads
	if current.hasNoImage {
		return math.Inf(1), Stalled
	}
	forcing, isStale, rateAfterUpdate := maxForcing, true, 0.0
	norms := []float64{current.squares}
	for step := 0; ; step++ {
		residual := s.computeRMS(current)
		switch {
		case residual <= tolerance:
			return residual, Converged
		case ctx.Err() != nil:
			return residual, Canceled
		case step >= maxSteps:
			return residual, StepLimit
		case hasStagnated(norms):
			return residual, Stalled
		}
		s.updatePreconditioner(isStale)
		s.hasPreconditioner = true
		linearTolerance := min(max(forcing, finalForcing*tolerance/residual), finalForcing)
		linear := s.gmres.Solve(ctx, s.apply, s.precondition, s.direction, s.residual, linearTolerance, s.getMaxIterations())
		next, length := s.searchLine(state, norms)
		if length == 0 {
			observe(Step{residual, linear.Iterations, 0})
			return residual, Stalled
		}
		observe(Step{s.computeRMS(next), linear.Iterations, length})

		ratio := math.Sqrt(next.squares / current.squares)
		forcing = min(max(ratio*ratio, minForcing), maxForcing)
		rate := math.Pow(linear.Reduction, 1/float64(max(linear.Iterations, 1)))
		if isStale {
			rateAfterUpdate = rate
		}
		isStale = ratio > poorRatio || rate > slowRate && (ratio > goodRatio || rate > maxSlowdown*rateAfterUpdate)
		current, norms = next, append(norms, next.squares)
	}
}

// SolveLinearized returns the change in v for a small relative change in the source density, at the last state evaluated.
func (s *Newton) SolveLinearized(ctx context.Context, relativeChange []float64) []float64 {
	const tolerance = 0.1 // of the residual; the result only corrects a value at second order
	s.updatePreconditioner(!s.hasPreconditioner)
	s.hasPreconditioner = true
	// The density enters the equation as e^λ does, so the Jacobian's column for λ is its derivative.
	n := len(s.residual)
	clear(s.trial)
	s.trial[n] = -1
	rightHandSide, change := make([]float64, n), make([]float64, n+1)
	s.apply(rightHandSide, s.trial)
	floats.Mul(rightHandSide, relativeChange)
	s.gmres.Solve(ctx, s.apply, s.precondition, change, rightHandSide, tolerance, s.getMaxIterations())
	return change[:n]
}

func (s *Newton) computeRMS(m residualNorm) float64 {
	return math.Sqrt(m.relative / float64(s.innerCount))
}

// hasStagnated reports whether the last several steps have reduced the residual too little to continue.
func hasStagnated(squares []float64) bool {
	const window, ratio = 6, 0.8 // the window is twice the line search's memory, to allow recovery from an accepted increase
	n := len(squares)
	return n > window && floats.Min(squares[n-window:]) > ratio*ratio*floats.Min(squares[:n-window])
}

// searchLine moves the state along the Newton direction, halving the step until the residual is below the maximum of the last few.
// On a concave equation a full step may increase the residual and still converge fastest. See Grippo, Lampariello
// and Lucidi, "A nonmonotone line search technique for Newton's method", SIAM J. Numer. Anal. 23 (1986).
func (s *Newton) searchLine(state []float64, squares []float64) (residualNorm, float64) {
	const (
		memory    = 3    // the number of past residuals in that maximum
		minLength = 0.05 // a step that must be shorter is better left to the continuation
		decrease  = 1e-4 // Armijo's constant, which rejects only a step with negligible decrease
	)
	bound := floats.Max(squares[max(0, len(squares)-memory):])
	for length := 1.0; length > minLength; length /= 2 {
		parallel.For(len(state), func(lo, hi int) {
			floats.AddScaledTo(s.trial[lo:hi], state[lo:hi], length, s.direction[lo:hi])
		})
		if m := s.evaluate(s.residual, s.trial); !m.hasNoImage && m.squares < bound*(1-decrease*length) {
			parallel.For(len(state), func(lo, hi int) { copy(state[lo:hi], s.trial[lo:hi]) })
			return m, length
		}
	}
	return residualNorm{}, 0
}
