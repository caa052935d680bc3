package export

import (
	"context"
	"fmt"
	"image"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"monge/formats/gifti"
	"monge/formats/mesh"
	"monge/formats/obj"
	"monge/formats/off"
	"monge/formats/ply"
	"monge/formats/step"
	"monge/formats/table"
	"monge/formats/vtk"
	"monge/formats/warning"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
	"monge/stages/internal/phrase"
	"monge/stages/internal/reporting"
)

// content is what a kind extracts from a dataset and a format writes: a table, a mesh, an image or a CAD shape.
type content struct {
	mapped   *model.MappedPoints
	table    *table.Table
	mesh     *mesh.Mesh
	input    *mesh.Mesh // the mesh with only the input's arrays, or nil
	image    image.Image
	vectors  []vtk.Vector
	voxels   [][8]int32
	omitted  []string // columns that the mesh cannot hold
	isSCRIP  bool     // the convention of a .nc file, in place of UGRID
	intent   gifti.Intent
	face     *optic.Face
	shape    *step.Shape
	sag      *optic.Sag
	notes    []string
	warnings []warning.Warning
}

type kind struct {
	name, summary string
	extensions    []string // keys of writers, the most usual first
	flags         []string // the options that it takes besides the output
	// build fails only on invalid input.
	build func(context.Context, *model.Model, Options) (*content, error)
}

var kinds = []kind{
	{"table", "the mapped points, or another table", []string{".parquet", ".arrow", ".csv"}, []string{"table"}, buildTable},
	{"plan", "the mass that moves between each pair of vertices", []string{".parquet", ".arrow", ".csv"}, nil, buildPlan},
	{"fields", "the surface, with every column", []string{".vtp", ".vtu", ".vtk", ".ply", ".gii"}, nil, buildFields},
	{"grid", "the tube of lattice nodes", []string{".vtu"}, nil, buildGrid},
	{"moved", "the mesh, with its vertices mapped", []string{".vtp", ".vtu", ".vtk", ".obj", ".ply", ".stl", ".off", ".msh", ".nc"}, []string{"resample", "convention"}, buildMoved},
	{"reflector", "the mirror, with the lamp at 0,0,0", opticExtensions, opticFlags, buildOptic(optic.Mirror)},
	{"lens", "the lens, with the lamp at 0,0,0", opticExtensions, opticFlags, buildOptic(optic.Lens)},
	{"sag", "the optical face's heights on a regular grid", []string{".csv", ".png", ".npy"}, []string{"distance", "size"}, buildSag},
	{"picture", "the densities, the map and the optic, drawn", []string{".png"}, []string{"show", "view", "from", "up", "overlay", "size", "distance"}, buildPicture},
	{"animation", "the transport over time, for ParaView", []string{".pvd"}, []string{"frames"}, nil},
	{"report", "one page for a browser, with an interactive view", []string{".html"}, []string{"up"}, nil},
}

// savers replace build and a writer for the kinds that evaluate the map at several times.
var savers = map[string]func(context.Context, *model.Model, Options) error{"animation": saveAnimation, "report": saveReport}

func saveReport(ctx context.Context, in *model.Model, o Options) error {
	return reporting.Save(ctx, in, reporting.Options{Output: o.Output, Up: o.Up})
}

type writer func(io.Writer, *content) error

var writers = map[string]writer{
	".parquet": func(w io.Writer, c *content) error { return table.WriteParquet(w, c.table) },
	".arrow":   func(w io.Writer, c *content) error { return table.WriteArrow(w, c.table) },
	".csv":     func(w io.Writer, c *content) error { return table.WriteCSV(w, c.table) },
	".obj":     func(w io.Writer, c *content) error { return obj.Write(w, c.mesh) },
	".ply":     func(w io.Writer, c *content) error { return ply.Write(w, c.mesh) },
	".off":     func(w io.Writer, c *content) error { return off.Write(w, c.mesh) },
	".gii":     writeGIFTI,
	".msh":     writeMSH,
	".nc":      writeNetCDF,
	".png":     writePNG,
	".stl":     writeSTL,
	".step":    writeSTEP,
	".stp":     writeSTEP,
	".npy":     writeNPY,
	".vtk":     func(w io.Writer, c *content) error { return vtk.WriteLegacy(w, c.mesh, c.vectors...) },
	".vtp":     func(w io.Writer, c *content) error { return vtk.WriteVTP(w, c.mesh, c.vectors...) },
	".vtu": func(w io.Writer, c *content) error {
		if len(c.voxels) > 0 {
			return vtk.WriteVoxels(w, c.mesh, c.voxels, c.vectors...)
		}
		return vtk.WriteVTU(w, c.mesh, c.vectors...)
	},
}

func (o Options) extension() string { return strings.ToLower(filepath.Ext(o.Output)) }

// resolveFormat returns the kind, and the writer for the output's extension.
func (o Options) resolveFormat() (kind, writer, error) {
	i := slices.IndexFunc(kinds, func(k kind) bool { return k.name == o.Kind })
	if i < 0 {
		return kind{}, nil, fmt.Errorf("cannot export %q; give %s", o.Kind, phrase.JoinAlternatives(listKindNames(func(kind) bool { return true })))
	}
	k, extension := kinds[i], o.extension()
	if slices.Contains(k.extensions, extension) {
		return k, writers[extension], nil
	}
	hint := ""
	if others := listKindNames(func(k kind) bool { return slices.Contains(k.extensions, extension) }); others != nil {
		hint = fmt.Sprintf(" (%s is for export %s)", extension, phrase.JoinAlternatives(others))
	}
	return k, nil, fmt.Errorf("-o %s: the extension chooses the format; for export %s, end the name in %s%s", o.Output, k.name, phrase.JoinAlternatives(k.extensions), hint)
}

func listKindNames(keep func(kind) bool) (names []string) {
	for _, k := range kinds {
		if keep(k) {
			names = append(names, k.name)
		}
	}
	return names
}

func describeKinds() (text string) {
	for _, k := range kinds {
		text += fmt.Sprintf("\n  %-10s %s (%s)", k.name, k.summary, strings.Join(k.extensions, " "))
	}
	return text
}
