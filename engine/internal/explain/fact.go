package explain

// This file gives the claims of an argument as formulas, for readers that are programs.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

// A Fact is what an argument shows of every visit to a location. For a counterexample, that is every
// visit of its run.
type Fact struct {
	Holds logic.Formula
	// Rank, unless it is empty, falls from each visit to any later one: some term was not negative and is
	// smaller, and none before it is greater.
	Rank []logic.Term
}

// facts notes those of a universal argument about the program as it stands, and returns the argument.
func (w *writer) facts(c *argument.Certificate, u *argument.Universal) *argument.Universal {
	if c.Recursion != nil {
		return u
	}
	w.Facts = map[logic.Location]Fact{}
	locations, nodes := w.byLocation(u)
	for _, l := range locations {
		shared, rests := factor(nodes[l])
		fact := Fact{Holds: logic.And(shared, union(rests)).MapAtoms(func(atom logic.Formula) logic.Formula {
			if lia.Mentions(atom, w.isGhost) {
				return logic.True()
			}
			return atom
		})}
		if len(nodes[l]) == 1 && !slices.ContainsFunc(nodes[l][0].Rank, func(c argument.Component) bool { return c.IsPair || lia.Mentions(c.Term, w.isGhost) }) {
			for _, component := range nodes[l][0].Rank {
				fact.Rank = append(fact.Rank, component.Term)
			}
		}
		w.Facts[l] = fact
	}
	return u
}

// recurrentFacts notes the recurrent sets that hold at every visit of an endless run to their location.
func (w *writer) recurrentFacts(e *execution) {
	sets := e.recurrentSets()
	for i, n := range e.strategy.Nodes {
		if e.component[i] != e.component[e.node] {
			continue
		}
		if lia.Mentions(n.Formula, w.isGhost) {
			delete(sets, n.Location)
		}
		// Only the ends of a move are known to be in a node.
		for _, m := range n.Moves {
			for _, step := range m.Steps[:max(len(m.Steps)-1, 0)] {
				delete(sets, w.program.Transitions()[step.Transition].To)
			}
		}
	}
	for _, v := range e.visits {
		if v.skipped.Sign() > 0 {
			return
		}
		if !sets[v.location].Substitute(v.values.value).IsTrue() {
			delete(sets, v.location)
		}
	}
	w.Facts = map[logic.Location]Fact{}
	for l, set := range sets {
		w.Facts[l] = Fact{Holds: set}
	}
}
