package expression

import "math"

// A Range describes a variable over a triangle: the linear interpolant of its values at the corners, plus at most Radius either way.
type Range struct {
	Corners [3]float64
	Radius  float64
}

type interval struct{ low, high float64 }

var realLine = interval{math.Inf(-1), math.Inf(1)}

// An enclosure bounds a register in two ways: by an affine form, in which linear dependencies cancel, and by an interval.
type enclosure struct {
	Range
	interval
}

// NewBounder returns a function that bounds the formula over a triangle, given a Range for each of Compile's variables.
// The bounds may be infinite but are never NaN. They hold up to rounding, at every point where the arguments that the
// result depends on are in their functions' domains. The function does not allocate, and is not safe for concurrent use.
func (e *Expression) NewBounder() func(variables []Range) (low, high float64) {
	r := make([]enclosure, len(e.instructions))
	return func(variables []Range) (low, high float64) {
		for i := range e.instructions {
			s, out := &e.instructions[i], &r[i]
			a, b := &r[s.args[0]], &r[s.args[1]]
			switch s.op {
			case opConstant:
				out.setInterval(interval{s.constant, s.constant})
			case opVariable:
				out.Range = variables[s.variable]
				out.interval = out.getExtent().replaceNaN()
			case opAdd:
				out.setSum(a, 1, b)
			case opSubtract:
				out.setSum(a, -1, b)
			case opNegate:
				out.setAffine(combineRanges(-1, &a.Range, 0, &Range{}), interval{-a.high, -a.low})
			case opMultiply:
				out.setProduct(a, b)
			case opDivide:
				out.setQuotient(a, b)
			case opSelect:
				out.setSelection(a.abs(), b, &r[s.args[2]])
			default:
				out.setInterval(s.bound(s, a, b))
			}
		}
		return r[len(r)-1].low, r[len(r)-1].high
	}
}

func (v *Range) getExtent() interval {
	c := &v.Corners
	return interval{min(c[0], c[1], c[2]) - v.Radius, max(c[0], c[1], c[2]) + v.Radius}
}

// combineRanges returns ka·a + kb·b.
func combineRanges(ka float64, a *Range, kb float64, b *Range) (sum Range) {
	for i := range sum.Corners {
		sum.Corners[i] = ka*a.Corners[i] + kb*b.Corners[i]
	}
	sum.Radius = math.Abs(ka)*a.Radius + math.Abs(kb)*b.Radius
	return sum
}

func (out *enclosure) setInterval(bounds interval) {
	out.interval = bounds.replaceNaN()
	center, radius := out.getCenterAndRadius()
	out.Range = Range{[3]float64{center, center, center}, radius}
}

// setAffine intersects two bounds of the same value. It discards a form that is not finite or is wider than the interval.
func (out *enclosure) setAffine(form Range, bounds interval) {
	// Without this margin, the center and radius of [-1, 1e20] would round to those of [0, 1e20].
	const roundoff = 0x1p-50
	extent := form.getExtent()
	margin := roundoff * (math.Abs(extent.low) + math.Abs(extent.high))
	form.Radius += margin
	if !(2*form.Radius < bounds.high-bounds.low) {
		out.setInterval(bounds)
		return
	}
	out.Range = form
	out.interval = interval{extent.low - margin, extent.high + margin}.clip(bounds)
}

// setSum sets a + sign·b.
func (out *enclosure) setSum(a *enclosure, sign float64, b *enclosure) {
	bounds := interval{a.low + b.low, a.high + b.high}
	if sign < 0 {
		bounds = interval{a.low - b.high, a.high - b.low}
	}
	out.setAffine(combineRanges(1, &a.Range, sign, &b.Range), bounds)
}

// setProduct expands about the centers: ab = b₀a + a₀b − a₀b₀ + (a − a₀)(b − b₀), where the last term is of second order.
func (out *enclosure) setProduct(a, b *enclosure) {
	a0, radiusA := a.getCenterAndRadius()
	b0, radiusB := b.getCenterAndRadius()
	offset, remainder := -a0*b0, radiusA*radiusB
	var bounds interval
	if a == b { // The last term of a square is not negative.
		remainder /= 2
		offset += remainder
		magnitude := a.abs()
		bounds = interval{magnitude.low * magnitude.low, magnitude.high * magnitude.high}
	} else {
		bounds = enclose(a.low*b.low, a.low*b.high, a.high*b.low, a.high*b.high)
	}
	form := combineRanges(b0, &a.Range, a0, &b.Range)
	for i := range form.Corners {
		form.Corners[i] += offset
	}
	form.Radius += remainder
	out.setAffine(form, bounds)
}

func (out *enclosure) setQuotient(a, b *enclosure) {
	if bounds := divideIntervals(a.interval, b.interval); b.low == b.high {
		out.setAffine(combineRanges(1/b.low, &a.Range, 0, &Range{}), bounds)
	} else {
		out.setInterval(bounds)
	}
}

func (out *enclosure) setSelection(conditionMagnitude interval, ifTrue, ifFalse *enclosure) {
	switch {
	case conditionMagnitude.low > 0:
		*out = *ifTrue
	case conditionMagnitude.high == 0:
		*out = *ifFalse
	default:
		out.setInterval(ifTrue.join(ifFalse.interval))
	}
}

// A boundRule bounds the function that s calls. A unary function ignores b.
type boundRule func(s *instruction, a, b *enclosure) interval

// boundRules has a rule for each call in the operations table.
var boundRules = map[string]boundRule{
	"<": boundOrder, "<=": boundOrder, ">": boundOrder, ">=": boundOrder, "==": boundEquality, "!=": boundEquality,
	"!": boundEven, "abs": boundEven, "cosh": boundEven, "sech": boundEven, "&&": boundEven, "||": boundEven, "hypot": boundEven,
	"atan": boundMonotone, "sinh": boundMonotone, "tanh": boundMonotone, "asinh": boundMonotone, "exp": boundMonotone,
	"cbrt": boundMonotone, "erf": boundMonotone, "sign": boundMonotone, "min": boundMonotone, "max": boundMonotone,
	"floor": boundMonotone, "ceil": boundMonotone, "round": boundMonotone,
	"asin": newDomainRule(-1, 1), "acos": newDomainRule(-1, 1), "atanh": newDomainRule(-1, 1), "acosh": newDomainRule(1, realLine.high),
	"log": boundOnHalfLine, "log2": boundOnHalfLine, "log10": boundOnHalfLine, "sqrt": boundOnHalfLine,
	"sin": newSinusoidRule(math.Pi / 2), "cos": newSinusoidRule(0), "tan": boundTan, "atan2": boundAtan2, "pow": boundPow, "mod": boundMod,
}

var boundOnHalfLine = newDomainRule(0, realLine.high)

// evalEndpoints bounds a call that is monotone in each argument over a and b.
func (s *instruction) evalEndpoints(a, b interval) interval {
	if s.op == opCall1 {
		first, last := s.call1(a.low), s.call1(a.high)
		return interval{min(first, last), max(first, last)}
	}
	return enclose(s.call2(a.low, b.low), s.call2(a.low, b.high), s.call2(a.high, b.low), s.call2(a.high, b.high))
}

func boundMonotone(s *instruction, a, b *enclosure) interval {
	return s.evalEndpoints(a.interval, b.interval)
}

// boundEven bounds a function that is monotone in the magnitude of each argument.
func boundEven(s *instruction, a, b *enclosure) interval { return s.evalEndpoints(a.abs(), b.abs()) }

// newDomainRule returns the rule for a unary function that is monotone on its domain [low, high].
func newDomainRule(low, high float64) boundRule {
	return func(s *instruction, a, _ *enclosure) interval {
		return s.evalEndpoints(a.clip(interval{low, high}), interval{})
	}
}

// boundDifference bounds a − b. A comparison of it with 0 may be decided even if the intervals of a and b overlap.
func boundDifference(a, b *enclosure) interval {
	var difference enclosure
	difference.setSum(a, -1, b)
	return difference.interval
}

func boundOrder(s *instruction, a, b *enclosure) interval {
	return s.evalEndpoints(boundDifference(a, b), interval{})
}

func boundEquality(s *instruction, a, b *enclosure) interval {
	return s.evalEndpoints(boundDifference(a, b).abs(), interval{})
}

// newSinusoidRule returns the rule for cos(a − peak).
func newSinusoidRule(peak float64) boundRule {
	return func(s *instruction, a, _ *enclosure) interval {
		bounds := s.evalEndpoints(a.interval, interval{})
		if a.containsPhase(peak, 2*math.Pi) {
			bounds.high = 1
		}
		if a.containsPhase(peak+math.Pi, 2*math.Pi) {
			bounds.low = -1
		}
		return bounds
	}
}

func boundTan(s *instruction, a, b *enclosure) interval {
	if a.containsPhase(math.Pi/2, math.Pi) {
		return realLine
	}
	return boundMonotone(s, a, b)
}

func boundAtan2(s *instruction, y, x *enclosure) interval {
	if x.low <= 0 && y.low <= 0 && y.high >= 0 { // The arguments reach the branch cut, where a zero may have either sign.
		return interval{-math.Pi, math.Pi}
	}
	return boundMonotone(s, y, x)
}

func boundPow(s *instruction, base, exponent *enclosure) interval {
	bounds := s.evalEndpoints(base.clip(interval{0, realLine.high}), exponent.interval)
	if base.low >= 0 || !exponent.containsPhase(0, 1) { // A negative base needs an integer exponent.
		return bounds
	}
	negativePart := interval{base.low, min(base.high, math.Copysign(0, -1))}
	if exponent.low < exponent.high {
		magnitude := s.evalEndpoints(base.abs(), exponent.interval).high
		return interval{-magnitude, magnitude}
	}
	if base.high < 0 {
		return s.evalEndpoints(negativePart, exponent.interval)
	}
	return bounds.join(s.evalEndpoints(negativePart, exponent.interval))
}

func boundMod(_ *instruction, a, b *enclosure) interval {
	period := b.join(interval{})
	quotient := divideIntervals(a.interval, b.interval)
	n := math.Floor(quotient.low)
	if !(quotient.high < n+1) {
		return period
	}
	multiple := enclose(n*b.low, n*b.high)
	return interval{a.low - multiple.high, a.high - multiple.low}.clip(period)
}

func divideIntervals(a, b interval) interval {
	switch {
	case b.low < 0 && b.high > 0 && a != interval{}:
		return realLine
	case b.low == 0: // The sign of the zero selects the side of the pole.
		b.low = 0
	case b.high == 0:
		b.high = math.Copysign(0, -1)
	}
	return enclose(a.low/b.low, a.low/b.high, a.high/b.low, a.high/b.high)
}

// enclose returns the least interval that contains the values. NaN, as from 0·∞, 0/0 or ∞/∞, counts as 0.
func enclose(values ...float64) interval {
	bounds := interval{realLine.high, realLine.low}
	for _, value := range values {
		if math.IsNaN(value) {
			value = 0
		}
		bounds = bounds.join(interval{value, value})
	}
	return bounds
}

func (a interval) join(b interval) interval { return interval{min(a.low, b.low), max(a.high, b.high)} }

func (a interval) abs() interval { return interval{max(a.low, -a.high, 0), max(-a.low, a.high)} }

func (a interval) clip(b interval) interval {
	return interval{min(max(a.low, b.low), b.high), min(max(a.high, b.low), b.high)}
}

func (a interval) getCenterAndRadius() (center, radius float64) {
	return a.low/2 + a.high/2, a.high/2 - a.low/2
}

// containsPhase reports whether a contains phase + k·period for an integer k.
func (a interval) containsPhase(phase, period float64) bool {
	return math.Ceil((a.low-phase)/period) <= (a.high-phase)/period
}

func (a interval) replaceNaN() interval {
	if a.low <= a.high {
		return a
	}
	return realLine
}
