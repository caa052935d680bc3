package trimesh

import (
	"cmp"
	"math"
	"slices"

	"monge/solver/lattice"
	"monge/solver/levelset"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/topology"
	"monge/solver/vec"
)

// A Gap is a pair of points of a mesh that face each other across empty space.
type Gap struct {
	From, To           vec.V
	IsSlit             bool // both points lie on the boundary
	HasSameOrientation bool // their normals agree, as on consecutive turns of a spiral

	triangles [2]int32
}

// Width is the Euclidean distance between the points.
func (g Gap) Width() float64 { return g.To.Sub(g.From).Norm() }

// A GapSearch holds the criteria of FindNarrowestGap.
type GapSearch struct {
	Step          float64 // the distance between probes
	MaxWidth      float64
	MinPathRadius float64        // the radius of the ball that every path on the mesh between a gap's two sides must leave
	Filter        func(Gap) bool // selects gaps; called concurrently
}

// FindNarrowestGap finds two points that are close in space but far apart along the mesh.
func (m Mesh) FindNarrowestGap(s GapSearch) (Gap, bool) {
	var finder *Finder
	var edges topology.EdgeTable
	var probes []probe
	parallel.RunBoth(func() { finder = NewFinder(m) }, func() {
		edges = m.buildEdgeTable()
		probes = m.buildProbes(edges, s.Step)
	})
	boundaryProbes := slices.DeleteFunc(slices.Clone(probes), func(p probe) bool { return !p.onBoundary })
	tree := spatial.New(len(boundaryProbes), func(i int) spatial.Box { return spatial.BoundingBox(boundaryProbes[i].segment[:]...) })
	gaps := slices.Concat(parallel.Map(len(probes), func(i int) []Gap {
		p := probes[i]
		seen := p.findFacingTriangle(finder, s.MaxWidth)
		if p.onBoundary {
			seen = append(seen, p.findFacingBoundary(boundaryProbes, tree, s.MaxWidth)...)
		}
		return slices.DeleteFunc(seen, func(g Gap) bool { return !s.Filter(g) })
	})...)
	if len(gaps) == 0 {
		return Gap{}, false
	}
	slices.SortStableFunc(gaps, func(a, b Gap) int { return cmp.Compare(a.Width(), b.Width()) })
	// Only the narrowest gap of each neighborhood is tested, so that a long crease needs few graph searches.
	const neighborhood = 2 // in steps
	var tried lattice.Set
	walk := newWalker(m, edges)
	for _, g := range gaps {
		if tried.Add(lattice.Floor(g.From.Scale(1/(neighborhood*s.Step)))) && !walk.isConnected(g, s.MinPathRadius) {
			return g, true
		}
	}
	return Gap{}, false
}

// A probe is a point of a triangle with a search direction: along the normal, or outward from a boundary segment.
type probe struct {
	point, direction vec.V
	triangle         int32
	onBoundary       bool
	segment          [2]vec.V
}

func (m Mesh) buildProbes(edges topology.EdgeTable, step float64) (all []probe) {
	area := 0.0
	for t := range m.Triangles {
		m.sampleTriangle(t, step, func(s levelset.Sample) bool {
			if area += s.Area; area >= step*step {
				area -= step * step
				all = append(all, probe{point: s.Point, direction: s.Normal, triangle: int32(t)},
					probe{point: s.Point, direction: s.Normal.Scale(-1), triangle: int32(t)})
			}
			return true
		})
	}
	for _, halfEdges := range edges.All {
		if len(halfEdges) > 1 {
			continue
		}
		t, ends := halfEdges[0].Face(), m.getEndpoints(halfEdges[0])
		from, along := m.Points[ends[0]], m.Points[ends[1]].Sub(m.Points[ends[0]])
		outward, count := normalizeOrZero(along.Cross(AreaVector(m.Points, m.Triangles[t]))), math.Ceil(along.Norm()/step)
		for i := 0.0; i < count; i++ {
			all = append(all, probe{from.AddScaled((i+0.5)/count, along), outward, t, true, [2]vec.V{from.AddScaled(i/count, along), from.AddScaled((i+1)/count, along)}})
		}
	}
	return all
}

// findFacingTriangle returns the gap to the triangle that the probe faces, if any.
func (p probe) findFacingTriangle(f *Finder, maxWidth float64) []Gap {
	const grazing = 1e-6 // relative to maxWidth: a nearer hit is an adjacent triangle, due to rounding
	hit, ok := f.cast(p.point, p.direction, grazing*maxWidth, maxWidth, int(p.triangle))
	if !ok {
		return nil
	}
	m := f.mesh
	hasSameOrientation := AreaVector(m.Points, m.Triangles[p.triangle]).Dot(AreaVector(m.Points, m.Triangles[hit.Triangle])) > 0
	return []Gap{{From: p.point, To: hit.Point, HasSameOrientation: hasSameOrientation && !p.onBoundary, triangles: [2]int32{p.triangle, int32(hit.Triangle)}}}
}

// findFacingBoundary returns the gap to the nearest boundary segment that faces the probe, if any.
func (p probe) findFacingBoundary(boundaryProbes []probe, tree *spatial.Tree, maxWidth float64) (nearest []Gap) {
	const minCosine = 0.5 // the two sides of a slit need not be coplanar
	tree.Search(p.point, maxWidth*maxWidth, func(i int) float64 {
		point, _ := findClosestOnSegment(boundaryProbes[i].segment[0], boundaryProbes[i].segment[1], p.point)
		across := point.Sub(p.point)
		if width := across.Norm(); width < maxWidth && min(across.Dot(p.direction), -across.Dot(boundaryProbes[i].direction)) > minCosine*width {
			maxWidth, nearest = width, []Gap{{From: p.point, To: point, IsSlit: true, triangles: [2]int32{p.triangle, boundaryProbes[i].triangle}}}
		}
		return maxWidth * maxWidth
	})
	return nearest
}

// A walker runs breadth-first searches over the triangles, across their edges.
type walker struct {
	mesh        Mesh
	next        [][3]int32 // the next triangle around the edge that starts at each corner
	visited     []int      // the number of the last search that reached each triangle
	searchCount int
}

func newWalker(m Mesh, edges topology.EdgeTable) *walker {
	w := &walker{mesh: m, next: make([][3]int32, len(m.Triangles)), visited: make([]int, len(m.Triangles))}
	for _, halfEdges := range edges.All {
		for i, s := range halfEdges {
			w.next[s.Face()][s.Corner()] = halfEdges[(i+1)%len(halfEdges)].Face()
		}
	}
	return w
}

// isConnected reports whether a path leads from one side of a gap to the other within a radius of it.
func (w *walker) isConnected(g Gap, radius float64) bool {
	w.searchCount++
	for queue := []int32{g.triangles[0]}; len(queue) > 0; queue = queue[1:] {
		t := queue[0]
		if t == g.triangles[1] {
			return true
		}
		corners := w.mesh.Triangles[t]
		for k, next := range w.next[t] {
			if w.visited[next] == w.searchCount {
				continue
			}
			if point, _ := findClosestOnSegment(w.mesh.Points[corners[k]], w.mesh.Points[corners[(k+1)%3]], g.From); squaredDistance(point, g.From) < radius*radius {
				w.visited[next], queue = w.searchCount, append(queue, next)
			}
		}
	}
	return false
}

func normalizeOrZero(v vec.V) vec.V {
	const tiny = 1e-300 // leaves a zero vector zero
	return v.Scale(1 / (v.Norm() + tiny))
}
