package meshopt

import (
	"context"

	"monge/solver/internal/linalg"
	"monge/solver/topology"
	"monge/solver/vec"
)

// cellEquations are one cell's contribution to the normal equations. Unknowns 2k and 2k+1 belong to corner k.
type cellEquations struct {
	size     int
	tangents [8]vec.V      // the direction in which each unknown moves its corner
	matrix   [8][8]float64 // the lower triangle only
	rhs      [8]float64
}

// addResidual adds a residual, given its gradient with respect to each corner's position. It does nothing if c is nil.
func (c *cellEquations) addResidual(residual float64, gradient *[4]vec.V) {
	if c == nil {
		return
	}
	var jacobianRow [8]float64
	for i := range c.size {
		jacobianRow[i] = gradient[i/2].Dot(c.tangents[i])
		c.rhs[i] -= residual * jacobianRow[i]
		for j := range i + 1 {
			c.matrix[i][j] += jacobianRow[i] * jacobianRow[j]
		}
	}
}

// addDamping adds weight·Σ|uᵢ − uⱼ|² over the pairs of corners, where u is a corner's displacement.
// Marquardt's usual diagonal term would also resist long, smooth displacements, which distort no cell.
func (c *cellEquations) addDamping(weight float64) {
	for i := range c.size {
		c.matrix[i][i] += weight * float64(c.size/2-1) * c.tangents[i].Dot(c.tangents[i])
		for j := range i &^ 1 { // the unknowns of the earlier corners
			c.matrix[i][j] -= weight * c.tangents[i].Dot(c.tangents[j])
		}
	}
}

// A block couples the two unknowns of its row's vertex with those of the vertex in column.
type block struct {
	column int32
	values [4]float32 // 2×2, by rows
}

// normalEquations are (JᵀJ + D)·δ = −Jᵀr for the whole mesh. Unknowns 2v and 2v+1 belong to vertex v.
type normalEquations struct {
	matrix         linalg.CSR[block] // each row starts with its diagonal block
	rhs            []float64
	region         *region // the other rows are zero
	preconditioner *preconditioner
	solver         linalg.ConjugateGradient
}

func newNormalEquations(m *Features, r *region) *normalEquations {
	const maxSolverIterations = 300
	vertexCount := len(m.Points)
	q := &normalEquations{
		rhs:            make([]float64, 2*vertexCount),
		region:         r,
		preconditioner: newPreconditioner(r),
	}
	q.solver = linalg.ConjugateGradient{Operator: q.multiply, Preconditioner: q.preconditioner.apply, MaxIterations: maxSolverIterations}
	if m.orbits != nil {
		q.solver.Preconditioner = q.preconditioner.restrictToOrbits(m.orbits)
	}

	adjacency := topology.FindAdjacentVertices(vertexCount, len(m.Cells), m.Face)
	q.matrix = linalg.CSR[block]{Starts: adjacency.Starts, Entries: make([]block, 0, len(adjacency.Entries))}
	for v := range int32(vertexCount) {
		q.matrix.Entries = append(q.matrix.Entries, block{column: v})
		for _, neighbor := range adjacency.Row(int(v)) {
			if neighbor != v {
				q.matrix.Entries = append(q.matrix.Entries, block{column: neighbor})
			}
		}
	}
	return q
}

// assemble linearizes the energy at s and updates the preconditioner. Each block writes only its own rows.
func (q *normalEquations) assemble(e *energy, s *state, damping float64, cellDamping []float64) {
	q.region.forEachBlock(func(lo, hi int) {
		for i := q.matrix.Starts[lo]; i < q.matrix.Starts[hi]; i++ {
			q.matrix.Entries[i].values = [4]float32{}
		}
		clear(q.rhs[2*lo : 2*hi])
		for _, cell := range q.region.cellsOfBlock[lo/verticesPerBlock] {
			if e.references[cell].isFrozen {
				continue
			}
			corners := e.Face(int(cell))
			local := cellEquations{size: 2 * len(corners)}
			for k, v := range corners {
				copy(local.tangents[2*k:], s.locations[v].tangents[:])
			}
			e.evaluateShape(s, int(cell), &local)
			doubleArea := areaVector(s.points, &e.Cells[cell]).Norm()
			if e.isCollapsed[cell] {
				doubleArea = sumSquaredSides(s.points, corners)
			}
			local.addDamping(damping * cellDamping[cell] / doubleArea)
			for k, v := range corners {
				if lo <= int(v) && int(v) < hi {
					q.addCornerRows(&local, corners, k)
				}
			}
		}
	})
	q.preconditioner.update(&q.matrix, s.locations)
}

// addCornerRows adds the two rows of a cell's corner k to the rows of its vertex.
func (q *normalEquations) addCornerRows(local *cellEquations, corners []int32, k int) {
	v := int(corners[k])
	q.rhs[2*v] += local.rhs[2*k]
	q.rhs[2*v+1] += local.rhs[2*k+1]
	row := q.matrix.Row(v)
	for n, column := range corners {
		index := 0
		for row[index].column != column {
			index++
		}
		values := &row[index].values
		get := func(i, j int) float32 { return float32(local.matrix[max(i, j)&7][min(i, j)&7]) }
		values[0] += get(2*k, 2*n)
		values[1] += get(2*k, 2*n+1)
		values[2] += get(2*k+1, 2*n)
		values[3] += get(2*k+1, 2*n+1)
	}
}

// multiply is the matrix as a linalg.SymmetricOperator.
func (q *normalEquations) multiply(out, in []float64) float64 {
	return q.region.sumOverBlocks(func(lo, hi int) (sum float64) {
		for v := lo; v < hi; v++ {
			var a, b float64
			row := q.matrix.Row(v)
			for n := range row {
				m, x := &row[n].values, (*[2]float64)(in[2*row[n].column:])
				a = a + float64(m[0])*x[0] + float64(m[1])*x[1]
				b = b + float64(m[2])*x[0] + float64(m[3])*x[1]
			}
			out[2*v], out[2*v+1] = a, b
			sum = sum + a*in[2*v] + b*in[2*v+1]
		}
		return sum
	})
}

// solve returns an approximate δ and the decrease in energy that the quadratic model predicts for it. It stops when
// further iterations would add less than a tenth of that decrease, or less than negligibleDecrease. It overwrites rhs.
func (q *normalEquations) solve(ctx context.Context, negligibleDecrease float64) (step []float64, predictedDecrease float64) {
	step = make([]float64, len(q.rhs))
	progress := q.solver.Solve(ctx, step, q.rhs, linalg.StopAtStagnation(0.1, negligibleDecrease))
	return step, progress.Decrease
}
