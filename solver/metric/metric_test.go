package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"monge/solver/shapes"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// appendGrid appends n by n squares, each cut in two, over a parallelogram. Repair joins it to those before.
func appendGrid(m *trimesh.Mesh, corner, u, v vec.V, n int) {
	first := int32(len(m.Points))
	for k := range (n + 1) * (n + 1) {
		m.Points = append(m.Points, corner.AddScaled(float64(k%(n+1))/float64(n), u).AddScaled(float64(k/(n+1))/float64(n), v))
		if a, up := first+int32(k), int32(n+1); k%(n+1) < n && k/(n+1) < n {
			m.Triangles = append(m.Triangles, [3]int32{a, a + 1, a + up + 1}, [3]int32{a, a + up + 1, a + up})
		}
	}
}

func weldMesh(t *testing.T, m trimesh.Mesh) trimesh.Mesh {
	pieces, _, err := trimesh.Repair(m)
	if err != nil || len(pieces) != 1 {
		t.Fatal(len(pieces), err)
	}
	return pieces[0]
}

func buildLandmarkMetric(t *testing.T, input trimesh.Mesh) Metric {
	mesh := NewMesh(input, 3000)
	return NewLandmarkMetric(mesh, mesh.BuildLandmarkTable(t.Context()))
}

func measure(m Metric, a, b Point) float64 {
	field := m.NewField()
	field.SetOrigin(&a)
	return math.Sqrt(max(field.SquaredDistance(&b), 0))
}

func TestLengthsAreThoseOfTheUnfolding(t *testing.T) {
	var tee, ell, needles, box trimesh.Mesh
	for _, direction := range []vec.V{{X: 1}, {X: -1}, {Z: 1}} {
		appendGrid(&tee, vec.V{}, direction, vec.V{Y: 1}, 1)
	}
	for _, corner := range []vec.V{{}, {X: 1}, {Y: 1}} {
		appendGrid(&ell, corner, vec.V{X: 1}, vec.V{Y: 1}, 3)
	}
	appendGrid(&needles, vec.V{}, vec.V{X: 1}, vec.V{X: 3, Y: 0.5}, 7)
	axes := []vec.V{{X: 1}, {Y: 1}, {Z: 1}}
	for k, u := range axes {
		appendGrid(&box, vec.V{}, u, axes[(k+1)%3], 4)
		appendGrid(&box, axes[(k+2)%3], u, axes[(k+1)%3], 4)
	}
	for name, c := range map[string]struct {
		mesh     trimesh.Mesh
		from, to vec.V
		expected float64
	}{
		"onto a third sheet":     {tee, vec.V{X: 0.7, Y: 0.1}, vec.V{Y: 0.8, Z: 0.6}, math.Hypot(1.3, 0.7)},
		"round a corner":         {ell, vec.V{X: 1.9, Y: 0.8}, vec.V{X: 0.7, Y: 1.9}, math.Hypot(0.9, 0.2) + math.Hypot(0.3, 0.9)},
		"over obtuse angles":     {needles, vec.V{X: 1.2, Y: 0.05}, vec.V{X: 2.8, Y: 0.45}, math.Hypot(1.6, 0.4)},
		"over a box":             {box, vec.V{X: 0.2, Y: 0.4}, vec.V{X: 0.1, Y: 0.7, Z: 1}, math.Hypot(1.3, 0.3)},
		"from a vertex of a box": {box, vec.V{X: 0.25, Y: 0.5}, vec.V{Y: 0.25, Z: 0.75}, math.Hypot(1, 0.25)},
	} {
		input := weldMesh(t, c.mesh)
		mesh, m := NewMesh(input, 2000), buildLandmarkMetric(t, input)
		finder, from, to := trimesh.NewFinder(mesh.Refined), m.Locate(c.from, Anywhere), m.Locate(c.to, Anywhere)
		for method, result := range map[string][2]float64{ // the length, and its relative tolerance
			"fast marching": {mesh.MarchDistances(t.Context(), []Query{{From: finder.FindClosest(c.from), To: finder.FindClosest(c.to), Estimate: 0.1}})[0], 0.004},
			"landmarks":     {measure(m, from, to), 0.01},
			"windows":       {m.MeasureExactly(t.Context(), [][2]*Point{{&from, &to}})[0], 1e-6},
		} {
			if !(math.Abs(result[0]/c.expected-1) <= result[1]) {
				t.Errorf("%s: the length by %s is %.7f, expected %.7f", name, method, result[0], c.expected)
			}
		}
	}
}

// On a developable surface the only errors are those of the penalty on the weights, and of single precision.
func TestLandmarksAreExactOnARolledSheet(t *testing.T) {
	const columns = 40
	var sheet trimesh.Mesh
	appendGrid(&sheet, vec.V{}, vec.V{X: 4}, vec.V{Y: 2}, columns)
	flat := slices.Clone(sheet.Points)
	radius := 0.05 / math.Sin(0.05) // so that each edge keeps its length of 0.1
	for i, p := range flat {
		sheet.Points[i] = vec.V{X: radius * math.Sin(p.X), Y: p.Y, Z: radius * math.Cos(p.X)}
	}
	m, random := buildLandmarkMetric(t, sheet), rand.New(rand.NewPCG(1, 2))
	for range 300 {
		i, j := random.IntN(len(flat)), random.IntN(len(flat))
		a, b := m.Locate(sheet.Points[i], Anywhere), m.Locate(sheet.Points[j], Anywhere)
		if actual, expected := measure(m, a, b), flat[i].Sub(flat[j]).Norm(); math.Abs(actual-expected) > 1e-3 {
			t.Fatalf("the distance from %v to %v is %g, expected %g", flat[i], flat[j], actual, expected)
		}
	}
}

func TestMetricsMatchTheSphere(t *testing.T) {
	ball := shapes.Icosphere(4)
	landmarks := buildLandmarkMetric(t, trimesh.Mesh{Points: ball.Points, Triangles: ball.Triangles()})
	x, y := vec.V{X: 0.6, Z: 0.8}, vec.V{X: -0.48, Y: 0.64, Z: -0.1}.Unit()
	angle := math.Acos(x.Dot(y))
	for name, c := range map[string]struct {
		metric    Metric
		tolerance float64
	}{"great circle": {NewGreatCircle(landmarks.Samples()), 1e-14}, "landmarks": {landmarks, 0.01}} {
		a, b := c.metric.Locate(x, Anywhere), c.metric.Locate(y, Anywhere)
		if actual := measure(c.metric, a, b); !(math.Abs(actual-angle) <= c.tolerance) {
			t.Errorf("%s: the distance is %g, expected %g", name, actual, angle)
		}
		for _, time := range []float64{0, 0.25, 0.5, 1} {
			expected := x.Scale(math.Sin((1-time)*angle)).AddScaled(math.Sin(time*angle), y).Scale(1 / math.Sin(angle))
			if actual := c.metric.Interpolate(&a, &b, time).Position; !(actual.Sub(expected).Norm() <= c.tolerance*angle) {
				t.Errorf("%s: the point at t = %g is %v, expected %v", name, time, actual, expected)
			}
		}
	}
}

func TestClosedFormsHandleEqualAndAntipodalPoints(t *testing.T) {
	poles := &SampleSet{Points: []vec.V{{Z: 1}, {Z: -1}}}
	sphere, chord := NewGreatCircle(poles), NewChord(poles)
	north, south := sphere.GetSamplePoint(0), sphere.GetSamplePoint(1)
	if z := sphere.Interpolate(&north, &south, 1.0/3).Position; !(math.Abs(z.Z-0.5) < 1e-15 && math.Abs(z.Norm()-1) < 1e-15) {
		t.Errorf("a third of the way between the poles is %v, expected a unit vector with z = 0.5", z)
	}
	if z, length := sphere.Interpolate(&north, &north, 0.5).Position, measure(sphere, north, south); z != north.Position || length != math.Pi {
		t.Errorf("the path from a pole to itself passes through %v, and that to the other has the length %g", z, length)
	}
	if z, length := chord.Interpolate(&north, &south, 0.25).Position, measure(chord, north, south); z != (vec.V{Z: 0.5}) || length != 2 {
		t.Errorf("the chord has the point %v and the length %g, expected z = 0.5 and 2", z, length)
	}
}

// The shortest path between the arms of an L bends at the reentrant corner (1, 1), and the chord leaves the surface.
func TestInterpolationBendsAroundACorner(t *testing.T) {
	var ell trimesh.Mesh
	for _, origin := range []vec.V{{}, {X: 1}, {Y: 1}} {
		appendGrid(&ell, origin, vec.V{X: 1}, vec.V{Y: 1}, 40)
	}
	m := buildLandmarkMetric(t, weldMesh(t, ell))
	from, corner, to := vec.V{X: 1.8, Y: 0.85}, vec.V{X: 1, Y: 1}, vec.V{X: 0.8, Y: 1.975}
	a, b := m.Locate(from, Anywhere), m.Locate(to, Anywhere)
	first, second := corner.Sub(from).Norm(), to.Sub(corner).Norm()
	for _, time := range []float64{0.2, 0.5, 0.9} {
		arcLength := time * (first + second)
		expected := from.AddScaled(arcLength/first, corner.Sub(from))
		if arcLength > first {
			expected = corner.AddScaled((arcLength-first)/second, to.Sub(corner))
		}
		const spacing = 1.0 / 40
		if actual := m.Interpolate(&a, &b, time).Position; actual.Sub(expected).Norm() > spacing {
			t.Errorf("the point at t = %g is %v, expected %v", time, actual, expected)
		}
	}
}
