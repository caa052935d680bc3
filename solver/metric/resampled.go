package metric

import (
	"monge/solver/parallel"
	"monge/solver/vec"
)

// WithSamples returns the distance of m with other sample points, such as the vertices of the input mesh.
func WithSamples(m Metric, samples *SampleSet) Metric {
	r := &resampled{m, new(*samples), parallel.Map(len(samples.Points), func(i int) Point { return m.Locate(samples.Points[i], Anywhere) })}
	if m.Samples().Components != nil {
		r.samples.Components = parallel.Map(len(r.points), func(i int) int32 { return m.FindComponent(&r.points[i]) })
	}
	return r
}

type resampled struct {
	Metric
	samples *SampleSet
	points  []Point
}

func (m *resampled) Samples() *SampleSet { return m.samples }

func (m *resampled) GetSamplePoint(sample int32) Point { return m.points[sample] }

// Flatten uses the coordinates of the nearest original sample points, unless those coincide or do not exist.
func (m *resampled) Flatten(samples []int32, out []vec.V) {
	originals, areDistinct := make([]int32, len(samples)), false
	for i, sample := range samples {
		originals[i], out[i] = m.points[sample].Sample, m.points[sample].Position
		areDistinct = areDistinct || originals[i] != originals[0]
	}
	if areDistinct {
		m.Metric.Flatten(originals, out)
	}
}
