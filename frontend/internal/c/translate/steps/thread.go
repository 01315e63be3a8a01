// This file gives each thread its own copy of the nodes that it can reach and of the private variables.
// Constants are propagated on the way (Wegman and Zadeck, 1991), and a node is copied for each number of
// forks and joins before it, so a loop that creates or joins threads is unrolled. A family gets one copy.

package steps

import (
	"cmp"
	"context"
	"errors"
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
	Model             Model

	beyond  *Node // where a run goes that does what the model lacks
	entry   string
	threads []*thread
}

// A Model says how much of the threads' behaviour a program has.
type Model uint8

// The models. Each includes what the one before it gives up.
const (
	// Complete has all that a property can tell, for the first few threads.
	Complete Model = iota
	// ForErrors keeps only whether a run can reach the error. It fails with [ErrEndless] unless the threads are few.
	ForErrors
	// Family has any number of threads. All but the first share one copy of the code.
	Family
)

// ErrEndless says that a graph needs the model [Family].
var ErrEndless = errors.New("the number of threads has no known bound")

// NewThreading is given the function in which the first thread begins.
func NewThreading(g *Graph, entry string, model Model) *Threading {
	return &Threading{entry: entry, Model: model,
		Self: g.NewVariable(Variable{Name: "$self", Private: true}), Child: g.NewVariable(Variable{Name: "$child", Private: true}),
		Blocked: &Node{Name: "deadlock", Pinned: true}, Finished: &Node{Name: "finished", Pinned: true}, beyond: &Node{Name: "unmodelled", Pinned: true}}
}

// Fork makes n, which has no edges yet, go on at next and start a thread at child.
func (n *Node) Fork(next, child *Node) {
	n.forks = true
	n.Add(&Edge{To: next, Position: n.Position})
	n.Add(&Edge{To: child, Position: n.Position})
}

type thread struct {
	name   string
	births []*Edge                 // the second edges of forks: none for the first thread, and one unless it is a family
	own    map[logic.Var]logic.Var // the copies of the private variables
}

func (g *Graph) isFamily(t *thread) bool { return g.Threading.Model == Family && len(t.births) > 0 }

// nodesOf returns the nodes of a thread.
func (g *Graph) nodesOf(t *thread) (nodes []*Node) {
	if len(t.births) == 0 {
		return g.body(g.Start)
	}
	first := &Node{}
	for _, birth := range t.births {
		first.Add(&Edge{To: birth.To})
	}
	return g.body(first)[1:]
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
	start    *Node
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
		g.Variables[v].Visible = g.Variables[v].Visible && !g.Variables[v].Private && g.Threading.Model == Complete
	}
	g.tabulate(ctx)
	g.fold()
	g.prune(ctx)
	first := &thread{name: g.Threading.entry, own: map[logic.Var]logic.Var{}}
	g.Threading.threads, g.Labels = []*thread{first}, []*Node{g.Threading.Blocked, g.Threading.Finished}
	copyAll := g.copyThread
	if g.Threading.Model == Family {
		copyAll = g.copyFamily
	}
	start, err := copyAll(ctx, g.liveness(ctx, g.nodes()), first, g.Start, nil)
	if err != nil {
		return err
	}
	g.Start = start
	g.nameThreads()
	g.nameCells()
	g.fold()
	g.prune(ctx)
	return cmp.Or(ctx.Err(), g.findYields())
}

func (g *Graph) newCopier(ctx context.Context, l *liveness, t *thread) *copier {
	return &copier{Graph: g, ctx: ctx, liveness: l, thread: t, copies: map[situation]*Node{},
		origins: map[*Node]situation{}, known: map[*Node]constants{}, children: map[*Node]int{}}
}

// copyFrom copies what the thread can reach from a node, and returns the copy of that.
func (c *copier) copyFrom(start *Node, known constants) *Node {
	copied := c.arrive(situation{node: start}, known)
	for ; len(c.pending) > 0 && c.err == nil; c.pending = c.pending[1:] {
		c.copyEdges(c.pending[0])
		c.err = cmp.Or(c.err, c.ctx.Err())
	}
	return copied
}

// copyThread copies a thread from a node on, and then the threads that it creates.
func (g *Graph) copyThread(ctx context.Context, l *liveness, t *thread, start *Node, known constants) (*Node, error) {
	before := len(g.Threading.threads)
	attempt := func(limit int) *copier {
		g.Threading.threads = g.Threading.threads[:before]
		c := g.newCopier(ctx, l, t)
		c.limit = limit
		c.start = c.copyFrom(start, known)
		return c
	}
	c := attempt(MostThreads)
	if c.err == nil && slices.Contains(reach(c.start, everyEdge), g.Threading.beyond) {
		if g.Threading.Model == ForErrors {
			return nil, ErrEndless
		}
		sites := map[*Node]bool{}
		for n := range c.children {
			sites[c.origins[n].node] = true
		}
		c = attempt(len(sites) + furtherForks)
	}
	for _, n := range reach(c.start, everyEdge) {
		if number := c.children[n]; c.err == nil && number != 0 {
			child := g.Threading.threads[number-1]
			birth, known := c.beget(n, child, constants{g.Threading.Self: logic.Num(int64(number))})
			birth.To, c.err = g.copyThread(ctx, l, child, c.origins[n].node.edges[1].To, known)
			n.edges = append(n.edges, birth)
		}
	}
	return c.start, c.err
}

// copyFamily copies the first thread, and then once the code of all others.
func (g *Graph) copyFamily(ctx context.Context, l *liveness, first *thread, start *Node, known constants) (*Node, error) {
	family := &thread{own: map[logic.Var]logic.Var{}}
	g.Threading.threads = append(g.Threading.threads, family)
	creator, members := g.newCopier(ctx, l, first), g.newCopier(ctx, l, family)
	copied := creator.copyFrom(start, known)
	for _, n := range reach(start, everyEdge) {
		if n.forks {
			members.copyFrom(n.edges[1].To, constants{})
		}
	}
	for forks := []*Node{copied}; len(forks) > 0 && cmp.Or(creator.err, members.err) == nil; forks = forks[1:] {
		for _, n := range g.body(forks[0]) {
			c := members
			if forks[0] == copied {
				c = creator
			}
			if original := c.origins[n].node; original.forks && !n.forks {
				birth, _ := c.beget(n, family, nil)
				birth.To = members.copies[situation{node: original.edges[1].To}]
				n.edges, forks = append(n.edges, birth), append(forks, birth.To)
			}
		}
	}
	return copied, cmp.Or(creator.err, members.err)
}

// beget returns an edge that starts a thread with the given values, and else with those that its creator has at the
// fork. It also returns the values that are constants.
func (c *copier) beget(fork *Node, child *thread, given constants) (*Edge, constants) {
	birth, known := &Edge{Position: fork.Position}, constants{}
	for v := range logic.Var(len(c.Variables)) {
		if !c.Variables[v].Private || !c.liveness.isLive(c.origins[fork].node.edges[1].To, v) {
			continue
		}
		x, isGiven := given[v]
		if !isGiven {
			x, _ = c.substitution(c.known[fork])(v)
		}
		if birth.Set(c.copyOf(child, v), Update{Value: x}); x.IsConstant() {
			known[v] = x
		}
	}
	fork.forks, child.births = true, append(child.births, birth)
	return birth, known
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
	if n.edges = nil; s.node.forks && c.children[n] == 0 && threading.Model != Family {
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
		if c.children[n] != 0 {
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
		for k, birth := range t.births {
			body := g.body(birth.To)
			if i := slices.IndexFunc(body, func(n *Node) bool { return n.Function != creators[birth] }); i >= 0 && (k == 0 || t.name == body[i].Function) {
				t.name = body[i].Function
			} else {
				t.name = ""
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
