package model

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"monge/solver/cost"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/trimesh"
	"monge/solver/tube"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/costs"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/surfaces"
)

// meshResolution yields at least about 25,000 sample points on a mesh, several for each of a plan's sites.
const meshResolution = 10_000

// HasTriangles reports whether the dataset contains the input mesh.
func (m *Model) HasTriangles() bool {
	return m.Data.Table("vertices") != nil && m.Data.Table("faces") != nil
}

// SampleMesh returns the sample points of the input triangles, or of a mesh of a surface that has none, inside the mask.
// They are built on first use.
func (m *Model) SampleMesh() (*metric.Mesh, error) {
	if m.sampleMesh != nil {
		return m.sampleMesh, nil
	}
	read := m.ReadSurfaceMesh
	if m.HasMask() {
		read = func() (trimesh.Mesh, error) { return m.readTriangles(maskVerticesTable, maskFacesTable) }
	}
	input, err := read()
	if err != nil {
		return nil, err
	}
	if area := input.Area(); !(area > 0 && area < math.Inf(1)) {
		return nil, stages.BadInput("the tables vertices and faces make a mesh of area %g; run monge geometry again", area)
	}
	if m.sampleMesh = metric.NewMesh(input, meshResolution); m.HasMask() {
		m.sampleMesh.SeparateComponents()
	}
	return m.sampleMesh, nil
}

// ReadSurfaceMesh is ReadTriangles, but it meshes a surface that has no triangles and does not consist of them.
func (m *Model) ReadSurfaceMesh() (trimesh.Mesh, error) {
	d, err := m.Domain()
	switch {
	case err != nil:
		return trimesh.Mesh{}, err
	case m.HasTriangles() || d.Kind == surfaces.Mesh || d.Outline != nil:
		return m.ReadTriangles()
	case d.Proxy != nil:
		net := d.Proxy.BuildMesh()
		return extendToBoundary(trimesh.Mesh{Points: net.Points, Triangles: net.Triangles()}, d.Proxy), nil
	}
	body, err := m.rebuildAnalytic(d.Kind)
	if err != nil {
		return trimesh.Mesh{}, err
	}
	generated, triangles := body.Mesh()
	points := meshtable.ToVectors(generated.Vertices)
	return trimesh.Mesh{Points: parallel.Map(len(points), func(i int) vec.V { return d.FromUser(points[i]) }), Triangles: triangles}, nil
}

// extendToBoundary moves the boundary vertices of a surface's mesh, which ends up to a cell short, out to the surface's boundary.
func extendToBoundary(mesh trimesh.Mesh, s surface.Surface) trimesh.Mesh {
	const fraction = 0.95 // of the gap: a triangle with three vertices on a straight boundary would have no area
	if s.Boundary() == nil {
		return mesh
	}
	points := slices.Clone(mesh.Points)
	for _, vertex := range slices.Concat(mesh.FindBoundaryLoops()...) {
		x := mesh.Points[vertex]
		points[vertex] = x.AddScaled(fraction, s.Boundary().FindNearest(x).Point.Sub(x))
	}
	return trimesh.Mesh{Points: points, Triangles: mesh.Triangles}
}

// An InputSampler is [transport.InputSurface.SampleDensities].
type InputSampler func(ctx context.Context, minPoints int) (*quadrature.Pair, error)

// NewStoredInput returns the sampler for the results of Densities. Where the dataset has no valid input forms, or too few points, it
// interpolates the nodes.
func (m *Model) NewStoredInput(source, target transport.Side) InputSampler {
	const defaultPoints, tolerance = 17_000, 1e-3 // an interpolant has no detail to search for
	var densities [2]Density
	var pair *quadrature.Pair
	return func(ctx context.Context, minPoints int) (*quadrature.Pair, error) {
		if densities[0].Nodes == nil {
			densities, pair = m.readInput(source, target)
		}
		if pair != nil && (m.UsesSampleMesh() || len(pair.Points) >= minPoints) {
			return pair, nil
		}
		count := max(minPoints, defaultPoints)
		sampled, err := m.SampleDensities(ctx, densities[:], quadrature.Options{MinPoints: count, MaxPoints: 2 * count, Tolerance: tolerance})
		if err != nil {
			return nil, err
		}
		for i, name := range densityColumns {
			if !(sampled.GetTotal(i) > 0) {
				return nil, stages.BadInput("the %s has no mass on the surface itself; give it some, or use a finer grid", name)
			}
		}
		resampled := sampled.SelectPair(0, 1)
		if resampled.Totals = [2]float64{}; pair == nil { // the nodes are normalized
			pair = resampled
		}
		return resampled, nil
	}
}

// An InputSurface implements [transport.InputSurface].
type InputSurface struct {
	model     *Model
	traits    cost.Traits
	sample    InputSampler
	getFinder func() *trimesh.Finder
}

// NewInputSurface returns the surface with the metric of a distance cost.
func (m *Model) NewInputSurface(choice costs.Choice, c cost.Cost, sample InputSampler) *InputSurface {
	traits := c.Traits()
	if m.HasMask() && choice.Name == "geodesic" { // paths are then neither chords nor arcs
		traits.IsChordal, traits.IsIntegrated = false, true
	}
	return &InputSurface{m, traits, sample, sync.OnceValue(func() *trimesh.Finder {
		mesh, _ := m.ReadTriangles() // the densities have been sampled on it
		return trimesh.NewFinder(mesh)
	})}
}

// SampleDensities implements [transport.InputSurface].
func (s *InputSurface) SampleDensities(ctx context.Context, minPoints int) (*quadrature.Pair, error) {
	return s.sample(ctx, minPoints)
}

// NewMetric implements [transport.InputSurface].
func (s *InputSurface) NewMetric(ctx context.Context, pair *quadrature.Pair) (metric.Metric, error) {
	samples := &metric.SampleSet{Points: pair.Points, Areas: pair.Areas}
	switch {
	case s.traits.IsChordal:
		return metric.NewChord(samples), nil
	case !s.traits.IsIntegrated:
		return metric.NewGreatCircle(samples), nil
	}
	mesh, err := s.model.SampleMesh()
	if err != nil {
		return nil, err
	}
	table := loadLandmarkTable(ctx, mesh)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	space := metric.NewLandmarkMetric(mesh, table)
	if slices.Equal(samples.Points, mesh.Points) {
		return space, nil
	}
	return metric.WithSamples(space, samples), nil
}

// EstimateSurfaceError returns the relative error in a distance from not knowing the surface. A point cloud does not show where,
// within about half the smoothing length, its boundary is.
func (m *Model) EstimateSurfaceError(pair *quadrature.Pair) float64 {
	s := m.domain.Surfaces[0]
	if m.domain.Kind != surfaces.Cloud || s.Boundary() == nil {
		return 0
	}
	return parallel.Sum(len(pair.Points), func(lo, hi int) (mass float64) {
		for i := lo; i < hi; i++ {
			if s.Boundary().FindNearest(pair.Points[i]).Distance > -m.domain.Blur/2 {
				mass += (pair.Masses[0][i] + pair.Masses[1][i]) / 2
			}
		}
		return mass
	})
}

// A landmarkRecord is a table with the digest of its mesh.
type landmarkRecord struct {
	digest string
	table  *metric.LandmarkTable
}

// lastLandmarks lets the stages of one process share a table even if they have no store.
var lastLandmarks atomic.Pointer[landmarkRecord]

// loadLandmarkTable builds the table unless this process or the context's store has it.
func loadLandmarkTable(ctx context.Context, mesh *metric.Mesh) *metric.LandmarkTable {
	const kind = "metric"
	hash, store := sha256.New(), stages.GetStore(ctx)
	_ = binary.Write(hash, binary.LittleEndian, mesh.Input.Points) // a hash never fails
	_ = binary.Write(hash, binary.LittleEndian, mesh.Input.Triangles)
	_ = binary.Write(hash, binary.LittleEndian, mesh.Components)
	record := &landmarkRecord{fmt.Sprintf("%x", hash.Sum(nil)), new(metric.LandmarkTable)}
	if last := lastLandmarks.Load(); last != nil && last.digest == record.digest {
		return last.table
	}
	if store == nil || gob.NewDecoder(bytes.NewReader(store.Load(kind, record.digest))).Decode(record.table) != nil {
		stages.ReportProgress(ctx, "measuring geodesics", 0)
		if record.table = mesh.BuildLandmarkTable(ctx); ctx.Err() != nil {
			return nil
		}
		if data := new(bytes.Buffer); store != nil && gob.NewEncoder(data).Encode(record.table) == nil {
			store.Save(kind, record.digest, data.Bytes())
		}
	}
	lastLandmarks.Store(record)
	return record.table
}

// Project implements [transport.InputSurface].
func (s *InputSurface) Project(x vec.V) vec.V {
	if s.model.domain.Kind == surfaces.Mesh {
		return s.getFinder().FindClosest(x).Point
	}
	return surface.Clamp(s.model.domain.Surfaces[0], surface.Project(s.model.domain.Surfaces[0], x))
}

// InterpolateWithGradient interpolates node values and their gradient at a point of the input surface, which may lie outside the tube.
func InterpolateWithGradient(t *tube.Tube, values []float64, x vec.V) (value float64, gradient vec.V, ok bool) {
	if value, gradient, ok = t.Lookup(values, x); ok {
		return value, gradient, true
	}
	return t.Lookup(values, surface.Project(t.Surface, x))
}

// Interpolate returns the value of InterpolateWithGradient, or NaN if that fails.
func Interpolate(t *tube.Tube, values []float64, x vec.V) float64 {
	if value, _, ok := InterpolateWithGradient(t, values, x); ok {
		return value
	}
	return math.NaN()
}
