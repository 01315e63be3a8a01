package proof

// This file is the part of the certificate format that holds the property.

import (
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type propertyJSON struct {
	Kind     string          `json:"kind"`
	Location *logic.Location `json:"location,omitempty"`
	Formula  *temporalJSON   `json:"formula,omitempty"`
	Initial  string          `json:"initial,omitempty"`
	Fairness []fairnessJSON  `json:"fairness,omitempty"`
}

type fairnessJSON struct {
	Request  *temporalJSON `json:"request"`
	Response *temporalJSON `json:"response"`
}

type temporalJSON struct {
	Operator  string          `json:"operator"`
	Condition string          `json:"condition,omitempty"`
	Location  *logic.Location `json:"location,omitempty"`
	Operands  []*temporalJSON `json:"operands,omitempty"`
}

var (
	kindNames = []string{logic.Termination: "termination", logic.Safety: "safety",
		logic.CTL: "ctl", logic.LTL: "ltl", logic.CTLStar: "ctlstar"}
	initialNames  = []string{logic.AllInitial: "all", logic.SomeInitial: "some"}
	operatorNames = []string{logic.Holds: "holds", logic.At: "at", logic.Negation: "not", logic.Both: "and",
		logic.Either: "or", logic.All: "A", logic.Exists: "E", logic.Next: "X", logic.Finally: "F",
		logic.Globally: "G", logic.Until: "U", logic.WeakUntil: "W"}
)

func writeProperty(p logic.Property) propertyJSON {
	written := propertyJSON{Kind: kindNames[p.Kind], Fairness: each(p.Fairness, func(pair logic.Fairness) fairnessJSON {
		return fairnessJSON{writeTemporal(pair.Request), writeTemporal(pair.Response)}
	})}
	switch p.Kind {
	case logic.Termination:
	case logic.Safety:
		written.Location = &p.Location
	default:
		written.Formula, written.Initial = writeTemporal(p.Formula), initialNames[p.Initial]
	}
	return written
}

func writeTemporal(t *logic.Temporal) *temporalJSON {
	written := &temporalJSON{Operator: operatorNames[t.Connective], Operands: each(t.Operands, writeTemporal)}
	switch t.Connective {
	case logic.Holds:
		written.Condition = smtlib.Formula(t.Condition)
	case logic.At:
		written.Location = &t.Location
	default:
	}
	return written
}

func (r *reader) property(p propertyJSON) logic.Property {
	property := logic.Property{Kind: logic.PropertyKind(r.name(kindNames, p.Kind))}
	for _, pair := range p.Fairness {
		property.Fairness = append(property.Fairness, logic.Fairness{Request: r.temporal(pair.Request), Response: r.temporal(pair.Response)})
	}
	switch property.Kind {
	case logic.Termination:
	case logic.Safety:
		property.Location = r.location(p.Location)
	default:
		property.Formula, property.Initial = r.temporal(p.Formula), logic.Initial(r.name(initialNames, p.Initial))
	}
	if r.err == nil {
		r.fail(question.CheckProperty(r.program, property))
	}
	return property
}

func (r *reader) temporal(t *temporalJSON) *logic.Temporal {
	if t == nil {
		r.require(false, "a formula is missing")
		return nil
	}
	read := &logic.Temporal{Connective: logic.Connective(r.name(operatorNames, t.Operator)), Operands: each(t.Operands, r.temporal)}
	switch read.Connective {
	case logic.Holds:
		read.Condition = r.formula(t.Condition)
	case logic.At:
		read.Location = r.location(t.Location)
	default:
	}
	return read
}

func (r *reader) location(l *logic.Location) logic.Location {
	if l == nil {
		r.require(false, "a location is missing")
		return 0
	}
	return *l
}

func (r *reader) name(names []string, name string) int {
	i := slices.Index(names, name)
	r.require(i >= 0, "it has the unknown word "+strconv.Quote(name))
	return max(i, 0)
}
