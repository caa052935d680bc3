package distance

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow/array"

	"monge/formats/atomicfile"
	"monge/formats/dataset"
	"monge/formats/table"
	"monge/stages"
	"monge/stages/internal/measure"
	"monge/stages/internal/meshtable"
)

// computeDistances returns pairsTable, which holds the matrix in row-major order, and for --gradient gradientTable.
const pairsTable, gradientTable = "pairs", "gradient"

func encodeGradients(gradients [2][]float64) *table.Table {
	var numbers, indices []int32
	for side, gradient := range gradients {
		for index := range int32(len(gradient)) {
			numbers, indices = append(numbers, int32(side+1)), append(indices, index)
		}
	}
	t := table.New()
	t.SetInts("density", numbers)
	t.SetInts("index", indices)
	t.SetFloats("gradient", slices.Concat(gradients[:]...))
	return t
}

func encodeMatrix(matrix [][]measure.Distance, isUnbalanced bool) *dataset.Dataset {
	var values, errs, masses []float64
	var methods []string
	for _, d := range slices.Concat(matrix...) {
		values, errs, methods = append(values, d.Value), append(errs, d.Error), append(methods, d.Method)
		masses = append(masses, d.TransportedMass)
	}
	t := table.New()
	t.SetFloats("wasserstein", values)
	t.SetFloats("error", errs)
	if isUnbalanced {
		t.SetFloats("transported_mass", masses)
	}
	t.SetColumn("method", meshtable.NewStringColumn(methods))
	result := dataset.New()
	result.Set(pairsTable, t)
	return result
}

func decodeReport(result *dataset.Dataset, names []string) (*Report, error) {
	t, n := result.Table(pairsTable), len(names)
	if t == nil || t.Len() != n*n {
		return nil, fmt.Errorf("the table pairs does not hold the distances of %d densities", n)
	}
	values, errValues := t.Floats("wasserstein")
	errs, errErrs := t.Floats("error")
	if err := cmp.Or(errValues, errErrs); err != nil {
		return nil, err
	}
	column, ok := t.Column("method").(*array.String)
	if !ok {
		return nil, errors.New("the table pairs lacks the text column method")
	}
	methods := make([]string, n*n)
	for i := range methods {
		methods[i] = column.Value(i)
	}
	report := &Report{Names: slices.Clone(names), Matrix: splitRows(values, n), Errors: splitRows(errs, n), Methods: splitRows(methods, n)}
	if masses, err := t.Floats("transported_mass"); err == nil {
		report.TransportedMasses = splitRows(masses, n)
	}
	return report, nil
}

func splitRows[T any](values []T, n int) [][]T { return slices.Collect(slices.Chunk(values, n)) }

var writers = map[string]func(io.Writer, *table.Table) error{".csv": table.WriteCSV, ".parquet": table.WriteParquet, ".arrow": table.WriteArrow}

func selectWriter(path string) func(io.Writer, *table.Table) error {
	return writers[strings.ToLower(filepath.Ext(path))]
}

// save writes the square matrix after a column of names. A name that repeats is numbered, as columns must differ.
func (r *Report) save(path string) error {
	const nameColumn = "name"
	var labels []string
	used := stages.UniqueNames{nameColumn: true}
	for _, name := range r.Names {
		labels = append(labels, used.Add(strings.ToValidUTF8(name, "\uFFFD")))
	}
	t := table.New()
	t.SetColumn(nameColumn, meshtable.NewStringColumn(labels))
	for i, label := range labels {
		t.SetFloats(label, r.Matrix[i]) // which is symmetric
	}
	return saveTable(path, t)
}

func saveTable(path string, t *table.Table) error {
	return atomicfile.Write(path, func(w io.Writer) error { return selectWriter(path)(w, t) })
}
