// This file checks the sorts of an S-expression and lowers it to a syntax tree.

package smtterm

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

const (
	unlimited = math.MaxInt
	// maxDistinct bounds the operands of distinct, which needs an atom for each pair.
	maxDistinct = 256
)

func sortOf(n *syntax.Node) Sort {
	if n.Boolean {
		return Bool
	}
	return Int
}

func boolean(op syntax.Op, offset int, args ...*syntax.Node) *syntax.Node {
	return &syntax.Node{Op: op, Boolean: true, Offset: offset, Args: args}
}

func negation(n *syntax.Node) *syntax.Node { return boolean(syntax.Not, n.Offset, n) }

func equality(offset int, left, right *syntax.Node) *syntax.Node {
	if left.Boolean {
		return boolean(syntax.Iff, offset, left, right)
	}
	return boolean(syntax.Eq, offset, left, right)
}

// lower never returns nil, even after an error.
func (r *Reader) lower(n smtlib.Node, want Sort) *syntax.Node {
	var lowered *syntax.Node
	r.depth++
	switch r.afford(n); {
	case r.Failed():
	case n.Kind == smtlib.Numeral:
		value, err := r.file.Number(n.Offset, n.Text)
		r.Fail(err)
		lowered = syntax.Value(n.Offset, logic.Const(value))
	case n.Kind == smtlib.Symbol:
		lowered = r.symbol(n, want)
	case n.Kind == smtlib.Decimal:
		r.Unsupported(n, "a real number")
	case len(n.Items) == 0:
		r.Failf(n, "expected a term or a formula")
	default:
		lowered = r.application(n, want)
	}
	if r.depth--; lowered == nil {
		return &syntax.Node{}
	}
	if want != AnySort && sortOf(lowered) != want {
		r.Failf(n, "expected the sort %s here, found %s", want, sortOf(lowered))
	}
	return lowered
}

func isTruth(name string) bool { return name == "true" || name == "false" }

// IsNew reports whether n is a symbol that would be a new variable.
func (r *Reader) IsNew(n smtlib.Node) bool {
	return n.Kind == smtlib.Symbol && r.Scope[n.Text] == nil && !isTruth(n.Text) && r.Implicit != nil && r.Implicit(n.Text)
}

// Declare brings the symbol n into scope.
func (r *Reader) Declare(n smtlib.Node, sort Sort) *Variable {
	v := &Variable{Name: n.Text, Sort: sort, Offset: n.Offset}
	r.Scope[n.Text] = v
	return v
}

func (r *Reader) symbol(n smtlib.Node, want Sort) *syntax.Node {
	switch v := r.Scope[n.Text]; {
	case v != nil:
		return r.use(v)
	case isTruth(n.Text):
		truth := syntax.Truth(n.Offset, n.Text)
		truth.Boolean = true
		return truth
	case r.IsDefined(n.Text):
		return r.expand(n, n.Text, nil)
	case r.IsNew(n) && want == Bool:
		return r.use(r.Declare(n, Bool))
	case r.IsNew(n):
		return r.use(r.Declare(n, Int))
	case r.Foreign[n.Text]:
		r.Unsupported(n, "the symbol "+source.Quote(n.Text)+" inside a term or formula")
	default:
		known := slices.DeleteFunc(slices.Sorted(maps.Keys(r.Scope)), func(name string) bool { return r.Scope[name] == nil })
		r.Failf(n, "the variable %s is not declared%s", source.Quote(n.Text), source.Suggest(n.Text, known))
	}
	return nil
}

// arity checks the number of operands.
func (r *Reader) arity(n smtlib.Node, least, most int) bool {
	count := len(n.Items) - 1
	if least <= count && count <= most {
		return true
	}
	wanted := strconv.Itoa(least)
	if most > least {
		wanted += " or more"
	}
	r.Failf(n, "%s has %d operands but takes %s", source.Quote(Head(n)), count, wanted)
	return false
}

// operands lowers the operands of n, which all have one sort. It returns at least the least.
func (r *Reader) operands(n smtlib.Node, sort Sort, least, most int) []*syntax.Node {
	if !r.arity(n, least, most) {
		return slices.Repeat([]*syntax.Node{{}}, least)
	}
	return r.alike(n.Items[1:], sort)
}

// alike lowers expressions of one sort. New variables come last, so that the others can settle it.
func (r *Reader) alike(items []smtlib.Node, sort Sort) []*syntax.Node {
	lowered := make([]*syntax.Node, len(items))
	if sort == AnySort {
		first := max(slices.IndexFunc(items, func(item smtlib.Node) bool { return !r.IsNew(item) }), 0)
		lowered[first] = r.lower(items[first], AnySort)
		sort = sortOf(lowered[first])
	}
	for i, item := range items {
		if lowered[i] == nil {
			lowered[i] = r.lower(item, sort)
		}
	}
	return lowered
}

func (r *Reader) application(n smtlib.Node, want Sort) *syntax.Node {
	switch head := Head(n); head {
	case "let":
		return r.let(n, want)
	case "exists", "forall":
		return r.quantifier(n)
	case "!":
		if r.arity(n, 1, unlimited) {
			return r.lower(n.Items[1], want)
		}
	case "ite":
		if r.arity(n, 3, 3) {
			condition, branches := r.lower(n.Items[1], Bool), r.alike(n.Items[2:], want)
			return &syntax.Node{Op: syntax.If, Boolean: branches[0].Boolean, Offset: n.Offset, Args: append([]*syntax.Node{condition}, branches...)}
		}
	case "+", "-", "*", "div", "mod", "abs":
		return r.arithmetic(n)
	case "and", "or", "not", "=>", "xor":
		return r.connective(n)
	case "=", "distinct", "<=", "<", ">=", ">":
		return r.relation(n)
	case "":
		return r.divisible(n)
	default:
		if r.IsDefined(head) {
			return r.expand(n, head, n.Items[1:])
		}
		if r.Foreign[head] {
			r.Unsupported(n, "the function "+source.Quote(head)+" inside a term or formula")
		}
		r.Failf(n.Items[0], "%s is no function of the theory Ints", source.Quote(head))
	}
	return nil
}

func (r *Reader) arithmetic(n smtlib.Node) *syntax.Node {
	switch Head(n) {
	case "+":
		return syntax.New(syntax.Add, n.Offset, r.operands(n, Int, 1, unlimited)...)
	case "*":
		return syntax.New(syntax.Mul, n.Offset, r.operands(n, Int, 1, unlimited)...)
	case "div":
		return syntax.New(syntax.Div, n.Offset, r.operands(n, Int, 2, unlimited)...)
	case "mod":
		return syntax.New(syntax.Mod, n.Offset, r.operands(n, Int, 2, 2)...)
	case "abs":
		return syntax.New(syntax.Abs, n.Offset, r.operands(n, Int, 1, 1)...)
	}
	args := r.operands(n, Int, 1, unlimited)
	if len(args) == 1 {
		return syntax.New(syntax.Neg, n.Offset, args...)
	}
	return syntax.New(syntax.Add, n.Offset, args[0], syntax.New(syntax.Neg, n.Offset, syntax.New(syntax.Add, n.Offset, args[1:]...)))
}

func (r *Reader) connective(n smtlib.Node) *syntax.Node {
	switch Head(n) {
	case "and":
		return boolean(syntax.And, n.Offset, r.operands(n, Bool, 0, unlimited)...)
	case "or":
		return boolean(syntax.Or, n.Offset, r.operands(n, Bool, 0, unlimited)...)
	case "not":
		return negation(r.operands(n, Bool, 1, 1)[0])
	case "xor":
		return parity(r.operands(n, Bool, 2, unlimited))
	}
	args := r.operands(n, Bool, 2, unlimited)
	for i, premise := range args[:len(args)-1] {
		args[i] = negation(premise)
	}
	return boolean(syntax.Or, n.Offset, args...)
}

// parity is xor as a balanced tree, so that its depth stays small.
func parity(args []*syntax.Node) *syntax.Node {
	if len(args) == 1 {
		return args[0]
	}
	half := len(args) / 2
	return negation(boolean(syntax.Iff, args[0].Offset, parity(args[:half]), parity(args[half:])))
}

func (r *Reader) relation(n smtlib.Node) *syntax.Node {
	head, sort := Head(n), Int
	if head == "=" || head == "distinct" {
		sort = AnySort
	}
	relate := func(left, right *syntax.Node) *syntax.Node {
		switch head {
		case "=":
			return equality(n.Offset, left, right)
		case "distinct":
			return negation(equality(n.Offset, left, right))
		}
		return boolean(syntax.Le+syntax.Op(slices.Index([]string{"<=", "<", ">=", ">"}, head)), n.Offset, left, right)
	}
	args := r.operands(n, sort, 2, unlimited)
	if len(args) == 2 {
		return relate(args[0], args[1])
	}
	if head == "distinct" && len(args) > maxDistinct {
		r.Unsupported(n, "distinct with more than "+strconv.Itoa(maxDistinct)+" operands")
		return nil
	}
	// Operands occur in several atoms, so each is bound once.
	var atoms []*syntax.Node
	for i, arg := range args {
		args[i] = binding("", arg)
		from := max(i-1, 0)
		if head == "distinct" {
			from = 0
		}
		for _, earlier := range args[from:i] {
			atoms = append(atoms, relate(earlier, args[i]))
		}
	}
	return boolean(syntax.Let, n.Offset, append(args, boolean(syntax.And, n.Offset, atoms...))...)
}

// divisible reads ((_ divisible k) t).
func (r *Reader) divisible(n smtlib.Node) *syntax.Node {
	index := n.Items[0]
	if len(n.Items) != 2 || Head(index) != "_" || len(index.Items) != 3 || index.Items[1].Text != "divisible" {
		r.Failf(index, "expected the name of a function")
		return nil
	}
	modulus := r.lower(index.Items[2], Int)
	if index.Items[2].Kind != smtlib.Numeral || modulus.Term.Constant().Sign() <= 0 {
		r.Failf(index.Items[2], "expected a positive number")
	}
	remainder := syntax.New(syntax.Mod, n.Offset, r.lower(n.Items[1], Int), modulus)
	return equality(n.Offset, remainder, syntax.Value(n.Offset, logic.Term{}))
}

func binding(name string, value *syntax.Node) *syntax.Node {
	return &syntax.Node{Op: syntax.Bound, Boolean: value.Boolean, Offset: value.Offset, Name: name, Args: []*syntax.Node{value}}
}

func (r *Reader) let(n smtlib.Node, want Sort) *syntax.Node {
	if !r.arity(n, 2, 2) {
		return nil
	}
	var variables []*Variable
	for _, pair := range r.Pairs(n.Items[1], "value") {
		bound := binding(Head(pair), r.lower(pair.Items[1], AnySort))
		variables = append(variables, &Variable{Name: bound.Name, Sort: sortOf(bound), value: bound})
	}
	return r.binder(syntax.Let, n, variables, want)
}

func (r *Reader) quantifier(n smtlib.Node) *syntax.Node {
	if !r.arity(n, 2, 2) {
		return nil
	}
	variables := r.Variables(n.Items[1])
	for _, v := range variables {
		v.value = &syntax.Node{Op: syntax.Bound, Boolean: v.Sort == Bool, Offset: v.Offset, Name: v.Name}
	}
	exists := r.binder(syntax.Exists, n, variables, Bool)
	if Head(n) == "exists" {
		return exists
	}
	exists.Args[len(variables)] = negation(exists.Args[len(variables)])
	return negation(exists)
}

func (r *Reader) binder(op syntax.Op, n smtlib.Node, variables []*Variable, want Sort) *syntax.Node {
	binder := syntax.New(op, n.Offset)
	for _, v := range variables {
		binder.Args = append(binder.Args, v.value)
	}
	r.within(variables, func() {
		body := r.lower(n.Items[2], want)
		binder.Args, binder.Boolean = append(binder.Args, body), body.Boolean
	})
	return binder
}

// IsReserved reports whether the name has a meaning in the theory or the language of its terms.
func IsReserved(name string) bool {
	switch name {
	case "let", "exists", "forall", "!", "_", "ite", "+", "-", "*", "div", "mod", "abs",
		"and", "or", "not", "=>", "xor", "=", "distinct", "<=", "<", ">=", ">":
		return true
	}
	return isTruth(name)
}
