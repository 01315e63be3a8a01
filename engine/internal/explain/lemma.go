package explain

// This file words the lemmas of disjunctive arguments.

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

func (w *writer) lemmaAt(l logic.Location) int {
	return slices.IndexFunc(w.lemmas, func(lemma argument.Lemma) bool { return lemma.Location == l })
}

// lemma words the i'th lemma, with the nodes at its location.
func (w *writer) lemma(i int, nodes []argument.UniversalNode) string {
	lemma := w.lemmas[i]
	var falls, passed []string
	for _, t := range lemma.Terms {
		if !t.IsConstant() {
			falls = append(falls, w.rank(argument.Rank{{Term: t}}))
		}
	}
	for _, c := range slices.Concat(ranksOf(nodes)...) {
		if j := c.Pair - len(w.property.Fairness); c.IsPair && 0 <= j && j < i {
			passed = append(passed, "control passes "+w.place(w.lemmas[j].Location))
		}
	}
	if len(w.property.Fairness) > 0 {
		passed = append(passed, "the stretch is unfair")
	}
	text := "control never comes back"
	if ways := slices.Concat(falls, passed); len(ways) > 0 {
		text = "between any two visits, " + strings.Join(ways, ", or ")
	}
	if len(nodes) > 0 {
		shared, rests := factor(nodes)
		text += w.clause(", given ", logic.And(shared, union(rests)))
	}
	return text
}

func ranksOf(nodes []argument.UniversalNode) (ranks []argument.Rank) {
	for _, n := range nodes {
		ranks = append(ranks, n.Rank)
	}
	return ranks
}
