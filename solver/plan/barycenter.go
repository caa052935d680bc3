package plan

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/transport"
)

// BarycenterOptions define a barycenter, besides its inputs.
type BarycenterOptions struct {
	transport.Settings
	// Weights are positive, one for each input.
	Weights []float64
	// Masses are the inputs' totals, which matter only with an UnbalancedLength.
	Masses           []float64
	UnbalancedLength float64 // as in Options
}

// A Barycenter is the density α that minimizes the weighted sum of the transport costs from α to some inputs.
type Barycenter struct {
	transport.Summary
	// Sites have the barycenter's Masses, whose sum is 1.
	*Sites
	// Mass is its total, which is 1 unless it is unbalanced.
	Mass float64
	// SampleMasses are its masses at the sample points, with a sum near 1.
	SampleMasses []float64

	space metric.Metric
}

const (
	// A barycenter has from minBarycenterSites to preferredSiteCount sites. It stops early if a level moves under maxLevelChange of
	// the mass, of which the last level's error is a small part.
	minBarycenterSites, maxLevelChange = 4096, 0.02
	// At this ε over a cell's area, the ripple from the sites' irregular positions is about 1%, and barycenterCutoff drops less than that of a row.
	barycenterEpsilonPerArea, barycenterCutoff = 1.2, 6
)

// SolveBarycenter takes the inputs as masses at the sample points of space, each with the sum 1. Its errors and MassDefect are as for Solve.
func SolveBarycenter(ctx context.Context, space metric.Metric, inputs [][]float64, o BarycenterOptions) (b *Barycenter, err error) {
	b = &Barycenter{space: space, Mass: 1}
	if o.UnbalancedLength == 0 {
		if inputs, b.MassDefect, err = balanceComponents(space, inputs); err != nil {
			return nil, err
		}
	}
	if space.Samples().Components != nil {
		// Beyond this length hardly any mass is destroyed within a component, and some could afford to leave it.
		const maxLength = 20
		o.UnbalancedLength = min(o.UnbalancedLength, maxLength)
	}
	weights, massFactor := o.normalizeWeights()
	count := coarsestSiteCount
	level := levelSolver{ctx, newWorkspace(space), weights, func(residual float64, linearIterations int) transport.Reason {
		return recordStep(ctx, &b.Summary, o.Settings, float64(count)/preferredSiteCount, residual, linearIterations)
	}}
	// The rows' partition has the uniform density, too light to matter for its refinement, and the last level's barycenter.
	areas := space.Samples().Areas
	uniform := floats.ScaleTo(make([]float64, len(areas)), 1/floats.Sum(areas), areas)
	partitions := []*partition{newSamplePartition(space, floats.ScaleTo(make([]float64, len(areas)), backgroundFraction, uniform), uniform)}
	const minDifference = 0.01
	difference := minDifference // the fraction of the mass in which the inputs differ; the smaller it is, the more digits matter
	for _, masses := range inputs {
		partitions = append(partitions, newSamplePartition(space, masses, masses))
		difference = max(difference, floats.Distance(masses, inputs[0], 1)/2)
	}
	tolerance := coarseTolerance * math.Sqrt(difference)
	var coarse []*Plan
	for ; count <= preferredSiteCount; count *= levelRatio {
		const minReduction = 2.2 // of ε; with less, the sample points are nearly exhausted, and the level would gain little
		r := regularization{barycenterEpsilonPerArea * refineEqually(partitions, count), barycenterCutoff}
		if count >= minBarycenterSites && r.epsilon*minReduction > coarse[0].epsilon {
			break
		}
		b.Blur = math.Sqrt(r.epsilon)
		it, reason := level.solveBarycenterLevel(partitions, coarse, r, computeRelaxation(o.UnbalancedLength), tolerance)
		if reason != "" || ctx.Err() != nil {
			return nil, b.NewFailure(cmp.Or(reason, transport.Canceled))
		}
		coarse = coarse[:0]
		for _, c := range it.couplings {
			coarse = append(coarse, c.Plan)
		}
		total := floats.Sum(it.rowMasses)
		if o.UnbalancedLength > 0 {
			b.Mass = massFactor * total
		}
		b.Sites = new(*coarse[0].Source)
		b.Masses, b.SiteCount, b.Residual = floats.ScaleTo(it.rowMasses, 1/total, it.rowMasses), len(b.Points), it.computeResidual()
		if change := b.updatePartition(partitions[0]); count >= minBarycenterSites && change < maxLevelChange {
			break
		}
	}
	return b, nil
}

// normalizeWeights returns the weights for inputs of unit mass, and the factor that converts their barycenter. An unbalanced plan
// scales with the square root of each side's mass.
func (o BarycenterOptions) normalizeWeights() (weights []float64, massFactor float64) {
	weights = floats.ScaleTo(make([]float64, len(o.Weights)), 1/floats.Sum(o.Weights), o.Weights)
	if o.UnbalancedLength == 0 {
		return weights, 1
	}
	for k, mass := range o.Masses {
		weights[k] *= math.Sqrt(mass)
	}
	total := floats.Sum(weights)
	return floats.ScaleTo(weights, 1/total, weights), total * total
}

func newSamplePartition(space metric.Metric, first, second []float64) *partition {
	samples := space.Samples()
	pair := &quadrature.Pair{Points: samples.Points, Areas: samples.Areas, Masses: [2][]float64{first, second}}
	for sample, area := range samples.Areas {
		pair.HasPointMasses = pair.HasPointMasses || area == 0 && first[sample] > 0
	}
	return newPartition(space, pair)
}

// refineEqually gives the partition with the most extended mass count cells, and the others cells of the same mean area, which it returns.
func refineEqually(partitions []*partition, count int) (meanArea float64) {
	extents := make([]float64, len(partitions))
	for k, p := range partitions {
		extents[k] = p.computeMeanArea()*float64(len(p.cells)) + math.SmallestNonzeroFloat64
	}
	for k, p := range partitions {
		p.refine(max(int(float64(count)*extents[k]/slices.Max(extents)), coarsestSiteCount))
		meanArea = max(meanArea, p.computeMeanArea())
	}
	return meanArea
}

// solveBarycenterLevel solves for the plans from the first partition's cells to each other's, starting from coarse unless it is nil.
func (l *levelSolver) solveBarycenterLevel(partitions []*partition, coarse []*Plan, r regularization, relaxation, tolerance float64) (*iteration, transport.Reason) {
	// The error of the self potentials is concentrated at the boundary.
	const selfTolerance = 3e-4
	rows := newSites(partitions[0], 0)
	plans := make([]*Plan, len(partitions)-1)
	for k, p := range partitions[1:] {
		plans[k] = &Plan{Space: p.space, Source: new(*rows), Target: newSites(p, 0), regularization: r, relaxation: relaxation}
		if p.hasPointMasses {
			plans[k].Target.widenPoints(r.epsilon)
		}
	}
	if coarse == nil {
		if reason := l.anneal(plans...); reason != "" {
			return nil, reason
		}
	}
	solveSymmetric(l.workspace, rows, r, selfTolerance)
	for k, p := range plans {
		p.Source.SelfPotential = rows.SelfPotential
		if solveSymmetric(l.workspace, p.Target, r, selfTolerance); coarse != nil {
			p.prolong(l.workspace, coarse[k])
		}
		floats.Add(p.Target.Potential, p.Target.SelfPotential)
	}
	it, _, reason := l.converge(tolerance, plans...)
	return it, reason
}

// updatePartition makes the barycenter the second side of the rows' partition, and returns the fraction of the mass that this moves.
func (b *Barycenter) updatePartition(p *partition) (change float64) {
	densities, areas := b.EvaluateDensity(b.Points), b.space.Samples().Areas
	for site, index := range b.cells {
		c := &p.cells[index]
		change += math.Abs(densities[site]*c.area-c.masses[1]) / 2
		c.masses[1] = densities[site] * c.area
		for _, sample := range c.samples {
			p.masses[1][sample] = densities[site] * areas[sample]
		}
	}
	b.SampleMasses = p.masses[1]
	return change
}

// EvaluateDensity returns the density of unit mass at some points: a mean of the sites' densities with Gaussian weights.
func (b *Barycenter) EvaluateDensity(points []metric.Point) []float64 {
	const variancePerArea = 0.4 // the least at which the weights of neighboring cells overlap smoothly
	smooth := func(values []float64) []float64 {
		particles := parallel.Map(len(b.Points), func(site int) particle {
			variance := variancePerArea * b.Areas[site]
			return particle{center: b.Points[site], variance: variance, peak: values[site] / variance, boundaryDistance: math.Inf(1)}
		})
		return sumParticles(b.space, particles, points, func(*metric.Point) float64 { return math.Inf(1) })
	}
	densities, field := smooth(b.Masses), b.space.NewField()
	for i, weight := range smooth(b.Areas) {
		if densities[i] /= weight; weight == 0 { // in the corner of a long cell
			field.SetOrigin(&points[i])
			nearest, _ := b.findNearest(field, &points[i])
			densities[i] = b.Masses[nearest] / b.Areas[nearest]
		}
	}
	return densities
}
