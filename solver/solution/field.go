package solution

import (
	"monge/solver/lattice"
	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A pointField has a surface point for each node of a tube, and is a quadratic B-spline between the nodes.
// The spline smooths every field equally, so a map from one field to another has second order and is exact for the
// identity. Its weights are positive, so it preserves the order of the nodes' images.
type pointField struct {
	surface surface.Surface
	points  []vec.V
}

func (f *pointField) evaluate(b *lattice.Block) vec.V {
	return surface.Project(f.surface, b.EvaluateSpline(f.points))
}

// differentiate returns the field's derivatives along two directions, per spacing.
func (f *pointField) differentiate(b *lattice.Block, e1, e2 vec.V) (d1, d2 vec.V) {
	x, y, z := b.ComputeSplineDerivatives(f.points)
	return x.Scale(e1.X).AddScaled(e1.Y, y).AddScaled(e1.Z, z), x.Scale(e2.X).AddScaled(e2.Y, y).AddScaled(e2.Z, z)
}

// fillGhosts extends vector fields from the inner nodes to the ghosts, which must be zero. A ghost takes the value at its
// closest point. Beyond a boundary it takes the odd reflection, which preserves the derivative.
func fillGhosts(t *tube.Tube, fields ...[]vec.V) {
	anchors := parallel.Map(len(t.Ghosts), func(g int) lattice.Block {
		anchor, _ := t.FindBlock(t.Anchor(int(t.Ghosts[g])))
		return anchor
	})
	// A block contains ghosts too. The first pass excludes them, and the later passes remove the resulting bias.
	// Half of a block at a boundary is ghosts, so the bias decays more slowly there.
	const closedPassCount, boundaryPassCount = 3, 8
	passCount := closedPassCount
	var pivots []*lattice.Block
	if t.BoundaryDistance != nil {
		passCount = boundaryPassCount
		pivots = parallel.Map(len(t.Ghosts), func(g int) *lattice.Block { return findReflectionPivot(t, int(t.Ghosts[g])) })
	}
	updated, innerMask := make([]vec.V, len(anchors)), buildInnerMask(t)
	innerWeights := parallel.Map(len(anchors), func(g int) float64 { return sumInnerWeights(&anchors[g], innerMask) })
	for _, values := range fields {
		for pass := range passCount {
			parallel.For(len(anchors), func(lo, hi int) {
				for g := lo; g < hi; g++ {
					value := anchors[g].EvaluateSpline(values)
					if pass == 0 {
						value = value.Scale(1 / innerWeights[g])
					}
					if pivots != nil && pivots[g] != nil {
						pivot := pivots[g].EvaluateSpline(values)
						if pass == 0 {
							pivot = pivot.Scale(1 / sumInnerWeights(pivots[g], innerMask))
						}
						value = pivot.Scale(2).Sub(value)
					}
					updated[g] = value
				}
			})
			parallel.For(len(updated), func(lo, hi int) {
				for g := lo; g < hi; g++ {
					values[t.Ghosts[g]] = updated[g]
				}
			})
		}
	}
}

// findReflectionPivot returns the block at the boundary point about which a ghost is reflected, or nil.
func findReflectionPivot(t *tube.Tube, ghost int) *lattice.Block {
	if t.IsOutside(ghost) {
		if block, ok := t.FindBlock(surface.Clamp(t.Surface, t.Projections[ghost].Point)); ok {
			return &block
		}
	}
	return nil
}

// sumInnerWeights returns the spline's total weight on the inner nodes of a block. It is positive.
func sumInnerWeights(b *lattice.Block, innerMask []float64) float64 {
	weights := b.SplineWeights()
	return b.Sum(&weights, innerMask) + epsilon
}

// buildInnerMask returns 1 at inner nodes and 0 at ghosts.
func buildInnerMask(t *tube.Tube) []float64 {
	mask := make([]float64, len(t.Cells))
	parallel.For(len(t.Inner), func(lo, hi int) {
		for _, n := range t.Inner[lo:hi] {
			mask[n] = 1
		}
	})
	return mask
}

// computeSplineCoefficients returns v − h²Δv/8, whose quadratic B-spline reproduces the node values v to third order.
func computeSplineCoefficients(t *tube.Tube, values []float64) []float64 {
	return Deconvolve(t, values, 1.0/4)
}

// Deconvolve returns the node values that a kernel smooths to the given ones, to third order. The kernel's variance is
// along each axis, in squared spacings. The tube must not be a rectangle's.
func Deconvolve(t *tube.Tube, values []float64, variance float64) []float64 {
	corrections, innerMask := make([]float64, len(values)), buildInnerMask(t)
	parallel.For(len(t.Inner), func(lo, hi int) {
		for row := lo; row < hi; row++ {
			_, second := t.Stencils[row].ComputeDifferences(values)
			corrections[t.Inner[row]] = (second.XX + second.YY + second.ZZ) * variance / 2
		}
	})
	return parallel.Map(len(values), func(n int) float64 {
		if !t.IsGhost[n] {
			return values[n] - corrections[n]
		}
		block, _ := t.FindBlock(t.Anchor(n))
		weights := block.SplineWeights()
		return values[n] - block.Sum(&weights, corrections)/sumInnerWeights(&block, innerMask)
	})
}
