package plan

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// This file defines the semi-dual objective, and the masses that follow from the potentials.
//
// F is a row's soft minimum over the columns. Potentials are debiased by those of the plans from each side to itself: a column has
// g = w − SelfPotential, and a row the offset o. With φ(t, r) = r·(1 − exp(−t/r)), which is t for r = ∞, a plan's objective is
//
//	Σ a·φ(F − o, ρ + ε) + Σ b·φ(g, ρ).
//
// A barycenter with the weights λ has the rows' masses α = a·exp(−2(F̄ − o)/ε), where a is the uniform density and F̄ the soft minimum
// of its plans' F at the temperature ρ + ε, which for ρ = ∞ is their mean. Its objective is
//
//	−½ε·Σ α + Σ λ·Σ b·φ(g, ρ).
//
// The factor 2 makes o − ½ε·log(α/a) the potential from α to itself, to first order, so the blur of the regularization cancels.

// minTransportedMass, of a total of 1, is that below which a plan is not resolved any further.
const minTransportedMass = 1e-4

// saturate returns φ(t, 1/rate).
func saturate(t, rate float64) float64 {
	if rate == 0 {
		return t
	}
	return -math.Expm1(-rate*t) / rate
}

// getRetention returns ρ/(ρ + ε), the factor of a Sinkhorn update.
func (p *Plan) getRetention() float64 { return 1 / (1 + p.epsilon*p.relaxation) }

// getRowRate returns 1/(ρ + ε).
func (p *Plan) getRowRate() float64 { return p.relaxation * p.getRetention() }

func getKernel(c *coupling) *kernel { return c.kernel }

// evaluateObjective returns the objective for the targets' potentials, whose kernels selectKernel returns. It sets each logSent.
func (it *iteration) evaluateObjective(selectKernel func(*coupling) *kernel) (objective float64) {
	first := it.couplings[0]
	rows, epsilon, rate := first.Source, first.epsilon, first.getRowRate()
	potentials := make([][]float64, len(it.couplings))
	for k, c := range it.couplings {
		potentials[k] = selectKernel(c).potential
		for column, mass := range c.Target.Masses {
			objective += c.weight * mass * saturate(c.Target.Potential[column]-c.Target.SelfPotential[column], c.relaxation)
		}
	}
	for row, logMass := range first.logRowMasses {
		offset := rows.SelfPotential[row] - epsilon*logMass
		if it.isBarycenter {
			mean := it.averagePotentials(potentials, row, rate)
			logMass, offset = logMass-2*(mean-offset)/epsilon, mean
			it.rowMasses[row] = math.Exp(logMass)
			objective -= epsilon / 2 * it.rowMasses[row]
		} else {
			objective += rows.Masses[row] * saturate(potentials[0][row]-offset, rate)
		}
		for k, c := range it.couplings {
			c.logSent[row] = logMass - rate*(potentials[k][row]-offset)
		}
	}
	return objective
}

// averagePotentials returns F̄.
func (it *iteration) averagePotentials(potentials [][]float64, row int, rate float64) float64 {
	minimum, mean := math.Inf(1), 0.0
	for _, potential := range potentials {
		minimum = min(minimum, potential[row])
	}
	for k, c := range it.couplings {
		mean += c.weight * saturate(potentials[k][row]-minimum, rate)
	}
	if rate == 0 {
		return minimum + mean
	}
	return minimum - math.Log1p(-rate*mean)/rate
}

// updateMarginals sets the objective and the masses for the current kernels. Where the total mass is free, it first adds the
// constant to all potentials that makes the rows send what the columns demand.
func (it *iteration) updateMarginals() {
	first := it.couplings[0]
	it.objective = it.evaluateObjective(getKernel)
	rate := first.getRowRate()
	if it.isBarycenter {
		rate = 2 / first.epsilon
	}
	if rate > 0 {
		var logSent, logDemanded []float64
		for _, c := range it.couplings {
			logSent = append(logSent, math.Log(c.weight)+floats.LogSumExp(c.logSent))
			logDemanded = append(logDemanded, math.Log(c.weight)+floats.LogSumExp(c.listLogDemands()))
		}
		shift := (floats.LogSumExp(logDemanded) - floats.LogSumExp(logSent)) / (rate + first.relaxation)
		for _, c := range it.couplings {
			floats.AddConst(shift, c.Target.Potential)
			floats.AddConst(-shift, c.kernel.potential)
		}
		it.objective = it.evaluateObjective(getKernel)
	}
	for _, c := range it.couplings {
		c.setMarginals()
	}
}

func (c *coupling) listLogDemands() []float64 {
	logs := make([]float64, len(c.Target.Masses))
	for column, mass := range c.Target.Masses {
		logs[column] = math.Log(mass) - c.relaxation*(c.Target.Potential[column]-c.Target.SelfPotential[column])
	}
	return logs
}

// setMarginals sets p from logSent, and then b and q.
func (c *coupling) setMarginals() {
	for row, logSent := range c.logSent {
		c.sent[row] = math.Exp(logSent)
	}
	if copy(c.demanded, c.Target.Masses); c.relaxation > 0 {
		for column, logDemand := range c.listLogDemands() {
			c.demanded[column] = math.Exp(logDemand)
		}
	}
	c.kernel.multiplyTransposed(c.received, c.sent, nil)
}

// newRowOperator returns the part of the Newton matrix that is not diagonal, with the opposite sign.
func (it *iteration) newRowOperator() func(out, in []float64) {
	first := it.couplings[0]
	retention, factors := first.getRetention(), make([]float64, len(first.sent))
	if !it.isBarycenter {
		floats.ScaleTo(factors, retention, first.sent)
		return func(out, in []float64) { first.kernel.multiplyTransposed(out, factors, in) }
	}
	// A change P·δ of each plan's −F changes −F̄ by their mean over the mass that the row sends.
	changes, meanChanges := make([][]float64, len(it.couplings)), make([]float64, len(factors))
	for k := range changes {
		changes[k] = make([]float64, len(factors))
	}
	return func(out, in []float64) {
		clear(meanChanges)
		for k, c := range it.couplings {
			c.kernel.forEachRow(func(row int, entries []entry) {
				changes[k][row] = multiplyRow(entries, in[c.start:c.end])
				meanChanges[row] += c.weight * c.sent[row] / (it.rowMasses[row] + math.SmallestNonzeroFloat64) * changes[k][row]
			})
		}
		for k, c := range it.couplings {
			for row, sent := range c.sent {
				factors[row] = c.weight * sent * (retention*changes[k][row] - (1+retention)*meanChanges[row])
			}
			c.kernel.multiplyTransposed(out[c.start:c.end], factors, nil)
		}
	}
}
