// This file has the condition that the input ends which a project reads into a member, such as the tokens of a parser.

package sketch

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// item returns the next one of a stream, of which nothing else is known.
func (g *graph) item(s *project.Stream) *node {
	return g.add(&node{op: arbitrary, kind: s.Store.Accessed(), end: &s.End, described: new(nameOf(s))})
}

func nameOf(s *project.Stream) expression {
	return accessed(s.Store.Operands[1], s.Store.Accessed(), 0)
}

// stored returns the value that a store writes.
func (g *graph) stored(store *llvm.Instruction) *node {
	if g.view.Streams && g.FetchedBy(store) != nil {
		return g.item(g.FetchedBy(store))
	}
	return g.value(store.Operands[0])
}

// endOf returns nil unless the view takes a call's result for the next item of input.
func (g *graph) endOf(callee *project.Function) *int64 {
	if !g.view.Streams || callee == nil || slices.Contains(g.between, callee) {
		return nil
	}
	if end, reads := g.EndOf(callee); reads && callee.Result.Kind == llvm.Integer {
		return &end
	}
	return nil
}

// refills precedes a call, and returns what must follow it: each stream that the callee only ever reads items into then has
// the next item, or where there is a way without a read, what it had.
func (g *graph) refills(n *node) (after []func()) {
	callee := g.Of(n.source)
	if !g.view.Streams || !g.view.Separate || !fitsCallee(n, callee) {
		return nil
	}
	for _, s := range g.Streams() {
		for k, argument := range n.args {
			if argument.kind.Kind != llvm.Pointer || !callee.Effect.Has(s.Member) {
				continue
			}
			fate := g.FateOf(project.Spot{Function: callee, Parameter: k, Offset: s.Offset, Member: s.Member})
			if fate&project.Spoilt != 0 {
				continue
			}
			before := g.ghost(argument, step{s.Offset, s.Store.Accessed(), s.Member, nameOf(s)})
			put := func(value *node) {
				write := new(*before)
				write.op, write.args = store, []*node{before.args[0], value}
				g.add(write)
			}
			after = append(after, func() {
				if fate&project.Kept == 0 {
					put(g.item(s))
				} else if put(before); fate&project.Fetched != 0 {
					g.perhaps(func() { put(g.item(s)) })
				}
			})
		}
	}
	return after
}

// perhaps lets a run do what add adds, or not.
func (g *graph) perhaps(add func()) {
	fork, join := g.here, g.newBlock(g.here.loop)
	g.here = g.newBlock(fork.loop)
	fork.lead(g.here)
	fork.lead(join)
	add()
	g.here.lead(join)
	g.here = join
}

func (s *slice) offerStreams(inside []*node) {
	for _, n := range inside {
		if n.end != nil {
			text := fmt.Sprintf("the input ends: what is read into %s is eventually always %d", n.describe(), *n.end)
			if n.op == call {
				text = fmt.Sprintf("the input ends: %s eventually always returns %d", s.Of(n.source).SourceName, *n.end)
			}
			if s.rewinds() {
				text += ", although it may be read again"
			}
			s.offer(offer{Condition: Condition{Kind: Environment, Text: text, IsBold: true}, nodes: []*node{n}, relation: "ne", number: *n.end})
		}
	}
}
