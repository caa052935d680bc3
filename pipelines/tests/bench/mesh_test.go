//go:build unix

package bench

import (
	"context"
	"errors"
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"monge/formats/mesh"
	"monge/formats/obj"
	"monge/pipelines/tests/trial"
	"monge/solver/shapes"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

var (
	triangles = flag.Int("triangles", 1_000_000, "the triangles of the large mesh; the small one has a tenth as many")
	meshPath  = flag.String("mesh", "", "with -child: the mesh to solve on")
)

// A meshRun measures the stages from geometry to solve on a file, with their default flags.
type meshRun struct {
	Nodes, Steps int
	SetUp, Solve time.Duration // the set-up is geometry and grid
	SetUpBytes   float64       // the peak resident memory at the end of the set-up
}

func runMesh(ctx context.Context, path string) (r meshRun, err error) {
	start := time.Now()
	d, err := geometry.Run(ctx, geometry.Options{Shape: path})
	if err != nil {
		return r, err
	}
	if d, err = grid.Run(ctx, d, grid.Options{}); err != nil {
		return r, err
	}
	r.SetUp, r.SetUpBytes = time.Since(start), getPeakResidentBytes()
	if d, err = densities.Run(ctx, d, densities.Options{Target: densities.Density{Spec: "x + y + z", Contrast: 4}}); err != nil {
		return r, err
	}
	start = time.Now()
	if d, err = solve.Run(ctx, d, solve.Options{Method: "newton"}); err != nil {
		return r, err
	}
	r.Solve, r.Nodes, r.Steps = time.Since(start), int(trial.GetResult(d, "grid", "nodes")), int(trial.GetResult(d, "solve", "steps"))
	return r, nil
}

// buildPerturbedEllipsoid returns a closed mesh of about count triangles.
func buildPerturbedEllipsoid(count int) *mesh.Mesh {
	sphere, m := shapes.CubedSphere(int(math.Round(math.Sqrt(float64(count)/12)))), &mesh.Mesh{}
	for _, p := range sphere.Points {
		m.Vertices = append(m.Vertices, vec.V{X: 1.2 * p.X, Y: p.Y, Z: 0.9 * p.Z}.Scale(1+0.1*math.Sin(3*p.X+1)*math.Cos(2*p.Y+p.Z)).Array())
	}
	for _, q := range sphere.Cells {
		m.AddFace(q[0], q[1], q[2])
		m.AddFace(q[0], q[2], q[3])
	}
	return m
}

// buildAnnulus returns a flat ring between the radii 0.4 and 1, of about count right isosceles triangles.
func buildAnnulus(count int) *mesh.Mesh {
	logRatio := math.Log(1 / 0.4)
	ringCount := int32(math.Sqrt(float64(count) / 2 * logRatio / (2 * math.Pi)))
	sectorCount, m := int32(count)/2/ringCount, &mesh.Mesh{}
	for i := range ringCount + 1 {
		for j := range sectorCount {
			radius, angle := math.Exp(-logRatio*float64(i)/float64(ringCount)), 2*math.Pi*float64(j)/float64(sectorCount)
			m.Vertices = append(m.Vertices, [3]float64{radius * math.Cos(angle), radius * math.Sin(angle), 0})
			if a, b := i*sectorCount+j, i*sectorCount+(j+1)%sectorCount; i < ringCount {
				m.AddFace(a, b, b+sectorCount)
				m.AddFace(a, b+sectorCount, a+sectorCount)
			}
		}
	}
	return m
}

func writeOBJ(b *testing.B, m *mesh.Mesh) (path string) {
	path = filepath.Join(b.TempDir(), "mesh.obj")
	file, err := os.Create(path)
	checkNoError(b, err)
	checkNoError(b, errors.Join(obj.Write(file, m), file.Close()))
	return path
}

// BenchmarkMesh reports the time and memory from a large OBJ file to its grid, relative to the solve on that
// grid and to a mesh with a tenth of the triangles.
func BenchmarkMesh(b *testing.B) {
	var small, large meshRun
	measure := func(count int, r *meshRun) {
		runInChild(b, 2, r, "-mesh", writeOBJ(b, buildPerturbedEllipsoid(count)))
		b.Logf("%d triangles: geometry and grid %.2f s and %.0f MB; solve %.2f s, %d steps on %d nodes",
			count, r.SetUp.Seconds(), r.SetUpBytes/1e6, r.Solve.Seconds(), r.Steps, r.Nodes)
	}
	for b.Loop() {
		measure(*triangles/10, &small)
		measure(*triangles, &large)
	}
	b.ReportMetric(0, "ns/op")
	reportAtMost(b, "set-up/solve", large.SetUp.Seconds()/large.Solve.Seconds(), 1)
	reportAtMost(b, "time-growth", large.SetUp.Seconds()/small.SetUp.Seconds(), 12)
	reportAtMost(b, "memory-growth", large.SetUpBytes/small.SetUpBytes, 12)
}

// BenchmarkSettle compares map --settle with the plain map, and with itself on a tenth of the triangles.
func BenchmarkSettle(b *testing.B) {
	measure := func(b *testing.B, m *mesh.Mesh, target string) (plainSeconds, settleSeconds float64) {
		d, err := geometry.Run(b.Context(), geometry.Options{Shape: writeOBJ(b, m)})
		run := func(stage stages.Stage, flags map[string]string) (seconds float64) {
			call, errBind := stage.Bind(flags)
			checkNoError(b, errors.Join(err, errBind))
			start := time.Now()
			d, err = call(b.Context(), d)
			checkNoError(b, err)
			return time.Since(start).Seconds()
		}
		run(grid.Stage, nil)
		run(densities.Stage, map[string]string{"target": target})
		run(solve.Stage, nil)
		plainSeconds = run(mapping.Stage, map[string]string{"settle": "false"})
		plainAngle := d.Result("least_angle")
		settleSeconds = run(mapping.Stage, map[string]string{"settle": "true"})
		b.Logf("%d triangles: plain %.2f s and %.3g°; --settle %.2f s and %.3g°, unevenness %.3g",
			m.FaceCount(), plainSeconds, plainAngle, settleSeconds, d.Result("least_angle"), d.Result("unevenness"))
		return plainSeconds, settleSeconds
	}
	for _, c := range []struct {
		name, target string
		build        func(count int) *mesh.Mesh
	}{{"annulus", "3 + x", buildAnnulus}, {"ellipsoid", "1 + 9*exp(-10*(x + y/2)^2)", buildPerturbedEllipsoid}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				_, small := measure(b, c.build(*triangles/20), c.target)
				plain, large := measure(b, c.build(*triangles/2), c.target)
				reportAtMost(b, "settle/plain", large/plain, 4)
				reportAtMost(b, "time-growth", large/small, 13)
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
