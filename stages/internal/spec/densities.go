// Package spec converts the SPEC of a density, such as a formula or a file, to values at the grid's nodes.
package spec

import (
	"cmp"
	"context"
	"fmt"

	"monge/solver/quadrature"
	"monge/solver/trimesh"
	"monge/stages"
	"monge/stages/internal/gridding"
	"monge/stages/internal/model"
)

// Options describes the two densities.
type Options struct {
	Source     Density `name:"source"`
	Target     Density `name:"target"`
	Mask       string  `name:"mask" value:"SPEC" file:"true" help:"mass lies and moves only where this is above 0 and has data"`
	MaskInvert bool    `name:"mask-invert" help:"take the complement of the mask, such as the ocean from an image of the land"`
}

// Validate rejects a malformed mask.
func (o Options) Validate() error { return CheckMask(o.Mask, o.MaskInvert) }

// A Density is a SPEC with its adjustments.
type Density struct {
	Spec     string   `name:"" value:"SPEC" default:"uniform" file:"true" help:"uniform, an expression, field:NAME, mesh, curvature or FILE[:NAME]"`
	Contrast float64  `name:"contrast" value:"R" range:"[1,inf)" help:"shift and scale the values so that the maximum is R times the minimum"`
	Floor    *float64 `name:"floor" value:"F" range:"[0,1]" help:"the minimum value, as a fraction of the mean (default: 0.001 on the grid, which the distance disregards)"`
	Blur     float64  `name:"blur" value:"L" range:"[0,inf)" help:"smooth over this length (a standard deviation), beyond the one-cell average; for a table of points, the width of the kernel"`
	Gamma    float64  `name:"gamma" value:"G" range:"(0,inf)" help:"raise an image's values to this power, e.g. 2.2"`
	Invert   bool     `name:"invert" help:"use 1 - value of an image, as for ink on white; otherwise exchange the maximum and the minimum"`
	Time     *int     `name:"time" value:"N" range:"[0,inf)" help:"which of a NetCDF variable's times to take, from 0 (default: the first)"`
}

// DependsOnGrid reports whether the density's values between the nodes depend on the grid that it is averaged on.
func (d Density) DependsOnGrid() bool {
	return d.Blur > 0 || d.Contrast != 0 || d.Invert || matchKeyword("curvature")(d.Spec)
}

// Average adds the source and the target density to the output.
func Average(ctx context.Context, d *model.StageOutput, o Options) error {
	sides := []*side{{Density: o.Source, name: "source", output: d}, {Density: o.Target, name: "target", output: d}}
	if err := regridForImages(ctx, d, sides); err != nil {
		return err
	}
	g, err := d.Grid()
	if err != nil {
		return err
	}
	if o.Mask != "" {
		mask := &side{Density: Density{Spec: o.Mask}, name: maskName, output: d}
		mask.setRegion(g, 0)
		if sides[0].mask, err = mask.applyMask(ctx, o.MaskInvert); err != nil {
			return err
		}
		sides[1].mask = sides[0].mask
	}
	densities := make([]model.Density, len(sides))
	for i, s := range sides {
		stages.ReportProgress(ctx, "averaging the densities", float64(i)/2)
		s.setRegion(g, min(i, len(g.Tubes)-1))
		if densities[i], err = s.computeDensity(ctx); err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
	}
	var input *quadrature.Pair
	if len(g.Tubes) == 1 && g.Optics == nil {
		if input, err = sampleInput(ctx, sides, densities); err != nil {
			return err
		}
	}
	d.SetDensities([2][]float64{densities[0].Nodes, densities[1].Nodes}, input)
	stages.ReportProgress(ctx, "averaging the densities", 1)
	return nil
}

// regridForImages matches a grid that allows regridding to the finest image on each flat region or far screen.
func regridForImages(ctx context.Context, d *model.StageOutput, sides []*side) error {
	if _, isAllowed := d.AllowsRegridding(); !isAllowed {
		return nil
	}
	domain, err := d.Domain()
	if err != nil {
		return err
	}
	pixels := make([]float64, len(domain.Surfaces))
	for i, s := range sides {
		region := min(i, len(pixels)-1)
		right, up := gridding.GetImageHalfSize(domain, region)
		if right == 0 {
			continue
		}
		if p, err := s.loadImage(); err != nil {
			return err
		} else if p != nil {
			pixel := 2 * domain.Region(region).Scale * min(right/float64(p.width), up/float64(p.height))
			pixels[region] = min(pixel, cmp.Or(pixels[region], pixel))
		}
	}
	return gridding.RegridForImages(ctx, d, pixels)
}

// A List averages SPECs that are positional arguments, on a surface of one region.
type List struct {
	Output *model.StageOutput
	// IsOnMesh makes a SPEC that is defined on the input mesh be averaged only there. GetGrid is called only for another.
	IsOnMesh bool
	GetGrid  func() (*model.Grid, error)

	mask trimesh.Region
}

// ApplyMask confines the output, and the densities that are averaged afterward, to where a SPEC is above 0.
func (l *List) ApplyMask(ctx context.Context, text string, isInverted bool) error {
	s, err := l.newSide(Density{Spec: text}, maskName, 0)
	if err == nil {
		l.mask, err = s.applyMask(ctx, isInverted)
	}
	return err
}

// Average averages one of the densities. number counts from 1, and the file is recorded as specNUMBER.
func (l *List) Average(ctx context.Context, density Density, number int) (model.Density, error) {
	s, err := l.newSide(density, fmt.Sprintf("spec%d", number), number)
	if err != nil {
		return model.Density{}, err
	}
	return s.computeDensity(ctx)
}

func (l *List) newSide(density Density, name string, number int) (*side, error) {
	domain, err := l.Output.Domain()
	if err != nil {
		return nil, err
	}
	s := &side{Density: density, name: name, listNumber: number, output: l.Output, getGrid: l.GetGrid, domain: &model.Grid{Domain: domain}, mask: l.mask}
	if domain.Flat() {
		s.frame = &domain.Canvas
	}
	if !l.IsOnMesh || s.Blur != 0 {
		return s, s.requireGrid()
	}
	mesh, err := l.Output.SampleMesh()
	s.support = meshSupport{mesh}
	return s, err
}
