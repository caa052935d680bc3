package plan

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
)

// MaxImbalance is the fraction of the mass that may lie in the wrong component of a surface, as in lakes beside an ocean.
const MaxImbalance = 0.01

// A DisconnectedError says that no balanced plan exists, because mass would have to move between components of the surface.
type DisconnectedError struct {
	Masses    [][]float64 // by density, and then by component
	Imbalance float64     // the largest fraction of a density that would have to move
}

func (e *DisconnectedError) Error() string {
	return fmt.Sprintf("%.3g%% of the mass would have to move between components of the surface", 100*e.Imbalance)
}

// balanceComponents scales densities of unit mass so that each component has the same mass in all of them. imbalance is as in
// DisconnectedError, which it returns above MaxImbalance.
func balanceComponents(space metric.Metric, densities [][]float64) (balanced [][]float64, imbalance float64, err error) {
	components := space.Samples().Components
	if components == nil {
		return densities, 0, nil
	}
	masses := parallel.Map(len(densities), func(k int) []float64 { return sumByComponent(components, densities[k]) })
	common := slices.Clone(masses[0])
	for _, byComponent := range masses {
		for component, mass := range byComponent {
			common[component] = min(common[component], mass)
		}
	}
	total := floats.Sum(common)
	if imbalance = max(1-total, 0); imbalance > MaxImbalance {
		return nil, imbalance, &DisconnectedError{masses, imbalance}
	}
	for k, density := range densities {
		balanced = append(balanced, parallel.Map(len(density), func(sample int) float64 {
			return density[sample] / (masses[k][components[sample]] + math.SmallestNonzeroFloat64) * common[components[sample]] / total
		}))
	}
	return balanced, imbalance, nil
}

func sumByComponent(components []int32, masses []float64) []float64 {
	sums := make([]float64, slices.Max(components)+1)
	for sample, mass := range masses {
		sums[components[sample]] += mass
	}
	return sums
}

// A componentScaling reduces an unbalanced problem to one whose sides have equal masses in each component, as transport.Unbalanced does
// for the whole surface. Otherwise a long UnbalancedLength would make destroying mass dearer than crossing to another component.
// A nil scaling changes nothing.
type componentScaling struct {
	space metric.Metric
	rho   float64
	// overlap is the sum over the components of the geometric mean of their two masses. weight is that with which the reduced cost counts.
	overlap, weight float64
	// By side and component: the factor of the transported mass over the mass, and the true mass over the reduced one.
	ratioFactors, massFactors [2][]float64
}

// balancePair returns a pair whose sides have equal masses in each component. imbalance is as for balanceComponents.
func balancePair(space metric.Metric, input *quadrature.Pair, unbalancedLength float64) (_ *quadrature.Pair, _ *componentScaling, imbalance float64, err error) {
	balanced, components := new(*input), space.Samples().Components
	if components == nil || slices.Max(components) == 0 {
		return input, nil, 0, nil
	} else if unbalancedLength == 0 {
		masses, imbalance, err := balanceComponents(space, input.Masses[:])
		copy(balanced.Masses[:], masses)
		return balanced, nil, imbalance, err
	}
	// A component with mass on one side only gets a copy of it on the other, which costs nothing and keeps a few sites there.
	const minMeanMass, copyWeight = 1e-6, 0.1
	c := &componentScaling{space: space, rho: unbalancedLength * unbalancedLength}
	masses := [2][]float64{sumByComponent(components, input.Masses[0]), sumByComponent(components, input.Masses[1])}
	weights, isCopied := make([]float64, len(masses[0])), make([]bool, len(masses[0]))
	for k := range weights {
		weights[k] = math.Sqrt(masses[0][k] * masses[1][k])
		if c.overlap += weights[k]; weights[k] < minMeanMass {
			weights[k], isCopied[k] = copyWeight*max(masses[0][k], masses[1][k]), true
		}
	}
	c.weight = floats.Sum(weights)
	for side := range masses {
		c.ratioFactors[side], c.massFactors[side] = make([]float64, len(weights)), make([]float64, len(weights))
		for k, mass := range masses[side] {
			if c.massFactors[side][k] = mass * c.weight / (weights[k] + math.SmallestNonzeroFloat64); !isCopied[k] {
				c.ratioFactors[side][k] = weights[k] / mass
			}
		}
		balanced.Masses[side] = parallel.Map(len(components), func(sample int) float64 {
			k, from := components[sample], side
			if isCopied[k] && masses[side][k] < masses[1-side][k] {
				from = 1 - side
			}
			return input.Masses[from][sample] / (masses[from][k] + math.SmallestNonzeroFloat64) * weights[k] / c.weight
		})
	}
	return balanced, c, 0, nil
}

// convertDistance returns the distance and its error, given those of the reduced problem.
func (c *componentScaling) convertDistance(distance, distanceError float64) (converted, convertedError float64) {
	if c == nil {
		return distance, distanceError
	}
	convert := func(d float64) float64 { return math.Sqrt(4*c.rho*max(1-c.overlap, 0) + c.weight*d*d) }
	return convert(distance), convert(distance+distanceError) - convert(distance)
}

// getFactors returns the entries of ratioFactors and massFactors at a point.
func (c *componentScaling) getFactors(x *metric.Point, side int) (ratioFactor, massFactor float64) {
	if c == nil {
		return 1, 1
	}
	component := c.space.FindComponent(x)
	return c.ratioFactors[side][component], c.massFactors[side][component]
}

// ConvertImage returns the Potential and the MassRatio of an image of x for the problem as it was given. The solver's own problem may have
// other lengths, by the factor lengthScale, and other masses in each component.
func (m *Map) ConvertImage(x *metric.Point, image *Image, lengthScale float64) (potential, massRatio float64) {
	potential = lengthScale * lengthScale * image.Potential
	if m.plan.scaling == nil {
		return potential, image.MassRatio
	}
	factor, _ := m.plan.scaling.getFactors(x, m.side)
	return m.plan.scaling.rho*(1-factor) + factor*potential, factor * image.MassRatio
}
