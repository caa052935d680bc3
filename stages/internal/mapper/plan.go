package mapper

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/density"
	"monge/solver/method"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
)

// moveByPlan evaluates a plan's map, which works on the input surface itself.
func (mp *Mapper) moveByPlan(ctx context.Context, query *QueryPoints, options transport.MapOptions) (*movement, error) {
	images, err := mp.evaluateMap(ctx, mp.solution.Solution, options, len(query.starts), func(i int) vec.V { return query.starts[i].input })
	if err != nil {
		return nil, err
	}
	isInMask, err := mp.output.NewMaskTest()
	if err != nil {
		return nil, err
	}
	m := &movement{images: images, points: make([]vec.V, len(images))}
	parallel.For(len(images), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if !isInMask(query.starts[i].input) {
				images[i] = transport.Image{Point: query.starts[i].input, AreaRatio: 1}
			}
			if m.points[i] = images[i].Point; m.points[i] != query.starts[i].input {
				m.points[i] = mp.solution.Input.Project(m.points[i])
			}
			images[i].Point = mp.transfer.projectToProxy(m.points[i])
		}
	})
	if query.welded != nil && mp.options.isPlain() { // otherwise the mesh follows the flow
		m.invertedCount = len(mp.newUntangler(query, m.points).ListInverted())
	}
	return m, nil
}

// getContinuousSolution returns the solution, or the flow between its densities if it is a plan.
func (mp *Mapper) getContinuousSolution(ctx context.Context) (transport.Solution, error) {
	switch {
	case mp.flow != nil:
		return mp.flow, nil
	case !mp.solution.GetSummary().IsPlan:
		return mp.solution.Solution, nil
	}
	var err error
	mp.flow, err = mp.solveFlow(ctx, 0)
	return mp.flow, err
}

// moveShort evaluates a continuous map that leaves out the fraction shortfall of the transport. A flow is fast where the density is low,
// at any time, so it gets uniform mass in place of that fraction.
func (mp *Mapper) moveShort(ctx context.Context, query *QueryPoints, time, shortfall float64) (m *movement, err error) {
	if summary := mp.solution.GetSummary(); !summary.IsPlan && summary.Method != solution.FlowMethod {
		return mp.moveContinuously(ctx, query, transport.MapOptions{Inverse: mp.inverse, Time: (1 - shortfall) * time})
	}
	defer func(flow transport.Solution) { mp.flow = flow }(mp.flow)
	if mp.flow, err = mp.solveFlow(ctx, shortfall); err != nil {
		return nil, err
	}
	return mp.moveContinuously(ctx, query, transport.MapOptions{Inverse: mp.inverse, Time: time})
}

// solveFlow returns the flow between the densities, after the fraction uniformFraction of each is spread uniformly.
func (mp *Mapper) solveFlow(ctx context.Context, uniformFraction float64) (transport.Solution, error) {
	problem := mp.solution.Problem.Problem
	isInMask, err := mp.output.NewMaskTest()
	if err != nil {
		return nil, err
	}
	if !problem.Unbalanced.IsBalanced() {
		if mp.transported[0] == nil {
			if mp.transported[0], mp.transported[1], err = mp.computeTransportedDensities(ctx); err != nil {
				return nil, err
			}
		}
		problem.Source.Density, problem.Target.Density = mp.transported[0], mp.transported[1]
	}
	for _, side := range []*transport.Side{&problem.Source, &problem.Target} {
		side.Density = slices.Clone(side.Density)
		if mp.output.HasMask() { // the cells outside it should keep their sizes
			parallel.ForEach(len(side.Density), func(_, n int) {
				if !isInMask(mp.solution.Input.Project(side.Tube.Anchor(n))) {
					side.Density[n] = 1 / side.Tube.Area()
				}
			})
		}
		density.ApplyFloor(side.Tube, side.Density, density.DefaultFloor)
		density.Normalize(side.Tube, side.Density)
		floats.Scale(1-uniformFraction, side.Density)
		floats.AddConst(uniformFraction/side.Tube.Area(), side.Density)
	}
	flow, err := method.Flow{SkipsCost: true}.Solve(ctx, problem, transport.Settings{})
	if err != nil {
		return nil, stages.NotConverged("not converged: the flow that keeps a mesh connected failed: %w; use a finer grid, or give --at a table of points", err)
	}
	return flow, nil
}

// computeTransportedDensities returns the marginals of an unbalanced plan at the nodes. Both include the mass that does not move,
// so a flow between them moves only what the plan does.
func (mp *Mapper) computeTransportedDensities(ctx context.Context) (source, target []float64, err error) {
	s := mp.solution
	t := s.Source.Tube
	var moved [2][]float64
	resting := make([]float64, len(t.Cells))
	for i, side := range []transport.Side{s.Source, s.Target} {
		m, err := mp.newMap(ctx, s.Solution, transport.MapOptions{Inverse: i == 1})
		if err != nil {
			return nil, nil, err
		}
		moved[i] = parallel.Map(len(t.Cells), func(n int) float64 {
			mass, ratio := s.Unbalanced.Masses[i]*side.Density[n], m.At(s.Input.Project(t.Anchor(n))).MassRatio
			// The default floor, which is no mass of the plan's, may have a ratio without bound.
			if side.Density[n]*t.Area() < 2*density.DefaultFloor {
				ratio = 0
			}
			resting[n] += mass * max(1-ratio, 0)
			return mass * ratio
		})
	}
	for _, values := range moved {
		floats.Add(values, resting)
		density.Normalize(t, values)
	}
	return moved[0], moved[1], nil
}
