package meshopt

import (
	"cmp"
	"math"
	"slices"

	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
)

// Constraints are the features that the caller specifies, in addition to those found from the geometry.
type Constraints struct {
	Labels []int32 // nil, or one per cell; an edge between two labels is a feature
	Lines  []Line
	Fixed  []int32 // vertices that must not move

	Periodic []PeriodicLink
}

// A Line is an edge that must stay on the curve formed by the lines with its label.
type Line struct{ From, To, Label int32 }

// Features are a mesh with its feature edges, and the patches, curves and corners that they form.
// Side k of a cell runs from its corner k to the next corner.
type Features struct {
	topology.Mesh // in Morton order, and consistently oriented within each patch
	constraints   Constraints

	inputPoints            []vec.V
	inputVertex, inputCell []int32 // the index of each vertex and cell in the input mesh

	neighbors  [][4]int32 // the cell across each side; None unless the edge has exactly two cells
	sideKinds  [][4]featureKind
	patch      []int32 // by cell
	patchCount int
	// smoothPatch is patch without the interfaces and lines, which the caller chooses.
	smoothPatch []int32
	// isCollapsed marks the triangles of zero area. Their entry in normals is a neighbor's.
	isCollapsed []bool
	normals     []vec.V

	curves                []curve
	isFixed               []bool  // by vertex
	curveOf, indexInCurve []int32 // by vertex; curveOf is None unless the vertex slides
	orbits                []orbit
}

// A featureKind says why an edge is a feature. A curve has a corner where the kind changes.
type featureKind int32

const (
	notFeature featureKind = iota
	boundary
	nonManifold
	crease
	labelInterface
	firstLine // the kind of a Line is firstLine + Label
)

const (
	degree = math.Pi / 180
	// DefaultCreaseAngle is the angle between two cells' normals, in degrees, above which their edge is a crease.
	DefaultCreaseAngle = 40
	// minEdgeEndsPerOpenEnd separates creases from the scattered sharp edges of a coarse scan. It is the minimum, for
	// a connected set of feature edges, of twice their number over the number of vertices that have only one of them.
	minEdgeEndsPerOpenEnd = 30
)

// FindFeatures analyzes a mesh that has at least one cell, and no cell with a repeated corner. The cells may have either
// orientation. creaseAngle is in degrees; 0 selects DefaultCreaseAngle and also ignores scattered sharp edges.
func FindFeatures(m topology.Mesh, constraints Constraints, creaseAngle float64) *Features {
	f := newMortonOrdered(m, constraints)
	f.findNeighbors()
	if f.orientCells() {
		f.findNeighbors()
	}
	f.computeNormals()
	minCosine := math.Cos(cmp.Or(creaseAngle, DefaultCreaseAngle) * degree)
	isSharp := func(cell, side int32) bool {
		return f.normals[cell].Dot(f.normals[f.neighbors[cell][side]]) < minCosine
	}
	f.forEachSide(func(cell, side, _, _ int32) {
		if f.sideKinds[cell][side] == notFeature && isSharp(cell, side) {
			f.sideKinds[cell][side] = crease
		}
	})
	if creaseAngle == 0 {
		f.unmarkScatteredCreases()
	}
	patches := topology.NewDisjointSets(len(f.Cells))
	f.forEachSide(func(cell, side, _, _ int32) {
		if f.sideKinds[cell][side] == notFeature {
			patches.Union(cell, f.neighbors[cell][side])
		}
	})
	f.patch, f.patchCount = patches.Label()
	f.forEachSide(func(cell, side, _, _ int32) {
		if neighbor := f.neighbors[cell][side]; f.sideKinds[cell][side] >= labelInterface && neighbor != topology.None && !isSharp(cell, side) {
			patches.Union(cell, neighbor)
		}
	})
	f.smoothPatch, _ = patches.Label()
	f.findCurves()
	f.findOrbits()
	f.fixWholeOrbits()
	return f
}

// SmoothPatches returns, for each input cell, the index of its part of the mesh between creases.
func (f *Features) SmoothPatches() []int32 {
	patches := make([]int32, len(f.patch))
	for cell, input := range f.inputCell {
		patches[input] = f.smoothPatch[cell]
	}
	return patches
}

// CountPatches returns the number of parts that the features divide the mesh into.
func (f *Features) CountPatches() int { return f.patchCount }

// CountConstrainedVertices returns how many vertices are fixed or slide along a curve, and how many there are in all.
func (f *Features) CountConstrainedVertices() (constrained, total int) {
	for v, isFixed := range f.isFixed {
		if isFixed || f.curveOf[v] != topology.None {
			constrained++
		}
	}
	return constrained, len(f.Points)
}

// Edges returns the feature edges, as pairs of input vertices.
func (f *Features) Edges() (edges [][2]int32) {
	f.forEachFeatureEdge(func(_, _, from, to int32) {
		edges = append(edges, [2]int32{f.inputVertex[from], f.inputVertex[to]})
	})
	return edges
}

func (f *Features) forEachSide(visit func(cell, side, from, to int32)) {
	for cell := range f.Cells {
		corners := f.Cells[cell].Corners()
		for k, from := range corners {
			visit(int32(cell), int32(k), from, corners[(k+1)%len(corners)])
		}
	}
}

// forEachFeatureEdge visits one side of each feature edge, except that it visits every side of a non-manifold edge.
func (f *Features) forEachFeatureEdge(visit func(cell, side, from, to int32)) {
	f.forEachSide(func(cell, side, from, to int32) {
		if f.sideKinds[cell][side] != notFeature && f.neighbors[cell][side] < cell {
			visit(cell, side, from, to)
		}
	})
}

// findCorner returns the corner of a cell that is at a vertex.
func (f *Features) findCorner(cell, vertex int32) int32 {
	return int32(slices.Index(f.Cells[cell][:], vertex))
}

// findNeighbors sets neighbors, and sideKinds for all features except creases.
func (f *Features) findNeighbors() {
	const none = topology.None
	f.neighbors = slices.Repeat([][4]int32{{none, none, none, none}}, len(f.Cells))
	f.sideKinds = make([][4]featureKind, len(f.Cells))
	edges, labels := topology.NewEdgeTable(len(f.Points), len(f.Cells), f.Face), f.constraints.Labels
	for _, halfEdges := range edges.All {
		kind := notFeature
		switch len(halfEdges) {
		case 1:
			kind = boundary
		case 2:
			a, b := halfEdges[0], halfEdges[1]
			f.neighbors[a.Face()][a.Corner()] = b.Face()
			f.neighbors[b.Face()][b.Corner()] = a.Face()
			if labels != nil && labels[a.Face()] != labels[b.Face()] {
				kind = labelInterface
			}
		default:
			kind = nonManifold
		}
		for _, h := range halfEdges {
			f.sideKinds[h.Face()][h.Corner()] = kind
		}
	}
	for _, line := range f.constraints.Lines {
		for _, h := range edges.Find(topology.NewEdge(line.From, line.To)) {
			if f.sideKinds[h.Face()][h.Corner()] != nonManifold {
				f.sideKinds[h.Face()][h.Corner()] = firstLine + featureKind(max(line.Label, 0))
			}
		}
	}
}

// orientCells reverses cells to agree with their neighbors, by a depth-first search. It reports whether any changed.
func (f *Features) orientCells() (changed bool) {
	isVisited, isReversed := make([]bool, len(f.Cells)), make([]bool, len(f.Cells))
	var stack []int32
	for seed := range f.Cells {
		if !isVisited[seed] {
			isVisited[seed] = true
			stack = append(stack, int32(seed))
		}
		for len(stack) > 0 {
			cell := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			corners := f.Face(int(cell))
			for k, from := range corners {
				neighbor := f.neighbors[cell][k]
				if neighbor == topology.None || isVisited[neighbor] {
					continue
				}
				// Two cells agree if they traverse their common edge in opposite directions.
				neighborCorners := f.Face(int(neighbor))
				neighborTo := neighborCorners[(int(f.findCorner(neighbor, from))+1)%len(neighborCorners)]
				disagrees := neighborTo == corners[(k+1)%len(corners)]
				isReversed[neighbor] = isReversed[cell] != disagrees
				isVisited[neighbor] = true
				stack = append(stack, neighbor)
			}
		}
	}
	for cell := range f.Cells {
		if isReversed[cell] {
			slices.Reverse(f.Face(cell)[1:])
			changed = true
		}
	}
	return changed
}

// computeNormals sets isCollapsed and normals.
func (f *Features) computeNormals() {
	f.isCollapsed = parallel.Map(len(f.Cells), func(cell int) bool {
		corners := f.Face(cell)
		return len(corners) == 3 && !(areaVector(f.Points, &f.Cells[cell]).Norm() > minShapeHeight*sumSquaredSides(f.Points, corners))
	})
	f.normals = parallel.Map(len(f.Cells), func(cell int) vec.V {
		if f.isCollapsed[cell] {
			if cell = int(f.findSupportingNeighbor(cell)); cell == topology.None {
				return vec.V{}
			}
		}
		return areaVector(f.Points, &f.Cells[cell]).Unit()
	})
}

// findSupportingNeighbor returns the cell across the longest side that has a neighbor with an area, or None.
func (f *Features) findSupportingNeighbor(cell int) int32 {
	supporting, maxLength := int32(topology.None), 0.0
	for side := range f.Face(cell) {
		edge, _ := getCornerEdges(f.Points, f.Face(cell), side)
		if neighbor := f.neighbors[cell][side]; neighbor != topology.None && !f.isCollapsed[neighbor] && edge.Norm() > maxLength {
			supporting, maxLength = neighbor, edge.Norm()
		}
	}
	return supporting
}

// unmarkScatteredCreases removes the creases from each connected set of feature edges that fails minEdgeEndsPerOpenEnd.
// A set with no open end, such as the edges of a box, always passes.
func (f *Features) unmarkScatteredCreases() {
	components := topology.NewDisjointSets(len(f.Points))
	valences := make([]int32, len(f.Points))
	f.forEachFeatureEdge(func(_, _, from, to int32) {
		components.Union(from, to)
		valences[from]++
		valences[to]++
	})
	edgeEnds, openEnds := make([]int32, len(f.Points)), make([]int32, len(f.Points))
	for v, valence := range valences {
		component := components.Find(int32(v))
		edgeEnds[component] += valence
		if valence == 1 {
			openEnds[component]++
		}
	}
	f.forEachSide(func(cell, side, from, _ int32) {
		if f.sideKinds[cell][side] != crease {
			return
		}
		if component := components.Find(from); edgeEnds[component] < minEdgeEndsPerOpenEnd*openEnds[component] {
			f.sideKinds[cell][side] = notFeature
		}
	})
}
