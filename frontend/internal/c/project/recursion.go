// This file makes the call graph, and finds its cycles.

package project

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Recursion is a set of functions of which each may lead to a call of each.
type Recursion struct {
	Members []*Function
	// Heads are some of them, of which each cycle has one.
	Heads []*Function
}

// A Tangle is a recursion of very many functions with calls through pointers, as the core of an interpreter is.
// Without those calls it falls into the recursions of its members.
type Tangle struct {
	Size int
	// Gates are the members that may call one through a pointer, or that jump through a pointer to the code that does.
	Gates []*Function
}

func (f *Function) isGate() bool { return f.Tangle != nil && slices.Contains(f.Tangle.Gates, f) }

// LargestRecursion is how many functions a recursion through pointers may have without being a tangle.
const LargestRecursion = 32

func signature(result *llvm.Type, parameters []*llvm.Type) string {
	var text strings.Builder
	for _, t := range append([]*llvm.Type{result}, parameters...) {
		text.WriteString(strconv.Itoa(int(t.Kind)) + ":" + strconv.FormatInt(t.Size, 10) + " ")
	}
	return text.String()
}

// Targets returns the functions of the project that a call may call. Through a pointer those are the ones whose
// address is taken and whose type fits, since any other call is undefined.
func (p *Project) Targets(call *llvm.Instruction) []*Function {
	if f := p.Of(call); f != nil {
		return []*Function{f}
	}
	if call.Called() != nil || call.Callee().Kind == llvm.Assembly {
		return p.handedOver(call)
	}
	var types []*llvm.Type
	for _, v := range call.Arguments()[:call.Call.Fixed] {
		types = append(types, v.Type)
	}
	return p.pointed[signature(call.Type, types)]
}

// handedOver returns the functions that a call names for a function without a body to call, as for qsort.
func (p *Project) handedOver(call *llvm.Instruction) (callbacks []*Function) {
	for _, v := range call.Arguments() {
		if g := v.Global(); g != nil && p.functions[g.Function] != nil {
			callbacks = append(callbacks, p.functions[g.Function])
		}
	}
	return callbacks
}

func (p *Project) findCalls() {
	for _, f := range p.Functions {
		if f.Pointed {
			var types []*llvm.Type
			for _, parameter := range f.Parameters {
				types = append(types, parameter.Type)
			}
			p.pointed[signature(f.Result, types)] = append(p.pointed[signature(f.Result, types)], f)
		}
	}
	for _, f := range p.Functions {
		named, reached := map[*Function]bool{}, map[*Function]bool{}
		// The handlers of exceptions count too, though no jump leads to them.
		for _, b := range f.Blocks {
			for _, i := range b.Instructions {
				if i.Opcode != "call" {
					continue
				}
				for _, callee := range p.Targets(i) {
					if isNamed := p.Of(i) != nil; isNamed && !named[callee] {
						named[callee], f.direct, callee.Callers = true, append(f.direct, callee), append(callee.Callers, f)
					} else if !isNamed && !reached[callee] {
						reached[callee], f.through = true, append(f.through, callee)
					}
				}
			}
		}
	}
}

// NamedCallees returns the functions that f calls by name.
func (f *Function) NamedCallees() []*Function { return slices.Clip(f.direct) }

// Callees returns the functions that f may call.
func (f *Function) Callees() []*Function { return slices.Concat(f.direct, f.through) }

func (p *Project) findRecursions() {
	g := p.newCallGraph()
	for _, members := range g.cycles(func(c *context) []*context { return slices.Concat(c.direct, c.through) }) {
		within := map[*Function]bool{}
		for _, f := range members {
			within[f] = true
		}
		gates := slices.DeleteFunc(slices.Clone(members), func(f *Function) bool {
			return !f.Dispatches && !slices.ContainsFunc(f.through, func(callee *Function) bool { return within[callee] })
		})
		if tangle := (&Tangle{Size: len(members), Gates: gates}); len(members) > LargestRecursion && len(gates) > 0 {
			for _, f := range members {
				f.Tangle = tangle
			}
		}
	}
	for _, members := range g.cycles(func(c *context) []*context { return recursiveCallees(c.Function, c.direct, c.through) }) {
		r := &Recursion{Members: members, Heads: heads(members)}
		for _, f := range members {
			f.Recursion = r
		}
	}
}

// heads takes out the function with most calls to and from it, until no cycle is left.
func heads(members []*Function) (found []*Function) {
	in, out := map[*Function]int{}, map[*Function]int{}
	for _, f := range members {
		in[f] = 0
	}
	for _, f := range members {
		for _, callee := range f.recursiveCallees() {
			if _, isMember := in[callee]; isMember {
				in[callee]++
				out[f]++
			}
		}
	}
	head := slices.MaxFunc(members, func(f, g *Function) int { return in[f]*out[f] - in[g]*out[g] })
	for _, rest := range Cycles(slices.DeleteFunc(slices.Clone(members), func(f *Function) bool { return f == head }), (*Function).recursiveCallees) {
		found = append(found, heads(rest)...)
	}
	return append(found, head)
}

func (f *Function) recursiveCallees() []*Function { return recursiveCallees(f, f.direct, f.through) }

// recursiveCallees returns those that count for the Recursion of f.
func recursiveCallees[Callee *Function | *context](f *Function, direct, through []Callee) []Callee {
	if f.Tangle == nil {
		return slices.Concat(direct, through)
	}
	return direct
}
