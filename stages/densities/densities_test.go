package densities

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
)

// radius is not 1, so that an error in the units is detected.
const radius = 50

func buildSphereGrid(t *testing.T) *dataset.Dataset {
	surface := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: "sphere", Radius: radius}))
	return stagetest.Must(grid.Run(t.Context(), surface, grid.Options{Spacing: 0.06 * radius}))
}

func runWithTarget(t *testing.T, in *dataset.Dataset, target Density) *dataset.Dataset {
	return stagetest.Must(Run(t.Context(), in, Options{Target: target}))
}

func getTarget(d *dataset.Dataset) []float64 { return stagetest.GetColumn(d, "nodes", "target") }

// computeCentroid is one coordinate of the target's center of mass, in radii.
func computeCentroid(d *dataset.Dataset, axis string) (sum float64) {
	weight, coordinate := stagetest.GetColumn(d, "nodes", "weight"), stagetest.GetColumn(d, "nodes", axis)
	for row, value := range getTarget(d) {
		sum += weight[row] * value * coordinate[row] / radius
	}
	return sum
}

func joinWarnings(d *dataset.Dataset) string {
	step, _ := d.Step("densities")
	return strings.Join(step.Warnings, "\n")
}

// On the unit sphere 1 + x/2 has its center of mass at x = 1/6.
func TestVariablesAndUnitMass(t *testing.T) {
	in := buildSphereGrid(t)
	for spec, axis := range map[string]string{
		"100 + x":                             "x",
		"1e300*(100 + z)":                     "z",
		"2 + cos(theta)":                      "z",
		"2 + sin(theta)*sin(phi)":             "y",
		"2 + sin(lat*pi/180)":                 "z",
		"2 + cos(lat*pi/180)*cos(lon*pi/180)": "x",
	} {
		out := runWithTarget(t, in, Density{Spec: spec})
		stagetest.AssertNear(t, spec+": centroid", computeCentroid(out, axis), 1.0/6, 1e-3)
		for _, name := range []string{"source", "target"} {
			stagetest.AssertNear(t, spec+": mass", floats.Dot(stagetest.GetColumn(out, "nodes", "weight"), stagetest.GetColumn(out, "nodes", name)), 1, 1e-12)
		}
		if w := joinWarnings(out); w != "" {
			t.Errorf("%s: unexpected warning %q", spec, w)
		}
	}
}

func TestAdjustments(t *testing.T) {
	in := buildSphereGrid(t)
	values := getTarget(runWithTarget(t, in, Density{Spec: "2.5 + 1.5*z/50", Contrast: 4}))
	expected := getTarget(runWithTarget(t, in, Density{Spec: "2.5 + 1.5*z/50"})) // from 1 to 4 between the poles
	stagetest.AssertNear(t, "the relative error at a contrast of 4", floats.Distance(values, expected, math.Inf(1))/floats.Max(expected), 0, 1e-12)

	// A cap that covers a quarter of the sphere leaves three quarters at the floor, minus the cells on its boundary.
	out := runWithTarget(t, in, Density{Spec: "lat > 30", Floor: new(0.1)})
	stagetest.AssertNear(t, "the floor's mass", stagetest.GetResult(out, "densities", "target_floor_mass"), 0.075, 2e-3)
	if !strings.Contains(joinWarnings(out), "--target-floor") {
		t.Errorf("warnings %q do not mention the floor", joinWarnings(out))
	}
	stagetest.AssertNear(t, "the minimum with no floor", floats.Min(getTarget(runWithTarget(t, in, Density{Spec: "lat > 30", Floor: new(0.0)}))), 0, 0)

	// A Gaussian of deviation σ damps the first harmonic by exp(−σ²), here by 0.04. The tolerance is a tenth of that.
	out = runWithTarget(t, in, Density{Spec: "100 + z", Blur: 0.2 * radius})
	stagetest.AssertNear(t, "the blur's damping", 6*computeCentroid(out, "z"), math.Exp(-0.04), 4e-3)
}

func TestThinLineKeepsItsMass(t *testing.T) {
	// A band a third of a cell wide holds as much mass as the rest, which has its center at 0.
	// It is tilted: along a lattice plane so thin a band aliases with the nodes, by up to a tenth of its mass.
	out := runWithTarget(t, buildSphereGrid(t), Density{Spec: "1 + 100*(abs((2*x + 3*y + 6*z)/7 - 20) < 0.5)"})
	stagetest.AssertNear(t, "centroid", computeCentroid(out, "z"), 0.2*6/7, 4e-3)
	if !strings.Contains(joinWarnings(out), "--spacing") {
		t.Errorf("warnings %q suggest no spacing", joinWarnings(out))
	}
}

func TestThinSpotKeepsItsMass(t *testing.T) {
	// A Gaussian of σ = 0.1, a thirtieth of a cell, holds as much mass as the rest: 2πσ² × 500,000 = 4π × 50².
	in := buildSphereGrid(t)
	for _, center := range [][3]float64{{24, 30, 32}, {0, 30, 40}, {-14, 0, 48}} {
		spot := fmt.Sprintf("1 + 500000*exp(-((x - %g)^2 + (y - %g)^2 + (z - %g)^2)/0.02)", center[0], center[1], center[2])
		stagetest.AssertNear(t, "centroid", computeCentroid(runWithTarget(t, in, Density{Spec: spot}), "z"), center[2]/radius/2, 0.03)
	}
}

func TestEquirectangularImage(t *testing.T) {
	// White in the north-east, and a gray of 0.2 elsewhere.
	img := &image.Gray{Pix: []uint8{51, 255, 51, 51}, Stride: 2, Rect: image.Rect(0, 0, 2, 2)}
	var data bytes.Buffer
	path := filepath.Join(t.TempDir(), "quarter.png")
	if png.Encode(&data, img) != nil || os.WriteFile(path, data.Bytes(), 0o600) != nil {
		t.Fatal("cannot write the image")
	}
	in := buildSphereGrid(t)
	for gamma, gray := range map[float64]float64{0: 0.2, 2: 0.04} {
		out := runWithTarget(t, in, Density{Spec: path, Gamma: gamma})
		// The white quarter has its center at y = z = ½.
		offset := 0.5 * (1 - gray) / (1 + 3*gray)
		for axis, expected := range map[string]float64{"x": 0, "y": offset, "z": offset} {
			stagetest.AssertNear(t, "centroid in "+axis, computeCentroid(out, axis), expected, 3e-3)
		}
		if step, _ := out.Step("densities"); step.Options["target"] != "quarter.png" || step.Inputs["target"] == "" {
			t.Errorf("recorded %v and %v, expected the file's base name and digest", step.Options, step.Inputs)
		}
	}
}

func TestSameBytesAtAnyThreadCount(t *testing.T) {
	digest := func(threads int) string {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return runWithTarget(t, buildSphereGrid(t), Density{Spec: "x + y > z", Blur: 5}).Digest()
	}
	if digest(1) != digest(5) {
		t.Error("one thread and five give different datasets")
	}
}

func TestInvalidSpecsAreRejected(t *testing.T) {
	in := buildSphereGrid(t)
	for spec, phrases := range map[string][]string{
		"z":                  {"negative", "lat -", "--target-contrast"},
		"sqrt(z)":            {"NaN", "lat -"},
		"exp(100*z)":         {"Inf", "lat "},
		"0":                  {"zero all over"},
		"1 + (z":             {"--target", "column"},
		"1.5/zz":             {"--target", "column"},
		"absent.png":         {"--target", "cannot read absent.png"},
		"./absent":           {"cannot read ./absent"},
		"absent.nc:rainfall": {"cannot read absent.nc"},
		"densities_test.go":  {"PNG"},
	} {
		_, err := Run(t.Context(), in, Options{Target: Density{Spec: spec}})
		stagetest.AssertRejected(t, err, phrases...)
	}
	_, err := Run(t.Context(), in, Options{Source: Density{Gamma: 2}})
	stagetest.AssertRejected(t, err, "--source-gamma")
	in.Drop("nodes")
	_, err = Run(t.Context(), in, Options{})
	stagetest.AssertRejected(t, err, "monge grid")
}
