package mapper

import (
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages/internal/surfaces"
)

// A sphere is the one that the input mesh's vertices lie on, in the solver's units. Images go onto it, since the flat faces only
// approximate it. The radius is 0 if there is none.
type sphere struct {
	center vec.V
	radius float64
}

func (mp *Mapper) findSphere() (s sphere) {
	g := mp.grid
	switch {
	case g.Radius > 0 && (g.Kind == surfaces.Mesh || mp.end.Tube.Surface.Boundary() != nil):
		s.center, s.radius = g.Center(), g.Radius/g.Scale
	case g.Kind == surfaces.Mesh && g.Outline == nil:
		s.center, s.radius = surfaces.FitSphere(mp.transfer.mesh)
	}
	return s
}

// projectMoved returns the points with each on the sphere, except for the vertices of the input mesh that have not moved.
func (s sphere) projectMoved(query *QueryPoints, points []vec.V) []vec.V {
	if s.radius == 0 {
		return points
	}
	return parallel.Map(len(points), func(i int) vec.V {
		if query.isInputMesh && points[i] == query.starts[i].input {
			return points[i]
		}
		return s.center.AddScaled(s.radius, points[i].Sub(s.center).Unit())
	})
}
