package plan

import (
	"context"
	"slices"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
)

// Restore returns the plan between stored sites, whose Points need only a Position and a Sample. It reports false if the
// potentials do not solve the problem in space: they depend on the metric's approximation to within ε, and another build
// of the program may choose other landmarks.
func Restore(ctx context.Context, space metric.Metric, input *quadrature.Pair, source, target Sites, epsilon, unbalancedLength float64) (*Plan, bool) {
	const maxResidual = 0.05 // far above any solve's, and far below that under another metric
	for _, s := range []*Sites{&source, &target} {
		stored := s.Points
		s.Points = parallel.Map(len(stored), func(site int) metric.Point { return space.Locate(stored[site].Position, stored[site].Sample) })
		s.Matches, s.Potential = slices.Clone(s.Matches), slices.Clone(s.Potential)
		s.buildIndex(space)
	}
	p := &Plan{Space: space, Source: &source, Target: &target, regularization: regularization{epsilon, initialCutoff}, relaxation: computeRelaxation(unbalancedLength)}
	if unbalancedLength > 0 {
		_, p.scaling, _, _ = balancePair(space, input, unbalancedLength) // only a balanced problem can fail
	}
	return p, newIteration(ctx, newWorkspace(space), false, nil, p).computeResidual() <= maxResidual
}
