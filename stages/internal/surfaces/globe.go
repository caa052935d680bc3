package surfaces

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"monge/solver/spatial"
	"monge/solver/topology"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
)

// IsOnGlobe reports whether the surface lies on a sphere centered at the user's origin, so that its points have a longitude and a latitude.
func (d *Domain) IsOnGlobe() bool {
	return d.Radius > 0 || d.IsSpherical() && d.Region(1).IsSpherical()
}

// Center returns the point about which angles are measured, in the solver's coordinates: the center of the surface's sphere, or else the origin.
func (d *Domain) Center() vec.V {
	if d.Radius > 0 {
		return d.FromUser(vec.V{})
	}
	return vec.V{}
}

// OffsetFromCenter returns the vector from Center to x. On a sphere it is expressed in the user's axes.
func (d *Domain) OffsetFromCenter(x vec.V) vec.V {
	if d.Radius > 0 {
		return d.ToUser(x)
	}
	return x
}

// PointInDirection returns the point of the surface's sphere in the direction of a unit vector, in the user's coordinates.
func (d *Domain) PointInDirection(unit vec.V) vec.V {
	if d.Radius > 0 {
		return unit.Scale(d.Radius)
	}
	return d.ToUser(unit)
}

// The radii of a spherical mesh's vertices may differ by the smaller of these fractions of its radius and its diagonal.
const (
	radiusTolerance = 2e-4 // a unit sphere written with four decimals
	sizeTolerance   = 2e-3 // so that a small body far from the origin does not pass
)

// minCentroidRadius is the minimum radius of a face's centroid, relative to the sphere's. A box's corners lie on a sphere, but its faces do not.
const minCentroidRadius = 0.9

// detectSphereRadius returns the radius of the origin-centered sphere that the body's mesh lies on, or 0.
func (b *Body) detectSphereRadius() float64 {
	m, triangles := b.Mesh()
	mesh := trimesh.Mesh{Points: meshtable.ToVectors(m.Vertices), Triangles: triangles}
	points := listUsedPoints(mesh)
	radius, spread := measureSphere(mesh, points, vec.V{})
	minHeight, maxHeight := math.Inf(1), math.Inf(-1)
	for _, p := range points {
		height := b.FromUser(p).Z * b.Scale
		minHeight, maxHeight = min(minHeight, height), max(maxHeight, height)
	}
	// A small region is classified as planar. Its height must clearly exceed the spread of its radii, and exceed single-precision rounding error.
	const minHeightRatio, singlePrecision = 4, 1.2e-7
	if b.Outline != nil && maxHeight-minHeight <= max(minHeightRatio*spread, singlePrecision*radius) {
		return 0
	}
	return radius
}

// FitSphere returns the sphere, with any center, that a curved mesh lies on. The radius is 0 if there is none.
func FitSphere(mesh trimesh.Mesh) (center vec.V, radius float64) {
	// The equation |x|² = 2·center·x + k is linear in center and k.
	points := listUsedPoints(mesh)
	coefficients, squares := mat.NewDense(len(points), 4, nil), mat.NewVecDense(len(points), nil)
	for i, x := range points {
		coefficients.SetRow(i, []float64{2 * x.X, 2 * x.Y, 2 * x.Z, 1})
		squares.SetVec(i, x.Dot(x))
	}
	var normalMatrix mat.Dense
	var rhs, solution mat.VecDense
	normalMatrix.Mul(coefficients.T(), coefficients)
	rhs.MulVec(coefficients.T(), squares)
	if solution.SolveVec(&normalMatrix, &rhs) != nil {
		return center, 0
	}
	center = vec.V{X: solution.AtVec(0), Y: solution.AtVec(1), Z: solution.AtVec(2)}
	radius, spread := measureSphere(mesh, points, center)
	// A fit passes near the vertices of any gently curved patch. Those of a sphere are far nearer to it than the faces are.
	const maxSpreadPerDepth = 0.1
	if spread > maxSpreadPerDepth*mesh.Area()/float64(len(mesh.Triangles))/radius {
		return center, 0
	}
	return center, radius
}

// listUsedPoints omits unused vertices and other components. A point cloud uses all its points.
func listUsedPoints(mesh trimesh.Mesh) []vec.V {
	if len(mesh.Triangles) == 0 {
		return mesh.Points
	}
	return topology.FromTriangles(mesh.Points, mesh.Triangles).Points
}

// measureSphere returns the middle and the width of the range of the points' distances from center. The radius is 0 unless
// both they and the mesh's faces lie near one sphere.
func measureSphere(mesh trimesh.Mesh, points []vec.V, center vec.V) (radius, spread float64) {
	minRadius, maxRadius := math.Inf(1), 0.0
	for _, p := range points {
		r := p.Sub(center).Norm()
		minRadius, maxRadius = min(minRadius, r), max(maxRadius, r)
	}
	spread = maxRadius - minRadius
	if !(spread <= min(radiusTolerance*maxRadius, sizeTolerance*spatial.BoundingBox(points...).Size().Norm())) {
		return 0, spread
	}
	for _, t := range mesh.Triangles {
		if centroid := mesh.Points[t[0]].Add(mesh.Points[t[1]]).Add(mesh.Points[t[2]]).Scale(1.0 / 3); centroid.Sub(center).Norm() < minCentroidRadius*maxRadius {
			return 0, spread
		}
	}
	return (minRadius + maxRadius) / 2, spread
}
