package partition

// This file grows the bad states backwards, by preimages and loop acceleration. Where that does not
// come to an end, or a step is not certain, it goes on with doubtful states, which it widens until they
// are closed under preimages. What is left can reach neither.

import (
	"context"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/accelerate"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const queryLimit = time.Second

// A piece is a set of bad states at a vertex, within its invariant.
type piece struct {
	vertex int
	cube   lia.Cube
	node   *witness.Node
	// rule leads from this piece into next. Both are nil where the search began.
	rule *flow.Rule
	next *piece
	// covered is set once a later piece holds all of this one.
	covered bool
}

// A place is what is known of one vertex.
type place struct {
	pieces    []*piece
	bad       region.Set
	doubtful  region.Set
	doubts    int        // how many cubes went into doubtful
	atoms     lia.Cube   // those that a widened cube may have
	good      region.Set // the rest, as it was when goodAfter counted the pieces and doubts
	goodAfter int
	incoming  []*flow.Rule
	shortcuts []*flow.Rule // accelerated cycles through the vertex
}

// A preimage is the set of states from which a rule leads into a cube.
type preimage struct {
	rule *flow.Rule
	cube lia.Cube
}

type search struct {
	Settings
	graph    *flow.Graph
	strategy *witness.Strategy
	places   []place
	queue    []*piece   // whose preimages have yet to be taken
	deferred []preimage // that may hold states which are not known to be bad
	tried    map[string]bool
	// restIsGood is set once all roots that are not bad have been proved good, doubtful or not.
	restIsGood bool
}

func newSearch(settings Settings, g *flow.Graph) *search {
	s := &search{Settings: settings, graph: g, strategy: witness.New(g.Question), places: make([]place, len(g.Vertices)), tried: map[string]bool{}}
	for _, r := range g.Rules {
		if r.From != flow.Entry {
			s.places[r.To].incoming = append(s.places[r.To].incoming, r)
		}
	}
	s.add(&piece{vertex: flow.Target})
	return s
}

func (s *search) invariant(v int) lia.Cube {
	if v == flow.Target {
		return nil
	}
	return s.graph.Vertices[v].Invariant
}

// add records a piece, and gives it a node if it has none.
func (s *search) add(p *piece) *piece {
	at, invariant := &s.places[p.vertex], s.invariant(p.vertex)
	p.cube = slices.DeleteFunc(slices.Clone(p.cube), invariant.Shows)
	if p.node == nil {
		p.node = s.strategy.Node(s.graph.Vertices[p.vertex].Location, invariant.With(p.cube...).Formula())
	}
	if p.next != nil {
		s.strategy.Connect(p.node, p.rule, p.next.node)
	}
	for _, older := range at.pieces {
		older.covered = older.covered || region.Within(invariant.With(older.cube...), p.cube)
	}
	at.pieces, at.bad, s.queue = append(at.pieces, p), at.bad.With(p.cube), append(s.queue, p)
	return p
}

// grow takes preimages until nothing new turns up or the vertices have had their allowance.
func (s *search) grow(ctx context.Context) {
	for ; len(s.queue) > 0 && ctx.Err() == nil; s.queue = s.queue[1:] {
		p := s.queue[0]
		for _, r := range slices.Concat(s.places[p.vertex].shortcuts, s.places[p.vertex].incoming) {
			if p.covered || r == p.rule && r.Route.Shape == flow.Repetition {
				continue
			}
			switch {
			case !s.IsCertain(r):
				s.deferred = append(s.deferred, preimage{r, p.cube})
			case !s.precede(ctx, r, p) && !slices.Contains(s.places[p.vertex].shortcuts, r):
				s.deferred = append(s.deferred, preimage{r, p.stable()})
			}
		}
	}
}

// stable returns the conjuncts that a piece has in common with all those at its vertex that it came
// from. Where the search goes on and on, they are a guess at its limit.
func (p *piece) stable() lia.Cube {
	kept := p.cube.Inequalities()
	for q := p.next; q != nil; q = q.next {
		if q.vertex == p.vertex {
			kept = slices.DeleteFunc(kept, func(f logic.Formula) bool { return !q.cube.Shows(f) })
		}
	}
	return lia.NewCube(kept...)
}

func (p preimage) states() lia.Cube { return p.rule.Guard.With(p.cube.Substitute(p.rule.Value)...) }

// precede adds the states from which the rule leads into the piece, and reports whether it got them all.
func (s *search) precede(ctx context.Context, r *flow.Rule, next *piece) bool {
	at, invariant := &s.places[r.From], s.invariant(r.From)
	before := preimage{r, next.cube}.states()
	known := invariant.With(before...)
	if at.bad.Covers(known) || lia.Refuted(known) {
		return true
	}
	isCube := !lia.Mentions(before, lia.IsLocal) && !slices.ContainsFunc(before, func(f logic.Formula) bool { return !lia.IsLinear(f) })
	for {
		answer := s.Pool.Solve(ctx, logic.And(known.Formula(), logic.Not(at.bad.Formula())), solver.Query{Model: true, Limit: queryLimit})
		if answer.Status != solver.Sat || s.isFull(r) {
			return answer.Status == solver.Unsat
		}
		cube, _ := lia.Project(before.Formula(), lia.IsLocal, answer.Model)
		if len(cube) > 2*len(s.graph.Vertices[r.From].Live)+4+2*s.Effort {
			return false // each turn of some loop is adding a bound of its own
		}
		s.shorten(ctx, s.add(&piece{vertex: r.From, cube: cube, rule: r, next: next}))
		if isCube {
			return true
		}
	}
}

// isFull reports whether the vertex that the rule leaves has had its allowance of pieces.
func (s *search) isFull(r *flow.Rule) bool { return len(s.places[r.From].pieces) >= s.scaled(20) }

const (
	longestCycle  = 100
	mostTurns     = 2 // how many earlier pieces at the same vertex close a cycle
	mostShortcuts = 12
)

// shorten accelerates the cycles by which a new piece came from an earlier one at its vertex.
func (s *search) shorten(ctx context.Context, p *piece) {
	var path []*flow.Rule
	turns := 0
	for q := p; q.next != nil && len(path) < longestCycle && turns < mostTurns; q = q.next {
		if path = append(path, q.rule); q.next.vertex != p.vertex {
			continue
		}
		// A cycle that begins or ends with many turns of another is left to those two on their own.
		if turns++; q.rule.Route.Shape == flow.Repetition || p.rule.Route.Shape == flow.Repetition {
			return
		}
		cycle := flow.Compose(path)
		if cycle == nil || accelerate.Counting(cycle) == nil && s.descend(ctx, cycle, q.next) {
			return
		}
		if many := s.accelerate(ctx, cycle); many != nil {
			s.precede(ctx, many, q.next)
			return
		}
	}
}

// accelerate returns a new shortcut for a cycle, or nil.
func (s *search) accelerate(ctx context.Context, cycle *flow.Rule) *flow.Rule {
	if len(s.places[cycle.From].shortcuts) >= mostShortcuts || !s.isFirst("accelerate", cycle) {
		return nil
	}
	if twice := cycle.Then(cycle); twice == nil || lia.Refuted(twice.Guard) {
		return nil
	}
	many := accelerate.Counting(cycle)
	if many == nil {
		here := s.context(s.invariant(cycle.From).Formula())
		defer here.Session.Close()
		many = accelerate.From(ctx, here.Session, cycle, here.State, here.Fresh)
	}
	if many != nil {
		at := &s.places[cycle.From]
		at.shortcuts = append(at.shortcuts, many)
	}
	return many
}

// doubt adds states to the doubtful ones at a vertex, and defers their preimages.
func (s *search) doubt(ctx context.Context, v int, states lia.Cube) {
	at, invariant := &s.places[v], s.invariant(v)
	for _, c := range lia.Cases(states, 16) {
		c = lia.Shadow(c, func(x logic.Var) bool { return !s.graph.Vertices[v].IsLive(x) })
		known, lost := invariant.With(c...), slices.Concat(at.bad, at.doubtful)
		if lost.Covers(known) || lia.Refuted(known) ||
			s.Pool.Solve(ctx, logic.And(known.Formula(), logic.Not(lost.Formula())), solver.Query{Limit: queryLimit}).Status == solver.Unsat {
			continue
		}
		// After a few exact cubes the atoms are fixed, so that only finitely many more can follow.
		switch at.doubts++; {
		case at.doubts <= 2+2*s.Effort:
			at.atoms = append(at.atoms, c.Inequalities()...)
		case at.doubts <= s.scaled(12):
			c = lia.NewCube(slices.DeleteFunc(slices.Clone(at.atoms), func(f logic.Formula) bool { return !known.Shows(f) })...)
		default:
			c = nil
		}
		c = slices.DeleteFunc(slices.Clone(c), invariant.Shows)
		at.doubtful = at.doubtful.With(c)
		for _, r := range at.incoming {
			s.deferred = append(s.deferred, preimage{r, c})
		}
	}
}

// closeDoubts makes the bad and the doubtful states together closed under preimages.
func (s *search) closeDoubts(ctx context.Context) {
	for ; len(s.deferred) > 0 && ctx.Err() == nil; s.deferred = s.deferred[1:] {
		s.doubt(ctx, s.deferred[0].rule.From, s.deferred[0].states())
	}
}
