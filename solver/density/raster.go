package density

import (
	"math"

	"monge/solver/tube"
	"monge/solver/vec"
)

// A summedArea is a summed-area table. It integrates an image exactly over any rectangle, including partial pixels.
type summedArea struct {
	width, height int
	sums          []float64 // over the pixels above and to the left of each pixel corner
}

func newSummedArea(width, height int, pixel func(column, row int) float64) *summedArea {
	s := &summedArea{width, height, make([]float64, (width+1)*(height+1))}
	for row := range height {
		above, here := s.sums[row*(width+1):], s.sums[(row+1)*(width+1):]
		line := 0.0
		for column := range width {
			line += pixel(column, row)
			here[column+1] = above[column+1] + line
		}
	}
	return s
}

// integrateUpTo is the integral over [0, x] × [0, y], in pixels.
func (s *summedArea) integrateUpTo(x, y float64) float64 {
	column, row := min(max(int(x), 0), s.width-1), min(max(int(y), 0), s.height-1)
	tx, ty := x-float64(column), y-float64(row)
	top, bottom := s.sums[row*(s.width+1)+column:], s.sums[(row+1)*(s.width+1)+column:]
	return (1-ty)*(top[0]+tx*(top[1]-top[0])) + ty*(bottom[0]+tx*(bottom[1]-bottom[0]))
}

// An EquirectangularImage is a image in longitude and latitude: north at the top, −180° at the left, equal steps in both.
type EquirectangularImage struct {
	Center             vec.V // the viewpoint from which the image is projected
	image, rowWeights  *summedArea
	minValue, maxValue float64
}

// NewEquirectangularImage takes the pixels row by row from the top.
func NewEquirectangularImage(width, height int, pixels []float32) *EquirectangularImage {
	bands := make([]float64, height)
	for row := range bands {
		bands[row] = math.Sin(math.Pi * (float64(row) + 0.5) / float64(height))
	}
	g := &EquirectangularImage{minValue: math.Inf(1), maxValue: math.Inf(-1)}
	g.rowWeights = newSummedArea(1, height, func(_, row int) float64 { return bands[row] })
	g.image = newSummedArea(width, height, func(column, row int) float64 {
		value := float64(pixels[row*width+column])
		g.minValue, g.maxValue = min(g.minValue, value), max(g.maxValue, value)
		return bands[row] * value
	})
	return g
}

// Average returns the image's mean over a box of one spacing around each node's closest point, as seen from the center.
func (g *EquirectangularImage) Average(t *tube.Tube) []float64 {
	return BoxMean(g.averageAround).evaluateAtNodes(t)
}

// MeasureUnresolved returns the fraction of the mass in features thinner than a cell, given the result of Average.
func (g *EquirectangularImage) MeasureUnresolved(t *tube.Tube, averages []float64) float64 {
	return BoxMean(g.averageAround).measureUnresolved(t, averages, g.minValue, g.maxValue)
}

// NewBoxMean returns the image as a function.
func (g *EquirectangularImage) NewBoxMean() BoxMean { return g.averageAround }

func (g *EquirectangularImage) averageAround(x vec.V, width float64) float64 {
	x = x.Sub(g.Center)
	return g.averageOverAngle(x, width/max(x.Norm(), width))
}

// computeAngularBox returns the colatitudes, center longitude and half-width of the box of the given angular size around direction.
func computeAngularBox(direction vec.V, angle float64) (north, south, midpoint, half float64) {
	theta := direction.Angle(vec.V{Z: 1})
	return max(theta-angle/2, 0), min(theta+angle/2, math.Pi), math.Atan2(direction.Y, direction.X), min(angle/(2*math.Sin(theta)), math.Pi)
}

// averageOverAngle averages over the box of the given angular size around direction.
func (g *EquirectangularImage) averageOverAngle(direction vec.V, angle float64) float64 {
	width, height := float64(g.image.width), float64(g.image.height)
	top, bottom, midpoint, half := computeAngularBox(direction, angle)
	top, bottom = top*height/math.Pi, bottom*height/math.Pi
	midpoint, half = (midpoint/(2*math.Pi)+0.5)*width, half/(2*math.Pi)*width
	strip := func(x float64) float64 { return g.image.integrateUpTo(x, bottom) - g.image.integrateUpTo(x, top) }
	around := func(x float64) float64 {
		turns := math.Floor(x / width)
		if turns == 0 {
			return strip(x)
		}
		return turns*strip(width) + strip(x-turns*width)
	}
	mean := (around(midpoint+half) - around(midpoint-half)) / (2 * half * (g.rowWeights.integrateUpTo(1, bottom) - g.rowWeights.integrateUpTo(1, top)))
	// Differences of large sums have rounding errors, which must not make zero pixels negative.
	return min(max(mean, g.minValue), g.maxValue)
}
