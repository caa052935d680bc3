package dataset

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"monge/formats/table"
)

// StageTables names every table that a built-in stage creates. [Save] removes no other table from a stage's dataset.
// The Python package's list is generated from this one.
var StageTables = []string{
	"vertices", "faces", "corners", "outline", "stand_in", "stand_in_points", "stand_in_edge",
	"cells", "cell_nodes", "vertex_tags", "arrays", "groups", "entities", "periodic_links", "field_data", "mesh_file",
	"nodes", "grid_stand_in", "grid_stand_in_points", "grid_stand_in_edge", "mesh_densities", "quadrature", "source_sites", "target_sites",
	"mask_vertices", "mask_faces", "points", "geometry_corners",
	"points_cells", "points_cell_nodes", "points_vertex_tags", "points_arrays", "points_groups", "points_entities",
	"points_periodic_links", "points_field_data", "points_mesh_file",
}

func isStageTable(name string) bool { return slices.Contains(StageTables, name) }

// selectCurrentLabels returns the labels that describe a directory's dataset. Any other table than a built-in
// stage's outlives the dataset that it was saved with, so its label counts only if no stage table has one.
func selectCurrentLabels(labels []label) []label {
	current := slices.DeleteFunc(slices.Clone(labels), func(l label) bool { return l.tables == nil || !isStageTable(l.name) })
	if len(current) == 0 {
		return labels
	}
	return current
}

// listOwnedTables returns the tables in a directory that Save may replace: the stage tables that its dataset
// lists, and the other tables that Save wrote.
func listOwnedTables(directory string) (owned []string, err error) {
	if info, err := os.Stat(directory); err != nil || !info.IsDir() {
		return nil, nil // writing reports the error, if there is one
	}
	names, empty, err := listTables(directory)
	if err != nil {
		return nil, err
	}
	var labels []label
	for _, name := range names {
		metadata := readFooterMetadata(directory, name)
		if metadata[nameKey] != name {
			continue
		}
		l, err := readLabel(metadata)
		if err != nil {
			return nil, fmt.Errorf("cannot replace %s: %w", directory, err)
		}
		labels = append(labels, l)
		if l.tables != nil && !isStageTable(name) {
			owned = append(owned, name)
		}
	}
	for _, l := range selectCurrentLabels(labels) {
		for _, name := range l.tables {
			if isStageTable(name) {
				owned = append(owned, name)
			}
		}
	}
	if owned == nil && !empty {
		return nil, newInvalidError("%s holds files but no dataset; name a new or empty directory", directory)
	}
	slices.Sort(owned)
	return slices.Compact(owned), nil
}

// omitUserTables returns d without the tables that are in the directory as the user's own files. Those files
// stay as they are, and out of the dataset's list of tables. A table that differs from its file is an error.
func omitUserTables(directory string, d *Dataset, owned []string) (*Dataset, error) {
	remaining := d.Clone()
	for _, t := range d.tables {
		path := getTablePath(directory, t.name)
		if _, err := os.Stat(path); err != nil || slices.Contains(owned, t.name) {
			continue
		}
		err := withTableFile(directory, t.name, func(r io.ReaderAt, size int64) error {
			if stored, err := table.ReadParquet(r, size); err == nil {
				stored.SetMetadata(t.table.Metadata())
				if stored.Digest() == t.table.Digest() {
					return nil
				}
			}
			return newInvalidError("%s was not written by monge as a table of this dataset, and table %q would replace it; move it away", path, t.name)
		})
		if err != nil {
			return nil, err
		}
		remaining.Drop(t.name)
	}
	return remaining, nil
}

func getTablePath(directory, name string) string { return filepath.Join(directory, name+tableSuffix) }

// IsTableFile reports whether path is a table that [Save] wrote into a dataset's directory.
func IsTableFile(path string) bool {
	name, isParquet := strings.CutSuffix(filepath.Base(path), tableSuffix)
	info, err := os.Stat(path)
	return isParquet && isTableName(name) && err == nil && info.Mode().IsRegular() && readFooterMetadata(filepath.Dir(path), name)[nameKey] == name
}
