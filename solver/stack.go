// This file mirrors the assertion stack of a process, and writes the commands that turn it into
// the stack that a session needs.

package solver

import (
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// An assertion is the top of an immutable list, so a query that is still draining is not disturbed
// when its session moves on.
type assertion struct {
	formula    logic.Formula
	below      *assertion
	index      int  // how many are below
	opensScope bool // it is the first after a push
	refuted    bool // it, or one below, is the constant false
	sent       atomic.Bool
}

// A stack is what a process has been told. Nothing is said outside a scope, so all can be undone.
type stack struct {
	session    *Session
	assertions []*assertion
	variables  []logic.Var // in the order of their declarations
	declared   map[logic.Var]bool
	scopes     []scope
	lasting    int // how many scopes outlive the last query
	bytes      int // of the assertions
	replayed   int // bytes that some process had been sent before

	// cvc5 never forgets an arithmetic variable or atom, so each query is slower than the last.
	// For such a solver, reset starts it afresh.
	reset  string
	litter int // occurrences of variables in what has been popped since then
	weight int // and in what has not
	// isForeign says that the solver has been set to another logic since.
	isForeign bool
	// respell gives the solver the cases of a sum that wraps, unless it is nil.
	respell *strings.Replacer
}

// A scope records the size of the stack at a push.
type scope struct{ assertions, variables, bytes, weight int }

// distrust has everything popped and asserted afresh before the next query.
func (s *stack) distrust() { s.lasting, s.session = 0, nil }

// worthAgainst ranks stacks by what is lost if the session takes them over.
func (s *stack) worthAgainst(session *Session) int {
	switch {
	case s.session == nil || s.session.closed.Load():
		return 0
	case s.session == session:
		return -1
	}
	return s.bytes
}

// takeWaste estimates the time that went to replaying since it was last called.
func (s *stack) takeWaste() time.Duration {
	const perByte = 500 * time.Nanosecond
	waste := time.Duration(s.replayed) * perByte
	s.replayed = 0
	return waste
}

func (s *stack) push(script *strings.Builder) {
	script.WriteString("(push 1)\n")
	s.scopes = append(s.scopes, scope{len(s.assertions), len(s.variables), s.bytes, s.weight})
}

// popTo leaves that many scopes.
func (s *stack) popTo(script *strings.Builder, scopes int) {
	if scopes == len(s.scopes) {
		return
	}
	script.WriteString("(pop " + strconv.Itoa(len(s.scopes)-scopes) + ")\n")
	before := s.scopes[scopes]
	for _, v := range s.variables[before.variables:] {
		delete(s.declared, v)
	}
	s.litter, s.weight = s.litter+s.weight-before.weight, before.weight
	s.assertions = slices.Delete(s.assertions, before.assertions, len(s.assertions))
	s.variables, s.bytes, s.scopes = s.variables[:before.variables], before.bytes, s.scopes[:scopes]
}

// restore leaves exactly the assertions that end in top, keeping what it can.
func (s *stack) restore(script *strings.Builder, session *Session, top *assertion) {
	shared := top
	for shared != nil && (shared.index >= len(s.assertions) || s.assertions[shared.index] != shared) {
		shared = shared.below
	}
	kept, height := len(s.scopes), len(s.assertions)
	for kept > s.lasting || kept > 0 && (shared == nil || height > shared.index+1) {
		kept--
		height = s.scopes[kept].assertions
	}
	s.popTo(script, kept)
	// A reset costs a few small queries, and a replay of what was kept.
	const tolerated, perKept = 600, 4
	fresh := s.reset != "" && (s.isForeign || s.litter > tolerated+perKept*s.weight)
	if fresh {
		s.popTo(script, 0)
		script.WriteString(s.reset)
		s.litter, s.isForeign, height = 0, false, 0
	}

	var missing []*assertion
	for a := top; a != nil && a.index >= height; a = a.below {
		missing = append(missing, a)
	}
	for _, a := range slices.Backward(missing) {
		if a.opensScope || len(s.scopes) == 0 {
			s.push(script)
		}
		start := script.Len()
		s.assert(script, "", a.formula, "")
		s.assertions, s.bytes = append(s.assertions, a), s.bytes+script.Len()-start
		if a.sent.Swap(true) && !fresh {
			s.replayed += script.Len() - start
		}
	}
	s.session, s.lasting = session, len(s.scopes)
}

// assert declares the variables of f that are new, and asserts f between the two texts.
func (s *stack) assert(script *strings.Builder, before string, f logic.Formula, after string) {
	if s.declared == nil {
		s.declared = map[logic.Var]bool{}
	}
	f.Visit(func(v logic.Var) {
		s.weight++
		if !s.declared[v] {
			s.declared[v], s.variables = true, append(s.variables, v)
			declare(script, v.String(), "Int")
		}
	})
	text := smtlib.Formula(f)
	if s.respell != nil && strings.Contains(text, "(mod ") && wrapsOnlySums(f) {
		text = s.respell.Replace(text)
	}
	write(script, "(assert ", before, text, after, ")\n")
}

// check writes a check of the assumptions, in a scope that the next query pops.
func (s *stack) check(script *strings.Builder, assumptions []logic.Formula) {
	s.popTo(script, s.lasting)
	if len(assumptions) > 0 {
		s.push(script)
	}
	for _, f := range assumptions {
		s.assert(script, "", f, "")
	}
	script.WriteString(checkSat)
}

// checkAssuming is check with a literal for each assumption, so that a core can name them.
func (s *stack) checkAssuming(script *strings.Builder, assumptions []logic.Formula) {
	s.push(script)
	literals := make([]string, len(assumptions))
	for i, f := range assumptions {
		literals[i] = literalPrefix + strconv.Itoa(i)
		declare(script, literals[i], "Bool")
		s.assert(script, "(=> "+literals[i]+" ", f, ")")
	}
	write(script, "(check-sat-assuming (", strings.Join(literals, " "), "))\n")
}

func declare(script *strings.Builder, name, sort string) {
	write(script, "(declare-fun ", name, " () ", sort, ")\n")
}

func write(script *strings.Builder, pieces ...string) {
	for _, piece := range pieces {
		script.WriteString(piece)
	}
}
