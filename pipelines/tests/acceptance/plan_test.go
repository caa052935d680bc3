package acceptance

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/pipelines/tests/trial"
	"monge/solver/parallel"
	"monge/solver/shapes"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

// rollSheet wraps the plane around a cylinder, which keeps its lengths.
func rollSheet(p vec.V) vec.V {
	return vec.V{X: 1.5 * math.Sin(p.X/1.5), Y: p.Y, Z: 1.5 * math.Cos(p.X/1.5)}
}

func unrollSheet(p vec.V) vec.V { return vec.V{X: 1.5 * math.Atan2(p.X, p.Z), Y: p.Y} }

// The halves of a disc move 1 to either side, so the map jumps along a diameter.
func TestPlanSplitsADiscOnARolledSheet(t *testing.T) {
	const u, radius, area = "1.5*atan2(x, z)", 0.7, 8
	sheet := buildPolygonMesh(shapes.QuadGrid(80, 40, func(u, v float64) vec.V { return vec.V{X: 2 * u, Y: v} }), rollSheet)
	solved := pipelineOptions{
		shape: geometry.Options{Shape: writeMeshFile(t, sheet, ".ply")}, grid: grid.Options{Nodes: 6000},
		densities: newDensityPair(fmt.Sprintf("hypot(%s, y) < 0.7", u), fmt.Sprintf("(hypot(abs(%s) - 1, y) < 0.7) * (abs(%[1]s) > 1)", u)),
		solve:     solve.Options{Method: "sinkhorn"},
	}.run(t)
	checkAtMost(t, "the error in the distance", math.Abs(trial.GetResult(solved, "solve", "wasserstein")-1), 0.005)
	spacing := math.Sqrt(area / trial.GetResult(solved, "solve", "sites"))

	var starts []vec.V
	for random := rand.New(rand.NewPCG(3, 4)); len(starts) < 1000; {
		if p := (vec.V{X: 2*random.Float64() - 1, Y: 2*random.Float64() - 1}); p.Norm() < radius {
			starts = append(starts, p)
		}
	}
	getExact := func(i int, time float64) vec.V { return starts[i].Add(vec.V{X: math.Copysign(time, starts[i].X)}) }
	for _, c := range []struct {
		inverse        bool
		from, to, time float64
	}{{false, 0, 1, 1}, {false, 0, 0.5, 0.5}, {true, 1, 0, 1}, {true, 1, 0.75, 0.25}} {
		at := writePointsFile(t, parallel.Map(len(starts), func(i int) vec.V { return rollSheet(getExact(i, c.from)) }))
		d := runMap(t, solved, mapping.Options{At: at, Inverse: c.inverse, Time: &c.time})
		images := readImages(d)
		distances := parallel.Map(len(starts), func(i int) float64 { return unrollSheet(images[i]).Sub(getExact(i, c.to)).Norm() / spacing })
		slices.Sort(distances)
		checkAtMost(t, fmt.Sprint("the median error in spacings for ", c), distances[500], 0.15)
		checkAtMost(t, fmt.Sprint("the 90th percentile for ", c), distances[900], 0.5)
		checkAtMost(t, "the mean split_fraction", floats.Sum(readColumn(d, "split_fraction"))/1000, 0.02)
	}

	var interior []vec.V // of the halves at the time 0.5
	for i, p := range starts {
		if p.Norm() < radius-3*spacing && math.Abs(p.X) > 3*spacing {
			interior = append(interior, rollSheet(getExact(i, 0.5)))
		}
	}
	errors := readColumn(runMap(t, solved, mapping.Options{At: writePointsFile(t, interior), Time: new(0.5)}), "interpolated_density")
	floats.Scale(math.Pi*radius*radius, errors)
	floats.AddConst(-1, errors)
	checkAtMost(t, "the rms error in interpolated_density", floats.Norm(errors, 2)/math.Sqrt(float64(len(errors))), 0.05)

	halfway := runMap(t, solved, mapping.Options{At: writePointsFile(t, []vec.V{rollSheet(vec.V{X: -0.8}), rollSheet(vec.V{}), rollSheet(vec.V{X: 1.6})}), Time: new(0.5)})
	for i, expected := range []float64{1, 0, 0} {
		checkAtMost(t, "the error in interpolated_density", math.Abs(readColumn(halfway, "interpolated_density")[i]*math.Pi*radius*radius-expected), 0.05)
	}
}

// Between e^x and e^−x on the unit square, each quantile moves along a line.
func TestInterpolatedDensityOfASmoothMap(t *testing.T) {
	solved := solveProblem(t, geometry.Options{Shape: "rectangle"}, 0.02, newDensityPair("exp(x)", "exp(-x)"), "")
	var points []vec.V
	var expected []float64
	for _, q := range []float64{0, 0.1, 0.5, 0.8, 1} {
		x, y := math.Log(1+q*(math.E-1)), -math.Log(1-q*(1-1/math.E))
		points = append(points, vec.V{X: 0.7*x + 0.3*y, Y: q})
		expected = append(expected, 1/(0.7*(math.E-1)/math.Exp(x)+0.3*(1-1/math.E)/math.Exp(-y)))
	}
	actual := readColumn(runMap(t, solved, mapping.Options{At: writePointsFile(t, points), Time: new(0.3)}), "interpolated_density")
	checkAtMost(t, "the error in interpolated_density", floats.Distance(actual, expected, math.Inf(1)), 0.02)
}

func formatBlob(center vec.V, spread float64) string {
	return fmt.Sprintf("exp(-((x - (%v))^2 + (y - (%v))^2 + (z - (%v))^2)/%v)", center.X, center.Y, center.Z, spread)
}

// The expected distances are those of POT's emd with exact geodesics between the vertices.
func TestPlansOnSpot(t *testing.T) {
	spot := must(grid.Run(t.Context(), must(geometry.Run(t.Context(), geometry.Options{Shape: findDataFiles(t, "meshes/spot.obj")[0]})), grid.Options{Nodes: 20_000}))
	addDensities := func(source, target string) *dataset.Dataset {
		return must(densities.Run(t.Context(), spot, newDensityPair(source, target)))
	}
	solveBetween := func(source, target string) *dataset.Dataset {
		return must(solve.Run(t.Context(), addDensities(source, target), solve.Options{}))
	}
	head := formatBlob(vec.V{Y: 0.6, Z: -0.4}, 0.05)

	t.Run("to a blob", func(t *testing.T) {
		checkAtMost(t, "the relative error", math.Abs(trial.GetResult(solveBetween("uniform", "1 + 20*"+head), "solve", "wasserstein")/0.496-1), 0.005)
	})
	t.Run("far blobs", func(t *testing.T) {
		solved := solveBetween(head, formatBlob(vec.V{X: 0.3, Y: -0.5, Z: 0.7}, 0.05)+" + "+formatBlob(vec.V{X: -0.3, Y: -0.5, Z: 0.7}, 0.05))
		checkAtMost(t, "the relative error", math.Abs(trial.GetResult(solved, "solve", "wasserstein")/1.797-1), 0.005)
		d := runMap(t, solved, mapping.Options{})
		images, source := readImages(d), readColumn(d, "source")
		for i, x := range readOrigins(d) {
			blob := vec.V{X: math.Copysign(0.3, x.X), Y: -0.5, Z: 0.7}
			if source[i] > 0.5 && math.Abs(x.X) > 0.03 && images[i].Sub(blob).Norm() > 0.55 {
				t.Errorf("%v maps to %v, expected a point of the blob at %v", x, images[i], blob)
			}
		}
	})
	t.Run("gradient", func(t *testing.T) {
		const step = 0.01
		center, target := vec.V{X: 0.25, Y: 0.3, Z: -0.2}, "0.05 + "+formatBlob(vec.V{X: 0.3, Y: 0.1, Z: 0.3}, 0.08)
		solveAt := func(offset float64) *dataset.Dataset {
			return solveBetween("0.05 + "+formatBlob(center.Add(vec.V{Z: offset}), 0.18), target)
		}
		readNodes := func(d *dataset.Dataset, name string) []float64 { return must(d.Table("nodes").Floats(name)) }
		solved, before, after := solveAt(0), solveAt(-step), solveAt(step)
		checkAtMost(t, "the error in transport_cost", math.Abs(trial.GetResult(solved, "solve", "transport_cost")-0.114), 0.001)
		weighted := floats.MulTo(slices.Clone(readNodes(solved, "weight")), readNodes(solved, "weight"), readNodes(solved, "potential"))
		predicted := floats.Dot(weighted, readNodes(before, "source")) - floats.Dot(weighted, readNodes(after, "source"))
		actual := trial.GetResult(after, "solve", "transport_cost") - trial.GetResult(before, "solve", "transport_cost")
		checkAtMost(t, "the gradient's relative error", math.Abs(predicted/actual-1), 0.02)

		_, err := solve.Run(t.Context(), solved, solve.Options{Method: "newton"})
		if !errors.Is(err, stages.ErrNotConverged) {
			t.Fatalf("--method newton returned the error %v, expected no convergence", err)
		}
		checkContains(t, err.Error(), "mass defect")
	})
}
