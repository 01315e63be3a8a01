package invariant

// This file is Granger's analysis of the remainders of single variables (1989).

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A class is the integers that differ from the member by a multiple of the modulus.
type class struct{ member, modulus logic.Int }

var integers = class{modulus: logic.NewInt(1)}

func (a class) join(b class) class {
	return class{a.member, a.modulus.GCD(b.modulus).GCD(a.member.Sub(b.member))}
}

// classes lacks the variables that may be anything.
type classes map[logic.Var]class

func (c classes) eval(t logic.Term) class {
	sum := class{member: t.Constant()}
	for _, m := range t.Monomials() {
		value, known := c[m.Var]
		if !known {
			value = integers
		}
		sum = class{sum.member.Add(value.member.Mul(m.Coefficient)), sum.modulus.GCD(value.modulus.Mul(m.Coefficient))}
	}
	for _, o := range t.Operations() {
		sum.modulus = sum.modulus.GCD(o.Coefficient)
	}
	return sum
}

// assume narrows the classes by the equations and divisibilities of a guard, and reports whether any state is left.
func (c classes) assume(guard lia.Cube) bool {
	for _, f := range guard {
		if f.Kind() != logic.Zero && f.Kind() != logic.Divisible {
			continue
		}
		if value := c.eval(f.Term()); value.member.Mod(value.modulus.GCD(f.Modulus())).Sign() != 0 {
			return false
		}
		for _, m := range f.Term().Monomials() {
			if m.Coefficient.Abs().Is(1) {
				value := c.eval(m.Var.Term().Sub(f.Term().Scale(m.Coefficient)))
				value.modulus = value.modulus.GCD(f.Modulus())
				if old := c.eval(m.Var.Term()).modulus; old.Sign() != 0 && value.modulus.Mod(old).Sign() == 0 {
					c[m.Var] = value
				}
			}
		}
	}
	return true
}

// Congruences adds the remainders of single variables to the invariants of g. It needs no solver.
func Congruences(ctx context.Context, g *flow.Graph) {
	at, outgoing := make([]classes, len(g.Vertices)), g.Outgoing()
	at[flow.Entry] = classes{}
	taken := map[*flow.Rule]bool{}
	for queue := []int{flow.Entry}; len(queue) > 0; queue = queue[1:] {
		if ctx.Err() != nil {
			return
		}
		for _, r := range outgoing[queue[0]] {
			before := maps.Clone(at[r.From])
			if !before.assume(g.Guard(r)) {
				continue
			}
			changed := at[r.To] == nil
			if taken[r] = true; changed {
				at[r.To] = classes{}
			}
			for _, v := range g.Vertices[r.To].Live {
				value := before.eval(v.Term().Substitute(r.Value))
				if old, known := at[r.To][v]; known {
					value = old.join(value)
					changed = changed || value.modulus.Cmp(old.modulus) != 0
				}
				at[r.To][v] = value
			}
			if changed && !slices.Contains(queue[1:], r.To) {
				queue = append(queue, r.To)
			}
		}
	}
	for v := flow.Target + 1; v < len(g.Vertices); v++ {
		var atoms []logic.Formula
		for _, x := range g.Vertices[v].Live {
			if c, known := at[v][x]; known {
				atoms = append(atoms, logic.Divides(c.modulus, x.Term().Sub(logic.Const(c.member))))
			}
		}
		g.Vertices[v].Invariant = g.Vertices[v].Invariant.With(atoms...)
	}
	g.Rules = slices.DeleteFunc(g.Rules, func(r *flow.Rule) bool { return !taken[r] })
	g.Prune()
}
