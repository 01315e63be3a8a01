package logic

import "strings"

// A Connective is the outermost operator of a [Temporal] formula.
type Connective uint8

// The connectives of CTL*.
const (
	Holds     Connective = iota // Temporal.Condition is true of the state
	At                          // control is at Temporal.Location
	Negation                    // one operand
	Both                        // two operands
	Either                      // two operands
	All                         // A: one operand
	Exists                      // E: one operand
	Next                        // X: one operand
	Finally                     // F: one operand
	Globally                    // G: one operand
	Until                       // U: two operands
	WeakUntil                   // W: two operands
)

// A Temporal is a formula of CTL*.
type Temporal struct {
	Connective Connective
	Condition  Formula
	Location   Location
	Operands   []*Temporal
	// Spelling, if not empty, is what the user wrote for the formula, and what Text returns. It has no
	// part in the meaning, and certificates leave it out.
	Spelling string
}

// A PropertyKind says what is asked of a program.
type PropertyKind uint8

// The kinds of property.
const (
	Termination PropertyKind = iota // every run is finite
	Safety                          // no run reaches Property.Location
	CTL                             // Property.Formula is true in the initial states
	LTL                             // the same; the formula includes its outermost A
	CTLStar                         // the same
)

// Initial says in which initial states a temporal formula must be true.
type Initial uint8

// The initial states are those after the first edge out of the start location.
const (
	AllInitial Initial = iota
	SomeInitial
)

// A Fairness pair admits a run only if Request infinitely often implies Response infinitely
// often. Both are built from Holds, At, Negation, Both and Either alone.
type Fairness struct {
	Request, Response *Temporal
}

// A Property is a claim about one program, whose variables and locations it mentions.
// The zero value is termination.
type Property struct {
	Kind     PropertyKind
	Location Location  // for Safety
	Formula  *Temporal // for CTL, LTL and CTLStar: a state formula
	Initial  Initial   // for CTL and CTLStar
	Fairness []Fairness
}

// Text writes t in the textbook's spelling, with the names of p.
func (t *Temporal) Text(p *Program) string {
	if t.Spelling != "" {
		return t.Spelling
	}
	operand := func(i int) string { return "(" + t.Operands[i].Text(p) + ")" }
	switch t.Connective {
	case Holds:
		return p.withNames(t.Condition.Text(p.sourceName))
	case At:
		return "at(" + p.Locations()[t.Location].Name + ")"
	case All, Exists:
		if inner := t.Operands[0]; inner.Connective >= Next && inner.Connective <= Globally {
			return symbols[t.Connective] + inner.Text(p)
		}
	case Both, Either, Until, WeakUntil:
		return operand(0) + " " + symbols[t.Connective] + " " + operand(1)
	}
	return symbols[t.Connective] + operand(0)
}

// sourceName is like Name, but gives a variable that the translation made up its text in the source, if it has one.
func (p *Program) sourceName(v Var) string {
	if name := p.Name(v); !strings.HasPrefix(name, "$") {
		return name
	}
	for _, name := range p.Names() {
		if name.Value.Compare(v.Term()) == 0 {
			return name.Text
		}
	}
	return p.Name(v)
}

// withNames replaces the reads in a text by the source's names for them, the outer reads first.
func (p *Program) withNames(text string) string {
	if p == nil || !strings.Contains(text, "[") {
		return text
	}
	var pairs []string
	for _, name := range p.Names() {
		if list := name.Value.operations; len(list) == 1 && name.Value.Compare(list[0].Term()) == 0 {
			pairs = append(pairs, name.Value.Text(p.Name), name.Text)
		}
	}
	return strings.NewReplacer(pairs...).Replace(text)
}

var symbols = [...]string{Negation: "!", Both: "&&", Either: "||", All: "A", Exists: "E",
	Next: "X", Finally: "F", Globally: "G", Until: "U", WeakUntil: "W"}

// Text describes the property in one line, with the names of p.
func (property Property) Text(p *Program) string {
	var text string
	switch property.Kind {
	case Termination:
		text = "termination"
	case Safety:
		text = "safety " + p.Locations()[property.Location].Name
	default:
		text = [...]string{CTL: "ctl ", LTL: "ltl ", CTLStar: "ctlstar "}[property.Kind] + property.Formula.Text(p)
		if property.Initial == SomeInitial {
			text += " in some initial state"
		}
	}
	for _, pair := range property.Fairness {
		text += " under fairness (" + pair.Request.Text(p) + ", " + pair.Response.Text(p) + ")"
	}
	return text
}
