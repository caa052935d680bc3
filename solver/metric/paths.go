package metric

import (
	"math"
	"slices"
)

// maxHop is the length of the longest edge in a graph of points, in units of their spacing. It leaves enough directions
// for a shortest path in the graph to be only about 0.4% too long.
const maxHop = 4

// packingDensity is the number of points that coverGreedily chooses in an area of radius².
const packingDensity = 0.8

// computeSpacing returns the radius for which coverGreedily chooses about count points in an area.
func computeSpacing(area float64, count int) float64 {
	return math.Sqrt(packingDensity * area / float64(count))
}

// A neighborSearch visits every point within radius of from, including from.
type neighborSearch func(from int32, radius float64, visit func(point int32, distance float64))

// coverGreedily goes through the points in the given order, and chooses each that is not within radius of a chosen one.
// indexOf has each point's index in chosen, or −1.
func coverGreedily(order []int32, radius float64, search neighborSearch) (chosen, indexOf []int32) {
	isCovered := make([]bool, len(order))
	indexOf = slices.Repeat([]int32{-1}, len(order))
	for _, point := range order {
		if !isCovered[point] {
			search(point, radius, func(neighbor int32, _ float64) { isCovered[neighbor] = true })
			indexOf[point] = int32(len(chosen))
			chosen = append(chosen, point)
		}
	}
	return chosen, indexOf
}

// listIndices returns 0, …, count − 1.
func listIndices(count int) []int32 {
	indices := make([]int32, count)
	for i := range indices {
		indices[i] = int32(i)
	}
	return indices
}

// addReverseEdges makes the adjacency lists symmetric.
func addReverseEdges(graph [][]graphEdge) {
	for from, edges := range slices.Clone(graph) {
		for _, edge := range edges {
			if !slices.ContainsFunc(graph[edge.to], func(reverse graphEdge) bool { return int(reverse.to) == from }) {
				graph[edge.to] = append(graph[edge.to], graphEdge{int32(from), edge.length})
			}
		}
	}
}

// findShortestPaths runs Dijkstra's algorithm from a source that firstEdges join to the graph, and sets distances.
// The distance of an unreachable vertex is +Inf. Unless shorten is nil, it returns each vertex's final distance, given the
// previous vertex on its path.
func findShortestPaths(distances []float32, graph [][]graphEdge, firstEdges []graphEdge, shorten func(previous, vertex int32) float32) {
	for i := range distances {
		distances[i] = float32(math.Inf(1))
	}
	frontier, previous, isFinal := make(queue, 0, len(graph)), make([]int32, len(graph)), make([]bool, len(graph))
	current, edges := graphEdge{to: -1}, firstEdges
	for {
		for _, edge := range edges {
			if distance := current.length + edge.length; distance < distances[edge.to] && !isFinal[edge.to] {
				distances[edge.to], previous[edge.to] = distance, current.to
				frontier.push(graphEdge{edge.to, distance})
			}
		}
		for current.to < 0 || isFinal[current.to] {
			if len(frontier) == 0 {
				return
			}
			current = frontier.pop()
		}
		if shorten != nil && previous[current.to] >= 0 {
			current.length = shorten(previous[current.to], current.to)
		}
		distances[current.to], isFinal[current.to], edges = current.length, true, graph[current.to]
	}
}

// A waveGraph shortens the paths of a graph of evenly spread points, which would be too long for lack of directions. As in fast
// marching, the distances at two adjacent points determine a virtual source, so the result is exact on a developable surface.
type waveGraph struct {
	edges    [][]graphEdge
	adjacent [][]graphEdge // the edges that join adjacent points
	lengths  []float32     // of the edge between each pair of points, or 0
}

func newWaveGraph(edges [][]graphEdge, spacing float64) *waveGraph {
	const maxAdjacentLength = 1.8 // in spacings; two distinct waves may reach the ends of a longer edge
	g := &waveGraph{edges, make([][]graphEdge, len(edges)), make([]float32, len(edges)*len(edges))}
	for from := range edges {
		for _, edge := range edges[from] {
			g.lengths[from*len(edges)+int(edge.to)] = edge.length
			if edge.length > 0 && float64(edge.length) < maxAdjacentLength*spacing {
				g.adjacent[from] = append(g.adjacent[from], edge)
			}
		}
	}
	return g
}

// measureFrom sets distances to those from a point.
func (g *waveGraph) measureFrom(source int32, distances []float32) {
	findShortestPaths(distances, g.edges, g.edges[source], func(a, to int32) float32 {
		lengths, shortest := g.lengths[int(to)*len(g.edges):], distances[to]
		if lengths[source] > 0 {
			return shortest
		}
		for _, base := range g.adjacent[a] {
			// If the wave passes between a and b, the path through b is nearly as short as that through a.
			if b := base.to; lengths[b] > 0 && distances[b] < shortest && distances[b]+lengths[b] < shortest+base.length/2 {
				// In units of the base, with a at the origin and b at (1, 0), the source is at (sx, −sy) and the point at (x, y).
				scale := 1 / (base.length * base.length)
				sourceSquared, pointSquared := distances[a]*distances[a]*scale, lengths[a]*lengths[a]*scale
				sx, x := (sourceSquared-distances[b]*distances[b]*scale+1)/2, (pointSquared-lengths[b]*lengths[b]*scale+1)/2
				sy, y := sqrt32(sourceSquared-sx*sx), sqrt32(pointSquared-x*x)
				if crossing := sx*y + x*sy; crossing > 0 && crossing < sy+y {
					return min(shortest, base.length*sqrt32((x-sx)*(x-sx)+(y+sy)*(y+sy)))
				}
			}
		}
		return shortest
	})
}

func sqrt32(x float32) float32 { return float32(math.Sqrt(float64(x))) }
