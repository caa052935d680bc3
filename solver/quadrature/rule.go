package quadrature

import (
	"math"
	"math/rand/v2"

	"monge/solver/vec"
)

// NodeCount is the number of points in a triangle.
const NodeCount = 7

// Nodes are the barycentric coordinates of Radon's rule, which has degree five: the centroid, three points near the
// midpoints of the edges, and three near the corners. ruleWeights are their fractions of the area.
var Nodes, ruleWeights = func() (nodes [NodeCount][3]float64, weights [NodeCount]float64) {
	nodes[0], weights[0] = [3]float64{1.0 / 3, 1.0 / 3, 1.0 / 3}, 9.0/40
	for orbit, root := range [2]float64{math.Sqrt(15), -math.Sqrt(15)} {
		a := (6 + root) / 21
		for k := range 3 {
			n := 1 + 3*orbit + k
			nodes[n], weights[n] = [3]float64{a, a, a}, (155+root)/1200
			nodes[n][k] = 1 - 2*a
		}
	}
	return nodes, weights
}()

// estimateRuleError returns the error of the rule's mean, with a sign that is the same for similar functions. It is scaled to the
// typical error where a jump crosses the triangle, and is far too large for a smooth function.
func estimateRuleError(values *[NodeCount]float64, spread float64) float64 {
	const nullScale, curvatureScale = 0.4, 0.1
	inner, outer := (values[1]+values[2]+values[3])/3, (values[4]+values[5]+values[6])/3
	// Each inner point is opposite an outer one, across the centroid, at this ratio of distances.
	ratio := (Nodes[1][1] - 1.0/3) / (1.0/3 - Nodes[4][1])
	// This combination vanishes for any quadratic, but also by chance for an oscillation that the points do not resolve.
	null := nullScale * (inner - values[0] - ratio*ratio*(outer-values[0]))
	// Such an oscillation has second differences of the size of its spread. Their square over that has the order of the next term.
	curvature := 0.0
	for k := range 3 {
		secondDifference := values[1+k] - values[0] + ratio*(values[4+k]-values[0])
		curvature += secondDifference * secondDifference
	}
	if spread > 0 {
		curvature = curvatureScale * curvature / spread // in this order, as spread may be subnormal
	}
	return math.Copysign(math.Abs(null)+curvature, null)
}

// computeOffset returns a number between −1 and 1 that varies irregularly with its key.
func computeOffset(key int) float64 {
	return 2*rand.New(rand.NewPCG(uint64(key), 0)).Float64() - 1
}

// combine returns the point with the given barycentric coordinates.
func combine(corners *[3]vec.V, weights [3]float64) vec.V {
	return corners[0].Scale(weights[0]).AddScaled(weights[1], corners[1]).AddScaled(weights[2], corners[2])
}
