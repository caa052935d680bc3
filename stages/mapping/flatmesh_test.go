package mapping_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"monge/formats/dataset"
	"monge/solver/surface"
	"monge/solver/vec"
	"monge/stages/densities"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/internal/model"
	"monge/stages/internal/stagetest"
	"monge/stages/mapping"
	"monge/stages/solve"
)

// writeFaces writes an OBJ file in which equal points are one vertex.
func writeFaces(t *testing.T, faces [][]vec.V) geometry.Options {
	var text strings.Builder
	numbers := map[vec.V]int{}
	for _, face := range faces {
		line := "f"
		for _, x := range face {
			if numbers[x] == 0 {
				numbers[x] = len(numbers) + 1
				fmt.Fprintln(&text, "v", x.X, x.Y, x.Z)
			}
			line += fmt.Sprint(" ", numbers[x])
		}
		fmt.Fprintln(&text, line)
	}
	path := filepath.Join(t.TempDir(), "flat.obj")
	if err := os.WriteFile(path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	return geometry.Options{Shape: path}
}

// makeQuads returns the cells of an n×n grid on the unit square, transformed, except those at whose centers cut is true.
func makeQuads(n float64, cut func(x, y float64) bool, transform func(vec.V) vec.V) (faces [][]vec.V) {
	for j := 0.0; j < n; j++ {
		for i := 0.0; i < n; i++ {
			at := func(di, dj float64) vec.V { return transform(vec.V{X: (i + di) / n, Y: (j + dj) / n}) }
			if cut == nil || !cut((i+0.5)/n, (j+0.5)/n) {
				faces = append(faces, []vec.V{at(0, 0), at(1, 0), at(1, 1), at(0, 1)})
			}
		}
	}
	return faces
}

func identity(x vec.V) vec.V { return x }

func inL(x, y float64) bool    { return x > 0.5 && y > 0.5 }
func inHole(x, y float64) bool { return math.Abs(x-0.5) < 0.1 && math.Abs(y-0.5) < 0.1 }
func inSlit(x, y float64) bool { return x > 0.5 && x < 0.525 && y < 0.7 }

func solvePlanar(t *testing.T, shape geometry.Options, nodes int, source, target string, o solve.Options) *dataset.Dataset {
	d := stagetest.Must(geometry.Run(t.Context(), shape))
	d = stagetest.Must(grid.Run(t.Context(), d, grid.Options{Nodes: nodes}))
	d = stagetest.Must(densities.Run(t.Context(), d, densities.Options{Source: densities.Density{Spec: source}, Target: densities.Density{Spec: target}}))
	return stagetest.Must(solve.Run(t.Context(), d, o))
}

func mapVertices(t *testing.T, d *dataset.Dataset) (from, to []vec.V) {
	d = stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{}))
	return readVectors(d, "points", ""), readVectors(d, "points", "to_")
}

func joinWarnings(d *dataset.Dataset) (all string) {
	for _, stage := range []string{"geometry", "grid", "densities", "solve"} {
		step, _ := d.Step(stage)
		all += strings.Join(step.Warnings, "\n")
	}
	return all
}

func mentionsProxySurface(text string) bool {
	return strings.Contains(text, "smoothed surface") || strings.Contains(text, "proxy surface")
}

func TestAFlatMeshKeepsItsCornersSidesAndHoles(t *testing.T) {
	for name, cut := range map[string]func(x, y float64) bool{"square": nil, "L": inL, "hole": inHole} {
		for _, method := range []string{"auto", "flow"} {
			t.Run(name+" by "+method, func(t *testing.T) {
				d := solvePlanar(t, writeFaces(t, makeQuads(20, cut, identity)), 3000, "uniform", "1+3*x+y*y", solve.Options{Method: method})
				if warnings := joinWarnings(d); strings.Contains(warnings, "smoothing moves") || strings.Contains(warnings, "it was smoothed") || mentionsProxySurface(warnings) || d.Table("stand_in") != nil {
					t.Errorf("got the tables %v and the warnings %q, expected no proxy surface", d.Names(), warnings)
				}
				// depth is the distance inside the part that is cut out, along an axis.
				depth := map[string]func(vec.V) float64{
					"square": func(vec.V) float64 { return -1 },
					"L":      func(p vec.V) float64 { return min(p.X, p.Y) - 0.5 },
					"hole":   func(p vec.V) float64 { return 0.1 - max(math.Abs(p.X-0.5), math.Abs(p.Y-0.5)) },
				}[name]
				mapped, prefix := stagetest.Must(mapping.Run(t.Context(), d, mapping.Options{})), "to_"
				if mapped.Table("points").Has("adapted_x") { // a plan's own images are means over cells
					prefix = "adapted_"
				}
				from, to := readVectors(mapped, "points", ""), readVectors(mapped, "points", prefix)
				maxDisplacement := 0.0
				for i, x := range from {
					y := to[i]
					onSide := func(a float64) bool { return a == 0 || a == 1 }
					if onSide(x.X) && math.Abs(y.X-x.X) > 1e-12 || onSide(x.Y) && math.Abs(y.Y-x.Y) > 1e-12 || y.Z != 0 ||
						depth(y) > 1e-12 || math.Abs(depth(x)) < 1e-12 && depth(y) < -1e-12 {
						t.Errorf("%v maps to %v, expected it to stay in the region, and on its side if it has one", x, y)
					}
					maxDisplacement = max(maxDisplacement, y.Sub(x).Norm())
				}
				if maxDisplacement < 0.08 {
					t.Errorf("got a maximum displacement of %g, expected at least 0.08", maxDisplacement)
				}
			})
		}
	}
}

// From a uniform density to one that rises from 1 to 3 along a side, s goes to (√(1 + 8s) − 1)/2.
func TestARectangleIsFoundInAnyPlane(t *testing.T) {
	tilted := vec.V{X: 2, Y: 1, Z: 2}.Unit()
	for name, c := range map[string]struct {
		origin, along, across vec.V
		single                bool
	}{
		"rotated":        {vec.V{Z: 3}, vec.V{X: 0.8, Y: 0.6}, vec.V{X: -0.6, Y: 0.8}, false},
		"facing down":    {vec.V{}, vec.V{Y: 1}, vec.V{X: 1}, false},
		"vertical":       {vec.V{X: 1e6}, vec.V{Y: 1}, vec.V{Z: 1}, false},
		"tilted, single": {vec.V{X: 200, Y: -300, Z: 100}, tilted, vec.V{X: 1, Z: -1}.Unit(), true},
	} {
		t.Run(name, func(t *testing.T) {
			shape := writeFaces(t, makeQuads(10, nil, func(p vec.V) vec.V {
				if p = c.origin.AddScaled(2*p.X, c.along).AddScaled(p.Y, c.across); c.single {
					return vec.V{X: float64(float32(p.X)), Y: float64(float32(p.Y)), Z: float64(float32(p.Z))}
				}
				return p
			}))
			target := fmt.Sprintf("1 + (%v)*x + (%v)*y + (%v)*z - (%v)", c.along.X, c.along.Y, c.along.Z, c.along.Dot(c.origin))
			d := solvePlanar(t, shape, 3000, "uniform", target, solve.Options{})
			d.Decoded = nil
			domain := stagetest.Must(model.New(d).Domain())
			if _, found := domain.Surfaces[0].Boundary().(surface.Rectangle); !found || domain.Kind != "mesh" {
				t.Fatalf("got a %s with the boundary %T, expected a mesh with a rectangle", domain.Kind, domain.Surfaces[0].Boundary())
			}
			if right, up := domain.RotateToUser(domain.Canvas.Right), domain.RotateToUser(domain.Canvas.Up); name != "vertical" && (up.Y <= 0 || math.Abs(right.Y) > 1e-9 || right.Cross(up).Z <= 0) ||
				name == "vertical" && up.Unit().Z < 1-1e-9 {
				t.Errorf("got the image axes right %v and up %v, expected an upright image", right, up)
			}
			from, to := mapVertices(t, d)
			fixedCount := 0
			for i, x := range from {
				s := x.Sub(c.origin).Dot(c.along) / 2
				stagetest.AssertNear(t, "the error", to[i].Sub(x.AddScaled(math.Sqrt(1+8*s)-1-2*s, c.along)).Norm(), 0, 1e-3)
				if across := x.Sub(c.origin).Dot(c.across); math.Abs(s-0.5) > 0.49 && math.Abs(across-0.5) > 0.49 && to[i].Sub(x).Norm() < 1e-9 {
					fixedCount++
				}
			}
			stagetest.AssertNear(t, "fixed corners", float64(fixedCount), 4, 0)
		})
	}
}

func TestOnlyUnsmoothedPlanarMeshHasNoProxySurface(t *testing.T) {
	smoothed := writeFaces(t, makeQuads(4, nil, identity))
	smoothed.Smooth = 0.1
	for name, c := range map[string]struct {
		shape geometry.Options
		flat  bool
	}{
		"smoothed": {smoothed, false},
		"bent":     {writeFaces(t, makeQuads(4, nil, func(p vec.V) vec.V { return vec.V{X: p.X, Y: p.Y, Z: 1e-3 * p.X * p.X} })), false},
		"a ring":   {geometry.Options{Shape: "patch", X: "u*cos(v)", Y: "1", Z: "u*sin(v)", U: "1,2", V: "0,2*pi"}, true},
	} {
		d := stagetest.Must(geometry.Run(t.Context(), c.shape))
		if (d.Table("stand_in") == nil) != c.flat || (d.Table("outline") != nil) != c.flat {
			t.Errorf("%s has the tables %v", name, d.Names())
		}
	}
}

// From a uniform density to 1 + 2r², the radius r goes to ρ with ρ² + ρ⁴ = 2r².
func TestTheDiscIsSecondOrder(t *testing.T) {
	computeMaxError := func(nodes int) (maxError float64) {
		from, to := mapVertices(t, solvePlanar(t, geometry.Options{Shape: "disc"}, nodes, "uniform", "1+2*(x^2+y^2)", solve.Options{}))
		for i, x := range from {
			maxError = max(maxError, to[i].Sub(x.Scale(2/math.Sqrt(1+math.Sqrt(1+8*x.Dot(x))))).Norm())
		}
		return maxError
	}
	if coarse, fine := computeMaxError(1000), computeMaxError(16_000); !(fine < coarse/12 && fine < 2e-4) {
		t.Errorf("got maximum errors of %g and, at a quarter of the spacing, %g; expected second-order convergence", coarse, fine)
	}
}

func TestAutoNeverFallsBackOnAConvexRegion(t *testing.T) {
	var pentagon []vec.V
	for i := range 5 {
		sin, cos := math.Sincos(0.2 + 2*math.Pi*float64(i)/5)
		pentagon = append(pentagon, vec.V{X: cos, Y: sin})
	}
	for name, shape := range map[string]geometry.Options{
		"disc":      {Shape: "disc"},
		"pentagon":  writeFaces(t, [][]vec.V{pentagon}),
		"trapezium": writeFaces(t, [][]vec.V{{{X: -1.3, Y: -0.6}, {X: 1.3, Y: -0.6}, {X: 0.5, Y: 0.6}, {X: -0.3, Y: 0.6}}}),
	} {
		for _, target := range []string{"exp(-((x-0.3)^2+y^2)/0.01)", "min(1, max(0, 1000*(0.1-abs(hypot(x,y)-0.35))))"} {
			step, _ := solvePlanar(t, shape, 3000, "uniform", target, solve.Options{}).Step("solve")
			if step.Results["method"] != "newton" {
				t.Errorf("%s, %s: %v", name, target, step.Warnings)
			}
		}
	}
}

// The flow bounds the distance from above, and the bound is tight for similar densities.
func TestDistanceAroundObstacleIsAccurateOrWarns(t *testing.T) {
	for name, cut := range map[string]func(x, y float64) bool{"L": inL, "hole": inHole, "slit": inSlit} {
		shape := writeFaces(t, makeQuads(40, cut, identity))
		for _, target := range []string{"10+x-y", "10+x+y"} {
			d := solvePlanar(t, shape, 4000, "uniform", target, solve.Options{})
			got := stagetest.GetResult(d, "solve", "wasserstein")
			if math.IsNaN(got) {
				if warnings := joinWarnings(d); !strings.Contains(warnings, "not certified") && !strings.Contains(warnings, "--method flow") || mentionsProxySurface(warnings) {
					t.Errorf("%s, %s: got no distance and the warnings %q, expected an explanation", name, target, warnings)
				}
				continue
			}
			expected := math.Sqrt(2 * stagetest.GetResult(solvePlanar(t, shape, 20_000, "uniform", target, solve.Options{Method: "flow"}), "solve", "transport_cost"))
			stagetest.AssertNear(t, name+", "+target, got, expected, 0.02*expected)
		}
	}
}

func TestTheDefaultGridKeepsAFlatSlitOpen(t *testing.T) {
	narrow := func(p vec.V) vec.V { // leaves the slit 0.008 wide
		if p.X > 0.51 {
			p.X -= 0.017
		}
		return p
	}
	d := stagetest.Must(geometry.Run(t.Context(), writeFaces(t, makeQuads(40, inSlit, narrow))))
	fine, coarse := stagetest.Must(grid.Run(t.Context(), d, grid.Options{})), stagetest.Must(grid.Run(t.Context(), d, grid.Options{Spacing: 0.05}))
	stagetest.AssertNear(t, "the spacing", stagetest.GetResult(fine, "grid", "spacing"), 0.008/3.5, 1e-9)
	if joinWarnings(fine) != "" || !strings.Contains(joinWarnings(coarse), "closes a slit 0.008 wide") {
		t.Errorf("got the warnings %q and %q, expected only one, about the slit on the coarse grid", joinWarnings(fine), joinWarnings(coarse))
	}
	area := 0.0
	for _, weight := range stagetest.GetColumn(coarse, "nodes", "weight") {
		area += weight
	}
	stagetest.AssertNear(t, "the area", area, 0.983-0.7*0.008, 1e-12)
}
