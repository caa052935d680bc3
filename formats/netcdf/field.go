package netcdf

import (
	"fmt"
	"math"
	"slices"

	"monge/formats/mesh"
)

// A Field is one horizontal slice of a variable: on cells in latitude and longitude, or on a UGRID mesh.
// A slice on a rotated or curvilinear grid is resampled to finer regular cells.
type Field struct {
	Name string
	// South and North bound the rows, from the south; West and East the columns, eastward. They are in degrees.
	South, North, West, East []float64
	// Mesh is set instead of those bounds for a variable on a UGRID mesh. Values then has one value for each of its faces if
	// OnFaces is true, and otherwise for each of its vertices.
	Mesh    *mesh.Mesh
	OnFaces bool
	// Values are unpacked, row by row. NaN is no data.
	Values []float64
	// Unselected lists the dimensions along which the first of several slices was taken.
	Unselected []Dimension
	// ListCells returns the slice as it is stored, in the row-major order of the variable's dimensions. It is nil if Mesh is set.
	ListCells func() []Cell
}

// A Dimension is one along which a variable has several slices.
type Dimension struct {
	Name   string
	Length int
}

// Read returns the slice that a selector names: VAR, VAR[3] or VAR[time=3,level=0], with indices from 0.
// VAR may be a path, and may be empty if the file has only one data variable. A time that is not nil is the index along the time dimension.
func Read(data []byte, selector string, time *int) (*Field, error) {
	f, err := openFile(data)
	if err != nil {
		return nil, err
	}
	return f.readField(selector, time)
}

// dataArrayAttribute is the global attribute with which the Python package marks a serialized xarray DataArray.
// Its user cannot write a selector, so a dimension without an index is an error.
const dataArrayAttribute = "monge_data_array"

func (f *file) readField(selector string, time *int) (*Field, error) {
	parts, r := selectorPattern.FindStringSubmatch(selector), newResolver(f)
	v, err := r.selectVariable(parts[1])
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(v.dimensions, func(d *dimension) bool { return d.length == 0 }); i >= 0 {
		return nil, fmt.Errorf("%s has no records along %s; write some, or choose another variable", v, v.dimensions[i].name)
	}
	if v.grid.rotated && v.grid.pole == nil {
		return nil, fmt.Errorf("%s is on a rotated grid, and has neither its pole nor true latitudes and longitudes; add its grid_mapping", v)
	}
	index, err := f.parseIndices(v, parts[2], time)
	if err != nil {
		return nil, err
	}
	tiles, err := f.findTileDimension(v, index)
	if err != nil {
		return nil, err
	}
	field := &Field{Name: v.name}
	for _, d := range v.getExtraDimensions() {
		if _, selected := index[d]; !selected && d.length > 1 && d != tiles {
			field.Unselected = append(field.Unselected, Dimension{d.name, d.length})
		}
	}
	if _, found := f.attributes[dataArrayAttribute]; found && len(field.Unselected) > 0 && v.grid.kind != unstructuredGrid {
		return nil, fmt.Errorf("the DataArray has several maps along %s; select one, as with .isel(%[1]s=0)", field.Unselected[0].Name)
	}
	switch v.grid.kind {
	case structuredGrid, zonalGrid:
		if v.isRectilinear() && tiles == nil {
			err = f.readRectilinear(field, v, index)
		} else {
			err = f.readCurvilinear(field, v, index, tiles)
		}
	case meshGrid:
		err = r.mesh.readField(field, v, index)
	case unstructuredGrid:
		err = fmt.Errorf("%s is on an unstructured grid without a UGRID mesh; regrid it: cdo remapcon,r360x180 IN OUT", v)
	}
	if err != nil {
		return nil, err
	}
	if listCells, order := field.ListCells, v.grid.horizontal; listCells != nil {
		if tiles != nil {
			order = slices.Concat([]*dimension{tiles}, order)
		}
		field.ListCells = func() []Cell { return reorderCells(listCells(), order, v.dimensions) }
	}
	return field, nil
}

// isRectilinear reports whether the latitude is constant along each row, and the longitude along each column, by their dimensions.
func (v griddedVariable) isRectilinear() bool {
	g := v.grid
	return g.x == nil || !slices.Contains(g.y.dimensions, g.horizontal[1]) && !slices.Contains(g.x.dimensions, g.horizontal[0])
}

// findTileDimension returns the dimension whose slices together make up the grid, such as the faces of a cubed sphere, or nil.
// It has no selected index, is not time, and has different coordinates in its first two slices.
func (f *file) findTileDimension(v griddedVariable, index sliceIndex) (*dimension, error) {
	if v.grid.kind != structuredGrid {
		return nil, nil
	}
	for _, d := range v.getExtraDimensions() {
		if _, selected := index[d]; selected || d.length < 2 || f.isTime(d) || nonTimeName.MatchString(d.name) {
			continue
		}
		for _, c := range []*variable{v.grid.y, v.grid.x} {
			if !slices.Contains(c.dimensions, d) {
				continue
			}
			along := slices.DeleteFunc(slices.Clone(v.grid.horizontal), func(h *dimension) bool { return !slices.Contains(c.dimensions, h) })
			first, err := f.readSlice(c, index, along...)
			if err != nil {
				return nil, err
			}
			second, err := f.readSlice(c, index.withPosition(d, 1), along...)
			if err != nil || slices.Compare(first, second) != 0 { // Compare treats NaNs as equal
				return d, err
			}
		}
	}
	return nil, nil
}

// readValues returns the data of one slice, row by row.
func (f *file) readValues(v griddedVariable, index sliceIndex) ([]float64, error) {
	values, err := f.readSlice(v.variable, index, v.grid.horizontal...)
	if i := slices.IndexFunc(values, func(x float64) bool { return math.IsInf(x, 0) }); i >= 0 {
		position, stride := "", len(values)
		for _, d := range v.grid.horizontal {
			stride /= d.length
			position += fmt.Sprintf(", %s=%d", d.name, i/stride%d.length)
		}
		return nil, fmt.Errorf("%s is %g at %s; if that means no data, declare it as the _FillValue", v.name, values[i], position[2:])
	}
	return values, err
}
