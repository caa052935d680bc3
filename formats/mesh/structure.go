package mesh

import "slices"

// A Structure holds a file's contents other than the polygons of its surface. Writers whose format supports it
// write its cells instead of the polygons.
type Structure struct {
	Format Format
	// Binary is true for a binary MSH file, which is written as binary again.
	Binary bool
	Cells  Cells

	// VertexTags is empty, or has Gmsh's record of each vertex.
	VertexTags []VertexTag
	Fields     []Field
	Groups     []Group
	Entities   []Entity

	// PeriodicLinks holds the links of Gmsh's $Periodic section.
	PeriodicLinks []PeriodicLink

	// FieldData holds the arrays that belong to the whole mesh, such as a time value.
	FieldData []GlobalField

	// Unread describes the parts of the file that the reader skipped.
	Unread []string
}

// A Format identifies the file format that a mesh was read from. It determines the meaning of Cells.Types.
type Format string

// The formats. All except Gmsh's use VTK's cell types.
const (
	Gmsh2       Format = "gmsh2"
	Gmsh4       Format = "gmsh4" // MSH 4.1
	Gmsh42      Format = "gmsh4.2"
	VTK         Format = "vtk"
	VTKPolyData Format = "vtk-polydata" // a legacy file of polygon data
	OBJ         Format = "obj"
	PLY         Format = "ply"
	OFF         Format = "off"
	UGRID       Format = "ugrid"
)

// IsGmsh reports whether f is a version of MSH.
func (f Format) IsGmsh() bool { return f == Gmsh2 || f == Gmsh4 || f == Gmsh42 }

// The names of the cell arrays that hold group tags. The names for Gmsh follow meshio.
const (
	GmshPhysical = "gmsh:physical"
	GmshEntity   = "gmsh:geometrical"
	GmshTag      = "gmsh:tag" // followed by 3, 4, … for the further tags of version 2
	OBJObject    = "obj:object"
	OBJGroup     = "obj:group"
	OBJMaterial  = "obj:material"
	OBJSmoothing = "obj:smoothing"
	OBJLibrary   = "obj:library" // not an array: its groups name the .mtl files
)

// A VertexTag holds a Gmsh node's number and the entity that it lies on.
type VertexTag struct {
	Number            int64
	Dimension, Entity int32
}

// A Field describes one array of the file, which is stored as one Array per component.
type Field struct {
	Name    string
	OnCells bool
	Arrays  []string // one for each component
	Type    string   // as in VTK's XML, such as Int16 or Float32
	Roles   []string // VTK's attributes, such as Vectors or Normals, or GeometryRole
	Step    int      // of a Gmsh view
	Time    float64

	// ComponentNames is empty, or has a name for each component; an unnamed component has "".
	ComponentNames []string
}

// A GlobalField is an array of any length that belongs to no vertex or cell.
type GlobalField struct {
	Name           string
	Type           string // as in Field, or StringType
	ComponentCount int
	ComponentNames []string

	// Numbers holds the tuples one after another, unless Type is StringType: then Strings does.
	Numbers Array
	Strings []string
}

// The values of Type that are not the name of a number type.
const (
	IDType     = "IdType" // VTK's vtkIdType, an Int64
	StringType = "String"
)

// GeometryRole marks a field that is computed from the vertices' positions, such as cell areas, and is stale once they move.
const GeometryRole = "Geometry"

// A Group names one value of a cell array. Gmsh numbers the groups of each dimension separately.
type Group struct {
	Array          string
	Dimension, Tag int32
	Name           string // valid UTF-8

	// RawName holds the bytes of the name in the file if they are not valid UTF-8, and is otherwise empty.
	RawName string
}

// An Entity is a point, curve, surface or volume of a Gmsh model, or the part of one in some partitions.
type Entity struct {
	Dimension, Tag int32
	Box            [6]float64 // minimum x, y and z, then maximum
	Physical       []int32
	Boundary       []int32 // signed tags of entities of the next lower dimension
	Parent         []int32 // for a partition entity, the dimension and tag of its parent
	Partitions     []int32
	Embedded       []int32 // the dimension and tag of each embedded entity, in MSH 4.2
}

// A PeriodicLink states that the mesh of a Gmsh entity is a copy of the mesh of a master entity of the same dimension.
type PeriodicLink struct {
	Dimension, Entity, MasterEntity int32
	// Affine is empty, or holds the 16 values, row by row, of the 4×4 matrix that maps the master to the entity.
	Affine []float64
	// Pairs holds indices into Mesh.Vertices: a vertex, then its master.
	Pairs [][2]int32
}

// Cells are a file's elements of every dimension and order, in the file's order.
type Cells struct {
	Shapes []Shape
	Types  []int32 // the format's type codes
	// Numbers is empty, or holds Gmsh's number of each element.
	Numbers []int64

	// Cell c has the vertices Nodes[Starts[c]:Starts[c+1]], in the format's order, which puts corners first.
	Nodes, Starts []int32
	// A polyhedron's nodes are the concatenation of its faces, here called sides. Sides is empty if there are no polyhedra;
	// otherwise it holds, for each entry of Nodes, the zero-based index of its side within the cell.
	Sides []int32

	// Arrays hold one number for each cell.
	Arrays []Array

	// FaceCells holds the source cell of each of the mesh's polygons. On the boundary of a volume
	// this is the coincident surface element, if there is one, and otherwise the volume cell.
	FaceCells []int32
}

// Len returns the number of cells.
func (c *Cells) Len() int { return len(c.Shapes) }

// Cell returns the nodes of a cell, without copying them.
func (c *Cells) Cell(cell int) []int32 { return c.Nodes[c.Starts[cell]:c.Starts[cell+1]] }

// Corners returns the nodes of a cell, excluding its high-order nodes.
func (c *Cells) Corners(cell int) []int32 {
	nodes := c.Cell(cell)
	if c.Shapes[cell] == QuadraticPolygon {
		return nodes[:len(nodes)/2]
	}
	if n := c.Shapes[cell].CornerCount(); n > 0 {
		return nodes[:n]
	}
	return nodes
}

// ListSides returns the polygons that bound a polyhedron.
func (c *Cells) ListSides(cell int) (sides [][]int32) {
	start, end := c.Starts[cell], c.Starts[cell+1]
	for i := start + 1; i <= end; i++ {
		if i == end || len(c.Sides) > 0 && c.Sides[i] != c.Sides[start] {
			sides, start = append(sides, c.Nodes[start:i]), i
		}
	}
	return sides
}

// Add appends a cell.
func (c *Cells) Add(shape Shape, fileType int32, nodes ...int32) {
	if len(c.Starts) == 0 {
		c.Starts = append(c.Starts, 0)
	}
	c.Shapes, c.Types, c.Nodes = append(c.Shapes, shape), append(c.Types, fileType), append(c.Nodes, nodes...)
	c.Starts = append(c.Starts, int32(len(c.Nodes)))
	if c.Sides != nil {
		c.Sides = append(c.Sides, make([]int32, len(nodes))...)
	}
}

// AddPolygon appends a triangle, a quadrangle or a general polygon, with VTK's type code.
func (c *Cells) AddPolygon(corners ...int32) {
	switch len(corners) {
	case 3:
		c.Add(Triangle, 5, corners...)
	case 4:
		c.Add(Quadrangle, 9, corners...)
	default:
		c.Add(Polygon, 7, corners...)
	}
}

// FindArray returns the values of the named array, or nil.
func (c *Cells) FindArray(name string) []float64 { return (&Mesh{Arrays: c.Arrays}).FindArray(name) }

// GetOrBuildStructure returns m.Structure or, if that is nil, a new structure with a cell for each polygon, or for each
// vertex of a point cloud. It does not modify m.
func (m *Mesh) GetOrBuildStructure() *Structure {
	if m.Structure != nil {
		return m.Structure
	}
	s := &Structure{}
	s.Cells.Nodes = slices.Grow(s.Cells.Nodes, len(m.Corners))
	for f := range m.FaceCount() {
		s.Cells.AddPolygon(m.Face(f)...)
		s.Cells.FaceCells = append(s.Cells.FaceCells, int32(f))
	}
	if m.FaceCount() == 0 {
		for i := range m.Vertices {
			s.Cells.Add(Point, 1, int32(i))
		}
	}
	return s
}
