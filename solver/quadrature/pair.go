package quadrature

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/vec"
)

// A Pair is two densities as masses at the same points. It must not be modified.
type Pair struct {
	Points         []vec.V
	Areas          []float64    // that the points represent; 0 for a point mass
	Masses         [2][]float64 // of the source and of the target, each with the sum 1
	HasPointMasses bool
	// Totals are the masses before that normalization, in the user's units, or 0 if they are unknown.
	Totals [2]float64
	// UnresolvedMass is the most that lies around one point where a formula is not smooth.
	UnresolvedMass float64
	// MassError is the rms error of the difference of the masses within any large region.
	MassError float64
	// BlurError bounds the change in the squared Wasserstein distance from detail that the points do not resolve.
	BlurError float64
	// ShiftError bounds the change in the distance itself from such detail, where it is too sharp for BlurError's second-order estimate.
	ShiftError float64
	// FindNearest returns the index of the point that is nearest to x, among those that have an area. See NewNearestFinder.
	FindNearest func(x vec.V) int
}

// NewNearestFinder returns a Pair.FindNearest, which builds its index on first use.
func NewNearestFinder(points []vec.V) func(x vec.V) int {
	getTree := sync.OnceValue(func() *spatial.Tree { return spatial.NewPointTree(points) })
	return func(x vec.V) int { return getTree().FindNearestPoint(x, points) }
}

// EstimateError returns the error that the pair causes in a Wasserstein distance, given the standard deviation of the potential.
func (p *Pair) EstimateError(distance, potentialDeviation float64) float64 {
	// A mass that is added at x changes the cost by the potential there, which is at its extremes in a boundary layer.
	const maxDeviations = 3
	return math.Sqrt(distance*distance+2*p.MassError*maxDeviations*potentialDeviation+p.BlurError) - distance + p.ShiftError
}

// SetBlurError sets BlurError for masses that are means over blurArea, and over their points' own areas if isBlurred is set.
// Moving the masses a and b within a square changes the squared distance by at most its variance for each unit of mass, and
// only to second order where a and b are similar.
func (p *Pair) SetBlurError(blurArea float64, isBlurred bool) {
	p.BlurError = 0
	for i, area := range p.Areas {
		if !isBlurred {
			area = 0
		}
		if a, b := p.Masses[0][i], p.Masses[1][i]; a+b > 0 && p.Areas[i] > 0 {
			p.BlurError += (a - b) * (a - b) / (a + b) * (area + blurArea) / 6
		}
	}
}

// HasEqualMasses reports whether the two sides differ by no more than rounding error.
func (p *Pair) HasEqualMasses() bool {
	const rounding = 1e-13
	if p.HasPointMasses { // each side has its own points
		half := len(p.Points) / 2
		return slices.Equal(p.Points[:half], p.Points[half:]) && floats.Distance(p.Masses[0][:half], p.Masses[1][half:], 1) < rounding
	}
	return floats.Distance(p.Masses[0], p.Masses[1], 1) < rounding
}

// ListPoints returns the points, and the areas that they represent.
func (q *Quadrature) ListPoints() (points []vec.V, areas []float64) {
	points, areas = make([]vec.V, NodeCount*len(q.leaves)), make([]float64, NodeCount*len(q.leaves))
	parallel.For(len(q.leaves), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			corners := q.domain.getCorners(&q.leaves[i])
			for n := range Nodes {
				points[NodeCount*i+n] = q.domain.toSurface(combine(&corners, Nodes[n]))
			}
			copy(areas[NodeCount*i:], q.leaves[i].areas[:])
		}
	})
	return points, areas
}

// ListMasses returns a field's mass at each point.
func (q *Quadrature) ListMasses(field int) []float64 {
	return parallel.Map(NodeCount*len(q.leaves), func(i int) float64 {
		l := &q.leaves[i/NodeCount]
		return l.areas[i%NodeCount] * l.samples[field].values[i%NodeCount]
	})
}

// IsFiltered returns that property of a field, or false if the index is negative.
func (q *Quadrature) IsFiltered(field int) bool { return field >= 0 && q.fields[field].IsFiltered }

// GetBlurArea returns that property of a field, or 0 if the index is negative.
func (q *Quadrature) GetBlurArea(field int) float64 {
	if field < 0 {
		return 0
	}
	return q.fields[field].BlurArea
}

// EstimateMassError returns Pair.MassError and Pair.UnresolvedMass for two fields. A negative index stands for a density without error.
func (q *Quadrature) EstimateMassError(source, target int) (massError, unresolvedMass float64) {
	const (
		minRoughness   = 0.01 // a leaf's relative error where a jump crosses it
		negligibleMass = 1e-9 // as in the tail of a Gaussian
		// hiddenFraction is the part of a leaf that a jump can cut off without any point showing it.
		hiddenFraction = 0.05
	)
	for i := range q.leaves {
		l := &q.leaves[i]
		sourceError, sourceHidden := q.computeLeafErrors(l, source)
		targetError, targetHidden := q.computeLeafErrors(l, target)
		ruleError, hiddenError := sourceError-targetError, hiddenFraction*(sourceHidden-targetHidden)
		massError += ruleError*ruleError + hiddenError*hiddenError
		if source >= 0 && l.samples[source].boundWidth > 0 && math.Abs(sourceError) > max(minRoughness*l.samples[source].mass/q.totals[source], negligibleMass) {
			unresolvedMass = max(unresolvedMass, math.Abs(sourceError))
		}
	}
	return math.Sqrt(massError) + q.sumCoherentErrors(source, target), unresolvedMass
}

// sumCoherentErrors adds the errors of a difference of two fields with their signs, within each octant, and returns what exceeds
// chance. Along a boundary layer they do not average out.
func (q *Quadrature) sumCoherentErrors(source, target int) (total float64) {
	var sums, squares [8]float64
	for i := range q.leaves {
		l := &q.leaves[i]
		sourceError, _ := q.computeLeafErrors(l, source)
		targetError, _ := q.computeLeafErrors(l, target)
		sums[l.octant] += sourceError - targetError
		squares[l.octant] += (sourceError - targetError) * (sourceError - targetError)
	}
	for octant, sum := range sums {
		total += max(math.Abs(sum)-math.Sqrt(squares[octant]), 0)
	}
	return total
}

// computeLeafErrors returns a leaf's rule error and hidden mass, relative to the field's total. A bound that is still far above
// the values, when no further subdivision is allowed, is taken to be too wide.
func (q *Quadrature) computeLeafErrors(l *leaf, field int) (ruleError, hiddenMass float64) {
	if field < 0 {
		return 0, 0
	}
	s, total := &l.samples[field], q.totals[field]
	if !(s.boundWidth < math.Inf(1)) { // as at the removable singularity of sin(t)/t; a true one has a rule error
		return s.ruleError / total, 0
	}
	return s.ruleError / total, min(s.hiddenMass/total, maxHiddenMass)
}

// maxHiddenMass bounds the relative mass that one leaf is taken to hide.
const maxHiddenMass = 1e-3

// EstimateShiftError returns Pair.ShiftError for the results of IntegrateAtVertices. That moves the mass of a ridge or an oscillation
// by a part of a triangle's width. A negative index stands for a density without such detail.
func (q *Quadrature) EstimateShiftError(source, target int) (shift float64) {
	const shiftPerWidth = 0.5
	type sums struct{ area, difference, magnitude, deviation float64 }
	triangles := make([]sums, len(q.domain.Triangles))
	forEachPoint := func(visit func(t *sums, area, difference float64)) {
		for i := range q.leaves {
			l := &q.leaves[i]
			for n, area := range l.areas {
				visit(&triangles[l.triangle], area, q.getNormalizedValue(l, source, n)-q.getNormalizedValue(l, target, n))
			}
		}
	}
	forEachPoint(func(t *sums, area, difference float64) {
		t.area, t.difference, t.magnitude = t.area+area, t.difference+area*difference, t.magnitude+area*math.Abs(difference)
	})
	forEachPoint(func(t *sums, area, difference float64) {
		t.deviation += area * math.Abs(difference-t.difference/t.area)
	})
	for _, t := range triangles {
		if t.deviation > 0 { // the second factor leaves out a smooth variation
			shift += shiftPerWidth * math.Sqrt(t.area) * t.deviation * min(t.deviation/t.magnitude, 1)
		}
	}
	return shift
}

func (q *Quadrature) getNormalizedValue(l *leaf, field, node int) float64 {
	if field < 0 {
		return 0
	}
	return l.samples[field].values[node] / q.totals[field]
}

// IntegrateAtVertices returns the integral of a field against the hat function of each of the domain's vertices.
func (q *Quadrature) IntegrateAtVertices(field int) []float64 {
	integrals := make([]float64, len(q.domain.Points))
	for i := range q.leaves {
		l := &q.leaves[i]
		var moments [3]float64 // against the leaf's own hat functions
		for n, area := range l.areas {
			for k := range moments {
				moments[k] += area * l.samples[field].values[n] * Nodes[n][k]
			}
		}
		t := q.domain.Triangles[l.triangle]
		for k, c := range l.corners {
			integrals[t[0]] += moments[k] * (1 - c[0] - c[1])
			integrals[t[1]] += moments[k] * c[0]
			integrals[t[2]] += moments[k] * c[1]
		}
	}
	return integrals
}
