// These tests compare random inputs with an interpreter that shares nothing with the front ends.

package frontend_test

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type environment map[string]*big.Int

// A sample is an expression and its meaning. A formula has the value 1 or 0.
type sample struct {
	text  string
	value func(environment) *big.Int
}

type sampler struct {
	*rand.Rand
	names []string
}

func newSampler(seed int) *sampler {
	return &sampler{rand.New(rand.NewPCG(uint64(seed), 1)), []string{"x", "y"}}
}

func bit(holds bool) *big.Int {
	if holds {
		return big.NewInt(1)
	}
	return new(big.Int)
}

func number(n int) sample {
	return sample{fmt.Sprint(n), func(environment) *big.Int { return big.NewInt(int64(n)) }}
}

func (s *sampler) leaf() sample {
	if s.IntN(3) == 0 {
		return number(s.IntN(9) - 4)
	}
	name := s.names[s.IntN(len(s.names))]
	return sample{name, func(e environment) *big.Int { return e[name] }}
}

func (s *sampler) divisor() sample { return number([]int{-3, -2, 1, 2, 3, 4}[s.IntN(6)]) }

func (s *sampler) pick(words string) string {
	choices := strings.Fields(words)
	return choices[s.IntN(len(choices))]
}

func meaningOf(operator string, a, b *big.Int) *big.Int {
	arithmetic := map[string]func(z, a, b *big.Int) *big.Int{
		"+": (*big.Int).Add, "-": (*big.Int).Sub, "*": (*big.Int).Mul,
		"/": (*big.Int).Quo, "%": (*big.Int).Rem, "div": (*big.Int).Div, "mod": (*big.Int).Mod,
	}
	if apply, found := arithmetic[operator]; found {
		return apply(new(big.Int), a, b)
	}
	order, p, q := a.Cmp(b), a.Sign() != 0, b.Sign() != 0
	return bit(map[string]bool{
		"<": order < 0, "<=": order <= 0, ">": order > 0, ">=": order >= 0, "=": order == 0, "!=": order != 0,
		"distinct": order != 0, "&&": p && q, "and": p && q, "||": p || q, "or": p || q, "=>": !p || q, "xor": p != q,
	}[operator])
}

func combined(layout, operator string, a, b sample) sample {
	return sample{fmt.Sprintf(layout, operator, a.text, b.text), func(e environment) *big.Int {
		return meaningOf(operator, a.value(e), b.value(e))
	}}
}

func infixed(operator string, a, b sample) sample {
	return combined("(%[2]s %[1]s %[3]s)", operator, a, b)
}
func prefixed(operator string, a, b sample) sample { return combined("(%s %s %s)", operator, a, b) }

func (s *sampler) t2Expression(depth int) sample {
	if depth == 0 {
		return s.leaf()
	}
	left := s.t2Expression(depth - 1)
	switch s.IntN(8) {
	case 0:
		return infixed(s.pick("/ %"), left, s.divisor())
	case 1:
		odd := infixed("+", infixed("*", number(2), s.leaf()), number(1))
		return infixed(s.pick("/ %"), left, odd)
	case 2:
		return sample{"(!" + left.text + ")", infixed("=", left, number(0)).value}
	}
	return infixed(s.pick("+ + + - - - * * < <= > >= = != && ||"), left, s.t2Expression(s.IntN(depth)))
}

// t2Commands returns commands over x and y, and the states that they lead to.
func (s *sampler) t2Commands() (string, func(environment) []environment) {
	text, run := "x := x; y := y;", func(e environment) []environment { return []environment{e} }
	then := func(command string, step func(environment) []environment) {
		before := run
		text, run = text+" "+command, func(e environment) (after []environment) {
			for _, middle := range before(e) {
				after = append(after, step(middle)...)
			}
			return after
		}
	}
	with := func(e environment, name string, value *big.Int) environment {
		e = maps.Clone(e)
		e[name] = value
		return e
	}
	for choices, i := 0, 1+s.IntN(5); i > 0; i-- {
		name, value := s.pick("x y"), s.t2Expression(s.IntN(3))
		switch kind := s.IntN(5); {
		case kind == 0 && choices < 2:
			choices++
			then(fmt.Sprintf("%s := nondet(); assume(-1 <= %[1]s && %[1]s <= 1);", name), func(e environment) []environment {
				return []environment{with(e, name, big.NewInt(-1)), with(e, name, big.NewInt(0)), with(e, name, big.NewInt(1))}
			})
		case kind <= 2:
			condition := infixed(s.pick("= != < >="), s.leaf(), value)
			then("assume"+condition.text+";", func(e environment) []environment {
				return []environment{e}[:condition.value(e).Int64()]
			})
		default:
			then(name+" := "+value.text+";", func(e environment) []environment { return []environment{with(e, name, value.value(e))} })
		}
	}
	return text, run
}

func (s *sampler) state() environment {
	return environment{"x": big.NewInt(int64(s.IntN(11) - 5)), "y": big.NewInt(int64(s.IntN(11) - 5))}
}

func (e environment) String() string { return fmt.Sprintf("x=%v y=%v", e["x"], e["y"]) }

func TestRandomT2Commands(t *testing.T) {
	for seed := range 1500 {
		s := newSampler(seed)
		commands, run := s.t2Commands()
		p := mustRead(t, "a.t2", t2Edge(commands))
		for range 4 {
			from := s.state()
			var want []string
			for _, e := range run(from) {
				want = append(want, e.String())
			}
			slices.Sort(want)
			// Divisors are never zero, so the values that stand for a division by zero do not matter.
			got := stepsFrom(t, withoutZeroDivisions(t, p), from.String())
			if !slices.Equal(got, slices.Compact(want)) {
				t.Fatalf("seed %d: %s from %v:\n got %q\nwant %q", seed, commands, from, got, want)
			}
		}
	}
}

func withoutZeroDivisions(t *testing.T, p *logic.Program) *logic.Program {
	transition := p.Transitions()[0]
	transition.Locals = slices.Clone(transition.Locals)
	for i, local := range transition.Locals {
		if local.Role == logic.Chosen && local.Name == "a division by zero" {
			transition.Locals[i].Role = logic.Defined
		}
	}
	return singleEdge(t, p.Variables(), transition)
}

func singleEdge(t testing.TB, variables []string, transition logic.Transition) *logic.Program {
	t.Helper()
	p, err := logic.NewProgram(logic.Draft{
		Variables: variables, Locations: []logic.Label{{Name: "a"}, {Name: "b"}}, Transitions: []logic.Transition{transition},
	})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func conditional(condition, then, otherwise sample) sample {
	return sample{fmt.Sprintf("(ite %s %s %s)", condition.text, then.text, otherwise.text), func(e environment) *big.Int {
		if condition.value(e).Sign() != 0 {
			return then.value(e)
		}
		return otherwise.value(e)
	}}
}

func (s *sampler) smtTerm(depth int) sample {
	if depth <= 0 {
		return s.leaf()
	}
	switch s.IntN(6) {
	case 0, 1:
		return prefixed(s.pick("div mod * *"), s.smtTerm(depth-1), s.divisor())
	case 2:
		return conditional(s.smtFormula(0), s.smtTerm(depth-1), s.leaf())
	}
	return prefixed(s.pick("+ -"), s.smtTerm(depth-1), s.leaf())
}

// bound returns a new name, and a formula that may use it.
func (s *sampler) bound(depth int) (string, sample) {
	name := fmt.Sprint("k", len(s.names))
	s.names = append(s.names, name, name)
	defer func() { s.names = s.names[:len(s.names)-2] }()
	return name, s.smtFormula(depth)
}

func (s *sampler) smtFormula(depth int) sample {
	if depth <= 0 {
		return prefixed(s.pick("< <= > >= = distinct"), s.smtTerm(s.IntN(3)), s.smtTerm(s.IntN(2)))
	}
	switch s.IntN(8) {
	case 0:
		return conditional(s.smtFormula(0), s.smtFormula(depth-1), s.smtFormula(0))
	case 1:
		value := s.smtTerm(2)
		name, body := s.bound(depth - 1)
		return sample{fmt.Sprintf("(let ((%s %s)) %s)", name, value.text, body.text), func(e environment) *big.Int {
			e = maps.Clone(e)
			e[name] = value.value(e)
			return body.value(e)
		}}
	case 2, 3, 4:
		return s.smtQuantifier(depth)
	}
	return prefixed(s.pick("and or => xor ="), s.smtFormula(depth-1), s.smtFormula(depth-1))
}

// smtQuantifier bounds its variable, so that the interpreter can try every value.
func (s *sampler) smtQuantifier(depth int) sample {
	name, body := s.bound(depth - 1)
	layout, decisive := "(exists ((%s Int)) (and (<= -3 %[1]s 3) %s))", 1
	if s.IntN(2) == 0 {
		layout, decisive = "(forall ((%s Int)) (=> (<= -3 %[1]s 3) %s))", 0
	}
	return sample{fmt.Sprintf(layout, name, body.text), func(e environment) *big.Int {
		e = maps.Clone(e)
		for k := int64(-3); k <= 3; k++ {
			if e[name] = big.NewInt(k); body.value(e).Sign() == decisive {
				return big.NewInt(int64(decisive))
			}
		}
		return big.NewInt(int64(1 - decisive))
	}}
}

func TestRandomGuardsWithQuantifiers(t *testing.T) {
	const seeds = 600
	exact := 0
	for seed := range seeds {
		s := newSampler(seed)
		guard := s.smtFormula(1 + s.IntN(2))
		p := mustRead(t, "a.ari", ariRules("(rule (f x y) (f x y) :guard "+guard.text+")"))
		if slices.ContainsFunc(p.Transitions()[0].Locals, func(l logic.Local) bool { return l.Role == logic.Abstracted }) {
			continue
		}
		exact++
		for range 8 {
			from := s.state()
			if got := len(stepsFrom(t, p, from.String())); got != guard.value(from).Sign() {
				t.Fatalf("seed %d: %s has %d successors of %v", seed, guard.text, got, from)
			}
		}
	}
	if exact < seeds*3/4 {
		t.Errorf("only %d of %d guards are exact", exact, seeds)
	}
}

func converted(t testing.TB, p *logic.Program, to frontend.Format, property logic.Property) string {
	t.Helper()
	var out strings.Builder
	if err := frontend.Convert(&out, p, to, property); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func askZ3(t *testing.T, script string) []string {
	t.Helper()
	z3 := exec.CommandContext(t.Context(), "z3", "-in")
	z3.Stdin = strings.NewReader(script)
	out, err := z3.CombinedOutput()
	if err != nil {
		t.Fatalf("z3: %v\n%s", err, out)
	}
	return strings.Fields(string(out))
}

// stepQueries asks whether the first transition of p leads from the state to each of the expected
// ones, and then whether it leads to any other.
func stepQueries(p *logic.Program, from environment, expected []environment) (script string) {
	transition := p.Transitions()[0]
	value := func(n *big.Int) logic.Term { return logic.Const(logic.IntFromBig(n)) }
	known := func(v logic.Var) (logic.Term, bool) {
		if n, found := from[p.Name(v)]; found {
			return value(n), true
		}
		return logic.Term{}, false
	}
	relation := transition.Guard
	for v := range logic.Var(len(p.Variables())) {
		script += fmt.Sprintf("(declare-const %v Int)", v)
	}
	for i, local := range transition.Locals {
		script += fmt.Sprintf("(declare-const %v Int)", logic.LocalVar(i))
		if local.Role == logic.Defined {
			relation = logic.And(relation, logic.Eq(logic.LocalVar(i).Term(), local.Value))
		}
	}
	query := func(f logic.Formula) {
		script += "(push 1)(assert " + smtlib.Formula(logic.And(relation, f).Substitute(known)) + ")(check-sat)(pop 1)\n"
	}
	other := logic.True()
	for _, e := range expected {
		reached := logic.True()
		for _, name := range []string{"x", "y"} {
			v := logic.Var(slices.Index(p.Variables(), name))
			after, assigned := transition.Assigned(v)
			if !assigned {
				after = v.Term()
			}
			reached = logic.And(reached, logic.Eq(after, value(e[name])))
		}
		query(reached)
		other = logic.And(other, logic.Not(reached))
	}
	query(other)
	return "(push 1)" + script + "(pop 1)\n"
}

func TestRandomRoundTrips(t *testing.T) {
	var script strings.Builder
	var want, about []string
	for seed := range 120 {
		s := newSampler(seed)
		commands, run := s.t2Commands()
		p := mustRead(t, "a.t2", t2Edge(commands))
		formats := []frontend.Format{frontend.T2, frontend.SMT2, frontend.ARI}
		s.Shuffle(len(formats), func(i, j int) { formats[i], formats[j] = formats[j], formats[i] })
		for _, format := range formats {
			text := converted(t, p, format, logic.Property{})
			p = mustRead(t, "no extension", text)
			from := s.state()
			expected := run(from)
			script.WriteString(stepQueries(p, from, expected))
			want = append(append(want, slices.Repeat([]string{"sat"}, len(expected))...), "unsat")
			for len(about) < len(want) {
				about = append(about, fmt.Sprintf("seed %d: %s from %v, as\n%s", seed, commands, from, text))
			}
		}
	}
	got := askZ3(t, script.String())
	for i := range want {
		if i >= len(got) || got[i] != want[i] {
			t.Fatalf("answer %d is not %s for %s", i, want[i], about[i])
		}
	}
}
