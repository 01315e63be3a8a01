// Package machine executes programs, with an exact call stack.
//
// A value that is not known is a term over symbols, so one state of the machine stands for many of the
// program: one for each valuation of the symbols that satisfies their facts and the state's path. The
// program's own variables serve as the symbols for values that a state begins with, and all others are
// negative. Where a value would cost too much to work out it becomes a new symbol, which only adds states.
//
// The checker runs certificates on it, so this package is trusted and holds no search.
package machine

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// ErrTooLarge says that an execution needs more memory than the machine allows itself.
var ErrTooLarge = errors.New("the execution needs too much memory")

const (
	mostSymbols = 1 << 21
	mostSaved   = 1 << 23 // values on the stack
)

// A Machine executes one program. It is for one goroutine at a time.
type Machine struct {
	Program *logic.Program
	// Watch, if not nil, is told of each read of a map that is a variable of the program.
	Watch func(table logic.Var, object, offset Value)

	symbols []Symbol
	known   *trie[interval] // the bounds of the state that is being worked on
	effort  int             // spent on the current read
	calls   map[logic.Location]*call
	givens  map[*logic.Local]logic.Formula
	isExit  []bool
	updated []Value // room for the values of a transition's updates
}

// A State is a location, a value for each variable, and a stack.
type State struct {
	Location logic.Location
	Values   []Value
	Path     *Path
	stack    *frame
}

// A Path is the conditions on symbols under which a state is reached, the newest first.
type Path struct {
	Condition logic.Formula
	Before    *Path
	known     *trie[interval] // what all the conditions say of single symbols
	count     int             // of the conditions
}

func (p *Path) length() int {
	if p == nil {
		return 0
	}
	return p.count
}

// New returns a machine for p.
func New(p *logic.Program) *Machine {
	m := &Machine{Program: p, givens: map[*logic.Local]logic.Formula{}}
	m.findCalls()
	return m
}

// Another returns a machine for the same program that has no symbols yet. It costs less than [New].
func (m *Machine) Another() *Machine {
	return &Machine{Program: m.Program, calls: m.calls, isExit: m.isExit, givens: map[*logic.Local]logic.Formula{}}
}

// Unknown returns the state that stands for all at the location. It cannot return from a call that it has not made.
func (m *Machine) Unknown(l logic.Location) *State {
	s := &State{Location: l, Values: make([]Value, len(m.Program.Variables()))}
	for v := range logic.Var(len(s.Values)) {
		s.Values[v] = symbolic(v, m.Program.IsMap(v))
	}
	return s
}

// Start returns the state at the start location with these values. A map has its number in every cell.
func (m *Machine) Start(values logic.Valuation) *State {
	s := &State{Location: m.Program.Start(), Values: make([]Value, len(m.Program.Variables()))}
	for v := range logic.Var(len(s.Values)) {
		s.Values[v] = Number(values[v])
	}
	return s
}

// Where returns the state that stands for all at the location that satisfy f. A variable, and then a cell, that
// an equation of f determines is given that value, which changes no state that satisfies f.
func (m *Machine) Where(l logic.Location, f logic.Formula) *State {
	s := m.Unknown(l)
	solved := func(t, subject logic.Term, k logic.Int) Value { return m.Value(s, subject.AddScaled(t, k.Neg())) }
	for _, c := range f.Conjuncts() {
		if t := c.Term(); c.Kind() == logic.Zero && len(t.Operations()) == 0 {
			if last := t.Monomials()[len(t.Monomials())-1]; last.Coefficient.Abs().Is(1) {
				s.Values[last.Var] = solved(t, last.Var.Term(), last.Coefficient)
			}
		}
	}
	for _, c := range f.Conjuncts() {
		if t := c.Term(); c.Kind() == logic.Zero && len(t.Operations()) == 1 {
			if o := t.Operations()[0]; o.Operator == logic.Read && o.Coefficient.Abs().Is(1) {
				v, _ := o.Map().Variable()
				s.Values[v] = m.store(s.Values[v], m.Value(s, o.Left), m.Value(s, o.Right), solved(t, o.Term(), o.Coefficient))
			}
		}
	}
	m.Assume(s, m.Holds(s, f))
	return s
}

// Clone returns a state that can go its own way.
func (s *State) Clone() *State {
	return &State{s.Location, slices.Clone(s.Values), s.Path, s.stack}
}

// Assume narrows s to where a condition on symbols holds.
func (m *Machine) Assume(s *State, condition logic.Formula) {
	if !condition.IsTrue() {
		s.Path = &Path{condition, s.Path, m.learn(m.scope(s).known, condition), s.Path.length() + 1}
	}
}

// scope begins work on s. What comes of that may rest on the path of s, and so serves only s and its successors.
func (m *Machine) scope(s *State) *scope {
	if m.known = nil; s.Path != nil {
		m.known = s.Path.known
	}
	return &scope{Machine: m, values: s.Values}
}

// Holds returns the condition on symbols under which a formula over the program's variables holds in s.
func (m *Machine) Holds(s *State, f logic.Formula) logic.Formula {
	return m.scope(s).formula(f)
}

// Value returns what a term over the program's variables is in s.
func (m *Machine) Value(s *State, t logic.Term) Value {
	return m.scope(s).value(t)
}

// Cell returns what a map has at an address that is given by terms over symbols, whatever the path.
func (m *Machine) Cell(table Value, object, offset logic.Term) Value {
	known := m.known
	defer func() { m.known = known }()
	m.known, m.effort = nil, 0
	return m.read(table, valueOf(object), valueOf(offset))
}

// An Attempt is a transition whose locals have their values in some state.
type Attempt struct {
	Transition int
	// Guard says where a run may take it, and Real where a run of the real program is sure to be able to.
	Guard, Real logic.Formula
	locals      []Value
}

// A Chooser gives the value of a transition's nth Chosen local.
type Chooser func(n int, local *logic.Local) Value

// Any is the Chooser that leaves every choice open.
func (m *Machine) Any(_ int, local *logic.Local) Value { return m.declare(Symbol{Local: local}) }

// Try evaluates the locals and the guard of one of [Machine.Edges].
func (m *Machine) Try(s *State, transition int, choose Chooser) Attempt {
	if m.isExit[s.Location] {
		return Attempt{Transition: transition}
	}
	t := &m.Program.Transitions()[transition]
	in := m.scope(s)
	in.locals = make([]Value, len(t.Locals))
	chosen := 0
	for i := range t.Locals {
		switch local := &t.Locals[i]; local.Role {
		case logic.Chosen:
			in.locals[i] = choose(chosen, local)
			chosen++
		case logic.Defined:
			in.locals[i] = in.value(local.Value)
		case logic.Abstracted:
			symbol := len(m.symbols)
			in.locals[i] = m.declare(Symbol{Local: local})
			given := in.formula(m.granted(local, i))
			m.symbols[symbol].Fact = given
			m.symbols[symbol].bounds = m.boundsOf(m.learn(nil, given), logic.LocalVar(symbol))
		}
	}
	a := Attempt{Transition: transition, Guard: in.formula(t.Guard), Real: logic.False(), locals: in.locals}
	if !t.Uncertain && !a.Guard.IsFalse() {
		if a.Real = a.Guard; !t.Sure.IsTrue() {
			a.Real = logic.And(a.Guard, in.formula(t.Sure))
		}
	}
	return a
}

func (m *Machine) granted(local *logic.Local, i int) logic.Formula {
	if _, known := m.givens[local]; !known {
		m.givens[local] = ground.Granted(logic.LocalVar(i), local.Given)
	}
	return m.givens[local]
}

// Take moves s along an attempt that was made in it. It leaves the guard to the caller.
func (m *Machine) Take(s *State, a Attempt) error {
	t := &m.Program.Transitions()[a.Transition]
	switch c := m.calls[s.Location]; {
	case m.isExit[s.Location]:
		s.pop()
	case c != nil:
		s.push(c)
	default:
		in := m.scope(s)
		in.locals, m.updated = a.locals, m.updated[:0]
		for i := range t.Updates {
			m.updated = append(m.updated, in.value(t.Updates[i].Value))
		}
		for i, value := range m.updated {
			s.Values[t.Updates[i].Var] = value
		}
	}
	if s.Location = t.To; len(m.symbols) > mostSymbols || s.stack != nil && s.stack.size > mostSaved {
		return ErrTooLarge
	}
	return nil
}
