package bound

// This file simplifies terms and formulas by what is known, and bounds them on the way.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
)

// A Frame is what is known during one step: the state before it, and what has been assumed since.
type Frame struct {
	analysis *Analysis
	state    *state
	facts    []fact // later ones are sharper
}

// A fact bounds a form: a term without a constant, whose first coefficient is positive.
type fact struct {
	form  logic.Term
	value Value
}

// formOf splits t into sign*form + its constant.
func formOf(t logic.Term) (form logic.Term, sign logic.Int) {
	form = t.Sub(logic.Const(t.Constant()))
	if len(t.Monomials()) > 0 && t.Monomials()[0].Coefficient.Sign() < 0 || len(t.Monomials()) == 0 && t.Operations()[0].Coefficient.Sign() < 0 {
		return form.Neg(), one.Neg()
	}
	return form, one
}

func (f *Frame) assumed(form logic.Term) Value {
	for _, known := range slices.Backward(f.facts) {
		if known.form.Compare(form) == 0 {
			return known.value
		}
	}
	return Value{}
}

func (f *Frame) variable(v logic.Var) Value {
	for _, known := range slices.Backward(f.facts) {
		if w, is := known.form.Variable(); is && w == v {
			return known.value
		}
	}
	return f.state.get(v).all
}

// Term returns a term with the value of t that is no harder, and a bound on it.
func (f *Frame) Term(t logic.Term) (logic.Term, Value) {
	value, constant := point(t.Constant()), t.Constant()
	monomials := make([]logic.Monomial, 0, len(t.Monomials()))
	for _, m := range t.Monomials() {
		part := f.variable(m.Var).scale(m.Coefficient)
		if value = value.add(part); part.IsPoint() {
			constant = constant.Add(part.Low.Value)
		} else {
			monomials = append(monomials, m)
		}
	}
	simple := logic.Linear(constant, monomials)
	for _, o := range t.Operations() {
		image, part := f.operation(o)
		image, part = f.sharpened(image, part)
		simple, value = simple.AddScaled(image, o.Coefficient), value.add(part.scale(o.Coefficient))
	}
	if len(t.Operations()) > 0 && len(simple.Operations()) == 0 {
		return f.Term(simple) // summands may have cancelled
	}
	return f.sharpened(simple, value)
}

// sharpened adds what has been assumed of t as a whole.
func (f *Frame) sharpened(t logic.Term, value Value) (logic.Term, Value) {
	if t.IsConstant() {
		return t, point(t.Constant())
	}
	if len(f.facts) > 0 && len(t.Monomials())+2*len(t.Operations()) > 1 {
		form, sign := formOf(t)
		// An empty bound shows that the step is impossible, which the guard will find out by itself.
		if both := value.meet(f.assumed(form).scale(sign).add(point(t.Constant()))); !both.IsEmpty() {
			value = both
		}
	}
	if value.IsPoint() {
		return logic.Const(value.Low.Value), value
	}
	return t, value
}

// Formula returns a formula that is true just where g is.
func (f *Frame) Formula(g logic.Formula) logic.Formula {
	return g.MapAtoms(func(atom logic.Formula) logic.Formula {
		t, value := f.Term(atom.Term())
		positive := atom.Kind() != logic.NonZero && atom.Kind() != logic.Indivisible
		switch allowed := allowedBy(atom); {
		case value.meet(allowed).IsEmpty():
			return truth(!positive)
		case allowed.covers(value):
			return truth(positive)
		}
		return atom.WithTerm(t)
	})
}

func truth(holds bool) logic.Formula {
	if holds {
		return logic.True()
	}
	return logic.False()
}

// allowedBy returns the values of an atom's term that make it true, or false if it is a negation.
func allowedBy(atom logic.Formula) Value {
	switch atom.Kind() {
	case logic.NonNegative:
		return Value{Interval: lia.Interval{Low: limit(zero)}}
	case logic.Divisible, logic.Indivisible:
		return congruent(lia.Interval{}, atom.Modulus(), zero)
	default:
		return point(zero)
	}
}

// Assume takes g for granted from now on, and returns it simplified by what was known before.
func (f *Frame) Assume(g logic.Formula) logic.Formula {
	if g.Kind() != logic.Conjunction {
		if g = f.Formula(g); !f.learn(g) {
			return logic.False()
		}
		return g
	}
	// What bounds an address is smaller than what reads from it, and so comes first.
	conjuncts := slices.Clone(g.Operands())
	slices.SortStableFunc(conjuncts, func(a, b logic.Formula) int { return lia.Size(a) - lia.Size(b) })
	for i, conjunct := range conjuncts {
		if conjuncts[i] = f.Assume(conjunct); conjuncts[i].IsFalse() {
			return logic.False()
		}
	}
	if simple := logic.And(conjuncts...); f.learn(simple) {
		return simple
	}
	return logic.False()
}

// largestStudied is the size up to which a term may be gone through several times, which for nested terms multiplies.
const largestStudied = 20

// learn draws bounds from a simplified formula, and reports whether it may be true.
func (f *Frame) learn(g logic.Formula) bool {
	switch {
	case g.Kind() == logic.Conjunction:
		return !slices.ContainsFunc(g.Operands(), func(conjunct logic.Formula) bool { return !f.learn(conjunct) })
	case g.Kind() == logic.Disjunction:
		return f.learnEither(g.Operands())
	case g.Kind() == logic.Indivisible || len(g.Term().Operations()) > 0 && lia.Size(g) > largestStudied:
		return true
	case g.Kind() == logic.NonZero:
		_, value := f.Term(g.Term())
		return f.confine(g.Term(), value.without(zero))
	default:
		return f.confine(g.Term(), allowedBy(g))
	}
}

// learnEither keeps the bounds that all possible cases put on the same forms.
func (f *Frame) learnEither(cases []logic.Formula) (possible bool) {
	var shared []fact
	mark := len(f.facts)
	for _, c := range cases {
		switch {
		case !f.learn(c):
		case !possible:
			possible, shared = true, slices.Clone(f.facts[mark:])
			for i := range shared {
				shared[i].value = f.assumed(shared[i].form)
			}
		default:
			for i := range shared {
				_, value := f.Term(shared[i].form)
				shared[i].value = shared[i].value.join(value)
			}
		}
		f.facts = f.facts[:mark]
	}
	f.facts = append(f.facts, shared...)
	return possible
}

// confine notes that t lies in the set, and bounds each summand by the others.
func (f *Frame) confine(t logic.Term, allowed Value) bool {
	var forms []logic.Term
	var factors []logic.Int
	for _, m := range t.Monomials() {
		forms, factors = append(forms, m.Var.Term()), append(factors, m.Coefficient)
	}
	for _, o := range t.Operations() {
		forms, factors = append(forms, o.Term()), append(factors, o.Coefficient)
	}
	if allowed.IsEmpty() {
		return false
	}
	allowed = allowed.add(point(t.Constant().Neg()))
	if len(forms) > 1 {
		form, sign := formOf(t)
		if !f.note(form, f.assumed(form), allowed.scale(sign)) {
			return false
		}
	}
	if len(forms) > widestSum {
		return true
	}
	values := make([]Value, len(forms))
	for i, form := range forms {
		_, values[i] = f.Term(form)
	}
	for i, form := range forms {
		room := allowed
		for j := range forms {
			if j != i {
				room = room.add(values[j].scale(factors[j].Neg()))
			}
		}
		k := factors[i].Abs()
		if room = room.scale(logic.NewInt(int64(factors[i].Sign()))); !k.Is(1) {
			room.Low.Value = room.Low.Value.Add(k).Sub(one)
			room = quotient(room, k)
		}
		if !f.note(form, values[i], room) {
			return false
		}
	}
	return true
}

// widestSum is the most summands that are bounded by each other.
const widestSum = 6

func (f *Frame) note(form logic.Term, old, allowed Value) bool {
	if allowed.IsEmpty() {
		return false
	}
	both := old.meet(allowed)
	if !both.IsEmpty() && !both.covers(old) {
		f.facts = append(f.facts, fact{form, both})
	}
	return !both.IsEmpty()
}

// under simplifies t where the condition, which is simplified, holds. It reports false if that is nowhere.
func (f *Frame) under(condition logic.Formula, t logic.Term) (simple logic.Term, value Value, possible bool) {
	mark := len(f.facts)
	if possible = f.learn(condition); possible {
		simple, value = f.Term(t)
	}
	f.facts = f.facts[:mark]
	return simple, value, possible
}
