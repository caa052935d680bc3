package netcdf

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// An interval is a row or a column: its index in the file, its center, and its extent on either side, in degrees.
type interval struct {
	index                int
	center, below, above float64
}

// An axis is a one-dimensional coordinate in degrees. bounds is nil, or has two values for each center.
type axis struct {
	name            string
	centers, bounds []float64
}

func (f *file) readAxis(c *variable, index sliceIndex, along *dimension) (a axis, err error) {
	a.name = c.name
	if a.centers, err = f.readAngles(c, index, along); err == nil {
		a.bounds, err = f.readBounds(c, 2, index, along)
	}
	return a, err
}

// readRectilinear reads a slice whose latitude varies only from row to row, and whose longitude only from column to column.
func (f *file) readRectilinear(field *Field, v griddedVariable, index sliceIndex) error {
	g := v.grid
	values, err := f.readValues(v, index)
	if err != nil {
		return err
	}
	y, err := f.readAxis(g.y, index, g.horizontal[0])
	if err != nil {
		return err
	}
	x := axis{centers: []float64{0}, bounds: []float64{-180, 180}} // of a zonal mean
	if g.x != nil {
		if x, err = f.readAxis(g.x, index, g.horizontal[1]); err != nil {
			return err
		}
	}
	project := newProjection(g)
	if err := field.setRectilinear(y, x, values, project); err != nil || !g.rotated {
		return err
	}
	return field.rasterize(field.splitIntoQuads(project))
}

// setRectilinear sorts the rows from south to north and the columns eastward.
func (field *Field) setRectilinear(y, x axis, values []float64, project projection) error {
	rows, err := y.buildRows()
	if err != nil {
		return err
	}
	columns, err := x.buildColumns()
	if err != nil {
		return err
	}
	field.ListCells = func() []Cell { return listRectilinearCells(y, x, rows, columns, values, project) }
	field.South, field.North = getEdges(rows, 90)
	field.West, field.East = getEdges(columns, math.Inf(1))
	field.Values = make([]float64, 0, len(rows)*len(columns))
	for _, row := range rows {
		for _, column := range columns {
			field.Values = append(field.Values, values[row.index*len(x.centers)+column.index])
		}
	}
	return nil
}

func (a axis) buildIntervals() ([]interval, error) {
	intervals := make([]interval, len(a.centers))
	for i, center := range a.centers {
		c := interval{index: i, center: center}
		if a.bounds != nil {
			for _, bound := range a.bounds[2*i:][:2] {
				offset := math.Remainder(bound-center, 360)
				if math.Abs(offset) == 180 {
					offset = math.Copysign(offset, bound-center)
				}
				c.below, c.above = max(c.below, -offset), max(c.above, offset)
			}
			if c.below+c.above == 0 && a.bounds[2*i] != a.bounds[2*i+1] { // 360° from the center itself
				c.above = 360
			}
		}
		if !(math.Abs(c.center)+c.below+c.above < maxAngle) {
			return nil, fmt.Errorf("%s[%d] or its bounds are not an angle; give every coordinate a value in degrees", a.name, i)
		}
		intervals[i] = c
	}
	return intervals, nil
}

// sortDistinct sorts intervals, and keeps the first of those with equal centers.
func sortDistinct(intervals []interval) (kept []interval) {
	slices.SortStableFunc(intervals, func(a, b interval) int { return cmp.Compare(a.center, b.center) })
	for _, c := range intervals {
		if n := len(kept) - 1; n >= 0 && c.center-kept[n].center < angleTolerance {
			kept[n].below, kept[n].above = max(kept[n].below, c.below), max(kept[n].above, c.above)
		} else {
			kept = append(kept, c)
		}
	}
	return kept
}

// buildRows returns intervals from south to north. Without bounds they meet at the midpoints, and extend to a pole that is within one step.
func (a axis) buildRows() ([]interval, error) {
	rows, err := a.buildIntervals()
	if err != nil {
		return nil, err
	}
	rows = sortDistinct(rows)
	first, last := &rows[0], &rows[len(rows)-1]
	switch {
	case first.center < -90-angleTolerance || last.center > 90+angleTolerance:
		return nil, fmt.Errorf("%s runs from %g to %g; give latitudes from -90 to 90", a.name, first.center, last.center)
	case a.bounds != nil:
		return rows, nil
	case first == last:
		return nil, fmt.Errorf("%s has one value and no bounds, so it covers no area; give two or more latitudes", a.name)
	}
	for i := range rows[1:] {
		half := (rows[i+1].center - rows[i].center) / 2
		rows[i].above, rows[i+1].below = half, half
	}
	getOuterExtent := func(half, toPole float64) float64 {
		if toPole < 2*half+angleTolerance {
			return toPole
		}
		return half
	}
	first.below, last.above = getOuterExtent(first.above, 90+first.center), getOuterExtent(last.below, 90-last.center)
	return rows, nil
}

// buildColumns returns intervals eastward from 0°. Without bounds they meet at the midpoints, except across a widest gap
// that is much wider than the steps beside it, which is the outside of a regional grid.
func (a axis) buildColumns() ([]interval, error) {
	columns, err := a.buildIntervals()
	if err != nil {
		return nil, err
	}
	for i := range columns {
		columns[i].center -= 360 * math.Floor((columns[i].center+angleTolerance)/360)
	}
	columns = sortDistinct(columns)
	if a.bounds != nil {
		return columns, nil
	}
	widest := 0
	for i := range columns {
		next := &columns[(i+1)%len(columns)]
		half := (next.center - columns[i].center) / 2
		if i == len(columns)-1 {
			half += 180
		}
		columns[i].above, next.below = half, half
		if half > columns[widest].above {
			widest = i
		}
	}
	if east, west := &columns[widest], &columns[(widest+1)%len(columns)]; east.above > 1.5*max(east.below, west.above) {
		east.above, west.below = east.below, west.above
	}
	return columns, nil
}

// getEdges returns where each interval starts and ends, within ±limit.
func getEdges(intervals []interval, limit float64) (low, high []float64) {
	for _, c := range intervals {
		low, high = append(low, max(c.center-c.below, -limit)), append(high, min(c.center+c.above, limit))
	}
	return low, high
}
