// Package barycenter is the stage that computes the Wasserstein barycenter of densities on a dataset's surface.
package barycenter

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/formats/table"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/mapper"
	"monge/stages/internal/measure"
	"monge/stages/internal/model"
	"monge/stages/internal/products"
	"monge/stages/internal/spec"
)

// name is that of the stage, and of the column that it adds.
const name = "barycenter"

// Stage declares the barycenter stage.
var Stage = stages.Declare(stages.Info{
	Name:    name,
	Summary: "average densities by moving their mass",
	Description: "Reads a dataset from geometry or later, and adds the column barycenter to the table vertices: the density, as mass per area,\n" +
		"whose weighted sum of squared Wasserstein distances to the SPECs is least. Its integral is 1, unless --unbalanced is given.\n" +
		"SPECs are read as by monge distance.",
	Examples: []string{
		"monge geometry sphere | monge barycenter 'exp(8*x)' 'exp(8*y)' 'exp(8*z)' | monge export picture -o mean.png",
		"monge barycenter -i grid.arrows '2 + x' '2 + y' --weights 3,1 -o mean.arrows",
	},
}, Run)

// Options select the densities to average, and their adjustments.
type Options struct {
	Specs      []string  `name:"spec" positional:"true" file:"true" help:"two or more densities, as for monge densities"`
	Weights    []float64 `name:"weights" value:"A,B,…" range:"[0,inf)" help:"one weight for each SPEC (default: equal ones)"`
	At         string    `name:"at" file:"true" value:"FILE" help:"also evaluate the barycenter at a file's points, pixels or grid cells, in the table points"`
	Cost       string    `name:"cost" choices:"geodesic,euclidean" default:"geodesic" help:"geodesic measures along the surface, and euclidean through space"`
	Unbalanced float64   `name:"unbalanced" value:"L" range:"(0,inf)" help:"keep the total masses, and create or destroy mass where that is cheaper than moving it about 2L"`
	Mask       string    `name:"mask" value:"SPEC" file:"true" help:"mass lies and moves only where this is above 0 and has data"`
	MaskInvert bool      `name:"mask-invert" help:"take the complement of the mask, such as the ocean from an image of the land"`
	Contrast   float64   `name:"contrast" value:"R" range:"[1,inf)" help:"shift and scale each SPEC so that its maximum is R times its minimum"`
	Floor      float64   `name:"floor" value:"F" range:"[0,1]" help:"each SPEC's minimum value, as a fraction of its mean (default: 0)"`
	Blur       float64   `name:"blur" value:"L" range:"[0,inf)" help:"smooth each SPEC over this length (a standard deviation); for a table of points, the width of a kernel"`
	Gamma      float64   `name:"gamma" value:"G" range:"(0,inf)" help:"raise each image's values to this power, e.g. 2.2"`
	Invert     bool      `name:"invert" help:"use 1 - value of an image, as for ink on white; otherwise exchange each SPEC's maximum and minimum"`
	Time       *int      `name:"time" value:"N" range:"[0,inf)" help:"which of each NetCDF variable's times to take, from 0 (default: the first)"`
}

func (o Options) toMeasureOptions() measure.Options {
	adjustments := spec.Density{Contrast: o.Contrast, Floor: &o.Floor, Blur: o.Blur, Gamma: o.Gamma, Invert: o.Invert, Time: o.Time}
	return measure.Options{Specs: o.Specs, Cost: o.Cost, Mask: o.Mask, MaskInvert: o.MaskInvert, Unbalanced: o.Unbalanced, Adjustments: adjustments}
}

// Validate rejects too few SPECs, a malformed one, and weights that do not match them.
func (o Options) Validate() error {
	switch {
	case len(o.Specs) < 2:
		return fmt.Errorf("a barycenter needs two or more SPECs, and there are %d", len(o.Specs))
	case o.Weights != nil && len(o.Weights) != len(o.Specs):
		return fmt.Errorf("--weights has %d numbers for %d SPECs; give one for each", len(o.Weights), len(o.Specs))
	case o.Weights != nil && slices.Max(o.Weights) == 0:
		return errors.New("--weights are all 0; give a positive one")
	}
	return o.toMeasureOptions().CheckSpecs()
}

// ListFiles returns the files of the densities, the mask and --at.
func (o Options) ListFiles() stages.Files {
	return stages.Files{Inputs: append(o.toMeasureOptions().ListPaths(), mapper.Options{At: o.At}.ListFiles().Inputs...)}
}

// Run returns a copy of in with the column barycenter in vertices. It drops the results of the map stage, whose points lack that column.
func Run(ctx context.Context, in *dataset.Dataset, o Options) (*dataset.Dataset, error) {
	if err := stages.Prepare(&o); err != nil {
		return nil, err
	}
	out := products.CloneWithoutStale(in, "map")
	if mapIndex := slices.IndexFunc(out.History, func(s dataset.Step) bool { return s.Stage == "map" }); mapIndex >= 0 {
		out.History = out.History[:mapIndex]
	}
	d := &model.StageOutput{Model: model.New(out.Clone()), Recorder: stages.Begin(ctx, name, out)}
	var points *table.Table
	var isOutside []bool
	var err error
	if o.At != "" {
		if points, isOutside, err = mapper.ReadPointTable(ctx, d, o.At); err != nil {
			return nil, err
		}
	}
	weights := slices.Repeat([]float64{1}, len(o.Specs))
	if o.Weights != nil {
		floats.ScaleTo(weights, 1/slices.Max(o.Weights), o.Weights)
	}
	b, err := measure.ComputeBarycenter(ctx, d, o.toMeasureOptions(), weights)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	domain, _ := d.Domain() // the barycenter lies on it
	values, err := d.SampleOnVertices(b.Evaluate, b.ListMasses())
	if err != nil {
		return nil, err
	}
	out.Table("vertices").SetFloats(name, values)
	if points != nil {
		positions, err := domain.ReadPoints(points)
		if err != nil {
			return nil, stages.BadInput("--at %s: %w", o.At, err)
		}
		values := b.Evaluate(positions)
		for i := range isOutside {
			if isOutside[i] {
				values[i] = 0
			}
		}
		points.SetFloats(name, values)
		if err := d.AddMaskColumn(points, func(row int) vec.V { return b.Project(positions[row]) }); err != nil {
			return nil, err
		}
		out.Set("points", points)
	}
	d.SetResult("barycenter_mass", b.Mass)
	d.SetResult("barycenter_sites", b.SiteCount)
	d.SetResult("barycenter_blur", b.Blur*domain.Scale)
	return d.Finish(out, o), ctx.Err()
}
