package spec

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/expression"
	"monge/solver/density"
	"monge/solver/quadrature"
	"monge/solver/spatial"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

var variables = []string{"x", "y", "z", "theta", "phi", "lon", "lat", "u", "v"}

func compile(spec string) (*expression.Expression, error) {
	return expression.Compile(spec, variables...)
}

func averageExpression(s *side) (density.Averages, error) {
	formula, err := compile(s.Spec)
	if err != nil {
		return density.Averages{}, stages.BadInput("%s%q: %w", s.formatErrorPrefix(" "), s.Spec, err)
	}
	var frame density.Frame
	if formula.Uses("u") || formula.Uses("v") {
		if frame = s.frame; frame == nil {
			return density.Averages{}, s.newError("uses u or v, which only flat surfaces and the aperture and the target of geometry optics have; use x, y and z")
		}
	}
	s.isIrradiance = true
	newBatch := func() density.BatchFunction { return newEvaluator(formula, s.domain.Domain, frame) }
	s.field, s.isFormula = newFormulaField(formula, s.domain.Domain, frame), true
	if s.domain.Kind == surfaces.Cloud {
		s.field = s.restrictToCloud(s.field)
	}
	if frame == nil {
		s.unrestricted = newBatch()
	}
	newBatch = s.ignoreOutsideMask(newBatch)
	onGrid := newBatch
	averages, err := s.support.averageBatches(onGrid)
	if s.domain.Kind == surfaces.Mesh && s.tube != nil && (err != nil || averages.Minimum.Value < 0 || floats.Max(averages.Values) == 0) {
		// The smoothed surface deviates from the mesh, off which the formula need not hold. Evaluating at the closest points is slower.
		inputMesh, errMesh := s.output.ReadTriangles()
		if errMesh != nil {
			return averages, errMesh
		}
		finder := trimesh.NewFinder(inputMesh)
		onGrid = func() density.BatchFunction {
			batch := newBatch()
			return func(values []float64, points []vec.V) {
				for i, x := range points {
					points[i] = finder.FindClosest(x).Point
				}
				batch(values, points)
			}
		}
		averages, err = s.support.averageBatches(onGrid)
	}
	if err == nil && averages.Minimum.Value < -model.NegativeTolerance*floats.Norm(averages.Values, math.Inf(1)) {
		averages, err = s.clampNegatives(averages, func() (density.Averages, error) {
			return s.support.averageBatches(func() density.BatchFunction {
				batch := onGrid()
				return func(values []float64, points []vec.V) {
					batch(values, points)
					clampToZero(values)
				}
			})
		})
	}
	if notFiniteErr, ok := errors.AsType[*density.NotFiniteError](err); ok {
		err = s.newError("is %g at %s; make it finite all over the surface, e.g. with min, max or a ? b : c", notFiniteErr.Value, s.domain.FormatPoint(notFiniteErr.Point))
	}
	return averages, err
}

// newEvaluator returns the formula as a function of the solver's points, for one goroutine.
func newEvaluator(formula *expression.Expression, d *surfaces.Domain, frame density.Frame) density.BatchFunction {
	evaluate, computeVariables := formula.NewBatchEvaluator(), newVariableEvaluator(formula, d, frame)
	return func(out []float64, points []vec.V) { evaluate(out, computeVariables(points)) }
}

// newFormulaField returns a field whose bounds come from interval arithmetic.
func newFormulaField(formula *expression.Expression, d *surfaces.Domain, frame density.Frame) *quadrature.Field {
	var used []int
	for k, name := range variables {
		if formula.Uses(name) {
			used = append(used, k)
		}
	}
	return &quadrature.Field{NewEvaluator: func() quadrature.Evaluator {
		batch, computeVariables := newEvaluator(formula, d, frame), newVariableEvaluator(formula, d, frame)
		bound, ranges, points := formula.NewBounder(), make([]expression.Range, len(variables)), []vec.V{}
		return quadrature.Evaluator{
			Evaluate: func(values []float64, points []vec.V, _ float64) { batch(values, points) },
			Bound: func(p *quadrature.Patch) (low, high float64) {
				// A variable's deviation from linear is largest inside a patch or on its edges, and at most twice that at the points.
				points = append(append(points[:0], p.Corners[:]...), p.Points[:4]...)
				values := computeVariables(points)
				for _, k := range used {
					v, radius := values[k], 0.0
					for n, value := range v[3:] {
						weights := &quadrature.Nodes[n]
						if deviation := 2 * math.Abs(value-weights[0]*v[0]-weights[1]*v[1]-weights[2]*v[2]); deviation > radius {
							radius = deviation
						}
					}
					ranges[k] = expression.Range{Corners: [3]float64(v), Radius: radius}
				}
				return bound(ranges)
			},
		}
	}}
}

// restrictToCloud evaluates a field on the tangent plane of the cloud's nearest point. The proxy surface may lie beside the points,
// where a formula that varies across the surface has other values.
func (s *side) restrictToCloud(field *quadrature.Field) *quadrature.Field {
	vertices, _ := s.output.InputMeshTables()
	if vertices == nil {
		return field
	}
	cloud, errPoints := s.domain.ReadPoints(vertices)
	normals, errNormals := meshtable.ReadVectors(vertices, "n")
	if errPoints != nil || errNormals != nil || len(cloud) == 0 {
		return field
	}
	tree := spatial.NewPointTree(cloud)
	return &quadrature.Field{NewEvaluator: func() quadrature.Evaluator {
		inner, projected := field.NewEvaluator(), []vec.V{}
		return quadrature.Evaluator{Evaluate: func(values []float64, points []vec.V, width float64) {
			projected = projected[:0]
			for _, x := range points {
				nearest := tree.FindNearestPoint(x, cloud)
				normal := s.domain.RotateFromUser(vec.FromArray(normals[nearest]))
				projected = append(projected, x.AddScaled(-x.Sub(cloud[nearest]).Dot(normal)/(normal.Dot(normal)+math.SmallestNonzeroFloat64), normal))
			}
			inner.Evaluate(values, projected, width)
		}}
	}}
}

// newVariableEvaluator returns a function that computes the variables at some of the solver's points, and reuses its result's storage.
// The angles are those about the domain's center, and are computed only if they are used.
func newVariableEvaluator(formula *expression.Expression, d *surfaces.Domain, frame density.Frame) func(points []vec.V) [][]float64 {
	const degrees = 180 / math.Pi
	polar := formula.Uses("theta") || formula.Uses("lat")
	azimuthal := formula.Uses("phi") || formula.Uses("lon")
	values := make([][]float64, len(variables))
	return func(points []vec.V) [][]float64 {
		for k := range values {
			values[k] = slices.Grow(values[k][:0], len(points))[:len(points)]
		}
		x, y, z, theta, phi, lon, lat, u, v := values[0], values[1], values[2], values[3], values[4], values[5], values[6], values[7], values[8]
		for n, p := range points {
			if frame != nil {
				u[n], v[n] = frame.ToImageCoordinates(p)
			}
			q := d.OffsetFromCenter(p)
			if polar {
				theta[n] = math.Atan2(math.Sqrt(q.X*q.X+q.Y*q.Y), q.Z)
				lat[n] = 90 - theta[n]*degrees
			}
			if azimuthal {
				phi[n] = math.Atan2(q.Y, q.X)
				lon[n] = phi[n] * degrees
			}
			p = d.ToUser(p)
			x[n], y[n], z[n] = p.X, p.Y, p.Z
		}
		return values
	}
}
