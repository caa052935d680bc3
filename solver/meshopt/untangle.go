package meshopt

import (
	"context"
	"slices"

	"monge/solver/internal/linalg"
	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// An Untangler repairs inverted cells by moving only the vertices near them.
type Untangler struct {
	Mesh  topology.Mesh // before it moved
	Moved []vec.V       // which Run modifies
	// FindInvertedCorner is the function of that name, for a cell at Moved. It is called concurrently.
	FindInvertedCorner func(cell int) (corner int, normal vec.V)
	// Constrain returns the position that a vertex takes if it is sent to x.
	Constrain func(vertex int32, x vec.V) vec.V
	// MaxRings bounds the rings of cells that are smoothed around those that pushing alone cannot repair. It may be 0.
	MaxRings int

	incidentCells linalg.CSR[int32]
	isMarked      []bool // by cell or vertex; all false between uses
	maxCount      int    // of inverted cells, beyond which the repair has diverged
}

// maxInvertedFraction is that of the cells beyond which a repair would not be local.
const maxInvertedFraction = 0.25

// Run returns the number of cells that remain inverted.
func (u *Untangler) Run(ctx context.Context) int {
	const minBudget = 1000 // cells, so that a small mesh may be smoothed whole
	const maxGrowth = 6    // a repair that converges inverts some neighbors on the way
	inverted := u.ListInverted()
	if len(inverted) == 0 || float64(len(inverted)) > maxInvertedFraction*float64(max(len(u.Mesh.Cells), minBudget)) {
		return len(inverted)
	}
	u.incidentCells = topology.FindIncidentCells(len(u.Moved), len(u.Mesh.Cells), u.Mesh.Face)
	u.isMarked = make([]bool, max(len(u.Moved), len(u.Mesh.Cells)))
	u.maxCount = maxGrowth*len(inverted) + minBudget/10
	inverted = u.pushUntilStalled(ctx, inverted)
	for rings := 1; rings <= u.MaxRings && u.canContinue(inverted) && ctx.Err() == nil; rings *= 2 {
		inverted = u.pushUntilStalled(ctx, u.smooth(inverted, rings))
	}
	return len(inverted)
}

func (u *Untangler) canContinue(inverted []int32) bool {
	return 0 < len(inverted) && len(inverted) <= u.maxCount
}

// ListInverted returns the cells that are inverted.
func (u *Untangler) ListInverted() []int32 {
	return u.selectInverted(parallel.Map(len(u.Mesh.Cells), func(cell int) int32 { return int32(cell) }))
}

func (u *Untangler) selectInverted(cells []int32) []int32 {
	return slices.Concat(parallel.Collect(len(cells), func(lo, hi int) (inverted []int32) {
		for _, cell := range cells[lo:hi] {
			if corner, _ := u.FindInvertedCorner(int(cell)); corner >= 0 {
				inverted = append(inverted, cell)
			}
		}
		return inverted
	})...)
}

// listDistinct returns the distinct entries of the rows of some indices.
func (u *Untangler) listDistinct(indices []int32, getRow func(int) []int32) (entries []int32) {
	for _, index := range indices {
		for _, entry := range getRow(int(index)) {
			if !u.isMarked[entry] {
				u.isMarked[entry], entries = true, append(entries, entry)
			}
		}
	}
	for _, entry := range entries {
		u.isMarked[entry] = false
	}
	return entries
}

// pushUntilStalled pushes the corners of the inverted cells for as long as their number falls, and returns those that remain.
func (u *Untangler) pushUntilStalled(ctx context.Context, inverted []int32) []int32 {
	const maxSweeps, maxStalledSweeps = 250, 25
	minCount, bestSweep := len(inverted), 0
	for sweep := 0; u.canContinue(inverted) && sweep < min(maxSweeps, bestSweep+maxStalledSweeps) && ctx.Err() == nil; sweep++ {
		for _, cell := range inverted {
			u.push(int(cell))
		}
		inverted = u.selectInverted(u.listDistinct(u.listDistinct(inverted, u.Mesh.Face), u.incidentCells.Row))
		if len(inverted) < minCount {
			minCount, bestSweep = len(inverted), sweep
		}
	}
	return inverted
}

// push gives an inverted corner a positive area, by the displacements of its three vertices that are smallest to first order.
func (u *Untangler) push(cell int) {
	// Overshooting nearly to the mirror image propagates a correction through a fan of slivers in far fewer sweeps.
	const marginWeight, mirrorWeight = 0.1, 0.9
	k, normal := u.FindInvertedCorner(cell)
	if k < 0 {
		return
	}
	corners := u.Mesh.Face(cell)
	a, b := getCornerEdges(u.Moved, corners, k)
	inputA, inputB := getCornerEdges(u.Mesh.Points, corners, k)
	margin := min(inputA.Cross(inputB).Norm(), a.Norm()*b.Norm())
	change := marginWeight*margin - (1+mirrorWeight)*a.Cross(b).Dot(normal)
	next, previous := adjacentCorners(k, len(corners))
	gradients := [3]vec.V{normal.Cross(b.Sub(a)), b.Cross(normal), normal.Cross(a)}
	squares := gradients[0].Dot(gradients[0]) + gradients[1].Dot(gradients[1]) + gradients[2].Dot(gradients[2])
	for n, v := range [3]int32{corners[k], corners[next], corners[previous]} {
		if squares > 0 {
			u.Moved[v] = u.Constrain(v, u.Moved[v].AddScaled(change/squares, gradients[n]))
		}
	}
}

// smooth moves each vertex near some cells toward the mean of its neighbors, which untangles any convex region if it is
// repeated until it converges. It returns the cells there that are then inverted.
func (u *Untangler) smooth(cells []int32, rings int) []int32 {
	const sweepsPerRing, overRelaxation = 3, 1.5
	var vertices []int32
	for range rings {
		vertices = u.listDistinct(cells, u.Mesh.Face)
		cells = u.listDistinct(vertices, u.incidentCells.Row)
	}
	for range sweepsPerRing * rings {
		for _, v := range vertices {
			var mean vec.V
			incident := u.incidentCells.Row(int(v))
			for _, cell := range incident {
				mean = mean.AddScaled(1/float64(len(incident)), centroid(u.Moved, &u.Mesh.Cells[cell]))
			}
			u.Moved[v] = u.Constrain(v, u.Moved[v].AddScaled(overRelaxation, mean.Sub(u.Moved[v])))
		}
	}
	return u.selectInverted(cells)
}
