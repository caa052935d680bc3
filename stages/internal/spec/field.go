package spec

import (
	"math"
	"strings"

	"monge/formats/table"
	"monge/solver/density"
	"monge/solver/spatial"
	"monge/solver/trimesh"
	"monge/solver/vec"
	"monge/stages"
	"monge/stages/internal/model"
)

const fieldPrefix = "field:"

// averageField interpolates a column of the table vertices, or else averages an array on the cells.
func averageField(s *side) (density.Averages, error) {
	vertices, err := s.getVertices()
	if err != nil {
		return density.Averages{}, err
	}
	values, getCell, err := s.readFieldArray(vertices)
	if err != nil {
		return density.Averages{}, err
	} else if getCell != nil {
		return s.averageFaces(values, getCell)
	}
	return s.averageVertices(values)
}

func readFieldElements(s *side) (*Elements, error) {
	vertices, err := s.getVertices()
	if err != nil {
		return nil, err
	}
	values, getCell, err := s.readFieldArray(vertices)
	if err != nil {
		return nil, err
	} else if getCell != nil {
		return s.newFaceElements(values, getCell)
	}
	return s.newVertexElements(values)
}

// readFieldArray returns the values that the SPEC names. getCell returns the cell of a face, and is nil for values on the vertices.
func (s *side) readFieldArray(vertices *table.Table) (values []float64, getCell func(face int) int, err error) {
	if cells := s.output.InputStructure()["cells"]; cells != nil && !s.isColumnOf(vertices) && s.isColumnOf(cells) {
		return s.readCellArray(cells)
	}
	values, err = s.readField(vertices)
	return values, nil, err
}

// getVertices returns the table vertices, or an error unless it covers the side's region.
func (s *side) getVertices() (*table.Table, error) {
	vertices, _ := s.output.InputMeshTables()
	if vertices == nil {
		return nil, s.newError("needs the table vertices, which the dataset lacks; keep it, or run monge geometry again")
	}
	if s.tube != nil && s.tube != s.domain.Source() {
		return nil, s.newError("lies on the vertices, which cover only the source's region; give an expression or an image")
	}
	return vertices, nil
}

// averageVertices interpolates one value per vertex, and averages the result over the grid's cells.
func (s *side) averageVertices(values []float64) (density.Averages, error) {
	if _, err := s.getVertices(); err != nil {
		return density.Averages{}, err
	}
	interpolate, err := NewVertexInterpolator(s.output.Model)
	if err != nil {
		return density.Averages{}, err
	}
	s.isOnVertices = true
	return s.averageSamples(values, interpolate)
}

// NewVertexInterpolator returns a function that extends one value for each row of the table vertices, which must exist, to the surface.
func NewVertexInterpolator(in *model.Model) (func(values []float64) density.Function, error) {
	if in.Data.Table("faces") != nil {
		m, err := in.ReadTriangles()
		if err != nil {
			return nil, err
		}
		return newTriangleInterpolator(m), nil
	}
	domain, err := in.Domain()
	if err != nil {
		return nil, err
	}
	points, err := domain.ReadPoints(in.Data.Table("vertices"))
	if err != nil {
		return nil, stages.BadInput("table vertices: %w", err)
	}
	return newPointInterpolator(points), nil
}

func (s *side) isColumnOf(t *table.Table) bool {
	name, _ := t.Find(strings.TrimPrefix(s.Spec, fieldPrefix))
	return t.Has(name)
}

// readField returns the values that the SPEC names.
func (s *side) readField(vertices *table.Table) ([]float64, error) {
	name, _ := vertices.Find(strings.TrimPrefix(s.Spec, fieldPrefix))
	if _, _, ok := vertices.Numbers(name); !ok {
		names := strings.Join(listNumericColumns(vertices), ", ")
		if cells := s.output.InputStructure()["cells"]; cells != nil {
			names += ", and on the cells " + strings.Join(listNumericColumns(cells), ", ")
		}
		return nil, s.newError("names no array of numbers on the vertices; there are %s", names)
	}
	values, err := readValueColumn(vertices, name)
	if err != nil {
		return nil, s.newError("cannot be read from the table vertices: %v", err)
	}
	return values, nil
}

// newTriangleInterpolator interpolates linearly over each triangle, at the mesh's closest point.
func newTriangleInterpolator(m trimesh.Mesh) interpolator {
	finder := trimesh.NewFinder(m)
	return func(values []float64) density.Function {
		return func(x vec.V) (value float64) {
			hit := finder.FindClosest(x)
			if hit.Triangle < 0 {
				return math.NaN()
			}
			for k, vertex := range m.Triangles[hit.Triangle] {
				value += hit.Weights[k] * values[vertex]
			}
			return value
		}
	}
}

// newPointInterpolator interpolates with the weights of weightNeighbors.
func newPointInterpolator(points []vec.V) interpolator {
	tree := spatial.NewPointTree(points)
	return func(values []float64) density.Function {
		return func(x vec.V) (value float64) {
			for _, n := range weightNeighbors(tree, points, x) {
				value += n.weight * values[n.index]
			}
			return value
		}
	}
}

const neighborCount = 8

// neighborWeights sum to 1.
type neighborWeights [neighborCount]struct {
	index  int
	weight float64
}

// weightNeighbors weights the points nearest to x by (1/d − 1/R)², where R is the distance of the next one, so that the weights are continuous.
func weightNeighbors(tree *spatial.Tree, points []vec.V, x vec.V) (weights neighborWeights) {
	type neighbor struct {
		squared float64
		index   int
	}
	var nearest [neighborCount + 1]neighbor
	for k := range nearest {
		nearest[k].squared = math.Inf(1)
	}
	tree.Search(x, math.Inf(1), func(index int) float64 {
		offset := points[index].Sub(x)
		next := neighbor{offset.Dot(offset) + 1e-30, index}
		for k := range nearest {
			if next.squared < nearest[k].squared {
				nearest[k], next = next, nearest[k]
			}
		}
		return nearest[neighborCount].squared
	})
	total := 0.0
	for k := range weights {
		w := 1/math.Sqrt(nearest[k].squared) - 1/math.Sqrt(nearest[neighborCount].squared)
		weights[k].index, weights[k].weight = nearest[k].index, w*w
		total += w * w
	}
	if total == 0 {
		weights[0].weight, total = 1, 1
	}
	for k := range weights {
		weights[k].weight /= total
	}
	return weights
}
