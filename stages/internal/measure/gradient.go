package measure

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/transport"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/model"
	"monge/stages/internal/spec"
)

// ComputeGradient returns the distance between two SPECs, and its derivative with respect to each value that they store. A SPEC that
// is no array has a nil gradient. At a distance of 0, which is a minimum, the gradients are 0.
func ComputeGradient(ctx context.Context, d *model.StageOutput, o Options) (matrix [][]Distance, gradients [2][]float64, err error) {
	j, err := newJob(ctx, d, o, minDistancePoints)
	if err != nil {
		return nil, gradients, err
	}
	var elements [2]*spec.Elements
	for side, input := range j.inputs {
		if elements[side], err = spec.ReadElements(ctx, d, fmt.Sprint("spec", side+1), input); err != nil {
			return nil, gradients, err
		}
	}
	if elements == [2]*spec.Elements{} {
		return nil, gradients, stages.BadInput("--gradient needs a SPEC that is an array, such as field:NAME, an image or a NetCDF variable")
	}
	var result *plan.Result
	j.receivePlan = func(r *plan.Result) { result = r }
	if matrix, err = j.computeMatrix(ctx); err != nil {
		return nil, gradients, err
	}
	isInMask, err := d.NewMaskTest()
	if err != nil {
		return nil, gradients, err
	}
	for side, e := range elements {
		if e == nil {
			continue
		}
		derivative := func(vec.V) float64 { return 0 }
		if result != nil {
			derivative = result.NewDerivative(side == 1)
		}
		gradients[side] = j.differentiateCost(e, derivative, isInMask, side == 1)
		floats.Scale(j.domain.Scale*j.domain.Scale/matrix[0][1].Value, gradients[side])
		if matrix[0][1].Value == 0 {
			clear(gradients[side])
		}
	}
	return matrix, gradients, ctx.Err()
}

// differentiateCost returns the cost's derivative with respect to each element, given that for unit masses with respect to the mass at a point.
func (j *job) differentiateCost(e *spec.Elements, derivative func(vec.V) float64, isInMask func(vec.V) bool, isTarget bool) []float64 {
	areas := e.Integrate(func(vec.V) float64 { return 1 })
	input, _ := j.newSurface() // the cost has been built before
	coverage := parallel.Map(len(areas), func(i int) float64 { return j.measureMaskCoverage(e.Points[i], math.Sqrt(areas[i]), input, isInMask) })
	integrate := func(f func(vec.V) float64) []float64 {
		integrals := e.Integrate(f)
		return floats.MulTo(integrals, integrals, coverage)
	}
	floats.Mul(areas, coverage)
	if j.unbalancedLength > 0 {
		u := transport.Unbalanced{Length: j.unbalancedLength, Masses: [2]float64{j.getMass(0), j.getMass(1)}}
		return integrate(func(x vec.V) float64 {
			return j.domain.Scale * j.domain.Scale * u.ConvertDerivative(derivative(x), isTarget)
		})
	}
	// The normalization takes the added mass from all elements in proportion.
	values := slices.Clone(e.Values)
	for i, value := range values {
		if math.IsNaN(value) {
			values[i] = 0
		}
	}
	gradient, mass := integrate(derivative), floats.Dot(values, areas)
	floats.AddScaled(gradient, -floats.Dot(values, gradient)/mass, areas)
	return floats.ScaleTo(gradient, 1/mass, gradient)
}

// measureMaskCoverage returns the fraction of a square on the surface that lies inside the mask.
func (j *job) measureMaskCoverage(center vec.V, width float64, input *model.InputSurface, isInMask func(vec.V) bool) float64 {
	const fineCount = 8 // points along each side, where those of a first pass disagree
	if !j.output.HasMask() {
		return 1
	}
	projection, _ := j.domain.Surfaces[0].FindClosest(center)
	// On a plane and on the globe, the sides follow the rows and columns of an image.
	e1 := cmp.Or(vec.V{Z: 1}.Cross(projection.Normal), vec.V{X: 1}).Unit()
	e2 := projection.Normal.Cross(e1)
	measure := func(count int, spacing float64) (fraction float64) {
		for k := range count * count {
			u, v := float64(k%count)-float64(count-1)/2, float64(k/count)-float64(count-1)/2
			if isInMask(input.Project(center.AddScaled(u*spacing, e1).AddScaled(v*spacing, e2))) {
				fraction++
			}
		}
		return fraction / float64(count*count)
	}
	if fraction := measure(2, width*(1-1.0/fineCount)); fraction == 0 || fraction == 1 {
		return fraction
	}
	return measure(fineCount, width/fineCount)
}
