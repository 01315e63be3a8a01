// Package compact turns a graph with one small step for each instruction into a compact
// [logic.Program]. It removes temporaries by substitution, dead code by liveness and needless
// wrap-around by intervals.
//
// Every state in which a visible variable has just changed survives, and so does every state
// that follows a choice. Only steps that change nothing visible and offer no choice are merged
// away, so that temporal formulas without X keep their meaning.
package compact

import (
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Variable describes a variable of the graph.
type Variable struct {
	Name    string   // a wish; a number is added if it is taken
	Range   Interval // holds of every value that the variable is given
	Visible bool     // formulas may speak of it
	Private bool     // each call of a procedure has its own
}

// A Node is a point of control. Where it has edges, their guards must cover all states.
type Node struct {
	Name     string // a wish, like a variable's; without one it is named by Function and line
	Function string
	Position logic.Position
	Pinned   bool // it is not merged away; every cycle needs such a node
	Fleeting bool // it lies within what the source sees as one step, such as passing arguments

	edges []*Edge
}

// A Local is a value that an edge picks or cannot know.
type Local struct {
	logic.Local
	Range Interval

	tainted bool // it is abstracted, or defined from such a value
}

// An Update gives a variable a new value.
type Update struct {
	Value logic.Term
	// Optional lets the update go if the program never reads the value, even for a visible variable.
	Optional bool
}

// An Edge is a step. Its guard must not mention an abstracted local.
type Edge struct {
	To        *Node
	Locals    []Local
	Guard     logic.Formula
	Updates   map[logic.Var]Update
	Position  logic.Position
	Uncertain bool

	over *Procedure // set if the edge stands for a whole call, and is no step of the program
}

// A Procedure is a recursive function.
type Procedure struct {
	Name        string
	Entry, Exit *Node       // both pinned
	Results     []logic.Var // the private variables that a caller reads afterwards
}

// A Graph is a program under construction.
type Graph struct {
	Variables  []Variable
	Start      *Node   // the path from here to the first pinned node becomes one edge
	Landmarks  []*Node // pinned nodes that the program has even if nothing leads to them
	Procedures []*Procedure
}

// NewVariable adds a variable.
func (g *Graph) NewVariable(v Variable) logic.Var {
	g.Variables = append(g.Variables, v)
	return logic.Var(len(g.Variables) - 1)
}

// Add adds an edge out of n.
func (n *Node) Add(e Edge) {
	if !e.Guard.IsFalse() {
		n.edges = append(n.edges, &e)
	}
}

// Call makes n, which has no edges yet, call p and carry on at next.
func (n *Node) Call(p *Procedure, next *Node) {
	n.Pinned, next.Pinned = true, true
	n.Add(Edge{To: p.Entry, Position: n.Position})
	n.Add(Edge{To: next, Position: n.Position, over: p})
}

// Program simplifies the graph, which it uses up, and returns it as a program.
func (g *Graph) Program(ctx context.Context, file string, assumptions []string) (*logic.Program, error) {
	g.fuseSetUp()
	compaction := []func(context.Context){g.chain, g.prune, g.thread, g.chain, g.prune}
	for _, pass := range slices.Concat(compaction, []func(context.Context){g.narrow, g.prune}, compaction) {
		if pass(ctx); ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return g.export(ctx, file, assumptions)
}

// reach returns, in reverse postorder, the nodes that can be reached along edges that pass the test.
func reach(from *Node, follow func(*Edge) bool) []*Node {
	type visit struct {
		node *Node
		left int // edges are taken last to first, which puts a branch's first target first
	}
	var order []*Node
	seen, stack := map[*Node]bool{from: true}, []visit{{from, len(from.edges)}}
	for len(stack) > 0 {
		top := &stack[len(stack)-1]
		if top.left == 0 {
			order, stack = append(order, top.node), stack[:len(stack)-1]
			continue
		}
		top.left--
		if e := top.node.edges[top.left]; follow(e) && !seen[e.To] {
			seen[e.To], stack = true, append(stack, visit{e.To, len(e.To.edges)})
		}
	}
	slices.Reverse(order)
	return order
}

func everyEdge(*Edge) bool { return true }

func (g *Graph) nodes() []*Node { return reach(g.Start, everyEdge) }

func (e *Edge) assigned() []logic.Var { return slices.Sorted(maps.Keys(e.Updates)) }

// reads visits every variable and local that e mentions.
func (e *Edge) reads(visit func(logic.Var)) {
	e.Guard.Visit(visit)
	for _, local := range e.Locals {
		local.Value.Visit(visit)
		local.Given.Visit(visit)
	}
	for _, u := range e.Updates {
		u.Value.Visit(visit)
	}
}
