package netcdf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A tile is one slice of a curvilinear grid. Its arrays are in row-major order, and its angles in degrees.
type tile struct {
	rowCount, columnCount int
	// lon and lat are the cells' centers. Both are NaN where the position is missing.
	lon, lat, values []float64
	// lonBounds and latBounds have four corners for each cell, or are both nil.
	lonBounds, latBounds []float64
}

// readCurvilinear reads a slice with two-dimensional coordinates or, if tileDimension is not nil, all the slices along it.
func (f *file) readCurvilinear(field *Field, v griddedVariable, index sliceIndex, tileDimension *dimension) error {
	const maxTileCount = 10_000
	tileCount := 1
	if tileDimension != nil {
		tileCount = tileDimension.length
	}
	var tiles []*tile
	for k := range tileCount {
		if tileDimension != nil {
			index = index.withPosition(tileDimension, k)
		}
		t, err := f.readTile(v, index)
		if err != nil {
			return err
		}
		tiles = append(tiles, t)
		if cellCount := len(t.values) * tileCount; tileCount > 1 && (tileCount > maxTileCount || cellCount > 2*maxPixelCount) {
			return fmt.Errorf("%s has %d tiles along %s with %d cells in all, and the limits are %d and %d; regrid it: cdo remapcon,r360x180 IN OUT",
				v, tileCount, tileDimension.name, cellCount, maxTileCount, int(2*maxPixelCount))
		}
	}
	if tileCount == 1 && !v.grid.rotated && field.setSeparable(tiles[0]) {
		return nil
	}
	project := newProjection(v.grid)
	quads := buildQuads(tiles, project)
	field.ListCells = func() []Cell { return listCurvilinearCells(tiles, quads, project) }
	if err := field.rasterize(quads); err != nil {
		return err
	}
	// Slices that mostly overlap are alternatives, such as the positions of a moving nest, and not tiles.
	const maxAreaRatio = 1.5
	if tileCount > 1 && sumDataArea(quads) > maxAreaRatio*field.getDataArea() {
		return fmt.Errorf("the slices of %s along %s overlap; choose one as :%s[%[2]s=N]", v, tileDimension.name, v.name)
	}
	return nil
}

func (f *file) readTile(v griddedVariable, index sliceIndex) (t *tile, err error) {
	g := v.grid
	t = &tile{rowCount: g.horizontal[0].length, columnCount: g.horizontal[1].length}
	if t.values, err = f.readValues(v, index); err != nil {
		return nil, err
	}
	if t.lon, err = f.readAngles(g.x, index, g.horizontal...); err != nil {
		return nil, err
	}
	if t.lat, err = f.readAngles(g.y, index, g.horizontal...); err != nil {
		return nil, err
	}
	if f.findBounds(g.x, 4) != nil && f.findBounds(g.y, 4) != nil {
		if t.lonBounds, err = f.readBounds(g.x, 4, index, g.horizontal...); err != nil {
			return nil, err
		}
		if t.latBounds, err = f.readBounds(g.y, 4, index, g.horizontal...); err != nil {
			return nil, err
		}
	} else if min(t.rowCount, t.columnCount) < 2 {
		return nil, fmt.Errorf("%s has one row or column and no bounds, so it covers no area; give two or more", g.y)
	}
	for i, isPlaceholder := range t.findPlaceholders() {
		switch {
		case !isPlaceholder && isPosition(t.lon[i], t.lat[i]):
		case isPlaceholder || math.IsNaN(t.lon[i]+t.lat[i]+t.values[i]):
			t.lon[i], t.lat[i], t.values[i] = math.NaN(), math.NaN(), math.NaN()
		default:
			return nil, fmt.Errorf("%s and %s are %g and %g at a cell with data, which is not a position; give them in degrees, and declare any _FillValue",
				g.x.name, g.y.name, t.lon[i], t.lat[i])
		}
	}
	return t, nil
}

func isPosition(lon, lat float64) bool {
	return math.Abs(lon) <= maxAngle && math.Abs(lat) <= 90+angleTolerance
}

// neighborOffsets are the steps in row and column to the two neighbors in a column, and then to the two in a row.
var neighborOffsets = [4][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}

// findPlaceholders marks the cells whose coordinates are an undeclared fill value. Ocean models write −1 or 0 in the
// subdomains that are all land, and those are valid angles. A position is a placeholder if it repeats along both
// dimensions (a pole repeats along only one), or if its two coordinates are equal and it does not continue the grid around it.
func (t *tile) findPlaceholders() []bool {
	const maxStepRatio = 4 // between consecutive steps along a grid line
	getIndex := func(i int, offset [2]int, steps int) (int, bool) {
		row, column := i/t.columnCount+steps*offset[0], i%t.columnCount+steps*offset[1]
		return row*t.columnCount + column, row >= 0 && row < t.rowCount && column >= 0 && column < t.columnCount
	}
	isEqual := func(i, j int) bool { return t.lon[i] == t.lon[j] && t.lat[i] == t.lat[j] }
	getPoint := func(i int) r3.Vec { return toUnitVector(t.lon[i], t.lat[i]) }
	isPlaceholder := make([]bool, len(t.lon))
	for i := range isPlaceholder {
		var repeats [2]bool
		var tested, continues bool
		for k, offset := range neighborOffsets {
			near, hasNear := getIndex(i, offset, 1)
			far, hasFar := getIndex(i, offset, 2)
			if hasNear && isEqual(i, near) {
				repeats[k/2] = true
			} else if t.lon[i] == t.lat[i] && hasFar && !isEqual(i, far) && isPosition(t.lon[near], t.lat[near]) && isPosition(t.lon[far], t.lat[far]) {
				tested = true
				continues = continues || getDistance(getPoint(i), getPoint(near)) <= maxStepRatio*getDistance(getPoint(near), getPoint(far))
			}
		}
		isPlaceholder[i] = repeats[0] && repeats[1] || tested && !continues
	}
	return isPlaceholder
}

// setSeparable sets the field from a tile whose coordinates are two one-dimensional axes, broadcast. That needs no resampling.
// It reports whether the tile is separable.
func (field *Field) setSeparable(t *tile) bool {
	if t.lonBounds != nil {
		return false
	}
	y, x, values := t.extractAxis(t.lat, true), t.extractAxis(t.lon, false), t.values
	isTransposed := y == nil || x == nil
	if isTransposed {
		y, x = t.extractAxis(t.lat, false), t.extractAxis(t.lon, true)
		if y == nil || x == nil {
			return false
		}
		values = make([]float64, len(t.values))
		for i, value := range t.values {
			values[i%t.columnCount*t.rowCount+i/t.columnCount] = value
		}
	}
	// Of duplicate columns the first would be kept, and in an ocean model that is a masked halo.
	if field.setRectilinear(axis{centers: y}, axis{centers: x}, values, toUnitVector) != nil || len(field.Values) != len(values) {
		return false
	}
	if listCells := field.ListCells; isTransposed {
		rows, columns := &dimension{length: t.rowCount}, &dimension{length: t.columnCount}
		field.ListCells = func() []Cell {
			return reorderCells(listCells(), []*dimension{columns, rows}, []*dimension{rows, columns})
		}
	}
	return true
}

// extractAxis returns the one angle of each row, or of each column. It returns nil if any has several angles, or none.
func (t *tile) extractAxis(angles []float64, byRow bool) []float64 {
	length := t.columnCount
	if byRow {
		length = t.rowCount
	}
	centers := slices.Repeat([]float64{math.NaN()}, length)
	for i, angle := range angles {
		k := i % t.columnCount
		if byRow {
			k = i / t.columnCount
		}
		if math.IsNaN(centers[k]) {
			centers[k] = angle
		} else if angle != centers[k] && !math.IsNaN(angle) {
			return nil
		}
	}
	if slices.ContainsFunc(centers, math.IsNaN) {
		return nil
	}
	return centers
}

// buildQuads returns the cells that have a position. Their corners are the coordinates' bounds, or else are estimated from the centers.
func buildQuads(tiles []*tile, project projection) (quads []quad) {
	var corners []pointGrid
	if tiles[0].lonBounds == nil {
		for _, t := range tiles {
			corners = append(corners, estimateCorners(t, project))
		}
		weldBoundaries(corners)
	}
	for k, t := range tiles {
		quads = slices.Grow(quads, len(t.values))
		for i, value := range t.values {
			if math.IsNaN(t.lat[i]) {
				continue
			}
			q := quad{value: value}
			for j, offset := range [4][2]int{{0, 0}, {0, 1}, {1, 1}, {1, 0}} {
				if corners != nil {
					q.corners[j] = corners[k].get(i/t.columnCount+offset[0], i%t.columnCount+offset[1])
				} else if lon, lat := t.lonBounds[4*i+j], t.latBounds[4*i+j]; isPosition(lon, lat) {
					q.corners[j] = project(lon, lat)
				} else {
					q.corners[j] = missingPoint
				}
			}
			quads = append(quads, q)
		}
	}
	return quads
}
