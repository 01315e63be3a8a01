package witness

// This file finds terms for the choices along a node's ways. It picks a state that no move covers
// yet, lets the solver find a way on from it, and generalises by model-based projection.

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A passage is a way, executed symbolically on the program's own transitions. Its unknowns are
// negative variables.
type passage struct {
	way       way
	condition logic.Formula // the way is possible and ends in its node
	choices   [][]logic.Var // by step
	ghosts    []logic.Update
}

// An execution numbers the unknowns of all the passages from one node.
type execution struct {
	program  *logic.Program
	unknowns int
	// abstract holds the unknowns that are not ours to pick, with what is known of them in given.
	abstract map[logic.Var]*logic.Local
	given    []logic.Formula
	open     bool // some choice or ghost needs a term
}

func (e *execution) fresh() logic.Var {
	e.unknowns++
	return logic.LocalVar(e.unknowns - 1)
}

func (e *execution) run(from *Node, w way) passage {
	p := passage{way: w}
	store := map[logic.Var]logic.Term{}
	current := func(v logic.Var) (logic.Term, bool) { t, ok := store[v]; return t, ok }
	var conditions []logic.Formula
	name := func(t logic.Term) logic.Term {
		if len(t.Operations()) == 0 || lia.Size(t) <= 8 {
			return t
		}
		v := e.fresh().Term()
		conditions = append(conditions, logic.Eq(v, t))
		return v
	}
	for _, leg := range w.legs {
		t := &e.program.Transitions()[leg.Transition]
		var chosen []logic.Var
		for i := range t.Locals {
			switch local := &t.Locals[i]; local.Role {
			case logic.Defined:
				store[logic.LocalVar(i)] = name(local.Value.Substitute(current))
			case logic.Chosen:
				chosen, e.open = append(chosen, e.fresh()), true
				store[logic.LocalVar(i)] = chosen[len(chosen)-1].Term()
			case logic.Abstracted:
				v := e.fresh()
				store[logic.LocalVar(i)], e.abstract[v] = v.Term(), local
				e.given = append(e.given, local.Given.Substitute(current))
			}
		}
		conditions = append(conditions, leg.Condition.Substitute(current), t.Guard.Substitute(current), t.Sure.Substitute(current))
		values := make([]logic.Term, len(t.Updates))
		for i, u := range t.Updates {
			values[i] = name(u.Value.Substitute(current))
		}
		for i, u := range t.Updates {
			store[u.Var] = values[i]
		}
		p.choices = append(p.choices, chosen)
	}
	if w.counter != noCounter {
		p.ghosts = append(p.ghosts, logic.Update{Var: w.counter, Value: w.counter.Term().Sub(logic.Num(1))})
	}
	for _, g := range w.to.ghosts {
		if !slices.Contains(from.ghosts, g) {
			p.ghosts, e.open = append(p.ghosts, logic.Update{Var: g, Value: e.fresh().Term()}), true
		}
	}
	for _, u := range p.ghosts {
		store[u.Var] = u.Value
	}
	p.condition = logic.And(append(conditions, w.to.formula.Substitute(current))...)
	return p
}

const (
	// mostMoves bounds the cases of one node; products of variables can make them endless.
	mostMoves  = 200
	queryLimit = 5 * time.Second
)

func (s *Strategy) moves(ctx context.Context, pool *solver.Pool, n *Node, index map[*Node]int) ([]argument.Move, error) {
	e := &execution{program: s.question.Program, abstract: map[logic.Var]*logic.Local{}}
	passages := make([]passage, len(n.ways))
	for i, w := range n.ways {
		passages[i] = e.run(n, w)
	}
	var moves []argument.Move
	if !e.open && len(e.abstract) == 0 {
		for _, p := range passages {
			moves = append(moves, p.move(nil, index))
		}
		return moves, nil
	}
	conditions := make([]logic.Formula, len(passages))
	for i, p := range passages {
		purifier := lia.Purifier{Fresh: e.fresh}
		pure := purifier.Formula(p.condition)
		conditions[i] = logic.And(append(purifier.Facts, pure)...)
	}
	session := pool.Session()
	defer session.Close()
	session.Assert(logic.And(append(e.given, n.formula)...))
	ours := func(v logic.Var) bool { return v < 0 && e.abstract[v] == nil }
	for len(moves) < mostMoves {
		answer := session.Check(ctx, solver.Query{Assume: []logic.Formula{logic.Or(conditions...)}, Model: true, Limit: queryLimit})
		switch answer.Status {
		case solver.Unknown:
			return nil, answer.Reason
		case solver.Unsat:
			return moves, e.checkAbstraction(ctx, session)
		case solver.Sat:
		}
		i := slices.IndexFunc(conditions, func(f logic.Formula) bool { return f.Eval(answer.Model) })
		where, definitions := lia.Project(conditions[i], ours, answer.Model)
		definitions = passages[i].needed(definitions)
		if local := e.foresight(definitions); local != nil {
			return nil, &AbstractionError{local}
		}
		moves = append(moves, passages[i].move(definitions, index))
		if where.Formula().IsTrue() {
			return moves, nil
		}
		session.Assert(logic.Not(where.Formula()))
	}
	return nil, errors.New("the choices of the counterexample fall into too many cases")
}

// An AbstractionError says that a counterexample works only for some values of an abstracted local.
type AbstractionError struct {
	Local *logic.Local
}

// Untracked begins the name of a local that stands for a cell which the program has exactly, but its view does not.
const Untracked = "the content of "

// IsUnmodelled reports whether the program itself lacks the value, so that no search can do better.
func (e *AbstractionError) IsUnmodelled() bool { return !strings.HasPrefix(e.Local.Name, Untracked) }

func (e *AbstractionError) Error() string {
	lack := "the search does not keep track of"
	if e.IsUnmodelled() {
		lack = "is not modelled"
	}
	return fmt.Sprintf("a possible counterexample depends on %s at %v, which %s", cmp.Or(e.Local.Name, "a value"), e.Local.Position, lack)
}

// checkAbstraction makes sure that the moves so far leave no abstracted value uncovered.
func (e *execution) checkAbstraction(ctx context.Context, session *solver.Session) error {
	if len(e.abstract) == 0 {
		return nil
	}
	answer := session.Check(ctx, solver.Query{Limit: queryLimit})
	if answer.Status == solver.Sat {
		return &AbstractionError{e.abstract[slices.Max(slices.Collect(maps.Keys(e.abstract)))]}
	}
	return answer.Reason
}

// needed returns the definitions on which the passage's choices and ghosts depend.
func (p passage) needed(definitions []logic.Update) []logic.Update {
	wanted := map[logic.Var]bool{}
	want := func(v logic.Var) { wanted[v] = true }
	for _, v := range slices.Concat(p.choices...) {
		want(v)
	}
	for _, u := range p.ghosts {
		u.Value.Visit(want)
	}
	var kept []logic.Update
	for _, d := range slices.Backward(definitions) {
		if wanted[d.Var] {
			kept = append(kept, d)
			d.Value.Visit(want)
		}
	}
	slices.Reverse(kept)
	return kept
}

// foresight returns an abstracted local that one of the definitions reads, if there is one.
func (e *execution) foresight(definitions []logic.Update) (local *logic.Local) {
	for _, d := range definitions {
		d.Value.Visit(func(v logic.Var) { local = cmp.Or(local, e.abstract[v]) })
	}
	return local
}

// move returns the passage with the definitions for its unknowns; one without is 0.
func (p passage) move(definitions []logic.Update, index map[*Node]int) argument.Move {
	m := argument.Move{To: index[p.way.to]}
	values := map[logic.Var]logic.Term{}
	value := func(v logic.Var) (logic.Term, bool) { return values[v], v < 0 }
	for _, d := range definitions {
		t := d.Value.Substitute(value)
		if len(t.Operations()) > 0 {
			m.Lets = append(m.Lets, t)
			t = logic.LocalVar(len(m.Lets) - 1).Term()
		}
		values[d.Var] = t
	}
	for i, leg := range p.way.legs {
		step := argument.Step{Transition: leg.Transition}
		for _, v := range p.choices[i] {
			step.Choices = append(step.Choices, values[v])
		}
		m.Steps = append(m.Steps, step)
	}
	for _, u := range p.ghosts {
		m.Ghosts = append(m.Ghosts, logic.Update{Var: u.Var, Value: u.Value.Substitute(value)})
	}
	return m
}
