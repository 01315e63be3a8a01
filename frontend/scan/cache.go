// This file puts questions to the engine, and remembers its answers.
//
// The key is the program that is asked about. A sketch has no positions, and only the code that matters, so
// an edit changes just the keys of what depends on it. A certificate from the folder goes to the checker again;
// any other entry can only keep a search from being repeated.

package scan

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver"
)

type question struct {
	program  *logic.Program
	property logic.Property
	// wanted is the verdict whose certificate is needed, or Unknown for neither.
	wanted engine.Verdict
	work   time.Duration
	method method
}

// A method says which of the engine's techniques a question gets.
type method int

const (
	full    method = iota
	brief          // for a simple proof
	bounded        // for a short run to an error
)

type answer struct {
	Verdict   engine.Verdict
	IsStalled bool          // it has used up its time
	Work      time.Duration // that it was given

	certificate *proof.Certificate
	reason      string
}

func (a *answer) String() string { return strings.TrimSuffix(string(a.Verdict)+", "+a.reason, ", ") }

type cache struct {
	pool *solver.Pool
	store

	mutex sync.Mutex
	slots map[string]*slot
}

// A slot lets one goroutine at a time work on a question.
type slot struct {
	turn   chan struct{}
	answer *answer
}

func newCache(options Options) *cache {
	return &cache{pool: options.Pool, store: newStore(options.Cache), slots: map[string]*slot{}}
}

func (c *cache) key(q question) string {
	h, p := sha256.New(), q.program
	fmt.Fprintf(h, "%s %v %v %v %q %v %v %v %v\n", q.wanted, q.method, q.property.Kind, q.property.Location, p.Variables(), p.Start(), p.Maps(), p.Ends(), p.Procedures())
	for _, t := range p.Transitions() {
		fmt.Fprintln(h, t.From, t.To, t.Uncertain, smtlib.Formula(t.Guard), smtlib.Formula(t.Sure))
		for _, l := range t.Locals {
			fmt.Fprintln(h, l.Role, l.IsMap, l.Name, smtlib.Term(l.Value), smtlib.Formula(l.Given))
		}
		for _, u := range t.Updates {
			fmt.Fprintln(h, u.Var, smtlib.Term(u.Value))
		}
	}
	return hex.EncodeToString(h.Sum(nil))
}

// ask returns an answer that has a checked certificate if its verdict is the wanted one.
func (c *cache) ask(ctx context.Context, q question) *answer {
	key := c.key(q)
	c.mutex.Lock()
	if c.slots[key] == nil {
		c.slots[key] = &slot{turn: make(chan struct{}, 1)}
	}
	s := c.slots[key]
	c.mutex.Unlock()
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-ctx.Done():
		return &answer{Verdict: engine.Unknown}
	}
	a := s.answer
	if a == nil {
		if a = c.recall(ctx, key, q); a == nil {
			if a = c.search(ctx, q); ctx.Err() != nil && a.Verdict == engine.Unknown {
				return a
			}
			c.remember(key, a)
		}
	}
	s.answer = a
	return a
}

func (c *cache) search(ctx context.Context, q question) *answer {
	limited, cancel := c.pool.WithAllowance(ctx, q.work)
	defer cancel()
	options := engine.Options{Pool: c.pool, Brief: q.method == brief}
	if q.method == bounded {
		options.SafetyEngine = engine.BMC
	}
	result, err := engine.Check(limited, q.program, q.property, options)
	if err != nil {
		return &answer{Verdict: engine.Unknown, reason: err.Error()}
	}
	a := &answer{Verdict: result.Verdict, Work: q.work, reason: result.Reason}
	if a.IsStalled = a.Verdict == engine.Unknown && limited.Err() != nil; a.IsStalled {
		a.reason = "out of time"
	}
	if a.Verdict == q.wanted && a.Verdict != engine.Unknown {
		a.certificate = result.Certificate
	}
	return a
}

func (c *cache) recall(ctx context.Context, key string, q question) *answer {
	a, certificate := recall[answer](c.store, key)
	if a == nil || a.Verdict == engine.Unknown && a.Work < q.work {
		return nil
	}
	if a.Verdict != q.wanted || a.Verdict == engine.Unknown {
		return a
	}
	var err error
	if a.certificate, err = accept(ctx, c.pool, certificate, q); err != nil {
		return nil
	}
	return a
}

func (c *cache) remember(key string, a *answer) {
	var certificate []byte
	if c.folder != "" && a.certificate != nil {
		certificate, _ = a.certificate.MarshalJSON() // without it, the entry is not believed
	}
	remember(c.store, key, a, certificate)
}
