// Package metric measures distances between the points of a surface.
//
// A [Metric] evaluates the distance between any two points in constant time. Its implementations are the closed forms
// [NewGreatCircle] and [NewChord], and [NewLandmarkMetric] on a [Mesh].
package metric

import (
	"context"

	"monge/solver/vec"
)

// A Metric is a distance d on a surface with sample points. d is never much below the chord length, so that a spatial
// index can exclude distant points. It is safe for concurrent use.
type Metric interface {
	// Samples returns the sample points.
	Samples() *SampleSet
	// GetSamplePoint returns one of them as a Point.
	GetSamplePoint(sample int32) Point
	// Locate returns the point at x, or the nearest one at which d is defined. It stays on the part of the surface
	// around near, which is the Sample of a nearby Point, or Anywhere.
	Locate(x vec.V, near int32) Point
	// FindComponent returns the entry of SampleSet.Components for any point, or 0 if there are none.
	FindComponent(x *Point) int32
	// NewField returns a Field for use by one goroutine.
	NewField() Field
	// Interpolate returns the point at the fraction t of a shortest path from a to b, which is the z that minimizes
	// (1 − t)·d²(a, z) + t·d²(z, b).
	Interpolate(a, b *Point, t float64) Point
	// Flatten sets out to Euclidean coordinates of the given sample points, in which neighbors on the surface, and only
	// those, are close together.
	Flatten(samples []int32, out []vec.V)
	// MeasureExactly returns the true distance for each pair, which d only approximates, or +Inf if it finds no path.
	// It is slow, and returns nil if d is exact.
	MeasureExactly(ctx context.Context, pairs [][2]*Point) []float64
}

// Unreachable is about the squared distance between components, on a surface of size 1. No plan can afford it.
const Unreachable = 1e6

// Anywhere lets [Metric.Locate] search the whole surface.
const Anywhere = -1

// A Point is a position, with what its Metric needs to measure from it.
type Point struct {
	Position vec.V
	// Sample is a sample point nearby, or Anywhere if the metric has no use for one.
	Sample int32

	triangle int32   // of Mesh.Refined
	terms    []term  // λ, the point as an affine combination of landmarks
	offset   float64 // λᵀDλ/2
}

// A Field evaluates the distances from one point, its origin.
type Field interface {
	// SetOrigin keeps the pointer until its next call.
	SetOrigin(origin *Point)
	// SquaredDistance returns d²(origin, to). The error of an approximate metric can make it slightly negative.
	SquaredDistance(to *Point) float64
}

// A SampleSet is a quadrature of a surface: points, each with the area that it represents.
type SampleSet struct {
	Points []vec.V
	Areas  []float64
	// Components is nil, or numbers the part of the surface that each point lies in. Points of two parts are Unreachable.
	Components []int32
}

// Samples returns s, so that a Metric can embed its SampleSet.
func (s *SampleSet) Samples() *SampleSet { return s }
