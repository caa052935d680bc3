package export

import (
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/warning"
	"monge/stages/internal/meshtable"
)

// restoreNames renames the input's arrays back to the names that the map's results took from them.
func restoreNames(m *mesh.Mesh) {
	if m.Structure == nil {
		return
	}
	var inputNames []string
	for _, f := range m.Structure.Fields {
		if !f.OnCells {
			inputNames = append(inputNames, f.Arrays...)
		}
	}
	for _, name := range inputNames {
		if renamed := name + "_input"; m.FindArray(renamed) != nil && !slices.Contains(inputNames, renamed) {
			m.Arrays = omitArrays(m.Arrays, name)
			meshtable.RenameArray(m, renamed, name)
		}
	}
	for _, f := range m.Structure.Fields { // a result can also collide with a vector's name, which is not a column
		if !f.OnCells && len(f.Arrays) > 1 && !slices.Contains(inputNames, f.Name) {
			m.Arrays = omitArrays(m.Arrays, f.Name)
		}
	}
}

// describeStructureLosses returns warnings about the cells, groups and cell arrays that a format cannot store.
func describeStructureLosses(s *mesh.Structure, extension string) (warnings []warning.Warning) {
	if s == nil || s.Format == "" {
		return nil
	}
	gmsh, obj, grid := extension == ".msh", extension == ".obj", extension == ".vtu" || extension == ".vtk"
	storesLines := obj || extension == ".vtp"
	var lost []string
	add := func(what string) {
		if !slices.Contains(lost, what) {
			lost = append(lost, what)
		}
	}
	for cell, shape := range s.Cells.Shapes {
		_, _, isExact := s.ConvertCell(cell, gmsh)
		switch {
		case (gmsh || grid) && isExact:
		case s.Format == mesh.PLY || s.Format == mesh.OFF: // only polygons, or the points of a cloud
		case shape.Dimension() == 3 && (!gmsh && !grid || shape >= mesh.PentagonalPrism):
			add("the volume cells")
		case shape.Dimension() < 2 && !gmsh && !grid && !storesLines:
			add("the point and line elements")
		case len(s.Cells.Cell(cell)) > len(s.Cells.Corners(cell)):
			add("the cells' nodes of higher order")
		}
	}
	for _, a := range s.Cells.Arrays {
		if !gmsh && !grid && extension != ".vtp" && extension != ".ply" && extension != ".nc" && (!obj || !strings.HasPrefix(a.Name, "obj:")) {
			add(a.Name + " on cells")
		}
	}
	for _, g := range s.Groups {
		if kept := obj && s.Format == mesh.OBJ || gmsh && (s.Format.IsGmsh() || g.Array == mesh.OBJMaterial); !kept {
			add("the names of groups")
		}
	}
	if s.Format.IsGmsh() && !gmsh {
		add("Gmsh's numbers and entities")
	}
	if len(s.PeriodicLinks) > 0 && !gmsh {
		add("the periodic links")
	}
	if lost != nil {
		warnings = append(warnings, warning.New(warning.DataOmitted, "%s cannot hold all of your mesh, so these are left out: %s; the input's own format keeps them", extension, formatNames(lost)))
	}
	if len(s.Unread) > 0 {
		warnings = append(warnings, warning.New(warning.InputNotRead, "these parts of your file were not read, and are left out: %s", formatNames(s.Unread)))
	}
	return warnings
}
