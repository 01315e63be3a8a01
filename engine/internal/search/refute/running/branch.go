package running

// This file keeps the branches that symbolic runs have not taken, and decides which to try next.

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A task is a run to go on with, by the option if there is one.
type task struct {
	run    *run
	option *option
}

// A kind of task is the transition of its option, or one of these.
const (
	resumption = -1 // go on with a run that was paused
	repetition = -2 // ask whether the run could have come back to a state
)

// Each kind of task has a queue, and that which has cost least goes first. So an edge that is seldom an
// option does not wait behind the many turns of a loop.
type queue struct {
	kind   int
	effort int
	diving int // the part of the effort that went to the deepest tasks
	tasks  []task
}

// takeDeepest removes the task whose run has been round its loop most often.
func (q *queue) takeDeepest() task {
	turns := func(t task) int32 { return t.run.visits[t.run.Location] }
	deepest := 0
	for i, t := range q.tasks {
		if turns(t) > turns(q.tasks[deepest]) {
			deepest = i
		}
	}
	t := q.tasks[deepest]
	q.tasks = slices.Delete(q.tasks, deepest, deepest+1)
	return t
}

type branches struct {
	queues []*queue
	byKind map[int]*queue
	count  int
	added  int // in all
	// isLossy says that some execution will never be followed, and isPartial that one may not be for a proof.
	isLossy, isPartial bool
	longest            int // the steps of the longest run
}

// mostValues bounds the memory of the tasks.
const mostValues = 1 << 21

func (b *branches) add(kind int, t task) {
	if b.byKind == nil {
		b.byKind = map[int]*queue{}
	}
	if b.byKind[kind] == nil {
		b.byKind[kind] = &queue{kind: kind}
		b.queues = append(b.queues, b.byKind[kind])
	}
	b.byKind[kind].tasks = append(b.byKind[kind].tasks, t)
	b.count++
	b.added++
}

// hasRoom reports whether a copy of r may wait. A kind that has no task always has room for one.
func (b *branches) hasRoom(kind int, r *run) bool {
	q := b.byKind[kind]
	return q == nil || len(q.tasks) == 0 || b.count*(100+len(r.Values)+len(r.visits)/8) < mostValues
}

// isExhausted reports whether every execution has been followed to its end.
func (b *branches) isExhausted() bool {
	repetitions := 0
	if q := b.byKind[repetition]; q != nil {
		repetitions = len(q.tasks)
	}
	return b.count == repetitions && !b.isLossy
}

func (s *search) nextQueue() (next *queue) {
	cost := func(q *queue) int {
		if q.kind >= 0 && s.isCovered[q.kind] {
			return q.effort + 2*queryEffort
		}
		return q.effort
	}
	for _, q := range s.branches.queues {
		if len(q.tasks) > 0 && (next == nil || cost(q) < cost(next)) {
			next = q
		}
	}
	return next
}

// branch does one task.
func (s *search) branch(ctx context.Context) *argument.Answer {
	q, before := s.nextQueue(), s.effort
	t := q.tasks[0]
	// An overrun or an overflow may take many turns, and the oldest tasks would first try all ways to make fewer.
	if !s.seeksLoop() && q.kind >= 0 && 2*q.diving < q.effort {
		t = q.takeDeepest()
		defer func() { q.diving += s.effort - before + 1 }()
	} else {
		q.tasks[0], q.tasks = task{}, q.tasks[1:]
	}
	s.branches.count--
	defer func() { q.effort += s.effort - before + 1 }()
	if q.kind == repetition {
		return s.repeat(ctx, t.run)
	}
	r := t.run
	if o := t.option; o != nil {
		model, status := r.model.amend(ctx, s.walk(r.machine, 4), r.Path, o.Real)
		if r.model = model; status != solver.Sat || s.take(r, *o, true) != nil {
			s.branches.isLossy = s.branches.isLossy || status != solver.Unsat
			return nil
		}
		if !s.isCovered[o.Transition] {
			s.isCovered[o.Transition], s.progress = true, s.effort
		}
	}
	return s.pursue(ctx, r)
}

// pursue follows a symbolic run for a stretch, and queues what is left to do.
func (s *search) pursue(ctx context.Context, r *run) *argument.Answer {
	first, stretch := r.window, max(firstStretch, 3*r.steps)
	if s.hasForks || len(r.machine.Symbols()) > manySymbols/4 {
		stretch = min(stretch, 1<<15)
	}
	outcome := s.advance(ctx, r, stretch, func(o option) {
		s.hasChoices = s.hasChoices || o.Real.IsTrue() || dependsOn(r.machine, o.Real, logic.Chosen) != nil
		if s.hasForks = true; !s.branches.hasRoom(o.Transition, r) {
			s.branches.isLossy = true
			return
		}
		s.effort += 2 + len(r.Values)/32
		s.branches.add(o.Transition, task{r.clone(), &o})
	})
	s.branches.longest = max(s.branches.longest, r.steps)
	if s.seeksLoop() && r.isSymbolic {
		s.queueRepetitions(r, first)
	}
	switch outcome {
	case arrived:
		s.branches.isLossy = true
		return s.arrive(ctx, r)
	case lost:
		s.branches.isLossy = true
	case paused:
		s.branches.add(resumption, task{run: r})
		if ctx.Err() == nil {
			return s.suspect(ctx, r)
		}
	}
	return nil
}

// queueRepetitions asks about the first few returns to each head since an event.
func (s *search) queueRepetitions(r *run, since *event) {
	var returns []*event
	for e := r.window; e != since; e = e.before {
		if e.head != nil && e.visits > 0 {
			returns = append(returns, e)
		}
	}
	asked := map[logic.Location]int{}
	for _, e := range slices.Backward(returns) {
		if asked[e.head.Location]++; asked[e.head.Location] <= 3 && s.branches.hasRoom(repetition, r) {
			upTo := *r
			upTo.window = e
			s.branches.add(repetition, task{run: &upTo})
		}
	}
}
