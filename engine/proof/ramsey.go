package proof

// This file checks lemmas, by Ramsey's theorem. Suppose that a fair run passes a lemma's location
// infinitely often. From some time on it avoids the locations of the earlier lemmas, and infinitely
// many of its visits are so far apart that each stretch between them responds to what it requests.
// Colour every two of those visits by a term that falls from the one to the other. Then some infinite
// set of them has only one colour, and that term falls for ever, which it cannot.

import (
	"context"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// lemmas owes the lemmas of u, and returns q with the pair that each of them adds.
//
// A lemma need hold only from the nodes of u at its location: the rest of the argument shows, without
// relying on any pair, that a run is in one of them whenever it is there.
func (o *obligations) lemmas(ctx context.Context, q *question.Question, u *argument.Universal) (*question.Question, error) {
	extended := *q
	var earlier []logic.Location
	for i, lemma := range u.Lemmas {
		asked, err := question.Ramsey(q, lemma.Location, lemma.Terms, earlier)
		if err != nil {
			return nil, reject("lemma %d is malformed: %v", i, err)
		}
		e := path.New(q, o.known, lemma.Location)
		var visits []logic.Formula
		for _, n := range u.Nodes {
			if n.Location == lemma.Location {
				visits = append(visits, n.Formula.Substitute(apart(e, q.Program)))
			}
		}
		if visits == nil || lemma.Argument == nil || len(lemma.Argument.Lemmas) > 0 {
			return nil, reject("lemma %d needs a node at its location, and an argument without lemmas", i)
		}
		first := len(o.list)
		if err := o.universal(ctx, asked, lemma.Argument); err != nil {
			return nil, err
		}
		covered := lemma.Argument.Region(asked.Program, asked.Program.Start())
		o.owe(e, logic.And(logic.Or(visits...), logic.Not(covered)), func() string { return "every visit lies in a node" })
		o.within(first, func(claim string) string {
			return fmt.Sprintf("%s, in lemma %d about %s", claim, i, place(q.Program, lemma.Location))
		})
		earlier = append(earlier, lemma.Location)
		extended.Pairs = append(slices.Clip(extended.Pairs), question.Pair{
			Request:  question.Propositional(&logic.Temporal{Connective: logic.At, Location: lemma.Location}),
			Response: question.Everywhere(logic.False()),
		})
	}
	return &extended, nil
}

// apart renames the ghosts of a node, so that they are not taken for a lemma's snapshots.
func apart(e *path.Encoder, p *logic.Program) logic.Substitution {
	names := map[logic.Var]logic.Term{}
	return func(v logic.Var) (logic.Term, bool) {
		isGhost := int(v) >= len(p.Variables())
		if _, named := names[v]; isGhost && !named {
			names[v] = e.Fresh()
		}
		return names[v], isGhost
	}
}
