package netcdf

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A Cell is one stored value of a variable on a latitude-longitude, rotated or curvilinear grid.
type Cell struct {
	// Center is a unit vector. It is NaN if the file has no position for the cell.
	Center r3.Vec
	// SolidAngle is 0 for a cell without a position, and for one that repeats another, as a cyclic column does.
	SolidAngle float64
	Value      float64
}

// reorderCells converts an array of cells with the dimensions from to the order that those have in the list to.
func reorderCells(cells []Cell, from, to []*dimension) []Cell {
	strides, stride := make([]int, len(from)), 1
	for _, d := range slices.Backward(to) {
		if k := slices.Index(from, d); k >= 0 {
			strides[k] = stride
			stride *= d.length
		}
	}
	reordered := make([]Cell, len(cells))
	for i, cell := range cells {
		reordered[computeOffset(i, from, strides)] = cell
	}
	return reordered
}

// listRectilinearCells returns a cell for each of values, which has a row for each center of y and a column for each of x.
func listRectilinearCells(y, x axis, rows, columns []interval, values []float64, project projection) []Cell {
	heights, widths := make([]float64, len(y.centers)), make([]float64, len(x.centers))
	south, north := getEdges(rows, 90)
	for i, row := range rows {
		heights[row.index] = math.Sin(north[i]*degree) - math.Sin(south[i]*degree)
	}
	for _, column := range columns {
		widths[column.index] = (column.below + column.above) * degree
	}
	cells := make([]Cell, len(values))
	for i, value := range values {
		row, column := i/len(widths), i%len(widths)
		cells[i] = Cell{project(x.centers[column], y.centers[row]), heights[row] * widths[column], value}
	}
	return cells
}

// listCurvilinearCells returns the cells of all tiles, given the result of buildQuads. Of several cells with data at the same
// coordinates, such as an ocean model's halo, only the last has an area, since it is the one that rasterize keeps.
func listCurvilinearCells(tiles []*tile, quads []quad, project projection) (cells []Cell) {
	lastIndices := map[[2]float32]int{}
	for _, t := range tiles {
		for i, value := range t.values {
			cell := Cell{Center: project(t.lon[i], t.lat[i]), Value: value}
			if !math.IsNaN(t.lat[i]) {
				if area := quads[0].getArea(); area > 0 {
					cell.SolidAngle = area
				}
				quads = quads[1:]
			}
			if !math.IsNaN(value) {
				key := [2]float32{float32(t.lon[i] - 360*math.Floor(t.lon[i]/360)), float32(t.lat[i])}
				if previous, found := lastIndices[key]; found {
					cells[previous].SolidAngle = 0
				}
				lastIndices[key] = len(cells)
			}
			cells = append(cells, cell)
		}
	}
	return cells
}
