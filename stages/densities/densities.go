// Package densities is the stage that puts the source and the target density on the grid's nodes.
package densities

import (
	"context"

	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/internal/model"
	"monge/stages/internal/spec"
)

// Stage declares the densities stage.
var Stage = stages.Declare(stages.Info{
	Name:    "densities",
	Summary: "set the source and the target density",
	Description: "Adds the columns source and target to the table nodes. A SPEC is one of:\n" +
		"  uniform\n" +
		"  an expression in x y z, theta phi (radians; theta from +z) and lon lat (degrees)\n" +
		"  field:NAME, an array on the surface's vertices or cells\n" +
		"  mesh, the density of the surface's own cells, so that a moved mesh follows the target whatever its grading was\n" +
		"  curvature, the root of the sum of the squared principal curvatures\n" +
		"  a PNG or JPEG file: equirectangular, north up, -180° at the left; white is dense\n" +
		"  a Radiance HDR image, by its luminance, or a PFM image, with its stored values\n" +
		"  a NetCDF file, as FILE, FILE:VAR or FILE:VAR[time=3], or a HEALPix FITS map, as FILE or FILE:COLUMN\n" +
		"  a GIFTI file of values on the vertices, as FILE, FILE:NAME, FILE:N or FILE:LABEL\n" +
		"  a CSV, Parquet or Arrow table of points, which a kernel spreads, or of values on the vertices, as FILE or FILE:COLUMN\n" +
		"  an IES or EULUMDAT file of a lamp or a beam\n" +
		"An image fills a flat surface's bounding box, or the screen of optics, and expressions have u and v, from -1 to 1 across and up it.\n" +
		"On a flat surface whose grid was given no spacing, an image gets one cell per pixel.\n" +
		"Each density is averaged over a cell, then given its blur, contrast and floor, and scaled to mass 1.\n" +
		"For distances and plans, the table quadrature or mesh_densities keeps both densities without the default floor.",
	Examples: []string{
		"monge densities -i grid.arrows --target '1 + 4*exp(-8*theta^2)' -o bump.arrows",
		"monge densities -i grid.arrows --target land_mask.png --target-contrast 4 -o land.arrows",
	},
}, Run)

// Options describes the two densities, in its fields Source and Target.
type Options = spec.Options

// A Density is a SPEC with its adjustments: the fields Spec, Contrast, Floor, Blur, Gamma, Invert and Time.
type Density = spec.Density

// CheckSpec returns the syntax error of a SPEC that can only be an expression. It needs no dataset.
func CheckSpec(text string) error { return spec.Check(text) }

// Run returns a copy of in with the columns source and target in nodes. Each has mass 1 with respect to the column weight.
func Run(ctx context.Context, in *dataset.Dataset, o Options) (*dataset.Dataset, error) {
	return model.RunStage(ctx, "densities", in, &o, func(d *model.StageOutput) error { return spec.Average(ctx, d, o) })
}
