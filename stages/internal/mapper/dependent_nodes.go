package mapper

import (
	"context"
	"math"

	"monge/formats/mesh"
	"monge/formats/warning"
	"monge/solver/deformation"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

// dependentNodes are the nodes of the input mesh that follow the corners of its faces: high-order and interior ones, and copies.
type dependentNodes struct {
	elements        *meshtable.Elements
	representatives []int32         // nil unless the file may have copies of a point
	curveEdges      []topology.Edge // see findFeatureEdges
}

// findDependentNodes returns nil unless the query is an input mesh with cells of its own.
func (mp *Mapper) findDependentNodes(query *QueryPoints) (*dependentNodes, error) {
	if !query.isInputMesh || len(mp.output.InputStructure()) == 0 {
		return nil, nil
	}
	m, err := mp.output.ReadInputMesh()
	if err != nil {
		return nil, err
	}
	e := meshtable.NewElements(m)
	d := &dependentNodes{elements: e}
	if m.Structure.Format.IsVTK() { // each partition has its own copies of the points that it shares
		d.representatives = e.WeldVertices()
	}
	if e.PolyhedronCount > 0 {
		mp.output.Warn(warning.PolyhedralCells, "%d cells are general polyhedra, whose interior vertices are not moved, so they may be inverted; split them into tetrahedra", e.PolyhedronCount)
	}
	if len(e.EmbeddedNodes) > 0 {
		mp.output.Warn(warning.HighOrderCells, "%d nodes belong to cells above the second order, and are moved as if the cells were linear; they can leave a curved boundary", len(e.EmbeddedNodes))
	}
	if len(e.MidsideNodes) > 0 {
		regions, _ := meshtable.FindRegions(m, mp.options.Interfaces) // newWeldedMesh has checked the names
		d.curveEdges = findFeatureEdges(m, regions)
	}
	return d, nil
}

func (d *dependentNodes) hasSolids() bool {
	return d != nil && len(d.elements.Faces) > 0 && len(d.elements.Solids) > 0
}

// move sets the dependent nodes in moved, which is in the user's units. It returns the number of inverted volume cells.
func (d *dependentNodes) move(ctx context.Context, moved []vec.V) (invertedCount int) {
	if d == nil {
		return 0
	}
	if e := d.elements; len(e.Faces) > 0 && len(e.Solids)+len(e.MidsideNodes)+len(e.EmbeddedNodes) > 0 {
		deformation.NewLocator(&e.Mesh).PropagateDisplacement(ctx, moved, d.curveEdges)
		invertedCount = e.CountInverted(moved)
	}
	for vertex, representative := range d.representatives {
		moved[vertex] = moved[representative]
	}
	return invertedCount
}

// invertsElements reports whether a movement of the corners inverts a volume cell or a second-order face.
func (mp *Mapper) invertsElements(ctx context.Context, query *QueryPoints, m *movement) bool {
	d := query.dependents
	if d == nil || len(d.elements.Solids)+len(d.elements.MidsideNodes) == 0 {
		return false
	}
	moved := mp.convertToUser(query, m)
	return d.move(ctx, moved) > 0 || d.elements.HasCrossedEdges(moved)
}

func (mp *Mapper) reportInvertedSolids(query *QueryPoints, invertedCount int) {
	if query.dependents.hasSolids() {
		mp.output.SetResult("inverted_solids", invertedCount)
	}
	if invertedCount == 0 {
		return
	}
	advice := "give monge densities a low --target-contrast"
	if mp.options.isPlain() {
		advice = mp.suggestSettle() + ", or " + advice
	}
	mp.output.Warn(warning.InvertedVolumeCells, "%d of %d volume cells are inverted, where the interior cannot follow the boundary; %s", invertedCount, len(query.dependents.elements.Solids), advice)
}

// findFeatureEdges returns the edges whose midside nodes must stay on a curve, and not only on the surface:
// line elements, boundaries, creases, and interfaces between groups.
func findFeatureEdges(m *mesh.Mesh, regions meshtable.Regions) (edges []topology.Edge) {
	// Below a dihedral angle of 30°, the closest point of the surface is nearly on the crease anyway.
	creaseCosine := math.Cos(math.Pi / 6)
	isLine := map[topology.Edge]bool{}
	for _, s := range regions.Lines {
		isLine[topology.NewEdge(s.Ends[0], s.Ends[1])] = true
	}
	normal := func(f int) vec.V { return meshtable.ComputeAreaVector(m, f).Unit() }
	for edge, halfEdges := range topology.NewEdgeTable(len(m.Vertices), m.FaceCount(), m.Face).All {
		if len(halfEdges) == 2 && !isLine[edge] {
			a, b := int(halfEdges[0].Face()), int(halfEdges[1].Face())
			if regions.Faces[a] == regions.Faces[b] && math.Abs(normal(a).Dot(normal(b))) > creaseCosine {
				continue
			}
		}
		edges = append(edges, edge)
	}
	return edges
}
