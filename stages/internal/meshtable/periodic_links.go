package meshtable

import (
	"fmt"
	"strings"

	"monge/formats/mesh"
)

// writePeriodicLinks fills a table with a row for each link. Its lists are text: exact decimal numbers separated by spaces.
func (w writer) writePeriodicLinks(links []mesh.PeriodicLink) {
	w.setInt32Column("dimension", func(i int) int32 { return links[i].Dimension })
	w.setInt32Column("entity", func(i int) int32 { return links[i].Entity })
	w.setInt32Column("master_entity", func(i int) int32 { return links[i].MasterEntity })
	w.setStringColumn("affine", func(i int) string { return strings.Trim(fmt.Sprint(links[i].Affine), "[]") })
	for side, name := range []string{"vertices", "master_vertices"} {
		w.setStringColumn(name, func(i int) string {
			var vertices []int32
			for _, pair := range links[i].Pairs {
				vertices = append(vertices, pair[side])
			}
			return joinTags(vertices)
		})
	}
}

// readPeriodicLinks is the inverse of writePeriodicLinks.
func (r *reader) readPeriodicLinks() (links []mesh.PeriodicLink) {
	for row := range r.selectTable("periodic_links") {
		link := mesh.PeriodicLink{
			Dimension: r.readInt32("dimension", row), Entity: r.readInt32("entity", row), MasterEntity: r.readInt32("master_entity", row),
			Affine: r.parseNumbers("affine", row, "Float64").Values,
		}
		vertices, masters := r.readTags("vertices", row), r.readTags("master_vertices", row)
		if len(vertices) != len(masters) {
			r.fail("row %d has %d vertices, but %d master_vertices", row+1, len(vertices), len(masters))
			return nil
		}
		for i, vertex := range vertices {
			link.Pairs = append(link.Pairs, [2]int32{vertex, masters[i]})
		}
		links = append(links, link)
	}
	return links
}
