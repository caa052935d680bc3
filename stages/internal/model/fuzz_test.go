package model_test

import (
	"bytes"
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"monge/formats/dataset"
	"monge/stages"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

const octahedronOBJ = "v 1.2 0 0\nv -1.2 0 0\nv 0 1 0\nv 0 -1 0\nv 0 0 0.9\nv 0 0 -0.9\nf 1 3 5\nf 3 2 5\nf 2 4 5\nf 4 1 5\nf 3 1 6\nf 2 3 6\nf 4 2 6\nf 1 4 6\n"

// buildSolvedDatasets returns one dataset for each code path that decodes a surface.
func buildSolvedDatasets(f *testing.F) (all []*dataset.Dataset) {
	path := filepath.Join(f.TempDir(), "egg.obj")
	stagetest.Must(0, os.WriteFile(path, []byte(octahedronOBJ), 0o666))
	for _, c := range []struct {
		geometry.Options
		spacing float64
	}{
		{geometry.Options{Shape: path, Smooth: 0.9}, 0.2},
		{geometry.Options{Shape: "patch", X: "u", Y: "v", Z: "u*v/4", Smooth: 0.3}, 0.05},
		{geometry.Options{Shape: "torus"}, 0.2},
		{geometry.Options{Shape: "ellipsoid", Axes: []float64{1, 1.1, 1.2}}, 0.2},
		{geometry.Options{Shape: "optics", Layout: geometry.Layout{ApertureAngle: 30, BeamAxis: []float64{0, 0, -1}, BeamAngle: 30}}, 0.1},
	} {
		d := stagetest.Must(geometry.Run(f.Context(), c.Options))
		d = stagetest.Must(grid.Run(f.Context(), d, grid.Options{Spacing: c.spacing}))
		d = stagetest.Must(densities.Run(f.Context(), d, densities.Options{Target: densities.Density{Spec: "9 + x"}}))
		d = stagetest.Must(solve.Run(f.Context(), d, solve.Options{}))
		if c.Smooth == 0 { // only a proxy surface needs these tables
			d.Drop("vertices", "faces", "corners")
		}
		var stream bytes.Buffer
		stagetest.Must(0, dataset.Write(&stream, d))
		all = append(all, stagetest.Must(dataset.Read(&stream)))
	}
	return all
}

func selectByByte[T any](choices []T, n byte) T { return choices[int(n)%len(choices)] }

// corruptDataset applies one edit, which six bytes select.
func corruptDataset(d *dataset.Dataset, edit []byte) {
	number := selectByByte([]float64{0, -1, 1, 2, 0.5, 1.01, 1e-3, 1e3, 9000, 1e-9, 1e9, math.MaxInt32, math.MinInt32, 1e-300, 1e300, math.Inf(1), math.NaN()}, edit[3])
	change := func(old float64) float64 { return selectByByte([]float64{number, old * number, old + number}, edit[4]) }
	if edit[0]%8 < 3 {
		step := &d.History[int(edit[1])%len(d.History)]
		values := selectByByte([]*map[string]any{&step.Results, &step.Results, &step.Options}, edit[0]%8)
		*values = maps.Clone(*values)
		key := selectByByte(slices.Sorted(maps.Keys(*values)), edit[2])
		old, _ := (*values)[key].(float64)
		(*values)[key] = selectByByte([]any{change(old), change(old), change(old), []any{number, 1.0, 1.0}, []any{number, number, number}, []any{}, nil, true, map[string]any{},
			"sphere", "hemisphere", "torus", "mesh", "points", "flow", "euclidean", "reflector", "refractor"}, edit[5])
		return
	}
	name := selectByByte(d.Names(), edit[1])
	t := d.Table(name)
	if t.Len() == 0 {
		return
	}
	column, row := selectByByte(t.Names(), edit[2]), int(edit[5])*(t.Len()-1)/255
	values := slices.Clone(stagetest.Must(t.Floats(column)))
	switch edit[0] % 8 {
	case 3:
		values[row] = change(values[row])
	case 4:
		for i := range values[row:] {
			values[row+i] = change(values[row+i])
		}
	case 5:
		rows := make([]int32, row)
		for i := range rows {
			rows[i] = int32(i)
		}
		d.Set(name, takeRows(t, rows))
	case 6:
		t.Drop(column)
		return
	case 7:
		if len(d.Names()) > 1 {
			d.Drop(name)
		}
	}
	t.SetFloats(column, values)
}

func FuzzLaterStages(f *testing.F) {
	all := buildSolvedDatasets(f)
	for surface := range byte(len(all)) {
		f.Add(surface, []byte{})
		for kind := range byte(8) {
			f.Add(surface, []byte{kind, surface + kind, 2 * kind, 3*surface + kind, kind, 30 * kind})
		}
	}
	f.Fuzz(func(t *testing.T, surface byte, edits []byte) {
		d := selectByByte(all, surface).Clone()
		for offset := 0; offset+6 <= min(len(edits), 24); offset += 6 {
			corruptDataset(d, edits[offset:])
		}
		o := mapping.Options{At: "samples:5"}
		if vertices := d.Table("vertices"); vertices != nil && vertices.Len() < 100 { // a larger mesh is slow
			o.At = ""
		}
		_, errMap := mapping.Run(context.Background(), d, o)
		_, errDensities := densities.Run(context.Background(), d, densities.Options{})
		for _, err := range []error{errMap, errDensities} {
			if err != nil && (len(edits) == 0 || !errors.Is(err, stages.ErrBadInput)) {
				t.Errorf("got %v, expected a result, or bad input if it was edited", err)
			}
		}
	})
}

// Each edit of each column of the tables that only plans and distances read must give a result or an input error.
func TestDamagedPlanTables(t *testing.T) {
	d := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: "sphere"}))
	d = stagetest.Must(grid.Run(t.Context(), d, grid.Options{Spacing: 0.25}))
	d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Target: densities.Density{Spec: "2 + x"}}))
	d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{Method: "sinkhorn", Sites: 100}))
	const zero, negative, huge, infinite, nan = 0, 1, 14, 15, 16 // indices of corruptDataset's numbers
	for _, name := range []string{"quadrature", "source_sites", "target_sites"} {
		tableIndex := byte(slices.Index(d.Names(), name))
		edits := [][]byte{{5, tableIndex, 0, 0, 0, 0}, {5, tableIndex, 0, 0, 0, 100}, {7, tableIndex, 0, 0, 0, 0}}
		for column := range byte(len(d.Table(name).Names())) {
			edits = append(edits, []byte{6, tableIndex, column, 0, 0, 0}, []byte{4, tableIndex, column, zero, 0, 0})
			for _, number := range []byte{negative, huge, infinite, nan} {
				edits = append(edits, []byte{3, tableIndex, column, number, 0, 100})
			}
		}
		for _, edit := range edits {
			damaged := d.Clone()
			corruptDataset(damaged, edit)
			var err error
			if name == "quadrature" {
				_, err = solve.Run(t.Context(), damaged, solve.Options{Method: "sinkhorn", Sites: 16})
			} else {
				_, err = mapping.Run(t.Context(), damaged, mapping.Options{At: "samples:5"})
			}
			if err != nil && !errors.Is(err, stages.ErrBadInput) {
				t.Errorf("table %s after the edit %v: got %v, expected a result or bad input", name, edit, err)
			}
		}
	}
}
