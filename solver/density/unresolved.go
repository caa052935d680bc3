package density

import (
	"math"

	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

// thinRatio is the ratio of a value within a cell to all neighboring averages above which it belongs to a feature thinner than a cell.
const thinRatio = 1.5

// findNeighborhoodMax returns the largest average of a node and its neighbors.
func findNeighborhoodMax(t *tube.Tube, averages []float64, n int) (maxValue float64) {
	t.VisitNeighbors(n, func(m int32) { maxValue = max(maxValue, averages[m]) })
	return maxValue
}

// estimateMassFraction returns the fraction of the mass at the selected inner nodes. It tests every node that holds 1/samples
// of the mass, and lighter ones with a probability proportional to their mass, so its error is about √(fraction/samples).
func estimateMassFraction(t *tube.Tube, averages []float64, samples int, isSelected func(n int) bool) float64 {
	total := t.Integrate(averages)
	if total <= 0 {
		return 0
	}
	quantum := total / float64(samples)
	return min(parallel.Sum(len(averages), func(lo, hi int) (sum float64) {
		for n := lo; n < hi; n++ {
			_, draw := math.Modf(float64(n) * math.Phi)
			if mass := t.Weight[n] * averages[n]; !t.IsGhost[n] && mass > draw*quantum && isSelected(n) {
				sum += max(mass, quantum)
			}
		}
		return sum
	})/total, 1)
}

// A BoxMean is an image's mean over a box of some width around a point of the surface.
type BoxMean func(x vec.V, width float64) float64

func (mean BoxMean) evaluateAtNodes(t *tube.Tube) []float64 {
	return parallel.Map(len(t.Cells), func(n int) float64 { return mean(surface.ReflectInside(t.Surface, t.Projections[n].Point), t.Spacing) })
}

// measureUnresolved searches a 3×3 subdivision of each cell for thin features. The image's values lie in [minValue, maxValue].
func (mean BoxMean) measureUnresolved(t *tube.Tube, averages []float64, minValue, maxValue float64) float64 {
	const samples = 40_000 // enough for an error well under 1% in a fraction
	return estimateMassFraction(t, averages, samples, func(n int) bool {
		if averages[n] <= minValue || thinRatio*averages[n] >= maxValue {
			return false
		}
		threshold := thinRatio * findNeighborhoodMax(t, averages, n)
		if threshold >= maxValue {
			return false
		}
		projection, third := &t.Projections[n], t.Spacing/3
		a, b := projection.Normal.Tangents()
		for k := range 9 {
			x := projection.Point.AddScaled(float64(k%3-1)*third, a).AddScaled(float64(k/3-1)*third, b)
			if mean(x, third) > threshold {
				return true
			}
		}
		return false
	})
}
