package surfaces

import (
	"cmp"
	"math"

	"monge/solver/quadrature"
	"monge/solver/shapes"
	"monge/solver/surface"
	"monge/solver/topology"
	"monge/solver/vec"
	"monge/stages"
)

// Flat reports whether the surface is a region of a plane, which is z = 0 in the solver's coordinates.
func (d *Domain) Flat() bool { return surface.Flat(d.Surfaces[0]) }

// GetPlanarRegion returns the region of a flat surface, and false for a curved one.
func (d *Domain) GetPlanarRegion() (surface.Region, bool) {
	plane, ok := d.Surfaces[0].(surface.Plane)
	return plane.Region, ok
}

// IsConvex reports whether the surface is a convex region of a plane.
func (d *Domain) IsConvex() bool {
	region, ok := d.GetPlanarRegion()
	return ok && region.IsConvex()
}

// GenerateMesh meshes one of two analytic regions with about vertexCount vertices, in the solver's coordinates.
func (d *Domain) GenerateMesh(region int, vertexCount int) topology.Mesh {
	if sphere, ok := d.Surfaces[region].(surface.Sphere); ok {
		return shapes.SphericalRegion(sphere.Region, vertexCount)
	}
	return d.Region(region).Canvas.generateMesh(vertexCount)
}

const (
	rectangleVertices = 10_000
	// maxAspectRatio keeps several cells of the default grid across the shorter side.
	maxAspectRatio = 10_000
)

// buildRectangle returns [0, W] × [0, H], in the units in which it has the area of the unit sphere.
func buildRectangle(o *Options, _ *stages.Recorder) (*Body, error) {
	if o.Size == nil {
		o.Size = []float64{1, 1}
	}
	width, height := o.Size[0], o.Size[1]
	if max(width/height, height/width) > maxAspectRatio {
		return nil, stages.BadInput("--size %gx%g is over %d times as long as it is wide; check the units of its sides", width, height, maxAspectRatio)
	}
	scale := math.Sqrt(width * height / (4 * math.Pi))
	r := surface.Rectangle{Width: width / scale, Height: height / scale}
	b := newAnalyticBody(scale, nil, surface.Plane{Region: r})
	b.Chart = quadrature.NewRectangleDomain(r.Width, r.Height, width/height, nil)
	b.Origin, b.Area = vec.V{X: width / 2, Y: height / 2}, width*height
	b.Canvas = Canvas{Right: vec.V{X: r.Width / 2}, Up: vec.V{Y: r.Height / 2}}
	b.Canvas.generateMesh = func(vertexCount int) topology.Mesh {
		columns := math.Ceil(math.Sqrt(float64(vertexCount) * r.Width / r.Height))
		return shapes.QuadGrid(int(columns), int(math.Ceil(float64(vertexCount)/columns)), b.Canvas.Point)
	}
	// The mesh is made in the user's units, so that its sides lie exactly at 0, W and H.
	b.buildMesh, b.isInUserUnits = func() topology.Mesh { return shapes.Rectangle(width, height, rectangleVertices) }, true
	return b, nil
}

// buildDisc uses half the radius as the unit of length, so that the disc has the area of the unit sphere.
func buildDisc(o *Options, _ *stages.Recorder) (*Body, error) {
	const radius = 2
	o.Radius = cmp.Or(o.Radius, 1)
	meshRings := func(rings int) topology.Mesh {
		m := shapes.Disc(rings)
		for i, x := range m.Points {
			m.Points[i] = x.Scale(radius)
		}
		return m
	}
	b := newAnalyticBody(o.Radius/radius, func() topology.Mesh { return meshRings(capRings) }, surface.Plane{Region: surface.Disc{Radius: radius}})
	// Unlike polar coordinates, this chart is regular at the center, where a narrow density is likely to be.
	b.Chart = quadrature.NewRectangleDomain(2, 2, 1, func(p vec.V) vec.V {
		return vec.V{X: p.X * math.Sqrt(1-p.Y*p.Y/2), Y: p.Y * math.Sqrt(1-p.X*p.X/2)}.Scale(radius)
	})
	b.Canvas = Canvas{Right: vec.V{X: radius}, Up: vec.V{Y: radius}}
	b.Canvas.generateMesh = func(vertexCount int) topology.Mesh { return meshRings(int(math.Sqrt(float64(vertexCount) / 3))) }
	return b, nil
}
