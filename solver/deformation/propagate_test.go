package deformation

import (
	"math"
	"slices"
	"testing"

	"monge/solver/topology"
	"monge/solver/vec"
)

// buildCube is the unit cube in n³ hexahedra, or six times as many tetrahedra.
func buildCube(n int32, split bool) *Mesh {
	m := &Mesh{}
	sides := [6][4]int{{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4}, {3, 2, 6, 7}, {0, 3, 7, 4}, {1, 2, 6, 5}}
	row, layer := n+1, (n+1)*(n+1)
	for i := range row * layer {
		x, y, z := i%row, i/row%row, i/layer
		m.Points = append(m.Points, vec.V{X: float64(x), Y: float64(y), Z: float64(z)}.Scale(1/float64(n)))
		if max(x, y, z) == n {
			continue
		}
		c := []int32{i, i + 1, i + 1 + row, i + row, i + layer, i + 1 + layer, i + 1 + row + layer, i + row + layer}
		m.Solids = append(m.Solids, c)
		for k, outer := range []bool{z == 0, z == n-1, y == 0, y == n-1, x == 0, x == n-1} {
			if s := sides[k]; outer {
				m.Faces = append(m.Faces, []int32{c[s[0]], c[s[1]], c[s[2]], c[s[3]]})
			}
		}
	}
	if split {
		simplices, _ := m.splitSolids(partitionTetrahedra)
		m.Solids = nil
		for _, t := range simplices {
			m.Solids = append(m.Solids, t[:])
		}
	}
	return m
}

func moveFaces(m *Mesh, f func(vec.V) vec.V) []vec.V {
	moved := slices.Clone(m.Points)
	for _, i := range slices.Concat(m.Faces...) {
		moved[i] = f(m.Points[i])
	}
	return moved
}

func TestInteriorReproducesAffineMap(t *testing.T) {
	affine := func(p vec.V) vec.V { return vec.V{X: 1.2*p.X + 0.3*p.Y, Y: p.Y - 0.2*p.Z + 1, Z: 0.9 * p.Z} }
	for _, split := range []bool{false, true} {
		m := buildCube(6, split)
		moved := moveFaces(m, affine)
		NewLocator(m).PropagateDisplacement(t.Context(), moved, nil)
		for i, p := range m.Points {
			if distance := moved[i].Sub(affine(p)).Norm(); distance > 1e-7 {
				t.Fatalf("split %v: node %d is %g from its image", split, i, distance)
			}
		}
	}
}

func TestStiffeningPreventsInversion(t *testing.T) {
	for _, split := range []bool{false, true} {
		m := buildCube(8, split)
		moved := moveFaces(m, func(p vec.V) vec.V {
			return p.AddScaled(-0.55*p.Z*math.Sin(math.Pi*p.X)*math.Sin(math.Pi*p.Y), vec.V{Z: 1})
		})
		if m.CountInverted(moved) == 0 {
			t.Fatal("got 0 inverted cells before propagation, expected some")
		}
		NewLocator(m).PropagateDisplacement(t.Context(), moved, nil)
		if inverted := m.CountInverted(moved); inverted != 0 {
			t.Errorf("split %v: got %d inverted cells, expected 0", split, inverted)
		}
	}
}

func TestStencilsInSolidsAreExactForLinearFunctions(t *testing.T) {
	m := buildCube(4, false)
	for _, x := range []vec.V{{X: 0.1, Y: 0.6, Z: 0.9}, {X: 0.7, Y: 0.3, Z: 0.55}, {X: 1.01, Y: 0.4, Z: 0.1}} {
		s, solid := NewLocator(m).LocateInSolids(x)
		if expected := min(int(4*x.X), 3) + 4*int(4*x.Y) + 16*int(4*x.Z); solid != expected || s.interpolatePoint(m.Points).Sub(x).Norm() > 1e-14 {
			t.Errorf("%v is found at %v in solid %d, expected %d", x, s.interpolatePoint(m.Points), solid, expected)
		}
	}
}

// buildDisc is a fan of n six-node triangles around node 0.
func buildDisc(n int32) (m *Mesh, boundary []topology.Edge) {
	m = &Mesh{Points: make([]vec.V, 3*n+1)}
	for k := range n {
		at, next, angle := 1+k, 1+(k+1)%n, 2*math.Pi/float64(n)
		m.Points[at] = vec.V{X: math.Cos(angle * float64(k)), Y: math.Sin(angle * float64(k))}
		m.Points[n+at] = vec.V{X: math.Cos(angle * (float64(k) + 0.5)), Y: math.Sin(angle * (float64(k) + 0.5))}
		m.Points[2*n+at] = m.Points[at].Scale(0.5)
		m.Faces, boundary = append(m.Faces, []int32{0, at, next}), append(boundary, topology.NewEdge(at, next))
		m.MidsideNodes = append(m.MidsideNodes, MidsideNode{n + at, []int32{at, next}}, MidsideNode{2*n + at, []int32{0, at}})
	}
	return m, boundary
}

func TestCircularBoundaryIsPreserved(t *testing.T) {
	const n = 24
	m, boundary := buildDisc(n)
	moved := slices.Clone(m.Points)
	for i := 1; i <= n; i++ {
		moved[i] = m.Points[i].AddScaled(0.4+0.3*m.Points[i].X, m.Points[1+i%n].Sub(m.Points[i]))
	}
	NewLocator(m).PropagateDisplacement(t.Context(), moved, boundary)
	// A chord lies up to 8.6e-3 within the circle, and a parabola 9.2e-6.
	for i := 1; i <= 2*n; i++ {
		if distance := math.Abs(moved[i].Norm() - 1); distance > 1e-5 || moved[i].Sub(m.Points[i]).Norm() < 0.02 {
			t.Errorf("node %d went from %v to %v, %g off the circle", i, m.Points[i], moved[i], distance)
		}
	}
}

func TestStencilsOfTheSecondOrderAreExactForQuadratics(t *testing.T) {
	m := &Mesh{Points: []vec.V{{}, {X: 2}, {X: 2, Y: 1}, {Y: 1}}, Faces: [][]int32{{0, 1, 2, 3}}}
	for k := range int32(4) {
		side := []int32{k, (k + 1) % 4}
		m.Points, m.MidsideNodes = append(m.Points, computeCentroid(m.Points, side)), append(m.MidsideNodes, MidsideNode{4 + k, side})
	}
	f := func(p vec.V) float64 { return 1 + p.X*p.X - 3*p.X*p.Y + 2*p.Y*p.Y }
	var values []float64
	for _, p := range m.Points {
		values = append(values, f(p))
	}
	x := vec.V{X: 0.7, Y: 0.6}
	if s, _ := NewLocator(m).LocateOnSurface(x); math.Abs(s.Interpolate(values)-f(x)) > 1e-14 {
		t.Errorf("got %g, expected %g", s.Interpolate(values), f(x))
	}
}

// The parabola from (0, 0) to (1, 0) through (½, h) leaves the origin with the slope 4h, and the triangle's other edge has the slope 1.
func TestCurvedEdgeCrossesItsCellBeyondTheCornerAngle(t *testing.T) {
	m := Mesh{
		Points: []vec.V{{}, {X: 1}, {X: 0.5, Y: 0.5}, {X: 0.5, Y: 0.2, Z: 1}, {X: 0.5}},
		Faces:  [][]int32{{0, 1, 2}}, Solids: [][]int32{{0, 1, 2, 3}}, MidsideNodes: []MidsideNode{{4, []int32{0, 1}}},
	}
	for height, expected := range map[float64]bool{-0.3: false, 0.24: false, 0.26: true} {
		moved := append(m.Points[:4:4], vec.V{X: 0.5, Y: height})
		if isCrossed, invertedCount := m.HasCrossedEdges(moved), m.CountInverted(moved); isCrossed != expected || (invertedCount == 1) != expected {
			t.Errorf("height %g: got crossed edges %v and %d inverted solids, expected %v for both", height, isCrossed, invertedCount, expected)
		}
	}
}
