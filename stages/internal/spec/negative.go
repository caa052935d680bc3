package spec

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/warning"
	"monge/solver/density"
	"monge/stages/internal/model"
)

// maxNegativeMass is the largest ratio of negative to positive mass that is set to zero instead of rejected.
// It equals the default floor, so clamping changes a density by no more than the floor may.
const maxNegativeMass = 1e-3

func isNegative(value float64) bool { return value < 0 }

// clampToZero sets negative values to 0. NaN stays NaN.
func clampToZero(values []float64) {
	for n, value := range values {
		values[n] = max(value, 0)
	}
}

// clampNegatives returns the averages of a density's positive part, which averagePositive computes, if its negative mass is
// negligible. Comparing them with the signed averages finds negative values that cancel within a cell.
// With a contrast or an inversion, which shift all values, it returns the signed averages.
func (s *side) clampNegatives(signed density.Averages, averagePositive func() (density.Averages, error)) (density.Averages, error) {
	if s.Contrast != 0 || s.Invert || s.isMask() {
		return signed, nil
	}
	positive, err := averagePositive()
	if err != nil {
		return positive, err
	}
	positivePart := slices.Clone(positive.Values)
	negativePart := floats.SubTo(make([]float64, len(positivePart)), positivePart, signed.Values)
	s.covered.clearGaps(positivePart)
	s.covered.clearGaps(negativePart)
	s.computeMaskCoverage().clearPartialCells(negativePart)
	ratio := integrate(s.support, negativePart) / integrate(s.support, positivePart)
	if ratio > maxNegativeMass {
		minimum := signed.Minimum
		if minimum.Value >= 0 {
			n := floats.MaxIdx(negativePart)
			minimum = density.Sample{Point: s.support.getPoint(n), Value: -negativePart[n]}
		}
		return positive, s.newError("is negative, %.3g at %s; make it positive, or let %s R shift it", minimum.Value, s.domain.FormatPoint(minimum.Point), s.formatFlag("contrast"))
	}
	s.warnOfClamping(ratio)
	return positive, nil
}

// warnOfClamping reports the ratio of negative to positive mass, unless it is rounding error.
func (s *side) warnOfClamping(ratio float64) {
	if ratio > model.NegativeTolerance {
		s.output.Warn(warning.NegativeDensity, "%s has negative values, which are set to 0; their mass is %.2g%% of the positive mass", s, 100*ratio)
	}
}

// clampWeights sets negative weights to 0 if their sum is negligible. The weights are those of the named column.
func (s *side) clampWeights(weights []float64, column string) error {
	var positive, negative float64
	for _, weight := range weights {
		positive, negative = positive+max(weight, 0), negative-min(weight, 0)
	}
	if negative > maxNegativeMass*positive {
		row := floats.MinIdx(weights)
		return fmt.Errorf("row %d: %s is negative, %g; give weights of 0 or more", row+1, column, weights[row])
	}
	s.warnOfClamping(negative / positive)
	clampToZero(weights)
	return nil
}
