// Package solve is the stage that finds the potential of the optimal map.
package solve

import (
	"context"

	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/model"
	"monge/stages/internal/solving"
)

// Stage declares the solve stage.
var Stage = stages.Declare(stages.Info{
	Name:    "solve",
	Summary: "find the optimal map or plan from the source to the target",
	Description: "Adds the map's potential to the nodes, or its dual where the target is the rougher density.\n" +
		"Under a distance cost, where no smooth map is certified optimal, it finds the optimal plan, and adds the tables source_sites and target_sites.\n" +
		"It needs no tuning. If it does not converge it writes nothing, and exits with status 3.",
	Examples: []string{
		"monge solve -i problem.arrows -o solved.arrows",
		"monge solve --cost reflector -i problem.arrows | monge info",
	},
}, Run)

// Options select the cost and configure the solver. There is a field for each flag, such as Cost, Method and Tolerance.
type Options = solving.Options

// Run adds the potential to the table nodes, and normalizes the densities there.
func Run(ctx context.Context, in *dataset.Dataset, o Options) (*dataset.Dataset, error) {
	return model.RunStage(ctx, "solve", in, &o, func(d *model.StageOutput) error { return solving.Solve(ctx, d, &o) })
}
