// Package witness turns runs of rules into existential arguments about the program itself.
//
// An engine only says which sets of states lead to which, and by what rule. This package unfolds
// the rules' routes, with ghosts that count down accelerated loops, finds a term for every choice,
// and ranks the nodes for each fairness pair.
package witness

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A Strategy is an existential argument in the making. It is not safe for concurrent use.
type Strategy struct {
	question *question.Question
	ghosts   logic.Var // the next unused one
	nodes    int
}

// New returns an empty strategy.
func New(q *question.Question) *Strategy {
	return &Strategy{question: q, ghosts: logic.Var(len(q.Program.Variables()))}
}

// A Node is a set of states from which the strategy has a bad run.
type Node struct {
	location logic.Location
	formula  logic.Formula
	ghosts   []logic.Var // those that have a meaning here
	pending  []link      // not yet unfolded into ways
	ways     []way
}

type link struct {
	rule *flow.Rule
	to   *Node
}

// A way is a path to a node, with its choices still open.
type way struct {
	legs                []flow.Leg
	to                  *Node
	requests, responses flow.Marks
	// counter, unless it is noCounter, is a ghost that this way decrements.
	counter logic.Var
}

const noCounter logic.Var = -1

// Node returns a new node for the states that satisfy the formula, which must mention only variables
// that are live at the location. Unless that is the target, the node needs connecting.
func (s *Strategy) Node(l logic.Location, formula logic.Formula) *Node {
	return &Node{location: l, formula: formula}
}

// Connect says that the rule can lead from one node to another. Every state of a node must be able
// to take one of its connections. A cycle of connections must be fair, whichever of them are taken.
// This costs nothing until an argument needs the node.
func (s *Strategy) Connect(from *Node, r *flow.Rule, to *Node) {
	from.pending = append(from.pending, link{r, to})
}

// Trace returns a node for the first state of the trace, given one that holds its last.
func (s *Strategy) Trace(g *flow.Graph, trace flow.Trace, last *Node) *Node {
	for i, r := range slices.Backward(trace.Rules) {
		if r.From == flow.Entry {
			break
		}
		var values []logic.Formula
		for _, v := range g.Vertices[r.From].Live {
			values = append(values, logic.Eq(v.Term(), logic.Const(trace.States[i][v])))
		}
		n := s.Node(g.Vertices[r.From].Location, logic.And(values...))
		s.Connect(n, r, last)
		last = n
	}
	return last
}

// unfold gives a node the ways that do what the rule does. The first step of each decrements the counter.
func (s *Strategy) unfold(from *Node, r *flow.Rule, to *Node, counter logic.Var) {
	if s.nodes > mostNodes {
		return
	}
	route := r.Route
	switch route.Shape {
	case flow.Sequence:
		middle := s.before(route.Parts[1], to)
		s.unfold(from, route.Parts[0], middle, counter)
		s.unfold(middle, route.Parts[1], to, noCounter)
	case flow.Choice:
		s.unfold(from, route.Parts[0], to, counter)
		s.unfold(from, route.Parts[1], to, counter)
	case flow.Repetition:
		// The loop is tested at its foot, so that no way round it misses the marks of its body.
		left := s.ghosts
		head := s.before(route.Whole, to)
		foot := &Node{location: head.location, ghosts: head.ghosts,
			formula: logic.Or(head.formula, logic.And(logic.Eq(left.Term(), logic.Term{}), to.formula))}
		from.ways = append(from.ways, way{to: head, counter: counter})
		s.unfold(head, route.Parts[0], foot, left)
		foot.ways = []way{{to: head, counter: noCounter}, {to: to, counter: noCounter}}
	default:
		from.ways = append(from.ways, way{route.Legs(), to, r.Requests, r.Responses, counter})
	}
}

// mostNodes bounds the unfolding of routes, which share parts and so can be exponentially large.
const mostNodes = 20000

// before returns a new node for the states from which the rule leads to the given node. The rule's
// temporaries become ghosts, in order.
func (s *Strategy) before(r *flow.Rule, to *Node) *Node {
	n := &Node{location: r.Route.Source, ghosts: slices.Clone(to.ghosts)}
	first := s.ghosts
	for range r.Temps {
		n.ghosts = append(n.ghosts, s.ghosts)
		s.ghosts++
	}
	s.nodes++
	n.formula = logic.And(r.Guard.Formula(), to.formula.Substitute(r.Value)).Substitute(func(v logic.Var) (logic.Term, bool) {
		if i, local := v.Local(); local {
			return (first + logic.Var(i)).Term(), true
		}
		return logic.Term{}, false
	})
	return n
}
