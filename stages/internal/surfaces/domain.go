// Package surfaces declares each kind of surface once: its flags, how it is built, and its units.
package surfaces

import (
	"fmt"
	"math"

	"monge/formats/mesh"
	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/quadrature"
	"monge/solver/surface"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages/internal/layout"
	"monge/stages/internal/meshtable"
)

// A Domain is the surface of a dataset.
type Domain struct {
	Kind string
	Frame
	// Surfaces has one entry, or two: the source's region and the target's.
	Surfaces []surface.Surface
	// Chart parametrizes a built-in shape of one region. It is nil for any other surface.
	Chart *quadrature.Domain
	// Proxy is nil for an analytic or a planar surface.
	Proxy *ProxySurface
	// Outline is the boundary of a planar mesh or patch, in the solver's coordinates. It is nil for any other surface.
	Outline [][]vec.V
	// Blur is the length over which the input surface was smoothed, or 0.
	Blur float64
	// Radius, in the user's units, is that of the origin-centered sphere that a file's or a formula's surface lies on, or 0.
	Radius float64
	// Optics is nil unless the geometry is an optical layout.
	Optics layout.OpticalLayout
	// Screen is the second region of a near-field design, which has a separate frame. Otherwise it is nil.
	Screen *Domain
	// Canvas is the bounding box of a flat surface, upright when seen from +z with +y up, or in a vertical plane with +z up.
	Canvas Canvas
}

// Region returns the domain whose frame and canvas apply to Surfaces[region].
func (d *Domain) Region(region int) *Domain {
	if region > 0 && d.Screen != nil {
		return d.Screen
	}
	return d
}

// FormatPoint formats a point in the solver's coordinates for a message, in the user's coordinates.
func (d *Domain) FormatPoint(x vec.V) string {
	if d.IsSpherical() || d.IsOnGlobe() {
		lon, lat := ToLonLat(d.OffsetFromCenter(x))
		return fmt.Sprintf("lon %.1f°, lat %.1f°", lon, lat)
	}
	const noise = 1e-12 // the rounding error that the change of units leaves on a coordinate of 0
	p := d.ToUser(x).Array()
	for axis := range p {
		if math.Abs(p[axis]) < noise*d.Scale {
			p[axis] = 0
		}
	}
	return fmt.Sprintf("x,y,z = %.4g,%.4g,%.4g", p[0], p[1], p[2])
}

// ToLonLat returns the longitude and latitude of a direction, in degrees.
func ToLonLat(x vec.V) (lon, lat float64) {
	const degrees = 180 / math.Pi
	return math.Atan2(x.Y, x.X) * degrees, math.Atan2(x.Z, math.Hypot(x.X, x.Y)) * degrees
}

// FromLonLat is the unit vector at a longitude and latitude in degrees.
func FromLonLat(lon, lat float64) vec.V {
	sinLon, cosLon := math.Sincos(lon * math.Pi / 180)
	sinLat, cosLat := math.Sincos(lat * math.Pi / 180)
	return vec.V{X: cosLat * cosLon, Y: cosLat * sinLon, Z: sinLat}
}

// ToUserMesh converts a mesh from the solver's coordinates to the user's.
func (f *Frame) ToUserMesh(solverMesh topology.Mesh) *mesh.Mesh {
	m := &mesh.Mesh{Vertices: make([][3]float64, len(solverMesh.Points))}
	if faces := len(solverMesh.Cells); faces > 0 {
		m.Corners, m.FaceStarts = make([]int32, 0, faces*len(solverMesh.Face(0))), make([]int32, 0, faces+1)
	}
	for i, x := range solverMesh.Points {
		m.Vertices[i] = f.ToUser(x).Array()
	}
	for face := range solverMesh.Faces() {
		m.AddFace(face...)
	}
	return m
}

// ReadPoints reads the columns x, y and z of a table into the solver's units.
func (d *Domain) ReadPoints(t *table.Table) ([]vec.V, error) {
	positions, err := meshtable.ReadVectors(t, "")
	return parallel.Map(len(positions), func(i int) vec.V { return d.FromUser(vec.FromArray(positions[i])) }), err
}

// IsSpherical reports whether the surface is the sphere, or a part of it.
func (d *Domain) IsSpherical() bool {
	_, isSphere := d.Surfaces[0].(surface.Sphere)
	return isSphere
}
