package gifti

import (
	"bufio"
	"encoding/base64"
	"encoding/binary"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"

	"monge/formats/mesh"
)

// An Intent says what an array's values mean.
type Intent string

// The intents of the arrays in a .func.gii and a .shape.gii.
const (
	FunctionalIntent Intent = "NIFTI_INTENT_NONE"
	ShapeIntent      Intent = "NIFTI_INTENT_SHAPE"
)

const (
	fileTemplate = `<?xml version="1.0" encoding="UTF-8"?>
<GIFTI Version="1.0" NumberOfDataArrays="%d">
<MetaData/>
<LabelTable/>
`
	arrayTemplate = `<DataArray Intent="%s" DataType="NIFTI_TYPE_FLOAT32" ArrayIndexingOrder="RowMajorOrder" Dimensionality="1" Dim0="%d"` +
		` Encoding="Base64Binary" Endian="LittleEndian" ExternalFileName="" ExternalFileOffset="">
<MetaData><MD><Name>Name</Name><Value>%s</Value></MD></MetaData>
<Data>%s</Data>
</DataArray>
`
)

// WriteValues writes named arrays of per-vertex values in single precision, which is the widest that GIFTI has.
func WriteValues(w io.Writer, arrays []mesh.Array, intent Intent) error {
	out := bufio.NewWriter(w) // Flush returns the first error of any write
	_, _ = fmt.Fprintf(out, fileTemplate, len(arrays))
	for _, a := range arrays {
		data := make([]byte, 0, 4*len(a.Values))
		for _, value := range a.Values {
			data = binary.LittleEndian.AppendUint32(data, math.Float32bits(float32(value)))
		}
		var name strings.Builder
		_ = xml.EscapeText(&name, []byte(a.Name))
		_, _ = fmt.Fprintf(out, arrayTemplate, intent, len(a.Values), name.String(), base64.StdEncoding.EncodeToString(data))
	}
	_, _ = out.WriteString("</GIFTI>\n")
	return out.Flush()
}
