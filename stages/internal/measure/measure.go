// Package measure computes the 2-Wasserstein distances between densities on the input surface, each with an error estimate.
package measure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/solver/plan"
	"monge/solver/quadrature"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/stages"
	"monge/stages/internal/costs"
	"monge/stages/internal/model"
	"monge/stages/internal/solving"
	"monge/stages/internal/spec"
	"monge/stages/internal/surfaces"
)

// A Distance is in the user's units.
type Distance struct {
	Value, Error    float64
	Method          string  // newton, sinkhorn or identical
	TransportedMass float64 // for an unbalanced problem
}

const (
	// formulaTolerance is the relative error that is sought between formulas, which are exact at any resolution, as long as
	// that is cheap. Otherwise plan.TargetError is enough.
	formulaTolerance = 1e-3
	// dataTolerance is that for any other input. The error from duality bounds that of the value several times over.
	dataTolerance = 1e-2
)

// A job is the computation of one matrix.
type job struct {
	output           *model.StageOutput
	domain           *surfaces.Domain
	choice           costs.Choice
	specs            []string
	densities        []model.Density
	tolerance        float64
	unbalancedLength float64                 // in the solver's units
	sampled          *model.SampledDensities // nil for the model's source and target
	inputs           []spec.Density
	// receivePlan, unless it is nil, makes the plans fine enough for their potentials, and is called with each.
	receivePlan  func(*plan.Result)
	getPair      func(i, j int) *quadrature.Pair
	levels       []*level // nil if Newton's method is not tried
	maxImbalance float64  // between the mask's components
	maxError     float64  // relative, without the surface's part
}

// newJob reads the options' SPECs or, if there are none, the model's source and target. A SPEC gets at least minPoints sample points.
func newJob(ctx context.Context, d *model.StageOutput, o Options, minPoints int) (*job, error) {
	inputs, errInputs := o.buildDensities()
	domain, err := d.Domain()
	switch {
	case err != nil || errInputs != nil:
		return nil, cmp.Or(errInputs, err)
	case len(domain.Surfaces) > 1:
		return nil, stages.BadInput("a distance is measured along one surface, and this geometry has two regions; start from another shape or a mesh")
	case len(inputs) == 0 && !d.HasDensities():
		return nil, stages.BadInput("the dataset has no densities to compare; give two SPECs, or run monge grid | monge densities first")
	}
	if err := d.CheckUnbalancedLength(o.Unbalanced); err != nil {
		return nil, err
	}
	j := &job{output: d, inputs: inputs, domain: domain, choice: costs.Choice{Name: cmp.Or(o.Cost, "geodesic")}, tolerance: dataTolerance, unbalancedLength: o.Unbalanced / domain.Scale}
	if len(inputs) == 0 {
		return j, j.readDensities(ctx)
	}
	return j, j.sampleDensities(ctx, inputs, o, minPoints)
}

// minDistancePoints allow a few points in each cell of the finest grid that is usually needed.
const minDistancePoints = 17_000

// ComputeMatrix returns the distances between the options' SPECs or, if there are none, between the model's source and target.
// It builds the grids that it needs.
func ComputeMatrix(ctx context.Context, d *model.StageOutput, o Options) ([][]Distance, error) {
	j, err := newJob(ctx, d, o, minDistancePoints)
	if err != nil {
		return nil, err
	}
	// On a surface that the grid only approximates, Newton's method is neither faster nor more accurate than a plan.
	if !j.isOnMesh() && j.domain.Blur == 0 && o.Unbalanced == 0 && !d.HasMask() {
		j.levels = j.listLevels(len(o.Specs) > 0)
	}
	return j.computeMatrix(ctx)
}

func (j *job) computeMatrix(ctx context.Context) (_ [][]Distance, err error) {
	matrix := make([][]Distance, len(j.densities))
	pairCount, doneCount := len(matrix)*(len(matrix)-1)/2, 0
	for k := range matrix {
		matrix[k] = slices.Repeat([]Distance{{Method: "identical"}}, len(matrix))
		if j.unbalancedLength > 0 {
			matrix[k][k].TransportedMass = j.getMass(k)
		}
		for i := range k {
			report := func(fraction float64) {
				stages.ReportProgress(ctx, "solving", (float64(doneCount)+fraction)/float64(pairCount))
			}
			report(0)
			if matrix[k][i], err = j.computeDistance(ctx, i, k, report); err != nil || ctx.Err() != nil {
				return nil, cmp.Or(ctx.Err(), err)
			}
			matrix[i][k], doneCount = matrix[k][i], doneCount+1
		}
	}
	solving.WarnOfPlanError(j.output, j.maxError)
	j.output.WarnOfImbalance(j.maxImbalance)
	return matrix, nil
}

func (j *job) isOnMesh() bool { return j.domain.Kind == surfaces.Mesh && !j.domain.IsConvex() }

// readDensities takes the dataset's source and target.
func (j *job) readDensities(ctx context.Context) error {
	source, target, err := j.output.Densities()
	if err != nil {
		return err
	}
	pair, err := j.output.NewStoredInput(source, target)(ctx, 0)
	if err != nil {
		return err
	}
	pair = new(*pair)
	pair.Totals = j.output.FindMasses(pair)
	j.specs, j.densities = []string{"", ""}, []model.Density{{Nodes: source.Density}, {Nodes: target.Density}}
	j.getPair = func(_, _ int) *quadrature.Pair { return pair }
	return nil
}

// getMass returns a density's total, in the user's units.
func (j *job) getMass(i int) float64 {
	if j.sampled == nil {
		return j.getPair(0, 1).Totals[i]
	}
	return j.sampled.GetMass(i)
}

// sampleDensities reads the SPECs, and samples them at shared points.
func (j *job) sampleDensities(ctx context.Context, inputs []spec.Density, o Options, minPoints int) (err error) {
	// Data is rough everywhere, and gets fewer points.
	const maxAddedDataPoints, maxAddedFormulaPoints, massTolerance = 23_000, 133_000, 1e-4
	list := spec.List{Output: j.output, IsOnMesh: j.isOnMesh(), GetGrid: func() (*model.Grid, error) { return j.ensureGrid(ctx, inputs) }}
	if j.output.HasMask() { // which belongs to the dataset's own densities
		j.output.CopyMask(model.New(dataset.New()))
	}
	if o.Mask != "" {
		if err := list.ApplyMask(ctx, o.Mask, o.MaskInvert); err != nil {
			return err
		}
	}
	options := quadrature.Options{MinPoints: minPoints, MaxPoints: minPoints + maxAddedFormulaPoints, Tolerance: massTolerance}
	if j.tolerance = formulaTolerance; slices.ContainsFunc(inputs, func(d spec.Density) bool { return !spec.IsFormula(d.Spec) }) {
		j.tolerance, options.MaxPoints = dataTolerance, minPoints+maxAddedDataPoints
	}
	for i, input := range inputs {
		stages.ReportProgress(ctx, "averaging the densities", float64(i)/float64(len(inputs)))
		density, err := list.Average(ctx, input, i+1)
		if err != nil || ctx.Err() != nil {
			return cmp.Or(err, ctx.Err())
		}
		j.densities, j.specs = append(j.densities, density), append(j.specs, input.Spec)
	}
	if j.sampled, err = j.output.SampleDensities(ctx, j.densities, options); err != nil {
		return err
	}
	for i, input := range inputs {
		if !(j.sampled.GetTotal(i) > 0) {
			return stages.BadInput("%q is zero all over the surface; give it some mass", input.Spec)
		} else if input.Contrast == 0 {
			j.output.SetResult(fmt.Sprintf("spec%d_mass", i+1), j.sampled.GetMass(i))
		}
	}
	j.getPair = j.sampled.SelectPair
	return nil
}

// computeDistance tries Newton's method on finer grids for as long as that promises to reach the tolerance, and then a plan.
func (j *job) computeDistance(ctx context.Context, source, target int, report func(fraction float64)) (Distance, error) {
	pair := j.getPair(source, target)
	if pair.HasEqualMasses() {
		if pair.UnresolvedMass == 0 || j.specs[source] == j.specs[target] {
			return j.convertDistance(pair, Distance{Method: "identical"}), nil
		}
		// Two different formulas may differ between the points, by mass that may cross the surface.
		return j.convertDistance(pair, Distance{Error: pair.UnresolvedMass * math.Sqrt(floats.Sum(pair.Areas)) * j.domain.Scale, Method: solution.PlanMethod}), nil
	}
	best, isAccurate := Distance{Error: math.Inf(1)}, false
	if !pair.HasPointMasses {
		best, isAccurate = j.solveByNewton(ctx, source, target, pair)
	}
	if isAccurate {
		j.maxError = max(j.maxError, best.Error/best.Value)
		return best, nil
	}
	planned, err := j.solveByPlan(ctx, source, target, pair, report)
	if best.Error < planned.Error {
		planned = best
	}
	j.maxError = max(j.maxError, planned.Error/(planned.Value+math.SmallestNonzeroFloat64)-j.output.EstimateSurfaceError(pair))
	return j.convertDistance(pair, planned), err
}

// convertDistance returns the distance for the pair's totals, given that for unit masses.
func (j *job) convertDistance(pair *quadrature.Pair, d Distance) Distance {
	if j.unbalancedLength == 0 {
		return d
	}
	u := transport.Unbalanced{Length: j.unbalancedLength * j.domain.Scale, Masses: pair.Totals}
	d.TransportedMass = u.ComputeTransportedMass(d.Value)
	if d.Value, d.Error = u.ConvertDistance(d.Value, d.Error, pair.MassError); d.Value > 0 {
		d.Method = solution.PlanMethod
	}
	return d
}

func (j *job) newSurface() (*model.InputSurface, error) {
	c, err := j.choice.Build(j.domain, 0) // no path is integrated, so the spacing is irrelevant
	if err != nil {
		return nil, err
	}
	return j.output.NewInputSurface(j.choice, c, nil), nil
}

// solveByPlan returns the distance for unit masses.
func (j *job) solveByPlan(ctx context.Context, source, target int, pair *quadrature.Pair, report func(fraction float64)) (Distance, error) {
	// With under minSiteCount sites, a level and the previous one could agree by chance.
	const minSiteCount, minGradientSiteCount = 1024, 4096
	surface, err := j.newSurface()
	if err != nil {
		return Distance{}, err
	}
	space, err := surface.NewMetric(ctx, pair)
	if err != nil {
		return Distance{}, err
	}
	options := plan.Options{MinSiteCount: minSiteCount, PreferredError: j.tolerance, NeedsOnlyDistance: true, UnbalancedLength: j.unbalancedLength}
	if j.receivePlan != nil && !j.isOnMesh() { // on a mesh, the metric's error exceeds that of fewer sites
		options.MinSiteCount = minGradientSiteCount
	}
	options.Observe = func(step transport.Step) { report(step.Progress) }
	result, err := plan.Solve(ctx, space, pair, options)
	if err != nil {
		disconnection := j.output.ExplainDisconnection(err, fmt.Sprint("density ", source+1), fmt.Sprint("density ", target+1))
		return Distance{}, cmp.Or(ctx.Err(), disconnection, stages.NotConverged("not converged for densities %d and %d: %w", source+1, target+1, err))
	}
	if j.receivePlan != nil {
		j.receivePlan(result)
	}
	j.maxImbalance = max(j.maxImbalance, result.MassDefect)
	value := math.Sqrt(2*result.Cost) * j.domain.Scale
	return Distance{Value: value, Error: result.Error*j.domain.Scale + value*j.output.EstimateSurfaceError(pair), Method: solution.PlanMethod}, nil
}
