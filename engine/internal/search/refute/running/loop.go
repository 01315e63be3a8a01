package running

// This file turns a run that seems to go round for ever into a set of states that it cannot leave. What
// some moments at the head of the loop have in common is the first guess. Then a turn is executed from
// all such states: what it does not keep is dropped, as in Houdini, and where it leaves the loop the
// guards on its way suggest more.

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

// events returns the window in order.
func (r *run) events() (events []*event) {
	for e := r.window; e != nil; e = e.before {
		events = append(events, e)
	}
	slices.Reverse(events)
	return events
}

// laps returns, for each head, the indices of the events there whose call has not returned by the last.
func laps(events []*event) map[logic.Location][]int {
	var open []int
	for i, e := range events {
		for len(open) > 0 && events[open[len(open)-1]].depth > e.depth {
			open = open[:len(open)-1]
		}
		if e.head != nil {
			open = append(open, i)
		}
	}
	byHead := map[logic.Location][]int{}
	for _, i := range open {
		byHead[events[i].head.Location] = append(byHead[events[i].head.Location], i)
	}
	return byHead
}

// mostCells bounds how many cells a loop's states speak of.
const mostCells = 4096

// observed returns the numbers that can matter to the guards, if the events repeat, and the reads that can.
func (s *search) observed(events []*event) (variables []logic.Term, reads []read) {
	matters := map[logic.Var]bool{}
	atHead := map[logic.Var]bool{}
	for count := -1; count < len(atHead); s.effort += len(events) {
		count = len(atHead)
		for _, e := range slices.Backward(events) {
			needed(&s.Program.Transitions()[e.transition], matters, e.depth > events[0].depth)
			if e.head != nil && e.head.Location == events[0].head.Location {
				maps.Copy(atHead, matters)
			}
		}
	}
	for _, v := range slices.Sorted(maps.Keys(atHead)) {
		if !s.Program.IsMap(v) && s.isInput(events[0].head.Location, v) {
			variables = append(variables, v.Term())
		}
	}
	for _, e := range events {
		for _, r := range e.reads {
			if atHead[r.table] {
				reads = append(reads, r)
			}
		}
	}
	return variables, reads
}

// isInput is false of a variable that a call cannot see, if l is where the call begins.
func (s *search) isInput(l logic.Location, v logic.Var) bool {
	return !slices.ContainsFunc(s.Program.Procedures(), func(f logic.Procedure) bool { return f.Entry == l && !slices.Contains(f.Inputs, v) })
}

// terms returns the variables and cells that can matter to r, if the events repeat. They
// are so many laps.
func (s *search) terms(r *run, events []*event, laps int) []logic.Term {
	terms, reads := s.observed(events)
	pointers := slices.Clone(terms)
	type cell struct {
		logic.Var
		address
	}
	// Where each lap has new objects, their cells are named through the variables that point to them at first.
	seen, isLate := map[cell]bool{}, map[string]bool{}
	for _, read := range reads[len(reads)*2/3:] {
		isLate[r.model.number(read.object).String()] = true
	}
	if laps > 2 {
		reads = reads[:(len(reads)+2)/3]
	}
	for _, read := range reads {
		object, offset := r.model.number(read.object), r.model.number(read.offset)
		c := cell{read.table, addressOf(object, offset)}
		if seen[c] || len(seen) >= mostCells {
			continue
		}
		if seen[c] = true; laps <= 2 || isLate[c.object] {
			terms = append(terms, read.table.Term().Read(logic.Const(object), logic.Const(offset)))
		} else if i := slices.IndexFunc(pointers, func(t logic.Term) bool { return r.value(events[0].head.State, t).Cmp(object) == 0 }); i >= 0 {
			terms = append(terms, read.table.Term().Read(pointers[i], logic.Const(offset)))
		}
	}
	return terms
}

// mostSamples bounds the moments that a guess is made from.
const mostSamples = 64

// recur looks for a loop that the later half of r's window goes round for ever.
func (s *search) recur(ctx context.Context, r *run) *argument.Answer {
	events := r.events()
	events = events[len(events)/2:]
	byHead := laps(events)
	// A head that the last third of the events does not pass has been left behind.
	heads := slices.DeleteFunc(slices.Sorted(maps.Keys(byHead)), func(l logic.Location) bool {
		return len(byHead[l]) < 3 || byHead[l][len(byHead[l])-1] < 2*len(events)/3
	})
	slices.SortStableFunc(heads, func(a, b logic.Location) int { return cmp.Compare(len(byHead[a]), len(byHead[b])) })
	for _, head := range heads[:min(len(heads), 2)] {
		marks := byHead[head]
		lasting := s.terms(r, events[marks[0]:marks[len(marks)-1]], len(marks)-1)
		for _, period := range s.periods(r, events, marks, lasting) {
			var samples []int
			terms := lasting
			for i := 0; i < len(marks) && len(samples) < mostSamples; i += period {
				samples = append(samples, marks[i])
			}
			if period > 1 { // the window may have too few turns to tell which objects last
				terms = s.terms(r, events[samples[0]:samples[1]], 1)
			}
			if answer := s.generalise(ctx, r, events, samples, terms); answer != nil {
				return answer
			}
		}
	}
	return nil
}

// periods returns how many laps a turn may have: 1, and the least number after which most terms are as they were.
func (s *search) periods(r *run, events []*event, marks []int, terms []logic.Term) []int {
	terms = terms[:min(len(terms), 64)]
	first := make([]logic.Int, len(terms))
	for i, t := range terms {
		first[i] = r.value(events[marks[0]].head.State, t)
	}
	best, most := 1, -1
	for period := 1; period < len(marks) && most < len(terms); period++ {
		same := 0
		for i, t := range terms {
			if r.value(events[marks[period]].head.State, t).Cmp(first[i]) == 0 {
				same++
			}
		}
		if s.effort += len(terms) / 4; same > most {
			best, most = period, same
		}
	}
	if most == len(terms) {
		return slices.Compact([]int{best, 1})
	}
	return slices.Compact([]int{1, best})
}

// A guess is a set of states at the head of a loop that holds all the samples.
type guess struct {
	run     *run
	samples []*machine.State
	facts   []logic.Formula
	seen    map[string]bool // the terms that facts were made for
	luck    *luck           // if not nil, the set is only to show that the loop goes on with those values
}

// generalise returns an answer whose turn leads from the first of the sample events to the second, or nil.
func (s *search) generalise(ctx context.Context, r *run, events []*event, samples []int, terms []logic.Term) *argument.Answer {
	first, second := events[samples[0]], events[samples[1]]
	g := &guess{run: r, seen: map[string]bool{}}
	for _, i := range samples {
		g.samples = append(g.samples, events[i].head.State)
	}
	g.relate(terms)
	s.effort += len(terms) * len(samples) / 4
	earlier := map[logic.Location]int32{}
	for _, e := range slices.Backward(events[samples[0]:samples[1]]) {
		earlier[s.Program.Transitions()[e.transition].From] = e.visits
	}
	loop := &argument.Loop{Location: first.head.Location}
	loop.Turn = s.leg(r, *first.head, *second.head, func(l logic.Location) int32 { return earlier[l] }, int(second.visits-first.visits))
	for round := 0; round < 24 && ctx.Err() == nil; round++ {
		loop.Formula = logic.And(g.facts...)
		m := s.blank.Another()
		kept, err := s.turn(ctx, m, loop, g.luck)
		switch violation, violated := errors.AsType[*machine.Violation](err); {
		case violated && s.strengthen(g, m, violation.State.Path):
		case violated && g.luck == nil && s.mayDoubt() && abstractedIn(m, violation.State.Path) != nil:
			g.luck = luckOf(r, abstractedIn(m, violation.State.Path))
		case err != nil:
			return nil
		case len(kept) < len(g.facts):
			g.facts = kept
		case g.luck != nil:
			s.doubt(g.luck.cause)
			return nil
		default:
			return s.enter(ctx, r, first, loop)
		}
	}
	return nil
}

// mostQueries bounds the questions about one turn.
const mostQueries = 48

var errUndecided = errors.New("the solver could not tell")

// turn returns the conjuncts of the loop's formula that hold after its turn, with the luck unless that is nil.
func (s *search) turn(ctx context.Context, m *machine.Machine, loop *argument.Loop, luck *luck) ([]logic.Formula, error) {
	w := s.walk(m, mostQueries)
	w.Step = func(state *machine.State, a machine.Attempt) error {
		t := &s.Program.Transitions()[a.Transition]
		if s.effort++; s.shape.component[t.To] != s.shape.component[loop.Location] {
			return &machine.Violation{Deed: "leaves the loop", State: state}
		}
		if luck != nil {
			luck.grant(m, state, t)
		}
		return nil
	}
	kept := slices.Clone(loop.Formula.Conjuncts())
	err := w.Follow(ctx, m.Where(loop.Location, loop.Formula), loop.Turn, loop.Location, func(state *machine.State) error {
		kept = slices.DeleteFunc(kept, func(f logic.Formula) bool { return m.Holds(state, f).IsFalse() })
		for {
			after := m.Holds(state, logic.And(kept...))
			if after.IsTrue() {
				return nil
			}
			breach, status := newModel(m).solve(ctx, w, w.Query(state.Path, logic.Not(after)))
			if status == solver.Unsat {
				return nil
			}
			before := len(kept)
			if breach != nil {
				kept = slices.DeleteFunc(kept, func(f logic.Formula) bool { return !breach.holds(m.Holds(state, f)) })
			}
			if len(kept) == before {
				return errUndecided
			}
		}
	})
	return kept, err
}

// edges are where the ranges of C's types end.
var edges = []int{7, 8, 15, 16, 31, 32, 63, 64}

// observe adds the facts about a term that all samples bear out, and reports whether it had none yet.
func (g *guess) observe(t logic.Term) bool {
	t = t.Sub(logic.Const(t.Constant()))
	if t.IsConstant() || g.seen[smtlib.Term(t)] || g.seen[smtlib.Term(t.Neg())] {
		return false
	}
	g.seen[smtlib.Term(t)] = true
	var values []logic.Int
	var stride logic.Int
	for _, sample := range g.samples {
		values = append(values, g.run.value(sample, t))
		stride = stride.GCD(values[len(values)-1].Sub(values[0]))
	}
	first := logic.Const(values[0])
	if stride.Sign() == 0 {
		g.add(logic.Eq(t, first))
		return true
	}
	// Wrapping keeps only the part of a stride that is a power of two.
	g.add(logic.Divides(stride, t.Sub(first)), logic.Divides(stride.GCD(logic.PowerOfTwo(64)), t.Sub(first)))
	low, high := slices.MinFunc(values, logic.Int.Cmp), slices.MaxFunc(values, logic.Int.Cmp)
	lows, highs := []logic.Int{low, logic.NewInt(1), {}}, []logic.Int{high, logic.NewInt(-1), {}}
	for _, bits := range edges {
		highs = append(highs, logic.PowerOfTwo(bits).Sub(logic.NewInt(1)))
		if bits%2 == 1 {
			lows = append(lows, logic.PowerOfTwo(bits).Neg())
		}
	}
	for _, bound := range lows {
		if bound.Cmp(low) <= 0 {
			g.add(logic.Ge(t, logic.Const(bound)))
		}
	}
	for _, bound := range highs {
		if bound.Cmp(high) >= 0 {
			g.add(logic.Le(t, logic.Const(bound)))
		}
	}
	return true
}

// relate observes the terms. Of those that change alike, as the numbers of new objects do, all but the first are
// given by their distance from it.
func (g *guess) relate(terms []logic.Term) {
	first := map[string]logic.Term{}
	for _, t := range terms {
		var changes strings.Builder
		start, moves := g.run.value(g.samples[0], t), false
		for _, sample := range g.samples[1:] {
			change := g.run.value(sample, t).Sub(start)
			changes.WriteString(change.String() + " ")
			moves = moves || change.Sign() != 0
		}
		if other, has := first[changes.String()]; has {
			g.observe(t.Sub(other))
		} else if g.observe(t); moves {
			first[changes.String()] = t
		}
	}
}

func (g *guess) add(facts ...logic.Formula) {
	for _, f := range facts {
		if !f.IsTrue() && !slices.ContainsFunc(g.facts[max(0, len(g.facts)-24):], func(old logic.Formula) bool { return lia.Same(old, f) }) {
			g.facts = append(g.facts, f)
		}
	}
}

// strengthen adds facts that the last conditions of a bad path suggest, and reports whether there were any.
func (s *search) strengthen(g *guess, m *machine.Machine, path *machine.Path) (grown bool) {
	var inTerm func(logic.Term)
	inAtom := func(atom logic.Formula) logic.Formula {
		inTerm(atom.Term())
		if lia.Mentions(atom, lia.IsLocal) {
			return atom
		}
		grown = len(atom.Term().Operations()) == 0 && g.observe(atom.Term()) || grown
		for _, fact := range []logic.Formula{atom, logic.Not(atom)} {
			key := smtlib.Formula(fact)
			if !g.seen[key] && !slices.ContainsFunc(g.samples, func(sample *machine.State) bool {
				return !g.run.model.holds(g.run.machine.Holds(sample, fact))
			}) {
				g.seen[key], grown = true, true
				g.add(fact)
			}
		}
		return atom
	}
	inTerm = func(t logic.Term) {
		for _, o := range t.Operations() {
			if o.Operator == logic.Read && !lia.Mentions(o.Term(), lia.IsLocal) {
				grown = g.observe(o.Term()) || grown
			}
			inTerm(o.Left)
			inTerm(o.Right)
		}
	}
	for looked := 0; path != nil && looked < 3; path, looked = path.Before, looked+1 {
		// The oldest condition may be the guess itself, whose atoms are all seen.
		expanded(m, path.Condition).MapAtoms(inAtom)
		s.effort += 10 * len(g.samples)
	}
	return grown
}

// expanded replaces symbols by their definitions, as far as the formula stays small.
func expanded(m *machine.Machine, f logic.Formula) logic.Formula {
	for changed := true; changed && lia.Size(f) < 100; {
		changed = false
		f = f.Substitute(func(v logic.Var) (logic.Term, bool) {
			if i, madeUp := v.Local(); madeUp && m.Symbols()[i].Definition != nil {
				changed = true
				return *m.Symbols()[i].Definition, true
			}
			return logic.Term{}, false
		})
	}
	return f
}

// enter returns the answer that follows r into the loop, or nil if an abstracted value may lead elsewhere.
func (s *search) enter(ctx context.Context, r *run, first *event, loop *argument.Loop) *argument.Answer {
	s.trim(ctx, loop)
	// The run is mostly in the loop's states long before the first sample.
	entry := first
	for e := first.before; e != nil; e = e.before {
		if e.head != nil && e.head.Location == loop.Location && r.model.holds(r.machine.Holds(e.head.State, loop.Formula)) {
			entry = e
		}
	}
	answer := s.stem(r, *entry.head, int(entry.visits))
	answer.Run.Loop = loop
	if !s.confirm(ctx, r, answer, loop.Location, loop.Formula) {
		return nil
	}
	return &answer
}

// trim drops the conjuncts that the loop can do without, if they are few enough to try each.
func (s *search) trim(ctx context.Context, loop *argument.Loop) {
	facts := logic.And(lia.NewCube(loop.Formula)...).Conjuncts()
	for i := len(facts) - 1; i >= 0 && len(facts) <= 12 && loop.Turn.Steps < 2000; i-- {
		if facts[i].Kind() == logic.Zero {
			continue
		}
		fewer := *loop
		fewer.Formula = logic.And(slices.Concat(facts[:i], facts[i+1:])...)
		if kept, err := s.turn(ctx, s.blank.Another(), &fewer, nil); err == nil && len(kept) == len(fewer.Formula.Conjuncts()) {
			facts = slices.Concat(facts[:i], facts[i+1:])
		}
	}
	loop.Formula = logic.And(facts...)
}

// repeat asks the solver for inputs with which the last event of r's window, which is at a head, finds all
// that matters as an earlier one did.
func (s *search) repeat(ctx context.Context, r *run) *argument.Answer {
	const mostReads = 64
	events := r.events()
	last := events[len(events)-1].head
	marks := laps(events)[last.Location]
	for back := 1; back < len(marks) && back <= 4; back++ {
		from := marks[len(marks)-1-back]
		terms, reads := s.observed(events[from : len(events)-1])
		var same []logic.Formula
		for _, t := range terms {
			same = append(same, logic.Eq(r.machine.Value(events[from].head.State, t).Term(), r.machine.Value(last.State, t).Term()))
		}
		if logic.And(same...).IsFalse() {
			continue
		}
		for _, read := range reads[:min(len(reads), mostReads)] {
			same = append(same, logic.Eq(r.machine.Cell(events[from].head.Values[read.table], read.object, read.offset).Term(),
				r.machine.Cell(last.Values[read.table], read.object, read.offset).Term()))
		}
		repeating := *r
		if condition := logic.And(same...); condition.IsFalse() {
			continue
		} else if !r.model.holds(condition) {
			if repeating.model, _ = r.model.amend(ctx, s.walk(r.machine, 4), last.Path, condition); repeating.model == nil {
				continue
			}
		}
		answer := s.generalise(ctx, &repeating, events, []int{from, len(events) - 1}, s.terms(&repeating, events[from:len(events)-1], 1))
		if local := dependsOn(r.machine, logic.And(same...), logic.Abstracted); answer == nil && local != nil && len(reads) <= mostReads {
			s.doubt(local)
		}
		return answer
	}
	return nil
}
