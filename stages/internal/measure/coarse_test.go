package measure_test

import (
	"math"
	"testing"

	"monge/solver/exact"
	"monge/solver/vec"
	"monge/stages/geometry"
	"monge/stages/internal/measure"
	"monge/stages/internal/model"
	"monge/stages/internal/spec"
	"monge/stages/internal/stagetest"
)

func TestSmoothFormulasNeedOnlyASmallGrid(t *testing.T) {
	for name, maxNodes := range map[string]int{"1": 5000, "X4": 20_000, "7": 20_000} {
		e, _ := exact.LookupExample(name, vec.V{X: 1, Y: 2, Z: 3})
		d := model.New(stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: e.Surface}))).NewScratchOutput("map")
		floor := 1e-3
		options := measure.Options{Specs: []string{e.Source, e.Target}, Cost: e.Cost, Adjustments: spec.Density{Floor: &floor}}
		result, expected := stagetest.Must(measure.ComputeMatrix(t.Context(), d, options))[0][1], math.Sqrt(2*e.Solution.Cost())
		stagetest.AssertNear(t, "the distance of example "+name, result.Value, expected, min(result.Error, 1e-4*expected))
		if nodes := len(stagetest.Must(d.Grid()).Source().Inner); nodes > maxNodes {
			t.Errorf("example %s took %d nodes", name, nodes)
		}
	}
}

func TestErrorBoundHoldsForBlurredCellMeans(t *testing.T) {
	// A Gaussian blur of deviation s shrinks the sphere's first harmonic by exp(−s²).
	const blur = 0.2
	expected := math.Sqrt(2 * exact.SolveOnSphere(vec.V{Z: 1}, "geodesic",
		func(float64) float64 { return 1 }, func(theta float64) float64 { return 2 + math.Exp(-blur*blur)*math.Cos(theta) }).Cost())
	d, floor := model.New(buildProblem(t, geometry.Options{Shape: "sphere"}, 6000, "1", "1")).NewScratchOutput("map"), 1e-3
	result := stagetest.Must(measure.ComputeMatrix(t.Context(), d, measure.Options{Specs: []string{"1", "2 + z"}, Adjustments: spec.Density{Blur: blur, Floor: &floor}}))[0][1]
	stagetest.AssertNear(t, "distance", result.Value, expected, result.Error)
}
