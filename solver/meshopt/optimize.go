package meshopt

import (
	"context"
	"math"
	"slices"

	"monge/solver/vec"
)

// Options are the inputs of Optimize besides the mesh.
type Options struct {
	Densities
	// LogAreaRatios, unless it is nil, replaces Densities. It holds the logarithm of the factor by which the cells at each point should grow.
	LogAreaRatios []float64
	// MinAngle is the lower limit on all angles, in degrees; a penalty enforces it, so the result may violate it.
	// With 0, each cell gets a default limit of at most 15°.
	MinAngle float64
	// GetNormal, unless it is nil, is that of the Placement by which the caller will test for inverted cells.
	GetNormal func(x vec.V) vec.V
	// InitialGuess is nil, or a position on the mesh for each vertex, such as its image under a transport map.
	InitialGuess []vec.V
}

const (
	maxIterations = 120
	// An accepted step is slow if it lowers the energy by less than the fraction minRelativeDecrease, or the rms residual by less than
	// minResidualDecrease times its tolerance. After maxSlowSteps of them in a row, the iteration has stagnated.
	minRelativeDecrease, minResidualDecrease, maxSlowSteps = 0.005, 0.1, 3
	// A mesh whose sizes are correct to negligibleResidual is finished. Below smallResidual, one slow step is enough, and a part of a
	// mesh is not optimized for its own sake.
	negligibleResidual, smallResidual = 0.005, 0.01
	// minShearFraction is the part of the energy that the size residuals must leave, for a reset of the shear to be worth more steps.
	minShearFraction = 0.25
	// The damping is in the units of the size term. initialDamping about halves a step, minDamping is well below the
	// shear term, and at maxDamping a step no longer moves the mesh.
	initialDamping, minDamping, maxDamping = 0.1, 1e-3, 1e3
	// minStepLength, a fraction of the full step, limits the line search to four trials.
	minStepLength = 0.1
)

// An optimizer is the state of the Levenberg–Marquardt iteration.
type optimizer struct {
	energy         *energy
	current, trial *state
	// A cell's damping is damping times its entry of cellDamping, which is at least 1.
	damping       float64
	cellDamping   []float64
	slowSteps     int     // consecutive
	sizeTolerance float64 // the rms size residual that is accurate enough
	// sizeEnergyAtReset is that at the last reset of the shear, which is repeated only if it has gained something.
	sizeEnergyAtReset float64
}

// Optimize returns new positions for the points of the mesh that was passed to FindFeatures.
// Points that no cell uses keep their positions. The only error is that of ctx.
func Optimize(ctx context.Context, f *Features, options Options) ([]vec.V, error) {
	surface := newReferenceSurface(f)
	var guess []vec.V
	if options.InitialGuess != nil && f.orbits == nil { // a guess is not periodic
		guess = gather(options.InitialGuess, f.inputVertex)
	}
	for isStrict := false; ; {
		e := newEnergy(surface, options)
		if isStrict {
			e.enforceAngleBounds()
		}
		points, usedGuess := minimizeEnergy(ctx, e, guess)
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		moved := slices.Clone(f.inputPoints)
		for v, input := range f.inputVertex {
			moved[input] = points[v]
		}
		isRepeated := false
		for _, c := range f.findDistortedCurves(points) {
			isRepeated = surface.fixBends(c) || isRepeated
		}
		if !isRepeated && !isStrict && options.MinAngle == 0 && f.CountThinCells(moved, 0) > 0 { // the input keeps the default bounds
			isRepeated, isStrict, guess = true, !usedGuess, nil
		}
		if !isRepeated {
			return moved, nil
		}
	}
}

// minimizeEnergy runs the iteration from a guess, or from the input if that is nil or unusable.
func minimizeEnergy(ctx context.Context, e *energy, guess []vec.V) (points []vec.V, usedGuess bool) {
	s := newState(make([]location, len(e.Points)), len(e.Cells))
	if usedGuess = guess != nil && e.tryInitialGuess(ctx, s, guess); !usedGuess {
		s.locations = e.locateVertices()
		e.evaluate(s)
	}
	o := &optimizer{energy: e, current: s, damping: initialDamping, cellDamping: slices.Repeat([]float64{1}, len(e.Cells)), sizeEnergyAtReset: math.Inf(1)}
	if o.sizeTolerance = negligibleResidual; usedGuess {
		e.region.clear()
	} else { // even a faint target is followed
		const reduction, roundoff = 0.05, 1e-6
		o.sizeTolerance = max(min(o.sizeTolerance, reduction*o.getRMSResidual(s.sizeEnergy)), roundoff)
	}
	o.iterate(ctx)
	points = o.current.points
	for _, members := range e.orbits { // removes the rounding errors of their separate walks
		for _, m := range members[1:] {
			points[m.vertex] = e.findPairedPosition(members, m, points[members[0].vertex])
		}
	}
	return points, usedGuess
}

func (o *optimizer) iterate(ctx context.Context) {
	e := o.energy
	var equations *normalEquations
	for range maxIterations {
		e.region.grow(&e.Mesh, o.needsWork)
		if len(e.region.blocks) == 0 || o.damping >= maxDamping || ctx.Err() != nil {
			return
		}
		isEven := !(o.getRMSResidual(o.current.sizeEnergy) > o.sizeTolerance)
		isFinished := isEven && !slices.ContainsFunc(e.region.cells, o.isPenalized)
		if (isFinished || o.slowSteps >= maxSlowSteps) && !o.restart() {
			return
		}
		if equations == nil {
			equations, o.trial = newNormalEquations(&e.Features, e.region), o.current.clone()
		}
		o.takeStep(ctx, equations)
	}
}

// isPenalized reports whether a cell violates its angle bound, or is far beyond another limit.
func (o *optimizer) isPenalized(cell int32) bool {
	const minPenalty = 0.1 // exceeds the energy of any shear that a short iteration makes
	return o.current.shapeEnergies[cell] > minPenalty && (o.energy.isCollapsed[cell] || o.energy.isTooThin(o.current, cell))
}

// needsWork reports whether some cells are worth optimizing.
func (o *optimizer) needsWork(cells []int32) bool {
	sum := 0.0
	for _, cell := range cells {
		sum += o.energy.getCellEnergy(o.current, cell)
	}
	return sum > smallResidual*smallResidual*float64(len(cells)) || slices.ContainsFunc(cells, o.isPenalized)
}

func (o *optimizer) getRMSResidual(energy float64) float64 {
	return math.Sqrt(energy / float64(len(o.cellDamping)))
}

// restart changes the energy of a stagnant iteration where a constraint is violated, or where shear holds the sizes back.
// It reports whether more steps are worthwhile.
func (o *optimizer) restart() bool {
	e, s := o.energy, o.current
	hasChanged := e.raiseAngleWeights(s)
	hasChanged = e.guardInverted(s) || hasChanged
	if o.getRMSResidual(s.sizeEnergy) > negligibleResidual && s.sizeEnergy < (1-minShearFraction)*s.energy && s.sizeEnergy < (1-minShearFraction/2)*o.sizeEnergyAtReset {
		e.resetShear(s)
		hasChanged, o.sizeEnergyAtReset = true, s.sizeEnergy
	}
	if hasChanged {
		e.evaluate(s)
		o.slowSteps = 0
	}
	return hasChanged
}

// takeStep runs one iteration. It updates the damping and, unless it rejects the step, current and slowSteps.
func (o *optimizer) takeStep(ctx context.Context, equations *normalEquations) {
	before := o.current.energy
	minDecrease := before * max(minRelativeDecrease, 2*minResidualDecrease*o.sizeTolerance/o.getRMSResidual(before))
	equations.assemble(o.energy, o.current, o.damping, o.cellDamping)
	step, predictedDecrease := equations.solve(ctx, minDecrease/2)
	length, ok := o.searchLine(step)
	if !ok {
		o.damping *= 8
		return
	}
	o.current, o.trial = o.trial, o.current
	after := o.current.energy

	switch {
	case length < 1:
		o.damping *= 2
	case before-after > predictedDecrease/2:
		o.damping = max(o.damping/3, minDamping)
	}

	switch {
	case after < before-minDecrease:
		o.slowSteps = 0
	case o.getRMSResidual(after) < smallResidual, predictedDecrease < minDecrease && o.damping < initialDamping:
		// If even a lightly damped model predicts no progress, more steps would be slow too.
		o.slowSteps = maxSlowSteps
	default:
		o.slowSteps++
	}
}

// searchLine halves the step until the energy decreases. It leaves that mesh in trial and returns the fraction of the step.
func (o *optimizer) searchLine(step []float64) (length float64, ok bool) {
	for length = 1; length > minStepLength; length /= 2 {
		o.energy.region.forEachBlock(func(lo, hi int) {
			for v := lo; v < hi; v++ {
				o.trial.locations[v] = o.energy.move(v, o.current.locations[v], [2]float64{length * step[2*v], length * step[2*v+1]})
			}
		})
		o.energy.evaluate(o.trial)
		if length == 1 {
			o.updateCellDamping()
		}
		if o.trial.energy < o.current.energy {
			return length, true
		}
	}
	return 0, false
}

// updateCellDamping raises the damping of the cells whose energy the full step in trial increases sharply, and lets that
// of the others decay. A few such cells would otherwise force a short step on the whole mesh.
func (o *optimizer) updateCellDamping() {
	const (
		growth, decay = 4, 0.7
		// A cell's energy may double and rise by maxIncrease more in exchange for a decrease in its neighbors.
		maxIncrease = 0.2
	)
	for _, cell := range o.energy.region.cells {
		factor := max(decay*o.cellDamping[cell], 1)
		if !(o.energy.getCellEnergy(o.trial, cell) < 2*o.energy.getCellEnergy(o.current, cell)+maxIncrease) {
			factor *= growth / decay
		}
		o.cellDamping[cell] = factor
	}
}
