package plan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/linalg"
	"monge/solver/transport"
)

// An iteration maximizes a concave semi-dual objective over the potentials w of the columns. Its gradient is b − q, where b is the
// mass that the columns demand, and q = Pᵀp what they receive if the rows send p. marginals.go defines b, p and the objective, for
// one plan or for the plans from a barycenter to each of its inputs.
//
// Sinkhorn updates alone are too slow: across a discontinuity w must change by many ε. So each step is one of those, and
// then a damped Newton step δ. For one balanced plan it solves
//
//	(diag(max(q, b))·(1 + μ) − Pᵀ·diag(p)·P)·δ = ε·(b − q).
type iteration struct {
	ctx       context.Context
	workspace workspace
	couplings []*coupling // which share their rows, ε and ρ
	// isBarycenter makes the rows' masses unknowns.
	isBarycenter bool
	// searchesAll makes every search exhaustive.
	searchesAll bool

	rowMasses []float64 // α
	objective float64
	damping   float64 // μ
	solver    linalg.ConjugateGradient
}

const (
	initialDamping, minDamping = 1e-3, 1e-6
	// A Newton system is solved only roughly, as its matrix changes much from step to step.
	linearTolerance, maxLinearIterations = 0.1, 300
	// The line search is Armijo's.
	backtrackFactor, minGainFraction, maxBacktracks = 0.3, 0.1, 8
)

// newIteration starts from the targets' potentials. weights are those of a barycenter's inputs, and nil for a single plan.
func newIteration(ctx context.Context, w workspace, searchesAll bool, weights []float64, plans ...*Plan) *iteration {
	it := &iteration{
		ctx: ctx, workspace: w, isBarycenter: weights != nil, searchesAll: searchesAll, rowMasses: slices.Clone(plans[0].Source.Masses),
		damping: initialDamping, solver: linalg.ConjugateGradient{MaxIterations: maxLinearIterations},
	}
	columnCount := 0
	for k, p := range plans {
		c := newCoupling(p, columnCount)
		if weights != nil {
			c.weight = weights[k]
		}
		c.buildTrial(w, searchesAll, nil)
		c.acceptTrial()
		it.couplings, columnCount = append(it.couplings, c), c.end
	}
	it.updateMarginals()
	return it
}

// computeResidual returns the misplaced mass ‖b − q‖₁, relative to the mass that moves.
func (it *iteration) computeResidual() float64 {
	var misplaced, total float64
	for _, c := range it.couplings {
		misplaced += c.weight * floats.Distance(c.received, c.demanded, 1)
		total += c.weight * floats.Sum(c.demanded)
	}
	return misplaced / max(total, minTransportedMass)
}

// run takes steps until the residual is within tolerance, and then completes the plans. It also stops where rounding errors
// prevent progress. recordStep returns a reason to stop, or "".
func (it *iteration) run(tolerance float64, recordStep func(residual float64, linearIterations int) transport.Reason) transport.Reason {
	const maxStalls = 3
	for stalls := 0; it.computeResidual() > tolerance && stalls < maxStalls; {
		linearIterations, hasImproved := it.step()
		if !hasImproved {
			stalls++
		}
		if reason := recordStep(it.computeResidual(), linearIterations); reason != "" {
			return reason
		}
	}
	for _, c := range it.couplings {
		c.setSourcePotential()
	}
	return ""
}

func (it *iteration) step() (linearIterations int, hasImproved bool) {
	objective := it.objective
	it.updateColumns()
	var base, gradient []float64
	for _, c := range it.couplings {
		base = append(base, c.Target.Potential...)
		for column, demanded := range c.demanded {
			gradient = append(gradient, c.weight*(demanded-c.received[column]))
		}
	}
	direction, linearIterations := it.solveNewtonSystem(gradient)
	slope, length := floats.Dot(gradient, direction), 1.0
	for backtracks := 0; ; backtracks++ {
		if backtracks == maxBacktracks || it.ctx.Err() != nil {
			length = 0
		}
		for _, c := range it.couplings {
			floats.AddScaledTo(c.Target.Potential, base[c.start:c.end], length, direction[c.start:c.end])
			c.buildTrial(it.workspace, it.searchesAll, c.kernel)
		}
		if gain := it.evaluateObjective(func(c *coupling) *kernel { return c.trial }) - objective; gain >= minGainFraction*length*slope || length == 0 {
			for _, c := range it.couplings {
				c.acceptTrial()
			}
			it.updateMarginals()
			if it.damping *= 2; backtracks == 0 {
				it.damping = max(it.damping/16, minDamping)
			}
			return linearIterations, length > 0
		}
		length *= backtrackFactor
	}
}

// updateColumns applies a Sinkhorn update to each plan.
func (it *iteration) updateColumns() {
	stepLength := 1.0
	if it.isBarycenter { // whose rows respond too, by as much
		stepLength = 0.5
	}
	starved := make([][]int32, len(it.couplings))
	for k, c := range it.couplings {
		starved[k] = c.updateColumns(it.workspace, it.searchesAll, stepLength)
	}
	it.evaluateObjective(getKernel)
	for k, c := range it.couplings {
		c.setMarginals()
		for _, column := range starved[k] {
			c.received[column] = c.demanded[column]
		}
	}
}

func (it *iteration) solveNewtonSystem(gradient []float64) (direction []float64, iterations int) {
	// minDemand, relative to a column's mass, keeps the matrix definite where all of that is destroyed.
	const minDemand = 1e-9
	first := it.couplings[0]
	diagonal := make([]float64, 0, len(gradient))
	for _, c := range it.couplings {
		for column, demanded := range c.demanded {
			diagonal = append(diagonal, c.weight*max(demanded, c.received[column], minDemand*c.Target.Masses[column])*(1+it.damping)/c.getRetention())
		}
	}
	multiplyRows := it.newRowOperator()
	it.solver.Operator = func(out, in []float64) float64 {
		multiplyRows(out, in)
		for column, d := range diagonal {
			out[column] = d*in[column] - out[column]
		}
		return floats.Dot(out, in)
	}
	it.solver.Preconditioner = func(out, in []float64) float64 { return floats.Dot(floats.DivTo(out, in, diagonal), in) }
	direction = make([]float64, len(gradient))
	residual := floats.ScaleTo(make([]float64, len(gradient)), first.epsilon, gradient)
	return direction, it.solver.Solve(it.ctx, direction, residual, linalg.StopAtRelativeResidual(linearTolerance)).Iterations
}

// solveSymmetric sets the potential from some sites to themselves, by averaged Sinkhorn updates.
func solveSymmetric(w workspace, sites *Sites, r regularization, tolerance float64) {
	const maxSteps = 40 // each about halves the error, so this is only a guard
	potential, epsilon := sites.guessSelfPotential(r.epsilon), r.epsilon
	k, factors := newKernel(len(potential)), make([]float64, len(potential))
	k.build(w, nil, func(s *searcher, row int32, _ []entry) {
		s.begin(&sites.Points[row], sites, potential, r)
		s.add(row)
		s.fill(0)
	})
	for site := range factors {
		factors[site] = 1
	}
	// A row's mass is its weight exp((w − f)/ε) times its factor, times the sum of its entries with their factors.
	weights, sums := make([]float64, len(potential)), make([]float64, len(potential))
	for site := range weights {
		weights[site] = math.Exp((potential[site] - k.potential[site]) / epsilon)
	}
	for step := 0; ; step++ {
		k.forEachRow(func(row int, entries []entry) { sums[row] = multiplyRow(entries, factors) })
		residual := 0.0
		for site, mass := range sites.Masses {
			residual += math.Abs(weights[site]*factors[site]*sums[site] - mass)
		}
		if residual <= tolerance || step == maxSteps {
			break
		}
		for site, mass := range sites.Masses {
			factors[site] = math.Sqrt(factors[site] * mass / (weights[site] * sums[site]))
		}
	}
	for site, mass := range sites.Masses { // the last update, after which the error of the mean potential is of second order
		potential[site] = (potential[site] + k.potential[site] + epsilon*math.Log(factors[site]*mass/sums[site])) / 2
	}
	sites.SelfPotential = potential
}
