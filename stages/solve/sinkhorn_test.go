package solve_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"monge/formats/dataset"
	"monge/solver/exact"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/internal/stagetest"
	"monge/stages/solve"
)

func addDensities(t *testing.T, grid *dataset.Dataset, source, target string) *dataset.Dataset {
	return stagetest.Must(densities.Run(t.Context(), grid,
		densities.Options{Source: densities.Density{Spec: source}, Target: densities.Density{Spec: target}}))
}

func TestSinkhornAgainstExactSolutions(t *testing.T) {
	for _, name := range []string{"1", "2"} {
		t.Run("example "+name, func(t *testing.T) {
			p, _ := exact.LookupExample(name, exact.TiltedAxis)
			d := stagetest.Must(solve.Run(t.Context(), addDensities(t, buildGrid(t, "sphere"), p.Source, p.Target), solve.Options{Method: "sinkhorn"}))
			got, expected := stagetest.GetResult(d, "solve", "sinkhorn_distance"), math.Sqrt(2*p.Solution.Cost())
			stagetest.AssertNear(t, "sinkhorn_distance", got, expected, 0.01*expected)
			if step, _ := d.Step("solve"); step.Results["optimal"] != true || step.Results["wasserstein"] != got || step.Results["blur"] == nil {
				t.Errorf("the results do not report a certified plan: %v", step.Results)
			}

			column := func(name string) []float64 { return stagetest.GetColumn(d, "nodes", name) }
			x, y, z, weight := column("x"), column("y"), column("z"), column("weight")
			var reference, differences []float64
			for n, u := range column("potential") {
				reference = append(reference, p.Solution.Potential(vec.V{X: x[n], Y: y[n], Z: z[n]}.Unit()))
				differences = append(differences, u-reference[n])
			}
			// The cells cause an error of the order of their area, 0.014 here. Standard deviations ignore the additive constant.
			relativeError := stat.PopStdDev(differences, weight) / stat.PopStdDev(reference, weight)
			stagetest.AssertNear(t, "the potential's relative rms error", relativeError, 0, 0.02)
			t.Logf("distance %.5f against %.5f; the potential errs by %.2g", got, expected, relativeError)
		})
	}
}

func TestSinkhornIsZeroForEqualDensities(t *testing.T) {
	in := addDensities(t, buildGrid(t, "sphere"), "exp(2*x)", "exp(2*x)")
	d := stagetest.Must(solve.Run(t.Context(), in, solve.Options{Method: "sinkhorn"}))
	// Without debiasing the distance would exceed the blur, 0.18.
	stagetest.AssertNear(t, "sinkhorn_distance", stagetest.GetResult(d, "solve", "sinkhorn_distance"), 0, 1e-3)
}

func TestSinkhornRejectsReflectorCost(t *testing.T) {
	_, err := solve.Run(t.Context(), buildProblem(t, "sphere"), solve.Options{Method: "sinkhorn", Cost: "reflector"})
	stagetest.AssertRejected(t, err, "--method sinkhorn", "--cost reflector")
}

func TestSinkhornWarmStartSavesStepsAndKeepsTheCost(t *testing.T) {
	torus := buildGrid(t, "torus")
	options := solve.Options{Method: "sinkhorn", Sites: 1000}
	in := addDensities(t, torus, "exp(2*x)", "exp(-2*x + 0.05*y)")
	cold := stagetest.Must(solve.Run(t.Context(), in, options))
	options.Start = saveDataset(t, stagetest.Must(solve.Run(t.Context(), addDensities(t, torus, "exp(2*x)", "exp(-2*x)"), options)))
	warm := stagetest.Must(solve.Run(t.Context(), in, options))
	if w, c := stagetest.GetResult(warm, "solve", "steps"), stagetest.GetResult(cold, "solve", "steps"); w >= c {
		t.Errorf("the warm start took %v steps, and the cold one %v", w, c)
	}
	expected := stagetest.GetResult(cold, "solve", "wasserstein")
	stagetest.AssertNear(t, "wasserstein", stagetest.GetResult(warm, "solve", "wasserstein"), expected, 1e-3*expected)
}
