package meshopt

import (
	"math"
	"slices"
	"testing"

	"monge/solver/topology"
	"monge/solver/vec"
)

func uniform(vec.V) (float64, vec.V) { return 0, vec.V{} }

func exponential(slope vec.V) LogDensity {
	return func(x vec.V) (float64, vec.V) { return slope.Dot(x), slope }
}

// unitSquare has n×n quads, or twice as many triangles, some wound the other way.
func unitSquare(n int32, quads bool) (m topology.Mesh) {
	for k := range (n + 1) * (n + 1) {
		m.Points = append(m.Points, vec.V{X: float64(k%(n+1)) / float64(n), Y: float64(k/(n+1)) / float64(n)})
	}
	for k := range n * n {
		if v := k + k/n; quads {
			m.Cells = append(m.Cells, topology.Cell{v, v + 1, v + n + 2, v + n + 1})
		} else {
			m.Cells = append(m.Cells, topology.Cell{v, v + 1, v + n + 2, topology.None}, topology.Cell{v, v + n + 1, v + n + 2, topology.None})
		}
	}
	return m
}

func optimizeAndCheck(t testing.TB, m topology.Mesh, constraints Constraints, options Options) (moved []vec.V, sizeError float64) {
	f := FindFeatures(m, constraints, 0)
	moved, err := Optimize(t.Context(), f, options)
	if err != nil {
		t.Fatal(err)
	}
	if displaced, _ := f.CountDisplaced(moved, 0); displaced > 0 {
		t.Errorf("%d vertices left their features", displaced)
	}
	for i := range m.Cells {
		if areaVector(m.Points, &m.Cells[i]).Dot(areaVector(moved, &m.Cells[i])) <= 0 {
			t.Fatalf("cell %d is inverted", i)
		}
	}
	patches := make([]int32, len(m.Cells)) // no mass can cross an interface either
	for cell, input := range f.inputCell {
		patches[input] = f.patch[cell]
	}
	_, after := MeasureSizeError(m, patches, moved, options.Densities)
	return moved, after.WithinPatches
}

// To the density eˣ the one map that keeps a square's rows is x → log(1 + (e − 1)·x).
func TestASquareConvergesToTheExactMap(t *testing.T) {
	for _, quads := range []bool{false, true} {
		m := unitSquare(24, quads)
		moved, sizeError := optimizeAndCheck(t, m, Constraints{}, Options{Densities: Densities{Source: uniform, Target: exponential(vec.V{X: 1})}})
		for i, x := range m.Points {
			if expected := (vec.V{X: math.Log1p((math.E - 1) * x.X), Y: x.Y}); moved[i].Sub(expected).Norm() > 0.03 || x.Y == 1 && moved[i].Y != 1 {
				t.Fatalf("quads %v: %v went to %v, expected %v", quads, x, moved[i], expected)
			}
		}
		if sizeError > 0.02 || moved[0] != m.Points[0] {
			t.Errorf("quads %v: size error %g, and the corner at %v", quads, sizeError, moved[0])
		}
	}
}

func TestCreasesInterfacesAndLinesStay(t *testing.T) {
	const n = 24
	var constraints Constraints
	m := unitSquare(n, false)
	for i := range m.Cells {
		constraints.Labels = append(constraints.Labels, int32(min(centroid(m.Points, &m.Cells[i]).X*4, 1)))
	}
	for v := int32(n/2*(n+1) + 2); v < n/2*(n+1)+5; v++ {
		constraints.Lines = append(constraints.Lines, Line{v, v + 1, 7})
	}
	flat := slices.Clone(m.Points)
	for i, x := range flat { // bent through a right angle at x = ¾
		m.Points[i] = vec.V{X: min(x.X, 0.75), Y: x.Y, Z: max(x.X-0.75, 0)}
	}
	moved, sizeError := optimizeAndCheck(t, m, constraints, Options{Densities: Densities{Source: uniform, Target: exponential(vec.V{X: 1, Y: 0.7, Z: 1})}})
	slid := 0.0
	for i, x := range flat {
		onLine := x.Y == 0.5 && x.X > 1.5/n && x.X < 5.5/n
		if (x.X == 0.25 || x.X == 0.75) && (moved[i].X != x.X || moved[i].Z != 0) || onLine && moved[i].Y != 0.5 || math.Min(math.Abs(moved[i].Z), math.Abs(moved[i].X-0.75)) > 1e-15 {
			t.Errorf("%v went to %v", x, moved[i])
		} else if x.X == 0.75 {
			slid = max(slid, moved[i].Y-x.Y)
		}
	}
	if slid < 0.05 || sizeError > 0.08 {
		t.Errorf("the crease slid by %g, and the size error is %g", slid, sizeError)
	}
}

func TestASharpTargetRespectsMinAngle(t *testing.T) {
	ring := func(x vec.V) (float64, vec.V) {
		r := x.Norm() - 0.6
		peak := 30 * math.Exp(-r*r/0.005)
		return math.Log1p(peak), x.Scale(-2 * r / 0.005 * peak / (1 + peak) / max(x.Norm(), 1e-9))
	}
	for requested, expected := range map[float64]float64{0: 15, 25: 25} {
		m := unitSquare(32, false)
		moved, sizeError := optimizeAndCheck(t, m, Constraints{}, Options{Densities: Densities{Source: uniform, Target: ring}, MinAngle: requested})
		before, _ := MeasureSizeError(m, nil, moved, Densities{Source: uniform, Target: ring})
		if minAngle := slices.Min(MinAngles(moved, m.Cells)); minAngle < expected || sizeError > 2*before.Overall/3 {
			t.Errorf("MinAngle %g°: the minimum angle is %g°, and the size error %g", requested, minAngle, sizeError)
		}
	}
}

func TestEqualDensitiesMoveNothing(t *testing.T) {
	m, d := unitSquare(8, false), exponential(vec.V{X: 2})
	if moved, _ := optimizeAndCheck(t, m, Constraints{}, Options{Densities: Densities{Source: d, Target: d}}); !slices.Equal(moved, m.Points) {
		t.Error("the vertices moved")
	}
}

func TestCellsShrinkOntoAPeakNarrowerThanACell(t *testing.T) {
	const n = 16
	peak := func(x vec.V) (float64, vec.V) {
		rise := 300 * math.Exp(-x.Dot(x)/3e-4)
		return math.Log1p(rise), x.Scale(-2 / 3e-4 * rise / (1 + rise))
	}
	if moved, _ := optimizeAndCheck(t, unitSquare(n, false), Constraints{}, Options{Densities: Densities{Source: uniform, Target: peak}}); moved[1].Norm() > 2.0/3/n {
		t.Errorf("the corner's neighbor went to %v", moved[1])
	}
}

// The right-hand side −Jᵀr is minus half the gradient of the energy. On a flat mesh no term is left out of it: the
// patch's mean μ drops out, because the weighted size residuals sum to zero.
func TestNormalEquationsMatchFiniteDifferences(t *testing.T) {
	for _, quads := range []bool{false, true} {
		f := FindFeatures(unitSquare(4, quads), Constraints{}, 0)
		e := newEnergy(newReferenceSurface(f), Options{Densities: Densities{Source: uniform, Target: exponential(vec.V{X: 1, Y: -2})}, MinAngle: 44})
		s := newState(e.locateVertices(), len(f.Cells))
		for v, p := range s.locations {
			s.locations[v] = e.move(v, p, [2]float64{0.055 * math.Sin(float64(3*v)), 0.055 * math.Cos(float64(5*v))})
		}
		e.evaluate(s)
		equations := newNormalEquations(f, e.region)
		equations.assemble(e, s, 0, make([]float64, len(f.Cells)))
		for unknown, rhs := range equations.rhs {
			energyAt := func(offset float64) float64 {
				v, shifted := unknown/2, newState(slices.Clone(s.locations), len(f.Cells))
				shifted.locations[v].point = s.points[v].AddScaled(offset, s.locations[v].tangents[unknown%2])
				e.evaluate(shifted)
				return shifted.energy
			}
			const h = 1e-6 // the central difference's error is then about 1e-7, mostly from rounding
			expected := -(energyAt(h) - energyAt(-h)) / (4 * h)
			if !(math.Abs(rhs-expected) < 1e-5*max(1, math.Abs(expected))) {
				t.Errorf("quads %v: entry %d is %g, expected %g", quads, unknown, rhs, expected)
			}
		}
	}
}
