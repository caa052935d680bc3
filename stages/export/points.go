package export

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"monge/formats/mesh"
	"monge/formats/vtk"
	"monge/formats/warning"
	"monge/solver/meshopt"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/phrase"
)

func buildTable(_ context.Context, in *model.Model, o Options) (*content, error) {
	name := cmp.Or(o.Table, "points")
	if o.Table == "" && in.Data.Table(name) == nil {
		name = in.Data.Names()[0]
	}
	if in.Data.Table(name) == nil {
		if name == "points" {
			return nil, in.NewMissingError("points", "map")
		}
		return nil, fmt.Errorf("--table %s: the dataset has no such table; give %s", name, phrase.JoinAlternatives(in.Data.Names()))
	}
	return &content{table: in.Data.Table(name)}, nil
}

// hasMappedPoints is false for the points of a barycenter, which have no images.
func hasMappedPoints(in *model.Model) bool {
	return in.Data.Table("points") != nil && !in.EndsWithStage("barycenter")
}

func buildFields(_ context.Context, in *model.Model, o Options) (*content, error) {
	if o.extension() == ".gii" {
		return buildGIFTI(in, o.Output)
	} else if !hasMappedPoints(in) {
		m, err := in.ReadInputMesh()
		if err != nil {
			return nil, err
		}
		return &content{mesh: m, input: m, omitted: meshtable.ListOtherColumns(in.Data.Table("vertices"), m)}, nil
	}
	c, images, err := loadMappedMesh(in, transportImages)
	if err != nil {
		return nil, err
	}
	movedVertices, err := meshtable.ReadVectors(c.mapped.SelectAdapted().Points, "to_")
	if err != nil {
		return nil, err
	}
	redirectFields(c.mesh)
	c.vectors = []vtk.Vector{{Name: "displacement", Values: subtractPoints(images, c.mesh.Vertices)}}
	// meshio cannot read a binary PLY with scalar properties on its faces.
	if d, err := in.Domain(); err == nil && len(d.Surfaces) == 1 && c.mesh.FaceCount() > 0 && o.extension() != ".ply" {
		addMinAngles(c.mesh, "least_angle_before", c.mesh.Vertices)
		addMinAngles(c.mesh, "least_angle", movedVertices)
	}
	return c, nil
}

// addMinAngles adds a cell array with the minimum angle of each cell's surface faces, in degrees, or NaN if it has none.
func addMinAngles(m *mesh.Mesh, name string, positions [][3]float64) {
	m.Structure = m.GetOrBuildStructure()
	cells, points := &m.Structure.Cells, meshtable.ToVectors(positions)
	angles := slices.Repeat([]float64{math.NaN()}, cells.Len())
	for f, angle := range parallel.Map(m.FaceCount(), func(f int) float64 { return meshopt.MinAngle(points, m.Face(f)) }) {
		if cell := cells.FaceCells[f]; !(angles[cell] < angle) {
			angles[cell] = angle
		}
	}
	cells.Arrays = append(omitArrays(cells.Arrays, name), mesh.Array{Name: name, Values: angles})
}

// buildMoved puts each vertex at its adapted image, if it has one, or else at its image. Arrays that describe the original position are renamed from_NAME.
func buildMoved(_ context.Context, in *model.Model, o Options) (*content, error) {
	c, images, err := loadMappedMesh(in, adaptedImages)
	if err == nil && o.Resample {
		err = resample(c.mesh, c.input, images)
	}
	if err == nil && c.mesh.Structure != nil && o.extension() != ".msh" {
		c.mesh.Structure = c.mesh.Structure.MergeDuplicates()
	}
	if err == nil && o.extension() == ".nc" {
		err = c.prepareNetCDF(in, o.Convention)
	}
	if err != nil {
		return nil, err
	}
	if o.extension() == ".msh" {
		meshtable.PrepareForGmsh(c.mesh)
	}
	m, start := c.mesh, *c.mesh
	m.Vertices = images
	m.Arrays = omitArrays(m.Arrays, "to_x", "to_y", "to_z")
	meshtable.SetVectorArrays(m, "from_", start.Vertices)
	for _, angle := range c.mapped.Angles {
		if strings.HasPrefix(angle, "to_") {
			m.Arrays = omitArrays(m.Arrays, angle)
		} else {
			meshtable.RenameArray(m, angle, "from_"+angle)
		}
	}
	if slices.Contains(c.mapped.OptionalColumns, "split_fraction") {
		m.Arrays = omitArrays(m.Arrays, "split_fraction")
	}
	if slices.Contains(c.mapped.OptionalColumns, "interpolated_density") {
		meshtable.RenameArray(m, "interpolated_density", "from_interpolated_density")
	}
	for _, density := range []string{"source", "target"} {
		meshtable.RenameArray(m, density, "from_"+density)
		meshtable.RenameArray(m, "to_"+density, density)
	}
	meshtable.RecomputeNormals(&start, m)
	restoreNames(m)
	c.dropStaleGeometry()
	if dropped := meshtable.UpdateDerivedArrays(&start, m); len(dropped) > 0 {
		c.warnings = append(c.warnings, warning.New(warning.StaleArraysOmitted, "these arrays depend on the coordinates and cannot be recomputed, so they are left out: %s", formatNames(dropped)))
	}
	return c, nil
}

// omitArrays returns a copy of arrays without the named ones.
func omitArrays(arrays []mesh.Array, names ...string) []mesh.Array {
	return slices.DeleteFunc(slices.Clone(arrays), func(a mesh.Array) bool { return slices.Contains(names, a.Name) })
}

// An imageChoice selects the transport map's images, or the adapted ones where the dataset has them.
type imageChoice int

const (
	transportImages imageChoice = iota
	adaptedImages
)

// loadMappedMesh returns the mesh at which the map was evaluated, and each vertex's image.
func loadMappedMesh(in *model.Model, choice imageChoice) (*content, [][3]float64, error) {
	mapped, err := in.MappedPoints()
	if err != nil {
		return nil, nil, err
	}
	if choice == adaptedImages {
		mapped = mapped.SelectAdapted()
	}
	m, images, err := mapped.StructuredMesh()
	if err != nil {
		return nil, nil, err
	}
	return &content{mapped: mapped, mesh: m, input: selectInputArrays(m, mapped), omitted: meshtable.ListOtherColumns(mapped.Points, m)}, images, nil
}

func subtractPoints(a, b [][3]float64) [][3]float64 {
	d := make([][3]float64, len(a))
	for i := range d {
		d[i] = vec.FromArray(a[i]).Sub(vec.FromArray(b[i])).Array()
	}
	return d
}
