package spec

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monge/formats/grayscale"
	"monge/formats/hdr"
	"monge/formats/pfm"
	"monge/formats/unsupported"
	"monge/solver/density"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/tube"
)

// A raster holds one value per pixel, row by row from the top.
type raster struct {
	width, height int
	pixels        []float32
}

func readRadiance(s *side, data []byte) (*raster, error) {
	if s.Gamma != 0 {
		return nil, s.rejectGamma()
	}
	p, err := hdr.Read(data)
	if err != nil {
		return nil, s.wrapReadError(err)
	}
	if s.Invert {
		invertPixels(p.Values, nil)
	}
	return &raster{p.Width, p.Height, p.Values}, nil
}

// readFloatMap returns the stored values, in which NaN is no data. A gamma keeps their signs.
func readFloatMap(s *side, data []byte) (*raster, error) {
	p, err := pfm.Read(data)
	if err != nil {
		return nil, s.wrapReadError(err)
	}
	for i, value := range p.Values {
		if s.Gamma != 0 {
			p.Values[i] = float32(math.Copysign(math.Pow(math.Abs(float64(value)), s.Gamma), float64(value)))
		}
		if isInfinite(float64(p.Values[i])) {
			return nil, s.newError("is infinite in row %d, column %d, counted from 0 at the top left; give a finite number, or NaN for no data", i/p.Width, i%p.Width)
		}
	}
	if s.Invert {
		invertPixels(p.Values, nil)
	}
	return &raster{p.Width, p.Height, p.Values}, nil
}

var errUnknownFormat = errors.New("not a PNG, JPEG, PFM, Radiance, NetCDF, FITS, GIFTI, IES, EULUMDAT, CSV, Parquet or Arrow file; convert it to one of these")

// readImage is the last reader tried, so it also reports files of unknown format.
func readImage(s *side, data []byte) (*raster, error) {
	if len(data) > 0 && !grayscale.Sniff(data) {
		return nil, s.wrapReadError(unsupported.Explain(s.path, data, errUnknownFormat))
	}
	gray, err := grayscale.Read(bytes.NewReader(data))
	if err != nil {
		return nil, s.wrapReadError(err)
	}
	pixels := gray.DecodeGamma(cmp.Or(s.Gamma, 1))
	if s.Invert {
		invertPixels(pixels, gray.Alpha)
	} else if gray.Alpha != nil && slices.Max(pixels) == 0 && slices.Max(gray.Alpha) > 0 {
		return nil, s.newError("is black on a transparent background, so it has no mass; assign mass to the black pixels with %s", s.formatFlag("invert"))
	}
	return &raster{gray.Width, gray.Height, pixels}, nil
}

// invertPixels replaces each value with 1 − value, so that white has no mass. If a Radiance or PFM image exceeds 1, its maximum
// is white. The pixels are premultiplied by alpha, which is nil for an opaque image, and transparent pixels stay empty.
// An image whose visible pixels are all white would then be empty, so its transparent background gets the mass.
func invertPixels(pixels, alpha []float32) {
	if alpha != nil && !slices.Equal(pixels, alpha) {
		for i, opacity := range alpha {
			pixels[i] = max(opacity-pixels[i], 0)
		}
		return
	}
	white := float32(1)
	for _, value := range pixels {
		if value > white { // which skips NaN
			white = value
		}
	}
	for i, value := range pixels {
		pixels[i] = white - value
	}
}

// An imageMapping is an image on the surface.
type imageMapping interface {
	Average(*tube.Tube) []float64
	MeasureUnresolved(*tube.Tube, []float64) float64
	NewBoxMean() density.BoxMean
}

// mapImage maps an image onto the side's frame, or else onto the globe by the equirectangular projection.
func (s *side) mapImage(p *raster) imageMapping {
	if s.frame != nil {
		return density.NewFramedImage(s.frame, p.width, p.height, p.pixels)
	}
	globe := density.NewEquirectangularImage(p.width, p.height, p.pixels)
	globe.Center = s.domain.Center()
	return globe
}

// newImageField calls NewBoxMean only once the field is evaluated, since that may have to sum the pixels.
func newImageField(mapping imageMapping) *quadrature.Field {
	return &quadrature.Field{IsFiltered: true, NewEvaluator: func() quadrature.Evaluator { return newBoxField(mapping.NewBoxMean()).NewEvaluator() }}
}

// replacePixels returns a copy of the image with f of each pixel.
func (p *raster) replacePixels(f func(float32) float32) *raster {
	return &raster{p.width, p.height, parallel.Map(len(p.pixels), func(i int) float32 { return f(p.pixels[i]) })}
}

func isNoData(pixel float32) bool { return math.IsNaN(float64(pixel)) }

// averagePixels averages an image, in which NaN is no data.
func (s *side) averagePixels(p *raster) (density.Averages, error) {
	s.isImage, s.isIrradiance = true, s.frame != nil
	if s.frame == nil && s.region != nil {
		return density.Averages{}, s.newError("is a flat image, which cannot fill a cone wider than 80°; narrow it, or use geometry sphere")
	}
	if slices.ContainsFunc(p.pixels, isNoData) {
		var err error
		if p, err = s.removeNoData(p); err != nil {
			return density.Averages{}, err
		}
	}
	averages := s.averageImage(p)
	if slices.Min(p.pixels) >= 0 {
		return averages, nil
	}
	lowest := floats.MinIdx(averages.Values)
	averages.Minimum, averages.UnresolvedFraction = density.Sample{Point: s.support.getPoint(lowest), Value: averages.Values[lowest]}, 0
	return s.clampNegatives(averages, func() (density.Averages, error) {
		return s.averageImage(p.replacePixels(func(pixel float32) float32 { return max(pixel, 0) })), nil
	})
}

// removeNoData sets the coverage, and returns the image with 0 in place of NaN.
func (s *side) removeNoData(p *raster) (*raster, error) {
	const rounding = 1e-6 // of a mean from a summed-area table
	indicator, data := p.replacePixels(func(float32) float32 { return 1 }), &raster{p.width, p.height, slices.Clone(p.pixels)}
	for i, pixel := range p.pixels {
		if isNoData(pixel) {
			indicator.pixels[i], data.pixels[i] = 0, 0
		}
	}
	mapping := s.mapImage(indicator)
	covered := mapping.Average(s.tube)
	for n, fraction := range covered {
		if fraction < rounding || fraction > 1-rounding {
			covered[n] = math.Round(fraction)
		}
	}
	s.coverageField = newImageField(mapping)
	return data, s.setCoverage(covered)
}

// averageImage returns the means of an image over the part of each cell that has data.
func (s *side) averageImage(p *raster) density.Averages {
	mapping := s.mapImage(p)
	s.field = newImageField(mapping)
	values := mapping.Average(s.tube)
	unresolved := mapping.MeasureUnresolved(s.tube, values)
	s.covered.restrictMeans(values)
	return density.Averages{Values: values, UnresolvedFraction: unresolved}
}
