package quadrature

import (
	"math"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/solver/trimesh"
	"monge/solver/vec"
)

var testOptions = Options{MinPoints: 5000, MaxPoints: 60_000, Tolerance: 1e-4}

// square has sides of length 1, and its center at the origin.
var square = NewRectangleDomain(1, 1, 1, func(x vec.V) vec.V { return x })

func newField(f func(vec.V) float64, bound func(*Patch) (low, high float64)) Field {
	evaluate := func(values []float64, points []vec.V, _ float64) {
		for i, x := range points {
			values[i] = f(x)
		}
	}
	return Field{NewEvaluator: func() Evaluator { return Evaluator{evaluate, bound} }}
}

func TestAreasAndPolynomialIntegrals(t *testing.T) {
	triangle := trimesh.Mesh{Points: []vec.V{{}, {X: 1}, {Y: 1}}, Triangles: [][3]int32{{0, 1, 2}}}
	torus := NewRectangleDomain(2*math.Pi, 2*math.Pi, 2, func(p vec.V) vec.V {
		radius := 2 + math.Cos(p.Y)
		return vec.V{X: radius * math.Cos(p.X), Y: radius * math.Sin(p.X), Z: math.Sin(p.Y)}
	})
	one := func(vec.V) float64 { return 1 }
	eccentricity := math.Sqrt(3) / 2
	for name, c := range map[string]struct {
		domain                    *Domain
		f                         func(vec.V) float64
		area, integral, tolerance float64
	}{
		"triangle":   {&Domain{Mesh: triangle}, func(p vec.V) float64 { return p.X * p.X * p.X * p.Y * p.Y }, 0.5, 1.0 / 420, 1e-12},
		"square":     {square, func(p vec.V) float64 { return p.X * p.X * p.Y * p.Y }, 1, 1.0 / 144, 1e-9},
		"sphere":     {NewEllipsoidDomain(vec.V{X: 1, Y: 1, Z: 1}), func(p vec.V) float64 { return math.Pow(p.Z, 4) }, 4 * math.Pi, 4 * math.Pi / 5, 1e-6},
		"hemisphere": {NewHemisphereDomain(), func(p vec.V) float64 { return p.Z }, 2 * math.Pi, math.Pi, 1e-6},
		"torus":      {torus, func(p vec.V) float64 { return p.Z * p.Z }, 8 * math.Pi * math.Pi, 4 * math.Pi * math.Pi, 1e-6},
		"spheroid": {
			NewEllipsoidDomain(vec.V{X: 1, Y: 1, Z: 2}), one,
			2*math.Pi + 4*math.Pi*math.Asin(eccentricity)/eccentricity, 2*math.Pi + 4*math.Pi*math.Asin(eccentricity)/eccentricity, 1e-6,
		},
	} {
		q := Build(t.Context(), c.domain, []Field{newField(c.f, nil)}, testOptions)
		_, areas := q.ListPoints()
		if actual := floats.Sum(areas); !(math.Abs(actual/c.area-1) <= c.tolerance) {
			t.Errorf("%s: the area is %v, expected %v", name, actual, c.area)
		}
		if actual := floats.Sum(q.ListMasses(0)); !(math.Abs(actual/c.integral-1) <= c.tolerance) {
			t.Errorf("%s: the integral is %v, expected %v", name, actual, c.integral)
		}
	}
}

func TestVertexIntegralsOfALinearField(t *testing.T) {
	triangle := &Domain{Mesh: trimesh.Mesh{Points: []vec.V{{}, {X: 1}, {Y: 1}}, Triangles: [][3]int32{{0, 1, 2}}}}
	actual := Build(t.Context(), triangle, []Field{newField(func(p vec.V) float64 { return p.X }, nil)}, testOptions).IntegrateAtVertices(0)
	if expected := []float64{1.0 / 24, 1.0 / 12, 1.0 / 24}; !floats.EqualApprox(actual, expected, 1e-13) {
		t.Errorf("got %v, expected %v", actual, expected)
	}
}

// The spike holds half of the mass, and underflows at every initial point.
func TestBoundRevealsASpike(t *testing.T) {
	const width = 1e-5
	center := vec.V{X: 0.1234, Y: -0.3071}
	evaluate := func(radius float64) float64 {
		return 1 + math.Exp(-radius*radius/(2*width*width))/(2*math.Pi*width*width)
	}
	bound := func(p *Patch) (low, high float64) {
		middle := p.Points[0]
		distance := middle.Sub(center).Norm()
		radius := max(p.Corners[0].Sub(middle).Norm(), p.Corners[1].Sub(middle).Norm(), p.Corners[2].Sub(middle).Norm())
		return evaluate(distance + radius), evaluate(max(distance-radius, 0))
	}
	field := newField(func(p vec.V) float64 { return evaluate(p.Sub(center).Norm()) }, bound)
	if actual := floats.Sum(Build(t.Context(), square, []Field{field}, testOptions).ListMasses(0)); !(math.Abs(actual-2) < 1e-3) {
		t.Errorf("the integral is %v, expected 2", actual)
	}
}

func newCapField(height float64) Field {
	return newField(func(p vec.V) float64 {
		if p.Z > height {
			return 1
		}
		return 0
	}, func(p *Patch) (low, high float64) {
		a, b, c := p.Corners[0].Z, p.Corners[1].Z, p.Corners[2].Z
		if min(a, b, c) > height {
			low = 1
		}
		if max(a, b, c) > height {
			high = 1
		}
		return low, high
	})
}

func TestMassErrorCoversAJump(t *testing.T) {
	for _, height := range []float64{-0.3, 0.4, 0.9} {
		q := Build(t.Context(), NewEllipsoidDomain(vec.V{X: 1, Y: 1, Z: 1}), []Field{newCapField(height)}, testOptions)
		actual := math.Abs(floats.Sum(q.ListMasses(0))/(2*math.Pi*(1-height)) - 1)
		if estimate, _ := q.EstimateMassError(0, -1); !(actual < 1e-3 && actual < 3*estimate) {
			t.Errorf("above z = %g, the mass has the relative error %g and the estimate %g; expected under 0.001 and three estimates", height, actual, estimate)
		}
	}
}

func TestMassesAreIndependentOfThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var masses [][]float64
	for _, threadCount := range []int{1, 5} {
		runtime.GOMAXPROCS(threadCount)
		masses = append(masses, Build(t.Context(), NewHemisphereDomain(), []Field{newCapField(0.3), newCapField(0.6)}, testOptions).ListMasses(1))
	}
	if !reflect.DeepEqual(masses[0], masses[1]) {
		t.Error("the masses differ between 1 and 5 threads")
	}
}
