package spec

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"monge/solver/density"
	"monge/solver/metric"
	"monge/solver/vec"
)

// A kind is one way to specify a density.
type kind struct {
	matches func(spec string) bool
	average func(s *side) (density.Averages, error)
	isFile  bool
}

// kinds are tried in order. A SPEC that none of them matches is an expression.
var kinds = []kind{
	{matches: matchKeyword("uniform"), average: averageUniform},
	{matches: matchKeyword("mesh"), average: averageMesh},
	{matches: matchKeyword("curvature"), average: averageCurvature},
	{matches: func(spec string) bool { return strings.HasPrefix(spec, fieldPrefix) }, average: averageField},
	{matches: isFileSpec, average: averageFile, isFile: true},
}

func matchKeyword(word string) func(spec string) bool {
	return func(spec string) bool { return strings.EqualFold(strings.TrimSpace(spec), word) }
}

// Check returns the syntax error of a SPEC that can only be an expression. It needs no dataset.
func Check(spec string) error {
	if findKind(spec).matches != nil {
		return nil
	}
	_, err := compile(spec)
	return err
}

func findKind(spec string) kind {
	if i := slices.IndexFunc(kinds, func(k kind) bool { return k.matches(spec) }); i >= 0 {
		return kinds[i]
	}
	return kind{average: averageExpression}
}

// average returns the mean of the side's SPEC over each cell of its support.
func (s *side) average() (density.Averages, error) {
	k := findKind(s.Spec)
	if s.Gamma != 0 && !k.isFile {
		return density.Averages{}, s.rejectGamma()
	}
	return k.average(s)
}

func (s *side) rejectGamma() error {
	return s.newError("is not an image, so %s does not apply; leave it out", s.formatFlag("gamma"))
}

func averageUniform(s *side) (density.Averages, error) {
	s.isIrradiance, s.unrestricted = true, newPointwiseBatch(func(vec.V) float64 { return 1 })
	s.field = newPointField(func(vec.V) float64 { return 1 })
	s.sampleMesh = func(c *metric.Mesh) []float64 { return slices.Repeat([]float64{1}, len(c.Points)) }
	return density.Averages{Values: slices.Repeat([]float64{1}, len(s.support.getAreas()))}, nil
}

// pathPattern matches a prefix that only a path has, or an extension with or without :NAME.
var pathPattern = regexp.MustCompile(`^(~|\.{0,2}[/\\])|\.[A-Za-z]{2}\w*(:[^:]+)?$`)

// isFileSpec reports whether a SPEC denotes a file, whether or not it exists. A valid expression never does,
// so that an unrelated file named z has no effect.
func isFileSpec(spec string) bool {
	if _, err := compile(spec); err == nil {
		return false
	}
	path, _ := SplitFile(spec)
	directory := filepath.Dir(spec)
	return pathPattern.MatchString(spec) || fileExists(path) || directory != "." && fileExists(directory)
}
