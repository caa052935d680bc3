package trimesh

import (
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// A Region returns a test for whether a point lies inside it, for use by one goroutine.
type Region func() func(x vec.V) bool

// Clip returns the part of the mesh that lies in a region, with the unused points kept. It finds every part of the region and of its
// complement that is wider than resolution, and the edges along the cut are no longer than that. Near the cut it also finds barriers
// that are barrierRatio times narrower, such as an isthmus.
func (m Mesh) Clip(region Region, resolution float64) Mesh {
	c := clipper{Mesh: Mesh{slices.Clone(m.Points), slices.Clone(m.Triangles)}, region: region, isResolved: make([]bool, len(m.Triangles))}
	for sampleSpacing := resolution; c.bisectMixed(resolution, sampleSpacing); {
		sampleSpacing = resolution / barrierRatio
	}
	isInside := make([]bool, len(c.Points))
	c.forEach(len(c.Points), func(contains func(vec.V) bool, v int) { isInside[v] = contains(c.Points[v]) })
	contains, cuts := region(), map[topology.Edge]int32{}
	for _, t := range c.Triangles {
		for k, inner := range t {
			for _, outer := range [2]int32{t[(k+1)%3], t[(k+2)%3]} {
				if edge := topology.NewEdge(inner, outer); isInside[inner] && !isInside[outer] && cuts[edge] == 0 {
					cuts[edge] = c.addPoint(findCrossing(contains, c.Points[inner], c.Points[outer]))
				}
			}
		}
	}
	c.splitEdges(cuts)
	isOutside := func(v int32) bool { return int(v) < len(isInside) && !isInside[v] }
	c.Triangles = slices.DeleteFunc(c.Triangles, func(t [3]int32) bool { return slices.ContainsFunc(t[:], isOutside) })
	return c.Mesh
}

const barrierRatio = 4

type clipper struct {
	Mesh
	region     Region
	isResolved []bool // by triangle: it is small, or lies on one side of the region's border
}

func (c *clipper) forEach(count int, visit func(contains func(vec.V) bool, i int)) {
	parallel.For(count, func(lo, hi int) {
		contains := c.region()
		for i := lo; i < hi; i++ {
			visit(contains, i)
		}
	})
}

func (c *clipper) addPoint(x vec.V) int32 {
	c.Points = append(c.Points, x)
	return int32(len(c.Points) - 1)
}

// findLongestEdge returns the corner at which a triangle's longest eligible edge starts, or −1.
func (c *clipper) findLongestEdge(t [3]int32, isEligible func(a, b int32) bool) (corner int) {
	corner, maxSquared := -1, -1.0
	for k, a := range t {
		if squared := squaredDistance(c.Points[a], c.Points[t[(k+1)%3]]); squared > maxSquared && isEligible(a, t[(k+1)%3]) {
			corner, maxSquared = k, squared
		}
	}
	return corner
}

// bisectMixed bisects each large triangle that the border crosses, and reports whether there was any.
func (c *clipper) bisectMixed(resolution, sampleSpacing float64) bool {
	getLongestEdge := func(t [3]int32) (a, b int32) {
		k := c.findLongestEdge(t, func(_, _ int32) bool { return true })
		return t[k], t[(k+1)%3]
	}
	c.forEach(len(c.Triangles), func(contains func(vec.V) bool, i int) {
		if !c.isResolved[i] {
			a, b := getLongestEdge(c.Triangles[i])
			length := c.Points[a].Sub(c.Points[b]).Norm()
			if stepCount := int(math.Ceil(length / sampleSpacing)); length > resolution {
				c.isResolved[i] = !c.isMixed(contains, i, stepCount)
			} else {
				c.isResolved[i] = !c.crossesBarrier(contains, i, stepCount)
			}
		}
	})
	// A triangle that a neighbor splits has its longest edge split too, so that no angle falls below half of the input's.
	midpoints, isEndpoint := map[topology.Edge]int32{}, make([]bool, len(c.Points))
	isSplit := func(a, b int32) bool { return isEndpoint[a] && isEndpoint[b] && midpoints[topology.NewEdge(a, b)] != 0 }
	for previousCount := -1; previousCount < len(midpoints); {
		previousCount = len(midpoints)
		for i, t := range c.Triangles {
			if c.isResolved[i] && !isSplit(t[0], t[1]) && !isSplit(t[1], t[2]) && !isSplit(t[2], t[0]) {
				continue
			}
			if a, b := getLongestEdge(t); !isSplit(a, b) {
				midpoints[topology.NewEdge(a, b)], isEndpoint[a], isEndpoint[b] = c.addPoint(c.Points[a].Add(c.Points[b]).Scale(0.5)), true, true
			}
		}
	}
	c.splitEdges(midpoints)
	return len(midpoints) > 0
}

// isMixed reports whether a lattice of stepCount steps along each edge of a triangle has points on both sides of the border.
func (c *clipper) isMixed(contains func(vec.V) bool, triangle, stepCount int) bool {
	origin, p, q := c.getCorners(triangle)
	u, v, isInside := p.Sub(origin).Scale(1/float64(stepCount)), q.Sub(origin).Scale(1/float64(stepCount)), contains(origin)
	for i := range stepCount + 1 {
		for j := range stepCount + 1 - i {
			if contains(origin.AddScaled(float64(i), u).AddScaled(float64(j), v)) != isInside {
				return true
			}
		}
	}
	return false
}

// crossesBarrier reports whether an edge of a triangle has both ends in the region, and leaves it at one of stepCount steps.
func (c *clipper) crossesBarrier(contains func(vec.V) bool, triangle, stepCount int) bool {
	t := c.Triangles[triangle]
	for k, v := range t {
		from, to := c.Points[v], c.Points[t[(k+1)%3]]
		if !contains(from) || !contains(to) {
			continue
		}
		for step := 1; step < stepCount; step++ {
			if !contains(from.AddScaled(float64(step)/float64(stepCount), to.Sub(from))) {
				return true
			}
		}
	}
	return false
}

// splitEdges splits some edges at the given points, in every triangle that has them.
func (c *clipper) splitEdges(points map[topology.Edge]int32) {
	isEndpoint := make([]bool, len(c.Points))
	for edge := range points {
		isEndpoint[edge[0]], isEndpoint[edge[1]] = true, true
	}
	isSplit := func(a, b int32) bool { return isEndpoint[a] && isEndpoint[b] && points[topology.NewEdge(a, b)] != 0 }
	for i := 0; i < len(c.Triangles); {
		t := c.Triangles[i]
		k := c.findLongestEdge(t, isSplit)
		if k < 0 {
			i++
			continue
		}
		middle := points[topology.NewEdge(t[k], t[(k+1)%3])]
		c.Triangles[i] = [3]int32{t[k], middle, t[(k+2)%3]}
		c.Triangles, c.isResolved = append(c.Triangles, [3]int32{middle, t[(k+1)%3], t[(k+2)%3]}), append(c.isResolved, c.isResolved[i])
	}
}

// findCrossing bisects a segment from inside a region to outside it. The result stays clear of both ends, which avoids slivers.
func findCrossing(contains func(vec.V) bool, inner, outer vec.V) vec.V {
	const bisections = 4
	for range bisections {
		if middle := inner.Add(outer).Scale(0.5); contains(middle) {
			inner = middle
		} else {
			outer = middle
		}
	}
	return inner.Add(outer).Scale(0.5)
}

// LabelComponents numbers the connected components from 0, and returns that of each point. An unused point is a component.
func (m Mesh) LabelComponents() (labels []int32, count int) {
	sets := topology.NewDisjointSets(len(m.Points))
	for _, t := range m.Triangles {
		sets.Union(t[0], t[1])
		sets.Union(t[0], t[2])
	}
	return sets.Label()
}
