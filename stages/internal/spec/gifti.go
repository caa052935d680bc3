package spec

import (
	"slices"

	"monge/formats/gifti"
	"monge/formats/warning"
	"monge/solver/density"
)

// averageGIFTI interpolates an array with a value for each vertex.
func averageGIFTI(s *side, data []byte) (density.Averages, error) {
	values, err := s.readGIFTI(data)
	if err != nil {
		return density.Averages{}, err
	}
	return s.averageVertices(values)
}

func readGIFTIElements(s *side, data []byte) (*Elements, error) {
	values, err := s.readGIFTI(data)
	if err != nil {
		return nil, err
	}
	return s.newVertexElements(values)
}

func (s *side) readGIFTI(data []byte) ([]float64, error) {
	vertices, err := s.getVertices()
	if err != nil {
		return nil, err
	}
	v, err := gifti.ReadValues(data, s.selector, vertices.Len())
	if err != nil {
		return nil, s.wrapReadError(err)
	}
	if vertex := slices.IndexFunc(v.Values, isInfinite); vertex >= 0 {
		return nil, s.newError("is infinite at vertex %d, counted from 0; give a finite number, or NaN for no data", vertex)
	}
	switch {
	case v.IsDefaultSelection && s.selector == "":
		s.output.Warn(warning.AmbiguousSelection, "%s has the arrays %s, and the first is used; choose one as %s:NAME, or as %[3]s:N with N from 0 to %d",
			s, gifti.FormatNames(v.Arrays), s.path, len(v.Arrays)-1)
	case v.IsDefaultSelection:
		s.output.Warn(warning.AmbiguousSelection, "%s has several arrays of labels, and %s is taken from the first, %s", s, s.selector, v.Name)
	}
	if len(v.Labels) > 0 {
		s.output.Warn(warning.LabelsAsValues, "%s holds labels, whose keys are taken for its values; for one region, give %s:LABEL, with one of %s",
			s, s.path, gifti.FormatNames(v.Labels))
	}
	if v.UnlistedCount > 0 {
		s.output.Warn(warning.MissingVertexValues, "%s has no values for %d of the %d vertices, which get 0", s, v.UnlistedCount, vertices.Len())
	}
	return v.Values, nil
}
