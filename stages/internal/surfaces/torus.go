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

const torusVertices = 20000

// buildTorus takes the major radius as the unit of length.
func buildTorus(o *Options, _ *stages.Recorder) (*Body, error) {
	o.Major, o.Minor = cmp.Or(o.Major, 1.3), cmp.Or(o.Minor, 0.65)
	if o.Minor >= o.Major {
		return nil, stages.BadInput("--minor %g leaves the torus no hole; make it less than --major %g", o.Minor, o.Major)
	}
	ratio := o.Minor / o.Major
	// The cells are square along the top of the ring.
	minorSegments := max(int(math.Round(math.Sqrt(torusVertices*ratio))), 16)
	buildMesh := func() topology.Mesh { return shapes.Torus(1, ratio, torusVertices/minorSegments, minorSegments) }
	b := newAnalyticBody(o.Major, buildMesh, surface.Torus{Major: 1, Minor: ratio})
	b.Chart = quadrature.NewRectangleDomain(2*math.Pi, 2*math.Pi, 1/ratio, func(angles vec.V) vec.V {
		sin, cos := math.Sincos(angles.X)
		height, outward := math.Sincos(angles.Y)
		return vec.V{X: (1 + ratio*outward) * cos, Y: (1 + ratio*outward) * sin, Z: ratio * height}
	})
	return b, nil
}
