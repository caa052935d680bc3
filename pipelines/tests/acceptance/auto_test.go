package acceptance

import (
	"fmt"
	"math"
	"testing"

	"monge/pipelines/tests/trial"
	"monge/solver/shapes"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/solve"
)

// computeGaussianDistance returns W₂ between exp(−(x − a)²/width) and its mirror image on [0, 1], from their quantiles.
func computeGaussianDistance(a, width float64) float64 {
	const count = 2000
	cumulative := func(x float64) float64 { return math.Erf((x - a) / math.Sqrt(width)) }
	quantile := func(fraction float64) float64 {
		return a + math.Sqrt(width)*math.Erfinv(cumulative(0)+fraction*(cumulative(1)-cumulative(0)))
	}
	sum := 0.0
	for i := range count {
		fraction := (float64(i) + 0.5) / count
		displacement := 1 - quantile(1-fraction) - quantile(fraction)
		sum += displacement * displacement / count
	}
	return math.Sqrt(sum)
}

// Between product densities, the squared distances along the two axes add.
func TestAutoFindsTheMapBetweenBumpsOnASquare(t *testing.T) {
	skipUnlessFull(t)
	const center, width = 0.3, 0.045
	bump := func(at float64) string { return fmt.Sprintf("exp(-((x - %v)^2 + (y - %v)^2)/%v)", at, at, width) }
	d := pipelineOptions{shape: geometry.Options{Shape: "patch", X: "u", Y: "v", Z: "0"}, densities: newDensityPair(bump(center), bump(1-center))}.run(t)
	expected := math.Sqrt2 * computeGaussianDistance(center, width)
	checkAtMost(t, "the relative error in the distance", math.Abs(trial.GetResult(d, "solve", "wasserstein")/expected-1), 0.01)
}

func TestAutoMatchesNewtonOnSmoothProblems(t *testing.T) {
	ellipsoid := geometry.Options{Shape: "ellipsoid", Axes: []float64{1.2, 1, 0.9}}
	bumps := newDensityPair("exp(-((x-1.2)^2+y^2+z^2)/0.2)", "exp(-((x-0.6)^2+(y-0.85)^2+z^2)/0.2)")
	for name, r := range map[string]pipelineOptions{
		"bumps on an ellipsoid":  {shape: ellipsoid, grid: grid.Options{Nodes: 7000}, densities: bumps},
		"chords on an ellipsoid": {shape: ellipsoid, grid: grid.Options{Nodes: 7000}, densities: newDensityPair("exp(2*x)", "exp(2*x+y)"), solve: solve.Options{Cost: "euclidean"}},
		"ripples on a torus":     {shape: geometry.Options{Shape: "torus"}, grid: grid.Options{Nodes: 10_000}, densities: newDensityPair("exp(x)", "exp(x+0.3*z)")},
		"a slope on a mesh":      newSmallPipeline(writeMeshFile(t, buildPolygonMesh(shapes.Icosphere(4), deformToEgg), ".ply"), "exp(1.2*z)"),
	} {
		t.Run(name, func(t *testing.T) {
			got := getResults(r.run(t), "solve")
			r.solve.Method = "newton"
			if expected := getResults(r.run(t), "solve"); got["method"] != "newton" || got["transport_cost"] != expected["transport_cost"] {
				t.Errorf("got the method %v and the cost %v, expected newton and %v", got["method"], got["transport_cost"], expected["transport_cost"])
			}
		})
	}
}

// Mass from the far side of a torus goes both ways around the hole, so the optimal map is discontinuous. Reaching MaxSteps
// on the finest grid is an error, so a successful fallback must have been chosen on a coarser grid.
func TestAutoFallsBackOnACoarseGrid(t *testing.T) {
	steps := 30
	for _, cost := range []string{"geodesic", "euclidean"} {
		t.Run(cost, func(t *testing.T) {
			d := pipelineOptions{shape: geometry.Options{Shape: "torus"}, densities: newDensityPair("uniform", "exp(2*x)"), solve: solve.Options{Cost: cost, MaxSteps: &steps}}.run(t)
			got := getResults(d, "solve")
			if got["method"] != "sinkhorn" || got["optimal"] != true || getWarnings(d, "solve") != "" {
				t.Errorf("got %v with the warnings %q; expected a certified plan and no warning", got["method"], getWarnings(d, "solve"))
			}
		})
	}
}
