package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"monge/formats/table"
	"monge/formats/warning"
	"monge/solver/density"
	"monge/stages"
	"monge/stages/internal/points"
)

// averageTable reads a table with coordinates as weighted points, and one without as values at the vertices.
func averageTable(s *side, data []byte) (density.Averages, error) {
	t, err := points.Read(s.path, data)
	if err != nil {
		return density.Averages{}, s.wrapTableError(err)
	}
	for _, ambiguity := range t.Ambiguities() {
		s.output.Warn(warning.AmbiguousTable, "in %s, %s", s, ambiguity)
	}
	coordinates, err := points.NormalizeCoordinates(t, s.domain.Domain)
	switch {
	case errors.Is(err, points.ErrNoCoordinates):
		return s.averageVertexValues(t, err)
	case err != nil:
		return density.Averages{}, s.wrapTableError(err)
	}
	if err := s.requireGrid(); err != nil {
		return density.Averages{}, err
	}
	weights, err := s.readPointWeights(t, coordinates)
	if err != nil {
		return density.Averages{}, s.wrapTableError(err)
	}
	return s.averagePoints(t, weights)
}

// readPointWeights returns the chosen column, or the one called weight, or ones, scaled to at most 1.
func (s *side) readPointWeights(t *table.Table, coordinates []string) ([]float64, error) {
	name, found := t.Find(cmp.Or(s.selector, "weight"))
	if !found && s.selector == "" {
		// A single additional numeric column is probably meant as the weights.
		if others := slices.DeleteFunc(listNumericColumns(t), func(name string) bool { return slices.Contains(coordinates, name) }); len(others) == 1 {
			s.output.Warn(warning.UnweightedPoints, "every point of %s counts the same; to weight them by the column %s, give %s:%[2]s", s, others[0], s.Spec)
		}
		return slices.Repeat([]float64{1}, t.Len()), nil
	}
	name = cmp.Or(s.selector, name)
	values, err := readValueColumn(t, name)
	if err != nil {
		return nil, err
	}
	values, hasData := splitNoData(slices.Clone(values))
	if hasData != nil {
		s.output.Warn(warning.MissingData, "%s has no data in %d of its %d rows, which are left out", s, len(values)-int(floats.Sum(hasData)), len(values))
	}
	if err := s.clampWeights(values, name); err != nil {
		return nil, err
	}
	largest := slices.Max(values)
	if largest == 0 {
		return nil, fmt.Errorf("%s is 0 in every row; give some point a weight", name)
	}
	s.massUnit = largest
	for i := range values {
		values[i] /= largest
	}
	return values, nil
}

// readValueColumn returns a column of density values. NaN is no data; a null or an infinity is an error.
func readValueColumn(t *table.Table, requested string) ([]float64, error) {
	name, ok := t.Find(requested)
	if !ok {
		return nil, fmt.Errorf("it has no column %q; choose among %s", requested, strings.Join(listNumericColumns(t), ", "))
	}
	values, err := t.Floats(name)
	if err != nil {
		return nil, err
	}
	if row := slices.IndexFunc(values, isInfinite); row >= 0 {
		return nil, fmt.Errorf("row %d: %s is %g; give a finite number, or NaN for no data", row+1, name, values[row])
	}
	return values, nil
}

func isInfinite(value float64) bool { return math.IsInf(value, 0) }

func isNotFinite(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) }

func listNumericColumns(t *table.Table) []string {
	return slices.DeleteFunc(t.Names(), func(name string) bool {
		_, _, ok := t.Numbers(name)
		return !ok
	})
}

func (s *side) wrapTableError(err error) error {
	return stages.BadInput("%s%s: %w", s.formatErrorPrefix(" "), s.Spec, err)
}
