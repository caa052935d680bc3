package spec

import (
	"os"
	"slices"
	"strings"

	"monge/formats/fits"
	"monge/formats/mesh"
	"monge/formats/netcdf"
	"monge/formats/warning"
	"monge/solver/density"
)

// newNetCDFReader returns a reader for the slice that read returns.
func newNetCDFReader(read func(s *side, data []byte) (*netcdf.Field, error)) reader {
	return reader{
		recognizes:   matchContent(netcdf.Sniff),
		average:      func(s *side, data []byte) (density.Averages, error) { return s.averageSlice(read(s, data)) },
		readElements: func(s *side, data []byte) (*Elements, error) { return s.newSliceElements(read(s, data)) },
	}
}

// readNetCDF4 reads one slice without loading the file, and closes it.
func (s *side) readNetCDF4(source *os.File, size int64) reader {
	defer func() { _ = source.Close() }()
	field, err := netcdf.ReadVersion4(source, size, s.selector, s.Time)
	return newNetCDFReader(func(*side, []byte) (*netcdf.Field, error) { return field, err })
}

// checkSlice wraps the error from reading a NetCDF variable, or checks that the variable suits the surface.
// One on a UGRID mesh must have the connectivity of the surface's mesh. The positions may differ, as they do after the mesh was moved.
func (s *side) checkSlice(field *netcdf.Field, err error) error {
	if err != nil {
		return s.wrapReadError(err)
	} else if field.Mesh == nil {
		return s.requireCurvedSurface()
	}
	if _, err := s.getVertices(); err != nil {
		return err
	}
	m, err := s.output.ReadInputMesh()
	if err == nil && !hasSameConnectivity(m, field.Mesh) {
		return s.newError("is on a UGRID mesh of %d nodes and %d faces, which is not the surface's mesh of %d vertices and %d faces; start with monge geometry %s",
			len(field.Mesh.Vertices), field.Mesh.FaceCount(), len(m.Vertices), m.FaceCount(), s.path)
	}
	return err
}

func (s *side) newSliceElements(field *netcdf.Field, err error) (*Elements, error) {
	switch err := s.checkSlice(field, err); {
	case err != nil:
		return nil, err
	case field.Mesh == nil:
		return s.newCellElements(field.ListCells())
	case field.OnFaces:
		return s.newFaceElements(field.Values, func(face int) int { return face })
	}
	return s.newVertexElements(field.Values)
}

func (s *side) averageSlice(field *netcdf.Field, err error) (density.Averages, error) {
	if err := s.checkSlice(field, err); err != nil {
		return density.Averages{}, err
	}
	s.usesTime = true
	for _, d := range field.Unselected {
		s.output.Warn(warning.AmbiguousSelection, "%s has %d maps along %s, and the first is used; choose one as %s:%s[%[3]s=N], with N from 0 to %[6]d",
			s, d.Length, d.Name, s.path, field.Name, d.Length-1)
	}
	if field.OnFaces {
		return s.averageFaces(field.Values, func(face int) int { return face })
	} else if field.Mesh != nil {
		return s.averageVertices(field.Values)
	}
	bands, width := make([]density.Band, len(field.South)), len(field.West)
	for i := range bands {
		bands[i] = density.Band{South: field.South[i], North: field.North[i], West: field.West, East: field.East, Values: field.Values[i*width:][:width]}
	}
	return s.averageBands(bands)
}

// hasSameConnectivity reports whether each face has the same vertices in both meshes, in any order.
func hasSameConnectivity(a, b *mesh.Mesh) bool {
	if len(a.Vertices) != len(b.Vertices) || !slices.Equal(a.FaceStarts, b.FaceStarts) {
		return false
	}
	for f := range a.FaceCount() {
		if slices.ContainsFunc(a.Face(f), func(vertex int32) bool { return !slices.Contains(b.Face(f), vertex) }) {
			return false
		}
	}
	return true
}

// requireCurvedSurface rejects a field in latitude and longitude on a plane.
func (s *side) requireCurvedSurface() error {
	if s.domain.Flat() {
		return s.newError("is a map of the globe, and this surface is flat; use geometry sphere, or give an image or a table of x,y")
	}
	return nil
}

func averageHEALPix(s *side, data []byte) (density.Averages, error) {
	if err := s.requireCurvedSurface(); err != nil {
		return density.Averages{}, err
	}
	sky, err := fits.Read(data, s.selector)
	if err != nil {
		return density.Averages{}, s.wrapReadError(err)
	}
	if s.selector == "" && len(sky.Columns) > 1 {
		s.output.Warn(warning.AmbiguousSelection, "%s has the columns %s, and the first is used; choose one as %s:NAME", s, strings.Join(sky.Columns, ", "), s.path)
	}
	bands := make([]density.Band, len(sky.Rings))
	for i, r := range sky.Rings {
		bands[i] = density.Band{South: r.South, North: r.North, First: r.FirstLongitude, Values: r.Values}
	}
	return s.averageBands(bands)
}
