package solving

import (
	"fmt"
	"math"

	"monge/formats/warning"
	"monge/solver/method"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/stages"
	"monge/stages/internal/model"
)

// recordResults records a solution's results and warnings. It rejects a solution of Newton's method whose cost is wrong.
func (j *job) recordResults(result transport.Solution) error {
	s := result.GetSummary()
	j.recordSummary(s)
	switch result := result.(type) {
	case *solution.Plan:
		j.recordPlan(result)
		return nil
	case *solution.Potential:
		c := j.certify(result)
		if j.Method == "newton" && j.problem.IsDistance && c.rejection != "" && j.describeDomain().LosesMass(s, j.problem.Problem) {
			return stages.NotConverged("not converged: the map loses mass, so its cost is wrong: the mass defect is %.2g; omit --method, or try monge grid %s",
				s.MassDefect, j.grid.FormatRefinementFlag(0.5, j.grid.Tubes...))
		}
		j.recordFloors()
		j.recordCertificate(s, c)
	default:
		j.recordFloors()
		j.output.SetResult("optimality_gap", j.computeRelativeGap(result))
		j.output.SetResult("optimal", false)
		j.warnOfMassDefect(s)
	}
	if s.Order > 0 && s.Order < orders[j.Order] {
		j.output.Warn(warning.OrderReduced, "the solution has order %d, not %s: a high order needs smooth densities on a built-in shape, a cone of directions or a smooth, closed implicit surface, "+
			"and a spacing well below its minimum radius of curvature; try a finer grid, or omit --order", s.Order, j.Order)
	}
	return nil
}

// recordPlan certifies a plan, whose sparse search has been checked against an exhaustive one, if its sites resolve the densities.
func (j *job) recordPlan(p *solution.Plan) {
	e, _ := p.EstimateDistance(j.ctx)                     // that of a plan never fails
	input, _ := j.problem.Input.SampleDensities(j.ctx, 0) // the plan was solved for it
	d, unbalanced, key := j.output, j.problem.Unbalanced, "wasserstein"
	relativeError := e.Error / max(e.Distance, p.Blur/2)
	distance, distanceError := unbalanced.ConvertDistance(e.Distance, e.Error+e.Distance*j.output.EstimateSurfaceError(input), input.MassError)
	if !unbalanced.IsBalanced() {
		key = "unbalanced_distance"
		d.SetResult("transport_cost", distance*distance/2*j.problem.CostUnit())
		d.SetResult("transported_mass", unbalanced.ComputeTransportedMass(e.Distance))
	}
	d.WarnOfImbalance(p.MassDefect)
	d.SetResult("sites", p.SiteCount)
	d.SetResult("length_scale", p.LengthScale)
	d.SetResult("sinkhorn_distance", distance*j.grid.Scale)
	d.SetResult("optimality_gap", j.computeRelativeGap(p))
	if 2*p.SiteCount < j.Sites {
		d.Warn(warning.OptionIgnored, "--sites %d exceeds the sample points of the densities, so the plan has %d sites", j.Sites, p.SiteCount)
	}
	d.SetResult("optimal", relativeError <= maxDiscretizationError)
	if relativeError > maxDiscretizationError {
		advice := "try monge grid " + j.grid.FormatRefinementFlag(0.5, j.grid.Tubes...) + ", or blur densities that differ mostly in fine detail"
		if j.Sites > 0 && p.SiteCount >= j.Sites {
			advice = "raise --sites, or omit it"
		}
		d.Warn(warning.NotCertified, "the plan is not certified optimal, so there is no %s: its %d sites may change the distance by %.2g%%; %s", key, p.SiteCount, 100*relativeError, advice)
		return
	}
	d.SetResult(key, distance*j.grid.Scale)
	d.SetResult(key+"_error", distanceError*j.grid.Scale)
	if j.Sites == 0 {
		WarnOfPlanError(d, relativeError)
	}
}

// WarnOfPlanError warns if refinement left the relative error of a plan's distance well above its target.
func WarnOfPlanError(d *model.StageOutput, relativeError float64) {
	if tolerance := maxDiscretizationError; relativeError > tolerance {
		d.Warn(warning.RefinementLimit, "refinement limit reached: relative error %.2g exceeds the tolerance %g; blur densities that differ mostly in fine detail, "+
			"or if the grid is coarse start from a finer one", relativeError, tolerance)
	}
}

func (j *job) recordCertificate(s transport.Summary, c certificate) {
	j.output.SetResult("optimality_gap", c.relativeGap)
	j.output.SetResult("optimal", c.rejection == "")
	if c.distance > 0 {
		j.output.SetResult("transport_cost", c.distance*c.distance/2)
	}
	if c.mapCorrection > s.MapError {
		j.output.SetResult("map_error", c.mapCorrection*j.grid.Scale)
	}
	switch {
	case c.rejection != "" && j.problem.IsDistance:
		j.output.Warn(warning.NotCertified, "the map is not certified optimal, so there is no wasserstein: %s; omit --method for the optimal plan", c.rejection)
		return
	case c.rejection != "":
		j.output.Warn(warning.NotCertified, "the map is not certified optimal: %s", c.rejection)
		return
	case j.problem.IsDistance:
		j.output.SetResult("wasserstein", c.distance)
	}
	if c.distance > 0 {
		j.output.SetResult("wasserstein_error", c.error)
	}
	if s.Blur > 0 {
		j.output.Warn(warning.DensitiesSmoothed, "both densities have features too sharp for this grid, so they were smoothed over up to %.2g; for more detail try monge grid %s",
			s.Blur*j.grid.Scale, j.grid.FormatRefinementFlag(0.5, j.grid.Tubes...))
	}
	j.warnOfMassDefect(s)
}

func (j *job) warnOfMassDefect(s transport.Summary) {
	if math.Abs(s.MassDefect) > method.MaxMassDefect {
		j.output.Warn(warning.MassDefect, "%s", j.describeMassDefect(s.MassDefect))
	}
}

func (j *job) describeMassDefect(defect float64) string {
	// At a jump the defect falls only in proportion to the spacing.
	ratio := min(max(method.MaxMassDefect/2/math.Abs(defect), 0.25), 0.5)
	return fmt.Sprintf("the grid is too coarse for these densities: the mass defect is %.2g; try monge grid %s", defect, j.grid.FormatRefinementFlag(ratio, j.grid.Tubes...))
}

func (j *job) recordSummary(s transport.Summary) {
	d := j.output
	d.SetResult("method", s.Method)
	d.SetResult("converged", true)
	d.SetResult("steps", len(s.Steps))
	d.SetResult("iterations", s.CountIterations())
	d.SetResult("residual", s.Residual)
	d.SetResult("mass_defect", s.MassDefect)
	d.SetResult("transport_cost", s.Cost*j.problem.CostUnit())
	j.recordConvergence(s.Steps)
	if s.Order > 0 {
		d.SetResult("order", s.Order)
	}
	if s.MapError > 0 {
		d.SetResult("map_error", s.MapError*j.grid.Region(1).Scale)
	}
	if s.Blur > 0 {
		d.SetResult("blur", s.Blur*j.grid.Scale)
	}
}

// recordConvergence records the residuals of evenly spaced steps, which include the last.
func (j *job) recordConvergence(steps []transport.Step) {
	const maxCount = 200 // enough for the report's chart
	numbers, residuals := []int{}, []float64{}
	stride := (len(steps) + maxCount - 1) / maxCount
	for n, step := range steps {
		if (len(steps)-1-n)%stride == 0 && step.Residual < math.Inf(1) {
			numbers, residuals = append(numbers, n+1), append(residuals, step.Residual)
		}
	}
	j.output.SetResult("convergence", residuals)
	j.output.SetResult("convergence_steps", numbers)
}
