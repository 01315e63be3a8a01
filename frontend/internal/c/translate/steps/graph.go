// Package steps holds the graph that the translation of C writes, and turns it into a [logic.Program].
// On the way it merges steps by substitution and removes what nothing reads.
//
// Every state in which a visible variable has just changed survives, and so does every state that
// follows a branch. So temporal formulas without X keep their meaning.
package steps

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// A Variable describes a variable of the graph. The locals of edges are numbered among them.
type Variable struct {
	Name    string        // a wish; a number is added if it is taken
	Range   logic.Formula // speaks only of the variable, and holds wherever its value is arbitrary
	Visible bool          // a formula can tell when it changes
	Private bool          // each call of a procedure has its own
	IsMap   bool
}

// A Node is a point of control.
type Node struct {
	Name     string // a wish, like a variable's; without one it is named by Function and line
	Function string
	Position logic.Position
	Pinned   bool // it is not merged away; every cycle needs such a node
	// Loop and Callee are those of its [logic.Site].
	Loop   logic.Position
	Callee string

	// These matter only among threads.
	Halts  bool // the program ends soon after it, and no other thread moves
	Joins  bool // it waits for a thread to finish
	forks  bool // its second edge starts a thread
	atomic bool // it lies within an atomic section
	yields bool // another thread may move while this one is here

	edges []*Edge
}

// A Local is a variable whose value lasts for one edge.
type Local struct {
	logic.Local
	Var      logic.Var
	Kept     bool // it stays even if nothing reads it
	Function *Function
}

// An Update gives a variable a new value.
type Update struct {
	Value logic.Term
	// Optional lets the update go if the program never reads the value, even for a visible variable.
	Optional bool
}

// An Edge is a step. Its Guard and Sure must not mention an abstracted local.
type Edge struct {
	To          *Node
	Locals      []Local
	Guard, Sure logic.Formula
	Updates     map[logic.Var]Update
	Position    logic.Position
	Uncertain   bool
	Partial     bool        // part of the guard is assumed, so that no other edge covers its failure
	Nesting     int         // 1 if it enters an atomic section, and -1 if it leaves one
	Block       []logic.Var // it accesses these at once, which really takes several steps

	over    *Procedure  // set if the edge stands for a whole call, and is no step of the program
	running []logic.Var // with over, the variables of the calls that wait for this one
	lines   []Line
}

// A Procedure is a recursive function.
type Procedure struct {
	Name        string
	Entry, Exit *Node       // both pinned
	Results     []logic.Var // the private variables that a caller reads afterwards
}

// A Graph is a program under construction.
type Graph struct {
	Variables   []Variable
	Start       *Node   // it has one edge, which leads to a pinned node
	Ends        []*Node // where runs may stop
	Labels      []*Node // pinned nodes that the program has even if nothing leads to them
	Procedures  []*Procedure
	Names       []logic.Name
	Promises    []logic.Formula // over visible variables; a counterexample keeps them in every state after the start
	Threading   *Threading      // nil for a sequential program
	Legend      logic.Legend    // without its sites
	ForFormulas bool            // the visible variables must be right even where the program cannot read them
}

// NewVariable adds a variable.
func (g *Graph) NewVariable(v Variable) logic.Var {
	g.Variables = append(g.Variables, v)
	return logic.Var(len(g.Variables) - 1)
}

// Add adds an edge out of n.
func (n *Node) Add(e *Edge) {
	if !e.Guard.IsFalse() {
		n.edges = append(n.edges, e)
	}
}

// Call makes n, which has no edges yet, call p and carry on at next. The variables are the locals of the calls that wait.
func (n *Node) Call(p *Procedure, next *Node, running []logic.Var) {
	n.Pinned, next.Pinned = true, true
	n.Add(&Edge{To: p.Entry, Position: n.Position})
	n.Add(&Edge{To: next, Position: n.Position, over: p, running: running})
}

// Get returns the value of v after e.
func (e *Edge) Get(v logic.Var) logic.Term {
	if u, found := e.Updates[v]; found {
		return u.Value
	}
	return v.Term()
}

// Set makes u the last update of v in e.
func (e *Edge) Set(v logic.Var, u Update) {
	if same, _ := u.Value.Variable(); same == v && u.Value.Compare(v.Term()) == 0 {
		delete(e.Updates, v)
		return
	}
	if e.Updates == nil {
		e.Updates = map[logic.Var]Update{}
	}
	e.Updates[v] = u
}

// After says of the state before e what t says of the state after it.
func (e *Edge) After(t logic.Term) logic.Term { return t.Substitute(e.after) }

func (e *Edge) after(v logic.Var) (logic.Term, bool) {
	u, found := e.Updates[v]
	return u.Value, found
}

// Clone returns a copy that can be changed without changing e.
func (e *Edge) Clone() *Edge {
	copied := *e
	copied.Locals, copied.Updates = slices.Clone(e.Locals), maps.Clone(e.Updates)
	return &copied
}

// Has reports whether e has a local with the role.
func (e *Edge) Has(role logic.Role) bool {
	return slices.ContainsFunc(e.Locals, func(l Local) bool { return l.Role == role })
}

func (e *Edge) assigned() []logic.Var { return slices.Sorted(maps.Keys(e.Updates)) }

// reads visits every variable that e mentions.
func (e *Edge) reads(visit func(logic.Var)) {
	e.Guard.Visit(visit)
	e.Sure.Visit(visit)
	for _, local := range e.Locals {
		local.Value.Visit(visit)
		local.Given.Visit(visit)
	}
	for _, u := range e.Updates {
		u.Value.Visit(visit)
	}
}

// Sources returns the given variables, and all whose values may flow into them.
func (g *Graph) Sources(variables []logic.Var) map[logic.Var]bool {
	definitions := map[logic.Var][]logic.Term{}
	for _, n := range g.nodes() {
		for _, e := range n.edges {
			for _, local := range e.Locals {
				definitions[local.Var] = append(definitions[local.Var], local.Value)
			}
			for v, u := range e.Updates {
				definitions[v] = append(definitions[v], u.Value)
			}
		}
	}
	found := map[logic.Var]bool{}
	var visit func(logic.Var)
	visit = func(v logic.Var) {
		if !found[v] {
			found[v] = true
			for _, t := range definitions[v] {
				t.Visit(visit)
			}
		}
	}
	for _, v := range variables {
		visit(v)
	}
	return found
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
