package solving

import (
	"monge/formats/warning"
	"monge/solver/discretization"
	"monge/solver/transport"
	"monge/stages"
	"monge/stages/internal/spec"
)

// computePointValues returns the densities at the nodes' closest points, or nil if the solution should stay at second order.
// A column that is not the cell mean of its formula is assumed to hold point values. A column from a file holds cell means,
// whose second-order error no scheme can remove, so --order auto does not raise its order.
func (j *job) computePointValues() (source, target []float64) {
	var values [2][]float64
	for i, side := range []transport.Side{j.problem.Source, j.problem.Target} {
		var isPointwise bool
		values[i], isPointwise = spec.ComputePointValues(j.output, j.specs[i], side.Tube, side.Density)
		if !isPointwise && j.Order == "auto" {
			return nil, nil
		}
	}
	bytes := 0.0 // the grid stage has allowed only for second order
	for _, t := range j.grid.Tubes {
		bytes += discretization.New(t).EstimateHighOrderBytes()
	}
	if err := stages.CheckMemory(bytes); err != nil {
		j.output.Warn(warning.OrderReduced, "the solution stays at second order, since for a higher one %v; on a coarser grid a high order is more accurate", err)
		return nil, nil
	}
	return values[0], values[1]
}
