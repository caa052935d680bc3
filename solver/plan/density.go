package plan

import (
	"context"
	"math"
	"slices"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/vec"
)

// A particle is the mass of one mode of a site, as a Gaussian.
type particle struct {
	center           metric.Point
	variance         float64
	peak             float64 // the density at the center
	boundaryDistance float64
}

const (
	// variancePerArea is a particle's variance over its cell's area. The cells are irregular, so a sum of narrower ones would ripple by over 4%.
	variancePerArea = 1.5
	// particleRadius, in standard deviations, holds all but 0.2% of a particle.
	particleRadius = 3.5
)

// A DensityQuery asks for the density of the displacement interpolation.
type DensityQuery struct {
	Time   float64
	Points []metric.Point
	// Masses are the totals of the start and the end, which matter only for an unbalanced plan.
	Masses [2]float64
	// Project returns the surface point nearest to a point of a path, which is off the surface under the chord metric.
	Project func(p metric.Point) metric.Point
	// MeasureToBoundary returns a point's distance from the boundary. It is nil on a closed surface.
	MeasureToBoundary func(x vec.V) float64
}

// InterpolateDensity moves each site along its path, and spreads its mass over about the area that its cell then has.
// It starts from the nearer side, whose cells have then been stretched less. An unbalanced plan's sides differ, so it blends both.
func (m *Map) InterpolateDensity(ctx context.Context, q DensityQuery) []float64 {
	reverse, startWeight := m.plan.NewMap(m.side == 0), 0.0
	if m.plan.relaxation > 0 {
		startWeight = (1 - q.Time) * q.Masses[0] / ((1-q.Time)*q.Masses[0] + q.Time*q.Masses[1])
	} else if q.Time <= 0.5 {
		startWeight = 1
	}
	if q.MeasureToBoundary == nil {
		q.MeasureToBoundary = func(vec.V) float64 { return math.Inf(1) }
	}
	particles := m.moveSites(ctx, q, startWeight)
	q.Time = 1 - q.Time
	particles = append(particles, reverse.moveSites(ctx, q, 1-startWeight)...)
	return sumParticles(m.space, particles, q.Points, func(x *metric.Point) float64 { return q.MeasureToBoundary(x.Position) })
}

// moveSites returns the particles of the start's sites at q.Time, with the given total mass. Mass that is destroyed stays where it is.
func (m *Map) moveSites(ctx context.Context, q DensityQuery, mass float64) []particle {
	if mass == 0 {
		return nil
	}
	measureToBoundary := q.MeasureToBoundary
	samples := m.space.Samples()
	sampleTree := spatial.NewPointTree(samples.Points)
	sampleDistances := parallel.Map(len(samples.Points), func(sample int) float64 { return measureToBoundary(samples.Points[sample]) })
	return slices.Concat(parallel.Collect(len(m.start.Points), func(lo, hi int) (particles []particle) {
		field := m.space.NewField()
		for site := lo; site < hi && ctx.Err() == nil; site++ {
			start := &m.start.Points[site]
			image := m.At(start)
			ratioFactor, massFactor := m.plan.scaling.getFactors(start, m.side)
			moved, modes := min(ratioFactor*image.MassRatio, 1), image.Modes
			for k := range modes {
				modes[k].Fraction *= moved / (image.Modes[0].Fraction + image.Modes[1].Fraction)
			}
			for _, mode := range append(modes[:], Mode{Point: *start, Fraction: 1 - moved, Determinant: 1, Trace: 2}) {
				if !(mode.Fraction > minModeFraction*minModeFraction) {
					continue
				}
				p := particle{center: q.Project(m.space.Interpolate(start, &mode.Point, q.Time)), peak: 1}
				nearest := sampleTree.FindNearestPoint(p.center.Position, samples.Points)
				stretch := 1 - q.Time + q.Time*mode.computeMaxStretch()
				p.variance = variancePerArea * max(m.start.Areas[site]*stretch*stretch, samples.Areas[nearest])
				p.boundaryDistance = measureToBoundary(p.center.Position)
				field.SetOrigin(&p.center)
				integral, squaredRadius := 0.0, particleRadius*particleRadius*p.variance
				sampleTree.Search(p.center.Position, squaredRadius, func(sample int) float64 {
					point := m.space.GetSamplePoint(int32(sample))
					integral += samples.Areas[sample] * p.evaluate(field.SquaredDistance(&point), sampleDistances[sample])
					return squaredRadius
				})
				// The integral is at least a corner's, unless the sample points are too sparse to measure it.
				p.peak = mass * massFactor * m.start.Masses[site] * mode.Fraction / max(integral, p.variance)
				particles = append(particles, p)
			}
		}
		return particles
	})...)
}

// sumParticles returns the density of some particles at each point.
func sumParticles(space metric.Metric, particles []particle, points []metric.Point, measureToBoundary func(*metric.Point) float64) []float64 {
	tree := spatial.New(len(particles), func(i int) spatial.Box {
		reach := vec.V{X: 1, Y: 1, Z: 1}.Scale(particleRadius * math.Sqrt(particles[i].variance))
		return spatial.Box{Min: particles[i].center.Position.Sub(reach), Max: particles[i].center.Position.Add(reach)}
	})
	densities := make([]float64, len(points))
	parallel.For(len(points), func(lo, hi int) {
		field := space.NewField()
		for i := lo; i < hi; i++ {
			field.SetOrigin(&points[i])
			boundaryDistance := measureToBoundary(&points[i])
			tree.Search(points[i].Position, 0, func(k int) float64 {
				densities[i] += particles[k].evaluate(field.SquaredDistance(&particles[k].center), boundaryDistance)
				return 0
			})
		}
	})
	return densities
}

// evaluate returns the density at a point. It includes the particle's mirror image in the boundary, without which a
// uniform density would fall off there.
func (p *particle) evaluate(squaredDistance, boundaryDistance float64) float64 {
	if squaredDistance > particleRadius*particleRadius*p.variance {
		return 0
	}
	value := p.peak * math.Exp(-max(squaredDistance, 0)/(2*p.variance))
	if exponent := 2 * boundaryDistance * p.boundaryDistance / p.variance; exponent < particleRadius*particleRadius {
		value *= 1 + math.Exp(-exponent)
	}
	return value
}

// computeMaxStretch returns the larger eigenvalue of the map's Jacobian. Behind an obstacle a whole arc is equally far, and the mode's
// width along it is no stretch, so the result is limited to what the change of area explains.
func (m *Mode) computeMaxStretch() float64 {
	const maxShear = 4
	return min(m.Trace/2+math.Sqrt(max(m.Trace*m.Trace/4-m.Determinant, 0)), max(m.Determinant, maxShear))
}
