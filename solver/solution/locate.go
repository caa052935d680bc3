package solution

import (
	"math"

	"monge/solver/cost"
	"monge/solver/lattice"
	"monge/solver/spatial"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A seedIndex finds the node whose image is nearest to a point, from which a search can start.
type seedIndex struct {
	tree   *spatial.Tree
	images []vec.V
	nodes  []int32
}

func newSeedIndex(t *tube.Tube, images []vec.V) *seedIndex {
	s := &seedIndex{}
	for _, n := range t.Inner {
		if math.Abs(t.Projections[n].Distance) <= t.Spacing/2 {
			s.images, s.nodes = append(s.images, images[n]), append(s.nodes, n)
		}
	}
	s.tree = spatial.NewPointTree(s.images)
	return s
}

// A location is a trial solution z of from(z) = x, on the tube's surface.
type location struct {
	point, normal vec.V
	block         lattice.Block
	residual      vec.V // x − from(z)
}

// evaluateLocation projects z onto the surface. It fails if the tube does not cover the projection.
func (m *tubeMap) evaluateLocation(z, x vec.V) (l location, ok bool) {
	t := m.tube
	projection, ok := t.Surface.FindClosest(z)
	if !ok {
		return l, false
	}
	l.point, l.normal = projection.Point, projection.Normal
	l.block, ok = t.FindBlock(l.point)
	if !ok {
		l.point = surface.Clamp(t.Surface, l.point)
		l.block, ok = t.FindBlock(l.point)
	}
	if ok {
		l.residual = x.Sub(m.from.evaluate(&l.block))
	}
	return l, ok
}

// findInitialLocation returns the start of the search for the preimage of x.
func (m *tubeMap) findInitialLocation(x vec.V) location {
	z := x
	if m.seeds != nil {
		z = m.tube.Projections[m.seeds.nodes[m.seeds.tree.FindNearestPoint(x, m.seeds.images)]].Point
	}
	if l, ok := m.evaluateLocation(z, x); ok {
		return l
	}
	covered := m.tube.FindNearestCovered(z) // the tube has gaps where a part of the surface is thinner than a spacing
	block, _ := m.tube.FindBlock(covered.Point)
	return location{covered.Point, covered.Normal, block, x.Sub(m.from.evaluate(&block))}
}

// findPreimage solves from(z) = x by the Levenberg–Marquardt method, which still descends where the Jacobian is nearly singular.
func (m *tubeMap) findPreimage(x vec.V) location {
	const (
		maxSteps  = 60 // a few are typical; the rest are for a nearly singular field
		maxLength = 4  // of a step, in spacings; the derivatives predict nothing beyond it
		// The initial damping only keeps the matrix regular. If the maximum is exceeded, no step descends.
		initialDamping, minDamping, maxDamping = 1e-8, 1e-12, 1e4
		increase, decrease                     = 8, 16 // the damping falls faster than it rises, to regain quadratic convergence
	)
	z := m.findInitialLocation(x)
	projection, _ := m.start.FindClosest(x)
	h, damping := m.spacing, initialDamping
	for stepCount := 0; stepCount < maxSteps && z.residual.Norm() > m.searchTolerance; stepCount++ {
		e1, e2 := z.normal.Tangents()
		d1, d2 := m.from.differentiate(&z.block, e1, e2)
		d1, d2 = d1.OrthogonalTo(projection.Normal), d2.OrthogonalTo(projection.Normal)
		for ; ; damping *= increase {
			if damping > maxDamping {
				return z
			}
			step := SolveLeastSquares(d1, d2, z.residual, damping, e1, e2).Scale(h)
			if length := step.Norm(); length > maxLength*h {
				step = step.Scale(maxLength * h / length)
			}
			trial, ok := m.evaluateLocation(z.point.Add(step), x)
			if ok && trial.residual.Dot(trial.residual) < z.residual.Dot(z.residual) {
				z, damping = trial, max(damping/decrease, minDamping)
				break
			}
		}
	}
	return z
}

// computeCTransform returns the minimum of c(z, x) + w(z) near z, where w is the potential's spline. A mirror or a
// lens is built from these values, and their gradient sends the ray x to z only at the minimum.
func (m *tubeMap) computeCTransform(x vec.V, z location) float64 {
	const (
		maxSteps  = 8    // z is already close to the minimum
		damping   = 1e-6 // only keeps the matrix regular
		minLength = 1e-3 // of a step, in spacings; the minimum's error is its square
	)
	evaluateObjective := func(l *location) float64 {
		weights := l.block.SplineWeights()
		return m.cost.Value(l.point, x, vec.V{}) + l.block.Sum(&weights, m.coefficients)
	}
	minimum, h := evaluateObjective(&z), m.spacing
	for range maxSteps {
		frame, weights := cost.NewFrame(z.point, z.normal), z.block.SplineWeights()
		p := z.block.ComputeGradient(&weights, m.coefficients).Scale(1 / h)
		image, ok := m.cost.Exp(&frame, p.Dot(frame.E1), p.Dot(frame.E2))
		if !ok {
			break
		}
		// The smooth field's Jacobian replaces the Hessian, and keeps it positive definite.
		d1, d2 := m.from.differentiate(&z.block, frame.E1, frame.E2)
		step := SolveLeastSquares(d1, d2, x.Sub(image.Point), damping, frame.E1, frame.E2)
		improved := false
		for scale := min(1, 1/step.Norm()); !improved && scale*step.Norm() > minLength; scale /= 3 {
			trial, ok := m.evaluateLocation(z.point.AddScaled(scale*h, step), x)
			if ok && evaluateObjective(&trial) < minimum {
				z, minimum, improved = trial, evaluateObjective(&trial), true
			}
		}
		if !improved {
			break
		}
	}
	return minimum
}

// SolveLeastSquares returns a·e1 + b·e2 for the a and b that minimize |a·d1 + b·d2 − residual|, with relative Tikhonov damping.
func SolveLeastSquares(d1, d2, residual vec.V, damping float64, e1, e2 vec.V) vec.V {
	g11, g12, g22 := d1.Dot(d1), d1.Dot(d2), d2.Dot(d2)
	b1, b2 := d1.Dot(residual), d2.Dot(residual)
	shift := damping * (g11 + g22)
	scale := 1 / ((g11+shift)*(g22+shift) - g12*g12)
	return e1.Scale(scale*((g22+shift)*b1-g12*b2)).AddScaled(scale*((g11+shift)*b2-g12*b1), e2)
}
