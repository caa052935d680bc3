package spec

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"monge/formats/table"
	"monge/formats/warning"
	"monge/solver/density"
	"monge/stages/internal/points"
)

func (s *side) averageVertexValues(t *table.Table, coordinatesErr error) (density.Averages, error) {
	values, err := s.readVertexValues(t, coordinatesErr)
	if err != nil {
		return density.Averages{}, err
	}
	return s.averageVertices(values)
}

// readTableElements returns nil for a table of points.
func readTableElements(s *side, data []byte) (*Elements, error) {
	t, err := points.Read(s.path, data)
	if err != nil {
		return nil, s.wrapTableError(err)
	}
	if _, err = points.NormalizeCoordinates(t, s.domain.Domain); !errors.Is(err, points.ErrNoCoordinates) {
		return nil, nil
	}
	values, err := s.readVertexValues(t, err)
	if err != nil {
		return nil, err
	}
	return s.newVertexElements(values)
}

// readVertexValues returns the selected column of a table that has a row for each vertex. coordinatesErr says why it is no table of points.
func (s *side) readVertexValues(t *table.Table, coordinatesErr error) ([]float64, error) {
	vertices, err := s.getVertices()
	if err != nil {
		return nil, s.wrapTableError(coordinatesErr)
	}
	if t.Len() != vertices.Len() {
		err := fmt.Errorf("it has %d values for %d vertices; give one a vertex, in their order (%w)", t.Len(), vertices.Len(), coordinatesErr)
		if names := t.Names(); len(names) == 1 && t.Len() > vertices.Len() {
			if _, parseErr := t.Floats(names[0]); parseErr != nil { // such as a title, or a row of units
				err = parseErr
			}
		}
		if t.Len() == vertices.Len()+1 && mayHavePandasHeader(t) {
			err = fmt.Errorf("it has %d values for %d vertices; if the first, 0, is the header that pandas writes, save it with header=False", t.Len(), vertices.Len())
		}
		return nil, s.wrapTableError(err)
	}
	if mayHavePandasHeader(t) {
		s.output.Warn(warning.AmbiguousTable, "%s's first row, 0, is taken for a value; if it is the header that pandas writes, the file has only %d values for %d vertices",
			s, t.Len()-1, t.Len())
	}
	name := s.selector
	if name == "" {
		if name, err = s.findValueColumn(t); err != nil {
			return nil, err
		}
	}
	values, err := readValueColumn(t, name)
	if err != nil {
		return nil, s.wrapTableError(err)
	}
	return values, nil
}

// mayHavePandasHeader reports a nameless column of real numbers whose only 0 comes first: pandas names such a column 0.
func mayHavePandasHeader(t *table.Table) bool {
	values, _, ok := t.Numbers("column_1")
	return ok && len(t.Names()) == 1 && values[0] == 0 && !slices.Contains(values[1:], 0) &&
		slices.ContainsFunc(values, func(v float64) bool { return v != math.Round(v) })
}

// findValueColumn returns the only numeric column. Partly numeric columns count too, so that one invalid cell cannot make it select an index column.
func (s *side) findValueColumn(t *table.Table) (string, error) {
	if len(t.Names()) == 1 {
		return t.Names()[0], nil // if it is text, reading it reports the invalid row
	}
	choices := listNumericColumns(t)
	var codes []string
	for _, name := range t.Names() {
		if slices.Contains(choices, name) {
			continue
		}
		if fraction := computeNumericFraction(t, name); fraction == 1 {
			codes = append(codes, name)
		} else if fraction > 0.3 {
			choices = append(choices, name)
		}
	}
	if len(choices) == 0 {
		choices, codes = codes, nil
	}
	switch {
	case len(choices) == 0:
		return "", s.newError("has no column of numbers among %s; give each vertex a number", strings.Join(t.Names(), ", "))
	case len(choices) > 1:
		return "", s.newError("has several columns of numbers: %s; choose one with FILE:NAME", strings.Join(choices, ", "))
	case len(codes) > 0:
		s.output.Warn(warning.AmbiguousSelection, "%s is the column %s, and %s is taken for codes; to choose, give %s:NAME", s, choices[0], strings.Join(codes, ", "), s.Spec)
	}
	return choices[0], nil
}

// computeNumericFraction returns the fraction of a text column's cells that parse as numbers, or 0 for another type. A number with commas counts as half.
func computeNumericFraction(t *table.Table, name string) (fraction float64) {
	cells, ok := t.Column(name).(interface{ Value(row int) string })
	if !ok {
		return 0
	}
	for row := range t.Len() {
		cell := cells.Value(row)
		if _, err := strconv.ParseFloat(strings.ReplaceAll(cell, ",", ""), 64); err == nil {
			fraction++
			if strings.Contains(cell, ",") {
				fraction -= 0.5
			}
		}
	}
	return fraction / float64(t.Len())
}
