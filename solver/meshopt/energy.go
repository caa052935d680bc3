package meshopt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/vec"
)

// The weights of the residuals are relative to the size residual, which is 1 for a size that is wrong by a factor of e.
const (
	shearWeight = 0.1
	// residualAtBound is the angle residual of a cell that is at its bound, before its weight is raised.
	residualAtBound = 0.35
	// penaltyWeight, of the fold and tilt residuals, lets their limits be violated by 1% to 2%.
	penaltyWeight = 12
)

const (
	// minTiltCosine limits the angle between a cell's normal and the reference surface's to 40°. A cell that starts near or beyond
	// that keeps retainedTiltFraction of its cosine.
	minTiltCosine, retainedTiltFraction = 0.77, 0.9
	// minFoldCosine limits the angle between adjacent normals to 80°, or to the input's angle if that is larger.
	minFoldCosine = 0.17
	// minGuardCosine limits the angle from a guard normal to 75°.
	minGuardCosine = 0.25
	// The angle penalty starts at maxAngleMargin times the bound, because Gauss–Newton steps converge slowly under a steep penalty.
	// For a cell that starts within that margin it starts at the input angle, so that the input is not penalized, or at minAngleMargin.
	minAngleMargin, maxAngleMargin = 1.04, 1.18
	// A cell is frozen if the cosine between its normal and the reference surface's is at most frozenTiltCosine, or if it is a quad with
	// a corner so flat, by minShapeHeight, that rounding decides its orientation. Such a triangle is collapsed instead.
	frozenTiltCosine, minShapeHeight = 0.2, 1e-6
	// A collapsed triangle is held open at collapsedHeight, twice its area over its squared sides, which makes an angle of about 2°.
	// At collapsedWeight its neighbors cannot close it.
	collapsedHeight, collapsedWeight = 0.01, 50
)

// A cellReference holds the shape from which a cell's shear is measured, and the limits of its penalties. Arrays are by corner, or by the side
// that starts there.
type cellReference struct {
	shape         [4]complex64 // the edge to the previous corner divided by the edge to the next, in the tangent plane
	minTiltCosine float32
	minFoldCosine [4]float32 // −1, which is no limit, at a feature
	minSine       float32    // where the angle penalty starts
	boundSine     float32
	angleWeight   float32
	isGuarded     bool // it has guardNormals
	isFrozen      bool // the cell has no energy, and its vertices are fixed
}

// An energy is the function that the package comment defines.
type energy struct {
	*referenceSurface
	region    *region
	isStrict  bool // a cell below its angle bound has an infinite energy
	densities Densities
	getNormal func(x vec.V) vec.V // Options.GetNormal
	// guardNormals holds, for a cell that has been found inverted, the normals that it must not turn away from.
	guardNormals map[int][]vec.V
	logMasses    []float64 // log m₀, as computeLogMasses returns it
	sizeWeights  []float64 // w
	references   []cellReference
}

// A state is a position of every vertex, with the quantities that evaluate derives from it.
type state struct {
	// By vertex:
	locations    []location
	points       []vec.V
	vertexTarget []densitySample
	// By cell:
	normals       []vec.V
	cellTarget    []densitySample // the target's mean over the cell, and its gradient at the centroid
	logMassRatios []float64       // log(m/m₀)
	sizeResiduals []float64       // log(m/m₀) − μ
	shapeEnergies []float64       // of all other residuals

	energy     float64 // infinite if a cell is inverted
	sizeEnergy float64 // the part of energy from the size residuals
}

func (s *state) isValid() bool { return s.energy < math.Inf(1) }

// clone returns a copy that shares no storage with s.
func (s *state) clone() *state {
	return &state{
		slices.Clone(s.locations), slices.Clone(s.points), slices.Clone(s.vertexTarget), slices.Clone(s.normals), slices.Clone(s.cellTarget),
		slices.Clone(s.logMassRatios), slices.Clone(s.sizeResiduals), slices.Clone(s.shapeEnergies), s.energy, s.sizeEnergy,
	}
}

func newState(locations []location, cellCount int) *state {
	return &state{
		locations:     locations,
		points:        make([]vec.V, len(locations)),
		vertexTarget:  make([]densitySample, len(locations)),
		normals:       make([]vec.V, cellCount),
		cellTarget:    make([]densitySample, cellCount),
		sizeResiduals: make([]float64, cellCount),
		shapeEnergies: make([]float64, cellCount),
		logMassRatios: make([]float64, cellCount),
	}
}

// newEnergy measures the input cells. It marks the vertices of frozen cells as fixed in surface.
func newEnergy(surface *referenceSurface, options Options) *energy {
	e := &energy{referenceSurface: surface, region: newRegion(&surface.Mesh), densities: options.Densities, getNormal: options.GetNormal, guardNormals: map[int][]vec.V{}}
	e.sizeWeights = ComputeDoubleAreas(e.Points, e.Cells)
	if options.LogAreaRatios == nil {
		e.logMasses = computeLogMasses(e.Points, e.Cells, options.Source, options.getSmallArea())
	} else {
		e.densities.Target = func(vec.V) (float64, vec.V) { return 0, vec.V{} }
		e.logMasses = parallel.Map(len(e.Cells), func(cell int) float64 {
			logMass := math.Log(e.sizeWeights[cell])
			for _, v := range e.Face(cell) {
				logMass += options.LogAreaRatios[e.inputVertex[v]] / float64(len(e.Face(cell)))
			}
			return logMass
		})
	}
	floats.Scale(float64(len(e.Cells))/floats.Sum(e.sizeWeights), e.sizeWeights)
	bounds := e.computeAngleBounds(options.MinAngle)
	e.references = parallel.Map(len(e.Cells), func(cell int) cellReference { return surface.newCellReference(cell, bounds[cell]) })
	e.forEachSide(func(cell, _, from, _ int32) {
		if e.references[cell].isFrozen {
			e.isFixed[from] = true
		}
	})
	e.fixWholeOrbits()
	return e
}

// newCellReference measures an input cell. angleBound is in degrees.
func (s *referenceSurface) newCellReference(cell int, angleBound float64) cellReference {
	corners, normal := s.Face(cell), s.normals[cell]
	var surfaceNormal vec.V
	for k := range corners {
		surfaceNormal = surfaceNormal.Add(s.cornerNormals[cell][k])
	}
	surfaceNormal = surfaceNormal.Unit()
	angleMargin := maxAngleMargin
	if inputRatio := MinAngle(s.Points, corners) / angleBound; inputRatio >= 1 {
		angleMargin = min(max(inputRatio, minAngleMargin), maxAngleMargin)
	}
	r := cellReference{
		minSine:       float32(math.Sin(angleMargin * angleBound * degree)),
		boundSine:     float32(math.Sin(angleBound * degree)),
		minTiltCosine: float32(min(minTiltCosine, retainedTiltFraction*normal.Dot(surfaceNormal))),
		angleWeight:   float32(residualAtBound / math.Log(angleMargin)),
		minFoldCosine: [4]float32{-1, -1, -1, -1},
		isFrozen:      !(normal.Dot(surfaceNormal) > frozenTiltCosine),
	}
	if s.isCollapsed[cell] {
		return r
	}
	projected := projectCell(s.Points, corners, surfaceNormal)
	for k := range corners {
		toNext, toPrevious := projected.edges(k)
		r.shape[k] = complex64(toPrevious / toNext)
		if !(imag(r.shape[k]) > minShapeHeight) {
			r.isFrozen = true
		}
		if neighbor := s.neighbors[cell][k]; s.sideKinds[cell][k] == notFeature && !s.isCollapsed[neighbor] {
			r.minFoldCosine[k] = float32(min(minFoldCosine, normal.Dot(s.normals[neighbor])))
		}
	}
	return r
}

// resetShear measures the shear of the region's cells from their shapes in s, except for slivers. s must then be evaluated again.
func (e *energy) resetShear(s *state) {
	const minAngleFraction = 0.5 // of the bound
	e.region.forEachCell(func(cell int) {
		r, corners := &e.references[cell], e.Face(cell)
		if r.isFrozen || e.isCollapsed[cell] || hasAngleBelow(s.points, corners, minAngleFraction*float64(r.minSine)) {
			return
		}
		projected := projectCell(s.points, corners, e.computeSurfaceNormal(s, cell))
		for k := range corners {
			toNext, toPrevious := projected.edges(k)
			r.shape[k] = complex64(toPrevious / toNext)
		}
	})
}

// hasAngleBelow reports whether a cell has an acute angle whose sine is below minSine.
func hasAngleBelow(points []vec.V, corners []int32, minSine float64) bool {
	for k := range corners {
		a, b := getCornerEdges(points, corners, k)
		if ab := a.Dot(b); ab > 0 && ab*ab > (1-minSine*minSine)*a.Dot(a)*b.Dot(b) {
			return true
		}
	}
	return false
}

// isTooThin reports whether a cell violates its angle bound, which is below the start of its penalty.
func (e *energy) isTooThin(s *state, cell int32) bool {
	r := &e.references[cell]
	return s.shapeEnergies[cell] > 0 && !e.isCollapsed[cell] && hasAngleBelow(s.points, e.Face(int(cell)), float64(r.boundSine))
}

// computeSurfaceNormal returns the mean of the reference surface's normals at a cell's corners.
func (e *energy) computeSurfaceNormal(s *state, cell int) (normal vec.V) {
	for k, v := range e.Face(cell) {
		normal = normal.Add(e.normalAt(cell, k, v, &s.locations[v]))
	}
	return normal.Unit()
}

// raiseAngleWeights raises the angle penalty's weight on each cell that is too thin. It reports whether any weight changed; s must
// then be evaluated again.
func (e *energy) raiseAngleWeights(s *state) (changed bool) {
	// A weight stops growing once it exceeds weightThreshold.
	// A violation that remains at that weight is one that the features force.
	const growth, weightThreshold = 3, 10 * penaltyWeight
	for _, cell := range e.region.cells {
		if r := &e.references[cell]; r.angleWeight < weightThreshold && e.isTooThin(s, cell) {
			r.angleWeight *= growth
			changed = true
		}
	}
	return changed
}

// enforceAngleBounds makes every step keep the angle bounds, which the input must meet. The penalty is stiffened, so that few steps reach them.
func (e *energy) enforceAngleBounds() {
	const stiffening, rounding = 9, 1e-6 // a cell may start at its bound, which is stored in single precision
	e.isStrict = true
	for cell := range e.references {
		e.references[cell].angleWeight *= stiffening
		e.references[cell].boundSine *= 1 - rounding
	}
}

// guardInverted adds a guard normal to each cell that FindInvertedCorner finds inverted. A cell across a sharp ridge may face away from
// the surface under its centroid, though not from that at its corners. It reports whether it added any; s must then be evaluated again.
func (e *energy) guardInverted(s *state) (changed bool) {
	const maxGuards, flatCosine = 4, 0.9 // a cell that is this near the normals at all its corners is not searched
	if e.getNormal == nil {
		return false
	}
	for _, index := range e.region.cells {
		cell := int(index)
		corners, minCosine := e.Face(cell), 1.0
		for k, v := range corners {
			minCosine = min(minCosine, s.normals[cell].Dot(e.normalAt(cell, k, v, &s.locations[v])))
		}
		if minCosine > flatCosine || len(e.guardNormals[cell]) == maxGuards {
			continue
		}
		if corner, normal := FindInvertedCorner(corners, Placement{e.Points, e.getNormal}, Placement{s.points, e.getNormal}); corner >= 0 {
			e.guardNormals[cell] = append(e.guardNormals[cell], normal)
			e.references[cell].isGuarded, changed = true, true
		}
	}
	return changed
}

// evaluate computes all other fields of s from s.locations. Outside the region they must be up to date.
func (e *energy) evaluate(s *state) {
	e.region.forEachBlock(func(lo, hi int) {
		for v := lo; v < hi; v++ {
			s.points[v] = s.locations[v].point
			s.vertexTarget[v] = e.densities.Target.sample(s.points[v])
		}
	})
	e.region.forEachCell(func(cell int) {
		area := areaVector(s.points, &e.Cells[cell])
		doubleArea := area.Norm()
		s.cellTarget[cell] = e.densities.Target.averageOverCell(s.points, &e.Cells[cell], doubleArea < e.densities.getSmallArea(), s.vertexTarget)
		s.logMassRatios[cell] = math.Log(s.cellTarget[cell].value*doubleArea) - e.logMasses[cell]
		s.normals[cell] = area.Scale(1 / doubleArea)
	})
	e.region.forEachCell(func(cell int) {
		if s.shapeEnergies[cell] = e.evaluateShape(s, cell, nil); e.isStrict && e.isTooThin(s, int32(cell)) {
			s.shapeEnergies[cell] = math.Inf(1)
		}
	})
	copy(s.sizeResiduals, s.logMassRatios)
	subtractPatchMeans(s.sizeResiduals, e.sizeWeights, e.patch, e.patchCount)
	s.sizeEnergy = 0
	for cell, residual := range s.sizeResiduals {
		s.sizeEnergy += e.sizeWeights[cell] * residual * residual
	}
	s.energy = s.sizeEnergy + floats.Sum(s.shapeEnergies)
}

func (e *energy) getCellEnergy(s *state, cell int32) float64 {
	return e.sizeWeights[cell]*s.sizeResiduals[cell]*s.sizeResiduals[cell] + s.shapeEnergies[cell]
}
