package gmsh

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"strings"
	"testing"

	"monge/formats/internal/readtest"
	"monge/formats/mesh"
)

var read readtest.Reader = Read

// meshio wrote the files in testdata, all from one mesh.
func TestReadsEveryEncoding(t *testing.T) {
	for name, file := range readtest.LoadFiles(t, "*.msh") {
		m := read.MustRead(t, file)
		readtest.AssertEqual(t, name, m.Vertices[4], [3]float64{0.5, 2, 0.25})
		readtest.AssertEqual(t, name, m.Corners, []int32{0, 1, 2, 3, 2, 4})
		readtest.AssertEqual(t, name, m.FindArray("v_y"), []float64{0, 0, 3, 3, 6})
		read.AssertRejects(t, file[:len(file)-30], "cut off")
	}
}

func TestSampleCounts(t *testing.T) {
	read.AssertCounts(t, "msh", map[string][2]int{
		"sphere_22_binary.msh": {117, 230}, "structured_22_ascii.msh": {441, 800},
		"annulus_41_ascii.msh": {60, 98}, "mixedtriquad_41_ascii.msh": {56, 88},
		"cylinder_stokes_41_binary.msh": {171, 293}, "cube_41_ascii.msh": {81, 156},
	})
}

const sparseNodes = `$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
4
70 0 0 0
9000000000 1 0 0
3 0 1 0
5 0 0 1
$EndNodes
`

func buildFileWithElement(element string) string {
	return sparseNodes + "$Elements\n1\n" + element + "\n$EndElements\n"
}

func TestSparseTagsAndElementKinds(t *testing.T) {
	for element, expected := range map[string][]int32{
		"1 9 2 0 -1 3 9000000000 70 5 5 5": {2, 1, 0},
		"1 4 0 70 9000000000 3 5":          {0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3},
		"1 1 0 3 5":                        nil,
	} {
		readtest.AssertEqual(t, element, read.MustRead(t, buildFileWithElement(element)).Corners, expected)
	}
}

func TestElementInTwoPhysicalGroupsIsOneFace(t *testing.T) {
	for element, faces := range map[string]int{"1 4 2 %d 1 70 9000000000 3 5\n": 4, "1 2 2 %d 1 70 3 5\n": 1} {
		file := sparseNodes + "$Elements\n2\n" + fmt.Sprintf(element, 1) + fmt.Sprintf(element, 2) + "$EndElements\n"
		readtest.AssertEqual(t, element, read.MustRead(t, file).FaceCount(), faces)
	}
}

func TestViewsMergeAcrossPartitionsButNotSteps(t *testing.T) {
	file := buildFileWithElement("1 2 0 3 5 70")
	for _, data := range []string{"0 1 1\n5 1.5", "0 1 1\n70 2.5", "1 1 1\n3 7"} {
		file += "$NodeData\n1\n\"a b\"\n1\n0\n3\n" + data + "\n$EndNodeData\n"
	}
	m := read.MustRead(t, file)
	readtest.AssertEqual(t, "arrays", fmt.Sprint(len(m.Arrays), m.FindArray("a b"), m.FindArray("a b_2")), "2 [2.5 NaN NaN 1.5] [NaN NaN 7 NaN]")
}

func TestRoundTrip(t *testing.T) {
	m := &mesh.Mesh{
		Vertices: [][3]float64{{0, 0, 0}, {1.0 / 3, 0, 0}, {1, 1e-300, 0}, {0, 1, -6.371e22}, {0.5, 2, 0.1}},
		Arrays:   []mesh.Array{{Name: "é b", Values: []float64{0.1, 2, 3, 4, 5}}},
	}
	roundTrip := func() *mesh.Mesh {
		var file strings.Builder
		readtest.AssertEqual(t, "error", Write(&file, m), nil)
		got := read.MustRead(t, file.String())
		got.Structure = nil
		return got
	}
	readtest.AssertEqual(t, "points", roundTrip(), m)
	m.AddFace(3, 2, 4)
	m.AddFace(0, 1, 2, 3)
	m.AddFace(0, 1, 4)
	readtest.AssertEqual(t, "faces", roundTrip(), m)
	m.AddFace(0, 1, 2, 4, 3)
	readtest.AssertEqual(t, "fan", roundTrip().Corners[10:], []int32{0, 1, 2, 0, 2, 4, 0, 4, 3})

	r, closed := io.Pipe()
	_ = r.Close()
	readtest.AssertEqual(t, "a closed pipe fails", errors.Is(Write(closed, m), io.ErrClosedPipe), true)
	m.AddFace(0, 1, 5)
	readtest.AssertEqual(t, "an out-of-range corner fails", Write(io.Discard, m) != nil, true)
}

func TestErrorsIncludeLocation(t *testing.T) {
	for _, c := range [][2]string{
		{buildFileWithElement("1 2 0 3 5 6"), "line 13, in $Elements: node 6 is not among"},
		{buildFileWithElement("1 999 0 3 5"), "element type 999 is not supported"},
		{sparseNodes, "line 10: the file ends without $Elements"},
		{strings.Replace(sparseNodes, "70", "3", 1), "line 8, in $Nodes: node 3 is listed twice"},
		{strings.Replace(sparseNodes, "70 0", "70 nan", 1), "line 6, in $Nodes: the point (NaN, 0, 0) is not finite"},
		{strings.Replace(sparseNodes, "2.2", "4", 1), "version 4 is not supported"},
		{sparseNodes + "$NodeData\n0\n0\n3\n0\n2000000000\n0\n", "too many for the file's size"},
		{"solid cube", "line 1: not a Gmsh file"},
	} {
		read.AssertRejects(t, c[0], c[1])
	}
}

func FuzzRead(f *testing.F) {
	files := readtest.LoadFiles(f, "*.msh")
	maps.Copy(files, readtest.LoadFiles(f, "gmsh5/*.msh"))
	files["duplicates"] = sparseNodes + "$Elements\n3\n1 2 2 1 1 70 3 5\n2 2 2 2 1 70 5 3\n3 4 2 1 1 70 9000000000 3 5\n$EndElements\n"
	files["periodic"] = periodicFile
	read.Fuzz(f, 512, files)
}

func TestHighOrderElementTypesAreSupported(t *testing.T) {
	const tetrahedron, hexahedron, pyramid = 4, 8, 5
	for corners, nodes := range map[int]map[int]int{
		tetrahedron: {79: 34, 80: 40, 81: 46, 82: 52, 83: 58},
		hexahedron:  {100: 44, 101: 56, 102: 68, 103: 80, 104: 92, 105: 104},
		pyramid:     {121: 140, 122: 204, 123: 285, 124: 385, 126: 29, 127: 37, 128: 45, 129: 53, 130: 61, 131: 69},
	} {
		for kind, count := range nodes {
			var points, tags strings.Builder
			for i := range count {
				fmt.Fprintln(&points, i+1, i, i*i, i*i*i)
				fmt.Fprint(&tags, " ", i+1)
			}
			m := read.MustRead(t, fmt.Sprintf("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n%s$EndNodes\n$Elements\n1\n1 %d 0%s\n$EndElements\n", count, &points, kind, &tags))
			readtest.AssertEqual(t, fmt.Sprint("faces of type ", kind), m.FaceCount(), map[int]int{tetrahedron: 4, hexahedron: 6, pyramid: 5}[corners])
		}
	}
}

// Two tetrahedra share the triangle 1 2 3, so their boundary has six faces whichever triangles the file lists.
func TestVolumeBoundaryExcludesInteriorFaces(t *testing.T) {
	const start = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 0 0 -1\n$EndNodes\n" +
		"$Elements\n3\n1 4 4 1 1 1 1 1 2 3 4\n2 4 4 1 1 1 2 1 3 2 5\n"
	for name, triangle := range map[string]string{"a wall between partitions": "3 2 5 0 2 2 1 2 1 2 3", "an inlet": "3 2 4 7 2 1 1 1 2 4"} {
		readtest.AssertEqual(t, name, read.MustRead(t, start+triangle+"\n$EndElements\n").FaceCount(), 6)
	}
}
