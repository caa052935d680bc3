package netcdf

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// withPosition returns a copy of the index in which d is at position.
func (index sliceIndex) withPosition(d *dimension, position int) sliceIndex {
	updated := maps.Clone(index)
	updated[d] = position
	return updated
}

// readSlice returns v's unpacked values along the given dimensions, the last varying fastest, with NaN for no data.
// It repeats the values along a dimension that v lacks. v's other dimensions are fixed at index.
func (f *file) readSlice(v *variable, index sliceIndex, along ...*dimension) ([]float64, error) {
	start, count, strides := make([]int, len(v.dimensions)), make([]int, len(v.dimensions)), make([]int, len(along))
	stride := 1
	for i, d := range slices.Backward(v.dimensions) {
		start[i], count[i] = index[d], 1
		if k := slices.Index(along, d); k >= 0 {
			start[i], count[i], strides[k] = 0, d.length, stride
			stride *= d.length
		}
	}
	stored, err := f.readRaw(v, start, count)
	if err != nil {
		return nil, err
	}
	unpackAll(v, stored)
	size, inOrder := 1, true
	for k, d := range slices.Backward(along) {
		inOrder = inOrder && strides[k] == size
		size *= d.length
	}
	if inOrder {
		return stored, nil
	}
	values := make([]float64, size)
	for i := range values {
		values[i] = stored[computeOffset(i, along, strides)]
	}
	return values, nil
}

// computeOffset converts a row-major index over some dimensions to the offset in an array that has the given strides along them.
func computeOffset(index int, dimensions []*dimension, strides []int) (offset int) {
	for k, d := range slices.Backward(dimensions) {
		offset += index % d.length * strides[k]
		index /= d.length
	}
	return offset
}

// readAngles is readSlice for a coordinate, in degrees north or east.
func (f *file) readAngles(c *variable, index sliceIndex, along ...*dimension) ([]float64, error) {
	angles, err := f.readSlice(c, index, along...)
	floats.Scale(getDegreesPerUnit(c), angles)
	return angles, err
}

// readBounds returns vertexCount bounds in degrees for each value that readAngles returns, or nil if c has no such bounds.
func (f *file) readBounds(c *variable, vertexCount int, index sliceIndex, along ...*dimension) ([]float64, error) {
	bounds := f.findBounds(c, vertexCount)
	if bounds == nil {
		return nil, nil
	}
	angles, err := f.readSlice(bounds, index, append(slices.Clone(along), bounds.dimensions[len(c.dimensions)])...)
	floats.Scale(getDegreesPerUnit(c), angles) // bounds inherit the units of their coordinate
	return angles, err
}
