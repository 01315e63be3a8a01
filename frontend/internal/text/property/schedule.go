// This file restricts a property to the runs of a fair scheduler, on which no thread stays able to
// move without moving.

package property

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

func apply(connective logic.Connective, operands ...*logic.Temporal) *logic.Temporal {
	return &logic.Temporal{Connective: connective, Operands: operands}
}

// Scheduled returns the claim under fair scheduling of the threads of p.
//
// That is a fairness pair for each thread. But pairs also rule out the runs that stop, and a formula
// must not overlook those. So if a run may stop and the claim has no pairs of its own, each path quantifier
// gets the condition instead, which a stuck state meets as it repeats. That doubles its automaton for each thread.
func Scheduled(p *logic.Program, claim logic.Property) logic.Property {
	if len(p.Threads()) == 0 || claim.Kind == logic.Safety {
		return claim
	}
	var fair *logic.Temporal
	usesPairs := claim.Kind == logic.Termination || len(claim.Fairness) > 0 || !mayStop(p) && needsFairness(claim.Formula)
	for _, thread := range p.Threads() {
		served := &logic.Temporal{Condition: thread.Served, Spelling: thread.Name + " moves or is blocked"}
		if usesPairs {
			claim.Fairness = append(claim.Fairness, logic.Fairness{Request: &logic.Temporal{}, Response: served})
		} else if often := apply(logic.Globally, apply(logic.Finally, served)); fair == nil {
			fair = often
		} else {
			fair = apply(logic.Both, fair, often)
		}
	}
	if !usesPairs {
		claim.Formula = restrict(p, claim.Formula, fair)
	}
	return claim
}

func mayStop(p *logic.Program) bool {
	return len(p.Ends()) == 0 || slices.ContainsFunc(p.Transitions(), func(t logic.Transition) bool { return slices.Contains(p.Ends(), t.To) })
}

// needsFairness reports whether fairness may matter to some quantifier of f.
func needsFairness(f *logic.Temporal) bool {
	isQuantifier := f.Connective == logic.All || f.Connective == logic.Exists
	return isQuantifier && !isShownFinitely(f.Operands[0], f.Connective == logic.Exists) || slices.ContainsFunc(f.Operands, needsFairness)
}

// restrict makes the quantifiers of f range over the paths of which fair is true.
func restrict(p *logic.Program, f, fair *logic.Temporal) *logic.Temporal {
	if len(f.Operands) == 0 {
		return f
	}
	g := apply(f.Connective)
	for _, operand := range f.Operands {
		g.Operands = append(g.Operands, restrict(p, operand, fair))
	}
	// Every finite path goes on to a fair one, so fairness does not matter to what a finite path shows.
	switch path := g.Operands[0]; {
	case f.Connective == logic.All && !isShownFinitely(path, false):
		g.Spelling, g.Operands[0] = g.Text(p), apply(logic.Either, path, apply(logic.Negation, fair))
	case f.Connective == logic.Exists && !isShownFinitely(path, true):
		g.Spelling, g.Operands[0] = g.Text(p), apply(logic.Both, path, fair)
	}
	return g
}

// isShownFinitely reports whether each path that gives f the truth value has a prefix that settles that.
func isShownFinitely(f *logic.Temporal, truth bool) bool {
	switch f.Connective {
	case logic.All, logic.Exists:
		return true
	case logic.Negation:
		truth = !truth
	case logic.Finally, logic.Until:
		if !truth {
			return false
		}
	case logic.Globally, logic.WeakUntil:
		if truth {
			return false
		}
	}
	for _, operand := range f.Operands {
		if !isShownFinitely(operand, truth) {
			return false
		}
	}
	return true
}
