package spec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/model"
)

// IsFormula reports whether a SPEC has a value at every point, as uniform and an expression do.
func IsFormula(spec string) bool {
	return isUniform(spec) || findKind(spec).matches == nil && Check(spec) == nil
}

func isUniform(spec string) bool { return spec == "" || matchKeyword("uniform")(spec) }

// ComputePointValues converts a column of nodes to values at their closest points. If the column holds the cell means of spec's formula,
// up to a scale, a shift and a floor, it evaluates the formula. Otherwise it returns the column; ok is false if that was averaged from a file or a mesh.
func ComputePointValues(d *model.StageOutput, spec string, t *tube.Tube, column []float64) (values []float64, ok bool) {
	if isUniform(spec) {
		return column, true
	}
	g, errGrid := d.Grid()
	formula, err := compile(spec)
	if err != nil || errGrid != nil || !IsFormula(spec) {
		return column, false
	}
	s := &side{Density: Density{Spec: spec}, output: d}
	s.setRegion(g, slices.Index(g.Tubes, t))
	var frame density.Frame
	if formula.Uses("u") || formula.Uses("v") {
		frame = s.frame
	}
	newBatch := func() density.BatchFunction { return newEvaluator(formula, s.domain.Domain, frame) }
	means, err := density.AverageBatches(t, newBatch)
	if err != nil {
		return column, true
	}
	adjust, found := fitAdjustment(means.Values, column)
	if !found {
		return column, true
	}
	values = make([]float64, len(column))
	parallel.For(len(values), func(lo, hi int) {
		points := make([]vec.V, hi-lo)
		for n := range points {
			points[n] = surface.ReflectInside(t.Surface, t.Projections[lo+n].Point)
		}
		batch := newBatch()
		batch(values[lo:hi], points)
		for n := lo; n < hi; n++ {
			// A formula such as sin(t)/t may have a removable singularity at the point, so an outlier is replaced by the mean of two neighbors.
			const maxDeviation, offset = 0.01, 1e-5
			if !(math.Abs(adjust(values[n])-column[n]) < maxDeviation*column[n]) {
				tangent, _ := t.Projections[n].Normal.Tangents()
				neighbors := make([]float64, 2)
				batch(neighbors, []vec.V{surface.Project(t.Surface, points[n-lo].AddScaled(offset, tangent)), surface.Project(t.Surface, points[n-lo].AddScaled(-offset, tangent))})
				values[n] = (neighbors[0] + neighbors[1]) / 2
			}
			values[n] = adjust(values[n])
		}
	})
	return values, slices.Min(values) > 0 && !isAliased(t, values, column)
}

// isAliased reports whether point values fail to predict the cell means, which for a resolved density are v + h²Δv/24.
func isAliased(t *tube.Tube, values, means []float64) bool {
	const minDifference = 1e-3 // of the mass; a smaller one may be the error of the means
	var difference, unexplained float64
	for row, n := range t.Inner {
		_, second := t.Stencils[row].ComputeDifferences(values)
		difference += t.Weight[n] * math.Abs(means[n]-values[n])
		unexplained += t.Weight[n] * math.Abs(means[n]-values[n]-(second.XX+second.YY+second.ZZ)/24)
	}
	return unexplained > max(difference/2, minDifference*t.Integrate(means))
}

// fitAdjustment finds the shift, scale and floor that map means to column, if they exist.
func fitAdjustment(means, column []float64) (adjust func(float64) float64, found bool) {
	const rounding = 1e-9
	floor, above := slices.Min(column), make([]float64, len(column))
	for n, value := range column {
		if value > floor*(1+rounding) {
			above[n] = 1
		}
	}
	shift, scale := stat.LinearRegression(means, column, above, false)
	isFloored := false
	for n, mean := range means {
		if !(math.Abs(max(shift+scale*mean, floor)-column[n]) < rounding*column[n]) {
			return nil, false
		}
		isFloored = isFloored || shift+scale*mean < floor*(1-rounding)
	}
	if !isFloored { // floor is only the minimum mean, and a point value may be lower
		floor = math.Inf(-1)
	}
	return func(value float64) float64 { return max(shift+scale*value, floor) }, true
}
