// Package solving runs a [transport.Method] on a model's problem, certifies the solution, and records the results.
package solving

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"monge/solver/quadrature"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/stages"
	"monge/stages/internal/costs"
	"monge/stages/internal/feasibility"
	"monge/stages/internal/model"
)

// A job is one solve.
type job struct {
	*Options
	ctx     context.Context
	output  *model.StageOutput
	grid    *model.Grid
	problem *model.Problem

	nodes     [2][]float64 // the source and the target, per unit area of the input surface, before the floor
	floored   [2][]float64 // the same after it
	specs     [2]string    // the SPECs that they were computed from
	floorMass [2]float64   // the relative mass that the floor added to each

	certified   *solution.Potential // the last solution that was tested
	certificate certificate         // of that solution
}

// Solve adds the solution to the output, and sets the options that were left at zero to the values that were used.
func Solve(ctx context.Context, d *model.StageOutput, o *Options) error {
	stages.ReportProgress(ctx, "reading the grid", 0)
	source, target, err := d.Densities()
	if err != nil {
		return err
	}
	for name, t := range map[string]*tube.Tube{"source": source.Tube, "target": target.Tube} {
		if mass := d.IntegrateColumn(name, t); math.Abs(mass-1) > model.MassTolerance { // another program wrote the column
			d.SetResult(name+"_mass", mass)
		}
	}
	sourceFloor, targetFloor := d.RequestedFloors()
	j, err := newJob(ctx, d, o, [2][]float64{source.Density, target.Density}, d.NewStoredInput(source, target), [2]*float64{sourceFloor, targetFloor})
	if err != nil {
		return err
	}
	j.specs = d.Specs()
	if err := j.applyRestrictions(); err != nil {
		return err
	}
	settings, err := j.buildSettings()
	if err != nil {
		return err
	}
	method := j.buildMethod()
	used := method.ApplyDefaults(j.problem.Problem, settings)
	o.Tolerance, o.MaxSteps, o.Sigma = used.Tolerance, &used.MaxSteps, used.Sigma
	result, err := method.Solve(ctx, j.problem.Problem, settings)
	if err != nil {
		return cmp.Or(d.ExplainDisconnection(err, "the source", "the target"), j.explainFailure(err))
	}
	if err := j.recordResults(result); err != nil {
		return err
	}
	stages.ReportProgress(ctx, "solved", 1)
	d.SetSolution(j.problem, result)
	return j.storeDensities(result)
}

// needsPlan reports whether the problem is one that no method on the grid solves.
func (j *job) needsPlan() bool { return j.Unbalanced > 0 || j.output.HasMask() }

// applyRestrictions makes the problem unbalanced if that was asked for, and rejects a cost or a method that supports neither that nor a mask.
func (j *job) applyRestrictions() error {
	flag := "--unbalanced"
	if j.Unbalanced == 0 {
		flag = "the --mask of monge densities"
	}
	switch {
	case j.needsPlan() && !j.problem.IsDistance:
		return stages.BadInput("%s requires a distance cost, and --cost is %s; omit one", flag, j.Cost)
	case j.needsPlan() && j.Method != "auto" && j.Method != solution.PlanMethod:
		return stages.BadInput("%s requires a plan, which --method %s does not compute; omit --method", flag, j.Method)
	case j.Unbalanced == 0:
		return nil
	}
	input, err := j.problem.Input.SampleDensities(j.ctx, 0)
	if err := cmp.Or(j.output.CheckUnbalancedLength(j.Unbalanced), err); err != nil {
		return err
	}
	j.problem.Unbalanced = transport.Unbalanced{Length: j.Unbalanced / j.grid.Scale, Masses: j.output.FindMasses(input)}
	j.output.SetResult("source_mass", j.problem.Unbalanced.Masses[0])
	j.output.SetResult("target_mass", j.problem.Unbalanced.Masses[1])
	return nil
}

// storeDensities writes the normalized densities that the solution is for. Where the floor has changed them, it keeps their input forms valid.
func (j *job) storeDensities(result transport.Solution) (err error) {
	nodes := j.nodes
	var input *quadrature.Pair
	if !result.GetSummary().IsPlan && j.floorMass != [2]float64{} {
		if nodes = j.floored; j.problem.IsDistance {
			input, err = j.problem.Input.SampleDensities(j.ctx, 0)
		}
	}
	j.output.SetDensities([2][]float64{slices.Clone(nodes[0]), slices.Clone(nodes[1])}, input)
	return err
}

// newJob builds the problem between two densities.
func newJob(ctx context.Context, d *model.StageOutput, o *Options, nodes [2][]float64, input model.InputSampler, floors [2]*float64) (*job, error) {
	grid, err := d.Grid()
	if err != nil {
		return nil, err
	}
	j := &job{Options: o, ctx: ctx, output: d, grid: grid, nodes: nodes}
	source := transport.Side{Tube: grid.Source(), Density: nodes[0]}
	target := transport.Side{Tube: grid.Target(), Density: nodes[1]}
	j.floorMass = [2]float64{applyFloor(grid, &source, floors[0]), applyFloor(grid, &target, floors[1])}
	j.floored = [2][]float64{source.Density, target.Density}
	j.problem, err = d.NewProblem(costs.Choice{Name: o.Cost, Index: o.Index}, source, target, input)
	if err != nil {
		return nil, err
	}
	o.Cost = j.problem.Choice.Name
	return j, j.getOpticalProblem().Validate(d.Warn)
}

func (j *job) getOpticalProblem() feasibility.Problem {
	return feasibility.Problem{Domain: j.grid.Domain, Cost: j.problem.Choice, Source: j.problem.Source, Target: j.problem.Target}
}

// buildSettings returns the settings that the user chose, with zero for the others.
func (j *job) buildSettings() (settings transport.Settings, err error) {
	settings = transport.Settings{Tolerance: j.Tolerance, Sigma: j.Sigma, Observe: func(step transport.Step) {
		stages.ReportProgress(j.ctx, fmt.Sprintf("spacing %.3g, residual %.1e", step.Spacing*j.grid.Scale, step.Residual), step.Progress)
	}}
	if j.MaxSteps != nil {
		settings.MaxSteps = *j.MaxSteps
	}
	if j.Start != "" {
		settings.WarmStart, err = j.readWarmStart()
	}
	return settings, err
}
