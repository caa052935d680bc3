package plan

import (
	"cmp"
	"math"
	"slices"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/vec"
)

// A cell is a group of neighboring sample points.
type cell struct {
	samples []int32    // a range of partition.order
	area    float64    // for point masses, that of a square with their variance
	masses  [2]float64 // of the source and the target
	parent  int32      // the index of the cell that contained it before the last call of refine
	isLeaf  bool       // it cannot be split
}

// A partition divides the sample points into cells, which both densities share. Where a cell is split depends only on the
// surface, and the densities choose which cells are, so that a small change in them changes few sites.
type partition struct {
	space          metric.Metric
	masses         [2][]float64 // of each sample point
	weights        []float64    // of the sample points in the shape of a cell: their areas, or 1 if some are point masses
	hasPointMasses bool
	cells          []cell
	// backgroundDensity gives a region without mass a few cells, in which the potential is still defined.
	backgroundDensity float64
	width             float64 // the square root of the total area
	// splitsFully makes refine go on until each cell is one sample point.
	splitsFully bool
}

// backgroundFraction is partition.backgroundDensity over the mean density. Such a region then has a hundredth of the
// mean number of cells per area.
const backgroundFraction = 1e-4

// newPartition returns one cell for each component of the surface.
func newPartition(space metric.Metric, input *quadrature.Pair) *partition {
	p := &partition{space: space, masses: input.Masses, weights: input.Areas, hasPointMasses: input.HasPointMasses}
	if p.hasPointMasses {
		p.weights = slices.Repeat([]float64{1}, len(input.Areas))
	}
	components, groups := space.Samples().Components, [][]int32{nil}
	for sample, weight := range p.weights {
		group := 0
		if components != nil {
			group = int(components[sample])
		}
		if groups = append(groups, make([][]int32, max(group+1-len(groups), 0))...); weight > 0 {
			groups[group] = append(groups[group], int32(sample))
		}
	}
	area := 0.0
	for _, samples := range groups {
		if samples != nil {
			p.cells = append(p.cells, p.newCell(samples, parallel.Map(len(samples), func(i int) vec.V { return input.Points[samples[i]] }), 0))
			area += p.cells[len(p.cells)-1].area
		}
	}
	p.width, p.backgroundDensity = math.Sqrt(area), backgroundFraction/(area+math.SmallestNonzeroFloat64)
	return p
}

// computeMoments returns the center and the covariance of some sample points, given their coordinates.
func (p *partition) computeMoments(samples []int32, points []vec.V) (center vec.V, covariance vec.Sym) {
	total := 0.0
	for i, sample := range samples {
		center, total = center.AddScaled(p.weights[sample], points[i]), total+p.weights[sample]
	}
	center = center.Scale(1 / total)
	for i, sample := range samples {
		covariance = covariance.AddScaled(1, vec.Outer(p.weights[sample]/total, points[i].Sub(center)))
	}
	return center, covariance
}

func (p *partition) newCell(samples []int32, points []vec.V, parent int32) cell {
	c, set := cell{samples: samples, parent: parent}, p.space.Samples()
	for _, sample := range samples {
		c.area += set.Areas[sample]
		c.masses[0] += p.masses[0][sample]
		c.masses[1] += p.masses[1][sample]
	}
	if p.hasPointMasses {
		_, covariance := p.computeMoments(samples, points)
		c.area = max(c.area, 6*(covariance.XX+covariance.YY+covariance.ZZ))
	}
	c.isLeaf = len(samples) < 2
	return c
}

// computeMeanArea returns the mean area of a cell, by the second side's mass.
func (p *partition) computeMeanArea() (mean float64) {
	for i := range p.cells {
		mean += p.cells[i].masses[1] * p.cells[i].area
	}
	return mean
}

// computePriority is proportional to the cost of moving a cell's mass to its center. Equalizing it makes the number of
// cells per area proportional to the square root of the density, which minimizes the sum of those costs.
func (p *partition) computePriority(c *cell) float64 {
	return (c.masses[0] + c.masses[1] + p.backgroundDensity*c.area) * c.area
}

// refine splits cells in order of priority until there are count, or until splitting gains nothing. It keeps them in
// the order of a depth-first traversal, so that neighbors are mostly close in memory.
func (p *partition) refine(count int) {
	// A cell whose priority is below this fraction of a leaf's adds nothing to the accuracy.
	const minUsefulPriority = 1.0 / 64
	for i := range p.cells {
		p.cells[i].parent = int32(i)
	}
	buffers := make([][]vec.V, parallel.WorkerCount())
	for len(p.cells) < count {
		var candidates []int
		priorities, maxPriority, maxLeafPriority := make([]float64, len(p.cells)), 0.0, 0.0
		for i := range p.cells {
			if priorities[i] = p.computePriority(&p.cells[i]); p.cells[i].isLeaf {
				maxLeafPriority = max(maxLeafPriority, priorities[i])
			} else {
				maxPriority = max(maxPriority, priorities[i])
			}
		}
		// A half has about a quarter of the priority, so the candidates would all be split before any of their halves.
		threshold := max(maxPriority/4, minUsefulPriority*maxLeafPriority)
		if p.splitsFully && threshold > maxPriority {
			threshold = 0
		}
		for i, priority := range priorities {
			if !p.cells[i].isLeaf && priority >= threshold {
				candidates = append(candidates, i)
			}
		}
		if len(candidates) == 0 {
			return
		}
		if remaining := count - len(p.cells); len(candidates) > remaining {
			slices.SortStableFunc(candidates, func(a, b int) int { return cmp.Compare(priorities[b], priorities[a]) })
			candidates = candidates[:remaining]
			slices.Sort(candidates)
		}
		secondHalves := make([]cell, len(candidates))
		parallel.ForEach(len(candidates), func(worker, k int) { secondHalves[k] = p.split(&p.cells[candidates[k]], &buffers[worker]) })
		cells, copied := make([]cell, 0, len(p.cells)+len(candidates)), 0
		for k, i := range candidates {
			cells, copied = append(cells, p.cells[copied:i+1]...), i+1
			if secondHalves[k].samples != nil {
				cells = append(cells, secondHalves[k])
			}
		}
		p.cells = append(cells, p.cells[copied:]...)
	}
}

// split cuts a cell across its longest direction, through its center. It replaces c with one half, and returns the other.
func (p *partition) split(c *cell, buffer *[]vec.V) cell {
	*buffer = slices.Grow((*buffer)[:0], len(c.samples))
	points := (*buffer)[:len(c.samples)]
	p.space.Flatten(c.samples, points)
	center, covariance := p.computeMoments(c.samples, points)
	axis, firstCount := findPrincipalAxis(covariance), 0
	for i := range points {
		if points[i].Sub(center).Dot(axis) < 0 {
			c.samples[i], c.samples[firstCount] = c.samples[firstCount], c.samples[i]
			points[i], points[firstCount] = points[firstCount], points[i]
			firstCount++
		}
	}
	if firstCount == 0 || firstCount == len(points) { // the points coincide
		c.isLeaf = true
		return cell{}
	}
	second := p.newCell(c.samples[firstCount:], points[firstCount:], c.parent)
	*c = p.newCell(c.samples[:firstCount], points[:firstCount], c.parent)
	return second
}

// findPrincipalAxis approximates the eigenvector of the largest eigenvalue by power iteration. It starts from the best
// coordinate axis, which it keeps for a square, whose eigenvalues are equal.
func findPrincipalAxis(covariance vec.Sym) vec.V {
	const iterations = 4 // where they are too few, the eigenvalues are close and the choice matters little
	var axis vec.V
	for _, start := range [...]vec.V{{X: 1}, {Y: 1}, {Z: 1}} {
		if column := covariance.Apply(start); column.Dot(column) > axis.Dot(axis) {
			axis = column
		}
	}
	for range iterations {
		axis = covariance.Apply(axis.Unit())
	}
	return axis
}
