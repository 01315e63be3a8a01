package proof_test

// This file forges certificates at random. The engine proves something of a program with few states.
// Then the program is changed until, by a search of all its states, the claim is false, and the
// checker must refuse the certificate and every mutation of it.

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A small program has x and y below span, and every local too. Its location 0 is the start.
const span, places = 3, 5

var smallX, smallY, smallLocal = logic.Var(0).Term(), logic.Var(1).Term(), logic.LocalVar(0).Term()

func inSpan(t logic.Term) logic.Formula {
	return logic.And(logic.Ge(t, logic.Term{}), logic.Lt(t, logic.Num(span)))
}

func pick[T any](random *rand.Rand, options ...T) T { return options[random.IntN(len(options))] }

func randomEdge(random *rand.Rand) logic.Transition {
	place := func() logic.Location { return logic.Location(1 + random.IntN(places-1)) }
	k, v := logic.Num(random.Int64N(span)), logic.Var(random.IntN(2))
	value := pick(random, k, smallX, smallY, v.Term().Add(logic.Num(1)), v.Term().Sub(logic.Num(1)), smallLocal)
	guard := pick(random, logic.True(), logic.Eq(smallX, k), logic.Ne(smallY, k), logic.Gt(smallX, smallY), logic.Ge(v.Term(), k))
	t := logic.Transition{From: place(), To: place(), Guard: logic.And(guard, inSpan(value)),
		Updates: []logic.Update{{Var: v, Value: value}}, Uncertain: random.IntN(12) == 0}
	if value.Compare(smallLocal) == 0 {
		t.Locals = []logic.Local{pick(random, logic.Local{Role: logic.Chosen}, logic.Local{Role: logic.Abstracted, Given: inSpan(smallLocal)})}
	}
	return t
}

func smallProgram(t testing.TB, edges []logic.Transition) *logic.Program {
	setUp := logic.Transition{To: 1, Guard: logic.And(inSpan(smallX), inSpan(smallY))}
	p, err := logic.NewProgram(logic.Draft{Variables: []string{"x", "y"}, Transitions: append([]logic.Transition{setUp}, edges...),
		Locations: []logic.Label{{Name: "start"}, {Name: "a"}, {Name: "b"}, {Name: "c"}, {Name: "d"}}})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

type smallState struct {
	at   logic.Location
	x, y int64
}

// A world is one program that a small program may stand for: each state with its successors.
type world map[smallState][]smallState

// realise decides, state by state, each abstracted value and whether each uncertain edge is there.
func realise(random *rand.Rand, edges []logic.Transition) world {
	w := world{}
	for n := range int64((places - 1) * span * span) {
		s := smallState{logic.Location(1 + n/span/span), n / span % span, n % span}
		w[s] = nil
		for _, t := range edges {
			actual, absent := random.Int64N(span), t.Uncertain && random.IntN(2) == 0
			for local := range int64(span) {
				values := logic.Valuation{0: logic.NewInt(s.x), 1: logic.NewInt(s.y), logic.LocalVar(0): logic.NewInt(local)}
				isFree := t.Locals != nil && t.Locals[0].Role == logic.Chosen
				if t.From == s.at && !absent && (isFree || local == actual) && t.Guard.Eval(values) {
					values[t.Updates[0].Var] = t.Updates[0].Value.Eval(values)
					x, _ := values[0].Int64()
					y, _ := values[1].Int64()
					w[s] = append(w[s], smallState{t.To, x, y})
				}
			}
		}
	}
	return w
}

type stateSet func(smallState) bool

func anywhere(smallState) bool    { return true }
func isInitial(s smallState) bool { return s.at == 1 }
func isZero(s smallState) bool    { return s.x == 0 }
func isLast(s smallState) bool    { return s.at == places-1 }

func outside(set stateSet) stateSet { return func(s smallState) bool { return !set(s) } }

// leadsTo returns the states from which some steps, at least one, lead through the first set to the second.
func (w world) leadsTo(through, goal stateSet) stateSet {
	found := map[smallState]bool{}
	for size := -1; size < len(found); {
		size = len(found)
		for s, successors := range w {
			if through(s) && slices.ContainsFunc(successors, func(next smallState) bool { return goal(next) || found[next] }) {
				found[s] = true
			}
		}
	}
	return func(s smallState) bool { return found[s] }
}

func (w world) reaches(goal stateSet) stateSet {
	later := w.leadsTo(anywhere, goal)
	return func(s smallState) bool { return goal(s) || later(s) }
}

// cycles returns the states of the first set that lie on a cycle within the second.
func (w world) cycles(of, within stateSet) stateSet {
	found := map[smallState]bool{}
	for s := range w {
		found[s] = of(s) && w.leadsTo(within, func(other smallState) bool { return other == s })(s)
	}
	return func(s smallState) bool { return found[s] }
}

func (w world) startsIn(set stateSet) bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(w)), func(s smallState) bool { return isInitial(s) && set(s) })
}

func (w world) never(set stateSet) bool { return !w.startsIn(w.reaches(set)) }

func (w world) stuttering() world {
	total := maps.Clone(w)
	for s, successors := range w {
		if successors == nil {
			total[s] = []smallState{s}
		}
	}
	return total
}

// A smallProperty comes with its truth in a world.
type smallProperty struct {
	spec    frontend.PropertySpec
	ranking engine.Ranking
	holds   func(world) bool
}

func smallProperties() []smallProperty {
	terminates := func(w world) bool { return w.never(w.cycles(anywhere, anywhere)) }
	terminatesFairly := func(w world) bool {
		return w.never(w.cycles(isLast, anywhere)) && w.never(w.cycles(anywhere, outside(isZero)))
	}
	fair := []string{"(x == 0, at(d))"}
	return []smallProperty{
		{holds: terminates},
		{holds: terminates, ranking: engine.Disjunctive},
		{spec: frontend.PropertySpec{Fairness: fair}, holds: terminatesFairly},
		{spec: frontend.PropertySpec{Fairness: fair}, holds: terminatesFairly, ranking: engine.Disjunctive},
		{spec: frontend.PropertySpec{Kind: logic.CTL, Text: "AG false", Fairness: fair}, holds: terminatesFairly},
		{spec: frontend.PropertySpec{Kind: logic.Safety, Text: "d"}, holds: func(w world) bool { return w.never(isLast) }},
		{spec: frontend.PropertySpec{Kind: logic.CTL, Text: "AG EF(x == 0)"}, holds: func(w world) bool { return w.never(outside(w.reaches(isZero))) }},
		{spec: frontend.PropertySpec{Kind: logic.CTL, Text: "AG !at(d)", Initial: logic.SomeInitial},
			holds: func(w world) bool { return w.startsIn(outside(w.reaches(isLast))) }},
		{spec: frontend.PropertySpec{Kind: logic.LTL, Text: "G F(x == 0)"},
			holds: func(w world) bool { return w.never(w.stuttering().cycles(anywhere, outside(isZero))) }},
	}
}

// certificateOf returns what the engine proves of the property, or nil.
func certificateOf(ctx context.Context, t testing.TB, p *logic.Program, spec frontend.PropertySpec, options engine.Options) *proof.Certificate {
	result, err := engine.Check(ctx, p, fixture.Property(t, p, spec), options)
	if err != nil {
		t.Fatal(err)
	}
	return result.Certificate
}

func textOf(t testing.TB, c *proof.Certificate) []byte {
	text, err := c.MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	return text
}

var digitsInText = regexp.MustCompile(`\d+`)

// forge returns a certificate that names p as its program, with some changes to its arguments.
func forge(t testing.TB, random *rand.Rand, text []byte, p *logic.Program, changes int) []byte {
	var file, blank map[string]any
	if err := errors.Join(json.Unmarshal(text, &file), json.Unmarshal(textOf(t, proof.New(p, &argument.Certificate{})), &blank)); err != nil {
		t.Fatal(err)
	}
	file["program"] = blank["program"]
	for range changes {
		var options []func()
		for _, part := range []string{"answer", "steps", "claims"} {
			options = append(options, mutationsOf(random, file[part], func(v any) { file[part] = v })...)
		}
		if options != nil {
			pick(random, options...)()
		}
	}
	forged, err := json.Marshal(file)
	if err != nil {
		t.Fatal(err)
	}
	return forged
}

// mutationsOf lists ways to change a JSON value, which set replaces.
func mutationsOf(random *rand.Rand, value any, set func(any)) (options []func()) {
	switch v := value.(type) {
	case float64:
		options = append(options, func() { set(v + pick(random, -1.0, 1.0)) })
	case string:
		renumber := func(digits string) string { return pick(random, digits, strconv.Itoa(random.IntN(span))) }
		options = append(options, func() { set(digitsInText.ReplaceAllStringFunc(v, renumber)) }, func() { set(pick(random, "true", "false", "0")) })
	case []any:
		for i := range v {
			options = append(options, func() { set(slices.Delete(v, i, i+1)) }, func() { v[i], v[0] = v[0], v[i] })
			options = append(options, mutationsOf(random, v[i], func(item any) { v[i] = item })...)
		}
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			options = append(options, func() { delete(v, key) })
			options = append(options, mutationsOf(random, v[key], func(field any) { v[key] = field })...)
		}
	}
	return options
}

func TestNoForgeryProvesAFalsehood(t *testing.T) {
	const rounds, neighbours, forgeries = 3, 12, 6
	pool, properties := fixture.Pool(t, solver.Z3), smallProperties()
	rejected := 0
	for seed := range rounds * len(properties) {
		random, property := rand.New(rand.NewPCG(uint64(seed), 1)), properties[seed%len(properties)]
		edges := make([]logic.Transition, 6)
		for i := range edges {
			edges[i] = randomEdge(random)
		}
		p := smallProgram(t, edges)
		c := briefCertificate(t, p, property, pool)
		if c == nil {
			continue
		}
		if property.holds(realise(random, edges)) != c.Holds() {
			t.Fatalf("seed %d: the engine's own certificate proves a falsehood", seed)
		}
		text := textOf(t, c)
		for range neighbours {
			changed := slices.Clone(edges)
			i, other := random.IntN(len(changed)), randomEdge(random)
			pick(random, func() { changed[i] = other }, func() { changed[i].To = other.To }, func() { changed[i].Uncertain = true },
				func() { other.From, other.To = changed[i].From, changed[i].To; changed[i] = other },
				func() { changed = append(changed, other) })()
			if property.holds(realise(random, changed)) == c.Holds() {
				continue
			}
			neighbour := smallProgram(t, changed)
			for n := range forgeries {
				forged := forge(t, rand.New(rand.NewPCG(uint64(seed), uint64(n))), text, neighbour, (n+1)/2)
				parsed, err := proof.Parse(forged, neighbour)
				if err != nil {
					continue
				}
				if _, is := errors.AsType[*proof.RejectedError](parsed.Validate(t.Context(), pool)); !is {
					t.Fatalf("seed %d: this is not rejected:\n%s", seed, forged)
				}
				rejected++
			}
		}
	}
	if t.Logf("%d forgeries were rejected", rejected); rejected == 0 {
		t.Error("no forgery reached the checker")
	}
}

// briefCertificate gives up where abstracted values leave the engine searching for a verdict that there is not.
func briefCertificate(t *testing.T, p *logic.Program, property smallProperty, pool *solver.Pool) *proof.Certificate {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	return certificateOf(ctx, t, p, property.spec, engine.Options{Pool: pool, Ranking: property.ranking})
}
