package temporal_test

// This file draws random finite-state programs and properties. Each comes as text, for the product,
// and as functions, for the oracle.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

var names = [3]string{"x", "y", "z"}

type generator struct {
	*rand.Rand
	locations int // l0 is the start
	largest   int // value of a variable
	// allows says which values of nondet() the oracle's program has.
	allows func(n int) bool
}

func pick[T any](g generator, options ...T) T { return options[g.IntN(len(options))] }

type term struct {
	text  string
	value func(state) int
}

func (g generator) variable() term {
	v := g.IntN(len(names))
	return term{names[v], func(s state) int { return s.values[v] }}
}

func (g generator) constant() term {
	n := g.IntN(g.largest + 1)
	return term{fmt.Sprint(n), func(state) int { return n }}
}

func (g generator) term() term {
	a, b := g.variable(), pick(g, g.variable, g.constant)()
	return pick(g, a, g.constant(), g.constant(),
		term{a.text + " + 1", func(s state) int { return a.value(s) + 1 }},
		term{a.text + " - 1", func(s state) int { return a.value(s) - 1 }},
		term{a.text + " + " + b.text, func(s state) int { return a.value(s) + b.value(s) }},
		term{b.text + " - " + a.text, func(s state) int { return b.value(s) - a.value(s) }},
		term{"(" + a.text + " + 1) % 2", func(s state) int { return (a.value(s) + 1) % 2 }})
}

func (g generator) comparison() test {
	a, b := g.variable(), pick(g, g.variable, g.constant, g.constant)()
	relation := pick(g, "<", "<=", "==", "!=", ">", ">=")
	return test{a.text + " " + relation + " " + b.text, func(s state) bool {
		switch difference := a.value(s) - b.value(s); {
		case difference < 0:
			return relation[0] == '<' || relation == "!="
		case difference > 0:
			return relation[0] == '>' || relation == "!="
		}
		return relation != "!=" && strings.HasSuffix(relation, "=")
	}}
}

func (g generator) atom() test {
	if l := g.IntN(g.locations); g.IntN(5) == 0 {
		return test{fmt.Sprintf("at(l%d)", l), func(s state) bool { return s.location == l }}
	}
	return g.comparison()
}

// A command leads from a state to any number of others.
type command struct {
	text string
	run  func(state) []state
}

func assume(t test) command {
	return command{"assume(" + t.text + ");", func(s state) []state {
		return slices.DeleteFunc([]state{s}, func(s state) bool { return !t.holds(s) })
	}}
}

// assign gives a variable the value of a term or, without one, any value; but only within its range.
func (g generator) assign(v int, t *term) command {
	text := "nondet()"
	if t != nil {
		text = t.text
	}
	return command{fmt.Sprintf("%s := %s; assume(0 <= %[1]s && %[1]s <= %[3]d);", names[v], text, g.largest), func(s state) (next []state) {
		for n := range g.largest + 1 {
			if after := s; t == nil && g.allows(n) || t != nil && t.value(s) == n {
				after.values[v] = n
				next = append(next, after)
			}
		}
		return next
	}}
}

type edge struct {
	from, to int
	commands []command
}

func (e edge) run(s state) []state {
	states := []state{{e.to, s.values}}
	for _, c := range e.commands {
		var next []state
		for _, s := range states {
			next = append(next, c.run(s)...)
		}
		states = next
	}
	return states
}

func (g generator) edges() (edges []edge) {
	for range pick(g, 1, 1, 1, 2) {
		setUp := edge{to: pick(g, 1, 1, 1+g.IntN(g.locations-1))}
		for v := range names {
			setUp.commands = append(setUp.commands, g.assign(v, pick(g, nil, new(g.constant()))))
		}
		if g.IntN(8) == 0 {
			setUp.commands = append(setUp.commands, assume(g.comparison()))
		}
		edges = append(edges, setUp)
	}
	for i := range g.locations + g.IntN(g.locations+1) {
		e := edge{from: 1 + g.IntN(g.locations-1), to: 1 + g.IntN(g.locations-1)}
		if i < g.locations-1 {
			e.to = i + 1
		} else if g.IntN(25) == 0 {
			e.to = 0
		}
		if a, b := g.comparison(), g.comparison(); g.IntN(3) > 0 {
			e.commands = append(e.commands, assume(pick(g, a, a, test{a.text + " || " + b.text, func(s state) bool { return a.holds(s) || b.holds(s) }})))
		}
		for range g.IntN(3) {
			e.commands = append(e.commands, g.assign(g.IntN(len(names)), pick(g, nil, new(g.term()), new(g.term()), new(g.term()))))
		}
		edges = append(edges, e)
	}
	return edges
}

func unfold(edges []edge) *structure {
	k, numbers := &structure{}, map[state]int{}
	after := func(s state) (successors []int) {
		for _, e := range edges {
			if e.from != s.location {
				continue
			}
			for _, next := range e.run(s) {
				if _, known := numbers[next]; !known {
					numbers[next], k.states = len(k.states), append(k.states, next)
				}
				successors = append(successors, numbers[next])
			}
		}
		return successors
	}
	// The set-up edges assign every variable, so one start state stands for all.
	k.initial = after(state{})
	for s := 0; s < len(k.states); s++ {
		k.successors = append(k.successors, after(k.states[s]))
	}
	return k
}

// formula draws from a grammar: the operators on offer, and how their operands are drawn.
func (g generator) formula(depth int, operand func(depth int) *formula, operators ...string) *formula {
	if depth == 0 {
		return &formula{atom: g.atom()}
	}
	f := &formula{operator: pick(g, operators...), left: operand(depth - 1)}
	if slices.Contains([]string{"&&", "||", "U", "W"}, f.operator) {
		if f.right = operand(g.IntN(depth)); g.IntN(2) == 0 {
			f.left, f.right = f.right, f.left
		}
	}
	return f
}

func (g generator) ctl(depth int) *formula {
	if depth == 0 || g.IntN(4) == 0 {
		return g.formula(depth, g.ctl, "!", "&&", "||")
	}
	return &formula{operator: pick(g, "A", "E"), left: g.formula(depth, g.ctl, "X", "F", "G", "U", "W")}
}

func (g generator) ltl(depth int) *formula {
	return g.formula(depth, g.ltl, "!", "&&", "||", "X", "F", "F", "G", "G", "U", "W")
}

func (g generator) ctlStar(depth int) *formula {
	var path func(depth int) *formula
	path = func(depth int) *formula {
		if depth > 0 && g.IntN(3) == 0 {
			return g.ctlStar(depth)
		}
		return g.formula(depth, path, "!", "&&", "||", "X", "F", "G", "U", "W")
	}
	return &formula{operator: pick(g, "A", "E"), left: g.formula(depth, path, "&&", "||", "X", "F", "G", "U", "W")}
}

func (f *formula) String() string {
	switch {
	case f.operator == "":
		return f.atom.text
	case f.right == nil:
		return fmt.Sprintf("%s (%v)", f.operator, f.left)
	}
	return fmt.Sprintf("(%v) %s (%v)", f.left, f.operator, f.right)
}

// A problem is a program and a property, with what the oracle says.
type problem struct {
	seed uint64
	text string
	spec frontend.PropertySpec
	*structure
	// formula is true in the states from which the property holds.
	formula *formula
	// good has those states.
	good []bool
}

func (p problem) String() string { return fmt.Sprintf("%s%+v", p.text, p.spec) }

// count returns from how many initial states the property holds, and from how many it fails.
func (p problem) count() (holding, failing int) {
	for _, s := range p.initial {
		if p.good[s] {
			holding++
		}
	}
	return holding, len(p.initial) - holding
}

func (p problem) holds() bool {
	holding, failing := p.count()
	if p.spec.Initial == logic.SomeInitial {
		return holding > 0
	}
	return failing == 0
}

var anyState = test{"true", func(state) bool { return true }}

// draw returns the problem for a seed. The kinds of property take turns.
func draw(seed uint64, allows func(n int) bool) problem {
	g := generator{Rand: rand.New(rand.NewPCG(seed, 4)), allows: allows}
	g.locations, g.largest = 2+g.IntN(5), 1+g.IntN(3)
	edges := g.edges()
	p := problem{seed: seed, text: "START: l0;\n", structure: unfold(edges)}
	for _, e := range edges {
		p.text += fmt.Sprintf("FROM: l%d;", e.from)
		for _, c := range e.commands {
			p.text += " " + c.text
		}
		p.text += fmt.Sprintf(" TO: l%d;\n", e.to)
	}
	p.spec.Kind = logic.PropertyKind(seed % 5)
	for range pick(g, 0, 0, 1, 2) {
		if pair := (streettPair{pick(g, g.atom(), g.atom(), anyState), g.atom()}); p.spec.Kind != logic.Safety {
			p.fairness = append(p.fairness, pair)
			p.spec.Fairness = append(p.spec.Fairness, "("+pair.request.text+", "+pair.response.text+")")
		}
	}
	var f *formula
	switch p.spec.Kind {
	case logic.Termination:
		p.fairness = append(p.fairness, streettPair{anyState, anyState})
		f = not(&formula{operator: "E", left: &formula{atom: anyState}})
	case logic.Safety:
		l := 1 + g.IntN(g.locations-1)
		p.spec.Text = fmt.Sprint("l", l)
		f = not(&formula{operator: "E", left: &formula{operator: "F", left: &formula{atom: test{holds: func(s state) bool { return s.location == l }}}}})
	case logic.LTL:
		f = &formula{operator: "A", left: g.ltl(1 + g.IntN(3))}
		p.spec.Text = f.left.String()
	default:
		f = map[logic.PropertyKind]func(int) *formula{logic.CTL: g.ctl, logic.CTLStar: g.ctlStar}[p.spec.Kind](1 + g.IntN(3))
		p.spec.Text, p.spec.Initial = f.String(), pick(g, logic.AllInitial, logic.SomeInitial)
	}
	p.formula, p.good = f, p.satisfying(f)
	return p
}
