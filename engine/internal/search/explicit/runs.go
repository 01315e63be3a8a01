package explicit

// This file lists states that real runs meet, with a few values for each choice, until they hold a path to
// the target or a fair cycle. Most of the work goes breadth first to the states that are least like earlier
// ones, which finds shallow counterexamples. The rest goes to the newest, which gets past long rows of choices.

import (
	"context"
	"errors"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/streett"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

type runs struct {
	*space
	*follower
	// generalise returns a box that covers the given one. If that can go on, so can the given one.
	generalise func(logic.Location, box.Box) box.Box
	random     *rand.Rand
	list       []state
	numbers    map[string]int
	starts     int // how many of the first states are at the start
	// alike counts the states in each combination of cells. Those with few before them wait in the first queues.
	alike  map[string]uint32
	queues [33][]int
	// pairs counts, by a hash, the states in each two cells. It is nil unless the program has threads, whose states
	// are all unlike each other, though most only put together what others have had.
	pairs []uint8
	// newest is the stack of the deep search.
	newest   []int
	deepWork int
	// expanded counts states, and cycles are looked for when it reaches due.
	expanded, due int
	key           []byte
}

// runsShare is by how much the runs list fewer states than a cover may. Most programs have endless runs to list.
const runsShare = 4

func asIs(_ logic.Location, b box.Box) box.Box { return b }

func newRuns(s *space, generalise func(logic.Location, box.Box) box.Box) *runs {
	return &runs{space: s.within(s.states / runsShare), generalise: generalise, random: rand.New(rand.NewPCG(1, 2)), numbers: map[string]int{}, alike: map[string]uint32{}}
}

func (r *runs) advance(ctx context.Context, steps int) (*argument.Answer, error) {
	if r.follower == nil {
		if r.Program.Start() == r.Target {
			return nil, errors.New("the run has no steps to list")
		}
		if r.follower = newFollower(r.space); len(r.Program.Threads()) > 0 {
			r.pairs = make([]uint8, 1<<pairBits)
		}
		for _, b := range r.follower.starts() {
			r.add(r.Program.Start(), b)
		}
		r.starts = len(r.list)
	}
	for until := r.work + steps; r.work < until && ctx.Err() == nil; {
		arrived := len(r.list) > 0 && r.expandNext()
		r.expanded++
		isOver := r.expanded >= len(r.list) || len(r.list) > r.states
		if !arrived && !isOver && r.expanded < r.due {
			continue
		}
		r.due = r.expanded + r.expanded/4
		if run, loop := r.badRun(); run != nil {
			journal.Printf(ctx, "a counterexample lies among %d states", len(r.list))
			return r.answer(run, loop), nil
		}
		if len(r.list) > r.states {
			return nil, errTooMany
		} else if isOver {
			return nil, errors.New("none of the runs that were tried is a counterexample")
		}
	}
	return nil, nil
}

// waiting drops from the front of a queue the states that have been expanded.
func (r *runs) waiting(queue []int) []int {
	for len(queue) > 0 && !r.list[queue[0]].waits {
		queue = queue[1:]
	}
	return queue
}

// next returns the state to expand, and whether that is for the deep search. One must be waiting.
func (r *runs) next() (state int, isDeep bool) {
	for len(r.newest) > 0 && !r.list[r.newest[len(r.newest)-1]].waits {
		r.newest = r.newest[:len(r.newest)-1]
	}
	if len(r.newest) > 0 && 3*r.deepWork < r.work {
		return r.newest[len(r.newest)-1], true
	}
	for i := 0; ; i++ {
		if r.queues[i] = r.waiting(r.queues[i]); len(r.queues[i]) > 0 {
			return r.queues[i][0], len(r.newest) == 0
		}
	}
}

// expandNext lists the steps from one more state, and reports whether one of them arrives at the target.
func (r *runs) expandNext() (arrived bool) {
	before, first := r.work, len(r.list)
	from, isDeep := r.next()
	var steps []step
	for _, end := range r.follow(r.list[from].location, r.list[from].box) {
		r.work += arrivalWork
		arrived = arrived || end.Location == r.Target
		steps = append(steps, step{From: from, To: r.add(end.Location, r.generalise(end.Location, end.Box)), Requests: end.Requests, Responses: end.Responses})
	}
	r.list[from].steps, r.list[from].waits = steps, false
	if isDeep {
		r.deepWork += r.work - before
		for _, i := range r.random.Perm(len(r.list) - first) {
			r.newest = append(r.newest, first+i)
		}
	}
	return arrived
}

func (r *runs) add(l logic.Location, b box.Box) int {
	r.key = r.cells.appendKey(r.key[:0], l, b, func(box.Bound) bool { return true })
	number, known := r.numbers[string(r.key)]
	if known {
		return number
	}
	number = len(r.list)
	r.numbers[string(r.key)], r.list = number, append(r.list, state{location: l, box: b, waits: true})
	r.key = r.cells.appendKey(r.key[:0], l, b, func(box.Bound) bool { return false })
	alike := r.alike[string(r.key)]
	queue := bits.Len32(max(alike, r.rarest(l, b)))
	r.alike[string(r.key)], r.queues[queue] = alike+1, append(r.queues[queue], number)
	return number
}

const pairBits = 20

// rarest counts a new state for each two of its cells, and returns the least count before it.
func (r *runs) rarest(l logic.Location, b box.Box) uint32 {
	if r.pairs == nil || len(b) == 0 {
		return 0
	}
	const golden = 0x9e3779b97f4a7c15
	least, facts := uint8(255), make([]uint64, 0, len(b))
	for _, x := range b {
		fact := uint64(x.Var)<<12 + uint64(r.cells.number(x.Var, x.Low)) + 1
		facts = append(facts, fact)
		for _, other := range facts {
			count := &r.pairs[(((fact<<24+other)*golden>>7)+uint64(l))*golden>>(64-pairBits)]
			least, *count = min(least, *count), min(*count, 254)+1
		}
	}
	return uint32(least)
}

// badRun returns a short run to the target, or else one whose steps from loop on form a fair cycle, or nil.
func (r *runs) badRun() (run []step, loop int) {
	arrival, order := make([]*step, len(r.list)), make([]int, r.starts, len(r.list))
	for i := range order {
		order[i] = i
	}
	stem := func(to int) (path []step) {
		for ; arrival[to] != nil; to = arrival[to].From {
			path = append(path, *arrival[to])
		}
		slices.Reverse(path)
		return path
	}
	var steps []step
	for i := 0; i < len(order); i++ {
		s := &r.list[order[i]]
		if s.location == r.Target {
			run = stem(order[i])
			return run, len(run)
		}
		steps = append(steps, s.steps...)
		for k, next := range s.steps {
			if next.To >= r.starts && arrival[next.To] == nil {
				arrival[next.To], order = &s.steps[k], append(order, next.To)
			}
		}
	}
	// The steps keep their order, so the first of each fair set leaves its state that is nearest to the start.
	fair, _ := streett.Fairness(len(r.list), steps)
	for _, within := range fair[:min(len(fair), mostLassos)] {
		path := stem(within[0].From)
		if lasso := append(path, streett.Tour(within)...); run == nil || len(lasso) < len(run) {
			run, loop = lasso, len(path)
		}
	}
	return run, loop
}

// mostLassos is how many fair cycles compete for the shortest counterexample.
const mostLassos = 16

// answer has a node for each step of a run, and then one for the target unless the run goes back to loop.
func (r *runs) answer(run []step, loop int) *argument.Answer {
	x, describe := &argument.Existential{Nodes: make([]argument.ExistentialNode, len(run))}, describer{}
	for i, s := range run {
		from, to := &r.list[s.From], &r.list[s.To]
		ends := r.follow(from.location, from.box)
		end := ends[slices.IndexFunc(ends, func(end way) bool {
			return end.Location == to.location && end.Requests == s.Requests && end.Responses == s.Responses && to.box.Covers(end.Box)
		})]
		move := argument.Move{Steps: r.steps(end), To: i + 1}
		if move.To == len(run) {
			move.To = loop
		}
		x.Nodes[i] = argument.ExistentialNode{Location: from.location, Formula: describe.formula(from.box), Moves: []argument.Move{move}}
	}
	if loop == len(run) {
		x.Nodes = append(x.Nodes, argument.ExistentialNode{Location: r.Target, Ranks: make([][]logic.Term, len(r.Pairs))})
	}
	for pair := range r.Pairs {
		for i, left := range countdown(run, loop, box.Marks(1)<<pair) {
			x.Nodes[i].Ranks = append(x.Nodes[i].Ranks, []logic.Term{logic.Num(left)})
		}
	}
	start := logic.Valuation{}
	for _, bound := range r.list[run[0].From].box {
		start[bound.Var] = logic.NewInt(min(max(0, bound.Low), bound.High))
	}
	return &argument.Answer{Existential: x, Start: start}
}

// countdown returns, for each step of a run, how many requests of a pair lie between it and the next response.
func countdown(run []step, loop int, pair box.Marks) []int64 {
	counts, count := make([]int64, len(run)), int64(0)
	for _, first := range []int{loop, 0} {
		for i := len(run) - 1; i >= first; i-- {
			if run[i].Responses&pair != 0 {
				count = 0
			} else if run[i].Requests&pair != 0 {
				count++
			}
			counts[i] = count
		}
	}
	return counts
}
