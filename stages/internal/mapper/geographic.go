package mapper

import (
	"cmp"
	"errors"
	"math"

	"monge/formats/mesh"
	"monge/formats/table"
	"monge/formats/warning"
	"monge/solver/parallel"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

// addLonLat appends the longitudes and latitudes of the points and of their images, and sets mapped.Angles.
// It does not replace an input column.
func (mp *Mapper) addLonLat(mapped *model.MappedPoints) error {
	if !mp.solution.Grid.IsOnGlobe() {
		return nil
	}
	points, prefixes := mapped.Points, []string{"", "to_"}
	if mapped.IsAdapted {
		prefixes = append(prefixes, "adapted_")
	}
	for _, prefix := range prefixes {
		positions, err := meshtable.ReadVectors(points, prefix)
		if err != nil {
			return err
		}
		angles := [2][]float64{make([]float64, len(positions)), make([]float64, len(positions))}
		parallel.For(len(positions), func(lo, hi int) {
			for i := lo; i < hi; i++ {
				angles[0][i], angles[1][i] = surfaces.ToLonLat(vec.FromArray(positions[i]))
			}
		})
		for k, name := range []string{prefix + "lon", prefix + "lat"} {
			switch {
			case prefix == "adapted_":
				addColumn(points, name, angles[k])
			case !points.Has(name):
				points.SetFloats(name, angles[k])
				mapped.Angles = append(mapped.Angles, name)
			case prefix != "":
				mp.output.Warn(warning.ColumnConflict, "the input has its own %s, which is kept, and is not that of the image; drop or rename it to get the image's", name)
			}
		}
	}
	return nil
}

// addDisplacement appends the eastward and northward components of the great circle's initial velocity, for the elements of an array
// on the globe. They are NaN for an element that is off the surface.
func (mp *Mapper) addDisplacement(query *QueryPoints, points *table.Table) error {
	if query.elements == nil || !mp.solution.Grid.IsOnGlobe() {
		return nil
	}
	starts, errStarts := meshtable.ReadVectors(points, "")
	ends, errEnds := meshtable.ReadVectors(points, "to_")
	if err := cmp.Or(errStarts, errEnds); err != nil {
		return err
	}
	radius := mp.grid.PointInDirection(vec.V{Z: 1}).Norm()
	components := parallel.Map(len(starts), func(i int) [2]float64 {
		if mp.isOutside(query, i) {
			return [2]float64{math.NaN(), math.NaN()}
		}
		start, end := vec.FromArray(starts[i]).Unit(), vec.FromArray(ends[i])
		lon, _ := surfaces.ToLonLat(start)
		east := surfaces.FromLonLat(lon+90, 0)
		sin, cos := math.Sincos(math.Atan2(end.Dot(start.Cross(east)), end.Dot(east)))
		length := radius * start.Angle(end)
		return [2]float64{length * cos, length * sin}
	})
	for k, name := range []string{"displacement_east", "displacement_north"} {
		points.SetFloats(name, parallel.Map(len(components), func(i int) float64 { return components[i][k] }))
	}
	return nil
}

// isOutside reports whether a query point is the center of a pixel or a grid cell that is off the start region.
func (mp *Mapper) isOutside(query *QueryPoints, i int) bool {
	switch {
	case query.elements == nil || query.elements.IsOutside == nil:
		return false
	case mp.start.Tube != mp.solution.Grid.Source(): // the elements were placed on the source's region
		return query.starts[i].queryDistance > contactTolerance
	}
	return query.elements.IsOutside[i]
}

// clipToInputMesh keeps the faces of a mesh of the unit sphere that lie over a spherical input mesh.
func (mp *Mapper) clipToInputMesh(unit topology.Mesh) (*QueryPoints, error) {
	const maxDepth = 0.1 // how far a flat face may lie below the sphere, as a fraction of the radius
	g := mp.grid
	unit = unit.Within(func(x vec.V) bool {
		s := mp.transfer.project(g.FromUser(g.PointInDirection(x)))
		boundaryPoint, hasBoundary := s.input, mp.transfer.proxy.Boundary() != nil
		if hasBoundary {
			boundaryPoint, _ = mp.transfer.finder.FindClosestOnBoundary(s.input)
		}
		return s.queryDistance*g.Scale < maxDepth*g.Radius && (!hasBoundary || boundaryPoint.Sub(s.input).Norm() > contactTolerance)
	})
	if len(unit.Points) == 0 {
		return nil, errNoCells
	}
	return mp.projectTable(meshtable.FromMesh((&surfaces.Frame{Scale: g.Radius}).ToUserMesh(unit)))
}

// scaleToSphere scales a geographic mesh to the radius of the surface.
func scaleToSphere(domain *surfaces.Domain, m *mesh.Mesh) error {
	if !domain.IsSpherical() && !domain.IsOnGlobe() {
		return errors.New("its nodes are longitudes and latitudes, and the surface is not a sphere centered at the origin, nor a part of one")
	}
	for i, v := range m.Vertices {
		m.Vertices[i] = domain.PointInDirection(vec.FromArray(v).Unit()).Array()
	}
	return nil
}
