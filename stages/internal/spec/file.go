package spec

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"monge/formats/fits"
	"monge/formats/gifti"
	"monge/formats/hdr"
	"monge/formats/netcdf"
	"monge/formats/pfm"
	"monge/formats/photometry"
	"monge/solver/density"
	"monge/stages"
	"monge/stages/internal/points"
)

// A reader handles one file format. It sets either average or, for an image format, decodeImage.
type reader struct {
	recognizes  func(name string, data []byte) bool
	average     func(s *side, data []byte) (density.Averages, error)
	decodeImage func(s *side, data []byte) (*raster, error)
	// readElements is set beside average for a format that may hold an array.
	readElements func(s *side, data []byte) (*Elements, error)
	// suitsMesh is true if average accepts a support other than the nodes, or requests the grid itself.
	suitsMesh bool
}

// readers are tried in order. A file that none of them recognizes is decoded as PNG or JPEG.
var readers = []reader{
	newNetCDFReader(func(s *side, data []byte) (*netcdf.Field, error) { return netcdf.Read(data, s.selector, s.Time) }),
	{recognizes: matchContent(fits.Sniff), average: averageHEALPix},
	{recognizes: matchContent(hdr.Sniff), decodeImage: readRadiance},
	{recognizes: matchContent(pfm.Sniff), decodeImage: readFloatMap},
	{recognizes: gifti.IsGIFTI, average: averageGIFTI, readElements: readGIFTIElements, suitsMesh: true},
	{recognizes: photometry.Sniff, average: averagePhotometry},
	{recognizes: points.IsTable, average: averageTable, readElements: readTableElements, suitsMesh: true},
}

// A file holds a file's contents, and its pixels if it is an image.
type file struct {
	reader
	data  []byte
	image *raster
}

// open reads the side's file once. It needs no grid.
func (s *side) open() (_ *file, err error) {
	if s.file != nil {
		return s.file, nil
	}
	s.path, s.selector = SplitFile(s.Spec)
	source, size, err := s.output.OpenFile(s.name, s.path, netcdf.SniffVersion4)
	if err != nil {
		return nil, stages.BadInput("%s%w", s.formatErrorPrefix(": "), err)
	} else if source != nil {
		s.file = &file{reader: s.readNetCDF4(source, size)}
		if s.Gamma != 0 {
			return nil, s.rejectGamma()
		}
		return s.file, nil
	}
	f := &file{reader: reader{decodeImage: readImage}}
	if f.data, err = s.output.ReadFile(s.name, s.path); err != nil {
		return nil, stages.BadInput("%s%w", s.formatErrorPrefix(": "), err)
	}
	if i := slices.IndexFunc(readers, func(r reader) bool { return r.recognizes(s.path, f.data) }); i >= 0 {
		f.reader = readers[i]
	}
	if f.decodeImage == nil && s.Gamma != 0 {
		return nil, s.rejectGamma()
	} else if f.decodeImage != nil && s.selector != "" {
		return nil, s.rejectSelector()
	} else if f.decodeImage != nil {
		f.image, err = f.decodeImage(s, f.data)
	}
	s.file = f
	return f, err
}

// loadImage returns nil for a SPEC that is not an image.
func (s *side) loadImage() (*raster, error) {
	if !findKind(s.Spec).isFile {
		return nil, nil
	}
	f, err := s.open()
	if err != nil {
		return nil, err
	}
	return f.image, nil
}

func averageFile(s *side) (density.Averages, error) {
	f, err := s.open()
	if err == nil && !f.suitsMesh {
		err = s.requireGrid()
	}
	if err != nil {
		return density.Averages{}, err
	}
	s.file = nil // release its memory
	if f.image != nil {
		return s.averagePixels(f.image)
	}
	return f.average(s, f.data)
}

// matchContent recognizes a file by its magic bytes, regardless of its name.
func matchContent(sniff func(data []byte) bool) func(string, []byte) bool {
	return func(_ string, data []byte) bool { return sniff(data) }
}

// wrapReadError prefixes a reader's error with the side's flag and path.
func (s *side) wrapReadError(err error) error {
	return stages.BadInput("%s%s: %w", s.formatErrorPrefix(" "), s.path, err)
}

func (s *side) rejectSelector() error {
	return s.newError("has no variables or columns to choose from; leave out :%s", s.selector)
}

// SplitFile splits FILE[:NAME]. Either part may contain colons, so FILE is the longest prefix that exists.
// If none exists, it is the most likely prefix, for the error message.
func SplitFile(spec string) (path, name string) {
	drive := len(filepath.VolumeName(spec))
	for end := len(spec); end > drive; end = strings.LastIndexByte(spec[:end], ':') {
		if fileExists(spec[:end]) {
			return spec[:end], strings.TrimPrefix(spec[end:], ":")
		}
	}
	if colon := strings.LastIndexByte(spec, ':'); colon > drive && filepath.Ext(spec[:colon]) != "" && !strings.ContainsAny(spec[colon:], `/\`) {
		return spec[:colon], spec[colon+1:]
	}
	return spec, ""
}

func fileExists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// ListPaths returns the FILE of each SPEC that has the form FILE[:NAME].
func ListPaths(specs ...string) (paths []string) {
	for _, spec := range specs {
		if spec != "" && findKind(spec).isFile {
			path, _ := SplitFile(spec)
			paths = append(paths, path)
		}
	}
	return paths
}

// ListFiles returns the densities' files.
func (o Options) ListFiles() stages.Files {
	return stages.Files{Inputs: ListPaths(o.Source.Spec, o.Target.Spec, cmp.Or(o.Mask, "uniform"))}
}
