package method

import (
	"context"
	"math"
	"slices"

	"monge/solver/cost"
	"monge/solver/discretization"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/vec"
)

// AutoOrder, as [Newton.Order], raises the order to 4 and 6 for as long as the corrections decrease.
const AutoOrder = -1

// orderSchemes holds the high-order discretizations of both sides. They are built concurrently with the second-order solve.
type orderSchemes struct {
	primary, secondary discretization.Scheme
	maxOrder           int
	primaryDensity     []float64 // as point values
	roughness          float64   // of the rougher density
}

// buildOrderSchemes returns nil if the problem has no high order, or none is requested.
func (n Newton) buildOrderSchemes(p transport.Problem) *orderSchemes {
	const maxRoughness = 0.5 // above it a density has a step, which cell means locate better than point values
	if (n.Order != AutoOrder && n.Order <= 2) || p.Cost.Traits().DependsOnPotential {
		return nil
	}
	dual := p.PrefersDual()
	primary, secondary := p.OrderSides(dual)
	primaryGrid, secondaryGrid := discretization.New(primary.Tube), discretization.New(secondary.Tube)
	maxOrder := min(primaryGrid.MaxOrder(), secondaryGrid.MaxOrder())
	if maxOrder == 2 || primary.HasJumps() || secondary.HasJumps() {
		return nil
	}
	if n.GetPointValues != nil {
		p.Source.Density, p.Target.Density = n.GetPointValues()
		if p.Source.Density == nil {
			return nil
		}
		primary, secondary = p.OrderSides(dual)
	}
	primaryScheme, ok := primaryGrid.NewScheme(maxOrder, false)
	secondaryScheme := primaryScheme
	if ok && secondary.Tube != primary.Tube {
		secondaryScheme, ok = secondaryGrid.NewScheme(maxOrder, secondary.Contrast() == 1)
	}
	if !ok {
		return nil
	}
	schemes := &orderSchemes{
		primary: primaryScheme.WithDensity(primary.Density), secondary: secondaryScheme.WithDensity(secondary.Density),
		maxOrder: maxOrder, primaryDensity: primary.Density,
	}
	schemes.roughness = max(schemes.primary.MeasureRoughness(!dual), schemes.secondary.MeasureRoughness(dual))
	if n.Order == AutoOrder && schemes.roughness > maxRoughness {
		return nil
	}
	return schemes
}

// raiseOrder corrects the converged finest level to order 4, and then to order 6, up to requestedOrder. It sets the
// summary's Order, MapError and Cost. One order beyond the requested one is solved only to measure the error.
func (s *solver) raiseOrder(schemes *orderSchemes, requestedOrder int, dual bool) {
	const (
		// maxCorrectionRatio bounds the sixth order's correction over the fourth's, for the sixth to be an improvement.
		maxCorrectionRatio = 0.7
		// firstCorrectionRatio predicts the next correction from a single one. A grid that stops at order 4 is coarse, so the decay is slow.
		firstCorrectionRatio = 0.2
		// kinkFraction of the first correction remains as a second-order error at a kink.
		kinkFraction = 0.15
		// roundingError is that of the potential, which its gradient divides by the spacing.
		roundingError = 1e-14
	)
	l, isAuto, summary := s.finest, requestedOrder == AutoOrder, s.summary
	if summary.Blur > 0 || isAuto && isConstantPotential(l.getPotential()) { // equal densities cancel exactly at second order
		return
	}
	sample := newOrderSample(l, schemes.primaryDensity)
	images := sample.computeSecondOrderImages(s.cost)
	state := slices.Clone(l.state)
	var acceptedState []float64
	var accepted discretization.Interpolant
	var firstCorrection float64 // the rms change of the map from order 2 to order 4
	for order := 4; order <= schemes.maxOrder; order += 2 {
		c, isOnlyMeasured := cost.WithOrder(s.cost, order), !isAuto && order > requestedOrder
		reduction := chooseReduction(l, order == 4 && order != schemes.maxOrder && order != requestedOrder, isOnlyMeasured)
		defect, ok := schemes.primary.NewDefect(order, schemes.secondary, c, s.settings.Sigma)
		if !ok || !l.newton.CorrectDefect(s.ctx, defect, state, reduction) {
			break
		}
		potential := schemes.primary.NewInterpolant(order, state[:len(state)-1])
		correctedImages := sample.computeImages(potential, c)
		if dual && order == 4 {
			sample.setJacobians(potential, s.cost)
		}
		correction := sample.computeRMSDifference(images, correctedImages)
		if math.IsNaN(correction) {
			break
		}
		if order == 4 {
			firstCorrection = correction
			summary.MapError = firstCorrectionRatio * correction
		} else if isOnlyMeasured || isAuto && correction > maxCorrectionRatio*firstCorrection {
			summary.MapError = correction
			break
		} else {
			summary.MapError = correction * l.discretization.PredictCorrectionRatio(correction/(firstCorrection+epsilon))
		}
		summary.Order, acceptedState, accepted, images = order, slices.Clone(state), potential, correctedImages
	}
	if accepted == nil {
		return
	}
	summary.MapError = max(summary.MapError, kinkFraction*firstCorrection*schemes.roughness, roundingError/l.grid.Spacing)
	summary.Cost = schemes.primary.ComputeMean(summary.Order, func(x *surface.Projection) float64 {
		_, gradient := accepted(x.Point)
		return computeMoveCost(s.cost, x, gradient)
	})
	if !math.IsNaN(summary.Cost) { // otherwise some point has no image, as at the limit of a lens, and the second order stands
		l.state, s.summary = acceptedState, summary
	}
}

// verifyHighOrder returns a solution of high order unless the second order solves the input problem better, as it does if the
// densities' values at the nodes alias a feature.
func verifyHighOrder(ctx context.Context, high *solution.Potential, getSecondOrder func() *solution.Potential) (*solution.Potential, error) {
	const maxDecrement = 1e-3 // relative to the cost; a smaller one may be the quadrature's noise
	e, err := high.EstimateDistance(ctx)
	if err != nil || e.Decrement < maxDecrement*e.LowerBound {
		return high, err
	}
	second := getSecondOrder()
	other, err := second.EstimateDistance(ctx)
	if other.LowerBound > e.LowerBound {
		return second, err
	}
	return high, err
}

func isConstantPotential(values []float64) bool {
	const roundingError = 1e-13
	return !slices.ContainsFunc(values, func(v float64) bool { return math.Abs(v-values[0]) > roundingError })
}

// chooseReduction returns the factor by which an order's defect correction must reduce its residual: about h², the ratio of
// that order's error to its correction. An order that only starts the next one, or only measures an error, needs less.
func chooseReduction(l *level, isIntermediate, isOnlyMeasured bool) float64 {
	const measurementReduction, maxReduction = 0.1, 0.02
	h := l.grid.Spacing
	if l.grid.BoundaryDistance != nil { // for a narrow cone, the spacing relative to its width counts
		h = max(h, h/(2*l.grid.Surface.Reach()))
	}
	switch {
	case isOnlyMeasured:
		return measurementReduction
	case isIntermediate:
		return min(4*h*h, maxReduction)
	}
	return min(h*h, maxReduction)
}

// computeMoveCost returns c(x, m(x)) from the potential's gradient at x, or NaN if x has no image.
func computeMoveCost(c cost.Cost, x *surface.Projection, gradient vec.V) float64 {
	p := gradient.OrthogonalTo(x.Normal)
	if c.Traits().IsQuadratic {
		return p.Dot(p) / 2
	}
	return c.Value(x.Point, solution.ComputeImage(c, x, p), p)
}
