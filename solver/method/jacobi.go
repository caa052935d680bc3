package method

import (
	"context"
	"math"

	"monge/solver/internal/ampere"
	"monge/solver/solution"
	"monge/solver/transport"
)

// Jacobi is Algorithm 1 of Tsai and Turnquist, an explicit iteration that serves as a baseline.
// Any boundary must be a geodesic. Its tolerance bounds the range of the residual.
type Jacobi struct {
	TimeStep     float64 // Δt; with 0 it adapts to remain stable
	Acceleration float64 // a, for the momentum (n + 1)/(n + a) at step n; with 0 there is no momentum
}

// DefaultAcceleration is the usual [Jacobi.Acceleration].
const DefaultAcceleration = 15

// ApplyDefaults implements [transport.Method].
func (Jacobi) ApplyDefaults(p transport.Problem, settings transport.Settings) transport.Settings {
	const tolerance, maxSteps = 1e-5, 200_000
	return applyDefaults(p, settings, tolerance, maxSteps)
}

// Solve implements [transport.Method].
func (j Jacobi) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	for _, side := range []transport.Side{p.Source, p.Target} {
		if boundary := side.Tube.Surface.Boundary(); boundary != nil && !boundary.IsGeodesic() {
			return nil, &transport.Failure{Reason: transport.UnsupportedBoundary}
		}
	}
	settings = j.ApplyDefaults(p, settings)
	grid := ampere.NewGrid(p.Source.Tube)
	iteration := ampere.Jacobi{
		Grid: grid, Target: p.Target.Tube, Cost: p.Cost, SourceDensity: p.Source.Density, TargetDensity: p.Target.Density,
		Sigma: settings.Sigma, TimeStep: j.TimeStep, Acceleration: j.Acceleration,
	}
	result := &solution.Potential{Summary: transport.Summary{Method: "jacobi"}, Problem: p}
	state := make([]float64, len(grid.Cells)+1)
	residual, stop := iteration.Solve(ctx, state, settings.Tolerance, settings.MaxSteps, func(step ampere.Step) {
		progress := computeProgress(step.Residual, settings.Tolerance)
		result.RecordStep(settings, transport.Step{Spacing: grid.Spacing, Residual: step.Residual, Progress: progress})
	})
	result.Residual = residual
	switch {
	case stop == ampere.Converged:
		setPotential(result, grid, state)
		result.SolveLinearized = func(ctx context.Context, relativeChange []float64) []float64 {
			l := newLevel(p.Source, p.Target)
			l.state = state
			newSolver(ctx, p.Cost, l, settings).prepareEquation(l, l.getDensities(), settings.Tolerance)
			l.newton.Solve(ctx, state, 0, 0, func(ampere.Step) {}) // only evaluates the Jacobian
			return l.newton.SolveLinearized(ctx, relativeChange)
		}
		return result, nil
	case stop == ampere.Canceled:
		return nil, result.NewFailure(transport.Canceled)
	case stop == ampere.StepLimit:
		return nil, result.NewFailure(transport.StepLimit)
	case math.IsInf(residual, 0):
		return nil, result.NewFailure(transport.Diverged)
	}
	return nil, result.NewFailure(transport.FoldedMap)
}
