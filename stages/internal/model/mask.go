package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"monge/formats/table"
	"monge/formats/warning"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/topology"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/surfaces"
)

// The part of the surface that lies inside a mask is stored as a mesh, in tables like vertices and faces.
const maskVerticesTable, maskFacesTable = "mask_vertices", "mask_faces"

// MaskResolution is the width of the smallest part of a mask that is always found, relative to the square root of the surface's
// area. On the sphere it is half a degree.
const MaskResolution = 1.0 / 400

// HasMask reports whether the densities are confined to a part of the surface, which SampleMesh then covers.
func (m *Model) HasMask() bool { return m.Data.Table(maskFacesTable) != nil }

// UsesSampleMesh reports whether the input densities are sampled at the points of SampleMesh, instead of a shape's quadrature.
func (m *Model) UsesSampleMesh() bool { return m.domain.Chart == nil || m.HasMask() }

// CopyMask gives the model the mask of another on the same surface, or none if that has none.
func (m *Model) CopyMask(other *Model) {
	m.Data.Drop(maskVerticesTable, maskFacesTable)
	if m.sampleMesh = other.sampleMesh; other.HasMask() {
		m.Data.Set(maskVerticesTable, other.Data.Table(maskVerticesTable))
		m.Data.Set(maskFacesTable, other.Data.Table(maskFacesTable))
	}
}

// SetMask confines the densities to a region.
func (d *StageOutput) SetMask(region trimesh.Region) error {
	whole, err := d.ReadSurfaceMesh()
	if err != nil {
		return err
	}
	project := func(x vec.V) vec.V { return x }
	if d.domain.Chart != nil { // whose mesh has only its vertices on the surface
		project = (&InputSurface{model: d.Model}).Project
	}
	clipped := whole.Clip(func() func(vec.V) bool {
		contains := region()
		return func(x vec.V) bool { return contains(project(x)) }
	}, MaskResolution*math.Sqrt(whole.Area()))
	if len(clipped.Triangles) == 0 {
		return stages.BadInput("--mask leaves no part of the surface; give one that is above 0 where mass may lie, or with --mask-invert where it may not")
	}
	kept := d.selectMainComponents(clipped)
	vertices := table.New()
	meshtable.SetVectorColumns(vertices, "", parallel.Map(len(kept.Points), func(v int) vec.V { return d.domain.ToUser(project(kept.Points[v])) }))
	d.Data.Set(maskVerticesTable, vertices)
	d.Data.Set(maskFacesTable, newFacesTable(kept.Triangles))
	d.sampleMesh = nil
	d.SetResult("mask_area", kept.Area()*d.domain.Scale*d.domain.Scale)
	return nil
}

// selectMainComponents returns the largest components of a mesh, without unused points.
func (d *StageOutput) selectMainComponents(m trimesh.Mesh) trimesh.Mesh {
	// Each component needs sites on a plan's first level. A speck of under minAreaFraction is an artifact of the mask's pixels.
	const maxCount, minAreaFraction, maxSilentLoss = 48, 1e-4, 2e-3
	labels, count := m.LabelComponents()
	areas := make([]float64, count)
	for v, area := range metric.ComputeVertexAreas(m) {
		areas[labels[v]] += area
	}
	total := floats.Sum(areas)
	minArea := max(minAreaFraction*total, slices.Sorted(slices.Values(areas))[max(count-maxCount, 0)])
	m.Triangles = slices.DeleteFunc(m.Triangles, func(t [3]int32) bool { return areas[labels[t[0]]] < minArea })
	selected := topology.FromTriangles(m.Points, m.Triangles)
	kept := trimesh.Mesh{Points: selected.Points, Triangles: selected.Triangles()}
	if loss := 1 - kept.Area()/total; loss > maxSilentLoss {
		d.Warn(warning.MaskDisconnected, "%.2g%% of the mask's area lies in small separate components, which are left out with their mass", 100*loss)
	}
	return kept
}

// WarnOfImbalance reports the fraction of the mass that a plan has found in the wrong component of the mask.
func (d *StageOutput) WarnOfImbalance(imbalance float64) {
	const minImbalance = 1e-4 // the accuracy of the quadrature
	if imbalance > minImbalance {
		d.Warn(warning.MaskDisconnected, "%.2g%% of the mass would have to move between separate components of the mask, and is left out; --unbalanced accounts for it", 100*imbalance)
	}
}

// ExplainDisconnection converts a *plan.DisconnectedError into bad input that names the components. It returns nil for any other error.
func (m *Model) ExplainDisconnection(err error, densityNames ...string) error {
	const maxListedCount = 4
	disconnected, ok := errors.AsType[*plan.DisconnectedError](err)
	if !ok {
		return nil
	}
	type component struct {
		description string
		imbalance   float64
	}
	var components []component
	for label := range disconnected.Masses[0] {
		var masses []float64
		var shares []string
		for k, byComponent := range disconnected.Masses {
			masses, shares = append(masses, byComponent[label]), append(shares, fmt.Sprintf("%.3g%% of %s", 100*byComponent[label], densityNames[k]))
		}
		description := fmt.Sprintf("the component %s has %s", m.describeComponent(int32(label)), strings.Join(shares, " and "))
		components = append(components, component{description, slices.Max(masses) - slices.Min(masses)})
	}
	slices.SortStableFunc(components, func(a, b component) int { return cmp.Compare(b.imbalance, a.imbalance) })
	var descriptions []string
	for _, c := range components[:min(len(components), maxListedCount)] {
		descriptions = append(descriptions, c.description)
	}
	return stages.BadInput("--mask disconnects the masses: %.3g%% would have to move between its %d components: %s; join them, mask all but one, or give --unbalanced",
		100*disconnected.Imbalance, len(components), strings.Join(descriptions, "; "))
}

// describeComponent names a component of the sample mesh by its point that is nearest to its centroid, and by its area.
func (m *Model) describeComponent(label int32) string {
	var points []vec.V
	var moment vec.V
	mesh, area := m.sampleMesh, 0.0
	for v, x := range mesh.Points {
		if mesh.Components[v] == label {
			points, moment, area = append(points, x), moment.AddScaled(mesh.Areas[v], x), area+mesh.Areas[v]
		}
	}
	centroid := moment.Scale(1 / area)
	nearest := slices.MinFunc(points, func(a, b vec.V) int { return cmp.Compare(a.Sub(centroid).Norm(), b.Sub(centroid).Norm()) })
	return fmt.Sprintf("around %s (area %.3g)", m.domain.FormatPoint(nearest), area*m.domain.Scale*m.domain.Scale)
}

// NewMaskTest returns a test for whether a point of the input surface lies inside the mask. Without a mask, every point does.
func (m *Model) NewMaskTest() (func(x vec.V) bool, error) {
	if !m.HasMask() {
		return func(vec.V) bool { return true }, nil
	}
	mesh, err := m.readTriangles(maskVerticesTable, maskFacesTable)
	if err != nil {
		return nil, err
	}
	// The tolerance covers the gap between a surface and a mesh of it, in the solver's units.
	finder, tolerance := trimesh.NewFinder(mesh), 1e-3
	if m.domain.Kind != surfaces.Mesh {
		tolerance += m.domain.Blur / 2
	}
	return func(x vec.V) bool { return finder.FindClosest(x).Distance <= tolerance }, nil
}

// AddMaskColumn adds the column in_mask to a table, if there is a mask. getPoint returns a row's point of the input surface.
func (m *Model) AddMaskColumn(t *table.Table, getPoint func(row int) vec.V) error {
	isInMask, err := m.NewMaskTest()
	if err == nil && m.HasMask() {
		t.SetBools("in_mask", parallel.Map(t.Len(), func(row int) bool { return isInMask(getPoint(row)) }))
	}
	return err
}
