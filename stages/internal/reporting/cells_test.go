package reporting

import (
	"slices"
	"strings"
	"testing"

	"monge/formats/mesh"
	"monge/formats/report"
	"monge/solver/shapes"
	"monge/solver/vec"
)

func TestSubsampledMeshKeepsFoldAndOnlyInputTriangles(t *testing.T) {
	sphere, m, inputTriangles := shapes.Icosphere(5), &mesh.Mesh{}, map[[3]int32]bool{}
	for _, p := range sphere.Points {
		m.Vertices = append(m.Vertices, p.Array())
	}
	for face := range sphere.Faces() {
		m.AddFace(face...)
		inputTriangles[[3]int32(face)] = true
	}
	// Move one corner across the opposite edge.
	images, face := slices.Clone(m.Vertices), m.Face(777)
	a, side := sphere.Points[face[0]], sphere.Points[face[1]].Add(sphere.Points[face[2]]).Scale(0.5)
	images[face[0]] = a.AddScaled(1.3, side.Sub(a)).Array()
	s := &report.Scene{Quality: computeQuality(m, images, []int{777})}
	part := selectSubmesh(s, m, nil, 2000)
	if len(part.vertices) != 2000 || len(s.Triangles) < 100 {
		t.Fatalf("kept %d points and %d triangles, expected 2000 and the fold's neighbors", len(part.vertices), len(s.Triangles))
	}
	for _, triangle := range s.Triangles {
		if corners := [3]int32(gather(part.vertices, triangle[:])); !inputTriangles[corners] {
			t.Fatalf("the mesh has no triangle %v", corners)
		}
	}
	worst := s.Quality.Worst[0]
	if !strings.HasSuffix(worst.Name, "inverted") || !slices.Equal(gather(part.vertices, worst.Corners), face) || vec.FromArray(worst.Outward).Dot(a) <= 0 {
		t.Errorf("the worst is %+v, expected face 777, inverted, from outside", worst)
	}
	// An icosphere's minimum angles lie between 54° and 60°.
	if before := s.Quality.Before; before[17]+before[18]+before[19]+before[20] != m.FaceCount() {
		t.Errorf("the histogram is %v", before)
	}
}

func TestFeaturesOfASquareAreItsSides(t *testing.T) {
	m := &mesh.Mesh{Vertices: [][3]float64{{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 0, 0}, {1, 1, 0}, {0, 1, 0}}}
	m.AddFace(0, 1, 2)
	m.AddFace(3, 4, 5)
	if edges := findFeatureEdges(m, 0, ""); len(edges) != 4 {
		t.Errorf("got %v, expected four sides and no seam", edges)
	}
}
