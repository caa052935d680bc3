package solution

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/vec"
)

// FlowMethod is the name of the method whose solutions are a [Flow].
const FlowMethod = "flow"

// A Flow is the smooth, suboptimal map along the velocity ∇ψ/((1 − t)f + tg), where Δψ = f − g. Its values are ψ times
// the area, which approximates the optimal potential if f and g are close. Both sides must share a tube.
type Flow struct{ *Potential }

// NewFlow returns the flow of a potential that holds ψ on grid, and computes its cost.
func NewFlow(grid *ampere.Grid, p *Potential) Flow {
	f := Flow{p}
	f.Cost = f.newMap(grid, transport.MapOptions{Time: 1}).computeCost()
	return f
}

// NewMap implements [transport.Solution].
func (f Flow) NewMap(_ context.Context, options transport.MapOptions) (transport.Map, error) {
	return f.newMap(ampere.NewGrid(f.Problem.Source.Tube), options), nil
}

// ComputeDualityGap implements [transport.Solution].
func (f Flow) ComputeDualityGap(ctx context.Context) float64 {
	moves := f.SampleMoves(gapMoveCount, ByMass)
	m := f.newMap(ampere.NewGrid(f.Problem.Source.Tube), transport.MapOptions{Time: 1})
	parallel.ForEach(len(moves), func(_, i int) {
		move := &moves[i]
		image := m.At(move.From.Point)
		move.To, move.Cost = image.Point, f.Problem.Cost.Value(move.From.Point, image.Point, move.From.Tangent(image.Distance, 0))
	})
	return f.computeGap(ctx, moves)
}

// A flowMap integrates the velocity field.
type flowMap struct {
	from, to  transport.Side
	endTime   float64
	fluxes    []vec.V // ±∇ψ
	potential []float64
	sign      float64 // −1 for the inverse map
}

func (f Flow) newMap(grid *ampere.Grid, options transport.MapOptions) *flowMap {
	m := &flowMap{endTime: options.Time, fluxes: make([]vec.V, len(f.Values)), potential: f.Values, sign: 1}
	m.from, m.to = f.Problem.OrderSides(options.Inverse)
	if options.Inverse {
		m.sign = -1
	}
	scale := m.sign / grid.Area()
	parallel.For(len(grid.Inner), func(lo, hi int) {
		for row := lo; row < hi; row++ {
			frame := grid.Frame(row)
			m.fluxes[grid.Inner[row]] = frame.Tangent(grid.ComputeGradient(row, f.Values)).Scale(scale)
		}
	})
	fillGhosts(grid.Tube, m.fluxes)
	return m
}

// evaluateState returns the velocity, the density and the density's time derivative at x.
func (m *flowMap) evaluateState(x vec.V, time float64) (velocity vec.V, density, rate float64) {
	block, ok := m.from.Tube.FindBlock(x)
	if !ok {
		return vec.V{}, 1, 0
	}
	weights := block.SplineWeights()
	density = block.Sum(&weights, m.from.Density)
	rate = block.Sum(&weights, m.to.Density) - density
	density += time * rate
	return block.SumVectors(&weights, m.fluxes).Scale(1 / density), density, rate
}

// At integrates by the midpoint rule, in steps shorter than a spacing. A boundary point stays on the boundary.
// The area ratio follows from the conservation of mass.
func (m *flowMap) At(x vec.V) transport.Image {
	const (
		minSteps      = 4       // even a slow path curves
		maxStepLength = 0.7     // in spacings, so that no step skips a cell
		stepsPerEFold = 5       // while the density, and so the velocity, changes by a factor e
		maxSteps      = 100_000 // ends a path that is trapped where the density nearly vanishes
	)
	t := m.from.Tube
	x, _ = t.ClampToRegion(x)
	onBoundary := isOnBoundary(t.Surface, x, t.Spacing)
	project := func(z vec.V) vec.V {
		z = surface.Project(t.Surface, z)
		if onBoundary {
			return surface.SlideAlongBoundary(t.Surface.Boundary(), x, z)
		}
		z, _ = t.ClampToRegion(z)
		return z
	}
	image := transport.Image{Point: x}
	for time, stepCount := 0.0, 0; time < m.endTime && stepCount < maxSteps; stepCount++ {
		velocity, density, rate := m.evaluateState(image.Point, time)
		if velocity == (vec.V{}) {
			break
		}
		dt := min(m.endTime-time, 1/(minSteps+velocity.Norm()/(maxStepLength*t.Spacing)+stepsPerEFold*math.Abs(rate)/density))
		velocity, _, _ = m.evaluateState(project(image.Point.AddScaled(dt/2, velocity)), time+dt/2)
		next := project(image.Point.AddScaled(dt, velocity))
		image.Distance += next.Sub(image.Point).Norm()
		image.Point = next
		time += dt
	}
	_, startDensity, _ := m.evaluateState(x, 0)
	_, endDensity, _ := m.evaluateState(image.Point, m.endTime)
	potential, _, _ := t.Lookup(m.potential, x)
	image.AreaRatio, image.Potential = startDensity/endDensity, m.sign*potential
	return image
}

// computeCost returns the mean of half the squared path length, over a systematic sample of the source. It is an upper
// bound on the optimal cost.
func (m *flowMap) computeCost() float64 {
	const pathCount = 4000 // enough for a bound, and the same work on any grid
	t := m.from.Tube
	var starts []vec.V
	mass := 0.0
	for _, n := range t.Inner {
		mass += t.Weight[n] * m.from.Density[n]
		for mass*pathCount > float64(len(starts))+0.5 {
			starts = append(starts, t.Projections[n].Point)
		}
	}
	return floats.Sum(parallel.Map(len(starts), func(i int) float64 {
		length := m.At(starts[i]).Distance
		return length * length / 2
	})) / float64(len(starts))
}
