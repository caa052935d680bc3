package metric

import (
	"context"
	"math"

	"monge/solver/internal/linalg"
	"monge/solver/parallel"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// A Mesh is a surface of triangles, which may have slits, holes and non-manifold edges. Its sample points are
// the vertices of a refinement of the triangles, each with a third of the area of its triangles.
type Mesh struct {
	SampleSet
	refinement
}

// NewMesh refines the triangles until their edges are at most about √(area/resolution) long.
func NewMesh(input trimesh.Mesh, resolution float64) *Mesh {
	m := &Mesh{refinement: refine(input, math.Sqrt(input.Area()/resolution))}
	m.Points, m.Areas = m.Refined.Points, ComputeVertexAreas(m.Refined)
	return m
}

// SeparateComponents sets Components, so that no path crosses a gap. It returns their number.
func (m *Mesh) SeparateComponents() (count int) {
	m.Components, count = m.Refined.LabelComponents()
	return count
}

// ComputeVertexAreas returns a third of the area of each vertex's triangles.
func ComputeVertexAreas(m trimesh.Mesh) []float64 {
	areas := make([]float64, len(m.Points))
	for _, t := range m.Triangles {
		third := computeTriangleArea(m.Points, t) / 3
		for _, v := range t {
			areas[v] += third
		}
	}
	return areas
}

func computeTriangleArea(points []vec.V, t [3]int32) float64 {
	return points[t[1]].Sub(points[t[0]]).Cross(points[t[2]].Sub(points[t[0]])).Norm() / 2
}

// A corner is a vertex's place in a triangle: the triangle's index, and the ends of the opposite edge.
type corner struct {
	triangle int32
	opposite [2]int32
}

// A connectedMesh is a mesh with the corners of each vertex.
type connectedMesh struct {
	trimesh.Mesh
	corners linalg.CSR[corner]
}

func connect(m trimesh.Mesh) *connectedMesh {
	corners := linalg.NewBuilder[corner](len(m.Points))
	for _, t := range m.Triangles {
		for _, v := range t {
			corners.Count(v)
		}
	}
	corners.Allocate()
	for i, t := range m.Triangles {
		for k, v := range t {
			corners.Add(v, corner{int32(i), [2]int32{t[(k+1)%3], t[(k+2)%3]}})
		}
	}
	return &connectedMesh{m, corners.Finish()}
}

// sumAngles returns the sum of the triangles' angles at a vertex.
func (m *connectedMesh) sumAngles(v int) (sum float64) {
	for _, c := range m.corners.Row(v) {
		sum += m.Points[c.opposite[0]].Sub(m.Points[v]).Angle(m.Points[c.opposite[1]].Sub(m.Points[v]))
	}
	return sum
}

// A Query asks for the distance between two arbitrary points of Mesh.Refined.
type Query struct {
	From, To trimesh.Hit
	Estimate float64 // of the distance; the closer it is, the less of the mesh is searched

	estimateRemainder func(vertex int32) float64 // of the distance to To; if it is nil, the chord is used
}

// MarchDistances returns the distance for each query, by fast marching. It suits a few queries, for which a table of
// landmarks would take too long to build.
func (m *Mesh) MarchDistances(ctx context.Context, queries []Query) []float64 {
	return m.marchQueries(ctx, connect(m.Refined), queries)
}

func (m *Mesh) marchQueries(ctx context.Context, mesh *connectedMesh, queries []Query) []float64 {
	const margin = 1.02 // of the first search's bound over the estimate
	distances, fronts := make([]float64, len(queries)), make([]*front, parallel.WorkerCount())
	parallel.ForEach(len(queries), func(worker, i int) {
		if fronts[worker] == nil {
			fronts[worker] = mesh.newFront(m.maxEdgeLength)
		}
		for bound := margin*queries[i].Estimate + m.maxEdgeLength; ctx.Err() == nil; bound *= 2 {
			distance, wasPruned := fronts[worker].measureWithin(&queries[i], bound)
			if distance <= bound || !wasPruned {
				distances[i] = distance
				return
			}
		}
	})
	return distances
}
