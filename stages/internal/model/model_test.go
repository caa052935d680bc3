package model_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/tube"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func buildTorusProblem(t *testing.T) *dataset.Dataset {
	d := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: "torus"}))
	d = stagetest.Must(grid.Run(t.Context(), d, grid.Options{Spacing: 0.2}))
	return stagetest.Must(densities.Run(t.Context(), d, densities.Options{Target: densities.Density{Spec: "3 + x"}}))
}

func readTarget(d *dataset.Dataset) ([]float64, error) {
	_, target, err := model.New(d).Densities()
	return target.Density, err
}

func TestRowsMayBeInAnyOrder(t *testing.T) {
	d := buildTorusProblem(t)
	expected := stagetest.Must(readTarget(d))
	var rows []int32
	for _, row := range rand.New(rand.NewPCG(1, 2)).Perm(len(expected)) {
		rows = append(rows, int32(row))
	}
	nodes := takeRows(d.Table("nodes"), rows)
	d.Set("nodes", nodes)
	if !slices.Equal(stagetest.Must(readTarget(d)), expected) {
		t.Error("shuffling the rows changes the values at the nodes")
	}
	again := stagetest.Must(densities.Run(t.Context(), d, densities.Options{Target: densities.Density{Spec: "3 + x"}}))
	if !slices.Equal(stagetest.GetColumn(again, "nodes", "target"), stagetest.GetColumn(d, "nodes", "target")) {
		t.Error("a new column does not follow the rows' order")
	}
	for phrase, invalidRows := range map[string][]int32{"lacks a neighbor": rows[20:], "repeated": append(rows, 0)} {
		d.Set("nodes", takeRows(nodes, invalidRows))
		_, err := model.New(d).Grid()
		stagetest.AssertRejected(t, err, phrase, "monge grid")
	}
}

func TestTubeIsCachedUntilItsInputsChange(t *testing.T) {
	problem := buildTorusProblem(t)
	solved := stagetest.Must(solve.Run(t.Context(), problem, solve.Options{}))
	getTube := func(d *dataset.Dataset) *tube.Tube { return stagetest.Must(model.New(d).Grid()).Source() }
	if getTube(problem) != getTube(stagetest.Must(mapping.Run(t.Context(), solved, mapping.Options{}))) {
		t.Error("got a rebuilt tube after the map stage, expected the cached one")
	}
	weights := slices.Clone(stagetest.GetColumn(solved, "nodes", "weight"))
	floats.Scale(2, weights)
	solved.Table("nodes").SetFloats("weight", weights)
	stagetest.AssertNear(t, "the area by doubled weights", getTube(solved).Area()/getTube(problem).Area(), 2, 1e-12)
	problem.History[0].Options["minor"] = 0.3
	stagetest.AssertNear(t, "the reach by an edited record", stagetest.Must(model.New(problem).Domain()).Surfaces[0].Reach(), 0.3/1.3, 1e-15)
}

func TestReplacedColumnOverridesRecordedOptions(t *testing.T) {
	d := stagetest.Must(grid.Run(t.Context(), stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: "sphere"})), grid.Options{Spacing: 0.1}))
	for _, floor := range []float64{0.5, 1e-3, 0} {
		problem := stagetest.Must(densities.Run(t.Context(), d, densities.Options{Target: densities.Density{Floor: &floor}}))
		z := stagetest.GetColumn(problem, "nodes", "z")
		problem.Table("nodes").SetFloats("target", parallel.Map(len(z), func(n int) float64 { return math.Exp(2 * z[n]) }))
		// Matching the cumulative masses in latitude yields 0.676477.
		stagetest.AssertNear(t, "distance", stagetest.GetResult(stagetest.Must(solve.Run(t.Context(), problem, solve.Options{})), "solve", "wasserstein"), 0.676477, 1e-4)
	}
}

func TestUserDensitiesAreValidatedAndNormalized(t *testing.T) {
	d := buildTorusProblem(t)
	g, nodes := stagetest.Must(model.New(d).Grid()), d.Table("nodes")
	values := slices.Clone(stagetest.GetColumn(d, "nodes", "target"))
	floats.Scale(1000, values)
	load := func(seventh float64) ([]float64, error) {
		edited := slices.Clone(values)
		edited[6] = seventh
		nodes.SetFloats("target", edited)
		return readTarget(d)
	}
	target := stagetest.Must(load(0))
	stagetest.AssertNear(t, "mass", g.Target().Integrate(target), 1, 1e-12)
	stagetest.AssertNear(t, "a zero", target[6], 0, 0)
	for phrase, bad := range map[string]float64{"NaN": math.NaN(), "Inf": math.Inf(1), "negative": -1} {
		_, err := load(bad)
		stagetest.AssertRejected(t, err, "row 7", "x,y,z", phrase)
	}
	clear(values)
	_, err := load(0)
	stagetest.AssertRejected(t, err, "zero all over")
	nodes.Drop("source")
	_, err = load(0)
	stagetest.AssertRejected(t, err, "monge densities")
}

func TestStageOutputDropsOnlyStaleResults(t *testing.T) {
	d := buildTorusProblem(t)
	digest := d.Table("corners").Digest()
	d.Set("geometry_corners", d.Table("corners"))
	for _, name := range []string{"corners", "points", "notes"} {
		d.Set(name, table.New())
	}
	for _, name := range []string{"potential", "mine"} {
		d.Table("nodes").CopyColumn(d.Table("nodes"), "x", name)
	}
	for stage, expected := range map[string][]string{"densities": {"mine"}, "solve": {"source", "target", "mine"}, "map": {"source", "target", "potential", "mine"}} {
		out := model.New(d).NewScratchOutput(stage).Data
		names := out.Table("nodes").Names()
		if got := names[slices.Index(names, "region")+1:]; !slices.Equal(got, expected) {
			t.Errorf("%s: columns %v, expected %v", stage, got, expected)
		}
		tables := []string{"nodes", "vertices", "faces", "corners", "quadrature", "notes"}
		if stage == "densities" {
			tables = slices.Delete(tables, 4, 5)
		}
		if !slices.Equal(out.Names(), tables) || out.Table("corners").Digest() != digest {
			t.Errorf("%s: tables %v, expected geometry's corners and no points", stage, out.Names())
		}
	}
	if model.New(d).NewScratchOutput("grid").Data.Table("nodes") != nil || !d.Table("nodes").Has("potential") {
		t.Error("expected no nodes before grid, and the input unchanged")
	}
}
