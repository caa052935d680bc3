package drawing

import (
	"math"

	"monge/formats/render"
	"monge/solver/parallel"
	"monge/solver/shapes"
	"monge/solver/spatial"
	"monge/solver/surface"
	"monge/solver/trimesh"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/surfaces"
)

// A shadedView is a lit mesh in orthographic projection.
type shadedView struct {
	trimesh.Mesh
	normals         []vec.V
	right, up, from vec.V
	box             spatial.Box // the bounding box in camera coordinates
	isReflective    bool        // it reflects strip lights (zebra stripes), which reveal small changes of slope
	isSpherical     bool        // it is on the unit sphere, where lines follow great circles
}

func (s *renderContext) newShadedSphere(sphere surface.Sphere) *shadedView {
	unit := shapes.Icosphere(5)
	if sphere.Region != nil {
		unit = shapes.SphericalRegion(sphere.Region, 10_000)
	}
	triangles := meshtable.Triangulate(s.grid.ToUserMesh(unit)).Triangles
	m := newShadedView(trimesh.Mesh{Points: unit.Points, Triangles: triangles}, unit.Points, s.options)
	m.isSpherical = true
	return m
}

func (s *renderContext) newRegionShadedView(region int) (*shadedView, error) {
	if s.grid.Kind == surfaces.Cloud && s.grid.Tubes != nil {
		splats, normals := buildSplats(s.grid.Tubes[region])
		return newShadedView(splats, normals, s.options), nil
	}
	m, err := s.in.ReadSurfaceMesh()
	if err != nil {
		return nil, err
	}
	o := s.options
	if s.grid.IsRotated() { // the mesh is in the solver's coordinates
		rotate := func(v vec.V) []float64 {
			xyz := s.grid.RotateFromUser(v).Array()
			return xyz[:]
		}
		if o.Up == nil {
			o.Up = []float64{0, 0, 1}
		}
		o.Up = rotate(normalizeDirection(o.Up))
		if o.From != nil {
			o.From = rotate(normalizeDirection(o.From))
		}
	}
	return newShadedView(m, nil, o), nil
}

// buildSplats covers a surface that has no mesh with overlapping tangent hexagons, one at each node close to it.
func buildSplats(t *tube.Tube) (m trimesh.Mesh, normals []vec.V) {
	for n, projection := range t.Projections {
		if math.Abs(projection.Distance) > 0.6*t.Spacing || t.BoundaryDistance != nil && t.BoundaryDistance[n] > 0 {
			continue
		}
		first, shape := int32(len(m.Points)), t.Surface.Shape(projection.Point)
		e1, e2 := projection.Normal.Tangents()
		for k := range int32(6) {
			sin, cos := math.Sincos(float64(k) * math.Pi / 3)
			offset := e1.Scale(cos).AddScaled(sin, e2).Scale(t.Spacing)
			m.Points, normals = append(m.Points, projection.Point.Add(offset)), append(normals, projection.Normal.Add(shape.Apply(offset)).Unit())
			if k >= 2 {
				m.Triangles = append(m.Triangles, [3]int32{first, first + k - 1, first + k})
			}
		}
	}
	return m, normals
}

// newShadedView orients the camera. If normals is nil, it computes them from the triangles.
func newShadedView(mesh trimesh.Mesh, normals []vec.V, o Options) *shadedView {
	m := &shadedView{Mesh: mesh, normals: normals}
	sums, normalSum, area := make([]vec.V, len(mesh.Points)), vec.V{}, 0.0
	var used []vec.V
	for n, t := range mesh.Triangles {
		normal := m.computeAreaVector(n)
		normalSum, area = normalSum.Add(normal), area+normal.Norm()
		for _, corner := range t {
			if sums[corner] == (vec.V{}) {
				used = append(used, mesh.Points[corner])
			}
			sums[corner] = sums[corner].Add(normal)
		}
	}
	if normals == nil {
		m.normals = parallel.Map(len(sums), func(i int) vec.V { return sums[i].Unit() })
	}
	m.orientCamera(normalSum.Scale(1/area), o)
	for i, p := range used {
		used[i] = m.convertToCamera(p)
	}
	m.box = spatial.BoundingBox(used...)
	return m
}

// orientCamera looks from above and to one side, or at the front of an open surface, as determined by meanNormal.
func (m *shadedView) orientCamera(meanNormal vec.V, o Options) {
	up := vec.V{Z: 1}
	if o.Up != nil {
		up = normalizeDirection(o.Up)
	}
	orthogonalize := func(a, normal vec.V) vec.V {
		for _, candidate := range []vec.V{a, {Y: 1}, {X: 1}} {
			a = candidate.OrthogonalTo(normal)
			if a.Norm() > 1e-6 {
				break
			}
		}
		return a.Unit()
	}
	front := orthogonalize(vec.V{X: 1}, up)
	m.from = front.AddScaled(0.5, up.Cross(front)).AddScaled(0.7, up).Unit()
	if meanNormal.Norm() > 0.3 {
		m.from = meanNormal.Unit().AddScaled(0.7, orthogonalize(m.from, meanNormal.Unit())).Unit()
	}
	if o.From != nil {
		m.from = normalizeDirection(o.From)
	}
	m.up = orthogonalize(up, m.from)
	m.right = m.up.Cross(m.from)
}

func (m *shadedView) computeAreaVector(triangle int) vec.V {
	t := m.Triangles[triangle]
	return m.Points[t[1]].Sub(m.Points[t[0]]).Cross(m.Points[t[2]].Sub(m.Points[t[0]]))
}

// convertToCamera returns a vector's components to the right, upward and toward the viewer.
func (m *shadedView) convertToCamera(p vec.V) vec.V {
	return vec.V{X: p.Dot(m.right), Y: p.Dot(m.up), Z: p.Dot(m.from)}
}

func (m *shadedView) getAspectRatio() float64 {
	if size := m.box.Size(); size.X > size.Y {
		return min(2, size.X/size.Y)
	}
	return 1
}

func (m *shadedView) newCanvas(width, height int) *canvas {
	c := &canvas{Frame: render.NewFrame(width, height), width: float64(width), height: float64(height)}
	zoom := 0.97 * min(c.width/m.box.Size().X, c.height/m.box.Size().Y)
	c.project = func(p vec.V) render.Point {
		q := m.convertToCamera(p).Sub(m.box.Center()).Scale(zoom)
		return render.Point{X: c.width/2 + q.X, Y: c.height/2 - q.Y, Depth: -q.Z}
	}
	c.appendLine = func(segments [][2]render.Point, a, b vec.V) [][2]render.Point {
		if m.isSpherical {
			b = b.Unit() // the tip of an arrow lies in the tangent plane
		}
		if m.isSpherical && a.Angle(b) > 0.1 {
			midpoint := a.Add(b).Unit()
			return c.appendLine(c.appendLine(segments, a, midpoint), midpoint, b)
		}
		return append(segments, [2]render.Point{c.project(a), c.project(b)})
	}
	c.SetSurface(parallel.Map(len(m.Points), func(i int) render.Point { return c.project(m.Points[i]) }), m.Triangles)
	c.getFragment = func(sample int) (fragment, bool) {
		hit, ok := c.GetHit(sample)
		if !ok {
			return fragment{}, false
		}
		return m.shade(hit), true
	}
	return c
}

// shade lights either side of the surface from the viewer's upper left.
func (m *shadedView) shade(hit render.Hit) (visible fragment) {
	const minCosine = 0.8 // below this cosine with the face's normal, a vertex normal lies across a crease
	light := vec.V{X: -0.36, Y: 0.48, Z: 0.8}
	face := m.computeAreaVector(hit.Triangle).Unit()
	var normal vec.V
	for k, corner := range m.Triangles[hit.Triangle] {
		n := m.normals[corner]
		if !(math.Abs(n.Dot(face)) > minCosine) {
			n = face
		}
		visible.point, normal = visible.point.AddScaled(hit.Weights[k], m.Points[corner]), normal.AddScaled(math.Copysign(hit.Weights[k], n.Dot(face)), n)
	}
	normal = m.convertToCamera(normal.Unit()).Scale(math.Copysign(1, face.Dot(m.from)))
	visible.shadow, visible.isOblique = 0.5*(1-max(0, normal.Dot(light))), normal.Z < 0.3
	visible.highlight = 0.12 * math.Exp(50*(normal.Dot(light.Add(vec.V{Z: 1}).Unit())-1))
	if m.isReflective {
		band := math.Tanh(2 * math.Sin(36*math.Asin(0.999*normal.Dot(vec.V{X: 0.6, Y: 0.8}))))
		visible.shadow, visible.highlight = 0.6*visible.shadow+0.16*(1-band), 0.2*(1+band)
	}
	return visible
}
