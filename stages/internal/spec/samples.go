package spec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/density"
	"monge/solver/metric"
)

// An interpolator extends values on vertices or faces to the surface. It is linear in the values.
type interpolator func(values []float64) density.Function

// splitNoData returns values with 0 in place of NaN, and an indicator that is 1 where there is data, or nil if there is no NaN.
func splitNoData(values []float64) (data, indicator []float64) {
	if !floats.HasNaN(values) {
		return values, nil
	}
	data, indicator = make([]float64, len(values)), make([]float64, len(values))
	for n, value := range values {
		if !math.IsNaN(value) {
			data[n], indicator[n] = value, 1
		}
	}
	return data, indicator
}

// averageSamples averages interpolated values over the support's cells. NaN is no data.
// The function that interpolate returns must also hold on the input mesh, if there is one.
func (s *side) averageSamples(values []float64, interpolate interpolator) (density.Averages, error) {
	if s.isMask() {
		return s.interpolateMask(values, interpolate), nil
	}
	data, indicator := splitNoData(values)
	if indicator != nil {
		covered := s.support.averageInterpolant(interpolate(indicator))
		for n, fraction := range covered {
			if fraction > 1-coverageRounding {
				covered[n] = 1
			}
		}
		if err := s.setCoverage(covered); err != nil {
			return density.Averages{}, err
		}
		s.coverageField = newPointField(interpolate(indicator))
		s.coverageOnMesh = func(c *metric.Mesh) []float64 { return meshSupport{c}.averageInterpolant(interpolate(indicator)) }
	}
	averages, err := s.averageInterpolant(data, interpolate)
	if err != nil || !slices.ContainsFunc(data, isNegative) {
		return averages, err
	}
	return s.clampNegatives(averages, func() (density.Averages, error) {
		positive := slices.Clone(data)
		clampToZero(positive)
		return s.averageInterpolant(positive, interpolate)
	})
}

// coverageRounding bounds the rounding error in a sum of interpolation weights.
const coverageRounding = 1e-9

// averageInterpolant returns the means of the values' interpolant over the part of each cell that has data.
func (s *side) averageInterpolant(values []float64, interpolate interpolator) (density.Averages, error) {
	f := interpolate(values)
	s.field = newPointField(f)
	s.sampleMesh = func(c *metric.Mesh) []float64 {
		if s.isOnVertices && s.output.HasTriangles() && !s.output.HasMask() { // then c refines the mesh of the values
			return c.InterpolateLinearly(values)
		}
		return meshSupport{c}.averageInterpolant(f)
	}
	var means []float64
	if onMesh, ok := s.support.(meshSupport); ok {
		means = s.sampleMesh(onMesh.mesh)
	} else {
		means = s.support.averageInterpolant(f)
	}
	if floats.HasNaN(means) {
		return density.Averages{}, s.newError("cannot be interpolated; check x, y and z in the table vertices")
	}
	s.covered.restrictMeans(means)
	minimum := floats.MinIdx(means)
	return density.Averages{Values: means, Minimum: density.Sample{Point: s.support.getPoint(minimum), Value: means[minimum]}}, nil
}
