package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/sampling"
	"monge/solver/transport"
)

// coarseTolerance is enough to start the next level, and to compare distances with it.
const coarseTolerance = 4e-3

// A levelSolver solves for the plans of one level: a single one, or those from a barycenter to its inputs.
type levelSolver struct {
	ctx        context.Context
	workspace  workspace
	weights    []float64 // nil for a single plan
	recordStep func(residual float64, linearIterations int) transport.Reason
}

// solveLevel replaces the plan with that between the sites of the current cells.
func (s *solver) solveLevel(isFinal bool) transport.Reason {
	coarse := s.Plan
	s.Plan = &Plan{Space: s.cells.space, Source: newSites(s.cells, 0), Target: newSites(s.cells, 1), relaxation: computeRelaxation(s.options.UnbalancedLength), scaling: s.scaling}
	s.regularization = chooseRegularization((s.Source.computeMeanArea()+s.Target.computeMeanArea())/2, s.Cost)
	if s.cells.hasPointMasses {
		s.adaptToPointMasses(coarse)
	}
	s.Blur = math.Sqrt(s.epsilon)
	tolerance := s.limitTolerance(coarseTolerance, coarse != nil)
	if isFinal {
		tolerance = cmp.Or(s.options.Tolerance, s.limitTolerance(DefaultTolerance, coarse != nil))
	}
	if coarse == nil && !s.applyWarmStart() {
		if reason := s.level.anneal(s.Plan); reason != "" {
			return reason
		}
	}
	solveSymmetric(s.level.workspace, s.Source, s.regularization, tolerance/2)
	solveSymmetric(s.level.workspace, s.Target, s.regularization, tolerance/2)
	if coarse != nil {
		s.prolong(s.level.workspace, coarse)
	}
	floats.Add(s.Target.Potential, s.Target.SelfPotential)
	it, gap, reason := s.level.converge(tolerance, s.Plan)
	if reason == "" {
		// The entropy adds ε to the price 2ρ of destroying and creating a unit of mass.
		s.Cost, s.Residual, s.Gap = max(it.objective, 0)/(1+s.epsilon*s.relaxation/2), it.computeResidual(), gap
	}
	return reason
}

// converge iterates, and does so again with exhaustive searches if the sparse ones have missed cheaper destinations. gap is the
// part of the cost that they may have missed.
func (l *levelSolver) converge(tolerance float64, plans ...*Plan) (it *iteration, gap float64, reason transport.Reason) {
	const (
		gapRowCount = 100  // enough to detect a few percent of the mass that has a cheaper destination
		maxGap      = 1e-3 // relative to the cost
	)
	searchesAll := !slices.ContainsFunc(plans, func(p *Plan) bool { return max(len(p.Source.Points), len(p.Target.Points)) > exhaustiveSiteCount })
	for ; ; searchesAll = true {
		it, gap = newIteration(l.ctx, l.workspace, searchesAll, l.weights, plans...), 0
		if reason := it.run(tolerance, l.recordStep); reason != "" {
			return nil, 0, reason
		}
		for _, c := range it.couplings {
			if total := floats.Sum(c.sent); !searchesAll && total > minTransportedMass {
				gap += c.weight * total * c.estimateGap(l.workspace, sampling.SampleByWeight(c.sent, gapRowCount))
			}
		}
		if !(gap > maxGap*(max(it.objective, 0)+plans[0].epsilon)) {
			for _, c := range it.couplings {
				c.completeColumns(l.workspace, searchesAll)
			}
			return it, gap, ""
		}
	}
}

// adaptToPointMasses lowers ε gradually, although a single point has no area.
func (s *solver) adaptToPointMasses(coarse *Plan) {
	previous := s.cells.width * s.cells.width / coarsestSiteCount
	if coarse != nil {
		previous = coarse.epsilon
	}
	s.regularization = regularization{max(s.epsilon, previous/levelRatio), maxCutoff}
	s.Source.widenPoints(s.epsilon)
	s.Target.widenPoints(s.epsilon)
}

// chooseRegularization takes the mean area of a cell, and the previous level's cost, or 0.
func chooseRegularization(area, cost float64) regularization {
	const (
		fewCells      = 2    // the distance, in cell widths, at which ε is midway between its bounds
		maxTruncation = 1e-5 // of the cost, relative to it
	)
	area += math.SmallestNonzeroFloat64
	epsilon := area * (minEpsilonPerArea + (maxEpsilonPerArea-minEpsilonPerArea)/(1+2*cost/(fewCells*fewCells*area)))
	return regularization{epsilon, min(max(math.Log(epsilon/(maxTruncation*cost)), minCutoff), maxCutoff)}
}

// limitTolerance lowers a tolerance for a short distance. Misplaced mass may have to cross the whole surface.
func (s *solver) limitTolerance(tolerance float64, hasDistance bool) float64 {
	const (
		minTolerance = 1e-6 // the precision of the kernel
		longDistance = 0.1  // relative to the surface's width
	)
	if !hasDistance {
		return tolerance
	}
	return max(tolerance*min(math.Sqrt(2*s.Cost)/(longDistance*s.cells.width), 1), minTolerance)
}
