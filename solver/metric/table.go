package metric

import (
	"cmp"
	"context"
	"math"
	"slices"

	"monge/solver/parallel"
)

const (
	// maxLandmarks make a table of 3 MB, and interpolate the distances on a smooth surface to about 0.3%.
	maxLandmarks = 900
	// termCount is the number of landmarks that a vertex is a combination of.
	termCount = 6
)

// A LandmarkTable holds the squared distances D between landmarks that are spread evenly over a Mesh, and each vertex as an
// affine combination λ of the nearest ones. It depends only on the mesh, and takes nearly all the time that a metric takes to build.
type LandmarkTable struct {
	SquaredDistances []float32 // row by row
	// Landmarks and Weights have termCount entries for each vertex of the coarse refinement.
	Landmarks []int32
	Weights   []float32
}

// countLandmarks returns the order of the matrix D.
func (t *LandmarkTable) countLandmarks() int { return int(math.Sqrt(float64(len(t.SquaredDistances)))) }

// BuildLandmarkTable measures short distances by fast marching, and long ones along the graph of the short ones.
// The table is incomplete if ctx is done.
func (m *Mesh) BuildLandmarkTable(ctx context.Context) *LandmarkTable {
	mesh := connect(m.coarse)
	landmarks, indexOf, spacing := mesh.chooseLandmarks(m.coarseEdgeLength)
	graph, nearest := mesh.marchFromLandmarks(ctx, landmarks, indexOf, maxHop*spacing, m.coarseEdgeLength)
	addReverseEdges(graph)

	count := len(landmarks)
	t := &LandmarkTable{SquaredDistances: make([]float32, count*count)}
	waves := newWaveGraph(graph, spacing)
	parallel.ForEach(count, func(_, i int) {
		if ctx.Err() == nil {
			waves.measureFrom(int32(i), t.SquaredDistances[i*count:][:count])
		}
	})
	for i, from := range landmarks {
		for j, to := range landmarks[:i] {
			length := (t.SquaredDistances[i*count+j] + t.SquaredDistances[j*count+i]) / 2
			squared := length * length
			if m.Components != nil && m.Components[from] != m.Components[to] {
				squared = Unreachable
			} else if length > math.MaxFloat32 { // on pieces that a gap separates
				squared = float32(squaredChord(mesh.Points[from], mesh.Points[to]))
			}
			t.SquaredDistances[i*count+j], t.SquaredDistances[j*count+i] = squared, squared
		}
	}

	t.Landmarks, t.Weights = make([]int32, termCount*len(nearest)), make([]float32, termCount*len(nearest))
	parallel.For(len(nearest), func(lo, hi int) {
		for v := lo; v < hi; v++ {
			for k, weight := range t.fitWeights(&nearest[v], spacing) {
				t.Landmarks[termCount*v+k], t.Weights[termCount*v+k] = nearest[v][k].to, float32(weight)
			}
		}
	})
	return t
}

// chooseLandmarks prefers the vertices at which the distance is not smooth: corners, the boundary, and concentrated curvature.
func (m *connectedMesh) chooseLandmarks(edgeLength float64) (landmarks, indexOf []int32, spacing float64) {
	const angleResolution = 0.01 // so that rounding errors do not order the vertices of a flat part
	defects := parallel.Map(len(m.Points), func(v int) int { return int(math.Abs(2*math.Pi-m.sumAngles(v)) / angleResolution) })
	order := listIndices(len(m.Points))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(defects[b], defects[a]) })
	front := m.newFront(edgeLength)
	// A regular mesh, or a surface that is narrower than the spacing, has more landmarks than its area suggests.
	const margin = 1.05 // so that a second attempt usually succeeds
	for spacing = computeSpacing(m.Area(), maxLandmarks); ; spacing *= margin * math.Sqrt(float64(len(landmarks))/maxLandmarks) {
		landmarks, indexOf = coverGreedily(order, spacing, front.visitNeighbors)
		if len(landmarks) <= maxLandmarks || spacing > m.Bounds().Size().Norm() {
			return landmarks, indexOf, spacing
		}
	}
}

// nearestLandmarks lead to the landmarks of a vertex's terms, and then to the next one, in order of distance.
type nearestLandmarks [termCount + 1]graphEdge

func (n *nearestLandmarks) insert(edge graphEdge) {
	for k := len(n) - 1; k >= 0 && edge.length < n[k].length; k-- {
		if k+1 < len(n) {
			n[k+1] = n[k]
		}
		n[k] = edge
	}
}

// marchFromLandmarks returns the edges between landmarks within radius of each other, and each vertex's nearest landmarks.
// Where a vertex has too few, the remaining entries have the length radius.
func (m *connectedMesh) marchFromLandmarks(ctx context.Context, landmarks, indexOf []int32, radius, edgeLength float64) ([][]graphEdge, []nearestLandmarks) {
	const batchSize = 64 // bounds the memory for the marches' results, which are merged in order
	radius = max(radius, 2*edgeLength)
	var none nearestLandmarks
	for k := range none {
		none[k].length = float32(radius)
	}
	graph, nearest := make([][]graphEdge, len(landmarks)), slices.Repeat([]nearestLandmarks{none}, len(m.Points))
	fronts, reached := make([]*front, parallel.WorkerCount()), make([][]graphEdge, batchSize)
	for first := 0; first < len(landmarks) && ctx.Err() == nil; first += batchSize {
		batch := landmarks[first:min(first+batchSize, len(landmarks))]
		parallel.ForEach(len(batch), func(worker, i int) {
			if fronts[worker] == nil {
				fronts[worker] = m.newFront(edgeLength)
			}
			reached[i] = reached[i][:0]
			fronts[worker].visitNeighbors(batch[i], radius, func(v int32, distance float64) {
				reached[i] = append(reached[i], graphEdge{v, float32(distance)})
			})
		})
		for i := range batch {
			for _, edge := range reached[i] {
				nearest[edge.to].insert(graphEdge{int32(first + i), edge.length})
				if landmark := indexOf[edge.to]; landmark >= 0 {
					graph[first+i] = append(graph[first+i], graphEdge{landmark, edge.length})
				}
			}
		}
	}
	return graph, nearest
}

// fitWeights returns the λ that sums to 1 and minimizes |Σλᵢvᵢ|² + Σλᵢ²Rᵢ, where vᵢ is landmark i in a plane around the
// vertex. The penalty Rᵢ grows with the distance, and is infinite at that of the first landmark that is left out.
func (t *LandmarkTable) fitWeights(nearest *nearestLandmarks, spacing float64) (weights [termCount]float64) {
	const penalty = 0.001 // small enough that λ reproduces the vertex, unless its landmarks are collinear
	if nearest[0].length == 0 {
		weights[0] = 1
		return weights
	}
	x, y := t.embedInPlane(nearest)
	xx, xy, yy, sumX, sumY := 1.0, 0.0, 1.0, 0.0, 0.0
	for i := range weights {
		distance := float64(nearest[i].length)
		taper := 1 - distance/float64(nearest[termCount].length)
		if i == 0 {
			taper = max(taper, penalty) // all of them may be equally far
		}
		w := taper * spacing / (penalty * distance * distance * distance)
		weights[i] = w
		xx, xy, yy, sumX, sumY = xx+w*x[i]*x[i], xy+w*x[i]*y[i], yy+w*y[i]*y[i], sumX+w*x[i], sumY+w*y[i]
	}
	determinant, total := xx*yy-xy*xy, 0.0
	for i := range weights {
		weights[i] *= 1 - (x[i]*(yy*sumX-xy*sumY)+y[i]*(xx*sumY-xy*sumX))/determinant
		total += weights[i]
	}
	for i := range weights {
		weights[i] /= total
	}
	return weights
}

// embedInPlane returns coordinates of the landmarks around a vertex at the origin. They are the first two columns of the
// pivoted Cholesky factor of the Gram matrix (d²(vertex, i) + d²(vertex, j) − Dᵢⱼ)/2, which has rank two on a developable surface.
func (t *LandmarkTable) embedInPlane(nearest *nearestLandmarks) (x, y [termCount]float64) {
	const minPivot = 1e-4 // relative to the squared distance; a smaller one is noise in the distances
	count, radius := t.countLandmarks(), nearest[termCount].length
	var columns [2][termCount]float64
	computeResidual := func(i, j int) float64 {
		a, b := nearest[i], nearest[j]
		gram := float64(a.length*a.length+b.length*b.length-t.SquaredDistances[int(a.to)*count+int(b.to)]) / 2
		return gram - columns[0][i]*columns[0][j]
	}
	for axis := range columns {
		pivot, maxResidual := -1, minPivot*float64(radius*radius)
		for i := 0; i < termCount && nearest[i].length < radius; i++ {
			if residual := computeResidual(i, i); residual > maxResidual {
				pivot, maxResidual = i, residual
			}
		}
		var column [termCount]float64
		for i := 0; i < termCount && pivot >= 0; i++ {
			column[i] = computeResidual(i, pivot) / math.Sqrt(maxResidual)
		}
		columns[axis] = column
	}
	return columns[0], columns[1]
}
