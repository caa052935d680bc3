//go:build unix

package bench

import (
	"path/filepath"
	"testing"
	"time"

	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/solve"
)

// BenchmarkFallback compares the time of auto, where no smooth optimal map exists, with that of the plan alone.
func BenchmarkFallback(b *testing.B) {
	for _, cost := range []string{"geodesic", "euclidean"} {
		b.Run("torus/"+cost, func(b *testing.B) { compareWithPlan(b, "torus", "exp(2*x)", cost) })
		b.Run("spot/"+cost, func(b *testing.B) {
			compareWithPlan(b, filepath.Join(getDataDirectory(b), "meshes", "spot.obj"), "exp(2*z)", cost)
		})
	}
}

func compareWithPlan(b *testing.B, shape, target, cost string) {
	d, err := geometry.Run(b.Context(), geometry.Options{Shape: shape})
	checkNoError(b, err)
	d, err = grid.Run(b.Context(), d, grid.Options{})
	checkNoError(b, err)
	d, err = densities.Run(b.Context(), d, densities.Options{Target: densities.Density{Spec: target}})
	checkNoError(b, err)
	_, err = solve.Run(b.Context(), d, solve.Options{Cost: cost, Method: "sinkhorn", Sites: 64}) // builds the landmark table that both share
	checkNoError(b, err)
	seconds := map[string]float64{}
	for b.Loop() {
		for _, method := range []string{"sinkhorn", "auto"} {
			start := time.Now()
			_, err := solve.Run(b.Context(), d, solve.Options{Cost: cost, Method: method})
			checkNoError(b, err)
			seconds[method] += time.Since(start).Seconds()
		}
	}
	b.ReportMetric(0, "ns/op")
	reportAtMost(b, "fallback/plan", seconds["auto"]/seconds["sinkhorn"], 3)
}
