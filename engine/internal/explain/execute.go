package explain

// This file runs an existential argument, which is a strategy, from its start state.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const (
	// mostValues bounds the run: its length times the number of its variables.
	mostValues = 2_000_000
	mostEvents = 50_000
	// sampleTurns is how often the run goes round the loop that it never leaves.
	sampleTurns = 2
	// runningTime counts work, not the clock. It ends a run whose memory makes each step slow.
	runningTime = 3 * time.Second
)

// An ending says why a run was not followed further.
type ending uint8

const (
	abandoned ending = iota // it is too long, or its values too large
	arrived                 // at the target
	looping                 // for ever, among the nodes of the last one's component
)

// An execution is a run of a strategy.
type execution struct {
	ctx       context.Context
	pool      *solver.Pool
	question  *question.Question
	strategy  *argument.Existential
	component []int // of each node, in the graph of moves

	node   int
	values store
	visits []visit
	events []event
	// arrivals has, for each node, the times at which the run was there.
	arrivals map[int][]arrival
	ending   ending
	loop     int // if looping, the index of the first visit of the loop
}

type arrival struct {
	events int // how many came before
	values store
}

func execute(ctx context.Context, pool *solver.Pool, q *question.Question, answer argument.Answer) *execution {
	values := store{}
	for v, n := range answer.Start {
		values[v] = logic.Const(n)
	}
	return executeFrom(ctx, pool, q, answer.Existential, q.Program.Start(), values)
}

func executeFrom(ctx context.Context, pool *solver.Pool, q *question.Question, x *argument.Existential, start logic.Location, values store) *execution {
	ctx, cancel := pool.WithAllowance(ctx, runningTime)
	defer cancel()
	e := &execution{ctx: ctx, pool: pool, question: q, strategy: x, values: values, arrivals: map[int][]arrival{}}
	e.node = slices.IndexFunc(e.strategy.Nodes, func(n argument.ExistentialNode) bool {
		return n.Location == start && n.Formula.Substitute(e.values.value).IsTrue()
	})
	if e.node != none {
		e.visits = []visit{{location: start, values: e.values, transition: none, node: e.node}}
		e.ending = e.follow()
	}
	if e.ending == looping {
		e.loop = e.loopStart()
		e.cutRepeats()
	}
	return e
}

func (e *execution) follow() ending {
	final := e.finalComponents()
	began, head := time.Now(), none
	for len(e.events) < mostEvents && len(e.visits)*len(e.values) < mostValues {
		if e.strategy.Nodes[e.node].Location == e.question.Target {
			return arrived
		}
		e.arrivals[e.node] = append(e.arrivals[e.node], arrival{len(e.events), e.values})
		if head == none && final[e.component[e.node]] {
			head = e.node
		}
		turns := len(e.arrivals[e.node]) - 1
		if head != none && (turns >= sampleTurns && e.node == head || turns > 20*sampleTurns) {
			break
		}
		// Steps need no solver, so a short run is followed even after the context has ended.
		if e.ctx.Err() != nil && time.Since(began) > 100*time.Millisecond {
			break
		}
		if e.node != head && e.skip() == endless {
			return looping
		}
		if !e.step() {
			break
		}
	}
	if head != none {
		return looping
	}
	return abandoned
}

// finalComponents numbers the components, and marks those that no move leaves.
func (e *execution) finalComponents() []bool {
	graph := make(digraph.Graph, len(e.strategy.Nodes))
	for i, n := range e.strategy.Nodes {
		for _, m := range n.Moves {
			graph.Add(i, m.To)
		}
	}
	var count int
	e.component, count = graph.Components()
	final := slices.Repeat([]bool{true}, count)
	for from, successors := range graph {
		for _, to := range successors {
			final[e.component[from]] = final[e.component[from]] && e.component[from] == e.component[to]
		}
	}
	return final
}

// step takes the first move that works.
func (e *execution) step() bool {
	for i, m := range e.strategy.Nodes[e.node].Moves {
		if p := play(e.question, e.strategy, e.node, i, e.values, e.pick); p.works.IsTrue() {
			e.events = append(e.events, event{node: e.node, move: i, abstracted: p.abstracted})
			e.visits = append(e.visits, p.visits...)
			e.node, e.values = m.To, p.after
			return true
		}
	}
	return false
}

// pick returns some value that an abstracted local can have. The strategy works for all of them.
func (e *execution) pick(_ int, known func() logic.Formula) logic.Term {
	f := known()
	if f.Eval(nil) {
		return logic.Term{}
	}
	return logic.Const(e.pool.Solve(e.ctx, (&replay{}).plain(f), solver.Query{Model: true}).Model[logic.LocalVar(0)])
}

// recurrentSets returns, for some locations of the loop that the run never leaves, states from
// which it can go on for ever.
func (e *execution) recurrentSets() map[logic.Location]logic.Formula {
	isGhost := func(v logic.Var) bool { return int(v) >= len(e.question.Program.Variables()) }
	cases := map[logic.Location][]logic.Formula{}
	for i, n := range e.strategy.Nodes {
		if e.component[i] == e.component[e.node] && !lia.Mentions(n.Formula, isGhost) {
			cases[n.Location] = append(cases[n.Location], n.Formula)
		}
	}
	sets := map[logic.Location]logic.Formula{}
	for l := range cases {
		sets[l] = union(cases[l])
	}
	return sets
}

// grounds returns what the strategy claims at the nodes that the run visits, or may visit in its loop.
func (e *execution) grounds() (claims []logic.Formula) {
	for i, n := range e.strategy.Nodes {
		if len(e.arrivals[i]) > 0 || e.ending == looping && e.component[i] == e.component[e.node] {
			claims = append(claims, n.Formula)
		}
	}
	return claims
}

// loopStart returns the index of the first visit of the loop that the run never leaves.
func (e *execution) loopStart() int {
	start := len(e.visits) - 1
	inLoop := map[int]bool{}
	for ; start > 0 && e.component[e.visits[start].node] == e.component[e.node]; start-- {
		inLoop[e.visits[start].transition] = true
	}
	// The stem often ends with turns of the loop itself.
	sets := e.recurrentSets()
	for i := start; i > 0 && inLoop[e.visits[i].transition]; i-- {
		before := e.visits[i-1]
		if set, has := sets[before.location]; has && set.Substitute(before.values.value).IsTrue() {
			start = i - 1
		}
	}
	return start
}

// cutRepeats ends the run where it first comes back to the state in which its loop began. Under
// fairness the way on from there may matter.
func (e *execution) cutRepeats() {
	first := e.visits[e.loop]
	i := slices.IndexFunc(e.visits[e.loop+1:], func(v visit) bool {
		// A store only gains entries, so the later one has all that can differ.
		for variable, value := range v.values {
			if value.Compare(first.values[variable]) != 0 {
				return false
			}
		}
		return v.location == first.location
	})
	if i >= 0 && len(e.question.Pairs) == 0 {
		e.visits = e.visits[:e.loop+i+2]
	}
}
