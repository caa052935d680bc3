package export

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/formats/meshfile"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func solveOnSphere(t *testing.T, options flagValues) *dataset.Dataset {
	t.Helper()
	d := stagetest.RunStage(t, stagetest.RunStage(t, nil, geometry.Stage, flagValues{"shape": "sphere"}), grid.Stage, flagValues{"nodes": "3000"})
	return stagetest.RunStage(t, stagetest.RunStage(t, d, densities.Stage, flagValues{"target": "2 + z"}), solve.Stage, options)
}

func readMeshFile(path string) *mesh.Mesh {
	return stagetest.Must(meshfile.Read(path, stagetest.Must(os.ReadFile(path))))
}

func listArrayNames(m *mesh.Mesh) (names []string) {
	for _, a := range m.Arrays {
		names = append(names, a.Name)
	}
	return names
}

func assertVertices(t *testing.T, label string, got, expected [][3]float64) {
	t.Helper()
	const tolerance = 1e-9 // a .nc file holds angles
	for i, offset := range meshtable.ToVectors(subtractPoints(got, expected)) {
		if !(offset.Norm() < tolerance) {
			t.Fatalf("%s: vertex %d is at %v, expected %v", label, i, got[i], expected[i])
		}
	}
}

// The reference is the dataset of --method flow, which has no adapted columns.
func TestMeshesOfAPlanAreThoseOfTheFlow(t *testing.T) {
	solved, flowSolved := solveOnSphere(t, flagValues{"method": "sinkhorn", "sites": "300"}), solveOnSphere(t, flagValues{"method": "flow"})
	mapOptions := flagValues{"at": "icosphere:2", "time": "1"}
	plan, flow := stagetest.RunStage(t, solved, mapping.Stage, mapOptions), stagetest.RunStage(t, flowSolved, mapping.Stage, mapOptions)
	flowImages := stagetest.Must(meshtable.ReadVectors(flow.Table("points"), "to_"))
	directory := t.TempDir()
	export := func(in *dataset.Dataset, o Options) string {
		t.Helper()
		o.Output = filepath.Join(directory, o.Output)
		if err := Run(t.Context(), in, o); err != nil {
			t.Fatal(err)
		}
		return o.Output
	}

	for _, extension := range []string{".vtp", ".vtu", ".vtk", ".obj", ".ply", ".off", ".msh", ".nc"} {
		got := readMeshFile(export(plan, Options{Kind: "moved", Output: "plan" + extension, Resample: true}))
		expected := readMeshFile(export(flow, Options{Kind: "moved", Output: "flow" + extension, Resample: true}))
		assertVertices(t, extension, got.Vertices, expected.Vertices)
		if names, expectedNames := listArrayNames(got), listArrayNames(expected); !slices.Equal(names, expectedNames) {
			t.Fatalf("%s: got the arrays %v, expected %v", extension, names, expectedNames)
		}
		for _, name := range []string{"area_ratio", "distance", "target"} {
			for i, value := range expected.FindArray(name) {
				stagetest.AssertNear(t, extension+" "+name, got.FindArray(name)[i], value, 1e-9)
			}
		}
	}

	fields, flowFields := must(t)(buildContent(plan, Options{Kind: "fields"})), must(t)(buildContent(flow, Options{Kind: "fields"}))
	planImages := stagetest.Must(meshtable.ReadVectors(plan.Table("points"), "to_"))
	assertVertices(t, "displacement", fields.vectors[0].Values, subtractPoints(planImages, fields.mesh.Vertices))
	for i, angle := range flowFields.mesh.Structure.Cells.Arrays[1].Values {
		stagetest.AssertNear(t, "least_angle", fields.mesh.Structure.Cells.Arrays[1].Values[i], angle, 1e-6)
	}
	if names := listArrayNames(fields.input); len(names) > 0 {
		t.Errorf("got the input arrays %v, expected none", names)
	}

	export(plan, Options{Kind: "animation", Output: "plan.pvd", Frames: 2})
	last := readMeshFile(filepath.Join(directory, "plan_frames", "frame_0001.vtp"))
	assertVertices(t, "the last frame", last.Vertices, flowImages)
	for _, name := range listArrayNames(last) {
		if strings.HasPrefix(name, "adapted_") || strings.HasSuffix(name, "_input") || name == "split_fraction" {
			t.Errorf("the last frame has the stale array %s", name)
		}
	}
	if page := stagetest.Must(os.ReadFile(export(plan, Options{Kind: "report", Output: "plan.html"}))); !strings.Contains(string(page), "adapted paths") {
		t.Error("the report does not say that its mesh is adapted")
	}
}

func TestMovedKeepsInputColumnsWithOptionalNames(t *testing.T) {
	in := newFlatMirror()
	columns := map[string]float64{"split_fraction": 1, "interpolated_density": 2, "adapted_x": 3}
	delete(in.History[3].Options, "time")
	for _, name := range slices.Sorted(maps.Keys(columns)) {
		in.Table("points").SetFloats(name, slices.Repeat([]float64{columns[name]}, 5))
	}
	m := must(t)(buildContent(in, Options{Kind: "moved"})).mesh
	for name, expected := range columns {
		if got := m.FindArray(name); got == nil || got[0] != expected {
			t.Errorf("%s = %v, expected %v", name, got, expected)
		}
	}
}
