package question

// This file asks whether some terms make a transition invariant that is disjunctively well founded
// (Podelski and Rybalchenko, LICS 2004).

import (
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// Ramsey asks for a path of q's program from a location back to it, on which none of the terms falls.
// The path must take a step, keep clear of the avoided locations, and respond to each of q's pairs
// that it requests.
//
// The new program has the locations of the old, and then a start that stands for the given location,
// and a target. After the old variables it has one for each term, which keeps its value from the
// start; and then two for each pair, which are 1 once its request, its response has been met.
func Ramsey(q *Question, at logic.Location, terms []logic.Term, avoided []logic.Location) (*Question, error) {
	p := q.Program
	if err := checkLocation(p, at); err != nil {
		return nil, err
	}
	first := logic.Var(len(p.Variables()))
	var snapshot []logic.Update
	stray := false
	for i, t := range terms {
		t.Visit(func(v logic.Var) { stray = stray || v < 0 || v >= first })
		stray = stray || !logic.Sorts(p.IsMap).IsNumber(t)
		snapshot = append(snapshot, logic.Update{Var: first + logic.Var(i), Value: t})
	}
	if stray {
		return nil, errors.New("a term mentions something other than the program's variables")
	}
	start, target := logic.Location(len(p.Locations())), logic.Location(len(p.Locations())+1)
	draft := logic.Draft{
		File: p.File(), Start: start, Maps: p.Maps(),
		Variables:   slices.Concat(p.Variables(), slices.Repeat([]string{"(snapshot)"}, len(terms)+2*len(q.Pairs))),
		Locations:   slices.Concat(p.Locations(), []logic.Label{p.Locations()[at], {Name: "(no term fell)"}}),
		Transitions: []logic.Transition{{From: at, To: target, Guard: NoneFell(q, terms)}},
	}
	for _, t := range cyclesThrough(p, at, avoided) {
		var began, goesOn []logic.Update
		for i, pair := range q.Pairs {
			response := pair.Response(t.From)
			for j, met := range []logic.Formula{logic.And(pair.Request(t.From), logic.Not(response)), response} {
				flag := first + logic.Var(len(terms)+2*i+j)
				began = append(began, logic.Update{Var: flag, Value: logic.If(met, logic.Num(1), logic.Term{})})
				goesOn = append(goesOn, logic.Update{Var: flag, Value: logic.If(met, logic.Num(1), flag.Term())})
			}
		}
		if t.From == at {
			opening := t
			opening.From, opening.Updates = start, slices.Concat(t.Updates, snapshot, began)
			draft.Transitions = append(draft.Transitions, opening)
		}
		t.Updates = slices.Concat(t.Updates, goesOn)
		draft.Transitions = append(draft.Transitions, t)
	}
	monitored, err := logic.NewProgram(draft)
	if err != nil {
		return nil, err
	}
	asked := Reachability(monitored, target)
	asked.Origin = func(l logic.Location) logic.Location {
		switch {
		case q.Origin == nil || l == target:
			return Nowhere
		case l == start:
			l = at
		}
		return q.Origin(l)
	}
	return asked, nil
}

// NoneFell is the condition under which a run of [Ramsey]'s program goes from the location to the target.
func NoneFell(q *Question, terms []logic.Term) logic.Formula {
	first := logic.Var(len(q.Program.Variables()))
	var conjuncts []logic.Formula
	for i, t := range terms {
		before := (first + logic.Var(i)).Term()
		conjuncts = append(conjuncts, logic.Or(logic.Lt(before, logic.Term{}), logic.Ge(t, before)))
	}
	for i := range q.Pairs {
		requested := first + logic.Var(len(terms)+2*i)
		conjuncts = append(conjuncts, logic.Le(requested.Term(), (requested+1).Term()))
	}
	return logic.And(conjuncts...)
}

// cyclesThrough returns the transitions that lie on a cycle through the location that keeps clear of
// the avoided ones.
func cyclesThrough(p *logic.Program, at logic.Location, avoided []logic.Location) []logic.Transition {
	closed := make([]bool, len(p.Locations()))
	for _, l := range avoided {
		closed[l] = true
	}
	edges := make(digraph.Graph, len(p.Locations()))
	for _, t := range p.Transitions() {
		if !closed[t.From] {
			edges.Add(int(t.From), int(t.To))
		}
	}
	component, _ := edges.Components()
	var kept []logic.Transition
	for _, t := range p.Transitions() {
		if !closed[t.From] && component[t.From] == component[at] && component[t.To] == component[at] {
			kept = append(kept, t)
		}
	}
	return kept
}
