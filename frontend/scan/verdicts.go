// This file keeps whole verdicts, for as long as no file of the project compiles to anything else.

package scan

import (
	"context"
	"encoding/json"
	"fmt"
	"time"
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
