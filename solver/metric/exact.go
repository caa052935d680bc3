package metric

import (
	"context"
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// This file finds exact shortest paths on a mesh by propagating windows: intervals of edges that are reached along straight
// lines from one unfolded source. The algorithm is Chen and Han's, with the filter of Xin and Wang, in the order of an A* search
// that the landmark metric guides. Each result is the length of an actual path.

// An exactMesh is a mesh with the vertices at which a shortest path can bend.
type exactMesh struct {
	*connectedMesh
	canBend []bool
	// isRough is true if the vertices' curvature makes fast marching too inaccurate, or if there are few.
	isRough bool
}

func newExactMesh(input trimesh.Mesh) *exactMesh {
	const (
		flatTolerance = 1e-6 // radians; behind a flatter saddle, a shadow is too narrow to hide a vertex
		// maxSmoothDefect is the mean angle defect, in radians, at which fast marching is about 0.1% too long.
		maxSmoothDefect = 0.01
		// On a mesh of up to maxCoarseVertices, windows are also the faster way.
		maxCoarseVertices = 500
	)
	m := &exactMesh{connectedMesh: connect(input), canBend: make([]bool, len(input.Points))}
	totalDefect := 0.0
	for v := range m.Points {
		var unpaired int32 // 0 if each neighbor is in two triangles, as in the interior of a manifold
		for _, c := range m.corners.Row(v) {
			unpaired ^= c.opposite[0] ^ c.opposite[1]
		}
		excess := m.sumAngles(v) - 2*math.Pi
		m.canBend[v] = unpaired != 0 || excess > flatTolerance
		if unpaired == 0 { // the angle at a boundary is no curvature
			totalDefect += math.Abs(excess)
		}
	}
	m.isRough = len(m.Points) <= maxCoarseVertices || totalDefect > maxSmoothDefect*float64(len(m.Points))
	return m
}

// A planePoint lies in the plane into which triangles are unfolded.
type planePoint struct{ x, y float64 }

func (p planePoint) distanceTo(x, y float64) float64 {
	return math.Sqrt((p.x-x)*(p.x-x) + (p.y-y)*(p.y-y))
}

// findCrossing returns the x at which the line from p, below the x axis, to q, above it, crosses the axis.
func (p planePoint) findCrossing(q planePoint) float64 { return p.x + (q.x-p.x)*p.y/(p.y-q.y) }

// A window is the interval [lo, hi] of the edge from a to b, through which paths enter a triangle. Its plane has a at the
// origin, b at (length, 0), the triangle above the axis, and the source below it.
type window struct {
	a, b, apex, triangle int32
	length, lo, hi       float64
	source               planePoint
	sourceDistance       float64
}

// An exactSearch finds one path at a time.
type exactSearch struct {
	*exactMesh
	metric         *landmarkMetric
	toTarget       Field
	target         vec.V
	targetTriangle int32

	distances []float64 // the shortest path so far to each vertex
	reached   []int32
	windows   []window
	queue     queue // an entry's index i is windows[i], or the vertex −1 − i if it is negative
	shortest  float64
}

const (
	// The search explores every path that could be shortest if the landmark metric overestimates the remaining distance by
	// at most 1 − estimateFactor of it, plus estimateMargin landmark spacings.
	estimateFactor, estimateMargin = 0.98, 0.25
	// maxExactVertices bounds the meshes on which windows are propagated, whose number grows faster than the mesh's size.
	// On a finer or a smooth mesh, fast marching takes their place.
	maxExactVertices = 20_000
	// windowTolerance, relative to an edge, closes the gaps that rounding leaves between windows.
	windowTolerance = 1e-7
)

func (m *landmarkMetric) MeasureExactly(ctx context.Context, pairs [][2]*Point) []float64 {
	if len(m.Input.Points) > maxExactVertices || !m.getExact().isRough {
		return m.marchPairs(ctx, pairs)
	}
	mesh, searches := m.getExact(), make([]*exactSearch, parallel.WorkerCount())
	margin := estimateMargin * computeSpacing(mesh.Area(), m.count)
	distances := make([]float64, len(pairs))
	parallel.ForEach(len(pairs), func(worker, i int) {
		if searches[worker] == nil {
			searches[worker] = &exactSearch{exactMesh: mesh, metric: m, toTarget: m.NewField(), distances: slices.Repeat([]float64{math.Inf(1)}, len(mesh.Points))}
		}
		distances[i] = searches[worker].measure(ctx, pairs[i][0], pairs[i][1], margin)
	})
	return distances
}

// marchPairs is MeasureExactly by fast marching, within the vertices that the landmark metric puts near each path.
func (m *landmarkMetric) marchPairs(ctx context.Context, pairs [][2]*Point) []float64 {
	queries := parallel.Map(len(pairs), func(i int) Query {
		from, to := pairs[i][0], pairs[i][1]
		toTarget := m.NewField()
		toTarget.SetOrigin(to)
		estimate := func(p *Point) float64 { return math.Sqrt(max(toTarget.SquaredDistance(p), 0)) }
		return Query{
			From: trimesh.Hit{Point: from.Position, Triangle: int(from.triangle)}, To: trimesh.Hit{Point: to.Position, Triangle: int(to.triangle)},
			Estimate: estimate(from), estimateRemainder: func(v int32) float64 { return estimate(&m.points[v]) },
		}
	})
	return m.marchQueries(ctx, m.fine, queries)
}

// measure returns +Inf if it finds no path, or if ctx is done.
func (s *exactSearch) measure(ctx context.Context, from, to *Point, margin float64) float64 {
	const (
		checkInterval = 1 << 14 // windows between checks of ctx
		maxWindows    = 1 << 21 // 150 MB; only a degenerate mesh needs so many
	)
	start := s.metric.inputTriangles[from.triangle]
	s.target, s.targetTriangle = to.Position, s.metric.inputTriangles[to.triangle]
	if start == s.targetTriangle {
		return to.Position.Sub(from.Position).Norm()
	}
	for _, v := range s.reached {
		s.distances[v] = math.Inf(1)
	}
	s.reached, s.windows, s.queue, s.shortest = s.reached[:0], s.windows[:0], s.queue[:0], math.Inf(1)
	s.toTarget.SetOrigin(to)
	corners := s.Triangles[start]
	for k, v := range corners {
		s.emit(from.Position, 0, corner{start, [2]int32{v, corners[(k+1)%3]}})
		if !s.canBend[v] && s.Points[v].Sub(from.Position).Norm() < windowTolerance { // no window opens from a vertex
			s.queue.push(graphEdge{-1 - v, 0})
		}
	}
	for count := 1; len(s.queue) > 0; count++ {
		next := s.queue.pop()
		switch {
		case float64(next.length) > s.shortest+margin:
			return s.shortest
		case count%checkInterval == 0 && (ctx.Err() != nil || len(s.windows) > maxWindows):
			return math.Inf(1)
		case next.to >= 0:
			s.crossTriangle(s.windows[next.to])
		case next.length == 0 || next.length == s.rankVertex(-1-next.to): // otherwise a shorter path has superseded it
			for _, c := range s.corners.Row(int(-1 - next.to)) {
				s.emit(s.Points[-1-next.to], s.distances[-1-next.to], c)
			}
		}
	}
	return s.shortest
}

// estimateSquared returns the landmark metric's squared distance from a vertex to the target.
func (s *exactSearch) estimateSquared(v int32) float64 {
	return max(s.toTarget.SquaredDistance(&s.metric.points[v]), 0)
}

func (s *exactSearch) rankVertex(v int32) float32 {
	return float32(s.distances[v] + estimateFactor*math.Sqrt(s.estimateSquared(v)))
}

// relax records a path to a vertex.
func (s *exactSearch) relax(v int32, distance float64) {
	if old := s.distances[v]; distance < (1-windowTolerance)*old {
		if math.IsInf(old, 0) {
			s.reached = append(s.reached, v)
		}
		s.distances[v] = distance
		if slices.Contains(s.Triangles[s.targetTriangle][:], v) {
			s.shortest = min(s.shortest, distance+s.target.Sub(s.Points[v]).Norm())
		}
		if s.canBend[v] {
			s.queue.push(graphEdge{-1 - v, s.rankVertex(v)})
		}
	}
}

// unfold returns x in the plane of the edge from a to b, above the axis.
func (s *exactSearch) unfold(x vec.V, a, b int32, length float64) planePoint {
	edge, offset := s.Points[b].Sub(s.Points[a]), x.Sub(s.Points[a])
	return planePoint{offset.Dot(edge) / length, offset.Cross(edge).Norm() / length}
}

// emit opens a window on the whole edge of c, from a point of its triangle.
func (s *exactSearch) emit(x vec.V, distance float64, c corner) {
	a, b := c.opposite[0], c.opposite[1]
	s.relax(a, distance+s.Points[a].Sub(x).Norm())
	s.relax(b, distance+s.Points[b].Sub(x).Norm())
	if length := s.Points[b].Sub(s.Points[a]).Norm(); length > 0 {
		source := s.unfold(x, a, b, length)
		source.y = -max(source.y, windowTolerance*length)
		s.enqueue(window{a: a, b: b, triangle: c.triangle, length: length, hi: length, source: source, sourceDistance: distance})
	}
}

// isDominated reports whether paths through an end of the window's edge are shorter throughout the window.
func (s *exactSearch) isDominated(w *window) bool {
	tolerance := windowTolerance * (w.length + w.sourceDistance)
	return w.sourceDistance+w.source.distanceTo(w.hi, 0) > s.distances[w.a]+w.hi+tolerance ||
		w.sourceDistance+w.source.distanceTo(w.lo, 0) > s.distances[w.b]+w.length-w.lo+tolerance
}

// enqueue takes a window whose triangle is the one that it leaves, and queues it for every other triangle on its edge.
func (s *exactSearch) enqueue(w window) {
	if !(w.hi > w.lo) || s.isDominated(&w) {
		return
	}
	// The estimates at a and b place the target in the plane.
	fromA := s.estimateSquared(w.a)
	target := planePoint{x: ((fromA-s.estimateSquared(w.b))/w.length + w.length) / 2}
	target.y = math.Sqrt(max(fromA-target.x*target.x, 0))
	x := min(max(w.source.findCrossing(target), w.lo), w.hi)
	remaining := min(target.distanceTo(x, 0), math.Sqrt(fromA)+x)
	rank := float32(w.sourceDistance + w.source.distanceTo(x, 0) + estimateFactor*remaining)
	previous := w.triangle
	for _, c := range s.corners.Row(int(w.a)) {
		if c.triangle != previous && (c.opposite[0] == w.b || c.opposite[1] == w.b) {
			w.triangle, w.apex = c.triangle, c.opposite[0]+c.opposite[1]-w.b
			s.queue.push(graphEdge{int32(len(s.windows)), rank})
			s.windows = append(s.windows, w)
		}
	}
}

// crossTriangle propagates a window to the other two edges of its triangle.
func (s *exactSearch) crossTriangle(w window) {
	if s.isDominated(&w) {
		return
	}
	isVisible := func(crossing float64) bool {
		return crossing >= w.lo-windowTolerance*w.length && crossing <= w.hi+windowTolerance*w.length
	}
	if w.triangle == s.targetTriangle {
		if target := s.unfold(s.target, w.a, w.b, w.length); isVisible(w.source.findCrossing(target)) {
			s.shortest = min(s.shortest, w.sourceDistance+w.source.distanceTo(target.x, target.y))
		}
	}
	apex := s.unfold(s.Points[w.apex], w.a, w.b, w.length)
	apex.y = max(apex.y, windowTolerance*w.length) // paths cross a triangle of zero area too
	split := w.source.findCrossing(apex)
	if isVisible(split) {
		s.relax(w.apex, w.sourceDistance+w.source.distanceTo(apex.x, apex.y))
	}
	if w.lo < split {
		s.project(&w, w.a, w.b, planePoint{}, planePoint{x: w.length}, apex, w.lo, min(w.hi, split))
	}
	if w.hi > split {
		s.project(&w, w.b, w.a, planePoint{x: w.length}, planePoint{}, apex, w.hi, max(w.lo, split))
	}
}

// project queues the window that the interval from outer to inner of w casts on the edge from the vertex near to the apex.
func (s *exactSearch) project(w *window, near, far int32, nearPoint, farPoint, apex planePoint, outer, inner float64) {
	length := nearPoint.distanceTo(apex.x, apex.y)
	dx, dy := (apex.x-nearPoint.x)/length, apex.y/length
	sx, sy := w.source.x-nearPoint.x, w.source.y
	cast := func(x float64) float64 {
		return min(max((x-nearPoint.x)*sy/(dx*sy+dy*(x-w.source.x)), 0), length)
	}
	child := window{
		a: near, b: w.apex, triangle: w.triangle, length: length, lo: cast(outer), hi: cast(inner), sourceDistance: w.sourceDistance,
		source: planePoint{sx*dx + sy*dy, -max(math.Abs(sx*dy-sy*dx), windowTolerance*windowTolerance*length)},
	}
	// The window is useless if the path through the triangle's third vertex is shorter at its outer end.
	viaFar := s.distances[far] + farPoint.distanceTo(nearPoint.x+child.lo*dx, child.lo*dy)
	if w.sourceDistance+child.source.distanceTo(child.lo, 0) <= (1+windowTolerance)*viaFar {
		s.enqueue(child)
	}
}
