package method

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/vec"
)

// A productMap is the gradient of |x|²/2 + b(x/width)·b(y/height), for a profile b with no slope at ±½.
type productMap struct {
	width, height float64
	profile       func(s float64) (value, slope, secondDerivative float64)
	target        density.Function
}

func (m productMap) mapPoint(x vec.V) (y vec.V, areaRatio float64) {
	a, a1, a2 := m.profile(x.X / m.width)
	b, b1, b2 := m.profile(x.Y / m.height)
	mixed := a1 * b1 / (m.width * m.height)
	return x.Add(vec.V{X: a1 * b / m.width, Y: a * b1 / m.height}), (1+a2*b/(m.width*m.width))*(1+a*b2/(m.height*m.height)) - mixed*mixed
}

func (m productMap) computeSourceDensity(x vec.V) float64 {
	y, areaRatio := m.mapPoint(x)
	return areaRatio * m.target(y)
}

func (m productMap) computeCost() float64 {
	integral := func(f density.Function) float64 {
		return quad.Fixed(func(x float64) float64 {
			return quad.Fixed(func(y float64) float64 { return f(vec.V{X: x, Y: y}) }, -m.height/2, m.height/2, 40, nil, 0)
		}, -m.width/2, m.width/2, 40, nil, 0)
	}
	return integral(func(x vec.V) float64 {
		y, _ := m.mapPoint(x)
		return m.computeSourceDensity(x) * y.Sub(x).Dot(y.Sub(x)) / 2
	}) / integral(m.computeSourceDensity)
}

// measureErrors returns the rms errors of the map and its inverse at two times, from points that include the sides and corners.
func (m productMap) measureErrors(t *testing.T, p transport.Problem, s *solution.Potential) (errors []float64) {
	const points = 20
	for _, options := range []transport.MapOptions{{Time: 1}, {Time: 0.3}, {Inverse: true, Time: 1}, {Inverse: true, Time: 0.3}} {
		solved, err := s.NewMap(t.Context(), options)
		if err != nil {
			t.Fatal(err)
		}
		squares := 0.0
		for n := range points * points {
			from := vec.V{X: m.width * (float64(n%points)/(points-1) - 0.5), Y: m.height * (float64(n/points)/(points-1) - 0.5)}
			to, _ := m.mapPoint(from)
			if options.Inverse {
				from, to = to, from
			}
			image := solved.At(from).Point
			if n%points == 0 && math.Abs(image.X+m.width/2) > 1e-15 {
				t.Fatalf("%+v takes %v off its side, to %v", options, from, image)
			}
			squares += math.Pow(image.Sub(from.AddScaled(options.Time, to.Sub(from))).Norm(), 2)
		}
		errors = append(errors, math.Sqrt(squares)/points)
	}
	return errors
}

func solveOnRectangle(t *testing.T, width, height, spacing float64, order int, source, target density.Function) (transport.Problem, *solution.Potential) {
	grid := buildRectangleTube(t, width, height, spacing)
	p := newProblem(buildSide(t, grid, source), buildSide(t, grid, target), cost.Euclidean{Surface: grid.Surface})
	atPoints := func(f density.Function) []float64 {
		values := parallel.Map(len(grid.Cells), func(n int) float64 { return f(grid.Anchor(n)) })
		density.Normalize(grid, values)
		return values
	}
	s := solveOrFail(t, Newton{Order: order, GetPointValues: func() (_, _ []float64) { return atPoints(source), atPoints(target) }}, p, transport.Settings{})
	return p, s
}

func TestRectangleConvergesAtOrdersFourAndSix(t *testing.T) {
	wave := func(s float64) (value, slope, secondDerivative float64) {
		sin, cos := math.Sincos(math.Pi * s)
		a := math.Sqrt(0.02)
		return a * sin, a * math.Pi * cos, -a * math.Pi * math.Pi * sin
	}
	asymmetric := func(s float64) (value, slope, secondDerivative float64) { // its third derivative at the sides is not 0, as a mirror would make it
		value, slope, secondDerivative = wave(s)
		q := s*s - 0.25
		return value + q*q, slope + 4*s*q, secondDerivative + 12*s*s - 1
	}
	for name, m := range map[string]productMap{
		"even":   {1, 1, wave, func(vec.V) float64 { return 1 }},
		"uneven": {1.43, 1, asymmetric, func(y vec.V) float64 { return math.Exp(y.X + y.X*y.Y) }},
	} {
		for order, minOrder := range map[int]float64{4: 3.7, 6: 5.5} {
			var errors [2][]float64
			var costErrors [2]float64
			for i, spacing := range []float64{1.0 / 16, 1.0 / 48} {
				p, s := solveOnRectangle(t, m.width, m.height, spacing, order, m.computeSourceDensity, m.target)
				errors[i] = m.measureErrors(t, p, s)
				costErrors[i] = math.Abs(s.Cost - m.computeCost())
				if e := errors[i][0]; s.Order != order || e > 3*s.MapError || s.MapError > 10*e {
					t.Errorf("%s at %.3g, order %d: got order %d, and the estimate %.2g of the error %.2g", name, spacing, order, s.Order, s.MapError, e)
				}
			}
			// The cost's errors may cancel on the coarse grid, so there the bound is the map's error propagated to ½|m(x) − x|².
			if coarse := max(costErrors[0], math.Sqrt(2*m.computeCost())*errors[0][0]); !(costErrors[1] <= coarse/math.Pow(3, minOrder)) {
				t.Errorf("%s, order %d: the cost's errors are %.2g", name, order, costErrors)
			}
			for k, coarse := range errors[0] {
				if observed := math.Log(coarse/errors[1][k]) / math.Log(3); !(observed >= minOrder) {
					t.Errorf("%s, order %d: the error of map %d falls from %.2g to %.2g, at order %.2f", name, order, k, coarse, errors[1][k], observed)
				}
			}
		}
	}
}

func TestAutoOrderSelectionOnRectangle(t *testing.T) {
	for name, c := range map[string]struct {
		source density.Function
		height float64
		order  int
	}{
		"a slope":    {func(x vec.V) float64 { return 1 + x.X }, 1, 6},
		"a bump":     {func(x vec.V) float64 { return 1 + 3*math.Exp(-20*x.Dot(x)) }, 1, 6},
		"five rows":  {func(x vec.V) float64 { return math.Exp(x.X) }, 5.0 / 40, 4},
		"three rows": {func(x vec.V) float64 { return math.Exp(x.X) }, 3.0 / 40, 2},
	} {
		if _, s := solveOnRectangle(t, 1, c.height, 1.0/40, AutoOrder, c.source, func(vec.V) float64 { return 1 }); max(s.Order, 2) != c.order {
			t.Errorf("%s: got order %d, expected %d", name, s.Order, c.order)
		}
	}
}

func TestAutoOrderIsNoWorseOnNonSmoothDensities(t *testing.T) {
	// Against a uniform target, a density of x alone sends x to the mass on its left.
	for _, at := range []float64{0.1, 0.107, 0.1125} { // on a cell's side, within a cell, and at a node
		for name, c := range map[string]struct{ density, integral func(x float64) float64 }{
			"kink": {func(x float64) float64 { return 1 + math.Abs(x-at) }, func(x float64) float64 { return x + (x-at)*math.Abs(x-at)/2 }},
			"step": {func(x float64) float64 { return 1 + math.Copysign(0.05, x-at) }, func(x float64) float64 { return x + 0.05*math.Abs(x-at) }},
		} {
			rms := func(order int) (sumSquares, estimate float64) {
				_, s := solveOnRectangle(t, 1, 1, 1.0/40, order, func(x vec.V) float64 { return c.density(x.X) }, func(vec.V) float64 { return 1 })
				m, err := s.NewMap(t.Context(), transport.MapOptions{Time: 1})
				if err != nil {
					t.Fatal(err)
				}
				const points = 301
				for n := range points {
					x := (float64(n)+0.5)/points - 0.5
					sumSquares += math.Pow(m.At(vec.V{X: x}).Point.X+0.5-(c.integral(x)-c.integral(-0.5))/(c.integral(0.5)-c.integral(-0.5)), 2)
				}
				return math.Sqrt(sumSquares / points), s.MapError
			}
			second, _ := rms(2)
			if auto, estimate := rms(AutoOrder); auto > 1.1*second {
				t.Errorf("a %s at %g: the error is %.2g, estimated as %.2g, and %.2g at second order", name, at, auto, estimate, second)
			}
		}
	}
}
