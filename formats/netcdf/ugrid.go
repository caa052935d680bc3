package netcdf

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"monge/formats/internal/meshrule"
	"monge/formats/internal/text"
	"monge/formats/mesh"
)

// A topology is a UGRID mesh that is being read.
type topology struct {
	*variable
	file         *file
	budget       float64 // the count of numbers that may still be read
	nodes, faces *dimension
	coordinates  []*variable // of the nodes
	connectivity *variable
	used         map[*variable]bool
	mesh         mesh.Mesh
}

// ReadUGRID reads the two-dimensional mesh of a file that follows the UGRID conventions, with its data on nodes and faces.
// Longitudes and latitudes become points of a sphere whose radius is the attribute sphere_radius, or else 1.
func ReadUGRID(r io.Reader) (*mesh.Mesh, error) {
	data, err := text.ReadAll(r)
	if err != nil {
		return nil, err
	}
	f, err := openFile(data)
	if err != nil {
		return nil, err
	}
	t, err := findTopology(f)
	if err != nil {
		return nil, err
	}
	for _, step := range []func() error{t.readNodes, t.readFaces, t.readData} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &t.mesh, nil
}

// HasMesh reports whether a file declares a UGRID mesh. Of a NetCDF-4 file it reads only the metadata.
func HasMesh(source io.ReaderAt, size int64) bool {
	f, err := openVersion4(source, size)
	if err != nil {
		data, _ := text.ReadAll(io.NewSectionReader(source, 0, size))
		f, err = openFile(data)
	}
	return err == nil && slices.ContainsFunc(f.variables, func(v *variable) bool { return v.getText("cf_role") == "mesh_topology" })
}

// findTopology finds the file's only two-dimensional mesh, with its variables and dimensions. It reads only the header.
func findTopology(f *file) (*topology, error) {
	t := &topology{file: f, budget: float64(meshrule.ComputeNumberLimit(f.size)), used: map[*variable]bool{}}
	for _, v := range f.variables {
		if v.getText("cf_role") != "mesh_topology" || v.getText("face_node_connectivity") == "" {
			continue
		}
		if t.variable != nil {
			return nil, fmt.Errorf("it has the meshes %.60q and %.60q; keep one", t.name, v.name)
		}
		t.variable, t.used[v] = v, true
	}
	if t.variable == nil {
		return nil, errors.New("it holds no UGRID mesh: no variable has the cf_role mesh_topology and a face_node_connectivity; a field in latitude and longitude can serve only as a density")
	}
	t.useVariables("face_coordinates") // called only to mark them as used, since they follow from the nodes
	t.coordinates = t.useVariables("node_coordinates")
	if len(t.coordinates) > 0 && len(t.coordinates[0].dimensions) > 0 {
		t.nodes = t.coordinates[0].dimensions[0]
	}
	list := t.useVariables("face_node_connectivity")
	if len(list) != 1 || len(list[0].dimensions) != 2 {
		return nil, fmt.Errorf("the face_node_connectivity of %.60q names no variable of two dimensions", t.name)
	}
	t.connectivity, t.faces = list[0], list[0].dimensions[0]
	if second := t.connectivity.dimensions[1]; t.getText("face_dimension") == second.name {
		t.faces = second
	}
	return t, nil
}

// useVariables returns the variables that one of the topology's attributes lists, in its order, and marks them as used.
func (t *topology) useVariables(key string) (list []*variable) {
	byName := map[string]*variable{}
	for _, v := range t.file.variables {
		byName[v.name] = v
	}
	for name := range strings.FieldsSeq(t.attributes[key].text) {
		if v := byName[name]; v != nil && !v.isText {
			list, t.used[v], byName[name] = append(list, v), true, nil
		}
	}
	return list
}

// readAll subtracts a variable's size from the budget, and reads it.
func (t *topology) readAll(v *variable) ([]float64, error) {
	size := 1.0
	for _, d := range v.dimensions {
		size *= float64(d.length)
	}
	t.budget -= size
	if !(t.budget >= 0) {
		return nil, fmt.Errorf("with %.60q the mesh exceeds the limit of %d numbers per byte of the file, or of %d in total; drop some variables",
			v.name, meshrule.MaxNumbersPerByte, meshrule.MaxNumbers)
	}
	return t.file.readAll(v)
}

// findAmong returns the index of the coordinate along this axis, or −1. A name takes precedence over units.
func (p axisPattern) findAmong(axes []*variable) int {
	if i := slices.IndexFunc(axes, func(v *variable) bool {
		return p.name.MatchString(v.attributes["standard_name"].text) || p.name.MatchString(v.name[strings.LastIndex(v.name, "_")+1:])
	}); i >= 0 {
		return i
	}
	return slices.IndexFunc(axes, p.matches)
}

func (t *topology) readNodes() error {
	axes := t.coordinates
	lon, lat := longitude.findAmong(axes), latitude.findAmong(axes)
	t.mesh.Geographic = lon >= 0 && lat >= 0 && lon != lat
	if t.mesh.Geographic {
		axes = []*variable{axes[lon], axes[lat]}
	} else if len(axes) > 1 && axes[0].attributes["standard_name"].text == "projection_y_coordinate" {
		axes[0], axes[1] = axes[1], axes[0]
	}
	if len(axes) < 2 || len(axes) > 3 {
		return fmt.Errorf("the node_coordinates of %.60q name %d of the file's variables; give a longitude and a latitude, or x and y", t.name, len(axes))
	}
	for k, v := range axes {
		if len(v.dimensions) != 1 || v.dimensions[0] != t.nodes {
			return fmt.Errorf("the coordinate %.60q must have the node dimension as its only dimension", v.name)
		}
		values, err := t.readCoordinate(v)
		if err != nil {
			return err
		}
		if k == 0 {
			t.mesh.Vertices = make([][3]float64, len(values))
		}
		for i, x := range values {
			t.mesh.Vertices[i][k] = x
		}
	}
	if t.mesh.Geographic {
		return t.convertToCartesian()
	}
	return nil
}

// readCoordinate returns lengths unchanged, and angles in degrees north or east.
func (t *topology) readCoordinate(v *variable) ([]float64, error) {
	if units := strings.ToLower(v.attributes["units"].text); !t.mesh.Geographic && (strings.HasPrefix(units, "rad") || strings.HasPrefix(units, "deg")) {
		return nil, fmt.Errorf("%.60q is an angle, but the nodes have no longitude and latitude; give them the units degrees_east and degrees_north", v.name)
	}
	unit := getDegreesPerUnit(v)
	values, err := t.readAll(v)
	for i := range values {
		values[i] *= unit
		if !meshrule.AreFinite(values[i]) {
			return nil, fmt.Errorf("%.60q has no value for node %d, counted from 0; give every node a position", v.name, i)
		}
	}
	return values, err
}

func (t *topology) convertToCartesian() error {
	radius := 1.0
	if declared := t.file.attributes["sphere_radius"].numbers; len(declared) == 1 && declared[0] > 0 && !math.IsInf(declared[0], 0) {
		radius = declared[0]
	}
	for i, p := range t.mesh.Vertices {
		if math.Abs(p[1]) > 90+angleTolerance {
			return fmt.Errorf("node %d, counted from 0, has the latitude %g°; give latitudes from -90 to 90", i, p[1])
		}
		x := toUnitVector(p[0], p[1])
		t.mesh.Vertices[i] = [3]float64{radius * x.X, radius * x.Y, radius * x.Z}
	}
	return nil
}

func (t *topology) readFaces() error {
	v := t.connectivity
	width := v.dimensions[1].length
	faceStep, cornerStep := width, 1
	if t.faces != v.dimensions[0] {
		width, faceStep, cornerStep = v.dimensions[0].length, 1, t.faces.length
	}
	startIndex := append(listInterpretations(v.attributes["start_index"]), 0)[0]
	if startIndex != 0 && startIndex != 1 {
		return fmt.Errorf("%.60q has the start_index %g; give 0 or 1", v.name, startIndex)
	}
	numbers, err := t.readAll(v)
	if err != nil {
		return err
	} else if len(numbers) == 0 {
		return fmt.Errorf("%.60q lists no faces", v.name)
	}
	var face []int32
	for f := range t.faces.length {
		face = face[:0]
		for k := range width {
			number := numbers[f*faceStep+k*cornerStep]
			node := number - startIndex
			if math.IsNaN(node) {
				continue
			} else if node < 0 || node >= float64(len(t.mesh.Vertices)) || node != math.Trunc(node) {
				return fmt.Errorf("face %d, counted from 0, names node %g, but there are %d, counted from %g; check the start_index and _FillValue of %.60q",
					f, number, len(t.mesh.Vertices), startIndex, v.name)
			}
			face = append(face, int32(node))
		}
		// Some writers pad a row by repeating a corner.
		face = slices.Compact(face)
		if len(face) > 1 && face[0] == face[len(face)-1] {
			face = face[:len(face)-1]
		}
		if len(face) < 3 {
			return fmt.Errorf("face %d, counted from 0, has %d corners, and needs at least 3; remove it, or check the _FillValue of %.60q", f, len(face), v.name)
		}
		t.mesh.AddFace(face...)
	}
	t.mesh.Structure = t.mesh.GetOrBuildStructure()
	t.mesh.Structure.Format = mesh.UGRID
	return nil
}

// readData reads the variables that have one number for each node or face, and lists the other nonscalar ones as unread.
func (t *topology) readData() error {
	s := t.mesh.Structure
	for _, v := range t.file.variables {
		if t.used[v] || len(v.dimensions) == 0 {
			continue
		}
		location := t.findLocation(v)
		if v.isText || location == nil || hasRepeatedDimension(v) || slices.ContainsFunc(v.dimensions, func(d *dimension) bool { return d != location && d.length != 1 }) {
			s.Unread = append(s.Unread, v.name)
			continue
		}
		values, err := t.readAll(v)
		if err != nil {
			return err
		}
		a := mesh.Array{Name: v.name, Values: values, Integer: v.kind.IsInteger() && fitInt32(values)}
		field := mesh.Field{Name: v.name, OnCells: location == t.faces, Arrays: []string{v.name}, Type: "Float64"}
		if a.Integer {
			field.Type = "Int32"
		}
		if t.dependsOnCoordinates(v) {
			field.Roles = []string{mesh.GeometryRole}
		}
		s.Fields = append(s.Fields, field)
		if field.OnCells {
			s.Cells.Arrays = append(s.Cells.Arrays, a)
		} else {
			t.mesh.Arrays = append(t.mesh.Arrays, a)
		}
	}
	return nil
}

// fitInt32 reports whether all values are 32-bit integers other than the default fill value.
func fitInt32(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x != math.Trunc(x) || math.Abs(x) >= math.MaxInt32 })
}
