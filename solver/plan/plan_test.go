package plan

import (
	"context"
	"errors"
	"math"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/transport"
	"monge/solver/vec"
)

// buildSquare returns the centers of n by n cells of the square from −2 to 2.
func buildSquare(n int) metric.Metric {
	spacing := 4 / float64(n)
	return metric.NewChord(&metric.SampleSet{
		Points: parallel.Map(n*n, func(i int) vec.V { return vec.V{X: (float64(i%n)+0.5)*spacing - 2, Y: (float64(i/n)+0.5)*spacing - 2} }),
		Areas:  slices.Repeat([]float64{spacing * spacing}, n*n),
	})
}

// samplePair requires samples of equal area.
func samplePair(space metric.Metric, source, target func(vec.V) float64) *quadrature.Pair {
	pair := &quadrature.Pair{Points: space.Samples().Points, Areas: space.Samples().Areas}
	for side, density := range []func(vec.V) float64{source, target} {
		pair.Masses[side] = parallel.Map(len(pair.Points), func(i int) float64 { return density(pair.Points[i]) })
		floats.Scale(1/floats.Sum(pair.Masses[side]), pair.Masses[side])
	}
	return pair
}

func newGaussian(x, width float64) func(vec.V) float64 {
	return func(p vec.V) float64 { return math.Exp(-((p.X-x)*(p.X-x) + p.Y*p.Y) / (2 * width * width)) }
}

func solve(t *testing.T, space metric.Metric, source, target func(vec.V) float64, o Options) *Result {
	t.Helper()
	result, err := Solve(t.Context(), space, samplePair(space, source, target), o)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// Between isotropic Gaussians, W² is the squared shift plus twice the squared difference of the widths.
func TestDistanceBetweenGaussians(t *testing.T) {
	space := buildSquare(160)
	for name, c := range map[string]struct{ shift, width float64 }{"far": {1.5, 0.2}, "within a cell": {0.01, 0.2}, "wider": {0, 0.25}} {
		r := solve(t, space, newGaussian(-0.7, 0.2), newGaussian(-0.7+c.shift, c.width), Options{MinSiteCount: 1024})
		actual, expected := math.Sqrt(2*r.Cost), math.Hypot(c.shift, math.Sqrt2*(c.width-0.2))
		if !(math.Abs(actual/expected-1) <= TargetError) {
			t.Errorf("%s: the distance is %g, expected %g", name, actual, expected)
		}
	}
}

func TestEqualDensitiesHaveTheIdentityMap(t *testing.T) {
	space := buildSquare(80)
	density := func(p vec.V) float64 { return math.Exp(p.X) }
	r := solve(t, space, density, density, Options{SiteCount: 500})
	forward := r.NewMap(false)
	for _, x := range []vec.V{{X: 2, Y: 2}, {X: 1.3, Y: -0.4}, {X: -1, Y: -2}} {
		// Without debiasing, a corner would move inwards by more than the blur.
		if image := forward.At(&metric.Point{Position: x}).Modes[0].Point.Position; !(image.Sub(x).Norm() < 0.01*r.Blur) {
			t.Errorf("%v maps to %v, and the blur is %g", x, image, r.Blur)
		}
	}
}

// A stored plan is rejected under another metric, which scaling the positions imitates.
func TestRestoreChecksTheMarginals(t *testing.T) {
	space := buildSquare(80)
	r := solve(t, space, newGaussian(-1, 0.3), newGaussian(1, 0.3), Options{SiteCount: 500})
	if _, ok := Restore(t.Context(), space, nil, *r.Source, *r.Target, r.epsilon, 0); !ok {
		t.Error("the plan was rejected under its own metric")
	}
	moved := *r.Target
	moved.Points = parallel.Map(len(moved.Points), func(i int) metric.Point { return space.Locate(r.Target.Points[i].Position.Scale(1.2), metric.Anywhere) })
	if _, ok := Restore(t.Context(), space, nil, *r.Source, moved, r.epsilon, 0); ok {
		t.Error("the plan was accepted under another metric")
	}
}

func TestResultIsIndependentOfThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var potentials [][]float64
	for _, threads := range []int{1, 5} {
		runtime.GOMAXPROCS(threads)
		r := solve(t, buildSquare(80), newGaussian(0, 0.6), func(p vec.V) float64 { return p.X * p.X }, Options{SiteCount: 2000})
		potentials = append(potentials, append(slices.Concat(r.Source.Potential, r.Target.Potential), r.Cost))
	}
	if !reflect.DeepEqual(potentials[0], potentials[1]) {
		t.Error("the potentials differ between 1 and 5 threads")
	}
}

func TestCancellationStopsAfterTheCurrentStep(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	space, o := buildSquare(80), Options{SiteCount: 2000}
	o.Observe = func(transport.Step) { cancel() }
	_, err := Solve(ctx, space, samplePair(space, newGaussian(-1, 0.3), newGaussian(1, 0.5)), o)
	if failure, ok := errors.AsType[*transport.Failure](err); !ok || failure.Reason != transport.Canceled || failure.StepCount != 1 {
		t.Errorf("got the error %v, expected cancellation after one step", err)
	}
}
