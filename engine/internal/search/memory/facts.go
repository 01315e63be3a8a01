package memory

// This file keeps those of the guessed facts that are inductive together, as Houdini does (Flanagan and
// Leino, 2001). It asks the checker's own questions, since facts about every cell hold only as far as that
// can use them.

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/path"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const queryLimit = 5 * time.Second

// A Breadth says how many facts are guessed.
type Breadth uint8

// The breadths.
const (
	Narrow Breadth = iota // leaves out the costly facts about links: those for rings, and for objects of several kinds
	Broad
)

// Breadths returns those that differ for the program, in the order to try them.
func (m *Model) Breadths() []Breadth {
	if m.hasLinks() {
		return []Breadth{Narrow, Broad}
	}
	return []Breadth{Broad}
}

// Facts returns an invariant on the cuts, which is inductive where the bounds hold.
func (m *Model) Facts(ctx context.Context, pool *solver.Pool, breadth Breadth) (argument.Invariant, error) {
	defer journal.Phase(ctx, "facts about memory")()
	return m.inductive(ctx, pool, func() map[logic.Location][]logic.Formula { return m.guesses(breadth) })
}

func (m *Model) inductive(ctx context.Context, pool *solver.Pool, guess func() map[logic.Location][]logic.Formula) (argument.Invariant, error) {
	m.mutex.Lock()
	candidates := guess()
	bounds := m.analysis.Invariant(nil)
	m.mutex.Unlock()
	if len(slices.Concat(slices.Collect(maps.Values(candidates))...)) == 0 {
		return argument.Invariant{}, nil
	}
	induction, err := m.simplified()
	if err != nil {
		return nil, err
	}
	induction = induction.Given(bounds)
	facts := func() argument.Invariant {
		all := argument.Invariant{}
		for l, list := range candidates {
			all[l] = logic.And(list...)
		}
		return all
	}
	sources := m.sources()
	settled := map[logic.Location]bool{}
	for {
		i := slices.IndexFunc(sources, func(l logic.Location) bool { return !settled[l] && !bounds[l].IsFalse() })
		if i < 0 {
			break
		}
		settled[sources[i]] = true
		step, err := induction.Step(facts(), sources[i])
		if err != nil {
			return nil, err
		}
		for _, l := range weaken(ctx, pool, step, candidates) {
			if settled[l] = false; slices.ContainsFunc(induction.Procedures, func(f logic.Procedure) bool { return f.Exit == l }) {
				clear(settled)
			}
		}
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
	}
	for _, l := range slices.Sorted(maps.Keys(candidates)) {
		candidates[l] = strongest(candidates[l])
		for _, f := range candidates[l] {
			journal.Printf(ctx, "at %s: %s", m.program.Locations()[l].Name, f.Text(induction.Program.Name))
		}
	}
	return facts(), nil
}

// strongest drops the facts that follow from the others for the same cell. Each one that stays may double the
// cases that the engines see.
func strongest(facts []logic.Formula) []logic.Formula {
	slices.SortStableFunc(facts, func(a, b logic.Formula) int { return len(a.Operands()) - len(b.Operands()) })
	for i := len(facts) - 1; i >= 0; i-- {
		f, others := facts[i], slices.Delete(slices.Clone(facts), i, i+1)
		denial := lia.NewCube(logic.Not(f))
		if slices.ContainsFunc(others, func(g logic.Formula) bool {
			return (ground.IsGeneral(g) || !ground.IsGeneral(f)) && !slices.ContainsFunc(lia.Cases(denial.With(g), 8), func(c lia.Cube) bool { return !lia.Refuted(opaque(c)) })
		}) {
			facts = others
		}
	}
	return facts
}

// opaque puts variables in place of the reads.
func opaque(c lia.Cube) lia.Cube {
	count := 0
	return lia.NewCube(ground.New(func() logic.Term { count++; return logic.LocalVar(count).Term() }).Formula(c.Formula()))
}

// simplified returns the induction on the simplified transitions, which makes for smaller queries.
func (m *Model) simplified() (path.Induction, error) {
	d := m.program.Draft()
	d.Transitions, d.Procedures = slices.Clone(m.analysis.Transitions), m.induction.Procedures
	m.restoreCalls(&d)
	p, err := logic.NewProgram(d)
	if err != nil || len(d.Procedures) == 0 {
		return path.OnGraph(p), err
	}
	return path.OverCalls(p)
}

// restoreCalls gives the edges that enter a procedure the form that they must have, even where no run takes them.
func (m *Model) restoreCalls(d *logic.Draft) {
	for _, f := range d.Procedures {
		for _, call := range f.Calls {
			i := m.program.Outgoing(call.From)[0]
			d.Transitions[i] = m.program.Transitions()[i]
		}
	}
}

// weaken drops the candidates that the step may break, and returns where it has dropped any.
func weaken(ctx context.Context, pool *solver.Pool, step *path.Step, candidates map[logic.Location][]logic.Formula) (changed []logic.Location) {
	reached, holds := make([]logic.Formula, len(step.Ends)), make([][]logic.Formula, len(step.Ends))
	for i, end := range step.Ends {
		reached[i] = step.Plain(end.Reached)
		holds[i] = each(candidates[end.Location], func(f logic.Formula) logic.Formula { return step.Plain(step.Holds(end, f)) })
	}
	session := pool.Session()
	defer session.Close()
	query, _ := step.Query(logic.True())
	session.Assert(query)
	for ctx.Err() == nil {
		var escapes []logic.Formula
		for i := range step.Ends {
			escapes = append(escapes, logic.And(reached[i], logic.Not(logic.And(holds[i]...))))
		}
		answer := session.Check(ctx, solver.Query{Assume: []logic.Formula{logic.Or(escapes...)}, Model: true, Limit: queryLimit})
		if answer.Status == solver.Unsat {
			break
		}
		for i, end := range step.Ends {
			if answer.Status == solver.Sat && !reached[i].Eval(answer.Model) {
				continue
			}
			for j, f := range slices.Backward(slices.Clone(holds[i])) {
				if answer.Status == solver.Unknown || !f.Eval(answer.Model) {
					holds[i], candidates[end.Location] = slices.Delete(holds[i], j, j+1), slices.Delete(candidates[end.Location], j, j+1)
					changed = append(changed, end.Location)
				}
			}
		}
	}
	return changed
}
