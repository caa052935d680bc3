// Package model is the typed view of a dataset: the surface with its units, the grid, the densities, the
// solution and the mapped points. Each part has one file, which decodes it from the tables and encodes it.
package model

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"

	"monge/formats/dataset"
	"monge/solver/metric"
	"monge/stages"
	"monge/stages/internal/products"
	"monge/stages/internal/surfaces"
)

// A Model decodes the parts of a dataset on demand, and caches the expensive ones. It is not safe for concurrent use.
type Model struct {
	// Data provides the tables that the model does not decode. Only that of a StageOutput may be modified.
	Data *dataset.Dataset

	domain     *surfaces.Domain
	grid       *Grid
	sampleMesh *metric.Mesh
}

// New returns the model of a dataset. It reuses the grid that an earlier stage in this
// process cached in the dataset, unless the grid's inputs have changed since.
func New(d *dataset.Dataset) *Model {
	m := &Model{Data: d}
	if cached, ok := d.Decoded.(*cachedGrid); ok && cached.key.equal(m.computeGridKey()) {
		m.domain, m.grid = cached.grid.Domain, cached.grid
	}
	return m
}

type cachedGrid struct {
	grid *Grid
	key  gridKey
}

// A gridKey holds everything that a grid is decoded from. Columns are immutable, so they are compared by address.
type gridKey struct {
	records string
	columns []arrow.Array
}

func (a gridKey) equal(b gridKey) bool {
	return a.records == b.records && slices.Equal(a.columns, b.columns)
}

func (m *Model) computeGridKey() gridKey {
	b := gridKey{records: m.formatRecords("geometry", "grid") + m.formatRegridRecord()}
	for _, name := range m.Data.Names() {
		t := m.Data.Table(name)
		for _, column := range t.Names() {
			if name == "nodes" && slices.Contains(tubeColumns, column) || name == outlineTable || strings.Contains(name, splineTable) {
				b.columns = append(b.columns, t.Column(column))
			}
		}
	}
	return b
}

// A StageOutput is the model that a stage builds, and the record of its run. It starts as the
// stage's input, without the results of that stage and of later ones.
type StageOutput struct {
	*Model
	*stages.Recorder
}

// RunStage runs one stage on a dataset, which is nil for the first stage. options points to the
// stage's options, which are validated before work is called and recorded after it returns.
func RunStage(ctx context.Context, stage string, in *dataset.Dataset, options any, work func(*StageOutput) error) (*dataset.Dataset, error) {
	if err := stages.Prepare(options); err != nil {
		return nil, err
	}
	d := &StageOutput{&Model{Data: dataset.New()}, stages.Begin(ctx, stage, in)}
	if in != nil {
		d.Model = New(in).copyBeforeStage(stage)
	}
	if err := work(d); ctx.Err() != nil || err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	out := d.Finish(d.Data, options)
	out.Decoded = nil
	if d.grid != nil {
		out.Decoded = &cachedGrid{d.grid, d.computeGridKey()}
	}
	return out, nil
}

// NewScratchOutput returns an output for intermediate work, whose record is discarded.
func (m *Model) NewScratchOutput(stage string) *StageOutput {
	return &StageOutput{m.copyBeforeStage(stage), stages.Begin(context.Background(), stage, nil)}
}

// copyBeforeStage returns a copy without the results of stage and of later ones.
func (m *Model) copyBeforeStage(stage string) *Model {
	out := products.CloneWithoutStale(m.Data, stage)
	if stage == "grid" { // that stage may have replaced the proxy surface
		return &Model{Data: out}
	}
	copied := &Model{out, m.domain, m.grid, m.sampleMesh}
	if copied.HasMask() != m.HasMask() {
		copied.sampleMesh = nil
	}
	return copied
}
