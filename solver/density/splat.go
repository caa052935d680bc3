package density

import (
	"math"

	"monge/solver/parallel"
	"monge/solver/tube"
	"monge/solver/vec"
)

// EstimateKernelWidth returns half of Scott's rule in two dimensions, σ·n^(−1/6); the full value suits one Gaussian,
// but merges clusters. Here n = (Σw)²/Σw², and 2σ² is the points' variance. Weights are at most 1, and not all 0.
func EstimateKernelWidth(points []vec.V, weights []float64) float64 {
	var total, squares, variance float64
	var mean vec.V
	for i, w := range weights {
		total, squares, mean = total+w, squares+w*w, mean.AddScaled(w, points[i])
	}
	mean = mean.Scale(1 / total)
	for i, w := range weights {
		gap := points[i].Sub(mean)
		variance += w * gap.Dot(gap) / total
	}
	return math.Sqrt(variance/2) * math.Pow(total*total/squares, -1.0/6) / 2
}

// Splat spreads weighted points of the region by a nearly Gaussian kernel, whose standard deviation, width,
// is at least the spacing. The kernel is divided by its integral over the region, so each point keeps
// its mass near a boundary too. The time is linear in the points and the nodes, and independent of width.
func Splat(t *tube.Tube, points []vec.V, weights []float64, width float64) []float64 {
	values := Deposit(t, points, weights)
	length := math.Sqrt(width*width - t.Spacing*t.Spacing/4) // Deposit contributes the rest of the variance
	sum := func(b *Blurred, x vec.V, cells []float64) float64 {
		block, ok := b.index.FindBlock(x.Scale(1 / length))
		if !ok {
			return 0
		}
		w := block.SplineWeights()
		return block.Sum(&w, cells)
	}
	kernel := Blur(t, values, length)
	parallel.For(len(t.Inner), func(lo, hi int) {
		for _, n := range t.Inner[lo:hi] {
			if values[n] > 0 {
				values[n] /= sum(kernel, t.Projections[n].Point, kernel.area)
			}
		}
	})
	spread := Blur(t, values, length)
	return parallel.Map(len(values), func(n int) float64 { return sum(spread, t.Anchor(n), spread.mass) })
}

type weightedPoint struct {
	point  vec.V
	weight float64
}

// sortByPlane orders the points by the tube's lattice planes, for cache locality.
func sortByPlane(t *tube.Tube, points []vec.V, weights []float64) []weightedPoint {
	lowest, planes := float64(t.Cells[0].K), int(t.Cells[len(t.Cells)-1].K-t.Cells[0].K)+1
	plane := func(x vec.V) int { return min(max(int(x.Z/t.Spacing-lowest), 0), planes-1) }
	starts := make([]int, planes+1)
	for _, x := range points {
		starts[plane(x)+1]++
	}
	for k := range planes {
		starts[k+1] += starts[k]
	}
	sorted := make([]weightedPoint, len(points))
	for i, x := range points {
		next := &starts[plane(x)]
		sorted[*next], *next = weightedPoint{x, weights[i]}, *next+1
	}
	return sorted
}

// Deposit distributes each point over the nodes around it, so that the result integrates to its weight.
func Deposit(t *tube.Tube, points []vec.V, weights []float64) []float64 {
	const parts = 4 // fixed, so that the sums do not depend on the thread count
	var sums [parts][]float64
	sorted := sortByPlane(t, points, weights)
	parallel.ForEach(parts, func(_, part int) {
		values := make([]float64, len(t.Cells))
		for _, p := range sorted[part*len(sorted)/parts : (part+1)*len(sorted)/parts] {
			block, ok := t.FindBlock(p.point)
			if !ok || p.weight == 0 {
				continue
			}
			w := block.SplineWeights()
			if area := block.Sum(&w, t.Weight); area > 0 {
				block.Scatter(&w, values, p.weight/area)
			}
		}
		sums[part] = values
	})
	return parallel.Map(len(t.Cells), func(n int) (value float64) {
		for _, values := range &sums {
			value += values[n]
		}
		return value
	})
}
