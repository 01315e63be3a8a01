// Package export writes programs as text in other formats.
package export

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/logic"
)

// CheckExact returns an error if p has something that the format cannot say. All formats but DOT
// have only real choices, and reading an unknown value as one would invent counterexamples.
func CheckExact(p *logic.Program, format string) error {
	refuse := func(position logic.Position, what string) error {
		return &source.Error{
			Position: cmp.Or(position, logic.Position{File: p.File()}),
			Message:  fmt.Sprintf("converting to %s would change the meaning: the format cannot express %s", format, what),
		}
	}
	for _, t := range p.Transitions() {
		for _, local := range t.Locals {
			if local.Role == logic.Abstracted {
				return refuse(cmp.Or(local.Position, t.Position), "the unknown value of "+local.Name)
			}
		}
		if t.Uncertain {
			return refuse(t.Position, "a step that the real program may lack")
		}
	}
	// The set-up edge prepares all memory, so a later one says more of the cause.
	for _, t := range slices.Backward(p.Transitions()) {
		if what := beyondArithmetic(t); what != "" {
			return refuse(t.Position, what)
		}
		if !t.Sure.IsTrue() {
			return refuse(t.Position, "a step that the real program may lack")
		}
	}
	return nil
}

// beyondArithmetic names something in t that is no arithmetic on integers, or is empty.
func beyondArithmetic(t logic.Transition) (what string) {
	var inspect func(logic.Operation) logic.Term
	inspect = func(o logic.Operation) logic.Term {
		switch o.Operator {
		case logic.Product, logic.Quotient, logic.Remainder, logic.Conditional:
			assemble.MapOperands(o, inspect)
		case logic.Read, logic.Write:
			what = "an access to memory"
		default:
			what = "an operation on bits"
		}
		return o.Left // any image will do
	}
	assemble.MapFormula(t.Guard, inspect)
	for _, local := range t.Locals {
		local.Value.MapOperations(inspect)
	}
	for _, u := range t.Updates {
		u.Value.MapOperations(inspect)
	}
	return what
}

// A text is output under construction.
type text struct{ strings.Builder }

func (t *text) line(parts ...string) {
	for _, part := range parts {
		t.WriteString(part)
	}
	t.WriteByte('\n')
}

// assumptions writes what the front end took for granted as comments.
func (t *text) assumptions(p *logic.Program, comment string) {
	for _, sentence := range p.Assumptions() {
		t.line(comment, " Assumption: ", oneLine(sentence))
	}
}

func oneLine(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s)
}

func locationNames(p *logic.Program) []string {
	names := make([]string, len(p.Locations()))
	for i, label := range p.Locations() {
		names[i] = label.Name
	}
	return names
}

func reserve(words string) *source.Names {
	var names source.Names
	for word := range strings.FieldsSeq(words) {
		names.Take(word)
	}
	return &names
}

// distinct makes names legal and distinct. Those that can stay as they are get the first pick.
func distinct(names []string, legal func(string) string, taken *source.Names) []string {
	result := make([]string, len(names))
	for i, name := range names {
		if legal(name) == name && !taken.Taken(name) {
			result[i] = taken.Take(name)
		}
	}
	for i, name := range names {
		if result[i] == "" {
			result[i] = taken.Take(legal(name))
		}
	}
	return result
}

// temporaries names the locals of one transition after another, and uses the same names again.
type temporaries struct {
	taken *source.Names
	names map[string][]string // by the name wished for
	used  map[string]int      // in the current transition
}

func newTemporaries(taken *source.Names) *temporaries {
	return &temporaries{taken, map[string][]string{}, map[string]int{}}
}

// next returns a name that is new to the transition. A local that is known by a phrase becomes tmp.
func (t *temporaries) next(name string) string {
	wish := "tmp"
	if name != "" && t2Name(name) == name {
		wish = name + "_new"
	}
	if t.used[wish]++; t.used[wish] > len(t.names[wish]) {
		t.names[wish] = append(t.names[wish], t.taken.Take(wish))
	}
	return t.names[wish][t.used[wish]-1]
}

// A scope names the variables of a program and the locals of one transition.
type scope struct {
	variables, locals []string
	temporaries       *temporaries
}

func newScope(variables []string, temporaries *temporaries, t logic.Transition) *scope {
	clear(temporaries.used)
	s := &scope{variables: variables, temporaries: temporaries}
	for _, local := range t.Locals {
		s.locals = append(s.locals, temporaries.next(local.Name))
	}
	return s
}

func (s *scope) name(v logic.Var) string {
	if i, isLocal := v.Local(); isLocal {
		return s.locals[i]
	} else if v >= logic.AnyObject {
		return v.String()
	}
	return s.variables[v]
}

// add returns a further local, which is written as the given text.
func (s *scope) add(written string) logic.Var {
	s.locals = append(s.locals, written)
	return logic.LocalVar(len(s.locals) - 1)
}

// characterise writes o with a further local, and returns that local and its constraint too.
func (s *scope) characterise(o logic.Operation) (logic.Term, logic.Var, logic.Formula) {
	v := s.add(s.temporaries.next(""))
	value, constraint := assemble.Characterise(o, v)
	return value, v, constraint
}

// relation returns the guard of t with an equation for each Defined local, so that all its locals
// can be read as existential.
func relation(t logic.Transition) logic.Formula {
	var conjuncts []logic.Formula
	for i, local := range t.Locals {
		if local.Role == logic.Defined {
			conjuncts = append(conjuncts, logic.Eq(logic.LocalVar(i).Term(), local.Value))
		}
	}
	return logic.And(append(conjuncts, t.Guard)...)
}
