package reporting

import (
	"fmt"
	"math"
	"slices"

	"monge/formats/dataset"
	"monge/formats/report"
	"monge/formats/warning"
	"monge/stages/internal/tracing"
)

// A verdict grades one aspect of a result as good, fair or poor: the transport map, the moved mesh, or the
// illumination that a mirror or lens produces. Each aspect has a table of rules in this file, and the first rule
// whose condition holds decides. Conditions test recorded results and warning codes, never the text of a message.

// The thresholds of the verdicts. docs/stages/export.md states them for users.
const (
	// The mass defect is the fraction of the mass that the discretization gains or loses. These values duplicate
	// method.MaxMassDefect, above which the solve stage warns, and method.MaxCertifiedDefect, above which it does not certify.
	maxGoodMassDefect = 0.02
	maxFairMassDefect = 0.1

	// A cell with an angle below minGoodAngle, in degrees, is poorly conditioned. Below minFairAngle the verdict
	// calls it a sliver. The warning SliverCells has a higher threshold, mapper.sliverAngle, and is graded as thin cells.
	minGoodAngle = 15
	minFairAngle = 5
	// The map is responsible for a small angle only if it reduces the mesh's minimum angle to less than
	// this fraction of the input's.
	minAngleRatio = 0.5

	// An image is faithful if at most maxGoodLightError of the light is in error, and recognizable up to maxFairLightError.
	maxGoodLightError = 0.05
	maxFairLightError = 0.15
)

// A rule is a row of a decision table: a condition, and the verdict that follows from it.
type rule struct {
	condition       bool
	grade           report.Grade
	summary, reason string
}

// otherwise is the condition of the last rule of every table.
const otherwise = true

// applyFirstRule returns the verdict of the first rule whose condition is true.
func applyFirstRule(rules []rule) report.Verdict {
	first := rules[slices.IndexFunc(rules, func(r rule) bool { return r.condition })]
	return report.Verdict{Grade: first.grade, Summary: first.summary, Reason: first.reason}
}

// gradeMap returns the verdict on the transport map. The table says whether the map is optimal; a large
// mass defect then lowers the grade, whichever rule applied.
func gradeMap(in *dataset.Dataset) report.Verdict {
	solveStep, _ := in.Step("solve")
	isFallback := solveStep.HasWarning(warning.FlowFallback)
	isCertified := in.Result("optimal") == true
	isPlan := in.Result("sites") != nil
	hasDistance := in.Result("wasserstein") != nil

	verdict := applyFirstRule([]rule{
		{isFallback, report.Fair, "This is a fallback, not the optimal map.", "It transports the source to the target, but not at the minimum cost, so it gives no distance."},
		{isCertified && isPlan, report.Good, "The plan is certified optimal.", describeAccuracy(in) + " Its map may be discontinuous."},
		{isCertified, report.Good, "The map is certified optimal.", describeAccuracy(in)},
		{isPlan, report.Fair, "The plan is not certified optimal.", "Its sites do not resolve the densities, so it gives no distance."},
		// The solve stage records a distance only for a certified map, so this rule does not match its current output.
		{hasDistance, report.Fair, "The map is not certified optimal.", "Its distance is an approximation."},
		{otherwise, report.Fair, "The map is not certified optimal.", "Its cost may not be the minimum, so it gives no distance."},
	})

	signedDefect, _ := in.Number("mass_defect")
	massDefect := math.Abs(signedDefect)
	if massDefect > maxGoodMassDefect {
		verdict.Grade = report.Fair
		verdict.Reason += " The grid is too coarse: the mass defect is " + formatPercent(massDefect) + "."
	}
	if massDefect > maxFairMassDefect {
		verdict.Grade = report.Poor
	}
	return verdict
}

// describeAccuracy states the distance and the error estimates, omitting any that were not recorded.
func describeAccuracy(in *dataset.Dataset) (text string) {
	if distance, ok := in.Number("wasserstein"); ok {
		text = fmt.Sprintf("The Wasserstein distance is %.4g", distance)
		if distanceError, ok := in.Number("wasserstein_error"); ok {
			text += fmt.Sprintf(", to within about %.2g", distanceError)
		}
		text += "."
	}
	if mapError, ok := in.Number("map_error"); ok {
		text += fmt.Sprintf(" Mapped points are about %.2g from their exact images.", mapError)
	}
	return text
}

// gradeMesh returns the verdict on the moved mesh. It returns false if neither a minimum angle nor a count of
// inverted cells was recorded: the map stage has not run, or the mapped points have no cells.
func gradeMesh(in *dataset.Dataset) (report.Verdict, bool) {
	minAngle, hasAngles := in.Number("least_angle")
	invertedCells, hasInvertedCount := in.Number("inverted_cells")
	if !hasAngles && !hasInvertedCount {
		return report.Verdict{}, false
	}
	// A result that was not recorded is 0, which satisfies none of the conditions.
	inputMinAngle, _ := in.Number("least_angle_before")
	invertedVolumeCells, _ := in.Number("inverted_solids")
	isDegraded := minAngle < minAngleRatio*inputMinAngle
	mapStep, _ := in.Step("map")

	const noneInverted = "No cell is inverted."
	verdict := applyFirstRule([]rule{
		{invertedCells > 0, report.Poor, "The moved mesh is tangled.", fmt.Sprintf("The map inverts %.0f of its cells.", invertedCells)},
		{invertedVolumeCells > 0, report.Poor, "The moved mesh is tangled.", fmt.Sprintf("The map inverts %.0f of its volume cells.", invertedVolumeCells)},
		{isDegraded && minAngle < minFairAngle, report.Poor, "The moved mesh has slivers.", noneInverted},
		{isDegraded && minAngle < minGoodAngle, report.Fair, "The moved mesh has thin cells.", noneInverted},
		// The map stage compares each cell with its original, so it finds slivers that the minimum angle hides.
		{mapStep.HasWarning(warning.SliverCells), report.Fair, "The moved mesh has thin cells.", noneInverted},
		{mapStep.HasWarning(warning.MinAngleNotReached), report.Fair, "The moved mesh has thin cells.", noneInverted},
		{mapStep.HasWarning(warning.FeatureVerticesMoved), report.Fair, "The moved mesh does not preserve its corners or edges.", noneInverted},
		{mapStep.HasWarning(warning.TargetNotReached), report.Fair, "The moved mesh is valid, but falls short of the target.", noneInverted},
		{otherwise, report.Good, "The moved mesh is valid.", noneInverted},
	})

	if hasAngles {
		verdict.Reason += fmt.Sprintf(" The minimum angle changes from %.3g° to %.3g°.", inputMinAngle, minAngle)
	}
	if in.Result("adapted") == true {
		verdict.Reason += " Its vertices are at the adapted images, since the transport map's may not make a valid mesh."
	}
	isOptimized := mapStep.Options["settle"] == true || mapStep.HasWarning(warning.TargetNotReached) || mapStep.HasWarning(warning.MinAngleNotReached)
	if verdict.Grade != report.Good && !isOptimized {
		verdict.Reason += " Try monge map --settle."
	}
	return verdict, true
}

// gradeIllumination returns the verdict on a ray trace of an optical element, whose noun is "mirror" or "lens".
// The light error is the larger of two fractions: of the light that misses the target, and of the light
// on the target that is in the wrong bin. An error of NaN is graded poor.
func gradeIllumination(noun string, trace *tracing.Report) report.Verdict {
	missedFraction := 1 - trace.OnTarget
	lightError := max(missedFraction, trace.Misplaced)
	reason := fmt.Sprintf("Of the light in the aperture, %s reaches the target, and %s of that is misplaced, in %d×%d bins.",
		formatPercent(trace.OnTarget), formatPercent(trace.Misplaced), trace.Bins[0], trace.Bins[1])

	verdict := applyFirstRule([]rule{
		{lightError <= maxGoodLightError, report.Good, "The " + noun + " reproduces the target.", reason},
		{lightError <= maxFairLightError, report.Fair, "The " + noun + " reproduces the target approximately.", reason},
		{otherwise, report.Poor, "The " + noun + " does not reproduce the target well.", reason},
	})

	if trace.FirstBounce {
		verdict.Reason += " The mirror encloses its lamp, so this is the first bounce only."
	}
	if trace.Misplaced > maxGoodLightError {
		verdict.Reason += " A finer grid, or a blurred target, misplaces less."
	}
	if missedFraction > maxGoodLightError {
		verdict.Reason += " monge trace reports where the rest goes."
	}
	return verdict
}

func formatPercent(fraction float64) string { return fmt.Sprintf("%.1f%%", 100*fraction) }
