package solution

import (
	"context"
	"math"

	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/vec"
)

// InterpolateDensity returns the density that m makes of start, the side from which it maps, at points of the surface that m takes.
func InterpolateDensity(ctx context.Context, m transport.Map, start transport.Side, points []vec.V) []float64 {
	if planMap, ok := m.(*planMap); ok {
		return planMap.interpolateDensity(ctx, points)
	}
	// The density at m(x) is that at x over the area ratio. The search for x begins at a node whose image is near.
	const maxStartCount = 10_000
	t := start.Tube
	stride := len(t.Inner)/maxStartCount | 1
	starts := parallel.Map(len(t.Inner)/stride, func(i int) vec.V { return surface.Clamp(t.Surface, t.Projections[t.Inner[i*stride]].Point) })
	images := parallel.Map(len(starts), func(i int) vec.V { return m.At(starts[i]).Point })
	tree := spatial.NewPointTree(images)
	return parallel.Map(len(points), func(i int) float64 {
		if ctx.Err() != nil {
			return 0
		}
		x, image := findPreimage(m, t.Surface, t.Spacing, starts[max(tree.FindNearestPoint(points[i], images), 0)], points[i])
		density, _, _ := t.Lookup(start.Density, x)
		return max(density, 0) / math.Abs(image.AreaRatio+epsilon)
	})
}

// findPreimage improves x by Gauss–Newton steps, until its image is within a small fraction of the spacing from y.
func findPreimage(m transport.Map, s surface.Surface, spacing float64, x, y vec.V) (vec.V, transport.Image) {
	const (
		maxSteps, maxHalvings = 8, 4
		tolerance             = 0.01 // in spacings
		differenceStep        = 0.1  // in spacings
	)
	image := m.At(x)
	move := func(offset vec.V) vec.V { return surface.Clamp(s, surface.Project(s, x.Add(offset))) }
	for range maxSteps {
		residual := y.Sub(image.Point)
		projection, ok := s.FindClosest(x)
		if !ok || !(residual.Norm() > tolerance*spacing) {
			break
		}
		e1, e2 := projection.Normal.Tangents()
		var offsets, changes [2]vec.V
		for k, direction := range [2]vec.V{e1, e2} {
			// At a boundary, only one of the two opposite steps is possible.
			forward, backward := move(direction.Scale(differenceStep*spacing)).Sub(x), move(direction.Scale(-differenceStep*spacing)).Sub(x)
			if offsets[k] = forward; backward.Norm() > forward.Norm() {
				offsets[k] = backward
			}
			changes[k] = m.At(x.Add(offsets[k])).Point.Sub(image.Point)
		}
		normal := changes[0].Cross(changes[1])
		step := offsets[0].Scale(residual.Cross(changes[1]).Dot(normal)).AddScaled(changes[0].Cross(residual).Dot(normal), offsets[1]).Scale(1 / (normal.Dot(normal) + epsilon))
		for halvings := 0; ; halvings++ {
			if halvings == maxHalvings || !(step.Norm() < math.Inf(1)) {
				return x, image
			}
			next := move(step)
			if nextImage := m.At(next); y.Sub(nextImage.Point).Norm() < residual.Norm() {
				x, image = next, nextImage
				break
			}
			step = step.Scale(0.5)
		}
	}
	return x, image
}
