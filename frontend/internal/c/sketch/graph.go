// This file unfolds functions into one graph of simple operations on integers and pointers.

package sketch

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

type operator uint8

const (
	constant  operator = iota
	arbitrary          // any value of its type
	object             // the address of a local or a global
	address            // the first argument, plus the number, plus the others times their scales
	compute            // what the source instruction makes of the arguments
	load
	store   // to the first argument, of the second
	smear   // writes some bytes at or after its argument
	call    // one that is not unfolded
	past    // a pointer to its argument's object, at or after that
	promise // a summary is true of the arguments: a value, what it is compared with, and its premises
	premise // whether its argument passes a test
)

// A node is an operation. One without a block has the same value throughout.
type node struct {
	op     operator
	kind   *llvm.Type
	args   []*node
	source *llvm.Instruction
	frame  *frame
	block  *block
	index  int

	number logic.Int
	scales []int64
	member project.Member // of an access
	effect project.Effect // of a call
	callee *calls         // of a call that could be unfolded

	end      *int64   // of an item of input, the value that marks the end
	summary  *Summary // of a promise
	test     test     // of a premise
	promises []*node  // of a call
	isGhost  bool     // of an access: the source does not make it, so it need not be valid

	global    *llvm.Global
	escapes   bool // of an object: pointers that are not computed from this node may point into it
	isJoin    bool // of an object: it stands for a phi node or a result
	place     *place
	names     []place // of a pointer
	described *expression
}

type block struct {
	nodes          []*node
	next, previous []*block
	// test decides among next, as in the source's branch. Without one a run may go to any.
	test   *node
	branch *llvm.Instruction
	frame  *frame
	loop   *loop // the innermost
	isHead bool
}

type loop struct {
	outer     *loop
	isSubject bool
	heads     []*block // a recursion may have several
}

// calls is the tree of the calls that are unfolded.
type calls struct {
	isUnfolded bool
	within     map[*llvm.Instruction]*calls
}

func (c *calls) at(i *llvm.Instruction) *calls {
	if c.within == nil {
		c.within = map[*llvm.Instruction]*calls{}
	}
	if c.within[i] == nil {
		c.within[i] = &calls{}
	}
	return c.within[i]
}

type frame struct {
	*project.Function
	caller *frame
	calls  *calls
	around *loop
	values map[*llvm.Instruction]*node
	// bound has the value of each local that holds a parameter and is never written again.
	bound map[*llvm.Instruction]*node
	// inputs hold the arguments, if the frame is a root.
	inputs []*node
	blocks map[*llvm.Block]*block
	loops  map[*project.Loop]*loop
	exit   *block
	result *node
	// returned is the value itself, if the function is a single block.
	returned *node
}

// A plan says what goes into a graph. It grows from one round to the next.
type plan struct {
	*project.Project
	subject  Subject
	view     View
	between  []*project.Function
	unfolded *calls
	counter  *counter
	relied   []*Summary
	restored map[writeOf][]*Summary
}

type graph struct {
	*plan
	start   *block
	blocks  []*block
	loops   []*loop
	roots   []*frame
	globals map[*llvm.Global]*node
	size    int
	claim   *node // the promise of a subject that is a summary

	frame *frame
	here  *block
}

func newGraph(p *plan, root *project.Function) (*graph, error) {
	g := &graph{plan: p, globals: map[*llvm.Global]*node{}}
	g.start = g.newBlock(nil)
	members, around := []*project.Function{root}, (*loop)(nil)
	if p.subject.Loop == nil {
		around = &loop{isSubject: true}
		g.loops = append(g.loops, around)
	}
	if p.subject.isRecursion() {
		members = root.Recursion.Members
		if err := Obstacle(root.Recursion); err != nil {
			return nil, err
		}
	} else if root.Obstacle != "" {
		return nil, fmt.Errorf("%s is not modelled", root.Obstacle)
	}
	inputs := map[role]*node{}
	for _, member := range members {
		f := g.newFrame(member, p.unfolded, around)
		f.takeInputs(inputs)
		g.roots = append(g.roots, f)
		// An endless recursion comes to a head, so it may as well begin there.
		if entry := f.blocks[f.Order[0]]; !p.subject.isRecursion() {
			g.start.lead(entry)
		} else if slices.Contains(root.Recursion.Heads, member) {
			entry.isHead, around.heads = true, append(around.heads, entry)
			g.start.lead(entry)
		}
	}
	for _, f := range g.roots {
		g.frame, g.here = f, f.blocks[f.Order[0]]
		for n, parameter := range f.Parameters {
			if local := f.Homes()[n].Local; parameter.Element != nil {
				f.values[parameter] = g.add(&node{op: object, kind: parameter.Type, source: parameter})
			} else if local != nil {
				f.values[local] = f.inputs[n]
			} else {
				f.values[parameter] = g.read(f.inputs[n], parameter.Type, nil)
			}
		}
		if p.subject.Summary != nil {
			g.runForSummary(f)
		} else {
			g.run(f)
		}
	}
	if g.size > mostNodes {
		return nil, ErrTooLarge
	}
	return g, nil
}

// Obstacle says why a recursion can have no sketch, or returns nil.
func Obstacle(r *project.Recursion) error {
	for _, f := range r.Members {
		if f.Obstacle != "" || len(f.Handlers) > 0 {
			return fmt.Errorf("it is in a recursion with %s, which has %s", f.SourceName, cmp.Or(f.Obstacle, "a handler for exceptions"))
		}
	}
	return nil
}

// A role is that of the n'th parameter of some type.
type role struct {
	kind    llvm.TypeKind
	bits, n int
	size    int64
	pointee string
}

// takeInputs lets the functions of a recursion share a variable for each role, so that what is handed on has one
// name. They can, since a run of the sketch never comes back from one of them to another.
func (f *frame) takeInputs(shared map[role]*node) {
	for n, parameter := range f.Parameters {
		local, r := f.Homes()[n].Local, role{kind: parameter.Type.Kind, bits: parameter.Type.Bits, size: parameter.Type.Size}
		if local != nil {
			if pointee := accessed(local.Result(), parameter.Type, 0).element(); pointee != nil {
				r.pointee = pointee.Name
			}
		}
		for shared[r] != nil && slices.Contains(f.inputs, shared[r]) {
			r.n++
		}
		if shared[r] == nil {
			shared[r] = &node{op: object, kind: parameter.Type, source: local}
		}
		f.inputs = append(f.inputs, shared[r])
	}
}

func (b *block) lead(to *block) { b.next, to.previous = append(b.next, to), append(to.previous, b) }

func (g *graph) newBlock(within *loop) *block {
	g.blocks = append(g.blocks, &block{frame: g.frame, loop: within})
	return g.blocks[len(g.blocks)-1]
}

func (g *graph) newFrame(function *project.Function, unfold *calls, around *loop) *frame {
	f := &frame{Function: function, caller: g.frame, calls: unfold, around: around, values: map[*llvm.Instruction]*node{},
		bound: map[*llvm.Instruction]*node{}, blocks: map[*llvm.Block]*block{}, loops: map[*project.Loop]*loop{nil: around}}
	for _, l := range f.Loops {
		f.loops[l] = &loop{outer: f.loops[l.Outer], isSubject: l == g.subject.Loop}
		g.loops = append(g.loops, f.loops[l])
	}
	for _, b := range f.Order {
		f.blocks[b] = g.newBlock(f.loops[f.Innermost(b)])
		f.blocks[b].frame = f
	}
	for _, l := range f.Loops {
		f.blocks[l.Head].isHead, f.loops[l].heads = true, []*block{f.blocks[l.Head]}
	}
	g.size += f.Size
	return f
}

func (g *graph) add(n *node) *node {
	n.frame, n.block, n.index = g.frame, g.here, len(g.here.nodes)
	g.here.nodes = append(g.here.nodes, n)
	return n
}

func (g *graph) run(f *frame) {
	for _, b := range f.Order {
		g.frame, g.here = f, f.blocks[b]
		for _, i := range b.Instructions[:len(b.Instructions)-1] {
			if n := g.instruction(i); n != nil {
				f.values[i] = n
			}
		}
		g.leave(b)
	}
}

func (g *graph) leave(b *llvm.Block) {
	f, end := g.frame, b.Terminator()
	switch {
	case end.Opcode != "ret" || len(end.Operands) == 0 || f.exit == nil:
	case f.caller != nil && len(f.Order) == 1: // so that an address stays one of its object
		f.returned = g.value(end.Operands[0])
	default:
		g.write(f.result, g.value(end.Operands[0]), nil)
	}
	if end.Opcode == "ret" && f.exit != nil {
		g.here.lead(f.exit)
	}
	for _, to := range end.Targets {
		for _, phi := range to.Instructions {
			if n := slices.Index(phi.Targets, b); phi.Opcode == "phi" && n >= 0 {
				g.write(g.join(phi), g.value(phi.Operands[n]), nil)
			}
		}
		g.here.lead(f.blocks[to])
	}
	if len(end.Targets) > 1 {
		g.here.test, g.here.branch = g.value(end.Operands[0]), end
	}
}

// join returns the local that stands for a phi node.
func (g *graph) join(phi *llvm.Instruction) *node {
	if g.frame.bound[phi] == nil {
		g.frame.bound[phi] = &node{op: object, kind: phi.Type, isJoin: true}
	}
	return g.frame.bound[phi]
}

// origin returns what an address is computed from.
func (n *node) origin() *node {
	for n.op == address {
		n = n.args[0]
	}
	return n
}

// release notes that the values go where they are not followed.
func release(values ...*node) {
	for _, v := range values {
		v.origin().escapes = true
	}
}

func (g *graph) unknown(i *llvm.Instruction, kind *llvm.Type, operands ...*node) *node {
	release(operands...)
	return g.add(&node{op: arbitrary, kind: kind, source: i})
}

func (g *graph) read(from *node, kind *llvm.Type, i *llvm.Instruction) *node {
	if !kind.IsScalar() {
		return g.unknown(i, kind)
	}
	n := g.add(&node{op: load, kind: kind, args: []*node{from}, source: i})
	if i != nil {
		n.member = project.MemberAt(i.Operands[0], kind.Bytes())
	}
	return n
}

func (g *graph) write(to, value *node, i *llvm.Instruction) {
	release(value)
	n := g.add(&node{op: store, kind: value.kind, args: []*node{to, value}, source: i})
	if i != nil {
		_, n.member, _ = g.Written(i)
	}
	if !value.kind.IsScalar() {
		n.op, n.args, n.number = smear, n.args[:1], logic.NewInt(value.kind.Bytes())
	}
}

func (g *graph) values(operands []llvm.Value) (nodes []*node) {
	for _, v := range operands {
		nodes = append(nodes, g.value(v))
	}
	return nodes
}

func (g *graph) value(v llvm.Value) *node {
	switch global := v.Global(); {
	case v.Kind == llvm.Register && g.frame.values[v.Instruction] != nil:
		return g.frame.values[v.Instruction]
	case v.Kind == llvm.Number && v.Type.IsScalar():
		return &node{op: constant, kind: v.Type, number: v.Int}
	case global != nil && !global.MayBeAbsent:
		if g.globals[global] == nil {
			g.globals[global] = &node{op: object, kind: v.Type, global: global, escapes: !g.Datum(global).Private}
		}
		return g.globals[global]
	case v.Kind == llvm.Expression:
		return g.instruction(v.Instruction)
	}
	return g.unknown(nil, v.Type)
}

// instruction returns the result of i, or nil if it has none.
func (g *graph) instruction(i *llvm.Instruction) *node {
	f := g.frame
	if to, member, written := g.Written(i); written && i.Opcode != "store" {
		n := &node{op: smear, args: []*node{g.value(to)}, source: i, member: member}
		if i.Opcode != "call" {
			release(g.values(i.Operands[1:])...)
		} else if length := i.Arguments()[2]; length.Kind == llvm.Number && length.Int.Sign() > 0 {
			n.number = length.Int
		}
		if g.add(n); i.Opcode == "call" && i.Type.Kind == llvm.Pointer {
			return n.args[0]
		}
		return g.unknown(i, i.Type)
	}
	switch i.Opcode {
	case "alloca":
		if f.values[i] != nil || f.bound[i] != nil {
			return nil
		}
		return g.add(&node{op: object, kind: i.Type, source: i})
	case "phi":
		return g.read(g.join(i), i.Type, nil)
	case "load":
		if local := i.Operands[0].Instruction; local != nil && local.Opcode == "alloca" && f.bound[local] != nil {
			return f.bound[local]
		}
		return g.read(g.value(i.Operands[0]), i.Type, i)
	case "store":
		// The parameters that have a home are there already.
		if local := i.Operands[1].Instruction; g.view.Separate && g.view.Stem && f.Copies()[local] {
			// So a place has one name, whether it is found by the local or by what that was copied from.
			f.bound[local] = g.value(i.Operands[0])
		} else if v := i.Operands[0].Instruction; v == nil || v.Opcode != "parameter" || f.values[v] != nil {
			g.write(g.value(i.Operands[1]), g.stored(i), i)
		}
		return nil
	case "call":
		return g.call(i)
	}
	operands := g.values(i.Operands)
	if effect := g.Unseen(i); effect.Writes || len(operands) == 0 && i.Opcode != "fence" {
		release(operands...)
		return g.add(&node{op: call, kind: i.Type, source: i, effect: project.Effect{Writes: true}})
	}
	switch {
	case !i.Type.IsScalar() || i.Flags.Has(llvm.UnknownFlag) || slices.ContainsFunc(operands, func(n *node) bool { return !n.kind.IsScalar() }):
	case i.Opcode == "bitcast" || i.Opcode == "freeze":
		return operands[0]
	case i.Opcode == "getelementptr":
		if n := g.element(i, operands); n != nil {
			return n
		}
	case slices.Contains([]string{"add", "sub", "mul", "udiv", "sdiv", "urem", "srem", "shl", "lshr", "ashr", "and", "or", "xor",
		"trunc", "zext", "sext", "ptrtoint", "inttoptr", "icmp", "select"}, i.Opcode):
		if i.Opcode != "icmp" {
			release(operands...)
		}
		return g.add(&node{op: compute, kind: i.Type, args: operands, source: i})
	}
	return g.unknown(i, i.Type, operands...)
}

func (g *graph) element(i *llvm.Instruction, operands []*node) *node {
	offset, indices, fits := new(alias.Analysis).Indices(nil, i)
	if !fits {
		return nil
	}
	n := &node{op: address, kind: i.Type, args: operands[:1:1], source: i, number: logic.NewInt(offset)}
	for _, index := range indices {
		n.args, n.scales = append(n.args, g.value(index.Value)), append(n.scales, index.Scale)
	}
	return g.add(n)
}
