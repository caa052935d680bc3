package drawing

import (
	"fmt"
	"image"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/mesh"
	"monge/formats/render"
	"monge/solver/vec"
	"monge/stages/internal/mapper"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
)

func (s *renderContext) buildPotentialPanel() (render.Panel, error) {
	values, err := s.computePotential()
	if err != nil {
		return render.Panel{}, err
	}
	l := layer{title: "Potential", view: s.views[0].view, outline: teal, field: newField(s.grid.Source(), values)}
	low, high := l.field.computeRange()
	// Under a distance cost, ∇u has the initial direction and the length of a point's displacement.
	unit, noun := s.grid.Scale*s.grid.Scale, "displacement"
	if s.element != nil {
		unit, noun = 1, "gradient"
	}
	if high-low < 1e-10*unit {
		l.scale, l.caption = render.Scale{Palette: render.Warm}, "constant"
		return s.composePanel(l, nil), nil
	}
	l.scale = render.Scale{Palette: render.Warm, Min: low, Max: high}
	return s.composePanel(l, func(c *canvas) string {
		return fmt.Sprintf("arrows: %s × %.3g", noun, drawArrows(c, l.field, unit))
	}), nil
}

// drawArrows draws the field's gradient divided by unit on a staggered lattice, and returns the factor by which it scaled the arrows to fit.
func drawArrows(c *canvas, f field, unit float64) (factor float64) {
	spacing := max(16, math.Sqrt(c.width*c.height)/17)
	var starts, steps []vec.V
	var lengths []float64
	for row := 0; (float64(row)+0.5)*spacing < c.height; row++ {
		for x := spacing * (0.4 + 0.5*float64(row%2)); x < c.width; x += spacing {
			visible, ok := c.getFragment(c.FindSample(x, (float64(row)+0.5)*spacing))
			if !ok || visible.isOblique {
				continue
			}
			const differenceStep = 1e-4
			_, gradient := f.evaluate(visible.point)
			step := gradient.Scale(1 / unit)
			a, b := c.project(visible.point), c.project(visible.point.AddScaled(differenceStep, step))
			starts, steps = append(starts, visible.point), append(steps, step)
			lengths = append(lengths, math.Hypot(math.Remainder(b.X-a.X, c.width), b.Y-a.Y)/differenceStep)
		}
	}
	slices.Sort(lengths)
	factor = 1
	if len(lengths) > 0 && lengths[len(lengths)*9/10] > 0 {
		factor = render.RoundDown(1.3 * spacing / lengths[len(lengths)*9/10])
	}
	var segments [][2]render.Point
	for i, start := range starts {
		shaft := c.appendLine(nil, start, start.AddScaled(factor, steps[i]))
		last := shaft[len(shaft)-1]
		tip, dx, dy := last[1], last[1].X-last[0].X, last[1].Y-last[0].Y
		length := math.Hypot(dx, dy)
		head := min(spacing/5, 0.5*length*float64(len(shaft))) / max(length, 1e-9)
		for _, side := range []float64{-0.5, 0.5} {
			shaft = append(shaft, [2]render.Point{tip, {X: tip.X - head*(dx+side*dy), Y: tip.Y - head*(dy-side*dx), Depth: tip.Depth}})
		}
		segments = append(segments, shaft...)
	}
	c.Stroke(segments, render.Pen{Color: render.Foreground, Width: spacing/22 + 1.2, DepthBias: spacing})
	c.Stroke(segments, render.Pen{Color: render.White, Width: spacing / 22, DepthBias: spacing})
	return factor
}

// buildMovedPanel draws the mapped mesh, or the mapped points, over the density that they are mapped to.
func (s *renderContext) buildMovedPanel() (render.Panel, error) {
	mapped, err := s.in.MappedPoints()
	if mapped == nil {
		mapped, err = mapper.MapInputMesh(s.ctx, s.in)
	}
	if err != nil {
		return render.Panel{}, err
	}
	points, images, err := mapped.SelectAdapted().Mesh()
	if err != nil {
		return render.Panel{}, err
	}
	densityName, destination := "target", s.grid.Region(1)
	if mapped.MapOptions.Inverse {
		densityName, destination = "source", s.grid.Region(0)
	}
	l, err := s.buildDensityLayer(densityName)
	if err != nil {
		return render.Panel{}, err
	}
	edges := listEdges(points)
	l.title, l.caption, l.outline = "Moved mesh", densityName+" "+l.caption, red
	if len(edges) == 0 {
		l.title = "Moved points"
	}
	if mapped.IsAdapted {
		l.title += " (adapted)"
	}
	if time := mapped.MapOptions.Time; time != 1 {
		l.title += fmt.Sprintf(" at time %.3g", time)
	}
	if s.grid.Optics != nil { // in gray, the brightness and the dense lines would cancel
		l.scale.Palette = render.Cool
	}
	weight := 1.0
	if _, flat := l.view.(planarView); flat { // the density of lines alone sets the tone
		l.field, l.scale, l.caption, weight = nil, render.Scale{}, fmt.Sprintf("%d points", len(images)), 1.6
	} else {
		l.scale.Palette = l.scale.Palette.Lighten(0.55)
	}
	moved := make([]vec.V, len(images))
	for i, p := range images {
		moved[i] = destination.FromUser(vec.FromArray(p))
	}
	return s.composePanel(l, func(c *canvas) string { drawMesh(c, moved, edges, weight); return "" }), nil
}

// listEdges returns each edge of the polygons once.
func listEdges(m *mesh.Mesh) [][2]int32 {
	edges := make([][2]int32, 0, len(m.Corners))
	for f := range m.FaceCount() {
		face := m.Face(f)
		for i, a := range face {
			b := face[(i+1)%len(face)]
			edges = append(edges, [2]int32{min(a, b), max(a, b)})
		}
	}
	slices.SortFunc(edges, func(a, b [2]int32) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(edges)
}

// drawMesh uses thinner lines or dots for more points, so that a fine mesh shows its density as a tone.
func drawMesh(c *canvas, points []vec.V, edges [][2]int32, weight float64) {
	var segments [][2]render.Point
	spacing := math.Sqrt(c.width * c.height / float64(len(points)+1))
	pen := render.Pen{Color: render.Foreground, Width: weight * min(1.2, spacing/11), DepthBias: c.width / 60}
	for _, e := range edges {
		segments = c.appendLine(segments, points[e[0]], points[e[1]])
	}
	if len(edges) == 0 {
		pen.Width = weight * min(5, spacing/2.5)
		for _, p := range points {
			segments = append(segments, [2]render.Point{c.project(p), c.project(p)})
		}
	}
	c.Stroke(segments, pen)
}

// buildElementPanel shades the optical face, colored by its distance from the lamp, or by a plate's relief.
func (s *renderContext) buildElementPanel() (render.Panel, error) {
	e := *s.element
	build := func(mapped *model.MappedPoints, err error) (*optic.Face, error) {
		if err != nil {
			return nil, err
		}
		return e.BuildFace(s.in, mapped, s.options.Distance)
	}
	face, err := build(s.in.MappedPoints())
	if err != nil { // the dataset's points, if any, may not be a complete forward map of a mesh
		if face, err = build(mapper.MapInputMesh(s.ctx, s.in)); err != nil {
			return render.Panel{}, err
		}
	}
	m := newShadedView(meshtable.Triangulate(face.Mesh), meshtable.GetNormals(face.Mesh), s.options)
	m.isReflective = true
	depth, caption := face.Layout.Depth, face.Layout.Labels().Depth
	distances := make([]float64, len(m.Points))
	for i, p := range m.Points {
		distances[i] = depth(p)
	}
	scale := render.Scale{Palette: render.Cool.Lighten(0.35), Min: floats.Min(distances), Max: floats.Max(distances)}
	if scale.Max-scale.Min < 1e-4*scale.Max {
		scale.Min = scale.Max
	}
	title := map[string]string{"mirror": "Mirror", "lens": "Lens"}[e.Noun]
	return render.Panel{Title: title, Aspect: m.getAspectRatio(), Scale: scale, Draw: func(width, height int) (image.Image, string) {
		c := m.newCanvas(width, height)
		c.paint(func(visible fragment) render.Color { return scale.GetColor(depth(visible.point)) })
		return c.Image(), caption + "; the bands are reflected strip lights"
	}}, nil
}
