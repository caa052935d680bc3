package expression

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

type opcode uint8

const (
	opConstant opcode = iota
	opVariable
	opAdd
	opSubtract
	opMultiply
	opDivide
	opNegate
	opCall1
	opCall2
	opSelect
)

// A register is the index of the instruction whose result it holds.
type register = int32

// An instruction is one operation on the results of earlier instructions.
type instruction struct {
	op       opcode
	arity    uint8
	args     [3]register
	variable int
	constant float64
	call1    func(float64) float64
	call2    func(float64, float64) float64
	partials func(a, b, y float64) partials // nil unless the call is smooth
	bound    boundRule                      // nil unless the instruction is a call
}

func runProgram(instructions []instruction, r, values []float64) (result float64) {
	for i := range instructions {
		switch s := &instructions[i]; s.op {
		case opConstant:
			result = s.constant
		case opVariable:
			result = values[s.variable]
		case opAdd:
			result = r[s.args[0]] + r[s.args[1]]
		case opSubtract:
			result = r[s.args[0]] - r[s.args[1]]
		case opMultiply:
			result = r[s.args[0]] * r[s.args[1]]
		case opDivide:
			result = r[s.args[0]] / r[s.args[1]]
		case opNegate:
			result = -r[s.args[0]]
		case opCall1:
			result = s.call1(r[s.args[0]])
		case opCall2:
			result = s.call2(r[s.args[0]], r[s.args[1]])
		case opSelect:
			result = selectBranch(r[s.args[0]], r[s.args[1]], r[s.args[2]])
		}
		r[i] = result
	}
	return result
}

// runBatch is runProgram at many points, one instruction at a time. r has one row for each instruction.
func runBatch(instructions []instruction, r [][]float64, values [][]float64) {
	for i := range instructions {
		s, out := &instructions[i], r[i]
		a, b := r[s.args[0]][:len(out)], r[s.args[1]][:len(out)]
		switch s.op {
		case opConstant:
			for n := range out {
				out[n] = s.constant
			}
		case opVariable:
			copy(out, values[s.variable])
		case opAdd:
			floats.AddTo(out, a, b)
		case opSubtract:
			floats.SubTo(out, a, b)
		case opMultiply:
			floats.MulTo(out, a, b)
		case opDivide:
			floats.DivTo(out, a, b)
		case opNegate:
			floats.ScaleTo(out, -1, a)
		case opCall1:
			for n := range out {
				out[n] = s.call1(a[n])
			}
		case opCall2:
			for n := range out {
				out[n] = s.call2(a[n], b[n])
			}
		case opSelect:
			for n, otherwise := range r[s.args[2]][:len(out)] {
				out[n] = selectBranch(a[n], b[n], otherwise)
			}
		}
	}
}

// selectBranch propagates a NaN condition, but not a NaN in the branch that is not selected.
func selectBranch(condition, ifTrue, ifFalse float64) float64 {
	switch {
	case math.IsNaN(condition):
		return condition
	case condition != 0:
		return ifTrue
	}
	return ifFalse
}

// A program collects instructions, with constant folding and common subexpression elimination,
// so a repeated subexpression or a name from let is evaluated once.
type program struct {
	instructions []instruction
	interned     map[instructionKey]register
}

type instructionKey struct {
	name string
	args [3]register
	bits uint64
}

func (p *program) intern(key instructionKey, s instruction) register {
	r, ok := p.interned[key]
	if !ok {
		r = register(len(p.instructions))
		p.instructions = append(p.instructions, s)
		p.interned[key] = r
	}
	return r
}

func (p *program) emitConstant(value float64) register {
	return p.intern(instructionKey{bits: math.Float64bits(value)}, instruction{op: opConstant, constant: value})
}

func (p *program) emitVariable(index int) register {
	return p.intern(instructionKey{name: "variable", bits: uint64(index)}, instruction{op: opVariable, variable: index})
}

// emitOperation adds the named entry of the operations table.
func (p *program) emitOperation(name string, args ...register) register {
	if name == "pow" && p.instructions[args[1]].op == opConstant {
		if n := p.instructions[args[1]].constant; n == math.Trunc(n) && math.Abs(n) <= 16 {
			return p.emitIntegerPower(args[0], int(n))
		}
	}
	s := operations[name]
	s.partials = smoothFunctions[name]
	s.bound = boundRules[name]
	var constantArgs []instruction
	for i, a := range args {
		if p.instructions[a].op == opConstant {
			constantArgs = append(constantArgs, p.instructions[a])
			s.args[i] = register(i)
		}
	}
	if len(constantArgs) == len(args) {
		return p.emitConstant(runProgram(append(constantArgs, s), make([]float64, len(args)+1), nil))
	}
	copy(s.args[:], args)
	return p.intern(instructionKey{name: name, args: s.args}, s)
}

func (p *program) emitIntegerPower(base register, n int) register {
	switch {
	case n < 0:
		return p.emitOperation("/", p.emitConstant(1), p.emitIntegerPower(base, -n))
	case n == 0:
		return p.emitConstant(1)
	case n == 1:
		return base
	case n%2 == 1:
		return p.emitOperation("*", p.emitIntegerPower(base, n-1), base)
	}
	half := p.emitIntegerPower(base, n/2)
	return p.emitOperation("*", half, half)
}

// eliminateDeadCode returns the instructions that result depends on, renumbered.
func (p *program) eliminateDeadCode(result register) []instruction {
	needed := make([]bool, result+1)
	needed[result] = true
	for i := result; i >= 0; i-- {
		if s := &p.instructions[i]; needed[i] {
			for _, a := range s.args[:s.arity] {
				needed[a] = true
			}
		}
	}
	var instructions []instruction
	renumbered := make([]register, result+1)
	for i, s := range p.instructions[:result+1] {
		if !needed[i] {
			continue
		}
		for k := range s.arity {
			s.args[k] = renumbered[s.args[k]]
		}
		renumbered[i] = register(len(instructions))
		instructions = append(instructions, s)
	}
	return instructions
}
