// Package mapping is the map stage: it evaluates a solved transport at the points of a mesh or a table.
package mapping

import (
	"context"

	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/mapper"
	"monge/stages/internal/model"
)

// Stage declares the map stage.
var Stage = stages.Declare(stages.Info{
	Name:    "map",
	Summary: "move a mesh or a table of points by the solved map",
	Description: "Adds the table points: each point with its image, and the potential, distance, densities and\n" +
		"change of area there. A table of points has the columns x,y,z, or lon,lat in degrees, or x,y on a flat surface.\n" +
		"Where the map would damage a mesh, valid positions are added in adapted_x,adapted_y,adapted_z, which export moved uses.\n" +
		"Damage is an inverted cell, and in your own mesh also a small angle or a displaced corner, boundary, crease or interface.\n" +
		"A plan's map may be discontinuous, so meshes and samples then get those columns too.",
	Examples: []string{
		"monge map -i solved.arrows --at icosphere:6 -o map.arrows",
		"monge map -i solved.arrows --at icosphere:4 --min-angle 30 -o adapted.arrows",
		"monge map -i solved.arrows --at icosphere:4 --settle=false -o plain.arrows",
		"monge map -i solved.arrows --at samples:10000 -o samples.arrows",
		"monge map -i solved.arrows --at cities.csv --inverse --time 0.5 -o map.arrows",
	},
}, Run)

// Options select the query points (At), the direction and extent of the map (Inverse and Time), and mesh optimization.
type Options = mapper.Options

// Run adds the table points, and the table corners if they form a mesh.
func Run(ctx context.Context, in *dataset.Dataset, o Options) (*dataset.Dataset, error) {
	return model.RunStage(ctx, "map", in, &o, func(d *model.StageOutput) error {
		stages.ReportProgress(ctx, "reading the solution", 0)
		mapped, err := mapper.Run(ctx, d, o)
		if err == nil {
			d.SetMappedPoints(mapped)
			stages.ReportProgress(ctx, "mapping", 1)
		}
		return err
	})
}
