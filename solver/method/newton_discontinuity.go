package method

import (
	"iter"
	"math"

	"monge/solver/discretization"
	"monge/solver/levelset"
	"monge/solver/transport"
	"monge/solver/tube"
)

// exceedsMassDefect reports whether a coarse level loses mass as a discontinuous map does: so much that the finest level
// would still lose too much if the loss fell with the square of the spacing, as a smooth map's does.
func (s *solver) exceedsMassDefect(coarse *level) bool {
	const minDefect = 0.25 // a smooth map may lose this much on the coarsest grids
	ratio := coarse.grid.Spacing / s.finest.grid.Spacing
	return math.Abs(coarse.getMassDefect()) > max(minDefect, MaxMassDefect*ratio*ratio)
}

// probeSmootherSurface reports whether a solve on a smoother copy of the surface shows that the map is discontinuous.
// It serves a surface whose curvature allows no coarser grid. Its steps do not count towards Settings.MaxSteps.
func (s *solver) probeSmootherSurface() bool {
	const (
		// maxSteps cost about two steps on the finest level. A map that needs more would exceed the limits there.
		maxSteps = 40
		// maxDefect is above the few percent that a smooth map loses on the copy. Smoothing also narrows a jump.
		maxDefect = 0.08
		// maxContrast is exceeded where both densities vanish. The continuation would then take longer than a plan even if it succeeded.
		maxContrast = 1e6
	)
	if s.limits.detection == detectEagerly && s.finest.getDensities().computeContrast() > maxContrast {
		return true
	}
	l, ok := buildSmootherLevel(s.finest.primary, s.finest.secondary)
	if !ok {
		return false
	}
	probe := &solver{
		ctx: s.ctx, cost: s.cost, formulation: s.formulation, finest: s.finest, regularity: s.regularity,
		settings: transport.Settings{Sigma: s.settings.Sigma, MaxSteps: maxSteps}, limits: limits{detection: detectStalls},
	}
	status := probe.solveFromUniform(l, 1, coarseTolerance)
	if status == converged {
		return s.limits.detection == detectEagerly && math.Abs(l.getMassDefect()) > maxDefect
	}
	return status != canceled
}

// buildSmootherLevel returns the problem on a coarse grid around a smoothed fit to the surface. That fit differs too much
// to supply an initial guess. It fails if the grid is not much coarser, or if the fit loses much of the surface.
func buildSmootherLevel(primary, secondary transport.Side) (*level, bool) {
	const (
		nodeCount       = 4000 // about the fewest inner nodes on which a proxy surface keeps its thin parts
		minNodeRatio    = 4
		minAreaFraction = 0.8
	)
	fine := primary.Tube
	levelSet, _ := fine.Surface.(*levelset.Surface)
	hasBoundary := fine.Surface.Boundary() != nil
	if len(fine.Inner) < minNodeRatio*nodeCount || hasBoundary && levelSet == nil {
		return nil, false
	}
	samples := func(yield func(levelset.Sample) bool) {
		for _, n := range fine.Inner {
			if !yield(levelset.Sample{Point: fine.Projections[n].Point, Normal: fine.Projections[n].Normal, Area: fine.Weight[n]}) {
				return
			}
		}
	}
	spacing, area := tube.EstimateSpacing(fine.Surface, tube.DefaultWidth, nodeCount), fine.Surface.Area()
	scan := levelset.Scan{Samples: func(float64) iter.Seq[levelset.Sample] { return samples }, Area: area}
	if hasBoundary {
		scan.Loops = levelSet.Outline.Loops
	}
	smoother, err := levelset.Fit(scan, (tube.DefaultWidth+1)*spacing)
	if err != nil || smoother.Area() < minAreaFraction*area || len(scan.Loops) > 0 && smoother.Outline == nil {
		return nil, false
	}
	coarse, err := tube.Build(smoother, spacing, tube.DefaultWidth)
	if err != nil {
		return nil, false
	}
	restrict := func(side transport.Side) transport.Side {
		return discretization.New(side.Tube).NewRestriction(side.Density, spacing/2)(coarse)
	}
	return newLevel(restrict(primary), restrict(secondary)), true
}
