package meshopt

import (
	"context"

	"monge/solver/parallel"
	"monge/solver/vec"
)

// tryInitialGuess moves the vertices of trial all the way or else halfway to the guess, as far as their constraints allow, and repairs
// the cells that this inverts. It reports whether that gave a valid mesh, which it leaves evaluated.
func (e *energy) tryInitialGuess(ctx context.Context, trial *state, guess []vec.V) bool {
	const maxRings = 16 // a wider repair takes as long as starting from the input
	starts := e.locateVertices()
	untangler := Untangler{
		Mesh: e.Mesh, Moved: trial.points, MaxRings: maxRings,
		FindInvertedCorner: func(cell int) (int, vec.V) { return e.findInvertedCorner(trial, cell) },
		Constrain: func(v int32, x vec.V) vec.V {
			trial.locations[v], _ = e.moveToward(int(v), trial.locations[v], x)
			return trial.locations[v].point
		},
	}
	for _, fraction := range [...]float64{1, 0.5} {
		e.locateGuess(trial, starts, guess, fraction)
		if untangler.Run(ctx) > 0 {
			continue
		}
		e.resetShear(trial)
		if e.evaluate(trial); trial.isValid() {
			return true
		}
	}
	return false
}

// locateGuess sets trial's locations and points.
func (e *energy) locateGuess(trial *state, starts []location, guess []vec.V, fraction float64) {
	const minNormalCosine = 0.9 // excludes the opposite sheet of a thin part
	ends := trial.locations
	parallel.For(len(guess), func(lo, hi int) {
		previous := -1 // the last free vertex that reached its guess
		for v := lo; v < hi; v++ {
			from := &starts[v]
			x, isFree, hasArrived := from.point.AddScaled(fraction, guess[v].Sub(from.point)), from.tangents[1] != vec.V{}, false
			// The previous vertex is near in Morton order, so a walk from its end takes a few cells, however long the displacement.
			if isFree && previous >= 0 && e.patch[starts[previous].cells[0]] == e.patch[from.cells[0]] && starts[previous].normals[0].Dot(from.normals[0]) > minNormalCosine {
				ends[v], hasArrived = e.moveToward(v, ends[previous], x)
			}
			if !hasArrived {
				ends[v], hasArrived = e.moveToward(v, *from, x)
			}
			if isFree && hasArrived {
				previous = v
			}
			trial.points[v] = ends[v].point
		}
	})
}

// findInvertedCorner is FindInvertedCorner with the normals of the vertices' locations. It includes nearly flat corners.
func (e *energy) findInvertedCorner(s *state, cell int) (corner int, normal vec.V) {
	if e.references[cell].isFrozen || e.isCollapsed[cell] {
		return -1, normal
	}
	corners := e.Face(cell)
	normal = e.computeSurfaceNormal(s, cell)
	for k := range corners {
		if (k == 0 || len(corners) == 4) && !(measureTurn(s.points, corners, k, normal) > flatCornerRatio) {
			return k, normal
		}
	}
	return -1, normal
}
