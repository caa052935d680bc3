package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/transport"
)

// This file sets the potential and the matches that a level's iteration starts from. The potential is debiased: it lacks the
// target's SelfPotential, and hardly depends on ε.

// applyWarmStart sets the first level's potential from Options.EvaluateInitialPotential, and reports whether it could.
func (s *solver) applyWarmStart() bool {
	evaluate := s.options.EvaluateInitialPotential
	if evaluate == nil {
		return false
	}
	source, target := s.Source, s.Target
	source.Potential, source.Matches = make([]float64, len(source.Points)), make([]int32, len(source.Points))
	for site, mass := range source.Masses {
		source.Potential[site] = evaluate(&source.Points[site]) + s.epsilon*math.Log(mass)
	}
	target.Potential, target.Matches = make([]float64, len(target.Points)), make([]int32, len(target.Points))
	self := target.guessSelfPotential(s.epsilon)
	s.level.workspace.forEach(len(target.Points), func(search *searcher, site int) {
		search.begin(&target.Points[site], source, source.Potential, s.regularization)
		search.visitAll()
		target.Potential[site] = s.getRetention() * (search.computeSoftMinimum() + s.epsilon*math.Log(target.Masses[site]) - self[site])
		target.Matches[site] = search.best.site
	})
	return !floats.HasNaN(source.Potential)
}

// anneal sets the first level's potentials by lowering ε from the size of the costs.
func (l *levelSolver) anneal(plans ...*Plan) transport.Reason {
	const tolerance = 0.02 // each solve only starts the next
	final, maxCost, field := plans[0].epsilon, 0.0, l.workspace[0].field
	for _, p := range plans {
		defer func() { p.epsilon = final }()
		p.Source.Matches, p.Target.Matches = make([]int32, len(p.Source.Points)), make([]int32, len(p.Target.Points))
		p.Target.Potential = make([]float64, len(p.Target.Points))
		field.SetOrigin(&p.Source.Points[floats.MaxIdx(p.Source.Masses)])
		for site := range p.Target.Points {
			if squared := field.SquaredDistance(&p.Target.Points[site]); squared < metric.Unreachable/2 {
				maxCost = max(maxCost, squared/2)
			}
		}
	}
	for epsilon := maxCost / levelRatio; epsilon > 2*final; epsilon /= levelRatio {
		for _, p := range plans {
			p.epsilon = epsilon
			p.Source.SelfPotential, p.Target.SelfPotential = p.Source.guessSelfPotential(epsilon), p.Target.guessSelfPotential(epsilon)
			floats.Add(p.Target.Potential, p.Target.SelfPotential)
		}
		if reason := newIteration(l.ctx, l.workspace, true, l.weights, plans...).run(tolerance, l.recordStep); reason != "" {
			return reason
		}
		for _, p := range plans {
			floats.Sub(p.Target.Potential, p.Target.SelfPotential)
		}
	}
	return ""
}

// prolong initializes the target's potential, and the matches of both sides, from the plan of the previous level.
func (p *Plan) prolong(w workspace, coarse *Plan) {
	sourceParents, sourceChildren := relateSites(coarse.Source, p.Source)
	targetParents, targetChildren := relateSites(coarse.Target, p.Target)
	target, r := p.Target, regularization{coarse.epsilon, initialCutoff}
	target.Potential, target.Matches = make([]float64, len(target.Points)), make([]int32, len(target.Points))
	w.forEach(len(target.Points), func(search *searcher, site int) {
		search.begin(&target.Points[site], coarse.Target, coarse.Target.SelfPotential, r)
		search.ascend(targetParents[site])
		search.fill(0)
		self := search.computeSoftMinimum()
		search.begin(&target.Points[site], coarse.Source, coarse.Source.Potential, r)
		search.searchAround(coarse.Target, targetParents[site])
		target.Potential[site] = coarse.getRetention() * (search.computeSoftMinimum() - self)
		target.Matches[site] = sourceChildren[search.best.site]
	})
	p.Source.Matches = make([]int32, len(sourceParents))
	for site, parent := range sourceParents {
		p.Source.Matches[site] = targetChildren[coarse.Source.Matches[parent]]
	}
}

// relateSites returns a coarse site near each fine one, and a fine site near each coarse one.
func relateSites(coarse, fine *Sites) (parents, children []int32) {
	parents, children = make([]int32, len(fine.cells)), make([]int32, len(coarse.cells))
	for site, cell := range fine.parentCells {
		// A parent of negligible mass has no site. The next one in the order of the cells is then usually near.
		parent, _ := slices.BinarySearch(coarse.cells, cell)
		parents[site] = int32(min(parent, len(children)-1))
	}
	for parent := range children {
		child, _ := slices.BinarySearch(parents, int32(parent))
		children[parent] = int32(min(child, len(parents)-1))
	}
	return parents, children
}
