// Package drawing draws a model's densities, barycenter, potential, moved mesh and optic.
package drawing

import (
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"monge/formats/render"
	"monge/formats/report"
	"monge/solver/surface"
	"monge/solver/vec"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
	"monge/stages/internal/phrase"
)

// panelWidth is the default width of a panel, in pixels.
const panelWidth = 720

var panelNames = []string{"source", "target", "potential", "interpolated", "moved", "mirror", "lens", "barycenter"}

// Options selects the panels to draw, and how. The fields are export's flags of the same names.
type Options struct {
	Show, View, Overlay string
	From, Up, Size      []float64
	Distance            float64
}

// DrawPanels returns one image for each panel of --show, or else for each panel that suits the dataset.
func DrawPanels(ctx context.Context, in *model.Model, o Options) ([]report.NamedImage, error) {
	names, panels, err := selectPanels(ctx, in, o)
	if err != nil {
		return nil, err
	}
	images := make([]report.NamedImage, len(panels))
	for i, name := range names {
		width, height := render.ComputeNaturalSize(panels[i:i+1], panelWidth)
		images[i] = report.NamedImage{Name: name, Image: render.ComposePanels(panels[i:i+1], width, height)}
	}
	return images, nil
}

// DrawFigure draws the panels of [DrawPanels] side by side in one image.
func DrawFigure(ctx context.Context, in *model.Model, o Options) (image.Image, error) {
	_, panels, err := selectPanels(ctx, in, o)
	if err != nil {
		return nil, err
	}
	width, height := render.ComputeNaturalSize(panels, panelWidth)
	if o.Size != nil {
		width, height = int(o.Size[0]), int(o.Size[1])
	}
	return render.ComposePanels(panels, width, height), nil
}

// listPanels returns the panel names in --show.
func (o Options) listPanels() []string {
	return strings.FieldsFunc(o.Show, func(r rune) bool { return r == ',' || r == ' ' })
}

// Validate returns the errors that can be detected without a dataset.
func (o Options) Validate() error {
	for i, name := range o.listPanels() {
		if !slices.Contains(panelNames, name) {
			return fmt.Errorf("--show: there is no panel %q; give %s, with commas between", name, phrase.JoinAlternatives(panelNames))
		} else if slices.Index(o.listPanels(), name) < i {
			return fmt.Errorf("--show: %s is listed twice; give each panel once", name)
		}
	}
	for _, pixels := range o.Size {
		if pixels != math.Trunc(pixels) {
			return fmt.Errorf("--size: %v is not an integer number of pixels; give a size such as 1600x900", pixels)
		}
	}
	for _, direction := range [][]float64{o.From, o.Up} {
		if direction != nil && math.IsNaN(normalizeDirection(direction).Norm()) {
			return errors.New("--from and --up are directions, so cannot be 0,0,0; give one such as 0,1,0")
		}
	}
	if o.Overlay != "" {
		_, err := readOverlay(o.Overlay)
		return err
	}
	return nil
}

// normalizeDirection returns a unit vector. It rescales first, so that the norm neither overflows nor underflows.
func normalizeDirection(xyz []float64) vec.V {
	largest := max(math.Abs(xyz[0]), math.Abs(xyz[1]), math.Abs(xyz[2]))
	return vec.V{X: xyz[0] / largest, Y: xyz[1] / largest, Z: xyz[2] / largest}.Unit()
}

// A renderContext holds the state that the panels of one dataset share.
type renderContext struct {
	ctx     context.Context
	in      *model.Model
	options Options
	grid    *model.Grid    // which has no tubes if the dataset has no densities
	overlay *overlay       // or nil
	views   []regionView   // one for each region
	element *optic.Element // nil unless the cost is optical
}

func selectPanels(ctx context.Context, in *model.Model, o Options) (names []string, panels []render.Panel, err error) {
	s, err := newRenderContext(ctx, in, o)
	if err != nil {
		return nil, nil, err
	}
	names = o.listPanels()
	if len(names) == 0 && in.EndsWithStage("barycenter") {
		names = []string{"barycenter"}
	} else if len(names) == 0 {
		names = []string{"source", "target"}
		if s.in.IsSolved() {
			names = append(names, "potential", "moved")
		}
		if _, hasTime := s.findInterpolatedPoints(); hasTime && s.in.IsSolved() {
			names = slices.Insert(names, 1, "interpolated") // between the source and the target
		}
		if s.in.IsSolved() && s.element != nil {
			names = append(names, s.element.Noun)
		}
	}
	for _, name := range names {
		p, err := s.buildPanel(name)
		if err != nil {
			return nil, nil, err
		}
		panels = append(panels, p)
	}
	return names, panels, nil
}

func newRenderContext(ctx context.Context, in *model.Model, o Options) (s *renderContext, err error) {
	s = &renderContext{ctx: ctx, in: in, options: o}
	if in.HasDensities() {
		s.grid, err = in.Grid()
	} else {
		s.grid = &model.Grid{}
		s.grid.Domain, err = in.Domain()
	}
	if err != nil {
		return nil, err
	}
	if o.Overlay != "" {
		if s.overlay, err = readOverlay(o.Overlay); err != nil {
			return nil, err
		}
	}
	if e, optical := optic.FindElement(in); optical {
		s.element = &e
	}
	for region := range s.grid.Surfaces {
		v, err := s.selectView(region)
		if err != nil {
			return nil, err
		}
		s.views = append(s.views, v)
	}
	return s, nil
}

// A regionView is the view of one region, with the palette that its densities use.
type regionView struct {
	view
	grayscale bool // densities of low contrast are drawn as an image would look
}

// selectView returns a chart if the region has one and the options allow it, and otherwise a shaded view.
func (s *renderContext) selectView(region int) (regionView, error) {
	o, domain := s.options, s.grid.Region(region)
	useChart := o.View == "map" || o.View != "3d" && (o.From == nil || s.grid.Optics != nil)
	if sphere, ok := s.grid.Surfaces[region].(surface.Sphere); ok {
		if useChart {
			return regionView{view: s.selectChart(sphere, region)}, nil
		}
		return regionView{view: s.newShadedSphere(sphere)}, nil
	}
	shape, isPlanar := domain.GetPlanarRegion()
	switch {
	case isPlanar && (useChart || s.grid.Optics != nil):
		return regionView{view: planarView{domain.Canvas, shape}, grayscale: true}, nil
	case o.View == "map":
		return regionView{}, fmt.Errorf("--view map is for a sphere, a hemisphere, a flat surface or optics, and this surface is %q; give --view 3d", s.grid.Kind)
	}
	mesh, err := s.newRegionShadedView(region)
	return regionView{view: mesh, grayscale: isPlanar}, err
}

func (s *renderContext) buildPanel(name string) (render.Panel, error) {
	switch {
	case name == "barycenter":
		l, err := s.buildBarycenterLayer()
		return s.composePanel(l, nil), err
	case !s.in.HasDensities():
		return render.Panel{}, s.in.NewMissingError("densities", "densities")
	case name == "source" || name == "target":
		l, err := s.buildDensityLayer(name)
		return s.composePanel(l, nil), err
	case !s.in.IsSolved():
		return render.Panel{}, fmt.Errorf("--show %s: %w", name, s.in.NewMissingError("potential", "solve"))
	case name == "potential":
		return s.buildPotentialPanel()
	case name == "interpolated":
		l, err := s.buildInterpolatedLayer()
		return s.composePanel(l, nil), err
	case name == "moved":
		return s.buildMovedPanel()
	case s.element == nil:
		return render.Panel{}, fmt.Errorf("--show %s needs an optical cost; run monge solve --cost reflector, or --cost refractor", name)
	}
	return s.buildElementPanel()
}
