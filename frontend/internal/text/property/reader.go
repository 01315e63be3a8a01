// Package property reads properties: locations, fairness pairs, and formulas of CTL, LTL and CTL*.
package property

import (
	"context"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/infix"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/frontend/internal/text/t2"
	"github.com/t2verify/t2verify/logic"
)

// A reader reads one piece of text. Its errors are positioned at the flag that gave the text.
type reader struct {
	*infix.Parser
	program    *logic.Program
	file       *source.File
	values     map[string][]logic.Term // by name; more than one makes it ambiguous
	names      []string                // of the values, variables first
	builder    assemble.Builder
	translator syntax.Translator
}

func flag(kind logic.PropertyKind) string {
	return [...]string{logic.Safety: "--safety", logic.CTL: "--ctl", logic.LTL: "--ltl", logic.CTLStar: "--ctlstar"}[kind]
}

func newReader(p *logic.Program, kind logic.PropertyKind, name, text string) (*reader, error) {
	text, err := source.Decode([]byte(text))
	if err != nil {
		return nil, &source.Error{Position: logic.Position{File: name}, Message: err.Error()}
	}
	r := &reader{program: p, file: source.NewFile(name, text), values: map[string][]logic.Term{}}
	for v, name := range p.Variables() {
		if !p.IsMap(logic.Var(v)) {
			r.values[name], r.names = append(r.values[name], logic.Var(v).Term()), append(r.names, name)
		}
	}
	for _, name := range p.Names() {
		if !slices.ContainsFunc(r.values[name.Text], func(t logic.Term) bool { return t.Compare(name.Value) == 0 }) {
			r.values[name.Text], r.names = append(r.values[name.Text], name.Value), append(r.names, name.Text)
		}
	}
	r.Parser = infix.NewTemporalParser(r.file, infix.Temporal{Kind: kind, Names: slices.Sorted(slices.Values(r.names))})
	r.translator = syntax.Translator{Context: context.Background(), Edge: &r.builder, Position: r.file.Position, Lookup: r.lookup}
	return r, nil
}

func (r *reader) expectEnd() {
	if r.Token.Kind != infix.End {
		r.Expected("an operator or the end of the formula")
	}
}

// Parse reads a formula of CTL, LTL or CTL* and returns it as a state formula.
func Parse(p *logic.Program, kind logic.PropertyKind, text string) (*logic.Temporal, error) {
	r, err := newReader(p, kind, flag(kind), text)
	if err != nil {
		return nil, err
	}
	tree := r.Expression()
	if r.expectEnd(); r.Err() != nil {
		return nil, r.Err()
	}
	formula := r.temporal(tree)
	r.checkLogic(kind, tree)
	r.checkInitial(tree)
	if kind == logic.LTL || unquantified(tree) != nil {
		formula = &logic.Temporal{Connective: logic.All, Operands: []*logic.Temporal{formula}}
	}
	return formula, r.Err()
}

// Fairness reads a pair "(p, q)".
func Fairness(p *logic.Program, text string) (logic.Fairness, error) {
	r, err := newReader(p, logic.Termination, "--fairness", text)
	if err != nil {
		return logic.Fairness{}, err
	}
	if !r.Token.Is("(") {
		r.Expected(`a pair of conditions, as in "(x > 0, y == 1)"`)
	}
	pair := r.Pair()
	r.expectEnd()
	for _, condition := range pair {
		if n := find(condition, func(n *syntax.Node) bool { return n.Op > syntax.At }); n != nil {
			r.Failf(n.Offset, "a fairness condition speaks of one state, so it takes no temporal operator")
		}
	}
	return logic.Fairness{Request: r.temporal(pair[0]), Response: r.temporal(pair[1])}, r.Err()
}

// Safety reads the name of a location, and returns the claim that no run reaches it. For a thread's
// location, which is none of the program's, that takes a formula.
func Safety(p *logic.Program, text string) (logic.Property, error) {
	at, complaint := location(p, text)
	switch {
	case complaint != "":
		return logic.Property{}, &source.Error{Position: logic.Position{File: flag(logic.Safety)}, Message: complaint}
	case at.Connective == logic.At:
		return logic.Property{Kind: logic.Safety, Location: at.Location}, nil
	}
	return logic.Property{Kind: logic.CTL, Formula: apply(logic.All, apply(logic.Globally, apply(logic.Negation, at)))}, nil
}

// location returns the formula for being at the location with the name.
func location(p *logic.Program, name string) (at *logic.Temporal, complaint string) {
	names := make([]string, len(p.Locations()))
	for i, label := range p.Locations() {
		names[i] = label.Name
	}
	var positions []logic.Formula // for the names after those
	for _, thread := range p.Threads() {
		for i, label := range thread.Locations {
			names, positions = append(names, thread.Name+"."+label.Name), append(positions, logic.Eq(thread.Position.Term(), logic.Num(int64(i))))
		}
	}
	for _, spelling := range []string{name, t2.LocationName(strings.TrimSpace(name))} {
		if i := slices.Index(names, spelling); i >= 0 {
			if slices.Contains(names[i+1:], spelling) {
				return nil, "the program has several locations named " + source.Quote(name)
			}
			if i >= len(p.Locations()) {
				return &logic.Temporal{Condition: positions[i-len(p.Locations())], Spelling: "at(" + spelling + ")"}, ""
			}
			return &logic.Temporal{Connective: logic.At, Location: logic.Location(i)}, ""
		}
	}
	if p.Legend() != nil && slices.Contains(names, name+".1") {
		return nil, "no one location stands for " + source.Quote(name) + "; " + source.Quote(name+".1") + " covers only some of the runs that pass there"
	}
	if wider := name + ".or.return"; slices.Contains(names, wider) {
		return nil, "the compiler may send return statements to the label " + source.Quote(name) + "; put a statement after it, or ask about " + source.Quote(wider)
	}
	hint := source.Suggest(name, names)
	if p.Legend() != nil && strings.Contains(name, "assert") {
		hint = `; a failed assertion leads to "error"`
	}
	return nil, "the program has no location " + source.Quote(name) + hint
}

func (r *reader) lookup(n *syntax.Node) logic.Term {
	switch values := r.values[n.Name]; {
	case r.Err() != nil:
	case len(values) > 1:
		r.Failf(n.Offset, "the program has several variables named %s", source.Quote(n.Name))
	case len(values) == 1:
		return values[0]
	default:
		hint := source.Suggest(n.Name, r.names)
		if _, complaint := location(r.program, n.Name); complaint == "" {
			hint = "; for the location, write at(" + n.Name + ")"
		}
		r.Failf(n.Offset, "the program has no variable %s%s", source.Quote(n.Name), hint)
	}
	return logic.Term{}
}
