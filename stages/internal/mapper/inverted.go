package mapper

import (
	"context"
	"slices"

	"monge/formats/mesh"
	"monge/solver/meshopt"
	"monge/solver/parallel"
	"monge/solver/surface"
	"monge/solver/transport"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/surfaces"
)

// newPlacements pairs a mesh's positions with the normals of the surfaces that it starts and ends on. The input mesh has its own normals.
func (mp *Mapper) newPlacements(before, after []vec.V, isInputMesh bool) (start, end meshopt.Placement) {
	newNormalFunction := func(side transport.Side, sign float64) func(vec.V) vec.V {
		switch st := mp.transfer; {
		case surface.Flat(side.Tube.Surface):
			return func(vec.V) vec.V { return vec.V{Z: sign} }
		case isInputMesh:
			return func(x vec.V) vec.V {
				return trimesh.AreaVector(st.mesh.Points, st.mesh.Triangles[st.finder.FindClosest(x).Triangle]).Scale(sign)
			}
		}
		return func(x vec.V) vec.V {
			projection, _ := side.Tube.Surface.FindClosest(x)
			return projection.Normal.Scale(sign)
		}
	}
	endSign := 1.0
	if mp.solution.Cost.ReversesOrientation() {
		endSign = -1
	}
	return meshopt.Placement{Points: before, GetNormal: newNormalFunction(mp.start, 1)}, meshopt.Placement{Points: after, GetNormal: newNormalFunction(mp.end, endSign)}
}

// FindInverted returns the faces of a mapped mesh that the map stage counts as inverted at their images.
func FindInverted(in *model.Model, mapped *model.MappedPoints, m *mesh.Mesh, images [][3]float64) ([]int, error) {
	mp, err := New(in.NewScratchOutput("map"), mapped.MapOptions.Inverse)
	if err != nil {
		return nil, err
	}
	return mp.findInverted(m, meshtable.ToVectors(images), mapped.IsInputMesh && mp.grid.Kind == surfaces.Mesh), nil
}

// findInverted returns the faces that are inverted at the images. The mesh's vertices and the images are in the user's units.
func (mp *Mapper) findInverted(m *mesh.Mesh, images []vec.V, isInputMesh bool) []int {
	endFrame := mp.solution.Grid.ForTube(mp.end.Tube)
	before, after := mp.newPlacements(
		parallel.Map(len(images), func(i int) vec.V { return mp.grid.FromUser(vec.FromArray(m.Vertices[i])) }),
		parallel.Map(len(images), func(i int) vec.V { return endFrame.FromUser(images[i]) }), isInputMesh)
	return slices.Concat(parallel.Collect(m.FaceCount(), func(lo, hi int) (faces []int) {
		for f := lo; f < hi; f++ {
			if corner, _ := meshopt.FindInvertedCorner(m.Face(f), before, after); corner >= 0 {
				faces = append(faces, f)
			}
		}
		return faces
	})...)
}

func (mp *Mapper) newUntangler(query *QueryPoints, points []vec.V) *meshopt.Untangler {
	welded := query.welded
	before, after := mp.newPlacements(welded.Points, points, query.isInputMesh)
	return &meshopt.Untangler{
		Mesh: welded.Mesh, Moved: points,
		FindInvertedCorner: func(cell int) (int, vec.V) { return meshopt.FindInvertedCorner(welded.Face(cell), before, after) },
	}
}

// untangleTransfer sets m.invertedCount. On the input mesh it first repairs the cells that only the transfer from the proxy surface
// has inverted, by moving vertices at most a few times the resolution.
func (mp *Mapper) untangleTransfer(ctx context.Context, query *QueryPoints, m *movement) {
	const maxResolutions = 3
	untangler, st := mp.newUntangler(query, m.points), mp.transfer
	if !query.isInputMesh {
		m.invertedCount = len(untangler.ListInverted())
		return
	}
	initial := slices.Clone(m.points)
	untangler.Constrain = func(v int32, x vec.V) vec.V {
		if x = st.finder.FindClosest(x).Point; query.starts[v].onBoundary || x.Sub(initial[v]).Norm() > maxResolutions*st.resolution {
			return m.points[v]
		}
		return x
	}
	m.invertedCount = untangler.Run(ctx)
	for v, kept := range query.welded.representatives {
		if m.points[kept] != initial[kept] {
			m.points[v] = m.points[kept]
		}
	}
}

// repairInverted untangles a movement locally. Where the map collapses wide bands of cells, it first leaves out a part of the
// transport, which gives each cell some of its area.
func (mp *Mapper) repairInverted(ctx context.Context, query *QueryPoints, m *movement, time float64) (_ *movement, err error) {
	const maxRings = 4 // wider smoothing would undo more of the map than stopping short does
	if m.invertedCount == 0 {
		return m, nil
	}
	for _, shortfall := range [...]float64{0, 1.0 / 256, 1.0 / 64, 1.0 / 16, 1.0 / 4, 1.0 / 2, 3.0 / 4, 15.0 / 16} {
		if query.timeShortfall = shortfall; shortfall > 0 {
			if m, err = mp.moveShort(ctx, query, time, shortfall); err != nil {
				return nil, err
			}
		}
		points := slices.Clone(m.points)
		untangler := mp.newUntangler(query, points)
		untangler.MaxRings = maxRings
		untangler.Constrain = func(v int32, x vec.V) vec.V { return mp.transfer.constrain(query.starts[v], x) }
		if untangler.Run(ctx) == 0 {
			return mp.newAdaptedMovement(query, m, points), nil
		}
	}
	query.timeShortfall = 1
	return mp.newAdaptedMovement(query, m, query.welded.Points), nil
}
