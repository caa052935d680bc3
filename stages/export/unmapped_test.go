package export

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"monge/formats/dataset"
	"monge/formats/gifti"
	"monge/formats/meshfile"
	"monge/formats/table"
	"monge/stages/geometry"
	"monge/stages/internal/stagetest"
)

func TestFieldsOfABarycenterAreThoseOfTheVertices(t *testing.T) {
	directory := t.TempDir()
	d := stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: "rectangle"}))
	writeFields := func(name string) ([]byte, error) {
		path := filepath.Join(directory, name)
		if err := Run(t.Context(), d, Options{Kind: "fields", Output: path}); err != nil {
			return nil, err
		}
		return os.ReadFile(path)
	}
	_, err := writeFields("empty.func.gii")
	stagetest.AssertRejected(t, err, "no numeric columns")

	values := make([]float64, d.Table("vertices").Len())
	for i := range values {
		values[i] = float64(i) / 4 // exact in single precision
	}
	d.Table("vertices").SetFloats("barycenter", values)
	points := table.New()
	points.SetFloats("barycenter", []float64{1})
	d.Set("points", points)
	d.History = append(d.History, dataset.Step{Stage: "barycenter"})
	for _, name := range []string{"a.vtp", "a.vtu", "a.vtk", "a.ply"} {
		m := stagetest.Must(meshfile.Read(name, stagetest.Must(writeFields(name))))
		if a := m.FindArray("barycenter"); !slices.Equal(a, values) || m.FaceCount() == 0 {
			t.Errorf("%s: got %d faces and %d arrays; expected the surface with the array barycenter", name, m.FaceCount(), len(m.Arrays))
		}
	}
	if got := stagetest.Must(gifti.ReadValues(stagetest.Must(writeFields("a.func.gii")), "barycenter", len(values))); !slices.Equal(got.Values, values) {
		t.Error("a.func.gii: the values differ from those of the column barycenter")
	}
	_, err = writeFields("a.surf.gii")
	stagetest.AssertRejected(t, err, ".func.gii")
	values[1] = 1e39
	d.Table("vertices").SetFloats("barycenter", values)
	_, err = writeFields("large.func.gii")
	stagetest.AssertRejected(t, err, "single precision")
}
