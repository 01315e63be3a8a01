// Package ari reads integer transition systems written as logically constrained rewrite systems in
// the ARI format. Each function symbol is a location, and each argument position a variable.
package ari

import (
	"context"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/smtterm"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type reader struct {
	*smtterm.Reader
	signatures map[string][]smtterm.Sort
	width      int // the greatest arity
	rules      []smtlib.Node
	entry      *smtlib.Node
	end        *logic.Location // where rules that rewrite to a value lead
}

// Parse reads a program. Variables are numbered by argument position, locations as declared.
func Parse(ctx context.Context, file *source.File) (*logic.Program, error) {
	shared, commands, err := smtterm.NewReader(ctx, file)
	if err != nil {
		return nil, err
	}
	r := &reader{Reader: shared, signatures: map[string][]smtterm.Sort{}}
	r.Implicit = func(name string) bool { return !r.Foreign[name] || len(r.signatures[name]) > 0 }
	for i := 0; i < len(commands) && !r.Failed(); i++ {
		r.command(commands[i])
	}
	if r.entry == nil {
		r.Failf(smtlib.Node{}, "the system has no entry point; add (entrypoint name)")
		return r.Program()
	}
	r.Graph.Start = r.Location(*r.entry)
	r.Graph.Variables = smtterm.Readable(r.positionNames())
	for i := 0; i < len(r.rules) && !r.Failed(); i++ {
		r.rule(r.rules[i])
	}
	return r.Program()
}

func (r *reader) command(n smtlib.Node) {
	switch head := smtterm.Head(n); {
	case head == "meta-info", head == "sort":
	case head == "format" && len(n.Items) > 1:
		if n.Items[1].Text != "LCTRS" {
			r.Failf(n.Items[1], "expected the format LCTRS; other rewrite systems are no integer programs")
		}
	case head == "theory" && len(n.Items) == 2:
		if n.Items[1].Text != "Ints" {
			r.Unsupported(n.Items[1], "a theory other than Ints")
		}
	case head == "define-fun" && len(n.Items) == 5:
		if _, declared := r.signatures[n.Items[1].Text]; declared {
			r.Failf(n.Items[1], "%s is declared twice", source.Quote(n.Items[1].Text))
		}
		r.Define(n)
	case head == "fun" && len(n.Items) == 3 && n.Items[1].Kind != smtlib.List:
		r.declare(n.Items[1], n.Items[2])
	case head == "entrypoint" && len(n.Items) == 2:
		if r.entry != nil {
			r.Failf(n, "the system already has an entry point")
		}
		r.entry = &n.Items[1]
	case head == "rule" && len(n.Items) >= 3:
		r.rules = append(r.rules, n)
	default:
		r.Failf(n, "expected (format LCTRS), (theory Ints), (fun name sort), a define-fun, (entrypoint name) or (rule left right)")
	}
}

func (r *reader) declare(name, sort smtlib.Node) {
	if r.Foreign[name.Text] {
		r.Failf(name, "%s is declared twice", source.Quote(name.Text))
	}
	var signature []smtterm.Sort
	if smtterm.Head(sort) == "->" && len(sort.Items) > 1 {
		for _, argument := range sort.Items[1 : len(sort.Items)-1] {
			signature = append(signature, r.Sort(argument))
		}
	} else if sort.Kind != smtlib.Symbol {
		r.Failf(sort, "expected a sort such as (-> Int Int Int)")
	}
	r.Graph.Declare(name.Text, name.Offset)
	r.signatures[name.Text], r.Foreign[name.Text] = signature, true
	r.width = max(r.width, len(signature))
}

// split returns the function and the arguments of one side of a rule.
func split(side smtlib.Node) (function smtlib.Node, arguments []smtlib.Node) {
	if len(side.Items) == 0 {
		return side, nil
	}
	return side.Items[0], side.Items[1:]
}

// positionNames names each position after the first variable that a left side has there.
func (r *reader) positionNames() []string {
	names := make([]string, r.width)
	var taken source.Names
	for _, rule := range r.rules {
		_, arguments := split(rule.Items[1])
		for i, argument := range arguments[:min(len(arguments), r.width)] {
			if names[i] == "" && !taken.Taken(argument.Text) && r.IsNew(argument) {
				names[i] = taken.Take(argument.Text)
			}
		}
	}
	for i, name := range names {
		if name == "" {
			names[i] = taken.Take("arg" + strconv.Itoa(i+1))
		}
	}
	return names
}

// call reads a side of a rule as a location with as many arguments as sorts.
func (r *reader) call(side smtlib.Node) (logic.Location, []smtlib.Node, []smtterm.Sort) {
	function, arguments := split(side)
	location, sorts := r.Location(function), r.signatures[function.Text]
	if len(arguments) != len(sorts) {
		r.Failf(side, "%s has %d arguments but is declared with %d", source.Quote(function.Text), len(arguments), len(sorts))
		return location, nil, nil
	}
	return location, arguments, sorts
}

// attributes brings the variables of :var into scope and returns the guards.
func (r *reader) attributes(items []smtlib.Node) (guards []smtlib.Node) {
	for ; len(items) > 0; items = items[2:] {
		switch key := items[0]; {
		case key.Kind != smtlib.Keyword || len(items) < 2:
			r.Failf(key, "expected :guard and a formula, or :var and a list of (name sort)")
			return nil
		case key.Text == ":guard":
			guards = append(guards, items[1])
		case key.Text == ":var", key.Text == ":vars":
			for _, v := range r.Variables(items[1]) {
				r.Scope[v.Name] = v
			}
		case key.Text != ":cost": // a cost matters to complexity alone
			r.Failf(key, "unknown attribute %s; expected :guard or :var", source.Quote(key.Text))
		}
	}
	return guards
}

func (r *reader) rule(n smtlib.Node) {
	clear(r.Scope)
	guards := r.attributes(n.Items[3:])
	var t logic.Transition
	var held []*smtterm.Variable
	t.From, held = r.left(n.Items[1])

	right := n.Items[2]
	var arguments []smtlib.Node
	var sorts []smtterm.Sort
	if r.isValue(right) {
		t.To = r.endLocation(right)
		r.Term(right, smtterm.AnySort)
	} else {
		t.To, arguments, sorts = r.call(right)
	}
	for i, argument := range arguments {
		if r.IsNew(argument) {
			r.Declare(argument, sorts[i])
		}
	}
	for _, guard := range guards {
		r.Assume(guard)
	}
	for i, argument := range arguments {
		if v := r.variable(argument, sorts[i]); v == nil || i >= len(held) || !v.Same(held[i]) {
			t.Updates = append(t.Updates, logic.Update{Var: logic.Var(i), Value: r.Term(argument, sorts[i])})
		}
	}
	r.Finish(n, t)
}

// variable returns the variable of the sort that n names, or nil.
func (r *reader) variable(n smtlib.Node, sort smtterm.Sort) *smtterm.Variable {
	if v := r.Scope[n.Text]; n.Kind == smtlib.Symbol && v != nil && v.Sort == sort {
		return v
	}
	return nil
}

// left matches a left side against the state, and returns the variable that holds each position.
// The first occurrence of a variable takes the position's value; any other argument must equal it.
func (r *reader) left(side smtlib.Node) (logic.Location, []*smtterm.Variable) {
	location, arguments, sorts := r.call(side)
	held := make([]*smtterm.Variable, len(arguments))
	var patterns []int
	for i, argument := range arguments {
		if r.IsNew(argument) {
			r.Declare(argument, sorts[i])
		}
		if held[i] = r.variable(argument, sorts[i]); held[i] == nil || held[i].IsSet() {
			held[i], patterns = &smtterm.Variable{Sort: sorts[i]}, append(patterns, i)
		}
		held[i].Set(logic.Var(i))
	}
	for _, i := range patterns {
		r.Match(arguments[i], held[i])
	}
	return location, held
}

// isValue reports whether a right side is a term of the theory, to which no rule applies. A bare
// symbol that the rule does not otherwise know is taken for a misspelled location.
func (r *reader) isValue(side smtlib.Node) bool {
	function, _ := split(side)
	if side.Kind == smtlib.Symbol && r.Scope[side.Text] != nil {
		return true
	}
	_, declared := r.signatures[function.Text]
	return !declared && (side.Kind == smtlib.Numeral || smtterm.IsReserved(function.Text) || r.IsDefined(function.Text))
}

func (r *reader) endLocation(at smtlib.Node) logic.Location {
	if r.end == nil {
		r.end = new(r.Graph.Fresh("end", at.Offset))
	}
	return *r.end
}
