// Package gifti reads and writes GIFTI 1.0, the neuroimaging format for surfaces and per-vertex values.
package gifti

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"slices"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zlib"

	"monge/formats/gzipfile"
	"monge/formats/internal/meshrule"
	"monge/formats/internal/text"
)

// Extensions lists the file extensions of GIFTI.
var Extensions = []string{".gii"}

var rootTag = regexp.MustCompile(`^\x{feff}?\s*(<[?!][^>]*>\s*)*<GIFTI[\s>]`)

// Sniff reports whether data starts with a GIFTI root element.
func Sniff(data []byte) bool { return rootTag.Match(data[:min(len(data), 1024)]) }

// IsGIFTI reports whether a file is GIFTI by its extension or its first bytes.
func IsGIFTI(name string, data []byte) bool {
	return slices.Contains(Extensions, gzipfile.GetExtension(name)) || Sniff(data)
}

// A file holds its arrays encoded, so that reading one step of a long time series decodes only that step.
type file struct {
	arrays []*array
	labels []label
	// allocationLimit is the maximum count of decoded numbers, and allocated is the count so far.
	allocationLimit, allocated int
}

// A label names the vertices whose value in a label array equals key.
type label struct{ key, name string }

func parseFile(data []byte) (f *file, err error) {
	f = &file{allocationLimit: meshrule.ComputeNumberLimit(len(data))}
	if data, err = text.Decode(data); err != nil {
		return nil, err
	}
	return f, f.parse(data)
}

// inflate returns at most maxBytes. It accepts zlib, which GZipBase64Binary denotes, and gzip, which the name suggests.
func inflate(compressed []byte, maxBytes int) (_ []byte, err error) {
	var r io.Reader
	if gzipfile.Sniff(compressed) {
		r, err = gzip.NewReader(bytes.NewReader(compressed))
	} else {
		r, err = zlib.NewReader(bytes.NewReader(compressed))
	}
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, int64(maxBytes)))
}

// consumeLimit counts rows × columns numbers against the allocation limit.
func (f *file) consumeLimit(rows, columns int) error {
	if rows > (f.allocationLimit-f.allocated)/columns {
		return fmt.Errorf("%d by %d numbers exceed the limit of %d for a file of this size; check the counts, or save it uncompressed", rows, columns, f.allocationLimit)
	}
	f.allocated += rows * columns
	return nil
}

// findUniqueArray returns the array with the given intent, or nil. A second such array is an error.
func (f *file) findUniqueArray(intent string) (found *array, err error) {
	for _, a := range f.arrays {
		if a.intent != intent {
			continue
		}
		if found != nil {
			return nil, a.wrapError(fmt.Errorf("it is the second array with the intent %s; save each in a separate file", intent))
		}
		found = a
	}
	return found, nil
}
