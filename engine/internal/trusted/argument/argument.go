// Package argument is the form in which engines hand their findings to the checker.
//
// An argument answers a [question.Question] for a set of states, given as nodes. Several nodes may
// share a location. Formulas and ranks speak of the program's variables and of ghosts: variables
// numbered after the program's, which only the argument reads and writes. Ghosts start at 0.
package argument

import (
	"github.com/t2verify/t2verify/logic"
)

// A Certificate is the claim that a property holds or fails, with the arguments for it.
type Certificate struct {
	Property logic.Property
	Holds    bool
	// Answer settles the property's question for the program's start location.
	Answer Answer
	// Recursion is nil if the answer is about the program's graph as it stands.
	Recursion *Recursion
	// Each of the Invariants may rely on those before it. The other arguments need to hold only of the
	// states that satisfy them all.
	Invariants []Invariant
	// For a temporal property, Steps says which states can take a step and which cannot, and Claims
	// has an entry for each quantified subformula. Answer is then about the initial states.
	Steps  Claim
	Claims []Claim
	// Runs says, of a program with ends, which states begin a path and which are bound to meet a false
	// assumption. If it is nil, the products follow each path for ever.
	Runs *Claim
}

// An Invariant says what holds at some locations whenever a run from the start is there. Every cycle must
// pass one of them. A formula that mentions [logic.AnyObject] or [logic.AnyOffset] holds for all their values.
// With a [Recursion], it is about [question.Calls].
type Invariant map[logic.Location]logic.Formula

// An Answer settles a question for the start location, with exactly one of its arguments.
type Answer struct {
	// Universal shows that no start state has a bad run.
	Universal *Universal
	// Existential shows that Start has one.
	Existential *Existential
	Start       logic.Valuation
	// Exhaustion and Run show the same as those two, for safety and termination only.
	Exhaustion *Exhaustion
	Run        *Run
}

// A Component is one place of a lexicographic rank: a term, or a fairness pair of the question.
//
// A term falls on a step if it is non-negative before and smaller after. A pair falls on a step
// that meets its request and not its response, and rises on one that meets its response.
type Component struct {
	Term   logic.Term
	IsPair bool
	Pair   int
}

// A Rank falls on a step if some component falls and no earlier one rises. Only as many components
// count as both ends of the step have, of the same kinds.
type Rank []Component

// A Universal argument shows that no bad run starts in any of its nodes. Every path from a node,
// followed up to the next location that has nodes, must avoid the target and end in a node of
// lower rank. So every cycle that the nodes can reach needs a node, if only a false one.
type Universal struct {
	Nodes []UniversalNode
	// Lemmas add pairs for the ranks to use, numbered after those of the question.
	Lemmas []Lemma
}

// A Lemma says that a fair run from the nodes passes a location only finitely often, because between
// any two visits one of the terms falls. Its pair requests at the location and never responds.
type Lemma struct {
	Location logic.Location
	Terms    []logic.Term
	// Argument answers [question.Ramsey], with the locations of the earlier lemmas avoided.
	Argument *Universal
}

// A UniversalNode is a set of states at one location.
type UniversalNode struct {
	Location logic.Location
	Formula  logic.Formula
	Rank     Rank
	Ghosts   []logic.Update // happen on leaving the node, from the state in it
}

// An Existential argument shows that a bad run starts in every state of its nodes. In each such
// state, unless it is at the target, some move must be possible and end in the node it names.
type Existential struct {
	Nodes []ExistentialNode
}

// An ExistentialNode is a set of states at one location, with the ways to go on from it.
type ExistentialNode struct {
	Location logic.Location
	Formula  logic.Formula
	// Ranks has a tuple of terms for each fairness pair. On a move that does not meet the pair's
	// response the tuple may not rise, and it must fall if the move meets the request.
	Ranks [][]logic.Term
	Moves []Move
}

// A Move is a path with all its choices made. Its terms speak of the state where it begins, so
// no choice can depend on an abstracted value that comes later. Moves without steps must not form
// a cycle.
type Move struct {
	Lets   []logic.Term // the i'th defines LocalVar(i) for later lets, the choices and the ghosts
	Steps  []Step
	Ghosts []logic.Update
	To     int // index of a node
}

// A Step takes one transition.
type Step struct {
	Transition int
	Choices    []logic.Term // a value for each Chosen local, in order
}

// Region returns the states at l for which u claims that no bad run starts.
func (u *Universal) Region(p *logic.Program, l logic.Location) logic.Formula {
	var parts []logic.Formula
	for _, n := range u.Nodes {
		if n.Location == l {
			parts = append(parts, withoutGhosts(p, n.Formula))
		}
	}
	return logic.Or(parts...)
}

// Region returns the states at l for which e claims that a bad run starts.
func (e *Existential) Region(p *logic.Program, l logic.Location) logic.Formula {
	var parts []logic.Formula
	for _, n := range e.Nodes {
		if n.Location == l {
			parts = append(parts, withoutGhosts(p, n.Formula))
		}
	}
	return logic.Or(parts...)
}

func withoutGhosts(p *logic.Program, f logic.Formula) logic.Formula {
	return f.Substitute(func(v logic.Var) (logic.Term, bool) { return logic.Term{}, int(v) >= len(p.Variables()) })
}
