package distance_test

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"testing"

	"monge/stages/densities"
	"monge/stages/distance"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

const wallMask = "(abs(x-0.5)>0.05)+(y>0.7)"

// Every path passes both corners of the wall, so the discs' distance from them is that of their centers, to second order in their radius.
var (
	discSpecs    = []string{"hypot(x-0.25,y-0.2)<0.03", "hypot(x-0.75,y-0.2)<0.03"}
	discDistance = 2*math.Hypot(0.2, 0.5) + 0.1
)

func TestMassMovesAroundAWall(t *testing.T) {
	surface := buildShape(t, geometry.Options{Shape: "rectangle"})
	report := stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: discSpecs, Mask: wallMask}))
	stagetest.AssertNear(t, "the distance", report.Matrix[0][1], discDistance, 0.005*discDistance)

	d := stagetest.Must(grid.Run(t.Context(), surface, grid.Options{Nodes: 10_000}))
	d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: discSpecs[0]}, Target: densities.Density{Spec: discSpecs[1]}, Mask: wallMask}))
	_, err := solve.Run(t.Context(), d, solve.Options{Method: "newton"})
	stagetest.AssertRejected(t, err, "--mask", "omit --method")
	d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{}))
	stagetest.AssertNear(t, "solve's distance", stagetest.GetResult(d, "solve", "wasserstein"), discDistance, 0.005*discDistance)

	path := filepath.Join(t.TempDir(), "points.csv")
	stagetest.Must(0, os.WriteFile(path, []byte("x,y\n0.25,0.2\n0.5,0.3\n"), 0o600))
	d = stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{At: path, Time: new(0.5)}))
	x, y := stagetest.GetColumn(d, "points", "to_x"), stagetest.GetColumn(d, "points", "to_y")
	stagetest.AssertNear(t, "the distance of the half-way point from the top of the wall", math.Hypot(x[0]-0.5, y[0]-0.7), 0, 0.02)
	stagetest.AssertNear(t, "the displacement of a point in the wall", math.Hypot(x[1]-0.5, y[1]-0.3), 0, 1e-12)
}

// The shortest path between two points of the equator, around a cap between them, has two tangent arcs and a part of the cap's circle.
func TestMassMovesAroundACapOnTheSphere(t *testing.T) {
	const capAngle, pointAngle = 0.6, 1.0
	expected := 2*math.Acos(math.Cos(pointAngle)/math.Cos(capAngle)) + math.Sin(capAngle)*(math.Pi-2*math.Acos(math.Tan(capAngle)/math.Tan(pointAngle)))
	var specs []string
	for _, angle := range []float64{-pointAngle, pointAngle} {
		specs = append(specs, filepath.Join(t.TempDir(), "point.csv"))
		stagetest.Must(0, os.WriteFile(specs[len(specs)-1], fmt.Appendf(nil, "x,y,z\n%v,%v,0\n", math.Cos(angle), math.Sin(angle)), 0o600))
	}
	report := stagetest.Must(distance.Run(t.Context(), buildShape(t, geometry.Options{Shape: "sphere"}), distance.Options{Specs: specs, Mask: fmt.Sprint(math.Cos(capAngle), " - x")}))
	stagetest.AssertNear(t, "the distance", report.Matrix[0][1], expected, 0.005*expected)
}

func TestDisconnectedMassesAreRejectedUnlessTheyBalance(t *testing.T) {
	const mask = "abs(x-0.5) > 0.1"
	surface := buildShape(t, geometry.Options{Shape: "rectangle"})
	_, err := distance.Run(t.Context(), surface, distance.Options{Specs: discSpecs, Mask: mask})
	stagetest.AssertRejected(t, err, "2 components", "x,y,z = 0.2,0.5,0 (area 0.4) has 100% of density 1 and 0% of density 2", "x,y,z = 0.8,0.5,0")

	// Each side exchanges its upper and lower halves, which a path across the gap would avoid in part.
	specs := []string{"(abs(x-0.5) < 0.15) * ((x < 0.5) == (y < 0.5))", "(abs(x-0.5) < 0.15) * ((x < 0.5) != (y < 0.5))"}
	stagetest.AssertNear(t, "the distance", stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: specs, Mask: mask})).Matrix[0][1], 0.5, 0.005)

	const length = 2
	report := stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: discSpecs, Mask: mask, Unbalanced: length}))
	expected := length * math.Sqrt(2*2*math.Pi*0.03*0.03) // both discs are destroyed
	stagetest.AssertNear(t, "the unbalanced distance", report.Matrix[0][1], expected, 0.005*expected)
}

func TestDiagonalPixelsOfAnInvertedMaskAreABarrier(t *testing.T) {
	const size = 32
	land := image.NewGray(image.Rect(0, 0, size, size))
	for i := range size {
		land.SetGray(i, i, color.Gray{Y: 255})
	}
	path := filepath.Join(t.TempDir(), "land.png")
	file := stagetest.Must(os.Create(path))
	stagetest.Must(0, errors.Join(png.Encode(file, land), file.Close()))
	_, err := distance.Run(t.Context(), buildShape(t, geometry.Options{Shape: "rectangle"}), distance.Options{Specs: []string{"x + y < 0.5", "x + y > 1.5"}, Mask: path, MaskInvert: true})
	stagetest.AssertRejected(t, err, "2 components")
}

func TestNarrowGaussiansHaveAFiniteErrorOnAMesh(t *testing.T) {
	specs := []string{"exp(-(lon+30)^2/9-lat^2/9)", "exp(-(lon-30)^2/9-lat^2/9)"} // whose tails are subnormal
	report := stagetest.Must(distance.Run(t.Context(), buildShape(t, geometry.Options{Shape: "sphere"}), distance.Options{Specs: specs, Mask: "0.9 - z"}))
	stagetest.AssertNear(t, "the distance", report.Matrix[0][1], math.Pi/3, min(2*report.Errors[0][1], 0.005))
}

// Between uniform densities on two components, nothing moves, so each component contributes 2L²(√a − √b)² for its masses a and b.
func TestNoUnbalancedLengthLetsMassCrossBetweenComponents(t *testing.T) {
	surface := buildShape(t, geometry.Options{Shape: "rectangle"})
	for _, length := range []float64{1e-4, 100, 1e6} {
		report := stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: []string{"x < 0.5 ? 1 : 9", "x < 0.5 ? 4 : 0"}, Mask: "abs(x-0.5) > 0.1", Unbalanced: length}))
		expected := length * math.Sqrt(2*0.4*(1+9))
		stagetest.AssertNear(t, fmt.Sprint("the distance for L = ", length), report.Matrix[0][1], expected, 1e-3*expected)
		stagetest.AssertNear(t, "the transported mass", report.TransportedMasses[0][1], 0.4*2, 1e-3)
	}
}
