package method

import (
	"context"

	"monge/solver/metric"
	"monge/solver/plan"
	"monge/solver/solution"
	"monge/solver/transport"
)

// Sinkhorn finds the optimal plan by multiscale entropic transport, so it needs no smooth map. It works on the problem's input
// surface, not on its grid. Its residual is the misplaced mass, and its solution's Blur is √ε.
type Sinkhorn struct {
	// SiteCount is that of the finest level. If it is 0, the distance's error is at most plan.TargetError.
	SiteCount int
}

// minSiteCount resolves a map to about a thousandth of the surface's width, even if fewer sites would suffice for its cost.
const minSiteCount = 4096

// ApplyDefaults implements [transport.Method]. The default tolerance depends on the distance, so it stays 0.
func (Sinkhorn) ApplyDefaults(p transport.Problem, settings transport.Settings) transport.Settings {
	return applyDefaults(p, settings, 0, plan.DefaultMaxSteps)
}

// Solve implements [transport.Method]. An error from the problem's Input is returned unchanged.
func (s Sinkhorn) Solve(ctx context.Context, p transport.Problem, settings transport.Settings) (transport.Solution, error) {
	if !p.Cost.Traits().IsDistance {
		return nil, &transport.Failure{Reason: transport.UnsupportedCost}
	}
	const pointsPerSite = 2
	pair, err := p.Input.SampleDensities(ctx, pointsPerSite*s.SiteCount)
	if err != nil {
		return nil, err
	}
	space, err := p.Input.NewMetric(ctx, pair)
	if err != nil {
		return nil, err
	}
	options := plan.Options{Settings: settings, SiteCount: s.SiteCount, MinSiteCount: minSiteCount, UnbalancedLength: p.Unbalanced.Length}
	if settings.WarmStart != nil {
		earlier, err := settings.WarmStart.NewMap(ctx, transport.MapOptions{Time: 1})
		if err != nil {
			return nil, &transport.Failure{Reason: transport.InvalidWarmStart}
		}
		options.EvaluateInitialPotential = func(x *metric.Point) float64 { return -earlier.At(x.Position).Potential }
	}
	result, err := plan.Solve(ctx, space, pair, options)
	if err != nil {
		return nil, err
	}
	return solution.NewPlan(p, result), nil
}
