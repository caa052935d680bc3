package density

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"

	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/tube"
	"monge/solver/vec"
)

const (
	degree = math.Pi / 180
	// coverageTolerance is the fraction of a box that rounded coordinates may wrongly cover or leave uncovered.
	coverageTolerance = 1e-4
)

// A Band is a row of cells between two latitudes. Angles are in degrees.
type Band struct {
	South, North float64
	// West and East bound the cells, eastward within one turn. If they are nil, equal cells
	// span all longitudes, and the first is centered at First.
	West, East []float64
	First      float64
	// Values has NaN for no data.
	Values []float64
}

func (b *Band) getCellBounds(i int) (west, east float64) {
	if b.West != nil {
		return b.West[i], b.East[i]
	}
	width := 360 / float64(len(b.Values))
	return b.First + (float64(i)-0.5)*width, b.First + (float64(i)+0.5)*width
}

// An integral holds the integrals of the values and of 1 over the cells with data.
type integral struct{ mass, area float64 }

func (a integral) addScaled(weight float64, b integral) integral {
	return integral{a.mass + weight*b.mass, a.area + weight*b.area}
}

// A summedBand integrates a band exactly between any two longitudes.
type summedBand struct {
	Band
	bottom, top float64    // the sines of the latitudes
	prefixSums  []integral // over the cells west of each
}

func newSummedBand(b Band) summedBand {
	s := summedBand{b, math.Sin(b.South * degree), math.Sin(b.North * degree), make([]integral, len(b.Values)+1)}
	for i := range b.Values {
		s.prefixSums[i+1] = s.integrateThrough(i, math.Inf(1))
	}
	return s
}

// integrateThrough integrates from the band's start to a longitude, or to the end of cell i if that comes first.
func (s *summedBand) integrateThrough(i int, lon float64) integral {
	if math.IsNaN(s.Values[i]) {
		return s.prefixSums[i]
	}
	west, east := s.getCellBounds(i)
	return s.prefixSums[i].addScaled(min(lon, east)-west, integral{s.Values[i], 1})
}

func (s *summedBand) integrateUpTo(lon float64) integral {
	start, _ := s.getCellBounds(0)
	turns, n := math.Floor((lon-start)/360), len(s.Values)
	lon -= 360 * turns
	i := int((lon - start) / 360 * float64(n))
	if s.West != nil {
		i = sort.SearchFloat64s(s.West, lon) - 1
	}
	return s.integrateThrough(min(max(i, 0), n-1), lon).addScaled(turns, s.prefixSums[n])
}

// AverageBandsAbout returns, for a box of one spacing around each node's closest point as seen from center, the
// area-weighted mean of the cells with data and the fraction of the box that they cover. Their product conserves mass.
// The mean is 0 where nothing is covered. The bands are ordered from south to north. around returns the same for any box.
func AverageBandsAbout(center vec.V, t *tube.Tube, bands []Band) (means Averages, covered []float64, around func(x vec.V, width float64) (mean, coverage float64)) {
	summed := parallel.Map(len(bands), func(i int) summedBand { return newSummedBand(bands[i]) })
	minValue, maxValue := findExtremes(bands)
	around = func(x vec.V, width float64) (mean, coverage float64) {
		x = x.Sub(center)
		north, south, midpoint, half := computeAngularBox(x, width/max(x.Norm(), width))
		bottom, top := math.Cos(south), math.Cos(north)
		var sum integral
		for i := sort.Search(len(summed), func(i int) bool { return summed[i].top > bottom }); i < len(summed) && summed[i].bottom < top; i++ {
			b := &summed[i]
			strip := b.integrateUpTo((midpoint+half)/degree).addScaled(-1, b.integrateUpTo((midpoint-half)/degree))
			sum = sum.addScaled(min(top, b.top)-max(bottom, b.bottom), strip)
		}
		if coverage = sum.area / (2 * half / degree * (top - bottom)); !(coverage > coverageTolerance) {
			return 0, 0
		}
		if coverage > 1-coverageTolerance {
			coverage = 1
		}
		return min(max(sum.mass/sum.area, minValue.Value), maxValue), coverage
	}
	covered = make([]float64, len(t.Cells))
	means.Values = parallel.Map(len(t.Cells), func(n int) (mean float64) {
		mean, covered[n] = around(surface.ReflectInside(t.Surface, t.Projections[n].Point), t.Spacing)
		return mean
	})
	means.Minimum = findMinimumOnSurface(t, center, means.Values, minValue)
	if minValue.Value >= 0 {
		means.UnresolvedFraction = BoxMean(func(x vec.V, width float64) float64 {
			mean, _ := around(x, width)
			return mean
		}).measureUnresolved(t, means.Values, minValue.Value, maxValue)
	}
	return means, covered, around
}

// findExtremes returns the minimum value, with the direction of its cell, and the maximum.
func findExtremes(bands []Band) (minValue Sample, maxValue float64) {
	minValue.Value, maxValue = math.Inf(1), math.Inf(-1)
	for _, b := range bands {
		for i, value := range b.Values {
			if value > maxValue {
				maxValue = value
			}
			if value < minValue.Value {
				west, east := b.getCellBounds(i)
				y, x := math.Sincos((west + east) / 2 * degree)
				z, r := math.Sincos((b.South + b.North) / 2 * degree)
				minValue = Sample{vec.V{X: r * x, Y: r * y, Z: z}, value}
			}
		}
	}
	return minValue, maxValue
}

// findMinimumOnSurface returns the minimum mean, or the given cell if it is negative and on the surface, since averaging could hide it.
func findMinimumOnSurface(t *tube.Tube, center vec.V, means []float64, cell Sample) Sample {
	for n := 0; cell.Value < 0 && n < len(means); n++ {
		if x := t.Projections[n].Point.Sub(center); !t.IsOutside(n) && x.Sub(cell.Point.Scale(x.Norm())).Norm() < t.Spacing {
			return Sample{t.Projections[n].Point, cell.Value}
		}
	}
	n := floats.MinIdx(means)
	return Sample{t.Projections[n].Point, means[n]}
}
