package adaptation

import (
	"errors"
	"math"
	"testing"

	"monge/formats/warning"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/mapping"
)

var (
	material = cellArray{"material", func(x vec.V) int { return int(2 * x.X) }}
	// depth is a rounded quantity with wide bands, and layers is one that changes across nearly every edge.
	depth  = cellArray{"depth", func(x vec.V) int { return int(12 * x.X) }}
	layers = cellArray{"layers", func(x vec.V) int { return int(170*x.X + 55*x.Y) }}
)

// newRampProblem returns a problem on the unit square whose exact map is x → (√(1 + 15x) − 1)/3.
func newRampProblem(path string) problem {
	return problem{shape: path, target: "1 + 3*x", nodeCount: 2000}
}

// checkLines checks that the vertices on each line x = fixed stay on it, and that those on each line x = free leave it.
func (m movedMesh) checkLines(t *testing.T, fixed, free []float64) {
	t.Helper()
	computeShiftRange := func(line float64) (low, high float64) {
		low, high = math.Inf(1), math.Inf(-1)
		for v, x := range m.before.Points {
			if x.X == line {
				shift := math.Abs(m.after.Points[v].X - line)
				low, high = min(low, shift), max(high, shift)
			}
		}
		if low > high {
			t.Fatalf("no vertex has x = %g", line)
		}
		return low, high
	}
	for _, line := range fixed {
		_, high := computeShiftRange(line)
		checkAtMost(t, "the shift of an interface", high, 1e-12)
	}
	for _, line := range free {
		low, _ := computeShiftRange(line)
		checkAtLeast(t, "the shift of a line that is no interface", low, 0.005)
	}
}

func TestRoundedQuantityIsNoInterface(t *testing.T) {
	for _, array := range []cellArray{depth, layers} {
		solved := newRampProblem(writeVTK(t, buildSquare(24), array)).solve(t)
		for flags, options := range map[string]mapping.Options{"by default": {}, "with --settle": {Settle: true}} {
			m, maxError := moveMesh(t, solved, options, ".vtp"), 0.0
			for v, x := range m.before.Points {
				maxError = max(maxError, m.after.Points[v].Sub(vec.V{X: (math.Sqrt(1+15*x.X) - 1) / 3, Y: x.Y}).Norm())
			}
			checkAtMost(t, array.name+" "+flags+": the distance from the exact map", maxError, 0.005)
		}
	}
}

func TestInterfacesSelectsArrays(t *testing.T) {
	solved := newRampProblem(writeVTK(t, buildSquare(24), material, depth)).solve(t)
	for list, c := range map[string]struct{ fixed, free []float64 }{
		"":               {[]float64{0.5}, []float64{0.25, 0.75}},
		"material":       {[]float64{0.5}, []float64{0.25, 0.75}},
		"depth":          {[]float64{0.25, 0.5, 0.75}, nil},
		"material,depth": {[]float64{0.25, 0.5, 0.75}, nil},
		"none":           {nil, []float64{0.25, 0.5, 0.75}},
	} {
		t.Run("--interfaces="+list, func(t *testing.T) {
			m := moveMesh(t, solved, mapping.Options{Interfaces: list}, ".vtp")
			m.checkValid(t, creaseAngle)
			m.checkLines(t, c.fixed, c.free)
		})
	}
	_, err := mapping.Run(t.Context(), solved, mapping.Options{Interfaces: "material,alloy"})
	if !errors.Is(err, stages.ErrBadInput) {
		t.Fatalf("got %v for an unknown name, expected bad input", err)
	}
	checkContains(t, err.Error(), "--interfaces", `"alloy"`, `"material"`, `"depth"`, `"none"`)
}

func TestInterfacesSelectsGroups(t *testing.T) {
	square := buildSquare(24)
	file := newGmshFile(square)
	file.groupNames = []string{"steel", "copper", "air"}
	file.getGroup = func(cell int) int {
		centroid, _ := measureTriangle(square, cell)
		return 1 + min(int(4*centroid.X), 2)
	}
	solved := newRampProblem(file.write(t)).solve(t)
	for list, c := range map[string]struct{ fixed, free []float64 }{
		"":       {[]float64{0.25, 0.5}, []float64{0.75}},
		"steel":  {[]float64{0.25}, []float64{0.5}},
		"copper": {[]float64{0.25, 0.5}, []float64{0.75}},
		"air":    {[]float64{0.5}, []float64{0.25}},
		"none":   {nil, []float64{0.25, 0.5}},
	} {
		t.Run("--interfaces="+list, func(t *testing.T) {
			moveMesh(t, solved, mapping.Options{Interfaces: list}, ".msh").checkLines(t, c.fixed, c.free)
		})
	}
}

func TestUnevennessStaysHighIfInterfacesFixTheMesh(t *testing.T) {
	input := buildSquare(24)
	m := moveMesh(t, newRampProblem(writeVTK(t, input, layers)).solve(t), mapping.Options{Interfaces: "layers"}, ".vtp")
	expected := computeUnevenness(input, m.after.Points, func(x vec.V) float64 { return 1 + 3*x.X })
	checkAtLeast(t, "the true unevenness", expected, 0.3)
	checkAtMost(t, "the relative error of unevenness", math.Abs(m.getResult("unevenness")/expected-1), 0.02)
	checkContains(t, m.findWarning(warning.TargetNotReached), "layers", "--interfaces none")
}
