package solving

import (
	"cmp"
	"errors"
	"strings"

	"monge/solver/plan"
	"monge/solver/transport"
	"monge/stages"
)

// explainFailure converts a method's failure into a message that names the flag to change.
func (j *job) explainFailure(err error) error {
	f, ok := errors.AsType[*transport.Failure](err)
	if !ok {
		return err
	}
	switch f.Reason {
	case transport.UnsupportedCost:
		return stages.BadInput("--method %s requires a distance cost, so it cannot design for --cost %s; omit --method", j.Method, j.Cost)
	case transport.UnsupportedBoundary:
		return stages.BadInput("--method %s supports no boundary other than a hemisphere's; omit --method", j.Method)
	case transport.InvalidWarmStart:
		return stages.BadInput("--start %s: %w", j.Start, transport.ErrNoImage)
	case transport.StepLimit:
		return stages.NotConverged("not converged after %d steps: the residual is %.2g, and --tol is %g; raise --max-steps", f.StepCount, f.Residual, cmp.Or(j.Tolerance, plan.DefaultTolerance))
	case transport.RoundingLimit:
		return stages.NotConverged("not converged: rounding stops the residual at %.2g, and --tol is %g; raise --tol", f.Residual, j.Tolerance)
	case transport.LinearSolveStalled:
		return stages.NotConverged("not converged: the flow's linear solve stopped at %.2g, and --tol is %g; raise --tol, or use a finer grid", f.Residual, j.Tolerance)
	case transport.Diverged:
		return stages.NotConverged("not converged: the iteration diverged after %d steps; lower --dt, or omit --method", f.StepCount)
	case transport.FoldedMap:
		return stages.NotConverged("not converged: the iteration ended in a folded map; omit --method")
	case transport.NoSmoothMap:
		optics := j.getOpticalProblem()
		if err := optics.CheckOptimalDeflection(); err != nil {
			return err
		}
		return stages.NotConverged("not converged: no smooth map was found in %d steps; %s", f.StepCount, cmp.Or(optics.DescribeFailureCause(), j.suggestSmoothing()))
	}
	return stages.NotConverged("not converged: %w", err)
}

// suggestSmoothing returns the advice for a problem with no smooth map. It names only the densities that have a high contrast.
func (j *job) suggestSmoothing() string {
	const mildContrast = 3
	var flags []string
	for i, side := range []transport.Side{j.problem.Source, j.problem.Target} {
		if side.Contrast() > mildContrast {
			flags = append(flags, []string{"--source-blur", "--target-blur"}[i])
		}
	}
	advice := "try another grid, with monge grid --nodes"
	if flags != nil {
		advice = "smooth the densities with monge densities " + strings.Join(flags, " or ") + ", raise their floors, or use a finer grid"
	}
	if j.problem.IsDistance { // --method auto would have fallen back
		advice += "; if there is none, omit --method for the optimal plan"
	}
	return advice
}
