package algebra

// This file refutes nonlinear formulas by incremental linearisation (Cimatti and others, TOCL 2018),
// with rewriting as the source of lemmas. The solver sees each product as a variable. Its model picks
// the equations to rewrite by, and it is then told that where they hold, each term equals its normal
// form. That is true whichever equations are picked, so nothing rests on the choice.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	mostRounds = 200
	// largestTerm keeps substitution from growing a term exponentially.
	largestTerm = 600
)

// Refute reports whether it can show that f is unsatisfiable. The limit is for each query.
func Refute(ctx context.Context, pool *solver.Pool, f logic.Formula, limit time.Duration) bool {
	return refute(ctx, pool, f, limit, func(rewritten logic.Formula) bool {
		return pool.Solve(ctx, rewritten, solver.Query{Limit: limit}).Status == solver.Unsat
	})
}

// RefuteLinearly is [Refute] without any query that has products, on which a solver may use up the limit.
func RefuteLinearly(ctx context.Context, pool *solver.Pool, f logic.Formula, limit time.Duration) bool {
	return refute(ctx, pool, f, limit, logic.Formula.IsFalse)
}

func refute(ctx context.Context, pool *solver.Pool, f logic.Formula, limit time.Duration, isAbsurd func(logic.Formula) bool) bool {
	var last logic.Var
	f.Visit(func(v logic.Var) { last = min(last, v) })
	var facts []logic.Formula
	branches := namer{last: &last, picks: func(o logic.Operation) bool { return o.Operator == logic.Conditional },
		define: func(v logic.Term, o logic.Operation) {
			facts = append(facts, logic.Or(logic.And(o.Condition, logic.Eq(v, o.Left)), logic.And(logic.Not(o.Condition), logic.Eq(v, o.Right))))
		}}
	f = branches.formula(f)
	f = logic.And(append(facts, f)...)
	r := &refutation{session: pool.Session(), limit: limit, isAbsurd: isAbsurd}
	defer r.session.Close()
	r.products = namer{last: &last, picks: isNonlinear, define: func(v logic.Term, o logic.Operation) { r.session.Assert(bounds(v, o)) }}
	r.assert(f)
	for range mostRounds {
		answer := r.session.Check(ctx, solver.Query{Model: true, Limit: limit})
		if answer.Status != solver.Sat {
			return answer.Status == solver.Unsat
		}
		if r.model = answer.Model; f.Eval(r.model) || !r.exclude(ctx, r.implicant(f)) {
			break
		}
	}
	return false
}

// bounds returns what is linear and always true of the value of a nonlinear operation.
func bounds(value logic.Term, o logic.Operation) logic.Formula {
	zero := logic.Term{}
	switch {
	case o.Operator == logic.Remainder:
		return logic.Or(logic.Eq(o.Right, zero), logic.And(logic.Ge(value, zero), logic.Or(logic.Lt(value, o.Right), logic.Lt(value, o.Right.Neg()))))
	case o.Operator == logic.Product && o.Left.Compare(o.Right) == 0:
		return logic.And(logic.Ge(value, o.Left), logic.Ge(value, o.Left.Neg()))
	}
	return logic.True()
}

type refutation struct {
	isAbsurd func(logic.Formula) bool // the last resort, for one rewritten case
	session  *solver.Session
	limit    time.Duration
	products namer
	model    logic.Valuation
	lemmas   []logic.Formula
}

func (r *refutation) assert(f logic.Formula) { r.session.Assert(r.products.formula(f)) }

func (r *refutation) holds(f logic.Formula) bool { return r.products.formula(f).Eval(r.model) }

// implicant returns atoms that make f true in the model, with no equation that is plainly needless.
func (r *refutation) implicant(f logic.Formula) (atoms []logic.Formula) {
	if f.IsAtom() {
		return []logic.Formula{f}
	}
	for _, operand := range f.Operands() {
		if f.Kind() == logic.Conjunction {
			atoms = append(atoms, r.implicant(operand)...)
		} else if (atoms == nil || operand.Kind() == logic.NonNegative) && r.holds(operand) {
			atoms = r.implicant(operand)
		}
	}
	return atoms
}

// exclude asserts something valid that the solver may not know of the atoms, and reports whether it found any.
func (r *refutation) exclude(ctx context.Context, atoms []logic.Formula) bool {
	if _, news := r.rewrite(atoms); news {
		return true
	}
	atoms = append(atoms, r.implied(ctx, atoms)...)
	simpler, news := r.rewrite(atoms)
	if !news && r.isAbsurd(simpler) {
		r.assert(logic.Not(logic.And(atoms...)))
		return true
	}
	return news
}

// rewrite asserts that the equations among the atoms make each term equal to its normal form. It
// returns a consequence of the atoms that is in normal form, and whether the lemma is new.
func (r *refutation) rewrite(atoms []logic.Formula) (simpler logic.Formula, news bool) {
	var premises, equal, rewritten []logic.Formula
	var zeros []logic.Term
	for _, atom := range atoms {
		if atom.Kind() == logic.Zero {
			premises, zeros = append(premises, atom), append(zeros, atom.Term())
		} else if atom.Kind() == logic.Divisible {
			premises, zeros = append(premises, atom), append(zeros, atom.Term().Mod(logic.Const(atom.Modulus())))
		}
	}
	s := solve(zeros)
	for _, atom := range atoms {
		t := atom.Term()
		if atom.Kind() == logic.Divisible || atom.Kind() == logic.Indivisible {
			t = t.Mod(logic.Const(atom.Modulus()))
		}
		normal := s.rules.Rewrite(s.substitute(t))
		equal, rewritten = append(equal, logic.Eq(t, normal)), append(rewritten, atom.WithTerm(normal))
	}
	for _, zero := range s.rules.zeros {
		rewritten = append(rewritten, logic.Eq(zero.term(), logic.Term{}))
		equal = append(equal, rewritten[len(rewritten)-1])
	}
	lemma := logic.Implies(logic.And(premises...), logic.And(equal...))
	if news = !slices.ContainsFunc(r.lemmas, func(old logic.Formula) bool { return old.Compare(lemma) == 0 }); news {
		r.lemmas = append(r.lemmas, lemma)
		r.assert(lemma)
	}
	return logic.And(rewritten...), news
}

// implied returns equations that the atoms hide: bounds that cannot but be met, and quotients that
// have one value only.
func (r *refutation) implied(ctx context.Context, atoms []logic.Formula) (equations []logic.Formula) {
	var guesses, doubts []logic.Formula
	guess := func(t logic.Term) {
		f := logic.Eq(t, logic.Const(r.products.term(t).Eval(r.model)))
		guesses, doubts = append(guesses, f), append(doubts, logic.Not(r.products.formula(f)))
	}
	for _, atom := range atoms {
		if atom.Kind() == logic.NonNegative && r.holds(logic.Eq(atom.Term(), logic.Term{})) {
			guess(atom.Term())
		}
		for _, o := range atom.Term().Operations() {
			if o.Operator == logic.Remainder && o.Right.IsConstant() {
				guess(o.Left.Div(o.Right))
			}
		}
	}
	all := r.products.formula(logic.And(atoms...))
	r.session.Push()
	defer r.session.Pop()
	r.session.Assert(all)
	for i, status := range r.session.CheckAll(ctx, doubts, r.limit) {
		if status == solver.Unsat {
			equations = append(equations, guesses[i])
		}
	}
	return equations
}

// A solution is a set of equations, as values for some variables and rules over the others.
type solution struct {
	values []logic.Update // none mentions the variable of an earlier one
	rules  Rules
}

func solve(zeros []logic.Term) *solution {
	// New variables count down, and are mostly defined by older ones.
	newest := func(t logic.Term) (least logic.Var) {
		t.Visit(func(v logic.Var) { least = min(least, v) })
		return least
	}
	slices.SortStableFunc(zeros, func(a, b logic.Term) int { return int(newest(b) - newest(a)) })
	s := &solution{}
	var others []logic.Term
	for _, zero := range zeros {
		zero = s.rules.Rewrite(s.substitute(zero))
		i := slices.IndexFunc(zero.Monomials(), func(m logic.Monomial) bool {
			return m.Coefficient.Abs().Is(1) && occurrences(zero, func(v logic.Var) bool { return v == m.Var }) == 1
		})
		if i < 0 {
			others = append(others, zero)
			continue
		}
		m := zero.Monomials()[i]
		s.values = append(s.values, logic.Update{Var: m.Var, Value: m.Var.Term().Sub(zero.Scale(m.Coefficient))})
	}
	for _, zero := range others {
		s.rules.Add(s.substitute(zero))
	}
	return s
}

func (s *solution) substitute(t logic.Term) logic.Term {
	for _, u := range s.values {
		next := t.Substitute(func(v logic.Var) (logic.Term, bool) { return u.Value, v == u.Var })
		if occurrences(next, func(logic.Var) bool { return true }) <= largestTerm {
			t = next
		}
	}
	return t
}

func occurrences(t logic.Term, counts func(logic.Var) bool) (n int) {
	t.Visit(func(v logic.Var) {
		if counts(v) {
			n++
		}
	})
	return n
}
