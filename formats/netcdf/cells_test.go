package netcdf

import (
	"bytes"
	"math"
	"os"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

// checkCells expects the given centers in order, each with the value of evaluateRamp, and solid angles that sum to the sphere's.
func checkCells(t *testing.T, name string, data []byte, count int, getCenter func(i int) r3.Vec, tolerance float64) {
	t.Helper()
	field, err := Read(data, "", nil)
	if err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	cells, total := field.ListCells(), 0.0
	for i, cell := range cells {
		total += cell.SolidAngle
		if center := getCenter(i); getDistance(cell.Center, center) > 1e-6 || math.Abs(cell.Value-evaluateRamp(center)) > 1e-6 {
			t.Fatalf("%s: cell %d is %v; expected the center %v and the value %g", name, i, cell, center, evaluateRamp(center))
		}
	}
	if len(cells) != count || math.Abs(total/(4*math.Pi)-1) > tolerance {
		t.Errorf("%s: got %d cells with a solid angle of %g; expected %d and 4π", name, len(cells), total, count)
	}
}

func TestCellsAreInTheFilesOrder(t *testing.T) {
	const rowCount, columnCount = 18, 37 // the last column repeats the first
	lat, lon := &dimension{name: "lat", length: rowCount}, &dimension{name: "lon", length: columnCount}
	getLat, getLon := func(row int) float64 { return float64(85 - 10*row) }, func(column int) float64 { return float64(180 - 10*column) }
	for name, c := range map[string]struct {
		dimensions []*dimension
		getCenter  func(i int) r3.Vec
	}{
		"lat, lon": {[]*dimension{lat, lon}, func(i int) r3.Vec { return toUnitVector(getLon(i%columnCount), getLat(i/columnCount)) }},
		"lon, lat": {[]*dimension{lon, lat}, func(i int) r3.Vec { return toUnitVector(getLon(i/rowCount), getLat(i%rowCount)) }},
	} {
		data := encodeFile(t,
			outputVariable{"v", c.dimensions, nil, false, func(i int) float64 { return evaluateRamp(c.getCenter(i)) }},
			outputVariable{"lat", []*dimension{lat}, degreesNorth, false, getLat},
			outputVariable{"lon", []*dimension{lon}, degreesEast, false, getLon})
		checkCells(t, name, data, rowCount*columnCount, c.getCenter, 1e-12)

		// A planar quadrilateral of 10° has about 0.5% less area than the spherical one.
		dimensions := []*dimension{{name: "j", length: c.dimensions[0].length}, {name: "i", length: c.dimensions[1].length}}
		getTilted := func(i int) r3.Vec { return tilt.Rotate(c.getCenter(i)) }
		checkCells(t, "curvilinear "+name, encodeFile(t, buildVariables(dimensions, getTilted)...), rowCount*columnCount, getTilted, 0.01)
	}
	getCenter := func(i int) r3.Vec { return toUnitVector(getLon(i/rowCount), getLat(i%rowCount)) }
	separable := buildVariables([]*dimension{{name: "j", length: 36}, {name: "i", length: rowCount}}, getCenter)
	separable[1].getValue = func(i int) float64 { return getLon(i / rowCount) }
	separable[2].getValue = func(i int) float64 { return getLat(i % rowCount) }
	checkCells(t, "separable and transposed", encodeFile(t, separable...), 36*rowCount, getCenter, 1e-12)
}

func TestRotatedCellsLieWhereTheResampledFieldHasTheirValues(t *testing.T) {
	data, _ := os.ReadFile("testdata/geolocated_rotated.nc")
	field, err := Read(data, "", nil)
	if err != nil || HasMesh(bytes.NewReader(data), int64(len(data))) {
		t.Fatalf("got the error %v, or a mesh; expected neither", err)
	}
	var expected, got r3.Vec // the first moments
	for i, value := range field.Values {
		if row, column := i/len(field.West), i%len(field.West); !math.IsNaN(value) {
			area := (math.Sin(field.North[row]*degree) - math.Sin(field.South[row]*degree)) * (field.East[column] - field.West[column]) * degree
			expected = r3.Add(expected, r3.Scale(area*value, toUnitVector((field.West[column]+field.East[column])/2, (field.South[row]+field.North[row])/2)))
		}
	}
	for _, cell := range field.ListCells() {
		if !math.IsNaN(cell.Value) {
			got = r3.Add(got, r3.Scale(cell.SolidAngle*cell.Value, cell.Center))
		}
	}
	if !(getDistance(got, expected) < 0.01*r3.Norm(expected)) {
		t.Errorf("got the first moment %v; expected %v within 1%%", got, expected)
	}
}
