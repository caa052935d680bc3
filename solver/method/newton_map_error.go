package method

import (
	"context"
	"math"

	"monge/solver/cost"
	"monge/solver/discretization"
	"monge/solver/internal/ampere"
	"monge/solver/parallel"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// comparisonRatio is the spacing of the grid for Richardson's estimate, over the solution's. A finer one would cost too much.
const comparisonRatio = 4

// estimateMapError returns the rms error of a second-order solution's map, weighted by the source's mass, in the target's units.
func estimateMapError(ctx context.Context, fine *solution.Potential, sigma float64) float64 {
	const (
		// One node in nodesPerMove is sampled, within limits. The maximum finds an error that is confined to 0.1% of the mass.
		nodesPerMove, minMoves, maxMoves = 50, 300, 2000
		// errorPerResidual is about how far a relative error in mass of 1 shifts the images, on a surface of size 1.
		errorPerResidual = 0.1
	)
	primary, _ := fine.OrderSides()
	moves := fine.SampleMoves(min(max(len(primary.Tube.Inner)/nodesPerMove, minMoves), maxMoves), solution.ByMass)
	estimate, ok := estimateByCoarserGrid(ctx, fine, sigma, moves)
	if !ok {
		estimate = estimateByWiderStencil(fine, moves)
	}
	return math.Hypot(math.Hypot(estimate, estimateErrorAtJumps(fine, moves)), errorPerResidual*fine.Residual)
}

// estimateByCoarserGrid is Richardson's estimate. It builds only the coarse map, since each move is a point on the graph of the fine one.
func estimateByCoarserGrid(ctx context.Context, fine *solution.Potential, sigma float64, moves []solution.Move) (float64, bool) {
	const assumedOrder = 1.5 // between the 2 of smooth densities and the 1 of discontinuous ones
	problem, ok := buildComparisonProblem(fine.Problem, fine.Dual)
	if !ok {
		return 0, false
	}
	coarse, ok := solveComparisonProblem(ctx, problem, fine, sigma)
	if !ok {
		return 0, false
	}
	coarseMap, err := coarse.NewMap(ctx, transport.MapOptions{Time: 1})
	if err != nil {
		return 0, false
	}
	difference := computeRMS(parallel.Map(len(moves), func(i int) float64 {
		x, y := moves[i].From.Point, moves[i].To
		if math.IsNaN(y.Norm()) {
			return math.NaN()
		}
		if fine.Dual {
			x, y = y, x
		}
		return coarseMap.At(x).Point.Sub(y).Norm()
	}))
	return difference / (math.Pow(comparisonRatio, assumedOrder) - 1), true
}

// buildComparisonProblem returns p on coarser grids. It fails unless the side that holds the potential allows comparisonRatio.
func buildComparisonProblem(p transport.Problem, dual bool) (coarse transport.Problem, ok bool) {
	getMaxRatio := func(t *tube.Tube) float64 { return discretization.MaxCoarseSpacing(t) / t.Spacing }
	buildTube := func(t *tube.Tube) (*tube.Tube, error) {
		return tube.Build(t.Surface, max(min(comparisonRatio, getMaxRatio(t)), 1)*t.Spacing, tube.DefaultWidth)
	}
	primary, secondary := p.OrderSides(dual)
	if getMaxRatio(primary.Tube) < comparisonRatio {
		return p, false
	}
	primaryTube, err := buildTube(primary.Tube)
	secondaryTube := primaryTube
	if err == nil && secondary.Tube != primary.Tube {
		secondaryTube, err = buildTube(secondary.Tube)
	}
	if err != nil {
		return p, false
	}
	p.Source = discretization.New(primary.Tube).AverageDensity(primary.Density, primaryTube)
	p.Target = discretization.New(secondary.Tube).AverageDensity(secondary.Density, secondaryTube)
	p.Source, p.Target = p.OrderSides(dual)
	return p, true
}

// solveComparisonProblem solves p from the fine solution, which takes one or two steps, and otherwise from the beginning.
func solveComparisonProblem(ctx context.Context, p transport.Problem, fine *solution.Potential, sigma float64) (transport.Solution, bool) {
	const (
		reduction     = 0.03 // of the initial residual, since the difference is needed to one digit
		maxWarmSteps  = 8
		maxColdSteps  = 60
		coldTolerance = 1e-4
	)
	primary, _ := fine.OrderSides()
	l := newLevel(p.OrderSides(fine.Dual))
	l.state = append(discretization.New(primary.Tube).TransferPotential(fine.Values, l.primary.Tube), 0)
	s := &solver{cost: p.Cost, formulation: newFormulation(p.Cost), settings: transport.Settings{Sigma: sigma}}
	s.finest = &level{grid: &ampere.Grid{Tube: primary.Tube}} // approximateCost reads only its spacing
	s.prepareEquation(l, l.getDensities(), coarseTolerance)
	ignoreStep := func(ampere.Step) {}
	initialResidual, _ := l.newton.Solve(ctx, l.state, 0, 0, ignoreStep)
	if !math.IsInf(initialResidual, 1) {
		_, stop := l.newton.Solve(ctx, l.state, min(reduction*initialResidual, coarseTolerance), maxWarmSteps, ignoreStep)
		if stop == ampere.Converged {
			return &solution.Potential{Problem: p, Values: l.getPotential(), Dual: fine.Dual}, true
		}
	}
	if p.Cost.Traits().IsIntegrated { // a continuation would cost more than the solve itself
		return nil, false
	}
	result, err := Newton{}.Solve(ctx, p, transport.Settings{Sigma: sigma, Tolerance: coldTolerance, MaxSteps: maxColdSteps})
	return result, err == nil
}

// estimateByWiderStencil serves where no coarser grid resolves the surface or the map. It measures how far the images
// shift if the same potential is differenced over twice the spacing, which is three times the error of the differences.
func estimateByWiderStencil(p *solution.Potential, moves []solution.Move) float64 {
	primary, secondary := p.OrderSides()
	grid, step := discretization.New(primary.Tube), 2*primary.Tube.Spacing
	function := cost.NewGeneratingFunction(p.Problem.Cost)
	return computeRMS(parallel.Map(len(moves), func(i int) float64 {
		m := &moves[i]
		differentiate := func(e vec.V) float64 {
			return (grid.Interpolate(p.Values, m.From.Point.AddScaled(step, e)) - grid.Interpolate(p.Values, m.From.Point.AddScaled(-step, e))) / (2 * step)
		}
		p1, p2 := differentiate(m.From.E1), differentiate(m.From.E2)
		if math.IsNaN(p1 + p2) {
			return math.NaN()
		}
		image, ok := function.ComputeImage(&m.From, p.Values[m.Node], p1, p2)
		if !ok {
			return math.NaN()
		}
		shift := image.Point.Sub(m.To).Norm() / 3
		if p.Dual { // the shift is on the source, and the map stretches it
			if density, _, ok := secondary.Tube.Lookup(secondary.Density, m.To); ok {
				shift *= math.Sqrt(density / primary.Density[m.Node])
			}
		}
		return shift
	}))
}

// estimateErrorAtJumps returns how far the images shift because the grid blurs the target and loses mass. At a jump both
// effects converge slowly, so that the comparison of two grids or two stencils would understate them.
func estimateErrorAtJumps(p *solution.Potential, moves []solution.Move) float64 {
	// A blur of variance h²/4 shifts an image by h²/8·|∇g|/g, and over 2h the density rises by the fraction 2h·|∇g|/g.
	// The mass that crosses a jump spreads on its sparse side, by no more than the blur's support.
	const shiftPerRise, maxShift = 1.0 / 16, 1.5 // in spacings
	primary, _ := p.OrderSides()
	target := p.Problem.Target
	t := target.Tube
	if discretization.New(primary.Tube).IsConservative() || discretization.New(t).IsConservative() {
		return 0
	}
	h := max(t.Spacing, p.Blur)
	blurShift := computeRMS(parallel.Map(len(moves), func(i int) float64 {
		y := moves[i].To
		if p.Dual {
			y = moves[i].From.Point
		}
		if math.IsNaN(y.Norm()) {
			return math.NaN()
		}
		computeRise := func(e vec.V) float64 {
			ahead, okAhead := discretization.EvaluateSpline(t, target.Density, surface.Project(t.Surface, y.AddScaled(h, e)))
			behind, okBehind := discretization.EvaluateSpline(t, target.Density, surface.Project(t.Surface, y.AddScaled(-h, e)))
			if !okAhead || !okBehind {
				return 0
			}
			return max(ahead/behind, behind/ahead) - 1
		}
		projection, _ := t.Surface.FindClosest(y)
		e1, e2 := projection.Normal.Tangents()
		return h * min(shiftPerRise*math.Hypot(computeRise(e1), computeRise(e2)), maxShift)
	}))
	// Mass that is lost at one point is replaced from everywhere, across about the target's radius.
	return math.Hypot(p.MassDefect*math.Sqrt(t.Area()/math.Pi), blurShift)
}

// computeRMS ignores NaN.
func computeRMS(values []float64) float64 {
	var sum, count float64
	for _, value := range values {
		if !math.IsNaN(value) {
			sum += value * value
			count++
		}
	}
	return math.Sqrt(sum / max(count, 1))
}
