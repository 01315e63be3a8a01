// Package ground rids formulas of memory and bit operations, so that any solver for integers can take them.
//
// Each read and each bit operation becomes a new variable, with facts that the true value satisfies. So
// if the result is unsatisfiable together with the facts, the original is. Reads follow Ackermann: two
// at the same address give the same value.
package ground

import (
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A Grounder rewrites any number of terms and formulas that are to be true together.
type Grounder struct {
	fresh       func() logic.Term
	definitions map[logic.Var]Definition
	results     map[string]logic.Term // by the text of an operation
	cells       map[logic.Var][]application
	maps        []logic.Var // those without a definition that are read, in order of appearance
	bits        []application
	facts       []logic.Formula
	depth       int             // of the definitions that are being read
	postponed   []logic.Formula // facts that are not ground yet
	keepsBits   bool
}

// A Definition gives the number in each cell of a map, in terms of other maps.
type Definition func(object, offset logic.Term) logic.Term

// An application is an operation with ground operands, and the variable for its value.
type application struct {
	logic.Operation
	result logic.Term
}

// New returns a grounder. Each call of fresh must give a variable that occurs nowhere else.
func New(fresh func() logic.Term) *Grounder {
	return &Grounder{fresh: fresh, definitions: map[logic.Var]Definition{}, results: map[string]logic.Term{}, cells: map[logic.Var][]application{}}
}

// KeepingBits makes g leave bit operations as they are, for a solver that works on bit-vectors.
func (g *Grounder) KeepingBits() *Grounder {
	g.keepsBits = true
	return g
}

// Define says what a map holds. Definitions may not form a cycle.
func (g *Grounder) Define(m logic.Var, d Definition) { g.definitions[m] = d }

// Facts returns what has become known about the new variables since the last call.
func (g *Grounder) Facts() []logic.Formula {
	for ; len(g.postponed) > 0; g.postponed = g.postponed[1:] {
		grounded := g.Formula(g.postponed[0])
		g.facts = append(g.facts, grounded)
	}
	facts := g.facts
	g.facts = nil
	return facts
}

// WithFacts returns [Grounder.Formula] of f, together with the facts.
func (g *Grounder) WithFacts(f logic.Formula) logic.Formula {
	f = g.Formula(f)
	return logic.And(append(g.Facts(), f)...)
}

// Formula returns f without reads and bit operations.
func (g *Grounder) Formula(f logic.Formula) logic.Formula {
	if IsPlain(f) {
		return f
	}
	return f.MapTerms(g.Term)
}

// Term returns the number t without reads and bit operations.
func (g *Grounder) Term(t logic.Term) logic.Term {
	return t.MapOperations(func(o logic.Operation) logic.Term {
		if o.Operator == logic.Conditional {
			if o.Condition = g.Formula(o.Condition); o.Condition.IsTrue() {
				return g.Term(o.Left)
			} else if o.Condition.IsFalse() {
				return g.Term(o.Right)
			}
		}
		o.Left, o.Right = g.Term(o.Left), g.Term(o.Right)
		if g.keeps(o) {
			return o.Term()
		}
		o.Left, o.Right = g.name(o.Left), g.name(o.Right)
		// With constant operands the operation may have become arithmetic.
		return o.Term().MapOperations(g.apply)
	})
}

func isArithmetic(o logic.Operation) bool { return o.Operator <= logic.Conditional }

func (g *Grounder) keeps(o logic.Operation) bool {
	return isArithmetic(o) || g.keepsBits && o.Operator != logic.Read
}

// IsPlain reports whether f has neither reads nor bit operations.
func IsPlain(f logic.Formula) bool {
	for _, operand := range f.Operands() {
		if !IsPlain(operand) {
			return false
		}
	}
	return IsPlainTerm(f.Term())
}

// IsPlainTerm reports whether t has neither memory nor bit operations.
func IsPlainTerm(t logic.Term) bool {
	for _, o := range t.Operations() {
		if !isArithmetic(o) || !IsPlainTerm(o.Left) || !IsPlainTerm(o.Right) || !IsPlain(o.Condition) {
			return false
		}
	}
	return true
}

// name returns a term equal to the ground term t that is cheap to copy.
func (g *Grounder) name(t logic.Term) logic.Term {
	if len(t.Operations()) == 0 {
		return t
	}
	return g.once(t, func() logic.Term {
		v := g.fresh()
		g.facts = append(g.facts, logic.Eq(v, t))
		return v
	})
}

func (g *Grounder) once(t logic.Term, work func() logic.Term) logic.Term {
	key := smtlib.Term(t)
	if _, known := g.results[key]; !known {
		result := work()
		g.results[key] = result
	}
	return g.results[key]
}

// apply returns the value of an operation whose operands are ground.
func (g *Grounder) apply(o logic.Operation) logic.Term {
	if g.keeps(o) {
		return o.Term()
	}
	return g.once(o.Term(), func() logic.Term {
		if o.Operator != logic.Read {
			return g.bitwise(o)
		}
		m, _ := o.Map().Variable()
		if definition := g.definitions[m]; definition != nil {
			result := g.defined(definition(o.Left, o.Right))
			g.cells[m] = append(g.cells[m], application{o, result})
			return result
		}
		if g.cells[m] == nil {
			g.maps = append(g.maps, m)
		}
		g.cells[m] = append(g.cells[m], g.function(o, g.cells[m]))
		return g.cells[m][len(g.cells[m])-1].result
	})
}

// deepest is how many definitions may wait for each other, which takes stack for each.
const deepest = 2048

// defined returns a ground term for what a definition has in a cell.
func (g *Grounder) defined(cell logic.Term) logic.Term {
	if g.depth == deepest {
		v := g.fresh()
		g.postponed = append(g.postponed, logic.Eq(v, cell))
		return v
	}
	g.depth++
	defer func() { g.depth-- }()
	return g.name(g.Term(cell))
}

// function gives o a variable, which equals that of each earlier application to the same operands.
func (g *Grounder) function(o logic.Operation, earlier []application) application {
	a := application{o, g.fresh()}
	for _, b := range earlier {
		if b.Operator != o.Operator || b.More[0].Compare(o.More[0]) != 0 {
			continue
		}
		if same := logic.And(logic.Eq(o.Left, b.Left), logic.Eq(o.Right, b.Right)); !same.IsFalse() {
			g.facts = append(g.facts, logic.Implies(same, logic.Eq(a.result, b.result)))
		}
	}
	return a
}

// A Cell is a number in a map.
type Cell struct {
	Map                   logic.Var
	Object, Offset, Value logic.Int
}

// Cells returns what a model of the results and the facts says of the maps that have no definition.
func (g *Grounder) Cells(model logic.Valuation) (cells []Cell) {
	for _, m := range g.maps {
		for _, a := range g.cells[m] {
			cells = append(cells, Cell{m, a.Left.Eval(model), a.Right.Eval(model), a.result.Eval(model)})
		}
	}
	return cells
}
