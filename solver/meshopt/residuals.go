package meshopt

import (
	"math"

	"monge/solver/vec"
)

// evaluateShape returns the sum of a cell's squared residuals but that of its size. If equations is not nil, it also adds every residual
// to them, with its gradient with respect to the position of each corner. The other functions of this file do likewise.
func (e *energy) evaluateShape(s *state, cell int, equations *cellEquations) float64 {
	r, corners, normal := &e.references[cell], e.Face(cell), s.normals[cell]
	if r.isFrozen {
		return 0
	} else if e.isCollapsed[cell] {
		return evaluateCollapsed(s.points, corners, e.computeSurfaceNormal(s, cell), equations)
	}
	surfaceNormal := e.computeSurfaceNormal(s, cell)
	projected := projectCell(s.points, corners, surfaceNormal)
	var logAreaGradient [4]vec.V
	if equations != nil {
		logAreaGradient = e.addSizeResidual(s, cell, equations)
	}
	// evaluateTurn penalizes an angle between the cell's normal and another.
	evaluateTurn := func(other vec.V, minCosine float32) float64 {
		residual := penaltyWeight * (float64(minCosine) - normal.Dot(other))
		if !(residual > 0) {
			return 0
		}
		// Moving corner n by h along the normal changes the normal by −h·logAreaGradient[n].
		var gradient [4]vec.V
		for n := range corners {
			gradient[n] = normal.Scale(penaltyWeight * logAreaGradient[n].Dot(other))
		}
		equations.addResidual(residual, &gradient)
		return residual * residual
	}
	sum := evaluateTurn(surfaceNormal, r.minTiltCosine)
	if r.isGuarded {
		for _, guard := range e.guardNormals[cell] {
			sum += evaluateTurn(guard, minGuardCosine)
		}
	}
	for k := range corners {
		if k == 0 || len(corners) == 4 {
			sum += r.evaluateShear(&projected, k, equations)
		}
		sum += r.evaluateAngle(s.points, corners, k, equations)
		if r.minFoldCosine[k] > -1 {
			sum += evaluateTurn(s.normals[e.neighbors[cell][k]], r.minFoldCosine[k]) / 2 // the neighbor counts the other half
		}
	}
	return sum
}

// evaluateCollapsed returns the energy of a triangle that had no area. It is finite for either orientation.
func evaluateCollapsed(points []vec.V, corners []int32, normal vec.V, equations *cellEquations) float64 {
	a, b := getCornerEdges(points, corners, 0)
	weight := collapsedWeight / sumSquaredSides(points, corners)
	residual := weight*a.Cross(b).Dot(normal) - collapsedWeight*collapsedHeight
	// The change in the sides' lengths is left out of the gradient, since the height multiplies it.
	equations.addResidual(residual, &[4]vec.V{normal.Cross(b.Sub(a)).Scale(weight), b.Cross(normal).Scale(weight), normal.Cross(a).Scale(weight)})
	return residual * residual
}

func sumSquaredSides(points []vec.V, triangle []int32) float64 {
	a, b := getCornerEdges(points, triangle, 0)
	return a.Dot(a) + b.Dot(b) + a.Sub(b).Dot(a.Sub(b))
}

// addSizeResidual adds the size residual, treating the patch's mean μ as a constant. It returns the gradient of log(area).
func (e *energy) addSizeResidual(s *state, cell int, equations *cellEquations) (logAreaGradient [4]vec.V) {
	corners, target := e.Face(cell), &s.cellTarget[cell]
	inverseArea := 1 / areaVector(s.points, &e.Cells[cell]).Norm()
	weight := math.Sqrt(e.sizeWeights[cell])
	var gradient [4]vec.V
	for k, v := range corners {
		next, previous := adjacentCorners(k, len(corners))
		opposite := s.points[corners[previous]].Sub(s.points[corners[next]])
		logAreaGradient[k] = s.normals[cell].Cross(opposite).Scale(inverseArea)
		targetGradient := target.gradient.Scale(centroidWeight).AddScaled(1-centroidWeight, s.vertexTarget[v].gradient)
		gradient[k] = logAreaGradient[k].AddScaled(1/(float64(len(corners))*target.value), targetGradient).Scale(weight)
	}
	equations.addResidual(weight*s.sizeResiduals[cell], &gradient)
	return logAreaGradient
}

// evaluateShear returns the shear energy of the triangle that corner k forms with its two neighbors.
// A quad has four such triangles, which cover it twice, so each has half the energy.
func (r *cellReference) evaluateShear(c *projectedCell, k int, equations *cellEquations) float64 {
	a, b := c.edges(k)
	doubleArea := cross(a, b)
	if !(doubleArea > 0) {
		return math.Inf(1)
	}
	weight := 1.0
	if c.cornerCount == 4 {
		weight = math.Sqrt2 / 2
	}
	// b − shape·a vanishes for a triangle similar to the reference. Scaled, it is (F₁₁ − F₂₂ + i·(F₁₂ + F₂₁))/√det F, up to a rotation.
	shape := complex128(r.shape[k])
	shearScale := weight * shearWeight / math.Sqrt(imag(shape)*doubleArea)
	shear := scale(shearScale, b-shape*a)
	if equations != nil {
		next, previous := adjacentCorners(k, c.cornerCount)
		logAreaByA, logAreaByB := scale(1/doubleArea, -1i*b), scale(1/doubleArea, 1i*a)
		// add takes a residual and its partial derivatives with respect to a, b and log(area).
		add := func(residual float64, byA, byB complex128, byLogArea float64) {
			var gradient [4]vec.V
			gradient[next] = c.toSpace(byA + scale(byLogArea, logAreaByA))
			gradient[previous] = c.toSpace(byB + scale(byLogArea, logAreaByB))
			gradient[k] = gradient[next].Add(gradient[previous]).Scale(-1)
			equations.addResidual(residual, &gradient)
		}
		shearByA := scale(-shearScale, complex(real(shape), -imag(shape)))
		add(real(shear), shearByA, complex(shearScale, 0), -real(shear)/2)
		add(imag(shear), 1i*shearByA, complex(0, shearScale), -imag(shear)/2)
	}
	return squaredNorm(shear)
}

// evaluateAngle returns the angle energy of corner k. It limits the sine, so it also penalizes angles near 180°.
func (r *cellReference) evaluateAngle(points []vec.V, corners []int32, k int, equations *cellEquations) float64 {
	next, previous := adjacentCorners(k, len(corners))
	a, b := points[corners[next]].Sub(points[corners[k]]), points[corners[previous]].Sub(points[corners[k]])
	aa, bb, ab := a.Dot(a), b.Dot(b), a.Dot(b)
	minSine, weight := float64(r.minSine), float64(r.angleWeight)
	squaredCross := aa*bb - ab*ab // |a|²·|b|²·sin²θ
	limit := minSine * minSine * aa * bb
	if squaredCross >= limit {
		return 0
	}
	if !(squaredCross > 0) {
		return math.Inf(1)
	}
	residual := weight / 2 * math.Log(limit/squaredCross)
	var gradient [4]vec.V
	gradient[next] = b.AddScaled(-ab/aa, a).Scale(weight * ab / squaredCross)
	gradient[previous] = a.AddScaled(-ab/bb, b).Scale(weight * ab / squaredCross)
	gradient[k] = gradient[next].Add(gradient[previous]).Scale(-1)
	equations.addResidual(residual, &gradient)
	return residual * residual
}

// A projectedCell is a cell projected onto a tangent plane of the reference surface, with its corners as complex numbers.
// A cell that tilts out of that plane therefore has a high shear, and one that tilts past 90° is inverted.
type projectedCell struct {
	realAxis, imaginaryAxis vec.V
	corners                 [4]complex128
	cornerCount             int
}

func projectCell(points []vec.V, corners []int32, normal vec.V) (c projectedCell) {
	c.realAxis, c.imaginaryAxis = normal.Tangents()
	for k, v := range corners {
		offset := points[v].Sub(points[corners[0]])
		c.corners[k] = complex(offset.Dot(c.realAxis), offset.Dot(c.imaginaryAxis))
	}
	c.cornerCount = len(corners)
	return c
}

// edges returns the vectors from corner k to the next corner and to the previous one.
func (c *projectedCell) edges(k int) (toNext, toPrevious complex128) {
	next, previous := adjacentCorners(k, c.cornerCount)
	return c.corners[next] - c.corners[k], c.corners[previous] - c.corners[k]
}

func (c *projectedCell) toSpace(z complex128) vec.V {
	return c.realAxis.Scale(real(z)).AddScaled(imag(z), c.imaginaryAxis)
}

func adjacentCorners(k, cornerCount int) (next, previous int) {
	return (k + 1) % cornerCount, (k + cornerCount - 1) % cornerCount
}

func cross(a, b complex128) float64            { return real(a)*imag(b) - imag(a)*real(b) }
func squaredNorm(z complex128) float64         { return real(z)*real(z) + imag(z)*imag(z) }
func scale(k float64, z complex128) complex128 { return complex(k*real(z), k*imag(z)) }
