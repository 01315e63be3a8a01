// This file chooses what a sketch keeps: some tests, and going backwards all that they depend on. Any choice of
// tests is sound, as long as each value that is kept has all its definitions.

package sketch

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

type slice struct {
	*graph
	View
	cells    map[cellKey]*cell
	stale    map[*node]map[*block]bool
	changers map[cellInBlock][]*node
	copied   map[*node][]*node // the stores of pointers to a variable

	entries []*block
	// region has the blocks that a run may pass before it is at a head of the subject for the last time.
	region, inside map[*block]bool
	// A cell that the subject computes from itself is stepped.
	stepped, moving, handed map[*cell]bool

	needed   map[*node]bool // for its value, or as a store
	order    []*node
	sources  map[*node][]*node
	valid    map[*node]bool // the accesses whose validity is assumed
	tested   map[*block]bool
	kept     map[*block]bool
	wanted   []*cell
	focus    []*cell           // what the moving tests read
	spoils   map[*node][]*cell // what a node makes arbitrary
	initial  []*cell           // what is read as it was at the start
	advances map[*node]bool

	offers        []*offer
	restorersUsed []*Summary
}

func newSlice(ctx context.Context, g *graph, view View) *slice {
	s := &slice{graph: g, View: view, cells: map[cellKey]*cell{}, stale: map[*node]map[*block]bool{}, region: map[*block]bool{},
		inside: map[*block]bool{}, stepped: map[*cell]bool{}, moving: map[*cell]bool{}, handed: map[*cell]bool{}, needed: map[*node]bool{}, sources: map[*node][]*node{}, valid: map[*node]bool{},
		tested: map[*block]bool{}, kept: map[*block]bool{}, spoils: map[*node][]*cell{}, advances: map[*node]bool{}, changers: map[cellInBlock][]*node{}}
	s.dropIdleStores()
	if !view.Bits {
		s.dropBits()
	}
	s.findRegion()
	s.findMoving()
	switch {
	case s.claim != nil:
		s.need(s.claim)
	case s.counter != nil:
		s.keepCounter()
	default:
		s.keepExits()
	}
	if view.Tallies {
		s.keepTallies()
	}
	for count := -1; count < len(s.needed)+len(s.tested) && ctx.Err() == nil; {
		count = len(s.needed) + len(s.tested)
		s.keepHeads()
		s.keepDecisions()
		if s.counter == nil {
			s.keepAccesses()
		}
	}
	s.keepHeads()
	return s
}

func (s *slice) keepExits() {
	var tests []*block
	hasTest := map[*loop]bool{} // the subject is there once for each call
	for _, b := range s.blocks {
		if !s.inside[b] || b.test == nil || !slices.ContainsFunc(b.next, func(next *block) bool { return !s.inside[next] }) {
			continue
		}
		matters := s.Breadth >= ExitTests || s.Breadth == FirstTests && b.loop.isSubject && (!hasTest[b.loop] || slices.ContainsFunc(b.next, isSubjectHead))
		if s.Breadth == MovingTests {
			inputs(b.test, 0, func(input *node) {
				if input.op == load && s.stepped[s.placeOf(input).cell] {
					matters, s.focus = true, include(s.focus, input.place.cell)
				}
			})
		}
		if matters {
			tests, hasTest[b.loop] = append(tests, b), true
		}
	}
	for _, b := range tests {
		s.test(b)
	}
}

func isSubjectHead(b *block) bool { return b.isHead && b.loop.isSubject }

func (s *slice) dropIdleStores() {
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if s.isIdle(n) {
				n.op, n.args = arbitrary, nil
			}
		}
	}
	// What has been worked out so far took those stores for changes.
	clear(s.stale)
}

// dropBits makes arbitrary the operations that solvers find hard, unless their values are stored.
func (s *slice) dropBits() {
	isStored := map[*node]bool{}
	var mark func(n *node)
	mark = func(n *node) {
		if !isStored[n] && (n.op == address || n.op == compute && n.source.Opcode != "icmp") {
			isStored[n] = true
			for _, argument := range n.args {
				mark(argument)
			}
		}
	}
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if n.op == store {
				mark(n.args[1])
			}
		}
	}
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if n.op == compute && !isStored[n] && n.kind.Bits > 1 && slices.Contains([]string{"and", "or", "xor", "urem", "srem", "udiv", "sdiv", "shl", "lshr", "ashr"}, n.source.Opcode) {
				n.op = arbitrary
			}
		}
	}
}

func (s *slice) findRegion() {
	var heads []*block
	for _, b := range s.blocks {
		if isSubjectHead(b) {
			heads = append(heads, b)
		}
	}
	within := func(b *block) bool {
		l := b.loop
		for l != nil && !l.isSubject {
			l = l.outer
		}
		return l != nil
	}
	var back func(b *block, set map[*block]bool, admits func(*block) bool)
	back = func(b *block, set map[*block]bool, admits func(*block) bool) {
		if !set[b] && admits(b) {
			set[b] = true
			for _, previous := range b.previous {
				back(previous, set, admits)
			}
		}
	}
	for _, head := range heads {
		back(head, s.inside, within)
	}
	if s.entries = heads; s.Stem {
		s.entries = []*block{s.start}
	}
	for _, head := range heads {
		back(head, s.region, func(b *block) bool { return s.Stem || s.inside[b] })
		s.kept[head] = true
	}
}

func (s *slice) test(b *block) {
	if b.test != nil && s.region[b] && !s.tested[b] {
		s.tested[b], s.kept[b] = true, true
		s.need(b.test)
	}
}

func (s *slice) depend(n *node, on ...*node) {
	for _, m := range on {
		s.sources[n] = append(s.sources[n], m)
		s.need(m)
	}
}

func (s *slice) need(n *node) {
	if s.needed[n] || len(s.order) > mostKept {
		return
	}
	if s.needed[n], s.order = true, append(s.order, n); !s.region[n.block] {
		return
	}
	switch s.kept[n.block] = true; n.op {
	case address, compute, promise, premise, past:
		s.depend(n, n.args...)
	case arbitrary:
		s.keepReads(n)
	case call:
		if s.readsString(n) {
			s.keepValid(n)
		}
		s.depend(n, s.boundsOf(n)...)
		if from := s.linkOf(n); from != nil {
			s.depend(n, from)
		}
		s.needPromises(n, nil)
	case store:
		s.depend(n, n.args[1])
		if n.args[0].isJoin { // its value is mostly which way the run has come
			if s.test(n.block); len(n.block.previous) == 1 {
				s.test(n.block.previous[0])
			}
		}
	case load:
		if end := s.sentinelOf(n); end != nil {
			s.depend(n, end.index)
		}
		if s.keepValid(n) {
			s.depend(n, n.args[0])
		}
		if c := s.placeOf(n).cell; c != nil {
			if !slices.Contains(s.wanted, c) {
				s.wanted = append(s.wanted, c)
			}
			s.define(n, c, n.block, n.index, map[*block]bool{})
		}
	default:
	}
}

// define keeps the last changes of c before a place in a block, for a load.
func (s *slice) define(loaded *node, c *cell, b *block, before int, seen map[*block]bool) {
	for _, n := range slices.Backward(s.changersOf(c, b)) {
		switch {
		case n.index >= before:
			continue
		case s.assigns(n, c) && !s.isBeside(n, c):
			s.depend(loaded, n)
		case !slices.Contains(s.spoils[n], c):
			s.spoils[n], s.kept[b] = append(s.spoils[n], c), true
			s.needPromises(n, c)
		}
		return
	}
	if slices.Contains(s.entries, b) && !slices.Contains(s.initial, c) {
		s.initial = append(s.initial, c)
	}
	for _, previous := range b.previous {
		if s.region[previous] && !seen[previous] {
			seen[previous] = true
			s.define(loaded, c, previous, len(previous.nodes), seen)
		}
	}
}

// isBeside reports whether a store is of the subject's own to a place that its moving tests do not read.
func (s *slice) isBeside(n *node, c *cell) bool {
	return s.Breadth == MovingTests && n.frame.Function == s.subject.Function && !c.isOwn() && !slices.Contains(s.focus, c)
}

type cellInBlock struct {
	*cell
	*block
}

func (s *slice) changersOf(c *cell, b *block) []*node {
	nodes, isKnown := s.changers[cellInBlock{c, b}]
	if !isKnown {
		for _, n := range b.nodes {
			if s.changes(n, c, s.exactly) {
				nodes = append(nodes, n)
			}
		}
		s.changers[cellInBlock{c, b}] = nodes
	}
	return nodes
}

func (s *slice) anyInside(is func(*node) bool) bool {
	return slices.ContainsFunc(s.blocks, func(b *block) bool { return s.inside[b] && slices.ContainsFunc(b.nodes, is) })
}

// insideCalls returns the subject's calls of the project's functions by name.
func (s *slice) insideCalls() (calls []*node) {
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if s.inside[b] && n.op == call && s.Of(n.source) != nil {
				calls = append(calls, n)
			}
		}
	}
	return calls
}

// inputs calls visit for the loads and other values that n is computed from.
func inputs(n *node, depth int, visit func(*node)) {
	if n.op != address && n.op != compute || depth > 8 {
		visit(n)
		return
	}
	for _, argument := range n.args {
		inputs(argument, depth+1, visit)
	}
}

// eachOrigin calls visit for the kept values that n is a copy of, through variables and conversions.
func (s *slice) eachOrigin(n *node, visit func(*node)) {
	for seen, queue := map[*node]bool{}, []*node{n}; len(queue) > 0; queue = queue[1:] {
		switch m := queue[0]; {
		case seen[m]:
		case m.op == load:
			queue = append(queue, slices.DeleteFunc(slices.Clone(s.sources[m]), func(source *node) bool { return source.op != store })...)
		case m.op == store || m.op == compute && len(m.args) == 1:
			queue = append(queue, s.sources[m]...)
		default:
			visit(m)
		}
		seen[queue[0]] = true
	}
}

func (s *slice) isKept(n *node) bool {
	return n.op != constant && s.needed[n] || n.op == load && slices.Contains(s.wanted, s.placeOf(n).cell)
}

// keepHeads keeps the heads of the loops in which anything is kept.
func (s *slice) keepHeads() {
	for _, b := range s.blocks {
		for l := b.loop; l != nil && s.kept[b]; l = l.outer {
			for _, head := range l.heads {
				s.kept[head] = s.region[head]
			}
		}
	}
}

// followers returns for each block the kept ones that a run from its start may come to first. Nil is the end.
func (s *slice) followers() func(*block) []*block {
	first := map[*block][]*block{}
	var back func(b, target *block)
	back = func(b, target *block) {
		if list := first[b]; s.region[b] && !s.kept[b] && (len(list) == 0 || list[len(list)-1] != target) {
			first[b] = append(list, target)
			for _, previous := range b.previous {
				back(previous, target)
			}
		}
	}
	for _, b := range s.blocks {
		if slices.ContainsFunc(b.next, func(next *block) bool { return !s.region[next] }) {
			back(b, nil)
		}
	}
	for _, b := range s.blocks {
		for i := 0; s.kept[b] && i < len(b.previous); i++ {
			back(b.previous[i], b)
		}
	}
	return func(b *block) []*block {
		switch {
		case !s.region[b]:
			return []*block{nil}
		case s.kept[b]:
			return []*block{b}
		}
		return first[b]
	}
}

// keepDecisions keeps tests that decide which kept block comes next.
func (s *slice) keepDecisions() {
	followers := s.followers()
	var deciding []*block
	for _, b := range s.blocks {
		if !s.region[b] || b.test == nil || s.tested[b] ||
			!slices.ContainsFunc(b.next, func(next *block) bool { return !slices.Equal(followers(next), followers(b.next[0])) }) {
			continue
		}
		isInCallee := b.frame.caller != nil && b.frame.Function != s.subject.Function && !slices.Contains(s.between, b.frame.Function)
		matters := s.inside[b] && s.Breadth == AllTests || isInCallee && s.counter == nil && s.claim == nil && (s.inside[b] || b.frame.Size <= smallCallee)
		hasKept, hasOther := false, false
		inputs(b.test, 0, func(input *node) {
			hasKept, hasOther = hasKept || s.isKept(input), hasOther || !s.isKept(input) && input.op != constant
		})
		if matters = matters || hasKept && (s.Breadth > FirstTests || !s.inside[b]); s.Breadth == MovingTests {
			matters = hasKept && !hasOther
		}
		if matters {
			deciding = append(deciding, b)
		}
	}
	for _, b := range deciding {
		s.test(b)
	}
}

// deepen marks the calls to unfold next, and reports whether there are any.
func (s *slice) deepen(budget *int) (found bool) {
	for _, isInside := range []bool{true, false} {
		for _, b := range s.blocks {
			for _, n := range b.nodes {
				if n.callee == nil || s.inside[b] != isInside || !s.region[b] {
					continue
				}
				callee := s.Of(n.source)
				// A callee that writes the place itself is worth a look. One that calls many others would spoil it anyway.
				helps := slices.ContainsFunc(s.spoils[n], func(c *cell) bool { return s.Separate || c.isObject() }) ||
					len(s.spoils[n]) > 0 && !callee.Effect.Outside && len(callee.Effect.Members) <= 2
				helps = helps || s.Separate && slices.ContainsFunc(s.wanted, func(c *cell) bool {
					_, isHanded := s.summaryOf(n, c)
					return isHanded
				})
				// An accessor, as of an iterator, may give the address that bounds a cursor.
				helps = helps || len(callee.Order) == 1 && n.kind.Kind == llvm.Pointer && slices.ContainsFunc(n.args, func(argument *node) bool {
					return argument.op == object && slices.ContainsFunc(s.wanted, func(c *cell) bool { return c.node == argument })
				})
				fits := callee.Size <= min(largestCallee, *budget) && (s.Large && isInside && (helps || s.Breadth == AllTests || len(callee.Loops) == 0) || callee.Size <= smallCallee && len(callee.Loops) == 0)
				// A summary serves better for a callee that soon calls itself.
				fits = fits && (callee.Recursion == nil || len(callee.Recursion.Members) > project.LargestRecursion)
				if (s.needed[n] || isInside && (helps || s.counter.isUsedBy(callee))) && fits {
					n.callee.isUnfolded, found, *budget = true, true, *budget-callee.Size
				}
			}
		}
	}
	return found
}

// calleeName returns the name of the function without a body that n calls, if it does.
func (s *slice) calleeName(n *node) string {
	if n.op != call {
		return ""
	}
	if g := n.source.Called(); g != nil && !g.IsDefinition() && n.kind.Kind != llvm.Void {
		return g.Name
	}
	return ""
}
