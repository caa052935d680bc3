package reporting

import (
	"strings"
	"testing"

	"monge/formats/dataset"
)

func TestReportCommands(t *testing.T) {
	got := formatPipeline([]dataset.Step{
		{Stage: "geometry", Options: map[string]any{"shape": "implicit", "definition": "-1+x^2", "bounds": []float64{-1, -2, -3, 1, 2, 3}}},
		{Stage: "grid", Options: map[string]any{"nodes": 2e6}},
		{Stage: "mine\nls"},
		{Stage: "map", Options: map[string]any{"at": "it's.csv", "inverse": true, "time": 1.0}},
	}, Options{Output: "out/a b.html"})
	expected := `monge geometry --bounds=-1,-2,-3,1,2,3 -- implicit '-1+x^2' |
monge grid --nodes 2000000 |
# here another program ran, as "mine\nls"
monge map --at 'it'\''s.csv' --inverse --time 1 |
monge export report '--output=a b.html'`
	if got != expected {
		t.Errorf("got\n%s\nwant\n%s", got, expected)
	}
}

func TestReportCommandsDisambiguateFileNames(t *testing.T) {
	for digest, expected := range map[string]string{"1": "--source x.png --target x.png", "2": "--source source/x.png --target target/x.png"} {
		options := map[string]any{"source": "x.png", "target": "x.png"}
		got := formatPipeline([]dataset.Step{{Stage: "densities", Options: options, Inputs: map[string]string{"source": "1", "target": digest}}}, Options{Output: "a.html"})
		if !strings.Contains(got, expected) || strings.HasPrefix(got, "#") != (digest == "2") || options["source"] != "x.png" {
			t.Errorf("got\n%s\nexpected %s, and the history unchanged: %v", got, expected, options)
		}
	}
}
