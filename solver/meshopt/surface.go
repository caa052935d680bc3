package meshopt

import (
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// A referenceSurface is the input mesh, as the surface on which the vertices move. Its normals are interpolated within
// each patch, and are discontinuous across features.
type referenceSurface struct {
	Features
	cornerNormals [][4]vec.V
	maxSubstep    []float64 // by cell: the distance over which the normal turns by about maxSubstepTurn
}

// maxSubstepTurn, in radians, keeps the length of a walk correct to 1% or 2%.
const maxSubstepTurn = 0.25

// A location is a vertex's position on the reference surface, with the directions in which it can move.
type location struct {
	point    vec.V
	tangents [2]vec.V // zero for a constrained unknown
	// The reference cell that contains the point, and the normal there. A location on a curve has one for each side.
	cells   [2]int32
	normals [2]vec.V
	// A location on a curve is at this fraction of the curve's segment.
	segment  int
	fraction float64
}

func newReferenceSurface(f *Features) *referenceSurface {
	s := &referenceSurface{Features: *f}
	s.isFixed = slices.Clone(f.isFixed) // newEnergy adds to it

	// A fan is a set of corners, numbered 4·cell + corner, that share a vertex and that no feature separates.
	// Its normal is the angle-weighted mean of its cells' normals.
	fans := topology.NewDisjointSets(4 * len(f.Cells))
	f.forEachSide(func(cell, side, from, _ int32) {
		if f.sideKinds[cell][side] == notFeature {
			neighbor := f.neighbors[cell][side]
			fans.Union(4*cell+side, 4*neighbor+f.findCorner(neighbor, from))
		}
	})
	normalSums := make([]vec.V, len(fans))
	f.forEachSide(func(cell, side, from, to int32) {
		corners := f.Face(int(cell))
		_, previous := adjacentCorners(int(side), len(corners))
		angle := f.Points[to].Sub(f.Points[from]).Angle(f.Points[corners[previous]].Sub(f.Points[from]))
		fan := fans.Find(4*cell + side)
		fans[4*cell+side] = fan // so that the parallel loop below need not call Find, which writes
		if term := f.normals[cell].Scale(angle); !math.IsNaN(term.X) {
			normalSums[fan] = normalSums[fan].Add(term)
		}
	})

	s.cornerNormals = make([][4]vec.V, len(f.Cells))
	s.maxSubstep = make([]float64, len(f.Cells))
	parallel.For(len(f.Cells), func(lo, hi int) {
		for cell := lo; cell < hi; cell++ {
			area, turn := areaVector(f.Points, &f.Cells[cell]).Norm(), 0.0
			if f.isCollapsed[cell] {
				area = collapsedHeight * sumSquaredSides(f.Points, f.Face(cell))
			}
			for k := range f.Face(cell) {
				s.cornerNormals[cell][k] = normalSums[fans[4*cell+k]].Unit()
				turn = max(turn, s.cornerNormals[cell][k].Sub(f.normals[cell]).Norm())
			}
			radius := math.Sqrt(area) / 2
			s.maxSubstep[cell] = radius * max(maxSubstepTurn/turn, 0.5)
		}
	})
	return s
}

// locateVertices returns the input location of each vertex.
func (s *referenceSurface) locateVertices() []location {
	cellOfVertex := make([]int32, len(s.Points))
	s.forEachSide(func(cell, _, from, _ int32) { cellOfVertex[from] = cell })
	return parallel.Map(len(s.Points), func(v int) location {
		if s.curveOf[v] != topology.None && !s.isFixed[v] {
			return s.locateOnCurve(s.curves[s.curveOf[v]], int(s.indexInCurve[v]), 0)
		}
		cell := cellOfVertex[v]
		p := location{point: s.Points[v], cells: [2]int32{cell}}
		p.normals[0] = s.cornerNormals[cell][s.findCorner(cell, int32(v))]
		if !s.isFixed[v] {
			p.tangents[0], p.tangents[1] = p.normals[0].Tangents()
		}
		return p
	})
}

// locateOnCurve returns the location at a fraction of a curve's segment.
func (s *referenceSurface) locateOnCurve(c curve, segment int, fraction float64) location {
	node := c[segment]
	from, to := node.vertex, c[segment+1].vertex
	edge := s.Points[to].Sub(s.Points[from])
	p := location{
		point:    s.Points[from].AddScaled(fraction, edge),
		tangents: [2]vec.V{edge.Unit()},
		cells:    [2]int32{node.cell, s.neighbors[node.cell][node.side]},
		segment:  segment,
		fraction: fraction,
	}
	if p.cells[1] == topology.None {
		p.cells[1] = p.cells[0]
	}
	for i, cell := range p.cells {
		normals := &s.cornerNormals[cell]
		p.normals[i] = normals[s.findCorner(cell, from)].Scale(1-fraction).AddScaled(fraction, normals[s.findCorner(cell, to)]).Unit()
	}
	return p
}

// move returns the location that vertex v reaches from p by a displacement along p's tangents. A free vertex advances
// in substeps, each projected back onto the surface, and stops before a substep that would cross a feature.
func (s *referenceSurface) move(v int, p location, displacement [2]float64) location {
	switch {
	case s.isFixed[v] || displacement == [2]float64{}:
		return p
	case s.curveOf[v] != topology.None:
		return s.slide(s.curves[s.curveOf[v]], p, displacement[0])
	}
	const maxSubsteps = 200 // bounds the work on a step so long that the line search will reject it
	remaining := p.tangents[0].Scale(displacement[0]).AddScaled(displacement[1], p.tangents[1])
	for range maxSubsteps {
		length := remaining.Norm()
		fraction := min(s.maxSubstep[p.cells[0]]/length, 1)
		ok := s.project(&p, p.point.AddScaled(fraction, remaining))
		if !ok || !(fraction < 1) {
			break
		}
		remaining = remaining.OrthogonalTo(p.normals[0]).Unit().Scale((1 - fraction) * length)
	}
	p.tangents[0], p.tangents[1] = p.normals[0].Tangents()
	return p
}

// slide returns the location at a signed arc length from p along its curve. It stops at the ends of an open curve.
func (s *referenceSurface) slide(c curve, p location, distance float64) location {
	segmentCount, isClosed := len(c)-1, s.isClosed(c)
	length := func(segment int) float64 {
		return s.Points[c[segment+1].vertex].Sub(s.Points[c[segment].vertex]).Norm()
	}
	segment := p.segment
	offset := p.fraction*length(segment) + distance
	for range segmentCount {
		if offset < 0 && (isClosed || segment > 0) {
			segment = (segment + segmentCount - 1) % segmentCount
			offset += length(segment)
		} else if offset > length(segment) && (isClosed || segment < segmentCount-1) {
			offset -= length(segment)
			segment = (segment + 1) % segmentCount
		} else {
			break
		}
	}
	return s.locateOnCurve(c, segment, min(max(offset/length(segment), 0), 1))
}

// project sets p to the projection of x onto the surface along p's normal, which it finds by walking from p's cell
// toward x. At a feature, or at a cell that faces away, it returns false and leaves p unchanged. It sets no tangents.
func (s *referenceSurface) project(p *location, x vec.V) bool {
	const roundoff = 1e-12 // relative to a cell's area
	cell, direction := p.cells[0], p.normals[0]
	maxSteps := 4*int(math.Sqrt(float64(len(s.Cells)))) + 20 // a few times the width of a square mesh
	for step := range maxSteps {
		corners := s.Face(int(cell))
		var toCorner [4]vec.V
		for k, v := range corners {
			toCorner[k] = s.Points[v].Sub(x)
		}
		// Twice the projected area of the triangle that x forms with each side. It is negative if x is beyond that side.
		var areas [4]float64
		total := 0.0
		for k := range corners {
			areas[k] = toCorner[k].Cross(toCorner[(k+1)%len(corners)]).Dot(direction)
			total += areas[k]
		}
		if !(total > 0) && !s.isCollapsed[cell] {
			return false
		}
		// The choice among several exits varies with step, because a fixed rule can cycle in a mesh that is not Delaunay.
		next, isInside := int32(topology.None), true
		for n := range corners {
			k := (n + step + step/7) % len(corners)
			if !(areas[k] < -roundoff*total) {
				continue
			}
			isInside = false
			isPreferred := step%4 != 3 && areas[k] < -total
			if s.sideKinds[cell][k] == notFeature && (next == topology.None || isPreferred) {
				next = s.neighbors[cell][k]
			}
		}
		if isInside && !s.isCollapsed[cell] {
			weights := [4]float64{areas[1], areas[2], areas[0]}
			if len(corners) == 4 { // use the triangle on x's side of the diagonal from corner 0 to corner 2
				diagonalArea := toCorner[2].Cross(toCorner[0]).Dot(direction)
				weights[1] = diagonalArea
				if !(diagonalArea >= 0) {
					weights = [4]float64{areas[2], 0, areas[3], -diagonalArea}
				}
			}
			s.locateInCell(p, cell, &weights)
			return true
		}
		if next == topology.None {
			return false
		}
		cell = next
	}
	return false
}

// locateInCell sets p to the location in a cell with the given unnormalized barycentric weights, without tangents.
func (s *referenceSurface) locateInCell(p *location, cell int32, weights *[4]float64) {
	corners := s.Face(int(cell))
	origin, total := s.Points[corners[0]], weights[0]+weights[1]+weights[2]+weights[3]
	point, normal := origin, vec.V{}
	for k, v := range corners {
		point = point.AddScaled(weights[k]/total, s.Points[v].Sub(origin))
		normal = normal.AddScaled(weights[k]/total, s.cornerNormals[cell][k])
	}
	*p = location{point: point, cells: [2]int32{cell}, normals: [2]vec.V{normal.Unit()}}
}

// moveToward returns the location nearest to x, a point of the surface, that vertex v's constraints allow.
// It returns false if a feature separates a free vertex from x.
func (s *referenceSurface) moveToward(v int, p location, x vec.V) (location, bool) {
	switch {
	case s.isFixed[v]:
		return p, true
	case s.curveOf[v] != topology.None:
		segment, fraction, _ := s.findNearestOnCurve(int32(v), x)
		return s.locateOnCurve(s.curves[s.curveOf[v]], segment, fraction), true
	}
	const maxMoves, relativeTolerance = 12, 1e-3
	distance := x.Sub(p.point).Norm()
	for range maxMoves {
		remaining := x.Sub(p.point)
		displacement := [2]float64{remaining.Dot(p.tangents[0]), remaining.Dot(p.tangents[1])}
		if math.Hypot(displacement[0], displacement[1]) <= relativeTolerance*min(distance, s.maxSubstep[p.cells[0]]) {
			return p, true
		}
		p = s.move(v, p, displacement)
	}
	return p, false
}

// normalAt returns the surface's normal at p, the location of the vertex v at a cell's corner, on that cell's side of any feature.
func (s *referenceSurface) normalAt(cell, corner int, v int32, p *location) vec.V {
	if !s.isFixed[v] && s.curveOf[v] == topology.None {
		return p.normals[0]
	}
	inputNormal := s.cornerNormals[cell][corner]
	switch {
	case s.isFixed[v]:
		return inputNormal
	case s.patch[p.cells[1]] != s.patch[cell]:
		return p.normals[0]
	case s.patch[p.cells[0]] != s.patch[cell]:
		return p.normals[1]
	case p.normals[1].Dot(inputNormal) > p.normals[0].Dot(inputNormal): // the patch lies on both sides of the curve
		return p.normals[1]
	}
	return p.normals[0]
}
