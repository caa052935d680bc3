package metric

import (
	"math"
	"slices"

	"monge/solver/vec"
)

// A front is the state of fast marching with a circular wave. The distances at two corners of a triangle determine a
// virtual source in its plane, and so the distance at the third corner. That is exact where the surface is developable.
// A vertex whose distance decreases is queued again, which handles obtuse triangles.
//
// The update is from Novotni and Klein, "Computing geodesic distances on triangular meshes" (WSCG 2002).
type front struct {
	*connectedMesh
	maxEdgeLength float64
	distances     []float64
	reached       []int32 // the vertices whose distance is finite
	queue         queue
}

func (m *connectedMesh) newFront(maxEdgeLength float64) *front {
	return &front{connectedMesh: m, maxEdgeLength: maxEdgeLength, distances: slices.Repeat([]float64{math.Inf(1)}, len(m.Points))}
}

func (f *front) reset() {
	for _, v := range f.reached {
		f.distances[v] = math.Inf(1)
	}
	f.reached, f.queue = f.reached[:0], f.queue[:0]
}

// relax lowers the distance of v, and queues v, if the new distance is shorter.
func (f *front) relax(v int32, distance float64) {
	const minImprovement = 1e-5 // relative; rounding errors would otherwise circulate indefinitely
	if old := f.distances[v]; distance < (1-minImprovement)*old {
		if math.IsInf(old, 0) {
			f.reached = append(f.reached, v)
		}
		f.distances[v] = distance
		f.queue.push(graphEdge{v, float32(distance)})
	}
}

// visitNeighbors is a neighborSearch.
func (f *front) visitNeighbors(source int32, radius float64, visit func(v int32, distance float64)) {
	f.reset()
	f.relax(source, 0)
	f.march(func(v int32) bool { return f.distances[v] <= radius })
	for _, v := range f.reached {
		if f.distances[v] <= radius {
			visit(v, f.distances[v])
		}
	}
}

// march empties the queue, and propagates from each vertex that satisfies shouldExpand.
func (f *front) march(shouldExpand func(v int32) bool) {
	for len(f.queue) > 0 {
		next := f.queue.pop()
		v := next.to
		if next.length > float32(f.distances[v]) || !shouldExpand(v) {
			continue
		}
		for _, c := range f.corners.Row(int(v)) {
			for k, to := range c.opposite {
				// A wave through the edge from v to other reaches the third corner after at least one of them.
				if other := c.opposite[1-k]; f.distances[to] > f.distances[v] || f.distances[to] > f.distances[other] {
					f.relax(to, f.propagate(v, other, f.Points[to]))
				}
			}
		}
	}
}

// propagate returns the distance at a point for the wave through the edge from a to b. If the ray from the virtual
// source misses that edge, it returns the length of the path through a.
func (f *front) propagate(a, b int32, point vec.V) float64 {
	da, db := f.distances[a], f.distances[b]
	if db > math.MaxFloat32 {
		return da + point.Sub(f.Points[a]).Norm()
	}
	edge, offset := f.Points[b].Sub(f.Points[a]), point.Sub(f.Points[a])
	// In units of the edge, with a at the origin and b at (1, 0), the source is at (sx, −sy) and the point at (x, y).
	edgeSquared, offsetSquared := edge.Dot(edge), offset.Dot(offset)
	scale := 1 / edgeSquared
	sx, x := ((da*da-db*db)*scale+1)/2, offset.Dot(edge)*scale
	if sySquared := da*da*scale - sx*sx; sySquared >= 0 {
		sy, y := math.Sqrt(sySquared), math.Sqrt(max(offsetSquared*scale-x*x, 0))
		if crossing := sx*y + x*sy; crossing >= 0 && crossing <= sy+y && sy+y > 0 {
			return math.Sqrt(edgeSquared * ((x-sx)*(x-sx) + (y+sy)*(y+sy)))
		}
	}
	return da + math.Sqrt(offsetSquared)
}

// measureWithin expands only the vertices near which a path of length at most bound could pass.
// wasPruned reports whether it skipped any.
func (f *front) measureWithin(q *Query, bound float64) (distance float64, wasPruned bool) {
	to := q.To.Point
	if q.From.Triangle == q.To.Triangle {
		return to.Sub(q.From.Point).Norm(), false
	}
	f.reset()
	for _, v := range f.Triangles[q.From.Triangle] {
		f.relax(v, f.Points[v].Sub(q.From.Point).Norm())
	}
	f.march(func(v int32) bool {
		remainder := f.Points[v].Sub(to).Norm()
		if q.estimateRemainder != nil {
			remainder = q.estimateRemainder(v)
		}
		isNear := f.distances[v]+remainder <= bound+2*f.maxEdgeLength
		wasPruned = wasPruned || !isNear
		return isNear
	})
	distance = math.Inf(1)
	last := f.Triangles[q.To.Triangle]
	for k, v := range last {
		distance = min(distance, f.propagate(v, last[(k+1)%3], to))
	}
	return distance, wasPruned
}
