package trimesh

import (
	"math"
	"sync"

	"monge/solver/spatial"
	"monge/solver/vec"
)

// A Hit is a point on a mesh.
type Hit struct {
	Point    vec.V
	Triangle int
	Weights  [3]float64 // barycentric, in the order of the triangle's corners
	Distance float64    // from the query point; on a line, in multiples of its direction
}

// A Finder answers queries about a mesh, concurrently.
type Finder struct {
	mesh     Mesh
	tree     *spatial.Tree
	margin   float64 // the rounding tolerance around each triangle
	boundary func() ([][2]vec.V, *spatial.Tree)
}

// NewFinder indexes a mesh, which must not change afterwards.
func NewFinder(m Mesh) *Finder {
	// The margin keeps a ray that grazes a box from missing a triangle that it hits after rounding.
	const rounding = 1e-12
	margin := vec.V{X: 1, Y: 1, Z: 1}.Scale(rounding * m.Bounds().MaxNorm())
	tree := spatial.New(len(m.Triangles), func(t int) spatial.Box {
		box := spatial.BoundingBox(m.getCorners(t))
		return spatial.Box{Min: box.Min.Sub(margin), Max: box.Max.Add(margin)}
	})
	return &Finder{m, tree, margin.X, sync.OnceValues(m.indexBoundary)}
}

func (m Mesh) indexBoundary() (segments [][2]vec.V, tree *spatial.Tree) {
	for _, loop := range m.FindBoundaryLoops() {
		for i, v := range loop {
			segments = append(segments, [2]vec.V{m.Points[v], m.Points[loop[(i+1)%len(loop)]]})
		}
	}
	return segments, spatial.New(len(segments), func(i int) spatial.Box { return spatial.BoundingBox(segments[i][:]...) })
}

// FindClosest returns the mesh's nearest point to p. Triangle is −1 if the mesh is empty or p is not finite.
func (f *Finder) FindClosest(p vec.V) Hit {
	hit, minDistance := Hit{Triangle: -1, Distance: math.Inf(1)}, math.Inf(1)
	f.tree.Search(p, minDistance, func(t int) float64 {
		if minDistance > 0 && !f.isBeyond(t, p, hit.Distance) {
			point, weights := f.mesh.findClosestOnTriangle(t, p)
			if d := squaredDistance(point, p); d < minDistance {
				hit, minDistance = Hit{point, t, weights, math.Sqrt(d)}, d
			}
		}
		if minDistance == 0 {
			return -1 // ends the search: p is on the mesh
		}
		return minDistance
	})
	return hit
}

// isBeyond is a fast rejection test: it reports whether a triangle is farther than distance from p along some axis.
func (f *Finder) isBeyond(triangle int, p vec.V, distance float64) bool {
	corners, points := &f.mesh.Triangles[triangle], f.mesh.Points
	a, b, c := &points[corners[0]], &points[corners[1]], &points[corners[2]]
	distance += f.margin
	beyond := func(a, b, c, p float64) bool {
		low, high := p-distance, p+distance
		return a > high && b > high && c > high || a < low && b < low && c < low
	}
	return beyond(a.X, b.X, c.X, p.X) || beyond(a.Y, b.Y, c.Y, p.Y) || beyond(a.Z, b.Z, c.Z, p.Z)
}

// FindClosestOnBoundary returns the boundary's nearest point to p, or false for a closed mesh.
func (f *Finder) FindClosestOnBoundary(p vec.V) (vec.V, bool) {
	segments, tree := f.boundary()
	on := func(i int) vec.V {
		point, _ := findClosestOnSegment(segments[i][0], segments[i][1], p)
		return point
	}
	nearest, _ := tree.FindNearest(p, func(i int) float64 { return squaredDistance(on(i), p) })
	if nearest < 0 {
		return vec.V{}, false
	}
	return on(nearest), true
}

func findClosestOnSegment(a, b, p vec.V) (point vec.V, fraction float64) {
	d := b.Sub(a)
	switch along, squared := p.Sub(a).Dot(d), d.Dot(d); {
	case along <= 0:
		return a, 0
	case along >= squared:
		return b, 1
	default:
		return a.AddScaled(along/squared, d), along / squared
	}
}

// FindClosestOnTriangle returns one triangle's nearest point to p.
func (m Mesh) FindClosestOnTriangle(triangle int, p vec.V) Hit {
	point, weights := m.findClosestOnTriangle(triangle, p)
	return Hit{point, triangle, weights, point.Sub(p).Norm()}
}

func (m Mesh) findClosestOnTriangle(triangle int, p vec.V) (point vec.V, weights [3]float64) {
	a, b, c := m.getCorners(triangle)
	ab, ac, ap := b.Sub(a), c.Sub(a), p.Sub(a)
	normal := ab.Cross(ac)
	squared, minDistance := normal.Dot(normal), math.Inf(1)
	if u, v := ap.Cross(ac).Dot(normal), ab.Cross(ap).Dot(normal); u > 0 && v > 0 && u+v < squared {
		u, v = u/squared, v/squared
		point, weights = a.AddScaled(u, ab).AddScaled(v, ac), [3]float64{1 - u - v, u, v}
		const sliver = 1e-8 // the squared sine of an angle at which the weights lose half their digits
		if squared > sliver*ab.Dot(ab)*ac.Dot(ac) {
			return point, weights
		}
		minDistance = squaredDistance(point, p) // a sliver's weights are inaccurate, so its edges are tested too
	}
	ring := [4]vec.V{a, b, c, a}
	for i := range 3 {
		q, fraction := findClosestOnSegment(ring[i], ring[i+1], p)
		if d := squaredDistance(q, p); d < minDistance {
			point, minDistance, weights = q, d, [3]float64{}
			weights[i], weights[(i+1)%3] = 1-fraction, fraction
		}
	}
	return point, weights
}
