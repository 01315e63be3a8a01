// This file puts calls into the graph: unfolded, as one operation, or as a step further into a recursion.

package sketch

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

func (g *graph) call(i *llvm.Instruction) *node {
	f, arguments, callee := g.frame, g.values(i.Arguments()), g.Of(i)
	if named := i.Called(); named != nil && strings.HasPrefix(named.Name, "llvm.expect.") && len(arguments) > 0 {
		return arguments[0]
	}
	n := &node{op: call, kind: i.Type, args: arguments, source: i, effect: g.Unseen(i), end: g.endOf(callee)}
	if callee != nil && n.end == nil && callee.Obstacle == "" && !callee.Variadic && !f.isWithin(callee) && g.size <= mostNodes &&
		(!g.subject.isRecursion() || callee.Recursion != g.subject.Function.Recursion) {
		if n.callee = f.calls.at(i); n.callee.isUnfolded || slices.Contains(g.between, callee) {
			return g.unfold(i, callee, arguments)
		}
	} else if slices.Contains(g.between, callee) {
		g.size += mostNodes // a call of the subject would be missed
	}
	release(arguments...)
	// A function without a body may do anything before it calls back.
	isHandedOver := callee == nil && i.Called() != nil
	if isHandedOver {
		g.add(n)
		g.noteEnd(n)
	}
	for _, root := range g.roots {
		if g.subject.isRecursion() && f.caller == nil && slices.Contains(g.Targets(i), root.Function) && (callee != nil || f.Tangle == nil) {
			if isHandedOver {
				arguments = nil
			}
			g.descend(root, arguments)
		}
	}
	if !isHandedOver {
		after := g.refills(n)
		g.addWithPromises(n)
		for _, add := range after {
			add()
		}
	}
	if callee != nil && !callee.MayReturn() {
		g.here = g.newBlock(g.here.loop)
	}
	return n
}

func (f *frame) isWithin(function *project.Function) bool {
	return f != nil && (f.Function == function || f.caller.isWithin(function))
}

// descend lets a run enter a function of the recursion, never to return, or else go on.
func (g *graph) descend(root *frame, arguments []*node) {
	fork := g.here
	g.here = g.newBlock(fork.loop)
	fork.lead(g.here)
	for n, parameter := range root.Parameters {
		g.write(root.inputs[n], g.argument(parameter, arguments, n), nil)
	}
	g.here.lead(root.blocks[root.Order[0]])
	g.here = g.newBlock(fork.loop)
	fork.lead(g.here)
}

func (g *graph) argument(parameter *llvm.Instruction, arguments []*node, n int) *node {
	if n < len(arguments) && arguments[n].kind.Equal(parameter.Type) {
		return arguments[n]
	}
	return g.unknown(nil, parameter.Type, arguments...)
}

func (g *graph) unfold(i *llvm.Instruction, callee *project.Function, arguments []*node) *node {
	caller := g.frame
	f := g.newFrame(callee, caller.calls.at(i), g.here.loop)
	f.exit, f.result = g.newBlock(f.around), &node{op: object, kind: i.Type, isJoin: true}
	for n, parameter := range f.Parameters {
		switch home := callee.Homes()[n]; {
		case parameter.Element != nil: // the callee has a copy, whose contents are lost here
			f.values[parameter] = g.add(&node{op: object, kind: parameter.Type, source: parameter})
		case home.IsFixed:
			f.bound[home.Local] = g.argument(parameter, arguments, n)
		default:
			f.values[parameter] = g.argument(parameter, arguments, n)
		}
	}
	g.here.lead(f.blocks[f.Order[0]])
	g.run(f)
	if g.frame, g.here = caller, f.exit; !i.Type.Equal(callee.Result) {
		if f.returned != nil {
			release(f.returned)
		}
		return g.unknown(i, i.Type)
	}
	if f.returned != nil {
		return f.returned
	}
	return g.read(f.result, i.Type, nil)
}
