// Package its reads the Termination Competition's SMT-LIB2 encoding of integer transition systems,
// in which init_main and next_main are written with cfg_init and cfg_trans2.
package its

import (
	"context"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/smtterm"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A function is a define-fun.
type function struct {
	smtlib.Node
	parameters []smtlib.Node
	body       smtlib.Node
}

// A state is a run of parameters: one program counter, and the variables in order.
type state struct {
	counter   string
	variables []*smtterm.Variable
}

type reader struct {
	*smtterm.Reader
	locationSort string
	functions    map[string]function
	stray        *smtlib.Node // the first command that has no place in the encoding
	pre, post    state
}

// Parse reads a program. Variables are numbered as next_main's parameters, locations as declared.
func Parse(ctx context.Context, file *source.File) (*logic.Program, error) {
	shared, commands, err := smtterm.NewReader(ctx, file)
	if err != nil {
		return nil, err
	}
	r := &reader{Reader: shared, locationSort: "Loc", functions: map[string]function{}}
	for i := 0; i < len(commands) && !r.Failed(); i++ {
		if !r.command(commands[i]) && r.stray == nil {
			r.stray = &commands[i]
		}
	}
	for _, name := range []string{"next_main", "init_main"} {
		if _, defined := r.functions[name]; !defined {
			r.Failf(smtlib.Node{}, "%s is not defined, so this is no transition system in the Termination Competition's encoding", name)
		}
	}
	if r.stray != nil {
		r.Failf(*r.stray, "expected the declaration of a location, an assertion that locations are distinct, or a define-fun")
	}
	if !r.Failed() {
		r.next(r.functions["next_main"])
	}
	if !r.Failed() {
		r.initial(r.functions["init_main"])
	}
	return r.Program()
}

// command reports whether n belongs to the encoding.
func (r *reader) command(n smtlib.Node) bool {
	switch head := smtterm.Head(n); {
	case head == "set-logic", head == "set-info", head == "set-option", head == "check-sat", head == "exit":
	case head == "declare-sort" && len(n.Items) > 1 && len(r.Graph.Locations) == 0:
		r.locationSort = n.Items[1].Text
	case head == "declare-const" && len(n.Items) == 3,
		head == "declare-fun" && len(n.Items) == 4 && n.Items[2].Kind == smtlib.List && len(n.Items[2].Items) == 0:
		name := n.Items[1]
		if n.Items[len(n.Items)-1].Text != r.locationSort || name.Kind == smtlib.List {
			return false
		}
		r.Graph.Declare(name.Text, name.Offset)
		r.Foreign[name.Text] = true
	case head == "assert" && len(n.Items) == 2 && smtterm.Head(n.Items[1]) == "distinct":
		return !slices.ContainsFunc(n.Items[1].Items[1:], func(l smtlib.Node) bool { return !r.Graph.Has(l.Text) })
	case head == "define-fun" && len(n.Items) == 5:
		r.define(n.Items[1].Text, function{n, r.Pairs(n.Items[2], "sort"), n.Items[4]})
	default:
		return false
	}
	return true
}

func (r *reader) define(name string, f function) {
	r.Define(f.Node)
	if name == "cfg_init" && !f.isStandard(1) || name == "cfg_trans2" && !f.isStandard(2) {
		r.Unsupported(f.Node, "a definition of "+name+" other than the competition's")
	}
	r.functions[name] = f
}

// isStandard reports whether f equates that many pairs of its parameters and asserts the last one.
func (f function) isStandard(pairs int) bool {
	if len(f.parameters) != 2*pairs+1 || smtterm.Head(f.body) != "and" || len(f.body.Items) != pairs+2 {
		return false
	}
	for i, equation := range f.body.Items[1 : pairs+1] {
		if smtterm.Head(equation) != "=" || len(equation.Items) != 3 {
			return false
		}
		sides := []string{equation.Items[1].Text, equation.Items[2].Text}
		if !slices.Contains(sides, smtterm.Head(f.parameters[2*i])) || !slices.Contains(sides, smtterm.Head(f.parameters[2*i+1])) {
			return false
		}
	}
	return f.body.Items[pairs+1].Text == smtterm.Head(f.parameters[2*pairs])
}

// state brings parameters of f into scope.
func (r *reader) state(f function, parameters []smtlib.Node) state {
	var s state
	for _, parameter := range parameters {
		name, sort := parameter.Items[0], parameter.Items[1]
		if sort.Text == r.locationSort {
			s.counter, r.Foreign[name.Text] = name.Text, true
		} else {
			s.variables = append(s.variables, r.Declare(name, r.Sort(sort)))
		}
	}
	if len(s.variables) != len(parameters)-1 {
		r.Failf(f.Items[2], "each state among these parameters must have exactly one of the sort %s", r.locationSort)
	}
	return s
}

func (s state) sameSorts(other state) bool {
	return slices.EqualFunc(s.variables, other.variables, func(u, v *smtterm.Variable) bool { return u.Sort == v.Sort })
}

func (r *reader) next(f function) {
	half := len(f.parameters) / 2
	r.pre, r.post = r.state(f, f.parameters[:half]), r.state(f, f.parameters[half:])
	if !r.pre.sameSorts(r.post) {
		r.Failf(f.Items[2], "the two halves of next_main's parameters, the pre-state and the post-state, must have the same sorts")
		return
	}
	names := make([]string, len(r.pre.variables))
	for i, v := range r.pre.variables {
		names[i] = v.Name
		v.Set(logic.Var(i))
	}
	r.Graph.Variables = smtterm.Readable(names)
	for i, v := range r.post.variables {
		v.Name = r.Graph.Variables[i]
	}
	r.transitions(f.body)
}

func (r *reader) transitions(n smtlib.Node) {
	switch head := smtterm.Head(n); {
	case r.Failed(), n.Kind == smtlib.Symbol && n.Text == "false":
	case head == "or":
		for _, disjunct := range n.Items[1:] {
			r.transitions(disjunct)
		}
	case head == "cfg_trans2" && len(n.Items) == 6:
		r.transition(n)
	case head == "cfg_trans3":
		r.Unsupported(n, "a procedure return (cfg_trans3)")
	default:
		r.Failf(n, "expected (cfg_trans2 counter source counter target relation)")
	}
}

// location reads a program counter and the location that it is said to equal.
func (r *reader) location(s state, counter, location smtlib.Node) logic.Location {
	if counter.Text != s.counter {
		r.Failf(counter, "expected the program counter %s", source.Quote(s.counter))
	}
	return r.Location(location)
}

func (r *reader) transition(n smtlib.Node) {
	t := logic.Transition{From: r.location(r.pre, n.Items[1], n.Items[2]), To: r.location(r.post, n.Items[3], n.Items[4])}
	r.Assume(n.Items[5])
	for i, v := range r.post.variables {
		if !v.Same(r.pre.variables[i]) {
			t.Updates = append(t.Updates, logic.Update{Var: logic.Var(i), Value: r.Value(v)})
		}
		v.Unset()
	}
	r.Finish(n, t)
}

// initial sets the start. Runs begin with arbitrary values, so a condition on them becomes the guard
// of a set-up edge from a new location.
func (r *reader) initial(f function) {
	if smtterm.Head(f.body) != "cfg_init" || len(f.body.Items) != 4 {
		r.Failf(f.body, "expected (cfg_init counter location condition)")
		return
	}
	clear(r.Scope)
	s := r.state(f, f.parameters)
	if !s.sameSorts(r.pre) {
		r.Failf(f.Items[2], "init_main's parameters must have the sorts of the first half of next_main's")
		return
	}
	for i, v := range s.variables {
		v.Set(logic.Var(i))
	}
	start, condition := r.location(s, f.body.Items[1], f.body.Items[2]), f.body.Items[3]
	if r.Graph.Start = start; condition.Kind == smtlib.Symbol && condition.Text == "true" {
		return
	}
	r.Graph.Start = r.Graph.Fresh("init_main", f.body.Offset)
	r.Assume(condition)
	r.Finish(f.body, logic.Transition{From: r.Graph.Start, To: start})
}
