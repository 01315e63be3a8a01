package explain

// This file words universal arguments: invariants for safety, and ranks for termination.
//
// Between two visits to a node its rank falls, and the first component to fall is not one that is
// constant there. So the constants, which order the loops and cases, can go unsaid.

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// byLocation groups the nodes that are not false. The locations come in the order of the source.
func (w *writer) byLocation(u *argument.Universal) ([]logic.Location, map[logic.Location][]argument.UniversalNode) {
	nodes := map[logic.Location][]argument.UniversalNode{}
	w.ghosts = map[logic.Var]string{}
	for _, n := range u.Nodes {
		group := nodes[n.Location]
		if !n.Formula.IsFalse() {
			group = append(group, n)
		}
		nodes[n.Location] = group
		for _, update := range n.Ghosts {
			if read := lia.Variables(update.Value); len(read) > 0 && !slices.ContainsFunc(read, w.isGhost) {
				w.ghosts[update.Var] = "old(" + w.termText(update.Value) + ")"
			}
		}
	}
	labels := w.program.Locations()
	return slices.SortedFunc(maps.Keys(nodes), func(a, b logic.Location) int {
		return cmp.Or(cmp.Compare(labels[a].Position.Line, labels[b].Position.Line), cmp.Compare(a, b))
	}), nodes
}

// factor splits the nodes' formulas into what all of them say and the rest of each.
func factor(nodes []argument.UniversalNode) (shared logic.Formula, rests []logic.Formula) {
	var common []logic.Formula
	if len(nodes) > 0 {
		common = slices.Clone(nodes[0].Formula.Conjuncts())
	}
	for _, n := range nodes {
		common = slices.DeleteFunc(common, func(f logic.Formula) bool { return !among(n.Formula.Conjuncts(), f) })
	}
	for _, n := range nodes {
		rest := slices.DeleteFunc(slices.Clone(n.Formula.Conjuncts()), func(f logic.Formula) bool { return among(common, f) })
		rests = append(rests, lia.NewCube(rest...).Formula())
	}
	return lia.NewCube(common...).Formula(), rests
}

// union returns the disjunction of the cases, without those that another covers.
func union(cases []logic.Formula) logic.Formula {
	const mostMerged = 200 // merging is quadratic
	if len(cases) > mostMerged {
		return logic.Or(cases...)
	}
	var cubes []lia.Cube
	for _, f := range cases {
		cube := lia.NewCube(f)
		for i := 0; i < len(cubes); i++ {
			if joined, joins := lia.Union(cubes[i], cube); joins {
				cube, cubes, i = joined, slices.Delete(cubes, i, i+1), -1
			}
		}
		cubes = append(cubes, cube)
	}
	merged := make([]logic.Formula, len(cubes))
	for i, cube := range cubes {
		merged[i] = cube.Formula()
	}
	return logic.Or(merged...)
}

func (w *writer) invariants(u *argument.Universal) {
	locations, nodes := w.byLocation(u)
	for _, l := range locations {
		w.invariant(l, nodes[l])
	}
	// A proof about arrays has it all in its last invariant, after the bounds.
	if all := w.certificate.Invariants; len(w.Lines) == 0 && len(all) > 1 {
		for _, l := range locations {
			w.invariant(l, []argument.UniversalNode{{Formula: all[len(all)-1][l]}})
		}
	}
	if target := w.place(w.property.Location); len(w.Lines) == 0 && len(w.certificate.Invariants) > 0 {
		w.printf("no path to %s can be taken, given the bounds and the facts about memory that the certificate proves", target)
	} else if r := w.certificate.Recursion; len(w.Lines) == 0 && r != nil && len(r.Summaries) > 0 {
		w.printf("no path to %s can be taken, given what the recursive calls return", target)
	} else if len(w.Lines) == 0 {
		w.printf("no path to %s can be taken, whatever the values", target)
	} else {
		w.printf("so no path to %s can be taken", target)
	}
	w.note(w.property.Location, "never reached")
}

func (w *writer) invariant(l logic.Location, nodes []argument.UniversalNode) {
	shared, rests := factor(nodes)
	w.enter(l)
	switch f := logic.And(shared, union(rests)); {
	case f.IsFalse():
		w.printf("%s is never reached", w.place(l))
		w.note(l, "never reached")
	case !f.IsTrue():
		w.printf("at %s: always %s", w.place(l), w.formulaText(f))
		w.note(l, "always "+w.formulaText(f))
	}
}

func (w *writer) ranks(u *argument.Universal) {
	locations, nodes := w.byLocation(u)
	cyclic := onCycle(w.program)
	if w.lemmas = u.Lemmas; w.legend != nil {
		w.sourceRanks(locations, nodes)
		locations = nil
	}
	for _, l := range locations {
		if w.lemmaAt(l) >= 0 || cyclic[l] && len(nodes[l]) > 0 {
			lines := w.loop(l, nodes[l])
			w.entry(w.title(l)+": ", "  ", lines)
			for _, text := range lines {
				w.note(l, text)
			}
		} else if cyclic[l] || len(nodes[l]) > 0 {
			w.invariant(l, nodes[l])
		}
	}
	if len(w.Lines) == 0 {
		w.printf("no run reaches a loop")
	}
}

func onCycle(p *logic.Program) []bool {
	graph := digraph.Of(p)
	component, _ := graph.Components()
	cyclic := make([]bool, len(graph))
	for _, t := range p.Transitions() {
		cyclic[t.From] = cyclic[t.From] || component[t.From] == component[t.To]
	}
	return cyclic
}

// mostCases bounds a list of cases. The certificate has them all.
const mostCases = 12

// loop words the nodes of one location. A rank is only known to fall between two visits to the
// same node, so each is a case of its own.
func (w *writer) loop(l logic.Location, nodes []argument.UniversalNode) []string {
	if i := w.lemmaAt(l); i >= 0 {
		return []string{w.lemma(i, nodes)}
	}
	shared, rests := factor(nodes)
	given := w.clause(", given ", shared)
	if len(nodes) == 1 {
		return []string{w.rank(w.effective(nodes[0])) + given}
	}
	var cases, others []string
	for i, n := range nodes {
		switch rank := w.rank(w.effective(n)); {
		case rank == noReturn:
		case rests[i].IsTrue():
			others = append(others, "otherwise: "+rank)
		default:
			cases = append(cases, w.clause("case ", rests[i])+": "+rank)
		}
	}
	cases = append(cases, others...)
	switch once := len(nodes) - len(cases); {
	case once == len(nodes):
		return []string{fmt.Sprintf("control passes here at most %d times%s", once, given)}
	case once == 1:
		cases = append(cases, "the other case occurs at most once")
	case once > 1:
		cases = append(cases, fmt.Sprintf("the other %d cases occur at most once each", once))
	}
	summary := fmt.Sprintf("%d cases%s; from one visit to the next in the same case:", len(nodes), given)
	if len(cases) > mostCases+1 {
		cases = append(cases[:mostCases], fmt.Sprintf("and %d more cases", len(cases)-mostCases))
	}
	return append([]string{summary}, cases...)
}

// effective returns a node's rank without the terms that cannot be the one to fall: those that are negative there,
// and those that the loop at hand leaves alone.
func (w *writer) effective(n argument.UniversalNode) argument.Rank {
	return slices.DeleteFunc(slices.Clone(n.Rank), func(c argument.Component) bool {
		changes := func(v logic.Var) bool { return w.changing == nil || w.changing[v] || w.isGhost(v) }
		return !c.IsPair && (!lia.Mentions(c.Term, changes) || lia.NewCube(n.Formula, logic.Ge(c.Term, logic.Term{})).IsFalse())
	})
}

const noReturn = "control never comes back"

func (w *writer) clause(opening string, f logic.Formula) string {
	if f.IsTrue() {
		return ""
	}
	return opening + w.formulaText(f)
}

func (w *writer) rank(rank argument.Rank) string {
	var forms, bounds, sentences []string
	for _, c := range rank {
		switch {
		case c.IsPair && c.Pair >= len(w.property.Fairness):
			sentences = append(sentences, "the turn passes "+w.place(w.lemmas[c.Pair-len(w.property.Fairness)].Location))
		case c.IsPair:
			pair := w.property.Fairness[c.Pair]
			sentences = append(sentences, fmt.Sprintf("the turn is unfair (it meets %s and never %s)",
				pair.Request.Text(w.program), pair.Response.Text(w.program)))
		case !c.Term.IsConstant():
			m := measureOf(c.Term)
			form, bound := w.termText(m.form), m.bound.String()
			sentence := form + " decreases and is at least " + bound
			if strings.HasPrefix(form, "-") {
				sentence = w.termText(m.form.Neg()) + " increases and is at most " + m.bound.Neg().String()
				form, bound = w.termText(m.form.Add(logic.Const(logic.NewInt(1).Sub(m.bound)))), "1"
			}
			switch movement := w.movement(m); {
			case movement != "":
				sentence = movement
			case w.legend != nil && isVast(m.bound):
				sentence = sentence[:strings.LastIndex(sentence, " at ")] + " bounded"
			default:
				forms, bounds = append(forms, form), append(bounds, bound)
			}
			sentences = append(sentences, sentence)
		}
	}
	switch {
	case len(sentences) == 0:
		return noReturn
	case len(forms) > 1 && len(forms) == len(sentences):
		return fmt.Sprintf("(%s) decreases lexicographically, with lower bounds (%s)", strings.Join(forms, ", "), strings.Join(bounds, ", "))
	}
	return strings.Join(sentences, ", or else ")
}
