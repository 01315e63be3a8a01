// This file turns a syntax tree into a temporal formula. Each greatest part that speaks only of
// variables becomes one condition.

package property

import (
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

// maxSize bounds a formula as a tree, in which "<->", "/" and "%" repeat their operands.
const maxSize = 1_000_000

// A part is a formula with its size. A nil formula stands for a condition that is yet to be translated.
type part struct {
	formula *logic.Temporal
	size    int
}

func connect(connective logic.Connective, operands ...part) part {
	whole := part{&logic.Temporal{Connective: connective}, 1}
	for _, operand := range operands {
		whole.formula.Operands = append(whole.formula.Operands, operand.formula)
		whole.size += operand.size
	}
	return whole
}

func (r *reader) temporal(n *syntax.Node) *logic.Temporal { return r.complete(n, r.lift(n)).formula }

func (r *reader) complete(n *syntax.Node, lifted part) part {
	if lifted.formula != nil || r.Err() != nil {
		return lifted
	}
	r.builder = assemble.Builder{}
	condition := r.translator.Formula(n)
	for i := range r.builder.Len() {
		if local := r.builder.Local(logic.LocalVar(i)); local.Role != logic.Defined {
			r.Fail(r.file.ErrorAt(local.Position, "in a property, a divisor must be a constant other than 0"))
		}
	}
	condition, fits := r.builder.Inline(condition, maxSize)
	if !fits {
		r.tooLarge(n)
	}
	return part{&logic.Temporal{Connective: logic.Holds, Condition: condition}, 1 + assemble.Size(condition)}
}

func (r *reader) tooLarge(n *syntax.Node) {
	r.Failf(n.Offset, "written out, this formula has more than %d symbols, which is the limit", maxSize)
}

// lift translates n if it has a temporal operator or a location in it.
func (r *reader) lift(n *syntax.Node) part {
	switch {
	case r.Err() != nil:
		return part{}
	case n.Op == syntax.Nondet:
		r.Failf(n.Offset, "a property speaks of the program's variables, so it cannot use nondet()")
	case n.Op == syntax.At:
		at, complaint := location(r.program, n.Name)
		if complaint != "" {
			r.Failf(n.Offset, "%s", complaint)
		}
		return part{at, 1}
	}
	parts, temporal := make([]part, len(n.Args)), n.Op > syntax.At
	for i, arg := range n.Args {
		parts[i] = r.lift(arg)
		temporal = temporal || parts[i].formula != nil
	}
	if !temporal {
		return part{}
	}
	whole := r.combine(n, parts)
	if whole.size > maxSize {
		r.tooLarge(n)
	}
	return whole
}

func (r *reader) combine(n *syntax.Node, parts []part) part {
	switch n.Op {
	case syntax.And:
		return r.chain(logic.Both, n, parts)
	case syntax.Or:
		return r.chain(logic.Either, n, parts)
	}
	for i, arg := range n.Args {
		parts[i] = r.complete(arg, parts[i])
	}
	switch {
	case n.Op == syntax.Not:
		return connect(logic.Negation, parts...)
	case n.Op == syntax.Iff:
		neither := connect(logic.Both, connect(logic.Negation, parts[0]), connect(logic.Negation, parts[1]))
		return connect(logic.Either, connect(logic.Both, parts...), neither)
	case n.Op == syntax.Release:
		return connect(logic.WeakUntil, parts[1], connect(logic.Both, parts...))
	case n.Op > syntax.At:
		return connect(logic.All+logic.Connective(n.Op-syntax.AllPaths), parts...)
	}
	r.Failf(n.Offset, "this operator works on numbers, so its operands can have no temporal operator and no at()")
	return part{}
}

// chain connects operands from the left, and neighbouring conditions as one.
func (r *reader) chain(connective logic.Connective, n *syntax.Node, parts []part) part {
	var whole part
	for from, to := 0, 1; from < len(parts); from, to = to, to+1 {
		for parts[from].formula == nil && to < len(parts) && parts[to].formula == nil {
			to++
		}
		next := r.complete(syntax.New(n.Op, n.Offset, n.Args[from:to]...), parts[from])
		if from == 0 {
			whole = next
		} else {
			whole = connect(connective, whole, next)
		}
	}
	return whole
}
