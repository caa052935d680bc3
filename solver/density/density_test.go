package density

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/solver/exact"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

const spacing = 0.06

func buildSphereTube(t *testing.T) *tube.Tube {
	t.Helper()
	built, err := tube.Build(surface.Sphere{}, spacing, tube.DefaultWidth)
	if err != nil {
		t.Fatal(err)
	}
	return built
}

func mustAverage(t *testing.T, grid *tube.Tube, f Function) Averages {
	t.Helper()
	averages, err := Average(grid, func() Function { return f })
	if err != nil {
		t.Fatal(err)
	}
	return averages
}

func assertClose(t *testing.T, what string, got, expected, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/expected-1) <= tolerance) {
		t.Errorf("%s: got %v, expected %v within a relative tolerance of %g", what, got, expected, tolerance)
	}
}

// newZoneIndicator is 1 between two heights along a tilted axis, so its mass is 2π times their difference.
func newZoneIndicator(low, high float64) Function {
	return func(x vec.V) float64 {
		if height := x.Dot(exact.TiltedAxis); low < height && height < high {
			return 1
		}
		return 0
	}
}

func TestAveragesConserveMass(t *testing.T) {
	grid := buildSphereTube(t)
	smooth := mustAverage(t, grid, func(x vec.V) float64 { return math.Exp(x.Dot(exact.TiltedAxis)) })
	assertClose(t, "a smooth mass", grid.Integrate(smooth.Values), 4*math.Pi*math.Sinh(1), 1e-3)
	jump := mustAverage(t, grid, newZoneIndicator(0.3, 2))
	assertClose(t, "a cap's mass", grid.Integrate(jump.Values), 2*math.Pi*0.7, 2e-3)
	line := mustAverage(t, grid, newZoneIndicator(0.3, 0.3+spacing/5))
	assertClose(t, "a thin line's mass", grid.Integrate(line.Values), 2*math.Pi*spacing/5, 2e-2)
	if smooth.UnresolvedFraction != 0 || jump.UnresolvedFraction > 0.01 || line.UnresolvedFraction < 0.9 {
		t.Errorf("got unresolved fractions %v, %v and %v, expected 0, 0 and 1", smooth.UnresolvedFraction, jump.UnresolvedFraction, line.UnresolvedFraction)
	}
}

// A line along a plane of the lattice meets the same part of every cell, so its errors do not average out.
func TestLatticeAlignedThinLineConservesMass(t *testing.T) {
	grid := buildSphereTube(t)
	const width = spacing / 3
	for _, axis := range []vec.V{{X: 1}, {Z: 1}, vec.V{X: 1, Z: 1}.Unit()} {
		for _, midpoint := range []float64{0, spacing / 4, spacing / 2} {
			line := mustAverage(t, grid, func(x vec.V) float64 { return max(0, math.Copysign(1, width/2-math.Abs(x.Dot(axis)-midpoint))) })
			// About 30 of a cell's 89 points fall on the line, so one more or less is 3%.
			assertClose(t, fmt.Sprintf("the mass at the height %g along %v", midpoint, axis), grid.Integrate(line.Values), 2*math.Pi*width, 0.035)
		}
	}
}

func TestUndefinedDensityIsReported(t *testing.T) {
	_, err := Average(buildSphereTube(t), func() Function { return func(x vec.V) float64 { return math.Sqrt(x.Z) } })
	if bad, ok := errors.AsType[*NotFiniteError](err); !ok || bad.Point.Z >= 0 {
		t.Errorf("got %v, expected a point in the south", err)
	}
}

// A kernel of variance s² along each axis adds 2s² to a spot's mean squared radius.
func TestBlurAddsItsVariance(t *testing.T) {
	const length = 0.1
	grid := buildSphereTube(t)
	spot := mustAverage(t, grid, func(x vec.V) float64 { return math.Exp(50 * (x.Dot(exact.TiltedAxis) - 1)) }).Values
	blurred := Blur(grid, spot, length).SampleAtNodes(grid, func(int) float64 { return math.NaN() })
	spread := func(values []float64) (sum float64) {
		for n, projection := range grid.Projections {
			sum += grid.Weight[n] * values[n] * math.Pow(projection.Point.Angle(exact.TiltedAxis), 2)
		}
		return sum / grid.Integrate(values)
	}
	assertClose(t, "the mass", grid.Integrate(blurred), grid.Integrate(spot), 5e-3)
	assertClose(t, "the added variance", spread(blurred)-spread(spot), 2*length*length, 0.03)
}

func TestEquirectangularImageOrientation(t *testing.T) {
	const width, height = 72, 36
	pixels := make([]float32, width*height)
	for n := range pixels {
		if n/width < height/3 && n%width < width/2 {
			pixels[n] = 1
		}
	}
	grid := buildSphereTube(t)
	values := NewEquirectangularImage(width, height, pixels).Average(grid)
	assertClose(t, "the mass", grid.Integrate(values), math.Pi/2, 5e-3)
	inside, _, _ := grid.Lookup(values, vec.V{Y: -0.6, Z: 0.8})
	assertClose(t, "the value in the north-west", inside, 1, 1e-9)
}

func TestAdjustments(t *testing.T) {
	grid := buildSphereTube(t)
	values := mustAverage(t, grid, func(x vec.V) float64 { return 1 + x.Z }).Values // spread evenly over [0, 2]
	assertClose(t, "the added mass", ApplyFloor(grid, values, 0.5), 1.0/16, 5e-3)
	SetContrast(values, 7, Margins{})
	Normalize(grid, values)
	assertClose(t, "the minimum", floats.Min(values), 1/(13*math.Pi), 5e-3)
	assertClose(t, "the contrast", floats.Max(values)/floats.Min(values), 7, 1e-12)
}
