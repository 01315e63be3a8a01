package flow

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// Marks is a set of the question's fairness pairs, one bit each.
type Marks = box.Marks

// A Rule is an edge of a [Graph]: a guarded update that stands for paths of the program. Its
// temporaries, LocalVar(0) to LocalVar(Temps-1), take any values that satisfy the guard. It says
// nothing about variables that are not live at its end. Rules are immutable.
type Rule struct {
	From, To int
	Guard    lia.Cube
	Updates  []logic.Update // in order of variables
	Temps    int
	// Requests and Responses are the pairs whose conditions the paths meet.
	Requests, Responses Marks
	// Uncertain rules serve proofs only.
	Uncertain bool
	// Abstracted, if not nil, is a value on which the rule depends and which it treats as a free
	// choice. A counterexample that takes the rule may turn out not to be real.
	Abstracted *logic.Local
	tainted    []logic.Var // if not empty, only these updates depend on Abstracted
	Route      *Route
}

// Value returns the new value of v, or false if the rule leaves v alone. It is the substitution
// that turns a condition on the state after the rule into one on the state before.
func (r *Rule) Value(v logic.Var) (logic.Term, bool) {
	i, found := slices.BinarySearchFunc(r.Updates, v, func(u logic.Update, v logic.Var) int { return cmp.Compare(u.Var, v) })
	if !found {
		return logic.Term{}, false
	}
	return r.Updates[i].Value, true
}

// Visit calls visit for every variable that the guard or an update reads.
func (r *Rule) Visit(visit func(logic.Var)) {
	r.Guard.Visit(visit)
	for _, u := range r.Updates {
		u.Value.Visit(visit)
	}
}

// IsLinear reports whether the rule is free of products and divisions by variables.
func (r *Rule) IsLinear() bool {
	linear := !slices.ContainsFunc(r.Updates, func(u logic.Update) bool { return len(u.Value.Operations()) > 0 })
	r.Guard.Formula().MapAtoms(func(atom logic.Formula) logic.Formula {
		linear = linear && len(atom.Term().Operations()) == 0
		return atom
	})
	return linear
}

// Between returns the rule with other ends.
func (r *Rule) Between(from, to int) *Rule {
	moved := *r
	moved.From, moved.To = from, to
	return &moved
}

// Restrict returns the rule with more conjuncts in its guard, which may then be false.
func (r *Rule) Restrict(conjuncts ...logic.Formula) *Rule {
	restricted := *r
	restricted.Guard = r.Guard.With(conjuncts...)
	return &restricted
}

// Fix returns the case of the rule in which a temporary has the value, or nil if that is plainly impossible.
func (r *Rule) Fix(temp logic.Var, value logic.Int) *Rule {
	fixed, s := *r, lia.Replace(temp, logic.Const(value))
	fixed.Guard, fixed.Updates = r.Guard.Substitute(s), substituteAll(r.Updates, s)
	return fixed.Simplify()
}

// Skip returns the rule that takes no step from a vertex at the location to another there.
func Skip(from, to int, at logic.Location) *Rule {
	return &Rule{From: from, To: to, Route: &Route{Source: at}}
}

// Then returns the rule that does r and then next, or nil if that is plainly impossible.
func (r *Rule) Then(next *Rule) *Rule {
	before := func(v logic.Var) (logic.Term, bool) {
		if v < 0 {
			return (v - logic.Var(r.Temps)).Term(), r.Temps > 0
		}
		return r.Value(v)
	}
	both := Rule{
		From: r.From, To: next.To, Temps: r.Temps + next.Temps,
		Guard:    r.Guard.With(next.Guard.Substitute(before)...),
		Requests: r.Requests | next.Requests, Responses: r.Responses | next.Responses,
		Uncertain: r.Uncertain || next.Uncertain, Abstracted: cmp.Or(r.Abstracted, next.Abstracted),
	}
	if both.Guard.IsFalse() {
		return nil
	}
	both.Updates = make([]logic.Update, 0, len(r.Updates)+len(next.Updates))
	earlier := r.Updates
	for _, u := range next.Updates {
		for ; len(earlier) > 0 && earlier[0].Var <= u.Var; earlier = earlier[1:] {
			if earlier[0].Var < u.Var {
				both.Updates = append(both.Updates, earlier[0])
			}
		}
		both.Updates = append(both.Updates, logic.Update{Var: u.Var, Value: u.Value.Substitute(before)})
	}
	both.Updates = append(both.Updates, earlier...)
	both.Route = sequence(r, next)
	return both.Simplify()
}

// Compose returns the rule that does the path's rules in order, or nil if that is plainly
// impossible or its terms grow beyond use.
func Compose(path []*Rule) *Rule {
	whole := path[0]
	for _, next := range path[1:] {
		if whole = whole.Then(next); whole == nil || whole.isUnwieldy() {
			return nil
		}
	}
	return whole
}

// isUnwieldy reports whether an update has become so large that squaring it again must be avoided.
func (r *Rule) isUnwieldy() bool {
	return slices.ContainsFunc(r.Updates, func(u logic.Update) bool {
		if _, small := u.Value.Constant().Int64(); !small && u.Value.Constant().Big().BitLen() > 4096 {
			return true
		}
		return len(u.Value.Operations()) > 0 && lia.Size(u.Value) > 64
	})
}

// Simplify returns an equivalent rule with as few temporaries as come cheaply, numbered in order of
// appearance, or nil if the guard is plainly false.
func (r *Rule) Simplify() *Rule {
	s := *r
	if s.Temps > 0 {
		var definitions []logic.Update
		s.Guard, definitions = lia.Solve(s.Guard, lia.IsLocal)
		for _, d := range definitions {
			s.Updates = substituteAll(s.Updates, lia.Replace(d.Var, d.Value))
		}
		used := make([]bool, s.Temps)
		for _, u := range s.Updates {
			u.Value.Visit(func(v logic.Var) {
				if i, local := v.Local(); local {
					used[i] = true
				}
			})
		}
		s.Guard = lia.Eliminate(s.Guard, func(v logic.Var) bool { i, local := v.Local(); return local && !used[i] })
		for _, f := range s.Guard {
			s.shear(f)
		}
		s.renumber()
	}
	if s.Guard.IsFalse() {
		return nil
	}
	isIdentity := func(u logic.Update) bool {
		return len(u.Value.Monomials()) == 1 && u.Value.Monomials()[0].Var == u.Var && u.Value.Compare(u.Var.Term()) == 0
	}
	if slices.ContainsFunc(s.Updates, isIdentity) {
		s.Updates = slices.DeleteFunc(slices.Clone(s.Updates), isIdentity)
	}
	return &s
}

// shear lets the temporary x stand for x - k*q, if the atom bounds that and q is then needed less. So the
// remainder of a choice becomes a choice of its own.
func (r *Rule) shear(atom logic.Formula) {
	summands := atom.Term().Monomials()
	if len(summands) != 2 || summands[0].Var >= 0 || summands[1].Var >= 0 {
		return
	}
	x, q := summands[0], summands[1]
	if q.Coefficient.Abs().Is(1) {
		x, q = q, x
	}
	if !x.Coefficient.Abs().Is(1) || q.Coefficient.Abs().Is(1) {
		return
	}
	uses := func(r *Rule) (count int) {
		r.Visit(func(v logic.Var) {
			if v == q.Var {
				count++
			}
		})
		return count
	}
	sheared, s := *r, lia.Replace(x.Var, x.Var.Term().AddScaled(q.Var.Term(), q.Coefficient.Mul(x.Coefficient).Neg()))
	if sheared.Guard, sheared.Updates = r.Guard.Substitute(s), substituteAll(r.Updates, s); uses(&sheared) < uses(r) {
		*r = sheared
	}
}

func (r *Rule) renumber() {
	names := make([]logic.Var, r.Temps)
	r.Temps = 0
	changed := false
	number := func(v logic.Var) {
		if i, local := v.Local(); local && names[i] == 0 {
			names[i] = logic.LocalVar(r.Temps)
			r.Temps++
			changed = changed || names[i] != v
		}
	}
	for _, u := range r.Updates {
		u.Value.Visit(number)
	}
	r.Guard.Visit(number)
	if changed {
		rename := func(v logic.Var) (logic.Term, bool) {
			if i, local := v.Local(); local {
				return names[i].Term(), true
			}
			return logic.Term{}, false
		}
		r.Guard, r.Updates = r.Guard.Substitute(rename), substituteAll(r.Updates, rename)
	}
}

func substituteAll(updates []logic.Update, s logic.Substitution) []logic.Update {
	image := make([]logic.Update, len(updates))
	for i, u := range updates {
		image[i] = logic.Update{Var: u.Var, Value: u.Value.Substitute(s)}
	}
	return image
}

// Image returns a consequence, over the wanted variables, of being in the state after r, given the
// cube before it.
func (r *Rule) Image(before lia.Cube, wanted func(logic.Var) bool) lia.Cube {
	// The old value of the i'th updated variable becomes one more temporary.
	old := func(v logic.Var) (logic.Term, bool) {
		i, found := slices.BinarySearchFunc(r.Updates, v, func(u logic.Update, v logic.Var) int { return cmp.Compare(u.Var, v) })
		if !found {
			return logic.Term{}, false
		}
		return logic.LocalVar(r.Temps + i).Term(), true
	}
	conjuncts := before.With(r.Guard...).Substitute(old)
	for _, u := range r.Updates {
		if wanted(u.Var) {
			conjuncts = append(conjuncts, logic.Eq(u.Var.Term(), u.Value.Substitute(old)))
		}
	}
	return lia.Shadow(lia.NewCube(conjuncts...), func(v logic.Var) bool { return v < 0 || !wanted(v) })
}
