package plan

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/quadrature"
)

// amplifyDifference returns nearly equal masses with their difference multiplied by a factor, about their mean. The distance is then
// above the kernel's rounding error, and still proportional to the factor, as in the linearized problem. Other masses have the factor 1.
func amplifyDifference(input *quadrature.Pair) (amplified *quadrature.Pair, factor float64) {
	const (
		amplitude = 0.02 // of the relative difference, at which the linearization's error is below 1e-4
		// maxTail is the part of the difference that may lie where that amplitude is exceeded, as in the tail of a shifted Gaussian.
		maxTail = 1e-4
	)
	a, b := input.Masses[0], input.Masses[1]
	difference := floats.Distance(a, b, 1)
	if difference > amplitude || input.HasEqualMasses() {
		return input, 1
	}
	for factor = amplitude / difference; factor > 1; factor /= 2 {
		tail := 0.0
		for i := range a {
			if excess := factor*math.Abs(a[i]-b[i]) - amplitude*(a[i]+b[i]); excess > 0 {
				tail += excess
			}
		}
		if tail <= maxTail*factor*difference {
			break
		}
	}
	if factor <= 1 {
		return input, 1
	}
	amplified = new(*input)
	amplified.MassError, amplified.ShiftError, amplified.BlurError = factor*input.MassError, factor*input.ShiftError, factor*factor*input.BlurError
	for side, sign := range [2]float64{1, -1} {
		amplified.Masses[side] = parallel.Map(len(a), func(i int) float64 { return max(a[i]+b[i]+sign*factor*(a[i]-b[i]), 0) / 2 })
	}
	return amplified, factor
}
