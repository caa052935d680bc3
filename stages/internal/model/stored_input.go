package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

// The input forms of the source and the target are stored as densities in one of two tables.
const (
	// meshDensitiesTable has a row for each sample point of Model.SampleMesh.
	meshDensitiesTable = "mesh_densities"
	// quadratureTable, on a shape, also has each point's position and area.
	quadratureTable = "quadrature"
	// checksumKey, in that table's metadata, holds checksums of the columns of nodes, which another program may replace.
	checksumKey = "monge.nodes_check"
	// errorsKey holds the pair's MassError and BlurError, in the solver's units.
	errorsKey = "monge.quadrature_errors"
	// totalsKey holds the pair's Totals.
	totalsKey = "monge.masses"
)

var densityColumns = [2]string{"source", "target"}

// readInput returns the stored input forms of the results of Densities. pair is nil unless both are stored and their checksums match.
// A density on a mesh may be valid alone.
func (m *Model) readInput(source, target transport.Side) (densities [2]Density, pair *quadrature.Pair) {
	densities = [2]Density{{Nodes: source.Density}, {Nodes: target.Density}}
	pair = &quadrature.Pair{}
	stored := m.Data.Table(quadratureTable)
	if m.UsesSampleMesh() {
		stored = m.Data.Table(meshDensitiesTable)
	}
	if stored == nil || m.readInputPoints(stored, pair) != nil || stored.Len() != len(pair.Points) {
		return densities, nil
	}
	var checksums [2]float64
	if _, err := fmt.Sscan(stored.Metadata()[checksumKey], &checksums[0], &checksums[1]); err != nil {
		return densities, nil
	}
	const rounding = 1e-6 // allows for a table that was stored in single precision
	for i, name := range densityColumns {
		values, err := stored.Floats(name)
		if err != nil || !(math.Abs(computeChecksum(source.Tube, densities[i].Nodes)-checksums[i]) < rounding) || floats.Min(values) < 0 {
			continue
		}
		if total := floats.Dot(values, pair.Areas); total > 0 && total < math.Inf(1) {
			pair.Masses[i] = parallel.Map(len(values), func(k int) float64 { return values[k] * pair.Areas[k] / total })
			densities[i].Mesh = values
		}
	}
	if pair.Masses[0] == nil || pair.Masses[1] == nil {
		return densities, nil
	}
	if _, err := fmt.Sscan(stored.Metadata()[errorsKey], &pair.MassError, &pair.BlurError, &pair.ShiftError); err != nil || !(pair.MassError+pair.BlurError+pair.ShiftError < math.Inf(1)) {
		pair.MassError, pair.ShiftError = 0, 0
		pair.SetBlurError(0, true)
	}
	if _, err := fmt.Sscan(stored.Metadata()[totalsKey], &pair.Totals[0], &pair.Totals[1]); err != nil || !(min(pair.Totals[0], pair.Totals[1]) > 0 && floats.Sum(pair.Totals[:]) < math.Inf(1)) {
		pair.Totals = [2]float64{}
	}
	pair.FindNearest = quadrature.NewNearestFinder(pair.Points)
	return densities, pair
}

func (m *Model) readInputPoints(stored *table.Table, pair *quadrature.Pair) (err error) {
	if m.UsesSampleMesh() {
		mesh, err := m.SampleMesh()
		if err == nil {
			pair.Points, pair.Areas = mesh.Points, mesh.Areas
		}
		return err
	}
	if pair.Points, err = m.domain.ReadPoints(stored); err != nil {
		return err
	}
	areas, err := stored.Floats("area")
	pair.Areas = floats.ScaleTo(make([]float64, len(areas)), 1/(m.domain.Scale*m.domain.Scale), areas)
	isInvalid := func(x vec.V) bool { return !(x.Norm() < math.Inf(1)) }
	if err == nil && (len(areas) == 0 || !(slices.Min(areas) > 0) || slices.ContainsFunc(pair.Points, isInvalid)) {
		return fmt.Errorf("table %s has an invalid point", quadratureTable)
	}
	return err
}

// computeChecksum integrates the density against a plane wave plus a quasirandom sequence, so that different densities have different results.
func computeChecksum(t *tube.Tube, values []float64) float64 {
	wave := vec.V{X: 3, Y: 5, Z: 7}
	return t.Integrate(parallel.Map(len(values), func(n int) float64 {
		if t.IsGhost[n] {
			return 0
		}
		_, fraction := math.Modf(float64(n) * math.Phi)
		return values[n] * (math.Sin(wave.Dot(t.Projections[n].Point)) + fraction)
	}))
}

// SetDensities sets the columns source and target, and stores their input forms unless those are nil. It takes ownership of the
// node values, and scales them in place.
func (d *StageOutput) SetDensities(nodes [2][]float64, input *quadrature.Pair) {
	g := d.grid
	if input != nil {
		stored, name, unitArea := table.New(), meshDensitiesTable, g.Scale*g.Scale
		stored.SetMetadata(map[string]string{
			checksumKey: fmt.Sprint(computeChecksum(g.Source(), nodes[0]), computeChecksum(g.Source(), nodes[1])),
			errorsKey:   fmt.Sprint(input.MassError, input.BlurError, input.ShiftError),
			totalsKey:   fmt.Sprint(input.Totals[0], input.Totals[1]),
		})
		if !d.UsesSampleMesh() {
			name = quadratureTable
			meshtable.SetVectorColumns(stored, "", parallel.Map(len(input.Points), func(k int) vec.V { return g.ToUser(input.Points[k]) }))
			stored.SetFloats("area", floats.ScaleTo(make([]float64, len(input.Areas)), unitArea, input.Areas))
		}
		for i, column := range densityColumns {
			stored.SetFloats(column, parallel.Map(len(input.Areas), func(k int) float64 {
				return input.Masses[i][k] / (unitArea*input.Areas[k] + math.SmallestNonzeroFloat64)
			}))
		}
		d.Data.Set(name, stored)
	}
	for i, name := range densityColumns {
		scale := g.Region(i).Scale
		d.setColumn(name, g.Tubes[min(i, len(g.Tubes)-1)], nodes[i], 1/(scale*scale))
	}
}
