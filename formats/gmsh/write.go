package gmsh

import (
	"bufio"
	"cmp"
	"io"
	"math"
	"slices"

	"monge/formats/internal/meshrule"
	"monge/formats/mesh"
)

var versions = map[mesh.Format]string{mesh.Gmsh2: "2.2", mesh.Gmsh42: "4.2"}

// Write writes m with every value exact: in the version and encoding of the MSH file that it was read from, or else as ASCII 4.1.
// Arrays become $NodeData and $ElementData. Cells keep their order, and another format's polygon of more than four corners
// becomes a fan of triangles. A point cloud gets a point element for each vertex. The format cannot store a texture.
func Write(w io.Writer, m *mesh.Mesh) error {
	if err := meshrule.Validate(m); err != nil {
		return err
	}
	s := m.GetOrBuildStructure()
	out := &writer{encoder{Writer: bufio.NewWriterSize(w, 1<<16)}, newModel(m, s), s.Format}
	views := collectViews(m, s)
	// Binary MSH 2.2, and the views of binary MSH 4.1, store the numbers of nodes and elements in 32 bits.
	needsInt32 := s.Format == mesh.Gmsh2 || s.Format == mesh.Gmsh4 && len(views) > 0
	out.isBinary = s.Binary && (!needsInt32 || out.numbersFitInt32())
	out.writeHeader()
	if s.Format == mesh.Gmsh2 {
		out.writeVersion2(m.Vertices, &s.Cells)
	} else {
		out.writeEntities("Entities", false)
		out.writeEntities("PartitionedEntities", true)
		out.writeVersion4(m.Vertices, &s.Cells)
	}
	out.writePeriodicLinks(s.PeriodicLinks)
	for i, name := range assignViewNames(views) {
		out.writeView(name, views[i], s.Format.IsGmsh() && views[i].Type != "")
	}
	return out.Flush()
}

// collectViews returns the fields that are written as $NodeData and $ElementData.
func collectViews(m *mesh.Mesh, s *mesh.Structure) []meshrule.Field {
	isSupported := func(f mesh.Field) bool { return slices.Contains([]int{1, 3, 9}, len(f.Arrays)) || s.Format.IsGmsh() }
	onCells := slices.DeleteFunc(slices.Clone(s.Cells.Arrays), func(a mesh.Array) bool {
		return a.Name == mesh.GmshPhysical || a.Name == mesh.GmshEntity || s.Format == mesh.Gmsh2 && mesh.IsGmshTagArray(a.Name)
	})
	return append(meshrule.CollectFields(s, m.Arrays, false, isSupported), meshrule.CollectFields(s, onCells, true, isSupported)...)
}

type writer struct {
	encoder
	*model
	format mesh.Format
}

func (g *model) numbersFitInt32() bool {
	return !slices.ContainsFunc(g.nodes, func(n mesh.VertexTag) bool { return n.Number > math.MaxInt32 }) &&
		!slices.ContainsFunc(g.elements, func(e element) bool { return e.number > math.MaxInt32 })
}

func (w *writer) writeHeader() {
	version := cmp.Or(versions[w.format], "4.1")
	if w.isBinary {
		w.printf("$MeshFormat\n%s 1 8\n", version)
		w.writeInt(1) // identifies the byte order
		w.endRecord()
	} else {
		w.printf("$MeshFormat\n%s 0 8\n", version)
	}
	if w.endSection("MeshFormat"); len(w.groups) == 0 {
		return
	}
	w.printf("$PhysicalNames\n%d\n", len(w.groups))
	for _, g := range w.groups {
		w.printf("%d %d \"%s\"\n", g.Dimension, g.Tag, sanitizeName(g.Name, maxNameLength))
	}
	w.printf("$EndPhysicalNames\n")
}

func (w *writer) writeEntities(section string, partitioned bool) {
	var byDimension [4][]mesh.Entity
	entityCount, partitionCount := 0, int32(0)
	for _, e := range w.entities {
		if (len(e.Parent) == 2) == partitioned && e.Dimension >= 0 && e.Dimension <= 3 {
			byDimension[e.Dimension], entityCount = append(byDimension[e.Dimension], e), entityCount+1
			partitionCount = slices.Max(append([]int32{partitionCount}, e.Partitions...))
		}
	}
	if entityCount == 0 {
		return
	}
	if w.printf("$%s\n", section); partitioned {
		w.writeSizeRecord(int64(partitionCount))
		w.writeList(nil) // ghost entities
		w.endRecord()
	}
	for _, entities := range byDimension {
		w.writeSize(int64(len(entities)))
	}
	w.endRecord()
	for _, e := range slices.Concat(byDimension[:]...) {
		w.writeEntity(e, partitioned)
	}
	w.endSection(section)
}

func (w *writer) writeEntity(e mesh.Entity, partitioned bool) {
	if w.writeInts(e.Tag); partitioned {
		w.writeInts(e.Parent...)
		w.writeList(e.Partitions)
	}
	if e.Dimension == 0 {
		w.writeFloats(e.Box[:3]...)
		w.writeList(e.Physical)
	} else {
		w.writeFloats(e.Box[:]...)
		w.writeList(e.Physical)
		w.writeList(e.Boundary)
	}
	if pairCount := len(e.Embedded) / 2; e.Dimension > 0 && w.format == mesh.Gmsh42 {
		w.writeSize(int64(pairCount))
		w.writeInts(e.Embedded[:2*pairCount]...)
	}
	w.endRecord()
}

func (w *writer) writeVersion2(vertices [][3]float64, cells *mesh.Cells) {
	w.printf("$Nodes\n%d\n", len(vertices))
	for i, p := range vertices {
		w.writeInt(w.nodes[i].Number)
		w.writeFloats(p[:]...)
		w.endRecord()
	}
	w.endSection("Nodes")
	var tags [][]float64
	for cells.FindArray(getTagArrayName(len(tags))) != nil {
		tags = append(tags, cells.FindArray(getTagArrayName(len(tags))))
	}
	countTags := func(e element) (count int32) {
		for int(count) < len(tags) && !math.IsNaN(tags[count][e.cell]) {
			count++
		}
		return count
	}
	w.printf("$Elements\n%d\n", len(w.elements))
	for rest := w.elements; len(rest) > 0; {
		fileType, tagCount, runLength := rest[0].fileType, countTags(rest[0]), 1
		for runLength < len(rest) && rest[runLength].fileType == fileType && countTags(rest[runLength]) == tagCount {
			runLength++
		}
		if w.isBinary {
			w.writeInts(fileType, int32(runLength), tagCount)
		}
		for _, e := range rest[:runLength] {
			if w.writeInt(e.number); !w.isBinary {
				w.writeInts(fileType, tagCount)
			}
			for _, tag := range tags[:tagCount] {
				w.writeInt(int64(tag[e.cell]))
			}
			for _, node := range e.nodes {
				w.writeInt(w.nodes[node].Number)
			}
			w.endRecord()
		}
		rest = rest[runLength:]
	}
	w.endSection("Elements")
}

func (w *writer) writeVersion4(vertices [][3]float64, cells *mesh.Cells) {
	w.writeBlocks("Nodes", len(vertices), func(i int) (int64, [3]int32) {
		return w.nodes[i].Number, [3]int32{w.nodes[i].Dimension, w.nodes[i].Entity}
	}, func(first, end int) {
		for _, n := range w.nodes[first:end] {
			w.writeSizeRecord(n.Number)
		}
		for _, p := range vertices[first:end] {
			w.writeFloats(p[:]...)
			w.endRecord()
		}
	})
	var elements, polytopes []element
	for _, e := range w.elements {
		if e.isPolytope() {
			polytopes = append(polytopes, e)
		} else {
			elements = append(elements, e)
		}
	}
	if len(elements) > 0 || len(polytopes) == 0 {
		w.writeElementBlocks("Elements", elements, w.writeElements)
	}
	if len(polytopes) > 0 {
		w.writeElementBlocks("Polytopes", polytopes, func(block []element) { w.writePolytopes(block, cells) })
	}
}

func (w *writer) writeElements(block []element) {
	for _, e := range block {
		w.writeSize(e.number)
		for _, node := range e.nodes {
			w.writeSize(w.nodes[node].Number)
		}
		w.endRecord()
	}
}

func (w *writer) writeElementBlocks(section string, elements []element, writeBlock func([]element)) {
	w.writeBlocks(section, len(elements), func(i int) (int64, [3]int32) {
		e := &elements[i]
		return e.number, [3]int32{e.dimension, e.entity, e.fileType}
	}, func(first, end int) { writeBlock(elements[first:end]) })
}

// writeBlocks writes a section of version 4, with a block for each run of items that have the same header.
func (w *writer) writeBlocks(section string, itemCount int, getItem func(int) (number int64, header [3]int32), writeBlock func(first, end int)) {
	var starts []int
	var minNumber, maxNumber int64
	var previousHeader [3]int32
	for i := range itemCount {
		number, header := getItem(i)
		if i == 0 || header != previousHeader {
			starts = append(starts, i)
		}
		if i == 0 || number < minNumber {
			minNumber = number
		}
		maxNumber, previousHeader = max(maxNumber, number), header
	}
	w.printf("$%s\n", section)
	w.writeSizeRecord(int64(len(starts)), int64(itemCount), minNumber, maxNumber)
	for starts = append(starts, itemCount); len(starts) > 1; starts = starts[1:] {
		_, header := getItem(starts[0])
		w.writeInts(header[:]...)
		w.writeSize(int64(starts[1] - starts[0]))
		w.endRecord()
		writeBlock(starts[0], starts[1])
	}
	w.endSection(section)
}

// writeView writes a field. If sparse is true, it omits the items that have no value.
func (w *writer) writeView(name string, f meshrule.Field, sparse bool) {
	section, n, getItem := "NodeData", len(w.nodes), func(i int) (int64, int) { return w.nodes[i].Number, i }
	if f.OnCells {
		section, n, getItem = "ElementData", len(w.elements), func(i int) (int64, int) { return w.elements[i].number, w.elements[i].cell }
	}
	var listed []int
	for i := range n {
		_, row := getItem(i)
		if !sparse || slices.ContainsFunc(f.Components, func(a mesh.Array) bool { return !math.IsNaN(a.Values[row]) }) {
			listed = append(listed, i)
		}
	}
	w.printf("$%s\n1\n\"%s\"\n1\n%v\n", section, name, f.Time)
	if w.format == mesh.Gmsh42 {
		w.printf("4\n%d\n%d\n%d\n0\n", f.Step, len(f.Components), len(listed)) // the last is the partition
		numbers := make([]int64, len(listed))
		for k, i := range listed {
			numbers[k], _ = getItem(i)
		}
		w.writeViewTags(numbers)
	} else {
		w.printf("3\n%d\n%d\n%d\n", f.Step, len(f.Components), len(listed))
	}
	for _, i := range listed {
		number, row := getItem(i)
		if w.format != mesh.Gmsh42 {
			w.writeInt(number)
		}
		for _, a := range f.Components {
			w.writeFloats(a.Values[row])
		}
		w.endRecord()
	}
	w.endSection(section)
}

// writeViewTags starts the data of an MSH 4.2 view, as one block with the given node or element numbers.
func (w *writer) writeViewTags(numbers []int64) {
	count := int64(len(numbers))
	if count == 0 {
		w.writeSizeRecord(0, 0, 0, 0)
		return
	}
	w.writeSizeRecord(1, count, slices.Min(numbers), slices.Max(numbers))
	w.writeSizeRecord(count)
	for _, number := range numbers {
		w.writeSizeRecord(number)
	}
}
