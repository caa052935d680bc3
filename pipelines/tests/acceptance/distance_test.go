package acceptance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"monge/formats/dataset"
	"monge/pipelines/tests/trial"
	"monge/solver/parallel"
	"monge/solver/shapes"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/distance"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

var unitSquare = geometry.Options{Shape: "rectangle"}

// A profile is a density on the unit interval.
type profile = func(x float64) float64

func evaluateConstant(float64) float64 { return 1 }

func newStep(edge, left, right float64) profile {
	return func(x float64) float64 {
		if x < edge {
			return left
		}
		return right
	}
}

// computeQuantiles returns the quantiles of a profile at the midpoints of equal intervals of mass.
func computeQuantiles(f profile) []float64 {
	const count = 200_000
	masses := parallel.Map(count, func(i int) float64 { return f((float64(i) + 0.5) / count) })
	sums := floats.CumSum(make([]float64, count), masses)
	return parallel.Map(count, func(i int) float64 {
		mass := (float64(i) + 0.5) / count * sums[count-1]
		cell, _ := slices.BinarySearch(sums, mass)
		return (float64(cell+1) - (sums[cell]-mass)/masses[cell]) / count
	})
}

// computeLineDistance returns the Wasserstein distance on the unit interval, which is the rms difference of the quantiles.
func computeLineDistance(source, target profile) float64 {
	quantiles := computeQuantiles(source)
	return floats.Distance(quantiles, computeQuantiles(target), 2) / math.Sqrt(float64(len(quantiles)))
}

// checkErrorCovers checks that the distance is within twice its reported error of expected, and returns its relative error.
func checkErrorCovers(t *testing.T, d *dataset.Dataset, o distance.Options, expected float64) float64 {
	t.Helper()
	report := must(distance.Run(t.Context(), d, o))
	actual := report.Matrix[0][1]
	checkAtMost(t, fmt.Sprintf("the difference of %g (%s) from %g", actual, report.Methods[0][1], expected), math.Abs(actual-expected), 2*report.Errors[0][1])
	return math.Abs(actual/expected - 1)
}

func checkDistance(t *testing.T, d *dataset.Dataset, o distance.Options, expected float64) {
	t.Helper()
	checkAtMost(t, "the relative error", checkErrorCovers(t, d, o, expected), 0.005)
}

func compareSpecs(source, target string) distance.Options {
	return distance.Options{Specs: []string{source, target}}
}

func buildGrid(t *testing.T, shape geometry.Options, nodeCount int) *dataset.Dataset {
	return must(grid.Run(t.Context(), must(geometry.Run(t.Context(), shape)), grid.Options{Nodes: nodeCount}))
}

func writeTextFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func evaluateAliasedSine(x float64) float64 { return 2 + x + math.Sin(2*math.Pi*64*x) }

const aliasedSine = "2+x+sin(2*pi*64*x)"

func TestDistanceOfDetailBelowTheGridSpacing(t *testing.T) {
	square, withGrid := must(geometry.Run(t.Context(), unitSquare)), buildGrid(t, unitSquare, 4000)
	for name, c := range map[string]struct {
		input          *dataset.Dataset
		options        distance.Options
		source, target profile
	}{
		"aliased sine":     {square, compareSpecs("uniform", aliasedSine), evaluateConstant, evaluateAliasedSine},
		"boundary layer":   {square, compareSpecs("uniform", "1+x+3*exp(-x/0.002)"), evaluateConstant, func(x float64) float64 { return 1 + x + 3*math.Exp(-x/0.002) }},
		"near singularity": {square, compareSpecs("uniform", "1/sqrt(x+0.001)"), evaluateConstant, func(x float64) float64 { return 1 / math.Sqrt(x+0.001) }},
		"infinite slope":   {square, compareSpecs("uniform", "1+x^0.25"), evaluateConstant, func(x float64) float64 { return 1 + math.Pow(x, 0.25) }},
		"shifted support":  {withGrid, compareSpecs("(x<0.5)", "(x<0.51)"), newStep(0.5, 1, 0), newStep(0.51, 1, 0)},
		"shifted jump":     {withGrid, compareSpecs("1+9*(x<0.5)", "1+9*(x<0.51)"), newStep(0.5, 10, 1), newStep(0.51, 10, 1)},
	} {
		t.Run(name, func(t *testing.T) { checkDistance(t, c.input, c.options, computeLineDistance(c.source, c.target)) })
	}
}

// To first order, the density 1 + a·x displaces the point x by a·x(1 − x)/2.
func TestOnlyEqualDensitiesAreIdentical(t *testing.T) {
	square, expected := buildGrid(t, unitSquare, 4000), 1e-7/math.Sqrt(120)
	checkDistance(t, square, compareSpecs("uniform", "1+1e-7*x"), expected)
	solved := must(solve.Run(t.Context(), must(densities.Run(t.Context(), square, newDensityPair("uniform", "1+1e-7*x"))), solve.Options{}))
	checkAtMost(t, "solve's relative error", math.Abs(trial.GetResult(solved, "solve", "wasserstein")/expected-1), 0.005)

	for _, specs := range [][2]string{{"uniform", "3"}, {"1+x", "2+2*x"}, {"(x<0.3)", "(x<0.3)"}} {
		if r := must(distance.Run(t.Context(), square, compareSpecs(specs[0], specs[1]))); r.Methods[0][1] != "identical" || r.Matrix[0][1] != 0 {
			t.Errorf("%q: got %g by the method %s, expected identical", specs, r.Matrix[0][1], r.Methods[0][1])
		}
	}
}

// A spike at the center of the unit disc takes the half of the mass within 1/√2, and the rest spreads over the disc.
func TestSpikeBetweenTheNodes(t *testing.T) {
	const spike = "1+exp(-(x^2+y^2)/(2*3e-5^2))/(2*3e-5^2)"
	const count = 10_000
	squares := parallel.Map(count, func(i int) float64 {
		mass := (float64(i) + 0.5) / count
		return math.Pow(math.Sqrt(mass)-math.Sqrt(max(2*mass-1, 0)), 2)
	})
	checkDistance(t, must(geometry.Run(t.Context(), geometry.Options{Shape: "disc"})), compareSpecs("uniform", spike), math.Sqrt(floats.Sum(squares)/count))

	const offCenter = "1+exp(-((x-0.2137)^2+(y-0.3141)^2)/(2*3e-5^2))/(2*pi*3e-5^2)"
	nodes := must(densities.Run(t.Context(), buildGrid(t, unitSquare, 4000), newDensityPair("uniform", offCenter))).Table("nodes")
	masses := floats.MulTo(make([]float64, nodes.Len()), must(nodes.Floats("weight")), must(nodes.Floats("target")))
	checkAtMost(t, "the error in the target's centroid", math.Abs(floats.Dot(masses, must(nodes.Floats("x")))-(0.5+0.2137)/2), 0.005)
}

// Interval arithmetic cannot bound this formula at the poles, where it is 0/0, but it is smooth there.
func TestRemovableSingularityIsCertified(t *testing.T) {
	solved := solveProblem(t, sphere, 0.1, newDensityPair("let t = acos((x + 2*y + 2*z)/3); sin(t - sin(t)/3) * (1 - cos(t)/3) / sin(t)", "uniform"), "")
	if method := solved.Result("method"); method != "newton" {
		t.Errorf("the method is %v, expected newton", method)
	}
}

func TestDistanceDisregardsTheDefaultFloor(t *testing.T) {
	strip := buildGrid(t, geometry.Options{Shape: "rectangle", Size: []float64{1, 0.2}}, 8000)
	expected := computeLineDistance(func(x float64) float64 { return math.Exp(-x / 0.05) }, func(x float64) float64 { return math.Exp(-x / 0.06) })
	checkDistance(t, must(densities.Run(t.Context(), strip, newDensityPair("exp(-x/.05)", "exp(-x/.06)"))), distance.Options{}, expected)
}

func TestMapErrorCoversAnAliasedSine(t *testing.T) {
	solved := pipelineOptions{shape: unitSquare, grid: grid.Options{Nodes: 4000}, densities: newDensityPair("uniform", aliasedSine)}.run(t)
	quantiles := computeQuantiles(evaluateAliasedSine)
	const count = 101
	starts := parallel.Map(count, func(i int) vec.V { return vec.V{X: (float64(i) + 0.5) / count, Y: 0.5} })
	images := readImages(runMap(t, solved, mapping.Options{At: writePointsFile(t, starts)}))
	actual := computeMax(count, func(i int) float64 {
		return math.Abs(images[i].X - quantiles[int(starts[i].X*float64(len(quantiles)))])
	})
	checkAtMost(t, "the map's error", actual, 1.0/64)
	if trial.GetResult(solved, "solve", "order") > 2 {
		checkAtMost(t, "the error of a high-order map", actual, 2*trial.GetResult(solved, "solve", "map_error"))
	}
}

// Between equally many equal masses, an optimal plan is a permutation.
func TestDistanceBetweenPointMasses(t *testing.T) {
	const count = 7
	random := rand.New(rand.NewPCG(5, 6))
	for name, c := range map[string]struct {
		shape    geometry.Options
		place    func(u, v float64) vec.V
		distance func(a, b vec.V) float64
	}{
		"square": {unitSquare, func(u, v float64) vec.V { return vec.V{X: u, Y: v} }, func(a, b vec.V) float64 { return a.Sub(b).Norm() }},
		"sphere": {sphere, func(u, v float64) vec.V { return vec.V{X: 1, Y: 0.2 * u, Z: 1 + 0.2*v}.Unit() }, func(a, b vec.V) float64 { return math.Acos(a.Dot(b)) }},
	} {
		t.Run(name, func(t *testing.T) {
			var points []vec.V
			for range 2 * count {
				points = append(points, c.place(random.Float64(), random.Float64()))
			}
			minCost := math.Inf(1)
			for _, permutation := range combin.Permutations(count, count) {
				cost := 0.0
				for i, j := range permutation {
					cost += math.Pow(c.distance(points[i], points[count+j]), 2) / count
				}
				minCost = min(minCost, cost)
			}
			options := compareSpecs(writePointsFile(t, points[:count]), writePointsFile(t, points[count:]))
			checkDistance(t, must(geometry.Run(t.Context(), c.shape)), options, math.Sqrt(minCost))
		})
	}
	t.Run("from uniform", func(t *testing.T) { // each point takes its quarter of the square
		centers := writeTextFile(t, "centers.csv", "x,y\n.25,.25\n.75,.25\n.25,.75\n.75,.75\n")
		checkDistance(t, must(geometry.Run(t.Context(), unitSquare)), compareSpecs("uniform", centers), math.Sqrt(1.0/24))
	})
}

// The cloud samples a strip that is folded back on itself, with its two sheets 0.04 apart.
func TestErrorCoversAFoldedPointCloud(t *testing.T) {
	const radius, length, rowCount, columnCount = 0.02, 2 + math.Pi*0.02, 83, 13
	getSection := func(s float64) (position, normal vec.V) {
		angle := min(max((s*length-1)/radius, 0), math.Pi)
		normal = vec.V{X: -math.Sin(angle), Z: math.Cos(angle)}
		return normal.Scale(radius).Add(vec.V{X: max(1-s*length, s*length-(length-1), 0)}), normal
	}
	var text strings.Builder
	for i := range rowCount * columnCount {
		p, normal := getSection(float64(i/columnCount) / (rowCount - 1))
		fmt.Fprintln(&text, p.X, 0.025*float64(i%columnCount), p.Z, normal.X, 0, normal.Z)
	}
	newProfile := func(rate float64) profile {
		return func(s float64) float64 {
			p, _ := getSection(s)
			return math.Exp(rate * p.Z)
		}
	}
	cloud := must(geometry.Run(t.Context(), geometry.Options{Shape: writeTextFile(t, "fold.xyz", text.String())}))
	checkErrorCovers(t, cloud, compareSpecs("exp(50*z)", "exp(-50*z)"), length*computeLineDistance(newProfile(50), newProfile(-50)))
}

// Each adjusted density varies only with y, which runs from 0 to 1 along the straight lines of both surfaces.
func TestDistanceAppliesAdjustments(t *testing.T) {
	const blur = 0.05
	sheet := buildPolygonMesh(shapes.QuadGrid(20, 20, func(u, v float64) vec.V { return vec.V{X: u / 2, Y: (v + 1) / 2} }), rollSheet)
	newWave := func(amplitude float64) profile {
		return func(y float64) float64 { return 2 + amplitude*math.Cos(math.Pi*y) }
	}
	for surface, shape := range map[string]geometry.Options{"shape": unitSquare, "mesh": {Shape: writeMeshFile(t, sheet, ".ply")}} {
		d := must(geometry.Run(t.Context(), shape))
		for name, c := range map[string]struct {
			spec    string
			options distance.Options
			target  profile
		}{
			"contrast": {"2+cos(pi*y)", distance.Options{Contrast: 7}, newWave(1.5)},
			"invert":   {"1+cos(pi*y/2)^4", distance.Options{Invert: true}, func(y float64) float64 { return 2 - math.Pow(math.Cos(math.Pi*y/2), 4) }},
			"floor":    {"2+cos(pi*y)", distance.Options{Floor: 0.8}, func(y float64) float64 { return max(newWave(1)(y), 1.6) }},
			"blur":     {"2+cos(pi*y)", distance.Options{Blur: blur}, newWave(math.Exp(-math.Pi * math.Pi * blur * blur / 2))},
		} {
			t.Run(surface+"/"+name, func(t *testing.T) {
				c.options.Specs = []string{"uniform", c.spec}
				actual := must(distance.Run(t.Context(), d, c.options)).Matrix[0][1]
				checkAtMost(t, "the relative error", math.Abs(actual/computeLineDistance(evaluateConstant, c.target)-1), 0.005)
			})
		}
	}
}

func TestErrorCoversDetailWithinAPlansCells(t *testing.T) {
	sheet := buildPolygonMesh(shapes.QuadGrid(20, 20, func(u, v float64) vec.V { return vec.V{X: u / 2, Y: (v + 1) / 2} }), rollSheet)
	d := must(geometry.Run(t.Context(), geometry.Options{Shape: writeMeshFile(t, sheet, ".ply")}))
	for spec, target := range map[string]profile{
		"1 + 0.8*cos(60*pi*y)":            func(y float64) float64 { return 1 + 0.8*math.Cos(60*math.Pi*y) },
		"1 + 900*exp(-((y-0.37)/1e-3)^2)": func(y float64) float64 { return 1 + 900*math.Exp(-1e6*(y-0.37)*(y-0.37)) },
	} {
		checkErrorCovers(t, d, compareSpecs("uniform", spec), computeLineDistance(evaluateConstant, target))
	}
}

func TestContrastAndInversionUseTheFormulasExtremes(t *testing.T) {
	square := must(geometry.Run(t.Context(), unitSquare))
	checkDistance(t, square, distance.Options{Specs: []string{"uniform", "y"}, Contrast: 3}, computeLineDistance(evaluateConstant, func(y float64) float64 { return 1 + 2*y }))
	checkDistance(t, square, distance.Options{Specs: []string{"uniform", "1+y^2"}, Invert: true}, computeLineDistance(evaluateConstant, func(y float64) float64 { return 2 - y*y }))
}

func TestFormulaMassIsTheMeshIntegral(t *testing.T) {
	const octahedron = "v 1 0 0\nv -1 0 0\nv 0 1 0\nv 0 -1 0\nv 0 0 1\nv 0 0 -1\nf 1 3 5\nf 3 2 5\nf 2 4 5\nf 4 1 5\nf 3 1 6\nf 2 3 6\nf 4 2 6\nf 1 4 6\n"
	d := buildGrid(t, geometry.Options{Shape: writeTextFile(t, "octahedron.obj", octahedron)}, 4000)
	d = must(densities.Run(t.Context(), d, newDensityPair("2+x", "1+z^2")))
	area := 4 * math.Sqrt(3)
	checkAtMost(t, "the relative error in source_mass", math.Abs(trial.GetResult(d, "densities", "source_mass")/(2*area)-1), 1e-4)
	checkAtMost(t, "the relative error in target_mass", math.Abs(trial.GetResult(d, "densities", "target_mass")/(7*area/6)-1), 1e-4)
}
