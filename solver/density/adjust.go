package density

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/tube"
)

// Normalize scales the values to unit mass.
func Normalize(t *tube.Tube, values []float64) {
	// Two steps, so that neither the sum nor its reciprocal overflows.
	_, peak := FindRange(values)
	divide(values, peak)
	mass := t.Integrate(values)
	parallel.For(len(values), func(lo, hi int) { floats.Scale(1/mass, values[lo:hi]) })
}

func divide(values []float64, divisor float64) {
	parallel.For(len(values), func(lo, hi int) {
		for n := lo; n < hi; n++ {
			values[n] /= divisor
		}
	})
}

// ComputeContrast returns the ratio of the maximum value to the minimum.
func ComputeContrast(values []float64) float64 {
	minValue, maxValue := FindRange(values)
	return maxValue / minValue
}

// FindRange returns the minimum and the maximum of the values, ignoring NaN.
func FindRange(values []float64) (minValue, maxValue float64) {
	minValue, maxValue = math.Inf(1), math.Inf(-1)
	for _, part := range parallel.Collect(len(values), func(lo, hi int) [2]float64 {
		minValue, maxValue := minValue, maxValue
		for _, v := range values[lo:hi] {
			if v < minValue {
				minValue = v
			}
			if v > maxValue {
				maxValue = v
			}
		}
		return [2]float64{minValue, maxValue}
	}) {
		minValue, maxValue = min(minValue, part[0]), max(maxValue, part[1])
	}
	return minValue, maxValue
}

// Margins are how far a function extends below and above the range of its cell averages, as fractions of that range.
type Margins struct{ Low, High float64 }

// GetRange returns the function's extremes, given its averages or an increasing affine function of them.
func (m Margins) GetRange(values []float64) (minValue, maxValue float64) {
	minValue, maxValue = floats.Min(values), floats.Max(values)
	width := maxValue - minValue
	return minValue - m.Low*width, maxValue + m.High*width
}

// SetContrast shifts and scales the values so that the maximum is ratio times the minimum.
// It reports false, and sets them to 1, if they are constant.
func SetContrast(values []float64, ratio float64, margins Margins) bool {
	minValue, maxValue := margins.GetRange(values)
	const rounding = 1e-12 // the relative variation that averaging leaves in a constant
	varies := maxValue-minValue > rounding*max(math.Abs(minValue), math.Abs(maxValue))
	for n, value := range values {
		values[n] = 1
		if varies {
			values[n] += (ratio - 1) * ((value - minValue) / (maxValue - minValue))
		}
	}
	return varies
}

// DefaultFloor is a fraction of the mean that keeps a density positive enough for a smooth map, and adds little mass.
const DefaultFloor = 1e-3

// ApplyFloor raises the values to at least fraction times their mean, and returns the relative mass added.
func ApplyFloor(t *tube.Tube, values []float64, fraction float64) (added float64) {
	before := t.Integrate(values)
	floor := fraction * before / t.Area()
	for n, value := range values {
		values[n] = max(value, floor)
	}
	return t.Integrate(values)/before - 1
}

const (
	steepRatio = 8    // between neighbors
	tailWeight = 0.3  // the weight of the narrowest blur
	tailDecay  = 0.12 // the ratio of successive weights
	tailLength = 8    // of the widest blur, in spacings; a wider one would have negligible weight
)

// Regularize adds tails to a density that drops steeply to nearly zero, and returns any other unchanged.
// It mixes in blurs over 1, 2, 4 and 8 spacings with decreasing weights, so it conserves mass and moves it by under a spacing.
func Regularize(t *tube.Tube, values []float64) []float64 {
	if !hasSteepGradient(t, values) {
		return values
	}
	regularized, weight := slices.Clone(values), tailWeight
	for length := t.Spacing; length <= tailLength*t.Spacing; length *= 2 {
		blurred := Smooth(t, values, length)
		for n := range regularized {
			regularized[n] += weight * (blurred[n] - values[n])
		}
		weight *= tailDecay
	}
	return regularized
}

func hasSteepGradient(t *tube.Tube, values []float64) bool {
	return parallel.Sum(len(t.Inner), func(lo, hi int) (count float64) {
		for _, stencil := range t.Stencils[lo:hi] {
			n := stencil[4]
			for _, m := range [...]int32{n + 1, stencil[5], stencil[7]} {
				if values[m] > steepRatio*values[n] || values[n] > steepRatio*values[m] {
					count++
				}
			}
		}
		return count
	}) > 0
}
