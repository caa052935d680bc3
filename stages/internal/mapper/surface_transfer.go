package mapper

import (
	"cmp"
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/trimesh"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/surfaces"
)

// A surfaceTransfer moves points between the input surface and the solver's smooth proxy surface.
type surfaceTransfer struct {
	proxy      surface.Surface
	blur       float64 // smoothing length; 0 if the two surfaces coincide
	resolution float64 // the length below which the grid does not resolve the map
	mesh       trimesh.Mesh
	finder     *trimesh.Finder // nil unless the input surface is a mesh
}

func (mp *Mapper) newSurfaceTransfer() (*surfaceTransfer, error) {
	st := &surfaceTransfer{proxy: mp.start.Tube.Surface, blur: mp.grid.Blur, resolution: mp.grid.Blur}
	if mp.start.Tube != mp.end.Tube { // the input region, with its corners unrounded
		st.proxy = mp.solution.Grid.Surfaces[slices.Index(mp.grid.Tubes, mp.start.Tube)]
	}
	if mp.grid.Kind == surfaces.Mesh || mp.grid.Outline != nil {
		m, err := mp.output.ReadTriangles()
		if err != nil {
			return nil, err
		}
		st.mesh, st.finder = m, trimesh.NewFinder(m)
		// A planar mesh is not smoothed, so it takes the smoothing length of its grid.
		st.resolution = cmp.Or(st.blur, surfaces.ComputeMinBlur(mp.start.Tube.Spacing, tube.DefaultWidth))
	}
	return st, nil
}

// A startPoint is a query point's projection onto both surfaces.
type startPoint struct {
	input, proxy  vec.V
	height        float64 // signed distance of input from proxy
	onBoundary    bool
	queryDistance float64 // distance from the query point to input; infinite if it has no closest point
}

// Tolerances, in the solver's units.
const (
	contactTolerance  = 1e-5  // a point within this distance lies on a mesh or its boundary
	roundingTolerance = 1e-12 // a shorter displacement is rounding error
)

func (st *surfaceTransfer) project(queryPoint vec.V) (s startPoint) {
	s.input = queryPoint
	if st.finder != nil {
		s.input = st.finder.FindClosest(queryPoint).Point
	}
	projection, ok := st.proxy.FindClosest(s.input)
	if !ok {
		return startPoint{input: queryPoint, proxy: queryPoint, queryDistance: math.Inf(1)}
	}
	s.proxy, s.height = surface.Clamp(st.proxy, projection.Point), projection.Distance
	if st.finder == nil && s.input.Sub(s.proxy).Norm() > 2*st.blur {
		s.input, s.height = s.proxy, 0
	}
	if boundary := st.proxy.Boundary(); boundary != nil && st.finder != nil {
		// A proxy surface fills small holes, so their boundaries are not part of its own.
		if boundaryPoint, near := surface.FindBoundaryWithin(boundary, 3*st.resolution, s.proxy); near {
			if nearest, _ := st.finder.FindClosestOnBoundary(s.input); nearest.Sub(s.input).Norm() < contactTolerance {
				s.proxy, s.onBoundary = st.snapToCorner(boundaryPoint.Point, s.input), true
			}
		}
	}
	s.queryDistance = queryPoint.Sub(s.input).Norm()
	return s
}

func (st *surfaceTransfer) projectToProxy(x vec.V) vec.V {
	return surface.Clamp(st.proxy, surface.Project(st.proxy, x))
}

// constrain returns the point nearest to x that a vertex may move to: on the input surface, and on its boundary if it started there.
// A corner of the boundary stays where it is.
func (st *surfaceTransfer) constrain(from startPoint, x vec.V) vec.V {
	boundary := st.proxy.Boundary()
	switch {
	case from.onBoundary:
		x, _ = st.finder.FindClosestOnBoundary(x)
	case boundary != nil && st.finder == nil && boundary.FindNearest(from.proxy).Distance > -contactTolerance:
		x = boundary.FindNearest(x).Point
	}
	if r, ok := boundary.(cornerFinder); ok && r.GetNearestCorner(from.proxy).Sub(from.proxy).Norm() < contactTolerance {
		return from.input
	}
	return st.project(x).input
}

// A cornerFinder is the boundary of a rectangle.
type cornerFinder interface{ GetNearestCorner(x vec.V) vec.V }

// snapToCorner moves the boundary point x to a rectangle's corner if input is the mesh's corner there. Rounding may separate the two.
func (st *surfaceTransfer) snapToCorner(x, input vec.V) vec.V {
	if r, ok := st.proxy.Boundary().(cornerFinder); ok {
		corner := r.GetNearestCorner(x)
		if st.finder.FindClosest(corner).Point.Sub(input).Norm() < contactTolerance {
			return corner
		}
	}
	return x
}

// transferBack returns the point of the input surface for the image y of s. The round-trip error at s is
// corrected with a Gaussian weight, so that a fixed point of the map stays exactly where it was.
func (st *surfaceTransfer) transferBack(s startPoint, y vec.V) vec.V {
	if st.blur == 0 {
		// A flat mesh differs from its region by rounding alone.
		if st.finder != nil && y.Sub(s.proxy).Norm() < roundingTolerance {
			return s.input
		} else if s.onBoundary {
			y, _ = st.finder.FindClosestOnBoundary(y)
		}
		return y
	}
	input, relativeDistance := st.offsetAlongNormal(s, y), y.Sub(s.proxy).Norm()/st.blur
	if relativeDistance < 4 {
		input = input.AddScaled(math.Exp(-relativeDistance*relativeDistance/2), s.input.Sub(st.offsetAlongNormal(s, s.proxy)))
	}
	switch {
	case s.onBoundary:
		input, _ = st.finder.FindClosestOnBoundary(input)
	case st.finder != nil:
		input = st.finder.FindClosest(input).Point
	}
	return input
}

// offsetAlongNormal moves y along the proxy surface's normal, which inverts the closest-point projection.
func (st *surfaceTransfer) offsetAlongNormal(s startPoint, y vec.V) vec.V {
	projection, _ := st.proxy.FindClosest(y)
	if st.finder == nil {
		return y.AddScaled(s.height, projection.Normal)
	}
	if hit, ok := st.finder.IntersectLine(y, projection.Normal, 1.5*st.blur); ok && !s.onBoundary {
		return hit.Point
	}
	return y
}

// forEachWeld visits, in parallel, each input vertex that mesh repair merged into another, with the vertex that was kept.
func (st *surfaceTransfer) forEachWeld(starts []startPoint, visit func(vertex int, kept int32)) {
	used := make([]bool, len(starts))
	for _, t := range st.mesh.Triangles {
		used[t[0]], used[t[1]], used[t[2]] = true, true, true
	}
	parallel.For(len(starts), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			if used[i] || starts[i].queryDistance > contactTolerance {
				continue
			}
			for _, kept := range st.mesh.Triangles[st.finder.FindClosest(starts[i].input).Triangle] {
				if st.mesh.Points[kept].Sub(starts[i].input).Norm() < contactTolerance {
					visit(i, kept)
				}
			}
		}
	})
}
