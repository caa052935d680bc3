package model

import (
	"fmt"
	"slices"
	"strings"

	"monge/formats/dataset"
	"monge/stages"
)

// The records that the model decodes from the history. No other file in this package reads the steps.
type (
	frameRecord struct {
		Kind   string    `name:"surface"`
		Origin []float64 `name:"origin" count:"3"`
		Scale  float64   `name:"scale" range:"(0,inf)"`
		Radius float64   `name:"sphere_radius" range:"(0,inf)"`
		Flat   bool      `name:"flat"`
		Axes   []float64 `name:"frame_axes" count:"9" range:"[-2,2]"`
	}
	pointsRecord struct {
		InputAngles string `name:"input_angles"`
		IsAdapted   bool   `name:"adapted"`
	}
	proxyRecord struct {
		Reach   float64 `name:"reach" range:"(0,inf)"`
		Area    float64 `name:"stand_in_area" range:"(0,inf)"`
		Spacing float64 `name:"stand_in_spacing" range:"(0,inf)"`
		Smooth  float64 `name:"smooth" range:"(0,inf)"`
	}
	latticeRecord struct {
		Spacing          float64 `name:"spacing" range:"(0,inf)"`
		Target           float64 `name:"target_spacing" range:"(0,inf)"`
		Width            float64 `name:"width" range:"[1,inf)"`
		AllowsRegridding bool    `name:"follows_picture"`
	}
	floorRecord struct {
		Source *float64 `name:"source-floor"`
		Target *float64 `name:"target-floor"`
	}
	specRecord struct {
		Source string `name:"source"`
		Target string `name:"target"`
	}
	methodRecord struct {
		Name        string  `name:"method"`
		Order       int     `name:"order" range:"[0,6]"`
		Blur        float64 `name:"blur" range:"[0,inf)"`
		SiteCount   int     `name:"sites" range:"[0,inf)"`
		LengthScale float64 `name:"length_scale" range:"[0,inf)"`
	}
	unbalancedRecord struct {
		Length float64 `name:"unbalanced" range:"(0,inf)"`
	}
	massRecord struct {
		Source float64 `name:"source_mass" range:"(0,inf)"`
		Target float64 `name:"target_mass" range:"(0,inf)"`
	}
	mapRecord struct {
		At      string   `name:"at"`
		Inverse bool     `name:"inverse"`
		Time    *float64 `name:"time"`
		Settle  *bool    `name:"settle"`
	}
)

// decodeOptions decodes the options that a stage last ran with. They are zero if it has not run.
func decodeOptions[T any](m *Model, stage string) (record T, err error) {
	step, _ := m.Data.Step(stage)
	err = stages.DecodeOptions(step, &record)
	return record, err
}

// decodeResults is decodeOptions for the stage's results.
func decodeResults[T any](m *Model, stage string) (record T, err error) {
	step, _ := m.Data.Step(stage)
	err = stages.DecodeOptions(dataset.Step{Stage: stage, Options: step.Results}, &record)
	return record, err
}

// formatRecords returns the options and results of the named stages as text, for comparison.
func (m *Model) formatRecords(names ...string) (text string) {
	for _, stage := range names {
		step, _ := m.Data.Step(stage)
		text += fmt.Sprintf("%#v %#v\n", step.Options, step.Results)
	}
	return text
}

// formatRegridRecord returns the spacings that the densities stage recorded as text.
func (m *Model) formatRegridRecord() string {
	step, _ := m.Data.Step("densities")
	return fmt.Sprint(step.Results["spacing"], step.Results["target_spacing"])
}

func (m *Model) hasRun(stage string) bool {
	_, ran := m.Data.Step(stage)
	return ran
}

// NewMissingError returns the error for a dataset that lacks a stage's output. It names every stage that has yet to run.
func (m *Model) NewMissingError(what, stage string) error {
	order := []string{"geometry", "grid", "densities", "solve", "map"}
	commands := []string{"monge " + stage}
	for i := slices.Index(order, stage) - 1; i >= 0 && !m.hasRun(order[i]); i-- {
		commands = slices.Insert(commands, 0, "monge "+order[i])
	}
	return stages.BadInput("the dataset has no %s yet; run %s first", what, strings.Join(commands, " | "))
}

// EndsWithStage reports whether stage is the last step of the dataset's history.
func (m *Model) EndsWithStage(stage string) bool {
	history := m.Data.History
	return len(history) > 0 && history[len(history)-1].Stage == stage
}
