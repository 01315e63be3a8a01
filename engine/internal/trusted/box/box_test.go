package box_test

// These tests hold boxes against the logic's own evaluation, on random terms and on states at the edges of words.

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

const variables = 3

type generator struct {
	*rand.Rand
	locals int
}

func (g generator) number() logic.Int {
	n := logic.NewInt(g.Int64N(13) - 6)
	if g.IntN(5) == 0 {
		n = n.Add(logic.PowerOfTwo([]int{31, 62, 63, 64}[g.IntN(4)]).Mul(logic.NewInt(2*g.Int64N(2) - 1)))
	}
	return n
}

func (g generator) term(depth int) logic.Term {
	if depth == 0 {
		return []logic.Term{logic.Const(g.number()), logic.Var(g.IntN(variables+g.locals) - g.locals).Term()}[g.IntN(2)]
	}
	a, b := g.term(g.IntN(depth)), g.term(g.IntN(depth))
	return []logic.Term{a, a.Add(b), a.Sub(b), a.Scale(g.number()), a.Mul(b), a.Div(b), a.Mod(b), logic.BitAnd(a, b, 8), logic.If(g.formula(depth-1), a, b)}[g.IntN(9)]
}

func (g generator) formula(depth int) logic.Formula {
	if depth > 0 && g.IntN(3) == 0 {
		return []func(...logic.Formula) logic.Formula{logic.And, logic.Or}[g.IntN(2)](g.formula(depth-1), g.formula(depth-1))
	}
	a, b := g.term(depth), g.term(0)
	divides := logic.Divides(g.number(), a)
	return []logic.Formula{logic.Ge(a, b), logic.Lt(a, b), logic.Eq(a, b), logic.Ne(a, b), divides, logic.Not(divides)}[g.IntN(6)]
}

// state returns a state, and a box around it.
func (g generator) state() (logic.Valuation, box.Box) {
	values, bounds := logic.Valuation{}, []logic.Formula{}
	for v := range logic.Var(variables) {
		values[v] = g.number()
		for _, side := range []int64{-1, 1} {
			if slack := logic.Const([]logic.Int{{}, g.number().Abs()}[g.IntN(2)]); g.IntN(5) > 0 {
				bounds = append(bounds, logic.Le(v.Term().Sub(logic.Const(values[v])).Scale(logic.NewInt(side)), slack))
			}
		}
	}
	b, _ := box.Around(logic.And(bounds...))
	return values, b
}

func contains(r box.Range, n logic.Int) bool {
	return (r.Low == -box.Infinity || n.Cmp(logic.NewInt(r.Low)) >= 0) && (r.High == box.Infinity || n.Cmp(logic.NewInt(r.High)) <= 0)
}

func holding(values logic.Valuation) func(box.Box) bool {
	return func(b box.Box) bool {
		return !slices.ContainsFunc(b, func(x box.Bound) bool { return !contains(x.Range, values[x.Var]) })
	}
}

func TestTermsAndFormulas(t *testing.T) {
	g, decided := generator{Rand: rand.New(rand.NewPCG(1, 1))}, 0
	for range 6000 {
		values, b := g.state()
		term, f := g.term(3), g.formula(2)
		if !holding(values)(b) || !contains(b.Eval(term), term.Eval(values)) {
			t.Fatalf("%v is %v in %v, but %v in %v", term, b.Eval(term), b, term.Eval(values), values)
		}
		if !f.Eval(values) {
			f = logic.Not(f)
		}
		if b.Decide(f) == box.Never || b.Decide(logic.Not(f)) == box.Always || !slices.ContainsFunc(b.Assume(f, nil), holding(values)) {
			t.Fatalf("%v loses %v from %v", f, values, b)
		}
		if b.Decide(f) == box.Always && !f.IsTrue() {
			decided++
		}
	}
	if decided < 600 {
		t.Errorf("only %d formulas were decided", decided)
	}
}

// A walk must cover each run of a random acyclic program, with the fairness conditions that the run meets.
func TestWalk(t *testing.T) {
	const size = 4
	g, runs := generator{Rand: rand.New(rand.NewPCG(2, 2))}, 0
	for range 600 {
		draft := logic.Draft{Variables: make([]string, variables), Locations: make([]logic.Label, size+1)}
		for i := range 2 * size {
			edge, inner := logic.Transition{From: logic.Location(i / 2)}, g
			if edge.To = edge.From + 1; g.IntN(2) == 0 {
				edge.Locals = []logic.Local{{Role: logic.Chosen}, {Role: logic.Defined, Value: generator{g.Rand, 1}.term(2)}}
				inner.locals = 2
			}
			edge.Guard = inner.formula(1)
			for _, v := range g.Perm(variables)[:g.IntN(3)] {
				edge.Updates = append(edge.Updates, logic.Update{Var: logic.Var(v), Value: inner.term(g.IntN(3))})
			}
			draft.Transitions = append(draft.Transitions, edge)
		}
		draft.Transitions = append(draft.Transitions, logic.Transition{From: size, Guard: g.formula(1)})
		p, err := logic.NewProgram(draft)
		if err != nil {
			t.Fatal(err)
		}
		request, response := g.formula(0), g.formula(0)
		pair := question.Pair{Request: question.Everywhere(request), Response: question.Everywhere(response)}
		m, err := box.NewMachine(t.Context(), &question.Question{Program: p, Target: question.Nowhere, Pairs: []question.Pair{pair}})
		if err != nil {
			t.Fatal(err)
		}
		start, b := g.state()
		ends, err := m.Walker([]bool{0: true, size: true}).Walk(t.Context(), 0, b)
		if err != nil {
			t.Fatal(err)
		}
		for range 20 {
			values, requested, responded := start, false, false
			for l := 0; l < size && values != nil; l++ {
				requested, responded = requested || request.Eval(values), responded || response.Eval(values)
				values = take(&p.Transitions()[2*l+g.IntN(2)], values, g.number())
			}
			if values == nil {
				continue
			}
			if runs++; !slices.ContainsFunc(ends, func(a box.Arrival) bool {
				return holding(values)(a.Box) && (a.Requests == 0 || requested) && (a.Responses != 0 || !responded)
			}) {
				t.Fatalf("%v from %v does not cover %v from %v", ends, b, values, start)
			}
		}
	}
	if runs < 400 {
		t.Errorf("only %d runs came to their end", runs)
	}
}

// take returns the state after a transition, or nil.
func take(edge *logic.Transition, values logic.Valuation, choice logic.Int) logic.Valuation {
	before, after := logic.Valuation{logic.LocalVar(0): choice}, logic.Valuation{}
	for v, n := range values {
		before[v], after[v] = n, n
	}
	if len(edge.Locals) > 0 {
		before[logic.LocalVar(1)] = edge.Locals[1].Value.Eval(before)
	}
	for _, u := range edge.Updates {
		after[u.Var] = u.Value.Eval(before)
	}
	if !edge.Guard.Eval(before) {
		return nil
	}
	return after
}

func TestIndex(t *testing.T) {
	g := generator{Rand: rand.New(rand.NewPCG(3, 3))}
	boxes, members := make([]box.Box, 500), make([]int, 500)
	for i := range boxes {
		_, boxes[i] = g.state()
		members[i] = i
	}
	index := box.NewIndex(boxes, slices.Clone(members))
	for _, b := range boxes {
		want := slices.DeleteFunc(slices.Clone(members), func(i int) bool { return !boxes[i].Meets(b) })
		if got := slices.Sorted(slices.Values(index.Meeting(b, nil))); !slices.Equal(got, want) {
			t.Fatalf("%v meets %v, not %v", b, want, got)
		}
	}
}
