package export

import (
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/formats/table"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
)

var center = vec.V{X: 10, Y: -20, Z: 30}

// newFlatMirror returns a reflector problem whose solution is the plane z = 2: the directions to a quad and a
// triangle, with opposite windings, on a sphere of radius 5 about center. Its nodes are a reversed
// 3×2×2 block and one more, which a second region would complete to a third voxel.
func newFlatMirror() *dataset.Dataset {
	plane := []vec.V{{X: -1, Y: -1, Z: 2}, {X: 2, Y: -1, Z: 2}, {X: 2, Y: 1, Z: 2}, {X: -1, Y: 1, Z: 2}, {X: 0, Y: 3, Z: 2}}
	m := &mesh.Mesh{Texture: [][2]float64{{0, 0}, {1, 0}, {2, 0}, {3, 0}, {2, 0}, {3, 0}, {4, 0}}}
	var images, normals [][3]float64
	var potential []float64
	for _, p := range plane {
		d := p.Unit()
		m.Vertices = append(m.Vertices, center.AddScaled(5, d).Array())
		images = append(images, center.AddScaled(5, vec.V{X: d.X, Y: d.Y, Z: -d.Z}).Array())
		normals = append(normals, d.Array())
		potential = append(potential, -math.Log(p.Norm()))
	}
	m.AddFace(0, 1, 2, 3)
	m.AddFace(2, 3, 4)
	meshtable.SetVectorArrays(m, "to_", images)
	meshtable.SetVectorArrays(m, "n", normals)
	points, corners := meshtable.FromMesh(m)
	points.SetFloats("potential", potential)
	for value, name := range []string{"source", "target", "to_source", "to_target", "from_x"} {
		points.SetFloats(name, slices.Repeat([]float64{float64(value)}, len(plane)))
	}

	nodes := table.New()
	nodes.SetInts("i", []int32{1, 0, -1, 1, 0, -1, 1, 0, -1, 1, 0, -1, 2, 2, 2, 2})
	nodes.SetInts("j", []int32{0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 1, 1, 0, 1, 0, 1})
	nodes.SetInts("k", []int32{5, 5, 5, 5, 5, 5, 4, 4, 4, 4, 4, 4, 4, 4, 5, 5})
	nodes.SetInts("region", append(make([]int32, 13), 1, 1, 1))
	for _, name := range []string{"x", "y", "z"} {
		nodes.SetFloats(name, slices.Repeat([]float64{7}, 16))
	}

	d := dataset.New()
	d.Set("nodes", nodes)
	d.Set("points", points)
	d.Set("corners", corners)
	d.History = []dataset.Step{
		{Stage: "geometry", Results: map[string]any{"surface": "sphere", "origin": center.Array(), "scale": 5.0}},
		{Stage: "grid", Results: map[string]any{"spacing": 0.5}},
		{Stage: "solve", Options: map[string]any{"cost": "reflector"}},
		{Stage: "map", Options: map[string]any{"inverse": false, "time": 1.0}},
	}
	return d
}

func must(t *testing.T) func(*content, error) *content {
	return func(c *content, err error) *content {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
}

// roundingTolerance covers a few operations on coordinates near 30.
const roundingTolerance = 1e-13

func TestReflectorRecoversAPlane(t *testing.T) {
	for distance, height := range map[float64]float64{0: 2, 7: 7} {
		in := newFlatMirror()
		m := must(t)(buildContent(in, Options{Kind: "reflector", Distance: distance})).mesh
		for i, n := range meshtable.GetNormals(m) {
			if math.Abs(m.Vertices[i][2]-height) > roundingTolerance || n.Sub(vec.V{Z: -1}).Norm() > roundingTolerance {
				t.Errorf("vertex %v with normal %v, expected z = %v facing down", m.Vertices[i], n, height)
			}
		}
		if expected := []int32{0, 3, 2, 1, 2, 3, 4}; !slices.Equal(m.Corners, expected) {
			t.Errorf("corners %v, expected %v", m.Corners, expected)
		}
		for c, vertex := range m.Corners {
			if m.Texture[c][0] != float64(vertex) {
				t.Errorf("corner %d lost its texture coordinate", c)
			}
		}
		if kept, _ := in.Table("corners").Ints("vertex"); kept[1] != 1 {
			t.Errorf("the input's corners became %v", kept)
		}
	}
}

func TestMovedArraysDescribeTheImage(t *testing.T) {
	in := newFlatMirror()
	m := must(t)(buildContent(in, Options{Kind: "moved"})).mesh
	fields := must(t)(buildContent(in, Options{Kind: "fields"}))
	for name, expected := range map[string]float64{
		"source": 2, "target": 3, "from_source": 0, "from_target": 1, "from_x_input": 4, "from_x": fields.mesh.Vertices[1][0],
	} {
		if got := m.FindArray(name); got == nil || got[1] != expected {
			t.Errorf("%s = %v, expected %v second", name, got, expected)
		}
	}
	for i, v := range fields.mesh.Vertices {
		expected := vec.V{X: v[0], Y: v[1], Z: 2*center.Z - v[2]}
		warped := vec.FromArray(v).Add(vec.FromArray(fields.vectors[0].Values[i]))
		if vec.FromArray(m.Vertices[i]).Sub(expected).Norm() > roundingTolerance || warped.Sub(expected).Norm() > roundingTolerance {
			t.Errorf("vertex %d moved to %v and is displaced to %v, expected %v", i, m.Vertices[i], warped, expected)
		}
	}
	if !slices.Equal(m.Corners, []int32{0, 1, 2, 3, 2, 3, 4}) {
		t.Errorf("the faces became %v", m.Corners)
	}
}

func TestGridKeepsRowsAndRegionsApart(t *testing.T) {
	c := must(t)(buildContent(newFlatMirror(), Options{Kind: "grid"}))
	if expected := [][8]int32{{8, 7, 11, 10, 2, 1, 5, 4}, {7, 6, 10, 9, 1, 0, 4, 3}}; !slices.Equal(c.voxels, expected) {
		t.Errorf("voxels %v, expected %v", c.voxels, expected)
	}
	if got, expected := c.mesh.Vertices[5], [3]float64{9.5, -19.5, 32.5}; got != expected || c.mesh.FindArray("x")[5] != 7 {
		t.Errorf("node 5 is at %v with x = %v, expected %v and 7", got, c.mesh.FindArray("x")[5], expected)
	}
}

func TestGridUsesEachRegionsSpacing(t *testing.T) {
	d := newFlatMirror()
	d.History[1].Results["target_spacing"] = 0.25
	got := must(t)(buildContent(d, Options{Kind: "grid"})).mesh.Vertices
	if source, target := [3]float64{11, -20, 32}, [3]float64{10.5, -19.75, 31.25}; got[12] != source || got[15] != target {
		t.Errorf("nodes 12 and 15 are at %v and %v, expected %v and %v", got[12], got[15], source, target)
	}
}

func TestEveryKindWritesItsFormats(t *testing.T) {
	markers := map[string]string{
		".parquet": "PAR1", ".arrow": "ARROW1", ".csv": "x,y,z,to_x", ".obj": "\nf 1/",
		".vtp": "<PolyData>", ".vtu": "<UnstructuredGrid>", ".vtk": "# vtk DataFile",
		".ply": "element face 2", ".stl": "binary STL", ".off": "OFF\n5 2 0", ".msh": "$MeshFormat",
		".step": "B_SPLINE_SURFACE", ".stp": "ISO-10303-21", ".nc": "mesh_topology", ".gii": "<GIFTI",
	}
	for _, k := range kinds {
		if savers[k.name] != nil || k.name == "plan" || k.name == "picture" || k.name == "sag" {
			continue // they need a grid or an aperture, and are tested separately
		}
		for _, extension := range k.extensions {
			path := filepath.Join(t.TempDir(), "out"+strings.ToUpper(extension))
			in := newFlatMirror()
			if (Options{Output: path}).isSTEP() {
				in = newCollimator(map[string]optic.Element{"lens": optic.Lens, "reflector": optic.Mirror}[k.name], 20, vec.V{X: 0.8, Z: 0.6})
			} else if k.name == "lens" {
				in.History[2].Options = map[string]any{"cost": "refractor", "index": 1.5}
			} else if extension == ".gii" {
				in.Set("vertices", in.Table("points"))
			}
			err := Run(t.Context(), in, Options{Kind: k.name, Output: path})
			file, _ := os.ReadFile(path)
			if marker, known := markers[extension]; err != nil || !known || !strings.Contains(string(file), marker) {
				t.Errorf("%s as %s: error %v, or no %q in the file", k.name, extension, err, marker)
			}
		}
	}
}

func TestRejectedExportKeepsExistingOutput(t *testing.T) {
	type data = *dataset.Dataset
	reflector := Options{Kind: "reflector", Output: "a.obj"}
	for _, c := range []struct {
		options  Options
		corrupt  func(data)
		expected string
	}{
		{Options{Kind: "mirror", Output: "a.obj"}, nil, "give table, plan, fields, grid, moved, reflector, lens, sag, picture, animation or report"},
		{Options{Kind: "fields", Output: "a.obj"}, nil, "end the name in .vtp, .vtu, .vtk, .ply or .gii (.obj is for export moved, reflector or lens)"},
		{Options{Kind: "moved", Output: "a.obj", Distance: 1}, nil, "--distance is for export reflector"},
		{Options{Kind: "moved", Output: "a.obj", Thickness: 1}, nil, "--thickness is for export reflector or lens"},
		{Options{Kind: "lens", Output: "a.obj"}, nil, "--cost refractor, or export reflector"},
		{Options{Kind: "lens", Output: "a.obj"}, func(d data) { d.History[2].Options["cost"] = "refractor" }, "--index"},
		{Options{Kind: "table", Output: "a.csv", Table: "node"}, nil, "give nodes, points or corners"},
		{Options{Kind: "moved", Output: "a.vtp"}, func(d data) { d.Drop("points") }, "run monge map first"},
		{Options{Kind: "moved", Output: "a.vtp"}, func(d data) { d.Drop("points"); d.History = d.History[:2] }, "run monge densities | monge solve | monge map"},
		{Options{Kind: "grid", Output: "a.vtu"}, func(d data) { d.Drop("nodes") }, "run monge grid"},
		{Options{Kind: "grid", Output: "a.vtu"}, func(d data) { d.History[1].Results = nil }, "spacing"},
		{Options{Kind: "grid", Output: "a.vtu"}, func(d data) { d.Table("nodes").SetInts("i", make([]int32, 16)) }, "one row per node"},
		{Options{Kind: "moved", Output: "a.stl"}, func(d data) { d.Drop("corners") }, "bare points; export to .ply"},
		{reflector, func(d data) { d.History[2].Options["cost"] = "geodesic" }, "--cost reflector"},
		{reflector, func(d data) { d.History[3].Options["inverse"] = true }, "without --inverse"},
		{reflector, func(d data) { d.History[3].Options["time"] = 0.5 }, "without --time"},
		{reflector, func(d data) { d.Drop("corners") }, "needs faces"},
		{reflector, func(d data) { d.Table("points").SetFloats("potential", []float64{0, math.NaN(), 0, 0, 0}) }, "row 2"},
		{Options{Kind: "reflector", Output: "a.obj", Distance: 1}, func(d data) { d.History[0].Results["origin"] = []any{0, 0, 0} }, "does not cross"},
	} {
		in := newFlatMirror()
		if c.corrupt != nil {
			c.corrupt(in)
		}
		c.options.Output = filepath.Join(t.TempDir(), c.options.Output)
		if err := os.WriteFile(c.options.Output, []byte("old"), 0o600); err != nil {
			t.Fatal(err)
		}
		err := Run(t.Context(), in, c.options)
		if !errors.Is(err, stages.ErrBadInput) || !strings.Contains(err.Error(), c.expected) {
			t.Errorf("got %v, expected bad input with %q", err, c.expected)
		}
		if file, _ := os.ReadFile(c.options.Output); string(file) != "old" {
			t.Errorf("%q: the output was changed", c.expected)
		}
	}
}

func TestOutputIsCheckedBeforeTheInputIsRead(t *testing.T) {
	for _, name := range []string{"moved.png", "moved", "no/such/directory.obj"} {
		if _, err := Stage.Bind(map[string]string{"kind": "moved", "output": filepath.Join(t.TempDir(), name)}); !errors.Is(err, stages.ErrBadInput) {
			t.Errorf("%s: got %v, expected bad input", name, err)
		}
	}
}

func TestCanceledRunWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	directory := t.TempDir()
	err := Run(ctx, newFlatMirror(), Options{Kind: "moved", Output: filepath.Join(directory, "a.obj")})
	if files, _ := os.ReadDir(directory); !errors.Is(err, context.Canceled) || len(files) > 0 {
		t.Errorf("got %v and the files %v", err, files)
	}
}

func buildContent(in *dataset.Dataset, o Options) (*content, error) {
	k := kinds[slices.IndexFunc(kinds, func(k kind) bool { return k.name == o.Kind })]
	return k.build(context.Background(), model.New(in), o)
}
