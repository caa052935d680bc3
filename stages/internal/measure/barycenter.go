package measure

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/quadrature"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/model"
)

// A Barycenter is a density on the input surface.
type Barycenter struct {
	*plan.Barycenter
	space    metric.Metric
	surface  *model.InputSurface
	isInMask func(vec.V) bool
	scale    float64
}

// ComputeBarycenter returns the barycenter of the options' SPECs, with a weight for each, not all 0. It may add a grid and a mask to d.
func ComputeBarycenter(ctx context.Context, d *model.StageOutput, o Options, weights []float64) (*Barycenter, error) {
	// The barycenter may lie where no input does, so the points must be fine everywhere.
	const minPoints = 60_000
	j, err := newJob(ctx, d, o, minPoints)
	if err != nil {
		return nil, err
	}
	options := plan.BarycenterOptions{UnbalancedLength: j.unbalancedLength}
	options.Observe = func(step transport.Step) { stages.ReportProgress(ctx, "solving", step.Progress) }
	var indices []int
	var names []string
	for i, weight := range weights {
		if weight > 0 {
			indices, names = append(indices, i), append(names, fmt.Sprintf("density %d", i+1))
			options.Weights, options.Masses = append(options.Weights, weight), append(options.Masses, j.sampled.GetMass(i))
		}
	}
	samples, masses := j.sampled.Select(indices...)
	b := &Barycenter{scale: j.domain.Scale}
	if b.surface, err = j.newSurface(); err != nil {
		return nil, err
	}
	if b.space, err = b.surface.NewMetric(ctx, samples); err != nil {
		return nil, err
	}
	if b.Barycenter, err = plan.SolveBarycenter(ctx, b.space, masses, options); err != nil {
		return nil, cmp.Or(ctx.Err(), d.ExplainDisconnection(err, names...), stages.NotConverged("not converged: %w", err))
	}
	d.WarnOfImbalance(b.MassDefect)
	b.isInMask, err = d.NewMaskTest()
	return b, err
}

// Project returns the point of the surface that is nearest to x.
func (b *Barycenter) Project(x vec.V) vec.V { return b.surface.Project(x) }

// Evaluate returns the mass per area, in the user's units, at the points of the surface that are nearest to the given ones.
func (b *Barycenter) Evaluate(points []vec.V) []float64 {
	points = parallel.Map(len(points), func(i int) vec.V { return b.surface.Project(points[i]) })
	densities := b.EvaluateDensity(parallel.Map(len(points), func(i int) metric.Point { return b.space.Locate(points[i], metric.Anywhere) }))
	return parallel.Map(len(points), func(i int) float64 {
		if !b.isInMask(points[i]) {
			return 0
		}
		return b.Mass * densities[i] / (b.scale * b.scale)
	})
}

// ListMasses returns the barycenter as the first side of a pair, at the surface's sample points.
func (b *Barycenter) ListMasses() *quadrature.Pair {
	samples := b.space.Samples()
	masses := floats.ScaleTo(make([]float64, len(b.SampleMasses)), b.Mass/floats.Sum(b.SampleMasses), b.SampleMasses)
	return &quadrature.Pair{Points: samples.Points, Areas: samples.Areas, Masses: [2][]float64{masses}}
}
