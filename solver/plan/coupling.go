package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
)

// A coupling is a plan during an iteration. Its rows are the source's sites, and its columns the target's.
type coupling struct {
	*Plan
	weight     float64 // λ
	start, end int     // the range of its columns among those of all couplings
	kernel     *kernel // for the target's current potential
	trial      *kernel
	// extraSeeds lists, for some rows, the columns that no row's search would find.
	extraSeeds map[int32][]int32

	logRowMasses       []float64
	logSent, sent      []float64 // p
	demanded, received []float64 // b and q
}

func newCoupling(p *Plan, start int) *coupling {
	rowCount, columnCount := len(p.Source.Points), len(p.Target.Points)
	return &coupling{
		Plan: p, weight: 1, start: start, end: start + columnCount, kernel: newKernel(rowCount), trial: newKernel(rowCount),
		logRowMasses: parallel.Map(rowCount, func(row int) float64 { return math.Log(p.Source.Masses[row]) }),
		logSent:      make([]float64, rowCount), sent: make([]float64, rowCount), demanded: make([]float64, columnCount), received: make([]float64, columnCount),
	}
}

// buildTrial computes the kernel for the target's potential.
func (c *coupling) buildTrial(w workspace, searchesAll bool, previous *kernel) {
	c.trial.build(w, previous, func(s *searcher, row int32, previous []entry) {
		s.begin(&c.Source.Points[row], c.Target, c.Target.Potential, c.regularization)
		if searchesAll {
			s.visitAll()
			return
		}
		s.searchAround(c.Source, row)
		filled := len(s.candidates)
		for _, e := range previous {
			s.visit(e.column)
		}
		for _, column := range c.extraSeeds[row] {
			s.visit(column)
		}
		s.fill(filled)
	})
}

func (c *coupling) acceptTrial() {
	c.kernel, c.trial = c.trial, c.kernel
	copy(c.Source.Matches, c.kernel.matches)
}

func (c *coupling) setSourcePotential() {
	c.Source.Potential = floats.AddScaledTo(make([]float64, len(c.logSent)), c.kernel.potential, c.epsilon, c.logSent)
}

// updateColumns takes the fraction stepLength of a Sinkhorn update, and adjusts the kernel. It returns the columns that
// received too little for that, for which it searches among the rows instead.
func (c *coupling) updateColumns(w workspace, searchesAll bool, stepLength float64) (starved []int32) {
	// maxScaling bounds an update's factor, by which it also multiplies the error from the dropped entries. Below minScaling a row would underflow.
	const minScaling, maxScaling = 1e-12, 1e3
	factors, potential := slices.Repeat([]float64{1}, len(c.received)), c.Target.Potential
	// A lighter column may well be absent from every row.
	minDemand := max(floats.Sum(c.demanded), minTransportedMass) / (float64(len(factors)) * maxScaling)
	for column, demanded := range c.demanded {
		if received := c.received[column]; received*maxScaling > demanded {
			logFactor := stepLength * c.getRetention() * math.Log(max(demanded/received, minScaling))
			factors[column] = math.Exp(logFactor)
			potential[column] += c.epsilon * logFactor
		} else if demanded > minDemand {
			starved = append(starved, int32(column))
		}
	}
	c.extraSeeds = nil
	if starved != nil {
		c.setSourcePotential()
		c.searchColumns(w, searchesAll, starved, stepLength)
		c.extraSeeds = map[int32][]int32{}
		for _, column := range starved {
			row := c.Target.Matches[column]
			c.extraSeeds[row] = append(c.extraSeeds[row], column)
		}
	}
	c.kernel.scaleColumns(factors, c.epsilon)
	return starved
}

// searchColumns moves the potential of some columns, by the fraction stepLength, to where they receive what they demand.
// It updates the target's matches.
func (c *coupling) searchColumns(w workspace, searchesAll bool, columns []int32, stepLength float64) {
	target := c.Target
	maxMasses := make([]float64, len(target.Points))
	for _, b := range c.kernel.blocks {
		for i := range b.RowCount() {
			for _, e := range b.Row(i) {
				if mass := c.sent[b.firstRow+i] * float64(e.weight); mass > maxMasses[e.column] {
					maxMasses[e.column], target.Matches[e.column] = mass, int32(b.firstRow+i)
				}
			}
		}
	}
	matches := slices.Clone(target.Matches)
	w.forEach(len(columns), func(s *searcher, i int) {
		column := columns[i]
		s.begin(&target.Points[column], c.Source, c.Source.Potential, c.regularization)
		if searchesAll {
			s.visitAll()
		}
		s.searchAround(target, column)
		self := target.SelfPotential[column]
		updated := self + c.getRetention()*(s.computeSoftMinimum()+c.epsilon*math.Log(target.Masses[column])-self)
		target.Potential[column] += stepLength * (updated - target.Potential[column])
		matches[column] = s.best.site
	})
	target.Matches = matches
}

// completeColumns sets the target's matches, and the potential of the columns that are too light for the iteration to adjust.
func (c *coupling) completeColumns(w workspace, searchesAll bool) {
	var columns []int32
	for column, demanded := range c.demanded {
		if c.received[column] <= demanded/2 {
			columns = append(columns, int32(column))
		}
	}
	c.searchColumns(w, searchesAll, columns, 1)
}

// estimateGap searches some rows exhaustively, and returns the mean amount by which the sparse search overestimated F.
func (c *coupling) estimateGap(w workspace, rows []int) float64 {
	gaps := make([]float64, len(rows))
	w.forEach(len(rows), func(s *searcher, i int) {
		s.begin(&c.Source.Points[rows[i]], c.Target, c.Target.Potential, c.regularization)
		s.visitAll()
		gaps[i] = max(c.kernel.potential[rows[i]]-s.computeSoftMinimum(), 0)
	})
	return floats.Sum(gaps) / float64(len(rows))
}
