package reporting

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"

	"monge/formats/mesh"
	"monge/formats/report"
	"monge/solver/meshopt"
	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

const (
	worstCellCount = 12
	// neighborhoodRings is the number of rings of neighbors that fill the view of a cell.
	neighborhoodRings = 8
)

// computeOutwardNormals returns, for each face, the sum of the unit normals around its corners. They point out of a closed mesh.
func computeOutwardNormals(m *mesh.Mesh, x []vec.V) []vec.V {
	atVertex, volume := make([]vec.V, len(x)), 0.0
	for f := range m.FaceCount() {
		var area vec.V
		c := m.Face(f)
		for k := 2; k < len(c); k++ {
			area = area.Add(x[c[k-1]].Sub(x[c[0]]).Cross(x[c[k]].Sub(x[c[0]])))
		}
		volume += area.Dot(x[c[0]].Sub(x[0]))
		if size := area.Norm(); size > 0 {
			for _, v := range c {
				atVertex[v] = atVertex[v].AddScaled(1/size, area)
			}
		}
	}
	return parallel.Map(m.FaceCount(), func(f int) (normal vec.V) {
		for _, v := range m.Face(f) {
			normal = normal.Add(atVertex[v])
		}
		if volume < 0 {
			return normal.Scale(-1)
		}
		return normal
	})
}

// computeQuality bins all faces by minimum angle. The worst are the inverted ones, which are sorted, then those with the smallest angles.
func computeQuality(m *mesh.Mesh, images [][3]float64, inverted []int) *report.Quality {
	q, from, to := &report.Quality{}, meshtable.ToVectors(m.Vertices), meshtable.ToVectors(images)
	findBin := func(angle float64) int { return max(0, min(int(angle/90*report.AngleBins), report.AngleBins-1)) }
	neighborNormals := computeOutwardNormals(m, to)
	isInverted := func(f int) bool { _, found := slices.BinarySearch(inverted, f); return found }
	order, ranks := make([]int, m.FaceCount()), make([]float64, m.FaceCount())
	for f := range order {
		order[f], ranks[f] = f, meshopt.MinAngle(to, m.Face(f))
		q.Before[findBin(meshopt.MinAngle(from, m.Face(f)))]++
		q.After[findBin(ranks[f])]++
		if isInverted(f) {
			ranks[f] -= 180
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(ranks[a], ranks[b]), a-b) })
	for _, f := range order[:min(worstCellCount, len(order))] {
		name := fmt.Sprintf("face %d: %.1f°", f, meshopt.MinAngle(to, m.Face(f)))
		if isInverted(f) {
			name += ", inverted"
		}
		q.Worst = append(q.Worst, report.Cell{Name: name, Corners: slices.Clone(m.Face(f)), Outward: neighborNormals[f].Array()})
	}
	return q
}

// findFeatureEdges returns the boundaries, creases, interfaces and lines of a mesh, after welding its equal vertices.
func findFeatureEdges(m *mesh.Mesh, creaseAngle float64, interfaces string) [][2]int32 {
	welded := topology.Mesh{Points: meshtable.ToVectors(m.Vertices)}
	var constraints meshopt.Constraints
	firstEqual := topology.FindFirstEqual(welded.Points)
	regions, _ := meshtable.FindRegions(m, interfaces) // the map stage has checked the names
	for f, label := range regions.Faces {
		for _, t := range trimesh.Triangulate(welded.Points, m.Face(f), []int32{0}) {
			if a, b, c := firstEqual[t[0]], firstEqual[t[1]], firstEqual[t[2]]; a != b && b != c && c != a {
				welded.Cells = append(welded.Cells, topology.Triangle(a, b, c))
				constraints.Labels = append(constraints.Labels, label)
			}
		}
	}
	for _, l := range regions.Lines {
		constraints.Lines = append(constraints.Lines, meshopt.Line{From: firstEqual[l.Ends[0]], To: firstEqual[l.Ends[1]], Label: l.Label})
	}
	if len(welded.Cells) == 0 {
		return nil
	}
	return meshopt.FindFeatures(welded, constraints, creaseAngle).Edges()
}

// A submesh is the part of a mesh that a scene shows.
type submesh struct {
	vertices []int32   // the mesh's vertex for each of the scene's points
	cells    [][]int32 // for each of the scene's triangles, the points of its face
}

// selectSubmesh sets the faces and features of s from m, using at most maxPoints points. Of a larger mesh it keeps the faces around
// the worst cells, the features, and a sample of the vertices as dots. It never creates a triangle that m lacks.
func selectSubmesh(s *report.Scene, m *mesh.Mesh, features [][2]int32, maxPoints int) (part submesh) {
	var worst []report.Cell
	if s.Quality != nil {
		worst = s.Quality.Worst
	}
	isSubsampled := len(m.Vertices) > maxPoints
	hasFaces, onFeature := slices.Repeat([]bool{true}, len(m.Vertices)), make([]bool, len(m.Vertices))
	if isSubsampled {
		hasFaces = markNeighborhood(m, worst, maxPoints/4)
		if len(features) > maxPoints/4 {
			features = nil
			s.Caption += " The features are too many to draw."
		}
	}
	for _, edge := range features {
		onFeature[edge[0]], onFeature[edge[1]] = true, true
	}
	var needed, others []int32
	for v := range int32(len(hasFaces)) {
		if hasFaces[v] || onFeature[v] {
			needed = append(needed, v)
		} else {
			others = append(others, v)
		}
	}
	// A constant stride would make stripes on a regular mesh.
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(others), func(i, j int) { others[i], others[j] = others[j], others[i] }) //nolint:gosec // a repeatable sample
	s.DotCount = max(0, min(len(others), maxPoints-len(needed)))
	part.vertices = slices.Concat(others[:s.DotCount], needed)
	if isSubsampled {
		s.Caption += fmt.Sprintf(" This view keeps %d of the %d points, as dots.", len(part.vertices), len(m.Vertices))
		if worst != nil {
			s.Caption += " Cells are drawn only around the worst."
		}
	}
	newIndex := make([]int32, len(m.Vertices))
	for i, v := range part.vertices {
		newIndex[v] = int32(i)
	}
	points := meshtable.ToVectors(gather(m.Vertices, part.vertices))
	for f := range m.FaceCount() {
		if slices.ContainsFunc(m.Face(f), func(v int32) bool { return !hasFaces[v] }) {
			continue
		}
		cell := gather(newIndex, m.Face(f))
		for _, t := range trimesh.Triangulate(points, cell, []int32{0}) {
			s.Triangles, part.cells = append(s.Triangles, t), append(part.cells, cell)
		}
	}
	for _, edge := range features {
		s.Features = append(s.Features, [2]int32{newIndex[edge[0]], newIndex[edge[1]]})
	}
	for i := range worst {
		worst[i].Corners = gather(newIndex, worst[i].Corners)
	}
	return part
}

// markNeighborhood marks the corners of cells, and at most maxPoints vertices in the rings around them.
func markNeighborhood(m *mesh.Mesh, cells []report.Cell, maxPoints int) []bool {
	marked := make([]bool, len(m.Vertices))
	for _, cell := range cells {
		for _, v := range cell.Corners {
			marked[v] = true
		}
	}
	for range neighborhoodRings {
		inner := slices.Clone(marked)
		for f := range m.FaceCount() {
			if !slices.ContainsFunc(m.Face(f), func(v int32) bool { return inner[v] }) {
				continue
			}
			for _, v := range m.Face(f) {
				if !marked[v] && maxPoints > 0 {
					marked[v], maxPoints = true, maxPoints-1
				}
			}
		}
	}
	return marked
}

func (p submesh) addAngles(frames []report.Frame) {
	for i, frame := range frames {
		x := meshtable.ToVectors(frame.Points)
		frames[i].Angles = parallel.Map(len(p.cells), func(t int) float64 { return meshopt.MinAngle(x, p.cells[t]) })
	}
}
