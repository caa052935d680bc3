package plan

import (
	"math"
	"sync"

	"monge/solver/metric"
	"monge/solver/vec"
)

// A Map evaluates a plan at any point, in one direction. It is safe for concurrent use.
type Map struct {
	plan       *Plan
	space      metric.Metric
	start, end *Sites
	side       int // of start: 0 for the source, and 1 for the target
	epsilon    float64
	searchers  sync.Pool
}

// NewMap returns the map from the source to the target, or its inverse.
func (p *Plan) NewMap(inverse bool) *Map {
	m := &Map{plan: p, space: p.Space, start: p.Source, end: p.Target, epsilon: p.epsilon}
	if inverse {
		m.start, m.end, m.side = m.end, m.start, 1
	}
	m.searchers.New = func() any { return &searcher{field: p.Space.NewField()} }
	return m
}

// A Mode is a part of a point's mass that goes to one place.
type Mode struct {
	Point           metric.Point
	Fraction        float64
	SquaredDistance float64 // from the starting point
	// Determinant and Trace are those of the map's Jacobian.
	Determinant, Trace float64
}

// An Image says where a point's mass goes.
type Image struct {
	// Modes are the largest part, and then the second largest, whose Fraction is 0 unless the map jumps at the point.
	Modes [2]Mode
	// Potential is the derivative of the cost with respect to the mass at the point. For a balanced plan it holds up to a constant.
	Potential float64
	// MassRatio is the mass that leaves the point over the mass that it has, which is 1 for a balanced plan.
	MassRatio float64
}

// ComputeAreaRatio returns the Jacobian determinant of the interpolation at time t, as on a plane.
func (m *Mode) ComputeAreaRatio(t float64) float64 {
	return (1-t)*(1-t) + t*(1-t)*m.Trace + t*t*m.Determinant
}

const (
	// modeRadius, in standard deviations of the kernel, contains a mode. Without stretching, a row ends within 4.3.
	modeRadius = 8
	// maxStretch bounds the factor by which a mode's variance is taken to grow where the map expands.
	maxStretch = 16
	// minModeFraction is the mass below which the rest of a row is no second mode.
	minModeFraction = 1e-3
	// minMassRatio excludes sites that could take only a small part of the mass around a point. Such sites, as of a floor,
	// fill the gap that a jump opens, and would attract every point between the sites on its two sides.
	minMassRatio = 0.05
	// The support of a density ends between these distances from its nearest site, in standard deviations of the kernel.
	innerSupportRadius, outerSupportRadius = 2, 4
)

// A rowSearch is the result of searching the row of any point.
type rowSearch struct {
	nearest int32 // the start's site
	// inside falls from 1 to 0 where the start's support ends.
	epsilon, inside float64
	// potential is the soft minimum over the end's sites, and selfPotential that over the start's.
	potential, selfPotential float64
}

// searchRow leaves the end's candidates for x in s. Inside the support, it first calls visitSelf while s has the start's.
func (m *Map) searchRow(s *searcher, x *metric.Point, cutoff float64, visitSelf func(inside float64)) (r rowSearch) {
	s.field.SetOrigin(x)
	nearest, squaredDistance := m.start.findNearest(s.field, x)
	// Where the density is low and the cells are large, a wider kernel interpolates between the sites.
	r.nearest, r.epsilon = nearest, max(m.epsilon, minEpsilonPerArea*m.start.Areas[nearest])
	r.inside = min(max((outerSupportRadius-math.Sqrt(squaredDistance/r.epsilon))/(outerSupportRadius-innerSupportRadius), 0), 1)

	// Outside the support, added mass stays where it is in the plan to itself, at a cost of the order of ε.
	r.selfPotential = m.start.SelfPotential[nearest] - m.epsilon*math.Log(m.start.Masses[nearest])
	if r.inside > 0 {
		s.begin(x, m.start, m.start.SelfPotential, regularization{r.epsilon, cutoff})
		s.add(nearest)
		s.fill(0)
		r.selfPotential += r.inside * (s.computeSoftMinimum() - r.selfPotential)
		visitSelf(r.inside)
	}

	s.begin(x, m.end, m.end.Potential, regularization{r.epsilon, cutoff})
	s.minMass = minMassRatio * min(m.start.Masses[nearest], m.end.Masses[m.start.Matches[nearest]])
	s.searchAround(m.start, nearest)
	r.potential = s.computeSoftMinimum()
	// Where an unbalanced plan's start has no mass, adding some may be worth arbitrarily much.
	const maxLogMassRatio = 14
	r.selfPotential = min(r.selfPotential, r.potential+maxLogMassRatio/m.plan.getRowRate())
	return r
}

// computeDerivative returns Image.Potential.
func (m *Map) computeDerivative(r rowSearch) float64 {
	return m.plan.getRetention() * saturate(r.potential-r.selfPotential, m.plan.getRowRate())
}

// At returns the image of x: the means of its row's modes, less the displacement that the plan from the start to
// itself has. So equal densities have the identity map, and a support keeps its edges.
func (m *Map) At(x *metric.Point) Image {
	s := m.searchers.Get().(*searcher)
	defer m.searchers.Put(s)
	self := *x
	r := m.searchRow(s, x, minCutoff, func(inside float64) {
		mean, _ := s.takeMode(math.Inf(1))
		self = m.space.Locate(x.Position.AddScaled(inside, mean.position.Sub(x.Position)), x.Sample)
	})
	rate := m.plan.getRowRate()
	logMassRatio := -rate * (r.potential - r.selfPotential)
	image := Image{Potential: m.computeDerivative(r), MassRatio: math.Exp(logMassRatio)}
	density := r.inside * m.start.Masses[r.nearest] / m.start.Areas[r.nearest]
	total := math.Exp((-r.potential - s.best.value) / r.epsilon)
	for k, remaining := 0, 1.0; k < len(image.Modes) && remaining > minModeFraction; k++ {
		stretch := min(max(density*m.end.Areas[s.best.site]/m.end.Masses[s.best.site], 1), maxStretch)
		mean, weight := s.takeMode(modeRadius * modeRadius * r.epsilon * stretch)
		mode := m.newMode(s.field, x, &self, mean)
		// The mass ratios at the two ends have the product exp(−c/ρ), and their quotient is the factor by which the mass grows.
		const maxLogGrowth = 10
		growth := math.Exp(min(max(rate*mode.SquaredDistance/2+2*logMassRatio, -maxLogGrowth), maxLogGrowth))
		mode.Fraction, mode.Determinant = min(weight/total, 1), growth*density*mean.areaPerMass
		mode.Trace = max(mean.variance/r.epsilon, 2*math.Sqrt(mode.Determinant))
		image.Modes[k], remaining = mode, remaining-mode.Fraction
	}
	if image.Modes[1].Fraction > image.Modes[0].Fraction {
		image.Modes[0], image.Modes[1] = image.Modes[1], image.Modes[0]
	}
	return image
}

// newMode moves the mean of a mode by x − self. That vector is tangent at x, so it is faded out by about the cosine of the
// angle through which the path bends, which a chord that is shorter than the path reveals.
func (m *Map) newMode(field metric.Field, x, self *metric.Point, mean moments) Mode {
	const cosinePerShortening = 12 // an arc of angle α has the chord 1 − α²/24, and cos α ≈ 1 − α²/2
	point := m.space.Locate(mean.position, mean.sample)
	field.SetOrigin(self)
	length, chord := math.Sqrt(max(field.SquaredDistance(&point), 0)), point.Position.Sub(self.Position).Norm()
	weight := min(max(1-cosinePerShortening*(length-chord)/(length+math.Sqrt(m.epsilon)), 0), 1)
	point = m.space.Locate(point.Position.AddScaled(weight, x.Position.Sub(self.Position)), point.Sample)
	field.SetOrigin(x)
	return Mode{Point: point, SquaredDistance: max(field.SquaredDistance(&point), 0)}
}

// moments describe weighted sites.
type moments struct {
	position              vec.V // the mean
	sample                int32 // a sample point near it
	variance, areaPerMass float64
}

// takeMode removes the candidates within a squared radius of the best one, and returns their moments and their weight.
// Weights are relative to that of the best candidate of the whole search.
func (s *searcher) takeMode(squaredRadius float64) (m moments, weight float64) {
	peak, maxValue := &s.sites.Points[s.best.site], s.best.value
	s.field.SetOrigin(peak)
	remaining, nextValue := s.candidates[:0], math.Inf(-1)
	for _, c := range s.candidates {
		if c.value < maxValue-s.window {
			continue
		}
		point := &s.sites.Points[c.site]
		if squaredRadius < math.Inf(1) && s.field.SquaredDistance(point) > squaredRadius {
			if remaining = append(remaining, c); c.value > nextValue {
				s.best.site, nextValue = c.site, c.value
			}
			continue
		}
		w, offset := math.Exp((c.value-maxValue)/s.epsilon), point.Position.Sub(peak.Position)
		weight, m.position = weight+w, m.position.AddScaled(w, offset)
		m.variance += w * offset.Dot(offset)
		m.areaPerMass += w * s.sites.Areas[c.site] / s.sites.Masses[c.site]
	}
	s.candidates = remaining
	offset := m.position.Scale(1 / weight)
	return moments{peak.Position.Add(offset), peak.Sample, m.variance/weight - offset.Dot(offset), m.areaPerMass / weight}, weight
}
