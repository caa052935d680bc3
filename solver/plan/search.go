package plan

import (
	"math"

	"monge/solver/metric"
)

// A regularization says how widely a point's mass is spread.
type regularization struct {
	epsilon float64
	// cutoff is the logarithm of the ratio of a row's largest entry to its smallest. About e^−cutoff of the row is dropped.
	cutoff float64
}

// A candidate is a site j with its value wⱼ − c(x, j).
type candidate struct {
	site       int32
	isExpanded bool // its neighbors are candidates too
	value      float64
}

// A searcher finds the sites that matter to a point x: those whose value is within cutoff·ε of the maximum. They form a few
// clusters, which it finds by ascent from seeds, and fills along the graph of neighbors. It is not safe for concurrent use.
type searcher struct {
	field     metric.Field
	sites     *Sites
	potential []float64
	epsilon   float64
	window    float64 // cutoff·ε
	minMass   float64 // lighter sites are ignored; begin resets it to 0

	candidates []candidate
	indices    []int32 // by site: its index in candidates, if the entry there agrees
	best       candidate
}

// begin starts a search from x among sites.
func (s *searcher) begin(x *metric.Point, sites *Sites, potential []float64, r regularization) {
	if len(s.indices) < len(sites.Points) {
		s.indices = make([]int32, len(sites.Points))
	}
	s.field.SetOrigin(x)
	s.sites, s.potential, s.window = sites, potential, r.cutoff*r.epsilon
	s.epsilon, s.minMass = r.epsilon, 0
	s.candidates, s.best = s.candidates[:0], candidate{value: math.Inf(-1)}
}

func (s *searcher) isCandidate(site int32) bool {
	index := int(s.indices[site])
	return index < len(s.candidates) && s.candidates[index].site == site
}

// add evaluates a site that is not yet a candidate.
func (s *searcher) add(site int32) {
	c := candidate{site: site, value: s.potential[site] - s.field.SquaredDistance(&s.sites.Points[site])/2}
	if s.minMass > 0 && s.sites.Masses[site] < s.minMass {
		c.value = math.Inf(-1)
	}
	s.indices[site] = int32(len(s.candidates))
	s.candidates = append(s.candidates, c)
	if c.value > s.best.value {
		s.best = c
	}
}

// visit makes a site a candidate.
func (s *searcher) visit(site int32) {
	if !s.isCandidate(site) {
		s.add(site)
	}
}

// visitAll makes every site a candidate, so that no cluster is missed.
func (s *searcher) visitAll() {
	for site := range int32(len(s.sites.Points)) {
		s.visit(site)
	}
}

func (s *searcher) expand(index int) {
	s.candidates[index].isExpanded = true
	for _, neighbor := range s.sites.neighbors.Row(int(s.candidates[index].site)) {
		s.visit(neighbor)
	}
}

// ascend goes from a new seed to a local maximum, or to a part that is already searched.
func (s *searcher) ascend(seed int32) {
	if s.isCandidate(seed) {
		return
	}
	current := len(s.candidates)
	s.add(seed)
	for previous := -1; current != previous; {
		first := len(s.candidates)
		previous = current
		s.expand(current)
		for index := first; index < len(s.candidates); index++ {
			if s.candidates[index].value > s.candidates[current].value {
				current = index
			}
		}
	}
}

// fill expands every candidate from the index first on that is within the window.
func (s *searcher) fill(first int) {
	for index := first; index < len(s.candidates); index++ {
		if c := &s.candidates[index]; !c.isExpanded && c.value >= s.best.value-s.window {
			s.expand(index)
		}
	}
}

// searchAround searches from the match of a site near x, and from those of that site's neighbors. Without the
// neighbors' matches, a discontinuity of the map could not move.
func (s *searcher) searchAround(start *Sites, site int32) {
	s.ascend(start.Matches[site])
	s.fill(0)
	filled := len(s.candidates)
	for _, neighbor := range start.neighbors.Row(int(site)) {
		s.ascend(start.Matches[neighbor])
	}
	s.fill(filled)
}

// computeSoftMinimum returns −ε·log Σ exp((wⱼ − c(x, j))/ε), the potential at x.
func (s *searcher) computeSoftMinimum() float64 {
	sum := 0.0
	for _, c := range s.candidates {
		if c.value >= s.best.value-s.window {
			sum += math.Exp((c.value - s.best.value) / s.epsilon)
		}
	}
	return -s.best.value - s.epsilon*math.Log(sum)
}
