package drawing

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages/internal/spec"
)

// A vertexField is a function on a surface, interpolated between the vertices of the input.
type vertexField struct {
	interpolate density.Function
	low, high   float64
}

func (f vertexField) evaluate(x vec.V) (value float64, gradient vec.V) {
	return f.interpolate(x), vec.V{}
}

func (f vertexField) computeRange() (low, high float64) { return f.low, f.high }

// buildBarycenterLayer returns the column barycenter of the table vertices, as a multiple of its mean.
func (s *renderContext) buildBarycenterLayer() (layer, error) {
	vertices := s.in.Data.Table("vertices")
	if vertices == nil || !vertices.Has("barycenter") {
		return layer{}, fmt.Errorf("--show barycenter: %w", s.in.NewMissingError("barycenter", "barycenter"))
	}
	column, err := vertices.Floats("barycenter")
	if err != nil {
		return layer{}, fmt.Errorf("table vertices: %w", err)
	}
	values := parallel.Map(len(column), func(i int) float64 {
		if math.IsNaN(column[i]) { // no data
			return 0
		}
		return column[i]
	})
	interpolate, err := spec.NewVertexInterpolator(s.in)
	if err != nil {
		return layer{}, err
	}
	mesh, err := s.in.SampleMesh()
	if err != nil {
		return layer{}, err
	}
	evaluate := interpolate(values)
	samples := parallel.Map(len(mesh.Points), func(i int) float64 { return evaluate(mesh.Points[i]) })
	mean := stat.Mean(samples, mesh.Areas)
	if !(mean > 0 && mean < math.Inf(1)) {
		return layer{}, fmt.Errorf("the column barycenter of the table vertices has the mean %g; run monge barycenter again", mean)
	}
	// The default floor gives the color scale the range that it has for a source or a target.
	rescale := func(value float64) float64 { return max(value/mean, density.DefaultFloor) }
	f := vertexField{func(x vec.V) float64 { return rescale(evaluate(x)) }, rescale(floats.Min(samples)), rescale(floats.Max(samples))}
	return colorRelativeDensity(layer{title: "Barycenter", view: s.views[0].view, field: f}, s.views[0].grayscale), nil
}
