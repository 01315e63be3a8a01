// This file holds sessions: assertion stacks that live in Go and borrow a process for each check.

package solver

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/t2verify/t2verify/logic"
)

// A Session is a stack of assertions about integer variables, which need no declaration. It holds
// a process only during a check, so any number of sessions can be open at once. It returns to the
// process that it had last if it can, and sends only what that process lacks.
//
// A session is for one goroutine at a time.
type Session struct {
	pool   *Pool
	top    *assertion
	marks  []*assertion // the top at each push
	closed atomic.Bool
}

// Session returns a new session without assertions.
func (p *Pool) Session() *Session { return &Session{pool: p} }

// Push opens a scope.
func (s *Session) Push() { s.marks = append(s.marks, s.top) }

// Pop drops what was asserted since the matching [Session.Push]. It panics if there is none.
func (s *Session) Pop() {
	if len(s.marks) == 0 {
		panic("solver: Pop without Push")
	}
	last := len(s.marks) - 1
	s.top, s.marks = s.marks[last], s.marks[:last]
}

// Assert adds f to the innermost scope.
func (s *Session) Assert(f logic.Formula) {
	if f.IsTrue() {
		return
	}
	a := &assertion{formula: f, below: s.top, refuted: f.IsFalse() || s.isRefuted()}
	a.opensScope = len(s.marks) > 0 && s.marks[len(s.marks)-1] == s.top
	if s.top != nil {
		a.index = s.top.index + 1
	}
	s.top = a
}

func (s *Session) isRefuted() bool { return s.top != nil && s.top.refuted }

// Close tells the pool that what its processes know of s is not worth keeping.
func (s *Session) Close() { s.closed.Store(true) }

// Check answers q under the assertions of s.
func (s *Session) Check(ctx context.Context, q Query) Answer {
	if ctx.Err() != nil {
		return Answer{Reason: context.Cause(ctx)}
	}
	if answer := s.evident(q); answer.Status != Unknown {
		return answer
	}
	if s.pool.isUnmade() {
		return Answer{Reason: errUnmade}
	}
	wantsCore := q.Core
	q.Assume, q.Core = slices.Clone(q.Assume), q.Core && !s.pool.coreless.Load()
	answer := s.ask(ctx, q)
	if q.Core && s.pool.mayLackCores(answer.Reason) {
		q.Core = false
		if answer = s.ask(ctx, q); answer.Status != Unknown {
			s.pool.coreless.Store(true)
		}
	}
	if wantsCore && answer.Status == Unsat && answer.Core == nil {
		for i := range q.Assume {
			answer.Core = append(answer.Core, i)
		}
	}
	return answer
}

// mayLackCores reports whether a query may have failed only because it asked for a core.
func (p *Pool) mayLackCores(reason error) bool {
	id := p.identity.Load()
	return id != nil && id.name != Z3 && id.name != CVC5 &&
		(errors.Is(reason, errRefused) || errors.Is(reason, errBabble) || errors.Is(reason, errDied))
}

// evident answers the queries that constants decide.
func (s *Session) evident(q Query) Answer {
	if s.isRefuted() {
		return Answer{Status: Unsat}
	}
	if i := slices.IndexFunc(q.Assume, logic.Formula.IsFalse); i >= 0 {
		if q.Core {
			return Answer{Status: Unsat, Core: []int{i}}
		}
		return Answer{Status: Unsat}
	}
	if s.top != nil || slices.ContainsFunc(q.Assume, func(f logic.Formula) bool { return !f.IsTrue() }) {
		return Answer{}
	}
	if q.Model {
		return Answer{Status: Sat, Model: logic.Valuation{}}
	}
	return Answer{Status: Sat}
}

func (s *Session) ask(ctx context.Context, q Query) Answer {
	var answer Answer
	top := s.top
	if q.BitVectors {
		return s.pool.checkBits(ctx, top, q)
	}
	_, err := s.pool.run(ctx, task{session: s, limit: q.Limit, work: func(t *turn) (err error) {
		answer, err = t.process.answer(s, top, q)
		return err
	}})
	if err != nil {
		return Answer{Reason: err}
	}
	return answer
}

// Solve answers q under the one assertion f.
func (p *Pool) Solve(ctx context.Context, f logic.Formula, q Query) Answer {
	s := p.Session()
	defer s.Close()
	s.Assert(f)
	return s.Check(ctx, q)
}
