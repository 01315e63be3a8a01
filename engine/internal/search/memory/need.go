package memory

// This file chooses the cells that get a variable. It goes backwards from the guards, as liveness does: a
// read that is needed after a step is, before it, the same read of the new values.
//
// Going round a loop would give ever new cells, s[i], s[i+1] and so on. So a cell that has been carried
// over a back edge is given up where its address moves, and gets an abstracted value there.

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/memory/bound"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A cell is the number of a read whose address depends on the state alone.
type cell int

// needs says which variables and cells a view keeps at each location.
type needs struct {
	*Model
	plan
	reads   []logic.Operation // by cell
	numbers map[string]cell
	at      []need
	images  map[crossing]logic.Term
	locals  []map[logic.Var]bool // those that matter, by transition
	returns map[logic.Location][]returning
	rank    []int
	queue   []demand
}

type need struct {
	variables bound.Set
	cells     map[cell]bool // whether it has been carried over a back edge
	movable   int           // how many of them have an address that is not fixed
}

// A crossing is a cell after a transition.
type crossing struct {
	transition int
	cell       cell
}

type returning struct {
	procedure *logic.Procedure
	call      logic.Call
}

// A demand is for a variable, or if that is negative for a cell.
type demand struct {
	at       logic.Location
	variable logic.Var
	cell     cell
}

const (
	mostFixed, mostMovable = 600, 24 // cells at one location
	largestCell            = 16
)

func newNeeds(m *Model, plan plan) *needs {
	p, transitions := m.program, plan.transitions
	n := &needs{Model: m, plan: plan, numbers: map[string]cell{}, at: make([]need, len(p.Locations())),
		images: map[crossing]logic.Term{}, locals: make([]map[logic.Var]bool, len(transitions)),
		returns: map[logic.Location][]returning{}, rank: make([]int, len(p.Locations()))}
	for l := range n.at {
		n.at[l] = need{variables: bound.NewSet(len(p.Variables())), cells: map[cell]bool{}}
	}
	for i, l := range m.analysis.Order {
		n.rank[l] = i
	}
	for i, f := range m.induction.Procedures {
		for _, call := range f.Calls {
			n.returns[call.To] = append(n.returns[call.To], returning{&m.induction.Procedures[i], call})
		}
	}
	for i, t := range transitions {
		if n.locals[i] = map[logic.Var]bool{}; n.isTaken(i) {
			n.formula(origin{t.From, i, admitAll}, logic.And(t.Guard, t.Sure))
		}
	}
	for _, f := range conditions(m.property) {
		for l := range logic.Location(len(n.at)) {
			n.formula(origin{l, noTransition, admitAll}, f)
		}
	}
	return n
}

// An origin says where a term is needed, whose locals it has, and which of its reads may become cells.
type origin struct {
	at         logic.Location
	transition int
	admission  admission
}

const noTransition = -1

type admission uint8

const (
	admitAll admission = iota
	admitCarried
	admitFixed
)

func (n *needs) formula(o origin, f logic.Formula) {
	f.Visit(func(v logic.Var) { n.variable(o, v) })
	ground.Reads(f, func(read logic.Operation) { n.read(o, read) })
}

func (n *needs) term(o origin, t logic.Term) {
	t.Visit(func(v logic.Var) { n.variable(o, v) })
	ground.TermReads(t, func(read logic.Operation) { n.read(o, read) })
}

func (n *needs) variable(o origin, v logic.Var) {
	switch i, local := v.Local(); {
	case local && !n.locals[o.transition][v]:
		n.locals[o.transition][v], o.admission = true, admitAll
		n.term(o, n.transitions[o.transition].Locals[i].Value)
		n.formula(o, n.transitions[o.transition].Locals[i].Given)
	case !local && v < logic.AnyObject && !n.program.IsMap(v) && n.at[o.at].variables.Add(v):
		n.queue = append(n.queue, demand{at: o.at, variable: v})
	}
}

// isForked reports whether an object is one of two, which would double the cases of every step that it passes.
func isForked(object logic.Term) bool {
	return slices.ContainsFunc(object.Operations(), func(o logic.Operation) bool { return o.Operator == logic.Conditional })
}

func isFixed(read logic.Operation) bool { return read.Left.IsConstant() && read.Right.IsConstant() }

func (n *needs) read(o origin, read logic.Operation) {
	t, here := read.Term(), &n.at[o.at]
	if lia.Mentions(t, lia.IsLocal) || lia.Size(t) > largestCell || isForked(read.Left) || o.admission == admitFixed && !isFixed(read) ||
		n.isLostAt(o.at, read) {
		return
	}
	key := smtlib.Term(t)
	c, known := n.numbers[key]
	if !known {
		c = cell(len(n.reads))
		n.numbers[key], n.reads = c, append(n.reads, read)
	}
	isCarried := o.admission != admitAll && !isFixed(read)
	switch wasCarried, has := here.cells[c]; {
	case has && (isCarried || !wasCarried):
		return
	case has:
	case isFixed(read) && len(here.cells) >= mostFixed || !isFixed(read) && here.movable >= mostMovable:
		return
	case !isFixed(read):
		here.movable++
	}
	here.cells[c], n.queue = isCarried, append(n.queue, demand{o.at, -1, c})
}

// isLostAt reports whether a call that returns to l may change a cell whose address means something else
// to the callee.
func (n *needs) isLostAt(l logic.Location, read logic.Operation) bool {
	return !isFixed(read) && slices.ContainsFunc(n.returns[l], func(r returning) bool { return r.changes(read.Term()) })
}

func (r returning) changes(t logic.Term) bool {
	return lia.Mentions(t, func(v logic.Var) bool { return slices.Contains(r.procedure.Outputs, v) })
}

func (n *needs) propagate(ctx context.Context) error {
	for ; len(n.queue) > 0; n.queue = n.queue[1:] {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		d := n.queue[0]
		subject, inherited := d.variable.Term(), admitAll
		if d.variable < 0 {
			if subject = n.reads[d.cell].Term(); n.at[d.at].cells[d.cell] {
				inherited = admitCarried
			}
		}
		for _, r := range n.returns[d.at] {
			if r.changes(subject) {
				n.term(origin{r.procedure.Exit, noTransition, admitAll}, subject)
			} else {
				n.term(origin{r.call.From, noTransition, inherited}, subject)
			}
		}
		for _, i := range n.incoming[d.at] {
			t := &n.transitions[i]
			o := origin{t.From, i, inherited}
			if d.variable >= 0 {
				n.term(o, subject.Substitute(t.Assigned))
				continue
			}
			if n.rank[t.To] <= n.rank[t.From] {
				o.admission = admitCarried
			}
			// With facts to pass knowledge from one loop to the next, a loop keeps just its own cells.
			leavesLoop := n.facts != nil && n.loops[t.From] >= 0 && n.loops[t.From] != n.loops[t.To]
			if leavesLoop || o.admission == admitCarried && moves(t, n.reads[d.cell]) {
				o.admission = admitFixed
			}
			n.term(o, n.image(i, d.cell))
		}
	}
	return nil
}

// moves reports whether t changes the address of a read by more than renaming its variables.
func moves(t *logic.Transition, read logic.Operation) bool {
	isComputed := func(v logic.Var) bool {
		value, assigned := t.Assigned(v)
		_, isVariable := value.Variable()
		return assigned && !isVariable && !value.IsConstant()
	}
	return lia.Mentions(read.Left, isComputed) || lia.Mentions(read.Right, isComputed)
}

// image returns the value that a cell has after a transition, in terms of the state before it.
func (n *needs) image(i int, c cell) logic.Term {
	t, read := &n.transitions[i], n.reads[c].Term()
	if !lia.Mentions(read, func(v logic.Var) bool { _, assigned := t.Assigned(v); return assigned }) {
		return read
	}
	if _, known := n.images[crossing{i, c}]; !known {
		n.images[crossing{i, c}], _ = n.analysis.Frames[i].Term(read.Substitute(t.Assigned))
	}
	return n.images[crossing{i, c}]
}

// cellsAt returns the cells that are kept at l, in order.
func (n *needs) cellsAt(l logic.Location) []cell { return slices.Sorted(maps.Keys(n.at[l].cells)) }

// kept returns the cell for a read, if it has a variable at l.
func (n *needs) kept(l logic.Location, read logic.Operation) (cell, bool) {
	c, known := n.numbers[smtlib.Term(read.Term())]
	_, has := n.at[l].cells[c]
	return c, known && has
}

// keeps reports whether all the variables and reads of t are kept at l.
func (n *needs) keeps(l logic.Location, t logic.Term) bool {
	all := !lia.Mentions(t, func(v logic.Var) bool { return v < logic.AnyObject && !n.program.IsMap(v) && !n.at[l].variables.Has(v) })
	ground.TermReads(t, func(read logic.Operation) { _, has := n.kept(l, read); all = all && has })
	return all
}
