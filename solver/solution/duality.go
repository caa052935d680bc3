package solution

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/lattice"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// EstimateDistance implements [transport.Solution], by Kantorovich duality. Let v be the potential, p the input density on
// its side, and s the other. For any v,
//
//	D = −∫v dp + ∫min over z of (c(z, y) + v(z)) ds(y) ≤ W²/2,
//
// and the difference is of second order in the map's error. To that order it is the Newton decrement N = ½⟨r, H⁻¹r⟩, where H is the
// Hessian of −D, and the residual r is p less the image of s under the minimizer z. The estimate is √(2(D + N)).
func (p *Potential) EstimateDistance(ctx context.Context) (transport.Estimate, error) {
	if p.estimate != nil {
		return *p.estimate, nil
	}
	input, err := p.Problem.Input.SampleDensities(ctx, 0)
	if err != nil {
		return transport.Estimate{}, err
	}
	d, err := newDualProblem(p, input)
	if err != nil {
		return transport.Estimate{}, err
	}
	lowerBound, remainder := d.evaluate(ctx)
	decrement, isSmoothed := d.computeDecrement(ctx)
	if isSmoothed { // which hides the discretization error of narrow features
		remainder += p.MapError * p.MapError / 2
	}
	toDistance := func(cost float64) float64 { return math.Sqrt(2 * max(cost, 0)) }
	e := transport.Estimate{Distance: toDistance(lowerBound + decrement), LowerBound: lowerBound, Decrement: decrement}
	if p.Order > 2 { // N is then mostly the noise of the quadrature
		e.Distance = toDistance(lowerBound)
	}
	e.InputError = input.EstimateError(e.Distance, stat.PopStdDev(d.values, input.Areas))
	e.Error = toDistance(max(lowerBound, 0)+decrement+remainder) - toDistance(lowerBound) + e.InputError
	if p.Order > 2 && input.BlurError > 0 { // the input is only an interpolant, of a lower order than the scheme's own cost
		e.Error += math.Abs(toDistance(p.Cost) - e.Distance)
		e.Distance = toDistance(p.Cost)
	}
	if ctx.Err() == nil {
		p.estimate = &e
	}
	return e, ctx.Err()
}

// A dualProblem evaluates a potential against the input densities.
type dualProblem struct {
	*Potential
	tube         *tube.Tube
	cost         cost.Cost
	coefficients []float64 // of the potential's B-spline
	toPrimary    transport.Map

	points             []vec.V // the input's, on the tube's surface
	input              *quadrature.Pair
	primary, secondary []float64 // masses
	values             []float64 // v at the points
	minimizers         []vec.V
}

func newDualProblem(p *Potential, input *quadrature.Pair) (*dualProblem, error) {
	side, _ := p.OrderSides()
	t := side.Tube
	// The second-order integration of a geodesic would change the cost at first order.
	d := &dualProblem{Potential: p, tube: t, cost: cost.WithOrder(p.Problem.Cost, 4), coefficients: p.Values, input: input}
	if d.primary, d.secondary = input.Masses[0], input.Masses[1]; p.Dual {
		d.primary, d.secondary = d.secondary, d.primary
	}
	d.points = parallel.Map(len(input.Points), func(i int) vec.V {
		x := surface.Clamp(t.Surface, surface.Project(t.Surface, input.Points[i]))
		if _, ok := t.FindBlock(x); !ok {
			return t.FindNearestCovered(x).Point
		}
		return x
	})
	var err error
	d.toPrimary, err = newSecondOrderMap(p, transport.MapOptions{Inverse: !p.Dual, Time: 1})
	if m, ok := d.toPrimary.(*tubeMap); ok && err == nil {
		const relativeTolerance = 2e-3 // its effect on the cost is of second order
		d.coefficients = m.coefficients
		m.searchTolerance = max(m.searchTolerance, relativeTolerance*min(math.Sqrt(2*p.Cost), 10*t.Spacing))
	}
	return d, err
}

func (d *dualProblem) findBlock(x vec.V) (lattice.Block, lattice.Weights) {
	block, ok := d.tube.FindBlock(x)
	if !ok {
		block, _ = d.tube.FindBlock(d.tube.FindNearestCovered(x).Point)
	}
	return block, block.SplineWeights()
}

// interpolate returns the potential and its gradient.
func (d *dualProblem) interpolate(x vec.V) (value float64, gradient vec.V) {
	block, weights := d.findBlock(x)
	steps := d.tube.Steps
	gradient = block.ComputeGradient(&weights, d.coefficients).MulElem(vec.V{X: 1 / steps.X, Y: 1 / steps.Y, Z: 1 / steps.Z})
	return block.Sum(&weights, d.coefficients), gradient
}

// evaluate returns D, and a bound on the part of W²/2 − D that lies below the resolution of the grid.
func (d *dualProblem) evaluate(ctx context.Context) (lowerBound, remainder float64) {
	const residualStride = 3 // the bound needs only a sample of the points
	h := d.tube.Spacing
	d.values, d.minimizers = make([]float64, len(d.points)), make([]vec.V, len(d.points))
	for _, part := range parallel.Collect(len(d.points), func(lo, hi int) (sums [2]float64) {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			block, weights := d.findBlock(d.points[i])
			d.values[i] = block.Sum(&weights, d.coefficients)
			sums[0] -= d.primary[i] * d.values[i]
			if d.minimizers[i] = d.points[i]; d.secondary[i] == 0 {
				continue
			}
			m := d.minimize(d.points[i])
			sums[0] += d.secondary[i] * m.value
			sums[1] += d.secondary[i] * m.uncertainty
			if d.minimizers[i] = m.point; i%residualStride != 0 {
				continue
			}
			// A residual with the mean 0 in each cell has an H⁻¹ norm of at most h/π times its L² norm. Where the mass is
			// concentrated at a cell's edge, the relative residual is 1 and the factor is h/√3.
			nearest := d.input.FindNearest(m.point)
			arriving := d.primary[nearest] / d.input.Areas[nearest] * m.areaRatio * d.input.Areas[i]
			squared := math.Pow(1-min(arriving/d.secondary[i], 2), 2)
			squaredNorm := squared * h * h * ((1-squared)/(math.Pi*math.Pi) + squared/3)
			sums[1] += residualStride * d.secondary[i] * squaredNorm / 2 / min(m.areaRatio, 1)
		}
		return sums
	}) {
		lowerBound, remainder = lowerBound+part[0], remainder+part[1]
	}
	return lowerBound, remainder
}

// A minimum is that of c(z, y) + v(z) over z.
type minimum struct {
	point              vec.V
	value, uncertainty float64
	areaRatio          float64 // of the map from y to z
}

// minimize starts from the map's z, which is right to second order, and corrects the value by one Newton step for z.
func (d *dualProblem) minimize(y vec.V) minimum {
	const (
		// shortMove, in spacings, is a displacement that a fixed-point step finds more precisely than the map's search.
		shortMove = 0.01
		// The map may fold where it jumps, and then has no meaningful area ratio.
		minAreaRatio, maxAreaRatio, foldAreaRatio = 1e-4, 30, 0.03
	)
	image := d.toPrimary.At(y)
	m := minimum{point: image.Point, areaRatio: min(max(image.AreaRatio, minAreaRatio), maxAreaRatio)}
	if !(image.AreaRatio > 0) {
		m.areaRatio = foldAreaRatio
	}
	if image.Distance < shortMove*d.tube.Spacing {
		if _, gradient := d.interpolate(y); gradient.Norm() < shortMove*d.tube.Spacing {
			m.point = y.Sub(gradient)
		}
	}
	z, _ := d.tube.Surface.FindClosest(m.point)
	value, gradient := d.interpolate(z.Point)
	m.point, gradient = z.Point, gradient.OrthogonalTo(z.Normal)
	end := ComputeImage(d.cost, &z, gradient)
	if math.IsNaN(end.X) {
		end = y
	}
	miss := y.Sub(end)
	m.value = value + d.cost.Value(z.Point, y, gradient)
	if d.cost.Traits().IsIntegrated { // the value is that at end, where the cost's gradient is the geodesic's velocity
		const step = 1e-3
		if velocity := end.Sub(ComputeImage(d.cost, &z, gradient.Scale(1-step))).Scale(1 / step); !math.IsNaN(velocity.X) {
			m.value += velocity.Dot(miss) + miss.Dot(miss)/2
		}
	}
	// The objective has the gradient −miss. Its Hessian's smaller eigenvalue is between 1 and the area ratio's reciprocal.
	m.uncertainty = miss.Dot(miss) / 2 * max(m.areaRatio, 1)
	m.value -= miss.Dot(miss) / 2 * math.Sqrt(m.areaRatio)
	return m
}

// computeDecrement returns N for the part of the residual that both the grid and the input's points resolve, and
// whether the latter are the limit.
func (d *dualProblem) computeDecrement(ctx context.Context) (decrement float64, isSmoothed bool) {
	const smoothingPerWidth = 1.5 // removes the pattern of the quadrature's points
	t := d.tube
	residual := floats.SubTo(make([]float64, len(t.Cells)), density.Deposit(t, d.points, d.primary), density.Deposit(t, d.minimizers, d.secondary))
	length := smoothingPerWidth * math.Sqrt(max(floats.Dot(d.primary, d.input.Areas), floats.Dot(d.secondary, d.input.Areas)))
	smoothed := residual
	if length > t.Spacing/2 {
		smoothed = density.Smooth(t, residual, length)
	}
	side, _ := d.OrderSides()
	correction := d.SolveLinearized(ctx, floats.DivTo(make([]float64, len(residual)), smoothed, side.Density))
	floats.Mul(residual, correction)
	return math.Abs(t.Integrate(residual)) / 2, length > t.Spacing
}
