// Package deformation propagates the displacement of a finite-element mesh's surface corners to its other nodes, and interpolates in its cells.
package deformation

import (
	"slices"

	"monge/solver/topology"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// A Mesh has cells of the first or second order, which it lists by their corners.
type Mesh struct {
	Points []vec.V
	// Faces make the surface.
	Faces [][]int32
	// Solids are tetrahedra, pyramids, wedges and hexahedra, each with its base first.
	Solids [][]int32
	// MidsideNodes are the second-order nodes, each once.
	MidsideNodes []MidsideNode
	// EmbeddedNodes are the nodes of any other order. They take the displacement of the cell that contains them.
	EmbeddedNodes []int32
}

// A MidsideNode is a node that would lie at the mean of some corners if its cell were straight.
type MidsideNode struct {
	Node    int32
	Corners []int32
}

// Keyed by corner count: tetrahedra that partition a solid, and those at its corners, whose volumes are its Jacobians there.
var (
	partitionTetrahedra = map[int][][4]int{
		4: {{0, 1, 2, 3}},
		5: {{0, 1, 2, 4}, {0, 2, 3, 4}},
		6: {{0, 1, 2, 3}, {1, 2, 3, 4}, {2, 3, 4, 5}},
		8: {{0, 1, 2, 6}, {0, 2, 3, 6}, {0, 3, 7, 6}, {0, 7, 4, 6}, {0, 4, 5, 6}, {0, 5, 1, 6}},
	}
	cornerTetrahedra = map[int][][4]int{
		4: {{0, 1, 2, 3}, {1, 2, 0, 3}, {2, 0, 1, 3}, {3, 0, 2, 1}},
		5: {{0, 1, 3, 4}, {1, 2, 0, 4}, {2, 3, 1, 4}, {3, 0, 2, 4}},
		6: {{0, 1, 2, 3}, {1, 2, 0, 4}, {2, 0, 1, 5}, {3, 5, 4, 0}, {4, 3, 5, 1}, {5, 4, 3, 2}},
		8: {{0, 1, 3, 4}, {1, 2, 0, 5}, {2, 3, 1, 6}, {3, 0, 2, 7}, {4, 7, 5, 0}, {5, 4, 6, 1}, {6, 5, 7, 2}, {7, 6, 4, 3}},
	}
)

// splitSolids splits the solids by one of those tables, and also returns each tetrahedron's solid.
func (m *Mesh) splitSolids(table map[int][][4]int) (simplices [][4]int32, solids []int) {
	for s, c := range m.Solids {
		for _, t := range table[len(c)] {
			simplices, solids = append(simplices, [4]int32{c[t[0]], c[t[1]], c[t[2]], c[t[3]]}), append(solids, s)
		}
	}
	return simplices, solids
}

// triangulateFaces splits the faces, and also returns each triangle's face.
func (m *Mesh) triangulateFaces() (simplices trimesh.Mesh, faces []int) {
	starts := make([]int32, 1, len(m.Faces)+1)
	for f, face := range m.Faces {
		starts = append(starts, starts[f]+int32(len(face)))
		for range len(face) - 2 {
			faces = append(faces, f)
		}
	}
	return trimesh.Mesh{Points: m.Points, Triangles: trimesh.Triangulate(m.Points, slices.Concat(m.Faces...), starts)}, faces
}

// newTangentFunction returns the derivative, at the corner from, of the edge to the corner to. A midside node makes it a parabola.
func (m *Mesh) newTangentFunction() func(points []vec.V, from, to int32) vec.V {
	midsideNodes := map[topology.Edge]int32{}
	for _, n := range m.MidsideNodes {
		if len(n.Corners) == 2 {
			midsideNodes[topology.NewEdge(n.Corners[0], n.Corners[1])] = n.Node
		}
	}
	return func(points []vec.V, from, to int32) vec.V {
		chord := points[to].Sub(points[from])
		if node, isCurved := midsideNodes[topology.NewEdge(from, to)]; isCurved {
			return points[node].Sub(points[from]).Scale(4).Sub(chord)
		}
		return chord
	}
}

// CountInverted counts the solids whose Jacobian changes sign at a corner when the points are replaced by moved.
func (m *Mesh) CountInverted(moved []vec.V) int {
	getTangent := m.newTangentFunction()
	computeJacobian := func(points []vec.V, t [4]int32) float64 {
		return getTangent(points, t[0], t[1]).Cross(getTangent(points, t[0], t[2])).Dot(getTangent(points, t[0], t[3]))
	}
	simplices, solids := m.splitSolids(cornerTetrahedra)
	var inverted []int
	for i, t := range simplices {
		if before := computeJacobian(m.Points, t); before != 0 && !(before*computeJacobian(moved, t) > 0) {
			inverted = append(inverted, solids[i])
		}
	}
	return len(slices.Compact(inverted))
}

// HasCrossedEdges reports whether a curved edge of a face newly crosses the next one at their corner, at moved.
func (m *Mesh) HasCrossedEdges(moved []vec.V) bool {
	getTangent := m.newTangentFunction()
	return len(m.MidsideNodes) > 0 && slices.ContainsFunc(m.Faces, func(face []int32) bool {
		for k, v := range face {
			next, previous := face[(k+1)%len(face)], face[(k+len(face)-1)%len(face)]
			isCrossed := func(x []vec.V) bool {
				return getTangent(x, v, next).Cross(getTangent(x, v, previous)).Dot(x[next].Sub(x[v]).Cross(x[previous].Sub(x[v]))) <= 0
			}
			if isCrossed(moved) && !isCrossed(m.Points) {
				return true
			}
		}
		return false
	})
}

// signedVolume is six times a tetrahedron's signed volume.
func signedVolume(points []vec.V, t [4]int32) float64 {
	o := points[t[0]]
	return points[t[1]].Sub(o).Cross(points[t[2]].Sub(o)).Dot(points[t[3]].Sub(o))
}

func computeCentroid(points []vec.V, corners []int32) (sum vec.V) {
	for _, i := range corners {
		sum = sum.AddScaled(1/float64(len(corners)), points[i])
	}
	return sum
}
