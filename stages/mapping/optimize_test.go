package mapping_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/meshtable"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func solveForTarget(t *testing.T, shape string, nodes int, target densities.Density) *dataset.Dataset {
	t.Helper()
	d, err := geometry.Run(t.Context(), geometry.Options{Shape: shape})
	if err == nil {
		d, err = grid.Run(t.Context(), d, grid.Options{Nodes: nodes})
	}
	if err == nil {
		d, err = densities.Run(t.Context(), d, densities.Options{Target: target})
	}
	if err == nil {
		d, err = solve.Run(t.Context(), d, solve.Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func mapMesh(t *testing.T, solved *dataset.Dataset, o mapping.Options) (d *dataset.Dataset, before, after *mesh.Mesh) {
	t.Helper()
	d, err := mapping.Run(t.Context(), solved, o)
	if err != nil {
		t.Fatal(err)
	}
	before, _ = meshtable.ToMesh(d.Table("points"), d.Table("corners"))
	after = new(*before)
	after.Vertices, _ = meshtable.ReadVectors(d.Table("points"), "to_")
	return d, before, after
}

func getTestMeshPath(t *testing.T, name string) string {
	if os.Getenv("MONGE_TESTDATA") == "" {
		t.Skip("set MONGE_TESTDATA to the directory with meshes/" + name)
	}
	return filepath.Join(os.Getenv("MONGE_TESTDATA"), "meshes", name)
}

// computeDihedralCosines returns the cosine between the normals on the two sides of each edge.
func computeDihedralCosines(m trimesh.Mesh) map[[2]int32]float64 {
	normals, cosines := map[[2]int32]vec.V{}, map[[2]int32]float64{}
	for _, f := range m.Triangles {
		normal := m.Points[f[1]].Sub(m.Points[f[0]]).Cross(m.Points[f[2]].Sub(m.Points[f[0]])).Unit()
		for k := range 3 {
			edge := [2]int32{min(f[k], f[(k+1)%3]), max(f[k], f[(k+1)%3])}
			normals[edge], cosines[edge] = normal, normals[edge].Dot(normal)
		}
	}
	return cosines
}

func TestOptimizationKeepsCreases(t *testing.T) {
	solved := solveForTarget(t, getTestMeshPath(t, "cad_fandisk.off"), 15000, densities.Density{Spec: "x + 100", Contrast: 4})
	plain, _, _ := mapMesh(t, solved, mapping.Options{SettleFlag: new(false)})
	if step, _ := plain.Step("map"); !slices.ContainsFunc(step.Warnings, func(w string) bool { return strings.Contains(w, "creases") && strings.Contains(w, "--settle") }) {
		t.Errorf("with --settle=false: got the warnings %q, expected one about creases", step.Warnings)
	}
	d, before, after := mapMesh(t, solved, mapping.Options{Settle: true})
	old, moved := meshtable.Triangulate(before), meshtable.Triangulate(after)
	var creases [][2]int32
	for edge, cosine := range computeDihedralCosines(old) {
		if cosine < math.Cos(40*math.Pi/180) {
			creases = append(creases, edge)
		}
	}
	for _, edge := range creases {
		if x := moved.Points[edge[0]]; !slices.ContainsFunc(creases, func(e [2]int32) bool {
			a, b := old.Points[e[0]], old.Points[e[1]]
			return x.Sub(a).Norm()+x.Sub(b).Norm()-a.Sub(b).Norm() < 1e-13
		}) {
			t.Fatalf("vertex %d has left its crease", edge[0])
		}
	}
	if minAngle, sizeError := d.Result("least_angle").(float64), d.Result("unevenness").(float64); minAngle < 14 || sizeError > 0.08 || math.Abs(moved.Area()/old.Area()-1) > 1e-3 {
		t.Errorf("got minimum angle %g, size error %g and area %g, expected at least 14, at most 0.08 and %g", minAngle, sizeError, moved.Area(), old.Area())
	}
}

func TestOptimizationDoesNotFoldCoarseMesh(t *testing.T) {
	solved := solveForTarget(t, getTestMeshPath(t, "spot.obj"), 15000, densities.Density{Spec: "z + 100", Contrast: 4})
	for _, angle := range []float64{0, 179} {
		d, before, after := mapMesh(t, solved, mapping.Options{Settle: true, CreaseAngle: angle})
		old := computeDihedralCosines(meshtable.Triangulate(before))
		for edge, cosine := range computeDihedralCosines(meshtable.Triangulate(after)) {
			if cosine < 0 && old[edge] >= 0 {
				t.Errorf("a new fold at %v", edge)
			}
		}
		if minAngle, sizeError := d.Result("least_angle").(float64), d.Result("unevenness").(float64); minAngle < d.Result("least_angle_before").(float64)-1 || sizeError > 0.14 {
			t.Errorf("--crease-angle %g: got minimum angle %g and size error %g, expected a loss of at most 1° and at most 0.14", angle, minAngle, sizeError)
		}
	}
}

func TestOptimizedQuadsStayOnSurfaceAndBoundary(t *testing.T) {
	solved := solveForTarget(t, "hemisphere", 4000, densities.Density{Spec: "2 + x"})
	d, before, after := mapMesh(t, solved, mapping.Options{At: "cubed:12", Settle: true})
	for i, x := range after.Vertices {
		if math.Abs(vec.FromArray(x).Norm()-1) > 1e-12 || math.Abs(before.Vertices[i][2]) < 1e-12 && math.Abs(x[2]) > 1e-12 {
			t.Fatalf("%v maps to %v, expected it to stay on the hemisphere or its boundary", before.Vertices[i], x)
		}
	}
	if sizeError := d.Result("unevenness").(float64); sizeError > d.Result("unevenness_before").(float64)/10 {
		t.Errorf("got the size error %g, expected a tenth of the initial one", sizeError)
	}
	for _, o := range []mapping.Options{{SettleFlag: new(false), MinAngle: 20}, {Settle: true, At: "samples:10"}, {Settle: true, Time: new(0.5)}} {
		if _, err := mapping.Run(t.Context(), solved, o); err == nil || !strings.Contains(err.Error(), "--settle") {
			t.Errorf("%+v: got %v, expected an error that names --settle", o, err)
		}
	}
}
