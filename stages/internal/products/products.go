// Package products declares what each stage adds to a dataset, and so what becomes stale when a stage runs again.
// The Python package's table is generated from this one.
package products

//go:generate go test -run TestPythonTableIsCurrent -update

import (
	"slices"

	"monge/formats/dataset"
)

// A product is the tables, and the columns of nodes, that a stage adds.
type product struct {
	stage           string
	tables, columns []string
}

// products is in the pipeline's order.
var products = []product{
	{stage: "grid", tables: []string{"nodes", "grid_stand_in", "grid_stand_in_points", "grid_stand_in_edge"}},
	{stage: "densities", tables: []string{"mesh_densities", "quadrature", "mask_vertices", "mask_faces"}, columns: []string{"source", "target"}},
	{stage: "solve", tables: []string{"source_sites", "target_sites"}, columns: []string{"potential", "dual_potential"}},
	{stage: "map", tables: []string{
		"points", "points_cells", "points_cell_nodes", "points_vertex_tags", "points_arrays", "points_groups", "points_entities",
		"points_periodic_links", "points_field_data", "points_mesh_file",
	}},
}

// CloneWithoutStale returns a clone without the products of stage and of the later stages, and with the geometry stage's
// corners restored in place of the map stage's. Other tables and columns are kept. stage must be in products.
func CloneWithoutStale(in *dataset.Dataset, stage string) *dataset.Dataset {
	out := in.Clone()
	for _, p := range products[slices.IndexFunc(products, func(p product) bool { return p.stage == stage }):] {
		out.Drop(p.tables...)
		if nodes := out.Table("nodes"); nodes != nil {
			nodes.Drop(p.columns...)
		}
	}
	if corners := out.Table("geometry_corners"); corners != nil {
		out.Set("corners", corners)
		out.Drop("geometry_corners")
	} else if in.Table("points") != nil && in.Table("faces") == nil {
		out.Drop("corners")
	}
	return out
}
