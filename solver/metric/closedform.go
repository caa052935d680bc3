package metric

import (
	"context"
	"math"

	"monge/solver/vec"
)

// closedForm holds the methods of the metrics that are functions of the chord length.
type closedForm struct{ *SampleSet }

func (m closedForm) GetSamplePoint(sample int32) Point {
	return Point{Position: m.Points[sample], Sample: Anywhere}
}

func (m closedForm) Flatten(samples []int32, out []vec.V) {
	for i, sample := range samples {
		out[i] = m.Points[sample]
	}
}

func (closedForm) FindComponent(*Point) int32 { return 0 }

func (closedForm) MeasureExactly(context.Context, [][2]*Point) []float64 { return nil }

// NewChord returns the Euclidean metric |x − y|. It is defined throughout space, so its points need not lie on the surface.
func NewChord(samples *SampleSet) Metric { return chord{closedForm{samples}} }

type chord struct{ closedForm }

func (chord) Locate(x vec.V, _ int32) Point { return Point{Position: x, Sample: Anywhere} }

func (chord) NewField() Field { return new(chordField) }

func (m chord) Interpolate(a, b *Point, t float64) Point {
	return m.Locate(a.Position.AddScaled(t, b.Position.Sub(a.Position)), Anywhere)
}

type chordField struct{ origin vec.V }

func (f *chordField) SetOrigin(origin *Point) { f.origin = origin.Position }

func (f *chordField) SquaredDistance(to *Point) float64 { return squaredChord(f.origin, to.Position) }

func squaredChord(x, y vec.V) float64 {
	difference := y.Sub(x)
	return difference.Dot(difference)
}

// NewGreatCircle returns the geodesic metric of the unit sphere.
func NewGreatCircle(samples *SampleSet) Metric { return greatCircle{closedForm{samples}} }

type greatCircle struct{ closedForm }

func (greatCircle) Locate(x vec.V, _ int32) Point {
	if x.Dot(x) == 0 { // every point is equally near
		x.Z = 1
	}
	return Point{Position: x.Unit(), Sample: Anywhere}
}

func (greatCircle) NewField() Field { return new(arcField) }

func (m greatCircle) Interpolate(a, b *Point, t float64) Point {
	// Below minSine the points are equal or antipodal to within rounding, and any direction is a shortest path.
	const minSine = 1e-12
	x, y := a.Position, b.Position
	direction, _ := x.Tangents()
	if normal := x.Cross(y); normal.Norm() > minSine {
		direction = normal.Cross(x).Unit()
	}
	sin, cos := math.Sincos(t * x.Angle(y))
	return m.Locate(x.Scale(cos).AddScaled(sin, direction), Anywhere)
}

type arcField struct{ chordField }

func (f *arcField) SquaredDistance(to *Point) float64 {
	// The angle's half has the tangent |x − y|/|x + y|, which is accurate at any distance.
	angle := 2 * math.Atan(math.Sqrt(squaredChord(f.origin, to.Position)/squaredChord(f.origin.Scale(-1), to.Position)))
	return angle * angle
}
