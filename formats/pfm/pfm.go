// Package pfm reads portable float maps, which are uncompressed images of single-precision numbers.
package pfm

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

const (
	maxPixels      = 1 << 28
	maxHeaderBytes = 256
	sampleBytes    = 4
)

// An Image holds a value for each pixel, row by row from the top. It may be negative, infinite or NaN.
type Image struct {
	Width, Height int
	Values        []float32
}

var (
	signature = regexp.MustCompile(`^P[fF]\s+\d+\s+\d`)
	// headerPattern matches the type, the width, the height and the scale, with the terminator of its line.
	headerPattern = regexp.MustCompile(`^P([fF])\s+(\d{1,9})\s+(\d{1,9})\s+(\S+)(?: *\r?\n|\s)`)
)

// Sniff reports whether data starts with the header of a portable float map.
func Sniff(data []byte) bool { return signature.Match(data[:min(len(data), maxHeaderBytes)]) }

// Read decodes a gray ("Pf") or color ("PF") image of at most 2^28 pixels. Color channels have the Rec. 709 weights.
// The sign of the header's scale selects the byte order, and its magnitude is ignored.
func Read(data []byte) (*Image, error) {
	header := headerPattern.FindStringSubmatch(string(data[:min(len(data), maxHeaderBytes)]))
	if header == nil {
		return nil, errors.New("the PFM header is not Pf or PF, a width, a height and a scale; export the image again")
	}
	width, _ := strconv.Atoi(header[2])
	height, _ := strconv.Atoi(header[3])
	scale, err := strconv.ParseFloat(header[4], 64)
	weights := []float64{1}
	if header[1] == "F" {
		weights = []float64{0.2126, 0.7152, 0.0722}
	}
	samples, pixelBytes := data[len(header[0]):], sampleBytes*len(weights)
	switch pixelCount := int64(width) * int64(height); {
	case err != nil || scale == 0 || math.IsNaN(scale):
		return nil, fmt.Errorf("the PFM scale is %.20q; give -1 for little-endian data, or 1 for big-endian", header[4])
	case pixelCount == 0:
		return nil, fmt.Errorf("the image has %d×%d pixels; give at least one", width, height)
	case pixelCount > maxPixels:
		return nil, fmt.Errorf("the image has %d×%d pixels, and the limit is %d million; scale it down", width, height, maxPixels/1_000_000)
	case pixelCount*int64(pixelBytes) > int64(len(samples)):
		return nil, fmt.Errorf("the file is cut off: %d bytes cannot hold %d×%d pixels; copy or export it again", len(samples), width, height)
	}
	var order binary.ByteOrder = binary.BigEndian
	if scale < 0 {
		order = binary.LittleEndian
	}
	image := &Image{width, height, make([]float32, width*height)}
	for row := range height {
		stored := samples[(height-1-row)*width*pixelBytes:] // the file starts with the bottom row
		for column := range width {
			sum := 0.0
			for channel, weight := range weights {
				sum += weight * float64(math.Float32frombits(order.Uint32(stored[column*pixelBytes+channel*sampleBytes:])))
			}
			image.Values[row*width+column] = float32(sum)
		}
	}
	return image, nil
}
