// This file makes a transition sparse: it solves the guard's equations for chosen values, and drops
// the updates that change nothing and the locals that nothing uses.

package assemble

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// Solving is optional, so an equation stays in the guard once one of these is reached.
const (
	maxSolutions = 100_000    // bounds the recursion of resolve
	maxSteps     = 10_000_000 // bounds the occurs checks, which are quadratic at worst
)

// Finish completes t, whose updates may mention the builder's locals, with its guard and locals.
// It leaves the builder empty for the next transition.
func (b *Builder) Finish(ctx context.Context, t logic.Transition) (logic.Transition, error) {
	defer func() { *b = Builder{locals: b.locals[:0], conjuncts: b.conjuncts[:0]} }()
	unsolved := b.conjuncts[:0]
	for _, f := range b.conjuncts {
		if f.Kind() != logic.Zero || !b.solve(f.Term()) {
			unsolved = append(unsolved, f)
		}
		if err := ctx.Err(); err != nil {
			return t, err
		}
	}
	t.Guard = logic.And(unsolved...)
	if b.solutions > 0 {
		substitute(&t, b.resolve)
		for i := range b.locals {
			if l := &b.locals[i]; l.Role == logic.Defined {
				l.Value = l.Value.Substitute(b.resolve)
			}
		}
	}
	t.Updates = slices.DeleteFunc(t.Updates, func(u logic.Update) bool { return t.Guard.IsFalse() || isVar(u.Value, u.Var) })
	if len(b.locals) > 0 {
		b.keepLocals(&t)
	}
	return t, nil
}

func isVar(t logic.Term, v logic.Var) bool {
	return len(t.Monomials()) == 1 && t.Coefficient(v).Is(1) && t.Constant().Is(0) && len(t.Operations()) == 0
}

func substitute(t *logic.Transition, s logic.Substitution) {
	t.Guard = t.Guard.Substitute(s)
	for i, u := range t.Updates {
		t.Updates[i].Value = u.Value.Substitute(s)
	}
}

// solve fixes one chosen value so that t is zero, if it can. It tries the latest first, so that
// temporaries go and the values named after variables stay.
func (b *Builder) solve(t logic.Term) bool {
	if len(b.locals) == 0 || b.solutions == maxSolutions {
		return false
	}
	t = t.Substitute(b.resolve)
	for _, m := range t.Monomials() {
		l := b.local(m.Var)
		if l == nil || b.steps > maxSteps {
			break
		}
		if l.Role != logic.Chosen || !m.Coefficient.Abs().Is(1) {
			continue
		}
		value := m.Var.Term().AddScaled(t, m.Coefficient.Neg())
		if !b.dependsOn(value, m.Var) {
			l.Value, l.solved = value, true
			b.solutions++
			return true
		}
	}
	return false
}

func (b *Builder) dependsOn(t logic.Term, v logic.Var) bool {
	var roots []logic.Var
	t.Visit(func(u logic.Var) {
		if l := b.local(u); u == v || l != nil && l.Role != logic.Chosen {
			roots = append(roots, u)
		}
	})
	return len(roots) > 0 && slices.Contains(b.Closure(roots, 0), v)
}

// resolve is the substitution of all solutions so far. A solution that is not small becomes a
// definition instead.
func (b *Builder) resolve(v logic.Var) (logic.Term, bool) {
	l := b.local(v)
	if l == nil || !l.solved {
		return logic.Term{}, false
	}
	if l.resolvedAt != b.solutions {
		l.Value, l.resolvedAt = l.Value.Substitute(b.resolve), b.solutions
		if !small(l.Value) {
			l.Role, l.solved = logic.Defined, false
		}
	}
	return l.Value, l.solved
}

// keepLocals gives t the locals that it uses, each after those that it depends on.
func (b *Builder) keepLocals(t *logic.Transition) {
	roots := Occurrences(t.Guard)
	for _, u := range t.Updates {
		roots = append(roots, Occurrences(u.Value)...)
	}
	ofProgram := func(v logic.Var) bool { return v >= 0 }
	roots = slices.DeleteFunc(roots, ofProgram)
	slices.Sort(roots)
	slices.Reverse(roots)
	renamed := map[logic.Var]logic.Term{}
	rename := func(v logic.Var) (logic.Term, bool) {
		term, found := renamed[v]
		return term, found
	}
	var needs []logic.Var
	for _, v := range slices.DeleteFunc(b.Closure(slices.Compact(roots), 0), ofProgram) {
		if l := b.local(v); !l.solved {
			renamed[v] = logic.LocalVar(len(t.Locals)).Term()
			kept := l.Local
			kept.Value = kept.Value.Substitute(rename)
			t.Locals = append(t.Locals, kept)
			needs = append(needs, l.needs...)
		}
	}
	if len(t.Locals) > 0 {
		substitute(t, rename)
	}
	// A counterexample may choose with an abstracted value in view. That is wrong where the real
	// value is itself a function of the choice: c == f(c) may have no solution.
	t.Uncertain = len(needs) > 0 && slices.ContainsFunc(b.Closure(needs, 0), func(v logic.Var) bool {
		l := b.local(v)
		return l != nil && l.Role == logic.Chosen && !l.solved
	})
}
