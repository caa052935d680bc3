package distance_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monge/formats/dataset"
	"monge/stages/densities"
	"monge/stages/distance"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func buildShape(t *testing.T, options geometry.Options) *dataset.Dataset {
	return stagetest.Must(geometry.Run(t.Context(), options))
}

// solveOnInterval returns the unbalanced distance and the transported mass between positive densities on [0, size]. It shoots on the
// potential φ at 0, with φ′ = x − T, and the map T′ = f(x)·exp(−φ/ρ) / (g(T)·exp(−(c − φ)/ρ)).
func solveOnInterval(f, g func(float64) float64, size, length float64) (distance, transportedMass float64) {
	const stepCount = 20_000
	rho, step := length*length, size/stepCount
	var totalMass float64
	for low, high := -20*rho, 20*rho; high-low > 1e-13*rho; {
		image, potential := 0.0, (low+high)/2
		transportedMass, totalMass = 0, 0
		for x := step / 2; x < size; x += step {
			sent := f(x) * math.Exp(-potential/rho)
			slope := sent / (g(min(image, size)) * math.Exp(-((x-image)*(x-image)/2-potential)/rho))
			potential += step * (x - image - step*slope/2)
			image, transportedMass, totalMass = min(image+step*slope, 2*size), transportedMass+step*sent, totalMass+step*(f(x)+g(x))
		}
		if image > size {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return math.Sqrt(2 * rho * (totalMass - 2*transportedMass)), transportedMass
}

func TestUnbalancedDistanceMatchesOneDimensionalSolution(t *testing.T) {
	const source, target = "1 + 2*x", "0.2 + exp(-2*x)"
	f, g := func(x float64) float64 { return 1 + 2*x }, func(x float64) float64 { return 0.2 + math.Exp(-2*x) }
	surface := buildShape(t, geometry.Options{Shape: "rectangle", Size: []float64{3, 1}})
	problem := stagetest.Must(grid.Run(t.Context(), surface, grid.Options{Nodes: 5000}))
	problem = stagetest.Must(densities.Run(t.Context(), problem, densities.Options{Source: densities.Density{Spec: source}, Target: densities.Density{Spec: target}}))
	for _, length := range []float64{0.4, 1, 3} {
		expected, expectedMass := solveOnInterval(f, g, 3, length)
		report := stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: []string{source, target}, Unbalanced: length}))
		stagetest.AssertNear(t, fmt.Sprint("the distance for L = ", length), report.Matrix[0][1], expected, 0.002*expected)
		stagetest.AssertNear(t, "the transported mass", report.TransportedMasses[0][1], expectedMass, 0.005*expectedMass)

		solved := stagetest.Must(solve.Run(t.Context(), problem, solve.Options{Unbalanced: length}))
		stagetest.AssertNear(t, "solve's distance", stagetest.GetResult(solved, "solve", "unbalanced_distance"), expected, 0.002*expected)
		for isInverse, side := range map[bool]string{false: "source", true: "target"} {
			mapped := stagetest.Must(mapping.Run(t.Context(), solved, mapping.Options{Inverse: isInverse, SettleFlag: new(false)}))
			mass := stagetest.GetResult(solved, "solve", side+"_mass") * stat.Mean(stagetest.GetColumn(mapped, "points", "mass_ratio"), stagetest.GetColumn(mapped, "points", side))
			stagetest.AssertNear(t, "the integral of mass_ratio against the "+side, mass, expectedMass, 0.02*expectedMass) // vertices at the boundary count fully
		}
	}
}

func TestUnbalancedDistanceOfUnitMassesTendsToTheBalancedOne(t *testing.T) {
	surface, specs := buildShape(t, geometry.Options{Shape: "sphere", Radius: 2}), []string{"(2 + z)/(32*pi)", "(2 + x)/(32*pi)"}
	balanced := stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: specs})).Matrix[0][1]
	var values []float64
	for _, length := range []float64{0.5, 2, 8, 200} {
		values = append(values, stagetest.Must(distance.Run(t.Context(), surface, distance.Options{Specs: specs, Unbalanced: length})).Matrix[0][1])
	}
	if !floats.Equal(values, slices.Sorted(slices.Values(values))) || values[0] > balanced/2 {
		t.Errorf("the distances %v do not rise from well below %g", values, balanced)
	}
	stagetest.AssertNear(t, "the distance for a large L", values[3], balanced, 0.003*balanced)
}

func TestUnbalancedDistanceBetweenPointMasses(t *testing.T) {
	const length, separation, sourceMass, targetMass = 0.3, 0.5, 2, 5
	var specs []string
	for i, row := range []string{"0.2,0.5,2", "0.7,0.5,5"} {
		path := filepath.Join(t.TempDir(), fmt.Sprint(i, ".csv"))
		stagetest.Must(0, os.WriteFile(path, []byte("x,y,mass\n"+row+"\n"), 0o600))
		specs = append(specs, path+":mass")
	}
	expectedMass := math.Sqrt(sourceMass*targetMass) * math.Exp(-separation*separation/(4*length*length))
	report := stagetest.Must(distance.Run(t.Context(), buildShape(t, geometry.Options{Shape: "rectangle"}), distance.Options{Specs: specs, Unbalanced: length}))
	stagetest.AssertNear(t, "the distance", report.Matrix[0][1], length*math.Sqrt(2*(sourceMass+targetMass-2*expectedMass)), 1e-3)
}

func TestShortUnbalancedLengthMovesNoMesh(t *testing.T) {
	const length = 1e-4
	d := stagetest.Must(grid.Run(t.Context(), buildShape(t, geometry.Options{Shape: "rectangle"}), grid.Options{Nodes: 3000}))
	d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: "1 + x"}, Target: densities.Density{Spec: "2 - x"}}))
	d = stagetest.Must(solve.Run(t.Context(), d, solve.Options{Unbalanced: length}))
	overlap := math.Sqrt2/2 + 2.25*math.Asin(1.0/3) // the integral of √((1 + x)(2 − x))
	expected := 2 * length * math.Sqrt(1.5-overlap)
	stagetest.AssertNear(t, "the distance", stagetest.GetResult(d, "solve", "unbalanced_distance"), expected, 0.002*expected)
	report := stagetest.Must(distance.Run(t.Context(), d, distance.Options{}))
	stagetest.AssertNear(t, "the distance of the solved dataset", report.Matrix[0][1], expected, 0.002*expected)
	d = stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{}))
	stagetest.AssertNear(t, "the largest displacement of the mesh", floats.Max(stagetest.GetColumn(d, "points", "adapted_distance")), 0, 0.005)
}
