package method

import (
	"context"
	"math"
	"slices"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/discretization"
	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/transport"
)

// Newton's method converges only from a good initial potential. This file supplies one by two nested strategies.
//
//   - Coarse to fine: a level starts from the solution on a grid of twice its spacing. The coarsest level starts from
//     uniform densities, whose solution is known or easy.
//   - Continuation: a level's initial potential solves the equation for some easier densities f₀ and g₀. The level then
//     solves for f₀^(1−t)·f^t and g₀^(1−t)·g^t as t grows from 0 to 1, each solution starting the next.

const (
	// mildContrast is the product of the two contrasts up to which Newton's method is tried directly from the potential 0.
	mildContrast = 8
	// coarseTolerance suffices for a solution that only starts the next one.
	coarseTolerance = 1e-2
)

// solve solves the finest level. Each of these attempts runs only if it applies and the earlier ones stalled:
//
//  1. Newton's method from initialState, unless that is nil;
//  2. Newton's method from the potential 0, on one surface with a contrast of at most mildContrast;
//  3. solveCoarseToFine, unless probeSmootherSurface finds the map discontinuous first;
//  4. Newton's method on the blurred densities that attempt 3 reached, if limits.acceptsBlur allows it.
func (s *solver) solve(initialState []float64) solveStatus {
	finest := s.finest
	if initialState != nil {
		copy(finest.state, initialState)
		if status := s.runNewton(finest, finest.getDensities(), s.settings.Tolerance); status != stalled {
			return status
		}
		clear(finest.state)
		s.spent = work{}
	}
	firstStep := 1.0
	if finest.hasOneSurface() && finest.getDensities().computeContrast() <= mildContrast {
		if status := s.runNewton(finest, finest.getDensities(), s.settings.Tolerance); status != stalled {
			return status
		}
		clear(finest.state)
		firstStep = 0.5 // the full step has just failed
	}
	if s.limits.detection != detectNever && !discretization.CanCoarsen(finest.primary.Tube) && s.probeSmootherSurface() {
		return discontinuous
	}
	status := s.solveCoarseToFine(finest, firstStep, s.settings.Tolerance)
	if status != stalled || !s.limits.acceptsBlur(finest) {
		return status
	}
	// The level now holds the last densities that it reached. They are the requested ones, blurred over at most
	// about half of resolvedSpacing.
	s.spent.failures = 0
	s.summary.Blur = finest.resolvedSpacing / 2
	return s.runNewton(finest, finest.getDensities(), s.settings.Tolerance)
}

// solveCoarseToFine solves l from the solution on the next coarser level. A coarse level that stalls still passes on the
// densities that it reached. If l has no coarser level, it starts from uniform densities with the continuation step firstStep.
func (s *solver) solveCoarseToFine(l *level, firstStep, tolerance float64) solveStatus {
	coarse, ok := l.coarsen()
	if !ok {
		return s.solveFromUniform(l, firstStep, tolerance)
	}
	if status := s.solveCoarseToFine(coarse, 1, coarseTolerance); status != converged && status != stalled {
		return status
	}
	requested := l.getDensities()
	status := s.runContinuation(l, l.initializeFrom(coarse), 1, tolerance)
	if status == poorInitialGuess && s.formulation.regularize(l) {
		reached := l.getDensities()
		l.setDensities(requested)
		status = s.runContinuation(l, reached, 1, tolerance)
	}
	switch {
	case status != poorInitialGuess:
		return status
	case s.limits.detection == detectEagerly:
		return discontinuous
	case s.regularity != nearlyFlatConvex:
		return stalled
	}
	// A smooth map exists on this surface, so the coarser grid was too coarse to represent it.
	l.setDensities(requested)
	l.resolvedSpacing, s.spent.failures = 0, 0
	return s.solveFromUniform(l, 1, tolerance)
}

// solveFromUniform solves l without a coarser level.
func (s *solver) solveFromUniform(l *level, firstStep, tolerance float64) solveStatus {
	uniform := densityPair{transport.NewUniformSide(l.primary.Tube).Density, transport.NewUniformSide(l.secondary.Tube).Density}
	clear(l.state)
	if status := s.formulation.solveUniform(s, l, uniform); status != converged {
		return status
	}
	status := s.runContinuation(l, uniform, firstStep, tolerance)
	switch {
	case status == poorInitialGuess: // there is no better one
		return stalled
	case status == converged && l != s.finest && s.limits.detection == detectEagerly && s.exceedsMassDefect(l):
		return discontinuous
	}
	return status
}

// runContinuation moves l from the densities start, which its state approximately solves, to its own. It lengthens the
// step in t after a success and halves it after a failure. If it returns stalled, poorInitialGuess or discontinuous, it
// replaces the level's densities with the last ones that it solved, and leaves their solution in the state.
func (s *solver) runContinuation(l *level, start densityPair, step, tolerance float64) solveStatus {
	const (
		// minStep is the shortest step in t. A continuation that needs less has met a map that the grid cannot represent.
		minStep = 1.0 / 64
		// stepGrowth is well below the 2 by which a failure divides the step, because failures cost more.
		stepGrowth = 1.25
		// maxFirstChange bounds the first step from uniform densities on a nearly flat surface, in the logarithm of the
		// contrast. A longer step sends images far beyond the boundary.
		maxFirstChange = 5
	)
	end := l.getDensities()
	c := continuation{logContrast: math.Log(end.computeContrast()), startsUniform: start.computeContrast() == 1}
	if c.startsUniform && s.regularity == nearlyFlatConvex {
		step = min(step, maxFirstChange/c.logContrast)
	}
	// outcome is the result if t does not reach 1. It stays stalled unless diagnoseStall finds a cause that ends the loop.
	solvedState, outcome := slices.Clone(l.state), stalled
	for outcome == stalled && step >= minStep && !s.limits.isExceeded(s.spent) {
		t, stepTolerance := c.solvedFraction+step, coarseTolerance
		if t > 1-step/4 { // the remainder would be too short for a step of its own
			t, stepTolerance = 1, tolerance
		}
		copy(l.state, solvedState)
		status := s.runNewton(l, l.interpolateDensities(start, t), stepTolerance)
		switch {
		case status == stalled && math.IsInf(s.summary.Residual, 1) && c.solvedFraction > 0:
			step = 0 // ends the loop: some node has no image under solvedState, whatever the densities
		case status == stalled:
			outcome = s.diagnoseStall(c, t)
			step = min(step, t-c.solvedFraction) / 2
		case status != converged:
			return status
		case t == 1:
			l.resolvedSpacing = l.grid.Spacing
			return converged
		default:
			copy(solvedState, l.state)
			c.solvedFraction = t
			step *= stepGrowth
		}
	}
	l.state = solvedState
	l.setDensities(l.interpolateDensities(start, c.solvedFraction))
	return outcome
}

// A continuation is the progress along one path of densities, on which t is the fraction covered.
type continuation struct {
	solvedFraction float64 // the largest t that has converged
	logContrast    float64 // of the final densities, which measures the path's length
	startsUniform  bool
}

// diagnoseStall returns the cause of a failed step to t: poorInitialGuess, discontinuous, or stalled if a shorter step may succeed.
func (s *solver) diagnoseStall(c continuation, t float64) solveStatus {
	const (
		// divergedResidual, left by a shortened first step from a coarser level's solution, shows that the step's length is not the cause.
		divergedResidual = 1
		// A smooth map does not stall before earlyFraction on a step that changes the logarithm of the contrast by at most smallChange.
		earlyFraction, smallChange = 0.6, 1.25
	)
	residual := s.summary.Residual
	canDiscardGuess := !c.startsUniform && (s.limits.detection == detectEagerly || s.regularity == nearlyFlatConvex)
	canDetectJump := c.startsUniform && s.limits.detection != detectNever
	switch {
	case math.IsInf(residual, 1): // some node has no image under the initial potential
		return poorInitialGuess
	case canDiscardGuess && c.solvedFraction == 0 && t < 1 && residual > divergedResidual:
		return poorInitialGuess
	case canDetectJump && t < earlyFraction && (t-c.solvedFraction)*c.logContrast <= smallChange:
		return discontinuous
	}
	return stalled
}

// interpolateDensities returns the normalized densities start^(1−t)·own^t, where own are the level's.
func (l *level) interpolateDensities(start densityPair, t float64) densityPair {
	if t == 1 {
		return l.getDensities()
	}
	interpolate := func(start []float64, end transport.Side) []float64 {
		values := parallel.Map(len(start), func(n int) float64 { return start[n] * math.Pow(end.Density[n]/start[n], t) })
		density.Normalize(end.Tube, values)
		return values
	}
	return densityPair{interpolate(start.primary, l.primary), interpolate(start.secondary, l.secondary)}
}

// runNewton iterates from the level's state towards the solution for the given densities. It returns stalled also if
// maxAttemptSteps or s.limits end the attempt, and stepLimit only if Settings.MaxSteps does.
func (s *solver) runNewton(l *level, densities densityPair, tolerance float64) solveStatus {
	const maxAttemptSteps = 30 // after these, a better initial potential is the faster way
	s.prepareEquation(l, densities, tolerance)
	remainingSteps := s.settings.MaxSteps - len(s.summary.Steps)
	ctx, abort := context.WithCancel(s.ctx)
	defer abort()
	residual, stop := l.newton.Solve(ctx, l.state, tolerance, min(remainingSteps, maxAttemptSteps), func(step ampere.Step) {
		s.recordNewtonStep(l, step, tolerance)
		if s.limits.isExceeded(s.spent) && step.Residual > coarseTolerance {
			abort()
		}
	})
	s.summary.Residual = residual
	status := solveStatus(stop)
	wasAborted := status == canceled && s.ctx.Err() == nil
	if wasAborted || status == stepLimit && remainingSteps > maxAttemptSteps {
		status = stalled
	}
	if status == stalled && (l == s.finest || s.limits.hasScreenFallback) {
		s.spent.failures++
	}
	// If fixConstant had to shift the potential, the state no longer solves the equation.
	if status == converged && tolerance == s.settings.Tolerance && !s.formulation.fixConstant(l) {
		return s.runNewton(l, densities, tolerance)
	}
	return status
}

// prepareEquation sets up l.newton for the given densities.
func (s *solver) prepareEquation(l *level, densities densityPair, tolerance float64) {
	l.newton = l.discretization.NewSolver(discretization.System{
		Grid: l.grid, Secondary: l.secondary.Tube, Cost: s.approximateCost(l, tolerance), Sigma: s.settings.Sigma,
		State: l.state, Previous: l.newton,
	})
	l.newton.SetDensities(l.smoothDensities(densities))
	s.formulation.fixConstant(l)
}

func (s *solver) recordNewtonStep(l *level, step ampere.Step, tolerance float64) {
	if l == s.finest {
		s.spent.steps++
		s.spent.iterations += step.Iterations
	}
	// Work is proportional to the node count, and on each grid to the digits gained.
	const coarserWork = 0.25
	size := float64(len(l.grid.Inner)) / float64(len(s.finest.grid.Inner))
	progress := size * (coarserWork + (1-coarserWork)*computeProgress(step.Residual, tolerance))
	s.summary.RecordStep(s.settings, transport.Step{Spacing: l.grid.Spacing, Residual: step.Residual, Iterations: step.Iterations, Progress: progress})
}

// approximateCost returns the cost for one run of Newton's method. For an intermediate result, a distance is measured on
// the level's own surface, and its geodesics are integrated in steps that suit the level.
func (s *solver) approximateCost(l *level, tolerance float64) cost.Cost {
	const flatStepCount = 12 // across a nearly flat surface, so few steps are well within coarseTolerance
	distance, isNearlyFlat := cost.AsDistance(s.cost), s.regularity == nearlyFlatConvex
	if distance == nil || l == s.finest && (!isNearlyFlat || tolerance == s.settings.Tolerance) {
		return s.cost
	}
	return distance.Approximate(l.grid.Surface, func(step float64) float64 {
		step = step * l.grid.Spacing / s.finest.grid.Spacing
		if isNearlyFlat {
			return max(step, math.Sqrt(l.grid.Surface.Area())/flatStepCount)
		}
		return step
	})
}
