package summary

// This file tabulates procedures whose branches depend on inputs with few values. It runs each call
// once, with those inputs known and the others as symbols, so exponentially many calls cost little.

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/invariant"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostRows  = 256 // of one table
	mostSteps = 100_000
)

// unknown stands for every value that the inputs do not decide.
var unknown = logic.LocalVar(0).Term()

// A row says what the calls with the same keys return, in terms of the inputs. It has no outputs if they never do.
type row struct {
	keys    []logic.Int
	outputs []logic.Term
}

type table struct {
	keys    []logic.Var     // the positions of the inputs that decide the branches, in order
	rows    map[string]*row // nil for a call that is under way, or has failed
	done    []*row
	returns []int // the distance of each location from the exit
}

type tabulator struct {
	program *logic.Program
	tables  []*table
	steps   int
	// rekeyed says that an input has been found to decide a branch, so that the rows are out of date.
	rekeyed bool
}

// Tables returns summaries that give the exact results of the calls that runs towards the target make.
func Tables(ctx context.Context, p *logic.Program, target logic.Location) ([]logic.Formula, error) {
	stepping, err := question.StepOver(p, logic.Safety, make([]logic.Formula, len(p.Procedures())))
	if err != nil {
		return nil, err
	}
	t := &tabulator{program: p, rekeyed: true}
	roots, edges := []flow.Root{{Location: p.Start()}}, make(digraph.Graph, len(p.Locations()))
	for _, step := range stepping.Transitions() {
		if called, _ := t.callAt(step.From); called < 0 || step.To != p.Procedures()[called].Entry {
			edges.Add(int(step.To), int(step.From))
		}
	}
	for _, f := range p.Procedures() {
		roots = append(roots, flow.Root{Location: f.Entry, Condition: logic.False()})
		t.tables = append(t.tables, &table{returns: edges.Distances(int(f.Exit))})
	}
	g, err := flow.Build(ctx, question.Reachability(stepping, target), roots...)
	if err != nil {
		return nil, err
	}
	g = g.Linear()
	invariant.Intervals(ctx, g)
	for t.rekeyed && ctx.Err() == nil {
		t.rekeyed, t.steps = false, 0
		for _, table := range t.tables {
			table.rows, table.done = map[string]*row{}, nil
		}
		for i, f := range p.Procedures() {
			entry := slices.IndexFunc(g.Vertices[flow.Target+1:], func(x flow.Vertex) bool { return x.Location == f.Entry })
			t.fill(i, g.Vertices[flow.Target+1+entry].Invariant, nil)
		}
	}
	summaries := make([]logic.Formula, len(t.tables))
	for i, table := range t.tables {
		summaries[i] = table.summary(len(p.Procedures()[i].Inputs))
	}
	if !slices.ContainsFunc(summaries, func(f logic.Formula) bool { return !f.IsTrue() }) {
		return nil, errors.New("no recursive function has few enough arguments to list")
	}
	return summaries, context.Cause(ctx)
}

// callAt returns the procedure that is called at a location and where it returns to, or -1.
func (t *tabulator) callAt(l logic.Location) (int, logic.Location) {
	for i, f := range t.program.Procedures() {
		if j := slices.IndexFunc(f.Calls, func(c logic.Call) bool { return c.From == l }); j >= 0 {
			return i, f.Calls[j].To
		}
	}
	return -1, l
}

// fill makes the rows that begin with the given keys, for the values that the bounds allow. Recursion
// mostly counts down to about 0, so it does not go far below that.
func (t *tabulator) fill(procedure int, bounds lia.Cube, keys []logic.Int) {
	table := t.tables[procedure]
	if len(keys) == len(table.keys) {
		t.call(procedure, keys)
		return
	}
	input := t.program.Procedures()[procedure].Inputs[table.keys[len(keys)]]
	within := bounds.Bounds(input.Term()).Meet(lia.Interval{Low: lia.Limit{Finite: true, Value: logic.NewInt(-1)}})
	if !within.High.Finite || within.High.Value.Sub(within.Low.Value).Cmp(logic.NewInt(mostRows)) > 0 {
		return
	}
	for n := within.Low.Value; within.Contains(n) && !t.rekeyed && len(table.rows) < mostRows; n = n.Add(logic.NewInt(1)) {
		t.fill(procedure, bounds, append(slices.Clip(keys), n))
	}
}

// call returns the row for the keys, or nil if it cannot be had.
func (t *tabulator) call(procedure int, keys []logic.Int) *row {
	f, table, name := t.program.Procedures()[procedure], t.tables[procedure], fmt.Sprint(keys)
	if r, known := table.rows[name]; known || len(table.rows) == 2*mostRows || t.rekeyed {
		return r
	}
	table.rows[name] = nil
	s := state{}
	for i, v := range f.Inputs {
		s[v] = logic.Var(i).Term()
	}
	for i, key := range table.keys {
		s[f.Inputs[key]] = logic.Const(keys[i])
	}
	r, at := &row{keys: keys}, f.Entry
	for ; at != f.Exit && at >= 0; t.steps++ {
		var ok bool
		if at, ok = t.step(table, at, s); !ok || t.steps > mostSteps {
			return nil
		}
	}
	if at == f.Exit {
		r.outputs = s.values(f.Outputs)
	}
	table.rows[name], table.done = r, append(table.done, r)
	return r
}

type state map[logic.Var]logic.Term

func (s state) value(v logic.Var) (logic.Term, bool) {
	if value, known := s[v]; known {
		return value, true
	}
	return unknown, true
}

func (s state) values(variables []logic.Var) []logic.Term {
	values := make([]logic.Term, len(variables))
	for i, v := range variables {
		values[i], _ = s.value(v)
	}
	return values
}

// tame keeps a term from growing, and two unknown values from passing for the same.
func tame(t logic.Term) logic.Term {
	if _, small := t.Constant().Int64(); !small || lia.Size(t) > 16 || lia.Mentions(t, lia.IsLocal) {
		return unknown
	}
	return t
}

// step takes the only step on which the call can still return. Without one it leads to the location -1.
func (t *tabulator) step(own *table, at logic.Location, s state) (next logic.Location, ok bool) {
	if called, back := t.callAt(at); called >= 0 {
		return t.stepOver(own, called, back, s)
	}
	var guards []logic.Formula
	var updates []logic.Update
	next = -1
	for _, i := range t.program.Outgoing(at) {
		edge := &t.program.Transitions()[i]
		for j, local := range edge.Locals {
			if s[logic.LocalVar(j)] = logic.LocalVar(j).Term(); local.Role == logic.Defined {
				s[logic.LocalVar(j)] = local.Value.Substitute(s.value)
			}
		}
		if guard := edge.Guard.Substitute(s.value); !guard.IsFalse() && own.returns[edge.To] >= 0 {
			guards, next = append(guards, guard), edge.To
			for _, u := range edge.Updates {
				updates = append(updates, logic.Update{Var: u.Var, Value: tame(u.Value.Substitute(s.value))})
			}
		}
	}
	if len(guards) > 1 {
		t.addKeys(own, lia.Variables(lia.Cube(guards)))
		return next, false
	}
	for _, u := range updates {
		s[u.Var] = u.Value
	}
	return next, true
}

func (t *tabulator) stepOver(own *table, called int, back logic.Location, s state) (next logic.Location, ok bool) {
	f := t.program.Procedures()[called]
	inputs := s.values(f.Inputs)
	var keys []logic.Int
	for _, key := range t.tables[called].keys {
		if keys = append(keys, inputs[key].Constant()); !inputs[key].IsConstant() {
			t.addKeys(own, lia.Variables(inputs[key]))
			return back, false
		}
	}
	r := t.call(called, keys)
	if r == nil || r.outputs == nil {
		return -1, r != nil
	}
	for i, v := range f.Outputs {
		if s[v] = unknown; !lia.Mentions(r.outputs[i], lia.IsLocal) {
			s[v] = tame(r.outputs[i].Substitute(func(v logic.Var) (logic.Term, bool) { return inputs[v], true }))
		}
	}
	return back, true
}

func (t *tabulator) addKeys(own *table, inputs []logic.Var) {
	for _, v := range inputs {
		if i, known := slices.BinarySearch(own.keys, v); v >= 0 && !known {
			own.keys, t.rekeyed = slices.Insert(own.keys, i, v), true
		}
	}
}

// summary says that a call has one of the rows, or else other keys.
func (t *table) summary(inputs int) logic.Formula {
	slices.SortFunc(t.done, func(a, b *row) int { return slices.CompareFunc(a.keys, b.keys, logic.Int.Cmp) })
	var cases, covered []logic.Formula
	var run lia.Cube
	for i, r := range t.done {
		var atoms []logic.Formula
		for j, key := range t.keys {
			atoms = append(atoms, logic.Eq(key.Term(), logic.Const(r.keys[j])))
		}
		keys := lia.NewCube(atoms...)
		if longer, adjacent := lia.Union(run, keys); i > 0 && adjacent {
			run, covered[len(covered)-1] = longer, longer.Formula()
		} else {
			run, covered = keys, append(covered, keys.Formula())
		}
		for j, value := range r.outputs {
			if !lia.Mentions(value, lia.IsLocal) {
				atoms = append(atoms, logic.Eq(logic.Var(inputs+j).Term(), value))
			}
		}
		if r.outputs != nil {
			cases = append(cases, logic.And(atoms...))
		}
	}
	return logic.Or(append(cases, logic.Not(logic.Or(covered...)))...)
}
