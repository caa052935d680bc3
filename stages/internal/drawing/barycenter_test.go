package drawing

import (
	"slices"
	"testing"

	"monge/formats/dataset"
	"monge/solver/vec"
	"monge/stages/geometry"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
)

func TestBarycenterPanelNeedsNoGrid(t *testing.T) {
	for _, c := range []struct {
		shape    flagValues
		point    vec.V
		expected float64 // 3 + x at the point, over its mean
	}{
		{flagValues{"shape": "rectangle", "size": "2x1"}, vec.V{X: 1.5, Y: 0.5}, 4.5 / 4},
		{flagValues{"shape": "sphere", "radius": "2"}, vec.V{X: 2}, 5.0 / 3},
		{flagValues{"shape": "torus", "major": "2", "minor": "0.5"}, vec.V{X: -1.5}, 1.5 / 3},
	} {
		d := stagetest.RunStage(t, nil, geometry.Stage, c.shape)
		_, _, err := selectPanels(t.Context(), model.New(d), Options{Show: "barycenter"})
		stagetest.AssertRejected(t, err, "monge barycenter")

		values := slices.Clone(stagetest.GetColumn(d, "vertices", "x"))
		for i := range values {
			values[i] += 3
		}
		d.Table("vertices").SetFloats("barycenter", values)
		d.History = append(d.History, dataset.Step{Stage: "barycenter"})
		if names, _, err := selectPanels(t.Context(), model.New(d), Options{}); err != nil || !slices.Equal(names, []string{"barycenter"}) {
			t.Fatalf("%v: got the panels %v and the error %v; expected only barycenter", c.shape, names, err)
		}
		s := stagetest.Must(newRenderContext(t.Context(), model.New(d), Options{}))
		got, _ := stagetest.Must(s.buildBarycenterLayer()).field.evaluate(s.grid.FromUser(c.point))
		stagetest.AssertNear(t, c.shape["shape"], got, c.expected, 0.005)
	}
}
