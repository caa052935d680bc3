package reporting

import (
	"context"
	"math"
	"slices"

	"monge/formats/render"
	"monge/formats/report"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/mapper"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
	"monge/stages/internal/surfaces"
)

const (
	keyFrameCount = 6
	// maxScenePoints limits a scene to 3 MB of the file.
	maxScenePoints = 24_000
)

// buildScene returns the transport's key frames, or the mirror or lens.
func buildScene(ctx context.Context, in *model.Model, up []float64) (*report.Scene, error) {
	mapped, err := in.MappedPoints()
	if err != nil {
		return nil, err
	}
	m, images, err := mapped.SelectAdapted().StructuredMesh()
	if err != nil {
		return nil, err
	}
	s := &report.Scene{Palette: buildScenePalette(), Quantity: "density", Caption: "The mapped points along their paths, colored by their density."}
	e, optical := optic.FindElement(in)
	var face *optic.Face
	if optical {
		s.Quantity, s.Caption = "potential", "The points that were mapped."
		if _, err := e.Check(in, mapped); err == nil {
			if m, face, err = e.BuildMesh(in, mapped, 0, 0); err != nil {
				return nil, stages.BadInput("%w", err)
			}
			s.Caption = "The " + e.Noun + "'s optical face."
		}
	}
	if len(m.Vertices) == 0 {
		return nil, nil
	}
	// The last frame is the output of the map stage, unless that has a time other than 1.
	endsAtImages := !optical && mapped.MapOptions.Time == 1
	var features [][2]int32
	if endsAtImages && m.FaceCount() > 0 {
		mapStep, _ := in.Data.Step("map")
		creaseAngle, _ := mapStep.Options["crease-angle"].(float64)
		interfaces, _ := mapStep.Options["interfaces"].(string)
		inverted, err := mapper.FindInverted(in, mapped, m, images)
		if err != nil {
			return nil, err
		}
		s.Quality, features = computeQuality(m, images, inverted), findFeatureEdges(m, creaseAngle, interfaces)
	}
	maxPoints := maxScenePoints
	if optical {
		maxPoints = report.MaxPoints // it has one frame
	}
	part := selectSubmesh(s, m, features, maxPoints)
	points := gather(m.Vertices, part.vertices)
	if optical {
		potential := m.FindArray("potential")
		if potential == nil {
			potential = slices.Repeat([]float64{math.NaN()}, len(m.Vertices))
		}
		s.Frames = []report.Frame{{Points: points, Values: gather(potential, part.vertices)}}
		if face != nil {
			orientOpticalFace(s, in, face, up)
		}
		return s, nil
	}
	paths, err := mapper.NewInterpolator(in, mapped, points)
	if err != nil {
		return nil, err
	}
	if mapped.IsAdapted {
		s.Caption += " These are the adapted paths, not the optimal ones."
	}
	if mapped.MapOptions.Inverse {
		s.Caption += " Time runs from the target to the source."
	}
	for i := range keyFrameCount {
		stages.ReportProgress(ctx, "writing report", float64(i)/(keyFrameCount+2))
		state, err := paths.At(ctx, float64(i)/(keyFrameCount-1))
		if err != nil {
			return nil, err
		}
		s.Frames = append(s.Frames, report.Frame{Points: state.Points, Values: state.Density})
	}
	if endsAtImages {
		blendToImages(s.Frames, gather(images, part.vertices))
	}
	if s.Quality != nil {
		part.addAngles(s.Frames)
	}
	d, err := in.Domain()
	if err == nil && d.Flat() {
		projectToCanvas(s, d)
	} else if up != nil {
		top := vec.FromArray([3]float64(up)).Unit()
		right := orthogonalize(top, vec.V{X: 1})
		rotateScene(s, right, top.Cross(right))
	}
	return s, err
}

// blendToImages distributes over the frames the displacement that mesh optimization added to the transport.
func blendToImages(frames []report.Frame, images [][3]float64) {
	last := len(frames) - 1
	for i, image := range images {
		shift := vec.FromArray(image).Sub(vec.FromArray(frames[last].Points[i]))
		for k := 1; k <= last; k++ {
			frames[k].Points[i] = vec.FromArray(frames[k].Points[i]).AddScaled(float64(k)/float64(last), shift).Array()
		}
	}
}

// orthogonalize returns the unit vector perpendicular to a unit axis that is nearest to preferred, or any if the two are parallel.
func orthogonalize(axis, preferred vec.V) vec.V {
	const minNorm = 1e-6
	for _, v := range []vec.V{preferred.Unit(), {Y: 1}} {
		if perpendicular := v.AddScaled(-v.Dot(axis), axis); perpendicular.Norm() > minNorm {
			return perpendicular.Unit()
		}
	}
	return vec.V{Z: 1}
}

// rotateScene rotates s so that the orthonormal vectors x and y become the x and y axes.
func rotateScene(s *report.Scene, x, y vec.V) {
	rotate := func(p [3]float64) [3]float64 {
		v := vec.FromArray(p)
		return [3]float64{v.Dot(x), v.Dot(y), v.Dot(x.Cross(y))}
	}
	for _, frame := range s.Frames {
		for i, p := range frame.Points {
			frame.Points[i] = rotate(p)
		}
	}
	if s.Quality != nil {
		for i, cell := range s.Quality.Worst {
			s.Quality.Worst[i].Outward = rotate(cell.Outward)
		}
	}
}

// orientOpticalFace rotates s so that the optical face points at the viewer.
func orientOpticalFace(s *report.Scene, in *model.Model, face *optic.Face, up []float64) {
	eye, top := face.ComputeMetrics().ToolAxis, vec.V{Y: 1}
	if !(eye.Norm() > 0) { // a closed mirror has no such side
		return
	}
	if up != nil {
		top = vec.FromArray([3]float64(up))
	} else if d, err := in.Domain(); err == nil && d.Optics != nil {
		top = d.Optics.Aperture().Up
	}
	top = orthogonalize(eye, top)
	s.Flat = true
	rotateScene(s, top.Cross(eye), top)
}

// projectToCanvas projects a flat scene so that the canvas has its right along x and its top along y.
func projectToCanvas(s *report.Scene, d *surfaces.Domain) {
	s.Flat = true
	right, up := d.Canvas.Right.Unit(), d.Canvas.Up.Unit()
	for _, frame := range s.Frames {
		for i, p := range frame.Points {
			x := d.FromUser(vec.FromArray(p))
			frame.Points[i] = [3]float64{x.Dot(right), x.Dot(up), 0}
		}
	}
}

func buildScenePalette() [][3]uint8 {
	palette := make([][3]uint8, len(render.Cool))
	for i, color := range render.Cool {
		for k, channel := range color {
			palette[i][k] = uint8(255*channel + 0.5)
		}
	}
	return palette
}

func gather[T any](values []T, indices []int32) []T {
	gathered := make([]T, len(indices))
	for i, index := range indices {
		gathered[i] = values[index]
	}
	return gathered
}
