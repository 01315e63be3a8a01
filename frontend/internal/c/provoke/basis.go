// This file keeps a record of a search, so that after an edit only some of it is made again.

package provoke

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A Record is what a search has found, and what that has depended on. Where code stands in its file makes no difference.
type Record struct {
	Hang *interpreter.Hang
	// Best has the inputs that got furthest.
	Best []*interpreter.Input
	// Steps are those of the last search in full.
	Steps int
	// Ran names the functions that the runs have entered.
	Ran []string
	// Basis is a digest of those and of what could be called, and Near one of the code around the suspects.
	// Basis is empty if the time ran out.
	Basis, Near string
}

// IsCurrent reports whether a search for the goal would only repeat that of the record.
func (s *Searcher) IsCurrent(goal Goal, r *Record) bool { return r.Basis == s.basis(goal, r.Ran) }

// Resume is like Find, but begins with the best inputs of an earlier search, if there was one. If that found nothing and
// the code around the suspects is the same, it takes only a part of the steps.
func (s *Searcher) Resume(ctx context.Context, goal Goal, earlier *Record) (*Record, Tally) {
	const part, mostBest = 12, 12
	r, limit := &Record{Near: s.near(goal.Function)}, goal.Effort
	var seeds []*interpreter.Input
	if earlier != nil {
		if seeds = earlier.Best; earlier.Hang != nil {
			seeds = []*interpreter.Input{&earlier.Hang.Input}
		} else if earlier.Near == r.Near {
			limit, r.Steps, r.Ran = earlier.Steps/part, earlier.Steps, earlier.Ran
		}
	}
	h := s.search(ctx, goal, seeds, limit)
	for _, kept := range h.best()[:min(len(h.corpus), mostBest)] {
		r.Best = append(r.Best, compacted(kept.Input))
	}
	r.Hang, r.Steps, r.Ran = h.found, max(r.Steps, h.Steps), slices.Compact(slices.Sorted(slices.Values(slices.Concat(r.Ran, h.entered))))
	if ctx.Err() == nil {
		r.Basis = s.basis(goal, r.Ran)
	} else if r.Steps < goal.Effort/32 { // it has hardly begun
		r.Near = ""
	}
	return r, h.Tally
}

// near covers f, its callers, and what is within two calls by name below it.
func (s *Searcher) near(f *project.Function) string {
	all := slices.Concat([]*project.Function{f}, f.Callers, f.NamedCallees())
	for _, callee := range f.NamedCallees() {
		all = append(all, callee.NamedCallees()...)
	}
	digest := sha256.New()
	for _, g := range all {
		digest.Write(s.digests.Of(g.Function))
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}

// basis covers all that a search for the goal depends on if it runs just the named functions.
func (s *Searcher) basis(goal Goal, ran []string) string {
	h := &search{Searcher: s, Goal: goal, offered: map[string][]setUp{}}
	digest := sha256.New()
	all, entries := h.approach()
	for _, f := range all {
		fmt.Fprintf(digest, "%s %v %x\n", f.Global.Name, isEntry(f), s.digests.Of(f.Function))
	}
	fmt.Fprintf(digest, "%q\n", findWords(all))
	for _, f := range entries {
		for _, offer := range h.offers(f.Global.Name) {
			fmt.Fprintln(digest, offer.Global.Name, offer.from, offer.to)
		}
	}
	for _, name := range ran {
		if f := s.Named(name); f != nil {
			fmt.Fprintf(digest, "%s %x\n", name, s.digests.Of(f.Function))
		}
	}
	return fmt.Sprintf("%x", digest.Sum(nil))
}
