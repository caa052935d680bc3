package meshopt

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// The functions of this file check new positions of the input points against the constraints that Optimize keeps.

// defaultMinAngle, in degrees, is about the least that mesh generators guarantee. A cell that starts near or below it
// is limited to retainedAngleFraction of its input angle instead, but not to less than the input mesh's minimum.
const defaultMinAngle, retainedAngleFraction = 15, 0.8

// computeAngleBounds returns the minimum angle that each cell must keep, for a value of Options.MinAngle.
func (f *Features) computeAngleBounds(minAngle float64) []float64 {
	angles := MinAngles(f.Points, f.Cells)
	meshMinAngle := slices.Min(angles)
	for cell, angle := range angles {
		angles[cell] = cmp.Or(minAngle, min(defaultMinAngle, max(meshMinAngle, retainedAngleFraction*angle)))
	}
	return angles
}

// CountThinCells counts the cells with an angle below their bound, and those of zero area that now overlap a neighbor.
func (f *Features) CountThinCells(moved []vec.V, minAngle float64) int {
	const roundoff = 1e-9
	points, bounds := gather(moved, f.inputVertex), f.computeAngleBounds(minAngle)
	return int(parallel.Sum(len(f.Cells), func(lo, hi int) (count float64) {
		for cell := lo; cell < hi; cell++ {
			if !f.isCollapsed[cell] && MinAngle(points, f.Face(cell)) < (1-roundoff)*bounds[cell] || f.isCollapsed[cell] && f.overlapsNeighbor(points, cell) {
				count++
			}
		}
		return count
	}))
}

func (f *Features) overlapsNeighbor(points []vec.V, cell int) bool {
	neighbor := f.findSupportingNeighbor(cell)
	return neighbor != topology.None && measureTurn(points, f.Face(cell), 0, areaVector(points, &f.Cells[neighbor]).Unit()) < -minShapeHeight
}

// CountDisplaced checks the first vertex of each feature edge, and counts those that have left their corner, their periodic
// partner, or their curve by more than curveTolerance edge lengths. It counts all vertices of a curve that has lost its area.
func (f *Features) CountDisplaced(moved []vec.V, curveTolerance float64) (displaced, total int) {
	const roundoff = 1e-6 // in edge lengths
	points, isDisplaced := gather(moved, f.inputVertex), map[int32]bool{}
	for _, c := range f.findDistortedCurves(points) {
		for _, node := range c {
			isDisplaced[node.vertex] = true
		}
	}
	for _, o := range f.orbits {
		for _, m := range o {
			x := points[m.vertex]
			if x.Sub(f.findPairedPosition(o, m, points[o[0].vertex])).Norm() > roundoff*x.Sub(f.Points[m.vertex]).Norm() {
				displaced++
			}
			total++
		}
	}
	f.forEachFeatureEdge(func(_, _, from, to int32) {
		distance, tolerance := points[from].Sub(f.Points[from]).Norm(), roundoff
		if !f.isFixed[from] {
			_, _, distance = f.findNearestOnCurve(from, points[from])
			tolerance += curveTolerance
		}
		total++
		if isDisplaced[from] || distance > tolerance*f.Points[to].Sub(f.Points[from]).Norm() {
			displaced++
		}
	})
	return displaced, total
}

// findDistortedCurves returns the curves, other than creases, whose moved edges cut too much area off their bends.
func (f *Features) findDistortedCurves(points []vec.V) (distorted []curve) {
	// All curves together may change the mesh's area by maxAreaChange, and the largest changes are the first to be rejected.
	// A small hole or inclusion is also limited by its own area.
	const maxAreaChange, maxEnclosedAreaChange = 0.009, 0.02
	if len(f.curves) == 0 {
		return nil
	}
	areas, changes, order := make([]float64, len(f.curves)), make([]float64, len(f.curves)), make([]int, len(f.curves))
	for i, c := range f.curves {
		if before := c.computeArea(f.Points); f.sideKinds[c[0].cell][c[0].side] != crease {
			areas[i], changes[i] = before.Norm(), c.computeArea(points).Sub(before).Norm()
		}
	}
	floats.ArgsortStable(changes, order)
	budget := maxAreaChange * floats.Sum(ComputeDoubleAreas(f.Points, f.Cells)) / 2
	for rank, i := range order {
		c, change := f.curves[i], changes[rank]
		if isClosed := c[0].vertex == c[len(c)-1].vertex; change > budget || isClosed && change > maxEnclosedAreaChange*areas[i] {
			distorted = append(distorted, c)
		} else {
			budget -= change
		}
	}
	return distorted
}

// computeArea returns the vector area between a curve and its chord.
func (c curve) computeArea(points []vec.V) (area vec.V) {
	origin := points[c[0].vertex]
	for k := 1; k < len(c); k++ {
		area = area.AddScaled(0.5, points[c[k-1].vertex].Sub(origin).Cross(points[c[k].vertex].Sub(origin)))
	}
	return area
}

// fixBends fixes the vertices at which a curve turns, so that the others slide without changing its shape. It reports whether any was free.
func (f *Features) fixBends(c curve) (changed bool) {
	const minTurn = 1e-5 // in radians; a smaller one is rounding error
	for k := range len(c) - 1 {
		v, previous, next := c[k].vertex, c[(k+len(c)-2)%(len(c)-1)].vertex, c[k+1].vertex
		if !f.isFixed[v] && f.Points[v].Sub(f.Points[previous]).Angle(f.Points[next].Sub(f.Points[v])) > minTurn {
			f.isFixed[v], changed = true, true
		}
	}
	return changed
}
