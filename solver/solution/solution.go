// Package solution implements [transport.Solution]: it evaluates, checks, encodes and decodes what the methods compute.
package solution

import (
	"context"
	"fmt"
	"slices"

	"monge/solver/cost"
	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// epsilon is added to a divisor to make 0/0 zero. It changes no other quotient.
const epsilon = 1e-300

// A Potential is a solution of the Monge–Ampère equation at the nodes of a grid.
type Potential struct {
	transport.Summary
	Problem transport.Problem
	// Values are u at the source's nodes, with ∇u(x) = −∇ₓc(x, m(x)) and ∫u f = 0.
	// If Dual is set, they are w at the target's nodes instead, with u(x) + w(m(x)) = −c(x, m(x)).
	Values []float64
	Dual   bool
	// SolveLinearized returns the change in Values for a small relative change in the density on their side. It is nil in a decoded solution.
	SolveLinearized func(ctx context.Context, relativeChange []float64) []float64

	estimate *transport.Estimate // once it is known
}

// OrderSides returns the side whose nodes hold the values, and then the other.
func (p *Potential) OrderSides() (primary, secondary transport.Side) {
	return p.Problem.OrderSides(p.Dual)
}

// NewMap implements [transport.Solution].
func (p *Potential) NewMap(_ context.Context, options transport.MapOptions) (transport.Map, error) {
	if options.Time != 1 && !p.Problem.Cost.Traits().IsDistance {
		return nil, transport.ErrNoInterpolation
	}
	if corrector := newCorrector(p, options); corrector != nil {
		return newHighOrderMap(p, corrector, options)
	}
	return newSecondOrderMap(p, options)
}

// EvaluatePotential implements [transport.Solution].
func (p *Potential) EvaluatePotential(ctx context.Context, t *tube.Tube, dual bool, getPoint func(int) vec.V) ([]float64, error) {
	primary, _ := p.OrderSides()
	if dual == p.Dual && primary.Tube.Spacing == t.Spacing && slices.Equal(primary.Tube.Cells, t.Cells) {
		return p.Values, nil
	}
	m, err := p.NewMap(ctx, transport.MapOptions{Inverse: dual, Time: 1})
	if err != nil {
		return nil, err
	}
	return parallel.Map(len(t.Cells), func(n int) float64 { return m.At(getPoint(n)).Potential }), nil
}

// ComputeDualityGap implements [transport.Solution].
func (p *Potential) ComputeDualityGap(ctx context.Context) float64 {
	return p.computeGap(ctx, p.SampleMoves(gapMoveCount, ByMass))
}

// The table and the columns of an encoded potential.
const (
	NodeTable    = "nodes"
	PrimalColumn = "potential"
	DualColumn   = "dual_potential"
)

// Encode implements [transport.Solution].
func (p *Potential) Encode() []transport.Column {
	primary, _ := p.OrderSides()
	name := PrimalColumn
	if p.Dual {
		name = DualColumn
	}
	return []transport.Column{{Table: NodeTable, Name: name, Tube: primary.Tube, Values: p.Values}}
}

// A ColumnReader sets the values or the points of a column to the stored ones. It leaves them nil if there is no such column.
type ColumnReader func(column *transport.Column) error

// Decode restores a solution of problem from its columns. The summary's Method and Order select the representation.
func Decode(problem transport.Problem, summary transport.Summary, readColumn ColumnReader) (transport.Solution, error) {
	potential, err := decodePotential(problem, summary, readColumn)
	switch {
	case err != nil:
		return nil, err
	case summary.Method == FlowMethod && problem.Source.Tube == problem.Target.Tube:
		return Flow{potential}, nil
	case summary.Method == PlanMethod:
		return decodePlan(potential, readColumn)
	}
	return potential, nil
}

func decodePotential(problem transport.Problem, summary transport.Summary, readColumn ColumnReader) (*Potential, error) {
	for _, dual := range []bool{false, true} {
		p := &Potential{Summary: summary, Problem: problem, Dual: dual}
		column := p.Encode()[0]
		err := readColumn(&column)
		values := column.Values
		switch {
		case err != nil:
			return nil, err
		case values == nil:
			continue
		case !dual && problem.Cost.Traits().DependsOnPotential:
			return nil, fmt.Errorf("table nodes: a near-field optic requires the column %s, not %s", DualColumn, PrimalColumn)
		case slices.ContainsFunc(values, isNotFinite):
			return nil, fmt.Errorf("table nodes: %s is not finite everywhere", column.Name)
		}
		p.Values = values
		return p, nil
	}
	return nil, fmt.Errorf("table nodes: missing column %q", PrimalColumn)
}

// ComputeCost returns ∫c(x, m(x)) f at second order, for a potential at the nodes of side that maps every node to an image.
func ComputeCost(grid *ampere.Grid, side transport.Side, values []float64, c cost.Cost) float64 {
	isQuadratic := c.Traits().IsQuadratic
	return parallel.Sum(len(grid.Inner), func(lo, hi int) (sum float64) {
		var frame cost.Frame
		for row := lo; row < hi; row++ {
			p1, p2 := grid.ComputeGradient(row, values)
			moveCost := (p1*p1 + p2*p2) / 2
			if !isQuadratic {
				frame = grid.Frame(row)
				image, _ := computeClampedImage(c, &frame, p1, p2)
				moveCost = c.Value(frame.Point, image.Point, frame.Tangent(p1, p2))
			}
			n := grid.Inner[row]
			sum += grid.Weight[n] * side.Density[n] * moveCost
		}
		return sum
	})
}
