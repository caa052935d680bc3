package quadrature

import (
	"math"

	"monge/solver/shapes"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// A Domain is a surface as the image of some triangles, which need not share their vertices.
type Domain struct {
	trimesh.Mesh
	// Chart maps the triangles to the surface. If it is nil, they are the surface.
	Chart func(vec.V) vec.V
}

// NewRectangleDomain returns the image of a rectangle of parameters around the origin. aspect is the ratio of the sides' lengths on the surface.
func NewRectangleDomain(width, height, aspect float64, chart func(vec.V) vec.V) *Domain {
	d := &Domain{Chart: chart}
	columns, rows := max(math.Round(aspect), 1), max(math.Round(1/aspect), 1)
	for cell := range int32(columns * rows) {
		i, j := float64(cell%int32(columns)), float64(cell/int32(columns))
		for _, corner := range [4][2]float64{{i, j}, {i + 1, j}, {i + 1, j + 1}, {i, j + 1}} {
			d.Points = append(d.Points, vec.V{X: width * (corner[0]/columns - 0.5), Y: height * (corner[1]/rows - 0.5)})
		}
		d.Triangles = append(d.Triangles, [3]int32{4 * cell, 4*cell + 1, 4*cell + 2}, [3]int32{4 * cell, 4*cell + 2, 4*cell + 3})
	}
	return d
}

// NewEllipsoidDomain returns the ellipsoid with the given semi-axes, as the image of an icosahedron.
func NewEllipsoidDomain(axes vec.V) *Domain {
	m := shapes.Icosphere(0)
	return &Domain{trimesh.Mesh{Points: m.Points, Triangles: m.Triangles()}, func(x vec.V) vec.V { return x.Unit().MulElem(axes) }}
}

// NewHemisphereDomain returns the unit sphere's half with z ≥ 0, as the image of a pyramid.
func NewHemisphereDomain() *Domain {
	pyramid := trimesh.Mesh{Points: []vec.V{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}, {Z: 1}}, Triangles: [][3]int32{{0, 1, 4}, {1, 2, 4}, {2, 3, 4}, {3, 0, 4}}}
	return &Domain{pyramid, vec.V.Unit}
}

// divide returns the corners of about count triangles that tile the domain, and at least its own.
// Their corners are irregular, so that the errors for a periodic function average out.
func (d *Domain) divide(count int) (leaves []leaf) {
	const maxOffset = 0.15 // of an edge
	n := max(int(math.Round(math.Sqrt(float64(count)/float64(len(d.Triangles))))), 1)
	leaves = make([]leaf, 0, n*n*len(d.Triangles))
	for index := range int32(len(d.Triangles)) {
		add := func(a, b, c [2]int) {
			l := leaf{triangle: index}
			for k, p := range [3][2]int{a, b, c} {
				for axis, coordinate := range p {
					if l.corners[k][axis] = float64(coordinate) / float64(n); coordinate > 0 && p[0]+p[1] < n {
						l.corners[k][axis] += maxOffset / float64(n) * computeOffset(2*((int(index)*n+p[0])*n+p[1])+axis)
					}
				}
			}
			leaves = append(leaves, l)
		}
		for i := range n {
			for j := range n - i {
				if add([2]int{i, j}, [2]int{i + 1, j}, [2]int{i, j + 1}); i+j+1 < n {
					add([2]int{i + 1, j}, [2]int{i + 1, j + 1}, [2]int{i, j + 1})
				}
			}
		}
	}
	return leaves
}

// A Patch is a leaf on the surface.
type Patch struct {
	Corners [3]vec.V
	Points  [NodeCount]vec.V // at Nodes
	areas   [NodeCount]float64
	area    float64
}

// getCorners returns a leaf's corners before the chart.
func (d *Domain) getCorners(l *leaf) (corners [3]vec.V) {
	t := d.Triangles[l.triangle]
	vertices := [3]vec.V{d.Points[t[0]], d.Points[t[1]], d.Points[t[2]]}
	for k, c := range l.corners {
		corners[k] = combine(&vertices, [3]float64{1 - c[0] - c[1], c[0], c[1]})
	}
	return corners
}

func (d *Domain) toSurface(x vec.V) vec.V {
	if d.Chart == nil {
		return x
	}
	return d.Chart(x)
}

// setPatch maps a leaf to the surface.
func (d *Domain) setPatch(p *Patch, l *leaf) {
	const step = 1e-5 // of the central differences for the chart's Jacobian, whose error is then 1e-10
	t := d.Triangles[l.triangle]
	u, v := d.Points[t[1]].Sub(d.Points[t[0]]), d.Points[t[2]].Sub(d.Points[t[0]])
	p.Corners = d.getCorners(l)
	a, b, c := l.corners[0], l.corners[1], l.corners[2]
	halfDeterminant := math.Abs((b[0]-a[0])*(c[1]-a[1])-(b[1]-a[1])*(c[0]-a[0])) / 2
	jacobian := u.Cross(v).Norm()
	p.area = 0
	for n := range p.Points {
		x := combine(&p.Corners, Nodes[n])
		if p.Points[n] = x; d.Chart != nil {
			differentiate := func(e vec.V) vec.V { return d.Chart(x.AddScaled(step, e)).Sub(d.Chart(x.AddScaled(-step, e))) }
			p.Points[n], jacobian = d.Chart(x), differentiate(u).Cross(differentiate(v)).Norm()/(4*step*step)
		}
		p.areas[n] = ruleWeights[n] * halfDeterminant * jacobian
		p.area += p.areas[n]
	}
	for k, corner := range p.Corners {
		p.Corners[k] = d.toSurface(corner)
	}
}
