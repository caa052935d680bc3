package spec_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/mapper"
	"monge/stages/internal/model"
	"monge/stages/internal/spec"
	"monge/stages/internal/stagetest"
	"monge/stages/internal/surfaces"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func writeFile(t *testing.T, name string, data []byte) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// writeFloatMap samples a function of u and v, which range from −1 to 1 across and up the image.
func writeFloatMap(t *testing.T, width, height int, f func(u, v float64) float64) string {
	data := fmt.Appendf(nil, "Pf\n%d %d\n-1\n", width, height)
	for i := range width * height {
		value := f(float64(2*(i%width)+1)/float64(width)-1, float64(2*(i/width)+1)/float64(height)-1)
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(value)))
	}
	return writeFile(t, "image.pfm", data)
}

func runDensities(t *testing.T, shape geometry.Options, o densities.Options) (*dataset.Dataset, error) {
	return densities.Run(t.Context(), stagetest.Must(grid.Run(t.Context(), stagetest.Must(geometry.Run(t.Context(), shape)), grid.Options{Nodes: 6000})), o)
}

func listWarnings(d *dataset.Dataset) string { return fmt.Sprint(d.History[len(d.History)-1].Warnings) }

// readElements returns the elements of a SPEC, and the integrals of their basis functions times f, in the user's units.
func readElements(t *testing.T, d *dataset.Dataset, text string, f func(vec.V) float64) (*spec.Elements, []float64) {
	output := model.New(d).NewScratchOutput("densities")
	domain := stagetest.Must(output.Domain())
	e := stagetest.Must(spec.ReadElements(t.Context(), output, "spec1", spec.Density{Spec: text}))
	if e == nil {
		return nil, nil
	}
	return e, e.Integrate(func(x vec.V) float64 { return f(domain.ToUser(x)) * domain.Scale * domain.Scale })
}

func getOne(vec.V) float64 { return 1 }

var rectangle = geometry.Options{Shape: "rectangle", Size: []float64{4, 2}}

func TestFloatMapHasItsStoredValues(t *testing.T) {
	for name, c := range map[string]struct {
		corner        float64 // the value in the top right quarter
		contrast      float64
		mass          float64
		warning, fail string
	}{
		"positive":   {corner: 500, mass: 1600},
		"no data":    {corner: math.NaN(), mass: 600, warning: "25% of the surface"},
		"negligible": {corner: -0.01, mass: 600, warning: "set to 0"},
		"shifted":    {corner: -100, contrast: 2, mass: 400},
		"negative":   {corner: -100, fail: "is negative"},
		"infinite":   {corner: math.Inf(1), fail: "infinite in row 0, column 4"},
	} {
		path := writeFloatMap(t, 8, 4, func(u, v float64) float64 {
			if u > 0 && v > 0 {
				return c.corner
			}
			return 100
		})
		d, err := runDensities(t, rectangle, densities.Options{Source: densities.Density{Spec: path, Contrast: c.contrast}})
		if c.fail != "" {
			stagetest.AssertRejected(t, err, c.fail)
			continue
		}
		stagetest.AssertNear(t, name+": source_mass", stagetest.GetResult(stagetest.Must(d, err), "densities", "source_mass"), c.mass, 1e-3*c.mass)
		if !strings.Contains(listWarnings(d), c.warning) {
			t.Errorf("%s: got the warnings %s; expected %q", name, listWarnings(d), c.warning)
		}
	}
}

func TestElementsIntegrateToTheDensitysMass(t *testing.T) {
	image := writeFloatMap(t, 200, 100, func(u, v float64) float64 {
		if u > 0.5 {
			return math.NaN()
		}
		return 3 + u + v
	})
	for _, shape := range []geometry.Options{rectangle, {Shape: "disc"}, {Shape: "sphere"}, {Shape: "hemisphere"}, {Shape: "ellipsoid", Axes: []float64{2, 1.5, 1.2}}, {Shape: "torus"}} {
		for _, text := range []string{image, "../../../formats/netcdf/testdata/same_transposed.nc"} {
			// A flat surface takes no NetCDF field, and this one's cells are wider than the torus's tube.
			if text != image && slices.Contains([]string{"rectangle", "disc", "torus"}, shape.Shape) {
				continue
			}
			d := stagetest.Must(runDensities(t, shape, densities.Options{Source: densities.Density{Spec: text}}))
			e, integrals := readElements(t, d, text, getOne)
			mass := 0.0
			for i, value := range e.Values {
				if integrals[i] != 0 {
					mass += value * integrals[i]
				}
			}
			// The midpoint rule is of low order at a torus's silhouettes.
			tolerance := 0.01
			if shape.Shape == "torus" {
				tolerance = 0.1
			}
			expected := stagetest.GetResult(d, "densities", "source_mass")
			stagetest.AssertNear(t, shape.Shape+", "+filepath.Base(text), mass, expected, tolerance*expected)
		}
	}
}

func TestMeshElementsIntegrateProductsExactly(t *testing.T) {
	const square = "# vtk DataFile Version 3.0\nsquare\nASCII\nDATASET POLYDATA\nPOINTS 4 double\n0 0 0 2 0 0 2 2 0 0 2 0\nPOLYGONS 2 8\n3 0 1 2\n3 0 2 3\n" +
		"POINT_DATA 4\nSCALARS ramp double\nLOOKUP_TABLE default\n0 2 2 0\nCELL_DATA 2\nSCALARS level double\nLOOKUP_TABLE default\n1 4\n"
	d := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: writeFile(t, "square.vtk", []byte(square))}))
	for text, expected := range map[string]float64{
		"field:ramp": 16.0 / 3, // the integral of x²
		writeFile(t, "ramp.csv", []byte("ramp\n0\n2\n2\n0\n")): 16.0 / 3,
		"field:level": 1*2*4.0/3 + 4*2*2.0/3, // each triangle's value, area and mean x
	} {
		e, integrals := readElements(t, d, text, func(x vec.V) float64 { return x.X })
		stagetest.AssertNear(t, text, floats.Dot(e.Values, integrals), expected, 1e-12)
	}
	for _, text := range []string{"uniform", "mesh", "1 + x", writeFile(t, "points.csv", []byte("x,y\n1,1\n"))} {
		if e, _ := readElements(t, d, text, getOne); e != nil {
			t.Errorf("%s: got %d elements; expected nil", text, len(e.Points))
		}
	}
}

func TestPointTableHasPixelCentersFromTheTopRow(t *testing.T) {
	output := model.New(stagetest.Must(geometry.Run(t.Context(), rectangle))).NewScratchOutput("map")
	points, _, err := mapper.ReadPointTable(t.Context(), output, writeFloatMap(t, 2, 2, math.Hypot))
	if err != nil {
		t.Fatal(err)
	}
	x, y := stagetest.Must(points.Floats("x")), stagetest.Must(points.Floats("y"))
	if !floats.EqualApprox(x, []float64{1, 3, 1, 3}, 1e-12) || !floats.EqualApprox(y, []float64{1.5, 1.5, 0.5, 0.5}, 1e-12) {
		t.Errorf("got x = %v and y = %v; expected the centers of the quarters, from the top left", x, y)
	}
}

// From the uniform density to 1 + z/2, a point moves north to the height t with t + (t² − 1)/4 = z.
func TestMapAtAnArrayAddsTheDisplacement(t *testing.T) {
	d := stagetest.Must(runDensities(t, geometry.Options{Shape: "sphere"}, densities.Options{Target: densities.Density{Spec: "1 + z/2"}}))
	d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{}))
	field := writeFile(t, "source.DataArray", stagetest.Must(os.ReadFile("../../../formats/netcdf/testdata/several.nc")))
	for _, at := range []string{writeFloatMap(t, 12, 6, math.Hypot), field + ":cap"} {
		mapped := stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{At: at}))
		east, north := stagetest.GetColumn(mapped, "points", "displacement_east"), stagetest.GetColumn(mapped, "points", "displacement_north")
		for i, lat := range stagetest.GetColumn(mapped, "points", "lat") {
			z := surfaces.FromLonLat(0, lat).Z
			stagetest.AssertNear(t, "displacement_north", north[i], math.Asin(min(math.Sqrt(5+4*z)-2, 1))-math.Asin(z), 0.01)
			stagetest.AssertNear(t, "displacement_east", east[i], 0, 0.01)
		}
		if step := mapped.History[len(mapped.History)-1]; mapped.Table("corners") != nil || len(step.Warnings) > 0 || step.Inputs["at"] == "" {
			t.Errorf("%s: got cells, the warnings %v or the inputs %v; expected only the input at", at, step.Warnings, step.Inputs)
		}
	}
	if inputs := (mapping.Options{At: field + ":cap"}).ListFiles().Inputs; !slices.Equal(inputs, []string{field}) {
		t.Errorf("got the inputs %v; expected %s", inputs, field)
	}
}

func TestPixelsOffTheSurfaceHaveNoInterpolatedDensity(t *testing.T) {
	d := stagetest.Must(runDensities(t, geometry.Options{Shape: "disc"}, densities.Options{}))
	d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{}))
	d = stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{At: writeFloatMap(t, 4, 4, math.Hypot), Time: new(0.5)}))
	for i, got := range stagetest.GetColumn(d, "points", "interpolated_density") {
		expected := 1 / math.Pi
		if slices.Contains([]int{0, 3, 12, 15}, i) { // the corners
			expected = 0
		}
		stagetest.AssertNear(t, fmt.Sprint("pixel ", i), got, expected, 0.01)
	}
	if warnings := d.History[len(d.History)-1].Warnings; len(warnings) > 0 {
		t.Errorf("got the warnings %v; expected none", warnings)
	}
}
