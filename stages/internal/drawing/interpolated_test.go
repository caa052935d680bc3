package drawing

import (
	"math"
	"slices"
	"testing"

	"monge/formats/dataset"
	"monge/solver/vec"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

// From 1 to 1 + x/2 on a 2×1 rectangle, s = x/2 goes to √(1 + 3s) − 1.
func TestInterpolatedPanelShowsTheExactDensity(t *testing.T) {
	const time = 0.75
	problem := buildDataset(t, flagValues{"shape": "rectangle", "size": "2x1"}, flagValues{"target": "1 + x/2"})
	// A plan's density is a sum of Gaussians, which ripples by a few percent.
	for method, tolerance := range map[string]float64{"newton": 0.005, "sinkhorn": 0.04} {
		solved := stagetest.RunStage(t, problem, solve.Stage, flagValues{"method": method})
		mapped := stagetest.RunStage(t, solved, mapping.Stage, flagValues{"at": "grid:2x2", "time": "0.75"})
		s := stagetest.Must(newRenderContext(t.Context(), model.New(mapped), Options{}))
		l := stagetest.Must(s.buildInterpolatedLayer())
		for _, start := range []float64{0.1, 0.5, 0.9} {
			root := math.Sqrt(1 + 3*start)
			got, _ := l.field.evaluate(s.grid.FromUser(vec.V{X: 2 * ((1-time)*start + time*(root-1)), Y: 0.5}))
			stagetest.AssertNear(t, method, got, 1/(1-time+time*1.5/root), tolerance)
		}
		for in, expected := range map[*dataset.Dataset]bool{solved: false, mapped: true} {
			names, _, err := selectPanels(t.Context(), model.New(in), Options{})
			if err != nil || slices.Contains(names, "interpolated") != expected {
				t.Errorf("%s: got the panels %v and the error %v, expected interpolated to be %v", method, names, err, expected)
			}
		}
	}
}
