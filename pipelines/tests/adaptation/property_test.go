package adaptation

import (
	"flag"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
)

var (
	firstSeed = flag.Uint64("first-seed", 1, "the first seed of the random targets")
	seedCount = flag.Uint64("seed-count", 1, "the number of random targets for each mesh")
)

// buildRandomTarget returns a plane wave in the logarithm of the density, with a contrast of at most 10, as a formula and as a function.
func buildRandomTarget(r *rand.Rand, points []vec.V) (string, func(vec.V) float64) {
	direction := vec.V{X: r.NormFloat64(), Y: r.NormFloat64(), Z: r.NormFloat64()}.Unit()
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range points {
		low, high = min(low, x.Dot(direction)), max(high, x.Dot(direction))
	}
	contrast, periodCount, phase := 1.5+8.5*r.Float64(), 0.5+r.Float64(), 2*math.Pi*r.Float64()
	amplitude, k := math.Log(contrast)/2, direction.Scale(2*math.Pi*periodCount/(high-low))
	return fmt.Sprintf("exp(%v*sin((%v)*x + (%v)*y + (%v)*z + %v))", amplitude, k.X, k.Y, k.Z, phase),
		func(x vec.V) float64 { return math.Exp(amplitude * math.Sin(k.Dot(x)+phase)) }
}

func TestRandomTargetsGiveValidMeshes(t *testing.T) {
	directory := os.Getenv("MONGE_TESTDATA")
	if directory == "" {
		t.Skip("set MONGE_TESTDATA to a directory that contains meshes/")
	}
	for _, entry := range must(os.ReadDir(filepath.Join(directory, "meshes"))) {
		name := entry.Name()
		path := filepath.Join(directory, "meshes", name)
		input := readMesh(path)
		if input.FaceCount() == 0 { // a point cloud
			continue
		}
		t.Run(name, func(t *testing.T) {
			maxAngle := noCreases // the sharp edges of a coarse scan are scattered, and are no features
			if strings.HasPrefix(name, "cad_") {
				maxAngle = creaseAngle
			}
			gridded := must(grid.Run(t.Context(), must(geometry.Run(t.Context(), geometry.Options{Shape: path})), grid.Options{Nodes: 5000}))
			for seed := *firstSeed; seed < *firstSeed+*seedCount; seed++ {
				t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
					r := rand.New(rand.NewPCG(seed, uint64(crc32.ChecksumIEEE([]byte(name)))))
					formula, target := buildRandomTarget(r, listPoints(input))
					method := []string{"auto", "flow", "flow", "flow"}[r.IntN(4)]
					t.Logf("--target '%s', --method %s", formula, method)
					solved := problem{target: formula, method: method}.solveOnGrid(t, gridded)
					checkProperties(t, moveMesh(t, solved, mapping.Options{}, ".ply"), moveMesh(t, solved, plainOptions, ".ply"), target, maxAngle)
				})
			}
		})
	}
}

func checkProperties(t *testing.T, m, plain movedMesh, target func(vec.V) float64, maxAngle float64) {
	m.checkValid(t, maxAngle)
	measure := func(moved trimesh.Mesh) float64 { return computeUnevenness(m.before, moved.Points, target) }
	checkAtMost(t, "the reported unevenness", m.getResult("unevenness"), m.getResult("unevenness_before"))
	checkAtMost(t, "the unevenness of the whole mesh", measure(m.after), measure(m.before))
	if len(plain.listInvertedTriangles()) == 0 && plain.countThinTriangles(0) == 0 && plain.countDisplacedVertices(maxAngle) == 0 {
		checkAtMost(t, "the unevenness over that of the valid transport map", measure(m.after)/measure(plain.after), 1.1)
	}
}
