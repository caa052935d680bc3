package barycenter_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"monge/formats/dataset"
	"monge/solver/metric"
	"monge/solver/parallel"
	"monge/solver/vec"
	"monge/stages/barycenter"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

func buildSurface(t *testing.T, shape string) *dataset.Dataset {
	return stagetest.Must(geometry.Run(t.Context(), geometry.Options{Shape: shape}))
}

func writeFile(t *testing.T, name, text string) string {
	path := filepath.Join(t.TempDir(), name)
	stagetest.Must(0, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// readVertices returns the vertices, and the mass at each for a density there.
func readVertices(d *dataset.Dataset) (points []vec.V, toMasses func(density []float64) []float64) {
	m := model.New(d)
	mesh, domain := stagetest.Must(m.ReadTriangles()), stagetest.Must(m.Domain())
	mesh.Points = parallel.Map(len(mesh.Points), func(v int) vec.V { return domain.ToUser(mesh.Points[v]) })
	areas := metric.ComputeVertexAreas(mesh)
	return mesh.Points, func(density []float64) []float64 { return floats.MulTo(make([]float64, len(areas)), density, areas) }
}

// measureVariation returns the total-variation distance of the column barycenter from a density.
func measureVariation(d *dataset.Dataset, density func(vec.V) float64) float64 {
	points, toMasses := readVertices(d)
	expected := toMasses(parallel.Map(len(points), func(v int) float64 { return density(points[v]) }))
	return floats.Distance(toMasses(stagetest.GetColumn(d, "vertices", "barycenter")), expected, 1) / 2
}

func evaluateGaussian(dx, dy, width float64) float64 {
	return math.Exp(-(dx*dx+dy*dy)/(2*width*width)) / (2 * math.Pi * width * width)
}

func formatGaussian(u string, x, y, width float64) string {
	return fmt.Sprintf("exp(-((%s-(%v))^2+(y-(%v))^2)/%v)/%v", u, x, y, 2*width*width, 2*math.Pi*width*width)
}

// The barycenter of isotropic Gaussians has the weighted means of their centers and of their widths.
func TestGaussiansOnARolledSheet(t *testing.T) {
	const columns, rows, spacing = 90, 70, 0.04
	var text strings.Builder
	for v := range (columns + 1) * (rows + 1) {
		i, j := v%(columns+1), v/(columns+1)
		sin, cos := math.Sincos(spacing * float64(i-columns/2))
		if fmt.Fprintln(&text, "v", sin, spacing*float64(j), cos); i > 0 && j > 0 {
			fmt.Fprintln(&text, "f", v-columns-1, v-columns, v+1, v)
		}
	}
	const arc = "atan2(x,z)"
	d := stagetest.Must(barycenter.Run(t.Context(), buildSurface(t, writeFile(t, "sheet.obj", text.String())), barycenter.Options{
		Specs: []string{formatGaussian(arc, -1, 0.8, 0.12), formatGaussian(arc, 1, 1, 0.18), formatGaussian(arc, 0.2, 2, 0.15)}, Weights: []float64{1, 2, 1},
	}))
	variation := measureVariation(d, func(x vec.V) float64 { return evaluateGaussian(math.Atan2(x.X, x.Z)-0.3, x.Y-1.2, 0.1575) })
	stagetest.AssertNear(t, "the total-variation error", variation, 0, 0.03)
	_, toMasses := readVertices(d)
	stagetest.AssertNear(t, "the integral", floats.Sum(toMasses(stagetest.GetColumn(d, "vertices", "barycenter"))), 1, 1e-9)
}

func TestTwoDensitiesMatchTheDisplacementInterpolation(t *testing.T) {
	const source, target = "0.2 + exp(3*x)", "0.2 + exp(3*y + z)"
	sphere := buildSurface(t, "sphere")
	d := stagetest.Must(grid.Run(t.Context(), sphere, grid.Options{Nodes: 20_000}))
	d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: source}, Target: densities.Density{Spec: target}}))
	d = stagetest.Must(mapping.Run(t.Context(), stagetest.Must(solve.Run(t.Context(), d, solve.Options{})), mapping.Options{Time: new(0.25)}))
	mean := stagetest.Must(barycenter.Run(t.Context(), d, barycenter.Options{Specs: []string{source, target}, Weights: []float64{3, 1}}))
	_, toMasses := readVertices(sphere)
	actual, expected := toMasses(stagetest.GetColumn(mean, "vertices", "barycenter")), toMasses(stagetest.GetColumn(d, "points", "interpolated_density"))
	stagetest.AssertNear(t, "the total-variation distance", floats.Distance(actual, expected, 1)/2, 0, 0.01)
}

func TestUniformDensitiesStayUniformUpToTheBoundary(t *testing.T) {
	d := stagetest.Must(barycenter.Run(t.Context(), buildSurface(t, "rectangle"), barycenter.Options{Specs: []string{"uniform", "3"}}))
	values := stagetest.GetColumn(d, "vertices", "barycenter")
	stagetest.AssertNear(t, "the minimum", floats.Min(values), 1, 0.02)
	stagetest.AssertNear(t, "the maximum", floats.Max(values), 1, 0.02)
}

// Where nothing can move, the unbalanced barycenter is the square of the mean of the square roots.
func TestShortUnbalancedLengthAveragesSquareRoots(t *testing.T) {
	d := stagetest.Must(barycenter.Run(t.Context(), buildSurface(t, "rectangle"), barycenter.Options{Specs: []string{"1 + 3*x", "9 - 8*y"}, Unbalanced: 0.002}))
	variation := measureVariation(d, func(x vec.V) float64 { return math.Pow((math.Sqrt(1+3*x.X)+math.Sqrt(9-8*x.Y))/2, 2) })
	stagetest.AssertNear(t, "the relative error", 2*variation/stagetest.GetResult(d, "barycenter", "barycenter_mass"), 0, 0.01)
}

func TestPointMassesMeetHalfwayAroundAWall(t *testing.T) {
	specs := []string{writeFile(t, "a.csv", "x,y\n0.25,0.2\n"), writeFile(t, "b.csv", "x,y\n0.75,0.2\n")}
	for mask, expected := range map[string]vec.V{"": {X: 0.5, Y: 0.2}, "(abs(x-0.5)>0.05)+(y>0.7)": {X: 0.5, Y: 0.7}} {
		d := stagetest.Must(barycenter.Run(t.Context(), buildSurface(t, "rectangle"), barycenter.Options{Specs: specs, Mask: mask}))
		points, toMasses := readVertices(d)
		var center vec.V
		for v, mass := range toMasses(stagetest.GetColumn(d, "vertices", "barycenter")) {
			center = center.AddScaled(mass, points[v])
		}
		stagetest.AssertNear(t, "the distance from the midpoint of the path, with the mask "+mask, center.Sub(expected).Norm(), 0, 0.02)
	}
}

func TestInvalidInputIsRejected(t *testing.T) {
	rectangle := buildSurface(t, "rectangle")
	for phrase, options := range map[string]barycenter.Options{
		"two or more":                     {Specs: []string{"1"}},
		"--weights has 3 numbers for 2":   {Specs: []string{"1", "x"}, Weights: []float64{1, 1, 1}},
		"all 0":                           {Specs: []string{"1", "x"}, Weights: []float64{0, 0}},
		"--mask disconnects the masses":   {Specs: []string{"1", "x"}, Mask: "abs(x - 0.5) > 0.1"},
		"--mask leaves no part":           {Specs: []string{"1", "x"}, Mask: "x - 2"},
		"zero everywhere inside the mask": {Specs: []string{"1", "x < 0.2"}, Mask: "x > 0.5"},
	} {
		_, err := barycenter.Run(t.Context(), rectangle, options)
		stagetest.AssertRejected(t, err, phrase)
	}
}
