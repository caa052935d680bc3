package measure_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"sort"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"monge/formats/dataset"
	"monge/solver/exact"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/measure"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
	"monge/stages/solve"
)

// writeRibbon writes the mesh that a polygon in x and z sweeps out along y, from 0 to 1. It unfolds to a rectangle.
func writeRibbon(t *testing.T, profile ...[2]float64) geometry.Options {
	var text strings.Builder
	for i, p := range profile {
		fmt.Fprintf(&text, "v %g 0 %g\nv %[1]g 1 %[2]g\n", p[0], p[1])
		if i > 0 {
			fmt.Fprintf(&text, "f %d %d %d %d\n", 2*i-1, 2*i+1, 2*i+2, 2*i)
		}
	}
	path := filepath.Join(t.TempDir(), "ribbon.obj")
	stagetest.Must(0, os.WriteFile(path, []byte(text.String()), 0o600))
	return geometry.Options{Shape: path, Smooth: 0.08}
}

// computeRibbonDistance returns the exact distance between densities that depend only on the arc length along the polygon.
func computeRibbonDistance(profile [][2]float64, f, g func(x, z float64) float64) float64 {
	const steps, quantiles = 4000, 20_000
	var positions, from, to []float64
	arcLength := 0.0
	for i, b := range profile[1:] {
		a := profile[i]
		ds := math.Hypot(b[0]-a[0], b[1]-a[1]) / steps
		for k := 0.5; k < steps; k, arcLength = k+1, arcLength+ds {
			x, z := a[0]+k/steps*(b[0]-a[0]), a[1]+k/steps*(b[1]-a[1])
			positions, from, to = append(positions, arcLength), append(from, ds*f(x, z)), append(to, ds*g(x, z))
		}
	}
	floats.CumSum(from, from)
	floats.CumSum(to, to)
	sum := 0.0
	for q := 0.5 / quantiles; q < 1; q += 1.0 / quantiles {
		sum += math.Pow(positions[sort.SearchFloat64s(from, q*from[len(from)-1])]-positions[sort.SearchFloat64s(to, q*to[len(to)-1])], 2)
	}
	return math.Sqrt(sum / quantiles)
}

func buildProblem(t *testing.T, shape geometry.Options, nodes int, source, target string) *dataset.Dataset {
	d := stagetest.Must(grid.Run(t.Context(), stagetest.Must(geometry.Run(t.Context(), shape)), grid.Options{Nodes: nodes}))
	return stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: source}, Target: densities.Density{Spec: target}}))
}

func computeDistance(t *testing.T, d *dataset.Dataset, cost string) measure.Distance {
	return stagetest.Must(measure.ComputeMatrix(t.Context(), model.New(d).NewScratchOutput("map"), measure.Options{Cost: cost}))[0][1]
}

// checkDistance compares both commands with expected: distance must match it, and solve must match it or report no distance.
func checkDistance(t *testing.T, d *dataset.Dataset, cost string, expected float64) (result measure.Distance, solved *dataset.Dataset) {
	t.Helper()
	result = computeDistance(t, d, cost)
	stagetest.AssertNear(t, "distance", result.Value, expected, min(2*result.Error, 0.02*expected))
	solved, err := solve.Run(t.Context(), d, solve.Options{Cost: cost})
	if errors.Is(err, stages.ErrNotConverged) {
		return result, d
	}
	solved = stagetest.Must(solved, err)
	reported, has := solved.Number("wasserstein")
	if _, hasGap := solved.Number("optimality_gap"); !hasGap || has != solved.Result("optimal") {
		t.Errorf("optimal is %v, with wasserstein %v and the gap %v", solved.Result("optimal"), reported, solved.Result("optimality_gap"))
	}
	if has {
		stagetest.AssertNear(t, "wasserstein", reported, expected, 0.02*expected)
	}
	return result, solved
}

func TestFoldsAndCorrugationsKeepTheirLengths(t *testing.T) {
	var pleats [][2]float64
	for i := range 41 {
		pleats = append(pleats, [2]float64{float64(i) / 40, 0.02 * float64(i%2*(i/20))}) // flat, and then pleated
	}
	for name, c := range map[string]struct {
		profile        [][2]float64
		source, target string
		f, g           func(x, z float64) float64
	}{
		"three layers 1% apart": {[][2]float64{{0, 0}, {1, 0}, {1, 0.01}, {0, 0.01}, {0, 0.02}, {1, 0.02}}, "1", "1 + 150*z",
			func(_, _ float64) float64 { return 1 }, func(_, z float64) float64 { return 1 + 150*z }},
		"pleats": {pleats[:40], "2 - x", "1 + 2*x", func(x, _ float64) float64 { return 2 - x }, func(x, _ float64) float64 { return 1 + 2*x }},
	} {
		t.Run(name, func(t *testing.T) {
			d := buildProblem(t, writeRibbon(t, c.profile...), 4000, c.source, c.target)
			checkDistance(t, d, "geodesic", computeRibbonDistance(c.profile, c.f, c.g))
			area := stagetest.GetResult(d, "geometry", "area")
			stagetest.AssertNear(t, "the sum of the weights", floats.Sum(stagetest.GetColumn(d, "nodes", "weight")), area, 1e-9)
			if c.source == "1" {
				stagetest.AssertNear(t, "source_mass", stagetest.GetResult(d, "densities", "source_mass"), area, 1e-9)
			}
		})
	}
}

func TestReplacedColumnOverridesMeshDensities(t *testing.T) {
	profile := [][2]float64{{0, 0}, {1, 0.1}, {2, 0}}
	d := buildProblem(t, writeRibbon(t, profile...), 4000, "1", "1 + x")
	x := stagetest.GetColumn(d, "nodes", "x")
	d.Table("nodes").SetFloats("target", parallel.Map(len(x), func(n int) float64 { return math.Exp(-x[n]) }))
	checkDistance(t, d, "geodesic", computeRibbonDistance(profile, func(_, _ float64) float64 { return 1 }, func(x, _ float64) float64 { return math.Exp(-x) }))
}

func TestAMapThatIsOnlyLocallyOptimalIsNotCertified(t *testing.T) {
	// Straight paths cross the cylinder's gap, so it behaves as a closed cylinder with no mass in the gap.
	cut := geometry.Options{Shape: "patch", X: "cos(u)", Y: "sin(u)", Z: "v", U: "0,1.9*pi", Smooth: 0.12}
	_, solved := checkDistance(t, buildProblem(t, cut, 8000, "4 + y", "4 - y"), "euclidean", 0.3787) // by POT's emd
	if gap, _ := solved.Number("optimality_gap"); solved.Result("method") == "newton" && gap < 1 {
		t.Errorf("a map that costs 2.5 times the least has the gap %v", gap)
	}
}

func TestSphereDistancesMatchExactSolutions(t *testing.T) {
	for _, c := range []struct {
		from, to float64
		nodes    int
		smooth   bool
	}{{0, 1, 2500, true}, {1, -1, 20_000, true}, {8, -8, 3000, false}, {60, 25, 10_000, false}} {
		formula := func(k float64) string {
			return fmt.Sprintf("exp(%g*(0.6*x + 0.8*z)) + %g", k, math.Exp(math.Abs(k))/(1+math.Abs(k))/500)
		}
		profile := func(k float64) func(float64) float64 {
			return func(theta float64) float64 {
				return math.Exp(k*math.Cos(theta)) + math.Exp(math.Abs(k))/(1+math.Abs(k))/500
			}
		}
		expected := math.Sqrt(2 * exact.SolveOnSphere(vec.V{Z: 1}, "geodesic", profile(c.from), profile(c.to)).Cost())
		result, solved := checkDistance(t, buildProblem(t, geometry.Options{Shape: "sphere"}, c.nodes, formula(c.from), formula(c.to)), "geodesic", expected)
		if c.smooth && (solved.Result("optimal") != true || c.nodes > 10_000 && result.Method != "newton") {
			t.Errorf("%v: smooth densities are not certified, and the distance is by %s", c, result.Method)
		}
	}
}

func TestErrorBoundHoldsForSmallDisplacementOnCoarseGrid(t *testing.T) {
	expected := math.Sqrt(2 * exact.SolveOnSphere(vec.V{Z: 1}, "geodesic",
		func(float64) float64 { return 1 }, func(theta float64) float64 { return 1 + math.Cos(theta)/10 }).Cost())
	result := computeDistance(t, buildProblem(t, geometry.Options{Shape: "sphere"}, 2600, "1", "1 + z/10"), "geodesic")
	stagetest.AssertNear(t, "distance", result.Value, expected, min(result.Error, 0.01*expected))
}

func TestEqualDensitiesHaveZeroDistance(t *testing.T) {
	d := buildProblem(t, writeRibbon(t, [2]float64{0, 0}, [2]float64{1, 0}, [2]float64{1, 0.01}, [2]float64{0, 0.01}), 3000, "1 + x", "3 + 3*x")
	if got := computeDistance(t, d, ""); got != (measure.Distance{Method: "identical"}) {
		t.Errorf("got %v", got)
	}
	solved := stagetest.Must(solve.Run(t.Context(), d, solve.Options{}))
	stagetest.AssertNear(t, "wasserstein", stagetest.GetResult(solved, "solve", "wasserstein"), 0, 1e-9)
}

// The two fins along x are symmetric, so they act as one half of a line with twice the density; the fin along z is the other half.
func TestDistanceAcrossNonManifoldEdge(t *testing.T) {
	const fins = "v 0 0 0\nv 0 1 0\nv 1 0 0\nv 1 1 0\nv -1 0 0\nv -1 1 0\nv 0 0 1\nv 0 1 1\nf 1 3 4 2\nf 1 2 6 5\nf 1 7 8 2\n"
	path := filepath.Join(t.TempDir(), "fins.obj")
	stagetest.Must(0, os.WriteFile(path, []byte(fins), 0o600))
	expected := math.Sqrt(quad.Fixed(func(quantile float64) float64 {
		from, to := max(1.5*quantile-1, 3*quantile-2), 1.75*quantile-1
		if to > 0 {
			to = math.Sqrt(7*quantile-3) - 1
		}
		return (to - from) * (to - from)
	}, 0, 1, 500, nil, 0))
	result := computeDistance(t, buildProblem(t, geometry.Options{Shape: path, Smooth: 0.1}, 5000, "1", "1 + z"), "")
	stagetest.AssertNear(t, "distance", result.Value, expected, min(2*result.Error, 0.02*expected))
}

func TestDiscontinuityOnCoarseGridIsAccurateOrNotCertified(t *testing.T) {
	expected := math.Sqrt(2 * exact.SolveOnSphere(vec.V{Z: 1}, "geodesic", func(theta float64) float64 { return math.Exp(1.5 * math.Cos(theta)) },
		func(theta float64) float64 { return 0.505 + math.Copysign(0.495, math.Cos(theta)-0.6) }).Cost())
	for _, nodes := range []int{1500, 2500, 4000, 6000, 10_000} {
		d := buildProblem(t, geometry.Options{Shape: "sphere"}, nodes, "exp(x + y + z/2)", "(2*x + 2*y + z)/3 > 0.6 ? 1 : 0.01")
		d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{}))
		if got, certified := d.Number("wasserstein"); certified {
			errorBound, _ := d.Number("wasserstein_error")
			stagetest.AssertNear(t, fmt.Sprint("the distance on ", nodes, " nodes"), got, expected, min(2*errorBound, 0.02*expected))
		}
	}
}
