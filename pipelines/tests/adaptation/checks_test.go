package adaptation

import (
	"math"
	"slices"
	"testing"

	"monge/solver/trimesh"
	"monge/solver/vec"
)

const (
	degree = math.Pi / 180
	// creaseAngle and minAngle are the documented defaults of --crease-angle and --min-angle.
	creaseAngle, minAngle = 40 * degree, 15 * degree
	// noCreases is a crease angle that no edge exceeds.
	noCreases = 2 * math.Pi
)

func getCorners(m trimesh.Mesh, triangle int) (a, b, c vec.V) {
	v := m.Triangles[triangle]
	return m.Points[v[0]], m.Points[v[1]], m.Points[v[2]]
}

// measureTriangle returns a triangle's centroid and its normal, whose length is its area.
func measureTriangle(m trimesh.Mesh, triangle int) (centroid, normal vec.V) {
	a, b, c := getCorners(m, triangle)
	return a.Add(b).Add(c).Scale(1.0 / 3), b.Sub(a).Cross(c.Sub(a)).Scale(0.5)
}

func computeMinAngle(m trimesh.Mesh, triangle int) float64 {
	a, b, c := getCorners(m, triangle)
	return min(b.Sub(a).Angle(c.Sub(a)), c.Sub(b).Angle(a.Sub(b)), a.Sub(c).Angle(b.Sub(c)))
}

func computeVolume(m trimesh.Mesh) (volume float64) {
	for i := range m.Triangles {
		centroid, normal := measureTriangle(m, i)
		volume += centroid.Dot(normal) / 3
	}
	return volume
}

func computeMaxDistance(a, b []vec.V) (distance float64) {
	for i := range a {
		distance = max(distance, a[i].Sub(b[i]).Norm())
	}
	return distance
}

// computeUnevenness returns the standard deviation, weighted by input area, of the logarithm of each triangle's mass under target
// at points over its input area. The mass is integrated by the rule of the edge midpoints.
func computeUnevenness(input trimesh.Mesh, points []vec.V, target func(vec.V) float64) float64 {
	moved := trimesh.Mesh{Points: points, Triangles: input.Triangles}
	var totalArea, sum, sumOfSquares float64
	for i := range input.Triangles {
		_, before := measureTriangle(input, i)
		_, after := measureTriangle(moved, i)
		if area := before.Norm(); area > 0 {
			a, b, c := getCorners(moved, i)
			density := (target(a.Add(b).Scale(0.5)) + target(b.Add(c).Scale(0.5)) + target(c.Add(a).Scale(0.5))) / 3
			residual := math.Log(density * after.Norm() / area)
			totalArea, sum, sumOfSquares = totalArea+area, sum+area*residual, sumOfSquares+area*residual*residual
		}
	}
	return math.Sqrt(sumOfSquares/totalArea - sum*sum/(totalArea*totalArea))
}

// listInvertedTriangles returns the moved triangles that face against the input triangle nearest to their centroid.
func (m movedMesh) listInvertedTriangles() (inverted []int) {
	finder := trimesh.NewFinder(m.before)
	for i := range m.after.Triangles {
		centroid, normal := measureTriangle(m.after, i)
		if _, reference := measureTriangle(m.before, finder.FindClosest(centroid).Triangle); !(normal.Dot(reference) > 0) {
			inverted = append(inverted, i)
		}
	}
	return inverted
}

// listInvertedPlanarFaces returns the faces of a counterclockwise mesh in the xy plane that now have a clockwise corner.
func (m movedMesh) listInvertedPlanarFaces() (inverted []int) {
	for f := range m.file.FaceCount() {
		face, x := m.file.Face(f), m.after.Points
		for k, v := range face {
			next, previous := face[(k+1)%len(face)], face[(k+len(face)-1)%len(face)]
			if !(x[next].Sub(x[v]).Cross(x[previous].Sub(x[v])).Z > 0) {
				inverted = append(inverted, f)
				break
			}
		}
	}
	return inverted
}

// countThinTriangles counts the triangles below the default bound: minAngle, or 80% of the input angle if that is less, but not less
// than the input mesh's minimum. The tolerance is relative to the bound.
func (m movedMesh) countThinTriangles(tolerance float64) (count int) {
	inputMinimum := math.Pi
	for i := range m.before.Triangles {
		inputMinimum = min(inputMinimum, computeMinAngle(m.before, i))
	}
	for i := range m.before.Triangles {
		if bound := min(minAngle, max(inputMinimum, 0.8*computeMinAngle(m.before, i))); computeMinAngle(m.after, i) < (1-tolerance)*bound {
			count++
		}
	}
	return count
}

// findFeatureEdges returns the boundary edges, and those with a dihedral angle above maxAngle. Equal points are one vertex.
func findFeatureEdges(m trimesh.Mesh, maxAngle float64) (edges [][2]int32) {
	firstEqual, normals := map[vec.V]int32{}, map[[2]int32][]vec.V{}
	for v, x := range slices.Backward(m.Points) {
		firstEqual[x] = int32(v)
	}
	for i, corners := range m.Triangles {
		_, normal := measureTriangle(m, i)
		for k := range corners {
			a, b := firstEqual[m.Points[corners[k]]], firstEqual[m.Points[corners[(k+1)%3]]]
			edge := [2]int32{min(a, b), max(a, b)}
			normals[edge] = append(normals[edge], normal)
		}
	}
	for edge, sides := range normals {
		if len(sides) != 2 || sides[0].Angle(sides[1]) > maxAngle {
			edges = append(edges, edge)
		}
	}
	return edges
}

// findSphereRadius returns the radius of the sphere about the origin that all points lie on, in single precision, or +Inf.
func findSphereRadius(points []vec.V) float64 {
	radius := points[0].Norm()
	if slices.ContainsFunc(points, func(x vec.V) bool { return math.Abs(x.Norm()-radius) > 1e-5*radius }) {
		return math.Inf(1)
	}
	return radius
}

// countDisplacedVertices counts the vertices that have left the feature edges, and those that have left an end or a junction of them.
// On a sphere, an edge is the arc over its chord.
func (m movedMesh) countDisplacedVertices(maxAngle float64) (count int) {
	tolerance, radius := 1e-9*m.before.Bounds().Size().Norm(), findSphereRadius(m.before.Points)
	edges, valences := findFeatureEdges(m.before, maxAngle), map[int32]int{}
	for _, edge := range edges {
		valences[edge[0]]++
		valences[edge[1]]++
	}
	for v, valence := range valences {
		x := m.after.Points[v]
		containsVertex := func(edge [2]int32) bool {
			start := m.before.Points[edge[0]]
			along := m.before.Points[edge[1]].Sub(start)
			fraction := min(max(x.Sub(start).Dot(along)/along.Dot(along), 0), 1)
			sagitta := along.Dot(along) / (8 * radius)
			return x.Sub(start.AddScaled(fraction, along)).Norm() <= tolerance+1.01*sagitta // the formula is of second order
		}
		if valence != 2 && x.Sub(m.before.Points[v]).Norm() > tolerance || !slices.ContainsFunc(edges, containsVertex) {
			count++
		}
	}
	return count
}

// checkValid checks the orientation, the angles and the features of a moved mesh of triangles.
func (m movedMesh) checkValid(t *testing.T, maxAngle float64) {
	t.Helper()
	if inverted, reported := m.listInvertedTriangles(), m.getResult("inverted_cells"); len(inverted) > 0 || reported != 0 {
		t.Errorf("the triangles %v are inverted and inverted_cells is %g, expected none", inverted, reported)
	}
	// A penalty enforces the bound, so a cell that starts exactly at it can end slightly below it.
	const angleTolerance = 0.01
	if count := m.countThinTriangles(angleTolerance); count > 0 {
		t.Errorf("%d triangles have an angle below their bound; least_angle is %g, and was %g", count, m.getResult("least_angle"), m.getResult("least_angle_before"))
	}
	if count := m.countDisplacedVertices(maxAngle); count > 0 {
		t.Errorf("%d vertices have left their features", count)
	}
}
