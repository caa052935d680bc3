package drawing

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monge/formats/render"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/mapper"
	"monge/stages/internal/model"
)

// A field is a function on a surface.
type field interface {
	// evaluate returns a zero gradient where that is unknown.
	evaluate(x vec.V) (value float64, gradient vec.V)
	computeRange() (low, high float64)
}

// A nodeField is a field that is known at a tube's nodes.
type nodeField struct {
	tube   *tube.Tube
	values []float64
	// getNearestFinder lazily builds a search for the node whose projection is nearest to a point. Few drawings need it.
	getNearestFinder func() func(vec.V) int
}

func newField(t *tube.Tube, values []float64) field {
	return &nodeField{t, values, sync.OnceValue(func() func(vec.V) int {
		projections := parallel.Map(len(t.Projections), func(n int) vec.V { return t.Projections[n].Point })
		tree := spatial.NewPointTree(projections)
		return func(x vec.V) int { return max(0, tree.FindNearestPoint(x, projections)) }
	})}
}

// evaluate interpolates the field. For a point outside the tube, as on an input mesh, it returns the nearest node's value.
func (f *nodeField) evaluate(x vec.V) (value float64, gradient vec.V) {
	if value, gradient, ok := model.InterpolateWithGradient(f.tube, f.values, x); ok {
		return value, gradient
	}
	return f.values[f.getNearestFinder()(x)], vec.V{}
}

// computeRange excludes the ghost nodes.
func (f *nodeField) computeRange() (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, n := range f.tube.Inner {
		low, high = min(low, f.values[n]), max(high, f.values[n])
	}
	return low, high
}

var (
	red        = render.Color{0.8, 0.1, 0.15}
	teal       = render.Color{0.05, 0.55, 0.62}
	blankColor = render.Color{0.98, 0.97, 0.94}
)

// A layer is a color-mapped field on a view of its surface. Without a field it has the color blankColor.
type layer struct {
	title, caption string
	view           view
	field          field
	scale          render.Scale
	outline        render.Color // for an overlay's outline, in contrast with the scale
}

// buildDensityLayer returns the source or the target, as a multiple of its mean.
func (s *renderContext) buildDensityLayer(name string) (layer, error) {
	source, target, err := s.in.Densities()
	if err != nil {
		return layer{}, err
	}
	l := layer{title: "Source", view: s.views[0].view}
	t, values := source.Tube, source.Density
	if name == "target" {
		l.title, l.view, t, values = "Target", s.views[len(s.views)-1].view, target.Tube, target.Density
	}
	if o := s.grid.Optics; name == "target" && o != nil && o.Target().Screen != nil {
		screen := o.Target().Screen
		area := 4 * screen.Right.Norm() * screen.Up.Norm()
		if !o.IsFarField() {
			floats.Scale(t.Area(), values)
		} else {
			for n := range values {
				values[n] *= area / screen.AreaPerSolidAngle(t.Anchor(n).Unit())
			}
		}
		l.title, l.caption, l.field = "Target on the screen", "irradiance / mean", newField(t, values)
		_, high := l.field.computeRange()
		l.outline = red
		l.scale = render.Scale{Palette: render.Gray, Max: max(high, 1.25)} // so that uniform irradiance differs from the white page
		return l, nil
	}
	return s.colorDensity(l, t, values), nil
}

// findInterpolatedPoints returns the mapped points if they have an interpolated density, and otherwise the middle of the forward map.
func (s *renderContext) findInterpolatedPoints() (mapped *model.MappedPoints, hasTime bool) {
	mapped, err := s.in.MappedPoints()
	if err != nil || !slices.Contains(mapped.OptionalColumns, "interpolated_density") {
		return &model.MappedPoints{MapOptions: transport.MapOptions{Time: 0.5}}, false
	}
	return mapped, true
}

// buildInterpolatedLayer returns the density of the displacement interpolation. It evaluates that at the
// nodes, since the mapped points need not cover the surface.
func (s *renderContext) buildInterpolatedLayer() (layer, error) {
	if s.element != nil {
		return layer{}, errors.New("--show interpolated requires a distance cost; the dataset's cost is optical, so omit that panel")
	}
	t := s.grid.Source()
	mapped, _ := s.findInterpolatedPoints()
	points := parallel.Map(len(t.Cells), func(n int) [3]float64 { return s.grid.ToUser(t.Projections[n].Point).Array() })
	interpolator, err := mapper.NewInterpolator(s.in, mapped, points)
	if err != nil {
		return layer{}, err
	}
	values, err := interpolator.InterpolateDensity(s.ctx, mapped.MapOptions.Time)
	if err != nil {
		return layer{}, err
	}
	floats.Scale(s.grid.Scale*s.grid.Scale, values)
	l := layer{title: fmt.Sprintf("Density at time %.3g", mapped.MapOptions.Time), view: s.views[0].view}
	if mapped.MapOptions.Inverse {
		l.title += " from the target"
	}
	return s.colorDensity(l, t, values), nil
}

// colorDensity completes l with a density of mass 1, which it scales in place to a multiple of its mean.
func (s *renderContext) colorDensity(l layer, t *tube.Tube, values []float64) layer {
	floats.Scale(t.Area(), values)
	l.field = newField(t, values)
	return colorRelativeDensity(l, s.views[slices.Index(s.grid.Tubes, t)].grayscale)
}

// colorRelativeDensity completes a layer whose field is a density over its mean.
func colorRelativeDensity(l layer, isGrayscale bool) layer {
	const highContrast, minRelativeDensity = 30, 1e-6
	l.caption, l.outline = "density / mean", render.White
	low, high := l.field.computeRange()
	switch {
	case high-low < 1e-4:
		low, high, l.caption = 1, 1, l.caption+": uniform"
	case isGrayscale && high < highContrast: // as an input image looks
		l.scale, l.outline = render.Scale{Palette: render.Gray, Max: 1.05 * high}, red // so that the maximum differs from the white page
		return l
	case high > highContrast*low:
		low, l.scale.Logarithmic, l.caption = max(low, minRelativeDensity*high), true, l.caption+", logarithmic"
	}
	l.scale.Palette, l.scale.Min, l.scale.Max = render.Cool, low, high
	return l
}

// computePotential returns u at the source's nodes, in the user's units.
func (s *renderContext) computePotential() ([]float64, error) {
	solved, err := s.in.Solution()
	if err != nil {
		return nil, err
	}
	t := solved.Source.Tube
	u, err := solved.EvaluatePotential(s.ctx, t, false, t.Anchor)
	if err != nil {
		return nil, err
	}
	return floats.ScaleTo(make([]float64, len(u)), solved.CostUnit(), u), nil
}

// composePanel returns a layer's panel. annotate, if not nil, draws on top and returns the rest of the caption.
func (s *renderContext) composePanel(l layer, annotate func(*canvas) string) render.Panel {
	if l.view == nil {
		return render.Panel{}
	}
	return render.Panel{Title: l.title, Aspect: l.view.getAspectRatio(), Scale: l.scale, Draw: func(width, height int) (image.Image, string) {
		c := l.view.newCanvas(width, height)
		c.paint(func(visible fragment) render.Color {
			if l.field == nil {
				return blankColor
			}
			value, _ := l.field.evaluate(visible.point)
			return l.scale.GetColor(value)
		})
		if s.overlay != nil {
			s.overlay.draw(c, s.grid.Domain, l.outline)
		}
		caption := l.caption
		if annotate != nil {
			caption += annotate(c)
		}
		return c.Image(), caption
	}}
}
