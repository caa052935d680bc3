package measure

import (
	"context"
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/quadrature"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/stages"
	"monge/stages/internal/gridding"
	"monge/stages/internal/model"
	"monge/stages/internal/solving"
	"monge/stages/internal/spec"
)

const (
	// coarseNodes is the size of the first grid on a shape, and maxNodes that of the last. Each has levelRatio times the nodes of the previous one.
	coarseNodes, maxNodes, levelRatio = 4000, 64_000, 4
	// defaultNodes is the size of the grid on another surface, and for adjustments whose result depends on the grid.
	defaultNodes = 40_000
)

// A level is one grid, which is built on first use, with the densities on it.
type level struct {
	nodeCount int
	model     *model.Model
	nodes     [][]float64 // by density
}

// ensureGrid returns the output's grid, and builds one if there is none.
func (j *job) ensureGrid(ctx context.Context, inputs []spec.Density) (*model.Grid, error) {
	if j.output.Data.Table("nodes") == nil {
		nodeCount := coarseNodes
		if j.domain.Chart == nil || slices.ContainsFunc(inputs, spec.Density.DependsOnGrid) {
			nodeCount = defaultNodes
		}
		m, err := j.buildGrid(ctx, nodeCount)
		if err != nil {
			return nil, err
		}
		m.CopyMask(j.output.Model)
		j.output.Model = m
	}
	return j.output.Grid()
}

// buildGrid uses more nodes if the surface needs them. The grid stage's warnings concern the map, and are discarded.
func (j *job) buildGrid(ctx context.Context, nodeCount int) (*model.Model, error) {
	scratch, s := j.output.NewScratchOutput("grid"), j.domain.Surfaces[0]
	o := gridding.Options{Width: tube.DefaultWidth, Nodes: nodeCount}
	if maxSpacing := tube.MaxSpacing(s, o.Width); tube.EstimateSpacing(s, o.Width, float64(nodeCount)) > maxSpacing {
		if o.Nodes = 0; j.domain.Chart != nil {
			const margin = 0.99 // against rounding
			o.Spacing = margin * maxSpacing * j.domain.Scale
		}
	}
	err := gridding.Build(ctx, scratch, &o)
	return scratch.Model, err
}

// listLevels returns the output's grid, and on a shape the finer ones on which the densities can be averaged again.
func (j *job) listLevels(canRefine bool) []*level {
	g, err := j.output.Grid()
	if err != nil {
		return nil
	}
	first := &level{nodeCount: len(g.Source().Inner), model: j.output.Model}
	for _, d := range j.densities {
		first.nodes = append(first.nodes, d.Nodes)
	}
	levels := []*level{first}
	for count := levelRatio * first.nodeCount; canRefine && j.domain.Chart != nil && count < 2*maxNodes; count *= levelRatio {
		levels = append(levels, &level{nodeCount: count, nodes: make([][]float64, len(j.densities))})
	}
	return levels
}

// solveByNewton returns the most accurate distance that it finds, whose error is infinite if there is none. isAccurate is false if a
// plan may be much better.
func (j *job) solveByNewton(ctx context.Context, source, target int, pair *quadrature.Pair) (best Distance, isAccurate bool) {
	const errorRatio = 6 // the error falls by 16 from one level to the next for smooth densities, and by 4 to 8 for rough ones
	ctx = stages.WithObserver(ctx, nil)
	best.Error = math.Inf(1)
	var previous transport.Solution
	for index, l := range j.levels {
		nodes, ok := j.averageOnLevel(ctx, l, source, target)
		if !ok {
			break
		}
		result, ok := solving.ComputeCertifiedDistance(ctx, l.model, nodes, pair, j.choice.Name, previous)
		if !ok || result.Error >= best.Error {
			break
		}
		hasStalled := result.Error > best.Error/2
		best, previous = Distance{Value: result.Value, Error: result.Error, Method: "newton"}, result.Solution
		// No method removes the input's error, so the grid's need not be far below it.
		gridError, minError := (result.Error-result.InputError)/result.Value, min(result.InputError/result.Value, dataTolerance)
		acceptable, remaining := max(j.tolerance, plan.TargetError, minError), float64(len(j.levels)-1-index)
		isAccurate = gridError <= acceptable
		if gridError <= max(j.tolerance-minError, minError) || hasStalled || gridError > acceptable*math.Pow(errorRatio, remaining) {
			break
		}
	}
	return best, isAccurate
}

// averageOnLevel returns two of the densities on a level's grid, or false if that cannot be built or misses their mass.
func (j *job) averageOnLevel(ctx context.Context, l *level, indices ...int) (nodes [2][]float64, ok bool) {
	var err error
	if l.model == nil {
		if l.model, err = j.buildGrid(ctx, l.nodeCount); err != nil {
			l.model = nil
			return nodes, false
		}
	}
	g, _ := l.model.Grid() // it has just been built
	for side, i := range indices {
		if l.nodes[i] == nil {
			t := g.Source()
			values := make([]float64, len(t.Cells))
			if j.densities[i].Field == nil {
				first, _ := j.output.Grid()
				values = parallel.Map(len(values), func(n int) float64 { return model.Interpolate(first.Source(), j.densities[i].Nodes, t.Anchor(n)) })
			} else if values, err = spec.AverageField(t, j.densities[i].Field); err != nil {
				return nodes, false
			}
			if !(t.Integrate(values) > 0) {
				return nodes, false
			}
			g.Normalize(t, values)
			l.nodes[i] = values
		}
		nodes[side] = l.nodes[i]
	}
	return nodes, true
}
