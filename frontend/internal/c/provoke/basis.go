// This file says what a search has depended on, so that one that has found nothing need not be made again.

package provoke

import (
	"crypto/sha256"
	"fmt"
)

// Basis returns a digest of all that a search for the goal depends on if it runs just the named functions. Where
// code stands in its file makes no difference.
func (s *Searcher) Basis(goal Goal, ran []string) string {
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
