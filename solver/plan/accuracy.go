package plan

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// computePotentialDeviation returns the standard deviation of the debiased potentials, by mass.
func (p *Plan) computePotentialDeviation() (deviation float64) {
	for _, sites := range []*Sites{p.Source, p.Target} {
		deviation = max(deviation, stat.PopStdDev(floats.SubTo(make([]float64, len(sites.Masses)), sites.Potential, sites.SelfPotential), sites.Masses))
	}
	return deviation
}

// isAccurate reports whether the level that was asked to have count sites is the last.
func (s *solver) isAccurate(count int) bool {
	const metricErrorRatio = 3 // the sites' error need not be far below the metric's
	s.lengths.measure(s.level.ctx, &s.Result)
	distance, target := math.Sqrt(2*s.Cost), TargetError
	if s.options.PreferredError > 0 && s.Error*float64(count) < s.options.PreferredError*distance*preferredSiteCount {
		target = min(max(s.options.PreferredError, metricErrorRatio*s.lengths.relativeError), target)
	}
	inputError := s.input.EstimateError(distance, s.computePotentialDeviation())
	return s.options.SiteCount > 0 || s.Error <= max(target*distance-inputError, inputError/2) || count >= maxDefaultSiteCount
}

// A levelHistory estimates the error of the last of a sequence of distances.
type levelHistory struct {
	distance, change float64
	count            int
}

// add takes the ratio of the level's sites to the previous one's. The change from that level bounds the error, if the error is at most
// proportional to the spacing. Two levels may agree by chance, so a part of the previous change counts too.
func (h *levelHistory) add(distance, growth float64) (errorBound float64) {
	change := math.Abs(distance - h.distance)
	errorBound = change
	if h.count > 1 {
		errorBound = max(change, h.change/math.Pow(growth, 1.5))
	}
	// At second order, each change is a quarter of the previous one, and the error a third of the last.
	const minSecondOrderRatio, secondOrderFraction = 2.5, 0.6
	if h.count > 1 && h.change > minSecondOrderRatio*change {
		errorBound *= secondOrderFraction
	}
	*h = levelHistory{distance, change, h.count + 1}
	return errorBound
}

// estimateCommonError returns the error in the distance that may be the same on every level.
func (s *solver) estimateCommonError() float64 {
	const (
		irregularityError = 1e-3 // relative, from the sites' irregular positions, for a distance below the spacing
		precision         = 1e-6 // of the cost, relative to ε
	)
	distance := math.Sqrt(2 * s.Cost)
	// Misplaced mass changes the cost at second order, as if it moved across a part of the surface, or were destroyed if that is cheaper.
	misplacement := s.Residual * min(s.cells.width/4, 2/math.Sqrt(s.relaxation))
	fineCost := s.getRetention() * (2*precision*s.epsilon + s.cells.boundSubcellCost())
	return irregularityError*distance*s.epsilon/(s.epsilon+s.Cost) + math.Sqrt(distance*distance+misplacement*misplacement+fineCost) - distance
}

// boundSubcellCost bounds the squared distance that the masses add by differing within the cells, as in an oscillation that no
// level has resolved yet. It is Poincaré's inequality for cells that are up to twice as long as wide.
func (p *partition) boundSubcellCost() (bound float64) {
	const poincareConstant = 0.25 // the squared diameter over π², relative to the area
	if p.hasPointMasses {         // their cells shrink to points
		return 0
	}
	for _, c := range p.cells {
		relativeDifference := (c.masses[0] - c.masses[1]) / (c.masses[0] + c.masses[1])
		for _, sample := range c.samples {
			if a, b := p.masses[0][sample], p.masses[1][sample]; a+b > 0 {
				residual := a - b - relativeDifference*(a+b)
				bound += poincareConstant * c.area * 2 * residual * residual / (a + b)
			}
		}
	}
	return bound
}
