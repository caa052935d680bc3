package adaptation

import (
	"math"
	"slices"
	"testing"

	"monge/solver/vec"
	"monge/stages/mapping"
)

// A rigidMotion takes a master vertex to its periodic partner.
type rigidMotion func(vec.V) vec.V

func newTranslation(offset vec.V) rigidMotion { return offset.Add }

// findPairs returns each vertex that is the image of another under motion, with that other.
func findPairs(points []vec.V, motion rigidMotion) (pairs [][2]int32) {
	for master, x := range points {
		if v := slices.IndexFunc(points, func(y vec.V) bool { return y.Sub(motion(x)).Norm() < 1e-12 }); v >= 0 {
			pairs = append(pairs, [2]int32{int32(v), int32(master)})
		}
	}
	return pairs
}

func newCubeFile(n int32) (f gmshFile) {
	f.points, f.cells = buildCube(n)
	return f
}

// checkSolids checks that every tetrahedron of a moved unit cube is positively oriented, and that together they fill it.
func (m movedMesh) checkSolids(t *testing.T, tetrahedra [][]int32) {
	t.Helper()
	minVolume, totalVolume, x := math.Inf(1), 0.0, m.after.Points
	for _, v := range tetrahedra {
		volume := x[v[1]].Sub(x[v[0]]).Cross(x[v[2]].Sub(x[v[0]])).Dot(x[v[3]].Sub(x[v[0]])) / 6
		minVolume, totalVolume = min(minVolume, volume), totalVolume+volume
	}
	if reported := m.getResult("inverted_solids"); !(minVolume > 0) || reported != 0 {
		t.Errorf("the minimum volume is %g and inverted_solids is %g, expected a positive volume and 0", minVolume, reported)
	}
	checkAtMost(t, "the error of the total volume", math.Abs(totalVolume-1), 1e-9)
}

func TestPeriodicPairsMoveTogether(t *testing.T) {
	const sectorAngle = 70 * degree
	alongX, alongY := newTranslation(vec.V{X: 1}), newTranslation(vec.V{Y: 1})
	sector := buildPatch(12, 24, func(u, v float64) vec.V { return rotateAboutZ(vec.V{X: 0.4 + 0.6*u}, sectorAngle*v) })
	for name, c := range map[string]struct {
		file    gmshFile
		motions []rigidMotion
	}{
		"translation":       {newGmshFile(buildSquare(16)), []rigidMotion{alongX}},
		"doubly periodic":   {newGmshFile(buildSquare(16)), []rigidMotion{alongX, alongY}},
		"rotation":          {newGmshFile(sector), []rigidMotion{func(x vec.V) vec.V { return rotateAboutZ(x, sectorAngle) }}},
		"faces of a volume": {newCubeFile(6), []rigidMotion{alongX, alongY}},
	} {
		t.Run(name, func(t *testing.T) {
			for _, motion := range c.motions {
				c.file.periodicLinks = append(c.file.periodicLinks, findPairs(c.file.points, motion))
			}
			solved := problem{shape: c.file.write(t), target: "1 + 4*exp(-8*((x - 0.2)^2 + (y - 0.3)^2 + z^2))", method: "flow", nodeCount: 3000}.solve(t)
			m := moveMesh(t, solved, mapping.Options{}, ".msh")
			m.checkValid(t, creaseAngle)
			checkAtMost(t, "unevenness", m.getResult("unevenness"), 0.75*m.getResult("unevenness_before")) // paired sides have different targets
			if len(c.file.cells[0]) == 4 {
				m.checkSolids(t, c.file.cells)
			}
			links := m.file.Structure.PeriodicLinks
			if len(links) != len(c.motions) {
				t.Fatalf("the file has %d periodic links, expected %d", len(links), len(c.motions))
			}
			for i, expected := range c.file.periodicLinks {
				if !slices.Equal(links[i].Pairs, expected) {
					t.Errorf("link %d has the pairs %v, expected %v", i, links[i].Pairs, expected)
				}
				var mismatch, displacement float64
				for _, pair := range expected {
					master := m.after.Points[pair[1]]
					mismatch = max(mismatch, m.after.Points[pair[0]].Sub(c.motions[i](master)).Norm())
					displacement = max(displacement, master.Sub(m.before.Points[pair[1]]).Norm())
				}
				checkAtMost(t, "the distance of a vertex from its master's image", mismatch, 1e-10)
				checkAtLeast(t, "the maximum displacement of a pair", displacement, 0.01)
			}
		})
	}
}

func TestVolumeMeshHasNoInvertedSolid(t *testing.T) {
	file := newCubeFile(6)
	path := file.write(t)
	for _, target := range []string{"1 + 3*x", "1 + 60*exp(-12*((x - 0.8)^2 + (y - 0.2)^2 + (z - 1)^2))"} {
		t.Run(target, func(t *testing.T) {
			m := moveMesh(t, problem{shape: path, target: target, method: "flow", nodeCount: 3000}.solve(t), mapping.Options{}, ".msh")
			m.checkValid(t, creaseAngle)
			m.checkSolids(t, file.cells)
			checkAtMost(t, "unevenness", m.getResult("unevenness"), 0.75*m.getResult("unevenness_before"))
		})
	}
}
