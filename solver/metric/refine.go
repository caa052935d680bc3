package metric

import (
	"math"
	"slices"

	"monge/solver/topology"
	"monge/solver/trimesh"
)

// maxAddedTriangles bounds the refinement, which could multiply a mesh of slivers many times over.
const maxAddedTriangles = 400_000

// coarseEdgeRatio bounds the edges of the coarse refinement, relative to those of the full one. Fast marching on it is
// several times faster, and it still has a few vertices for each landmark.
const coarseEdgeRatio = 4

// A refinement is a sequence of three meshes of one surface. The points of each begin with those of the previous one.
type refinement struct {
	Input, coarse, Refined          trimesh.Mesh
	coarseEdgeLength, maxEdgeLength float64    // the longest edges of coarse and of Refined
	originals                       []int32    // for each point of Input, its index in the mesh that was refined
	parents                         [][2]int32 // for each added point, the ends of the edge that it bisects
	inputTriangles                  []int32    // the triangle of Input that contains each one of Refined
}

// refine drops unused points, and bisects edges until none exceeds length.
func refine(m trimesh.Mesh, length float64) (r refinement) {
	out := &r.Refined
	newIndex := slices.Repeat([]int32{-1}, len(m.Points))
	out.Triangles = slices.Clone(m.Triangles)
	for i, t := range m.Triangles {
		for k, v := range t {
			if newIndex[v] < 0 {
				newIndex[v] = int32(len(out.Points))
				out.Points, r.originals = append(out.Points, m.Points[v]), append(r.originals, v)
			}
			out.Triangles[i][k] = newIndex[v]
		}
	}
	takeSnapshot := func() trimesh.Mesh { return trimesh.Mesh{Points: out.Points, Triangles: slices.Clone(out.Triangles)} }
	r.Input, r.inputTriangles = takeSnapshot(), listIndices(len(m.Triangles))
	findLongestSide := func(t [3]int32, isEligible func(a, b int32) bool) (side int, squaredLength float64) {
		for k, a := range t {
			if d := out.Points[a].Sub(out.Points[t[(k+1)%3]]); d.Dot(d) > squaredLength && isEligible(a, t[(k+1)%3]) {
				side, squaredLength = k, d.Dot(d)
			}
		}
		return side, squaredLength
	}
	for {
		longest := 0.0
		for _, t := range out.Triangles {
			_, squaredLength := findLongestSide(t, func(_, _ int32) bool { return true })
			longest = max(longest, squaredLength)
		}
		longest = math.Sqrt(longest)
		isDone := longest <= length || len(out.Triangles) > len(m.Triangles)+maxAddedTriangles
		if r.coarse.Points == nil && (isDone || longest <= coarseEdgeRatio*length) {
			r.coarse, r.coarseEdgeLength = takeSnapshot(), longest
		}
		if isDone {
			r.maxEdgeLength = longest
			return r
		}
		// Each pass bisects the existing edges above threshold, in every triangle that has them, so the mesh stays conforming.
		firstNewPoint, threshold := int32(len(out.Points)), max(length, longest/2)
		midpoints := map[topology.Edge]int32{}
		for i := 0; i < len(out.Triangles); {
			t := out.Triangles[i]
			k, squaredLength := findLongestSide(t, func(a, b int32) bool { return max(a, b) < firstNewPoint })
			if squaredLength <= threshold*threshold {
				i++
				continue
			}
			a, b, c := t[k], t[(k+1)%3], t[(k+2)%3]
			edge := topology.NewEdge(a, b)
			midpoint, exists := midpoints[edge]
			if !exists {
				midpoint = int32(len(out.Points))
				out.Points = append(out.Points, out.Points[a].Add(out.Points[b]).Scale(0.5))
				midpoints[edge] = midpoint
				r.parents = append(r.parents, [2]int32{a, b})
			}
			out.Triangles[i] = [3]int32{a, midpoint, c}
			out.Triangles = append(out.Triangles, [3]int32{midpoint, b, c})
			r.inputTriangles = append(r.inputTriangles, r.inputTriangles[i])
		}
	}
}

// InterpolateLinearly returns the values at the points of Refined, given those at the points of the mesh that was refined.
func (r *refinement) InterpolateLinearly(values []float64) []float64 {
	refined := make([]float64, 0, len(r.Refined.Points))
	for _, v := range r.originals {
		refined = append(refined, values[v])
	}
	for _, parents := range r.parents {
		refined = append(refined, (refined[parents[0]]+refined[parents[1]])/2)
	}
	return refined
}
