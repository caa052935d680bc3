package expression

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode"
)

func compileInXYZ(tb testing.TB, source string) *Expression {
	tb.Helper()
	e, err := Compile(source, "x", "y", "z")
	if err != nil {
		tb.Fatal(source, err)
	}
	return e
}

// newTriangle returns x, y and z on a right triangle with the given leg length, whose right angle is at (x, y) and on which z = x + y.
func newTriangle(x, y, size float64) []Range {
	return []Range{
		{Corners: [3]float64{x, x + size, x}},
		{Corners: [3]float64{y, y, y + size}},
		{Corners: [3]float64{x + y, x + y + size, x + y + size}},
	}
}

func TestEveryOperationHasABoundRule(t *testing.T) {
	for name, s := range operations {
		isCall := s.op == opCall1 || s.op == opCall2
		if hasRule := boundRules[name] != nil; hasRule != isCall || s.op > opSelect {
			t.Errorf("%q (opcode %d) needs either a case in NewBounder or an entry in boundRules", name, s.op)
		}
	}
}

func TestBoundsAreTight(t *testing.T) {
	inf := math.Inf(1)
	for source, expected := range map[string]interval{
		"x + y - z": {0, 0}, "-(x + y)/4 + 0.25*z": {0, 0}, "(x - 0.5)^2": {0, 0.25}, "x*(1 - x)": {0, 0.5},
		"x < x + 0.01": {1, 1}, "x + y > 1.01": {0, 0}, "x > y": {0, 1}, "x >= 0": {1, 1}, "x == 2": {0, 0}, "x != 0.5": {0, 1},
		"x > 2 and y > 0.5": {0, 0}, "x < 2 or y > 0.5": {1, 1}, "!(x - 2)": {0, 0}, "!(x - 0.5)": {0, 1},
		"(x < 2 ? x : 1/y) - x": {0, 0}, "x > 2 ? log(-1 - x) : 3": {3, 3}, "x > y ? 2 : 5": {2, 5},
		"(x > 2)/(y - 0.5)": {0, 0}, "(x > 2)*tan(9*y)": {0, 0}, "1/x": {1, inf}, "1/(x - 1)": {-inf, -1}, "1/(x - 0.5)": realLine,
		"sqrt(x - 0.75)": {0, 0.5}, "log(x - 0.5)": {-inf, -math.Ln2}, "acos(3*x)": {0, math.Pi / 2}, "atanh(2*x)": {0, inf},
		"tan(2*x)": realLine, "tan(x)": {0, math.Tan(1)}, "sin(2*x)": {0, 1}, "cos(4*x)": {-1, 1}, "sin(1/x)": {-1, 1},
		"cosh(x - 0.25)": {1, math.Cosh(0.75)}, "abs(x - 0.25)": {0, 0.75}, "floor(x/2)": {0, 0}, "clamp(3*x, 1, 2)": {1, 2},
		"mod(x + 7, 3)": {1, 2}, "mod(x + 7, -3)": {-2, -1}, "mod(x, 0.3)": {0, 0.3}, "hypot(x - 0.5, y + 1)": {1, math.Hypot(0.5, 2)},
		"(2*x - 1)^18": {0, 1}, "(x - 2)^17": {-131072, -1}, "(x - 0.75)^1.5": {0, 0.125}, "(x - 0.5)^-17": realLine, "2^x": {1, 2},
		"atan2(y + 1, x - 1)": {0.5 * math.Pi, 0.75 * math.Pi}, "atan2(y - 0.5, x - 2)": {-math.Pi, math.Pi},
		"exp(50*x) - 2": {-1, math.Exp(50) - 2}, "exp(1e6*x) - exp(1e6*y)": realLine,
	} {
		low, high := compileInXYZ(t, source).NewBounder()(newTriangle(0, 0, 1))
		isClose := func(a, b float64) bool { return a == b || math.Abs(a-b)/max(1, math.Abs(b)) < 1e-14 }
		if !isClose(low, expected.low) || !isClose(high, expected.high) {
			t.Errorf("%s: got [%g, %g], expected %v", source, low, high, expected)
		}
	}
}

func TestBoundsLocateNarrowFeatures(t *testing.T) {
	// Each formula reaches 1 near (0.3, 0.4), and is negligible near (0.297, 0.4).
	for _, source := range []string{
		"exp(-((x - 0.3)^2 + (y - 0.4)^2)/3e-5^2)",
		"0.69999 < x + y < 0.70001",
		"mod(x + y, 0.1) < 1e-5",
		"max(0, cos(1000*(x - 0.3)))",
		"exp(1e6*(0.6*x + 0.8*y - 0.5 - 100*(x - 0.3)^2))",
	} {
		bound := compileInXYZ(t, source).NewBounder()
		if _, high := bound(newTriangle(0.2999, 0.3998, 1e-3)); high < 1 {
			t.Errorf("%s: upper bound %g on the feature, expected at least 1", source, high)
		}
		if low, high := bound(newTriangle(0.297, 0.4, 1e-3)); low != 0 || high > 1e-100 {
			t.Errorf("%s: got [%g, %g] beside the feature, expected 0", source, low, high)
		}
	}
}

func TestPolynomialOverestimateIsSecondOrder(t *testing.T) {
	// The polynomial is 0, and the compiler does not simplify it.
	bound := compileInXYZ(t, "z^3 - x^3 - y^3 - 3*x*y*z").NewBounder()
	for _, size := range []float64{1e-1, 1e-3, 1e-5} {
		// The second derivatives of the terms sum to about 15 in magnitude.
		if low, high := bound(newTriangle(0.3, 0.4, size)); low > 0 || high < 0 || high-low > 15*size*size {
			t.Errorf("size %g: got [%g, %g], expected 0 to second order", size, low, high)
		}
	}
}

func TestBounderDoesNotAllocate(t *testing.T) {
	bound := compileInXYZ(t, "x > y ? sin(x*y)/z : mod(x, y)^z").NewBounder()
	triangle := newTriangle(0.3, 0.4, 0.5)
	if count := testing.AllocsPerRun(10, func() { bound(triangle) }); count != 0 {
		t.Errorf("got %g allocations, expected 0", count)
	}
}

var operationNames = slices.Sorted(maps.Keys(operations))

func generateFormula(random *rand.Rand, depth int) string {
	if depth == 0 || random.IntN(6) == 0 {
		leaves := []string{"x", "y", "z", "x", "y", "z", "0", "1", "2", "(-3)", "0.37", "17", "(-18)"}
		return leaves[random.IntN(len(leaves))]
	}
	name := operationNames[random.IntN(len(operationNames))]
	if random.IntN(3) == 0 {
		name = []string{"+", "-", "*", "/"}[random.IntN(4)]
	}
	args := make([]string, operations[name].arity)
	for i := range args {
		args[i] = generateFormula(random, depth-1)
	}
	switch {
	case unicode.IsLetter(rune(name[0])):
		return name + "(" + strings.Join(args, ", ") + ")"
	case len(args) == 1:
		return "(" + strings.TrimPrefix(name, "0") + args[0] + ")"
	case len(args) == 3:
		return fmt.Sprintf("(%s ? %s : %s)", args[0], args[1], args[2])
	}
	return "(" + args[0] + name + args[1] + ")"
}

// checkRandomFormula checks that the bounds of each subexpression contain its samples. It stops at the first
// subexpression that is not finite or that rounding puts outside its bounds, since a later jump would amplify that.
func checkRandomFormula(t *testing.T, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	source := generateFormula(random, 4)
	e := compileInXYZ(t, source)
	size := math.Pow(10, 1-4*random.Float64())
	variables := make([]Range, 3)
	for i := range variables {
		center := random.NormFloat64()
		for k := range 3 {
			variables[i].Corners[k] = center + size*random.NormFloat64()
		}
		variables[i].Radius = size * max(0, random.NormFloat64())
	}
	bounds := make([]interval, len(e.instructions))
	for i := range bounds {
		low, high := (&Expression{instructions: e.instructions[:i+1]}).NewBounder()(variables)
		if !(low <= high) {
			t.Fatalf("seed %d, %s: register %d has the bounds [%g, %g]", seed, source, i, low, high)
		}
		bounds[i] = interval{low, high}
	}
	point, registers := make([]float64, 3), make([]float64, len(bounds))
	for range 30 {
		// The cubes concentrate the samples near the edges and corners.
		u, v, w := math.Pow(random.Float64(), 3), math.Pow(random.Float64(), 3), math.Pow(random.Float64(), 3)
		for i, r := range variables {
			point[i] = (u*r.Corners[0]+v*r.Corners[1]+w*r.Corners[2])/(u+v+w) + r.Radius*float64(random.IntN(3)-1)
		}
		runProgram(e.instructions, registers, point)
		scale := 1.0
		for i, value := range registers {
			scale = max(scale, math.Abs(value))
			excess := max(bounds[i].low-value, value-bounds[i].high)
			if excess > 1e-12*scale {
				t.Fatalf("seed %d, %s at %v: register %d is %g, expected in %v", seed, source, point, i, value, bounds[i])
			}
			if excess > 0 || !(scale <= math.MaxFloat64) {
				break
			}
		}
	}
}

func TestBoundsContainSamples(t *testing.T) {
	for seed := range uint64(20000) {
		checkRandomFormula(t, seed)
	}
}

func FuzzBounds(f *testing.F) {
	f.Add(uint64(0))
	f.Fuzz(checkRandomFormula)
}

func BenchmarkBounds(b *testing.B) {
	for name, source := range map[string]string{
		"spike":  "1 + exp(-((x - 0.3)^2 + (y - 0.4)^2 + z^2)/1e-2)",
		"cap":    "exp(10*(0.6*x + 0.64*y + 0.48*z - 1))",
		"stripe": "mod(x + y, 0.1) < 0.01 ? 2 : 1 + sin(40*x)*cos(9*y)",
	} {
		e := compileInXYZ(b, source)
		bound, triangle, point := e.NewBounder(), newTriangle(0.31, 0.4, 0.01), []float64{0.31, 0.4, 0.71}
		b.Run(name+"/bound", func(b *testing.B) {
			for b.Loop() {
				bound(triangle)
			}
		})
		b.Run(name+"/eval", func(b *testing.B) {
			for b.Loop() {
				e.Eval(point)
			}
		})
	}
}
