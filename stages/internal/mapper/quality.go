package mapper

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"monge/formats/warning"
	"monge/solver/meshopt"
	"monge/solver/vec"
)

// A sliver has an angle below sliverAngle degrees and below sliverFraction of its original minimum. Finite elements lose accuracy from about there.
const sliverAngle, sliverFraction = 10, 0.5

// suggestSettle returns the advice that makes map keep a mesh's constraints.
func (mp *Mapper) suggestSettle() string {
	switch {
	case mp.options.isPlain():
		return "omit --settle=false"
	case mp.options.getTime() != 1:
		return "give --settle in place of --time"
	}
	return "add --settle"
}

// reportQuality records the state of the mesh that export moved will write, and warns of its defects. userPoints are its vertices.
func (mp *Mapper) reportQuality(query *QueryPoints, m *movement, userPoints []vec.V, isAdapted bool) {
	invertedCount := 0
	if m.invertedCount > 0 {
		invertedCount = len(mp.findInverted(query.mesh, userPoints, query.isInputMesh))
	}
	mp.reportInverted(invertedCount, query.mesh.FaceCount())
	if mp.start.Tube != mp.end.Tube {
		return
	}
	welded, points := query.welded, mp.sphere.projectMoved(query, m.points)
	minAngle, isUsersMesh := meshopt.FindMinAngle(points, welded.Cells), query.isInputMesh || query.isFromFile
	mp.output.SetResult("least_angle_before", meshopt.FindMinAngle(welded.Points, welded.Cells))
	mp.output.SetResult("least_angle", minAngle)
	before, after := mp.measureSizeErrors(query, m)
	if !math.IsNaN(before.Overall + after.Overall) { // NaN if no cell has any area
		mp.output.SetResult("unevenness_before", before.WithinPatches)
		mp.output.SetResult("unevenness", after.WithinPatches)
	}
	// A smaller shortfall moves no vertex visibly.
	if maxShortfall := 0.02; query.timeShortfall > maxShortfall {
		mp.output.Warn(warning.TargetNotReached, "the mesh falls short of the target: it follows %.0f%% of the transport, because more would invert cells; use a finer mesh, or give monge densities a lower --target-contrast or a --target-blur", 100*(1-query.timeShortfall))
	}
	switch {
	case mp.canAdapt() && mp.keepsFeatures(query):
		if minAngle < mp.options.MinAngle {
			mp.output.Warn(warning.MinAngleNotReached, "the minimum angle is %.3g°, below --min-angle %g; a sharp corner or a narrow feature constrains its cells, so remesh there", minAngle, mp.options.MinAngle)
		}
		if mp.options.getTime() == 1 {
			mp.warnOfShortfall(query, before, after, isAdapted)
		}
	case isUsersMesh && mp.solution.IsDistance: // an optic's mesh only samples rays
		mp.warnOfSlivers(meshopt.MinAngles(welded.Points, welded.Cells), meshopt.MinAngles(points, welded.Cells))
		if displacedCount, featureCount := query.countDisplaced(m.points); displacedCount > 0 {
			mp.output.Warn(warning.FeatureVerticesMoved, "%d of %d vertices on corners, boundaries, creases and interfaces have left them; %s to keep them there", displacedCount, featureCount, mp.suggestSettle())
		}
	}
}

func (mp *Mapper) reportInverted(invertedCount, cellCount int) {
	mp.output.SetResult("inverted_cells", invertedCount)
	if invertedCount == 0 || mp.solution.Grid.Optics != nil { // rays may cross within a cell of a mirror, and do no harm
		return
	}
	advice := "smooth the densities with monge densities --target-blur"
	if mp.solution.IsDistance && mp.options.isPlain() {
		advice = mp.suggestSettle() + ", or " + advice
	}
	mp.output.Warn(warning.InvertedCells, "%d of %d cells are inverted, where the map or the surface bends sharply within a cell; %s", invertedCount, cellCount, advice)
}

func (mp *Mapper) warnOfSlivers(anglesBefore, anglesAfter []float64) {
	sliverCount := 0
	for i, angle := range anglesAfter {
		if angle < min(sliverAngle, sliverFraction*anglesBefore[i]) {
			sliverCount++
		}
	}
	if sliverCount > 0 {
		mp.output.Warn(warning.SliverCells, "%d cells have become slivers, and the minimum angle has gone from %.3g° to %.3g°; %s to preserve the cells' quality",
			sliverCount, floats.Min(anglesBefore), floats.Min(anglesAfter), mp.suggestSettle())
	}
}

// warnOfShortfall warns if much of the difference between the cells' sizes and the target remains, and names the main constraint.
func (mp *Mapper) warnOfShortfall(query *QueryPoints, before, after meshopt.SizeError, isAdapted bool) {
	// Sizes within 10% serve any purpose.
	const minSizeError, minRemainingFraction, minConstrainedFraction = 0.1, 0.5, 0.5
	if !(after.Overall > max(minSizeError, minRemainingFraction*before.Overall)) {
		return
	}
	features := query.welded.getFeatures()
	constrainedCount, vertexCount := features.CountConstrainedVertices()
	dividers, advice := "creases", "remesh it with more vertices between its features, or raise --crease-angle if those edges may be rounded"
	if names := query.welded.regionNames; names != nil {
		dividers, advice = "interfaces and creases", fmt.Sprintf("if the borders of %s need not stay, give --interfaces none", strings.Join(names, ", "))
	}
	reason := "the cells cannot change their sizes further without angles below their bounds; lower --min-angle, or refine the mesh"
	switch {
	case query.isReduced:
		reason = "moving further would invert cells in the volume's interior, at a curved edge or at a thin part; refine the mesh there, or give monge densities a lower --target-contrast"
	case !isAdapted && after.WithinPatches >= after.Overall/math.Sqrt2:
		reason = "the map does not resolve the differences between neighboring cells; add --settle, use a finer grid, or blur the target"
	case float64(constrainedCount) > minConstrainedFraction*float64(vertexCount):
		reason = fmt.Sprintf("%d of %d vertices lie on corners, boundaries, creases and interfaces, which they cannot leave; %s", constrainedCount, vertexCount, advice)
	case features.CountPatches() > 1 && (query.welded.regionNames != nil || after.WithinPatches < after.Overall/math.Sqrt2):
		reason = fmt.Sprintf("%s divide the mesh into %d patches, which cannot exchange cells; %s", dividers, features.CountPatches(), advice)
	}
	mp.output.Warn(warning.TargetNotReached, "the mesh falls short of the target: its cells' sizes are off by an rms factor of %.2f, against %.2f before it moved, because %s",
		math.Exp(after.Overall), math.Exp(before.Overall), reason)
}
