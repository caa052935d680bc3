package model

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/costs"
	"monge/stages/internal/meshtable"
)

// A Problem is the solver's problem, with the grid that it lies on and the name of its cost.
type Problem struct {
	transport.Problem
	Grid       *Grid
	Choice     costs.Choice
	IsDistance bool // the cost is half a squared distance
}

// CostUnit returns the factor that converts a cost or a potential from the solver's units to the user's.
func (p *Problem) CostUnit() float64 { return costs.GetUnit(p.Grid.Domain, p.Cost) }

// NewProblem returns the problem between two densities per unit area of the input surface, which it does not modify. On a proxy
// surface the problem has scaled copies of them, so that each node keeps its mass. A choice with no name selects the default cost.
func (m *Model) NewProblem(choice costs.Choice, source, target transport.Side, input InputSampler) (*Problem, error) {
	c, err := choice.Build(m.grid.Domain, source.Tube.Spacing)
	if err != nil {
		return nil, err
	}
	if factors := m.grid.AreaFactors; factors != nil {
		source.Density = floats.MulTo(make([]float64, len(factors)), source.Density, factors)
		target.Density = floats.MulTo(make([]float64, len(factors)), target.Density, factors)
	}
	return &Problem{transport.Problem{Source: source, Target: target, Cost: c, Input: m.NewInputSurface(choice, c, input)}, m.grid, choice, c.Traits().IsDistance}, nil
}

// Cost returns the cost that solve was run with. Its name is empty if solve has not run.
func (m *Model) Cost() (costs.Choice, error) { return decodeOptions[costs.Choice](m, "solve") }

// A Solution is a problem with its solution, in the solver's units.
type Solution struct {
	*Problem
	transport.Solution
}

// IsSolved reports whether the nodes hold a potential.
func (m *Model) IsSolved() bool {
	return m.hasColumn(solution.PrimalColumn) || m.hasColumn(solution.DualColumn)
}

// Solution decodes the problem and its solution.
func (m *Model) Solution() (*Solution, error) {
	if _, err := m.Grid(); err != nil {
		return nil, err
	}
	if !m.IsSolved() {
		return nil, m.NewMissingError("potential", "solve")
	}
	choice, errChoice := m.Cost()
	record, errRecord := decodeResults[methodRecord](m, "solve")
	source, target, errDensities := m.Densities()
	if err := cmp.Or(errChoice, errRecord, errDensities); err != nil {
		return nil, err
	}
	p, err := m.NewProblem(choice, source, target, m.NewStoredInput(source, target))
	if err != nil {
		return nil, err
	}
	if p.Unbalanced, err = m.readUnbalanced(); err != nil {
		return nil, err
	}
	summary := transport.Summary{Method: record.Name, Order: record.Order &^ 1} // an odd order comes only from a damaged history
	if record.Name == solution.PlanMethod {
		summary.Blur, summary.SiteCount, summary.LengthScale = record.Blur/m.grid.Scale, record.SiteCount, record.LengthScale
	}
	s, err := solution.Decode(p.Problem, summary, func(c *transport.Column) error { return m.readSolutionColumn(c, p) })
	if err != nil {
		return nil, stages.BadInput("%w; run monge solve again", err)
	}
	return &Solution{p, s}, nil
}

// CheckUnbalancedLength rejects a length, in the user's units, that is too short for the solver's precision. 0 is none.
func (m *Model) CheckUnbalancedLength(length float64) error {
	if minLength := 1e-6 * m.domain.Scale; length > 0 && length < minLength {
		return stages.BadInput("--unbalanced %g is below %.2g, a millionth of the surface's size; give a length in the surface's units", length, minLength)
	}
	return nil
}

// GetUnbalancedLength returns the --unbalanced that solve was run with, or 0.
func (m *Model) GetUnbalancedLength() float64 {
	options, _ := decodeOptions[unbalancedRecord](m, "solve") // an invalid record counts as absent
	return options.Length
}

// readUnbalanced returns the length and the masses that solve recorded.
func (m *Model) readUnbalanced() (u transport.Unbalanced, err error) {
	options, errOptions := decodeOptions[unbalancedRecord](m, "solve")
	masses, errMasses := decodeResults[massRecord](m, "solve")
	if err := cmp.Or(errOptions, errMasses); err != nil || options.Length == 0 {
		return u, err
	}
	return transport.Unbalanced{Length: options.Length / m.grid.Scale, Masses: [2]float64{cmp.Or(masses.Source, 1), cmp.Or(masses.Target, 1)}}, nil
}

// getUnit returns the factor that converts a column of numbers from the solver's units to the user's.
func (p *Problem) getUnit(c *transport.Column) float64 {
	if c.Unit == transport.CostUnit {
		return p.CostUnit()
	}
	return 1
}

// readSolutionColumn is a [solution.ColumnReader].
func (m *Model) readSolutionColumn(c *transport.Column, p *Problem) (err error) {
	stored := m.Data.Table(c.Table)
	var values []float64
	switch {
	case stored != nil && c.Unit == transport.Position:
		c.Points, err = m.grid.ReadPoints(stored)
		return err
	case stored == nil || !stored.Has(c.Name):
		return nil
	case c.Tube != nil:
		values, err = m.grid.readColumn(stored, c.Name, c.Tube)
	default:
		values, err = stored.Floats(c.Name)
	}
	c.Values = floats.ScaleTo(make([]float64, len(values)), 1/p.getUnit(c), values)
	return err
}

// SetSolution stores a solution, which it does not modify.
func (d *StageOutput) SetSolution(p *Problem, s transport.Solution) {
	for _, c := range s.Encode() {
		values := floats.ScaleTo(make([]float64, len(c.Values)), p.getUnit(&c), c.Values)
		if c.Tube != nil {
			d.setColumn(c.Name, c.Tube, values, 1)
			continue
		}
		if d.Data.Table(c.Table) == nil {
			d.Data.Set(c.Table, table.New())
		}
		if c.Unit == transport.Position {
			meshtable.SetVectorColumns(d.Data.Table(c.Table), "", parallel.Map(len(c.Points), func(i int) vec.V { return p.Grid.ToUser(c.Points[i]) }))
		} else {
			d.Data.Table(c.Table).SetFloats(c.Name, values)
		}
	}
}
