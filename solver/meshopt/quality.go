package meshopt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// A LogDensity returns the logarithm of a density at a point near the surface, and the gradient of that logarithm.
type LogDensity func(x vec.V) (float64, vec.V)

// Densities define the requested cell sizes: a cell's mass under Target should be proportional to its input mass under
// Source. If Source is nil, all cells should have the same mass under Target.
type Densities struct {
	Source, Target LogDensity
	// Resolution is 0, or the width of the narrowest feature that the densities can have.
	Resolution float64
}

// getSmallArea returns twice the area of a cell on which the densities are nearly linear.
func (d Densities) getSmallArea() float64 { return d.Resolution * d.Resolution / 2 }

// A densitySample is the value and gradient of a density itself, not of its logarithm.
type densitySample struct {
	value    float64
	gradient vec.V
}

func (d LogDensity) sample(x vec.V) densitySample {
	log, logGradient := d(x)
	value := math.Exp(log)
	return densitySample{value, logGradient.Scale(value)}
}

// centroidWeight makes the quadrature of averageOverCell exact for a quadratic on a triangle. The corners have the
// remaining weight, so that a cell cannot hide a narrow peak of the density by growing around it.
const centroidWeight = 0.75

// averageOverCell returns the density's mean over a cell, and its gradient at the centroid. A small cell needs only its corners.
func (d LogDensity) averageOverCell(points []vec.V, c *topology.Cell, isSmall bool, atVertices []densitySample) (mean densitySample) {
	weight := 1 / float64(len(c.Corners()))
	for _, v := range c.Corners() {
		mean = densitySample{mean.value + weight*atVertices[v].value, mean.gradient.AddScaled(weight, atVertices[v].gradient)}
	}
	if isSmall {
		return mean
	}
	atCentroid := d.sample(centroid(points, c))
	return densitySample{centroidWeight*atCentroid.value + (1-centroidWeight)*mean.value, atCentroid.gradient}
}

// areaVector returns a normal of the cell whose length is twice the cell's area.
func areaVector(points []vec.V, c *topology.Cell) vec.V {
	last := c[3]
	if last == topology.None {
		last = c[0]
	}
	return points[c[2]].Sub(points[c[0]]).Cross(points[last].Sub(points[c[1]]))
}

func centroid(points []vec.V, c *topology.Cell) (sum vec.V) {
	for _, v := range c.Corners() {
		sum = sum.Add(points[v])
	}
	return sum.Scale(1 / float64(len(c.Corners())))
}

// ComputeDoubleAreas returns twice the area of each cell.
func ComputeDoubleAreas(points []vec.V, cells []topology.Cell) []float64 {
	return parallel.Map(len(cells), func(i int) float64 { return areaVector(points, &cells[i]).Norm() })
}

// computeLogMasses returns the logarithm of twice each cell's mass by the rule of averageOverCell, or zeros if density is nil.
func computeLogMasses(points []vec.V, cells []topology.Cell, density LogDensity, smallArea float64) []float64 {
	if density == nil {
		return make([]float64, len(cells))
	}
	getValue := func(x vec.V) float64 { log, _ := density(x); return math.Exp(log) }
	atVertices := parallel.Map(len(points), func(v int) float64 { return getValue(points[v]) })
	return parallel.Map(len(cells), func(i int) (mean float64) {
		doubleArea, corners := areaVector(points, &cells[i]).Norm(), cells[i].Corners()
		for _, v := range corners {
			mean += atVertices[v] / float64(len(corners))
		}
		if doubleArea >= smallArea {
			mean += centroidWeight * (getValue(centroid(points, &cells[i])) - mean)
		}
		return math.Log(doubleArea * mean)
	})
}

// subtractPatchMeans subtracts from each cell's residual the weighted mean over its patch.
// A residual that is not finite belongs to a cell with no area; it is excluded from the mean and set to 0.
func subtractPatchMeans(residuals, weights []float64, patches []int32, patchCount int) {
	isFinite := func(x float64) bool { return x-x == 0 }
	sums, totalWeights := make([]float64, patchCount), make([]float64, patchCount)
	for cell, patch := range patches {
		if isFinite(residuals[cell]) {
			sums[patch] += weights[cell] * residuals[cell]
			totalWeights[patch] += weights[cell]
		}
	}
	for cell, patch := range patches {
		residuals[cell] -= sums[patch] / totalWeights[patch]
		if !isFinite(residuals[cell]) {
			residuals[cell] = 0
		}
	}
}

// A SizeError is the rms of the size residual log(m/m₀) − μ, weighted by input area.
type SizeError struct {
	Overall       float64 // with one μ for the whole mesh
	WithinPatches float64 // with one for each large patch, and one for all the small ones together
}

// MeasureSizeError returns the error of the input mesh and of its moved points. patches is the result of Features.SmoothPatches,
// or nil for a single patch.
func MeasureSizeError(m topology.Mesh, patches []int32, moved []vec.V, densities Densities) (before, after SizeError) {
	// Patches below minPatchFraction of the area hardly see the density vary, so with their own μ any mesh of them would seem even.
	const minPatchFraction = 0.002
	inputLogMasses := computeLogMasses(m.Points, m.Cells, densities.Source, densities.getSmallArea())
	areas := ComputeDoubleAreas(m.Points, m.Cells)
	totalArea, oneGroup, groups, groupCount := floats.Sum(areas), make([]int32, len(m.Cells)), make([]int32, len(patches)), 1
	if patches != nil {
		patchAreas := make([]float64, slices.Max(patches)+1)
		for cell, patch := range patches {
			patchAreas[patch] += areas[cell]
		}
		for cell, patch := range patches {
			if patchAreas[patch] >= minPatchFraction*totalArea {
				groups[cell] = patch + 1
			}
		}
		groupCount += len(patchAreas)
	}
	measure := func(points []vec.V) SizeError {
		residuals := computeLogMasses(points, m.Cells, densities.Target, densities.getSmallArea())
		floats.Sub(residuals, inputLogMasses)
		centerAndMeasure := func(groups []int32) (sum float64) {
			subtractPatchMeans(residuals, areas, groups, groupCount)
			for cell, residual := range residuals {
				sum += areas[cell] * residual * residual
			}
			return math.Sqrt(sum / totalArea)
		}
		overall := centerAndMeasure(oneGroup)
		if patches == nil {
			return SizeError{overall, overall}
		}
		return SizeError{overall, centerAndMeasure(groups)}
	}
	return measure(m.Points), measure(moved)
}

// A sharpestCorner is the smallest of the angles seen. They are compared by cos·|cos|, which needs no square root.
type sharpestCorner struct {
	maxSignedSquare    float64
	toNext, toPrevious vec.V
}

func (s *sharpestCorner) addPolygon(points []vec.V, corners []int32) {
	toPrevious := points[corners[len(corners)-1]].Sub(points[corners[0]])
	for k, v := range corners {
		next, _ := adjacentCorners(k, len(corners))
		toNext := points[corners[next]].Sub(points[v])
		dot, squaredLengths := toPrevious.Dot(toNext), toPrevious.Dot(toPrevious)*toNext.Dot(toNext)
		if squaredLengths == 0 {
			*s = sharpestCorner{maxSignedSquare: math.Inf(1)}
		} else if dot*math.Abs(dot) > s.maxSignedSquare*squaredLengths {
			*s = sharpestCorner{dot * math.Abs(dot) / squaredLengths, toNext, toPrevious}
		}
		toPrevious = toNext.Scale(-1)
	}
}

func (s *sharpestCorner) getAngle() float64 {
	return math.Atan2(s.toPrevious.Cross(s.toNext).Norm(), s.toPrevious.Dot(s.toNext)) / degree
}

// MinAngle returns the smallest angle of a polygon, in degrees. It is 0 if a side has no length.
func MinAngle(points []vec.V, corners []int32) float64 {
	s := sharpestCorner{maxSignedSquare: math.Inf(-1)}
	s.addPolygon(points, corners)
	return s.getAngle()
}

// FindMinAngle returns the smallest MinAngle of the cells.
func FindMinAngle(points []vec.V, cells []topology.Cell) float64 {
	return slices.Min(parallel.Collect(len(cells), func(lo, hi int) float64 {
		s := sharpestCorner{maxSignedSquare: math.Inf(-1)}
		for i := lo; i < hi; i++ {
			s.addPolygon(points, cells[i].Corners())
		}
		return s.getAngle()
	}))
}

// MinAngles returns the MinAngle of each cell.
func MinAngles(points []vec.V, cells []topology.Cell) []float64 {
	return parallel.Map(len(cells), func(i int) float64 { return MinAngle(points, cells[i].Corners()) })
}

// VertexAreas returns, for each vertex, twice the total area of the cells that contain it.
func VertexAreas(points []vec.V, cells []topology.Cell) []float64 {
	areas := make([]float64, len(points))
	for i, area := range ComputeDoubleAreas(points, cells) {
		for _, v := range cells[i].Corners() {
			areas[v] += area
		}
	}
	return areas
}
