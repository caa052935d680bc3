package surfaces

import (
	"cmp"
	"math"

	"monge/solver/quadrature"
	"monge/solver/shapes"
	"monge/solver/surface"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages"
)

// capRings yields a mesh of about 10,000 vertices.
const capRings = 58

// buildHemisphere returns the northern half, and with --opposite the southern one for the target.
func buildHemisphere(o *Options, _ *stages.Recorder) (*Body, error) {
	o.Radius = cmp.Or(o.Radius, 1)
	north, south := surface.Cap{Axis: vec.V{Z: 1}, Angle: math.Pi / 2}, surface.Cap{Axis: vec.V{Z: -1}, Angle: math.Pi / 2}
	b := newAnalyticBody(o.Radius, func() topology.Mesh { return shapes.Cap(north, capRings) }, surface.Sphere{Region: north})
	if !o.Opposite {
		b.Chart = quadrature.NewHemisphereDomain()
	}
	if o.Opposite {
		b.Surfaces = append(b.Surfaces, surface.Sphere{Region: south})
	}
	return b, nil
}
