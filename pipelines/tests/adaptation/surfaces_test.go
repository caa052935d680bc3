package adaptation

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"monge/formats/warning"
	"monge/solver/shapes"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/mapping"
)

func TestCADPartIsAdaptedByDefault(t *testing.T) {
	solved := problem{shape: writeVTK(t, buildBox(10)), target: "2.5 + 1.5*x", method: "flow", nodeCount: 4000}.solve(t)
	m, plain := moveMesh(t, solved, mapping.Options{}, ".ply"), moveMesh(t, solved, plainOptions, ".ply")
	if !m.isAdapted() || plain.isAdapted() {
		t.Fatalf("adapted_x exists: %v by default and %v with --settle=false, expected true and false", m.isAdapted(), plain.isAdapted())
	}
	checkAtMost(t, "the distance between to_* and the mesh of --settle=false", computeMaxDistance(m.readVectors("to_"), plain.after.Points), 0)
	checkAtMost(t, "the distance between adapted_* and the exported mesh", computeMaxDistance(m.readVectors("adapted_"), m.after.Points), 0)
	checkContains(t, plain.findWarning(warning.FeatureVerticesMoved), "omit --settle=false")
	m.checkValid(t, creaseAngle)
	checkAtMost(t, "the error of the volume", math.Abs(computeVolume(m.after)-2*1.8*1.6), 1e-9)
	checkAtMost(t, "unevenness", m.getResult("unevenness"), m.getResult("unevenness_before")/4)

	optimized := moveMesh(t, solved, mapping.Options{Settle: true}, ".ply")
	checkAtMost(t, "the distance between adapted_* and the to_* of --settle", computeMaxDistance(optimized.readVectors("to_"), m.after.Points), 0)
	if optimized.isAdapted() {
		t.Error("--settle added adapted_x, expected its result in to_x alone")
	}
}

func TestCoarseCADPartWarnsThatTargetIsNotReached(t *testing.T) {
	input := buildCylinder(24)
	m := moveMesh(t, problem{shape: writeVTK(t, input), target: "1 + 2*z + (1 + x)/4", method: "flow", nodeCount: 4000}.solve(t), mapping.Options{}, ".ply")
	m.checkValid(t, creaseAngle)
	checkAtMost(t, "the relative change of the volume", math.Abs(computeVolume(m.after)/computeVolume(input)-1), 0.01)
	checkContains(t, m.findWarning(warning.TargetNotReached), "rms factor", "48 of 50 vertices", "remesh")
}

func TestPartialAndInverseMapsAreValid(t *testing.T) {
	solved := problem{shape: writeVTK(t, buildBox(10)), target: "2.5 + 1.5*x", method: "flow", nodeCount: 4000}.solve(t)
	computeMeanShift := func(t *testing.T, options mapping.Options) (shift float64) {
		m := moveMesh(t, solved, options, ".ply")
		m.checkValid(t, creaseAngle)
		checkAtMost(t, "the error of the volume", math.Abs(computeVolume(m.after)-2*1.8*1.6), 1e-9)
		for v, x := range m.after.Points {
			shift += (x.X - m.before.Points[v].X) / float64(len(m.after.Points))
		}
		return shift
	}
	// To first order in the displacement, the shift is proportional to the time, and the inverse map reverses it.
	fullShift := computeMeanShift(t, mapping.Options{})
	checkAtLeast(t, "the mean shift along x", fullShift, 0.05)
	for name, c := range map[string]struct {
		options  mapping.Options
		expected float64
	}{"--time 0.5": {mapping.Options{Time: new(0.5)}, 0.5}, "--inverse": {mapping.Options{Inverse: true}, -1}} {
		t.Run(name, func(t *testing.T) {
			checkAtMost(t, "the relative error of the mean shift", math.Abs(computeMeanShift(t, c.options)/fullShift/c.expected-1), 0.3)
		})
	}
}

func TestRepeatedlyAdaptedIcosphereStaysOnItsSphere(t *testing.T) {
	for name, c := range map[string]struct {
		center vec.V
		radius float64
	}{"centered": {vec.V{}, 1}, "off-center": {vec.V{X: 3, Y: -7, Z: 2}, 2.5}} {
		t.Run(name, func(t *testing.T) {
			sphere := shapes.Icosphere(3)
			input := trimesh.Mesh{Triangles: sphere.Triangles()}
			for _, x := range sphere.Points {
				input.Points = append(input.Points, c.center.AddScaled(c.radius, x))
			}
			path := writeVTK(t, input)
			for step := range 3 {
				front := fmt.Sprintf("1 + 4*exp(-8*((z - (%v))/%v - (%v))^2)", c.center.Z, c.radius, 0.3*float64(step)-0.5)
				solved := problem{shape: path, source: "mesh", target: front, method: "flow", nodeCount: 2000}.solve(t)
				m := moveMesh(t, solved, mapping.Options{Settle: step%2 == 1}, ".ply")
				m.checkValid(t, noCreases)
				checkAtLeast(t, "the maximum displacement", computeMaxDistance(m.before.Points, m.after.Points), 0.1*c.radius)
				radiusError := 0.0
				for _, x := range m.after.Points {
					radiusError = max(radiusError, math.Abs(x.Sub(c.center).Norm()/c.radius-1))
				}
				checkAtMost(t, "the relative error of the radius", radiusError, 1e-12)
				if c.center == (vec.V{}) { // UGRID stores longitudes and latitudes about the origin
					ugrid := readMesh(exportFile(t, m.data, "moved", ".nc"))
					checkAtMost(t, "the distance between the UGRID and the PLY file", computeMaxDistance(listPoints(ugrid), m.after.Points), 1e-12)
				}
				path = m.path
			}
		})
	}
}

func TestAnnulusKeepsItsArea(t *testing.T) {
	for _, sectorCount := range []int{14, 64, 160} {
		t.Run(fmt.Sprint(sectorCount, " sectors"), func(t *testing.T) {
			solved := problem{shape: writeVTK(t, buildAnnulus(2+sectorCount/12, sectorCount)), target: "3 + 2*y", method: "flow", nodeCount: 2000}.solve(t)
			m := moveMesh(t, solved, mapping.Options{}, ".ply")
			m.checkValid(t, creaseAngle)
			expected := 0.75 * float64(sectorCount) / 2 * math.Sin(2*math.Pi/float64(sectorCount))
			checkAtMost(t, "the relative change of the area", math.Abs(m.after.Area()/expected-1), 0.01)
			checkAtMost(t, "unevenness", m.getResult("unevenness"), m.getResult("unevenness_before"))
		})
	}
}

// addZeroAreaFaces splits the first edge of every stride-th triangle at its midpoint, and closes the T-junction with a face of no area.
func addZeroAreaFaces(m trimesh.Mesh, stride int) trimesh.Mesh {
	split := trimesh.Mesh{Points: slices.Clone(m.Points), Triangles: slices.Clone(m.Triangles)}
	for i := 2 * stride; i < len(m.Triangles); i += stride {
		a, b, c, midpoint := m.Triangles[i][0], m.Triangles[i][1], m.Triangles[i][2], int32(len(split.Points))
		split.Points = append(split.Points, m.Points[a].Add(m.Points[b]).Scale(0.5))
		split.Triangles[i] = [3]int32{a, midpoint, c}
		split.Triangles = append(split.Triangles, [3]int32{midpoint, b, c}, [3]int32{a, b, midpoint})
	}
	return split
}

func TestZeroAreaFacesNeitherStopOptimizationNorFlip(t *testing.T) {
	target := func(x vec.V) float64 { return 1 + 3*x.X + x.Y*x.Y }
	for name, height := range map[string]float64{"flat": 0, "terrain": 0.06} {
		input := addZeroAreaFaces(buildPatch(24, 24, func(u, v float64) vec.V { return vec.V{X: u, Y: v, Z: height * math.Sin(5*u) * math.Cos(4*v)} }), 53)
		solved := problem{shape: writeVTK(t, input), target: "1 + 3*x + y*y", method: "flow", nodeCount: 2000}.solve(t)
		for flags, options := range map[string]mapping.Options{"by default": {}, "with --settle": {Settle: true}} {
			t.Run(name+" "+flags, func(t *testing.T) {
				m := moveMesh(t, solved, options, ".ply")
				minArea := math.Inf(1)
				for i := range m.after.Triangles {
					_, normal := measureTriangle(m.after, i)
					minArea = min(minArea, normal.Z)
				}
				checkAtLeast(t, "the minimum signed area seen from above", minArea, -1e-15)
				checkAtMost(t, "the unevenness", computeUnevenness(input, m.after.Points, target), computeUnevenness(input, input.Points, target)/10)
			})
		}
	}
}
