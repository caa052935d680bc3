package meshopt

import (
	"math/bits"

	"monge/solver/internal/linalg"
	"monge/solver/vec"
)

// A preconditioner is an additive multilevel preconditioner: block Jacobi, plus one correction for each aggregate of
// 4, 16, 64, … consecutive vertices, which translates the aggregate in space. The vertices are in Morton order, so
// consecutive vertices are close together.
type preconditioner struct {
	region          *region
	locations       []location
	inverseDiagonal [][4]float64
	levels          [][]aggregate // aggregate i of a level has the children 4i, …, 4i+3 on the level before
}

type aggregate struct {
	// matrix is TᵀAT while update runs, and its inverse afterward. T projects a translation onto the vertices' tangents.
	matrix vec.Sym
	// vector is the restricted residual Tᵀr in the first half of apply, and the translation in the second.
	vector vec.V
}

func newPreconditioner(r *region) *preconditioner {
	p := &preconditioner{region: r, inverseDiagonal: make([][4]float64, r.vertexCount)}
	for count := r.vertexCount; count > 1; {
		count = (count + 3) / 4
		p.levels = append(p.levels, make([]aggregate, count))
	}
	return p
}

// update recomputes the preconditioner for the matrix A, whose unknowns are along the tangents of locations.
func (p *preconditioner) update(matrix *linalg.CSR[block], locations []location) {
	p.locations = locations
	for _, level := range p.levels {
		clear(level)
	}
	// Each block is added, with its transpose, to the smallest aggregate that contains both of its vertices.
	for v := range locations {
		if !p.region.contains(int32(v)) {
			continue
		}
		row := matrix.Row(v)
		p.inverseDiagonal[v] = invertDiagonalBlock(row[0].values)
		for n := range row {
			column, values := int(row[n].column), &row[n].values
			if column > v || !p.region.contains(int32(column)) {
				continue
			}
			weight := 1.0
			if column == v {
				weight = 0.5
			}
			level := max(bits.Len(uint(v^column))-1, 0) / 2
			sum := &p.levels[level][v>>(2*level+2)].matrix
			rowTangents, columnTangents := &locations[v].tangents, &locations[column].tangents
			for i := range 2 {
				a := rowTangents[i].Scale(weight)
				b := columnTangents[0].Scale(float64(values[2*i])).AddScaled(float64(values[2*i+1]), columnTangents[1])
				// sum += abᵀ + baᵀ
				sum.XX += 2 * a.X * b.X
				sum.YY += 2 * a.Y * b.Y
				sum.ZZ += 2 * a.Z * b.Z
				sum.XY = sum.XY + a.X*b.Y + a.Y*b.X
				sum.YZ = sum.YZ + a.Y*b.Z + a.Z*b.Y
				sum.XZ = sum.XZ + a.X*b.Z + a.Z*b.X
			}
		}
	}
	for level, aggregates := range p.levels {
		for i := range aggregates {
			if level+1 < len(p.levels) {
				parent := &p.levels[level+1][i/4]
				parent.matrix = parent.matrix.AddScaled(1, aggregates[i].matrix)
			}
			aggregates[i].matrix = invertRegularized(aggregates[i].matrix)
		}
	}
}

// invertDiagonalBlock inverts a symmetric 2×2 block on the unknowns that are free: both, the first only, or neither.
func invertDiagonalBlock(values [4]float32) (inverse [4]float64) {
	a, b, d := float64(values[0]), float64(values[1]), float64(values[3])
	det := a*d - b*b
	switch {
	case d == 0 && a > 0:
		inverse[0] = 1 / a
	case det > 0:
		inverse = [4]float64{d / det, -b / det, -b / det, a / det}
	}
	return inverse
}

// invertRegularized returns (m + shift·I)⁻¹, or zero if that fails. The shift is needed because m is singular along
// the normal of a flat aggregate.
func invertRegularized(m vec.Sym) vec.Sym {
	const relativeShift = 0.02
	shift := relativeShift * (m.XX + m.YY + m.ZZ)
	x := vec.V{X: m.XX + shift, Y: m.XY, Z: m.XZ}
	y := vec.V{X: m.XY, Y: m.YY + shift, Z: m.YZ}
	z := vec.V{X: m.XZ, Y: m.YZ, Z: m.ZZ + shift}
	det := x.Dot(y.Cross(z))
	if !(det > 0 && shift > 0) {
		return vec.Sym{}
	}
	x, y, z = y.Cross(z).Scale(1/det), z.Cross(x).Scale(1/det), x.Cross(y).Scale(1/det)
	return vec.Sym{XX: x.X, XY: x.Y, XZ: x.Z, YY: y.Y, YZ: y.Z, ZZ: z.Z}
}

// apply is the preconditioner as a linalg.SymmetricOperator.
func (p *preconditioner) apply(out, residual []float64) float64 {
	// Restrict the residual to every level.
	finest := p.levels[0]
	p.region.forEachBlock(func(lo, hi int) {
		for i := lo / 4; 4*i < hi; i++ {
			var sum vec.V
			for v := 4 * i; v < min(4*i+4, len(p.locations)); v++ {
				t := &p.locations[v].tangents
				sum = sum.AddScaled(residual[2*v], t[0]).AddScaled(residual[2*v+1], t[1])
			}
			finest[i].vector = sum
		}
	})
	for level, parents := range p.levels[1:] {
		for i := range parents {
			parents[i].vector = vec.V{}
		}
		for i := range p.levels[level] {
			parents[i/4].vector = parents[i/4].vector.Add(p.levels[level][i].vector)
		}
	}
	// Solve for each aggregate's translation, and add its parent's.
	for level := len(p.levels) - 1; level >= 0; level-- {
		for i := range p.levels[level] {
			a := &p.levels[level][i]
			a.vector = a.matrix.Apply(a.vector)
			if level+1 < len(p.levels) {
				a.vector = a.vector.Add(p.levels[level+1][i/4].vector)
			}
		}
	}
	// Project the translations onto the tangents, and add the block Jacobi term.
	return p.region.sumOverBlocks(func(lo, hi int) (sum float64) {
		for v := lo; v < hi; v++ {
			t, m, translation := &p.locations[v].tangents, &p.inverseDiagonal[v], finest[v/4].vector
			a, b := residual[2*v], residual[2*v+1]
			out[2*v] = m[0]*a + m[1]*b + translation.Dot(t[0])
			out[2*v+1] = m[2]*a + m[3]*b + translation.Dot(t[1])
			sum += a*out[2*v] + b*out[2*v+1]
		}
		return sum
	})
}

// restrictToOrbits returns the preconditioner between two projections. Conjugate gradients then finds a step that keeps the periodic pairs.
func (p *preconditioner) restrictToOrbits(orbits []orbit) linalg.SymmetricOperator {
	var projected []float64
	return func(out, residual []float64) float64 {
		projected = append(projected[:0], residual...)
		for _, o := range orbits {
			o.average(projected, p.locations)
		}
		product := p.apply(out, projected)
		for _, o := range orbits {
			o.average(out, p.locations)
		}
		return product
	}
}
