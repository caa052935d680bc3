package spec

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monge/formats/warning"
	"monge/solver/density"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/model"
)

// maskName is the option that holds a mask's SPEC.
const maskName = "mask"

func (s *side) isMask() bool { return s.name == maskName }

// applyMask confines the output's densities to where the side's SPEC is above 0, or to the rest, and returns that region.
func (s *side) applyMask(ctx context.Context, isInverted bool) (trimesh.Region, error) {
	// pointWidth is that of a box, in the solver's units, whose mean is the value of a single pixel.
	const pointWidth = 1e-4
	if len(s.domain.Surfaces) > 1 || s.domain.Optics != nil {
		return nil, stages.BadInput("--mask confines paths along one surface, so it does not apply to optics; multiply the densities by it instead")
	}
	stages.ReportProgress(ctx, "applying the mask", 0)
	averages, err := s.average()
	if err != nil {
		return nil, err
	}
	field, threshold := s.field, 0.0
	if field == nil {
		field = model.NewNodeField(s.tube, averages.Values)
	}
	if field.IsFiltered || s.field == nil { // such a mean is a difference of large sums
		const rounding = 1e-6
		threshold = rounding * max(floats.Max(averages.Values), 0)
	}
	// Pixels that touch only at a corner are not connected, as in an ocean model. Shrinking the region slightly opens a gap there.
	offsets := []vec.V{{}}
	if r := model.MaskResolution * math.Sqrt(s.domain.Surfaces[0].Area()) / 4; field.IsFiltered {
		offsets = []vec.V{{X: r}, {X: -r}, {Y: r}, {Y: -r}, {Z: r}, {Z: -r}}
	}
	region := func() func(vec.V) bool {
		evaluator, points, values := field.NewEvaluator(), make([]vec.V, 1), make([]float64, 1)
		return func(x vec.V) bool {
			return !slices.ContainsFunc(offsets, func(offset vec.V) bool {
				points[0] = x.Add(offset)
				evaluator.Evaluate(values, points, pointWidth)
				return (values[0] > threshold) == isInverted
			})
		}
	}
	return region, s.output.SetMask(region)
}

// interpolateMask sets the field of a mask that has values on vertices or faces. Its border lies midway between those inside and outside.
func (s *side) interpolateMask(values []float64, interpolate interpolator) density.Averages {
	signs := slices.Repeat([]float64{-1}, len(values))
	for i, value := range values {
		if value > 0 {
			signs[i] = 1
		}
	}
	s.field = newPointField(interpolate(signs))
	return density.Averages{}
}

// computeMaskCoverage returns the fraction of each node's cell that lies inside the mask. It is nil without a mask or a grid.
func (s *side) computeMaskCoverage() coverage {
	if s.mask == nil || s.tube == nil {
		return nil
	}
	tests := sync.Pool{New: func() any { return s.mask() }}
	return s.support.averageInterpolant(func(x vec.V) float64 {
		contains := tests.Get().(func(vec.V) bool)
		defer tests.Put(contains)
		if contains(x) {
			return 1
		}
		return 0
	})
}

// restrictToMask marks the part of each cell outside the mask as having no data.
func (s *side) restrictToMask(values []float64) {
	inMask := s.computeMaskCoverage()
	if inMask == nil {
		return
	}
	for n, fraction := range s.covered {
		inMask[n] = min(inMask[n], fraction)
	}
	s.covered = inMask
	s.covered.fillGaps(values)
}

// ignoreOutsideMask replaces a formula's values outside the mask by 0 if they are no density.
func (s *side) ignoreOutsideMask(newBatch func() density.BatchFunction) func() density.BatchFunction {
	if s.mask == nil && !s.isMask() {
		return newBatch
	}
	return func() density.BatchFunction {
		batch, contains := newBatch(), func(vec.V) bool { return false }
		if s.mask != nil {
			contains = s.mask()
		}
		return func(values []float64, points []vec.V) {
			batch(values, points)
			for i, value := range values {
				if (isNotFinite(value) || value < 0 && s.Contrast == 0 && !s.Invert) && !contains(points[i]) {
					values[i] = 0
				}
			}
		}
	}
}

// dropMaskedPoints sets the weights of the points outside the mask to 0.
func (s *side) dropMaskedPoints(positions []vec.V, weights []float64) {
	if s.mask == nil {
		return
	}
	contains, count := s.mask(), 0
	for i, x := range positions {
		if !contains(x) {
			weights[i], count = 0, count+1
		}
	}
	if count > 0 {
		s.output.Warn(warning.PointsOutsideRegion, "%d of %s's %d points lie outside the mask, and are left out", count, s, len(positions))
	}
}

// CheckMask is Check for the value of --mask, which may be empty.
func CheckMask(text string, isInverted bool) error {
	if text == "" && isInverted {
		return errors.New("--mask-invert needs a --mask")
	}
	if err := Check(text); text != "" && err != nil {
		return fmt.Errorf("--mask %q: %w", text, err)
	}
	return nil
}

// clearPartialCells sets the values of the cells that are not fully covered to 0.
func (c coverage) clearPartialCells(values []float64) {
	for n, fraction := range c {
		if fraction < 1-coverageRounding {
			values[n] = 0
		}
	}
}
