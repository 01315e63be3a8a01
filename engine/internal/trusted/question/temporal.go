package question

// This file takes a temporal property apart. Each path quantifier becomes one question about the
// product of the program with an automaton, as in Emerson and Lei's reduction of CTL* to LTL.

import (
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/logic"
)

// A Plan is a temporal property of a program, taken apart.
type Plan struct {
	Program  *logic.Program
	Property logic.Property
	Root     *Subformula
	// Quantified lists the subformulas that begin with A or E, each after those inside it.
	Quantified []*Subformula
}

// A Subformula is a state formula.
type Subformula struct {
	*logic.Temporal
	// Parts are the operands of a Boolean connective or, under a quantifier, the automaton's atoms.
	// A formula without any quantifier has none.
	Parts []*Subformula
	// Automaton, for a quantified formula, accepts the paths that witness E or refute A.
	Automaton *automaton.Automaton
	// Number is a quantified formula's place in [Plan.Quantified].
	Number int
}

// IsPropositional reports whether the formula has no quantifier.
func (s *Subformula) IsPropositional() bool { return s.Automaton == nil && s.Parts == nil }

const (
	mostQuantifiers = 1000
	// largestProduct bounds the locations and transitions of a product together.
	largestProduct = 4_000_000
)

// NewPlan takes apart a property that has passed [CheckProperty]. The error says that it is too large.
func NewPlan(p *logic.Program, property logic.Property) (plan *Plan, err error) {
	plan = &Plan{Program: p, Property: property}
	plan.Root, err = plan.subformula(property.Formula)
	return plan, err
}

func (plan *Plan) subformula(t *logic.Temporal) (s *Subformula, err error) {
	s = &Subformula{Temporal: t}
	parts := t.Operands
	if t.Connective == logic.All || t.Connective == logic.Exists {
		if s.Automaton, err = plan.automaton(t); err != nil {
			return nil, err
		}
		parts = s.Automaton.Atoms
	}
	for _, part := range parts {
		inner, err := plan.subformula(part)
		if err != nil {
			return nil, err
		}
		s.Parts = append(s.Parts, inner)
	}
	if s.Automaton != nil {
		s.Number, plan.Quantified = len(plan.Quantified), append(plan.Quantified, s)
	} else if !slices.ContainsFunc(s.Parts, func(part *Subformula) bool { return !part.IsPropositional() }) {
		s.Parts = nil
	}
	if len(plan.Quantified) > mostQuantifiers {
		return nil, fmt.Errorf("the formula has more than %d path quantifiers", mostQuantifiers)
	}
	return s, nil
}

func (plan *Plan) automaton(quantified *logic.Temporal) (*automaton.Automaton, error) {
	path := quantified.Operands[0]
	if quantified.Connective == logic.All {
		path = &logic.Temporal{Connective: logic.Negation, Operands: quantified.Operands}
	}
	a, err := automaton.Translate(path)
	if err != nil {
		return nil, err
	}
	edges, p := len(slices.Concat(a.Edges...)), plan.Program
	if edges*(3*len(p.Locations())+len(p.Transitions())) > largestProduct {
		return nil, fmt.Errorf("the program is too large to combine with an automaton of %d edges; check the parts of the formula one at a time", edges)
	}
	return a, nil
}

// Opposite returns a quantified formula with A and E exchanged. Its automaton accepts the other paths,
// and has the same atoms. Where it accepts no path the formula's own accepts one, provided that there
// is a path, which only a property without fairness guarantees.
func (plan *Plan) Opposite(s *Subformula) (opposite *Subformula, err error) {
	if !plan.Stutters() {
		return nil, errors.New("under fairness, what is true of every path need not be true of some path")
	}
	opposite = &Subformula{Temporal: &logic.Temporal{Connective: logic.All + logic.Exists - s.Connective, Operands: s.Operands}, Parts: s.Parts}
	opposite.Automaton, err = plan.automaton(opposite.Temporal)
	return opposite, err
}

// Stutters reports whether a stuck state repeats for ever. Under fairness its run does not count.
func (plan *Plan) Stutters() bool { return len(plan.Property.Fairness) == 0 }

// HasDeadEnds reports whether paths must be told from runs that meet a false assumption. Under fairness
// they need not, since no run that stops is a path.
func (plan *Plan) HasDeadEnds() bool { return plan.Stutters() && len(plan.Program.Ends()) > 0 }

// MayRepeat reports whether a state at l could be stuck and so repeat for ever. In a program with ends
// those are the only places; in any other it is all but those where one transition alone rules it out.
func MayRepeat(p *logic.Program, l logic.Location) bool {
	if len(p.Ends()) > 0 {
		return slices.Contains(p.Ends(), l)
	}
	return !slices.ContainsFunc(p.Outgoing(l), func(i int) bool {
		t := &p.Transitions()[i]
		return t.Guard.IsTrue() && !t.Uncertain && t.Sure.IsTrue()
	})
}

// Step asks which states can take a step. Its locations are those of p, and then the target.
func Step(p *logic.Program) *Question {
	d := draft(p, 1)
	target := d.add("the next state")
	for _, t := range p.Transitions() {
		t.To, t.Updates = target, nil
		d.Transitions = append(d.Transitions, t)
	}
	return &Question{Program: d.program(), Target: target, Origin: itself}
}

// Runs asks which states of a program with ends begin a path: a run that is infinite, or stuck at an end.
// Its locations are those of p, and then the target.
func Runs(p *logic.Program, stuck Condition) *Question {
	d := draft(p, 1)
	target := d.add("the end of the run")
	d.Transitions = slices.Clone(p.Transitions())
	for _, l := range p.Ends() {
		d.Transitions = append(d.Transitions, logic.Transition{From: l, To: target, Guard: stuck(l)})
	}
	return &Question{Program: d.program(), Target: target, Origin: itself}
}

// Initial asks whether some initial state meets the condition. Its locations are those of p, then
// its start and its target.
func Initial(p *logic.Program, condition Condition) *Question {
	d := draft(p, 1)
	d.Start = d.add(p.Locations()[p.Start()].Name)
	target := d.add("an initial state")
	for _, i := range p.Outgoing(p.Start()) {
		t := p.Transitions()[i]
		t.From = d.Start
		d.Transitions = append(d.Transitions, t)
	}
	for _, l := range InitialLocations(p) {
		d.Transitions = append(d.Transitions, logic.Transition{From: l, To: target, Guard: condition(l)})
	}
	return &Question{Program: d.program(), Target: target, Origin: itself}
}

// InitialLocations returns, in order, where the set-up edges lead.
func InitialLocations(p *logic.Program) (locations []logic.Location) {
	for _, i := range p.Outgoing(p.Start()) {
		locations = append(locations, p.Transitions()[i].To)
	}
	slices.Sort(locations)
	return slices.Compact(locations)
}

// WithSetUp returns the graph of p behind a set-up edge that does nothing, so that its start states are initial.
func WithSetUp(p *logic.Program) *logic.Program {
	d := draft(p, 1)
	d.Start = d.add("the beginning")
	d.Transitions = append(slices.Clone(p.Transitions()), logic.Transition{From: d.Start, To: p.Start()})
	return d.program()
}

// WithoutEnds returns p with its runs free to stop anywhere.
func WithoutEnds(p *logic.Program) *logic.Program {
	if len(p.Ends()) == 0 {
		return p
	}
	d := derivation{p.Draft()}
	d.Ends = nil
	return d.program()
}

// A derivation is a program in the making, over the variables of another.
type derivation struct{ logic.Draft }

// draft begins a program with some copies of the locations of p.
func draft(p *logic.Program, copies int) *derivation {
	return &derivation{logic.Draft{File: p.File(), Variables: p.Variables(), Maps: p.Maps(), Locations: slices.Repeat(p.Locations(), copies), Start: p.Start()}}
}

func (d *derivation) add(name string) logic.Location {
	d.Locations = append(d.Locations, logic.Label{Name: name})
	return logic.Location(len(d.Locations) - 1)
}

// program panics if a condition mentions what the program lacks, which callers rule out beforehand.
func (d *derivation) program() *logic.Program {
	p, err := logic.NewProgram(d.Draft)
	if err != nil {
		panic(err)
	}
	return p
}
