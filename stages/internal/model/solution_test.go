package model

import (
	"slices"
	"testing"

	"monge/solver/transport"
	"monge/solver/tube"
	"monge/stages/internal/costs"
	"monge/stages/internal/stagetest"
	"monge/stages/internal/surfaces"
)

// encodedSolution is a solution that implements only Encode.
type encodedSolution struct {
	transport.Solution
	columns []transport.Column
}

func (s encodedSolution) Encode() []transport.Column { return s.columns }

func TestSolutionColumnsInSeparateTableRoundTrip(t *testing.T) {
	// The unit of a distance cost is radius². It is a power of two, so both conversions are exact.
	const radius, spacing, costUnit = 4, 0.25, 16
	options := surfaces.Options{Shape: "sphere", Radius: radius}
	in := stagetest.Must(RunStage(t.Context(), "geometry", nil, &options, func(d *StageOutput) error {
		d.SetBody(stagetest.Must(surfaces.Build(&options, nil)))
		return nil
	}))
	output := New(in).NewScratchOutput("grid")
	sphere := stagetest.Must(tube.Build(stagetest.Must(output.Domain()).Surfaces[0], spacing, tube.DefaultWidth))
	output.SetGrid([]*tube.Tube{sphere}, []float64{spacing * radius}, nil)
	problem := stagetest.Must(output.NewProblem(costs.Choice{}, transport.NewUniformSide(sphere), transport.NewUniformSide(sphere), nil))

	output.SetSolution(problem, encodedSolution{columns: []transport.Column{
		{Table: "sites", Name: "u", Values: []float64{1, -2, 0.5}},
		{Table: "sites", Name: "w", Values: []float64{3, 0, -1}},
	}})

	for name, expected := range map[string][]float64{"u": {1, -2, 0.5}, "w": {3, 0, -1}, "absent": nil} {
		column := transport.Column{Table: "sites", Name: name}
		err := New(output.Data).readSolutionColumn(&column, problem)
		if got := column.Values; err != nil || !slices.Equal(got, expected) {
			t.Errorf("column %s: got %v, %v, expected %v in the solver's units", name, got, err, expected)
		}
	}
	// This also detects a read that scaled the stored column in place.
	got, expected := stagetest.GetColumn(output.Data, "sites", "u"), []float64{costUnit, -2 * costUnit, 0.5 * costUnit}
	if !slices.Equal(got, expected) {
		t.Errorf("stored column u: got %v, expected %v in the user's units", got, expected)
	}
}
