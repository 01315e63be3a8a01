package explain

// This file words a proof about threads, which has a node for each of many combinations of their positions. It says
// what holds while a thread is at a line, in the manner of Owicki and Gries, and what ends the cycles.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A moment is a node at which the scheduler picks a thread.
type moment struct {
	argument.UniversalNode
	positions []box.Range // by thread
	facts     lia.Cube    // about the source's variables
}

// nameAmongThreads takes from a name what only the translation needs, such as the inside of a lock.
func (w *writer) nameAmongThreads(name string) string {
	if len(w.program.Threads()) == 0 || len(w.program.Ends()) == 0 {
		return name
	}
	name, _, _ = strings.Cut(strings.TrimPrefix(name, "$"), ".__")
	return name
}

func (w *writer) moved() logic.Var { return logic.Var(slices.Index(w.program.Variables(), "$moved")) }

// isScheduling reports whether v is no more than a part of the interleaving, or a value on its way through an expression.
func (w *writer) isScheduling(v logic.Var) bool {
	if len(w.program.Threads()) == 0 || w.isGhost(v) {
		return false
	} else if _, isC := deadlockOf(w.program); !isC {
		return v == w.moved()
	}
	name := w.program.Name(v)
	return w.isPosition(v) || strings.HasPrefix(name, "$") && !strings.Contains(name, ".__") &&
		!slices.ContainsFunc(w.program.Threads(), func(t logic.Thread) bool { return strings.HasPrefix(name, "$"+t.Name+".") })
}

func (w *writer) isPosition(v logic.Var) bool {
	return slices.ContainsFunc(w.program.Threads(), func(t logic.Thread) bool { return t.Position == v })
}

func (w *writer) isHidden(v logic.Var) bool {
	return w.isGhost(v) || w.isScheduling(v) || w.isPosition(v)
}

// positions returns, for each location that the start leads to, the range of each thread's position.
func (w *writer) positions() map[logic.Location][]box.Range {
	p := w.program
	at := map[logic.Location][]box.Range{p.Start(): slices.Repeat([]box.Range{box.All()}, len(p.Threads()))}
	for queue := []logic.Location{p.Start()}; len(queue) > 0; queue = queue[1:] {
		for _, i := range p.Outgoing(queue[0]) {
			t, after := &p.Transitions()[i], slices.Clone(at[queue[0]])
			for k, thread := range p.Threads() {
				if x, isAssigned := t.Assigned(thread.Position); isAssigned {
					after[k] = box.Box{}.Eval(x)
				}
				if before := at[t.To]; before != nil {
					after[k] = after[k].Join(before[k])
				}
			}
			if !slices.Equal(after, at[t.To]) {
				at[t.To], queue = after, append(queue, t.To)
			}
		}
	}
	return at
}

// moments returns those of u, and has one that says nothing for each such location without a node.
func (w *writer) moments(u *argument.Universal) (moments []moment) {
	p, positions, nodes := w.program, w.positions(), map[logic.Location][]argument.UniversalNode{}
	for _, n := range u.Nodes {
		nodes[n.Location] = append(nodes[n.Location], n)
	}
	moved := w.moved()
	for _, l := range slices.Sorted(maps.Keys(positions)) {
		if l == p.Start() || !slices.ContainsFunc(p.Outgoing(l), func(i int) bool {
			n, isAssigned := assignedNumber(&p.Transitions()[i], moved)
			return isAssigned && n > 0
		}) {
			continue
		} else if nodes[l] == nil {
			nodes[l] = []argument.UniversalNode{{Location: l}}
		}
		for _, n := range nodes[l] {
			if around, isPossible := box.Around(n.Formula); isPossible {
				m := moment{UniversalNode: n}
				for k, thread := range p.Threads() {
					m.positions = append(m.positions, positions[l][k].Meet(around.Of(thread.Position)).Meet(box.Range{Low: 0, High: int64(len(thread.Locations) - 1)}))
				}
				m.facts = lia.NewCube(slices.DeleteFunc(slices.Clone(n.Formula.Conjuncts()), func(f logic.Formula) bool {
					return !f.IsAtom() || lia.Mentions(f, func(v logic.Var) bool { return w.isHidden(v) || w.isDead(m, v) })
				})...)
				moments = append(moments, m)
			}
		}
	}
	return moments
}

func (w *writer) isDead(m moment, v logic.Var) bool {
	for k, thread := range w.program.Threads() {
		if r := m.positions[k]; slices.Contains(thread.Private, v) && r.IsPoint() {
			return !slices.Contains(thread.Live[r.Low], v)
		}
	}
	return false
}

// A spot is a line of C, or a location of a process.
type spot struct {
	line int
	name string
}

func (s spot) String() string { return cmp.Or(s.name, strconv.Itoa(s.line)) }

// spotsOf returns, in order, where a thread may be at the moments. One that is unborn or has finished is nowhere.
func (w *writer) spotsOf(thread int, moments ...moment) (spots []spot) {
	_, isC := deadlockOf(w.program)
	for _, m := range moments {
		for k := m.positions[thread].Low; k <= m.positions[thread].High; k++ {
			label := w.program.Threads()[thread].Locations[k]
			s := spot{line: label.Position.Line}
			if !isC {
				s.name = label.Name
			}
			if s != (spot{}) && !slices.Contains(spots, s) {
				spots = append(spots, s)
			}
		}
	}
	slices.SortFunc(spots, func(a, b spot) int { return cmp.Or(cmp.Compare(a.line, b.line), cmp.Compare(a.name, b.name)) })
	return spots
}

func spotsText(spots ...spot) string {
	var words []string
	for _, s := range spots {
		words = append(words, s.String())
	}
	if spots[0].name == "" {
		words[0] = "line " + words[0]
	}
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return words[0]
}

// typeBound is a little less than the range of an int. Such a bound tells a reader nothing.
var typeBound = logic.NewInt(1<<31 - 1<<20)

// common returns atoms that hold at all the moments, and do not follow from what is known.
func common(moments []moment, known lia.Cube) (facts lia.Cube) {
	candidates := slices.Clone(moments[0].facts)
	for _, m := range []moment{moments[len(moments)/2], moments[len(moments)-1], moments[0]} {
		candidates = append(candidates, m.facts.Inequalities()...)
	}
	for _, f := range candidates {
		if f.Term().Constant().Abs().Cmp(typeBound) < 0 && !lia.Entails(known.With(facts...), f) &&
			!slices.ContainsFunc(moments, func(m moment) bool { return !lia.Entails(m.facts, f) }) {
			facts = facts.With(f)
		}
	}
	return facts
}

// interleaved words a proof of safety or termination.
func (w *writer) interleaved(u *argument.Universal) {
	moments, threads := w.moments(u), w.program.Threads()
	different := len(threads)
	if w.isFamily {
		different = 2
		names := []string{threads[1].Name + " stands for any one of them", threads[1].Name + " and " + threads[len(threads)-1].Name + " stand for any two"}
		w.printf("however many threads there are (%s):", names[len(threads)-2])
	}
	if w.property.Kind == logic.Termination {
		w.cycles(moments, u)
	}
	lines := w.annotations(moments, different)
	if len(lines) > 2*mostCases+1 {
		lines = append(lines[:2*mostCases], fmt.Sprintf("and more at %d other places", len(lines)-2*mostCases))
	}
	for _, line := range lines {
		w.printf("%s", line)
	}
	if w.property.Kind == logic.Safety {
		cases := ""
		if len(u.Nodes) > mostCases {
			cases = fmt.Sprintf(", as the certificate shows in %d cases", len(u.Nodes))
		}
		w.printf("no schedule leads to %s%s", w.place(w.property.Location), cases)
		w.note(w.property.Location, "never reached")
	}
}

// annotations returns what always holds, and then for each of the first threads and each spot what else does and where the others are not.
func (w *writer) annotations(moments []moment, count int) (lines []string) {
	if len(moments) == 0 {
		return nil
	}
	always, threads := common(moments, nil), w.program.Threads()
	if len(always) > 0 {
		lines = append(lines, "always "+w.formulaText(always.Formula()))
	}
	for k, thread := range threads[:count] {
		var claims []string
		spots := map[string][]spot{}
		for _, s := range w.spotsOf(k, moments...) {
			here := slices.DeleteFunc(slices.Clone(moments), func(m moment) bool { return !slices.Contains(w.spotsOf(k, m), s) })
			var parts []string
			if facts := common(here, always); len(facts) > 0 {
				parts = append(parts, w.formulaText(facts.Formula()))
			}
			for other := k + 1; other < len(threads); other++ {
				beside := w.spotsOf(other, here...)
				if never := slices.DeleteFunc(w.spotsOf(other, moments...), func(s spot) bool { return slices.Contains(beside, s) }); len(never) > 0 && len(beside) > 0 {
					parts = append(parts, threads[other].Name+" is not at "+spotsText(never...))
				}
			}
			if claim := strings.Join(parts, "; "); claim != "" && w.ctx.Err() == nil {
				if spots[claim] = append(spots[claim], s); len(spots[claim]) == 1 {
					claims = append(claims, claim)
				}
			}
		}
		for _, claim := range claims {
			lines = append(lines, fmt.Sprintf("while %s is at %s: %s", thread.Name, spotsText(spots[claim]...), claim))
		}
	}
	return lines
}

// cycles lists the components of the ranks, each with where the threads are that it is about.
func (w *writer) cycles(moments []moment, u *argument.Universal) {
	threads, reasons := w.program.Threads(), []string{}
	w.lemmas = u.Lemmas
	for _, c := range components(u) {
		having := slices.DeleteFunc(slices.Clone(moments), func(m moment) bool {
			return !slices.ContainsFunc(m.Rank, func(d argument.Component) bool { return isSameComponent(c, d) })
		})
		text, about := w.rank(argument.Rank{c}), func(t logic.Thread) bool {
			return lia.Mentions(c.Term, func(v logic.Var) bool { return slices.Contains(t.Private, v) })
		}
		if c.IsPair && c.Pair < len(w.property.Fairness) {
			if k := slices.IndexFunc(threads, func(t logic.Thread) bool { return lia.Same(t.Served, w.property.Fairness[c.Pair].Response.Condition) }); k >= 0 {
				text, about = threads[k].Name+" stays able to move and never does, which is unfair", func(t logic.Thread) bool { return t.Name == threads[k].Name }
			}
		} else if lia.Mentions(c.Term, w.isHidden) {
			text = "a measure of how far the threads have got decreases"
		}
		for k, thread := range threads {
			if spots := w.spotsOf(k, having...); about(thread) && len(spots) > 0 {
				text += fmt.Sprintf(" (%s at %s)", thread.Name, spotsText(spots...))
			}
		}
		if !slices.Contains(reasons, text) {
			reasons = append(reasons, text)
		}
	}
	if len(reasons) == 0 {
		w.printf("the threads never come back to the same places with the same values")
		return
	}
	w.entry("", "  ", append([]string{"no schedule goes on for ever, since on each cycle one of these is the case:"}, reasons...))
}

func isSameComponent(c, d argument.Component) bool {
	return c.IsPair == d.IsPair && c.Pair == d.Pair && c.Term.Compare(d.Term) == 0
}

// components returns the different ones of the ranks, without constants.
func components(u *argument.Universal) (all []argument.Component) {
	for _, n := range u.Nodes {
		for _, c := range n.Rank {
			if !n.Formula.IsFalse() && (c.IsPair || !c.Term.IsConstant()) && !slices.ContainsFunc(all, func(d argument.Component) bool { return isSameComponent(c, d) }) {
				all = append(all, c)
			}
		}
	}
	return all
}

// amongThreads words what universal claims about a formula rest on. Their conditions would only list positions.
func (w *writer) amongThreads(formula string, claims ...*argument.Universal) {
	var terms []string
	cases := 0
	for _, u := range claims {
		if u == nil {
			continue
		}
		cases += len(u.Nodes)
		for _, c := range components(u) {
			if c.IsPair || lia.Mentions(c.Term, w.isHidden) {
				continue
			} else if text := w.rank(argument.Rank{c}); !slices.Contains(terms, text) {
				terms = append(terms, text)
			}
		}
	}
	if cases > 0 {
		opening := fmt.Sprintf("%s rests on %d cases of where the threads are and what they hold", formula, cases)
		w.entry("", "  ", append([]string{opening + map[bool]string{true: ", and on cycles in which:"}[len(terms) > 0]}, terms...))
	}
}
