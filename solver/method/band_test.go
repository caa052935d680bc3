package method

import (
	"math"
	"testing"

	"monge/solver/cost"
	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A coneMap takes one cone of directions to another, by a known potential.
type coneMap struct {
	cost           cost.Cost
	source, target surface.Cap
	gradient       func(x vec.V) vec.V
	density        density.Function // of the target
}

func (m coneMap) mapPoint(x vec.V) vec.V {
	return solution.ComputeImage(m.cost, &surface.Projection{Point: x, Normal: x}, m.gradient(x))
}

// computeSourceDensity pulls back the target density, by differences of sixth order.
func (m coneMap) computeSourceDensity(x vec.V) float64 {
	const step = 4e-3
	slope := func(e vec.V) (sum vec.V) {
		for k, weight := range []float64{0.75, -0.15, 1.0 / 60} {
			s := step * float64(k+1)
			sum = sum.AddScaled(weight/step, m.mapPoint(x.AddScaled(s, e).Unit()).Sub(m.mapPoint(x.AddScaled(-s, e).Unit())))
		}
		return sum
	}
	e1, e2 := x.Tangents()
	return slope(e1).Cross(slope(e2)).Norm() * m.density(m.mapPoint(x))
}

// newConeMap has the potential a·t + (t − t₀)²·(b·x), with t = axis·x, whose second term has no slope on the boundary t = t₀.
func newConeMap(c cost.Cost, axis vec.V, angle, a float64, b vec.V, target density.Function) coneMap {
	m := coneMap{cost: c, source: surface.Cap{Axis: axis, Angle: angle}, density: target, gradient: func(x vec.V) vec.V {
		s := axis.Dot(x) - math.Cos(angle)
		return axis.Scale(a+2*s*b.Dot(x)).AddScaled(s*s, b)
	}}
	if m.target.Axis = axis; c.ReversesOrientation() {
		m.target.Axis = axis.Scale(-1)
	}
	m.target.Angle = m.mapPoint(m.source.FindNearest(axis).Point).Angle(m.target.Axis)
	return m
}

// solve returns the rms error of the map and of its inverse, from points that include the boundary.
func (m coneMap) solve(t *testing.T, cells float64, order int) (s *solution.Potential, errors [2]float64) {
	var sides [2]transport.Side
	for i, part := range []surface.Cap{m.source, m.target} {
		grid, err := tube.Build(surface.Sphere{Region: part}, part.Angle/cells, tube.DefaultWidth)
		if err != nil {
			t.Fatal(err)
		}
		if i == 1 && math.Abs(part.Angle-m.source.Angle) < 1e-12 && !m.cost.ReversesOrientation() {
			grid = sides[0].Tube
		}
		f := []density.Function{m.computeSourceDensity, m.density}[i]
		sides[i] = transport.Side{Tube: grid, Density: parallel.Map(len(grid.Cells), func(n int) float64 { return f(grid.Anchor(n)) })}
		density.Normalize(grid, sides[i].Density)
	}
	p := newProblem(sides[0], sides[1], m.cost)
	s = solveOrFail(t, Newton{Order: order}, p, transport.Settings{})
	e1, e2 := m.source.Axis.Tangents()
	for i := range errors {
		solved, err := s.NewMap(t.Context(), transport.MapOptions{Time: 1, Inverse: i == 1})
		if err != nil {
			t.Fatal(err)
		}
		const count = 400
		errors[i] = computeRMS(parallel.Map(count, func(n int) float64 {
			sin, cos := math.Sincos(m.source.Angle * math.Sqrt(float64(n+1)/count))
			ends := [2]vec.V{m.source.Axis.Scale(cos).AddScaled(sin*math.Cos(2.4*float64(n)), e1).AddScaled(sin*math.Sin(2.4*float64(n)), e2)}
			ends[1] = m.mapPoint(ends[0])
			return solved.At(ends[i]).Point.Sub(ends[1-i]).Norm()
		}))
	}
	return s, errors
}

func TestConesConvergeAtOrdersFourAndSix(t *testing.T) {
	tilted, uniform := vec.V{X: 0.3, Y: 0.5, Z: 0.8}.Unit(), func(vec.V) float64 { return 1 }
	slope := func(y vec.V) float64 { return math.Exp(y.X + y.Z) }
	for name, m := range map[string]coneMap{
		"a hemisphere": newConeMap(cost.Arc{}, vec.V{Z: 1}, math.Pi/2, 0, vec.V{X: 0.1, Z: 0.1}, slope),
		"a mirror":     newConeMap(cost.Reflector{}, tilted, 0.9, 0.2, vec.V{X: 0.2}, slope),
		"a lens":       newConeMap(cost.Refractor{RefractiveIndex: 1.5}, tilted, 0.6, 0.3, vec.V{Y: 0.3}, uniform),
	} {
		for order, minOrder := range map[int]float64{4: 3.7, 6: 5.5} {
			const cells, finer = 14, 1.6
			coarse, before := m.solve(t, cells, order)
			fine, after := m.solve(t, finer*cells, order)
			t.Logf("%s, order %d: errors %.2g and %.2g, estimated as %.2g and %.2g", name, order, before, after, coarse.MapError, fine.MapError)
			for direction := range before {
				if observed := math.Log(before[direction]/after[direction]) / math.Log(finer); coarse.Order != order || fine.Order != order || !(observed >= minOrder) {
					t.Errorf("%s, direction %d: got the orders %d and %d, expected %d; the observed order is %.2f", name, direction, coarse.Order, fine.Order, order, observed)
				}
			}
			if after[0] > 3*fine.MapError || fine.MapError > 10*after[0] {
				t.Errorf("%s, order %d: the error %.2g is estimated as %.2g", name, order, after[0], fine.MapError)
			}
		}
	}
}
