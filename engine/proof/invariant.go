package proof

// This file checks the invariant of a certificate, and is its part of the format. What it says is true in
// every state of every real run, so the other obligations may take it for granted: all that they are to
// show is about real runs.

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// invariants owes that the certificate's invariants are inductive, and lets later obligations assume them.
func (o *obligations) invariants(ctx context.Context, p *logic.Program, c *argument.Certificate) (err error) {
	induction := path.OnGraph(p)
	if c.Recursion != nil && len(c.Invariants) > 0 {
		if induction, err = path.OverCalls(p); err != nil {
			return err
		}
	}
	for _, invariant := range c.Invariants {
		if err := o.invariant(ctx, induction, invariant); err != nil {
			return err
		}
		induction = induction.Given(invariant)
		o.known = induction.Known()
	}
	return nil
}

func (o *obligations) invariant(ctx context.Context, induction path.Induction, invariant argument.Invariant) error {
	p, locations := induction.Program, slices.Sorted(maps.Keys(invariant))
	s := scope{program: p}
	for _, l := range locations {
		s.location(l)
		s.general(invariant[l])
	}
	if s.require(invariant[p.Start()].IsTrue(), "the invariant restricts the start"); s.err != nil {
		return s.err
	}
	if _, listed := invariant[p.Start()]; !listed {
		locations = append(locations, p.Start())
	}
	for _, l := range locations {
		if err := interrupted(ctx); err != nil {
			return err
		}
		if invariant[l].IsFalse() {
			continue
		}
		step, err := induction.Step(invariant, l)
		if err != nil {
			return unbroken(p, err)
		}
		var escapes []logic.Formula
		for _, end := range step.Ends {
			escapes = append(escapes, logic.And(end.Reached, logic.Not(step.Holds(end, invariant[end.Location]))))
		}
		o.owe(step.Encoder, logic.Or(escapes...), func() string { return fmt.Sprintf("every path from %s keeps the invariant", place(p, l)) })
	}
	return nil
}

type factJSON struct {
	Location logic.Location `json:"location"`
	Formula  string         `json:"formula"`
}

func writeInvariant(invariant argument.Invariant) []factJSON {
	return each(slices.Sorted(maps.Keys(invariant)), func(l logic.Location) factJSON { return factJSON{l, smtlib.Formula(invariant[l])} })
}

func (r *reader) invariant(facts []factJSON) argument.Invariant {
	invariant := argument.Invariant{}
	for _, fact := range facts {
		_, twice := invariant[fact.Location]
		r.require(!twice, "the invariant lists a location twice")
		invariant[fact.Location] = r.formula(fact.Formula)
	}
	return invariant
}
