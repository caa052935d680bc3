package meshopt

import (
	"slices"

	"monge/solver/parallel"
	"monge/solver/topology"
)

// verticesPerBlock is large enough that few cells touch two blocks, and so are assembled twice.
const verticesPerBlock = 256

// A region is the part of the mesh that a step may move. It consists of blocks of consecutive vertices, which are close
// together in Morton order. A map is mostly right, so the work is then proportional to its damage.
type region struct {
	vertexCount  int
	cellsOfBlock [][]int32 // the cells that touch each block
	isActive     []bool    // by block
	blocks       []int32   // the active ones, in order
	cells        []int32   // those that touch an active block, in order
}

// newRegion returns the whole mesh.
func newRegion(m *topology.Mesh) *region {
	blockCount := (len(m.Points) + verticesPerBlock - 1) / verticesPerBlock
	r := &region{vertexCount: len(m.Points), cellsOfBlock: make([][]int32, blockCount), isActive: slices.Repeat([]bool{true}, blockCount)}
	for cell := range int32(len(m.Cells)) {
		for _, v := range m.Face(int(cell)) {
			cells := r.cellsOfBlock[v/verticesPerBlock]
			if len(cells) == 0 || cells[len(cells)-1] != cell {
				r.cellsOfBlock[v/verticesPerBlock] = append(cells, cell)
			}
		}
	}
	r.listActive(m)
	return r
}

func (r *region) contains(vertex int32) bool { return r.isActive[vertex/verticesPerBlock] }

func (r *region) listActive(m *topology.Mesh) {
	r.blocks, r.cells = r.blocks[:0], r.cells[:0]
	for block, isActive := range r.isActive {
		if isActive {
			r.blocks = append(r.blocks, int32(block))
		}
	}
	for cell := range m.Cells {
		if slices.ContainsFunc(m.Face(cell), r.contains) {
			r.cells = append(r.cells, int32(cell))
		}
	}
}

// grow adds each block whose cells need work, and its neighbors, which must absorb the change.
func (r *region) grow(m *topology.Mesh, needsWork func(cells []int32) bool) {
	hasGrown := false
	for block, isNeeded := range parallel.Map(len(r.cellsOfBlock), func(block int) bool { return needsWork(r.cellsOfBlock[block]) }) {
		if !isNeeded {
			continue
		}
		for _, cell := range r.cellsOfBlock[block] {
			for _, v := range m.Face(int(cell)) {
				if !r.contains(v) {
					r.isActive[v/verticesPerBlock], hasGrown = true, true
				}
			}
		}
	}
	if hasGrown {
		r.listActive(m)
	}
}

func (r *region) clear() {
	clear(r.isActive)
	r.blocks, r.cells = nil, nil
}

// sumOverBlocks calls visit, in parallel, with the range of the vertices of each active block, and adds the results.
func (r *region) sumOverBlocks(visit func(lo, hi int) float64) (sum float64) {
	terms := make([]float64, len(r.blocks))
	parallel.ForEach(len(r.blocks), func(_, i int) {
		lo := int(r.blocks[i]) * verticesPerBlock
		terms[i] = visit(lo, min(lo+verticesPerBlock, r.vertexCount))
	})
	for _, term := range terms {
		sum += term
	}
	return sum
}

func (r *region) forEachBlock(visit func(lo, hi int)) {
	r.sumOverBlocks(func(lo, hi int) float64 { visit(lo, hi); return 0 })
}

// forEachCell visits the active cells in parallel.
func (r *region) forEachCell(visit func(cell int)) {
	parallel.For(len(r.cells), func(lo, hi int) {
		for _, cell := range r.cells[lo:hi] {
			visit(int(cell))
		}
	})
}
