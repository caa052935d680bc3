package meshopt

import (
	"math"

	"monge/solver/vec"
)

// A Placement is a position on a surface for each vertex of a mesh.
type Placement struct {
	Points []vec.V
	// GetNormal returns the surface's normal at the point nearest to x. Its length does not matter.
	GetNormal func(x vec.V) vec.V
}

// flatCornerRatio is the area of a corner's triangle, over its squared edges, below which single precision decides its orientation.
const flatCornerRatio = 1e-7

// FindInvertedCorner defines an inverted cell: seen from the surface's normal under its centroid, one of its corners no longer turns
// the way that it did before. A corner that was flat does not count, and a polygon with over four corners counts as a whole.
// It returns that corner or −1, and the normal about which the corner should turn counterclockwise.
func FindInvertedCorner(corners []int32, before, after Placement) (corner int, normal vec.V) {
	const roundoff = 1e-13 // relative to the squared edges
	normalBefore, normalAfter := before.getNormalUnder(corners), after.getNormalUnder(corners)
	for k := range corners {
		if k > 0 && len(corners) != 4 {
			break
		}
		inputTurn := measureTurn(before.Points, corners, k, normalBefore)
		normal = normalAfter.Scale(math.Copysign(1, inputTurn))
		if math.Abs(inputTurn) > flatCornerRatio && measureTurn(after.Points, corners, k, normal) <= roundoff {
			return k, normal
		}
	}
	return -1, normal
}

func (p Placement) getNormalUnder(corners []int32) vec.V {
	var sum vec.V
	for _, v := range corners {
		sum = sum.Add(p.Points[v])
	}
	return p.GetNormal(sum.Scale(1 / float64(len(corners)))).Unit()
}

// measureTurn returns twice the signed area of corner k's triangle, or of a whole polygon with over four corners, relative to
// the squared edges at that corner. It is NaN if the normal is.
func measureTurn(points []vec.V, corners []int32, k int, normal vec.V) float64 {
	toNext, toPrevious := getCornerEdges(points, corners, k)
	area := toNext.Cross(toPrevious)
	if len(corners) > 4 {
		area = vec.V{}
		for n := 2; n < len(corners); n++ {
			area = area.Add(points[corners[n-1]].Sub(points[corners[0]]).Cross(points[corners[n]].Sub(points[corners[0]])))
		}
	}
	return area.Dot(normal) / (toNext.Dot(toNext) + toPrevious.Dot(toPrevious) + math.SmallestNonzeroFloat64)
}

func getCornerEdges(points []vec.V, corners []int32, k int) (toNext, toPrevious vec.V) {
	next, previous := adjacentCorners(k, len(corners))
	return points[corners[next]].Sub(points[corners[k]]), points[corners[previous]].Sub(points[corners[k]])
}
