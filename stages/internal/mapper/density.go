package mapper

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/vec"
)

// interpolateDensity returns the density of the displacement interpolation at the unmoved query points, in the user's units.
func (mp *Mapper) interpolateDensity(ctx context.Context, query *QueryPoints, time float64) ([]float64, error) {
	transportMap, err := mp.newMap(ctx, mp.solution.Solution, transport.MapOptions{Inverse: mp.inverse, Time: time})
	if err != nil {
		return nil, err
	}
	isPlan := mp.solution.GetSummary().IsPlan
	points := parallel.Map(len(query.starts), func(i int) vec.V {
		if isPlan {
			return query.starts[i].input
		}
		return query.starts[i].proxy
	})
	values := solution.InterpolateDensity(ctx, transportMap, mp.start, points)
	if !isPlan {
		floats.Div(values, parallel.Map(len(points), func(i int) float64 { return mp.grid.InterpolateAreaFactor(points[i]) }))
	}
	isInMask, err := mp.output.NewMaskTest()
	if err != nil {
		return nil, err
	}
	parallel.ForEach(len(values), func(_, i int) {
		if mp.isOutside(query, i) || !isInMask(query.starts[i].input) {
			values[i] = 0
		}
	})
	floats.Scale(1/(mp.grid.Scale*mp.grid.Scale), values)
	return values, ctx.Err()
}
