package method

import (
	"math"
	"testing"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

func buildRectangleTube(t *testing.T, width, height, spacing float64) *tube.Tube {
	grid, err := tube.Build(surface.Plane{Region: surface.Rectangle{Width: width, Height: height}}, spacing, tube.DefaultWidth)
	if err != nil {
		t.Fatal(err)
	}
	return grid
}

func buildSide(t *testing.T, grid *tube.Tube, f density.Function) transport.Side {
	means, err := density.Average(grid, func() density.Function { return f })
	if err != nil {
		t.Fatal(err)
	}
	density.Normalize(grid, means.Values)
	return transport.Side{Tube: grid, Density: means.Values}
}

func solveMap(t *testing.T, p transport.Problem, options transport.MapOptions) transport.Map {
	s := solveOrFail(t, Newton{}, p, transport.Settings{Tolerance: 1e-9})
	if s.Blur > 0 {
		t.Fatalf("the densities were blurred over %g", s.Blur)
	}
	m, err := s.NewMap(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestRectangleIsSecondOrderInMaxNorm(t *testing.T) {
	// u = a·sin(kx)·sin(ly) has no slope across any side.
	const width, height, a, k, l = 3.0, 2.0, 0.15, math.Pi / 3, math.Pi / 2
	exact := func(x vec.V) vec.V {
		return x.Add(vec.V{X: a * k * math.Cos(k*x.X) * math.Sin(l*x.Y), Y: a * l * math.Sin(k*x.X) * math.Cos(l*x.Y)})
	}
	areaRatio := func(x vec.V) float64 {
		u, mixed := a*math.Sin(k*x.X)*math.Sin(l*x.Y), a*k*l*math.Cos(k*x.X)*math.Cos(l*x.Y)
		return (1-k*k*u)*(1-l*l*u) - mixed*mixed
	}
	for name, g := range map[string]density.Function{"uniform": func(vec.V) float64 { return 1 }, "varying": func(y vec.V) float64 { return 3 + y.X*y.Y }} {
		for _, inverse := range []bool{false, true} {
			var maxErrors []float64
			for _, spacing := range []float64{0.07, 0.0175} { // neither fits the sides
				grid := buildRectangleTube(t, width, height, spacing)
				p := newProblem(buildSide(t, grid, func(x vec.V) float64 { return areaRatio(x) * g(exact(x)) }), buildSide(t, grid, g), cost.Euclidean{Surface: grid.Surface})
				m, maxError := solveMap(t, p, transport.MapOptions{Inverse: inverse, Time: 1}), 0.0
				for n := range 38 * 38 {
					from := vec.V{X: width * (float64(n%38)/37 - 0.5), Y: height * (float64(n/38)/37 - 0.5)}
					to := exact(from)
					if inverse {
						from, to = to, from
					}
					maxError = max(maxError, m.At(from).Point.Sub(to).Norm())
				}
				maxErrors = append(maxErrors, maxError)
			}
			if order := math.Log(maxErrors[0]/maxErrors[1]) / math.Log(4); order < 1.85 || maxErrors[1] > 1e-4 {
				t.Errorf("%s target, inverse %v: the largest errors are %.3g, of order %.2f", name, inverse, maxErrors, order)
			}
		}
	}
}

func TestRectangleMapConservesMassAtHighContrast(t *testing.T) {
	grid := buildRectangleTube(t, 3, 3, 3.0/96)
	ring := buildSide(t, grid, func(x vec.V) float64 {
		if r := math.Hypot(x.X-0.5, x.Y); r > 0.6 && r < 1.1 || x.X < -1.2 && x.Y > 0.8 {
			return 1
		}
		return 1e-3
	})
	m := solveMap(t, newProblem(ring, transport.NewUniformSide(grid), cost.Euclidean{Surface: grid.Surface}), transport.MapOptions{Time: 1})
	// The area that a block's outline encloses once it is mapped, by the shoelace formula, must be its mass.
	const block, segments = 12, 12 * 16
	for b := range 64 {
		low, mass, area := vec.V{X: float64(b%8)*3/8 - 1.5, Y: float64(b/8)*3/8 - 1.5}, 0.0, 0.0
		for k := range block * block {
			n := (b/8*block+k/block+1)*98 + b%8*block + k%block + 1
			mass += grid.Weight[n] * ring.Density[n]
		}
		at, last := low, m.At(low).Point
		for _, along := range []vec.V{{X: 1}, {Y: 1}, {X: -1}, {Y: -1}} {
			for range segments {
				at = at.AddScaled(3.0/8/segments, along)
				next := m.At(at).Point
				area, last = area+last.Cross(next).Z/2, next
			}
		}
		if math.Abs(area/9-mass) > 1e-6 {
			t.Errorf("block %d has the mass %.6f, and its image %.6f", b, mass, area/9)
		}
	}
}
