// Package quadrature represents densities by masses at shared points of a surface, independently of any grid. It subdivides
// triangles where a density is not smooth, where its mass is concentrated, and where a bound shows that the points have missed something.
package quadrature

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/vec"
)

// A Field is a density at every point of a surface.
type Field struct {
	// NewEvaluator returns an Evaluator for one goroutine.
	NewEvaluator func() Evaluator
	// IsFiltered is true if a value is a mean over the given width, as of an image's pixels.
	IsFiltered bool
	// BlurArea is that of a square over which the field is already a mean, or 0.
	BlurArea float64
}

// An Evaluator evaluates a Field.
type Evaluator struct {
	// Evaluate takes points that are about width apart.
	Evaluate func(values []float64, points []vec.V, width float64)
	// Bound, unless it is nil, returns bounds on the field throughout a patch.
	Bound func(p *Patch) (low, high float64)
}

// Options limit a quadrature.
type Options struct {
	MinPoints, MaxPoints int
	// Tolerance bounds the rms error of a mass, relative to the mass in which the densities differ.
	Tolerance float64
}

// A leaf is a part of one triangle of the domain.
type leaf struct {
	triangle int32
	depth    int16
	octant   int16         // of space, in which its centroid lies
	corners  [3][2]float64 // the weights of the triangle's second and third vertex
	areas    [NodeCount]float64
	area     float64
	samples  []sample // by field
}

// A sample describes one field on a leaf.
type sample struct {
	values [NodeCount]float64
	mass   float64
	// ruleError estimates the error of the mass, with a sign, so that it cancels between similar fields.
	ruleError float64
	// hiddenMass bounds the mass that lies between the points, as far as the field's bound suggests any.
	hiddenMass float64
	boundWidth float64
}

// A Quadrature holds some fields on the leaves of a domain.
type Quadrature struct {
	domain *Domain
	fields []Field
	leaves []leaf
	totals []float64 // the mass of each field
	area   float64
}

// Build returns the quadrature of some fields. Values that are negative or not finite count as 0. It is incomplete if ctx is done.
func Build(ctx context.Context, d *Domain, fields []Field, o Options) *Quadrature {
	const (
		maxDepth = 30 // reaches a billionth of a triangle
		// maxMassRatio bounds a leaf's mass, relative to the mean of the initial leaves, so that a narrow density has many points.
		maxMassRatio = 8
	)
	q := &Quadrature{domain: d, fields: fields, leaves: d.divide(o.MinPoints / NodeCount)}
	q.evaluate(q.leaves, true)
	maxMass := maxMassRatio / float64(o.MinPoints/NodeCount)
	for maxLeaves := max(o.MaxPoints/NodeCount, len(q.leaves)*5/4); ctx.Err() == nil; {
		difference := q.sumMasses()
		indicators := parallel.Map(len(q.leaves), func(i int) float64 {
			if q.leaves[i].depth >= maxDepth {
				return 0
			}
			return q.computeIndicator(&q.leaves[i], difference, maxMass, o.Tolerance)
		})
		if floats.Norm(indicators, 2) <= o.Tolerance && q.sumCoherentErrors(len(fields)-1, 0) <= o.Tolerance*difference {
			break
		}
		selected := selectLargest(indicators, (maxLeaves-len(q.leaves))/3)
		if len(selected) == 0 {
			q.correctMasses(indicators, o.Tolerance)
			break
		}
		q.split(selected)
	}
	q.sumMasses()
	return q
}

// evaluate sets the leaves' samples. Unless they are initial, their samples must be their parents'.
func (q *Quadrature) evaluate(leaves []leaf, areInitial bool) {
	const batchSize = 32
	parallel.For(len(leaves), func(lo, hi int) {
		evaluators := make([]Evaluator, len(q.fields))
		for f, field := range q.fields {
			evaluators[f] = field.NewEvaluator()
		}
		var patches [batchSize]Patch
		points, values := make([]vec.V, 0, batchSize*NodeCount), make([]float64, batchSize*NodeCount)
		for batch := range slices.Chunk(leaves[lo:hi], batchSize) {
			points = points[:0]
			for i := range batch {
				q.domain.setPatch(&patches[i], &batch[i])
				batch[i].areas, batch[i].area, batch[i].octant = patches[i].areas, patches[i].area, findOctant(patches[i].Points[0])
				points = append(points, patches[i].Points[:]...)
			}
			samples := make([]sample, len(batch)*len(q.fields))
			for f, e := range evaluators {
				if !q.fields[f].IsFiltered {
					e.Evaluate(values[:len(points)], points, 0)
				}
				for i := range batch {
					s, parentWidth := &samples[i*len(q.fields)+f], 0.0
					if !areInitial {
						parentWidth = batch[i].samples[f].boundWidth
					}
					if copy(s.values[:], values[i*NodeCount:]); q.fields[f].IsFiltered {
						e.Evaluate(s.values[:], patches[i].Points[:], math.Sqrt(patches[i].area/NodeCount))
					}
					s.complete(&patches[i], e, parentWidth)
				}
			}
			for i := range batch {
				batch[i].samples = samples[i*len(q.fields):][:len(q.fields)]
			}
		}
	})
}

func findOctant(x vec.V) (octant int16) {
	for axis, coordinate := range x.Array() {
		if coordinate > 0 {
			octant += 1 << axis
		}
	}
	return octant
}

// complete derives a sample's other fields from its values.
func (s *sample) complete(p *Patch, e Evaluator, parentWidth float64) {
	const (
		// A smooth field's range on a triangle is within rangeRatio times that at the points.
		rangeRatio = 3
		// A bound that narrows by convergenceRatio with each subdivision is merely too wide. That of a true feature stays.
		convergenceRatio = 0.7
	)
	low, high := math.Inf(1), 0.0
	for n, value := range s.values {
		if !(value > 0 && value < math.Inf(1)) {
			value, s.values[n] = 0, 0
		}
		s.mass, low, high = s.mass+p.areas[n]*value, min(low, value), max(high, value)
	}
	s.ruleError = p.area * estimateRuleError(&s.values, high-low)
	if e.Bound == nil {
		return
	}
	lowBound, highBound := e.Bound(p)
	s.boundWidth = max(highBound, 0) - max(lowBound, 0)
	isConverging := s.boundWidth < convergenceRatio*parentWidth && highBound <= 2*high
	if excess := s.boundWidth - rangeRatio*(high-low); excess > 0 && !isConverging {
		s.hiddenMass = p.area * min(excess, math.MaxFloat32)
	}
}

// sumMasses sets the totals, and returns the largest mass in which a normalized field differs from the first, or 1 for a single field.
func (q *Quadrature) sumMasses() (difference float64) {
	q.totals, q.area = make([]float64, len(q.fields)), 0
	for i := range q.leaves {
		q.area += q.leaves[i].area
		for f := range q.totals {
			q.totals[f] += q.leaves[i].samples[f].mass
		}
	}
	for f := range q.totals {
		q.totals[f] = max(q.totals[f], minMass)
	}
	differences := make([]float64, len(q.fields))
	for i := 0; i < len(q.leaves) && len(q.fields) > 1; i++ {
		l := &q.leaves[i]
		for f := 1; f < len(q.fields); f++ {
			for n, area := range l.areas {
				differences[f] += area * math.Abs(l.samples[f].values[n]/q.totals[f]-l.samples[0].values[n]/q.totals[0])
			}
		}
	}
	const minDifference = 1e-10 // the rounding error of the masses is far smaller
	if len(q.fields) == 1 {
		return 1
	}
	return min(max(floats.Max(differences), minDifference), 1)
}

// minMass replaces a total of 0 as a divisor.
const minMass = 1e-200

// computeIndicator returns the error of a leaf's masses, or that of their differences relative to difference, if that is larger.
func (q *Quadrature) computeIndicator(l *leaf, difference, maxMass, tolerance float64) (indicator float64) {
	first := &l.samples[0]
	for f := range l.samples {
		s, total := &l.samples[f], q.totals[f]
		relative := math.Abs(s.ruleError/total-first.ruleError/q.totals[0]) + math.Abs(s.hiddenMass/total-first.hiddenMass/q.totals[0])
		indicator = max(indicator, (math.Abs(s.ruleError)+s.hiddenMass)/total, relative/difference)
		if s.mass > maxMass*total {
			indicator = max(indicator, 2*tolerance)
		}
	}
	return min(indicator, 1)
}

// selectLargest returns, in order, the indices of at most maxCount of the largest indicators.
func selectLargest(indicators []float64, maxCount int) (selected []int) {
	const ratio = 4 // a subdivision lowers an indicator by about this much or more
	threshold := floats.Max(indicators) / ratio
	for i, indicator := range indicators {
		if indicator > threshold {
			selected = append(selected, i)
		}
	}
	if len(selected) > maxCount {
		slices.SortStableFunc(selected, func(a, b int) int { return cmp.Compare(indicators[b], indicators[a]) })
		selected = selected[:max(maxCount, 0)]
		slices.Sort(selected)
	}
	return selected
}

// split replaces each selected leaf with four.
func (q *Quadrature) split(selected []int) {
	children := q.evaluateChildren(selected)
	for count, index := range selected {
		q.leaves[index] = children[4*count]
		q.leaves = append(q.leaves, children[4*count+1:4*count+4]...)
	}
}

// correctMasses gives inaccurate leaves the masses of their children, when no more points are allowed. A leaf's first moment
// stays wrong, but that moves mass only within the leaf.
func (q *Quadrature) correctMasses(indicators []float64, tolerance float64) {
	const maxRatio = 3 // beyond it, the leaf's points do not show where its mass is
	var selected []int
	for i, indicator := range indicators {
		if indicator > tolerance/math.Sqrt(float64(len(indicators))) {
			selected = append(selected, i)
		}
	}
	if slices.ContainsFunc(q.fields, func(f Field) bool { return f.IsFiltered }) { // whose values are means already
		return
	}
	children := q.evaluateChildren(selected)
	for count, index := range selected {
		for f := range q.fields {
			var sum sample
			for _, child := range children[4*count : 4*count+4] {
				c := &child.samples[f]
				sum.mass, sum.ruleError, sum.hiddenMass = sum.mass+c.mass, sum.ruleError+c.ruleError, sum.hiddenMass+c.hiddenMass
			}
			if s := &q.leaves[index].samples[f]; sum.mass < maxRatio*s.mass {
				floats.Scale(sum.mass/s.mass, s.values[:])
				s.mass, s.ruleError, s.hiddenMass = sum.mass, sum.ruleError, sum.hiddenMass
			}
		}
	}
}

// evaluateChildren returns four leaves for each selected one. It cuts the edges at pseudorandom points near their middles, so that the
// errors along a straight jump are independent, and average out.
func (q *Quadrature) evaluateChildren(selected []int) []leaf {
	const maxOffset = 0.1
	children := make([]leaf, 0, 4*len(selected))
	for count, index := range selected {
		parent := q.leaves[index]
		var cuts [3][2]float64
		for k, a := range parent.corners {
			b, t := parent.corners[(k+1)%3], 0.5+maxOffset*computeOffset(3*(len(q.leaves)+count)+k)
			cuts[k] = [2]float64{a[0] + t*(b[0]-a[0]), a[1] + t*(b[1]-a[1])}
		}
		child := parent
		child.depth++
		for k := range cuts {
			child.corners = [3][2]float64{parent.corners[k], cuts[k], cuts[(k+2)%3]}
			children = append(children, child)
		}
		child.corners = cuts
		children = append(children, child)
	}
	q.evaluate(children, false)
	return children
}
