package transport

import (
	"context"
	"errors"

	"monge/solver/tube"
	"monge/solver/vec"
)

// A Solution is a solved problem, in any representation: a potential on a grid, a velocity field, or a plan between sample points.
type Solution interface {
	// GetSummary returns the cost, the error estimate and the convergence history.
	GetSummary() Summary
	// NewMap prepares the evaluation of the map.
	NewMap(ctx context.Context, options MapOptions) (Map, error)
	// EvaluatePotential returns the potential for each node of t: the target's w if dual is set, and otherwise the source's u.
	// Unless the solution is stored at those nodes, it is evaluated at getPoint(node). The caller must not modify the result.
	EvaluatePotential(ctx context.Context, t *tube.Tube, dual bool, getPoint func(node int) vec.V) ([]float64, error)
	// ComputeDualityGap returns an estimate of how much lower the optimal cost can be than this solution's.
	ComputeDualityGap(ctx context.Context) float64
	// EstimateDistance measures the Wasserstein distance between the problem's input densities. The solution must be an optimal
	// one that a method has just returned, under a distance cost.
	EstimateDistance(ctx context.Context) (Estimate, error)
	// Encode returns the columns from which package solution decodes the solution again.
	Encode() []Column
}

// An Estimate is a Wasserstein distance with a bound on its error.
type Estimate struct {
	Distance, Error float64
	// InputError is, for a potential, the part of Error that is due to the quadrature of the input, and that no finer grid removes.
	InputError float64
	// For a potential, LowerBound is the value of the dual problem, and Decrement what a Newton step would add to it.
	LowerBound, Decrement float64
}

// A Summary holds the scalar results of a solve. That of a decoded solution has only those that its map needs.
type Summary struct {
	Method     string  // the name of the method that produced the solution
	Order      int     // of accuracy in the spacing, or 0 if the method states none
	Cost       float64 // ∫c(x, m(x)) f
	MapError   float64 // the estimated rms error of the map, or 0 if there is no estimate
	MassDefect float64 // λ, the logarithm of the mass ratio that the discretization introduces
	Blur       float64 // the length over which the densities were smoothed, or 0
	Residual   float64
	Steps      []Step

	// IsPlan is true for a plan between sites, whose map may jump, and takes points of the input surface instead of the grid's.
	IsPlan bool
	// SiteCount is the number of a plan's cells, and LengthScale the ratio of the true lengths of its paths to those of its metric.
	SiteCount   int
	LengthScale float64
}

// GetSummary returns s, so that a type can embed a Summary to implement [Solution].
func (s Summary) GetSummary() Summary { return s }

// CountIterations returns the number of linear solver iterations in all steps.
func (s Summary) CountIterations() (total int) {
	for _, step := range s.Steps {
		total += step.Iterations
	}
	return total
}

// RecordStep appends a step, with a progress that never decreases, and reports it to the observer.
func (s *Summary) RecordStep(settings Settings, step Step) {
	if count := len(s.Steps); count > 0 {
		step.Progress = max(step.Progress, s.Steps[count-1].Progress)
	}
	s.Steps = append(s.Steps, step)
	if settings.Observe != nil {
		settings.Observe(step)
	}
}

// NewFailure returns the error for a solve that ended in the state s.
func (s Summary) NewFailure(reason Reason) *Failure {
	return &Failure{Reason: reason, StepCount: len(s.Steps), Residual: s.Residual}
}

// A Column is one array of an encoded solution, in the solver's units.
type Column struct {
	Table, Name string
	Unit        Unit
	// Tube is the grid at whose nodes the values lie. It is nil for a table with rows of its own, such as a plan's sites.
	Tube   *tube.Tube
	Values []float64
	Points []vec.V // in place of Values and Name, if Unit is Position
}

// A Unit says how a column changes with the unit of length.
type Unit int

// The units of columns.
const (
	CostUnit Unit = iota
	Dimensionless
	Position
)

// MapOptions select the direction of a map, and the time of its displacement interpolation.
type MapOptions struct {
	Inverse bool    // from the target to the source
	Time    float64 // from 0 to 1; below 1 only for a distance cost
}

// A Map evaluates a solution at any point of the surface. It is safe for concurrent use.
type Map interface {
	At(x vec.V) Image
}

// An Image is the value of a map at one point. Point is NaN if the map is undefined there.
type Image struct {
	Point     vec.V
	Potential float64 // of the full map in its direction, with mean 0 over the starting density
	Distance  float64 // from the starting point to Point
	AreaRatio float64 // the Jacobian determinant, which is negative where the map folds
	// SplitFraction is the part of the mass that goes elsewhere than to Point, which only a plan has.
	SplitFraction float64
	// MassRatio is, for a plan, the mass that leaves the point over the mass that it has.
	MassRatio float64
}

// The errors of [Solution.NewMap].
var (
	ErrNoInterpolation = errors.New("displacement interpolation requires a distance cost")
	ErrNoImage         = errors.New("the potential maps a node to no point of the surface")
)
