package adaptation

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/formats/meshfile"
	"monge/formats/warning"
	"monge/pipelines/tests/trial"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/export"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

// plainOptions is --settle=false.
var plainOptions = mapping.Options{SettleFlag: new(false)}

func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

// A problem holds the options of the stages from geometry to solve.
type problem struct {
	shape, source, target, method string
	contrast                      float64
	nodeCount                     int
}

func (p problem) solve(t *testing.T) *dataset.Dataset {
	t.Helper()
	d, err := geometry.Run(t.Context(), geometry.Options{Shape: p.shape})
	if err == nil {
		d, err = grid.Run(t.Context(), d, grid.Options{Nodes: p.nodeCount})
	}
	if err != nil {
		t.Fatal(err)
	}
	return p.solveOnGrid(t, d)
}

func (p problem) solveOnGrid(t *testing.T, gridded *dataset.Dataset) *dataset.Dataset {
	t.Helper()
	d, err := densities.Run(t.Context(), gridded, densities.Options{Source: densities.Density{Spec: p.source}, Target: densities.Density{Spec: p.target, Contrast: p.contrast}})
	if err == nil {
		d, err = solve.Run(t.Context(), d, solve.Options{Method: p.method})
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

// A movedMesh is the output of the map stage, with the file that export moved writes for it.
type movedMesh struct {
	data          *dataset.Dataset
	path          string
	file          *mesh.Mesh
	before, after trimesh.Mesh // with the same triangles
}

// moveMesh runs map, and export moved to a file with the given extension.
func moveMesh(t *testing.T, solved *dataset.Dataset, options mapping.Options, extension string) movedMesh {
	t.Helper()
	d, err := mapping.Run(t.Context(), solved, options)
	if err != nil {
		t.Fatal(err)
	}
	m := movedMesh{data: d, path: exportFile(t, d, "moved", extension)}
	m.file = readMesh(m.path)
	m.before.Points = m.readVectors("")
	m.before.Triangles = trimesh.Triangulate(m.before.Points, m.file.Corners, m.file.FaceStarts)
	m.after = trimesh.Mesh{Points: listPoints(m.file), Triangles: m.before.Triangles}
	return m
}

func (m movedMesh) readVectors(prefix string) []vec.V {
	return must(trial.ReadVectors(m.data.Table("points"), prefix))
}

func (m movedMesh) isAdapted() bool { return m.data.Table("points").Has("adapted_x") }

func (m movedMesh) getResult(key string) float64 { return trial.GetResult(m.data, "map", key) }

// findWarning returns the message of the map stage's warning with the given code, or "".
func (m movedMesh) findWarning(code warning.Code) string {
	step, _ := m.data.Step("map")
	for _, w := range step.ListWarnings() {
		if w.Code == code {
			return w.Message
		}
	}
	return ""
}

func exportFile(t *testing.T, d *dataset.Dataset, kind, extension string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), kind+extension)
	if err := export.Run(t.Context(), d, export.Options{Kind: kind, Output: path}); err != nil {
		t.Fatal(err)
	}
	return path
}

func readMesh(path string) *mesh.Mesh { return must(meshfile.Read(path, must(os.ReadFile(path)))) }

func listPoints(m *mesh.Mesh) (points []vec.V) {
	for _, x := range m.Vertices {
		points = append(points, vec.FromArray(x))
	}
	return points
}

func checkAtMost(t *testing.T, quantity string, actual, bound float64) {
	t.Helper()
	if !(actual <= bound) {
		t.Errorf("%s is %.4g, expected at most %.4g", quantity, actual, bound)
	} else {
		t.Logf("%s: %.4g (at most %.4g)", quantity, actual, bound)
	}
}

func checkAtLeast(t *testing.T, quantity string, actual, bound float64) {
	t.Helper()
	if !(actual >= bound) {
		t.Errorf("%s is %.4g, expected at least %.4g", quantity, actual, bound)
	} else {
		t.Logf("%s: %.4g (at least %.4g)", quantity, actual, bound)
	}
}

func checkContains(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("got %q, expected it to contain %q", text, phrase)
		}
	}
}
