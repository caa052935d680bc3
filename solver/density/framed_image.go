package density

import (
	"math"
	"sync"

	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

// A Frame maps a surface to the square that an image fills.
type Frame interface {
	// ToImageCoordinates returns the horizontal and vertical image coordinates of a point of the surface, each from −1 to 1.
	ToImageCoordinates(x vec.V) (u, v float64)
	// GetTangents returns an orthonormal basis of the surface's tangent plane at x.
	GetTangents(x vec.V) (e1, e2 vec.V)
}

// A WindowFrame is the central projection of the unit sphere onto a window.
type WindowFrame struct{ Window *surface.Window }

// ToImageCoordinates intersects the ray along x with the window's plane.
func (f WindowFrame) ToImageCoordinates(x vec.V) (u, v float64) {
	u, v, _ = f.Window.IntersectRay(vec.V{}, x)
	return u, v
}

// GetTangents returns two directions perpendicular to x.
func (WindowFrame) GetTangents(x vec.V) (e1, e2 vec.V) { return x.Tangents() }

// A FramedImage is a image that fills a frame, on the unit sphere or on a plane.
type FramedImage struct {
	width, height int
	pixels        []float32
	frame         Frame
	summed        func() summedImage
}

type summedImage struct {
	*summedArea
	minValue, maxValue float64
}

// NewFramedImage takes the pixels row by row from the top.
func NewFramedImage(f Frame, width, height int, pixels []float32) *FramedImage {
	return &FramedImage{width, height, pixels, f, sync.OnceValue(func() summedImage {
		s := summedImage{minValue: math.Inf(1), maxValue: math.Inf(-1)}
		s.summedArea = newSummedArea(width, height, func(column, row int) float64 {
			value := float64(pixels[row*width+column])
			s.minValue, s.maxValue = min(s.minValue, value), max(s.maxValue, value)
			return value
		})
		return s
	})}
}

// Average returns the image's mean over a box of one spacing around each node's closest point.
// The cells of a rectangle tile it, so there the mass is exact.
func (s *FramedImage) Average(t *tube.Tube) []float64 {
	if s.coincidesWith(t) {
		return s.averageOverCells(t)
	}
	return s.NewBoxMean().evaluateAtNodes(t)
}

// MeasureUnresolved is the fraction of the mass that lies in features thinner than a cell, given the result of Average.
func (s *FramedImage) MeasureUnresolved(t *tube.Tube, averages []float64) float64 {
	if s.coincidesWith(t) && t.Columns >= s.width && t.Rows >= s.height {
		return 0
	}
	return s.NewBoxMean().measureUnresolved(t, averages, s.summed().minValue, s.summed().maxValue)
}

// coincidesWith reports whether the tube is a rectangle, and the frame is that rectangle in the same orientation.
// Any other tube has no rows or columns, so its four corners coincide and cannot all match.
func (s *FramedImage) coincidesWith(t *tube.Tube) bool {
	const rounding = 1e-9
	for _, side := range []float64{-1, 1} {
		for _, level := range []float64{-1, 1} {
			corner := vec.V{X: side * float64(t.Columns) / 2, Y: level * float64(t.Rows) / 2}.MulElem(t.Steps)
			if u, v := s.frame.ToImageCoordinates(corner); !(math.Hypot(u-side, v-level) < rounding) {
				return false
			}
		}
	}
	return true
}

// An overlap holds the fraction of a cell that each pixel covers along one axis, starting at pixel first.
type overlap struct {
	first     int
	fractions []float64
}

// computeOverlaps works in units of 1/(cells·pixels) of the side, in which every border is an integer.
func computeOverlaps(cells, pixels int) []overlap {
	all := make([]overlap, cells)
	for i := range all {
		low, high := i*pixels, (i+1)*pixels
		all[i].first = low / cells
		for p := all[i].first; p*cells < high; p++ {
			all[i].fractions = append(all[i].fractions, float64(min((p+1)*cells, high)-max(p*cells, low))/float64(pixels))
		}
	}
	return all
}

func (s *FramedImage) averageOverCells(t *tube.Tube) []float64 {
	across, down := computeOverlaps(t.Columns, s.width), computeOverlaps(t.Rows, s.height)
	values := make([]float64, len(t.Cells))
	parallel.ForEach(t.Rows, func(_, j int) {
		line, rows := getInnerRow(t, values, j), down[t.Rows-1-j]
		for k, rowFraction := range rows.fractions {
			pixels := s.pixels[(rows.first+k)*s.width:]
			for i, columns := range across {
				for p, fraction := range columns.fractions {
					line[i] += rowFraction * fraction * float64(pixels[columns.first+p])
				}
			}
		}
	})
	mirrorGhosts(t, values)
	return values
}

// NewBoxMean returns the image as a function.
func (s *FramedImage) NewBoxMean() BoxMean {
	width, height := float64(s.width), float64(s.height)
	pixel := func(x vec.V) (column, row float64) {
		u, v := s.frame.ToImageCoordinates(x)
		return (u + 1) / 2 * width, (1 - v) / 2 * height
	}
	image := s.summed()
	return func(x vec.V, side float64) float64 {
		e1, e2 := s.frame.GetTangents(x)
		column, row := pixel(x)
		c1, r1 := pixel(x.AddScaled(side/2, e1))
		c2, r2 := pixel(x.AddScaled(side/2, e2))
		left, right := clipInterval(column, math.Hypot(c1-column, c2-column), width)
		top, bottom := clipInterval(row, math.Hypot(r1-row, r2-row), height)
		sum := image.integrateUpTo(right, bottom) - image.integrateUpTo(left, bottom) - image.integrateUpTo(right, top) + image.integrateUpTo(left, top)
		return min(max(sum/((right-left)*(bottom-top)), image.minValue), image.maxValue)
	}
}

// clipInterval returns the part of an interval that lies in [0, size], after clamping its center to that range.
func clipInterval(midpoint, half, size float64) (low, high float64) {
	midpoint = min(max(midpoint, 0), size)
	return max(midpoint-half, 0), min(midpoint+half, size)
}
