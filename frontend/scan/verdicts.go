// This file keeps whole verdicts, for as long as no file of the project compiles to anything else. After an edit,
// proofs are put together again from the engine's answers, and only that there was none is taken over.

package scan

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

func (p *Project) keyOf(ctx context.Context, f Function) string {
	solver, err := p.options.Pool.Identify(ctx)
	parts := []string{"verdict", p.digest, fmt.Sprint(f, p.options.Timeout, solver, err)}
	for _, t := range p.trials(f) { // the compiler drops comments
		parts = append(parts, fmt.Sprint(t.IsEndless))
	}
	return digest(parts...)
}

// recallVerdict returns nil if the cache has none.
func (p *Project) recallVerdict(ctx context.Context, f Function) *Result {
	if p.cache.folder == "" {
		return nil
	}
	start := time.Now()
	r, certificate := recall[Result](p.cache.store, p.keyOf(ctx, f))
	if r == nil {
		return nil
	}
	// A reproducer names the folder that the project is in now.
	if r.recalled = certificate; r.Verdict == Fails {
		var file certificateJSON
		if json.Unmarshal(certificate, &file) != nil || file.Hang == nil {
			return nil
		}
		w, err := p.validateHang(ctx, p.trials(f), file.Hang)
		if err != nil {
			return nil
		}
		r.Hang = &w.Hang
	}
	p.log("%s: from the cache", f.Name)
	r.Time = time.Since(start)
	return r
}

func (p *Project) rememberVerdict(ctx context.Context, r *Result) {
	if p.cache.folder == "" {
		return
	}
	kept := *r
	kept.Hang = nil
	if certificate, err := r.Certificate(); err == nil {
		remember(p.cache.store, p.keyOf(ctx, r.Function), kept, certificate)
	}
}

// unlessInVain looks for a proof, unless an earlier scan has found none and the code nearby is the same.
func (t *trial) unlessInVain(ctx context.Context, search func(context.Context)) {
	if t.cache.folder == "" {
		search(ctx)
		return
	}
	solver, err := t.options.Pool.Identify(ctx)
	parts := []string{"in vain", fmt.Sprint(t.suspect(), t.isMoot, t.options.Timeout, solver, err)}
	for _, f := range nearby(t.Subject.Function) {
		parts = append(parts, fmt.Sprint(f.Name, f.IsOpen(), f.Effect.Writes, f.Effect.Outside, len(f.Effect.Members)), string(t.digests.Of(f.Function)))
	}
	key, hadTime := digest(parts...), ctx.Err() == nil
	if wasInVain, _ := recall[bool](t.cache.store, key); wasInVain != nil {
		t.log("%s: no proof was found before", t)
	} else if search(ctx); t.proof == nil && t.problem == nil && hadTime && !errors.Is(ctx.Err(), context.Canceled) {
		remember(t.cache.store, key, true, nil)
	}
}

// nearby returns f, its recursion, and what is within a few calls by name below those or above f.
func nearby(f *project.Function) []*project.Function {
	const calls = 3
	found, seen := []*project.Function{f}, map[*project.Function]bool{f: true}
	spread := func(level []*project.Function, next func(*project.Function) []*project.Function) {
		for range calls {
			start := len(found)
			for _, g := range level {
				for _, h := range next(g) {
					if !seen[h] {
						seen[h], found = true, append(found, h)
					}
				}
			}
			level = found[start:]
		}
	}
	spread(found, func(g *project.Function) []*project.Function {
		if g == f && f.Recursion != nil {
			return append(g.NamedCallees(), f.Recursion.Members...)
		}
		return g.NamedCallees()
	})
	spread(found[:1], func(g *project.Function) []*project.Function {
		if g.IsOpen() {
			return nil
		}
		return g.Callers
	})
	return found
}
