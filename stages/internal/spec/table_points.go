package spec

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monge/formats/table"
	"monge/formats/warning"
	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/spatial"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/model"
	"monge/stages/internal/points"
	"monge/stages/internal/surfaces"
)

// maxKernelWidth, in the solver's units, makes the kernel constant over any surface; a wider one could overflow.
const maxKernelWidth = 1e6

// averagePoints computes a kernel density estimate from a table with x, y and z. It uses s.Blur as the kernel width, and resets it to 0.
func (s *side) averagePoints(t *table.Table, weights []float64) (density.Averages, error) {
	if s.isMask() {
		return density.Averages{}, s.newError("is a table of points, which encloses no region; give a formula, an image or a field")
	}
	positions, err := s.domain.ReadPoints(t)
	original := slices.Clone(positions)
	if err == nil {
		err = s.projectPoints(positions)
	}
	if err != nil {
		return density.Averages{}, s.wrapTableError(err)
	}
	outside := s.dropOutside(positions, weights)
	s.dropMaskedPoints(positions, weights)
	largest := floats.Max(weights)
	if largest == 0 {
		return density.Averages{}, s.newError("has no point of any weight inside %s's region; check the coordinates", s)
	}
	for i := range weights {
		weights[i] /= largest
	}
	s.massUnit = cmp.Or(s.massUnit, 1) * largest
	if outside > 0 {
		s.output.Warn(warning.PointsOutsideRegion, "%d of %s's %d points lie outside its region, and are left out", outside, s, len(positions))
	}
	if s.listNumber > 0 && s.Blur == 0 {
		return density.Averages{}, s.keepPointMasses(original, positions, weights)
	}
	width := s.Blur / s.domain.Scale
	if width == 0 {
		width = max(density.EstimateKernelWidth(positions, weights), s.tube.Spacing)
		s.output.Warn(warning.KernelWidthChosen, "%s's points are spread by a kernel of width %.3g; %s sets it", s, width*s.domain.Scale, s.formatFlag("blur"))
	} else if width < s.tube.Spacing*(1-1e-9) {
		s.output.Warn(warning.BlurRaised, "%s %g is raised to the spacing, %.3g; for a narrower kernel use a finer grid", s.formatFlag("blur"), s.Blur, s.spacing())
	}
	width, s.Blur = min(max(width, s.tube.Spacing), maxKernelWidth), 0
	s.output.SetResult(s.name+"_kernel_width", width*s.domain.Scale)
	values := density.Splat(s.tube, positions, weights, width)
	if s.domain.AreaFactors != nil { // the points are masses already
		floats.Div(values, s.domain.AreaFactors)
	}
	return density.Averages{Values: values}, nil
}

// keepPointMasses makes the side a set of point masses. On a mesh they lie at the closest points of the triangles themselves.
func (s *side) keepPointMasses(original, projected []vec.V, weights []float64) error {
	if s.Contrast != 0 || s.Invert || s.Floor != nil && *s.Floor > 0 {
		return s.newError("is a set of point masses, which have no contrast, floor or inverse; spread them with --blur, or omit that flag")
	}
	if s.domain.Kind == surfaces.Mesh {
		mesh, err := s.output.ReadTriangles()
		if err != nil {
			return err
		}
		finder := trimesh.NewFinder(mesh)
		projected = parallel.Map(len(original), func(i int) vec.V { return finder.FindClosest(original[i]).Point })
	}
	s.pointMasses = &model.PointMasses{}
	for i, weight := range weights {
		if weight > 0 {
			s.pointMasses.Points, s.pointMasses.Masses = append(s.pointMasses.Points, projected[i]), append(s.pointMasses.Masses, weight)
		}
	}
	return nil
}

// projectPoints moves each position to its closest point on the surface, and warns of those that were far from it.
func (s *side) projectPoints(positions []vec.V) error {
	projections := s.tube.Projections
	tree := sync.OnceValue(func() *spatial.Tree {
		return spatial.New(len(projections), func(n int) spatial.Box { return spatial.BoundingBox(projections[n].Point) })
	})
	distances := parallel.Map(len(positions), func(i int) float64 {
		original := positions[i]
		projection, ok := s.tube.Surface.FindClosest(original)
		if !ok && s.domain.IsScanned() { // a proxy surface is defined only in a narrow band, which a spike of the mesh may leave
			if n, _ := tree().FindNearest(original, func(n int) float64 { return math.Pow(projections[n].Point.Sub(original).Norm(), 2) }); n >= 0 {
				projection, ok = projections[n], true
			}
		}
		if !ok {
			return math.Inf(1)
		}
		positions[i] = projection.Point
		return original.Sub(projection.Point).Norm()
	})
	if row := slices.IndexFunc(distances, isNotFinite); row >= 0 {
		return fmt.Errorf("row %d has no closest point on the surface; give points on or near it", row+1)
	}
	// In optics a point represents its direction from the lamp, so any distance is valid.
	if farCount := floats.Count(func(distance float64) bool { return distance > points.MaxSurfaceDistance+2*s.domain.Blur }, distances); farCount > 0 && s.region == nil {
		farthest := floats.MaxIdx(distances)
		s.output.Warn(warning.PointsOffSurface, "%d of %s's %d points lie off the surface, by up to %.3g (row %d), and count at their closest points; check their units",
			farCount, s, len(positions), distances[farthest]*s.domain.Scale, farthest+1)
	}
	return nil
}

// dropOutside zeroes the weights of the positions beyond the boundary, and returns their count.
// Those within half a cell of it, or within three smoothing lengths, are moved onto it instead.
func (s *side) dropOutside(positions []vec.V, weights []float64) int {
	boundary := s.tube.Surface.Boundary()
	if boundary == nil {
		return 0
	}
	margin := max(s.tube.Spacing/2, 3*s.domain.Blur)
	return int(parallel.Sum(len(positions), func(lo, hi int) (count float64) {
		for i := lo; i < hi; i++ {
			if boundaryPoint := boundary.FindNearest(positions[i]); !(boundaryPoint.Distance <= margin) {
				weights[i] = 0
				count++
			} else if boundaryPoint.Distance > 0 {
				positions[i] = boundaryPoint.Point
			}
		}
		return count
	}))
}
