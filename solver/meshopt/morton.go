package meshopt

import (
	"cmp"
	"slices"

	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/topology"
	"monge/solver/vec"
)

// newMortonOrdered returns Features with only the mesh, the constraints and the input indices set. The mesh is a copy
// of m without its unused vertices. The vertices are in Morton order, and the cells in the order of their first corners,
// which the preconditioner and the parallel assembly rely on.
func newMortonOrdered(m topology.Mesh, constraints Constraints) *Features {
	const none = topology.None
	var usedVertices []int32
	newIndex := slices.Repeat([]int32{none}, len(m.Points))
	for corners := range m.Faces() {
		for _, v := range corners {
			if newIndex[v] == none {
				newIndex[v] = 0
				usedVertices = append(usedVertices, v)
			}
		}
	}
	bounds := spatial.BoundingBox(gather(m.Points, usedVertices)...)
	f := &Features{inputPoints: m.Points}
	f.inputVertex = sortByKey(usedVertices, func(v int32) uint32 { return computeMortonCode(m.Points[v], bounds) })
	for v, input := range f.inputVertex {
		newIndex[input] = int32(v)
	}
	allCells := parallel.Map(len(m.Cells), func(cell int) int32 { return int32(cell) })
	f.inputCell = sortByKey(allCells, func(cell int32) uint32 { return uint32(newIndex[m.Cells[cell][0]]) })

	f.Points = gather(m.Points, f.inputVertex)
	f.Cells = gather(m.Cells, f.inputCell)
	f.RenumberCorners(newIndex)
	if constraints.Labels != nil {
		f.constraints.Labels = gather(constraints.Labels, f.inputCell)
	}
	for _, line := range constraints.Lines {
		if from, to := newIndex[line.From], newIndex[line.To]; from != none && to != none {
			f.constraints.Lines = append(f.constraints.Lines, Line{from, to, line.Label})
		}
	}
	for _, link := range constraints.Periodic {
		var renumbered PeriodicLink
		for _, pair := range link {
			if a, b := newIndex[pair[0]], newIndex[pair[1]]; a != none && b != none {
				renumbered = append(renumbered, [2]int32{a, b})
			}
		}
		f.constraints.Periodic = append(f.constraints.Periodic, renumbered)
	}
	f.constraints.Fixed = slices.DeleteFunc(gather(newIndex, constraints.Fixed), func(v int32) bool { return v == none })
	return f
}

// computeMortonCode interleaves the bits of a point's coordinates within bounds.
func computeMortonCode(point vec.V, bounds spatial.Box) (code uint32) {
	const bitsPerAxis = 10
	size := bounds.Size()
	resolution := (1<<bitsPerAxis - 1) / cmp.Or(max(size.X, size.Y, size.Z), 1)
	for axis, coordinate := range point.Sub(bounds.Min).Scale(resolution).Array() {
		for bit := range bitsPerAxis {
			code |= (uint32(coordinate) >> bit & 1) << (3*bit + axis)
		}
	}
	return code
}

// sortByKey returns the indices sorted by their keys, and then by their values.
func sortByKey(indices []int32, getKey func(int32) uint32) []int32 {
	packed := parallel.Map(len(indices), func(i int) uint64 { return uint64(getKey(indices[i]))<<32 | uint64(indices[i]) })
	slices.Sort(packed)
	return parallel.Map(len(packed), func(i int) int32 { return int32(packed[i]) })
}

// gather returns values[i] for each i in indices.
func gather[T any](values []T, indices []int32) []T {
	return parallel.Map(len(indices), func(i int) T { return values[indices[i]] })
}
