// This file writes systems of constrained Horn clauses, in the format of the CHC competition.

package smtlib

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A HornSystem asks for predicates over the integers that make all its clauses true.
type HornSystem struct {
	Arities []int // of the predicates, which are numbered from 0
	Clauses []HornClause
}

// A HornClause says that, for all values of its variables, the body and the constraint together
// imply the head.
type HornClause struct {
	Body       []Application
	Constraint logic.Formula
	Head       *Application // nil stands for false
}

// An Application is a predicate with its arguments.
type Application struct {
	Predicate int
	Arguments []logic.Term
}

const predicatePrefix = "P"

func predicateName(predicate int) string { return predicatePrefix + strconv.Itoa(predicate) }

// Script writes s as a file that a Horn solver can run. The solver answers sat if the predicates
// exist, and unsat if the clauses derive false.
func (s HornSystem) Script() string { return "(set-logic HORN)\n" + s.Commands() + "(check-sat)\n" }

// Commands writes the declarations and assertions of [HornSystem.Script].
func (s HornSystem) Commands() string {
	var w writer
	for predicate, arity := range s.Arities {
		w.put("(declare-fun ", predicateName(predicate), " (", strings.TrimSpace(strings.Repeat("Int ", arity)), ") Bool)\n")
	}
	for _, clause := range s.Clauses {
		w.clause(clause)
	}
	return w.String()
}

func (w *writer) clause(c HornClause) {
	var variables []logic.Var
	collect := func(v logic.Var) { variables = append(variables, v) }
	c.Constraint.Visit(collect)
	applications := c.Body
	if c.Head != nil {
		applications = append(slices.Clip(applications), *c.Head)
	}
	for _, a := range applications {
		for _, argument := range a.Arguments {
			argument.Visit(collect)
		}
	}
	slices.Sort(variables)

	w.put("(assert ")
	gap, closing := "(forall (", ")\n"
	for _, v := range slices.Compact(variables) {
		w.put(gap, "(", v.String(), " Int)")
		gap = " "
	}
	if len(variables) > 0 {
		w.put(") ")
		closing = "))\n"
	}
	w.implication(c)
	w.put(closing)
}

func (w *writer) implication(c HornClause) {
	w.put("(=> ")
	if len(c.Body) == 0 {
		w.formula(c.Constraint)
	} else {
		w.put("(and ")
		for _, a := range c.Body {
			w.application(a)
			w.put(" ")
		}
		w.formula(c.Constraint)
		w.put(")")
	}
	w.put(" ")
	if c.Head == nil {
		w.put("false")
	} else {
		w.application(*c.Head)
	}
	w.put(")")
}

func (w *writer) application(a Application) {
	if len(a.Arguments) == 0 {
		w.put(predicateName(a.Predicate))
		return
	}
	w.put("(", predicateName(a.Predicate))
	for _, argument := range a.Arguments {
		w.put(" ")
		w.term(argument)
	}
	w.put(")")
}
