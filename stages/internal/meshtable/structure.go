package meshtable

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/table"
)

// StructureTables names the tables that hold a mesh's structure.
var StructureTables = []string{"cells", "cell_nodes", "vertex_tags", "arrays", "groups", "entities", "periodic_links", "field_data", "mesh_file"}

// Tables hold a mesh's structure, under the names in StructureTables. They are nil for a mesh with none.
type Tables map[string]*table.Table

// cellColumns are the columns of cells that are not the file's arrays.
var cellColumns = []string{"cell_shape", "cell_type", "cell_number"}

// FromStructure returns the tables of m's structure, omitting those with no rows.
func FromStructure(m *mesh.Mesh) Tables {
	s := m.Structure
	if s == nil {
		return nil
	}
	tables, c := Tables{}, &s.Cells
	add := func(name string, rows int) writer {
		w := writer{table.New(), rows}
		if rows > 0 {
			tables[name] = w.Table
		}
		return w
	}
	properties := [][2]string{{"format", string(s.Format)}}
	if s.Binary {
		properties = append(properties, [2]string{"encoding", "binary"})
	}
	for _, part := range s.Unread {
		properties = append(properties, [2]string{"unread", part})
	}
	w := add("mesh_file", len(properties))
	w.setStringColumn("key", func(i int) string { return properties[i][0] })
	w.setStringColumn("value", func(i int) string { return properties[i][1] })

	w = add("cells", c.Len())
	w.setStringColumn("cell_shape", func(i int) string { return c.Shapes[i].String() })
	w.SetInts("cell_type", c.Types)
	if len(c.Numbers) > 0 {
		w.setInt64Column("cell_number", func(i int) int64 { return c.Numbers[i] })
	}
	renamedColumns := map[string]string{}
	for _, a := range c.Arrays {
		for original := a.Name; w.Has(a.Name) || slices.Contains(cellColumns, a.Name); {
			a.Name += "_input"
			renamedColumns[original] = a.Name
		}
		setArray(w.Table, a)
	}

	w = add("cell_nodes", len(c.Nodes))
	nodeCells := make([]int32, 0, len(c.Nodes))
	for cell := range c.Len() {
		for range c.Cell(cell) {
			nodeCells = append(nodeCells, int32(cell))
		}
	}
	w.SetInts("cell", nodeCells)
	if w.SetInts("vertex", c.Nodes); len(c.Sides) > 0 {
		w.SetInts("side", c.Sides)
	}

	w = add("vertex_tags", len(s.VertexTags))
	w.setInt64Column("number", func(i int) int64 { return s.VertexTags[i].Number })
	w.setInt32Column("dimension", func(i int) int32 { return s.VertexTags[i].Dimension })
	w.setInt32Column("entity", func(i int) int32 { return s.VertexTags[i].Entity })

	w = add("groups", len(s.Groups))
	w.setStringColumn("array", func(i int) string { return s.Groups[i].Array })
	w.setInt32Column("dimension", func(i int) int32 { return s.Groups[i].Dimension })
	w.setInt32Column("tag", func(i int) int32 { return s.Groups[i].Tag })
	w.setStringColumn("name", func(i int) string { return s.Groups[i].Name })
	if slices.ContainsFunc(s.Groups, func(g mesh.Group) bool { return g.RawName != "" }) {
		w.setStringColumn("name_hex", func(i int) string { return hex.EncodeToString([]byte(s.Groups[i].RawName)) })
	}

	w = add("entities", len(s.Entities))
	w.setInt32Column("dimension", func(i int) int32 { return s.Entities[i].Dimension })
	w.setInt32Column("tag", func(i int) int32 { return s.Entities[i].Tag })
	for k, name := range boxColumns {
		w.setFloatColumn(name, func(i int) float64 { return s.Entities[i].Box[k] })
	}
	for k, name := range listColumns {
		w.setStringColumn(name, func(i int) string { return joinTags(*getTagLists(&s.Entities[i])[k]) })
	}
	if s.Format == mesh.Gmsh42 {
		w.setStringColumn("embedded", func(i int) string { return joinTags(s.Entities[i].Embedded) })
	}

	var fields []mesh.Field // one for each component
	var components []int32
	for _, f := range s.Fields {
		for k := range f.Arrays {
			fields, components = append(fields, f), append(components, int32(k))
		}
	}
	w = add("arrays", len(fields))
	w.setStringColumn("name", func(i int) string { return fields[i].Name })
	w.setStringColumn("on", func(i int) string { return map[bool]string{false: "vertices", true: "cells"}[fields[i].OnCells] })
	w.SetInts("component", components)
	w.setStringColumn("column", func(i int) string {
		column := fields[i].Arrays[components[i]]
		if fields[i].OnCells {
			return cmp.Or(renamedColumns[column], column)
		}
		return column
	})
	w.setStringColumn("component_name", func(i int) string {
		if int(components[i]) < len(fields[i].ComponentNames) {
			return fields[i].ComponentNames[components[i]]
		}
		return ""
	})
	w.setStringColumn("type", func(i int) string { return fields[i].Type })
	w.setStringColumn("role", func(i int) string { return strings.Join(fields[i].Roles, " ") })
	w.setInt32Column("step", func(i int) int32 { return int32(fields[i].Step) })
	w.setFloatColumn("time", func(i int) float64 { return fields[i].Time })

	add("periodic_links", len(s.PeriodicLinks)).writePeriodicLinks(s.PeriodicLinks)
	add("field_data", len(s.FieldData)).writeFieldData(s.FieldData)
	return tables
}

var (
	boxColumns  = []string{"min_x", "min_y", "min_z", "max_x", "max_y", "max_z"}
	listColumns = []string{"physical", "boundary", "parent", "partitions"}
)

func getTagLists(e *mesh.Entity) [4]*[]int32 {
	return [4]*[]int32{&e.Physical, &e.Boundary, &e.Parent, &e.Partitions}
}

// Attach sets m.Structure from the tables, if there are any. m must be the result of ToMesh with the same corners.
func (t Tables) Attach(m *mesh.Mesh, corners *table.Table) error {
	if len(t) == 0 {
		return nil
	}
	s, r := &mesh.Structure{}, &reader{tables: t}
	for i := range r.selectTable("mesh_file") {
		switch value := r.readString("value", i); r.readString("key", i) {
		case "format":
			s.Format = mesh.Format(value)
		case "encoding":
			s.Binary = value == "binary"
		default:
			s.Unread = append(s.Unread, value)
		}
	}
	r.readCells(&s.Cells)
	for i := range r.selectTable("vertex_tags") {
		s.VertexTags = append(s.VertexTags, mesh.VertexTag{Number: int64(r.readFloat("number", i)), Dimension: r.readInt32("dimension", i), Entity: r.readInt32("entity", i)})
	}
	for i := range r.selectTable("groups") {
		s.Groups = append(s.Groups, mesh.Group{Array: r.readString("array", i), Dimension: r.readInt32("dimension", i), Tag: r.readInt32("tag", i), Name: r.readString("name", i)})
		if r.table.Has("name_hex") {
			rawName, err := hex.DecodeString(r.readString("name_hex", i))
			if err != nil {
				r.fail("column name_hex, row %d: %v", i+1, err)
			}
			s.Groups[i].RawName = string(rawName)
		}
	}
	for i := range r.selectTable("entities") {
		e := mesh.Entity{Dimension: r.readInt32("dimension", i), Tag: r.readInt32("tag", i)}
		for k, name := range boxColumns {
			e.Box[k] = r.readFloat(name, i)
		}
		for k, name := range listColumns {
			*getTagLists(&e)[k] = r.readTags(name, i)
		}
		if s.Format == mesh.Gmsh42 {
			e.Embedded = r.readTags("embedded", i)
		}
		s.Entities = append(s.Entities, e)
	}
	for i := range r.selectTable("arrays") {
		if i == 0 || r.readInt32("component", i) == 0 {
			s.Fields = append(s.Fields, mesh.Field{
				Name: r.readString("name", i), OnCells: r.readString("on", i) == "cells", Type: r.readString("type", i),
				Step: int(r.readInt32("step", i)), Time: r.readFloat("time", i), Roles: slices.Collect(strings.FieldsSeq(r.readString("role", i))),
			})
		}
		last := &s.Fields[len(s.Fields)-1]
		last.Arrays = append(last.Arrays, r.readString("column", i))
		if r.table.Has("component_name") {
			last.ComponentNames = append(last.ComponentNames, r.readString("component_name", i))
		}
	}
	for i, f := range s.Fields {
		if strings.Join(f.ComponentNames, "") == "" {
			s.Fields[i].ComponentNames = nil
		}
	}
	s.PeriodicLinks = r.readPeriodicLinks()
	s.FieldData = r.readFieldData()
	if m.FaceCount() > 0 {
		r.tables = Tables{"corners": corners}
		r.selectTable("corners")
		for _, row := range m.FaceStarts[:m.FaceCount()] {
			s.Cells.FaceCells = append(s.Cells.FaceCells, r.readInt32("cell", int(row)))
		}
	}
	if err := cmp.Or(r.err, s.Validate(len(m.Vertices))); err != nil {
		return fmt.Errorf("the mesh's cells: %w; keep the rows of their tables and of the vertices, or drop all of those tables", err)
	}
	m.Structure = s
	return nil
}

func (r *reader) readCells(c *mesh.Cells) {
	n := r.selectTable("cells")
	hasNumbers := n > 0 && r.table.Has("cell_number")
	for i := range n {
		shape, ok := mesh.ParseShape(r.readString("cell_shape", i))
		if !ok {
			r.fail("row %d: %q is not a cell shape", i+1, r.readString("cell_shape", i))
		}
		c.Shapes, c.Types = append(c.Shapes, shape), append(c.Types, r.readInt32("cell_type", i))
		if hasNumbers {
			c.Numbers = append(c.Numbers, int64(r.readFloat("cell_number", i)))
		}
	}
	if n > 0 {
		c.Arrays, c.Starts = collectArrays(r.table, cellColumns), make([]int32, n+1)
	}
	rows, previousCell := r.selectTable("cell_nodes"), int32(0)
	hasSides := rows > 0 && r.table.Has("side")
	for i := range rows {
		cell := r.readInt32("cell", i)
		if cell < previousCell || int(cell) >= n {
			r.fail("row %d: cell %d is out of order, or not among the %d cells", i+1, cell, n)
			return
		}
		c.Starts[cell+1]++
		previousCell, c.Nodes = cell, append(c.Nodes, r.readInt32("vertex", i))
		if hasSides {
			c.Sides = append(c.Sides, r.readInt32("side", i))
		}
	}
	for cell := range n {
		c.Starts[cell+1] += c.Starts[cell]
	}
}
