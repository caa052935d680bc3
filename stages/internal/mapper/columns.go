package mapper

import (
	"context"
	"math"

	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

// convertToUser returns a movement's points in the user's units. It resets the images of vertices that are not on the surface.
func (mp *Mapper) convertToUser(query *QueryPoints, m *movement) []vec.V {
	end, points := mp.solution.Grid.ForTube(mp.end.Tube), mp.sphere.projectMoved(query, m.points)
	var inputPoints [][3]float64
	if query.isInputMesh {
		inputPoints, _ = meshtable.ReadVectors(query.table, "")
	}
	return parallel.Map(len(points), func(i int) vec.V {
		switch start := &query.starts[i]; {
		case query.isInputMesh && start.queryDistance > contactTolerance: // unused, or in another component
			m.images[i] = transport.Image{Point: start.proxy, AreaRatio: 1}
			return vec.FromArray(inputPoints[i])
		case query.isInputMesh && points[i] == start.input: // keep the input's coordinates exactly
			return vec.FromArray(inputPoints[i])
		}
		return mp.snapToSides(end.ToUser(points[i]))
	})
}

// buildTable is buildColumns for a movement, with the nodes that depend on its vertices.
func (mp *Mapper) buildTable(ctx context.Context, query *QueryPoints, m *movement) *table.Table {
	userPoints := mp.convertToUser(query, m)
	query.dependents.move(ctx, userPoints)
	return mp.buildColumns(query, m.images, userPoints)
}

// buildColumns returns the map's own columns of the table "points". The images' points are on the proxy surface, and moved is in the user's units.
func (mp *Mapper) buildColumns(query *QueryPoints, images []transport.Image, moved []vec.V) *table.Table {
	n, scaleRatio := len(images), mp.solution.Grid.ForTube(mp.end.Tube).Scale/mp.grid.Scale
	length := mp.solution.Grid.Region(1).Scale // a near screen's, or else the surface's
	starts := func(i int) vec.V { return query.starts[i].proxy }
	ends := func(i int) vec.V { return images[i].Point }
	out := table.New()
	for _, name := range []string{"x", "y", "z"} {
		out.CopyColumn(query.table, name, name)
	}
	meshtable.SetVectorColumns(out, "to_", moved)
	unit := mp.solution.CostUnit()
	out.SetFloats("potential", parallel.Map(n, func(i int) float64 { return unit * images[i].Potential }))
	out.SetFloats("distance", parallel.Map(n, func(i int) float64 { return length * images[i].Distance }))
	out.SetFloats("source", mp.evaluateDensity(mp.solution.Source, n, starts, ends, false))
	out.SetFloats("target", mp.evaluateDensity(mp.solution.Target, n, starts, ends, false))
	out.SetFloats("area_ratio", parallel.Map(n, func(i int) float64 { return images[i].AreaRatio * scaleRatio * scaleRatio }))
	out.SetFloats("to_source", mp.evaluateDensity(mp.solution.Source, n, starts, ends, true))
	out.SetFloats("to_target", mp.evaluateDensity(mp.solution.Target, n, starts, ends, true))
	return out
}

// copyColumns appends the input's other columns, with _input after a name that the map uses.
func (query *QueryPoints) copyColumns(out *table.Table) {
	for _, name := range query.table.Names() {
		if name == "x" || name == "y" || name == "z" {
			continue
		}
		outputName := name
		for out.Has(outputName) || outputName != name && query.table.Has(outputName) {
			outputName += "_input"
		}
		out.CopyColumn(query.table, name, outputName)
	}
	if query.original != nil {
		out.InheritPandasMetadata(query.original)
	}
}

// addColumn appends a column of the map after those of the input, and renames one of those that has its name.
func addColumn(points *table.Table, name string, values []float64) {
	if points.Has(name) {
		renamed := name
		for points.Has(renamed) {
			renamed += "_input"
		}
		points.CopyColumn(points, name, renamed)
	}
	points.SetFloats(name, values)
}

// evaluateDensity evaluates a density at the start points or at their images. With two regions, it uses those in the density's region.
func (mp *Mapper) evaluateDensity(side transport.Side, n int, starts, ends func(int) vec.V, atEnds bool) []float64 {
	if mp.start.Tube != mp.end.Tube {
		atEnds = side.Tube == mp.end.Tube
	}
	if atEnds {
		starts = ends
	}
	scale := mp.solution.Grid.ForTube(side.Tube).Scale
	return parallel.Map(n, func(i int) float64 {
		x := starts(i)
		value, _, _ := side.Tube.Lookup(side.Density, x)
		return value / (scale * scale) / mp.grid.InterpolateAreaFactor(x)
	})
}

// snapToSides snaps a point that is within rounding error of a built-in rectangle's side onto that side.
func (mp *Mapper) snapToSides(p vec.V) vec.V {
	if mp.grid.Kind != "rectangle" {
		return p
	}
	snap := func(x, size float64) float64 {
		if side := size * math.Round(x/size); math.Abs(x-side) <= boundaryTolerance*size {
			return math.Abs(side)
		}
		return x
	}
	return vec.V{X: snap(p.X, 2*mp.grid.Origin.X), Y: snap(p.Y, 2*mp.grid.Origin.Y)}
}
