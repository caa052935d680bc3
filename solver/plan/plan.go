// Package plan computes optimal transport plans for half a squared distance, whether or not a smooth map exists.
//
// It solves the entropic problem between point masses, the sites, with ε of the order of a cell's area, so that the
// regularization vanishes with the spacing. Each level has four times the sites of the previous one, and starts from its
// solution. A row of the plan has only a few dozen entries that matter, so time and memory are about linear in the sites.
// The cost is the debiased Sinkhorn divergence
//
//	S(a, b) = T(a, b) − ½T(a, a) − ½T(b, b),
//
// where T is the minimum of the cost plus ε times the plan's relative entropy.
//
// An unbalanced plan may create and destroy mass, and a barycenter is the unknown common side of several plans; see marginals.go.
//
// S is from Feydy et al., "Interpolating between optimal transport and MMD using Sinkhorn divergences" (AISTATS 2019), and the
// sparse multiscale scheme from Schmitzer, "Stabilized sparse scaling algorithms for entropy regularized transport problems",
// SIAM J. Sci. Comput. 41 (2019).
package plan

import (
	"cmp"
	"context"
	"math"

	"monge/solver/metric"
	"monge/solver/quadrature"
	"monge/solver/transport"
)

// A Plan is the optimal plan between two sets of sites.
type Plan struct {
	Space          metric.Metric
	Source, Target *Sites
	regularization
	relaxation float64 // 1/ρ, which is 0 for a balanced plan
	scaling    *componentScaling
}

// computeRelaxation returns 1/ρ for an Options.UnbalancedLength.
func computeRelaxation(length float64) float64 {
	const maxLength = 1e4 // beyond which a plan between unit masses is balanced, but for rounding errors
	if length == 0 {
		return 0
	}
	return math.Pow(min(length, maxLength), -2)
}

// Options control the refinement. Their Settings.Tolerance bounds the misplaced mass; if it is 0, it follows from the distance.
type Options struct {
	transport.Settings
	// SiteCount is about the number of sites on the finest level. If it is 0, the levels go on to at least MinSiteCount, and
	// until the relative error is within TargetError.
	SiteCount, MinSiteCount int
	// PreferredError, unless it is 0, is a relative error below TargetError that is sought if preferredSiteCount sites promise it.
	PreferredError float64
	// UnbalancedLength, unless it is 0, replaces the constraints on the plan's marginals by its square ρ times their relative entropies.
	UnbalancedLength float64
	// NeedsOnlyDistance allows a result whose Plan is nil.
	NeedsOnlyDistance bool
	// EvaluateInitialPotential, unless it is nil, approximates the source's Kantorovich potential.
	EvaluateInitialPotential func(x *metric.Point) float64
}

// A Result is a plan with its cost.
type Result struct {
	*Plan
	transport.Summary
	// Error estimates the absolute error of the Wasserstein distance √(2·Cost).
	Error float64
	// Gap is the part of the cost that the sparse search may have missed.
	Gap float64

	cells *partition
	// measured is the plan that Cost is from. The difference of its masses is amplified by a factor.
	measured      *Plan
	amplification float64
}

const (
	// TargetError is the relative error of the distance at which refinement stops.
	TargetError = 0.005
	// DefaultTolerance is the misplaced mass at which the finest level stops, unless the distance is short.
	DefaultTolerance = 1e-3
	// DefaultMaxSteps is far above the few dozen steps that all levels take together.
	DefaultMaxSteps = 5000

	// levelRatio is the ratio of the site counts of successive levels.
	levelRatio = 4
	// coarsestSiteCount is that of the first level, and maxDefaultSiteCount bounds the last unless Options.SiteCount is set.
	coarsestSiteCount, preferredSiteCount, maxDefaultSiteCount = 64, 16_384, 65_536
	// exhaustiveSiteCount bounds the levels on which searching all sites is about as fast as searching few.
	exhaustiveSiteCount = 300
	// minEpsilonPerArea is ε over the mean area of a cell where mass moves across many cells, and maxEpsilonPerArea where it
	// moves across few. At the lower value, the sites' irregular positions would lengthen a short distance by 1% on every level.
	minEpsilonPerArea, maxEpsilonPerArea = 0.5, 1.5
	// minCutoff leaves rows wide enough for Newton's method, and maxCutoff reaches the precision of the kernel.
	// initialCutoff suffices for an initial guess.
	initialCutoff, minCutoff, maxCutoff = 5, 9, 14
)

// A solver is the state of one solve.
type solver struct {
	Result
	options Options
	input   *quadrature.Pair
	level   levelSolver
	scaling *componentScaling
	lengths lengthCorrection
	finest  int // the site count, for the progress estimate
}

// Solve returns the plan between the masses of input, whose points are the sample points of space. An error is a *transport.Failure
// or a *DisconnectedError. The result's MassDefect is the imbalance between the components of space.
func Solve(ctx context.Context, space metric.Metric, input *quadrature.Pair, o Options) (*Result, error) {
	input, scaling, imbalance, err := balancePair(space, input, o.UnbalancedLength)
	if err != nil {
		return nil, err
	}
	amplified, factor := amplifyDifference(input)
	s := newSolver(ctx, space, amplified, scaling, o)
	if reason := s.solveLevels(); reason != "" || ctx.Err() != nil {
		return nil, s.NewFailure(cmp.Or(reason, transport.Canceled))
	}
	distance := s.LengthScale * math.Sqrt(2*s.Cost) / factor
	distanceError := s.Error/factor + distance*s.lengths.relativeError + input.EstimateError(distance, s.computePotentialDeviation()/factor)
	measured := s.Plan
	if factor > 1 && !o.NeedsOnlyDistance {
		o.SiteCount = s.SiteCount
		s = newSolver(ctx, space, input, scaling, o)
		if reason := s.solveLevels(); reason != "" {
			return nil, s.NewFailure(reason)
		}
	} else if factor > 1 {
		s.Plan = nil
	}
	distance, distanceError = scaling.convertDistance(distance, distanceError)
	s.Cost, s.Error = distance*distance/2, distanceError
	s.measured, s.amplification, s.MassDefect = measured, factor, imbalance
	return &s.Result, nil
}

// solveLevels refines the cells and solves on each level, until the last.
func (s *solver) solveLevels() transport.Reason {
	count := coarsestSiteCount
	if s.options.EvaluateInitialPotential != nil {
		count *= levelRatio
	}
	var history levelHistory
	for ; ; count *= levelRatio {
		// The last ratio of counts is between a half of levelRatio and twice it.
		if 2*count > s.finest && s.SiteCount < s.finest && count < levelRatio*s.finest {
			count = s.finest
		}
		s.cells.refine(count)
		growth := float64(len(s.cells.cells)) / float64(s.SiteCount)
		if s.cells.hasPointMasses { // ε falls even if every point is a site
			growth = levelRatio
		}
		if growth == 1 {
			break
		}
		s.lengths.chooseStrata(s.cells)
		s.SiteCount = len(s.cells.cells)
		isExhausted, isFinal := s.SiteCount < count && !s.cells.hasPointMasses, count >= s.finest
		if reason := s.solveLevel(isFinal || isExhausted); reason != "" {
			return reason
		}
		s.Error = history.add(math.Sqrt(2*s.Cost), growth) + s.estimateCommonError()
		if isExhausted || isFinal && s.isAccurate(count) {
			break
		}
	}
	s.lengths.measure(s.level.ctx, &s.Result)
	return ""
}

func newSolver(ctx context.Context, space metric.Metric, input *quadrature.Pair, scaling *componentScaling, o Options) *solver {
	s := &solver{options: o, input: input, scaling: scaling, finest: cmp.Or(o.SiteCount, o.MinSiteCount)}
	s.cells, s.LengthScale = newPartition(space, input), 1
	s.level = levelSolver{ctx: ctx, workspace: newWorkspace(space), recordStep: func(residual float64, linearIterations int) transport.Reason {
		return recordStep(ctx, &s.Summary, o.Settings, float64(len(s.cells.cells))/float64(s.finest), residual, linearIterations)
	}}
	return s
}

// recordStep adds a step on a level that has the fraction siteFraction of the last level's sites. It returns a reason to stop, or "".
func recordStep(ctx context.Context, s *transport.Summary, settings transport.Settings, siteFraction, residual float64, linearIterations int) transport.Reason {
	// Work is proportional to the sites, and a level's steps mostly lower the residual from about 1.
	levelProgress := min(max(math.Log(residual)/math.Log(DefaultTolerance), 0), 1)
	progress := min(siteFraction, 1) * (1 + (levelRatio-1)*levelProgress) / levelRatio
	s.Residual = residual
	s.RecordStep(settings, transport.Step{Spacing: s.Blur, Residual: residual, Iterations: linearIterations, Progress: progress})
	switch {
	case ctx.Err() != nil:
		return transport.Canceled
	case math.IsNaN(residual):
		return transport.Diverged
	case len(s.Steps) >= cmp.Or(settings.MaxSteps, DefaultMaxSteps):
		return transport.StepLimit
	}
	return ""
}
