// Package smtterm reads terms and formulas of the SMT-LIB theory Ints, for the formats that are written
// as S-expressions.
//
// Package smtlib reads another language in the same syntax: that of certificates and solvers' replies,
// which has memory and bits, no quantifiers, and a value for a division by zero. The checker trusts that
// reader, so the two share only the S-expressions.
package smtterm

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A Sort is the type of a value. A Bool is held as an integer, with 0 for false.
type Sort string

// The sorts.
const (
	Int     Sort = "Int"
	Bool    Sort = "Bool"
	AnySort Sort = "" // where the context allows both
)

// A Variable is a name in scope. One without a value becomes a chosen value when it is first used.
type Variable struct {
	Name   string // as proofs will show it
	Sort   Sort
	Offset int
	value  *syntax.Node
}

// Set makes v stand for a variable of the program.
func (v *Variable) Set(to logic.Var) {
	v.value = syntax.Value(v.Offset, to.Term())
	v.value.Boolean = v.Sort == Bool
}

// Unset takes the value away, for use in another transition.
func (v *Variable) Unset() { v.value = nil }

// IsSet reports whether v has a value.
func (v *Variable) IsSet() bool { return v.value != nil }

// Same reports whether v and u are known to have one value.
func (v *Variable) Same(u *Variable) bool { return v.value != nil && v.value == u.value }

// A Reader builds transitions, one at a time, and adds them to a graph. After its first error its
// results mean nothing.
type Reader struct {
	Graph *assemble.Graph
	Scope map[string]*Variable
	// Implicit tells whether a symbol that is not in Scope may be a new variable. Nil means never.
	Implicit func(name string) bool
	// Foreign holds the functions that the file declares. Only those that it defines may occur in a term.
	Foreign map[string]bool

	ctx        context.Context
	file       *source.File
	builder    assemble.Builder
	translator syntax.Translator
	err        error

	definitions map[string]*definition
	// How many nodes, and how many calls, enclose the node at hand; and how many nodes all calls have had.
	depth, calls, expanded int
}

// NewReader returns a reader for the file, and the file's S-expressions.
func NewReader(ctx context.Context, file *source.File) (*Reader, []smtlib.Node, error) {
	nodes, err := smtlib.Parse(file.Text)
	if fault, ok := errors.AsType[*smtlib.SyntaxError](err); ok {
		err = file.Errorf(fault.Offset, "%s", fault.Message)
	}
	r := &Reader{Graph: assemble.NewGraph(file), Scope: map[string]*Variable{}, Foreign: map[string]bool{}, ctx: ctx, file: file}
	r.definitions = map[string]*definition{}
	r.translator = syntax.Translator{Context: ctx, Edge: &r.builder, Position: file.Position}
	return r, nodes, err
}

// Failed reports whether there has been an error or the context has ended.
func (r *Reader) Failed() bool { return r.err != nil || r.ctx.Err() != nil }

// Fail records err unless it is nil or there is an earlier one.
func (r *Reader) Fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// Failf records an error at a node.
func (r *Reader) Failf(at smtlib.Node, format string, args ...any) {
	if r.err == nil {
		r.err = r.file.Errorf(at.Offset, format, args...)
	}
}

// Unsupported records that the node is a construct that cannot be modelled.
func (r *Reader) Unsupported(at smtlib.Node, construct string) {
	r.Fail(r.file.Unsupported(at.Offset, construct))
}

// Program returns the finished program, or the first error.
func (r *Reader) Program() (*logic.Program, error) {
	if err := cmp.Or(r.ctx.Err(), r.err); err != nil {
		return nil, err
	}
	return logic.NewProgram(r.Graph.Draft)
}

// Head returns the symbol that a list begins with, or "".
func Head(n smtlib.Node) string {
	if len(n.Items) == 0 || n.Items[0].Kind != smtlib.Symbol {
		return ""
	}
	return n.Items[0].Text
}

// Location returns the declared location that n names.
func (r *Reader) Location(n smtlib.Node) logic.Location {
	if n.Kind == smtlib.List {
		r.Failf(n, "expected the name of a location")
	}
	if r.Failed() {
		return 0
	}
	l, err := r.Graph.Find(n.Text, n.Offset)
	r.Fail(err)
	return l
}

// Sort reads Int or Bool.
func (r *Reader) Sort(n smtlib.Node) Sort {
	switch sort := Sort(n.Text); {
	case sort == Int, sort == Bool:
		return sort
	case n.Kind == smtlib.Symbol:
		r.Unsupported(n, "a value of the sort "+source.Quote(n.Text))
	case Head(n) != "":
		r.Unsupported(n, "a value of a sort other than Int and Bool")
	default:
		r.Failf(n, "expected a sort")
	}
	return Int
}

// Pairs checks that n is a list of (name something) with distinct names, and returns them.
func (r *Reader) Pairs(n smtlib.Node, second string) []smtlib.Node {
	if n.Kind != smtlib.List {
		r.Failf(n, "expected a list of (name %s)", second)
	}
	seen := make(map[string]bool, len(n.Items))
	for _, pair := range n.Items {
		if len(pair.Items) != 2 || pair.Items[0].Kind != smtlib.Symbol {
			r.Failf(pair, "expected (name %s)", second)
			return nil
		}
		if seen[Head(pair)] {
			r.Failf(pair, "%s is declared twice", source.Quote(Head(pair)))
		}
		seen[Head(pair)] = true
	}
	return n.Items
}

// Variables reads a list of (name sort).
func (r *Reader) Variables(n smtlib.Node) []*Variable {
	var variables []*Variable
	for _, pair := range r.Pairs(n, "sort") {
		variables = append(variables, &Variable{Name: Head(pair), Sort: r.Sort(pair.Items[1]), Offset: pair.Offset})
	}
	return variables
}

// within runs body with the variables in scope.
func (r *Reader) within(variables []*Variable, body func()) {
	shadowed := make([]*Variable, len(variables))
	for i, v := range variables {
		shadowed[i], r.Scope[v.Name] = r.Scope[v.Name], v
	}
	body()
	for i, v := range variables {
		r.Scope[v.Name] = shadowed[i]
	}
}

// use returns the value of v, and chooses one if it has none.
func (r *Reader) use(v *Variable) *syntax.Node {
	if v.value == nil {
		chosen := r.builder.Choose(v.Name, r.file.Position(v.Offset))
		if v.Set(chosen); v.Sort == Bool {
			r.builder.Assume(logic.And(logic.Ge(chosen.Term(), logic.Num(0)), logic.Le(chosen.Term(), logic.Num(1))))
		}
	}
	return v.value
}

// Assume adds the formula n to the guard of the current transition.
func (r *Reader) Assume(n smtlib.Node) {
	switch head := Head(n); {
	case r.Failed():
	case head == "and":
		for _, conjunct := range n.Items[1:] {
			r.Assume(conjunct)
		}
	case head == "exists" && len(n.Items) == 3:
		r.within(r.Variables(n.Items[1]), func() { r.Assume(n.Items[2]) })
	case head == "=" && len(n.Items) == 3 && r.identify(n.Items[1], n.Items[2]):
	default:
		r.assume(r.lower(n, Bool))
	}
}

func (r *Reader) assume(n *syntax.Node) {
	if !r.Failed() {
		r.builder.Assume(r.translator.Formula(n))
	}
}

// identify settles an equation between two variables, of which one is still unused, by giving it
// the other's value. Large files consist of little else.
func (r *Reader) identify(left, right smtlib.Node) bool {
	if left.Kind != smtlib.Symbol || right.Kind != smtlib.Symbol {
		return false
	}
	u, v := r.Scope[left.Text], r.Scope[right.Text]
	if u == nil || v == nil || u.Sort != v.Sort || (u.value == nil) == (v.value == nil) {
		return false
	}
	u.value = cmp.Or(u.value, v.value)
	v.value = u.value
	return true
}

// Match adds to the guard that the expression n has the value of v.
func (r *Reader) Match(n smtlib.Node, v *Variable) {
	r.assume(equality(n.Offset, r.lower(n, v.Sort), r.use(v)))
}

// Term returns the value of the expression n in the current transition.
func (r *Reader) Term(n smtlib.Node, sort Sort) logic.Term {
	if lowered := r.lower(n, sort); !r.Failed() {
		return r.translator.Term(lowered)
	}
	return logic.Term{}
}

// Value returns the value of v in the current transition.
func (r *Reader) Value(v *Variable) logic.Term { return r.use(v).Term }

// Finish adds the current transition, which is written at the node, to the graph.
func (r *Reader) Finish(at smtlib.Node, t logic.Transition) {
	if r.Failed() {
		return
	}
	t.Position = r.file.Position(at.Offset)
	t, err := r.builder.Finish(r.ctx, t)
	if err == nil {
		err = r.Graph.Add(t)
	}
	r.Fail(err)
}

// Readable drops the "^0" that generators add to the names of the pre-state, where the names stay distinct.
func Readable(names []string) []string {
	taken := make(map[string]bool, len(names))
	for _, name := range names {
		taken[name] = true
	}
	readable := make([]string, len(names))
	for i, name := range names {
		if short := strings.TrimSuffix(name, "^0"); short != "" && !taken[short] {
			name = short
		}
		readable[i] = name
	}
	return readable
}
