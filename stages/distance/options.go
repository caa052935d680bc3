package distance

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"monge/formats/atomicfile"
	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/measure"
	"monge/stages/internal/spec"
)

// Options select the densities to compare, and their adjustments.
type Options struct {
	Specs      []string `name:"spec" positional:"true" file:"true" help:"two or more densities, as for monge densities (default: the dataset's source and target)"`
	Cost       string   `name:"cost" choices:"geodesic,euclidean" help:"geodesic measures along the surface, and euclidean through space (default: geodesic, or with no SPEC the one that solve used)"`
	Unbalanced float64  `name:"unbalanced" value:"L" range:"(0,inf)" help:"keep the total masses, and create or destroy mass where that is cheaper than moving it about 2L"`
	Mask       string   `name:"mask" value:"SPEC" file:"true" help:"mass lies and moves only where this is above 0 and has data"`
	MaskInvert bool     `name:"mask-invert" help:"take the complement of the mask, such as the ocean from an image of the land"`
	Contrast   float64  `name:"contrast" value:"R" range:"[1,inf)" help:"shift and scale each SPEC so that its maximum is R times its minimum"`
	Floor      float64  `name:"floor" value:"F" range:"[0,1]" help:"each SPEC's minimum value, as a fraction of its mean (default: 0)"`
	Blur       float64  `name:"blur" value:"L" range:"[0,inf)" help:"smooth each SPEC over this length (a standard deviation); for a table of points, the width of a kernel"`
	Gamma      float64  `name:"gamma" value:"G" range:"(0,inf)" help:"raise each image's values to this power, e.g. 2.2"`
	Invert     bool     `name:"invert" help:"use 1 - value of an image, as for ink on white; otherwise exchange each SPEC's maximum and minimum"`
	Time       *int     `name:"time" value:"N" range:"[0,inf)" help:"which of each NetCDF variable's times to take, from 0 (default: the first)"`
	JSON       bool     `name:"json" transient:"true" help:"report as one JSON object"`
	Output     string   `name:"output" value:"FILE" file:"true" transient:"true" help:"also write the matrix to NAME.csv, NAME.parquet or NAME.arrow"`
	Gradient   string   `name:"gradient" value:"FILE" file:"true" help:"also write the distance's derivative with respect to each value of two SPECs that are arrays, to NAME.csv, NAME.parquet or NAME.arrow"`
	Force      bool     `name:"force" transient:"true" help:"allow an output to replace a mesh, density or table of points that the dataset was made from"`
}

// Validate rejects a single or a malformed SPEC, adjustments without SPECs, and an output that cannot be written.
func (o Options) Validate() error {
	if len(o.Specs) == 1 {
		return fmt.Errorf("one SPEC, %q, has nothing to be compared with; give two or more, or none for the source and target of the dataset from -i", o.Specs[0])
	}
	if err := o.toMeasureOptions().CheckSpecs(); err != nil {
		return err
	}
	if len(o.Specs) == 0 {
		adjustments := o
		adjustments.Specs, adjustments.Cost, adjustments.Unbalanced, adjustments.JSON, adjustments.Output, adjustments.Gradient, adjustments.Force = nil, "", 0, false, "", "", false
		if given := stages.ListSetOptions(adjustments); len(given) > 0 {
			return fmt.Errorf("%s adjusts each SPEC, and there is none; give SPECs, or adjust the source and target in monge densities", given[0])
		}
	}
	if err := cmp.Or(o.checkGradient(), checkOutput("-o", o.Output), checkOutput("--gradient", o.Gradient)); err != nil {
		return err
	}
	return o.checkOverwrite(context.Background(), nil)
}

func (o Options) checkGradient() error {
	adjustments := stages.ListSetOptions(Options{Contrast: o.Contrast, Floor: o.Floor, Blur: o.Blur, Gamma: o.Gamma, Invert: o.Invert})
	switch {
	case o.Gradient == "":
		return nil
	case len(o.Specs) != 2:
		return fmt.Errorf("--gradient needs two SPECs, and there are %d", len(o.Specs))
	case len(adjustments) > 0:
		return fmt.Errorf("--gradient is with respect to the values as they are stored, so it excludes %s; adjust the arrays yourself", adjustments[0])
	case o.Output != "" && filepath.Clean(o.Gradient) == filepath.Clean(o.Output):
		return fmt.Errorf("--gradient and -o both name %s; give two files", o.Output)
	}
	return nil
}

func checkOutput(flag, path string) error {
	if path == "" {
		return nil
	}
	if selectWriter(path) == nil {
		return fmt.Errorf("%s %s: the result is a table; give a name that ends in .csv, .parquet or .arrow", flag, path)
	}
	if err := atomicfile.Check(path); err != nil {
		return fmt.Errorf("%s: %w", flag, err)
	}
	return nil
}

// ListFiles returns the densities' files, and the output.
func (o Options) ListFiles() stages.Files {
	files := stages.Files{Inputs: o.toMeasureOptions().ListPaths()}
	files.Outputs = slices.DeleteFunc([]string{o.Output, o.Gradient}, func(path string) bool { return path == "" })
	return files
}

func (o Options) checkOverwrite(ctx context.Context, history []dataset.Step) error {
	files := o.ListFiles()
	return stages.NewOverwriteGuard(ctx, history, files.Inputs, o.Force).CheckFiles(files.Outputs...)
}

// listNames returns the densities' names in a report: the SPECs with base names for paths, numbered where different ones clash.
func (o Options) listNames() (names []string) {
	if len(o.Specs) == 0 {
		return []string{"source", "target"}
	}
	used, namesBySpec := stages.UniqueNames{}, map[string]string{}
	for _, text := range o.Specs {
		if namesBySpec[text] == "" {
			name := text
			for _, path := range spec.ListPaths(text) {
				name = stages.ShortenPath(text, path)
			}
			namesBySpec[text] = used.Add(name)
		}
		names = append(names, namesBySpec[text])
	}
	return names
}

func (o Options) toMeasureOptions() measure.Options {
	adjustments := spec.Density{Contrast: o.Contrast, Floor: &o.Floor, Blur: o.Blur, Gamma: o.Gamma, Invert: o.Invert, Time: o.Time}
	return measure.Options{Specs: o.Specs, Cost: o.Cost, Mask: o.Mask, MaskInvert: o.MaskInvert, Unbalanced: o.Unbalanced, Adjustments: adjustments}
}
