package model

import (
	"cmp"
	"math"

	"monge/formats/table"
	"monge/solver/levelset"
	"monge/solver/parallel"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/surfaces"
)

// Domain returns the surface that the geometry stage recorded, with its units.
func (m *Model) Domain() (d *surfaces.Domain, err error) {
	if m.domain != nil {
		return m.domain, nil
	}
	if !m.hasRun("geometry") {
		return nil, m.NewMissingError("surface", "geometry")
	}
	frame, err := decodeResults[frameRecord](m, "geometry")
	if err != nil {
		return nil, err
	}
	if frame.Kind == "" || len(frame.Origin) != 3 || frame.Scale == 0 {
		return nil, stages.BadInput("the dataset's history lacks the surface's kind, origin or scale; run monge geometry again")
	}
	d = &surfaces.Domain{Kind: frame.Kind, Radius: frame.Radius, Frame: surfaces.Frame{Origin: vec.FromArray([3]float64(frame.Origin)), Scale: frame.Scale}}
	if d.Axes, err = decodeAxes(frame.Axes); err != nil {
		return nil, err
	}
	switch analytic, known := surfaces.IsAnalytic(d.Kind); {
	case !known:
		err = stages.BadInput("the dataset's surface is of the unknown kind %q; use the monge that wrote it", d.Kind)
	case analytic:
		var b *surfaces.Body
		if b, err = m.rebuildAnalytic(d.Kind); err == nil {
			d.Surfaces, d.Chart, d.Optics, d.Canvas, d.Screen = b.Surfaces, b.Chart, b.Optics, b.Canvas, b.Screen
		}
	case frame.Flat:
		err = m.readOutline(d)
	default:
		err = m.readProxy(d)
	}
	if err != nil {
		return nil, err
	}
	m.domain = d
	return d, nil
}

// decodeAxes returns the zero value for a frame that is not rotated.
func decodeAxes(numbers []float64) (axes [3]vec.V, err error) {
	const rounding = 1e-9
	if len(numbers) == 0 {
		return axes, nil
	}
	if len(numbers) == 9 {
		for i := range axes {
			axes[i] = vec.FromArray([3]float64(numbers[3*i:]))
		}
	}
	x, y, z := axes[0], axes[1], axes[2]
	if !(math.Abs(x.Norm()-1)+math.Abs(y.Norm()-1)+math.Abs(x.Dot(y))+x.Cross(y).Sub(z).Norm() < rounding) {
		return axes, stages.BadInput("the frame_axes in the dataset's history are not a rotation; run monge geometry again")
	}
	return axes, nil
}

// rebuildAnalytic returns the body that geometry's options describe.
func (m *Model) rebuildAnalytic(kind string) (*surfaces.Body, error) {
	o, err := decodeOptions[surfaces.Options](m, "geometry")
	if err != nil {
		return nil, err
	}
	o.Shape = kind
	b, err := surfaces.Build(&o, nil)
	if err != nil {
		return nil, stages.BadInput("the dataset's record of geometry is damaged: %w", err)
	}
	return b, nil
}

// SetBody adds the tables vertices, faces and corners, and those of a proxy surface or an outline if there is one.
func (d *StageOutput) SetBody(b *surfaces.Body) {
	m, triangles := b.Mesh()
	vertices, corners := meshtable.FromMesh(m)
	d.Data.Set("vertices", vertices)
	if corners != nil {
		d.Data.Set("faces", newFacesTable(triangles))
		d.Data.Set("corners", corners)
	}
	d.setStructure("", meshtable.FromStructure(m))
	d.SetResult("surface", b.Kind)
	d.SetResult("origin", b.Origin.Array())
	d.SetResult("scale", b.Scale)
	if b.Radius > 0 {
		d.SetResult("sphere_radius", b.Radius)
	}
	if b.IsRotated() {
		x, y, z := b.Axes[0], b.Axes[1], b.Axes[2]
		d.SetResult("frame_axes", []float64{x.X, x.Y, x.Z, y.X, y.Y, y.Z, z.X, z.Y, z.Z})
	}
	d.SetResult("vertices", vertices.Len())
	d.SetResult("triangles", len(m.Corners)-2*m.FaceCount())
	d.SetResult("area", cmp.Or(b.Area, b.Surfaces[0].Area()*b.Scale*b.Scale))
	d.SetResult("reach", b.Surfaces[0].Reach()*b.Scale)
	if b.Flat() {
		d.SetResult("flat", true)
	}
	if b.Outline != nil {
		d.writeOutline(b.Outline)
	}
	if b.Proxy != nil {
		d.writeProxy(&b.Domain, "", *b.Proxy)
	}
}

func newFacesTable(triangles [][3]int32) *table.Table {
	faces := table.New()
	for corner, name := range []string{"a", "b", "c"} {
		faces.SetInts(name, parallel.Map(len(triangles), func(row int) int32 { return triangles[row][corner] }))
	}
	return faces
}

// ReadTriangles returns the input mesh after geometry's repairs, in the solver's units.
func (m *Model) ReadTriangles() (trimesh.Mesh, error) { return m.readTriangles("vertices", "faces") }

func (m *Model) readTriangles(verticesName, facesName string) (input trimesh.Mesh, err error) {
	d, err := m.Domain()
	if err != nil {
		return input, err
	}
	vertices, faces := m.Data.Table(verticesName), m.Data.Table(facesName)
	if vertices == nil || faces == nil || faces.Len() == 0 {
		return input, stages.BadInput("the dataset lacks the table %s or %s; keep them, or run monge geometry again", verticesName, facesName)
	}
	input.Points, err = d.ReadPoints(vertices)
	a, errA := faces.Ints("a")
	b, errB := faces.Ints("b")
	c, errC := faces.Ints("c")
	if err := cmp.Or(err, errA, errB, errC); err != nil {
		return input, stages.BadInput("tables %s and %s: %w", verticesName, facesName, err)
	}
	input.Triangles = make([][3]int32, len(a))
	for row := range a {
		if min(a[row], b[row], c[row]) < 0 || int(max(a[row], b[row], c[row])) >= len(input.Points) {
			return input, stages.BadInput("table %s, row %d: a vertex index is out of range for %d vertices; run monge geometry again", facesName, row+1, len(input.Points))
		}
		input.Triangles[row] = [3]int32{a[row], b[row], c[row]}
	}
	return input, nil
}

// ReadScan returns the input mesh or point cloud, in the form that a proxy surface is fitted to.
func (m *Model) ReadScan() (scan levelset.Scan, err error) {
	d, err := m.Domain()
	if err != nil {
		return scan, err
	}
	if d.Kind == surfaces.Mesh {
		input, err := m.ReadTriangles()
		if err != nil {
			return scan, err
		}
		return surfaces.NewMeshScan(input), nil
	}
	vertices := m.Data.Table("vertices")
	if vertices == nil {
		return scan, stages.BadInput("the dataset lacks the table vertices; keep it, or run monge geometry again")
	}
	points, errPoints := d.ReadPoints(vertices)
	normals, errNormals := meshtable.ReadVectors(vertices, "n")
	if err := cmp.Or(errPoints, errNormals); err != nil {
		return scan, stages.BadInput("table vertices: %w", err)
	}
	return surfaces.NewCloudScan(points, meshtable.ToVectors(normals))
}
