package method

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"monge/solver/cost"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

func newProblem(source, target transport.Side, c cost.Cost) transport.Problem {
	return transport.Problem{Source: source, Target: target, Cost: c}
}

func solveOrFail(t *testing.T, newton Newton, p transport.Problem, settings transport.Settings) *solution.Potential {
	t.Helper()
	result, err := newton.Solve(t.Context(), p, settings)
	if err != nil {
		t.Fatal(err)
	}
	return result.(*solution.Potential)
}

// newSphereProblem maps the uniform density to 2 + z.
func newSphereProblem(t *testing.T, c cost.Cost) transport.Problem {
	grid, err := tube.Build(surface.Sphere{}, 0.15, tube.DefaultWidth)
	if err != nil {
		t.Fatal(err)
	}
	return newProblem(transport.NewUniformSide(grid), buildSide(t, grid, func(x vec.V) float64 { return 2 + x.Z }), c)
}

// Half the mass lies below the equator, so any axisymmetric monotone map takes the equator to the target's median, z = √5 − 2.
func TestEachMethodSolvesWithoutModifyingTheProblem(t *testing.T) {
	p := newSphereProblem(t, cost.Arc{})
	source, target := slices.Clone(p.Source.Density), slices.Clone(p.Target.Density)
	for name, m := range map[string]transport.Method{
		"newton": Newton{}, "bounded": BoundedNewton{}, "flow": Flow{}, "jacobi": Jacobi{Acceleration: DefaultAcceleration},
	} {
		solved, err := m.Solve(t.Context(), p, transport.Settings{})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		decoded, err := solution.Decode(p, solved.GetSummary(), func(c *transport.Column) error {
			if stored := solved.Encode()[0]; stored.Name == c.Name {
				c.Values = stored.Values
			}
			return nil
		})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var heights []float64
		for _, s := range []transport.Solution{solved, decoded} {
			transportMap, err := s.NewMap(t.Context(), transport.MapOptions{Time: 1})
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			heights = append(heights, transportMap.At(vec.V{X: 1}).Point.Z)
		}
		// The second-order error is below h²/2 = 0.011.
		if expected := math.Sqrt(5) - 2; math.Abs(heights[0]-expected) > 0.011 || heights[1] != heights[0] {
			t.Errorf("%s: the equator maps to z = %v before and after encoding, expected %g", name, heights, expected)
		}
		if !slices.Equal(source, p.Source.Density) || !slices.Equal(target, p.Target.Density) {
			t.Fatalf("%s modified the problem's densities", name)
		}
	}
}

func TestFailuresHaveTypedReasons(t *testing.T) {
	p, optical := newSphereProblem(t, cost.Arc{}), newSphereProblem(t, cost.Reflector{})
	discGrid, err := tube.Build(surface.Plane{Region: surface.Disc{Radius: 1}}, 0.1, tube.DefaultWidth)
	if err != nil {
		t.Fatal(err)
	}
	disc := transport.NewUniformSide(discGrid)
	canceledContext, cancel := context.WithCancel(t.Context())
	cancel()
	auto := Auto{IsCertifiable: func() bool { return true }}
	for _, c := range []struct {
		ctx      context.Context
		method   transport.Method
		problem  transport.Problem
		settings transport.Settings
		expected transport.Reason
	}{
		{t.Context(), auto, p, transport.Settings{MaxSteps: 1}, transport.StepLimit},
		{t.Context(), auto, p, transport.Settings{Tolerance: 1e-17}, transport.RoundingLimit},
		{canceledContext, auto, p, transport.Settings{}, transport.Canceled},
		{t.Context(), Flow{}, optical, transport.Settings{}, transport.UnsupportedCost},
		{t.Context(), Sinkhorn{}, optical, transport.Settings{}, transport.UnsupportedCost},
		{t.Context(), Jacobi{}, newProblem(disc, disc, cost.Euclidean{Surface: discGrid.Surface}), transport.Settings{}, transport.UnsupportedBoundary},
	} {
		_, err := c.method.Solve(c.ctx, c.problem, c.settings)
		if failure, ok := errors.AsType[*transport.Failure](err); !ok || failure.Reason != c.expected {
			t.Errorf("%T returned %v, expected the reason %q", c.method, err, c.expected)
		}
	}
}

func TestWarmStartFromTheSolutionTakesNoStep(t *testing.T) {
	p := newSphereProblem(t, cost.Arc{})
	cold := solveOrFail(t, Newton{}, p, transport.Settings{})
	warm := solveOrFail(t, Newton{}, p, transport.Settings{WarmStart: cold, Tolerance: 1e-2})
	if len(warm.Steps) != 0 || math.Abs(warm.Cost/cold.Cost-1) > 1e-12 {
		t.Errorf("the warm start took %d steps to the cost %g, expected none and %g", len(warm.Steps), warm.Cost, cold.Cost)
	}
}
