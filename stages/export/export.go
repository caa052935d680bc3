// Package export is the last stage: it writes a dataset's results as files for other programs.
package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"monge/formats/atomicfile"
	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/model"
	"monge/stages/internal/phrase"
)

// Stage declares the export stage.
var Stage = stages.DeclareLast(stages.Info{
	Name:        "export",
	Summary:     "write tables, meshes, mirrors, lenses and pictures",
	Description: "The extension of the output chooses the format. KIND is one of:\n" + describeKinds(),
	Examples: []string{
		"monge export moved -i map.arrows -o moved.vtp",
		"monge export table -i map.arrows --table nodes -o nodes.csv",
		"monge export reflector -i map.arrows --distance 50 -o mirror.obj",
		"monge export lens -i map.arrows --distance 100 --thickness 2 -o lens.stl",
		"monge export lens -i map.arrows --distance 100 --thickness 2 -o lens.step",
		"monge export sag -i map.arrows --distance 50 --size 501x501 -o mirror.csv",
		"monge export picture -i map.arrows --show target,moved --overlay land.png -o map.png",
		"monge export animation -i map.arrows --frames 41 -o transport.pvd",
		"monge export report -i map.arrows -o report.html",
	},
}, Run)

// Options select what to write, and the output file.
type Options struct {
	Kind      string  `name:"kind" positional:"true" value:"KIND" help:"what to write: table, plan, fields, grid, moved, reflector, lens, sag, picture, animation or report"`
	Output    string  `name:"output" required:"true" value:"FILE" help:"the file to write; its extension chooses the format"`
	Force     bool    `name:"force" transient:"true" help:"allow an output to replace a mesh, density or table of points that the dataset was made from"`
	Table     string  `name:"table" value:"NAME" help:"for table: which one (default: points, or else the first)"`
	Distance  float64 `name:"distance" value:"D" range:"(0,inf)" help:"for reflector, lens, sag and picture: the distance from the lamp along the aperture's axis (default: that of geometry optics, or else the potential's scale, near 1)"`
	Thickness float64 `name:"thickness" value:"T" range:"(0,inf)" help:"for reflector and lens: make a watertight solid, at least this thick, or a plate this thick at its center (default: the optical face alone)"`

	Resample   bool   `name:"resample" help:"for moved: interpolate the file's arrays at the new positions (default: vertices and cells keep their values)"`
	Convention string `name:"convention" choices:"ugrid,scrip" help:"for moved as .nc: the mesh convention (default: ugrid)"`

	SlopeTolerance float64 `name:"slope-tolerance" value:"MRAD" range:"(0,inf)" help:"for reflector and lens as STEP: how closely the B-spline follows the normals, in milliradians (default: what moves a ray by 1/5000 of the target's width)"`

	Show    string    `name:"show" value:"PANELS" help:"for picture: some of source,target,potential,interpolated,moved,mirror,lens,barycenter (default: all that the dataset allows; interpolated only after map --time; only barycenter after that stage)"`
	View    string    `name:"view" choices:"auto,map,3d" help:"for picture: flat, or shaded in space (default: auto, which is map for a sphere or a flat surface without --from, and for optics)"`
	From    []float64 `name:"from" value:"X,Y,Z" count:"3" help:"for picture: the direction from the surface to the viewer, in 3-D"`
	Up      []float64 `name:"up" value:"X,Y,Z" count:"3" help:"for picture and report: the direction that points up, in 3-D (default: 0,0,1)"`
	Overlay string    `name:"overlay" file:"true" value:"FILE" help:"for picture: an equirectangular mask to outline, or line art with transparency to draw on top"`
	Size    []float64 `name:"size" value:"WxH" count:"2" range:"[2,6000]" help:"for picture: its size in pixels, from 200 (default: 720 across for each panel); for sag: its columns and rows (default: as fine as the mesh)"`
	Frames  int       `name:"frames" value:"N" range:"[2,10000]" help:"for animation: how many, from the start to the end (default: 21)"`
}

const minImageSize = 200

// Validate reports the errors that do not depend on the input, so that they appear before a long solve.
func (o Options) Validate() error {
	k, _, err := o.resolveFormat()
	if err != nil {
		return err
	}
	for _, flag := range stages.ListSetOptions(o) {
		acceptsFlag := func(k kind) bool { return slices.Contains(k.flags, flag.Name) }
		if owners := listKindNames(acceptsFlag); owners != nil && !acceptsFlag(k) {
			return fmt.Errorf("--%s is for export %s, not %s; leave it out", flag.Name, phrase.JoinAlternatives(owners), k.name)
		}
	}
	if o.SlopeTolerance != 0 && !o.isSTEP() {
		return fmt.Errorf("--slope-tolerance is for a .step file, and %s holds the mesh as it is; leave it out", o.extension())
	}
	if o.Convention != "" && o.extension() != ".nc" {
		return fmt.Errorf("--convention is for a .nc file, not %s; leave it out", o.extension())
	}
	if k.name == "picture" && o.Size != nil && slices.Min(o.Size) < minImageSize {
		return fmt.Errorf("--size %vx%v: a picture needs at least %d pixels each way", o.Size[0], o.Size[1], minImageSize)
	}
	if err := o.checkOverwrite(context.Background(), nil); err != nil {
		return err
	}
	if err := o.drawingOptions().Validate(); err != nil {
		return err
	}
	if k.name != "animation" {
		return atomicfile.Check(o.Output)
	}
	for _, series := range listSeriesPaths(o.Output) {
		if err := cmp.Or(atomicfile.Check(series), atomicfile.CheckDirectory(getFramesDirectory(series))); err != nil {
			return err
		}
	}
	return nil
}

// ListFiles returns the overlay and the output, or an animation's series with their directories and the frames that are in them.
func (o Options) ListFiles() (files stages.Files) {
	if o.Overlay != "" {
		files.Inputs = []string{o.Overlay}
	}
	if o.Kind != "animation" {
		files.Outputs = []string{o.Output}
		return files
	}
	for _, series := range listSeriesPaths(o.Output) {
		directory := getFramesDirectory(series)
		files.Outputs = append(files.Outputs, series, directory)
		for _, name := range listFrames(directory) {
			files.Outputs = append(files.Outputs, filepath.Join(directory, name))
		}
	}
	return files
}

func (o Options) checkOverwrite(ctx context.Context, history []dataset.Step) error {
	files := o.ListFiles()
	return stages.NewOverwriteGuard(ctx, history, files.Inputs, o.Force).CheckFiles(files.Outputs...)
}

// Run writes one file from in. On failure it leaves an existing file unchanged.
func Run(ctx context.Context, in *dataset.Dataset, o Options) error {
	if err := stages.Prepare(&o); err != nil {
		return err
	}
	k, write, err := o.resolveFormat()
	if err != nil {
		return stages.BadInput("%w", err)
	}
	if in == nil || len(in.Names()) == 0 {
		return stages.BadInput("the dataset has no tables; start with monge geometry")
	}
	overwriteErr := o.checkOverwrite(ctx, in.History)
	duplicate, isDuplicate := errors.AsType[stages.DuplicateError](overwriteErr)
	if overwriteErr != nil && (!isDuplicate || savers[k.name] != nil) {
		return overwriteErr
	}
	stages.ReportProgress(ctx, "writing "+k.name, 0)
	if save := savers[k.name]; save != nil {
		return save(ctx, model.New(in), o)
	}
	c, err := k.build(ctx, model.New(in), o)
	if ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return stages.BadInput("%w", err)
	}
	if o.extension() == ".stl" {
		rounding, err := checkSTL(c.mesh)
		if err != nil {
			return stages.BadInput("-o %s: %w", o.Output, err)
		}
		if c.face != nil {
			if tilted := c.face.CheckSinglePrecision(); tilted != nil {
				rounding = tilted
			}
		}
		c.warnings = append(c.warnings, rounding...)
	}
	fill := func(w io.Writer) error { return errors.Join(write(w, c), ctx.Err()) }
	if !isDuplicate {
		err = atomicfile.Write(o.Output, fill)
	} else if !duplicate.IsReproducedBy(fill) {
		err = overwriteErr
	}
	if err != nil {
		return err
	}
	stages.ReportProgress(ctx, "writing "+k.name, 1)
	for _, note := range c.notes {
		stages.ReportNote(ctx, note)
	}
	stages.Warn(ctx, c.warnings...)
	stages.Warn(ctx, c.describeLosses(o.extension(), o.Thickness != 0)...)
	if c.input != nil && o.Thickness == 0 {
		stages.Warn(ctx, c.describeArrayChanges(o.extension(), write)...)
	}
	return nil
}
