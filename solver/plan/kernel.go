package plan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/linalg"
	"monge/solver/metric"
	"monge/solver/parallel"
)

// An entry is the fraction of a row's mass that goes to a column.
type entry struct {
	column int32
	weight float32
}

// A kernel is the sparse matrix P with Pᵢⱼ = exp((fᵢ + wⱼ − cᵢⱼ)/ε), where f makes each row sum to 1. It is stored in
// blocks of rows, whose number depends only on that of the rows, so that sums do not depend on the thread count.
type kernel struct {
	blocks    []block
	potential []float64 // f
	matches   []int32   // the largest entry of each row
}

type block struct {
	firstRow int
	linalg.CSR[entry]
	columnSums []float64 // workspace
}

func newKernel(rowCount int) *kernel {
	const minBlockRows, maxBlockCount = 500, 8 // each block needs its own sums over the columns
	k := &kernel{blocks: make([]block, min(rowCount/minBlockRows+1, maxBlockCount)), potential: make([]float64, rowCount), matches: make([]int32, rowCount)}
	for b := range k.blocks {
		k.blocks[b].firstRow = b * rowCount / len(k.blocks)
	}
	return k
}

// A workspace has a searcher for each thread.
type workspace []searcher

func newWorkspace(space metric.Metric) workspace {
	w := make(workspace, parallel.WorkerCount())
	for i := range w {
		w[i].field = space.NewField()
	}
	return w
}

// forEach calls search for each index below count.
func (w workspace) forEach(count int, search func(s *searcher, i int)) {
	const chunkSize = 64
	parallel.ForEach((count+chunkSize-1)/chunkSize, func(worker, chunk int) {
		for i := chunk * chunkSize; i < min((chunk+1)*chunkSize, count); i++ {
			search(&w[worker], i)
		}
	})
}

// build computes the rows. search finds the candidates of a row, given its entries in previous, which may be nil.
func (k *kernel) build(w workspace, previous *kernel, search func(s *searcher, row int32, previous []entry)) {
	const expectedRowLength = 40
	parallel.ForEach(len(k.blocks), func(worker, index int) {
		b, s, end := &k.blocks[index], &w[worker], (index+1)*len(k.potential)/len(k.blocks)
		if b.Entries == nil {
			b.Entries = make([]entry, 0, expectedRowLength*(end-b.firstRow))
		}
		b.Reset()
		for row := b.firstRow; row < end; row++ {
			var previousRow []entry
			if previous != nil {
				previousRow = previous.blocks[index].Row(row - b.firstRow)
			}
			search(s, int32(row), previousRow)
			first, sum := len(b.Entries), 0.0
			for _, c := range s.candidates {
				if c.value >= s.best.value-s.window {
					weight := math.Exp((c.value - s.best.value) / s.epsilon)
					b.Entries, sum = append(b.Entries, entry{c.site, float32(weight)}), sum+weight
				}
			}
			for e := first; e < len(b.Entries); e++ {
				b.Entries[e].weight *= float32(1 / sum)
			}
			b.EndRow()
			k.potential[row], k.matches[row] = -s.best.value-s.epsilon*math.Log(sum), s.best.site
		}
	})
}

// forEachRow visits the rows concurrently.
func (k *kernel) forEachRow(visit func(row int, entries []entry)) {
	parallel.ForEach(len(k.blocks), func(_, index int) {
		b := &k.blocks[index]
		for i := range b.RowCount() {
			visit(b.firstRow+i, b.Row(i))
		}
	})
}

func multiplyRow(entries []entry, x []float64) (sum float64) {
	for _, e := range entries {
		sum += float64(e.weight) * x[e.column]
	}
	return sum
}

// multiplyTransposed sets out = Pᵀ·diag(masses)·P·x, or Pᵀ·masses if x is nil.
func (k *kernel) multiplyTransposed(out, masses, x []float64) {
	parallel.ForEach(len(k.blocks), func(_, index int) {
		b := &k.blocks[index]
		b.columnSums = append(b.columnSums[:0], make([]float64, len(out))...)
		sums := b.columnSums
		for i := range b.RowCount() {
			entries, factor := b.Row(i), masses[b.firstRow+i]
			if x != nil {
				factor *= multiplyRow(entries, x)
			}
			for _, e := range entries {
				sums[e.column] += factor * float64(e.weight)
			}
		}
	})
	copy(out, k.blocks[0].columnSums)
	for _, b := range k.blocks[1:] {
		floats.Add(out, b.columnSums)
	}
}

// scaleColumns multiplies the columns by factors, which adds ε·log(factors) to w, and normalizes the rows again.
func (k *kernel) scaleColumns(factors []float64, epsilon float64) {
	k.forEachRow(func(row int, entries []entry) {
		sum := multiplyRow(entries, factors)
		scale := 1 / sum
		for e := range entries {
			entries[e].weight = float32(float64(entries[e].weight) * factors[entries[e].column] * scale)
		}
		k.potential[row] -= epsilon * math.Log(sum)
	})
}
