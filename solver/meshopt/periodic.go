package meshopt

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"

	"monge/solver/topology"
	"monge/solver/vec"
)

// A PeriodicLink lists pairs of vertices that one rigid motion takes to each other, and must still do after they have moved.
type PeriodicLink [][2]int32

// An orbit is a set of vertices that periodic links join. They share their unknowns.
type orbit []orbitMember

// An orbitMember is displaced by its rotation of the first member's displacement.
type orbitMember struct {
	vertex   int32
	rotation rotation
}

// A rotation is an orthogonal matrix, by rows.
type rotation [3]vec.V

func (r rotation) apply(x vec.V) vec.V { return vec.V{X: r[0].Dot(x), Y: r[1].Dot(x), Z: r[2].Dot(x)} }

func (r rotation) applyInverse(x vec.V) vec.V {
	return r[0].Scale(x.X).AddScaled(x.Y, r[1]).AddScaled(x.Z, r[2])
}

// fitRotation returns the rotation from the first vertices of a link to the second, by the method of Procrustes. isRigid is false
// if there is none. Across a straight or flat link it is arbitrary, but no vertex moves in those directions.
func fitRotation(points []vec.V, link PeriodicLink) (r rotation, isRigid bool) {
	const tolerance = 1e-4 // relative to the link's size; it allows for coordinates in single precision
	getOffset := func(pair [2]int32, side int) vec.V { return points[pair[side]].Sub(points[link[0][side]]) }
	covariance, size := mat.NewDense(3, 3, nil), 0.0
	for _, pair := range link {
		from, to := getOffset(pair, 0).Array(), getOffset(pair, 1).Array()
		covariance.RankOne(covariance, 1, mat.NewVecDense(3, to[:]), mat.NewVecDense(3, from[:]))
		size = max(size, getOffset(pair, 0).Norm())
	}
	var svd mat.SVD
	if size == 0 || !svd.Factorize(covariance, mat.SVDFull) {
		return r, false
	}
	var u, v, product mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	product.Mul(&u, v.T())
	for i := range r {
		r[i] = vec.FromArray([3]float64(product.RawRowView(i)))
	}
	return r, !slices.ContainsFunc(link, func(pair [2]int32) bool {
		return r.apply(getOffset(pair, 0)).Sub(getOffset(pair, 1)).Norm() > tolerance*size
	})
}

// findOrbits joins the periodic pairs, and fixes the vertices that cannot move alike.
func (f *Features) findOrbits() {
	type neighbor struct {
		vertex int32
		rotate func(vec.V) vec.V
	}
	neighbors := map[int32][]neighbor{}
	// A larger link comes first, since it determines more of its rotation.
	for _, link := range slices.SortedStableFunc(slices.Values(f.constraints.Periodic), func(a, b PeriodicLink) int { return cmp.Compare(len(b), len(a)) }) {
		r, isRigid := fitRotation(f.Points, link)
		for _, pair := range link {
			a, b := pair[0], pair[1]
			neighbors[a], neighbors[b] = append(neighbors[a], neighbor{b, r.apply}), append(neighbors[b], neighbor{a, r.applyInverse})
			if !isRigid || a == b || (f.curveOf[a] == topology.None) != (f.curveOf[b] == topology.None) {
				f.isFixed[a] = true
			}
		}
	}
	isVisited := map[int32]bool{}
	for first := range int32(len(f.Points)) {
		if neighbors[first] == nil || isVisited[first] {
			continue
		}
		members := orbit{{first, rotation{{X: 1}, {Y: 1}, {Z: 1}}}}
		isVisited[first] = true
		for i := 0; i < len(members); i++ {
			for _, n := range neighbors[members[i].vertex] {
				if !isVisited[n.vertex] {
					isVisited[n.vertex], members = true, append(members, orbitMember{n.vertex, composeRotations(n.rotate, members[i].rotation)})
				}
			}
		}
		f.orbits = append(f.orbits, members)
	}
}

func composeRotations(second func(vec.V) vec.V, first rotation) (r rotation) {
	columns := rotation{second(first.apply(vec.V{X: 1})), second(first.apply(vec.V{Y: 1})), second(first.apply(vec.V{Z: 1}))}
	return rotation{columns.apply(vec.V{X: 1}), columns.apply(vec.V{Y: 1}), columns.apply(vec.V{Z: 1})}
}

// fixWholeOrbits fixes each orbit that has a fixed vertex.
func (f *Features) fixWholeOrbits() {
	for _, o := range f.orbits {
		isFixed := slices.ContainsFunc(o, func(m orbitMember) bool { return f.isFixed[m.vertex] })
		for _, m := range o {
			f.isFixed[m.vertex] = isFixed
		}
	}
}

// average replaces the members' unknowns by their mean. That is the orthogonal projection onto the steps that keep them paired.
func (o orbit) average(unknowns []float64, locations []location) {
	var mean vec.V
	for _, m := range o {
		t := &locations[m.vertex].tangents
		mean = mean.AddScaled(1/float64(len(o)), m.rotation.applyInverse(t[0].Scale(unknowns[2*m.vertex]).AddScaled(unknowns[2*m.vertex+1], t[1])))
	}
	for _, m := range o {
		t, displacement := &locations[m.vertex].tangents, m.rotation.apply(mean)
		unknowns[2*m.vertex], unknowns[2*m.vertex+1] = displacement.Dot(t[0]), displacement.Dot(t[1])
	}
}

// findPairedPosition returns where a member belongs if the orbit's first vertex is at x.
func (f *Features) findPairedPosition(o orbit, m orbitMember, x vec.V) vec.V {
	return f.Points[m.vertex].Add(m.rotation.apply(x.Sub(f.Points[o[0].vertex])))
}
