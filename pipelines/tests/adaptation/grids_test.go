package adaptation

import (
	"os"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"monge/formats/warning"
	"monge/stages/mapping"
)

// discontinuousProblem has a map that inverts a few cells of discontinuousGrid.
var discontinuousProblem = problem{shape: "rectangle", target: "1 + 300*(abs(hypot(u, v) - 0.5) < 0.05)", nodeCount: 2500}

const discontinuousGrid = "grid:100x100"

func TestSettleKeepsMapThatMeetsConstraints(t *testing.T) {
	solved := problem{shape: "rectangle", target: "1 + 20*exp(-60*u^2)", nodeCount: 10_000}.solve(t)
	plain := moveMesh(t, solved, mapping.Options{At: "grid:40x40", SettleFlag: new(false)}, ".ply")
	for flags, isSettled := range map[string]bool{"by default": false, "with --settle": true} {
		m := moveMesh(t, solved, mapping.Options{At: "grid:40x40", Settle: isSettled}, ".ply")
		checkAtMost(t, flags+", the distance from the transport map", computeMaxDistance(m.after.Points, plain.after.Points), 0)
		if m.isAdapted() || m.findWarning(warning.TargetNotReached) != "" {
			t.Errorf("%s: got adapted_x or the warning %q, expected neither", flags, m.findWarning(warning.TargetNotReached))
		}
	}
}

func TestSettleKeepsMostOfAStronglyShearedMap(t *testing.T) {
	solved := problem{shape: "rectangle", target: "1 + 20*exp(-60*(u - v*v)^2)", nodeCount: 4000}.solve(t)
	m := moveMesh(t, solved, mapping.Options{At: "grid:50x50", Settle: true}, ".ply")
	checkAtMost(t, "the number of inverted cells", float64(len(m.listInvertedPlanarFaces())), 0)
	checkAtLeast(t, "least_angle", m.getResult("least_angle"), minAngle/degree)
	checkAtMost(t, "unevenness", m.getResult("unevenness"), m.getResult("unevenness_before")/10)
}

func TestGeneratedGridIsRepairedLocally(t *testing.T) {
	solved := discontinuousProblem.solve(t)
	plain := moveMesh(t, solved, mapping.Options{At: discontinuousGrid, SettleFlag: new(false)}, ".ply")
	checkAtLeast(t, "the number of cells to repair", float64(len(plain.listInvertedPlanarFaces())), 1)
	m := moveMesh(t, solved, mapping.Options{At: discontinuousGrid}, ".ply")
	if inverted, reported := m.listInvertedPlanarFaces(), m.getResult("inverted_cells"); len(inverted) > 0 || reported != 0 {
		t.Errorf("the cells %v are inverted and inverted_cells is %g, expected none", inverted, reported)
	}
	checkAtMost(t, "the distance between to_* and the mesh of --settle=false", computeMaxDistance(m.readVectors("to_"), plain.after.Points), 0)
	changedCount := 0.0
	for v, x := range m.after.Points {
		if x != plain.after.Points[v] {
			changedCount++
		}
	}
	checkAtMost(t, "the fraction of vertices that the repair moves", changedCount/float64(len(m.after.Points)), 0.1)
}

// listReportedFaces returns the faces that the HTML report marks as inverted.
func listReportedFaces(t *testing.T, m movedMesh) (faces []int) {
	page := must(os.ReadFile(exportFile(t, m.data, "report", ".html")))
	for _, match := range regexp.MustCompile(`face (\d+): [\d.]+°, inverted`).FindAllSubmatch(page, -1) {
		faces = append(faces, must(strconv.Atoi(string(match[1]))))
	}
	slices.Sort(faces)
	return slices.Compact(faces)
}

func TestReportListsTheInvertedCellsThatInfoCounts(t *testing.T) {
	const maxListedCount = 12
	flat := discontinuousProblem.solve(t)
	curved := problem{shape: writeVTK(t, buildWasher(24)), target: "exp(2*x + 6*z)", method: "flow", nodeCount: 2000}.solve(t)
	for name, c := range map[string]struct {
		mesh         movedMesh
		listInverted func(movedMesh) []int
	}{
		"quads":    {moveMesh(t, flat, mapping.Options{At: discontinuousGrid, SettleFlag: new(false)}, ".ply"), movedMesh.listInvertedPlanarFaces},
		"CAD part": {moveMesh(t, curved, plainOptions, ".ply"), movedMesh.listInvertedTriangles},
	} {
		expected, listed, count := c.listInverted(c.mesh), listReportedFaces(t, c.mesh), int(c.mesh.getResult("inverted_cells"))
		checkAtLeast(t, name+": the number of inverted faces", float64(len(expected)), 1)
		isUnexpected := func(face int) bool { return !slices.Contains(expected, face) }
		if count != len(expected) || len(listed) != min(count, maxListedCount) || slices.ContainsFunc(listed, isUnexpected) {
			t.Errorf("%s: inverted_cells is %d and the report lists %v, expected the faces %v", name, count, listed, expected)
		}
		checkContains(t, c.mesh.findWarning(warning.InvertedCells), "omit --settle=false")
	}
	if listed := listReportedFaces(t, moveMesh(t, curved, mapping.Options{}, ".ply")); len(listed) > 0 {
		t.Errorf("by default the report lists the inverted faces %v, expected none", listed)
	}
}
