package summary

// This file guesses equations and congruences for the outputs from calls with small arguments, which it runs.

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/polynomial"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	trials       = 200 // for each procedure
	longestTrial = 2000
	// An input gets a case for each value from 0 to lastCase, if that helps.
	lastCase    = 2
	mostModuli  = 3
	leastWord   = 256
	lawsDegree  = 2
	largestSeen = 1 << 30 // a larger output has probably wrapped round
)

// Laws returns a summary for each procedure of p, with the cases in which its outputs follow equations.
func Laws(ctx context.Context, pool *solver.Pool, p *logic.Program) ([]logic.Formula, error) {
	splits, err := Splits(ctx, p)
	if err != nil {
		return nil, err
	}
	beliefs, moduli, limits := make([][]*belief, len(p.Procedures())), moduliOf(p), thresholds(p)
	hasLaws := false
	for i, f := range p.Procedures() {
		calls, best := sample(ctx, p, f), -1
		for _, conditions := range partitions(f, splits, i) {
			if cases, explained := explain(ctx, f, conditions, calls); explained > best {
				beliefs[i], best = cases, explained
			}
		}
		for _, b := range beliefs[i] {
			b.laws = append(b.laws, congruences(f, b.laws, within(b.condition, calls), moduli)...)
			b.learn(within(b.condition, calls), f, limits)
			hasLaws = hasLaws || len(b.laws) > 0
		}
	}
	if !hasLaws {
		return nil, errors.New("the results of small calls follow no equation")
	}
	return settle(ctx, pool, p, beliefs)
}

// sample returns the inputs and outputs of distinct calls.
func sample(ctx context.Context, p *logic.Program, f logic.Procedure) (calls []logic.Valuation) {
	random, seen := rand.New(rand.NewPCG(1, 1)), map[string]bool{}
	for trial := 0; trial < trials && ctx.Err() == nil; trial++ {
		m, call := machine.New(p), logic.Valuation{}
		s := m.Unknown(f.Entry)
		for i, v := range f.Inputs {
			call[logic.Var(i)] = logic.NewInt([]int64{random.Int64N(lastCase + 2), random.Int64N(14), random.Int64N(40) - 12}[random.IntN(3)])
			s.Values[v] = machine.Number(call[logic.Var(i)])
		}
		key := fmt.Sprint(call)
		isGood := !seen[key] && finish(m, s, f.Exit)
		for i, v := range f.Outputs {
			n, isKnown := s.Values[v].Known()
			call[logic.Var(len(f.Inputs)+i)], isGood = n, isGood && isKnown && n.Abs().Cmp(logic.NewInt(largestSeen)) < 0
		}
		if seen[key] = true; isGood {
			calls = append(calls, call)
		}
	}
	return calls
}

// finish runs a call, and reports whether it returns soon and in a way that depends on its inputs alone.
func finish(m *machine.Machine, s *machine.State, exit logic.Location) bool {
	for range longestTrial {
		if s.Location == exit && s.Depth() == 0 {
			return true
		}
		edges, _ := m.Edges(s)
		if !slices.ContainsFunc(edges, func(edge int) bool {
			a := m.Try(s, edge, m.Any)
			return a.Guard.IsTrue() && m.Take(s, a) == nil
		}) {
			break
		}
	}
	return false
}

// partitions returns the ways to divide the calls of the i'th procedure into cases, the simplest first.
func partitions(f logic.Procedure, splits []Split, i int) (all [][]logic.Formula) {
	for _, split := range splits {
		all = append(all, []logic.Formula{split[i], logic.Not(split[i])})
	}
	for v := range logic.Var(len(f.Inputs)) {
		cases := []logic.Formula{logic.Lt(v.Term(), logic.Term{}), logic.Gt(v.Term(), logic.Num(lastCase))}
		for n := range int64(lastCase + 1) {
			cases = append(cases, logic.Eq(v.Term(), logic.Num(n)))
		}
		all = append(all, cases)
	}
	return all
}

func within(condition logic.Formula, calls []logic.Valuation) []logic.Valuation {
	return slices.DeleteFunc(slices.Clone(calls), func(call logic.Valuation) bool { return !condition.Eval(call) })
}

// explain returns a belief with equations for each case, and how many outputs of the calls those give.
func explain(ctx context.Context, f logic.Procedure, conditions []logic.Formula, calls []logic.Valuation) (cases []*belief, explained int) {
	isOutput := func(v logic.Var) bool { return int(v) >= len(f.Inputs) }
	for _, condition := range conditions {
		b, own := &belief{condition: condition}, within(condition, calls)
		for _, zero := range polynomial.Vanishing(ctx, own, lawsDegree) {
			if lia.Mentions(zero, isOutput) && !slices.ContainsFunc(zero.Operations(), func(o logic.Operation) bool { return lia.Mentions(o.Term(), isOutput) }) {
				b.laws, explained = append(b.laws, logic.Eq(zero, logic.Term{})), explained+len(own)
			}
		}
		cases = append(cases, b)
	}
	return cases, explained
}

// congruences returns what may be left of the equations after wrap-around, and the remainders that the calls share.
func congruences(f logic.Procedure, equations []logic.Formula, calls []logic.Valuation, moduli []logic.Int) (laws []logic.Formula) {
	for _, modulus := range moduli {
		if modulus.Cmp(logic.NewInt(leastWord)) < 0 {
			for _, form := range forms(f) {
				if len(calls) > 0 && len(equations) == 0 {
					laws = append(laws, logic.Divides(modulus, form.Sub(logic.Const(form.Eval(calls[0])))))
				}
			}
			continue
		}
		fits := func(from, to int) (all logic.Formula) {
			for v := logic.Var(from); v < logic.Var(to); v++ {
				all = logic.And(all, logic.Ge(v.Term(), logic.Term{}), logic.Lt(v.Term(), logic.Const(modulus)))
			}
			return all
		}
		for _, equation := range equations {
			laws = append(laws, logic.Divides(modulus, equation.Term()), logic.Implies(fits(0, len(f.Inputs)), fits(len(f.Inputs), len(f.Inputs)+len(f.Outputs))))
		}
	}
	return laws
}

// moduliOf returns the first few constants that p takes remainders by.
func moduliOf(p *logic.Program) (moduli []logic.Int) {
	add := func(k logic.Int) {
		if len(moduli) < mostModuli && k.Sign() > 0 && !slices.ContainsFunc(moduli, func(n logic.Int) bool { return n.Cmp(k) == 0 }) {
			moduli = append(moduli, k)
		}
	}
	var inTerm func(logic.Term)
	inAtom := func(atom logic.Formula) logic.Formula { add(atom.Modulus()); inTerm(atom.Term()); return atom }
	inTerm = func(t logic.Term) {
		for _, o := range t.Operations() {
			if o.Operator == logic.Remainder && o.Right.IsConstant() {
				add(o.Right.Constant())
			} else if gap := o.Left.Sub(o.Right); o.Operator == logic.Conditional && !o.Left.IsConstant() && gap.IsConstant() && gap.Constant().Cmp(logic.NewInt(leastWord)) >= 0 {
				add(gap.Constant()) // a sum that can wrap only once
			}
			o.Condition.MapAtoms(inAtom)
			inTerm(o.Left)
			inTerm(o.Right)
		}
	}
	for _, t := range p.Transitions() {
		t.Guard.MapAtoms(inAtom)
		for _, local := range t.Locals {
			inTerm(local.Value)
		}
		for _, u := range t.Updates {
			inTerm(u.Value)
		}
	}
	return moduli
}

// learn makes b as strong as the calls allow.
func (b *belief) learn(calls []logic.Valuation, f logic.Procedure, thresholds []logic.Int) {
	if len(calls) == 0 {
		return
	}
	for _, form := range forms(f) {
		if b.hasProducts() {
			break // a solver would have to find models with products to break the bounds
		}
		lowest := slices.MinFunc(calls, func(x, y logic.Valuation) int { return form.Eval(x).Cmp(form.Eval(y)) })
		b.bounds = append(b.bounds, boundAt(form, lowest, thresholds))
	}
	b.returns = true
	for _, call := range calls {
		b.admit(call, f, thresholds)
	}
}
