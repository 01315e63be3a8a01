// Package assemble puts transitions and programs together for the textual formats.
//
// Terms are trees, so a term that is used twice is written twice. A [Builder] names whatever is not
// small before it is copied, which keeps a translation linear in its input.
package assemble

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// What is cheap enough to copy.
const (
	smallSize = 64   // as [Size] counts
	smallBits = 4096 // of a number
)

type local struct {
	logic.Local
	// needs lists what the real value of an Abstracted local is a function of.
	needs []logic.Var
	// solved marks a Chosen local that an equation fixes to Value, which replaces it everywhere.
	solved bool
	// resolvedAt is the number of solutions that Value takes into account.
	resolvedAt int
	// seenAt is the number of the last walk that came here.
	seenAt int
}

// A Builder collects the locals and the guard of one transition. The zero value is ready for use.
type Builder struct {
	locals    []local
	conjuncts []logic.Formula
	solutions int
	walks     int
	steps     int // taken by all walks
}

func (b *Builder) add(l local) logic.Var {
	b.locals = append(b.locals, l)
	return logic.LocalVar(len(b.locals) - 1)
}

// local returns nil for a variable of the program.
func (b *Builder) local(v logic.Var) *local {
	if i, isLocal := v.Local(); isLocal {
		return &b.locals[i]
	}
	return nil
}

// Len returns the number of locals so far.
func (b *Builder) Len() int { return len(b.locals) }

// Local describes the local v.
func (b *Builder) Local(v logic.Var) logic.Local { return b.local(v).Local }

// Choose returns a new value that is free to be anything the guard allows.
func (b *Builder) Choose(name string, position logic.Position) logic.Var {
	return b.add(local{Local: logic.Local{Role: logic.Chosen, Name: name, Position: position}})
}

// Abstract returns a new value that is an unknown function of the variables in needs.
func (b *Builder) Abstract(phrase string, position logic.Position, needs []logic.Var) logic.Var {
	return b.add(local{Local: logic.Local{Role: logic.Abstracted, Name: phrase, Position: position}, needs: needs})
}

// Share returns a term with the value of t that is cheap to copy. The name may be empty.
func (b *Builder) Share(name string, t logic.Term) logic.Term {
	if small(t) {
		return t
	}
	return b.add(local{Local: logic.Local{Role: logic.Defined, Name: name, Value: t}}).Term()
}

// ShareFormula returns a formula equivalent to f that is cheap to copy.
func (b *Builder) ShareFormula(name string, f logic.Formula) logic.Formula {
	budget := smallSize
	if smallFormula(f, &budget) {
		return f
	}
	if f.IsAtom() {
		return f.WithTerm(b.Share(name, f.Term()))
	}
	return logic.Ge(b.Share(name, logic.If(f, logic.Num(1), logic.Num(0))), logic.Num(1))
}

// Assume adds f to the guard.
func (b *Builder) Assume(f logic.Formula) {
	b.conjuncts = append(b.conjuncts, f.Conjuncts()...)
}

func small(t logic.Term) bool {
	return len(t.Operations()) == 0 && len(t.Monomials()) <= smallSize && !Huge(t)
}

func smallFormula(f logic.Formula, budget *int) bool {
	*budget -= 1 + len(f.Term().Monomials())
	return *budget >= 0 && small(f.Term()) &&
		!slices.ContainsFunc(f.Operands(), func(operand logic.Formula) bool { return !smallFormula(operand, budget) })
}

// Huge reports whether t has a constant or coefficient that is too long to multiply over and over.
func Huge(t logic.Term) bool {
	huge := func(n logic.Int) bool {
		_, fits := n.Int64()
		return !fits && n.Big().BitLen() > smallBits
	}
	return huge(t.Constant()) ||
		slices.ContainsFunc(t.Monomials(), func(m logic.Monomial) bool { return huge(m.Coefficient) }) ||
		slices.ContainsFunc(t.Operations(), func(o logic.Operation) bool { return huge(o.Coefficient) })
}

// Size counts the occurrences of variables in f.
func Size(f logic.Formula) int {
	size := 0
	f.Visit(func(logic.Var) { size++ })
	return size
}

// Closure returns the roots and all that they depend on, each once and after its dependencies. It
// does not look into the locals that were made before the builder had the given length.
func (b *Builder) Closure(roots []logic.Var, since int) []logic.Var {
	type step struct {
		v    logic.Var
		done bool
	}
	// An explicit stack, since a chain of definitions is as long as the input.
	var stack []step
	push := func(v logic.Var) { stack = append(stack, step{v: v}) }
	for _, v := range slices.Backward(roots) {
		push(v)
	}
	b.walks++
	var closure []logic.Var
	seen := map[logic.Var]bool{} // of the program's variables
	for len(stack) > 0 {
		top := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		b.steps++
		switch l := b.local(top.v); {
		case top.done, l == nil && !seen[top.v]:
			closure = append(closure, top.v)
			if l == nil {
				seen[top.v] = true
			}
		case l != nil && l.seenAt != b.walks:
			l.seenAt = b.walks
			stack = append(stack, step{top.v, true})
			if i, _ := top.v.Local(); i >= since {
				l.Value.Visit(push)
				for _, v := range l.needs {
					push(v)
				}
			}
		}
	}
	return closure
}

// Occurrences lists the variables of a term or formula, with repeats.
func Occurrences(in interface{ Visit(func(logic.Var)) }) []logic.Var {
	var vars []logic.Var
	in.Visit(func(v logic.Var) { vars = append(vars, v) })
	return vars
}

// Inline replaces the locals of f, which must all be Defined, by their values. It returns false if
// the result would be larger than the limit.
func (b *Builder) Inline(f logic.Formula, limit int) (logic.Formula, bool) {
	values, sizes := map[logic.Var]logic.Term{}, map[logic.Var]int{}
	value := func(v logic.Var) (logic.Term, bool) {
		t, defined := values[v]
		return t, defined
	}
	size := func(vars []logic.Var) (total int) {
		for _, v := range vars {
			total = min(total+max(sizes[v], 1), limit+1)
		}
		return total
	}
	for _, v := range b.Closure(Occurrences(f), 0) {
		if l := b.local(v); l != nil {
			if sizes[v] = size(Occurrences(l.Value)); sizes[v] > limit {
				return f, false
			}
			values[v] = l.Value.Substitute(value)
		}
	}
	if size(Occurrences(f)) > limit {
		return f, false
	}
	return f.Substitute(value), true
}
