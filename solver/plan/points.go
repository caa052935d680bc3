package plan

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/quadrature"
	"monge/solver/transport"
)

// A Transfer is mass that moves from one sample point to another.
type Transfer struct {
	From, To int32
	Mass     float64
}

// SolveBetweenSamples returns the plan between masses at the sample points of space, in the order of no
// particular index. Its ε is so low that its cost is nearly that of the exact discrete plan.
func SolveBetweenSamples(ctx context.Context, space metric.Metric, input *quadrature.Pair, unbalancedLength float64, settings transport.Settings) ([]Transfer, error) {
	const (
		// reductions of ε by levelRatio leave each point with the few entries that the exact plan has.
		reductions = 2
		tolerance  = 2e-3
		// minFraction of a point's mass is the smallest transfer that is kept.
		minFraction = 1e-3
	)
	input, scaling, _, err := balancePair(space, input, unbalancedLength)
	if err != nil {
		return nil, err
	}
	s := newSolver(ctx, space, input, scaling, Options{Settings: settings, SiteCount: len(input.Points), UnbalancedLength: unbalancedLength})
	s.cells.splitsFully = true
	s.lengths.isSkipped = true
	if reason := s.solveLevels(); reason != "" {
		return nil, s.NewFailure(reason)
	}
	var it *iteration
	for range reductions {
		// The debiased potential hardly depends on ε.
		floats.Sub(s.Target.Potential, s.Target.SelfPotential)
		s.regularization = regularization{s.epsilon / levelRatio, maxCutoff}
		solveSymmetric(s.level.workspace, s.Source, s.regularization, tolerance)
		solveSymmetric(s.level.workspace, s.Target, s.regularization, tolerance)
		floats.Add(s.Target.Potential, s.Target.SelfPotential)
		it = newIteration(ctx, s.level.workspace, false, nil, s.Plan)
		if reason := it.run(tolerance, s.level.recordStep); reason != "" {
			return nil, s.NewFailure(reason)
		}
	}
	getSample := func(sites *Sites, site int) int32 { return s.cells.cells[sites.cells[site]].samples[0] }
	var transfers []Transfer
	c := it.couplings[0]
	for _, b := range c.kernel.blocks {
		for i := range b.RowCount() {
			row, first, kept := b.firstRow+i, len(transfers), 0.0
			for _, e := range b.Row(i) {
				// A small part of a heavy row may be much of a light column.
				mass := c.sent[row] * float64(e.weight)
				if mass > minFraction*min(c.sent[row], c.demanded[e.column]) {
					transfers, kept = append(transfers, Transfer{getSample(s.Source, row), getSample(s.Target, int(e.column)), mass}), kept+mass
				}
			}
			ratioFactor, massFactor := scaling.getFactors(&s.Source.Points[row], 0)
			if ratioFactor == 0 {
				transfers = transfers[:first]
			}
			for k := first; k < len(transfers); k++ {
				transfers[k].Mass *= ratioFactor * massFactor * c.sent[row] / kept
			}
		}
	}
	return transfers, nil
}
