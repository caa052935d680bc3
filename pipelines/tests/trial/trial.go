// Package trial runs a problem with a known solution through the stages, and measures the errors.
// The test suites and reproduce use it. It is not part of the stable API.
package trial

import (
	"context"
	"time"

	"monge/formats/dataset"
	"monge/solver/exact"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
)

// A Trial is a problem, and the options to solve it with.
type Trial struct {
	Problem exact.Problem
	Grid    grid.Options
	Floor   *float64      // of both densities; nil for the default
	Solve   solve.Options // its cost defaults to the problem's
}

// NewExample returns the named problem of package exact, on the tilted axis. It panics for an unknown name.
func NewExample(name string, g grid.Options) Trial {
	p, ok := exact.LookupExample(name, exact.TiltedAxis)
	if !ok {
		panic("trial: unknown example " + name)
	}
	return Trial{Problem: p, Grid: g}
}

// A Result holds a trial's datasets, costs and errors.
type Result struct {
	Solved, Mapped           *dataset.Dataset // the map is evaluated at the vertices of the surface's mesh
	Nodes, Steps, Iterations int
	Spacing                  float64
	SolveTime, TotalTime     time.Duration // the total is that of the stages from geometry to map
	Errors                   Errors        // NaN where the problem has no known solution
}

// BuildDensities runs the stages geometry, grid and densities.
func (t Trial) BuildDensities(ctx context.Context) (*dataset.Dataset, error) {
	d, err := geometry.Run(ctx, geometry.Options{Shape: t.Problem.Surface, Opposite: t.Problem.Surface == "hemisphere"})
	if err != nil {
		return nil, err
	}
	if d, err = grid.Run(ctx, d, t.Grid); err != nil {
		return nil, err
	}
	return densities.Run(ctx, d, densities.Options{
		Source: densities.Density{Spec: t.Problem.Source, Floor: t.Floor},
		Target: densities.Density{Spec: t.Problem.Target, Floor: t.Floor},
	})
}

// Run runs the stages from geometry to map, and compares with the exact solution.
func (t Trial) Run(ctx context.Context) (*Result, error) {
	start := time.Now()
	problem, err := t.BuildDensities(ctx)
	if err != nil {
		return nil, err
	}
	if t.Solve.Cost == "" {
		t.Solve.Cost = t.Problem.Cost
	}
	r, solveStart := &Result{}, time.Now()
	if r.Solved, err = solve.Run(ctx, problem, t.Solve); err != nil {
		return nil, err
	}
	r.SolveTime = time.Since(solveStart)
	if r.Mapped, err = mapping.Run(ctx, r.Solved, mapping.Options{}); err != nil {
		return nil, err
	}
	r.TotalTime = time.Since(start)
	r.Nodes, r.Spacing = int(GetResult(r.Solved, "grid", "nodes")), GetResult(r.Solved, "grid", "spacing")
	r.Steps, r.Iterations = int(GetResult(r.Solved, "solve", "steps")), int(GetResult(r.Solved, "solve", "iterations"))
	if r.Errors, err = measureErrors(t.Problem, r.Mapped); err != nil {
		return nil, err
	}
	return r, nil
}
