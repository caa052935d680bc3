package surfaces

import (
	"slices"

	"monge/solver/levelset"
	"monge/solver/quadrature"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages"
)

// buildEllipsoid takes the longest semi-axis as the unit of length.
func buildEllipsoid(o *Options, _ *stages.Recorder) (*Body, error) {
	const maxAxisRatio = 100
	if len(o.Axes) == 0 {
		return nil, stages.BadInput("ellipsoid needs its semi-axes; give --axes A,B,C")
	}
	longest := slices.Max(o.Axes)
	if longest > maxAxisRatio*slices.Min(o.Axes) {
		return nil, stages.BadInput("--axes defines an ellipsoid too thin for any grid; keep the longest within %d times the shortest", maxAxisRatio)
	}
	s, solverMesh := levelset.NewEllipsoid(vec.FromArray([3]float64(o.Axes)).Scale(1 / longest))
	b := newAnalyticBody(longest, func() topology.Mesh { return solverMesh }, s)
	b.Chart = quadrature.NewEllipsoidDomain(vec.FromArray([3]float64(o.Axes)).Scale(1 / longest))
	return b, nil
}
