package logic

import (
	"cmp"
	"slices"
)

// A Kind tells the outermost form of a [Formula].
type Kind uint8

// The kinds of formula. All but the first two are atoms.
const (
	Conjunction Kind = iota // of Operands; true if there are none
	Disjunction             // of Operands; false if there are none
	NonNegative             // Term >= 0
	Zero                    // Term == 0
	NonZero                 // Term != 0
	Divisible               // Modulus divides Term
	Indivisible             // Modulus does not divide Term
)

// A Formula is a quantifier-free condition over the integers, in negation normal form. Its
// constructors fold constants and divide atoms by the common divisor of their coefficients.
// The zero value is true.
type Formula struct {
	_    [0]func() // forbids ==
	node *formulaNode
}

type formulaNode struct {
	kind     Kind
	term     Term
	modulus  Int
	operands []Formula
}

var trueNode, falseNode = formulaNode{kind: Conjunction}, formulaNode{kind: Disjunction}

func (f Formula) get() *formulaNode {
	if f.node == nil {
		return &trueNode
	}
	return f.node
}

// True returns the formula that always holds.
func True() Formula { return Formula{} }

// False returns the formula that never holds.
func False() Formula { return Formula{node: &falseNode} }

func truth(holds bool) Formula {
	if holds {
		return True()
	}
	return False()
}

// IsTrue reports whether f is the constant true.
func (f Formula) IsTrue() bool { return f.node == nil }

// IsFalse reports whether f is the constant false.
func (f Formula) IsFalse() bool { return f.node == &falseNode }

// Kind returns the outermost form of f.
func (f Formula) Kind() Kind { return f.get().kind }

// IsAtom reports whether f is neither a conjunction nor a disjunction.
func (f Formula) IsAtom() bool { return f.Kind() > Disjunction }

// Term returns the term of an atom.
func (f Formula) Term() Term { return f.get().term }

// Modulus returns the modulus, at least 2, of a Divisible or Indivisible atom.
func (f Formula) Modulus() Int { return f.get().modulus }

// Operands returns the operands of a conjunction or disjunction. None is constant or of the
// same kind as f.
func (f Formula) Operands() []Formula { return f.get().operands }

// Conjuncts returns the operands of a conjunction, and any other formula by itself. True has none. The
// caller must not change the list.
func (f Formula) Conjuncts() []Formula {
	if f.Kind() == Conjunction {
		return f.Operands()
	}
	return []Formula{f}
}

// Ge returns a >= b.
func Ge(a, b Term) Formula {
	t := a.Sub(b)
	if t.IsConstant() {
		return truth(t.constant.Sign() >= 0)
	}
	return Formula{node: &formulaNode{kind: NonNegative, term: t.divide(t.content().Abs())}}
}

// Gt returns a > b.
func Gt(a, b Term) Formula { return Ge(a, b.Add(Num(1))) }

// Le returns a <= b.
func Le(a, b Term) Formula { return Ge(b, a) }

// Lt returns a < b.
func Lt(a, b Term) Formula { return Gt(b, a) }

// Eq returns a == b. The first coefficient of the atom's term is positive.
func Eq(a, b Term) Formula {
	t := a.Sub(b)
	if t.IsConstant() {
		return truth(t.constant.Sign() == 0)
	}
	content := t.content()
	if t.constant.Mod(content).Sign() != 0 {
		return False()
	}
	return Formula{node: &formulaNode{kind: Zero, term: t.divide(content)}}
}

// Ne returns a != b.
func Ne(a, b Term) Formula { return Not(Eq(a, b)) }

// Divides returns the formula that t is a multiple of k.
func Divides(k Int, t Term) Formula {
	if k.Sign() == 0 {
		return Eq(t, Term{})
	}
	k = k.Abs()
	t = t.mapCoefficients(func(c Int) Int { return c.Mod(k) })
	common := t.content().GCD(k)
	if t.IsConstant() || t.constant.Mod(common).Sign() != 0 {
		return truth(t.constant.Sign() == 0)
	}
	return Formula{node: &formulaNode{kind: Divisible, term: t.divide(common), modulus: k.Div(common)}}
}

// And returns the conjunction of the operands.
func And(operands ...Formula) Formula { return connect(Conjunction, operands) }

// Or returns the disjunction of the operands.
func Or(operands ...Formula) Formula { return connect(Disjunction, operands) }

// Implies returns the formula that the conclusion holds wherever the premise does.
func Implies(premise, conclusion Formula) Formula { return Or(Not(premise), conclusion) }

func connect(kind Kind, operands []Formula) Formula {
	flat := make([]Formula, 0, len(operands))
	for _, f := range operands {
		switch {
		case f.Kind() == kind:
			flat = append(flat, f.Operands()...)
		case f.IsTrue() || f.IsFalse():
			return f
		default:
			flat = append(flat, f)
		}
	}
	switch len(flat) {
	case 0:
		return truth(kind == Conjunction)
	case 1:
		return flat[0]
	}
	return Formula{node: &formulaNode{kind: kind, operands: flat}}
}

// Not returns the negation of f.
func Not(f Formula) Formula {
	n := *f.get()
	switch n.kind {
	case Conjunction, Disjunction:
		negated := make([]Formula, len(n.operands))
		for i, operand := range n.operands {
			negated[i] = Not(operand)
		}
		return connect(Conjunction+Disjunction-n.kind, negated)
	case NonNegative:
		n.term = Num(-1).Sub(n.term)
	case Zero, NonZero:
		n.kind = Zero + NonZero - n.kind
	case Divisible, Indivisible:
		n.kind = Divisible + Indivisible - n.kind
	}
	return Formula{node: &n}
}

// MapAtoms replaces every outermost atom of f by its image.
func (f Formula) MapAtoms(image func(atom Formula) Formula) Formula {
	if f.IsAtom() {
		return image(f)
	}
	mapped := make([]Formula, len(f.Operands()))
	for i, operand := range f.Operands() {
		mapped[i] = operand.MapAtoms(image)
	}
	return connect(f.Kind(), mapped)
}

// MapTerms replaces the term of every outermost atom of f by its image.
func (f Formula) MapTerms(image func(Term) Term) Formula {
	return f.MapAtoms(func(atom Formula) Formula { return atom.WithTerm(image(atom.Term())) })
}

// WithTerm returns what the atom f says of its own term, said of t.
func (f Formula) WithTerm(t Term) Formula {
	switch f.Kind() {
	case NonNegative:
		return Ge(t, Term{})
	case Zero:
		return Eq(t, Term{})
	case NonZero:
		return Ne(t, Term{})
	case Divisible:
		return Divides(f.Modulus(), t)
	case Indivisible:
		return Not(Divides(f.Modulus(), t))
	default:
		return f
	}
}

// Substitute replaces all variables of f at once.
func (f Formula) Substitute(s Substitution) Formula {
	return f.MapAtoms(func(atom Formula) Formula {
		if t, changed := atom.Term().substitute(s); changed {
			return atom.WithTerm(t)
		}
		return atom
	})
}

// Visit calls visit for every occurrence of a variable in f.
func (f Formula) Visit(visit func(Var)) {
	f.Term().Visit(visit)
	for _, operand := range f.Operands() {
		operand.Visit(visit)
	}
}

// Eval reports whether f holds.
func (f Formula) Eval(values Valuation) bool {
	n := f.get()
	switch n.kind {
	case Conjunction:
		return !slices.ContainsFunc(n.operands, func(g Formula) bool { return !g.Eval(values) })
	case Disjunction:
		return slices.ContainsFunc(n.operands, func(g Formula) bool { return g.Eval(values) })
	case NonNegative:
		return n.term.Eval(values).Sign() >= 0
	case Zero, NonZero:
		return (n.term.Eval(values).Sign() == 0) == (n.kind == Zero)
	default:
		return (n.term.Eval(values).Mod(n.modulus).Sign() == 0) == (n.kind == Divisible)
	}
}

// Compare orders formulas by their form. It returns 0 for the same form.
func (f Formula) Compare(g Formula) int {
	a, b := f.get(), g.get()
	switch {
	case a == b:
		return 0
	case a.kind != b.kind:
		return cmp.Compare(a.kind, b.kind)
	case f.IsAtom():
		return cmp.Or(a.term.Compare(b.term), a.modulus.Cmp(b.modulus))
	}
	return slices.CompareFunc(a.operands, b.operands, Formula.Compare)
}
