// Package gmsh reads and writes the mesh files of Gmsh (.msh), as specified in the section "MSH file format"
// of the Gmsh reference manual.
package gmsh

import (
	"bytes"
	"encoding/binary"
	"io"
	"regexp"
	"strings"

	"monge/formats/internal/cells"
	"monge/formats/internal/cursor"
	"monge/formats/internal/text"
	"monge/formats/mesh"
)

var binaryHeader = regexp.MustCompile(`\$MeshFormat\s+\S+\s+1\s`)

// Read reads a file of version 2.2, 4.1 or 4.2, ASCII or binary. It returns every node, in the file's
// order, and the triangles and quadrangles, those of higher order by their corners. For a file with
// volume elements, the faces are their boundary. The structure has every element, with its groups and $ElementData,
// and the links of $Periodic.
//
// Each $NodeData becomes the array NAME, or NAME_x, NAME_y and NAME_z, or NAME_0 to NAME_8, with NaN
// at the nodes that it omits. Further time steps are numbered: NAME_2, NAME_3, ….
func Read(r io.Reader) (*mesh.Mesh, error) {
	data, err := text.ReadAll(r)
	if err == nil && !binaryHeader.Match(data[:min(len(data), 1<<14)]) {
		data, err = text.Decode(data)
	}
	if err != nil {
		return nil, err
	}
	f := &parser{Cursor: cursor.Cursor{Data: data}, allocationLimit: maxValuesPerByte * len(data)}
	for name := f.ReadWord(); len(name) > 0; name = f.ReadWord() {
		f.readSection(string(name))
	}
	if f.version == 0 || len(f.mesh.Mesh.Vertices) == 0 {
		f.Failf("the file ends without nodes; mesh the model in Gmsh and save it again")
	}
	if !f.hasElements {
		f.Failf("the file ends without $Elements; copy or export it again")
	}
	if f.mesh.Format != mesh.Gmsh2 {
		f.assignPhysicalGroups()
	}
	for k, tags := range f.elementTags {
		f.RecordError(f.mesh.AddField(mesh.Field{Name: getTagArrayName(k), OnCells: true, Type: "Int32"}, 1, tags))
	}
	for _, v := range f.views {
		field := mesh.Field{Name: v.name, OnCells: v.onCells, Type: "Float64", Step: v.step, Time: f.viewTimes[v]}
		f.RecordError(f.mesh.AddField(field, v.components, f.viewValues[v]))
	}
	if !f.OK() {
		return nil, f.Err()
	}
	f.mesh.MergeDuplicateFaces()
	return f.mesh.BuildSurface(), nil
}

type parser struct {
	cursor.Cursor
	mesh            cells.Builder
	version         int         // 2 or 4
	isVersion42     bool        // of the latest $MeshFormat
	sizeType        cursor.Type // of node tags, and of counts in version 4
	nodeIndex       tagIndex
	corners         []int32 // of the current element
	hasElements     bool
	elementTags     [][]float64
	elementIndex    *tagIndex // built at the first $ElementData
	views           []view
	viewTimes       map[view]float64
	viewValues      map[view][]float64
	allocationLimit int // remaining allocation limit for views, in values; proportional to the file's size
}

func (f *parser) readSection(name string) {
	if f.version == 0 && name != "$MeshFormat" && name != "$Comments" {
		f.Failf("not a Gmsh file of version 2.2, 4.1 or 4.2, which starts with $MeshFormat; check the file's format")
		return
	}
	if name[0] != '$' {
		return // Gmsh too ignores text between sections
	}
	f.Section = name
	end := "$End" + name[1:]
	f.ReadLine()
	switch name {
	case "$MeshFormat":
		f.readMeshFormat()
	case "$Nodes", "$ParametricNodes":
		if f.version == 2 {
			f.readNodesV2(name == "$ParametricNodes")
		} else {
			f.readNodesV4()
		}
	case "$Elements", "$Polytopes":
		if f.elementIndex != nil {
			f.Failf("more elements follow $ElementData; keep one mesh in a file")
		}
		switch f.hasElements = true; {
		case f.version == 2:
			f.readElementsV2()
		case name == "$Polytopes":
			f.readPolytopes()
		default:
			f.readElementsV4()
		}
	case "$NodeData", "$ElementData":
		f.readViewData(name == "$ElementData")
	case "$Periodic":
		f.readPeriodicLinks()
	case "$PhysicalNames":
		f.readPhysicalNames()
	case "$Entities", "$PartitionedEntities":
		f.readEntities(name != "$Entities")
	default:
		if name != "$Comments" {
			f.mesh.MarkUnread(name[:min(len(name), 60)])
		}
		skipped, _, _ := bytes.Cut(f.Data[f.Offset:], []byte(end))
		f.Offset += len(skipped)
	}
	f.Expect(end)
	f.Section = ""
}

func (f *parser) readMeshFormat() {
	if len(f.mesh.Mesh.Vertices) > 0 {
		// Gmsh repeats the header when it appends views to a file; the mesh keeps the version that it was read in.
		defer func(format mesh.Format, isBinary bool) { f.mesh.Format, f.mesh.Binary = format, isBinary }(f.mesh.Format, f.mesh.Binary)
	}
	version, isBinary, size := f.ReadDecimal(), f.ReadCount() == 1, f.ReadCount()
	f.sizeType, f.isVersion42, f.Order = cursor.Int32, version == 4.2, nil
	switch {
	case version >= 2 && version < 3:
		f.version, f.mesh.Format = 2, mesh.Gmsh2
	case version == 4.1 || version == 4.2:
		if f.mesh.Format = mesh.Gmsh4; f.isVersion42 {
			f.mesh.Format = mesh.Gmsh42
		}
		if f.version = 4; size == 8 {
			f.sizeType = cursor.Uint64
		}
	default:
		f.Failf("version %v is not supported; convert the file with gmsh FILE -save -format msh41", version)
	}
	if f.mesh.Binary = isBinary; !isBinary {
		return
	}
	if size != 8 && (size != 4 || f.version == 2) {
		f.Failf("a data size of %d is not supported; save the file as ASCII", size)
	}
	f.ReadLine()
	switch string(f.ReadBytes(4)) {
	case "\x01\x00\x00\x00":
		f.Order = binary.LittleEndian
	case "\x00\x00\x00\x01":
		f.Order = binary.BigEndian
	default:
		f.Failf("the byte-order mark is invalid; copy or export the file again")
	}
}

func (f *parser) readInt() int { return f.ToCount(f.ReadNumber(cursor.Int32)) }

func (f *parser) readSize() int { return f.ToCount(f.ReadNumber(f.sizeType)) }

// readCountLine reads a count that is text in every encoding, and the rest of its line, after which binary data may start.
func (f *parser) readCountLine() int {
	n := f.ReadCount()
	f.ReadLine()
	return n
}

// readQuotedLine reads a string tag.
func (f *parser) readQuotedLine() string {
	line := f.ReadLine()
	for line == "" && f.OK() {
		line = f.ReadLine()
	}
	return string(text.ToUTF8([]byte(strings.Trim(line, `"`))))
}

// readBlocks reads a section of version 4. Each call of readBlock reads one block, and returns its item count.
func (f *parser) readBlocks(readBlock func() int) {
	blocks, declared, listed := f.readSize(), f.readSize(), 0
	f.ReadNumbers(f.sizeType, 2) // the range of the tags
	for ; blocks > 0 && f.OK(); blocks-- {
		listed += readBlock()
	}
	if listed != declared {
		f.Failf("%d items are declared, but %d are listed", declared, listed)
	}
}
