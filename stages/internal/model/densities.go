package model

import (
	"cmp"
	"math"

	"monge/formats/table"
	"monge/solver/density"
	"monge/solver/quadrature"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/stages"
)

// NegativeTolerance is the magnitude up to which a negative density value counts as zero, as a fraction of the maximum.
const NegativeTolerance = 1e-12

// MassTolerance bounds the error of the densities stage's normalization.
const MassTolerance = 1e-6

// Densities returns validated copies of the source and the target, each on its tube. They have unit mass
// on the input surface, in the solver's units, and may contain zeros.
func (m *Model) Densities() (source, target transport.Side, err error) {
	g, err := m.Grid()
	if err != nil {
		return source, target, err
	}
	source.Tube, target.Tube = g.Source(), g.Target()
	if source.Density, err = g.readDensity(m.Data.Table("nodes"), "source", source.Tube); err == nil {
		target.Density, err = g.readDensity(m.Data.Table("nodes"), "target", target.Tube)
	}
	return source, target, err
}

// HasDensities reports whether the nodes hold a source or a target.
func (m *Model) HasDensities() bool { return m.hasColumn("source") || m.hasColumn("target") }

func (m *Model) hasColumn(name string) bool {
	nodes := m.Data.Table("nodes")
	return nodes != nil && nodes.Has(name)
}

// RequestedFloors returns the floors of the densities stage, or nil if it has not run. Another program may have replaced
// the columns since, so the floors state what the user accepts, not what the columns contain.
func (m *Model) RequestedFloors() (source, target *float64) {
	r, _ := decodeOptions[floorRecord](m, "densities") // an invalid record counts as absent
	if m.hasRun("densities") {
		return cmp.Or(r.Source, new(density.DefaultFloor)), cmp.Or(r.Target, new(density.DefaultFloor))
	}
	return nil, nil
}

// FindMasses returns the totals of the source and the target in the user's units, given the pair from NewStoredInput. A column that
// another program has written keeps its own integral.
func (m *Model) FindMasses(input *quadrature.Pair) (masses [2]float64) {
	r, _ := decodeResults[massRecord](m, "densities") // an invalid record counts as absent
	for i, recorded := range [2]float64{r.Source, r.Target} {
		if masses[i] = m.IntegrateColumn(densityColumns[i], m.grid.Source()); math.Abs(masses[i]-1) <= MassTolerance {
			masses[i] = cmp.Or(input.Totals[i], max(recorded, 0), 1)
		}
	}
	return masses
}

// Specs returns the SPEC options of the densities stage, if it ran. The columns may have been replaced since.
func (m *Model) Specs() [2]string {
	r, _ := decodeOptions[specRecord](m, "densities") // an invalid record counts as absent
	return [2]string{r.Source, r.Target}
}

func (g *Grid) readDensity(nodes *table.Table, name string, t *tube.Tube) ([]float64, error) {
	if !nodes.Has(name) {
		return nil, stages.BadInput("the dataset has no %s density yet; run monge densities first", name)
	}
	values, err := g.readColumn(nodes, name, t)
	if err != nil {
		return nil, err
	}
	newRowError := func(n int, requirement string) error {
		return stages.BadInput("table nodes, row %d: %s is %g at %s; give every row, ghosts included, %s",
			g.rows[t][n]+1, name, values[n], g.ForTube(t).FormatPoint(t.Projections[n].Point), requirement)
	}
	peak := 0.0
	for n, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return nil, newRowError(n, "a finite density")
		}
		peak = max(peak, value)
	}
	for n, value := range values {
		if value < -NegativeTolerance*peak {
			return nil, newRowError(n, "a density that is not negative")
		}
		values[n] = max(value, 0)
	}
	if t.Integrate(values) == 0 {
		return nil, stages.BadInput("table nodes: %s is zero all over the surface; give it some mass", name)
	}
	g.Normalize(t, values)
	return values, nil
}

// IntegrateColumn integrates the unnormalized column source or target, in the user's units. Densities must have validated it.
func (m *Model) IntegrateColumn(name string, t *tube.Tube) float64 {
	values, _ := m.grid.readColumn(m.Data.Table("nodes"), name, t)
	return m.grid.ComputeMass(t, values) * math.Pow(m.grid.ForTube(t).Scale, 2)
}
