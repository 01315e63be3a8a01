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
	if v < logic.Var(-s.lets) {
		s.require(false, fmt.Sprintf("%v is used where it has no value", v))
	}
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
		u.Value.Visit(s.variable)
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
