package logic

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
)

// A Position is a place in a source file. Lines and columns count from 1; 0 means unknown.
type Position struct {
	File         string
	Line, Column int
}

// String writes p as file:line:column, leaving out what is unknown.
func (p Position) String() string {
	text := p.File
	if p.Line > 0 {
		text += ":" + strconv.Itoa(p.Line)
		if p.Column > 0 {
			text += ":" + strconv.Itoa(p.Column)
		}
	}
	return text
}

// A Location is a point of control. A program's locations are numbered from 0.
type Location int32

// A Label says what the source calls a location, and where it is.
type Label struct {
	Name     string
	Position Position
}

// A Role says where a [Local] gets its value.
type Role uint8

const (
	// Chosen is real nondeterminism: every value that satisfies the guard gives a step.
	Chosen Role = iota
	// Defined is a name for Local.Value, so that a shared subterm is written once.
	Defined
	// Abstracted stands for a value that the model lacks, such as a heap read. Proofs and
	// counterexamples must both hold for every value that satisfies Local.Given.
	Abstracted
)

// A Local is a value that lives for one transition.
type Local struct {
	Role Role
	// Name is the source's name for the value or, if it is abstracted, a phrase such as "a heap read".
	Name     string
	Position Position
	// Value defines a Defined local, from the program's variables and earlier locals.
	Value Term
	// Given is true of an Abstracted local's real value in every state. It may mention the
	// program's variables, this local and earlier ones, and some value must always satisfy it.
	// The checker relies on it only where it finds such a value itself, which it does for bounds,
	// equations and divisibility. A map has no Given.
	Given Formula
	// IsMap says that the value is a map, not a number.
	IsMap bool
}

// An Update gives a variable a new value.
type Update struct {
	Var   Var
	Value Term
}

// A Transition is an edge of a program. Its guard and updates speak of the state before the step
// and of its locals, the i'th as LocalVar(i). All updates happen at once, and a variable without
// one keeps its value.
type Transition struct {
	From, To Location
	Locals   []Local
	Guard    Formula
	Updates  []Update // in order of variables, once NewProgram has seen them
	Position Position
	// Uncertain marks an edge that the real program may lack. Proofs must cover it, and
	// counterexamples may not take it.
	Uncertain bool
	// Sure is like the guard, but only counterexamples must meet it: elsewhere the edge is uncertain.
	Sure Formula
}

// Assigned returns the value that t gives v, or false if t leaves v alone.
func (t *Transition) Assigned(v Var) (Term, bool) {
	i, found := slices.BinarySearchFunc(t.Updates, v, func(u Update, v Var) int { return cmp.Compare(u.Var, v) })
	if !found {
		return Term{}, false
	}
	return t.Updates[i].Value, true
}

// A Name is the source's text for a value that is not just a variable, such as b->len.
type Name struct {
	Text  string
	Value Term // over the program's variables
}

// A Draft is the material for [NewProgram].
type Draft struct {
	File        string   // where the program came from
	Variables   []string // names, by Var
	Locations   []Label  // by Location
	Start       Location
	Transitions []Transition
	Procedures  []Procedure
	// Assumptions are sentences on what the front end took for granted.
	Assumptions []string
	// Maps lists the variables that are maps, not numbers.
	Maps []Var
	// Ends, if there are any, are the only locations where a run may stop. One that is stuck elsewhere
	// has met a false assumption, and no path quantifier ranges over it.
	Ends []Location
	// Names lets formulas and explanations speak of memory as the source does.
	Names []Name
	// Threads let properties and explanations speak of threads. No verdict depends on them.
	Threads []Thread
	// Legend may be nil.
	Legend *Legend
}

// A Program is a graph of locations whose edges carry guards and updates over unbounded integers.
// A run begins at the start location with arbitrary values.
type Program struct {
	draft    Draft
	origin   Origin
	outgoing [][]int
	isMap    []bool
}

// NewProgram takes the draft over, checks that it is well formed and returns it as a program.
func NewProgram(draft Draft) (*Program, error) {
	p := &Program{draft: draft, outgoing: make([][]int, len(draft.Locations))}
	if !p.has(draft.Start) {
		return nil, fmt.Errorf("start location %d does not exist", draft.Start)
	}
	if err := p.checkDeclarations(); err != nil {
		return nil, err
	}
	byVar := func(a, b Update) int { return cmp.Compare(a.Var, b.Var) }
	for i := range draft.Transitions {
		t := &draft.Transitions[i]
		if !slices.IsSortedFunc(t.Updates, byVar) {
			t.Updates = slices.SortedFunc(slices.Values(t.Updates), byVar)
		}
		if err := p.checkTransition(t); err != nil {
			return nil, fmt.Errorf("transition %d: %w", i, err)
		}
		p.outgoing[t.From] = append(p.outgoing[t.From], i)
	}
	if err := p.checkProcedures(); err != nil {
		return nil, err
	}
	return p, nil
}

// IsEmpty reports whether p is nil or the zero value, and so did not come from [NewProgram].
func (p *Program) IsEmpty() bool { return p == nil || len(p.draft.Locations) == 0 }

func (p *Program) has(l Location) bool { return l >= 0 && int(l) < len(p.draft.Locations) }

func (p *Program) checkDeclarations() (err error) {
	p.isMap = make([]bool, len(p.draft.Variables))
	inScope := func(v Var) {
		if v < 0 || int(v) >= len(p.isMap) {
			err = fmt.Errorf("variable %v does not exist", v)
		}
	}
	for _, v := range p.draft.Maps {
		if inScope(v); err != nil {
			return err
		}
		p.isMap[v] = true
	}
	for _, thread := range p.draft.Threads {
		inScope(thread.Position)
		for _, v := range slices.Concat(thread.Private, slices.Concat(thread.Live...), thread.Slots) {
			inScope(v)
		}
		thread.Served.Visit(inScope)
	}
	for _, name := range p.draft.Names {
		if name.Value.Visit(inScope); !Sorts(p.IsMap).IsNumber(name.Value) {
			return fmt.Errorf("%s is not a number", name.Text)
		}
	}
	if slices.ContainsFunc(p.draft.Ends, func(l Location) bool { return !p.has(l) }) {
		return errors.New("an end is not a location")
	}
	return err
}

func (p *Program) checkTransition(t *Transition) (err error) {
	if !p.has(t.From) || !p.has(t.To) {
		return fmt.Errorf("location %d or %d does not exist", t.From, t.To)
	}
	locals := 0
	inScope := func(v Var) {
		if v < Var(-locals) || int(v) >= len(p.draft.Variables) {
			err = fmt.Errorf("variable %v is not in scope", v)
		}
	}
	for _, local := range t.Locals {
		local.Value.Visit(inScope)
		locals++
		local.Given.Visit(inScope)
	}
	t.Guard.Visit(inScope)
	for i, u := range t.Updates {
		if u.Var < 0 || i > 0 && t.Updates[i-1].Var == u.Var {
			return fmt.Errorf("variable %v is local or updated twice", u.Var)
		}
		inScope(u.Var)
		u.Value.Visit(inScope)
	}
	if t.Sure.Visit(inScope); err == nil && !p.isWellSorted(t) {
		return errors.New("a map stands where a number belongs, or the other way round")
	}
	return err
}

func (p *Program) isWellSorted(t *Transition) bool {
	sorts := p.sorts(t)
	for i, local := range t.Locals {
		if !sorts.fits(LocalVar(i), local.Value) || !sorts.IsFormula(local.Given) || local.IsMap && !local.Given.IsTrue() {
			return false
		}
	}
	return sorts.IsFormula(t.Guard) && sorts.IsFormula(t.Sure) &&
		!slices.ContainsFunc(t.Updates, func(u Update) bool { return !sorts.fits(u.Var, u.Value) })
}

// IsMap reports whether v is one of the program's maps.
func (p *Program) IsMap(v Var) bool { return v >= 0 && int(v) < len(p.isMap) && p.isMap[v] }

// sorts says which of the variables and locals of one of p's transitions are maps.
func (p *Program) sorts(t *Transition) Sorts {
	return func(v Var) bool {
		if i, local := v.Local(); local {
			return t.Locals[i].IsMap
		}
		return p.IsMap(v)
	}
}

// Draft returns the material that p was made from. Its lists are copies, but what they hold is shared.
func (p *Program) Draft() Draft {
	d := p.draft
	d.Variables, d.Locations, d.Transitions = slices.Clone(d.Variables), slices.Clone(d.Locations), slices.Clone(d.Transitions)
	d.Procedures, d.Assumptions = slices.Clone(d.Procedures), slices.Clone(d.Assumptions)
	d.Maps, d.Ends, d.Names = slices.Clone(d.Maps), slices.Clone(d.Ends), slices.Clone(d.Names)
	d.Threads = slices.Clone(d.Threads)
	return d
}

// Maps returns the variables that are maps.
func (p *Program) Maps() []Var { return p.draft.Maps }

// Ends returns the locations where a run may stop, or nil if it may stop anywhere.
func (p *Program) Ends() []Location { return p.draft.Ends }

// Names returns the source's texts for values that are not just variables.
func (p *Program) Names() []Name { return p.draft.Names }

// File returns the name of the file that p came from.
func (p *Program) File() string { return p.draft.File }

// Variables returns the names of the variables, by Var.
func (p *Program) Variables() []string { return p.draft.Variables }

// Locations returns the labels of the locations, by Location.
func (p *Program) Locations() []Label { return p.draft.Locations }

// Start returns the location where runs begin. Edges may enter it.
func (p *Program) Start() Location { return p.draft.Start }

// Transitions returns the edges.
func (p *Program) Transitions() []Transition { return p.draft.Transitions }

// Outgoing returns the indices of the transitions that leave l.
func (p *Program) Outgoing(l Location) []int {
	if !p.has(l) {
		return nil
	}
	return p.outgoing[l]
}

// Assumptions returns what the front end took for granted, a sentence each.
func (p *Program) Assumptions() []string { return p.draft.Assumptions }

// Name returns the source's name for v, or its number if p has no such variable.
func (p *Program) Name(v Var) string {
	if p != nil && v >= 0 && int(v) < len(p.draft.Variables) {
		return p.draft.Variables[v]
	}
	return v.String()
}
