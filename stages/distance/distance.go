// Package distance computes the 2-Wasserstein distances between densities on a dataset's surface, each with an estimate of its error.
package distance

import (
	"cmp"
	"context"
	"io"
	"slices"

	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/measure"
	"monge/stages/internal/model"
)

var about = stages.Info{
	Name:    "distance",
	Summary: "compute the Wasserstein distance between densities, or the matrix of many",
	Description: "Reads a dataset from geometry or later, and builds a grid if it needs one. Each density is scaled to mass 1.\n" +
		"A table of points is a set of point masses, unless --blur spreads them.\n" +
		"The distance comes from a certified smooth map (method newton) or from the optimal plan (method sinkhorn). " +
		"It is in the surface's units, and so is its estimated error.\n" +
		"In JSON, two densities give wasserstein, error and method, and more give names, matrix, errors and methods.\n" +
		"With --unbalanced, unbalanced_distance and transported_mass replace wasserstein.",
	Examples: []string{
		"monge geometry sphere | monge distance uniform '2 + z'",
		"monge distance -i problem.arrows --json",
		"monge distance -i grid.arrows '2 + x' '2 + y' '3 + z' -o distances.csv",
	},
}

// Stage declares the distance command, which writes its report to w.
func Stage(w io.Writer) stages.Stage {
	return stages.DeclareReport(about, computeDistances, func(ctx context.Context, result *dataset.Dataset, o Options) error {
		report, err := buildReport(ctx, result, o)
		if err != nil {
			return err
		}
		return report.write(w, o.JSON)
	})
}

// Run returns the distances between the options' densities, or with none between the dataset's
// source and target. It writes the file that the options name.
func Run(ctx context.Context, in *dataset.Dataset, o Options) (*Report, error) {
	if err := stages.Prepare(&o); err != nil {
		return nil, err
	}
	result, err := computeDistances(ctx, in, o)
	if err != nil {
		return nil, err
	}
	return buildReport(ctx, result, o)
}

// computeDistances does the expensive work, and returns a cacheable dataset with the distances and the full history.
func computeDistances(ctx context.Context, in *dataset.Dataset, o Options) (*dataset.Dataset, error) {
	if err := o.checkOverwrite(ctx, in.History); err != nil { // fail early; buildReport checks again, for a cache hit
		return nil, err
	}
	d := &model.StageOutput{Model: model.New(in.Clone()), Recorder: stages.Begin(ctx, about.Name, nil)}
	if o.Cost == "" && len(o.Specs) == 0 {
		solved, err := d.Cost()
		if err != nil {
			return nil, err
		}
		if solved.Name == "euclidean" { // the only distance cost other than the default
			o.Cost = solved.Name
		}
	}
	if o.Cost = cmp.Or(o.Cost, "geodesic"); len(o.Specs) == 0 {
		o.Unbalanced = cmp.Or(o.Unbalanced, d.GetUnbalancedLength())
	}
	var matrix [][]measure.Distance
	var gradients [2][]float64
	var err error
	if o.Gradient == "" {
		matrix, err = measure.ComputeMatrix(ctx, d, o.toMeasureOptions())
	} else {
		matrix, gradients, err = measure.ComputeGradient(ctx, d, o.toMeasureOptions())
	}
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	result := d.Finish(encodeMatrix(matrix, o.Unbalanced > 0), o)
	if o.Gradient != "" {
		result.Set(gradientTable, encodeGradients(gradients))
	}
	result.History = slices.Concat(in.History, result.History)
	return result, nil
}

func buildReport(ctx context.Context, result *dataset.Dataset, o Options) (*Report, error) {
	if err := o.checkOverwrite(ctx, result.History); err != nil {
		return nil, err
	}
	report, err := decodeReport(result, o.listNames())
	if err != nil {
		return nil, err
	}
	if o.Output != "" {
		err = report.save(o.Output)
	}
	if o.Gradient != "" && err == nil {
		err = saveTable(o.Gradient, result.Table(gradientTable))
	}
	return report, err
}
