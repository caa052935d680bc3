package mesh

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Validate returns an error if s is inconsistent, or does not match a mesh of vertexCount vertices.
func (s *Structure) Validate(vertexCount int) error {
	c, n := &s.Cells, s.Cells.Len()
	if len(c.Types) != n || n > 0 && (len(c.Starts) != n+1 || c.Starts[0] != 0 || int(c.Starts[n]) != len(c.Nodes) || !slices.IsSorted(c.Starts)) ||
		len(c.Numbers) > 0 && len(c.Numbers) != n || len(c.Sides) > 0 && len(c.Sides) != len(c.Nodes) {
		return errors.New("the cells' arrays of shapes, types, numbers and nodes have inconsistent lengths")
	}
	if tags := len(s.VertexTags); tags > 0 && tags != vertexCount {
		return fmt.Errorf("there are %d tags for %d vertices", tags, vertexCount)
	}
	for cell, shape := range c.Shapes {
		if len(c.Cell(cell)) < shape.CornerCount() {
			return fmt.Errorf("cell %d is a %s, but has %d nodes", cell, shape, len(c.Cell(cell)))
		}
	}
	for _, vertex := range c.Nodes {
		if vertex < 0 || int(vertex) >= vertexCount {
			return fmt.Errorf("a cell references vertex %d, but there are %d, counted from 0", vertex, vertexCount)
		}
	}
	for _, cell := range c.FaceCells {
		if cell < 0 || int(cell) >= n {
			return fmt.Errorf("a face references cell %d, but there are %d, counted from 0", cell, n)
		}
	}
	for _, a := range c.Arrays {
		if len(a.Values) != n {
			return fmt.Errorf("array %q has %d values for %d cells", a.Name, len(a.Values), n)
		}
	}
	for _, link := range s.PeriodicLinks {
		if err := link.Validate(vertexCount); err != nil {
			return err
		}
	}
	return nil
}

// AffineValueCount is the length of a PeriodicLink.Affine that is not empty.
const AffineValueCount = 16

// Validate checks the link's dimension and transform, and that its pairs are indices below vertexCount.
func (l PeriodicLink) Validate(vertexCount int) error {
	if l.Dimension < 0 || l.Dimension > 3 {
		return fmt.Errorf("the periodic link of entity %d has dimension %d, expected 0 to 3", l.Entity, l.Dimension)
	}
	isNotFinite := func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }
	if n := len(l.Affine); n != 0 && n != AffineValueCount || slices.ContainsFunc(l.Affine, isNotFinite) {
		return fmt.Errorf("the periodic link of entity %d has an invalid affine transform of %d values, expected 0 or %d finite values", l.Entity, n, AffineValueCount)
	}
	for _, pair := range l.Pairs {
		for _, vertex := range pair {
			if vertex < 0 || int(vertex) >= vertexCount {
				return fmt.Errorf("the periodic link of entity %d references vertex %d, but there are %d, counted from 0", l.Entity, vertex, vertexCount)
			}
		}
	}
	return nil
}
