package mapper

import (
	"math"
	"slices"
	"strings"
	"sync"

	"monge/formats/mesh"
	"monge/solver/meshopt"
	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/transport"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
)

// A weldedMesh is the query mesh as triangles and quads on welded vertices, in the solver's units.
type weldedMesh struct {
	topology.Mesh
	meshopt.Constraints
	representatives []int32  // for each vertex, the vertex that it is welded to
	regionNames     []string // of the arrays and groups that make its interfaces
	getFeatures     func() *meshopt.Features
}

// prepareMesh sets the query's mesh, welded and dependents, if it has cells.
func (mp *Mapper) prepareMesh(query *QueryPoints) (err error) {
	if query.corners == nil {
		return nil
	}
	if query.mesh, err = mp.buildMesh(query); err != nil && mp.options.Settle {
		return stages.BadInput("--settle: %w", err)
	} else if err == nil { // otherwise export reports the error
		regions, err := meshtable.FindRegions(query.mesh, mp.options.Interfaces)
		if err != nil {
			return stages.BadInput("--interfaces: %w", err)
		}
		query.welded = mp.newWeldedMesh(query, regions)
	}
	query.dependents, err = mp.findDependentNodes(query)
	return err
}

// countDisplaced is [meshopt.Features.CountDisplaced] for the query's mesh.
func (query *QueryPoints) countDisplaced(points []vec.V) (displaced, total int) {
	curveTolerance := 0.1 // in edge lengths: the surface's curved boundary can deviate this far from another mesh's polygon
	if query.isInputMesh {
		curveTolerance = 0
	}
	return query.welded.getFeatures().CountDisplaced(points, curveTolerance)
}

// newWeldedMesh omits the faces of other components, and those with a repeated vertex. It returns nil if none remain.
func (mp *Mapper) newWeldedMesh(query *QueryPoints, regions meshtable.Regions) *weldedMesh {
	m, labels := query.mesh, regions.Faces
	welded := &weldedMesh{Mesh: topology.Mesh{Points: parallel.Map(len(query.starts), func(i int) vec.V { return query.starts[i].input })}}
	welded.representatives = mp.weldVertices(query, welded.Points)
	welded.regionNames = regions.Names
	add := func(face int, corners []int32) {
		cell := topology.Cell{topology.None, topology.None, topology.None, topology.None}
		for k, v := range corners {
			if slices.Contains(cell[:k], welded.representatives[v]) || query.isInputMesh && query.starts[v].queryDistance > contactTolerance {
				return
			}
			cell[k] = welded.representatives[v]
		}
		welded.Cells, welded.Labels = append(welded.Cells, cell), append(welded.Labels, labels[face])
	}
	welded.Cells, welded.Labels = make([]topology.Cell, 0, len(labels)), make([]int32, 0, len(labels))
	for f := range labels {
		if corners := m.Face(f); len(corners) <= len(topology.Cell{}) {
			add(f, corners)
		} else {
			for _, triangle := range trimesh.Triangulate(welded.Points, corners, []int32{0}) {
				add(f, triangle[:])
			}
		}
	}
	if len(welded.Cells) == 0 {
		return nil
	}
	for _, l := range regions.Lines {
		welded.Lines = append(welded.Lines, meshopt.Line{From: welded.representatives[l.Ends[0]], To: welded.representatives[l.Ends[1]], Label: l.Label})
	}
	if m.Structure != nil {
		welded.addPointConstraints(m.Structure)
	}
	welded.getFeatures = sync.OnceValue(func() *meshopt.Features {
		return meshopt.FindFeatures(welded.Mesh, welded.Constraints, mp.options.CreaseAngle)
	})
	return welded
}

// addPointConstraints adds a file's point elements and periodic pairs.
func (w *weldedMesh) addPointConstraints(s *mesh.Structure) {
	for cell, shape := range s.Cells.Shapes {
		if shape.Dimension() == 0 {
			for _, v := range s.Cells.Corners(cell) {
				w.Fixed = append(w.Fixed, w.representatives[v])
			}
		}
	}
	for _, link := range s.PeriodicLinks {
		var pairs meshopt.PeriodicLink
		for _, pair := range link.Pairs {
			pairs = append(pairs, [2]int32{w.representatives[pair[0]], w.representatives[pair[1]]})
		}
		w.Periodic = append(w.Periodic, pairs)
	}
}

// weldVertices returns each vertex's representative: as in mesh repair for the input mesh, and by equality for a file.
func (mp *Mapper) weldVertices(query *QueryPoints, points []vec.V) []int32 {
	representatives := parallel.Map(len(query.starts), func(i int) int32 { return int32(i) })
	switch transfer := mp.transfer; {
	case query.isInputMesh && len(transfer.mesh.Points) == len(representatives):
		transfer.forEachWeld(query.starts, func(vertex int, kept int32) { representatives[vertex] = kept })
	case query.isFromFile:
		return topology.FindFirstEqual(points)
	}
	return representatives
}

// getSizeDensities returns the densities that determine the cell sizes. A start density "mesh" is implicit in the cells, and is omitted.
func (mp *Mapper) getSizeDensities(query *QueryPoints) meshopt.Densities {
	d := meshopt.Densities{Target: mp.newLogDensity(mp.end), Resolution: mp.end.Tube.Spacing}
	if !query.isInputMesh || !strings.EqualFold(mp.output.Specs()[mp.startIndex()], "mesh") {
		d.Source = mp.newLogDensity(mp.start)
	}
	return d
}

// startIndex returns 0 if the map starts at the source, and 1 if it starts at the target.
func (mp *Mapper) startIndex() int {
	if mp.inverse {
		return 1
	}
	return 0
}

// newLogDensity returns the logarithm of the density per unit area of the input surface.
func (mp *Mapper) newLogDensity(side transport.Side) meshopt.LogDensity {
	t := side.Tube
	logs := parallel.Map(len(side.Density), func(n int) float64 {
		if mp.grid.AreaFactors != nil {
			return math.Log(side.Density[n] / mp.grid.AreaFactors[n])
		}
		return math.Log(side.Density[n])
	})
	return func(x vec.V) (float64, vec.V) {
		value, slope, _ := model.InterpolateWithGradient(t, logs, x)
		return value, slope
	}
}

// buildMesh returns the query points as a mesh, with any cells and groups of their file.
func (mp *Mapper) buildMesh(query *QueryPoints) (*mesh.Mesh, error) {
	m, err := meshtable.ToMesh(query.table, query.corners)
	if err != nil || !query.isInputMesh && !query.isFromFile {
		return m, err
	} else if query.isInputMesh {
		return m, mp.output.InputStructure().Attach(m, query.corners)
	}
	return m, query.structure.Attach(m, query.corners)
}
