package solving

import (
	"slices"

	"monge/formats/warning"
	"monge/solver/density"
	"monge/solver/transport"
	"monge/stages/internal/model"
)

// minFloor is the fraction of the mean below which a value counts as zero.
const minFloor = 1e-9

// applyFloor replaces a density that falls below the default floor, as one from another program may, with a raised copy. A lower
// requested floor only lowers the threshold, since the column may have been replaced after the densities stage.
func applyFloor(grid *model.Grid, side *transport.Side, requested *float64) (added float64) {
	allowed := density.DefaultFloor
	if requested != nil {
		allowed = min(max(*requested/2, minFloor), allowed) // normalizing lowers a floor a little
	}
	if slices.Min(side.Density)*side.Tube.Area() >= allowed {
		return 0
	}
	side.Density = slices.Clone(side.Density)
	added = density.ApplyFloor(side.Tube, side.Density, density.DefaultFloor)
	grid.Normalize(side.Tube, side.Density)
	return added
}

// recordFloors reports the mass that applyFloor added.
func (j *job) recordFloors() {
	for i, name := range []string{"source", "target"} {
		if added := j.floorMass[i]; added > 0 {
			j.output.SetResult(name+"_floor_mass", added)
			j.output.Warn(warning.DensityFloor, "the %s has values at or near zero; raising them to %g of its mean added %.2g%% to its mass", name, density.DefaultFloor, 100*added)
		}
	}
}
