package solution

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/tube"
	"monge/solver/vec"
)

// PlanMethod is the name of the method whose solutions are a [Plan].
const PlanMethod = "sinkhorn"

// A Plan is an optimal plan between sites of the input surface. Its map may jump. The embedded Potential approximates the
// source's at the nodes.
type Plan struct {
	*Potential
	distanceError float64
	gap           float64
	sides         [2]plan.Sites // the source's and the target's, as they are stored
	plan          *plan.Plan    // nil until a map needs it
}

// NewPlan returns the solution of problem that result holds.
func NewPlan(problem transport.Problem, result *plan.Result) *Plan {
	summary := result.Summary
	summary.Method, summary.IsPlan = PlanMethod, true
	t, evaluate := problem.Source.Tube, result.NewPotentialInterpolant()
	// The Kantorovich potential is the derivative of the cost, which is −u.
	values := parallel.Map(len(t.Cells), func(n int) float64 {
		return -problem.Unbalanced.ConvertDerivative(evaluate(t.Anchor(n)), false)
	})
	if problem.Unbalanced.IsBalanced() {
		floats.AddConst(-problem.Source.Mean(values), values)
	}
	return &Plan{
		Potential: &Potential{Summary: summary, Problem: problem, Values: values}, distanceError: result.Error,
		gap: result.Gap, sides: [2]plan.Sites{*result.Source, *result.Target}, plan: result.Plan,
	}
}

// EstimateDistance implements [transport.Solution]. The cost is already the dual value for the input's masses.
func (p *Plan) EstimateDistance(context.Context) (transport.Estimate, error) {
	return transport.Estimate{Distance: math.Sqrt(2 * p.Cost), Error: p.distanceError}, nil
}

// ComputeDualityGap implements [transport.Solution].
func (p *Plan) ComputeDualityGap(context.Context) float64 { return p.gap }

// EvaluatePotential implements [transport.Solution].
func (p *Plan) EvaluatePotential(ctx context.Context, t *tube.Tube, dual bool, getPoint func(int) vec.V) ([]float64, error) {
	if !dual {
		return parallel.Map(len(t.Cells), func(n int) float64 {
			value, _, _ := p.Problem.Source.Tube.Lookup(p.Values, getPoint(n))
			return value
		}), nil
	}
	m, err := p.NewMap(ctx, transport.MapOptions{Inverse: true, Time: 1})
	if err != nil {
		return nil, err
	}
	return parallel.Map(len(t.Cells), func(n int) float64 { return m.At(getPoint(n)).Potential }), nil
}

// NewMap implements [transport.Solution]. It is not safe for concurrent use.
func (p *Plan) NewMap(ctx context.Context, options transport.MapOptions) (transport.Map, error) {
	if p.plan == nil {
		if err := p.restore(ctx); err != nil {
			return nil, err
		}
	}
	start := p.plan.Source
	if options.Inverse {
		start = p.plan.Target
	}
	m := &planMap{Map: p.plan.NewMap(options.Inverse), MapOptions: options, solution: p}
	if p.Problem.Unbalanced.IsBalanced() {
		m.meanPotential = floats.Dot(start.Masses, start.Potential) - floats.Dot(start.Masses, start.SelfPotential)
	}
	return m, nil
}

// restore rebuilds the plan from the stored sites. If they do not suit the metric, it solves the problem again.
func (p *Plan) restore(ctx context.Context) error {
	pair, err := p.Problem.Input.SampleDensities(ctx, 0)
	if err != nil {
		return err
	}
	space, err := p.Problem.Input.NewMetric(ctx, pair)
	if err != nil {
		return err
	}
	restored, ok := plan.Restore(ctx, space, pair, p.sides[0], p.sides[1], p.Blur*p.Blur, p.Problem.Unbalanced.Length)
	if !ok {
		result, err := plan.Solve(ctx, space, pair, plan.Options{SiteCount: p.SiteCount, UnbalancedLength: p.Problem.Unbalanced.Length})
		if err != nil {
			return err
		}
		restored, p.LengthScale = result.Plan, result.LengthScale
	}
	p.plan = restored
	return ctx.Err()
}

type planMap struct {
	*plan.Map
	solution *Plan
	transport.MapOptions
	meanPotential float64
}

// At takes a point of the input surface. Under the Euclidean cost, the image is only near that surface.
func (m *planMap) At(x vec.V) transport.Image {
	space, scale := m.solution.plan.Space, m.solution.LengthScale
	start := space.Locate(x, metric.Anywhere)
	image := m.Map.At(&start)
	mode := &image.Modes[0]
	point := mode.Point.Position
	if m.Time == 0 {
		point = x
	} else if m.Time < 1 {
		point = space.Interpolate(&start, &mode.Point, m.Time).Position
	}
	unbalanced := m.solution.Problem.Unbalanced
	potential, massRatio := m.ConvertImage(&start, &image, scale)
	return transport.Image{
		Potential: -unbalanced.ConvertDerivative(potential-scale*scale*m.meanPotential, m.Inverse), MassRatio: unbalanced.GetMassFactor(m.Inverse) * massRatio,
		Point: point, Distance: m.Time * scale * math.Sqrt(mode.SquaredDistance),
		AreaRatio: mode.ComputeAreaRatio(m.Time), SplitFraction: 1 - mode.Fraction,
	}
}

func (m *planMap) interpolateDensity(ctx context.Context, points []vec.V) []float64 {
	space, problem := m.solution.plan.Space, m.solution.Problem
	query := plan.DensityQuery{Time: m.Time, Project: func(p metric.Point) metric.Point { return p }}
	if query.Masses = problem.Unbalanced.Masses; m.Inverse {
		slices.Reverse(query.Masses[:])
	}
	query.Points = parallel.Map(len(points), func(i int) metric.Point { return space.Locate(points[i], metric.Anywhere) })
	if problem.Cost.Traits().IsChordal {
		query.Project = func(p metric.Point) metric.Point {
			return space.Locate(problem.Input.Project(p.Position), metric.Anywhere)
		}
	}
	if s := problem.Source.Tube.Surface; s.Boundary() != nil {
		query.MeasureToBoundary = func(x vec.V) float64 { return max(-s.Boundary().FindNearest(surface.Project(s, x)).Distance, 0) }
	}
	return m.InterpolateDensity(ctx, query)
}

// SiteTables name the tables of an encoded plan: the source's, and the target's.
var SiteTables = [2]string{"source_sites", "target_sites"}

// Encode implements [transport.Solution].
func (p *Plan) Encode() []transport.Column {
	columns := p.Potential.Encode()
	for side, s := range p.sides {
		count := len(s.Points)
		columns = append(columns, listSiteColumns(SiteTables[side], siteColumns{
			positions: s.ListPositions(),
			masses:    s.Masses, areas: s.Areas, potential: s.Potential, selfPotential: s.SelfPotential,
			matches: parallel.Map(count, func(i int) float64 { return float64(s.Matches[i]) }),
			samples: parallel.Map(count, func(i int) float64 { return float64(s.Points[i].Sample) }),
		})...)
	}
	return columns
}

type siteColumns struct {
	positions                                                 []vec.V
	masses, areas, potential, selfPotential, matches, samples []float64
}

func listSiteColumns(table string, c siteColumns) []transport.Column {
	return []transport.Column{
		{Table: table, Unit: transport.Position, Points: c.positions},
		{Table: table, Name: "mass", Unit: transport.Dimensionless, Values: c.masses},
		{Table: table, Name: "area", Values: c.areas}, // the unit of a distance cost is that of an area
		{Table: table, Name: "potential", Values: c.potential},
		{Table: table, Name: "self_potential", Values: c.selfPotential},
		{Table: table, Name: "match", Unit: transport.Dimensionless, Values: c.matches},
		{Table: table, Name: "sample", Unit: transport.Dimensionless, Values: c.samples},
	}
}

// decodePlan returns potential itself if the dataset has no sites.
func decodePlan(potential *Potential, readColumn ColumnReader) (transport.Solution, error) {
	p := &Plan{Potential: potential}
	for side, table := range SiteTables {
		columns := listSiteColumns(table, siteColumns{})
		for k := range columns {
			c := &columns[k]
			switch err := readColumn(c); {
			case err != nil:
				return nil, fmt.Errorf("table %s: %w", table, err)
			case side == 0 && k == 0 && c.Points == nil:
				return potential, nil
			case len(c.Points)+len(c.Values) == 0:
				return nil, fmt.Errorf("table %s: missing rows or column %q", table, c.Name)
			case slices.ContainsFunc(c.Values, isNotFinite) || slices.ContainsFunc(c.Points, func(x vec.V) bool { return isNotFinite(x.Dot(x)) }):
				return nil, fmt.Errorf("table %s: a number is not finite", table)
			}
		}
		s := plan.Sites{Masses: columns[1].Values, Areas: columns[2].Values, Potential: columns[3].Values, SelfPotential: columns[4].Values}
		for i, position := range columns[0].Points {
			s.Matches = append(s.Matches, int32(columns[5].Values[i]))
			s.Points = append(s.Points, metric.Point{Position: position, Sample: max(int32(columns[6].Values[i]), metric.Anywhere)})
		}
		p.sides[side] = s
	}
	for side, s := range p.sides {
		if !(min(slices.Min(s.Masses), slices.Min(s.Areas)) > 0) || slices.Min(s.Matches) < 0 || int(slices.Max(s.Matches)) >= len(p.sides[1-side].Points) {
			return nil, fmt.Errorf("table %s: a mass, an area or a match is out of range", SiteTables[side])
		}
	}
	if !(p.Blur > 0 && p.LengthScale > 0 && p.SiteCount > 0) || p.Dual || !p.Problem.Cost.Traits().IsDistance {
		return nil, fmt.Errorf("the history does not describe the plan in table %s", SiteTables[0])
	}
	p.IsPlan = true
	return p, nil
}

func isNotFinite(value float64) bool { return math.IsNaN(value) || math.IsInf(value, 0) }
