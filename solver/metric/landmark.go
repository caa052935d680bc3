package metric

import (
	"math"
	"slices"
	"sync"

	"monge/solver/parallel"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// A landmarkMetric interpolates the table D of squared distances between landmarks. For points with the coordinates λ and μ,
//
//	d² = λᵀDμ − λᵀDλ/2 − μᵀDμ/2,
//
// which is exact on a developable surface, and 0 between a point and itself.
type landmarkMetric struct {
	*Mesh
	fine      *connectedMesh
	table     []float32 // D
	count     int       // of landmarks
	points    []Point   // the sample points
	landmarks []int32   // a sample point at each landmark
	fields    sync.Pool // of *landmarkField

	getFinder        func() *trimesh.Finder
	getVertexIndices func() map[vec.V]int32 // of the input's vertices, which need no search
	getExact         func() *exactMesh
}

// A term is one landmark of a point, with its weight.
type term struct {
	landmark int32
	weight   float32
}

// NewLandmarkMetric returns the geodesic metric of a mesh, given the table that BuildLandmarkTable returns for it.
func NewLandmarkMetric(mesh *Mesh, table *LandmarkTable) Metric {
	m := &landmarkMetric{Mesh: mesh, fine: connect(mesh.Refined), table: table.SquaredDistances, count: table.countLandmarks()}
	m.fields.New = func() any { return m.NewField() }
	m.getFinder = sync.OnceValue(func() *trimesh.Finder { return trimesh.NewFinder(mesh.Refined) })
	m.getVertexIndices = sync.OnceValue(func() map[vec.V]int32 {
		indices := make(map[vec.V]int32, len(mesh.Input.Points))
		for v, x := range mesh.Input.Points {
			indices[x] = int32(v)
		}
		return indices
	})
	m.getExact = sync.OnceValue(func() *exactMesh { return newExactMesh(mesh.Input) })
	m.points, m.landmarks = make([]Point, len(mesh.Points)), make([]int32, m.count)
	terms := make([]term, 0, (termCount+2)*len(m.points)) // a midpoint has the terms of both its parents
	for v := range m.points {
		start := len(terms)
		if v < len(mesh.coarse.Points) {
			for k := v * termCount; k < (v+1)*termCount; k++ {
				terms = addTerms(terms, start, 1, term{table.Landmarks[k], table.Weights[k]})
			}
			if len(terms) == start+1 {
				m.landmarks[terms[start].landmark] = int32(v)
			}
		} else {
			for _, parent := range mesh.parents[v-len(mesh.Input.Points)] {
				terms = addTerms(terms, start, 0.5, m.points[parent].terms...)
			}
		}
		m.points[v] = Point{Position: mesh.Points[v], Sample: int32(v), triangle: m.fine.corners.Row(v)[0].triangle, terms: terms[start:]}
	}
	parallel.For(len(m.points), func(lo, hi int) {
		for v := lo; v < hi; v++ {
			m.setOffset(&m.points[v])
		}
	})
	return m
}

// addTerms adds factor times some terms to the combination sum[start:].
func addTerms(sum []term, start int, factor float32, terms ...term) []term {
	for _, t := range terms {
		if k := slices.IndexFunc(sum[start:], func(other term) bool { return other.landmark == t.landmark }); k >= 0 {
			sum[start+k].weight += factor * t.weight
		} else if factor*t.weight != 0 {
			sum = append(sum, term{t.landmark, factor * t.weight})
		}
	}
	return sum
}

func (m *landmarkMetric) setOffset(p *Point) {
	for k, t := range p.terms {
		p.offset += float64(t.weight) * m.multiplyRow(t.landmark, p.terms[:k])
	}
}

// multiplyRow returns one entry of Dλ.
func (m *landmarkMetric) multiplyRow(landmark int32, terms []term) (sum float64) {
	for _, t := range terms {
		sum += float64(t.weight) * float64(m.table[int(t.landmark)*m.count+int(landmark)])
	}
	return sum
}

// A landmarkField computes each entry of Dλ for its origin when it is first needed.
type landmarkField struct {
	metric   *landmarkMetric
	origin   *Point
	products []float64 // 0 where not yet computed
	computed []int32
}

func (m *landmarkMetric) NewField() Field {
	return &landmarkField{metric: m, products: make([]float64, m.count)}
}

func (f *landmarkField) SetOrigin(origin *Point) {
	for _, landmark := range f.computed {
		f.products[landmark] = 0
	}
	f.origin, f.computed = origin, f.computed[:0]
}

func (f *landmarkField) SquaredDistance(to *Point) float64 {
	sum := -f.origin.offset - to.offset
	for _, t := range to.terms {
		product := f.products[t.landmark]
		if product == 0 {
			product = f.metric.multiplyRow(t.landmark, f.origin.terms)
			f.products[t.landmark], f.computed = product, append(f.computed, t.landmark)
		}
		sum += float64(t.weight) * product
	}
	return sum
}

// borrowField returns a field from the pool m.fields, to which the caller returns it.
func (m *landmarkMetric) borrowField(origin *Point) *landmarkField {
	f := m.fields.Get().(*landmarkField)
	f.SetOrigin(origin)
	return f
}

func (m *landmarkMetric) GetSamplePoint(sample int32) Point { return m.points[sample] }

func (m *landmarkMetric) FindComponent(x *Point) int32 {
	if m.Components == nil {
		return 0
	}
	return m.Components[x.Sample]
}

func (m *landmarkMetric) Locate(x vec.V, near int32) Point {
	if near < 0 || int(near) >= len(m.points) {
		if v, isVertex := m.getVertexIndices()[x]; isVertex {
			return m.points[v]
		}
		return m.newPoint(m.getFinder().FindClosest(x))
	}
	const onSurface = 1e-12 // relative to an edge; no other triangle can be closer
	best := trimesh.Hit{Triangle: -1, Distance: math.Inf(1)}
	searchAround := func(v int32) {
		for _, c := range m.fine.corners.Row(int(v)) {
			if hit := m.Refined.FindClosestOnTriangle(int(c.triangle), x); hit.Distance < best.Distance {
				if best = hit; hit.Distance < onSurface*m.maxEdgeLength {
					return
				}
			}
		}
	}
	searchAround(m.descend(near, func(v int32) float64 { return squaredChord(m.Points[v], x) }))
	// Where triangles are obtuse, the closest point may lie beyond those of the closest vertex.
	for previous := -1; best.Triangle != previous && slices.Contains(best.Weights[:], 0); {
		previous = best.Triangle
		weights := best.Weights
		for k, v := range m.Refined.Triangles[previous] {
			if weights[k] > 0 {
				searchAround(v)
			}
		}
	}
	return m.newPoint(best)
}

// descend follows edges from a vertex to a local minimum of a function.
func (m *landmarkMetric) descend(v int32, function func(v int32) float64) int32 {
	minimum := function(v)
	for previous := int32(-1); v != previous; {
		previous = v
		for _, c := range m.fine.corners.Row(int(previous)) {
			for _, neighbor := range c.opposite {
				if value := function(neighbor); value < minimum {
					v, minimum = neighbor, value
				}
			}
		}
	}
	return v
}

// newPoint interpolates the coordinates of a triangle's vertices.
func (m *landmarkMetric) newPoint(hit trimesh.Hit) Point {
	p := Point{Position: hit.Point, triangle: int32(hit.Triangle), terms: make([]term, 0, termCount+4)}
	maxWeight := math.Inf(-1)
	for k, v := range m.Refined.Triangles[hit.Triangle] {
		p.terms = addTerms(p.terms, 0, float32(hit.Weights[k]), m.points[v].terms...)
		if hit.Weights[k] > maxWeight {
			p.Sample, maxWeight = v, hit.Weights[k]
		}
	}
	m.setOffset(&p)
	return p
}

// Interpolate descends from the best landmark or endpoint, and then minimizes within the triangles around the vertex reached.
func (m *landmarkMetric) Interpolate(a, b *Point, t float64) Point {
	from, to := m.borrowField(a), m.borrowField(b)
	defer m.fields.Put(from)
	defer m.fields.Put(to)
	if from.SquaredDistance(b) < m.maxEdgeLength*m.maxEdgeLength { // the chord is then more accurate
		near := a.Sample
		if t > 0.5 {
			near = b.Sample
		}
		return m.Locate(a.Position.AddScaled(t, b.Position.Sub(a.Position)), near)
	}
	objective := func(v int32) float64 {
		return (1-t)*from.SquaredDistance(&m.points[v]) + t*to.SquaredDistance(&m.points[v])
	}
	start := m.landmarks[m.findBestLandmark(a, b, t)]
	for _, v := range [2]int32{a.Sample, b.Sample} {
		if objective(v) < objective(start) {
			start = v
		}
	}
	vertex := m.descend(start, objective)
	best, minimum := trimesh.Hit{}, math.Inf(1)
	for _, c := range m.fine.corners.Row(int(vertex)) {
		// In a triangle's plane the objective is |z − center|² plus a constant.
		origin, value := m.Points[vertex], objective(vertex)
		u, v := m.Points[c.opposite[0]].Sub(origin), m.Points[c.opposite[1]].Sub(origin)
		alongU, alongV := (u.Dot(u)+value-objective(c.opposite[0]))/2, (v.Dot(v)+value-objective(c.opposite[1]))/2
		var toCenter vec.V
		if normal := u.Cross(v); normal.Dot(normal) > 0 {
			toCenter = v.Scale(alongU).AddScaled(-alongV, u).Cross(normal).Scale(1 / normal.Dot(normal))
		}
		hit := m.Refined.FindClosestOnTriangle(int(c.triangle), origin.Add(toCenter))
		if change := hit.Distance*hit.Distance - toCenter.Dot(toCenter); change < minimum {
			best, minimum = hit, change
		}
	}
	return m.newPoint(best)
}

// findBestLandmark minimizes (1 − t)·d²(a, ·) + t·d²(·, b) over the landmarks.
func (m *landmarkMetric) findBestLandmark(a, b *Point, t float64) int {
	var buffer [maxLandmarks]float32
	values := append(buffer[:0], make([]float32, m.count)...)
	for _, term := range addTerms(addTerms(make([]term, 0, 4*termCount), 0, float32(1-t), a.terms...), 0, float32(t), b.terms...) {
		for landmark, squared := range m.table[int(term.landmark)*m.count:][:len(values)] {
			values[landmark] += term.weight * squared
		}
	}
	best := 0
	for landmark, value := range values {
		if value < values[best] {
			best = landmark
		}
	}
	return best
}

// Flatten is the FastMap embedding in two dimensions: each axis runs between two points that are far apart in what the
// earlier axes leave of the distance.
func (m *landmarkMetric) Flatten(samples []int32, out []vec.V) {
	field := m.fields.Get().(*landmarkField)
	defer m.fields.Put(field)
	// measureFrom stores the remaining squared distances from a sample in the Z coordinates, and returns the farthest sample.
	measureFrom := func(origin int) (farthest int) {
		field.SetOrigin(&m.points[samples[origin]])
		for i, sample := range samples {
			along := out[i].X - out[origin].X
			out[i].Z = field.SquaredDistance(&m.points[sample]) - along*along
			if out[i].Z > out[farthest].Z {
				farthest = i
			}
		}
		return farthest
	}
	clear(out)
	first := measureFrom(0)
	for axis := range 2 {
		second := measureFrom(first)
		squaredLength := out[second].Z
		if !(squaredLength > 0) {
			break
		}
		for i := range out {
			out[i].Y = out[i].Z
		}
		measureFrom(second)
		maxRemainder := math.Inf(-1)
		for i := range out {
			coordinate := (out[i].Y - out[i].Z + squaredLength) / (2 * math.Sqrt(squaredLength))
			if remainder := out[i].Y - coordinate*coordinate; remainder > maxRemainder {
				first, maxRemainder = i, remainder
			}
			if out[i].Y = coordinate; axis == 0 {
				out[i].X, out[i].Y = coordinate, 0
			}
		}
	}
	for i := range out {
		out[i].Z = 0
	}
}
