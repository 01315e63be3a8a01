package lia

// This file turns formulas into cubes: all of them (disjunctive normal form), or the one that a
// model lies in.

import (
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// widest bounds the operands of a disjunction that is split, and the disjunctions of a cube. More make
// a table or its negation, which a solver reads far better whole.
const widest = 16

// Cases returns about limit cubes at most whose disjunction is c. It splits disjunctions and
// disequations while the limit allows, and leaves the rest as conjuncts.
func Cases(c Cube, limit int) []Cube {
	if disjunctions := slices.DeleteFunc(slices.Clone(c), logic.Formula.IsAtom); len(disjunctions) > widest {
		return []Cube{c}
	}
	var done []Cube
	for queue := []Cube{c}; len(queue) > 0; queue = queue[1:] {
		c := queue[0]
		if c.IsFalse() {
			continue
		}
		room := limit - len(done) - len(queue) + 1
		i := slices.IndexFunc(c, func(f logic.Formula) bool { n := len(alternatives(f)); return n > 0 && n <= min(room, widest) })
		if i < 0 {
			done = append(done, c)
			continue
		}
		rest := slices.Delete(slices.Clone(c), i, i+1)
		for _, alternative := range alternatives(c[i]) {
			queue = append(queue, rest.With(alternative))
		}
	}
	return done
}

func alternatives(f logic.Formula) []logic.Formula {
	switch f.Kind() {
	case logic.Disjunction:
		return f.Operands()
	case logic.NonZero:
		return []logic.Formula{logic.Gt(f.Term(), logic.Term{}), logic.Lt(f.Term(), logic.Term{})}
	default:
		return nil
	}
}

// Implicant returns a cube of equations, inequalities and Divisible atoms that is true in the model
// and implies f. The model must satisfy f.
func Implicant(f logic.Formula, model logic.Valuation) Cube {
	var atoms []logic.Formula
	var collect func(f logic.Formula)
	collect = func(f logic.Formula) {
		switch f.Kind() {
		case logic.Conjunction:
			for _, operand := range f.Operands() {
				collect(operand)
			}
		case logic.Disjunction, logic.NonZero:
			options := alternatives(f)
			if i := slices.IndexFunc(options, func(g logic.Formula) bool { return g.Eval(model) }); i >= 0 {
				collect(options[i])
			} else {
				atoms = append(atoms, logic.False())
			}
		case logic.Indivisible:
			atoms = append(atoms, logic.Divides(f.Modulus(), f.Term().Sub(logic.Const(f.Term().Eval(model)))))
		default:
			atoms = append(atoms, f)
		}
	}
	collect(f)
	return NewCube(atoms...)
}
