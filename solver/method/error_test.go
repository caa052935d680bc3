package method

import (
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/solver/cost"
	"monge/solver/exact"
	"monge/solver/sampling"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// measureMapError returns the rms error of a solution's map, weighted by the source's mass.
func measureMapError(t *testing.T, p transport.Problem, s *solution.Potential, exactMap func(vec.V) vec.V) float64 {
	m, err := s.NewMap(t.Context(), transport.MapOptions{Time: 1})
	if err != nil {
		t.Fatal(err)
	}
	grid := p.Source.Tube
	masses := make([]float64, len(grid.Weight))
	for n := range masses {
		masses[n] = grid.Weight[n] * p.Source.Density[n]
	}
	var errors []float64
	for _, n := range sampling.SampleByWeight(masses, 3000) {
		x := surface.Clamp(grid.Surface, grid.Projections[n].Point)
		errors = append(errors, m.At(x).Point.Sub(exactMap(x)).Norm())
	}
	return computeRMS(errors)
}

// checkErrorEstimate compares the estimated error with the true one, which it returns.
func checkErrorEstimate(t *testing.T, p transport.Problem, newton Newton, exactMap func(vec.V) vec.V) float64 {
	t.Helper()
	s := solveOrFail(t, newton, p, transport.Settings{})
	actual := measureMapError(t, p, s, exactMap)
	t.Logf("spacing %.3g, order %d: error %.2g, estimated as %.2f times that", p.Source.Tube.Spacing, max(s.Order, 2), actual, s.MapError/actual)
	if !(actual <= 3*s.MapError && s.MapError <= 10*actual) {
		t.Errorf("spacing %.3g: got the estimate %.3g, expected 1/3 to 10 times the error %.3g", p.Source.Tube.Spacing, s.MapError, actual)
	}
	return actual
}

// checkOrders checks second order and AutoOrder, which must be no worse.
func checkOrders(t *testing.T, p transport.Problem, f, g func(vec.V) float64, exactMap func(vec.V) vec.V) {
	t.Helper()
	sampleAtProjections := func(grid *tube.Tube, density func(vec.V) float64) (values []float64) {
		for _, projection := range grid.Projections {
			values = append(values, density(surface.ReflectInside(grid.Surface, projection.Point)))
		}
		floats.Scale(1/floats.Dot(values, grid.Weight), values)
		return values
	}
	points := func() (source, target []float64) {
		return sampleAtProjections(p.Source.Tube, f), sampleAtProjections(p.Target.Tube, g)
	}
	second := checkErrorEstimate(t, p, Newton{EstimatesError: true}, exactMap)
	if auto := checkErrorEstimate(t, p, Newton{EstimatesError: true, Order: AutoOrder, GetPointValues: points}, exactMap); auto > 1.1*second {
		t.Errorf("at the spacing %.3g the error is %.3g at second order, and %.3g with AutoOrder", p.Source.Tube.Spacing, second, auto)
	}
}

func buildExampleProblem(t *testing.T, e exact.Problem, spacing float64) transport.Problem {
	build := func(s surface.Surface) *tube.Tube {
		grid, err := tube.Build(s, spacing, tube.DefaultWidth)
		if err != nil {
			t.Fatal(err)
		}
		return grid
	}
	var from, to *tube.Tube
	switch e.Surface {
	case "hemisphere":
		from, to = build(surface.Sphere{Region: surface.Cap{Axis: vec.V{Z: 1}, Angle: math.Pi / 2}}), build(surface.Sphere{Region: surface.Cap{Axis: vec.V{Z: -1}, Angle: math.Pi / 2}})
	case "torus":
		from = build(surface.Torus{Major: 1.3, Minor: 0.65})
		to = from
	default:
		from = build(surface.Sphere{})
		to = from
	}
	costs := map[string]cost.Cost{"geodesic": cost.Arc{}, "reflector": cost.Reflector{}, "euclidean": cost.Euclidean{Surface: from.Surface}}
	return transport.Problem{Source: buildSide(t, from, e.F), Target: buildSide(t, to, e.G), Cost: costs[e.Cost]}
}

func TestErrorEstimateMatchesTrueError(t *testing.T) {
	spacings := []float64{0.16, 0.09} // these cannot be coarsened
	if os.Getenv("MONGE_FULL") != "" {
		spacings = append(spacings, 0.05)
	}
	for _, name := range []string{"1", "pushforward", "2", "2b", "4", "6", "7", "8", "X2", "X4", "X8", "X16", "cap"} {
		t.Run(name, func(t *testing.T) {
			e, _ := exact.LookupExample(name, vec.V{X: 1, Y: 2, Z: 3})
			for _, spacing := range spacings {
				checkOrders(t, buildExampleProblem(t, e, spacing), e.F, e.G, e.Solution.Map)
			}
		})
	}
}

func TestErrorEstimateFromCoarserGrid(t *testing.T) {
	for name, spacing := range map[string]float64{"1": 0.039, "6": 0.027, "cap": 0.039} {
		e, _ := exact.LookupExample(name, vec.V{X: 1, Y: 2, Z: 3})
		p := buildExampleProblem(t, e, spacing)
		if _, ok := buildComparisonProblem(p, p.PrefersDual()); !ok {
			t.Fatalf("example %s has no coarser grid", name)
		}
		checkErrorEstimate(t, p, Newton{EstimatesError: true}, e.Solution.Map)
	}
}

func TestErrorEstimateWithDiscontinuousDensities(t *testing.T) {
	axis := vec.V{X: 1, Y: 2, Z: 3}.Unit()
	band := func(from, to float64) func(float64) float64 {
		return func(theta float64) float64 {
			if from < theta && theta < to {
				return 10
			}
			return 1
		}
	}
	f, g := band(0.6, 1), band(1.1, 1.6)
	e := exact.Problem{Cost: "geodesic", F: func(x vec.V) float64 { return f(x.Angle(axis)) }, G: func(x vec.V) float64 { return g(x.Angle(axis)) }}
	for _, spacing := range []float64{0.12, 0.06, 0.039} {
		checkOrders(t, buildExampleProblem(t, e, spacing), e.F, e.G, exact.SolveOnSphere(axis, e.Cost, f, g).Map)
	}
}

func TestErrorEstimateOnRectangle(t *testing.T) {
	const a, k, l = 0.15, math.Pi / 3, math.Pi / 2
	smooth := func(x vec.V) float64 {
		u, mixed := a*math.Sin(k*x.X)*math.Sin(l*x.Y), a*k*l*math.Cos(k*x.X)*math.Cos(l*x.Y)
		return (1-k*k*u)*(1-l*l*u) - mixed*mixed
	}
	uniform := func(vec.V) float64 { return 1 }
	// A third of the width holds three quarters of the mass.
	const jump = -0.5
	step := func(x vec.V) float64 {
		if x.X < jump {
			return 6
		}
		return 1
	}
	for _, spacing := range []float64{0.13, 0.047, 0.015} {
		grid := buildRectangleTube(t, 3, 2, spacing)
		euclidean := cost.Euclidean{Surface: grid.Surface}
		checkOrders(t, transport.Problem{Source: buildSide(t, grid, smooth), Target: transport.NewUniformSide(grid), Cost: euclidean}, smooth, uniform, func(x vec.V) vec.V {
			return x.Add(vec.V{X: a * k * math.Cos(k*x.X) * math.Sin(l*x.Y), Y: a * l * math.Sin(k*x.X) * math.Cos(l*x.Y)})
		})
		checkOrders(t, transport.Problem{Source: transport.NewUniformSide(grid), Target: buildSide(t, grid, step), Cost: euclidean}, uniform, step, func(x vec.V) vec.V {
			mass := (x.X + 1.5) / 3 * 8
			return vec.V{X: max(mass/6-1.5, mass-6+jump), Y: x.Y}
		})
	}
}
