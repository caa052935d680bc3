package distance

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"monge/stages"
	"monge/stages/geometry"
	"monge/stages/internal/stagetest"
)

type countingStore struct {
	entries   map[string][]byte
	saveCount int
}

func (s *countingStore) Load(kind, digest string) []byte { return s.entries[kind+digest] }

func (s *countingStore) Save(kind, digest string, data []byte) {
	s.entries[kind+digest] = data
	s.saveCount++
}

// The second mesh evicts the first one's table from the process, so that the third run must load it.
func TestLandmarkTableIsLoadedFromTheStore(t *testing.T) {
	store := &countingStore{entries: map[string][]byte{}}
	ctx := stages.WithStore(t.Context(), store)
	var matrices [][][]float64
	for _, height := range []float64{0.2, 0.3, 0.2} {
		path := filepath.Join(t.TempDir(), "fold.obj")
		text := fmt.Sprintf("v 0 0 0\nv 0 1 0\nv 1 0 %g\nv 1 1 %[1]g\nv 2 0 0\nv 2 1 0\nf 1 3 4 2\nf 3 5 6 4\n", height)
		stagetest.Must(0, os.WriteFile(path, []byte(text), 0o666))
		d := stagetest.Must(geometry.Run(ctx, geometry.Options{Shape: path}))
		matrices = append(matrices, stagetest.Must(Run(ctx, d, Options{Specs: []string{"exp(x)", "exp(-x)"}})).Matrix)
	}
	if store.saveCount != 2 || !reflect.DeepEqual(matrices[0], matrices[2]) {
		t.Errorf("saved %d tables and got %v; expected 2 tables, and equal first and last matrices", store.saveCount, matrices)
	}
}
