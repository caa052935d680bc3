package mapper

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/meshopt"
	"monge/solver/parallel"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
)

// This file decides whether the transport map damages a mesh, and adapts the images if it does.

// A movement is the image of each query point, in the solver's units.
type movement struct {
	images []transport.Image // whose points are on the proxy surface
	points []vec.V           // on the input surface
	// invertedCount is the number of cells of the welded mesh that points inverts.
	invertedCount int
	sizeErrors    *[2]meshopt.SizeError // see measureSizeErrors
}

// measureSizeErrors returns the size error of the query's mesh before and after a movement, which remembers them.
func (mp *Mapper) measureSizeErrors(query *QueryPoints, m *movement) (before, after meshopt.SizeError) {
	if m.sizeErrors == nil {
		var patches []int32
		if query.isInputMesh || query.isFromFile {
			patches = query.welded.getFeatures().SmoothPatches()
		}
		before, after = meshopt.MeasureSizeError(query.welded.Mesh, patches, mp.sphere.projectMoved(query, m.points), mp.getSizeDensities(query))
		m.sizeErrors = &[2]meshopt.SizeError{before, after}
	}
	return m.sizeErrors[0], m.sizeErrors[1]
}

// isLessEven reports whether a movement takes the cells' sizes further from the target. At a fraction of the time it may.
func (mp *Mapper) isLessEven(query *QueryPoints, m *movement) bool {
	const roundoff = 1e-9
	before, after := mp.measureSizeErrors(query, m)
	return mp.options.getTime() == 1 && after.WithinPatches > before.WithinPatches+roundoff
}

// canAdapt reports whether the options and the cost allow the images of a mesh to be changed.
func (mp *Mapper) canAdapt() bool {
	return !mp.options.isPlain() && mp.solution.IsDistance && mp.start.Tube == mp.end.Tube
}

// keepsFeatures reports whether a mesh must keep its angles and features, and not only its orientation. By default that is a user's
// mesh of the whole surface. The boundary of a mesh that covers only a part is meant to move.
func (mp *Mapper) keepsFeatures(query *QueryPoints) bool {
	const minAreaFraction = 0.8 // a coarse mesh of the whole surface has more
	if query.isInputMesh || mp.options.Settle || mp.options.MinAngle != 0 {
		return true
	}
	return query.isFromFile && query.welded.computeArea() >= minAreaFraction*mp.start.Tube.Area()
}

// adaptMesh returns plain itself if it meets the mesh's constraints, and otherwise a movement that does.
func (mp *Mapper) adaptMesh(ctx context.Context, query *QueryPoints, plain *movement, time float64) (*movement, error) {
	if !mp.keepsFeatures(query) {
		return mp.repairInverted(ctx, query, plain, time)
	}
	if needsOptimization := mp.isDamaged(ctx, query, plain) || mp.options.Settle && mp.isUneven(query, plain); !needsOptimization {
		return plain, nil
	}
	stages.ReportProgress(ctx, "optimizing the mesh", 0.5)
	placement, _ := mp.newPlacements(nil, nil, query.isInputMesh)
	options := meshopt.Options{Densities: mp.getSizeDensities(query), MinAngle: mp.options.MinAngle, GetNormal: placement.GetNormal, InitialGuess: plain.points}
	if time != 1 { // no density is known at that time
		const minAreaRatio = 1e-3 // for where the map folds
		options.LogAreaRatios = parallel.Map(len(plain.images), func(i int) float64 { return math.Log(max(plain.images[i].AreaRatio, minAreaRatio)) })
	}
	// The interior of a volume may be unable to follow its boundary, a curved edge may cross its cell, and a large cell may cut through
	// a thin part. The next attempt starts from the input, which shears less, and each later one changes the sizes by half as much.
	const maxAttempts = 7
	for range maxAttempts {
		points, err := mp.optimizeMesh(ctx, query, options)
		if err != nil {
			return nil, err
		}
		adapted := mp.newAdaptedMovement(query, plain, points)
		if mp.options.MinAngle == 0 && mp.isLessEven(query, adapted) {
			break
		} else if len(mp.newUntangler(query, points).ListInverted()) == 0 && !mp.invertsElements(ctx, query, adapted) {
			return adapted, ctx.Err()
		}
		if options.InitialGuess == nil {
			query.isReduced = true
			options.LogAreaRatios = parallel.Map(len(points), func(i int) float64 { return math.Log(adapted.images[i].AreaRatio) / 2 })
		}
		options.InitialGuess = nil
	}
	return mp.newAdaptedMovement(query, plain, query.welded.Points), nil
}

func (mp *Mapper) isDamaged(ctx context.Context, query *QueryPoints, m *movement) bool {
	if m.invertedCount > 0 {
		return true
	}
	displacedCount, _ := query.countDisplaced(m.points)
	return displacedCount > 0 || query.welded.getFeatures().CountThinCells(mp.sphere.projectMoved(query, m.points), mp.options.MinAngle) > 0 ||
		mp.invertsElements(ctx, query, m) || mp.isLessEven(query, m)
}

// isUneven reports whether optimizing would be worth asking for. The map evens out the density, but not the differences between
// neighboring cells, and nothing that the grid does not resolve.
func (mp *Mapper) isUneven(query *QueryPoints, m *movement) bool {
	const maxSizeError = 0.03
	_, after := mp.measureSizeErrors(query, m)
	return after.WithinPatches > maxSizeError
}

// optimizeMesh returns the optimized position of each query point, on the input surface.
func (mp *Mapper) optimizeMesh(ctx context.Context, query *QueryPoints, options meshopt.Options) ([]vec.V, error) {
	welded := query.welded
	points, err := meshopt.Optimize(ctx, welded.getFeatures(), options)
	if err != nil || query.isInputMesh {
		return points, err
	}
	return parallel.Map(len(points), func(i int) vec.V {
		if points[i] == welded.Points[i] {
			return points[i]
		}
		return mp.transfer.constrain(query.starts[i], points[i])
	}), nil
}

// newAdaptedMovement returns plain with the vertices of the welded mesh at points.
func (mp *Mapper) newAdaptedMovement(query *QueryPoints, plain *movement, points []vec.V) *movement {
	welded := query.welded
	adapted := &movement{images: slices.Clone(plain.images), points: slices.Clone(plain.points)}
	areasBefore, areasAfter := meshopt.VertexAreas(welded.Points, welded.Cells), meshopt.VertexAreas(points, welded.Cells)
	parallel.For(len(points), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			from, kept, image := query.starts[i], welded.representatives[i], &adapted.images[i]
			if areasBefore[kept] == 0 { // not a corner of any cell
				image.AreaRatio = math.Abs(image.AreaRatio)
				continue
			}
			image.AreaRatio = areasAfter[kept] / areasBefore[kept]
			switch points[kept] {
			case welded.Points[kept]:
				adapted.points[i], image.Point, image.Distance = from.input, from.proxy, 0
			case plain.points[i]:
			default:
				adapted.points[i], image.Point, image.Distance = points[kept], mp.transfer.projectToProxy(points[kept]), points[kept].Sub(from.input).Norm()
			}
		}
	})
	return adapted
}

// computeArea returns the area of the cells before they move.
func (w *weldedMesh) computeArea() float64 {
	return floats.Sum(meshopt.ComputeDoubleAreas(w.Points, w.Cells)) / 2
}
