// Package mapper evaluates a solved map at points of the input surface.
package mapper

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/model"
)

// A Mapper evaluates a solution in one direction. It records results and warnings in its stage output.
type Mapper struct {
	output      *model.StageOutput
	grid        *model.Grid // in the frame of the start region
	solution    *model.Solution
	inverse     bool
	start, end  transport.Side
	transfer    *surfaceTransfer
	flow        transport.Solution // nil until a plan needs it
	transported [2][]float64       // nil until the flow of an unbalanced plan needs them
	sphere      sphere
	options     Options
}

// New returns a Mapper for the solution in d.
func New(d *model.StageOutput, inverse bool) (*Mapper, error) {
	s, err := d.Solution()
	if err != nil {
		return nil, err
	}
	mp := &Mapper{output: d, solution: s, inverse: inverse, start: s.Source, end: s.Target}
	if inverse {
		mp.start, mp.end = s.Target, s.Source
	}
	mp.grid = s.Grid.ForTube(mp.start.Tube)
	if mp.transfer, err = mp.newSurfaceTransfer(); err == nil {
		mp.sphere = mp.findSphere()
	}
	return mp, err
}

// Run implements the map stage.
func Run(ctx context.Context, d *model.StageOutput, o Options) (*model.MappedPoints, error) {
	mp, err := New(d, o.Inverse)
	if err != nil {
		return nil, err
	}
	query, err := mp.LoadQueryPoints(ctx, o.At)
	if err != nil {
		return nil, err
	} else if err := o.checkApplicable(mp, query); err != nil {
		return nil, err
	}
	stages.ReportProgress(ctx, "mapping", 0.3)
	mp.options = o
	mapped, err := mp.Move(ctx, query, o.getTime())
	if err == nil {
		err = d.AddMaskColumn(mapped.Points, func(row int) vec.V { return query.starts[row].input })
	}
	if err != nil || o.Time == nil || !mp.solution.IsDistance {
		return mapped, err
	}
	stages.ReportProgress(ctx, "interpolating the density", 0.7)
	density, err := mp.interpolateDensity(ctx, query, *o.Time)
	if err == nil {
		addColumn(mapped.Points, "interpolated_density", density)
	}
	return mapped, err
}

// Move maps the query points by the fraction time of their displacement. Where that would damage a mesh or cluster samples, it adds
// adapted images.
func (mp *Mapper) Move(ctx context.Context, query *QueryPoints, time float64) (*model.MappedPoints, error) {
	mapped := &model.MappedPoints{Corners: query.corners, Structure: query.structure, MapOptions: transport.MapOptions{Inverse: mp.inverse, Time: time}}
	if err := mp.prepareMesh(query); err != nil {
		return nil, err
	}
	isPlan := mp.solution.GetSummary().IsPlan
	transported, err := mp.moveOptimally(ctx, query, mapped.MapOptions)
	final := transported
	if err == nil && isPlan && !mp.options.isPlain() && (query.corners != nil || query.isSamples) {
		final, err = mp.moveContinuously(ctx, query, mapped.MapOptions)
	}
	continuous := final
	if err == nil && query.welded != nil && mp.canAdapt() {
		final, err = mp.adaptMesh(ctx, query, continuous, time)
	}
	if err != nil {
		return nil, err
	}
	userPoints := mp.convertToUser(query, final)
	mp.reportInvertedSolids(query, query.dependents.move(ctx, userPoints))
	if query.welded != nil {
		mp.reportQuality(query, final, userPoints, final != continuous)
	}
	mapped.Points = mp.buildColumns(query, final.images, userPoints)
	if final != transported {
		adapted := mapped.Points
		mapped.Points, mapped.IsAdapted = mp.buildTable(ctx, query, transported), !mp.options.Settle
		for _, pair := range model.AdaptedColumns {
			if name := pair[0]; adapted.Has(name) && mapped.IsAdapted {
				mapped.Points.CopyColumn(adapted, name, pair[1])
			} else if adapted.Has(name) {
				mapped.Points.CopyColumn(adapted, name, name)
			}
		}
	}
	if isPlan {
		mapped.Points.SetFloats("split_fraction", parallel.Map(len(userPoints), func(i int) float64 { return transported.images[i].SplitFraction }))
	}
	if !mp.solution.Unbalanced.IsBalanced() {
		mapped.Points.SetFloats("mass_ratio", parallel.Map(len(userPoints), func(i int) float64 { return transported.images[i].MassRatio }))
	}
	query.copyColumns(mapped.Points)
	return mapped, cmp.Or(mp.addLonLat(mapped), mp.addDisplacement(query, mapped.Points), ctx.Err())
}

// moveOptimally evaluates the solution's own map.
func (mp *Mapper) moveOptimally(ctx context.Context, query *QueryPoints, options transport.MapOptions) (*movement, error) {
	if mp.solution.GetSummary().IsPlan {
		return mp.moveByPlan(ctx, query, options)
	}
	return mp.moveContinuously(ctx, query, options)
}

// moveContinuously evaluates the solution's map, or the flow if the solution is a plan.
func (mp *Mapper) moveContinuously(ctx context.Context, query *QueryPoints, options transport.MapOptions) (*movement, error) {
	s, err := mp.getContinuousSolution(ctx)
	if err != nil {
		return nil, err
	}
	images, err := mp.evaluateMap(ctx, s, options, len(query.starts), func(i int) vec.V { return query.starts[i].proxy })
	if err != nil {
		return nil, err
	}
	m := &movement{images: images, points: make([]vec.V, len(images))}
	parallel.For(len(images), func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.points[i] = mp.transfer.transferBack(query.starts[i], images[i].Point)
			images[i].AreaRatio *= mp.grid.InterpolateAreaFactor(images[i].Point) / mp.grid.InterpolateAreaFactor(query.starts[i].proxy)
		}
	})
	if query.welded != nil {
		mp.untangleTransfer(ctx, query, m)
	}
	return m, nil
}

func (mp *Mapper) evaluateMap(ctx context.Context, s transport.Solution, options transport.MapOptions, count int, getStart func(int) vec.V) ([]transport.Image, error) {
	transportMap, err := mp.newMap(ctx, s, options)
	if err != nil {
		return nil, err
	}
	images := make([]transport.Image, count)
	parallel.For(count, func(lo, hi int) {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			images[i] = transportMap.At(getStart(i))
		}
	})
	if slices.ContainsFunc(images, func(image transport.Image) bool { return math.IsNaN(image.Point.X) }) {
		return nil, stages.BadInput("table nodes: %w; run monge solve again", transport.ErrNoImage)
	}
	return images, ctx.Err()
}

// newMap returns a solution's map, or an error that names the flag or the stage to change.
func (mp *Mapper) newMap(ctx context.Context, s transport.Solution, options transport.MapOptions) (transport.Map, error) {
	m, err := s.NewMap(ctx, options)
	switch {
	case errors.Is(err, transport.ErrNoInterpolation):
		return nil, stages.BadInput("--time %g requires a distance cost; the dataset's cost is %q", options.Time, mp.solution.Choice.Name)
	case errors.Is(err, transport.ErrNoImage):
		return nil, stages.BadInput("table nodes: %w; run monge solve again", err)
	}
	return m, err
}

// MapInputMesh applies the full forward map to the input mesh, for a model whose mapped points are missing or unsuitable.
func MapInputMesh(ctx context.Context, m *model.Model) (*model.MappedPoints, error) {
	mp, err := New(m.NewScratchOutput("map"), false)
	if err != nil {
		return nil, err
	}
	query, err := mp.LoadQueryPoints(ctx, "")
	if err != nil {
		return nil, err
	}
	return mp.Move(ctx, query, 1)
}
