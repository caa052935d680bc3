package solve_test

import (
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monge/formats/dataset"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
	"monge/stages/solve"
)

func saveDataset(t *testing.T, d *dataset.Dataset) string {
	path := filepath.Join(t.TempDir(), "earlier.arrows")
	if err := dataset.Save(path, d); err != nil {
		t.Fatal(err)
	}
	return path
}

func buildGridWithSpacing(t *testing.T, shape geometry.Options, spacing float64) *dataset.Dataset {
	return stagetest.Must(grid.Run(t.Context(), stagetest.Must(geometry.Run(t.Context(), shape)), grid.Options{Spacing: spacing}))
}

func TestWarmStartSavesStepsAndKeepsThePotential(t *testing.T) {
	same, coarser := buildGrid(t, "sphere"), buildGridWithSpacing(t, geometry.Options{Shape: "sphere"}, 0.15)
	const mild, near, steep = "exp(x)", "exp(0.98*z)", "exp(1.02*z)"
	for name, c := range map[string]struct {
		earlier                *dataset.Dataset
		source, target, column string
	}{
		"same grid":       {addDensities(t, same, "exp(1.04*z)", mild), steep, mild, "potential"},
		"another spacing": {addDensities(t, coarser, steep, mild), steep, mild, "potential"},
		"primal to dual":  {addDensities(t, same, steep, mild), near, mild, "dual_potential"},
		"dual to primal":  {addDensities(t, same, near, mild), steep, mild, "potential"},
	} {
		t.Run(name, func(t *testing.T) {
			start := saveDataset(t, stagetest.Must(solve.Run(t.Context(), c.earlier, solve.Options{})))
			in := addDensities(t, same, c.source, c.target)
			cold, warm := stagetest.Must(solve.Run(t.Context(), in, solve.Options{})), stagetest.Must(solve.Run(t.Context(), in, solve.Options{Start: start}))
			if w, c := stagetest.GetResult(warm, "solve", "steps"), stagetest.GetResult(cold, "solve", "steps"); w >= c {
				t.Errorf("the warm start took %v steps, and the cold one %v", w, c)
			}
			expected := stagetest.GetColumn(cold, "nodes", c.column)
			differences := floats.SubTo(make([]float64, len(expected)), stagetest.GetColumn(warm, "nodes", c.column), expected)
			// Both solve one equation to 1e-6.
			stagetest.AssertNear(t, "the rms change in "+c.column, stat.PopStdDev(differences, nil), 0, 1e-5)
		})
	}
}

func TestIncompatibleWarmStartIsRejected(t *testing.T) {
	sphere := buildProblem(t, "sphere")
	solved := func(in *dataset.Dataset) string {
		return saveDataset(t, stagetest.Must(solve.Run(t.Context(), in, solve.Options{Cost: "euclidean"})))
	}
	ellipsoid := func(axes ...float64) *dataset.Dataset {
		return addDensities(t, buildGridWithSpacing(t, geometry.Options{Shape: "ellipsoid", Axes: axes}, 0.12), "uniform", "uniform")
	}
	onSphere := solved(sphere)
	for name, c := range map[string]struct {
		in      *dataset.Dataset
		options solve.Options
		phrase  string
	}{
		"cost":     {sphere, solve.Options{Start: onSphere}, "--cost euclidean"},
		"shape":    {buildProblem(t, "torus"), solve.Options{Start: onSphere, Cost: "euclidean"}, "another surface"},
		"rotated":  {ellipsoid(1, 1, 0.8), solve.Options{Start: solved(ellipsoid(0.8, 1, 1)), Cost: "euclidean"}, "another surface"},
		"unsolved": {sphere, solve.Options{Start: saveDataset(t, sphere)}, "monge solve"},
		"missing":  {sphere, solve.Options{Start: filepath.Join(t.TempDir(), "absent.arrows")}, "absent.arrows"},
		"method":   {sphere, solve.Options{Start: onSphere, Method: "flow"}, "--method"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := solve.Run(t.Context(), c.in, c.options)
			stagetest.AssertRejected(t, err, "--start", c.phrase)
		})
	}
}
