package solution

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/cost"
	"monge/solver/internal/ampere"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/sampling"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/vec"
)

// A Move is a node that holds the potential, with its image.
type Move struct {
	Node   int32
	From   cost.Frame
	P1, P2 float64 // the potential's gradient in that frame
	To     vec.V
	Cost   float64
}

// A Weighting is the measure from which moves are sampled.
type Weighting int

// The weightings.
const (
	ByMass Weighting = iota
	ByCost           // the density times the squared gradient, for a distance cost
)

// SampleMoves returns about count moves, each of which represents the same fraction of the measure.
func (p *Potential) SampleMoves(count int, weighting Weighting) []Move {
	primary, _ := p.OrderSides()
	t, v := primary.Tube, p.Values
	weights := parallel.Map(len(t.Inner), func(row int) float64 {
		n := t.Inner[row]
		if weighting == ByMass {
			return t.Weight[n] * primary.Density[n]
		}
		s := &t.Stencils[row]
		difference := vec.V{X: v[n+1] - v[n-1], Y: v[s[5]] - v[s[3]], Z: v[s[7]] - v[s[1]]}
		return t.Weight[n] * primary.Density[n] * difference.Dot(difference)
	})
	rows, function := sampling.SampleByWeight(weights, count), cost.NewGeneratingFunction(p.Problem.Cost)
	return parallel.Map(len(rows), func(i int) Move {
		n := t.Inner[rows[i]]
		m := Move{Node: n, From: cost.NewFrame(t.Projections[n].Point, t.Projections[n].Normal)}
		m.P1, m.P2 = ampere.ComputeGradientAt(t, rows[i], v)
		image, _ := function.ComputeImage(&m.From, v[n], m.P1, m.P2)
		m.To, m.Cost = image.Point, function.ComputeCost(m.From.Point, v[n], image.Point, m.From.Tangent(m.P1, m.P2))
		return m
	})
}

const (
	// gapMoveCount is enough to detect 1% of the mass that has a cheaper source.
	gapMoveCount = 200
	// candidateCount is the number of other sources that are tried for each image.
	candidateCount = 1000
	// graphNodeCount is about the number of nodes among which shortest paths to the candidates are found.
	graphNodeCount = 3000
	// minCandidateDensity, relative to the mean, excludes sites that have too little mass to replace any source.
	minCandidateDensity = 0.02
)

// computeGap returns the duality gap: the mean over the moves of
//
//	c(x, y) + u(x) − min over x′ of (c(x′, y) + u(x′)),  y = m(x).
//
// It is 0 if each point is the best source for its own image, which makes the map optimal globally, and not only
// locally. Otherwise it bounds the cost that a better plan could save, by Kantorovich duality.
func (p *Potential) computeGap(ctx context.Context, moves []Move) float64 {
	primary, _ := p.OrderSides()
	t, u := primary.Tube, p.Values
	minima := parallel.Map(len(moves), func(i int) float64 { return moves[i].Cost + u[moves[i].Node] })
	total := floats.Sum(minima)
	if p.Problem.Cost.Traits().IsIntegrated {
		minimizeOverShortestPaths(ctx, primary, u, moves, minima)
	} else {
		masses := parallel.Map(len(u), func(n int) float64 { return t.Weight[n] * primary.Density[n] })
		candidates, function := sampling.SampleByWeight(masses, candidateCount), cost.NewGeneratingFunction(p.Problem.Cost)
		parallel.ForEach(len(moves), func(_, i int) {
			for _, n := range candidates {
				minima[i] = function.Minimize(minima[i], t.Projections[n].Point, u[n], moves[i].To)
			}
		})
	}
	return max(total-floats.Sum(minima), 0) / float64(len(moves))
}

// minimizeOverShortestPaths lowers minima to the candidates' d²/2 + u, with distances d from a graph on a sample of the nodes.
func minimizeOverShortestPaths(ctx context.Context, side transport.Side, u []float64, moves []Move, minima []float64) {
	t, area := side.Tube, side.Tube.Area()
	nodes := slices.Compact(sampling.SampleByWeight(t.Weight, graphNodeCount))
	points := parallel.Map(len(nodes), func(i int) surface.Projection { return t.Projections[nodes[i]] })
	imageIndices := make([]int32, len(moves))
	for i, m := range moves {
		projection, _ := t.Surface.FindClosest(m.To)
		imageIndices[i] = int32(len(points))
		points = append(points, projection)
	}
	metric.MeasureCloudPaths(ctx, t.Surface, points, imageIndices, candidateCount, func(i int, candidates []int32, lengths []float32) {
		for k, point := range candidates {
			if int(point) < len(nodes) && side.Density[nodes[point]]*area > minCandidateDensity {
				minima[i] = min(minima[i], float64(lengths[k]*lengths[k])/2+u[nodes[point]])
			}
		}
	})
}
