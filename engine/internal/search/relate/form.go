package relate

// This file reads from the program which linear forms are worth a bound, and which variables stand for control.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/logic"
)

// A form is a sum of variables whose first coefficient is positive.
type form struct {
	term logic.Term
	// cuts has, in order, the values at which some test of the form changes its outcome from the value below.
	cuts []int64
	// thresholds are, in order, where a bound may stop as it gives way.
	thresholds []int64
	// modulus, unless it is 0, is one by which the program tests the remainder of this variable or its kin.
	modulus int64
}

// forms begins with a form for each variable.
type forms struct {
	list    []form
	numbers map[string]int
	// isControl marks the variables that get only constants, directly or from each other.
	isControl []bool
	// kin has the same number for variables that are compared with or computed from each other.
	kin []int
}

const (
	// far is a little less than the range of an int. A bound beyond it comes from a type.
	far = 1<<31 - 1<<20
	// Among fewVariables every difference gets a bound, and among more only those of kin.
	fewVariables   = 12
	mostForms      = 400
	largestModulus = 8
)

func newForms(m *box.Machine) *forms {
	count := len(m.Program.Variables())
	fs := &forms{numbers: map[string]int{}, isControl: slices.Repeat([]bool{true}, count), kin: make([]int, count)}
	for v := range logic.Var(count) {
		fs.kin[v] = fs.add(v.Term())
	}
	var all []logic.Update
	for i := range m.Program.Transitions() {
		guard, defined, updates := m.Effect(i)
		fs.formula(guard)
		for _, u := range slices.Concat(defined, updates) {
			fs.term(u.Value)
		}
		all = append(all, updates...)
	}
	for l := range logic.Location(len(m.Program.Locations())) {
		for _, f := range m.Conditions(l) {
			fs.formula(f)
		}
	}
	for changed := true; changed; {
		changed = false
		for _, u := range all {
			if fs.isControl[u.Var] && !fs.isChoiceOfConstants(u.Value) {
				fs.isControl[u.Var], changed = false, true
			}
		}
	}
	for _, u := range all {
		if !u.Value.IsConstant() {
			fs.relate(append(lia.Variables(u.Value), u.Var))
		}
	}
	return fs
}

func (fs *forms) isChoiceOfConstants(t logic.Term) bool {
	if v, isCopy := t.Variable(); isCopy {
		return v >= 0 && fs.isControl[v]
	}
	return len(t.Monomials()) == 0 && !slices.ContainsFunc(t.Operations(), func(o logic.Operation) bool {
		return o.Operator != logic.Conditional || !fs.isChoiceOfConstants(o.Left) || !fs.isChoiceOfConstants(o.Right) ||
			!o.Left.IsConstant() && !o.Right.IsConstant() || t.Constant().Sign() != 0 || !o.Coefficient.Is(1) || len(t.Operations()) > 1
	})
}

func (fs *forms) isVariable(v logic.Var) bool { return v >= 0 && int(v) < len(fs.kin) }

func (fs *forms) relate(variables []logic.Var) {
	variables = slices.DeleteFunc(variables, func(v logic.Var) bool { return !fs.isVariable(v) })
	for _, v := range variables {
		if old, joint := fs.kin[v], fs.kin[variables[0]]; old != joint {
			for w := range fs.kin {
				if fs.kin[w] == old {
					fs.kin[w] = joint
				}
			}
		}
	}
}

func (fs *forms) add(t logic.Term) int {
	if v, isVariable := t.Variable(); isVariable && int(v) < len(fs.list) {
		return int(v)
	}
	key := t.String()
	if _, known := fs.numbers[key]; !known {
		fs.numbers[key], fs.list = len(fs.list), append(fs.list, form{term: t})
	}
	return fs.numbers[key]
}

func (fs *forms) formula(f logic.Formula) {
	for _, operand := range f.Operands() {
		fs.formula(operand)
	}
	switch fs.term(f.Term()); f.Kind() {
	case logic.NonZero:
		f = logic.Not(f)
	case logic.Divisible, logic.Indivisible:
		fs.divide(f.Term(), f.Modulus())
	}
	if !lia.IsLinear(f) || lia.Mentions(f, func(v logic.Var) bool { return !fs.isVariable(v) }) {
		return
	}
	t, allowed := f.Term().Sub(logic.Const(f.Term().Constant())), f.Term().Constant().Neg()
	cut, fits := allowed.Int64()
	switch {
	case !fits:
	case f.Kind() == logic.Zero:
		fs.cut(t, cut, cut+1)
	default:
		fs.cut(t, cut)
	}
}

// cut notes that a test tells each of the values of t from the one below.
func (fs *forms) cut(t logic.Term, values ...int64) {
	isNegated := t.Monomials()[0].Coefficient.Sign() < 0
	if isNegated {
		t = t.Neg()
	}
	if len(t.Monomials()) > 1 {
		fs.relate(lia.Variables(t))
	}
	i := fs.add(t)
	for _, n := range values {
		if isNegated {
			n = 1 - n
		}
		if at, known := slices.BinarySearch(fs.list[i].cuts, n); !known {
			fs.list[i].cuts = slices.Insert(fs.list[i].cuts, at, n)
		}
	}
}

func (fs *forms) term(t logic.Term) {
	for i := range t.Operations() {
		o := &t.Operations()[i]
		fs.formula(o.Condition)
		fs.term(o.Left)
		if fs.term(o.Right); o.Operator == logic.Remainder && o.Right.IsConstant() {
			fs.divide(o.Left, o.Right.Constant())
			fs.formula(logic.And(logic.Ge(o.Left, logic.Term{}), logic.Lt(o.Left, o.Right)))
		}
	}
}

// divide notes that the program takes a remainder.
func (fs *forms) divide(t logic.Term, modulus logic.Int) {
	for _, v := range lia.Variables(t) {
		if k, fits := modulus.Int64(); fits && 1 < k && k <= largestModulus && fs.isVariable(v) {
			fs.list[v].modulus = k
		}
	}
}

// complete adds the differences of the variables that pass the test, and works out the thresholds.
func (fs *forms) complete(isTracked func(logic.Var) bool) {
	var data []logic.Var
	for v := range logic.Var(len(fs.kin)) {
		if !fs.isControl[v] && isTracked(v) {
			data = append(data, v)
		}
	}
	for i, v := range data {
		for _, w := range data[i+1:] {
			if len(fs.list) < len(fs.kin)+mostForms && (len(data) <= fewVariables || fs.kin[v] == fs.kin[w]) {
				fs.add(v.Term().Sub(w.Term()))
			}
		}
	}
	inherited, moduli := map[int][]int64{}, map[int]int64{}
	for v, kin := range fs.kin {
		inherited[kin], moduli[kin] = append(inherited[kin], fs.list[v].cuts...), max(moduli[kin], fs.list[v].modulus)
	}
	for i := range fs.list {
		f := &fs.list[i]
		f.thresholds = []int64{-1, 0, 1}
		for _, n := range f.cuts {
			f.thresholds = append(f.thresholds, n-2, n-1, n, n+1)
		}
		if i < len(fs.kin) {
			f.modulus = moduli[fs.kin[i]]
			for _, n := range inherited[fs.kin[i]] {
				f.thresholds = append(f.thresholds, n-1, n)
			}
		}
		slices.Sort(f.thresholds)
		f.thresholds = slices.Compact(f.thresholds)
	}
	for i := range fs.list {
		fs.list[i].cuts = slices.DeleteFunc(fs.list[i].cuts, isFar)
		if i < len(fs.kin) && slices.ContainsFunc(inherited[fs.kin[i]], func(n int64) bool { return n <= -far }) {
			// A signed value that has wrapped round obeys other equations than one that has not.
			fs.cut(fs.list[i].term, 0)
		}
	}
}

// isCounter reports whether f is compared with constants like that of a short loop.
func (f *form) isCounter() bool {
	return len(f.cuts) > 0 && f.cuts[len(f.cuts)-1] > 1 && f.cuts[len(f.cuts)-1] <= fewIterations
}

func isFar(n int64) bool { return n <= -far || n >= far }

// above returns the first threshold that is at least n, and below the last that is at most n.
func (f *form) above(n int64) int64 {
	if i, _ := slices.BinarySearch(f.thresholds, n); i < len(f.thresholds) {
		return f.thresholds[i]
	}
	return box.Infinity
}

func (f *form) below(n int64) int64 {
	if i, _ := slices.BinarySearch(f.thresholds, n+1); i > 0 {
		return f.thresholds[i-1]
	}
	return -box.Infinity
}

// cell counts the cuts up to n.
func (f *form) cell(n int64) int {
	i, found := slices.BinarySearch(f.cuts, n)
	if found {
		i++
	}
	return i
}
