package export

import (
	"fmt"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/warning"
	"monge/stages/internal/model"
)

// selectInputArrays returns a copy of m with only the input's arrays.
func selectInputArrays(m *mesh.Mesh, mapped *model.MappedPoints) *mesh.Mesh {
	input := *m
	input.Arrays = omitArrays(m.Arrays, append(listEndpointColumns(mapped), "potential")...)
	return &input
}

// describeLosses returns warnings about the input data that the format cannot store. A solid has new vertices, and so stores none.
func (c *content) describeLosses(extension string, solid bool) (warnings []warning.Warning) {
	if len(c.omitted) > 0 {
		warnings = append(warnings, warning.New(warning.DataOmitted, "a mesh file holds only numbers, so these columns are left out: %s; export table keeps them", formatNames(c.omitted)))
	}
	if c.input == nil {
		return warnings
	}
	if c.isSCRIP {
		extension = "SCRIP"
	}
	if !solid {
		warnings = append(warnings, describeStructureLosses(c.mesh.Structure, extension)...)
	}
	var lost []string
	if solid || c.isSCRIP || slices.Contains([]string{".obj", ".off", ".stl"}, extension) {
		stored := listStoredArrays(c.mesh, extension)
		for _, a := range c.input.Arrays {
			if !slices.Contains(stored, a.Name) {
				lost = append(lost, a.Name)
			}
		}
	}
	if len(c.input.Texture) > 0 && !storesTexture(c.mesh, extension) {
		lost = slices.Insert(lost, 0, "the texture coordinates")
	}
	switch {
	case lost == nil:
		return warnings
	case solid:
		return append(warnings, warning.New(warning.DataOmitted, "a solid has new vertices, so some of your data is left out: %s; a .ply without --thickness keeps it", formatNames(lost)))
	}
	return append(warnings, warning.New(warning.DataOmitted, "%s cannot store some of your data, which is left out: %s; a .ply keeps it", extension, formatNames(lost)))
}

// listStoredArrays returns the arrays of m that a format without general arrays can store or reconstruct.
func listStoredArrays(m *mesh.Mesh, extension string) (names []string) {
	if extension == "SCRIP" {
		return nil
	}
	if _, ok := m.Normals(); ok && extension != ".off" {
		names = append(names, "nx", "ny", "nz")
	}
	colors := m.ComputeColors()
	if colors == nil || extension == ".stl" {
		return names
	}
	if extension == ".off" || !slices.ContainsFunc(colors, func(c [4]float64) bool { return c[3] < 1 }) {
		names = append(names, "alpha")
	}
	return append(names, "red", "green", "blue")
}

func storesTexture(m *mesh.Mesh, extension string) bool {
	switch extension {
	case ".obj", ".ply":
		return len(m.Texture) > 0
	case ".vtk", ".vtp", ".vtu":
		return m.ComputeVertexTexture() != nil
	}
	return false
}

// formatNames lists the first few names, and counts the rest.
func formatNames(names []string) string {
	const maxNames = 12
	list := strings.Join(names[:min(len(names), maxNames)], ", ")
	if len(names) > maxNames {
		list += fmt.Sprintf(" and %d more", len(names)-maxNames)
	}
	return strings.Join(strings.Fields(list), " ") // a name may hold a line break
}
