package impact

// This file derives sequence interpolants from Farkas' lemma (Rybalchenko and Sofronie-Stokkermans,
// VMCAI 2007). If a path is impossible over the rationals, some combination of its premises is a
// negative constant. The part of that sum that comes after a node is a term over the node's state
// alone. The rest of the path needs it to be non-negative, and the path so far makes it negative.

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

// A preference chooses among the reasons why a path is impossible.
type preference uint8

const (
	// fewestSteps looks back as short a way as it can. It finds reasons that do not depend on how
	// often an earlier loop was taken.
	fewestSteps preference = iota
	// fewestGuards uses only the last guards, but the assignments of the whole path. It finds reasons
	// that do not depend on a loop's counter having just begun.
	fewestGuards
)

// A test is a conjunct of a rule's guard.
type test struct {
	rule     *flow.Rule
	conjunct string
}

// A separation has a formula for each node of a path. The first is true, each follows from the one
// before and the labels, and the last rules out a bad condition.
type separation struct {
	interpolants []logic.Formula
	tests        []test // on which they rest
}

// refute separates a path from its end, or returns nil if the linear premises alone do not.
//
// A test that keeps being the reason is likely the exit of a loop that is being unrolled turn by turn.
// So now and then it looks for a reason that does without that test.
func (t *tree) refute(ctx context.Context, path []*node) []logic.Formula {
	found := t.separate(ctx, path, nil, t.preference, test{})
	for _, reason := range found.tests {
		t.blame[reason]++
		if count := t.blame[reason]; count >= 4 && count&(count-1) == 0 {
			if other := t.separate(ctx, path, nil, t.preference, reason); other.interpolants != nil {
				return other.interpolants
			}
		}
	}
	return found.interpolants
}

// separate returns a separation that does not rest on the given test. It has no interpolants if the
// linear premises alone do not give any.
func (t *tree) separate(ctx context.Context, path []*node, bad lia.Cube, p preference, without test) separation {
	var whole *execution
	for steps := 1; ctx.Err() == nil; steps *= 2 {
		from := max(0, len(path)-1-steps)
		var premises []premise
		skipped := 0
		if p == fewestSteps || steps <= 2 {
			premises, skipped = t.execute(path[from:], bad).premises, from
		} else {
			if whole == nil {
				whole = t.execute(path, bad)
			}
			premises = slices.DeleteFunc(slices.Clone(whole.premises), func(q premise) bool { return 0 <= q.at && q.at < from })
		}
		premises = slices.DeleteFunc(premises, func(q premise) bool {
			return !lia.IsLinear(q.conjunct) || q.rule != nil && q.rule == without.rule && q.test() == without
		})
		if weights := t.combine(ctx, premises); weights != nil {
			found := separation{interpolants: append(make([]logic.Formula, skipped), t.partialSums(path[skipped:], premises, weights)...)}
			for i, q := range premises {
				if q.rule != nil && weights[i].Sign() != 0 && !slices.Contains(found.tests, q.test()) {
					found.tests = append(found.tests, q.test())
				}
			}
			return found
		}
		if from == 0 {
			break
		}
	}
	return separation{}
}

// combine returns weights with which the premises add up to a negative constant, or nil.
func (t *tree) combine(ctx context.Context, premises []premise) []logic.Int {
	weights := make([]logic.Int, len(premises))
	for i, p := range slices.Backward(premises) {
		if p.term.IsConstant() && p.formula.IsFalse() {
			weights[i] = logic.NewInt(int64(-p.term.Constant().Sign()))
			return weights
		}
	}
	var constraints []smtlib.Constraint
	var constant []logic.Monomial
	columns := map[logic.Var][]logic.Monomial{}
	for _, i := range cancellable(premises) {
		weight, term := logic.Var(i), premises[i].term
		if premises[i].conjunct.Kind() == logic.NonNegative {
			constraints = append(constraints, smtlib.AtLeastZero(weight.Term()))
		}
		if term.Constant().Sign() != 0 {
			constant = append(constant, logic.Monomial{Var: weight, Coefficient: term.Constant().Neg()})
		}
		for _, m := range term.Monomials() {
			columns[m.Var] = append(columns[m.Var], logic.Monomial{Var: weight, Coefficient: m.Coefficient})
		}
	}
	if len(constant) == 0 {
		return nil
	}
	for _, symbol := range slices.Sorted(maps.Keys(columns)) {
		constraints = append(constraints, smtlib.IsZero(logic.Linear(logic.Int{}, columns[symbol])))
	}
	constraints = append(constraints, smtlib.AtLeastZero(logic.Linear(logic.NewInt(-1), constant)))
	answer := t.pool.SolveRational(ctx, smtlib.AllOf(constraints...), queryLimit)
	if answer.Status != solver.Sat {
		return nil
	}
	scale := logic.NewInt(1)
	for _, value := range answer.Model {
		denominator := logic.IntFromBig(value.Denom())
		scale = scale.Mul(denominator).Div(scale.GCD(denominator))
	}
	for i, value := range answer.Model {
		weights[i] = logic.IntFromBig(value.Num()).Mul(scale).Div(logic.IntFromBig(value.Denom()))
	}
	return weights
}

// cancellable returns the indices of the premises each of whose symbols some other can cancel.
func cancellable(premises []premise) (kept []int) {
	for i, p := range premises {
		if !p.term.IsConstant() {
			kept = append(kept, i)
		}
	}
	for size := -1; size != len(kept); {
		size = len(kept)
		type tally struct{ all, positive, negative int }
		tallies := map[logic.Var]tally{}
		for _, i := range kept {
			for _, m := range premises[i].term.Monomials() {
				count, equation := tallies[m.Var], premises[i].conjunct.Kind() == logic.Zero
				if count.all++; equation || m.Coefficient.Sign() > 0 {
					count.positive++
				}
				if equation || m.Coefficient.Sign() < 0 {
					count.negative++
				}
				tallies[m.Var] = count
			}
		}
		kept = slices.DeleteFunc(kept, func(i int) bool {
			return slices.ContainsFunc(premises[i].term.Monomials(), func(m logic.Monomial) bool {
				count := tallies[m.Var]
				return count.all == 1 || count.positive == 0 || count.negative == 0
			})
		})
	}
	return kept
}

// partialSums returns, for each node but the first, that the weighted premises after it add up to
// less than 0. It stops at the last node whose label says so already.
func (t *tree) partialSums(path []*node, premises []premise, weights []logic.Int) []logic.Formula {
	interpolants := make([]logic.Formula, len(path))
	var sum logic.Term
	next := len(premises) - 1
	for i := len(path) - 1; i > 0; i-- {
		for ; next >= 0 && premises[next].at == i; next-- {
			sum = sum.AddScaled(premises[next].conjunct.Term(), weights[next])
		}
		if interpolants[i] = logic.Lt(sum, logic.Term{}); path[i].label.Shows(interpolants[i]) {
			break
		}
		sum = sum.Substitute(path[i].rule.Value)
	}
	return interpolants
}
