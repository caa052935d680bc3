package surfaces

import (
	"cmp"

	"monge/solver/quadrature"
	"monge/solver/shapes"
	"monge/solver/surface"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages"
)

const icosphereLevel = 5

func buildSphere(o *Options, _ *stages.Recorder) (*Body, error) {
	o.Radius = cmp.Or(o.Radius, 1)
	b := newAnalyticBody(o.Radius, func() topology.Mesh { return shapes.Icosphere(icosphereLevel) }, surface.Sphere{})
	b.Chart = quadrature.NewEllipsoidDomain(vec.V{X: 1, Y: 1, Z: 1})
	return b, nil
}
