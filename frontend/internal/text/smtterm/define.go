// This file expands the functions of define-fun. A call becomes a let of its arguments, so that each
// is evaluated once.

package smtterm

import (
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/smtlib"
)

// maxExpanded bounds the symbols of all expansions, since n definitions can stand for 2^n.
const maxExpanded = 2_000_000

type definition struct {
	parameters, sort, body smtlib.Node
	expanding              bool
}

// Define records (define-fun name parameters sort body). Only a call looks at the parts, so a
// definition that is never called may use any sort.
func (r *Reader) Define(n smtlib.Node) {
	name := n.Items[1]
	switch {
	case name.Kind != smtlib.Symbol:
		r.Failf(name, "expected the name of a function")
	case r.IsDefined(name.Text):
		r.Failf(n, "%s is defined twice", source.Quote(name.Text))
	}
	r.definitions[name.Text] = &definition{parameters: n.Items[2], sort: n.Items[3], body: n.Items[4]}
	r.Foreign[name.Text] = true
}

// IsDefined reports whether [Reader.Define] has seen the name.
func (r *Reader) IsDefined(name string) bool { return r.definitions[name] != nil }

// expand lowers a call, which is a bare name if it has no arguments.
func (r *Reader) expand(call smtlib.Node, name string, arguments []smtlib.Node) *syntax.Node {
	d := r.definitions[name]
	parameters := r.Variables(d.parameters)
	switch {
	case d.expanding:
		r.Failf(call, "%s calls itself, which define-fun does not allow", source.Quote(name))
	case len(arguments) != len(parameters):
		r.Failf(call, "%s has %d operands but takes %d", source.Quote(name), len(arguments), len(parameters))
	}
	if r.Failed() {
		return nil
	}
	let, scope := syntax.New(syntax.Let, call.Offset), map[string]*Variable{}
	for i, v := range parameters {
		v.value = binding(v.Name, r.lower(arguments[i], v.Sort))
		let.Args, scope[v.Name] = append(let.Args, v.value), v
	}
	// The body sees its parameters and nothing of the caller's.
	outer, implicit := r.Scope, r.Implicit
	r.Scope, r.Implicit, d.expanding = scope, nil, true
	r.calls++
	body := r.lower(d.body, r.Sort(d.sort))
	r.calls--
	r.Scope, r.Implicit, d.expanding = outer, implicit, false
	let.Args, let.Boolean = append(let.Args, body), body.Boolean
	return let
}

// afford counts a node that is about to be lowered against the limits that the file's own size and
// nesting no longer ensure once calls are expanded.
func (r *Reader) afford(n smtlib.Node) {
	if r.calls == 0 {
		return
	}
	if r.expanded++; r.expanded > maxExpanded {
		r.Failf(n, "written out, the calls of defined functions have more than %d symbols, which is the limit", maxExpanded)
	}
	if r.depth > source.MaxNesting {
		r.Failf(n, "with the calls of defined functions written out, this is nested more than %d deep, which is the limit", source.MaxNesting)
	}
}
