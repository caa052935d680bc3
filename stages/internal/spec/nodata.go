package spec

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/warning"
	"monge/solver/density"
	"monge/solver/vec"
)

// coverage is the fraction of each cell that has data. It is nil if all cells have data throughout.
type coverage []float64

// fillGaps copies a value with data into the cells without any, so that they do not widen the range of values.
func (c coverage) fillGaps(values []float64) {
	known := slices.IndexFunc(c, func(fraction float64) bool { return fraction > 0 })
	for n, fraction := range c {
		if fraction == 0 && known >= 0 {
			values[n] = values[known]
		}
	}
}

// clearGaps converts means over the covered part of each cell to means over the full cell.
func (c coverage) clearGaps(values []float64) {
	if c != nil {
		floats.Mul(values, c)
	}
}

// restrictMeans is the inverse of clearGaps, followed by fillGaps.
func (c coverage) restrictMeans(values []float64) {
	for n, fraction := range c {
		if fraction > 0 {
			values[n] /= fraction
		}
	}
	c.fillGaps(values)
}

// setCoverage records which nodes have data, and warns if some have none.
func (s *side) setCoverage(covered coverage) error {
	fraction := integrate(s.support, covered) / floats.Sum(s.support.getAreas())
	if !(fraction > 0) {
		return s.newError("has no data on the surface; check its fill value, valid range and coordinates")
	}
	if floats.Min(covered) == 1 || s.isMask() {
		return nil
	}
	s.covered = covered
	if inMask := s.computeMaskCoverage(); inMask != nil {
		const tolerance = 0.5 // of a cell, by which the two may differ along the mask's border
		for n, fraction := range inMask {
			inMask[n] = max(fraction-covered[n]-tolerance, 0) / (1 - tolerance)
		}
		if fraction = 1 - integrate(s.support, inMask)/floats.Sum(s.support.getAreas()); fraction == 1 {
			return nil
		}
	}
	s.output.Warn(warning.MissingData, "%s has no data on %.3g%% of the surface, which takes the floor; %s sets the level", s, 100*max(1-fraction, 0), s.formatFlag("floor"))
	return nil
}

// averageBands averages a field in latitude and longitude, in which NaN is no data. It may modify the bands' values.
func (s *side) averageBands(bands []density.Band) (density.Averages, error) {
	means, covered, around := density.AverageBandsAbout(s.domain.Center(), s.tube, bands)
	s.field = newBoxField(func(x vec.V, width float64) float64 {
		mean, coverage := around(x, width)
		return mean * coverage
	})
	s.coverageField = newBoxField(func(x vec.V, width float64) float64 {
		_, coverage := around(x, width)
		return coverage
	})
	err := s.setCoverage(covered)
	if err == nil && slices.ContainsFunc(bands, func(b density.Band) bool { return slices.ContainsFunc(b.Values, isNegative) }) {
		means, err = s.clampNegatives(means, func() (density.Averages, error) {
			for _, band := range bands {
				clampToZero(band.Values)
			}
			clamped, _, _ := density.AverageBandsAbout(s.domain.Center(), s.tube, bands)
			return clamped, nil
		})
	}
	if err == nil {
		s.covered.fillGaps(means.Values)
	}
	return means, err
}

// blurWithGaps blurs the values among the cells with data, and blurs the coverage too.
func (s *side) blurWithGaps(values []float64, blur func([]float64) []float64) []float64 {
	s.covered.clearGaps(values)
	values, s.covered = blur(values), blur(s.covered)
	s.covered.restrictMeans(values)
	return values
}
