//go:build unix

package bench

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"monge/stages/distance"
	"monge/stages/geometry"
)

// BenchmarkDistanceMatrix compares the time of a matrix with that of one of its distances. The
// densities are disjoint caps around a torus, so that no map is smooth.
func BenchmarkDistanceMatrix(b *testing.B) {
	const count = 12
	var specs []string
	for i := range count {
		// A stride of five puts the first two far apart, since neighbors may have a smooth map.
		sin, cos := math.Sincos(2 * math.Pi * float64(5*i) / count)
		specs = append(specs, fmt.Sprintf("(x - (%.3f))^2 + (y - (%.3f))^2 + (z - 0.4)^2 < 0.6 ? 1 : 0", 1.6*cos, 1.6*sin))
	}
	d, err := geometry.Run(b.Context(), geometry.Options{Shape: "torus"})
	checkNoError(b, err)
	measureSeconds := func(specs ...string) float64 {
		start := time.Now()
		report, err := distance.Run(b.Context(), d, distance.Options{Specs: specs})
		checkNoError(b, err)
		if slices.Contains(slices.Concat(report.Methods...), "newton") {
			b.Fatalf("the methods are %v, expected only sinkhorn", report.Methods)
		}
		return time.Since(start).Seconds()
	}
	var single, matrix float64
	for b.Loop() {
		// A pair a quarter turn apart is typical of the matrix.
		single, matrix = measureSeconds(specs[0], specs[count/4]), measureSeconds(specs...)
		b.Logf("one distance %.2f s, a matrix of %d densities %.2f s", single, count, matrix)
	}
	b.ReportMetric(0, "ns/op")
	reportAtMost(b, "matrix/distance", matrix/single, 15)
}
