package solving

import (
	"context"

	"monge/solver/method"
	"monge/solver/quadrature"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/stages/internal/model"
)

// A CertifiedDistance is in the user's units.
type CertifiedDistance struct {
	Value, Error float64
	InputError   float64 // the part of Error that no finer grid removes
	Solution     transport.Solution
}

// ComputeCertifiedDistance returns the distance between the densities of input. It solves by Newton's method for their values at
// the nodes of the model's grid, from warmStart unless that is nil. It fails unless the map is optimal on the input surface.
func ComputeCertifiedDistance(ctx context.Context, m *model.Model, nodes [2][]float64, input *quadrature.Pair, cost string, warmStart transport.Solution) (CertifiedDistance, bool) {
	// The dual value is of second order in the solver's error, so the tolerance can be this much above the default.
	const toleranceRatio = 10
	getInput := func(context.Context, int) (*quadrature.Pair, error) { return input, nil }
	j, err := newJob(ctx, m.NewScratchOutput("solve"), &Options{Cost: cost}, nodes, getInput, [2]*float64{})
	if err != nil {
		return CertifiedDistance{}, false
	}
	newton := method.BoundedNewton{Domain: j.describeDomain()}
	settings := newton.ApplyDefaults(j.problem.Problem, transport.Settings{WarmStart: warmStart})
	settings.Tolerance *= toleranceRatio
	result, err := newton.Solve(ctx, j.problem.Problem, settings)
	if err != nil {
		return CertifiedDistance{}, false
	}
	c := j.certify(result.(*solution.Potential))
	return CertifiedDistance{c.distance, c.error, c.inputError, result}, (c.rejection == "" || c.isTooCoarse) && c.distance > 0
}
