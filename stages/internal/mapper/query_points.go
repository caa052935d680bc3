package mapper

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/meshfile"
	"monge/formats/table"
	"monge/formats/unsupported"
	"monge/formats/warning"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/points"
	"monge/stages/internal/spec"
	"monge/stages/internal/surfaces"
)

// QueryPoints are the points at which the map is evaluated.
type QueryPoints struct {
	table       *table.Table     // x, y and z in the user's units, and the input's other columns
	original    *table.Table     // a table from --at as it was read, or nil
	corners     *table.Table     // nil for points without cells
	structure   meshtable.Tables // of a mesh from --at
	starts      []startPoint
	isInputMesh bool           // the points are the vertices of the mesh that defines the surface
	isSamples   bool           // the points are evenly spread samples of the start density
	isFromFile  bool           // the points come from --at FILE
	elements    *spec.Elements // the pixels or grid cells whose centers the points are, or nil

	// prepareMesh sets these. Each is nil if it does not apply.
	mesh       *mesh.Mesh
	welded     *weldedMesh
	dependents *dependentNodes
	// isReduced is set if the changes in size were reduced, to keep cells from inverting.
	isReduced bool
	// timeShortfall is the fraction of the displacement that a local repair gave up.
	timeShortfall float64
}

// ListFiles returns the file that --at names, if it names one.
func (o Options) ListFiles() stages.Files {
	if kind, _, _ := strings.Cut(o.At, ":"); o.At == "" || generators[kind] != nil {
		return stages.Files{}
	}
	path, _ := spec.SplitFile(o.At)
	return stages.Files{Inputs: []string{path}}
}

// LoadQueryPoints generates or reads the points that --at names.
func (mp *Mapper) LoadQueryPoints(ctx context.Context, at string) (*QueryPoints, error) {
	if at == "" {
		return mp.loadInputMesh()
	}
	kind, argument, _ := strings.Cut(at, ":")
	if generate, ok := generators[kind]; ok {
		p, err := generate(mp, argument)
		if err != nil {
			return nil, stages.BadInput("--at %s: %w", at, err)
		}
		return p, nil
	}
	p, coordinates, err := readQueryFile(ctx, mp.output, mp.grid.Domain, at)
	if errors.As(err, new(unreadableFileError)) {
		return nil, stages.BadInput("%w, or give %s", err, generatorNames)
	} else if err != nil {
		return nil, err
	}
	p.starts = mp.projectPoints(coordinates)
	if err := mp.checkDistances(p); err != nil {
		return nil, stages.BadInput("%s: %w", at, err)
	}
	return p, nil
}

// ReadPointTable returns the points of an --at that names a table, a mesh, an image or a NetCDF variable: x, y and z in the user's
// units, and the file's other columns. They are not projected onto the surface. isOutside is nil, or marks the cells that lie off the
// surface. It needs no grid.
func ReadPointTable(ctx context.Context, d *model.StageOutput, at string) (t *table.Table, isOutside []bool, err error) {
	domain, err := d.Domain()
	if err != nil {
		return nil, nil, err
	}
	p, _, err := readQueryFile(ctx, d, domain, at)
	if err != nil {
		return nil, nil, err
	} else if p.elements != nil {
		isOutside = p.elements.IsOutside
	}
	return p.table, isOutside, nil
}

// An unreadableFileError means that --at names no file that can be read.
type unreadableFileError struct{ error }

func (e unreadableFileError) Unwrap() error { return e.error }

// readQueryFile returns query points that have no starts yet, and their coordinates in the solver's units.
func readQueryFile(ctx context.Context, d *model.StageOutput, domain *surfaces.Domain, at string) (*QueryPoints, []vec.V, error) {
	elements, err := spec.ReadArrayFile(ctx, d, "at", at)
	if err != nil {
		return nil, nil, err
	} else if elements != nil {
		t := table.New()
		meshtable.SetVectorColumns(t, "", parallel.Map(len(elements.Points), func(i int) vec.V { return domain.ToUser(elements.Points[i]) }))
		if slices.Contains(elements.IsOutside, true) {
			t.SetBools("on_surface", parallel.Map(len(elements.Points), func(i int) bool { return !elements.IsOutside[i] }))
		}
		return &QueryPoints{table: t, elements: elements, isFromFile: true}, elements.Points, nil
	}
	data, err := d.ReadFile("at", at)
	if err != nil {
		return nil, nil, unreadableFileError{stages.BadInput("--at: %w", err)}
	}
	p := &QueryPoints{isFromFile: true}
	if meshfile.HasMeshExtension(at) && !points.IsTable(at, data) {
		err = p.parseMesh(domain, at, data)
	} else {
		err = p.parseTable(d, domain, at, data)
	}
	var coordinates []vec.V
	if err == nil {
		coordinates, err = domain.ReadPoints(p.table)
	}
	if err != nil {
		return nil, nil, stages.BadInput("%s: %w", at, err)
	}
	return p, coordinates, nil
}

func (mp *Mapper) loadInputMesh() (*QueryPoints, error) {
	if mp.start.Tube != mp.grid.Source() || mp.solution.Grid.Optics != nil {
		return mp.generateRegionMesh()
	}
	vertices, corners := mp.output.InputMeshTables()
	if vertices == nil {
		return nil, stages.BadInput("the dataset has no table vertices; keep it, or give --at")
	}
	p, err := mp.projectTable(vertices.Clone(), corners)
	if err != nil {
		return nil, stages.BadInput("table vertices: %w", err)
	}
	p.isInputMesh = mp.grid.Kind == surfaces.Mesh
	return p, nil
}

func (query *QueryPoints) parseMesh(domain *surfaces.Domain, path string, data []byte) error {
	m, err := meshfile.Read(path, data)
	if err != nil {
		return cmp.Or(errors.Unwrap(err), err) // the caller names the file
	}
	if m.Geographic {
		if err := scaleToSphere(domain, m); err != nil {
			return err
		}
	}
	query.table, query.corners = meshtable.FromMesh(m)
	query.structure = meshtable.FromStructure(m)
	return nil
}

func (query *QueryPoints) parseTable(d *model.StageOutput, domain *surfaces.Domain, path string, data []byte) error {
	t, err := points.Read(path, data)
	if err != nil {
		return err
	}
	for _, ambiguity := range t.Ambiguities() {
		d.Warn(warning.AmbiguousTable, "%s: %s", filepath.Base(path), ambiguity)
	}
	query.table, query.original = t, t.Clone()
	if _, err := points.NormalizeCoordinates(t, domain); err != nil {
		return unsupported.Explain(path, data, err) // any text can parse as CSV
	}
	return nil
}

// projectTable projects each point of a table onto the start region.
func (mp *Mapper) projectTable(t, corners *table.Table) (*QueryPoints, error) {
	coordinates, err := mp.grid.ReadPoints(t)
	if err != nil {
		return nil, err
	}
	return mp.newQueryPoints(coordinates, t, corners), nil
}

// newQueryPoints is projectTable for a table whose points are already available in the solver's units.
func (mp *Mapper) newQueryPoints(coordinates []vec.V, t, corners *table.Table) *QueryPoints {
	return &QueryPoints{table: t, corners: corners, starts: mp.projectPoints(coordinates)}
}

func (mp *Mapper) projectPoints(coordinates []vec.V) []startPoint {
	return parallel.Map(len(coordinates), func(i int) startPoint { return mp.transfer.project(coordinates[i]) })
}

// checkDistances warns of points that lie off the surface, and rejects those that have no closest point.
func (mp *Mapper) checkDistances(p *QueryPoints) error {
	offSurfaceCount, farthest := 0, 0
	for i, s := range p.starts {
		if math.IsInf(s.queryDistance, 0) {
			return fmt.Errorf("row %d: %.6g has no closest point on the surface; give points on or near it", i+1, mp.grid.ToUser(s.input).Array())
		}
		if s.queryDistance > points.MaxSurfaceDistance {
			offSurfaceCount++
		}
		if s.queryDistance > p.starts[farthest].queryDistance {
			farthest = i
		}
	}
	if offSurfaceCount > 0 && p.elements == nil { // an array may cover more than the surface
		mp.output.Warn(warning.PointsOffSurface, "%d of %d points lie off the surface, by up to %.3g (row %d), and are mapped from their closest points; check their units",
			offSurfaceCount, len(p.starts), p.starts[farthest].queryDistance*mp.grid.Scale, farthest+1)
	}
	return nil
}
