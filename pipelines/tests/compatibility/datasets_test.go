package compatibility

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/formats/table"
)

const (
	// The map of a stored potential differs only by the tolerances of its own searches.
	storedTolerance = 1e-8
	// A ray that crosses into the next bin moves 1/20,000 of the light, and a few may.
	tracedTolerance = 1e-3
)

// TestReleasedDatasets opens every dataset that a release's datasets.sh wrote, and runs the later stages on it.
func TestReleasedDatasets(t *testing.T) {
	buildProgram()
	for release, expectedCount := range map[string]int{"7fea6ec": 54, "ac01ee6": 30} {
		t.Run(release, func(t *testing.T) {
			unpackArchive(t, filepath.Join("testdata", release, "datasets.tar.xz"))
			count := 0
			for _, path := range must(filepath.Glob("*/map.json")) {
				count += testFixture(t, filepath.Dir(path))
			}
			if count != expectedCount {
				t.Errorf("found %d datasets, expected %d", count, expectedCount)
			}
		})
	}
}

// A fixture is a directory with one problem: each stage's arguments and info, and some stages' datasets.
type fixture struct {
	directory string
	results   map[string]any // the output of info --json after map
	points    *table.Table
	reference reference
}

// testFixture returns the number of stored datasets in directory.
func testFixture(t *testing.T, directory string) (datasetCount int) {
	f := fixture{
		directory: directory,
		results:   readJSON(filepath.Join(directory, "map.json")),
		points:    readTable(filepath.Join(directory, "points.arrow")),
		reference: references[directory](),
	}
	for stageIndex, stage := range stageNames {
		for _, name := range []string{stage + ".arrows", stage} {
			path := filepath.Join(directory, name)
			if !fileExists(path) {
				continue
			}
			datasetCount++
			t.Run(directory+"/"+name, func(t *testing.T) {
				checkOpens(t, path, stageIndex)
				f.checkLaterStages(t, path, stageIndex)
			})
		}
	}
	if !fileExists(filepath.Join(directory, "geometry.args")) { // It is another method on the sphere's problem.
		t.Run(directory+"/sphere", func(t *testing.T) { f.checkLaterStages(t, "sphere/densities.arrows", solveIndex-1) })
	}
	return datasetCount
}

// checkOpens checks that the dataset opens with everything that was written, and that info reports the same.
func checkOpens(t *testing.T, path string, stageIndex int) {
	directory := filepath.Dir(path)
	d := must(dataset.Open(path))
	checkTables(t, d, readInfo(directory, stageNames[stageIndex]))
	if stageIndex+1 < len(stageNames) {
		checkDigest(t, d, readInfo(directory, stageNames[stageIndex+1]))
	}
	expected := readJSON(filepath.Join(directory, stageNames[stageIndex]+".json"))
	checkContains(t, "info", parseJSON(runMonge(t, nil, "info", "--json", path)), expected, 0)
}

// checkLaterStages runs the stages after stageIndex on the dataset at path. A stored solution must map as it did.
// A new solution, or a newly optimized mesh, is compared with the true solution instead.
func (f fixture) checkLaterStages(t *testing.T, path string, stageIndex int) {
	var stream, solved []byte
	input := []string{"-i", path}
	for _, stage := range stageNames[min(stageIndex+1, len(stageNames)-1):] { // A mapped dataset is mapped again.
		stream = runMonge(t, stream, append(f.readArguments(stage), input...)...)
		input = nil
		if stage == "solve" {
			solved = stream
		}
	}
	results := parseJSON(runMonge(t, stream, "info", "--json"))
	runMonge(t, stream, "export", "table", "-o", "points.arrow")
	points := readTable("points.arrow")
	f.checkSchema(t, results, points)

	if stageIndex < solveIndex || slices.Contains(f.readArguments("map"), "--settle") {
		f.checkAccuracy(t, results, points)
	} else {
		if results["adapted"] == true && f.results["adapted"] == nil {
			f.replaceAdaptedKeys(t, path, results)
		}
		f.checkUnchanged(t, results, points)
	}
	if stageIndex <= solveIndex {
		f.checkOptic(t, path, solved)
	}
}

// replaceAdaptedKeys handles a mesh that map now adapts by default. The stored least_angle must equal that of --settle=false.
// The stored unevenness ignored the differences across interfaces, so it is only an upper bound for the adapted mesh's.
func (f fixture) replaceAdaptedKeys(t *testing.T, path string, results map[string]any) {
	plain := runMonge(t, nil, append(f.readArguments("map"), "--settle=false", "-i", path)...)
	results["least_angle"] = parseJSON(runMonge(t, plain, "info", "--json"))["least_angle"]
	stored, isStored := f.results["unevenness"].(float64)
	if actual := results["unevenness"].(float64); isStored && !(actual <= stored) {
		t.Errorf("unevenness is %g, expected at most the stored %g", actual, stored)
	}
	results["unevenness"] = f.results["unevenness"]
}

// readArguments returns a stage's command line. It names the stored method, so that the default may change.
func (f fixture) readArguments(stage string) []string {
	text := must(os.ReadFile(filepath.Join(f.directory, stage+".args")))
	arguments := strings.Split(strings.TrimSpace(string(text)), "\n")
	if stage == "solve" && !slices.Contains(arguments, "--method") {
		arguments = append(arguments, "--method", f.results["method"].(string))
	}
	return arguments
}

// checkSchema checks that every stored result key, recorded option, table and column still exists with its type.
func (f fixture) checkSchema(t *testing.T, results map[string]any, points *table.Table) {
	for key, expected := range f.results {
		// checkAccuracy decides whether wasserstein may be absent.
		if key != "wasserstein" && reflect.TypeOf(results[key]) != reflect.TypeOf(expected) {
			t.Fatalf("%s is %v, expected a %T", key, results[key], expected)
		}
	}
	actual, expected := convertToInfo(results), convertToInfo(f.results)
	for name, stored := range expected.Tables {
		for _, column := range stored.Columns {
			if !slices.Contains(actual.Tables[name].Columns, column) {
				t.Errorf("table %s lacks the column %s", name, column)
			}
		}
	}
	if len(actual.History) != len(expected.History) {
		t.Fatalf("the history has %d steps, expected %d", len(actual.History), len(expected.History))
	}
	for i, step := range expected.History {
		for key, value := range dropUnrecordedDefaults(step.Options, actual.History[i].Options) {
			if option := actual.History[i].Options[key]; reflect.TypeOf(option) != reflect.TypeOf(value) {
				t.Errorf("the %s option %s is %v, expected a %T", step.Stage, key, option, value)
			}
		}
	}
	if points.Len() != f.points.Len() {
		t.Fatalf("mapped %d points, expected %d", points.Len(), f.points.Len())
	}
	for _, name := range f.points.Names() {
		if !points.Has(name) || points.Column(name).DataType().ID() != f.points.Column(name).DataType().ID() {
			t.Fatalf("the column %s is missing or has another type", name)
		}
	}
}

// dropUnrecordedDefaults returns the released options, without the defaults that a stage now records only if they are given.
func dropUnrecordedDefaults(released, actual map[string]any) map[string]any {
	options := maps.Clone(released)
	for key, value := range map[string]any{"source-floor": 1e-3, "target-floor": 1e-3, "time": 1.0, "tol": 1e-4} {
		if options[key] == value && actual[key] == nil {
			delete(options, key)
		}
	}
	return options
}

// checkUnchanged compares the map of a stored solution with the stored map.
func (f fixture) checkUnchanged(t *testing.T, results map[string]any, points *table.Table) {
	for key, expected := range f.results {
		if key != "history" && key != "tables" { // They have digests, and may gain columns.
			checkContains(t, key, results[key], expected, storedTolerance)
		}
	}
	for i, step := range convertToInfo(f.results).History {
		options := convertToInfo(results).History[i].Options
		checkContains(t, step.Stage+" options", options, dropUnrecordedDefaults(step.Options, options), storedTolerance)
	}
	for _, name := range f.points.Names() {
		checkContains(t, name, must(points.Floats(name)), must(f.points.Floats(name)), storedTolerance)
	}
}

// checkOptic exports and traces the fixture's mirror or lens, if it has one. It takes the new solution, or if that
// is nil the stored one at path.
func (f fixture) checkOptic(t *testing.T, path string, solved []byte) {
	for _, kind := range []string{"reflector", "lens"} {
		reportPath := filepath.Join(f.directory, kind+".json")
		if !fileExists(reportPath) {
			continue
		}
		if solved != nil {
			path = "solved.arrows"
			must(0, os.WriteFile(path, solved, 0o666))
		}
		export := []string{"export", kind, "-o", "optic.ply"}
		trace := []string{"trace", "optic.ply", "-i", path, "--bins", "8x8", "--rays", "20000", "--json"}
		if layout := fmt.Sprint(f.readArguments("geometry")); !strings.Contains(layout, "--distance") && !strings.Contains(layout, "--plate") {
			export = append(export, "--distance", "30")
			trace = append(trace, "--far-field")
		}
		runMonge(t, runMonge(t, nil, "map", "-i", path), export...)
		report := parseJSON(runMonge(t, nil, trace...))
		if solved == nil {
			checkContains(t, "trace", report, readJSON(reportPath), tracedTolerance)
		} else {
			// The true optic misplaces no light. 20,000 independent rays in 64 bins misplace √(64/20,000)/√(2π) = 2.3%.
			checkError(t, "misplaced light", report["misplaced"].(float64), 0.023+f.getTolerance())
		}
	}
}
