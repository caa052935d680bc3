package solution

import (
	"math"
	"sync/atomic"

	"monge/solver/cost"
	"monge/solver/discretization"
	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A tubeMap evaluates a potential on a tube at second order. It stores the start and the end of each node's path as two
// fields. The image of x is to(z) for the z at which from(z) = x, which serves both directions.
type tubeMap struct {
	mapParameters
	surfacePair
	tube            *tube.Tube
	from, to        *pointField
	gradients       []vec.V
	coefficients    []float64  // of the potential's B-spline
	seeds           *seedIndex // nil unless isReversed
	searchTolerance float64    // of the residual; by default far below the discretization error
}

func newTubeMap(p *Potential, parameters mapParameters) (*tubeMap, error) {
	primary, secondary := p.OrderSides()
	t, grid := primary.Tube, ampere.NewGrid(primary.Tube)
	newField := func(s surface.Surface) *pointField { return &pointField{s, make([]vec.V, len(t.Cells))} }
	nodePoints, images := newField(t.Surface), newField(secondary.Tube.Surface)
	m := &tubeMap{
		mapParameters: parameters, tube: t, from: nodePoints, to: images, searchTolerance: 1e-9 * t.Spacing,
		gradients: make([]vec.V, len(t.Cells)), coefficients: computeSplineCoefficients(t, p.Values),
	}
	fields := [][]vec.V{nodePoints.points, images.points, m.gradients}
	fraction := m.time // of the path from a node to its image
	if m.isReversed {
		m.from, m.to, fraction = images, nodePoints, 1-m.time
	}
	if m.time != 1 {
		m.to = newField(t.Surface)
		fields = append(fields, m.to.points)
	}
	m.surfacePair = newSurfacePair(m.from.surface, m.to.surface, t.Spacing, m.cost)

	distance := cost.AsDistance(m.cost)
	var lacksImage atomic.Bool
	parallel.For(len(t.Inner), func(lo, hi int) {
		var frame cost.Frame
		for row := lo; row < hi; row++ {
			n := t.Inner[row]
			frame = grid.Frame(row)
			p1, p2 := grid.ComputeGradient(row, p.Values)
			image, ok := computeClampedImage(m.cost, &frame, p1, p2)
			if !ok || math.IsNaN(p1+p2) {
				lacksImage.Store(true)
				return
			}
			nodePoints.points[n], images.points[n], m.gradients[n] = frame.Point, image.Point, frame.Tangent(p1, p2)
			if m.time != 1 {
				m.to.points[n] = distance.Interpolate(&frame, p1, p2, image.Point, fraction)
			}
		}
	})
	if lacksImage.Load() {
		return nil, transport.ErrNoImage
	}
	fillGhosts(t, fields...)
	if m.isReversed {
		m.seeds = newSeedIndex(t, m.from.points)
		m.totalCost = ComputeCost(grid, primary, p.Values, m.cost)
	}
	return m, nil
}

func (m *tubeMap) At(query vec.V) transport.Image {
	x := surface.Clamp(m.start, query)
	z := m.findPreimage(x)
	y := m.computeEndPoint(x, &z)
	weights := z.block.SplineWeights()
	gradient := z.block.SumVectors(&weights, m.gradients)
	image := transport.Image{Point: y, Distance: m.cost.Length(x, y, gradient.Scale(m.time)), AreaRatio: m.computeAreaRatio(&z, x, y)}
	switch {
	case !m.isReversed:
		value, ok := discretization.EvaluateSpline(m.tube, m.coefficients, x)
		if !ok {
			value = z.block.Sum(&weights, m.coefficients)
		}
		image.Potential = value - m.meanPotential
	case m.cost.Traits().IsDistance:
		// u(x) = −c(x, z) − w(z) is stationary in z, so an error in z has only a second-order effect.
		image.Potential = m.totalCost - m.cost.Value(z.point, x, gradient) - (z.block.Sum(&weights, m.coefficients) - m.meanPotential)
	default:
		image.Potential = m.totalCost + m.meanPotential - m.computeCTransform(x, z)
	}
	// Beyond the boundary, as in a corner that the grid rounds off, the potential is extended so that it maps every point to y.
	if x != query {
		image.Potential += m.cost.Value(x, y, gradient) - m.cost.Value(query, y, gradient)
	}
	return image
}

// computeEndPoint returns the image of x from the result z of the search.
func (m *tubeMap) computeEndPoint(x vec.V, z *location) vec.V {
	const roundingError = 1e-9 // in spacings
	y := m.to.evaluate(&z.block)
	if !m.isNearIdentity {
		return m.constrainImage(x, y)
	}
	// Adding the search's residual keeps a small displacement small, even where a rough surface prevents convergence.
	displacement, residual := y.Add(z.residual).Sub(x).Norm(), z.residual.Norm()
	if displacement < roundingError*m.spacing {
		return x // on such a surface, a second projection can shift a point
	}
	if residual < boundaryTolerance*m.spacing || displacement < residual {
		y = surface.Project(m.end, y.Add(z.residual))
	}
	return m.constrainImage(x, y)
}

func (m *tubeMap) computeAreaRatio(z *location, x, y vec.V) float64 {
	e1, e2 := z.normal.Tangents()
	computeArea := func(f *pointField, point vec.V) float64 {
		d1, d2 := f.differentiate(&z.block, e1, e2)
		projection, _ := f.surface.FindClosest(point)
		return d1.Cross(d2).Dot(projection.Normal)
	}
	startArea := computeArea(m.from, x)
	if startArea == 0 { // all nodes of the block have the same closest point, so they define no area
		return 1
	}
	ratio := computeArea(m.to, y) / startArea
	if m.cost.ReversesOrientation() {
		return -ratio
	}
	return ratio
}
