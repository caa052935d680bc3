package gmsh

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"monge/formats/internal/readtest"
	"monge/formats/mesh"
)

// periodicFile has a link with a transform, a link without one, and a link without pairs.
var periodicFile = buildFileWithElement("1 2 2 1 1 70 3 5") + `$Periodic
3
1 2 4
Affine 1 0 0 0 0 1 0 0.1 0 0 1 0 0 0 0 1
2
3 70
5 3
0 7 6
1
5 70
2 9 8
0
$EndPeriodic
`

func TestPeriodicLinksRoundTrip(t *testing.T) {
	expected := []mesh.PeriodicLink{
		{Dimension: 1, Entity: 2, MasterEntity: 4, Affine: []float64{1, 0, 0, 0, 0, 1, 0, 0.1, 0, 0, 1, 0, 0, 0, 0, 1}, Pairs: [][2]int32{{2, 0}, {3, 2}}},
		{Dimension: 0, Entity: 7, MasterEntity: 6, Pairs: [][2]int32{{3, 0}}},
		{Dimension: 2, Entity: 9, MasterEntity: 8},
	}
	m := read.MustRead(t, strings.Replace(periodicFile, "9000000000", "90", 1)) // binary MSH 2.2 has 32-bit node numbers
	readtest.AssertEqual(t, "input", m.Structure.PeriodicLinks, expected)
	m.Arrays = []mesh.Array{{Name: "p", Values: []float64{1, 2, 3, 4}}} // its section follows $Periodic
	for _, format := range []mesh.Format{mesh.Gmsh2, mesh.Gmsh4, mesh.Gmsh42} {
		for _, isBinary := range []bool{false, true} {
			m.Structure.Format, m.Structure.Binary = format, isBinary
			reread := read.MustRead(t, writeString(t, m))
			s := reread.Structure
			readtest.AssertEqual(t, fmt.Sprint(format, " ", isBinary), []any{s.PeriodicLinks, s.Binary, len(s.Unread), reread.Arrays}, []any{expected, isBinary, 0, m.Arrays})
		}
	}
}

func TestInvalidPeriodicLinksAreRejected(t *testing.T) {
	for _, c := range [][3]string{
		{"$Periodic\n3", "$Periodic\n2000000000", "2000000000 items cannot fit"},
		{"\n2\n3 70", "\n2000000000\n3 70", "2000000000 items cannot fit"},
		{"0.1", "nan", "expected 0 or 16 finite values"},
		{"\n2 9 8", "\n4 9 8", "has dimension 4"},
	} {
		read.AssertRejects(t, strings.Replace(periodicFile, c[0], c[1], 1), c[2])
	}
	m := read.MustRead(t, periodicFile)
	m.Structure.Format = mesh.Gmsh4
	version4 := writeString(t, m)
	read.AssertRejects(t, strings.Replace(version4, "\n16 1 0 0 0 ", "\n12 ", 1), "expected 0 or 16 finite values")
	read.AssertRejects(t, strings.Replace(version4, "\n16 ", "\n2000000000 ", 1), "2000000000 items cannot fit")
	m.Structure.PeriodicLinks[0].Pairs[0][1] = 4
	readtest.AssertEqual(t, "an out-of-range master fails", Write(io.Discard, m) != nil, true)
}

func TestPairsOfUnsavedNodesAreLeftOut(t *testing.T) {
	countPairs := func(text string) (count int) {
		m, err := Read(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		for _, link := range m.Structure.PeriodicLinks {
			count += len(link.Pairs)
		}
		return count
	}
	if actual, all := countPairs(strings.Replace(periodicFile, "\n5 3\n", "\n5 6\n", 1)), countPairs(periodicFile); actual != all-1 {
		t.Errorf("got %d pairs, expected %d", actual, all-1)
	}
}
