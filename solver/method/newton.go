package method

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monge/solver/cost"
	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/vec"
)

// Newton solves the Monge–Ampère equation by damped Newton steps, from coarse grids to fine ones, with a continuation in
// the densities (newton_continuation.go). Defect correction then raises the order (newton_high_order.go).
// Its residual is the rms relative error in mass at the nodes.
type Newton struct {
	// Order is 0, 2, 4, 6 or AutoOrder. The solution has the highest order up to it that the grid and the densities allow.
	Order int
	// GetPointValues returns the densities at the nodes' closest points, which the high orders require, or nil if they are
	// unknown. If it is nil, the problem's densities are such point values.
	GetPointValues func() (source, target []float64)
	// EstimatesError requests Summary.MapError at second order too, where it costs a solve on a coarser grid.
	EstimatesError bool
	// FailFast aborts early where the map appears to be discontinuous; see chooseLimits.
	FailFast bool
}

// The default settings of [Newton].
const (
	defaultTolerance = 1e-6
	defaultMaxSteps  = 500
)

// ApplyDefaults implements [transport.Method].
// Between nearly equal densities the tolerance is relative to their difference, and the first step solves the linearized problem.
func (Newton) ApplyDefaults(p transport.Problem, settings transport.Settings) transport.Settings {
	const relativeTolerance, minTolerance = 1e-3, 1e-12 // the latter is above the residual's rounding error for a small potential
	tolerance := defaultTolerance
	if t := p.Source.Tube; t == p.Target.Tube && p.Cost.Traits().IsDistance {
		difference := t.Integrate(parallel.Map(len(t.Cells), func(n int) float64 { return math.Abs(p.Source.Density[n] - p.Target.Density[n]) }))
		if difference > minTolerance {
			tolerance = min(max(relativeTolerance*difference, minTolerance), tolerance)
		}
	}
	return applyDefaults(p, settings, tolerance, defaultMaxSteps)
}

// Solve implements [transport.Method].
func (n Newton) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	settings = n.ApplyDefaults(p, settings)
	result, err := n.solvePotential(ctx, p, settings)
	if err != nil {
		return nil, err
	}
	if n.EstimatesError && result.MapError == 0 {
		result.MapError = estimateMapError(ctx, result, settings.Sigma)
	}
	return result, nil
}

func (n Newton) solvePotential(ctx context.Context, p transport.Problem, settings transport.Settings) (*solution.Potential, error) {
	screen := chooseScreenPolicy(p)
	if screen == screenOnly {
		return solveOnScreen(ctx, p, settings)
	}
	dual := p.PrefersDual()
	finest := newLevel(p.OrderSides(dual))
	initialState, err := evaluateWarmStart(ctx, settings.WarmStart, finest, dual)
	if err != nil {
		return nil, err
	}
	s := newSolver(ctx, p.Cost, finest, settings)
	s.limits = chooseLimits(finest, s, n.FailFast, screen == screenAsFallback)

	var status solveStatus
	getSchemes := sync.OnceValue(func() *orderSchemes { return n.buildOrderSchemes(p) })
	parallel.RunBoth(func() { status = s.solve(initialState) }, func() {
		if !n.FailFast { // the solve is then unlikely to fail, and the two fill each other's serial parts
			getSchemes()
		}
	})
	if status == stalled && screen == screenAsFallback {
		return solveOnScreen(ctx, p, settings)
	}
	if status != converged {
		return nil, s.newFailure(status)
	}
	newResult := func(summary transport.Summary, state []float64) *solution.Potential {
		result := &solution.Potential{Summary: summary, Problem: p, Dual: dual, SolveLinearized: finest.newton.SolveLinearized}
		setPotential(result, finest.grid, state)
		return result
	}
	summary, state := s.summary, finest.state
	if schemes := getSchemes(); schemes != nil {
		s.raiseOrder(schemes, n.Order, dual)
	}
	result := newResult(s.summary, finest.state)
	if result.Order > 2 && p.Input != nil && p.Cost.Traits().IsDistance {
		return verifyHighOrder(ctx, result, func() *solution.Potential { return newResult(summary, state) })
	}
	return result, nil
}

// evaluateWarmStart returns an earlier solution's potential at the nodes of l, or nil if there is none.
func evaluateWarmStart(ctx context.Context, earlier transport.Solution, l *level, dual bool) ([]float64, error) {
	if earlier == nil {
		return nil, nil
	}
	t := l.primary.Tube
	values, err := earlier.EvaluatePotential(ctx, t, dual, func(n int) vec.V { return t.Projections[n].Point })
	if err != nil {
		return nil, &transport.Failure{Reason: transport.InvalidWarmStart}
	}
	return values, nil
}

// setPotential completes a solution from a converged state, which holds the potential at the nodes and then
// the mass defect λ.
func setPotential(p *solution.Potential, grid *ampere.Grid, state []float64) {
	nodeCount := len(grid.Cells)
	p.Values, p.MassDefect = state[:nodeCount], state[nodeCount]
	if p.Dual {
		p.MassDefect = -p.MassDefect
	}
	newFormulation(p.Problem.Cost).normalize(p, grid)
}

// normalizePotential sets the cost, unless a high order has, and shifts the potential so that ∫u f = 0.
func normalizePotential(p *solution.Potential, grid *ampere.Grid) {
	primary, _ := p.OrderSides()
	if p.Order <= 2 {
		p.Cost = solution.ComputeCost(grid, primary, p.Values, p.Problem.Cost)
	}
	shift := -primary.Mean(p.Values)
	if p.Dual {
		shift -= p.Cost
	}
	floats.AddConst(shift, p.Values)
}

// A solveStatus is the outcome of a part of the solve.
type solveStatus int

const (
	converged = solveStatus(ampere.Converged)
	stepLimit = solveStatus(ampere.StepLimit) // Settings.MaxSteps is used up
	stalled   = solveStatus(ampere.Stalled)   // the iteration makes no progress; easier densities may still converge
	canceled  = solveStatus(ampere.Canceled)
	// poorInitialGuess is a stall caused by the initial potential, and not by the length of the continuation step.
	poorInitialGuess solveStatus = iota
	// discontinuous is the conclusion that the optimal map jumps, so that no grid will converge.
	discontinuous
)

// A solver is the state of one solve by Newton's method.
type solver struct {
	ctx         context.Context
	settings    transport.Settings
	cost        cost.Cost
	formulation formulation
	finest      *level
	regularity  regularity // nonconvex if the two sides are on different surfaces
	limits      limits

	spent   work
	summary transport.Summary
}

func newSolver(ctx context.Context, c cost.Cost, finest *level, settings transport.Settings) *solver {
	s := &solver{ctx: ctx, settings: settings, cost: c, formulation: newFormulation(c), finest: finest}
	s.summary = transport.Summary{Method: "newton", Order: 2}
	if finest.hasOneSurface() {
		s.regularity = classifyRegularity(finest.primary.Tube)
	}
	return s
}

func (s *solver) newFailure(status solveStatus) *transport.Failure {
	const roundingResidual = 1e-8 // a stall below it is caused by rounding
	switch {
	case status == canceled:
		return s.summary.NewFailure(transport.Canceled)
	case status == stepLimit:
		return s.summary.NewFailure(transport.StepLimit)
	case status == discontinuous:
		s.summary.Residual = math.Inf(1) // the last residual belongs to another grid
	case s.summary.Residual < roundingResidual:
		return s.summary.NewFailure(transport.RoundingLimit)
	}
	return s.summary.NewFailure(transport.NoSmoothMap)
}
