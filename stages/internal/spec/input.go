package spec

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"monge/solver/density"
	"monge/solver/quadrature"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

// newBoxField returns the field of a function that is a mean over a box.
func newBoxField(mean density.BoxMean) *quadrature.Field {
	evaluator := quadrature.Evaluator{Evaluate: func(values []float64, points []vec.V, width float64) {
		for i, x := range points {
			values[i] = mean(x, width)
		}
	}}
	return &quadrature.Field{NewEvaluator: func() quadrature.Evaluator { return evaluator }, IsFiltered: true}
}

func newPointField(f density.Function) *quadrature.Field {
	field := newBoxField(func(x vec.V, _ float64) float64 { return f(x) })
	field.IsFiltered = false
	return field
}

// An adjustment maps a SPEC's value v, where a fraction c of the surface has data, to max(scale·v + shift·c, floor).
type adjustment struct{ scale, shift, floor float64 }

// findAdjustment returns the affine function that has taken the values before to those after.
func findAdjustment(before, after []float64) adjustment {
	low, high := floats.MinIdx(before), floats.MaxIdx(before)
	if before[low] == before[high] {
		return adjustment{shift: after[low]}
	}
	scale := (after[high] - after[low]) / (before[high] - before[low])
	return adjustment{scale: scale, shift: after[low] - scale*before[low]}
}

// apply returns the adjusted field. coverage is nil if there is data everywhere.
func (a adjustment) apply(field, coverage *quadrature.Field) *quadrature.Field {
	adjusted := *field
	adjusted.NewEvaluator = func() quadrature.Evaluator {
		inner := field.NewEvaluator()
		e := quadrature.Evaluator{Evaluate: func(values []float64, points []vec.V, width float64) {
			inner.Evaluate(values, points, width)
			for i, value := range values {
				shift := [1]float64{1}
				if coverage != nil && a.shift != 0 {
					shift[0] = evaluateAt(coverage, points[i], width)
				}
				values[i] = max(a.scale*value+a.shift*shift[0], a.floor)
			}
		}}
		if inner.Bound != nil {
			e.Bound = func(p *quadrature.Patch) (float64, float64) {
				low, high := inner.Bound(p)
				low, high = a.scale*low+a.shift, a.scale*high+a.shift
				return max(min(low, high), a.floor), max(low, high, a.floor)
			}
		}
		return e
	}
	return &adjusted
}

func evaluateAt(field *quadrature.Field, x vec.V, width float64) float64 {
	value := make([]float64, 1)
	field.NewEvaluator().Evaluate(value, []vec.V{x}, width)
	return value[0]
}

// chooseQuadrature returns the limits of a quadrature that is a few times finer than a grid, where the densities need that.
func chooseQuadrature(t *tube.Tube, areFormulas bool) quadrature.Options {
	const (
		// A cell of a coarse grid gets pointsPerCell. On a fine one, maxInitialPoints integrate a smooth density to about 1e-8.
		pointsPerCell, minInitialPoints, maxInitialPoints = 5, 2000, 17_000
		// Data is rough everywhere, so more points gain little.
		formulaGrowth, dataGrowth = 4, 2
		tolerance                 = 4e-4
	)
	count := min(max(int(pointsPerCell*t.Area()/(t.Spacing*t.Spacing)), minInitialPoints), maxInitialPoints)
	o := quadrature.Options{MinPoints: count, MaxPoints: dataGrowth * count, Tolerance: tolerance}
	if areFormulas {
		o.MaxPoints = formulaGrowth * count
	}
	return o
}

// sampleInput returns the input forms of the source and the target, and adds the features that only those have to the nodes.
func sampleInput(ctx context.Context, sides []*side, densities []model.Density) (*quadrature.Pair, error) {
	d, t := sides[0].output, sides[0].tube
	sampled, err := d.SampleDensities(ctx, densities, chooseQuadrature(t, IsFormula(sides[0].Spec) && IsFormula(sides[1].Spec)))
	if err != nil || !(sampled.GetTotal(0) > 0 && sampled.GetTotal(1) > 0) {
		return nil, err
	}
	pair := sampled.SelectPair(0, 1)
	for i, s := range sides {
		if s.mask != nil && s.Contrast == 0 {
			d.SetResult(s.name+"_mass", pair.Totals[i])
		} else if s.isFormula && s.domain.Kind == surfaces.Mesh && len(s.domain.Surfaces) == 1 && !s.Invert {
			if err := s.recordMeshMass(ctx, sampled.GetTotal(i)); err != nil {
				return nil, err
			}
		}
		// The field has about the scale of the nodes, whose mass is 1.
		const minHiddenMass = 1e-3
		if total := sampled.GetTotal(i); s.isFormula && total > 1+minHiddenMass {
			s.depositHiddenMass(densities[i].Nodes, pair.Points, pair.Areas, floats.ScaleTo(make([]float64, len(pair.Points)), total, pair.Masses[i]), total-1)
			s.domain.Normalize(t, densities[i].Nodes)
		}
	}
	return pair, nil
}

// recordMeshMass records a formula's integral over the input mesh, given that of its adjusted field.
func (s *side) recordMeshMass(ctx context.Context, adjustedTotal float64) error {
	if s.Blur == 0 && s.adjust.shift == 0 && s.adjust.floor == 0 {
		s.recordMass(adjustedTotal / s.adjust.scale)
		return nil
	}
	sampled, err := s.output.SampleDensities(ctx, []model.Density{{Field: s.field}}, chooseQuadrature(s.tube, true))
	if err == nil {
		s.recordMass(sampled.GetTotal(0))
	}
	return err
}

// depositHiddenMass adds at most the given mass to the nodes, where the density of some points is far above theirs.
func (s *side) depositHiddenMass(nodes []float64, points []vec.V, areas, masses []float64, hiddenMass float64) {
	const minRatio = 3 // above that of a smooth density's value to its interpolant
	for i, x := range points {
		if !(masses[i] > minRatio*areas[i]*model.Interpolate(s.tube, nodes, x)) {
			masses[i] = 0
		}
	}
	floats.AddScaled(nodes, min(hiddenMass/(floats.Sum(masses)+math.SmallestNonzeroFloat64), 1), density.Deposit(s.tube, points, masses))
}

// findHiddenFeatures searches for the mass of a formula that is 0 at every point that the nodes sampled.
func (s *side) findHiddenFeatures(ctx context.Context, nodes []float64) error {
	sampled, err := s.output.SampleDensities(ctx, []model.Density{{Field: s.field}}, chooseQuadrature(s.tube, true))
	if err == nil && sampled.GetTotal(0) > 0 {
		pair := sampled.SelectPair(0, 0)
		floats.AddScaled(nodes, sampled.GetTotal(0), density.Deposit(s.tube, pair.Points, pair.Masses[0]))
	}
	return err
}
