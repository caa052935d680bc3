package runner

import (
	"maps"
	"slices"

	"monge/stages"
)

// The keys of a step that are not options of its stage.
const (
	commandKey = "command"
	inputKey   = "input"
	outputKey  = "output" // which a last stage does declare
	forceKey   = "force"  // likewise; also a key of the file, for all its steps
)

// outputKeys name what a step writes.
var outputKeys = []string{outputKey, "ies", "gradient"}

func isOutput(key string) bool { return slices.Contains(outputKeys, key) }

// A setting is an option's value in command-line syntax.
type setting struct {
	text     string
	items    []string // if it was a list
	location location
}

// A step is one use of a stage, or of an external command that replaces it.
type step struct {
	stage    stages.Stage
	settings map[string]setting
	location location
}

func newStep(stage stages.Stage, at location) step { return step{stage, map[string]setting{}, at} }

func (s step) clone() step { return step{s.stage, maps.Clone(s.settings), s.location} }

func (s step) get(key string) string { return s.settings[key].text }

func (s step) isExternal() bool { return s.get(commandKey) != "" }

// getOptionValues returns the options in the form that [stages.Stage.Bind] takes.
func (s step) getOptionValues() map[string]string {
	values := map[string]string{}
	for _, o := range s.stage.Options() {
		maps.Insert(values, o.NameItems(s.getValues(o)...))
	}
	return values
}

// getValues returns an option's text, if it is set, or the items of a positional list, which may contain commas.
func (s step) getValues(o stages.Option) []string {
	switch value, ok := s.settings[o.Name]; {
	case !ok:
		return nil
	case o.List && value.items != nil:
		return value.items
	default:
		return []string{value.text}
	}
}

// isListOption reports whether a stage's key is a list of positional arguments.
func isListOption(stage stages.Stage, key string) bool {
	return slices.ContainsFunc(stage.Options(), func(o stages.Option) bool { return o.Name == key && o.List })
}

func (s step) listOutputs() (outputs []setting) {
	for _, key := range outputKeys {
		if value, ok := s.settings[key]; ok {
			outputs = append(outputs, value)
		}
	}
	return outputs
}

func listKeys(stage stages.Stage) (keys []string) {
	for _, o := range stage.Options() {
		keys = append(keys, o.Name)
	}
	if !stage.First {
		keys = append(keys, inputKey)
	}
	if !stage.Last {
		keys = append(keys, outputKey, forceKey)
	}
	return append(keys, commandKey)
}

func checkKey(stage stages.Stage, key string, at location) error {
	if keys := listKeys(stage); !slices.Contains(keys, key) {
		return at.rejectUnknownName(stage.Name+" option", key, keys)
	}
	return nil
}

// findStageIndex returns a stage's index in allStages, or -1.
func findStageIndex(name string) int {
	return slices.IndexFunc(allStages, func(s stages.Stage) bool { return s.Name == name })
}

func listStageNames() (names []string) {
	for _, stage := range allStages {
		names = append(names, stage.Name)
	}
	return names
}

// splitLastSteps separates the steps that return a dataset from the last stages, which write files.
func splitLastSteps(steps []step) (chain, lastSteps []step) {
	i := slices.IndexFunc(steps, func(s step) bool { return s.stage.Last })
	if i < 0 {
		return steps, nil
	}
	return steps[:i], steps[i:]
}
