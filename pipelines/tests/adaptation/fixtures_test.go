package adaptation

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"monge/solver/shapes"
	"monge/solver/trimesh"
	"monge/solver/vec"
)

// buildPatch triangulates the image of the unit square. Vertex (i, j) has the index i + j·(columns + 1).
func buildPatch(columns, rows int, getPoint func(u, v float64) vec.V) (m trimesh.Mesh) {
	for j := range rows + 1 {
		for i := range columns + 1 {
			if v, above := int32(len(m.Points)), int32(columns+1); i < columns && j < rows {
				m.Triangles = append(m.Triangles, [3]int32{v, v + 1, v + above + 1}, [3]int32{v, v + above + 1, v + above})
			}
			m.Points = append(m.Points, getPoint(float64(i)/float64(columns), float64(j)/float64(rows)))
		}
	}
	return m
}

func buildSquare(n int) trimesh.Mesh {
	return buildPatch(n, n, func(u, v float64) vec.V { return vec.V{X: u, Y: v} })
}

func rotateAboutZ(x vec.V, angle float64) vec.V {
	sin, cos := math.Sincos(angle)
	return vec.V{X: cos*x.X - sin*x.Y, Y: sin*x.X + cos*x.Y, Z: x.Z}
}

// buildAnnulus returns the ring between the radii 0.5 and 1. The vertices on its seam are duplicated.
func buildAnnulus(ringCount, sectorCount int) trimesh.Mesh {
	return buildPatch(ringCount, sectorCount, func(u, v float64) vec.V { return rotateAboutZ(vec.V{X: 0.5 + u/2}, 2*math.Pi*math.Mod(v, 1)) })
}

// buildBox returns the surface of a box of 2×1.8×1.6, with n×n pairs of triangles on each side.
func buildBox(n int) trimesh.Mesh {
	sphere := shapes.CubedSphere(n)
	for i, x := range sphere.Points {
		x = x.Scale(1 / max(math.Abs(x.X), math.Abs(x.Y), math.Abs(x.Z)))
		sphere.Points[i] = vec.V{X: x.X, Y: 0.9 * x.Y, Z: 0.8 * x.Z}
	}
	return trimesh.Mesh{Points: sphere.Points, Triangles: sphere.Triangles()}
}

// buildCylinder returns a closed cylinder as a CAD program tessellates it: all vertices but the caps' centers lie on its two creases.
func buildCylinder(sideCount int32) trimesh.Mesh {
	m := trimesh.Mesh{Points: []vec.V{{}, {Z: 2}}}
	for i := range sideCount {
		x := rotateAboutZ(vec.V{X: 1}, 2*math.Pi*float64(i)/float64(sideCount))
		m.Points = append(m.Points, x, x.Add(vec.V{Z: 2}))
		a, b := 2+2*i, 2+2*((i+1)%sideCount)
		m.Triangles = append(m.Triangles, [3]int32{0, b, a}, [3]int32{1, a + 1, b + 1}, [3]int32{a, b, b + 1}, [3]int32{a, b + 1, a + 1})
	}
	return m
}

// buildWasher returns a ring with a rectangular section, all of whose vertices lie on its four creases. Those on its seams are duplicated.
func buildWasher(sectorCount int) trimesh.Mesh {
	section := []vec.V{{X: 0.5}, {X: 0.5, Z: 0.4}, {X: 1, Z: 0.4}, {X: 1}}
	return buildPatch(len(section), sectorCount, func(u, v float64) vec.V {
		return rotateAboutZ(section[int(4*u)%4], 2*math.Pi*math.Mod(v, 1))
	})
}

// buildCube returns the unit cube as n³ cells of six positively oriented tetrahedra.
func buildCube(n int32) (points []vec.V, tetrahedra [][]int32) {
	dx, dy, dz := int32(1), n+1, (n+1)*(n+1)
	for v := range dz * (n + 1) {
		i, j, k := v%dy, v%dz/dy, v/dz
		points = append(points, vec.V{X: float64(i) / float64(n), Y: float64(j) / float64(n), Z: float64(k) / float64(n)})
		if max(i, j, k) == n {
			continue
		}
		ring := []int32{dx, dx + dy, dy, dy + dz, dz, dz + dx, dx} // around the cell's diagonal
		for r := range 6 {
			tetrahedra = append(tetrahedra, []int32{v, v + ring[r], v + ring[r+1], v + dx + dy + dz})
		}
	}
	return points, tetrahedra
}

func writeFile(t *testing.T, name, text string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A cellArray is an integer function of a triangle's centroid.
type cellArray struct {
	name     string
	getValue func(vec.V) int
}

func writeVTK(t *testing.T, m trimesh.Mesh, arrays ...cellArray) (path string) {
	var text strings.Builder
	fmt.Fprintf(&text, "# vtk DataFile Version 3.0\nmesh\nASCII\nDATASET POLYDATA\nPOINTS %d double\n", len(m.Points))
	for _, x := range m.Points {
		fmt.Fprintln(&text, x.X, x.Y, x.Z)
	}
	fmt.Fprintln(&text, "POLYGONS", len(m.Triangles), 4*len(m.Triangles))
	for _, v := range m.Triangles {
		fmt.Fprintln(&text, 3, v[0], v[1], v[2])
	}
	if len(arrays) > 0 {
		fmt.Fprintln(&text, "CELL_DATA", len(m.Triangles))
	}
	for _, array := range arrays {
		fmt.Fprintf(&text, "SCALARS %s int 1\nLOOKUP_TABLE default\n", array.name)
		for i := range m.Triangles {
			centroid, _ := measureTriangle(m, i)
			fmt.Fprintln(&text, array.getValue(centroid))
		}
	}
	return writeFile(t, "mesh.vtk", text.String())
}

// A gmshFile is the content of an MSH 2.2 file.
type gmshFile struct {
	points        []vec.V
	cells         [][]int32 // triangles or tetrahedra
	groupNames    []string  // of the surface groups 1, 2, …
	getGroup      func(cell int) int
	periodicLinks [][][2]int32 // pairs of a vertex and its master
}

func newGmshFile(m trimesh.Mesh) gmshFile {
	f := gmshFile{points: m.Points}
	for _, triangle := range m.Triangles {
		f.cells = append(f.cells, triangle[:])
	}
	return f
}

func (f gmshFile) write(t *testing.T) (path string) {
	var text strings.Builder
	fmt.Fprintf(&text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n%d\n", len(f.groupNames))
	for i, name := range f.groupNames {
		fmt.Fprintf(&text, "2 %d %q\n", i+1, name)
	}
	fmt.Fprintf(&text, "$EndPhysicalNames\n$Nodes\n%d\n", len(f.points))
	for v, x := range f.points {
		fmt.Fprintln(&text, v+1, x.X, x.Y, x.Z)
	}
	fmt.Fprintf(&text, "$EndNodes\n$Elements\n%d\n", len(f.cells))
	elementTypes := map[int]int{3: 2, 4: 4} // by the number of corners
	for i, cell := range f.cells {
		group := 1
		if f.getGroup != nil {
			group = f.getGroup(i)
		}
		fmt.Fprint(&text, i+1, elementTypes[len(cell)], 2, group, group)
		for _, v := range cell {
			fmt.Fprint(&text, " ", v+1)
		}
		fmt.Fprintln(&text)
	}
	fmt.Fprintf(&text, "$EndElements\n$Periodic\n%d\n", len(f.periodicLinks))
	for i, pairs := range f.periodicLinks {
		dimension := len(f.cells[0]) - 2
		fmt.Fprintf(&text, "%d %d %d\n%d\n", dimension, 2*i+2, 2*i+1, len(pairs))
		for _, pair := range pairs {
			fmt.Fprintln(&text, pair[0]+1, pair[1]+1)
		}
	}
	return writeFile(t, "mesh.msh", text.String()+"$EndPeriodic\n")
}
