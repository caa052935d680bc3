package mapping_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/formats/meshfile"
	"monge/formats/ply"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/densities"
	"monge/stages/export"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func writeTempFile(t *testing.T, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

type warningRecorder []string

func (*warningRecorder) Progress(string, float64) {}
func (l *warningRecorder) Warning(message string) { *l = append(*l, message) }

// exportMoved runs export moved, and returns the file's path, its mesh, and the warnings.
func exportMoved(t *testing.T, mapped *dataset.Dataset, name string) (path string, m *mesh.Mesh, warnings string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	var recorder warningRecorder
	if err := export.Run(stages.WithObserver(t.Context(), &recorder), mapped, export.Options{Kind: "moved", Output: path}); err != nil {
		t.Fatal(err)
	}
	return path, stagetest.Must(meshfile.Read(path, stagetest.Must(os.ReadFile(path)))), strings.Join(recorder, "\n")
}

const groupedOctants = `$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 5 "equator"
2 6 "east"
2 7 "west"
$EndPhysicalNames
$Nodes
4
10 1 0 0
20 0 1 0
30 0 0 1
40 -1 0 0
$EndNodes
$Elements
3
3 1 2 5 1 10 20
8 2 2 6 1 10 20 30
9 2 2 7 2 20 40 30
$EndElements
`

func TestQueryMeshKeepsItsStructure(t *testing.T) {
	solved := solveForTarget(t, "sphere", 2000, densities.Density{Spec: "2 + z"})
	mapped, _, after := mapMesh(t, solved, mapping.Options{At: writeTempFile(t, "at.msh", []byte(groupedOctants))})
	_, moved, warnings := exportMoved(t, mapped, "moved.msh")
	got, expected := moved.GetOrBuildStructure(), stagetest.Must(meshfile.Read("at.msh", []byte(groupedOctants))).Structure
	if !slices.Equal(got.Cells.Nodes, expected.Cells.Nodes) || !slices.Equal(got.Cells.Numbers, []int64{3, 8, 9}) ||
		!slices.Equal(got.Cells.FindArray(mesh.GmshPhysical), []float64{5, 6, 7}) ||
		!slices.Equal(got.Groups, expected.Groups) || !slices.Equal(got.VertexTags, expected.VertexTags) || warnings != "" {
		t.Errorf("got %+v, expected %+v; the warnings are %q", got, expected, warnings)
	}
	if !slices.Equal(moved.Vertices, after.Vertices) || moved.Vertices[0][2] < 0.1 {
		t.Errorf("got the vertices %v, expected the images %v", moved.Vertices, after.Vertices)
	}
	again, _, _ := mapMesh(t, mapped, mapping.Options{At: "icosphere:0"})
	if names := again.Names(); slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(name, "points_") }) {
		t.Errorf("got the tables %v, expected none from the previous --at file", names)
	}
}

func TestQueryMeshKeepsItsPeriodicLinks(t *testing.T) {
	const file = groupedOctants + "$Periodic\n1\n0 2 1\n1\n40 10\n$EndPeriodic\n"
	solved := solveForTarget(t, "sphere", 2000, densities.Density{})
	mapped, _, _ := mapMesh(t, solved, mapping.Options{At: writeTempFile(t, "at.msh", []byte(file))})
	_, moved, warnings := exportMoved(t, mapped, "moved.msh")
	if links := moved.Structure.PeriodicLinks; len(links) != 1 || !slices.Equal(links[0].Pairs, [][2]int32{{3, 0}}) || warnings != "" {
		t.Errorf("got the links %+v and the warnings %q, expected the pair (3, 0) and no warning", links, warnings)
	}
	if _, _, warnings = exportMoved(t, mapped, "moved.vtu"); !strings.Contains(warnings, "the periodic links") {
		t.Errorf("got the warnings %q, expected one about the periodic links", warnings)
	}
}

func TestExportWarnsOfUnreadData(t *testing.T) {
	const header = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
	const corners, faces = "1 0 0\n0 1 0\n0 0 1\n", "element face 1\nproperty list uchar int vertex_indices\n"
	solved := solveForTarget(t, "sphere", 2000, densities.Density{})
	for _, c := range []struct{ name, file, lost string }{
		{"a.off", "OFF\n3 1 0\n" + corners + "3 0 1 2 # no colour\n", ""},
		{"a.off", "OFF\n3 2 0\n" + corners + "3 0 1 2 255 0 0\n2 0 1\n", "the colors of faces, points and lines"},
		{"a.ply", header + faces + "property list uchar int sides\nend_header\n" + corners + "3 0 1 2 1 4\n", "the list sides of each face"},
		{"a.ply", header + "property list uchar int views\nend_header\n1 0 0 1 5\n0 1 0 0\n0 0 1 0\n", "the list views of each vertex"},
	} {
		mapped := stagetest.Must(mapping.Run(t.Context(), solved, mapping.Options{At: writeTempFile(t, c.name, []byte(c.file))}))
		_, _, warnings := exportMoved(t, mapped, c.name)
		if _, lost, _ := strings.Cut(warnings, "left out: "); lost != c.lost {
			t.Errorf("%q: got the warnings %q, expected %q left out", c.file, warnings, c.lost)
		}
	}
}

func TestAdaptedMeshIsNearlyAFixedPoint(t *testing.T) {
	const n = 16
	square := &mesh.Mesh{}
	for v := range int32((n + 1) * (n + 1)) {
		i, j := v%(n+1), v/(n+1)
		square.Vertices = append(square.Vertices, [3]float64{float64(i) / n, float64(j) / n, 0})
		if i < n && j < n {
			square.AddFace(v, v+1, v+n+2)
			square.AddFace(v, v+n+2, v+n+1)
		}
	}
	var file bytes.Buffer
	if err := ply.Write(&file, square); err != nil {
		t.Fatal(err)
	}
	path := writeTempFile(t, "square.ply", file.Bytes())
	var maxDisplacement [2]float64
	for pass := range maxDisplacement {
		d := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: path}))
		d = stagetest.Must(grid.Run(t.Context(), d, grid.Options{Nodes: 2500}))
		d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: "mesh"}, Target: densities.Density{Spec: "1 + 3*x*y"}}))
		d, before, after := mapMesh(t, stagetest.Must(solve.Run(t.Context(), d, solve.Options{})), mapping.Options{Settle: true})
		for i, x := range after.Vertices {
			maxDisplacement[pass] = math.Max(maxDisplacement[pass], vec.FromArray(x).Sub(vec.FromArray(before.Vertices[i])).Norm())
		}
		path, _, _ = exportMoved(t, d, "moved.ply")
	}
	if !(maxDisplacement[0] > 1.0/n && maxDisplacement[1] < maxDisplacement[0]/10) {
		t.Errorf("got maximum displacements of %g and then %g, expected over one cell and then under a tenth of that", maxDisplacement[0], maxDisplacement[1])
	}
}
