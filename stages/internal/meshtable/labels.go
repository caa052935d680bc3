package meshtable

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/solver/topology"
)

// A Segment joins two corners of a line element.
type Segment struct {
	Ends        [2]int32
	Label, Cell int32
}

// Regions are the labels whose borders are interfaces.
type Regions struct {
	Faces []int32 // a label for each polygon
	Lines []Segment
	// Names lists the arrays and groups that distinguish the polygons.
	Names []string
}

// FindRegions labels the polygons by the arrays and groups that interfaces lists, with commas between them. The list "none" is
// empty, and "" selects the arrays that plainly label regions. Line elements are always labeled by the latter.
func FindRegions(m *mesh.Mesh, interfaces string) (r Regions, err error) {
	s := m.Structure
	if s == nil {
		s = &mesh.Structure{}
	}
	var plainArrays []mesh.Array
	for _, a := range s.Cells.Arrays {
		if !IsMetadata(m, a.Name, true) && labelsRegions(m, a) {
			plainArrays = append(plainArrays, a)
		}
	}
	labels := labelCells(&s.Cells, plainArrays)
	r.Lines = listSegments(s, labels)
	selected := plainArrays
	if interfaces != "" {
		if selected, err = selectArrays(s, interfaces); err != nil {
			return r, err
		}
		labels = labelCells(&s.Cells, selected)
	}
	r.Faces = make([]int32, m.FaceCount())
	for f, cell := range s.Cells.FaceCells {
		r.Faces[f] = labels[cell]
	}
	for _, a := range selected {
		if slices.ContainsFunc(s.Cells.FaceCells, func(cell int32) bool { return getKey(a, cell) != getKey(a, s.Cells.FaceCells[0]) }) {
			r.Names = append(r.Names, a.Name)
		}
	}
	return r, nil
}

// selectArrays returns the cell arrays that a list names. For a group it returns an array that is 1 on its cells.
func selectArrays(s *mesh.Structure, list string) (arrays []mesh.Array, err error) {
	if strings.EqualFold(strings.TrimSpace(list), "none") {
		return nil, nil
	}
	candidates := slices.Clone(s.Cells.Arrays)
	for _, g := range s.Groups {
		indicator := mesh.Array{Name: g.Name, Values: make([]float64, s.Cells.Len())}
		for cell, tag := range s.Cells.FindArray(g.Array) {
			if tag == float64(g.Tag) && (!s.Format.IsGmsh() || s.Cells.Shapes[cell].Dimension() == int(g.Dimension)) {
				indicator.Values[cell] = 1
			}
		}
		candidates = append(candidates, indicator)
	}
	for name := range strings.SplitSeq(list, ",") {
		count, names := len(arrays), []string{"none"}
		for _, a := range candidates {
			if names = append(names, a.Name); strings.EqualFold(a.Name, strings.TrimSpace(name)) {
				arrays = append(arrays, a)
			}
		}
		if len(arrays) == count {
			return nil, fmt.Errorf("the mesh has no cell array or group %q; give one of %q", strings.TrimSpace(name), names)
		}
	}
	return arrays, nil
}

// labelCells returns labels that are equal for cells of one dimension that agree in every array.
func labelCells(c *mesh.Cells, arrays []mesh.Array) []int32 {
	labels := make([]int32, c.Len())
	for cell, shape := range c.Shapes {
		labels[cell] = int32(shape.Dimension()) // groups are numbered separately in each dimension
	}
	for _, a := range arrays {
		split := map[[2]uint64]int32{}
		for cell := range int32(len(a.Values)) {
			key := [2]uint64{uint64(labels[cell]), getKey(a, cell)}
			if _, ok := split[key]; !ok {
				split[key] = int32(len(split))
			}
			labels[cell] = split[key]
		}
	}
	return labels
}

// getKey returns the exact bits of a cell's value.
func getKey(a mesh.Array, cell int32) uint64 {
	if a.Exact != nil {
		return a.Exact[cell]
	}
	return math.Float64bits(a.Values[cell])
}

func listSegments(s *mesh.Structure, labels []int32) (lines []Segment) {
	duplicates := s.FindDuplicates()
	for cell, shape := range s.Cells.Shapes {
		if _, isDuplicate := duplicates[cell]; isDuplicate {
			continue
		}
		for corners := s.Cells.Corners(cell); shape.Dimension() == 1 && len(corners) > 1; corners = corners[1:] {
			lines = append(lines, Segment{[2]int32(corners), labels[cell], int32(cell)})
		}
	}
	return lines
}

// labelsRegions is true for a format's own groups, and for an integer array whose values form a few regions, or wide ones. It is
// false for colors, smoothing groups, cell IDs, and quantities that are rounded to integers, such as a count of layers.
func labelsRegions(m *mesh.Mesh, a mesh.Array) bool {
	const (
		fewRegions = 8
		// maxBorderFraction of the interior edges separates regions that are about five cells wide.
		maxBorderFraction = 0.2
		// In a rounded quantity, at least minStepFraction of the borders lie between consecutive values.
		minStepFraction = 0.9
	)
	if slices.Contains([]string{mesh.GmshPhysical, mesh.GmshEntity, mesh.OBJMaterial}, a.Name) {
		return true
	}
	if !a.Integer || slices.Contains([]string{mesh.OBJSmoothing, "red", "green", "blue", "alpha"}, a.Name) {
		return false
	}
	values := map[uint64]bool{}
	for cell := range int32(len(a.Values)) {
		values[getKey(a, cell)] = true
	}
	if len(values) > max(2, len(a.Values)/2) {
		return false
	}
	var edgeCount, borderCount, stepCount float64
	regions, cells := topology.NewDisjointSets(m.FaceCount()), m.Structure.Cells.FaceCells
	for _, halfEdges := range topology.NewEdgeTable(len(m.Vertices), m.FaceCount(), m.Face).All {
		if len(halfEdges) != 2 {
			continue
		}
		f, g := halfEdges[0].Face(), halfEdges[1].Face()
		if edgeCount++; getKey(a, cells[f]) == getKey(a, cells[g]) {
			regions.Union(f, g)
		} else if borderCount++; math.Abs(a.Values[cells[f]]-a.Values[cells[g]]) == 1 {
			stepCount++
		}
	}
	_, regionCount := regions.Label()
	isRounded := len(values) > fewRegions && borderCount > 0 && stepCount >= minStepFraction*borderCount
	return regionCount <= fewRegions || borderCount <= maxBorderFraction*edgeCount && !isRounded
}
