package pfm

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"

	"monge/formats/internal/readtest"
)

func encodeFile(header string, order binary.ByteOrder, samples ...float32) []byte {
	data, _ := binary.Append([]byte(header), order, samples)
	return data
}

func TestReadReturnsRowsFromTheTop(t *testing.T) {
	startsWithNewline := math.Float32frombits(0x3f80000a)
	for name, c := range map[string]struct {
		data     []byte
		expected []float32
	}{
		"little-endian":   {encodeFile("Pf\n2 2\n-1.0\n", binary.LittleEndian, 1, -2, 3e30, 4), []float32{3e30, 4, 1, -2}},
		"big-endian":      {encodeFile("Pf\n2 2\n1\n", binary.BigEndian, 1, -2, 3e30, 4), []float32{3e30, 4, 1, -2}},
		"CRLF and scale":  {encodeFile("Pf\r\n2\r\n1\r\n-255\r\n", binary.LittleEndian, 5, 6), []float32{5, 6}},
		"whitespace byte": {encodeFile("Pf 2 1 -1\n", binary.LittleEndian, startsWithNewline, 6), []float32{startsWithNewline, 6}},
		"color":           {encodeFile("PF\n2 2\n-1\n", binary.LittleEndian, 1, 0, 0, 0, 1, 0, 0, 0, 1, 7, 7, 7), []float32{0.0722, 7, 0.2126, 0.7152}},
	} {
		if p, err := Read(c.data); err != nil || !Sniff(c.data) || p.Width != 2 || !slices.Equal(p.Values, c.expected) {
			t.Errorf("%s: got %v, %v; expected a width of 2 and %v", name, p, err, c.expected)
		}
	}
}

func TestReadRejectsInvalidHeaders(t *testing.T) {
	for header, expected := range map[string]string{
		"Pf\n2 2\n": "PFM header", "Pf\n1 1\n0\n": "scale", "Pf\n1 1\nx\n": "scale", "Pf\n0 1\n-1\n": "at least one",
		"Pf\n20000 20000\n-1\n": "limit", "Pf\n2 1\n-1\n": "cut off", "PF\n1 1\n-1\n": "cut off",
	} {
		if _, err := Read(encodeFile(header, binary.LittleEndian, 1)); err == nil || !strings.Contains(err.Error(), expected) {
			t.Errorf("%q: got the error %v; expected one with %q", header, err, expected)
		}
	}
}

func FuzzRead(f *testing.F) {
	readtest.AddCorruptedSeeds(f, encodeFile("Pf\n2 2\n-1.0\n", binary.LittleEndian, 1, 2, 3, 4))
	readtest.AddCorruptedSeeds(f, encodeFile("PF\n1 2\n1.0\n", binary.BigEndian, 1, 2, 3, 4, 5, 6))
	f.Fuzz(func(t *testing.T, data []byte) {
		readtest.AssertMaxAllocation(t, 1<<20+2*len(data), func() {
			if p, err := Read(data); err == nil && (len(p.Values) != p.Width*p.Height || sampleBytes*len(p.Values) > len(data)) {
				t.Errorf("%d bytes gave %d values for %d × %d", len(data), len(p.Values), p.Width, p.Height)
			}
		})
	})
}
