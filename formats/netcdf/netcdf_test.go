package netcdf

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/internal/cursor"
	"monge/formats/internal/hdf5"
	"monge/formats/internal/readtest"
)

func readFixture(t testing.TB, name string) []byte {
	return []byte(readtest.LoadFiles(t, name+".nc")[name+".nc"])
}

func mustRead(t *testing.T, data []byte, selector string, time *int) *Field {
	t.Helper()
	field, err := Read(data, selector, time)
	if err != nil {
		t.Fatal(err)
	}
	return field
}

func TestStorageLayoutsDecodeToEqualFields(t *testing.T) {
	expected := mustRead(t, readFixture(t, "same_plain"), "", nil)
	readtest.AssertEqual(t, "south", expected.South, []float64{-90, -75, -45, -15, 15, 45, 75})
	readtest.AssertEqual(t, "the first cells", []float64{expected.West[0], expected.East[11], expected.Values[1]}, []float64{-15, 345, 340})
	for name, data := range readtest.LoadFiles(t, "same_*.nc") {
		got := mustRead(t, []byte(data), "", nil)
		got.ListCells, expected.ListCells = nil, nil // the cells' order depends on the layout
		readtest.AssertEqual(t, name, got, expected)
	}
}

func TestRegionAcrossTheSeam(t *testing.T) {
	f := mustRead(t, readFixture(t, "regional"), "", nil)
	readtest.AssertEqual(t, "edges", fmt.Sprint(f.South, f.North, f.West, f.East), "[-30 0] [0 30] [-15 15 315] [15 45 345]")
}

func TestSelectorsAndNoData(t *testing.T) {
	data := readFixture(t, "several")
	cases := map[string]string{
		"cap": "[1 1 1 3 3 3]", "unsigned": "[255 255 255 253 253 253]", "series": "[0 1 2 3 4 5]",
		"series[2]": "[24 25 26 27 28 29]", "series[1,1]": "[18 19 20 21 22 23]", "series[two=1, time=2]": "[30 31 32 33 34 35]",
	}
	for _, name := range []string{"filled", "missing", "ranged", "unpacked_range", "unwritten", "nan_filled", "nan"} {
		cases[name] = "[1 1 1 NaN NaN NaN]"
	}
	for selector, expected := range cases {
		readtest.AssertEqual(t, selector, fmt.Sprint(mustRead(t, data, selector, nil).Values), expected)
	}
	f := mustRead(t, data, "series", new(1))
	readtest.AssertEqual(t, "the second time", fmt.Sprint(f.Values[0], f.Unselected, f.North), "12 [{two 2}] [30 90]")
}

func TestFillValueOfAnotherType(t *testing.T) {
	for name, a := range map[string]attribute{
		"single": {kind: cursor.Float32, numbers: []float64{float64(float32(1e20))}},
		"text":   {text: "1e20 "},
	} {
		p := newPacking(&variable{kind: cursor.Float64, attributes: map[string]attribute{"missing_value": a}})
		readtest.AssertEqual(t, name, []bool{p.isFill(1e20), p.isFill(1e19)}, []bool{true, false})
	}
}

func TestInvalidInputsAreRejected(t *testing.T) {
	data := readFixture(t, "several")
	for _, c := range []struct {
		data               []byte
		selector, expected string
		time               *int
	}{
		{data, "", "series(time, two, y, x)", nil},
		{data, "sst", "cap(y, x)", nil},
		{data, "series[3]", "from 0 to 2", nil},
		{data, "series[y=0]", "DIMENSION=N", nil},
		{data, "series[1]", "twice", new(1)},
		{data, "cap", "has no time", new(0)},
		{data[:len(data)-4], "cap", "cut off", nil},
		{readFixture(t, "no_coordinates"), "", "v(cell)", nil},
		{slices.Concat(data[:16], []byte{0, 0, 1, 1}, data[20:]), "", "257 bytes in a name exceed the format's limit of 256", nil},
		{[]byte(hdf5.Magic), "", "NetCDF-4", nil},
	} {
		if _, err := Read(c.data, c.selector, c.time); err == nil || !strings.Contains(err.Error(), c.expected) {
			t.Errorf("%q: got %v, expected %q", c.selector, err, c.expected)
		}
	}
}

func TestPublicFiles(t *testing.T) {
	root := os.Getenv("MONGE_TESTDATA")
	if root == "" {
		t.Skip("set MONGE_TESTDATA to the directory of sample data")
	}
	// The statistics are the count, minimum, maximum and mean of the stored values.
	for name, expected := range map[string][]float64{"landsea.nc": {180 * 360, 0, 4, 0.373488}, "sst_climatology.nc": {12 * 91 * 181, -1.8, 32.11, 11.8995}} {
		data, err := os.ReadFile(filepath.Join(root, "fields", name))
		if err != nil {
			t.Fatal(err)
		}
		f := mustRead(t, data, "", nil)
		values := f.Values
		if f.Unselected != nil {
			values = nil
			for month := range f.Unselected[0].Length {
				for row := range slices.Chunk(mustRead(t, data, "", &month).Values, len(f.West)) {
					values = append(append(values, row...), row[0]) // the file has its seam twice
				}
			}
		}
		got := []float64{float64(len(values)), floats.Min(values), floats.Max(values), floats.Sum(values) / float64(len(values))}
		if !(floats.Distance(got, expected, 1) < 1e-4) {
			t.Errorf("%s: got %v, expected %v", name, got, expected)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"several", "same_packed", "same_transposed", "regional"} {
		readtest.AddCorruptedSeeds(f, readFixture(f, name))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, selector := range []string{"", "series[2,1]"} {
			var field *Field
			var err error
			readtest.AssertMaxAllocation(t, 1<<20+1000*len(data), func() { field, err = Read(data, selector, nil) })
			if err == nil && (len(field.Values) != len(field.South)*len(field.West) || len(field.Values) > len(data) || math.IsNaN(floats.Sum(field.West))) {
				t.Errorf("%d bytes gave an inconsistent field", len(data))
			}
		}
	})
}
