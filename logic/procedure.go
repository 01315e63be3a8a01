package logic

import (
	"fmt"
	"slices"
)

// A Procedure marks the part of a program that stands for a recursive function.
//
// The graph has no stack, and is sound without this record: a call is an edge to Entry, and
// uncertain edges lead from Exit to wherever a call may return. The record allows a sharper
// reading, in which a call either enters and never returns, or is stepped over as a whole.
type Procedure struct {
	Name        string
	Entry, Exit Location
	// Inputs are the variables whose values at Entry decide what a call can do.
	Inputs []Var
	// Outputs are the variables that a call may change, as far as its caller can tell.
	Outputs []Var
	// MayStop is false if every call returns or runs for ever.
	MayStop bool
	// Calls are in the order of the edges out of Exit: each edge returns from one call.
	Calls []Call
}

// A Call is a place where a [Procedure] is called. The only edge out of From goes to the
// procedure's entry and changes nothing. The caller carries on at To.
type Call struct {
	From, To Location
}

// Procedures returns the recursive functions of p.
func (p *Program) Procedures() []Procedure { return p.draft.Procedures }

func (p *Program) checkProcedures() error {
	foreign := func(v Var) bool { return v < 0 || int(v) >= len(p.draft.Variables) }
	// A location makes one call or one return, since a stack could not tell which of two it was.
	taken := map[Location]bool{}
	claim := func(l Location) bool {
		isFree := p.has(l) && !taken[l]
		taken[l] = true
		return isFree
	}
	for _, f := range p.draft.Procedures {
		returnsFrom := func(edge int, c Call) bool {
			return claim(c.From) && p.justJumps(c.From, f.Entry) && p.draft.Transitions[edge].To == c.To && c.To != f.Entry
		}
		if !p.has(f.Entry) || !claim(f.Exit) || !slices.EqualFunc(p.outgoing[f.Exit], f.Calls, returnsFrom) ||
			slices.ContainsFunc(f.Inputs, foreign) || slices.ContainsFunc(f.Outputs, foreign) {
			return fmt.Errorf("the locations, variables or calls of procedure %s do not fit the graph", f.Name)
		}
	}
	return nil
}

func (p *Program) justJumps(from, to Location) bool {
	if len(p.outgoing[from]) != 1 {
		return false
	}
	t := &p.draft.Transitions[p.outgoing[from][0]]
	return t.To == to && t.Guard.IsTrue() && len(t.Updates) == 0
}
