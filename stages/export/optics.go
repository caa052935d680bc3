package export

import (
	"context"
	"errors"
	"image"
	"image/color"
	"io"
	"math"

	"monge/formats/npy"
	"monge/formats/step"
	"monge/formats/table"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
)

var (
	opticExtensions = []string{".obj", ".stl", ".ply", ".vtp", ".step", ".stp"}
	opticFlags      = []string{"distance", "thickness", "slope-tolerance"}
)

func (o Options) isSTEP() bool { return o.extension() == ".step" || o.extension() == ".stp" }

func buildOptic(e optic.Element) func(context.Context, *model.Model, Options) (*content, error) {
	return func(ctx context.Context, in *model.Model, o Options) (*content, error) {
		c, _, err := loadMappedMesh(in, transportImages)
		if err != nil {
			return nil, err
		}
		if o.isSTEP() {
			return buildSTEP(ctx, e, in, o)
		}
		if o.Thickness != 0 {
			c.omitted = nil
		}
		if c.mesh, c.face, err = e.BuildMesh(in, c.mapped, o.Distance, o.Thickness); err != nil {
			return nil, err
		}
		c.describeFace()
		return c, nil
	}
}

func (c *content) describeFace() {
	c.notes, c.warnings = []string{c.face.ComputeMetrics().String()}, c.face.Warnings()
}

// buildFaceOnly is for the formats that store none of the mesh's arrays.
func buildFaceOnly(e optic.Element, in *model.Model, o Options) (*content, error) {
	mapped, err := in.MappedPoints()
	if err != nil {
		return nil, err
	}
	c := &content{}
	if c.face, err = e.BuildFace(in, mapped, o.Distance); err != nil {
		return nil, err
	}
	c.describeFace()
	return c, nil
}

func buildSTEP(ctx context.Context, e optic.Element, in *model.Model, o Options) (*content, error) {
	c, err := buildFaceOnly(e, in, o)
	if err != nil {
		return nil, err
	}
	shape, fit, err := c.face.BuildBRep(ctx, o.Thickness, o.SlopeTolerance/1000)
	if err != nil {
		return nil, err
	}
	c.shape, c.notes, c.warnings = shape, append(c.notes, fit.String()), append(c.warnings, fit.Warnings()...)
	return c, nil
}

func buildSag(_ context.Context, in *model.Model, o Options) (*content, error) {
	e, optical := optic.FindElement(in)
	if !optical {
		return nil, errors.New("export sag requires a mirror or a lens; run monge solve --cost reflector, or --cost refractor, and then monge map")
	}
	c, err := buildFaceOnly(e, in, o)
	if err != nil {
		return nil, err
	}
	var columns, rows int
	if o.Size != nil {
		columns, rows = int(o.Size[0]), int(o.Size[1])
	}
	if c.sag, err = c.face.SampleSag(columns, rows); err != nil {
		return nil, err
	}
	c.notes = append(c.notes, c.sag.String())
	switch o.extension() {
	case ".csv":
		c.table = table.New()
		meshtable.SetVectorColumns(c.table, "", c.sag.Points())
	case ".png":
		c.image = renderHeightMap(c.sag)
	}
	return c, nil
}

// renderHeightMap maps the lowest point to black and the highest to white. Pixels outside the face are black.
func renderHeightMap(s *optic.Sag) image.Image {
	img := image.NewGray16(image.Rect(0, 0, s.Columns, s.Rows))
	for k, height := range s.Heights {
		if height > s.MinHeight {
			img.SetGray16(k%s.Columns, k/s.Columns, color.Gray16{Y: uint16(math.Round(math.MaxUint16 * (height - s.MinHeight) / (s.MaxHeight - s.MinHeight)))})
		}
	}
	return img
}

func writeSTEP(w io.Writer, c *content) error { return step.Write(w, c.shape) }

func writeNPY(w io.Writer, c *content) error {
	return npy.Write(w, c.sag.Rows, c.sag.Columns, c.sag.Heights)
}
