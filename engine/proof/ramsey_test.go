package proof_test

import (
	"errors"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func pair(i int) argument.Component { return argument.Component{IsPair: true, Pair: i} }

// lemma writes a lemma whose argument has one formula at its start, and others by location.
func (d desk) lemma(at string, terms []logic.Term, start logic.Formula, between map[string]logic.Formula) argument.Lemma {
	u := &argument.Universal{Nodes: []argument.UniversalNode{{Location: logic.Location(len(d.program.Locations())), Formula: start, Rank: argument.Rank{firstPair}}}}
	for l, label := range d.program.Locations() {
		if f, has := between[label.Name]; has {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: logic.Location(l), Formula: f, Rank: argument.Rank{firstPair}})
		}
	}
	return argument.Lemma{Location: d.at(at), Terms: terms, Argument: u}
}

// old returns the i'th variable that a lemma's question adds.
func (d desk) old(i int) logic.Term { return (d.ghost() + logic.Var(i)).Term() }

func fell(old, now logic.Term) logic.Formula {
	return logic.And(logic.Ge(old, logic.Term{}), logic.Lt(now, old))
}

func withLemmas(c *argument.Certificate, lemmas ...argument.Lemma) *argument.Certificate {
	c.Answer.Universal.Lemmas = lemmas
	return c
}

func firstLemma(c *argument.Certificate) *argument.Lemma { return &c.Answer.Universal.Lemmas[0] }

func TestDisjunctiveArguments(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; assume(k > 0); TO: head;
		FROM: head; assume(x > 0); x := x - k; y := nondet(); TO: head;
		FROM: head; assume(y > 0); y := y - 1; TO: head;`)}
	x, y, positive := d.variable("x").Term(), d.variable("y").Term(), d.formula("k > 0")
	main := func(c *argument.Certificate) *argument.UniversalNode { return &c.Answer.Universal.Nodes[1] }
	inner := func(c *argument.Certificate) *argument.UniversalNode { return &firstLemma(c).Argument.Nodes[1] }
	d.check(func() *argument.Certificate {
		between := logic.And(positive, logic.Le(x, d.old(0)), logic.Or(fell(d.old(0), x), fell(d.old(1), y)))
		return withLemmas(holds(logic.Property{}, d.node("a", "true", level(1)), d.node("head", "k > 0", level(0), pair(0))),
			d.lemma("head", []logic.Term{x, y}, positive, map[string]logic.Formula{"head": between}))
	}, map[string]func(*argument.Certificate){
		"a dropped lemma":             func(c *argument.Certificate) { c.Answer.Universal.Lemmas = nil },
		"a dropped term":              func(c *argument.Certificate) { firstLemma(c).Terms = []logic.Term{x} },
		"a shifted bound":             func(c *argument.Certificate) { firstLemma(c).Terms[1] = y.Sub(logic.Num(2)) },
		"a term with a temporary":     func(c *argument.Certificate) { firstLemma(c).Terms[1] = logic.LocalVar(0).Term() },
		"a term with a ghost":         func(c *argument.Certificate) { firstLemma(c).Terms[1] = d.old(0) },
		"a lemma about another place": func(c *argument.Certificate) { firstLemma(c).Location = d.at("a") },
		"a lemma about no place":      func(c *argument.Certificate) { firstLemma(c).Location = 9 },
		"no argument":                 func(c *argument.Certificate) { firstLemma(c).Argument = nil },
		"an empty argument":           func(c *argument.Certificate) { firstLemma(c).Argument.Nodes = nil },
		"a false invariant":           func(c *argument.Certificate) { inner(c).Formula = logic.False() },
		"a weakened invariant":        func(c *argument.Certificate) { inner(c).Formula = positive },
		"a start that misses visits":  func(c *argument.Certificate) { firstLemma(c).Argument.Nodes[0].Formula = d.formula("k > 0 && x > 0") },
		"visits that the start lacks": func(c *argument.Certificate) { main(c).Formula = logic.True() },
		"a pair beyond the lemmas":    func(c *argument.Certificate) { main(c).Rank[1] = pair(1) },
		"a lemma within a lemma": func(c *argument.Certificate) {
			firstLemma(c).Argument.Lemmas = []argument.Lemma{d.lemma("head", nil, logic.True(), nil)}
		},
		"a ghost passed off as a snapshot": func(c *argument.Certificate) {
			zero := logic.Eq(d.old(0), logic.Term{})
			main(c).Formula = logic.And(positive, zero)
			firstLemma(c).Argument.Nodes[0].Formula = logic.And(positive, zero)
		},
	})
}

// TestOneTurnIsNotEnough has a loop on every single turn of which a term falls, and which never ends.
func TestOneTurnIsNotEnough(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; TO: head;
		FROM: head; assume(x > 0); x := x - 1; y := y + 1; TO: head;
		FROM: head; assume(y > 0); y := y - 1; x := x + 1; TO: head;`)}
	x, y := d.variable("x").Term(), d.variable("y").Term()
	c := withLemmas(holds(logic.Property{}, d.node("a", "true", level(1)), d.node("head", "true", level(0), pair(0))),
		d.lemma("head", []logic.Term{x, y}, logic.True(), map[string]logic.Formula{"head": logic.Or(fell(d.old(0), x), fell(d.old(1), y))}))
	err := proof.New(d.program, c).Validate(t.Context(), fixture.Pool(t, solver.Z3))
	if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected {
		t.Errorf("got %v", err)
	}
}

func TestLaterLemmasAvoidEarlierOnes(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; TO: outer;
		FROM: outer; assume(x > 0); x := x - 1; y := nondet(); TO: inner;
		FROM: inner; assume(y > 0); y := y - 1; TO: inner;
		FROM: inner; TO: outer;`)}
	x, y := d.variable("x").Term(), d.variable("y").Term()
	d.check(func() *argument.Certificate {
		return withLemmas(holds(logic.Property{}, d.node("a", "true", level(1)),
			d.node("outer", "true", level(0), pair(0), level(0)), d.node("inner", "true", level(0), pair(0), level(1), pair(1))),
			d.lemma("outer", []logic.Term{x}, logic.True(), map[string]logic.Formula{"outer": fell(d.old(0), x), "inner": fell(d.old(0), x)}),
			d.lemma("inner", []logic.Term{y}, logic.True(), map[string]logic.Formula{"inner": fell(d.old(0), y)}))
	}, map[string]func(*argument.Certificate){
		"the other order": func(c *argument.Certificate) {
			u := c.Answer.Universal
			u.Lemmas[0], u.Lemmas[1] = u.Lemmas[1], u.Lemmas[0]
			u.Nodes[1].Rank[1], u.Nodes[2].Rank[1], u.Nodes[2].Rank[3] = pair(1), pair(1), pair(0)
		},
		"the outer lemma for the inner loop": func(c *argument.Certificate) { c.Answer.Universal.Nodes[2].Rank[3] = pair(0) },
		// Without a node there, nothing says in which states the location is visited.
		"a lemma where there is no node": func(c *argument.Certificate) {
			u := c.Answer.Universal
			u.Nodes = []argument.UniversalNode{u.Nodes[0], d.node("inner", "true", level(0), pair(0), pair(1))}
			u.Lemmas[0] = d.lemma("outer", nil, logic.False(), nil)
		},
	})
}

func TestLemmasUnderFairness(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; TO: head;
		FROM: head; assume(n > 0 && ok == 1); n := n - 1; ok := 0; TO: head;
		FROM: head; assume(n > 0 && ok != 1); ok := nondet(); TO: head;`)}
	fair := func(text string) logic.Property {
		return fixture.Property(t, d.program, frontend.PropertySpec{Fairness: []string{text}})
	}
	n := d.variable("n").Term()
	d.check(func() *argument.Certificate {
		unfair := logic.And(logic.Eq(d.old(1), logic.Num(1)), logic.Eq(d.old(2), logic.Term{}), logic.Eq(n, d.old(0)))
		return withLemmas(holds(fair("(true, ok == 1)"), d.node("a", "true", level(1)), d.node("head", "true", level(0), pair(1))),
			d.lemma("head", []logic.Term{n}, logic.True(), map[string]logic.Formula{"head": logic.Or(unfair, fell(d.old(0), n))}))
	}, map[string]func(*argument.Certificate){
		"a response that comes anyway": func(c *argument.Certificate) { c.Property = fair("(true, ok != 7)") },
		"a request that may not come":  func(c *argument.Certificate) { c.Property = fair("(ok == 7, ok == 1)") },
		"no fairness": func(c *argument.Certificate) {
			c.Property, c.Answer.Universal.Nodes[1].Rank[1] = logic.Property{}, pair(0)
		},
	})
}
