package method

import (
	"context"
	"errors"
	"math"

	"monge/solver/solution"
	"monge/solver/transport"
)

// This file holds the fallback policy. Newton's method requires a smooth map, and on surfaces other than the sphere the
// optimal map is often discontinuous. Three decisions follow from that:
//
//  1. whether Newton's method should fail fast, because another method is available (Auto and BoundedNewton);
//  2. how early it then aborts (chooseLimits);
//  3. which outcomes send the problem to the other method (Auto.Solve and BoundedNewton.Solve).
//
// A far-field optic has a separate fallback, which is Newton's method on the rectangle of its screen. chooseScreenPolicy
// selects it, and Newton.solvePotential runs it.

// A Domain holds the properties of the input surface that the policy depends on.
type Domain struct {
	IsConvex bool // a convex region of the plane, where the optimal map is always smooth
	IsFitted bool // a mesh or a point cloud
	IsFlat   bool // a region of the plane
}

const (
	// MaxMassDefect is the mass defect above which the grid is too coarse for the densities.
	MaxMassDefect = 0.02
	// MaxCertifiedDefect is the mass defect above which the cost is wrong by several percent.
	MaxCertifiedDefect = 0.1
)

// Auto returns the optimal solution. Under a distance cost that is Newton's if it is certified, and otherwise the plan.
type Auto struct {
	Newton
	Fallback Sinkhorn
	Domain   Domain
	// IsCertifiable is false if no solution on the grid can be certified, so that Newton's method is not tried.
	IsCertifiable func() bool
	// IsCertified reports whether a solution of Newton's method is the optimal map on the input surface.
	IsCertified func(*solution.Potential) bool
}

// Solve implements [transport.Method].
func (a Auto) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	if !p.Cost.Traits().IsDistance {
		return a.Newton.Solve(ctx, p, settings)
	}
	if a.IsCertifiable() {
		a.FailFast = a.Domain.AllowsJumps(p)
		result, err := a.Newton.Solve(ctx, p, settings)
		if failure, failed := errors.AsType[*transport.Failure](err); failed && !allowsFallback(failure, settings) {
			return nil, err
		}
		if err == nil && !a.Domain.LosesMass(result.GetSummary(), p) && a.IsCertified(result.(*solution.Potential)) {
			return result, nil
		}
	}
	settings.Tolerance = 0 // it bounds another residual
	return a.Fallback.Solve(ctx, p, settings)
}

// allowsFallback reports whether a failure is due to the problem, and not to a setting that the user chose.
func allowsFallback(failure *transport.Failure, settings transport.Settings) bool {
	isDefaultLimit := settings.MaxSteps == 0 || settings.MaxSteps == defaultMaxSteps
	return failure.Reason == transport.NoSmoothMap || failure.Reason == transport.StepLimit && isDefaultLimit
}

// AllowsJumps is false where a smooth map always exists: on a convex region, or along the sphere's great circles.
func (d Domain) AllowsJumps(p transport.Problem) bool {
	traits := p.Cost.Traits()
	return (traits.IsIntegrated || traits.IsChordal) && !d.IsConvex
}

// LosesMass reports whether a solution's mass defect shows that the map is wrong, and not only that the grid is coarse.
// Geodesics lose mass where they cross a crease that is too sharp for the grid, or slide around a corner of the boundary.
func (d Domain) LosesMass(s transport.Summary, p transport.Problem) bool {
	massDefect := math.Abs(s.MassDefect)
	return massDefect > MaxCertifiedDefect || d.IsFitted && (p.Cost.Traits().IsIntegrated || d.IsFlat) && massDefect > MaxMassDefect
}

// BoundedNewton is Newton's method for a caller that needs only the Wasserstein distance, not the map. It fails as soon as
// Sinkhorn's method would be faster or more accurate; the caller runs that fallback.
type BoundedNewton struct {
	Newton
	Domain Domain
}

// Solve implements [transport.Method].
func (b BoundedNewton) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	settings.MaxSteps = 40 // take about as long as a plan
	b.FailFast = !b.Domain.IsConvex
	result, err := b.Newton.Solve(ctx, p, settings)
	if err == nil && b.Domain.LosesMass(result.GetSummary(), p) {
		return nil, result.GetSummary().NewFailure(transport.ExcessiveMassDefect)
	}
	return result, err
}

// A detection is the evidence from which Newton's method concludes that the optimal map is discontinuous.
type detection int

const (
	// detectNever never concludes it. The maxima in limits still apply.
	detectNever detection = iota
	// detectStalls concludes it if the continuation from uniform densities stalls early, on the coarsest grid or on a smoother surface.
	detectStalls
	// detectEagerly also concludes it if a coarse grid loses much mass, or its solution is useless on the next grid.
	detectEagerly
)

// limits say when Newton's method aborts. Work is counted on the finest grid, and a maximum of 0 is no limit.
type limits struct {
	detection detection
	max       work
	// hasScreenFallback is true if the problem can be solved again on its screen. Failures on all grids then count.
	hasScreenFallback bool
}

// work counts a solve's stalled calls of runNewton (failures), its Newton steps, and their GMRES iterations.
type work struct{ failures, steps, iterations int }

// chooseLimits returns the limits for the finest level of a problem. The first case that matches applies.
func chooseLimits(finest *level, s *solver, failFast, hasScreenFallback bool) limits {
	// These are a few times what a smooth map needs.
	const maxFailures, maxSteps, maxIterations = 3, 24, 150
	traits := s.cost.Traits()
	switch {
	case hasScreenFallback:
		return limits{max: work{failures: maxFailures}, hasScreenFallback: true}
	case finest.discretization.IsConservative(): // its equation is valid at any contrast, so shorter steps in t would fail too
		return limits{max: work{failures: maxFailures}}
	case !failFast:
		return limits{}
	case s.regularity == nearlyFlatConvex && traits.IsIntegrated: // the map is smooth, but the boundary rows cannot follow it around a corner
		return limits{max: work{failures: maxFailures}}
	case s.regularity == nearlyFlatConvex:
		return limits{}
	case s.regularity == convex || traits.IsChordal: // the map ends at a fold, which the continuation finds, and not at a jump
		return limits{detection: detectStalls}
	}
	return limits{detection: detectEagerly, max: work{maxFailures, maxSteps, maxIterations}}
}

// isExceeded reports whether spent has reached any of the maxima.
func (l limits) isExceeded(spent work) bool {
	reaches := func(count, maximum int) bool { return maximum > 0 && count >= maximum }
	return reaches(spent.failures, l.max.failures) || reaches(spent.steps, l.max.steps) || reaches(spent.iterations, l.max.iterations)
}

// acceptsBlur reports whether a solve that stalled may return the map between the blurred densities that it reached.
func (l limits) acceptsBlur(finest *level) bool {
	const maxSpacingRatio = 4 // a tube's densities may be those of a grid this much coarser
	switch {
	case l.detection == detectEagerly || l.hasScreenFallback: // the fallback solves for the unblurred densities
		return false
	case finest.resolvedSpacing == 0: // no level converged
		return false
	}
	return finest.discretization.IsConservative() || finest.resolvedSpacing <= maxSpacingRatio*finest.grid.Spacing
}

// A screenPolicy says when a far-field problem is solved on the rectangle of its screen instead of on its directions.
type screenPolicy int

const (
	neverOnScreen screenPolicy = iota
	screenAsFallback
	screenOnly
)

func chooseScreenPolicy(p transport.Problem) screenPolicy {
	switch {
	case findScreen(p) == nil:
		return neverOnScreen
	case p.PrefersDual() && p.Target.Contrast() > mildContrast: // only a rectangle's cells keep their masses at a high contrast
		return screenOnly
	}
	return screenAsFallback
}
