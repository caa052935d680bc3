package solving

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/sampling"
	"monge/solver/solution"
	"monge/solver/surface"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

const (
	// maxLengthMismatch bounds the relative difference between path lengths on the input mesh and on the proxy surface.
	maxLengthMismatch = 0.015
	// maxUnresolvedFraction bounds the fraction of the densities' difference that the nodes misrepresent. Discontinuities
	// cause a small fraction, and layers that the proxy surface has merged a large one.
	maxUnresolvedFraction = 0.3
	// pathCount paths cross, several times, any slit that changes a distance by 2%.
	pathCount = 200
	// minPathLength, in the solver's units, is the length to which shorter paths are extended. Few short paths cross a slit, yet all flow through it must detour.
	minPathLength = 0.3
	// pathMeshResolution refines a coarse mesh enough for its lengths to be accurate to a few parts in a thousand.
	pathMeshResolution = 600
	// probeCount is the number of sample points at which the densities on the mesh and at the nodes are compared.
	probeCount = 1000
)

// isCertifiable reports false if compareWithMesh would reject any solution, or nearly any.
func (j *job) isCertifiable() bool {
	if j.grid.Kind != surfaces.Mesh || j.grid.IsConvex() || slices.Equal(j.nodes[0], j.nodes[1]) {
		return true
	}
	mesh, err := j.output.ReadTriangles()
	if err != nil {
		return true // a plan needs the mesh too
	}
	if _, isNonManifold := mesh.FindNonManifoldEdge(); isNonManifold || j.grid.AreaFactors == nil {
		return !isNonManifold
	}
	// Where smoothing has shrunk the area, it has shortened the paths by about the square root, and their chords by a small part of that.
	const chordRatio = 8
	meanFactor := (j.problem.Source.Mean(j.grid.AreaFactors) + j.problem.Target.Mean(j.grid.AreaFactors)) / 2
	mismatch := math.Sqrt(meanFactor) - 1
	if j.problem.Cost.Traits().IsChordal {
		mismatch /= chordRatio
	}
	return mismatch <= maxLengthMismatch
}

// compareWithMesh returns the relative change in the distance from measuring it on the input mesh, and the relative error
// that remains, or a rejection if those are too large.
func (j *job) compareWithMesh(s *solution.Potential, input *quadrature.Pair) (mismatch, relativeError float64, rejection string) {
	if analytic, _ := surfaces.IsAnalytic(j.grid.Kind); analytic || j.grid.IsConvex() || j.grid.Kind == surfaces.Cloud {
		return 0, 0, ""
	}
	mesh, err := j.output.ReadTriangles()
	if err != nil || !(mesh.Area() > 0) {
		return 0, 0, "the dataset lacks the input mesh, which is needed to check geodesic distances"
	}
	if edge, found := mesh.FindNonManifoldEdge(); found {
		return 0, 0, "the mesh has a non-manifold edge at " + j.grid.FormatPoint(mesh.Points[edge[0]]) + ", which no smooth surface can represent"
	}
	advice := "; a finer grid and a smaller geometry --smooth may resolve it"
	mismatch, worst := j.measureLengthMismatch(mesh, s)
	if j.grid.Flat() {
		return j.checkObstacles(s, mismatch, worst)
	}
	if !(math.Abs(mismatch) <= maxLengthMismatch) {
		return 0, 0, fmt.Sprintf("geodesic distances on the smoothed surface differ from the mesh's by %.2g%% (limit %g%%), most near %s%s",
			100*math.Abs(mismatch), 100*maxLengthMismatch, j.grid.FormatPoint(worst), advice)
	}
	offSurfaceError, unresolvedFraction := j.measureUnresolvedMass(s, input)
	relativeError = math.Abs(mismatch) + offSurfaceError
	if relativeError > maxLengthMismatch || unresolvedFraction > maxUnresolvedFraction {
		return 0, 0, "mass moves on parts of the mesh that the smoothed surface merges or omits" + advice
	}
	return mismatch, relativeError, ""
}

// checkObstacles is compareWithMesh for a flat region, on which paths are straight and the grid loses mass at reentrant corners.
func (j *job) checkObstacles(s *solution.Potential, mismatch float64, worst vec.V) (_, relativeError float64, rejection string) {
	if !(math.Abs(mismatch) <= maxLengthMismatch) {
		return 0, 0, fmt.Sprintf("its straight paths cross a hole, slit or concavity, most near %s, and the paths within the region are %.0f%% longer", j.grid.FormatPoint(worst), 100*math.Abs(mismatch))
	}
	// To first order, misplaced mass changes the cost by the difference of the potential.
	massDefectError := math.Abs(s.MassDefect) * stat.PopStdDev(s.Values, j.grid.Source().Weight) / (2*s.Cost + 1e-300)
	relativeError = math.Abs(mismatch) + massDefectError
	if relativeError > maxLengthMismatch {
		return 0, 0, fmt.Sprintf("the grid loses %.2g of the mass at reentrant corners, which is large relative to the transported mass; a finer grid loses less", math.Abs(s.MassDefect))
	}
	return mismatch, relativeError, ""
}

// measureLengthMismatch returns the relative growth of the distance if each path had its length on the mesh, and the midpoint of the worst path.
func (j *job) measureLengthMismatch(mesh trimesh.Mesh, s *solution.Potential) (mismatch float64, worst vec.V) {
	moves := s.SampleMoves(pathCount, solution.ByCost)
	if len(moves) == 0 {
		return 0, worst
	}
	c, boundary := metric.NewMesh(mesh, pathMeshResolution), j.grid.Source().Surface.Boundary()
	finder := trimesh.NewFinder(c.Refined)
	queries := parallel.Map(len(moves), func(i int) metric.Query {
		m := &moves[i]
		from, to, p := surface.Clamp(j.grid.Source().Surface, m.From.Point), m.To, m.From.Tangent(m.P1, m.P2)
		// The longest of a few lengths whose path stays on the surface.
		for stretch, base := 0.25, p; stretch <= 1 && base.Norm() > 0; stretch += 0.25 {
			if k := stretch * minPathLength / base.Norm(); k > 1 {
				image, ok := j.problem.Cost.Exp(&m.From, k*m.P1, k*m.P2)
				if !ok || boundary != nil && boundary.FindNearest(image.Point).Distance > 0 {
					break
				}
				to, p = image.Point, base.Scale(k)
			}
		}
		return metric.Query{From: finder.FindClosest(from), To: finder.FindClosest(to), Estimate: j.problem.Cost.Length(from, to, p)}
	})
	lengths := parallel.Map(len(queries), func(i int) float64 { return queries[i].To.Point.Sub(queries[i].From.Point).Norm() })
	if j.problem.Cost.Traits().IsIntegrated {
		lengths = c.MarchDistances(j.ctx, queries)
	}
	sum, total, largest := 0.0, 0.0, -1.0
	for i, query := range queries {
		// A path that the boundary kept short has less weight, since the projection of its endpoints dominates its error.
		weight := 1 / max(query.Estimate*query.Estimate, minPathLength*minPathLength)
		sum, total = sum+weight*lengths[i]*lengths[i], total+weight*query.Estimate*query.Estimate
		if deviation := math.Abs(lengths[i] - query.Estimate); deviation > largest {
			largest, worst = deviation, query.From.Point.Add(query.To.Point).Scale(0.5)
		}
	}
	return math.Sqrt(sum/total) - 1, worst
}

// measureUnresolvedMass samples the mass that must move on the input mesh. It returns the relative growth of the distance from
// moving that mass to the proxy surface, as from a thin spike, and the fraction of it that the nodes do not represent.
func (j *job) measureUnresolvedMass(s *solution.Potential, input *quadrature.Pair) (offSurfaceError, unresolvedFraction float64) {
	t := j.grid.Source()
	excess := func(sample int) float64 { return input.Masses[0][sample] - input.Masses[1][sample] }
	weights := parallel.Map(len(input.Points), func(sample int) float64 { return math.Abs(excess(sample)) })
	var squares float64
	for _, sample := range sampling.SampleByWeight(weights, probeCount) {
		x := input.Points[sample]
		projection := surface.Clamp(t.Surface, surface.Project(t.Surface, x))
		deviation := max(projection.Sub(x).Norm()-j.grid.Blur, 0)
		from, to := model.Interpolate(t, j.nodes[0], projection), model.Interpolate(t, j.nodes[1], projection)
		squares += deviation * deviation / probeCount
		if !((from-to)*input.Areas[sample]/excess(sample) > 0.5) {
			unresolvedFraction += 1.0 / probeCount
		}
	}
	return math.Sqrt(1+floats.Sum(weights)*squares/(2*s.Cost+1e-300)) - 1, unresolvedFraction
}
