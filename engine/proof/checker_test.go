package proof_test

// These tests write certificates by hand. Each true one is accepted, and each mutation of it makes
// a false claim or leaves a gap, and must be rejected.

import (
	"errors"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A desk writes the parts of certificates for one program.
type desk struct {
	*testing.T
	program *logic.Program
}

func (d desk) at(name string) logic.Location     { return fixture.Location(d, d.program, name) }
func (d desk) formula(text string) logic.Formula { return fixture.Formula(d, d.program, text) }

func (d desk) variable(name string) logic.Var {
	return logic.Var(slices.Index(d.program.Variables(), name))
}

func (d desk) ghost() logic.Var { return logic.Var(len(d.program.Variables())) }

func (d desk) node(at, formula string, rank ...argument.Component) argument.UniversalNode {
	return argument.UniversalNode{Location: d.at(at), Formula: d.formula(formula), Rank: rank}
}

func level(n int64) argument.Component       { return argument.Component{Term: logic.Num(n)} }
func counter(v logic.Var) argument.Component { return argument.Component{Term: v.Term()} }

var firstPair = argument.Component{IsPair: true}

func holds(property logic.Property, nodes ...argument.UniversalNode) *argument.Certificate {
	return &argument.Certificate{Property: property, Holds: true, Answer: argument.Answer{Universal: &argument.Universal{Nodes: nodes}}}
}

func fails(property logic.Property, start logic.Valuation, nodes ...argument.ExistentialNode) *argument.Certificate {
	return &argument.Certificate{Property: property, Answer: argument.Answer{Existential: &argument.Existential{Nodes: nodes}, Start: start}}
}

func move(to, transition int, choices ...logic.Term) argument.Move {
	return argument.Move{To: to, Steps: []argument.Step{{Transition: transition, Choices: choices}}}
}

// check requires that both solvers accept the certificate and reject each mutation, after a trip
// through JSON.
func (d desk) check(write func() *argument.Certificate, mutations map[string]func(*argument.Certificate)) {
	for _, name := range []solver.Name{solver.Z3, solver.CVC5} {
		pool := fixture.Pool(d, name)
		validate := func(body *argument.Certificate) error {
			text, err := proof.New(d.program, body).MarshalJSON()
			if err != nil {
				d.Fatal(err)
			}
			c, err := proof.Parse(text, d.program)
			if err != nil {
				d.Fatal(err)
			}
			return c.Validate(d.Context(), pool)
		}
		if err := validate(write()); err != nil {
			d.Fatalf("%s: %v", name, err)
		}
		mutations["the opposite verdict"] = func(c *argument.Certificate) { c.Holds = !c.Holds }
		for mutation, mutate := range mutations {
			c := write()
			mutate(c)
			if _, rejected := errors.AsType[*proof.RejectedError](validate(c)); !rejected {
				d.Errorf("%s does not reject %s", name, mutation)
			}
		}
	}
}

func TestRankingArguments(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; assume(k > 0); TO: head;
		FROM: head; assume(x > 0); TO: body;
		FROM: body; x := x - k; TO: join;
		FROM: body; x := x - 2 * k; TO: join;
		FROM: join; TO: head;`)}
	x := d.variable("x")
	head := func(c *argument.Certificate) *argument.UniversalNode { return &c.Answer.Universal.Nodes[1] }
	d.check(func() *argument.Certificate {
		return holds(logic.Property{}, d.node("a", "true", level(1)), d.node("head", "k >= 1", level(0), counter(x)))
	}, map[string]func(*argument.Certificate){
		"a weakened invariant":     func(c *argument.Certificate) { head(c).Formula = d.formula("k >= 0") },
		"a strengthened invariant": func(c *argument.Certificate) { head(c).Formula = d.formula("k >= 2") },
		"a false invariant":        func(c *argument.Certificate) { head(c).Formula = logic.False() },
		"a shifted bound":          func(c *argument.Certificate) { head(c).Rank[1].Term = x.Term().Sub(logic.Num(2)) },
		"a rising component":       func(c *argument.Certificate) { head(c).Rank[0].Term = logic.Num(-1).Sub(x.Term()) },
		"an empty rank":            func(c *argument.Certificate) { head(c).Rank = nil },
		"a rising level":           func(c *argument.Certificate) { head(c).Rank[0] = level(2) },
		"a pair that is not there": func(c *argument.Certificate) { head(c).Rank[1] = firstPair },
		"a dropped loop node":      func(c *argument.Certificate) { c.Answer.Universal.Nodes = c.Answer.Universal.Nodes[:1] },
		"a dropped start node":     func(c *argument.Certificate) { c.Answer.Universal.Nodes = c.Answer.Universal.Nodes[1:] },
		"a narrowed start node":    func(c *argument.Certificate) { c.Answer.Universal.Nodes[0].Formula = d.formula("k > 0") },
		"a captured temporary": func(c *argument.Certificate) {
			head(c).Formula = logic.And(head(c).Formula, logic.Le(logic.LocalVar(0).Term(), logic.Term{}))
		},
		"a ghost update of a variable": func(c *argument.Certificate) { head(c).Ghosts = []logic.Update{{Var: x}} },
		"a location that is not there": func(c *argument.Certificate) { head(c).Location = 9 },
	})
}

func TestEveryBranchIsOwed(t *testing.T) {
	// Both branches are always enabled and only one lowers x.
	d := desk{t, fixture.Program(t, `START: head;
		FROM: head; assume(x > 0); TO: body;
		FROM: body; x := x - 1; TO: join;
		FROM: body; y := y - 1; TO: join;
		FROM: join; assume(y >= 0); TO: head;`)}
	d.check(func() *argument.Certificate {
		return holds(logic.Property{}, d.node("head", "true", counter(d.variable("x")), counter(d.variable("y"))))
	}, map[string]func(*argument.Certificate){
		"only x": func(c *argument.Certificate) {
			c.Answer.Universal.Nodes[0].Rank = argument.Rank{counter(d.variable("x"))}
		},
		"only y": func(c *argument.Certificate) {
			c.Answer.Universal.Nodes[0].Rank = argument.Rank{counter(d.variable("y"))}
		},
	})
}

func TestSafetyArguments(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; x := 0; TO: b;
		FROM: b; x := x + 2; TO: b;
		FROM: b; assume(x == 7); TO: bad;`)}
	nodes := func(c *argument.Certificate) *[]argument.UniversalNode { return &c.Answer.Universal.Nodes }
	d.check(func() *argument.Certificate {
		return holds(logic.Property{Kind: logic.Safety, Location: d.at("bad")}, d.node("a", "true", firstPair), d.node("b", "x % 2 == 0", firstPair))
	}, map[string]func(*argument.Certificate){
		"a weakened invariant": func(c *argument.Certificate) { (*nodes(c))[1].Formula = d.formula("x >= 0") },
		"a node at the target": func(c *argument.Certificate) {
			(*nodes(c))[1].Formula = logic.True()
			*nodes(c) = append(*nodes(c), d.node("bad", "true", firstPair))
		},
		"another target":      func(c *argument.Certificate) { c.Property.Location = d.at("b") },
		"the start as target": func(c *argument.Certificate) { c.Property.Location = d.at("a") },
		"termination":         func(c *argument.Certificate) { c.Property = logic.Property{} },
	})
}

func TestFairnessInRanks(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: b;
		FROM: b; assume(n > 0); ok := 0; TO: c;
		FROM: b; assume(n > 0); ok := 1; n := n - 1; TO: c;
		FROM: c; ok := 0; TO: b;`)}
	fair := func(pair string) logic.Property {
		return fixture.Property(t, d.program, frontend.PropertySpec{Fairness: []string{pair}})
	}
	n := d.variable("n")
	d.check(func() *argument.Certificate {
		return holds(fair("(true, at(c) && ok == 1)"), d.node("b", "true", counter(n), firstPair))
	}, map[string]func(*argument.Certificate){
		"a response that the idle turn meets between the nodes": func(c *argument.Certificate) { c.Property = fair("(true, at(c))") },
		"a request that the idle turn misses":                   func(c *argument.Certificate) { c.Property = fair("(n < 0, at(c) && ok == 1)") },
		"the pair first":                                        func(c *argument.Certificate) { slices.Reverse(c.Answer.Universal.Nodes[0].Rank) },
	})
}

func TestRecurrentSets(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; assume(x == 5); TO: b;
		FROM: b; step := nondet(); assume(x > 0 && step <= x); x := x + step; TO: b;`)}
	x := d.variable("x")
	loop := func(c *argument.Certificate) *argument.ExistentialNode { return &c.Answer.Existential.Nodes[1] }
	d.check(func() *argument.Certificate {
		return fails(logic.Property{}, logic.Valuation{x: logic.NewInt(5)},
			argument.ExistentialNode{Location: d.at("a"), Formula: d.formula("x == 5"), Moves: []argument.Move{move(1, 0)}},
			argument.ExistentialNode{Location: d.at("b"), Formula: d.formula("x > 0"), Moves: []argument.Move{move(1, 1, x.Term())}})
	}, map[string]func(*argument.Certificate){
		"a weakened set":           func(c *argument.Certificate) { loop(c).Formula = d.formula("x >= 0") },
		"an unreached set":         func(c *argument.Certificate) { loop(c).Formula = d.formula("x > 5") },
		"a start outside":          func(c *argument.Certificate) { c.Answer.Start[x] = logic.NewInt(4) },
		"a forbidden choice":       func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 1, logic.Num(2)) },
		"a choice that leaves":     func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 1, logic.Num(-1)) },
		"a missing choice":         func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 1) },
		"a choice from nowhere":    func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 1, logic.LocalVar(0).Term()) },
		"no move":                  func(c *argument.Certificate) { loop(c).Moves = nil },
		"standing still":           func(c *argument.Certificate) { loop(c).Moves[0].Steps = nil },
		"a step from elsewhere":    func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 0) },
		"a move to elsewhere":      func(c *argument.Certificate) { loop(c).Moves[0].To = 0 },
		"a dropped node":           func(c *argument.Certificate) { c.Answer.Existential.Nodes = c.Answer.Existential.Nodes[:1] },
		"a ghost that is no ghost": func(c *argument.Certificate) { loop(c).Moves[0].Ghosts = []logic.Update{{Var: x, Value: logic.Num(1)}} },
		"two nodes that stand still in turn": func(c *argument.Certificate) {
			twin := argument.ExistentialNode{Location: d.at("b"), Formula: loop(c).Formula, Moves: []argument.Move{{To: 1}}}
			loop(c).Moves = []argument.Move{{To: 2}}
			c.Answer.Existential.Nodes = append(c.Answer.Existential.Nodes, twin)
		},
	})
}

func TestReachabilityNeedsProgress(t *testing.T) {
	d := desk{t, fixture.Program(t, `START: a;
		FROM: a; i := 0; TO: b;
		FROM: b; i := i + 1; TO: b;
		FROM: b; assume(i == 1000000000); TO: bad;
		FROM: b; TO: b;`)}
	i, left := d.variable("i").Term(), d.ghost()
	loop := func(c *argument.Certificate) *argument.ExistentialNode { return &c.Answer.Existential.Nodes[1] }
	d.check(func() *argument.Certificate {
		enter, turn := move(1, 0), move(1, 1)
		enter.Ghosts = []logic.Update{{Var: left, Value: logic.Num(1e9)}}
		turn.Ghosts = []logic.Update{{Var: left, Value: left.Term().Sub(logic.Num(1))}}
		return fails(logic.Property{Kind: logic.Safety, Location: d.at("bad")}, nil,
			argument.ExistentialNode{Location: d.at("a"), Ranks: [][]logic.Term{{logic.Num(1)}}, Moves: []argument.Move{enter}},
			argument.ExistentialNode{Location: d.at("b"), Ranks: [][]logic.Term{{{}, left.Term()}}, Moves: []argument.Move{turn, move(2, 2)},
				Formula: logic.And(logic.Ge(left.Term(), logic.Term{}), logic.Eq(i.Add(left.Term()), logic.Num(1e9)))},
			argument.ExistentialNode{Location: d.at("bad"), Ranks: [][]logic.Term{{}}})
	}, map[string]func(*argument.Certificate){
		"an idle turn":      func(c *argument.Certificate) { loop(c).Moves[0] = move(1, 3) },
		"no rank":           func(c *argument.Certificate) { loop(c).Ranks = [][]logic.Term{{}} },
		"no tuple":          func(c *argument.Certificate) { loop(c).Ranks = nil },
		"an unbounded rank": func(c *argument.Certificate) { loop(c).Ranks[0][1] = i.Neg() },
		"a wrong count":     func(c *argument.Certificate) { c.Answer.Existential.Nodes[0].Moves[0].Ghosts[0].Value = logic.Num(7) },
	})
}

func TestAbstractedValuesAreNobodysChoice(t *testing.T) {
	x, read := logic.Var(0), logic.LocalVar(0).Term()
	program, err := logic.NewProgram(logic.Draft{Variables: []string{"x"}, Locations: []logic.Label{{Name: "a"}, {Name: "b"}},
		Transitions: []logic.Transition{
			{To: 1, Locals: []logic.Local{{Role: logic.Abstracted, Given: logic.Ge(read, logic.Term{})}}, Updates: []logic.Update{{Var: x, Value: read}}},
			{From: 1, Guard: logic.Gt(x.Term(), logic.Term{})},
			{From: 1, Guard: logic.Eq(x.Term(), logic.Term{})},
			{From: 1, Uncertain: true},
		}})
	if err != nil {
		t.Fatal(err)
	}
	d := desk{t, program}
	branch := func(c *argument.Certificate) *argument.ExistentialNode { return &c.Answer.Existential.Nodes[1] }
	d.check(func() *argument.Certificate {
		return fails(logic.Property{}, nil, argument.ExistentialNode{Moves: []argument.Move{move(1, 0)}},
			argument.ExistentialNode{Location: 1, Formula: d.formula("x >= 0"), Moves: []argument.Move{move(0, 1), move(0, 2)}})
	}, map[string]func(*argument.Certificate){
		"a lucky value":     func(c *argument.Certificate) { branch(c).Formula = d.formula("x > 0") },
		"a chosen value":    func(c *argument.Certificate) { c.Answer.Existential.Nodes[0].Moves[0] = move(1, 0, logic.Num(1)) },
		"one branch":        func(c *argument.Certificate) { branch(c).Moves = branch(c).Moves[:1] },
		"an uncertain step": func(c *argument.Certificate) { branch(c).Moves = []argument.Move{move(0, 3)} },
	})
}
