package spec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/warning"
	"monge/solver/density"
	"monge/solver/metric"
	"monge/solver/quadrature"
	"monge/solver/trimesh"
	"monge/solver/tube"
	"monge/stages"
	"monge/stages/internal/layout"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

const (
	// The mass fractions above which a warning is recorded: in features thinner than a cell, and added by the floor.
	maxUnresolvedMass = 0.02
	maxFloorMass      = 1e-4
	// minBlur is the length, in spacings, below which a blur has no effect beyond the cell average.
	minBlur = 0.25
)

// A side is the source or the target, with all that its values depend on.
type side struct {
	Density
	name    string
	domain  *model.Grid
	tube    *tube.Tube // nil while the support is a mesh
	support support
	// getGrid builds the grid for a side whose support is a mesh.
	getGrid func() (*model.Grid, error)
	output  *model.StageOutput
	// path and selector are the FILE and the NAME of a SPEC that is a file.
	path, selector string
	// file is that file, once it has been read.
	file *file
	// isImage is set by a SPEC that is an image, whose reader applies Invert to the pixels.
	isImage bool
	// isOnVertices is set by a SPEC that has a value for each row of the table vertices.
	isOnVertices bool
	// usesTime is set by a SPEC that supports Time.
	usesTime bool
	// covered is the coverage of the nodes' cells.
	covered coverage
	// mask is nil unless the density is confined to a region.
	mask trimesh.Region
	// coverageOnMesh, if it is set, returns the coverage that belongs to the values of sampleMesh.
	coverageOnMesh func(*metric.Mesh) []float64
	// field is set by a SPEC that is defined between the nodes, and coverageField if it has no data somewhere.
	field, coverageField *quadrature.Field
	isFormula            bool
	pointMasses          *model.PointMasses
	// adjust is set by computeDensity.
	adjust adjustment
	// sampleMesh is set by a SPEC that is linear or constant on each triangle of the input mesh, and returns its values at the sample points.
	sampleMesh func(*metric.Mesh) []float64
	// massUnit, if it is set, converts the integral of the averages to the mass in the user's input.
	massUnit float64
	// listNumber is the density's position, from 1, among the positional arguments of monge distance.
	// It is 0 for the source and the target, which are given by flags.
	listNumber int
	// frame is what an image fills, and what u and v range over. It is nil on a curved surface that has no window.
	frame density.Frame
	// region is nil outside optics.
	region *layout.Region
	// unrestricted evaluates a SPEC that is also defined outside the region, and is nil for any other.
	unrestricted density.BatchFunction
	// isIrradiance is set by a SPEC whose values are per unit area of the screen, if the region is a screen.
	isIrradiance bool
}

// setRegion binds the side to one region of the grid, and selects its image frame.
func (s *side) setRegion(g *model.Grid, index int) {
	s.tube = g.Tubes[index]
	s.domain, s.support = g.ForTube(s.tube), nodeSupport{s.tube}
	switch {
	case s.domain.Flat():
		s.frame = &s.domain.Canvas
	case g.Optics != nil:
		s.region = g.AngularRegion(index)
		if s.region.Frame != nil {
			s.frame = density.WindowFrame{Window: s.region.Frame}
		}
	}
}

// requireGrid makes the nodes the support.
func (s *side) requireGrid() error {
	if s.tube != nil {
		return nil
	}
	g, err := s.getGrid()
	if err == nil {
		s.setRegion(g, 0)
	}
	return err
}

// computeDensity returns the density, and records its mass.
func (s *side) computeDensity(ctx context.Context) (d model.Density, err error) {
	averages, err := s.average()
	if err != nil {
		return d, err
	}
	if s.Time != nil && !s.usesTime {
		return d, s.newError("is not a NetCDF file, so %s does not apply; leave it out", s.formatFlag("time"))
	}
	if s.pointMasses != nil {
		return model.Density{PointMasses: s.pointMasses, MassUnit: s.massUnit}, nil
	}
	if s.isFormula && s.region == nil && floats.Norm(averages.Values, math.Inf(1)) == 0 {
		if s.tube == nil { // the quadrature may still find some mass
			return model.Density{Field: s.field, MassUnit: s.getMassUnit()}, nil
		} else if err := s.findHiddenFeatures(ctx, averages.Values); err != nil {
			return d, err
		}
	}
	s.restrictToMask(averages.Values)
	values, adjust, err := s.adjustValues(averages)
	if err != nil {
		return d, err
	}
	if s.adjust = adjust; s.Contrast == 0 {
		d.MassUnit = s.getMassUnit() / math.Abs(adjust.scale)
	}
	if s.field != nil && s.Blur == 0 && (s.domain.Chart != nil || !s.field.IsFiltered) {
		d.Field = adjust.apply(s.field, s.coverageField)
	}
	if s.sampleMesh != nil && s.domain.Chart == nil && s.region == nil && len(s.domain.Surfaces) == 1 && s.Blur == 0 {
		if d.Mesh, err = s.computeMeshValues(adjust); err != nil {
			return d, err
		}
	}
	if s.tube == nil {
		return d, nil
	}
	if d.Field == nil {
		d.Field = adjustment{scale: 1, floor: adjust.floor}.apply(model.NewNodeField(s.tube, slices.Clone(values)), nil)
		const blurCellCount = 6 // the discrete blur spreads mass about this much more than was asked
		if d.Field.BlurArea = s.tube.Spacing * s.tube.Spacing; s.Blur > 0 {
			d.Field.BlurArea *= blurCellCount
		}
	}
	d.Nodes = s.applyFloor(values)
	if s.region != nil && s.name == "source" {
		s.output.SetResult(ApertureFractionKey, s.computeApertureFraction())
	}
	return d, nil
}

// computeMeshValues returns the adjusted density at the sample points of the input mesh.
func (s *side) computeMeshValues(adjust adjustment) ([]float64, error) {
	c, err := s.output.SampleMesh()
	if err != nil {
		return nil, err
	}
	values, covered := s.sampleMesh(c), slices.Repeat([]float64{1}, len(c.Points))
	if s.coverageOnMesh != nil {
		covered = s.coverageOnMesh(c)
	}
	if s.domain.Kind == surfaces.Mesh && !s.Invert {
		s.recordMass(floats.Dot(values, c.Areas))
	}
	for i, value := range values {
		values[i] = max(adjust.scale*value+adjust.shift*covered[i], adjust.floor)
	}
	return values, nil
}

func (s *side) warnOfConstant() {
	s.output.Warn(warning.OptionIgnored, "%s has no effect, because %s is constant", s.formatFlag("contrast"), s)
}

func (s *side) recordMass(integral float64) {
	s.output.SetResult(s.name+"_mass", integral*s.getMassUnit())
}

func (s *side) getMassUnit() float64 { return cmp.Or(s.massUnit, s.domain.Scale*s.domain.Scale) }

// adjustValues returns the density on the support, before any floor, with unit mass in the solver's units. It also returns the
// adjustment that does the same to the SPEC at any point, unless there is a blur. That has only a floor that the user asked for.
func (s *side) adjustValues(averages density.Averages) (values []float64, adjust adjustment, err error) {
	original := slices.Clone(averages.Values)
	margins := s.findMargins(original)
	if s.Invert && !s.isImage {
		invert(&averages, margins)
		margins.Low, margins.High = margins.High, margins.Low
	}
	if s.tube != nil {
		input := slices.Clone(averages.Values)
		s.covered.clearGaps(input)
		s.convertToIntensity(input)
		s.recordMass(s.domain.ComputeMass(s.tube, input))
	}
	size, err := s.validateAndRescale(averages)
	if err != nil {
		return nil, adjust, err
	}
	values = s.applyBlur(averages.Values)
	if s.Contrast != 0 && !density.SetContrast(values, s.Contrast, margins) && s.Contrast != 1 {
		s.warnOfConstant()
	}
	if adjust.scale = 1 / size; s.Contrast != 0 || s.Invert && !s.isImage {
		adjust = findAdjustment(original, values)
	}
	s.covered.clearGaps(values)
	if !(integrate(s.support, values) > 0) {
		return nil, adjust, s.rejectEmpty()
	}
	s.convertToIntensity(values)
	peak := floats.MaxIdx(values)
	factor := 1 / values[peak]
	if s.tube != nil {
		s.domain.Normalize(s.tube, values)
	} else {
		floats.Scale(1/integrate(s.support, values), values)
	}
	factor *= values[peak]
	adjust.scale, adjust.shift = factor*adjust.scale, factor*adjust.shift
	if s.Floor != nil {
		adjust.floor = *s.Floor / floats.Sum(s.support.getAreas())
	}
	return values, adjust, nil
}

// applyFloor raises the values at the nodes to the requested floor, or to the default one.
func (s *side) applyFloor(values []float64) []float64 {
	floor := *cmp.Or(s.Floor, new(density.DefaultFloor))
	added := density.ApplyFloor(s.tube, values, floor)
	s.output.SetResult(s.name+"_floor_mass", added)
	if added > maxFloorMass && (s.mask == nil || s.Floor != nil) { // a mask needs a plan, which has no default floor
		s.output.Warn(warning.DensityFloor, "%s falls below %g of its mean, and raising it to that floor added %.2g%% to its mass; %s sets the level",
			s, floor, 100*added, s.formatFlag("floor"))
	}
	s.domain.Normalize(s.tube, values)
	return values
}

// validateAndRescale rejects averages that are not a density, and scales the others to at most 1, so that no sum overflows.
// It returns the divisor.
func (s *side) validateAndRescale(a density.Averages) (float64, error) {
	size := floats.Norm(a.Values, math.Inf(1))
	negative := a.Minimum.Value < -model.NegativeTolerance*size
	switch {
	case math.IsInf(size, 0) || math.IsNaN(size):
		return 0, s.newError("overflows when it is summed; divide it by a constant")
	case size == 0:
		return 0, s.rejectEmpty()
	case !negative && s.listNumber == 0 && s.mask == nil && a.UnresolvedFraction > maxUnresolvedMass && s.Blur < s.spacing():
		s.output.Warn(warning.UnresolvedDensity, "%.0f%% of %s's mass lies in features thinner than a cell, which the grid does not resolve; try monge grid %s or finer",
			100*a.UnresolvedFraction, s, s.getFullGrid().FormatRefinementFlag(0.5, s.tube))
	}
	for n := range a.Values {
		a.Values[n] /= size
	}
	return size, nil
}

func (s *side) applyBlur(values []float64) []float64 {
	if s.Blur == 0 {
		return values
	}
	if s.Blur < minBlur*s.spacing() {
		s.output.Warn(warning.OptionIgnored, "%s %g has no effect, because each value is already an average over the spacing, %.3g", s.formatFlag("blur"), s.Blur, s.spacing())
		return values
	}
	blur := func(values []float64) []float64 { return density.Smooth(s.tube, values, s.Blur/s.domain.Scale) }
	if s.covered != nil {
		return s.blurWithGaps(values, blur)
	}
	return blur(values)
}

// invert reflects the values so that the maximum and the minimum are exchanged.
func invert(a *density.Averages, margins density.Margins) {
	minValue, maxValue := margins.GetRange(a.Values)
	for n := range a.Values {
		a.Values[n] = maxValue - a.Values[n] + max(minValue, 0)
	}
	a.Minimum.Value, a.UnresolvedFraction = 0, 0
}

// convertToIntensity converts an irradiance on a screen to the intensity that produces it.
func (s *side) convertToIntensity(values []float64) {
	if !s.isIrradiance || s.region == nil || s.region.Screen == nil {
		return
	}
	s.massUnit = s.region.Frame.RectangleCenter.Dot(s.region.Frame.RectangleCenter)
	for n := range values {
		values[n] *= s.region.Screen.AreaPerSolidAngle(s.tube.Anchor(n)) / s.massUnit
	}
}

func (s *side) rejectEmpty() error {
	if s.region != nil && s.name == "source" {
		return s.newError("is dark all over the aperture; turn --aperture-axis to where the lamp shines")
	}
	if s.mask != nil {
		return s.newError("is zero everywhere inside the mask; give it some mass there, or run monge grid for a finer grid if the mask is tiny")
	}
	return s.newError("is zero all over the surface; give it some mass, or a finer grid if its features are tiny")
}

// spacing returns the grid's spacing, in the user's units.
func (s *side) spacing() float64 { return s.tube.Spacing * s.domain.Scale }

// newError returns an error that starts with the side's flag and SPEC.
func (s *side) newError(format string, args ...any) error {
	return stages.BadInput("%s%q %s", s.formatErrorPrefix(" "), s.Spec, fmt.Sprintf(format, args...))
}

// formatErrorPrefix returns the flag of the SPEC followed by separator, or "" if the SPEC is a positional argument.
func (s *side) formatErrorPrefix(separator string) string {
	if s.listNumber > 0 {
		return ""
	}
	return "--" + s.name + separator
}

// formatFlag returns the flag that sets an adjustment of the density, such as --target-blur or --blur for "blur".
func (s *side) formatFlag(adjustment string) string {
	if s.listNumber > 0 {
		return "--" + adjustment
	}
	return "--" + s.name + "-" + adjustment
}

// String names the density in messages, such as "the target" or "density 2".
func (s *side) String() string {
	if s.listNumber > 0 {
		return fmt.Sprintf("density %d", s.listNumber)
	}
	return "the " + s.name
}

// getFullGrid returns the grid of both regions, whereas s.domain has the frame of the side's region.
func (s *side) getFullGrid() *model.Grid {
	g, _ := s.output.Grid() // the tube came from it
	return g
}
