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
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// invariant owes that the certificate's invariant is inductive, and lets later obligations assume it.
func (o *obligations) invariant(ctx context.Context, p *logic.Program, c *argument.Certificate) (err error) {
	if len(c.Invariant) == 0 {
		return nil
	}
	if c.Recursion != nil {
		if p, err = question.Unsummarised(p); err != nil {
			return err
		}
	}
	locations := slices.Sorted(maps.Keys(c.Invariant))
	s := scope{program: p}
	for _, l := range locations {
		s.location(l)
		s.general(c.Invariant[l])
	}
	if s.require(c.Invariant[p.Start()].IsTrue(), "the invariant restricts the start"); s.err != nil {
		return s.err
	}
	if _, listed := c.Invariant[p.Start()]; !listed {
		locations = append(locations, p.Start())
	}
	o.known = c.Invariant
	q := question.Termination(p, nil)
	for _, l := range locations {
		if err := interrupted(ctx); err != nil {
			return err
		}
		if c.Invariant[l].IsFalse() {
			continue
		}
		e := newEncoder(q)
		ends, err := e.region(l, func(l logic.Location) bool { _, listed := c.Invariant[l]; return listed })
		if err != nil {
			return err
		}
		object, offset := e.fresh(), e.fresh()
		var escapes []logic.Formula
		for _, end := range ends {
			after := func(v logic.Var) (logic.Term, bool) {
				if v < 0 {
					return logic.Term{}, false
				}
				return end.value(v)
			}
			claim := ground.At(c.Invariant[end.arrivals[0].transition.To], object, offset).Substitute(after)
			escapes = append(escapes, logic.And(end.reached, logic.Not(claim)))
		}
		o.owe(e, l, logic.Or(escapes...), func() string { return fmt.Sprintf("every path from %s keeps the invariant", place(p, l)) })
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
