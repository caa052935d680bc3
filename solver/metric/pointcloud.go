package metric

import (
	"context"
	"math"

	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/surface"
	"monge/solver/vec"
)

// A pointCloud joins nearby points of a smooth surface by the circular arc that fits their normals.
type pointCloud struct {
	projections       []surface.Projection
	tree              *spatial.Tree
	boundary          surface.Boundary // nil for a closed surface
	boundaryDistances []float64        // signed, positive outside
}

// maxChordSine is the sine of the angle between a chord and the tangent plane above which the chord leaves the surface.
const maxChordSine = 0.8

// minNormalCosine separates the two sides of a thin part. It is slightly past a right angle, so that the faces of a box are joined.
const minNormalCosine = -0.2

// MeasureCloudPaths finds shortest paths among points that cover a smooth surface, through about nodeCount evenly spread ones.
// For each i it calls receive, concurrently, with the distances from the point from[i] to those nodes. An unreachable node's is +Inf.
func MeasureCloudPaths(ctx context.Context, s surface.Surface, projections []surface.Projection, from []int32, nodeCount int,
	receive func(i int, nodes []int32, distances []float32),
) {
	points := parallel.Map(len(projections), func(i int) vec.V { return projections[i].Point })
	m := &pointCloud{projections: projections, tree: spatial.NewPointTree(points), boundary: s.Boundary()}
	if m.boundary != nil {
		m.boundaryDistances = parallel.Map(len(points), func(i int) float64 { return m.boundary.FindNearest(points[i]).Distance })
	}
	spacing := computeSpacing(s.Area(), nodeCount)
	nodes, indexOf := coverGreedily(listIndices(len(points)), spacing, m.visitNeighbors)
	findEdges := func(point int32) (edges []graphEdge) {
		m.visitNeighbors(point, maxHop*spacing, func(to int32, length float64) {
			if indexOf[to] >= 0 {
				edges = append(edges, graphEdge{indexOf[to], float32(length)})
			}
		})
		return edges
	}
	graph := parallel.Map(len(nodes), func(i int) []graphEdge { return findEdges(nodes[i]) })
	parallel.ForEach(len(from), func(_, i int) {
		if ctx.Err() == nil {
			distances := make([]float32, len(nodes))
			findShortestPaths(distances, graph, findEdges(from[i]), nil)
			receive(i, nodes, distances)
		}
	})
}

// measureArc returns the length of the arc between two nearby points, or false if the surface does not join them directly.
func (m *pointCloud) measureArc(from, to int32, chord float64) (length float64, ok bool) {
	if chord == 0 {
		return 0, true
	}
	a, b := &m.projections[from], &m.projections[to]
	direction := b.Point.Sub(a.Point).Scale(1 / chord)
	isTooSteep := math.Abs(a.Normal.Add(b.Normal).Dot(direction)) > 2*maxChordSine
	if isTooSteep || a.Normal.Dot(b.Normal) <= minNormalCosine || m.boundary != nil && m.crossesGap(from, to, direction, chord) {
		return 0, false
	}
	sin := min(math.Abs(b.Normal.Sub(a.Normal).Dot(direction))/2, 1)
	return chord * (1 + sin*sin*(1.0/6+sin*sin*3/40)), true // the series of asin(sin)/sin
}

// crossesGap reports whether both ends of a chord are near the boundary, and each lies in the other's outward direction.
func (m *pointCloud) crossesGap(from, to int32, direction vec.V, chord float64) bool {
	return m.boundaryDistances[from]+m.boundaryDistances[to] > -chord &&
		m.boundary.FindNearest(m.projections[from].Point).Outward.Dot(direction) > 1-maxChordSine &&
		m.boundary.FindNearest(m.projections[to].Point).Outward.Dot(direction) < maxChordSine-1
}

// visitNeighbors is a neighborSearch, whose radius bounds the chord.
func (m *pointCloud) visitNeighbors(from int32, radius float64, visit func(int32, float64)) {
	center := m.projections[from].Point
	m.tree.Search(center, radius*radius, func(to int) float64 {
		if chord := m.projections[to].Point.Sub(center).Norm(); chord <= radius {
			if length, ok := m.measureArc(from, int32(to), chord); ok {
				visit(int32(to), length)
			}
		}
		return radius * radius
	})
}
