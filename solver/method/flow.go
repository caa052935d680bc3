package method

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/ampere"
	"monge/solver/solution"
	"monge/solver/transport"
)

// Flow is Moser's method, which finds a smooth map that is not optimal: with Δψ = f − g, the velocity
// ∇ψ/((1 − t)f + tg) transports f to g. Its residual is that of the linear solve for ψ.
type Flow struct {
	// SkipsCost leaves Summary.Cost at 0, which saves integrating thousands of paths.
	SkipsCost bool
}

// ApplyDefaults implements [transport.Method].
func (Flow) ApplyDefaults(p transport.Problem, settings transport.Settings) transport.Settings {
	return applyDefaults(p, settings, defaultTolerance, defaultMaxSteps)
}

// Solve implements [transport.Method].
func (f Flow) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	if !p.Cost.Traits().IsDistance {
		return nil, &transport.Failure{Reason: transport.UnsupportedCost}
	}
	settings = f.ApplyDefaults(p, settings)
	t := p.Source.Tube
	rightHandSide := floats.SubTo(make([]float64, len(t.Cells)), p.Target.Density, p.Source.Density)
	floats.Scale(t.Area(), rightHandSide)
	grid := ampere.NewGrid(t)
	state, linear := ampere.SolvePoisson(ctx, grid, rightHandSide, settings.Sigma, settings.Tolerance)
	summary := transport.Summary{
		Method: solution.FlowMethod, Residual: linear.Reduction,
		Steps: []transport.Step{{Spacing: t.Spacing, Residual: linear.Reduction, Iterations: linear.Iterations, Progress: 1}},
	}
	if !(linear.Reduction <= settings.Tolerance) {
		return nil, summary.NewFailure(transport.LinearSolveStalled)
	}
	values := state[:len(t.Cells)]
	summary.MassDefect = state[len(t.Cells)]
	floats.AddConst(-p.Source.Mean(values), values)
	potential := &solution.Potential{Summary: summary, Problem: p, Values: values}
	if f.SkipsCost {
		return solution.Flow{Potential: potential}, nil
	}
	return solution.NewFlow(grid, potential), nil
}
