package plan

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/solver/internal/linalg"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/vec"
)

// Sites are one density as point masses: each is the center of mass of a cell.
type Sites struct {
	Points []metric.Point
	Masses []float64 // positive, with the sum 1
	Areas  []float64 // of the cells

	// Potential holds, for each site j, wⱼ = gⱼ + ε·log bⱼ, where g is the Kantorovich potential and b the transported mass.
	// A point x of the other side sends its mass to the sites in proportion to exp((wⱼ − c(x, j))/ε).
	Potential []float64
	// SelfPotential is Potential for the plan from this side to itself.
	SelfPotential []float64
	// Matches holds the site of the other side that each site exchanges the most mass with.
	Matches []int32

	cells       []int32 // the index of each site's cell in the partition
	parentCells []int32 // and of that cell's parent
	tree        *spatial.Tree
	neighbors   linalg.CSR[int32]
}

// negligibleMass, relative to the mean of a cell, is the mass below which a cell has no site.
const negligibleMass = 1e-7

// newSites returns the sites of one side of a partition.
func newSites(p *partition, side int) *Sites {
	s := &Sites{}
	for i := range p.cells {
		if c := &p.cells[i]; c.masses[side] > negligibleMass/float64(len(p.cells)) {
			s.cells, s.Masses, s.Areas = append(s.cells, int32(i)), append(s.Masses, c.masses[side]), append(s.Areas, c.area)
			s.parentCells = append(s.parentCells, c.parent)
		}
	}
	floats.Scale(1/floats.Sum(s.Masses), s.Masses)
	s.Points = parallel.Map(len(s.cells), func(site int) metric.Point {
		return locateCenter(p.space, p.cells[s.cells[site]].samples, p.masses[side])
	})
	s.buildIndex(p.space)
	return s
}

// locateCenter returns the weighted mean of some sample points.
func locateCenter(space metric.Metric, samples []int32, weights []float64) metric.Point {
	points := space.Samples().Points
	var center vec.V
	total := 0.0
	for _, sample := range samples {
		center, total = center.AddScaled(weights[sample], points[sample]), total+weights[sample]
	}
	center = center.Scale(1 / total)
	nearest, minSquared := samples[0], math.Inf(1)
	for _, sample := range samples {
		if offset := points[sample].Sub(center); offset.Dot(offset) < minSquared {
			nearest, minSquared = sample, offset.Dot(offset)
		}
	}
	return space.Locate(center, space.GetSamplePoint(nearest).Sample)
}

// neighborCount sites surround a site among cells of similar size.
const neighborCount = 7

// buildIndex builds the spatial index, and the graph that joins each site to its nearest ones and those to it.
func (s *Sites) buildIndex(space metric.Metric) {
	s.tree = spatial.New(len(s.Points), func(site int) spatial.Box { return spatial.BoundingBox(s.Points[site].Position) })
	nearest := make([][neighborCount]int32, len(s.Points))
	parallel.For(len(s.Points), func(lo, hi int) {
		field := space.NewField()
		for site := lo; site < hi; site++ {
			nearest[site] = s.findNeighbors(field, site)
		}
	})
	builder := linalg.NewBuilder[int32](len(s.Points))
	forEachEdge := func(visit func(from, to int32)) {
		for site := range int32(len(nearest)) {
			for _, neighbor := range nearest[site] {
				if neighbor < 0 {
					continue
				}
				if visit(site, neighbor); !slices.Contains(nearest[neighbor][:], site) {
					visit(neighbor, site)
				}
			}
		}
	}
	forEachEdge(func(from, _ int32) { builder.Count(from) })
	builder.Allocate()
	forEachEdge(builder.Add)
	s.neighbors = builder.Finish()
}

// findNeighbors returns the nearest other sites, and −1 for those that are missing.
func (s *Sites) findNeighbors(field metric.Field, site int) (nearest [neighborCount]int32) {
	var distances [neighborCount]float64 // squared
	for k := range nearest {
		nearest[k], distances[k] = -1, math.Inf(1)
	}
	origin := &s.Points[site]
	field.SetOrigin(origin)
	s.tree.Search(origin.Position, math.Inf(1), func(other int) float64 {
		if offset := s.Points[other].Position.Sub(origin.Position); other != site && offset.Dot(offset) < distances[neighborCount-1] {
			candidate, distance := int32(other), max(field.SquaredDistance(&s.Points[other]), offset.Dot(offset))
			for k := range nearest {
				if distance < distances[k] {
					nearest[k], distances[k], candidate, distance = candidate, distance, nearest[k], distances[k]
				}
			}
		}
		return distances[neighborCount-1]
	})
	return nearest
}

// findNearest returns the site that is nearest to the origin x of field, and its squared distance.
func (s *Sites) findNearest(field metric.Field, x *metric.Point) (site int32, squaredDistance float64) {
	nearest, squared := s.tree.FindNearest(x.Position, func(site int) float64 {
		offset := s.Points[site].Position.Sub(x.Position)
		return max(field.SquaredDistance(&s.Points[site]), offset.Dot(offset))
	})
	return int32(nearest), squared
}

// computeMeanArea returns the mean area of a cell, by mass.
func (s *Sites) computeMeanArea() float64 { return floats.Dot(s.Masses, s.Areas) }

// widenPoints gives each site at least the kernel's area.
func (s *Sites) widenPoints(epsilon float64) {
	for site, area := range s.Areas {
		s.Areas[site] = max(area, 2*math.Pi*epsilon)
	}
}

// guessSelfPotential returns the SelfPotential of a locally uniform density.
func (s *Sites) guessSelfPotential(epsilon float64) []float64 {
	return parallel.Map(len(s.Masses), func(site int) float64 {
		return epsilon / 2 * math.Log(s.Masses[site]/max(2*math.Pi*epsilon/s.Areas[site], 1))
	})
}

// ListPositions returns the sites' positions.
func (s *Sites) ListPositions() []vec.V {
	return parallel.Map(len(s.Points), func(site int) vec.V { return s.Points[site].Position })
}
