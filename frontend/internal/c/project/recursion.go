// This file makes the call graph, and shares its cycles out among the functions that answer for them.

package project

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Recursion is a set of functions of which each may lead to a call of each.
type Recursion struct{ Members []*Function }

// A Tangle is a recursion of very many functions, as the core of an interpreter is. Its hubs answer for the
// cycles through them, and nothing is proved of those. Without the hubs it falls into small recursions.
type Tangle struct {
	Size int
	Hubs []*Function
}

// IsHub reports whether f answers for the cycles of a tangle.
func (f *Function) IsHub() bool { return f.Tangle != nil && slices.Contains(f.Tangle.Hubs, f) }

// largestRecursion is how many functions make a recursion a tangle, unless one file has them all.
const largestRecursion = 32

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
	if call.Callee().Global() != nil || call.Callee().Kind == llvm.Assembly {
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

// Callees returns the functions that f may call.
func (f *Function) Callees() []*Function { return slices.Concat(f.direct, f.through) }

func (p *Project) findRecursions() {
	for _, members := range Cycles(p.Functions, (*Function).Callees) {
		if len(members) <= largestRecursion {
			settle(members)
			continue
		}
		tangle := &Tangle{Size: len(members)}
		if tangle.cut(members); len(tangle.Hubs) > 0 {
			for _, f := range members {
				f.Tangle = tangle
			}
		}
	}
}

func settle(members []*Function) {
	r := &Recursion{members}
	for _, f := range members {
		f.Recursion = r
	}
}

// cut makes hubs until each cycle that is left is of calls by name within one file.
func (t *Tangle) cut(members []*Function) {
	within := map[*Function]bool{}
	for _, f := range members {
		within[f] = true
	}
	in, out, isLocal := map[*Function]int{}, map[*Function]int{}, true
	var hubs []*Function
	for _, f := range members {
		for _, callee := range f.direct {
			if within[callee] {
				in[callee]++
				out[f]++
				isLocal = isLocal && callee.Unit == f.Unit
			}
		}
		if slices.ContainsFunc(f.through, func(callee *Function) bool { return within[callee] }) {
			hubs = append(hubs, f)
		}
	}
	if hubs == nil && isLocal {
		settle(members)
		return
	}
	if hubs == nil {
		hubs = []*Function{slices.MaxFunc(members, func(f, g *Function) int { return in[f]*out[f] - in[g]*out[g] })}
	}
	t.Hubs = append(t.Hubs, hubs...)
	for _, rest := range Cycles(slices.DeleteFunc(slices.Clone(members), func(f *Function) bool { return slices.Contains(hubs, f) }), (*Function).Callees) {
		t.cut(rest)
	}
}
