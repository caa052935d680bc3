package solving

import (
	"fmt"
	"math"

	"monge/solver/discretization"
	"monge/solver/method"
	"monge/solver/solution"
	"monge/solver/transport"
)

// Each of these limits keeps its own contribution to a certified distance's error under 2%.
const (
	// maxRelativeGap bounds the duality gap over the cost. The distance's relative error is at most half of that.
	maxRelativeGap = 0.02
	// maxDiscretizationError bounds the relative error that the grid or the sites cause in the distance.
	maxDiscretizationError = 0.02
)

// A certificate says whether a solution is the optimal map on the input surface.
type certificate struct {
	rejection   string // the first test that failed, with advice; empty if all passed
	isTooCoarse bool   // only the limit on the error failed
	relativeGap float64
	gridError   float64 // the relative error that the grid causes in the distance
	// distance and its error are in the user's units. They are 0 for an optical cost.
	distance, error float64
	inputError      float64 // the part of error that no finer grid removes
	mapCorrection   float64 // the rms change of the map that the input densities call for, or 0 if it is within the quadrature's noise
}

// computeRelativeGap returns the duality gap over the cost, or over h² if the cost is lower than that.
func (j *job) computeRelativeGap(s transport.Solution) float64 {
	h := j.grid.Source().Spacing
	return s.ComputeDualityGap(j.ctx) / max(math.Abs(s.GetSummary().Cost), h*h)
}

// certify tests that the proxy surface has the input's lengths, that the grid resolves the densities, and that the duality gap is small.
func (j *job) certify(s *solution.Potential) certificate {
	if s != j.certified {
		j.certified, j.certificate = s, j.runTests(s)
	}
	return j.certificate
}

// isPreferredToPlan reports whether a solution is certified. Where the optimal map may jump, a large error is more likely the sign of
// a jump than of a coarse grid, so there the error must also be comparable to a plan's.
func (j *job) isPreferredToPlan(s *solution.Potential) bool {
	const maxErrorNearJump = 0.0075
	c := j.certify(s)
	return c.rejection == "" && (c.gridError <= maxErrorNearJump || !j.describeDomain().AllowsJumps(j.problem.Problem))
}

func (j *job) runTests(s *solution.Potential) (c certificate) {
	c.relativeGap = j.computeRelativeGap(s)
	if j.problem.IsDistance {
		c.gridError = j.measureDistance(s, &c)
	}
	switch spacing := j.grid.Source().Spacing * j.grid.Scale; {
	case c.rejection != "":
	case math.Abs(s.MassDefect) > method.MaxCertifiedDefect:
		c.rejection = j.describeMassDefect(s.MassDefect)
	case !(c.relativeGap <= maxRelativeGap):
		c.rejection = fmt.Sprintf("it is only locally optimal: its duality gap is %.2g of its cost (limit %g)", c.relativeGap, maxRelativeGap)
	case !(c.gridError <= maxDiscretizationError):
		c.isTooCoarse = true
		c.rejection = fmt.Sprintf("the grid is too coarse for these densities: it may change the distance by %.2g%%; try monge grid --spacing %.2g",
			100*c.gridError, spacing*min(max(maxDiscretizationError/2/c.gridError, 0.25), 0.5))
	}
	return c
}

// measureDistance sets a certificate's distance, with what that reveals. It returns the relative error that the grid causes.
func (j *job) measureDistance(s *solution.Potential, c *certificate) (discretizationError float64) {
	// maxNoise is the quadrature's noise in the rms correction of the map, on a surface of size 1.
	const maxNoise = 2e-3
	input, err := j.problem.Input.SampleDensities(j.ctx, 0)
	if err == nil && input.HasEqualMasses() {
		return 0
	}
	e, err := s.EstimateDistance(j.ctx)
	if err != nil {
		c.rejection = "it cannot be evaluated on the input densities: " + err.Error()
		return 0
	}
	if correction := math.Sqrt(2 * e.Decrement); correction > maxNoise {
		c.mapCorrection = correction
	}
	// The solution's own cost is the better value where it agrees with the estimate to the precision of the quadrature. At a high order that is
	// the rule's; with the exact cell masses of a rectangle, it is the input's error if that limits the estimate.
	const rulePrecision = 1e-6
	own, precision := math.Sqrt(2*s.Cost), 0.0
	if s.Order > 2 {
		precision = min(rulePrecision*e.Distance, e.Error)
	} else if discretization.New(j.grid.Source()).IsConservative() && e.InputError > 2*(e.Error-e.InputError) {
		precision = e.InputError
	}
	if math.Abs(own-e.Distance) <= precision {
		e.Distance, c.mapCorrection = own, 0
	}
	var mismatch, surfaceError float64
	mismatch, surfaceError, c.rejection = j.compareWithMesh(s, input)
	c.distance = j.grid.Scale * e.Distance * (1 + mismatch)
	c.error = j.grid.Scale*e.Error + c.distance*(surfaceError+j.output.EstimateSurfaceError(input)+c.relativeGap/2)
	c.inputError = j.grid.Scale * e.InputError
	return (e.Error - e.InputError) / e.Distance
}
