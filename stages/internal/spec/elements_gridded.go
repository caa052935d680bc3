package spec

import (
	"math"
	"slices"

	"monge/formats/netcdf"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/surface"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/surfaces"
)

// A patch is a part of the surface that one pixel or grid cell covers.
type patch struct {
	element int
	center  vec.V
	area    float64
}

// newPixelElements places an image as averagePixels does.
func (s *side) newPixelElements(p *raster) (*Elements, error) {
	if s.domain.Optics != nil {
		return nil, s.newError("is an image, whose pixels are not points of an optical layout; give a table of points")
	}
	values := parallel.Map(len(p.pixels), func(i int) float64 { return float64(p.pixels[i]) })
	width, height := float64(p.width), float64(p.height)
	getCoordinates := func(i int) (u, v float64) {
		return float64(2*(i%p.width)+1)/width - 1, 1 - float64(2*(i/p.width)+1)/height
	}
	if s.domain.Flat() {
		canvas := &s.domain.Canvas
		points := parallel.Map(len(values), func(i int) vec.V { return canvas.Point(getCoordinates(i)) })
		area := 4 * canvas.Right.Cross(canvas.Up).Norm() / (width * height)
		return newPatchElements(points, values, s.clipToBoundary(points, func(int) float64 { return area })), nil
	}
	directions := parallel.Map(len(values), func(i int) vec.V {
		u, v := getCoordinates(i)
		return surfaces.FromLonLat(180*u, 90*v)
	})
	equatorialAngle := 4 * math.Pi / width * math.Sin(math.Pi/(2*height))
	return s.newAngularElements(directions, values, func(i int) float64 { return equatorialAngle * math.Hypot(directions[i].X, directions[i].Y) })
}

// newCellElements places the cells of a grid as averageBands does.
func (s *side) newCellElements(cells []netcdf.Cell) (*Elements, error) {
	directions := parallel.Map(len(cells), func(i int) vec.V { return vec.V{X: cells[i].Center.X, Y: cells[i].Center.Y, Z: cells[i].Center.Z} })
	values := parallel.Map(len(cells), func(i int) float64 { return cells[i].Value })
	return s.newAngularElements(directions, values, func(i int) float64 { return cells[i].SolidAngle })
}

// newAngularElements projects cells onto the surface from its center. A direction is NaN for a cell without a position.
func (s *side) newAngularElements(directions []vec.V, values []float64, getSolidAngle func(int) float64) (*Elements, error) {
	isMissing := parallel.Map(len(directions), func(i int) bool { return math.IsNaN(directions[i].X) })
	for i := range directions {
		if isMissing[i] {
			directions[i] = vec.V{Z: 1}
		}
	}
	points := directions
	var patches []patch
	if s.domain.IsSpherical() {
		patches = s.clipToBoundary(points, getSolidAngle)
	} else {
		samples, err := s.output.SampleMesh()
		if err != nil {
			return nil, err
		}
		patches = castRays(samples.Refined, s.domain.Center(), directions, getSolidAngle)
		points = s.placeCenters(samples.Refined, directions, patches)
	}
	return newPatchElements(points, values, slices.DeleteFunc(patches, func(p patch) bool { return isMissing[p.element] })), nil
}

// clipToBoundary returns a patch for each point that is inside the surface's boundary. One that is on it has half the area.
func (s *side) clipToBoundary(points []vec.V, getArea func(int) float64) []patch {
	const rounding = 1e-9
	boundary := s.domain.Surfaces[0].Boundary()
	patches := parallel.Map(len(points), func(i int) patch {
		distance := math.Inf(-1)
		if boundary != nil {
			distance = boundary.FindNearest(points[i]).Distance
		}
		switch {
		case distance < -rounding:
			return patch{i, points[i], getArea(i)}
		case distance <= rounding:
			return patch{i, points[i], getArea(i) / 2}
		}
		return patch{element: -1}
	})
	return slices.DeleteFunc(patches, func(p patch) bool { return p.element < 0 })
}

// castRays returns a patch for each point at which a ray from center crosses the mesh.
func castRays(m trimesh.Mesh, center vec.V, directions []vec.V, getSolidAngle func(int) float64) []patch {
	// minCosine bounds the area of a patch at a silhouette, where the projection is singular.
	const minCosine = 0.02
	// The offset puts a ray through an edge or a vertex in exactly one of the triangles there.
	offset := vec.V{X: 1, Y: math.Sqrt2, Z: math.Pi}.Scale(1e-9)
	tree := spatial.NewPointTree(directions)
	return slices.Concat(parallel.Map(len(m.Triangles), func(index int) (patches []patch) {
		t := m.Triangles[index]
		a, b, c := m.Points[t[0]].Sub(center), m.Points[t[1]].Sub(center), m.Points[t[2]].Sub(center)
		normal, axis := computeAreaVector(m, t).Unit(), a.Add(b).Add(c).Unit()
		height := a.Dot(normal)
		radius := max(a.Unit().Sub(axis).Norm(), b.Unit().Sub(axis).Norm(), c.Unit().Sub(axis).Norm()) + 2*offset.Norm()
		tree.Search(axis, radius*radius, func(i int) float64 {
			ray := directions[i].Add(offset)
			if height*ray.Dot(a.Cross(b)) > 0 && height*ray.Dot(b.Cross(c)) > 0 && height*ray.Dot(c.Cross(a)) > 0 {
				cosine := directions[i].Dot(normal)
				distance := height / cosine
				patches = append(patches, patch{i, center.AddScaled(distance, directions[i]), getSolidAngle(i) * distance * distance / max(math.Abs(cosine), minCosine)})
			}
			return radius * radius
		})
		return patches
	})...)
}

// placeCenters returns the outermost point of the surface in each direction, and moves the patches from the mesh of an analytic
// surface onto the surface itself. A direction that misses the surface gets a point of the globe, or else the mesh's first vertex.
func (s *side) placeCenters(m trimesh.Mesh, directions []vec.V, patches []patch) []vec.V {
	center := s.domain.Center()
	points := slices.Repeat([]vec.V{center}, len(directions))
	for i := range patches {
		p := &patches[i]
		if s.domain.Chart != nil {
			p.center = surface.Project(s.domain.Surfaces[0], p.center)
		}
		if p.center.Sub(center).Norm() > points[p.element].Sub(center).Norm() {
			points[p.element] = p.center
		}
	}
	return parallel.Map(len(points), func(i int) vec.V {
		switch {
		case points[i] != center:
			return points[i]
		case s.domain.IsOnGlobe():
			return s.domain.FromUser(s.domain.PointInDirection(directions[i]))
		}
		return m.Points[m.Triangles[0][0]]
	})
}

// newPatchElements integrates by the midpoint rule on each patch.
func newPatchElements(points []vec.V, values []float64, patches []patch) *Elements {
	e := &Elements{Points: points, Values: values, IsOutside: slices.Repeat([]bool{true}, len(points))}
	for _, p := range patches {
		e.IsOutside[p.element] = false
	}
	patches = slices.DeleteFunc(patches, func(p patch) bool { return math.IsNaN(values[p.element]) })
	e.Integrate = func(f func(vec.V) float64) []float64 {
		integrals := make([]float64, len(points))
		for i, value := range parallel.Map(len(patches), func(i int) float64 { return f(patches[i].center) }) {
			integrals[patches[i].element] += patches[i].area * value
		}
		return integrals
	}
	return e
}
