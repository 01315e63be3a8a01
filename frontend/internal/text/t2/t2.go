// Package t2 reads T2's own language. It runs the commands of each edge symbolically, which turns
// their sequence into one guard and one simultaneous update.
package t2

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/infix"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

type reader struct {
	*infix.Parser
	ctx       context.Context
	file      *source.File
	graph     *assemble.Graph
	variables map[string]logic.Var
	names     []string // of the variables
	hasStart  bool

	// In a model with processes, graph and hasStart are those of the last.
	processes []process
	setUp     *logic.Transition // from INIT

	// The state of the edge being read.
	builder    assemble.Builder
	translator syntax.Translator
	values     map[logic.Var]logic.Term // of the variables assigned so far
	at         logic.Position           // from the AT before the command, if it has one
}

// Parse reads a program. Variables and locations are numbered in order of first mention.
func Parse(ctx context.Context, file *source.File) (*logic.Program, error) {
	r := &reader{
		Parser: infix.NewParser(ctx, file), ctx: ctx, file: file,
		graph: assemble.NewGraph(file), variables: map[string]logic.Var{},
	}
	r.translator = syntax.Translator{Context: ctx, Edge: &r.builder, Position: r.position, Lookup: r.lookup}
	for r.Token.Kind != infix.End {
		r.declaration()
	}
	if r.setUp != nil || len(r.processes) > 0 {
		r.interleave()
	} else if r.graph.Variables = r.names; !r.hasStart {
		r.Failf(0, `the program has no start location; add "START: name;"`)
	}
	if err := cmp.Or(ctx.Err(), r.Err()); err != nil {
		return nil, err
	}
	return logic.NewProgram(r.graph.Draft)
}

// sees reports whether the keyword, in any letter case, and then the symbol come next. Without the
// symbol, a keyword is an ordinary name.
func (r *reader) sees(keyword, symbol string) bool {
	return r.Token.Kind == infix.Word && strings.EqualFold(r.Token.Text, keyword) && r.Peek().Is(symbol)
}

func (r *reader) accept(keyword, symbol string) bool {
	found := r.sees(keyword, symbol)
	if found {
		r.Advance()
		r.Advance()
	}
	return found
}

func (r *reader) declaration() {
	switch offset := r.Token.Offset; {
	case r.accept("PROCESS", ":"):
		r.process(offset)
	case r.accept("INIT", ":"):
		r.initialisation(offset)
	case r.accept("FROM", ":"):
		r.transition(offset)
	case r.accept("START", ":"):
		start := r.location()
		if r.hasStart && start != r.graph.Start {
			r.Failf(offset, "the program already starts at %s", source.Quote(r.graph.Locations[r.graph.Start].Name))
		}
		r.graph.Start, r.hasStart = start, true
	case r.accept("CUTPOINT", ":"):
		r.location()
	case !r.ignored():
		r.Expected(`"START:", "CUTPOINT:" or "FROM:"`)
	}
}

// ignored passes an empty statement or a SHADOW.
func (r *reader) ignored() bool {
	if !r.accept("SHADOW", "(") {
		return r.Accept(";")
	}
	r.Expression()
	r.Expect(",", "between the arguments of SHADOW")
	r.Expression()
	r.Expect(")", "after the arguments of SHADOW")
	r.Expect(";", "after SHADOW")
	return true
}

// LocationName returns the name of the location that is spelled so: numbers go by their value.
func LocationName(spelling string) string {
	if spelling == "" || strings.Trim(spelling, "0123456789") != "" {
		return spelling
	}
	return cmp.Or(strings.TrimLeft(spelling, "0"), "0")
}

func (r *reader) location() logic.Location {
	if r.Token.Kind != infix.Word && r.Token.Kind != infix.Number {
		r.Expected("the name or number of a location")
	}
	name := r.Advance()
	r.Expect(";", "after the location")
	return r.graph.Declare(LocationName(name.Text), name.Offset)
}

func (r *reader) transition(offset int) {
	t := logic.Transition{Position: r.file.Position(offset), From: r.location()}
	r.commands(&t, "TO")
	r.accept("TO", ":")
	if t.To = r.location(); r.Err() == nil {
		r.Fail(r.graph.Add(t))
	}
}

// commands reads those of t, up to the keyword.
func (r *reader) commands(t *logic.Transition, keyword string) {
	r.values = map[logic.Var]logic.Term{}
	var firstAt logic.Position
	for r.Err() == nil && !r.sees(keyword, ":") {
		if r.accept("AT", "(") {
			r.at = r.sourcePosition()
			firstAt = cmp.Or(firstAt, r.at)
			continue
		}
		r.command(keyword, t.Position.Line)
		r.at = logic.Position{}
	}
	r.at = logic.Position{}
	if r.Err() != nil {
		return
	}
	t.Position = cmp.Or(firstAt, t.Position)
	for _, v := range slices.Sorted(maps.Keys(r.values)) {
		t.Updates = append(t.Updates, logic.Update{Var: v, Value: r.values[v]})
	}
	var err error
	*t, err = r.builder.Finish(r.ctx, *t)
	r.Fail(err)
}

// sourcePosition reads the rest of AT(line, "file"). Generators write line 0 for none.
func (r *reader) sourcePosition() logic.Position {
	line, err := strconv.Atoi(r.Token.Text)
	if err != nil || r.Token.Kind != infix.Number {
		r.Expected("a line number")
	}
	r.Advance()
	r.Expect(",", "after the line number")
	if r.Token.Kind != infix.String {
		r.Expected("a file name in double quotes")
	}
	name := r.Advance().Text
	r.Expect(")", "after the file name")
	if line == 0 || name == "" {
		return logic.Position{}
	}
	return logic.Position{File: name, Line: line}
}

func (r *reader) command(closing string, edgeLine int) {
	switch {
	case r.ignored():
	case r.accept("assume", "("):
		condition := r.Expression()
		r.Expect(")", "after the condition")
		r.Expect(";", "after the assumption")
		if r.Err() == nil {
			r.builder.Assume(r.translator.Formula(condition))
		}
	case r.Token.Kind == infix.End, r.sees("FROM", ":"), r.sees("START", ":"), r.sees("PROCESS", ":"):
		r.Expected(`"` + closing + `:" to end the edge from line ` + strconv.Itoa(edgeLine))
	case r.Token.Kind == infix.Word && !r.Peek().Is("(") && !r.Peek().Is(":"):
		r.assignment()
	default:
		r.Expected(`an assignment, "assume" or "` + closing + `:"`)
	}
}

func (r *reader) assignment() {
	name := r.Advance()
	if name.Text == "true" || name.Text == "false" {
		r.Failf(name.Offset, "%s is a constant and cannot be assigned", name.Text)
	}
	v := r.variable(name.Text)
	r.Expect(":=", "after the variable")
	value := r.Expression()
	r.Expect(";", "after the assignment")
	if value.Op == syntax.Nondet {
		value.Name = name.Text
	}
	if r.Err() == nil {
		r.values[v] = r.translator.Term(value)
	}
}

func (r *reader) variable(name string) logic.Var {
	v, known := r.variables[name]
	if !known {
		v = logic.Var(len(r.names))
		r.variables[name] = v
		r.names = append(r.names, name)
	}
	return v
}

// lookup returns a variable's current value. A value is named only once it is read, so that one
// that is never read becomes the update as it stands.
func (r *reader) lookup(n *syntax.Node) logic.Term {
	v := r.variable(n.Name)
	value, assigned := r.values[v]
	if !assigned {
		return v.Term()
	}
	r.values[v] = r.builder.Share(n.Name, value)
	return r.values[v]
}

func (r *reader) position(offset int) logic.Position { return cmp.Or(r.at, r.file.Position(offset)) }
