// This file gives each thread its own copy of the nodes that it can reach and of the private variables.
// Constants are propagated on the way (Wegman and Zadeck, 1991), and a node is copied for each number of
// forks and joins before it, so a loop that creates or joins threads is unrolled.

package steps

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

const (
	// MostThreads includes the first. Threads are numbered from 1.
	MostThreads = 16
	// furtherForks is how often forks are repeated if no bound is known.
	furtherForks = 2
	mostNesting  = 8
)

// A Threading is what a graph with threads has besides.
type Threading struct {
	Self  logic.Var // the number of the running thread
	Child logic.Var // after a fork, the number of the new thread
	// An edge to Blocked is no step. Its guard says where the thread need not move.
	Blocked, Finished *Node

	beyond  *Node // where a run goes that has more threads than the model
	entry   string
	threads []*thread
}

// NewThreading is given the function in which the first thread begins.
func NewThreading(g *Graph, entry string) *Threading {
	return &Threading{entry: entry,
		Self: g.NewVariable(Variable{Name: "$self", Private: true}), Child: g.NewVariable(Variable{Name: "$child", Private: true}),
		Blocked: &Node{Name: "deadlock", Pinned: true}, Finished: &Node{Name: "finished", Pinned: true}, beyond: &Node{Name: "more-threads", Pinned: true}}
}

// Fork makes n, which has no edges yet, go on at next and start a thread at child.
func (n *Node) Fork(next, child *Node) {
	n.forks = true
	n.Add(&Edge{To: next, Position: n.Position})
	n.Add(&Edge{To: child, Position: n.Position})
}

type thread struct {
	name  string
	birth *Edge // the second edge of a fork, or nil for the first thread
	start *Node
	own   map[logic.Var]logic.Var // the copies of the private variables
}

// isFinal reports whether n belongs to no thread.
func (g *Graph) isFinal(n *Node) bool {
	t := g.Threading
	return n == t.Blocked || n == t.Finished || n == t.beyond || slices.Contains(g.Ends, n) || n.Halts
}

// steps returns the edges that the thread at n takes itself.
func (n *Node) steps() []*Edge {
	if n.forks {
		return n.edges[:1]
	}
	return n.edges
}

// body returns the nodes that a thread can reach from one of its own.
func (g *Graph) body(from *Node) []*Node {
	births := map[*Edge]bool{}
	for _, n := range reach(from, everyEdge) {
		if n.forks {
			births[n.edges[1]] = true
		}
	}
	return slices.DeleteFunc(reach(from, func(e *Edge) bool { return !births[e] }), g.isFinal)
}

type constants map[logic.Var]logic.Term

// A situation is a node of the original graph, and what its copies differ in.
type situation struct {
	node                  *Node
	forks, joins, nesting int
}

type copier struct {
	*Graph
	ctx      context.Context
	liveness *liveness
	thread   *thread
	limit    int // of the thread's forks
	copies   map[situation]*Node
	origins  map[*Node]situation
	known    map[*Node]constants
	children map[*Node]int // the thread that each fork starts, by its number
	pending  []*Node
	err      error
}

// separate replaces the graph by one in which no two threads share a node or a private variable.
func (g *Graph) separate(ctx context.Context) error {
	for v := range g.Variables {
		// A formula cannot speak of what each thread has for itself, so nothing needs to show its changes.
		g.Variables[v].Visible = g.Variables[v].Visible && !g.Variables[v].Private
	}
	g.tabulate(ctx)
	g.fold()
	g.prune(ctx)
	first := &thread{name: g.Threading.entry, own: map[logic.Var]logic.Var{}}
	g.Threading.threads, g.Labels = []*thread{first}, []*Node{g.Threading.Blocked, g.Threading.Finished}
	if err := g.copyThread(ctx, g.liveness(ctx, g.nodes()), first, g.Start, nil); err != nil {
		return err
	}
	g.Start = first.start
	g.nameThreads()
	g.fold()
	g.prune(ctx)
	return cmp.Or(ctx.Err(), g.findYields())
}

// copyThread copies a thread from a node on, and then the threads that it creates.
func (g *Graph) copyThread(ctx context.Context, l *liveness, t *thread, start *Node, known constants) error {
	before := len(g.Threading.threads)
	attempt := func(limit int) *copier {
		g.Threading.threads = g.Threading.threads[:before]
		c := &copier{Graph: g, ctx: ctx, liveness: l, thread: t, limit: limit, copies: map[situation]*Node{},
			origins: map[*Node]situation{}, known: map[*Node]constants{}, children: map[*Node]int{}}
		for t.start = c.arrive(situation{node: start}, known); len(c.pending) > 0 && c.err == nil; c.pending = c.pending[1:] {
			c.copyEdges(c.pending[0])
			c.err = cmp.Or(c.err, ctx.Err())
		}
		return c
	}
	c := attempt(MostThreads)
	if c.err == nil && slices.Contains(reach(t.start, everyEdge), g.Threading.beyond) {
		sites := map[*Node]bool{}
		for n := range c.children {
			sites[c.origins[n].node] = true
		}
		c = attempt(len(sites) + furtherForks)
	}
	for _, n := range reach(t.start, everyEdge) {
		if c.err == nil && c.children[n] != 0 {
			c.err = c.copyChild(n)
		}
	}
	return c.err
}

// copyChild starts a thread with the values that its creator has at the fork.
func (c *copier) copyChild(fork *Node) error {
	child, start := c.Threading.threads[c.children[fork]-1], c.origins[fork].node.edges[1].To
	child.birth = &Edge{Position: fork.Position}
	known := constants{}
	for v := range logic.Var(len(c.Variables)) {
		if !c.Variables[v].Private || !c.liveness.isLive(start, v) {
			continue
		}
		x, _ := c.substitution(c.known[fork])(v)
		if v == c.Threading.Self {
			x = logic.Num(int64(c.children[fork]))
		}
		if child.birth.Set(c.copyOf(child, v), Update{Value: x}); x.IsConstant() {
			known[v] = x
		}
	}
	err := c.copyThread(c.ctx, c.liveness, child, start, known)
	child.birth.To, fork.forks, fork.edges = child.start, true, append(fork.edges, child.birth)
	return err
}

func (g *Graph) copyOf(t *thread, v logic.Var) logic.Var {
	if !g.Variables[v].Private {
		return v
	}
	if _, found := t.own[v]; !found {
		copied := g.NewVariable(g.Variables[v])
		g.Variables[copied].Range = g.Variables[v].Range.Substitute(func(logic.Var) (logic.Term, bool) { return copied.Term(), true })
		t.own[v] = copied
	}
	return t.own[v]
}

func (c *copier) substitution(known constants) logic.Substitution {
	return func(v logic.Var) (logic.Term, bool) {
		if x, found := known[v]; found || v == logic.AnyOffset {
			return x, found
		}
		return c.copyOf(c.thread, v).Term(), true
	}
}

// arrive returns the copy of a node, at which only those constants stay known that every arrival agrees on.
func (c *copier) arrive(s situation, known constants) *Node {
	if c.isFinal(s.node) {
		return s.node
	}
	n := c.copies[s]
	if n == nil {
		n = &Node{Name: s.node.Name, Function: s.node.Function, Position: s.node.Position, atomic: s.nesting > 0}
		c.copies[s], c.origins[n], c.known[n], c.pending = n, s, maps.Clone(known), append(c.pending, n)
		return n
	}
	count := len(c.known[n])
	maps.DeleteFunc(c.known[n], func(v logic.Var, x logic.Term) bool {
		y, found := known[v]
		return !found || x.Compare(y) != 0
	})
	if len(c.known[n]) < count {
		c.pending = append(c.pending, n)
	}
	return n
}

func (c *copier) copyEdges(n *Node) {
	s, threading := c.origins[n], c.Threading
	if n.edges = nil; s.node.forks && c.children[n] == 0 {
		if s.forks == c.limit || len(threading.threads) == MostThreads {
			n.Add(&Edge{To: threading.beyond, Position: n.Position, Uncertain: true})
			return
		}
		threading.threads = append(threading.threads, &thread{own: map[logic.Var]logic.Var{}})
		c.children[n] = len(threading.threads)
	}
	for _, original := range s.node.steps() {
		e, next := rewrite(original, c.substitution(c.known[n])), s
		if e.Guard.IsFalse() {
			continue
		}
		if next.node, next.nesting = e.To, max(s.nesting+e.Nesting, 0); next.nesting > mostNesting {
			c.err = &source.UnsupportedError{Position: e.Position, Construct: "an atomic section that is entered more often than it is left"}
		}
		if s.node.forks {
			next.forks++
			e.Set(threading.Child, Update{Value: logic.Num(int64(c.children[n]))})
		} else if s.node.Joins {
			next.joins = min(s.joins+1, s.forks)
		}
		known, updates, assigned := constants{}, e.Updates, e.assigned()
		maps.Copy(known, c.known[n])
		e.Updates = nil
		for _, v := range assigned {
			delete(known, v)
			if e.Set(c.copyOf(c.thread, v), updates[v]); updates[v].Value.IsConstant() && c.Variables[v].Private {
				known[v] = updates[v].Value
			}
		}
		maps.DeleteFunc(known, func(v logic.Var, _ logic.Term) bool { return !c.liveness.isLive(e.To, v) })
		e.To = c.arrive(next, known)
		n.Add(e)
	}
}

// rewrite returns e with a substitution made in all that it reads. Locals that become small are written out.
func rewrite(original *Edge, substitute logic.Substitution) *Edge {
	e, written := original.Clone(), constants{}
	both := func(v logic.Var) (logic.Term, bool) {
		if x, found := written[v]; found {
			return x, true
		}
		return substitute(v)
	}
	e.Locals = nil
	for _, local := range original.Locals {
		local.Value, local.Given = local.Value.Substitute(both), local.Given.Substitute(both)
		if local.Role == logic.Defined && !local.IsMap && termSize(local.Value) <= maxTermSize {
			written[local.Var] = local.Value
		} else {
			e.Locals = append(e.Locals, local)
		}
	}
	e.Guard, e.Sure = Unfold(e.Guard.Substitute(both)), e.Sure.Substitute(both)
	for _, v := range e.assigned() {
		u := e.Updates[v]
		e.Updates[v] = Update{Value: u.Value.Substitute(both), Optional: u.Optional}
	}
	return e
}

// fold writes out the shared variables that keep the constant which the first edge gives them.
func (g *Graph) fold() {
	if len(g.Start.edges) == 0 {
		return
	}
	nodes, fixed := g.nodes()[1:], constants{}
	substitute := func(v logic.Var) (logic.Term, bool) {
		x, found := fixed[v]
		return x, found
	}
	for v, u := range g.Start.edges[0].Updates {
		if !g.Variables[v].Private && u.Value.IsConstant() {
			fixed[v] = u.Value
		}
	}
	for count := -1; count != len(fixed); {
		count = len(fixed)
		for _, n := range nodes {
			for _, e := range n.edges {
				for v, u := range e.Updates {
					if x, found := fixed[v]; found && u.Value.Substitute(substitute).Compare(x) != 0 {
						delete(fixed, v)
					}
				}
			}
		}
	}
	for _, n := range nodes {
		for _, e := range n.edges {
			*e = *rewrite(e, substitute)
			maps.DeleteFunc(e.Updates, func(v logic.Var, _ Update) bool {
				_, found := fixed[v]
				return found
			})
		}
		n.edges = slices.DeleteFunc(n.edges, func(e *Edge) bool { return e.Guard.IsFalse() })
	}
}

// nameThreads calls each thread after the function that it runs, and its variables after the thread.
func (g *Graph) nameThreads() {
	names, creators := nameTable{}, map[*Edge]string{}
	for _, n := range g.nodes() {
		if n.forks {
			creators[n.edges[1]] = n.Function
		}
	}
	for _, t := range g.Threading.threads {
		if t.birth != nil {
			body := g.body(t.start)
			if i := slices.IndexFunc(body, func(n *Node) bool { return n.Function != creators[t.birth] }); i >= 0 {
				t.name = body[i].Function
			}
		}
		t.name = names.claim(cmp.Or(t.name, "thread"))
		for _, v := range t.own {
			if name := g.Variables[v].Name; !strings.HasPrefix(name, "$") {
				g.Variables[v].Name = "$" + t.name + "." + name[strings.LastIndex(name, ":")+1:]
			}
		}
	}
}
