package acceptance

import (
	"math"
	"slices"
	"testing"

	"monge/formats/dataset"
	"monge/formats/mesh"
	"monge/pipelines/tests/trial"
	"monge/solver/exact"
	"monge/solver/shapes"
	"monge/solver/surface"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
)

// The target of the small problems, which increases linearly from 1 to 4 across a surface of radius 1.
var rampSpec = "2.5 + 1.5*" + formatDotProduct(exact.TiltedAxis)

func evaluateRamp(x vec.V) float64 { return 2.5 + 1.5*x.Dot(exact.TiltedAxis) }

func buildHemisphere() topology.Mesh {
	return shapes.Cap(surface.Cap{Axis: vec.V{Z: 1}, Angle: math.Pi / 2}, 20)
}

func TestIcosphereFileMatchesSphereCost(t *testing.T) {
	path := writeMeshFile(t, buildPolygonMesh(shapes.Icosphere(6), identity), ".obj")
	d := pipelineOptions{shape: geometry.Options{Shape: path}, grid: grid.Options{Spacing: 0.025}, densities: newDensityPair(example1Problem.Source, example1Problem.Target)}.run(t)
	checkAtMost(t, "the relative error of the cost", math.Abs(trial.GetResult(d, "solve", "transport_cost")/example1Problem.Solution.Cost()-1), 0.01)
}

func TestGeodesicCostOnTheTorusIsOfSecondOrder(t *testing.T) {
	problem, _ := exact.LookupExample("7", vec.V{})
	problem.Cost = "geodesic"
	onMeridian := func(f func(vec.V) float64) func(float64) float64 {
		return func(angle float64) float64 { return f(vec.V{X: 1.3 + 0.65*math.Cos(angle), Z: 0.65 * math.Sin(angle)}) }
	}
	problem.Solution = exact.SolveOnTorus(1.3, 0.65, problem.Cost, onMeridian(problem.F), onMeridian(problem.G))
	spacings := []float64{0.1, 0.05}
	if isFullRun() {
		spacings = append(spacings, 0.025)
	}
	// The error constant varies with the lattice's alignment to the surface, so orders are measured from the coarsest grid.
	var coarse trial.Errors
	for i, h := range spacings {
		fine := must(trial.Trial{Problem: problem, Grid: grid.Options{Spacing: h}}.Run(t.Context())).Errors
		t.Logf("h = %g: %v", h, fine)
		orders := []float64{math.Log2(coarse.Potential / fine.Potential), math.Log2(coarse.MapRMS / fine.MapRMS), math.Log2(coarse.Cost / fine.Cost)}
		if i == 0 {
			coarse = fine
		} else if !(slices.Min(orders)/float64(i) >= 1.8) {
			t.Errorf("over %d halvings, u, the map and the cost gain %.2f bits, expected at least 1.8 for each", i, orders)
		}
	}
}

func TestMovedVerticesStayOnMeshAndBoundary(t *testing.T) {
	for name, shape := range map[string]topology.Mesh{"closed": shapes.Icosphere(4), "open": buildHemisphere()} {
		t.Run(name, func(t *testing.T) {
			input := buildPolygonMesh(shape, deformToEgg)
			m, path := triangulate(input), writeMeshFile(t, input, ".ply")
			stationary := newSmallPipeline(path, rampSpec)
			stationary.densities.Source = stationary.densities.Target
			checkAtMost(t, "the maximum displacement between equal densities", computeMaxDistance(readImages(stationary.runAndMap(t)), m.Points), 1e-9)

			images := readImages(newSmallPipeline(path, rampSpec).runAndMap(t))
			checkAtMost(t, "the maximum distance of a vertex from the mesh", computeMaxDistanceToMesh(m, images), 1e-12)
			checkAtMost(t, "the maximum error in a half-space's mass", computeMovedMeshError(m, images, evaluateRamp), 0.02)
			checkAtMost(t, "the fraction of inverted triangles", computeInvertedFraction(m, images), 0)
			for _, loop := range m.FindBoundaryLoops() {
				// Only the boundary of this mesh lies in the plane z = 0.
				checkAtMost(t, "the height of the moved boundary", computeMax(len(loop), func(i int) float64 { return math.Abs(images[loop[i]].Z) }), 1e-12)
				if slide := computeMax(len(loop), func(i int) float64 { return images[loop[i]].Sub(m.Points[loop[i]]).Norm() }); slide < 0.05 {
					t.Errorf("the boundary slides by only %g", slide)
				}
			}
		})
	}
}

func TestMovedFilePreservesFacesAndAttributes(t *testing.T) {
	input := buildPolygonMesh(shapes.CubedSphere(8), deformToEgg)
	for corner := range input.Corners { // every polygon has its own part of the texture
		input.Texture = append(input.Texture, [2]float64{float64(corner) / 2048, float64(corner%4) / 4})
	}
	heat, label := mesh.Array{Name: "heat"}, mesh.Array{Name: "label", Integer: true}
	for i, v := range input.Vertices {
		heat.Values, label.Values = append(heat.Values, evaluateRamp(vec.FromArray(v))), append(label.Values, float64(i%7))
	}
	input.Arrays = []mesh.Array{heat, label}
	var byFormula []vec.V
	for _, c := range []struct{ extension, target string }{{".obj", rampSpec}, {".ply", "field:heat"}} {
		d := newSmallPipeline(writeMeshFile(t, input, c.extension), c.target).runAndMap(t)
		got := exportMovedMesh(t, d, c.extension)
		if !slices.Equal(got.Corners, input.Corners) || !slices.Equal(got.FaceStarts, input.FaceStarts) || !slices.Equal(got.Texture, input.Texture) {
			t.Errorf("%s: the faces or the texture coordinates have changed", c.extension)
		}
		checkAtMost(t, c.extension+": the distance between the vertices and their images", computeMaxDistance(triangulate(got).Points, readImages(d)), 0)
		if c.extension == ".obj" { // it has no arrays
			byFormula = readImages(d)
			continue
		}
		if !slices.Equal(got.FindArray("heat"), heat.Values) || !slices.Equal(got.FindArray("label"), label.Values) {
			t.Error("the arrays have changed")
		}
		checkAtMost(t, "the distance between the maps for an array and for its formula", computeMaxDistance(readImages(d), byFormula), 0.01)
	}
}

func TestOpenPointCloud(t *testing.T) {
	cloud, normals := &mesh.Mesh{}, [3][]float64{}
	for _, p := range exact.FibonacciLattice(12_000) {
		if p.Z > 0 {
			cloud.Vertices = append(cloud.Vertices, p.Array())
			normals = [3][]float64{append(normals[0], p.X), append(normals[1], p.Y), append(normals[2], p.Z)}
		}
	}
	cloud.AddNormals(normals)
	d := pipelineOptions{shape: geometry.Options{Shape: writeMeshFile(t, cloud, ".ply")}, grid: grid.Options{Nodes: 20_000}, densities: newDensityPair("uniform", "1 + 3*z")}.runAndMap(t)
	checkAtMost(t, "the relative error of the area", math.Abs(trial.GetResult(d, "geometry", "area")/(2*math.Pi)-1), 0.02)
	exactDistance := math.Pi / 2 * computeLineDistance(
		func(s float64) float64 { return math.Sin(math.Pi / 2 * s) },
		func(s float64) float64 { return math.Sin(math.Pi/2*s) * (1 + 3*math.Cos(math.Pi/2*s)) })
	checkAtMost(t, "the error in wasserstein", math.Abs(trial.GetResult(d, "solve", "wasserstein")-exactDistance), 2*trial.GetResult(d, "solve", "wasserstein_error"))
	from, to := readOrigins(d), triangulate(exportMovedMesh(t, d, ".ply")).Points
	if len(to) != len(cloud.Vertices) {
		t.Fatalf("got %d points for %d", len(to), len(cloud.Vertices))
	}
	checkAtMost(t, "the maximum distance of a point from the sphere", computeMax(len(to), func(i int) float64 { return math.Abs(to[i].Norm() - 1) }), 1e-3)
	// Area is uniform in z, so the height z maps to the w with (w + 3w²/2)/(5/2) = z. The points locate the
	// boundary only to within their spacing.
	gap := math.Sqrt(2 * math.Pi / float64(len(to)))
	checkAtMost(t, "the error in a moved point's height", computeMax(len(to), func(i int) float64 {
		return math.Abs(to[i].Z - (math.Sqrt(1+15*from[i].Z)-1)/3)
	}), gap)
}

func TestFlowInverseAndInterpolation(t *testing.T) {
	input := buildPolygonMesh(shapes.Icosphere(4), deformToEgg)
	m, r := triangulate(input), newSmallPipeline(writeMeshFile(t, input, ".ply"), rampSpec)
	r.solve.Method = "flow"
	d := r.run(t)
	if got := getResults(d, "solve"); got["method"] != "flow" || got["optimal"] != false || got["wasserstein"] != nil {
		t.Errorf("got %v, expected the method flow, not optimal, with no wasserstein", got)
	}
	at := func(time float64) *dataset.Dataset { return runMap(t, d, mapping.Options{Time: &time}) }
	checkAtMost(t, "the maximum displacement at time 0", computeMaxDistance(readImages(at(0)), m.Points), 1e-12)

	// At intermediate times, the density is the linear mixture of the two, each with mass 1.
	var mass float64
	for _, s := range sampleMesh(m) {
		mass += s.Area * evaluateRamp(s.Point)
	}
	area := m.Area()
	for _, time := range []float64{0.5, 1} {
		mixture := func(x vec.V) float64 { return (1-time)/area + time*evaluateRamp(x)/mass }
		checkAtMost(t, "the maximum error in a half-space's mass", computeMovedMeshError(m, readImages(at(time)), mixture), 0.01)
	}
	back := runMap(t, d, mapping.Options{At: writePointsFile(t, readImages(at(1))), Inverse: true})
	checkAtMost(t, "the round-trip error", computeMaxDistance(readImages(back), m.Points), r.grid.Spacing/10)
}
