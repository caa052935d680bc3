package reporting

import (
	"math"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/report"
	"monge/formats/warning"
	"monge/stages/internal/tracing"
)

type results = map[string]any

// newStep returns a step with a warning for each code. No verdict can be derived from the messages.
func newStep(stage string, recorded results, codes ...warning.Code) dataset.Step {
	return dataset.Step{Stage: stage, Results: recorded, Warnings: make([]string, len(codes)), WarningCodes: codes}
}

func TestVerdictRules(t *testing.T) {
	angles := func(before, after float64) results {
		return results{"least_angle_before": before, "least_angle": after}
	}
	for _, c := range []struct {
		step  dataset.Step
		grade report.Grade
		text  string
	}{
		{newStep("solve", results{"optimal": true, "wasserstein": 0.25, "map_error": 0.003}), report.Good, "0.25. Mapped points are about 0.003"},
		{newStep("solve", results{"optimal": true, "wasserstein": 0.25, "wasserstein_error": 0.002}), report.Good, "0.25, to within about 0.002."},
		{newStep("solve", results{"optimal": true, "mass_defect": -0.05}), report.Fair, "5.0%"},
		{newStep("solve", results{"optimal": false, "mass_defect": 0.3}), report.Poor, "not certified"},
		{newStep("solve", results{"optimal": false, "wasserstein": 0.25}), report.Fair, "approximation"},
		{newStep("solve", results{"optimal": false}, warning.FlowFallback), report.Fair, "fallback"},
		{newStep("solve", results{"optimal": true, "sites": 900, "wasserstein": 0.25}), report.Good, "plan is certified"},
		{newStep("solve", results{"optimal": false, "sites": 16}), report.Fair, "sites do not resolve"},
		{newStep("map", results{"inverted_cells": 0.0, "adapted": true}), report.Good, "adapted images"},
		{newStep("map", angles(40, 30)), report.Good, "from 40° to 30°"},
		{newStep("map", angles(4, 3)), report.Good, "valid"},
		{newStep("map", angles(40, 10)), report.Fair, "--settle"},
		{newStep("map", angles(40, 1)), report.Poor, "slivers"},
		{newStep("map", angles(4, 3), warning.SliverCells), report.Fair, "thin cells"},
		{newStep("map", angles(40, 30), warning.MinAngleNotReached), report.Fair, "thin cells"},
		{newStep("map", angles(40, 30), warning.FeatureVerticesMoved), report.Fair, "corners"},
		{newStep("map", results{"inverted_cells": 3.0}), report.Poor, "3 of its cells"},
		{newStep("map", results{"inverted_cells": 0.0, "inverted_solids": 2.0}), report.Poor, "2 of its volume cells"},
		// These two steps are as releases without codes stored them.
		{dataset.Step{Stage: "solve", Warnings: []string{"no smooth optimal map was found, so this is the map of --method flow"}}, report.Fair, "fallback"},
		{dataset.Step{Stage: "map", Results: angles(4, 3), Warnings: []string{"2 cells have become slivers"}}, report.Fair, "thin cells"},
	} {
		in := &dataset.Dataset{History: []dataset.Step{c.step}}
		verdict, hasCells := gradeMesh(in)
		if !hasCells {
			verdict = gradeMap(in)
		}
		if verdict.Grade != c.grade || !strings.Contains(verdict.Summary+verdict.Reason, c.text) {
			t.Errorf("%+v: got %v, expected %s and %q", c.step, verdict, c.grade, c.text)
		}
	}
}

func TestIlluminationGradeCountsMissedAndMisplacedLight(t *testing.T) {
	for _, c := range []struct {
		trace tracing.Report
		grade report.Grade
	}{
		{tracing.Report{OnTarget: 0.99, Misplaced: 0.01}, report.Good},
		{tracing.Report{OnTarget: 1, Misplaced: 0.1}, report.Fair},
		{tracing.Report{OnTarget: 0.5}, report.Poor},
		{tracing.Report{OnTarget: 1, Misplaced: math.NaN()}, report.Poor},
	} {
		if verdict := gradeIllumination("lens", &c.trace); verdict.Grade != c.grade {
			t.Errorf("got %v, expected %s", verdict, c.grade)
		}
	}
}

func TestAdviceIsChosenByCode(t *testing.T) {
	var page report.Page
	addWarning(&page, warning.New(warning.FlowFallback, "any; text"))
	var html strings.Builder
	if err := report.Write(&html, page); err != nil {
		t.Fatal(err)
	}
	for _, expected := range []string{"any; text. <code>[flow_fallback]</code>", "run monge solve again</span>"} {
		if !strings.Contains(html.String(), expected) {
			t.Errorf("the page lacks %q", expected)
		}
	}
}
