// This file represents the bits of a value as integers.

package translate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

// A form is a width, and the ranges that a term is known to lie in: the signed one, the unsigned one,
// both or neither. In any case the term is congruent to the bits. Only an overflow, where it is assumed
// not to happen, takes a signed term out of its range.
type form struct {
	bits  int
	signs alias.Signs
}

const (
	signed   = alias.Signed
	unsigned = alias.Unsigned
)

var (
	pointer = form{}
	bit     = form{1, unsigned}
)

// formOf returns the form for a variable that holds a scalar which is read in the given ways.
func formOf(t *llvm.Type, signs alias.Signs) form {
	switch {
	case t.Kind == llvm.Pointer:
		return pointer
	case signs == unsigned || t.Bits == 1 || t.Kind == llvm.Float:
		return form{t.Bits, unsigned}
	}
	return form{t.Bits, signed}
}

func power(n int) logic.Term { return logic.Const(logic.PowerOfTwo(n)) }

var zero, one = logic.Num(0), logic.Num(1)

func (f form) low() logic.Term {
	if f.signs == signed {
		return power(f.bits - 1).Neg()
	}
	return zero
}

func (f form) high() logic.Term { return f.low().Add(power(f.bits)).Sub(one) }

func (f form) contains(x logic.Term) logic.Formula { return between(f.low(), x, f.high()) }

func between(low, x, high logic.Term) logic.Formula {
	return logic.And(logic.Le(low, x), logic.Le(x, high))
}

// wrap returns the integer in the range of f that is congruent to x.
func (f form) wrap(x logic.Term) logic.Term {
	if condition, then, otherwise, found := steps.Cases(x); found {
		return logic.If(condition, f.wrap(then), f.wrap(otherwise))
	}
	return x.Sub(f.low()).Mod(power(f.bits)).Add(f.low())
}

// isUnbounded leaves narrow types bounded: C computes in int, so their overflow is a defined narrowing.
// Where pointers have 16 bits, so has int.
func (t *translator) isUnbounded(f form) bool {
	return f.signs == signed && f.bits >= min(32, t.module.PointerBits) && t.options.Ints != Machine && t.options.Fault != SignedOverflow
}

// A value is an integer, the bits of a float, or a pointer, whose term is its offset in its object.
// The object 0 is no object, and its offsets are addresses: null is 0 and 0.
type value struct {
	term, object logic.Term
	form         form

	// These last no longer than an edge, and only make terms simpler.
	source  *value         // the pointer that an integer is the address of
	isZero  *logic.Formula // where the value is 0
	aligned int64          // divides the offset of a pointer, unless it is 0
}

func number(x logic.Term, bits int, signs alias.Signs) value {
	if x.IsConstant() && signs == 0 {
		x, signs = form{bits, signed}.wrap(x), signed
	}
	if x.IsConstant() && between(zero, x, power(bits-1).Sub(one)).IsTrue() {
		signs = signed | unsigned
	}
	return value{term: x, form: form{bits, signs}}
}

func truth(f logic.Formula) value { return value{term: logic.If(f, one, zero), form: bit} }

// as returns the term of v in the signed or the unsigned range.
func (t *translator) as(v value, sign alias.Signs) logic.Term {
	if v.form == pointer || v.form.signs&sign != 0 {
		return v.term
	}
	return form{v.form.bits, sign}.wrap(t.converts(v.term))
}

// in returns v in a form of its width.
func (t *translator) in(v value, f form) value {
	return value{term: t.as(v, f.signs), object: v.object, form: f}
}

// common returns the sign in which values meet with the least conversion.
func common(values ...value) alias.Signs {
	all, varying := signed|unsigned, signed|unsigned
	for _, v := range values {
		if all &= v.form.signs; !v.term.IsConstant() && v.form.signs != 0 {
			varying &= v.form.signs
		}
	}
	if all&signed != 0 || varying == signed {
		return signed
	}
	return unsigned
}

func (v value) isSet() logic.Formula {
	switch {
	case v.isZero != nil:
		return logic.Not(*v.isZero)
	case v.form == pointer:
		return logic.Or(logic.Ne(v.object, zero), logic.Ne(v.term, zero))
	case v.form.signs == 0:
		return steps.Unfold(logic.Not(logic.Divides(logic.PowerOfTwo(v.form.bits), v.term)))
	}
	return steps.Unfold(logic.Ne(v.term, zero))
}

// choose returns then where the condition holds, and otherwise elsewhere.
func (t *translator) choose(condition logic.Formula, then, otherwise value) value {
	if then.form != pointer {
		f := form{then.form.bits, common(then, otherwise)}
		then, otherwise = t.in(then, f), t.in(otherwise, f)
	}
	return value{term: logic.If(condition, then.term, otherwise.term), object: logic.If(condition, then.object, otherwise.object), form: then.form}
}

// A variable holds a value across edges.
type variable struct {
	term, object logic.Var
	form         form
}

func (t *translator) declare(v steps.Variable, f form) variable {
	declared := variable{form: f}
	if name := v.Name; f == pointer {
		v.Name = name + ".object"
		declared.object = t.graph.NewVariable(v)
		v.Name = name + ".offset"
	}
	if declared.term = t.graph.NewVariable(v); f != pointer && !t.isUnbounded(f) && !v.IsMap {
		t.graph.Variables[declared.term].Range = f.contains(declared.term.Term())
	}
	return declared
}

// temporaries returns a variable for each leaf of a type.
func (t *translator) temporaries(name string, kind *llvm.Type, signs alias.Signs) (variables []variable) {
	for _, leaf := range alias.Leaves(kind) {
		variables = append(variables, t.declare(steps.Variable{Name: name, Private: true}, formOf(leaf.Type, signs)))
	}
	return variables
}

func (t *translator) read(v variable) value {
	x := value{term: t.get(v.term), form: v.form}
	if v.form == pointer {
		x.object = t.get(v.object)
	} else if x.term.IsConstant() {
		return number(x.term, v.form.bits, v.form.signs)
	}
	return x
}

func (t *translator) readAll(variables []variable) (values []value) {
	for _, v := range variables {
		values = append(values, t.read(v))
	}
	return values
}

func (t *translator) assign(v variable, x value) {
	if t.set(v.term, t.as(x, v.form.signs)); v.form == pointer {
		t.set(v.object, x.object)
	}
}

func (t *translator) assignAll(variables []variable, values []value) {
	for n, v := range variables {
		t.assign(v, values[n])
	}
}

// define sets the result of an instruction.
func (t *translator) define(i *llvm.Instruction, values []value) {
	if len(values) == 0 {
		return
	}
	values = slices.Clone(values)
	for n, v := range values {
		values[n].term, values[n].object = t.graph.Shorten(t.edge, v.term), t.graph.Shorten(t.edge, v.object)
	}
	t.frame.values[i], t.open = values, append(t.open, register{t.frame, i})
}

// each returns a value for each leaf of a type.
func each(kind *llvm.Type, valueOf func(n int, leaf alias.Leaf) value) (values []value) {
	for n, leaf := range alias.Leaves(kind) {
		values = append(values, valueOf(n, leaf))
	}
	return values
}

func (t *translator) abstractAll(what string, kind *llvm.Type) []value {
	return each(kind, func(_ int, leaf alias.Leaf) value { return t.abstract(what, formOf(leaf.Type, 0)) })
}

func zeros(kind *llvm.Type) []value {
	return each(kind, func(_ int, leaf alias.Leaf) value { return value{form: formOf(leaf.Type, 0)} })
}

// operand returns a value for each leaf of v.
func (t *translator) operand(v llvm.Value) (values []value) {
	switch v.Kind {
	case llvm.Register:
		if o := t.frame.Objects[v.Instruction]; o != nil && o.Scoped {
			return []value{{object: t.latest(o)}}
		}
		if values = t.frame.values[v.Instruction]; values == nil && len(alias.Leaves(v.Type)) > 0 && !t.dead && t.err == nil {
			t.err = fmt.Errorf("%s: %w", t.options.File, steps.ErrUnwritten)
		}
	case llvm.Number:
		return each(v.Type, func(_ int, leaf alias.Leaf) value {
			if leaf.Type.Kind == llvm.Pointer {
				return value{}
			}
			return number(logic.Const(v.Int), leaf.Type.Bits, 0)
		})
	case llvm.Symbol:
		g := v.Global()
		if g.MayBeAbsent || !g.IsDefinition() && (strings.HasPrefix(g.Name, "__start_") || strings.HasPrefix(g.Name, "__stop_") || t.module.HasAssembly) {
			t.refuse("the symbol " + g.Name + ", which is weak or comes from the linker or from assembly,")
		}
		if name := g.Attributes.Unknown(); name != "" {
			t.refuse("the attribute " + name)
		}
		values = []value{{object: t.numbers[t.Globals[g]]}}
	case llvm.Expression:
		values = t.compute(nil, v.Instruction)
	case llvm.Aggregate:
		for _, element := range v.Elements {
			values = append(values, t.operand(element)...)
		}
	case llvm.Text:
		for _, b := range []byte(v.Bytes) {
			values = append(values, number(logic.Num(int64(b)), 8, 0))
		}
	case llvm.Undefined, llvm.Poison:
		return t.abstractAll("an undefined value", v.Type)
	default:
		t.refuse("the address of a label, or another constant of an unknown kind,")
	}
	return t.shaped(values, v.Type)
}

// shaped returns the values if they are the leaves of the type. Anything else is not well-formed IR.
func (t *translator) shaped(values []value, kind *llvm.Type) []value {
	if !fit(values, kind) {
		t.refuse("a value that does not fit its type")
		return zeros(kind)
	}
	return values
}

func fit(values []value, kind *llvm.Type) bool {
	return slices.EqualFunc(values, alias.Leaves(kind), func(v value, leaf alias.Leaf) bool { return v.form.bits == formOf(leaf.Type, 0).bits })
}

// scalar returns an operand that is an integer, a pointer or a float.
func (t *translator) scalar(v llvm.Value) value {
	if v.Type.Bits == 0 {
		t.refuse("a vector in place of a number or a pointer")
		return value{form: bit}
	}
	return t.operand(v)[0]
}
