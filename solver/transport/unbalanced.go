package transport

import "math"

// Unbalanced defines a problem in which mass may be created and destroyed. With ρ = Length², its plan π minimizes
//
//	∫c dπ + ρ·KL(π₁ | f) + ρ·KL(π₂ | g),  where KL(p | q) = ∫p·log(p/q) − p + q.
//
// That plan is the one between densities of unit mass, times the geometric mean of Masses. So the methods solve for unit masses, and
// the functions of this file convert their results. The zero value is the balanced problem, for which they change nothing.
type Unbalanced struct {
	Length float64
	Masses [2]float64 // of f and g
}

// IsBalanced reports whether all mass must be transported.
func (u Unbalanced) IsBalanced() bool { return u.Length == 0 }

// ConvertDistance returns the square root of twice the minimum, with its error, from those for unit masses. massError is the
// relative error of the masses' ratio.
func (u Unbalanced) ConvertDistance(distance, distanceError, massError float64) (converted, convertedError float64) {
	if u.IsBalanced() {
		return distance, distanceError
	}
	source, target := math.Sqrt(u.Masses[0]), math.Sqrt(u.Masses[1])
	factor := math.Sqrt(source * target)
	converted = math.Hypot(factor*distance, math.Sqrt2*u.Length*(source-target))
	upperBound := math.Hypot(factor*(distance+distanceError), math.Sqrt2*u.Length*(math.Abs(source-target)+factor*massError/2))
	return converted, upperBound - converted
}

// ComputeTransportedMass returns the plan's total, given the distance for unit masses.
func (u Unbalanced) ComputeTransportedMass(distance float64) float64 {
	return math.Sqrt(u.Masses[0]) * math.Sqrt(u.Masses[1]) * max(1-distance*distance/(4*u.Length*u.Length), 0)
}

// GetMassFactor returns the factor that converts a ratio of transported mass to mass, on the source's side or on the target's.
func (u Unbalanced) GetMassFactor(isTarget bool) float64 {
	switch {
	case u.IsBalanced():
		return 1
	case isTarget:
		return math.Sqrt(u.Masses[0] / u.Masses[1])
	}
	return math.Sqrt(u.Masses[1] / u.Masses[0])
}

// ConvertDerivative converts the derivative of the minimum with respect to the mass at a point of one side.
func (u Unbalanced) ConvertDerivative(derivative float64, isTarget bool) float64 {
	factor := u.GetMassFactor(isTarget)
	return u.Length*u.Length*(1-factor) + factor*derivative
}
