package mapper

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/sampling"
	"monge/solver/shapes"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
)

// generators create the query points of --at KIND:ARGUMENT.
var generators = map[string]func(mp *Mapper, argument string) (*QueryPoints, error){
	"icosphere": generateIcosphere,
	"cubed":     generateCubedSphere,
	"latlon":    generateLatLon,
	"grid":      generateQuadGrid,
	"samples":   generateSamples,
	"surface":   generateSurfaceMesh,
}

const (
	generatorNames = "icosphere:LEVEL, cubed:N, latlon:NxM, grid:NxM, samples:N or surface"
	// maxCells bounds a quad mesh, so that a mistyped size does not exhaust the memory.
	maxCells = 10_000_000
	// bytesPerPoint and bytesPerSample are the stage's peak memory use.
	bytesPerPoint, bytesPerSample = 650, 700
	// boundaryTolerance is how far outside the boundary rounding may put a boundary vertex.
	boundaryTolerance = 1e-12
)

var errNoCells = errors.New("none of its cells lies entirely inside the region; give a finer mesh")

// checkMemory rejects a point count that exceeds the available memory.
func checkMemory(count int, bytesPerItem float64) error {
	if err := stages.CheckMemory(float64(count) * bytesPerItem); err != nil {
		return fmt.Errorf("%w; ask for fewer points", err)
	}
	return nil
}

func generateIcosphere(mp *Mapper, argument string) (*QueryPoints, error) {
	level, err := strconv.Atoi(argument)
	if err != nil || level < 0 || level > 10 {
		return nil, errors.New("give a level from 0 to 10, as in icosphere:6, which has 40,962 vertices")
	}
	if err := checkMemory(10<<(2*level), bytesPerPoint); err != nil {
		return nil, err
	}
	return mp.clipSphereMesh(shapes.Icosphere(level))
}

func generateCubedSphere(mp *Mapper, argument string) (*QueryPoints, error) {
	const maxDivisions = 1280 // within maxCells
	n, err := strconv.Atoi(argument)
	if err != nil || n < 1 || n > maxDivisions {
		return nil, fmt.Errorf("give the cells along an edge of the cube, from 1 to %d, as in cubed:48", maxDivisions)
	}
	if err := checkMemory(6*n*n, bytesPerPoint); err != nil {
		return nil, err
	}
	return mp.clipSphereMesh(shapes.CubedSphere(n))
}

// parseCellCounts parses NxM. It returns zeros unless both are positive and their product is at most maxCells.
func parseCellCounts(argument string) (n, m int) {
	first, second, _ := strings.Cut(strings.ToLower(argument), "x")
	n, errN := strconv.Atoi(first)
	m, errM := strconv.Atoi(second)
	if errN != nil || errM != nil || n < 1 || m < 1 || n > maxCells/m {
		return 0, 0
	}
	return n, m
}

// generateQuadGrid covers the canvas with quads, and keeps those that lie in the region.
func generateQuadGrid(mp *Mapper, argument string) (*QueryPoints, error) {
	region, flat := mp.grid.GetPlanarRegion()
	if !flat {
		return nil, errors.New("that is a mesh of a flat surface, and this one is curved; leave --at out, or give a file of points")
	}
	columns, rows := parseCellCounts(argument)
	if columns == 0 {
		return nil, fmt.Errorf("give the numbers of columns and rows, with at most %d cells in all, as in grid:64x48", maxCells)
	}
	if err := checkMemory((columns+1)*(rows+1), bytesPerPoint); err != nil {
		return nil, err
	}
	canvas := &mp.grid.Canvas
	unit := shapes.QuadGrid(columns, rows, canvas.Point)
	inside := func(x vec.V) bool { return region.FindNearest(x).Distance <= boundaryTolerance }
	coversCanvas := region.IsConvex() && inside(canvas.Point(-1, -1)) && inside(canvas.Point(1, -1)) && inside(canvas.Point(-1, 1)) && inside(canvas.Point(1, 1))
	if !coversCanvas {
		if unit = shapes.SelectInRegion(unit, region, boundaryTolerance); len(unit.Points) == 0 {
			return nil, errNoCells
		}
	}
	m := mp.grid.ToUserMesh(unit)
	for i, p := range m.Vertices {
		m.Vertices[i] = mp.snapToSides(vec.FromArray(p)).Array()
	}
	vertices, corners := meshtable.FromMesh(m)
	return mp.newQueryPoints(unit.Points, vertices, corners), nil
}

func generateLatLon(mp *Mapper, argument string) (*QueryPoints, error) {
	columns, rows := parseCellCounts(argument)
	if columns < 3 || rows < 2 {
		return nil, fmt.Errorf("give at least 3 cells along the equator and 2 from pole to pole, and at most %d in all, as in latlon:360x180", maxCells)
	}
	if err := checkMemory(columns*rows, bytesPerPoint); err != nil {
		return nil, err
	}
	return mp.clipSphereMesh(shapes.LatLonSphere(columns, rows))
}

// generateSamples distributes points according to the start density.
func generateSamples(mp *Mapper, argument string) (*QueryPoints, error) {
	const maxSamples = 5_000_000 // sampling this many needs 1 GB
	n, err := strconv.Atoi(argument)
	if err != nil || n < 1 || n > maxSamples {
		return nil, fmt.Errorf("give the number of points, from 1 to %d, as in samples:10000", maxSamples)
	}
	if err := checkMemory(n, bytesPerSample); err != nil {
		return nil, err
	}
	proxyPoints := sampling.SampleEqualMass(mp.start.Tube, mp.start.Density, n)
	t := table.New()
	meshtable.SetVectorColumns(t, "", parallel.Map(n, func(i int) vec.V {
		input := proxyPoints[i]
		if transfer := mp.transfer; transfer.finder != nil {
			input = transfer.finder.FindClosest(transfer.offsetAlongNormal(startPoint{}, input)).Point
		}
		return mp.grid.ToUser(input)
	}))
	query, err := mp.projectTable(t, nil)
	if err == nil {
		query.isSamples = true
	}
	return query, err
}

// clipSphereMesh keeps the faces that lie in the start region.
func (mp *Mapper) clipSphereMesh(unit topology.Mesh) (*QueryPoints, error) {
	if mp.grid.Radius > 0 && mp.transfer.finder != nil {
		return mp.clipToInputMesh(unit)
	}
	if !mp.grid.IsSpherical() {
		return nil, fmt.Errorf("that is a mesh of the sphere, and this geometry is %s; leave --at out, or give a file of points", mp.grid.Kind)
	}
	if boundary := mp.start.Tube.Surface.Boundary(); boundary != nil {
		unit = unit.Within(func(x vec.V) bool { return boundary.FindNearest(x).Distance <= boundaryTolerance })
		if len(unit.Points) == 0 {
			return nil, errNoCells
		}
	}
	return mp.projectTable(meshtable.FromMesh(mp.grid.ToUserMesh(unit)))
}

// generateSurfaceMesh meshes the proxy surface, which is the only mesh available for a point cloud.
func generateSurfaceMesh(mp *Mapper, _ string) (*QueryPoints, error) {
	if mp.grid.Proxy == nil || !mp.grid.IsScanned() {
		return mp.loadInputMesh()
	}
	return mp.projectTable(meshtable.FromMesh(mp.grid.ToUserMesh(mp.grid.Proxy.BuildMesh().Mesh)))
}
