package proof

import (
	"fmt"

	"github.com/t2verify/t2verify/logic"
)

// A scope checks that the parts of a certificate mention only what they may. That keeps them from
// capturing the variables that the encoder makes up.
type scope struct {
	program *logic.Program
	lets    int
	err     error
}

func (s *scope) require(condition bool, complaint string) {
	if !condition && s.err == nil {
		s.err = &RejectedError{complaint}
	}
}

func (s *scope) variable(v logic.Var) {
	if v < logic.Var(-s.lets) || v >= logic.AnyObject {
		s.require(false, fmt.Sprintf("%v is used where it has no value", v))
	}
}

const illSorted = "a map stands where a number belongs, or the other way round"

func (s *scope) term(t logic.Term) {
	t.Visit(s.variable)
	s.require(logic.Sorts(s.program.IsMap).IsNumber(t), illSorted)
}

func (s *scope) table(t logic.Term) {
	t.Visit(s.variable)
	s.require(logic.Sorts(s.program.IsMap).IsMap(t), illSorted)
}

func (s *scope) formula(f logic.Formula) {
	f.Visit(s.variable)
	s.require(logic.Sorts(s.program.IsMap).IsFormula(f), illSorted)
}

// general checks a formula that may speak of an arbitrary cell, but not of ghosts.
func (s *scope) general(f logic.Formula) {
	f.Visit(func(v logic.Var) {
		s.require(v >= logic.AnyObject || v >= 0 && int(v) < len(s.program.Variables()), "the invariant mentions what the program lacks")
	})
	s.require(logic.Sorts(s.program.IsMap).IsFormula(f), illSorted)
}

func (s *scope) location(l logic.Location) {
	s.require(l >= 0 && int(l) < len(s.program.Locations()), "a location does not exist")
}

// longestRank bounds how deeply the formula for a falling rank nests. It may be raised, but not lowered.
const longestRank = 10_000

func (s *scope) rank(components int) {
	if components > longestRank {
		s.require(false, fmt.Sprintf("a rank has more than %d components", longestRank))
	}
}

func (s *scope) ghosts(updates []logic.Update) {
	for _, u := range updates {
		s.require(int(u.Var) >= len(s.program.Variables()), "an update is not of a ghost")
		s.term(u.Value)
	}
}

// place names a location in a message.
func place(p *logic.Program, l logic.Location) string {
	label := p.Locations()[l]
	if label.Position.Line > 0 {
		return fmt.Sprintf("%s (line %d)", label.Name, label.Position.Line)
	}
	return label.Name
}
