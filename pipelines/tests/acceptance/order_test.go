package acceptance

import (
	"math"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/pipelines/tests/trial"
	"monge/solver/exact"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func runAtOrder(t *testing.T, example string, spacing float64, order string) *trial.Result {
	t.Helper()
	exampleTrial := trial.NewExample(example, grid.Options{Spacing: spacing})
	exampleTrial.Solve.Order = order
	return runTrial(t, exampleTrial)
}

func TestDefaultFlagsReachSixDigits(t *testing.T) {
	if e := runAtOrder(t, "1", 0.14, "").Errors; e.MapRMS > 1e-4 {
		t.Errorf("at spacing 0.14: %v", e)
	}
	if e := runAtOrder(t, "1", 0.05, "").Errors; e.MapRMS > 2e-7 || e.Cost > 1e-6 {
		t.Errorf("at spacing 0.05: %v", e)
	}
}

func TestHighOrdersAreObserved(t *testing.T) {
	for _, example := range []string{"1", "7"} {
		for order, minOrder := range map[string]float64{"4": 3.7, "6": 5.5} {
			coarse, fine := runAtOrder(t, example, 0.1, order).Errors.MapRMS, runAtOrder(t, example, 0.07, order).Errors.MapRMS
			if observed := math.Log(coarse/fine) / math.Log(0.1/0.07); observed < minOrder {
				t.Errorf("example %s at order %s: %.2g and %.2g, an order of %.2f", example, order, coarse, fine, observed)
			}
		}
	}
}

func TestDiscontinuousDensityUsesSecondOrderAndWarns(t *testing.T) {
	r := runAtOrder(t, "cap", 0.1, "6")
	if step, _ := r.Solved.Step("solve"); trial.GetResult(r.Solved, "solve", "order") != 2 || !strings.Contains(strings.Join(step.Warnings, ""), "order 2, not 6") {
		t.Errorf("order %v, with the warnings %q", r.Solved.Result("order"), step.Warnings)
	}
}

// Example 1 has the potential cos θ/3, so its inverse and its midpoints are known from its map.
func TestHighOrderInverseWithReplacedDensityColumn(t *testing.T) {
	example := trial.NewExample("1", grid.Options{Spacing: 0.1})
	problem, err := example.BuildDensities(t.Context())
	if err == nil {
		problem, err = densities.Run(t.Context(), problem, densities.Options{Source: densities.Density{Spec: "2 + x"}})
	}
	if err != nil {
		t.Fatal(err)
	}
	nodes := problem.Table("nodes")
	projections, _ := trial.ReadVectors(nodes, "")
	nodes.SetFloats("source", parallel.Map(len(projections), func(n int) float64 { return example.Problem.F(projections[n].Unit()) }))
	var solution *dataset.Dataset
	if solution, err = solve.Run(t.Context(), problem, solve.Options{}); err != nil {
		t.Fatal(err)
	}
	back := runMap(t, solution, mapping.Options{At: "icosphere:2", Inverse: true})
	sources := readImages(back)
	midpoints := readImages(runMap(t, solution, mapping.Options{At: "icosphere:2", Inverse: true, Time: new(0.5)}))
	for i, y := range readOrigins(back) {
		if mapError := example.Problem.Solution.Map(sources[i]).Sub(y).Norm() + midpoints[i].Sub(y.Add(sources[i]).Unit()).Norm(); !(mapError < 2e-5) {
			t.Fatalf("at %v: got the error %g, expected under 2e-5", y, mapError)
		}
	}
}

func TestIsolatedSingularityPreservesOrder(t *testing.T) {
	problem, _ := exact.LookupExample("1", vec.V{Z: 1})
	problem.Source = "theta == 0 ? 1 : sin(theta - sin(theta)/3) * (1 - cos(theta)/3) / sin(theta)" // wrong at both poles
	r, err := trial.Trial{Problem: problem, Grid: grid.Options{Spacing: 0.1}}.Run(t.Context())
	if err != nil || r.Errors.MapRMS > 1e-5 {
		t.Fatal(r, err)
	}
}

// Example 6 has a nonzero slope at the equator, so reflecting it there would create a kink.
func TestHemisphereReachesSixthOrder(t *testing.T) {
	r := runAtOrder(t, "6", 0.03, "")
	second := runAtOrder(t, "6", 0.03, "2").Errors.MapRMS
	if e, estimate := r.Errors.MapRMS, trial.GetResult(r.Solved, "solve", "map_error"); !(e < second/30 && e < 3*estimate && estimate < 10*e) {
		t.Errorf("order %v has the error %.2g, estimated as %.2g, and second order %.2g", r.Solved.Result("order"), e, estimate, second)
	}
}

func TestImplicitSurfaceReachesSixthOrder(t *testing.T) {
	p, _ := exact.LookupExample("1", exact.TiltedAxis)
	shape := geometry.Options{Shape: "implicit", Definition: "1 - exp(x^2 + y^2 + z^2 - 1)", Bounds: []float64{-1.1, -1.2, -1.3, 1.3, 1.2, 1.1}}
	d := pipelineOptions{shape: shape, grid: grid.Options{Spacing: 0.07}, densities: newDensityPair(p.Source, p.Target)}.runAndMap(t)
	to := readImages(d)
	for i, x := range readOrigins(d) {
		if mapError := p.Solution.Map(x).Sub(to[i]).Norm(); !(mapError < 2e-6) {
			t.Fatalf("order %v at %v: got the error %g, expected under 2e-6", d.Result("order"), x, mapError)
		}
	}
}

// The target is uniform, so the area ratio is the source density divided by its mean, which is 1.
func TestHighOrderAreaRatio(t *testing.T) {
	r, f := runAtOrder(t, "1", 0.1, ""), trial.NewExample("1", grid.Options{}).Problem.F
	ratios := readColumn(r.Mapped, "area_ratio")
	for i, x := range readOrigins(r.Mapped) {
		if !(math.Abs(ratios[i]/f(x)-1) < 2e-3) {
			t.Fatalf("at %v: got the area ratio %g, expected %g", x, ratios[i], f(x))
		}
	}
}

// With an active floor, the column is not a multiple of the formula's cell averages. Treating the averages as point values
// would add an error that map_error does not include.
func TestErrorEstimateWithActiveFloor(t *testing.T) {
	raised := func(theta float64) float64 { return max(math.Exp(5*math.Cos(theta)), 1e-3*math.Sinh(5)/5) }
	specs, profiles := []string{"exp(5*z)", "1"}, []func(float64) float64{raised, func(float64) float64 { return 1 }}
	for side := range 2 {
		p, _ := exact.LookupExample("1", vec.V{Z: 1})
		p.Source, p.Target, p.F = specs[side], specs[1-side], func(x vec.V) float64 { return profiles[side](x.Angle(p.Axis)) }
		p.Solution = exact.SolveOnSphere(p.Axis, p.Cost, profiles[side], profiles[1-side])
		r := runTrial(t, trial.Trial{Problem: p, Grid: grid.Options{Spacing: 0.06}, Floor: new(1e-3)})
		e, estimate := r.Errors.MapRMS, trial.GetResult(r.Solved, "solve", "map_error")
		t.Logf("%s to %s: order %v has the error %.2g, estimated as %.2g", p.Source, p.Target, r.Solved.Result("order"), e, estimate)
		if !(e < 3*estimate && estimate < 10*e) {
			t.Fail()
		}
	}
}
