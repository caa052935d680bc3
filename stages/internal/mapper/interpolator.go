package mapper

import (
	"context"
	"math"
	"slices"

	"monge/formats/mesh"
	"monge/solver/transport"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
)

// An Interpolator evaluates the displacement interpolation at fixed points, in the direction in which a model was mapped.
type Interpolator struct {
	mapper *Mapper
	query  *QueryPoints
	// followsPlan is true if the points move by a plan's own map. Meshes and samples move continuously instead.
	followsPlan bool
}

// A Frame is the state of an Interpolator's points at one time.
type Frame struct {
	Points             [][3]float64
	AreaRatio, Density []float64
}

// NewInterpolator returns an Interpolator for points, which move as the mapped points do.
func NewInterpolator(m *model.Model, mapped *model.MappedPoints, points [][3]float64) (p Interpolator, err error) {
	if p.mapper, err = New(m.NewScratchOutput("map"), mapped.MapOptions.Inverse); err != nil {
		return p, err
	}
	p.followsPlan = p.mapper.solution.GetSummary().IsPlan && !mapped.IsAdapted && (mapped.Corners == nil || mapped.IsPlain)
	if inputMesh, _ := m.InputMeshTables(); inputMesh != nil && mapped.IsInputMesh {
		if vertices, _ := meshtable.ReadVectors(inputMesh, ""); slices.Equal(vertices, points) {
			if p.query, err = p.mapper.loadInputMesh(); err == nil {
				err = p.mapper.prepareMesh(p.query) // enables untangling
			}
			return p, err
		}
	}
	p.query, err = p.mapper.projectTable(meshtable.FromMesh(&mesh.Mesh{Vertices: points}))
	return p, err
}

// At returns the frame at a time in [0, 1]. Mass is conserved, so the density is the initial density
// divided by the area ratio; it is NaN where the map folds.
func (p Interpolator) At(ctx context.Context, time float64) (frame Frame, err error) {
	move := p.mapper.moveContinuously
	if p.followsPlan {
		move = p.mapper.moveByPlan
	}
	moved, err := move(ctx, p.query, transport.MapOptions{Inverse: p.mapper.inverse, Time: time})
	if err != nil {
		return frame, err
	}
	columns := p.mapper.buildTable(ctx, p.query, moved)
	start, _, _ := columns.Numbers([]string{"source", "target"}[p.mapper.startIndex()])
	frame.AreaRatio, _, _ = columns.Numbers("area_ratio")
	frame.Density = make([]float64, len(start))
	for i, ratio := range frame.AreaRatio {
		frame.Density[i] = start[i] / ratio
		if !(ratio > 0) {
			frame.Density[i] = math.NaN()
		}
	}
	frame.Points, err = meshtable.ReadVectors(columns, "to_")
	return frame, err
}

// InterpolateDensity returns the density of the transported mass at a time in [0, 1], at the unmoved points.
func (p Interpolator) InterpolateDensity(ctx context.Context, time float64) ([]float64, error) {
	return p.mapper.interpolateDensity(ctx, p.query, time)
}
