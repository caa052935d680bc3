package meshtable

import (
	"reflect"
	"strings"
	"testing"

	"monge/formats/mesh"
)

func newPeriodicPoints() *mesh.Mesh {
	m := &mesh.Mesh{Vertices: newHouseMesh().Vertices}
	m.Structure = m.GetOrBuildStructure()
	m.Structure.PeriodicLinks = []mesh.PeriodicLink{
		{Dimension: 1, Entity: 2, MasterEntity: 4, Affine: []float64{1, 0, 0, 1.0 / 3, 0, 1, 0, -1e-300, 0, 0, 1, 0, 0, 0, 0, 1}, Pairs: [][2]int32{{1, 0}, {2, 3}}},
		{Dimension: 2, Entity: 9, MasterEntity: 8},
	}
	return m
}

func TestPeriodicLinksRoundTrip(t *testing.T) {
	expected := newPeriodicPoints()
	got := &mesh.Mesh{Vertices: expected.Vertices}
	if err := FromStructure(expected).Attach(got, nil); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.Structure.PeriodicLinks, expected.Structure.PeriodicLinks) {
		t.Errorf("got %+v, expected %+v", got.Structure.PeriodicLinks, expected.Structure.PeriodicLinks)
	}
}

func TestAttachRejectsInvalidPeriodicLinks(t *testing.T) {
	for _, c := range []struct{ column, value, expected string }{
		{"vertices", "1 5", "references vertex 5"},
		{"master_vertices", "-1 3", "references vertex -1"},
		{"master_vertices", "0", "row 1 has 2 vertices, but 1 master_vertices"},
		{"affine", "1 0 0", "expected 0 or 16 finite values"},
	} {
		m := newPeriodicPoints()
		tables := FromStructure(m)
		tables["periodic_links"].SetColumn(c.column, NewStringColumn([]string{c.value, ""}))
		if err := tables.Attach(m, nil); err == nil || !strings.Contains(err.Error(), c.expected) {
			t.Errorf("%s = %q: got %v, expected %q", c.column, c.value, err, c.expected)
		}
	}
}
