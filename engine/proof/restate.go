package proof

// This file carries a property over to another translation of the same source. Numbers mean nothing
// there, so it goes by the source's names, and refuses a property that depends on anything else.

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// PropertyOf returns c's property as one of p, another translation of its program's source. That c is
// valid says nothing about the result.
func (c *Certificate) PropertyOf(p *logic.Program) (logic.Property, error) {
	if c.isEmpty() || p.IsEmpty() {
		return logic.Property{}, errors.New("there is no certificate, or no program")
	}
	r, old := restatement{from: c.program, to: p, names: glossary(c.program), values: glossary(p)}, c.body.Property
	property := logic.Property{Kind: old.Kind, Initial: old.Initial, Formula: r.temporal(old.Formula)}
	if old.Kind == logic.Safety {
		property.Location = r.location(old.Location)
	}
	for _, pair := range old.Fairness {
		property.Fairness = append(property.Fairness, logic.Fairness{Request: r.temporal(pair.Request), Response: r.temporal(pair.Response)})
	}
	if r.err != nil {
		return logic.Property{}, fmt.Errorf("the property cannot be carried over to the present translation: %w", r.err)
	}
	return property, nil
}

// glossary lists the values that the source has names for. A translation's own variables begin with $.
func glossary(p *logic.Program) (names []logic.Name) {
	positions := map[logic.Var]bool{}
	for _, thread := range p.Threads() {
		positions[thread.Position] = true
	}
	for v, name := range p.Variables() {
		if !p.IsMap(logic.Var(v)) && !positions[logic.Var(v)] && !strings.HasPrefix(name, "$") {
			names = append(names, logic.Name{Text: name, Value: logic.Var(v).Term()})
		}
	}
	return append(names, p.Names()...)
}

type restatement struct {
	from, to      *logic.Program
	names, values []logic.Name // the glossaries of the two
	reader                     // for its first fault
}

func (r *restatement) temporal(t *logic.Temporal) *logic.Temporal {
	if t == nil {
		return nil
	}
	restated := &logic.Temporal{Connective: t.Connective, Condition: r.condition(t.Condition), Operands: each(t.Operands, r.temporal)}
	if t.Connective == logic.At {
		restated.Location = r.location(t.Location)
	}
	return restated
}

func (r *restatement) location(l logic.Location) logic.Location {
	return logic.Location(r.label(r.from.Locations(), int(l), r.to.Locations()))
}

// label returns the index of the namesake of from[i].
func (r *restatement) label(from []logic.Label, i int, to []logic.Label) int {
	isNamesake := func(label logic.Label) bool { return label.Name == from[i].Name }
	j := only(to, isNamesake)
	if j < 0 || only(from, isNamesake) < 0 {
		r.fail(fmt.Errorf("there is not exactly one location %s in both", from[i].Name))
	}
	return j
}

func (r *restatement) thread(name string) logic.Thread {
	isNamesake := func(t logic.Thread) bool { return t.Name == name }
	i := only(r.to.Threads(), isNamesake)
	if i < 0 || only(r.from.Threads(), isNamesake) < 0 {
		r.fail(fmt.Errorf("there is not exactly one thread %s in both", name))
		return logic.Thread{}
	}
	return r.to.Threads()[i]
}

// value returns what a name stands for in the new translation.
func (r *restatement) value(name string) logic.Term {
	isNamesake := func(n logic.Name) bool { return n.Text == name }
	i := only(r.values, isNamesake)
	if i < 0 || only(r.names, isNamesake) < 0 {
		r.fail(fmt.Errorf("there is not exactly one variable %s in both", name))
		return logic.Term{}
	}
	return r.values[i].Value
}

// only returns the index of the one item that matches, or -1.
func only[T any](list []T, matches func(T) bool) int {
	i := slices.IndexFunc(list, matches)
	if slices.ContainsFunc(list[i+1:], matches) {
		return -1
	}
	return i
}

func (r *restatement) condition(f logic.Formula) logic.Formula {
	for _, thread := range r.from.Threads() {
		if !f.IsTrue() && f.Compare(thread.Served) == 0 {
			return r.thread(thread.Name).Served
		}
	}
	return f.MapAtoms(r.atom)
}

func (r *restatement) atom(f logic.Formula) logic.Formula {
	for _, old := range r.from.Threads() {
		for i := range old.Locations {
			if (f.Kind() == logic.Zero || f.Kind() == logic.NonZero) && f.Term().Compare(old.Position.Term().Sub(logic.Num(int64(i)))) == 0 {
				thread := r.thread(old.Name)
				return f.WithTerm(thread.Position.Term().Sub(logic.Num(int64(r.label(old.Locations, i, thread.Locations)))))
			}
		}
	}
	return f.WithTerm(r.sum(f.Term()))
}

// sum takes the named values out of t, the longest first since one may be part of another. What
// remains must be operations on named values.
func (r *restatement) sum(t logic.Term) logic.Term {
	var parts []logic.Term
	for !t.IsConstant() && r.err == nil {
		var best logic.Name
		var times logic.Int
		for _, name := range r.names {
			if k := multiple(t, name.Value); k.Sign() != 0 && summands(name.Value) > summands(best.Value) {
				best, times = name, k
			}
		}
		switch {
		case times.Sign() != 0:
			parts, t = append(parts, r.value(best.Text).Scale(times)), t.AddScaled(best.Value, times.Neg())
		case len(t.Monomials()) > 0:
			r.fail(fmt.Errorf("%s is the translation's own variable", r.from.Name(t.Monomials()[0].Var)))
		case t.Operations()[0].Operator == logic.Read || t.Operations()[0].Operator == logic.Write:
			r.fail(errors.New("it reads memory that has no name"))
		default:
			o := t.Operations()[0]
			t = t.AddScaled(o.Term(), o.Coefficient.Neg())
			o.Condition, o.Left, o.Right = r.condition(o.Condition), r.sum(o.Left), r.sum(o.Right)
			parts = append(parts, o.Term().Scale(o.Coefficient))
		}
	}
	return logic.Sum(append(parts, t)...)
}

func summands(t logic.Term) int { return len(t.Monomials()) + len(t.Operations()) }

// multiple returns the k for which t - k*part has none of the summands of part, or 0.
func multiple(t, part logic.Term) logic.Int {
	var k logic.Int
	switch {
	case len(part.Monomials()) > 0:
		m := part.Monomials()[0]
		k = t.Coefficient(m.Var).Div(m.Coefficient)
	case len(part.Operations()) > 0:
		first := part.Operations()[0]
		for _, o := range t.Operations() {
			if o.Term().Compare(first.Term()) == 0 {
				k = o.Coefficient.Div(first.Coefficient)
			}
		}
	}
	if summands(t.AddScaled(part, k.Neg())) != summands(t)-summands(part) {
		return logic.Int{}
	}
	return k
}
