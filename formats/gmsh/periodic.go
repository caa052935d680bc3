package gmsh

import (
	"encoding/binary"

	"monge/formats/internal/cursor"
	"monge/formats/mesh"
)

// readPeriodicLinks reads $Periodic. In version 2 the section is text, even in a binary file.
func (f *parser) readPeriodicLinks() {
	if f.version == 2 {
		defer func(order binary.ByteOrder) { f.Order = order }(f.Order)
		f.Order = nil
	}
	const minLinkBytes, minPairBytes = 8, 4 // as text: a digit and a separator for each number
	linkCount := f.readSize()
	for ; linkCount > 0 && f.RequireItems(linkCount, minLinkBytes); linkCount-- {
		link := mesh.PeriodicLink{Dimension: f.readSignedTag(), Entity: f.readSignedTag(), MasterEntity: f.readSignedTag()}
		link.Affine = f.readAffine()
		for pairCount := f.readSize(); pairCount > 0 && f.RequireItems(pairCount, minPairBytes); pairCount-- {
			vertex, isSaved := f.nodeIndex.find(f.readTag(f.sizeType))
			master, isMasterSaved := f.nodeIndex.find(f.readTag(f.sizeType))
			if isSaved && isMasterSaved {
				link.Pairs = append(link.Pairs, [2]int32{vertex, master})
			} else { // Gmsh also lists the pairs of the entities and partitions that it did not save
				f.mesh.MarkUnread("periodic pairs with a node that is not in $Nodes")
			}
		}
		f.RecordError(link.Validate(len(f.mesh.Mesh.Vertices)))
		f.mesh.PeriodicLinks = append(f.mesh.PeriodicLinks, link)
	}
}

// readAffine reads the affine transform of a periodic link, and returns nil if the link has none.
func (f *parser) readAffine() []float64 {
	valueCount := 0
	if f.version != 2 {
		valueCount = f.readSize()
	} else if f.Accept("Affine") {
		valueCount = mesh.AffineValueCount
	}
	if valueCount == 0 {
		return nil
	}
	return f.ReadNumbers(cursor.Float64, valueCount)
}

// writePeriodicLinks writes $Periodic, unless links is empty. In version 2 the section is text, even in a binary file.
func (w *writer) writePeriodicLinks(links []mesh.PeriodicLink) {
	if len(links) == 0 {
		return
	}
	out := w.encoder
	out.isBinary = w.isBinary && w.format != mesh.Gmsh2
	out.printf("$Periodic\n")
	out.writeSizeRecord(int64(len(links)))
	for _, link := range links {
		out.writeInts(link.Dimension, link.Entity, link.MasterEntity)
		out.endRecord()
		if w.format != mesh.Gmsh2 {
			out.writeSize(int64(len(link.Affine)))
			out.writeFloats(link.Affine...)
			out.endRecord()
		} else if len(link.Affine) > 0 {
			out.printf("Affine ")
			out.writeFloats(link.Affine...)
			out.endRecord()
		}
		out.writeSizeRecord(int64(len(link.Pairs)))
		for _, pair := range link.Pairs {
			out.writeSizeRecord(w.nodes[pair[0]].Number, w.nodes[pair[1]].Number)
		}
	}
	out.endSection("Periodic")
}
