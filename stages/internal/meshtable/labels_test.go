package meshtable

import (
	"slices"
	"testing"

	"monge/formats/mesh"
)

// newStripMesh returns four triangles, followed by a second-order line and a polyline.
func newStripMesh(arrays ...mesh.Array) *mesh.Mesh {
	m := &mesh.Mesh{Vertices: make([][3]float64, 7)}
	for i := range int32(4) {
		m.AddFace(i, i+1, i+2)
	}
	m.Structure = m.GetOrBuildStructure()
	m.Structure.Cells.Add(mesh.Line, 21, 0, 2, 6)
	m.Structure.Cells.Add(mesh.Polyline, 4, 1, 3, 5)
	m.Structure.Cells.Arrays = arrays
	return m
}

// canonicalizeLabels replaces each label by the index of its first occurrence.
func canonicalizeLabels(labels []int32) (first []int) {
	for _, label := range labels {
		first = append(first, slices.Index(labels, label))
	}
	return first
}

func TestLabelsDistinguishRegions(t *testing.T) {
	integers := func(name string, values ...float64) mesh.Array {
		return mesh.Array{Name: name, Values: values, Integer: true}
	}
	for name, c := range map[string]struct {
		arrays   []mesh.Array
		expected []int // of the four faces, and then the three segments
	}{
		"no arrays":        {nil, []int{0, 0, 0, 0, 4, 4, 4}},
		"physical groups":  {[]mesh.Array{integers(mesh.GmshPhysical, 1, 1, 2, 2, 1, 2)}, []int{0, 0, 2, 2, 4, 5, 5}},
		"two arrays cross": {[]mesh.Array{integers("alloy", 1, 1, 2, 2, 1, 1), integers("part", 7, 8, 8, 8, 7, 7)}, []int{0, 1, 2, 2, 4, 4, 4}},
		"cell numbers":     {[]mesh.Array{integers("id", 1, 2, 3, 4, 5, 6)}, []int{0, 0, 0, 0, 4, 4, 4}},
		"colors":           {[]mesh.Array{integers("red", 0, 0, 9, 9, 0, 9)}, []int{0, 0, 0, 0, 4, 4, 4}},
		"real numbers":     {[]mesh.Array{{Name: "heat", Values: []float64{1, 1, 2, 2, 1, 2}}}, []int{0, 0, 0, 0, 4, 4, 4}},
	} {
		regions, err := FindRegions(newStripMesh(c.arrays...), "")
		if err != nil {
			t.Fatal(err)
		}
		labels := regions.Faces
		var segments [][3]int32
		for _, line := range regions.Lines {
			labels, segments = append(labels, line.Label), append(segments, [3]int32{line.Ends[0], line.Ends[1], line.Cell})
		}
		if got := canonicalizeLabels(labels); !slices.Equal(got, c.expected) {
			t.Errorf("%s: got classes %v, expected %v", name, got, c.expected)
		}
		if expected := [][3]int32{{0, 2, 4}, {1, 3, 5}, {3, 5, 5}}; !slices.Equal(segments, expected) {
			t.Errorf("%s: got segments %v, expected %v", name, segments, expected)
		}
	}
}

func TestAPlainMeshIsOneRegion(t *testing.T) {
	m := newStripMesh()
	m.Structure = nil
	if regions, err := FindRegions(m, ""); err != nil || !slices.Equal(regions.Faces, make([]int32, 4)) || regions.Lines != nil {
		t.Errorf("got %+v and the error %v, expected one label and no lines", regions, err)
	}
}
