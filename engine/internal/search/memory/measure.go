package memory

// This file ranks loops without a view. It tries the terms that the program itself tests and changes, and
// asks the solver about all the paths between two cuts at once. So a loop with many branches, or with
// pointers that may be the same, costs a few queries and is never split into cases.
//
// A term that no path of a loop raises becomes the next component of the rank, and the paths on which it
// falls are left out from then on.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A passage is the paths from one cut to another that are still to be ranked.
type passage struct {
	from, to      logic.Location
	session       *solver.Session
	taken         logic.Formula
	before, after map[*measure]logic.Term
	// leaves and arrives say the conditions of the loop's last turn at the two ends.
	leaves, arrives []logic.Formula
	// examples are paths that the solver has given. Most later questions are answered by one of them.
	examples []logic.Valuation
}

// narrow leaves out the paths that satisfy f.
func (p *passage) narrow(f logic.Formula) {
	p.taken, p.examples = logic.And(p.taken, logic.Not(f)), slices.DeleteFunc(p.examples, f.Eval)
}

// ask looks for a path that satisfies f.
func (p *passage) ask(ctx context.Context, f logic.Formula) solver.Status {
	if slices.ContainsFunc(p.examples, f.Eval) {
		return solver.Sat
	}
	answer := p.session.Check(ctx, solver.Query{Assume: []logic.Formula{p.taken, f}, Model: true, Limit: queryLimit})
	if answer.Status == solver.Sat {
		p.examples = append(p.examples, answer.Model)
	}
	return answer.Status
}

// A measuring is the search for one proof.
type measuring struct {
	*Model
	pool     *solver.Pool
	measures map[int][]*measure      // by loop
	endings  map[int][]logic.Formula // by loop: conditions under which it may be about to end
	ranks    map[logic.Location]argument.Rank
	// lastTurn holds the states that have been set aside at a cut, and lastRanks the rank that it had then.
	lastTurn  map[logic.Location]logic.Formula
	lastRanks map[logic.Location]argument.Rank
}

var errUnmeasured = errors.New("no term of the program ranks all its loops")

// Measure returns a proof of termination that may rely on the facts, which must be inductive where the bounds hold.
func (m *Model) Measure(ctx context.Context, pool *solver.Pool, facts argument.Invariant) (*argument.Certificate, error) {
	defer journal.Phase(ctx, "measures")()
	s := &measuring{Model: m, pool: pool, ranks: map[logic.Location]argument.Rank{}, lastTurn: map[logic.Location]logic.Formula{}}
	m.mutex.Lock()
	err := s.propose(ctx)
	bounds := m.analysis.Invariant(nil)
	m.mutex.Unlock()
	if err != nil {
		return nil, err
	}
	induction, err := m.simplified()
	if err != nil {
		return nil, err
	}
	known := induction.Given(bounds).Given(facts).Known()
	var passages []*passage
	for _, l := range m.sources() {
		if bounds[l].IsFalse() {
			continue
		}
		session := pool.Session()
		defer session.Close()
		own, err := s.encode(path.New(induction.Question, known, l), l, session)
		if err != nil {
			return nil, err
		}
		passages = append(passages, own...)
	}
	if err := s.rank(ctx, m.sources(), passages, 0); err != nil {
		return nil, err
	}
	return m.certificate(s.argument(bounds), bounds, facts), nil
}

// sources returns the start and the cuts.
func (m *Model) sources() []logic.Location {
	cuts := m.analysis.Cuts()
	if start := m.program.Start(); !slices.Contains(cuts, start) {
		return slices.Insert(cuts, 0, start)
	}
	return cuts
}

func (s *measuring) encode(e *path.Encoder, from logic.Location, session *solver.Session) (passages []*passage, err error) {
	cuts, loop := s.sources(), s.loops[from]
	ends, err := e.Region(from, func(l logic.Location) bool { return slices.Contains(cuts, l) })
	for _, end := range ends {
		p := &passage{from: from, to: end.Location, session: session, before: map[*measure]logic.Term{}, after: map[*measure]logic.Term{}}
		if passages = append(passages, p); loop < 0 || loop != s.loops[p.to] {
			continue
		}
		p.taken = e.Plain(end.Reached)
		for _, m := range s.measures[loop] {
			p.before[m], p.after[m] = e.PlainTerm(m.at(from)), e.PlainTerm(m.at(p.to).Substitute(end.Value))
		}
		for _, f := range s.endings[loop] {
			p.leaves, p.arrives = append(p.leaves, e.Plain(f)), append(p.arrives, e.Plain(f.Substitute(end.Value)))
		}
	}
	if slices.ContainsFunc(passages, func(p *passage) bool { return len(p.before) > 0 || !p.taken.IsTrue() }) {
		query, _ := e.Query(logic.True())
		session.Assert(query)
	}
	return passages, err
}

// may reports whether some path of the passage may satisfy f.
func (p *passage) may(ctx context.Context, f logic.Formula) bool {
	return p.ask(ctx, f) != solver.Unsat
}

// never returns the measures that no path of the passage lets move so.
func (p *passage) never(ctx context.Context, measures []*measure, moves func(*measure) logic.Formula) []*measure {
	for seen := 0; ; seen = len(p.examples) - 1 {
		measures = slices.DeleteFunc(slices.Clone(measures), func(m *measure) bool { return slices.ContainsFunc(p.examples[seen:], moves(m).Eval) })
		switch p.ask(ctx, logic.Or(each(measures, moves)...)) {
		case solver.Unsat:
			return measures
		case solver.Unknown:
			return nil
		case solver.Sat:
		}
	}
}

// rank orders the components that the passages make of the cuts, and ranks each that is a loop.
func (s *measuring) rank(ctx context.Context, cuts []logic.Location, passages []*passage, depth int) error {
	graph := make(digraph.Graph, len(cuts))
	for _, p := range passages {
		graph.Add(slices.Index(cuts, p.from), slices.Index(cuts, p.to))
	}
	component, count := graph.Components()
	members, loops := make([][]logic.Location, count), make([][]*passage, count)
	for i, l := range cuts {
		// The gap is for the last turn.
		members[component[i]], s.ranks[l] = append(members[component[i]], l), append(s.ranks[l], argument.Component{Term: logic.Num(int64(2*component[i] + 1))})
	}
	for _, p := range passages {
		if c := component[slices.Index(cuts, p.from)]; c == component[slices.Index(cuts, p.to)] {
			loops[c] = append(loops[c], p)
		}
	}
	for c, loop := range loops {
		if len(loop) == 0 {
			continue
		}
		possible := slices.DeleteFunc(slices.Clone(loop), func(p *passage) bool { return !p.may(ctx, logic.True()) })
		if len(possible) == len(loop) && !s.lower(ctx, members[c], loop) && !s.setAside(ctx, members[c], loop) || depth > deepest {
			journal.Printf(ctx, "no measure ranks the loop at %s", s.program.Locations()[members[c][0]].Name)
			return errUnmeasured
		}
		if err := s.rank(ctx, members[c], possible, depth+1); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

const deepest, mostWhole = 24, 6

// lower adds a component to the ranks of a loop, and reports whether it found one.
func (s *measuring) lower(ctx context.Context, cuts []logic.Location, loop []*passage) bool {
	steady := slices.DeleteFunc(slices.Clone(s.measures[s.loops[cuts[0]]]), func(m *measure) bool {
		return slices.ContainsFunc(cuts, func(l logic.Location) bool { return !s.isLive(l, m.at(l)) })
	})
	for _, p := range loop {
		steady = p.never(ctx, steady, func(m *measure) logic.Formula { return logic.Gt(p.after[m], p.before[m]) })
	}
	// A term that ranks the whole loop is all that a reader needs.
	if i := slices.IndexFunc(steady[:min(len(steady), mostWhole)], func(m *measure) bool {
		return len(loop) == 1 && len(steady) > 1 && !loop[0].may(ctx, logic.Eq(loop[0].after[m], loop[0].before[m]))
	}); i > 0 {
		steady[0], steady[i] = steady[i], steady[0]
	}
	// The first mostly serves. The others are asked about together, since a solver must start afresh for each passage.
	still := map[*passage][]*measure{}
	for n, m := range steady {
		for _, p := range loop {
			if falls := func(m *measure) logic.Formula { return logic.Lt(p.after[m], p.before[m]) }; n == 0 {
				still[p] = p.never(ctx, steady[:1], falls)
			} else if n == 1 {
				still[p] = p.never(ctx, steady[1:], falls)
			}
		}
		falls := func(p *passage) logic.Formula { return logic.Lt(p.after[m], p.before[m]) }
		falling := slices.DeleteFunc(slices.Clone(loop), func(p *passage) bool { return slices.Contains(still[p], m) })
		for _, floor := range m.floors {
			if len(falling) == 0 || slices.ContainsFunc(falling, func(p *passage) bool { return p.may(ctx, logic.And(falls(p), logic.Lt(p.before[m], floor))) }) {
				continue
			}
			for _, p := range falling {
				p.narrow(falls(p))
			}
			for _, l := range cuts {
				s.ranks[l] = append(s.ranks[l], argument.Component{Term: m.at(l).Sub(floor)})
			}
			journal.Printf(ctx, "%s falls in the loop at %s", m.term.Text(s.program.Name), s.program.Locations()[cuts[0]].Name)
			return true
		}
	}
	return false
}

// setAside gives a node of their own to the states at a cut from which the loop does not go on, such as those
// with a null pointer. The step into them need not lower anything. It reports whether there are any.
func (s *measuring) setAside(ctx context.Context, cuts []logic.Location, loop []*passage) bool {
	// All of those states get the same rank, so none may count as such for leading to another.
	ending := map[*passage][]logic.Formula{}
	for _, l := range cuts {
		if _, tried := s.lastTurn[l]; tried {
			continue
		}
		var last []logic.Formula
		for i, f := range s.endings[s.loops[l]] {
			if !s.isLive(l, f) || slices.ContainsFunc(loop, func(p *passage) bool { return p.from == l && p.may(ctx, p.leaves[i]) }) {
				continue
			}
			isEntered := false
			for _, p := range loop {
				if p.to == l && p.may(ctx, p.arrives[i]) {
					ending[p], isEntered = append(ending[p], p.arrives[i]), true
				}
			}
			if isEntered {
				last = append(last, f)
			}
		}
		s.lastTurn[l] = logic.Or(last...)
		s.lastRanks[l] = slices.Clone(s.ranks[l])
	}
	for p, conditions := range ending {
		p.narrow(logic.Or(conditions...))
	}
	return len(ending) > 0
}

func (s *measuring) argument(bounds argument.Invariant) *argument.Universal {
	u := &argument.Universal{}
	for _, l := range s.sources() {
		if bounds[l].IsFalse() {
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Formula: logic.False()})
			continue
		}
		u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Rank: s.ranks[l]})
		if f, has := s.lastTurn[l]; has && !f.IsFalse() {
			rank := s.lastRanks[l]
			rank[len(rank)-1].Term = rank[len(rank)-1].Term.Sub(logic.Num(1))
			u.Nodes = append(u.Nodes, argument.UniversalNode{Location: l, Formula: f, Rank: rank})
		}
	}
	return u
}
