package model

import (
	"cmp"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/table"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/stages"
	"monge/stages/internal/meshtable"
)

// MappedPoints are points with their images, in the user's units.
type MappedPoints struct {
	Points  *table.Table
	Corners *table.Table // nil for points without faces
	// Structure holds the cells and groups of the file that the points came from, if any.
	Structure  meshtable.Tables
	MapOptions transport.MapOptions
	// IsInputMesh is true if the points are the vertices of geometry's mesh.
	IsInputMesh bool
	// Angles names the columns of longitude and latitude that the map added to the input's.
	Angles []string
	// IsAdapted is true if Points has the AdaptedColumns, because the transport map would not make a valid mesh.
	IsAdapted bool
	// IsPlain is true if the map stage was asked for the transport map alone. Only decoding sets it.
	IsPlain bool
	// OptionalColumns names the columns that only some maps add. An input column may otherwise have such a name. Only decoding sets it.
	OptionalColumns []string
}

// AdaptedColumns pairs the columns that describe the transport map's images with those that describe the adapted ones.
var AdaptedColumns = [][2]string{
	{"to_x", "adapted_x"}, {"to_y", "adapted_y"}, {"to_z", "adapted_z"}, {"distance", "adapted_distance"}, {"area_ratio", "adapted_area_ratio"},
	{"to_source", "adapted_source"}, {"to_target", "adapted_target"}, {"to_lon", "adapted_lon"}, {"to_lat", "adapted_lat"},
}

// SelectAdapted returns the points with the adapted images in place of the transport map's, or p itself if it has none.
func (p *MappedPoints) SelectAdapted() *MappedPoints {
	if !p.IsAdapted {
		return p
	}
	adapted := *p
	adapted.Points, adapted.IsAdapted = p.Points.Clone(), false
	for _, pair := range AdaptedColumns {
		isFromInput := slices.Contains(angleColumns, pair[0]) && !slices.Contains(p.Angles, pair[0])
		if p.Points.Has(pair[1]) && !isFromInput {
			adapted.Points.CopyColumn(p.Points, pair[1], pair[0])
		}
		adapted.Points.Drop(pair[1])
	}
	return &adapted
}

var angleColumns = []string{"lon", "lat", "to_lon", "to_lat"}

// listAngleColumns returns the angle columns that are not in excluded, or nil unless the table has all four, as on a globe.
func listAngleColumns(points *table.Table, excluded []string) []string {
	if slices.ContainsFunc(angleColumns, func(name string) bool { return !points.Has(name) }) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(angleColumns), func(name string) bool { return slices.Contains(excluded, name) })
}

// MappedPoints decodes the output of the map stage.
func (m *Model) MappedPoints() (*MappedPoints, error) {
	points := m.Data.Table("points")
	if points == nil {
		return nil, m.NewMissingError("points", "map")
	}
	r, err := decodeOptions[mapRecord](m, "map")
	corners, isInputMesh := m.Data.Table("corners"), r.At == ""
	options := transport.MapOptions{Inverse: r.Inverse, Time: *cmp.Or(r.Time, new(1.0))}
	results, errResults := decodeResults[pointsRecord](m, "map")
	return &MappedPoints{
		Points: points, Corners: corners, Structure: m.getMappedStructure(corners, isInputMesh), MapOptions: options, IsInputMesh: isInputMesh,
		Angles: listAngleColumns(points, strings.Fields(results.InputAngles)), IsAdapted: results.IsAdapted, IsPlain: r.Settle != nil && !*r.Settle,
		OptionalColumns: m.listOptionalColumns(r.Time != nil && points.Has("interpolated_density"), results.IsAdapted),
	}, cmp.Or(err, errResults)
}

func (m *Model) listOptionalColumns(isInterpolated, isAdapted bool) (names []string) {
	if m.Data.Table(solution.SiteTables[0]) != nil {
		names = append(names, "split_fraction")
	}
	if isInterpolated {
		names = append(names, "interpolated_density")
	}
	if isAdapted {
		for _, pair := range AdaptedColumns {
			names = append(names, pair[1])
		}
	}
	return names
}

// Mesh returns the mesh that was mapped, with an array for each column of numbers, and each vertex's image.
func (p *MappedPoints) Mesh() (m *mesh.Mesh, images [][3]float64, err error) {
	if m, err = meshtable.ToMesh(p.Points, p.Corners); err == nil {
		images, err = meshtable.ReadVectors(p.Points, "to_")
	}
	if err != nil {
		return nil, nil, stages.BadInput("the mapped points: %w", err)
	}
	return m, images, nil
}

// InputMeshTables returns geometry's tables vertices and corners, whether or not map has run. Either may be nil.
func (m *Model) InputMeshTables() (vertices, corners *table.Table) {
	input := m.copyBeforeStage("map").Data
	return input.Table("vertices"), input.Table("corners")
}

// SetMappedPoints adds the table points, and replaces geometry's corners with theirs.
func (d *StageOutput) SetMappedPoints(p *MappedPoints) {
	if input := d.Data.Table("corners"); input != nil {
		d.Data.Set("geometry_corners", input)
	}
	if d.Data.Drop("corners"); p.Corners != nil {
		d.Data.Set("corners", p.Corners)
	}
	d.setStructure(mappedPrefix, p.Structure)
	d.Data.Set("points", p.Points)
	d.Data.MoveToFront("points")
	d.SetResult("points", p.Points.Len())
	if p.IsAdapted {
		d.SetResult("adapted", true)
	}
	if input := listAngleColumns(p.Points, p.Angles); len(input) > 0 {
		d.SetResult("input_angles", strings.Join(input, " "))
	}
}

// StructuredMesh is [MappedPoints.Mesh] with the input file's cells, fields and groups attached.
func (p *MappedPoints) StructuredMesh() (*mesh.Mesh, [][3]float64, error) {
	m, images, err := p.Mesh()
	if err != nil {
		return nil, nil, err
	}
	return m, images, p.Structure.Attach(m, p.Corners)
}
