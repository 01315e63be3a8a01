package explain

// This file writes terms and formulas. Those of a C program become expressions of its source, and what C has
// no expression for gets a notation that the explanation defines at its end.

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

func (w *writer) formulaText(f logic.Formula) string {
	if w.legend == nil {
		return f.Text(w.name)
	}
	return w.inC(f)
}

func (w *writer) termText(t logic.Term) string {
	if w.legend == nil {
		return t.Text(w.name)
	}
	return w.words.text(w.spell(t))
}

// A vocabulary has a variable for each text, so that package logic can lay out sums of them.
type vocabulary []string

func (v *vocabulary) word(text string) logic.Term {
	if !slices.Contains(*v, text) {
		*v = append(*v, text)
	}
	return logic.Var(slices.Index(*v, text)).Term()
}

func (v *vocabulary) name(x logic.Var) string  { return (*v)[x] }
func (v *vocabulary) text(t logic.Term) string { return t.Text(v.name) }

// inC writes a formula in C.
func (w *writer) inC(f logic.Formula) string {
	if f.IsTrue() || f.IsFalse() {
		return f.String()
	}
	if f.IsAtom() {
		return w.comparison(f)
	}
	operands, joint, relation, half := f.Operands(), " && ", " == NULL", logic.Eq
	if f.Kind() == logic.Disjunction {
		joint, relation, half = " || ", " != NULL", logic.Ne
	}
	var parts []string
	for _, s := range w.symbols() {
		if s.Pointer == nil {
			continue
		}
		both := []logic.Formula{half(s.Pointer.Object, logic.Term{}), half(s.Value, logic.Term{})}
		if among(operands, both[0]) && among(operands, both[1]) {
			parts = append(parts, w.local(s.Text)+relation)
			operands = slices.DeleteFunc(slices.Clone(operands), func(g logic.Formula) bool { return among(both, g) })
		}
	}
	for _, operand := range operands {
		text := w.inC(operand)
		if !operand.IsAtom() {
			text = "(" + text + ")"
		}
		parts = append(parts, text)
	}
	return strings.Join(parts, joint)
}

func (w *writer) comparison(f logic.Formula) string {
	if f.Kind() == logic.NonNegative {
		return f.WithTerm(w.spell(f.Term())).Text(w.words.name)
	}
	value := f.Term().Constant().Neg()
	s := w.find(func(s logic.Symbol) bool { return s.IsByte && same(s.Value, f.Term().Add(logic.Const(value))) })
	if relation, compares := map[logic.Kind]string{logic.Zero: " == ", logic.NonZero: " != "}[f.Kind()]; compares && s != nil {
		return w.local(s.Text) + relation + character(value)
	}
	// Equal offsets do not make equal pointers.
	return f.WithTerm(w.spellEach(f.Term())).Text(w.words.name)
}

func character(n logic.Int) string {
	if c, small := n.Int64(); small && (' ' <= c && c <= '~' || c == '\n' || c == '\t' || c == '\r') {
		return strconv.QuoteRune(rune(c))
	}
	return n.String()
}

func same(a, b logic.Term) bool { return a.Compare(b) == 0 }

// symbols returns those of the function at hand, and of no function, before the others.
func (w *writer) symbols() []logic.Symbol {
	if w.sorted[w.function] == nil {
		isForeign := func(s logic.Symbol) bool { return !w.isInScope(s) }
		w.sorted[w.function] = slices.Concat(slices.DeleteFunc(slices.Clone(w.legend.Symbols), isForeign),
			slices.DeleteFunc(slices.Clone(w.legend.Symbols), w.isInScope))
	}
	return w.sorted[w.function]
}

func (w *writer) isInScope(s logic.Symbol) bool { return s.Function == "" || s.Function == w.function }

func (w *writer) find(matches func(logic.Symbol) bool) *logic.Symbol {
	if i := slices.IndexFunc(w.symbols(), matches); i >= 0 {
		return &w.symbols()[i]
	}
	return nil
}

var qualifiedName = regexp.MustCompile(`(\w+)::(\w+)`)

// local leaves out the function at hand before the names of its variables, unless a global has the name too.
func (w *writer) local(text string) string {
	return qualifiedName.ReplaceAllStringFunc(text, func(name string) string {
		function, bare, _ := strings.Cut(name, "::")
		isGlobal := func(s logic.Symbol) bool {
			return s.Function == "" && (s.Text == bare || strings.HasPrefix(s.Text, bare+"."))
		}
		if function != w.function || slices.ContainsFunc(w.legend.Symbols, isGlobal) {
			return name
		}
		return bare
	})
}

// A summand is a variable or an operation, and its coefficient.
type summand struct {
	factor      logic.Term
	coefficient logic.Int
}

func summands(t logic.Term) (list []summand) {
	for _, m := range t.Monomials() {
		list = append(list, summand{m.Var.Term(), m.Coefficient})
	}
	for _, o := range t.Operations() {
		list = append(list, summand{o.Term(), o.Coefficient})
	}
	return list
}

func hasSummand(t, factor logic.Term, coefficient logic.Int) bool {
	return slices.ContainsFunc(summands(t), func(s summand) bool { return same(s.factor, factor) && s.coefficient.Cmp(coefficient) == 0 })
}

// spell returns t as a term over the vocabulary. A difference of two offsets becomes one of pointers.
func (w *writer) spell(t logic.Term) logic.Term {
	var pointers []*logic.Symbol
	var signs []logic.Int
	for _, x := range summands(t) {
		if s := w.find(func(s logic.Symbol) bool { return s.Pointer != nil && same(s.Value, x.factor) }); s != nil {
			pointers, signs = append(pointers, s), append(signs, x.coefficient)
		}
	}
	if len(pointers) != 2 || !signs[0].Abs().Is(1) || signs[0].Add(signs[1]).Sign() != 0 {
		return w.spellEach(t)
	}
	var difference logic.Term
	for i, s := range pointers {
		text := w.local(s.Text)
		if pointers[0].Pointer.Stride != 1 || pointers[1].Pointer.Stride != 1 {
			text = "(char *)" + text
		}
		t, difference = t.Sub(s.Value.Scale(signs[i])), difference.AddScaled(w.words.word(text), signs[i])
	}
	return difference.Add(w.spellEach(t))
}

func (w *writer) spellEach(t logic.Term) logic.Term {
	var sum logic.Term
	for _, x := range summands(t) {
		if s := w.find(func(s logic.Symbol) bool {
			return s.Pointer != nil && same(s.Pointer.Size, x.factor) && hasSummand(t, s.Value, x.coefficient.Neg())
		}); s != nil {
			t = t.Sub(x.factor.Sub(s.Value).Scale(x.coefficient))
			sum = sum.AddScaled(w.words.word("bytes_left("+w.local(s.Text)+")"), x.coefficient)
		}
	}
	for _, x := range summands(t) {
		sum = sum.AddScaled(w.spellFactor(x.factor), x.coefficient)
	}
	return sum.Add(logic.Const(t.Constant()))
}

func (w *writer) spellFactor(t logic.Term) logic.Term {
	for _, s := range w.symbols() {
		switch {
		case s.Pointer == nil && same(s.Value, t):
			return w.words.word(w.local(s.Text))
		case s.Pointer == nil:
		case same(s.Value, t):
			return w.words.word("offset(" + w.local(s.Text) + ")")
		case same(s.Pointer.Object, t):
			return w.words.word("object(" + w.local(s.Text) + ")")
		case same(s.Pointer.Size, t):
			return w.words.word("size(" + w.local(s.Text) + ")")
		}
	}
	if v, isVariable := t.Variable(); isVariable {
		return w.words.word(w.variableInC(v))
	}
	if len(t.Operations()) != 1 {
		return w.words.word(w.unnamed(t))
	}
	o := t.Operations()[0]
	if o.Operator == logic.Read {
		return w.words.word(w.element(o))
	}
	if kind, operand, rest, converts := conversion(o); converts {
		return w.words.word("(" + kind + ")" + bracketed(w.words.text(w.spell(operand)))).Add(rest)
	}
	if o.Operator == logic.Conditional && same(o.Left, o.Right.Neg()) && lia.Same(o.Condition, logic.Ge(o.Left, logic.Term{})) {
		return w.words.word("abs(" + w.words.text(w.spell(o.Left)) + ")")
	}
	o.Left, o.Right = w.spell(o.Left), w.spell(o.Right)
	o.Condition = o.Condition.MapTerms(w.spellEach)
	return o.Term()
}

func bracketed(text string) string {
	if strings.ContainsAny(text, " *") || strings.HasPrefix(text, "-") {
		return "(" + text + ")"
	}
	return text
}

// variableInC names a variable that the legend lacks, such as an argument on its way into a recursive call.
func (w *writer) variableInC(v logic.Var) string {
	switch name := w.name(v); {
	case v == logic.AnyObject:
		return "any_object"
	case v == logic.AnyOffset:
		return "any_offset"
	case name == "$objects":
		return "newest_object"
	case strings.Contains(name, "$"):
		return w.unnamed(v.Term())
	case strings.HasSuffix(name, ".object"), strings.HasSuffix(name, ".offset"):
		dot := strings.LastIndex(name, ".")
		return name[dot+1:] + "(" + w.local(name[:dot]) + ")"
	case name == w.function+".return":
		return name
	default:
		return w.local(strings.TrimPrefix(name, w.function+"."))
	}
}

const unnamedPrefix = "value#"

func (w *writer) unnamed(t logic.Term) string {
	v, _ := w.nameless.word(t.String()).Variable()
	return unnamedPrefix + strconv.Itoa(int(v)+1)
}

// element names a read by the pointer or array that gives it the shortest index.
func (w *writer) element(read logic.Operation) string {
	var best *logic.Symbol
	var index logic.Term
	for i, s := range w.symbols() {
		p := s.Pointer
		// Where an object is the only one that a pointer can be used for, the program has its number.
		if p == nil || !same(p.Elements, read.Map()) ||
			!same(p.Object, read.Left) && (!read.Left.IsConstant() || !hasSummand(read.Right, s.Value, logic.NewInt(1))) {
			continue
		}
		if own := read.Right.Sub(s.Value).Div(logic.Num(p.Stride)); best == nil || lia.Size(own) < lia.Size(index) {
			best, index = &w.symbols()[i], own
		}
	}
	if best == nil || !ground.IsPlainTerm(index) && lia.Size(index) > longestIndex {
		return w.unnamed(read.Term())
	}
	base := w.local(best.Text)
	if strings.HasPrefix(base, "*") {
		base = "(" + base + ")"
	}
	return best.Pointer.Cast + base + "[" + w.words.text(w.spell(index)) + "]"
}

const longestIndex = 24

// conversion recognises the arithmetic of a cast: o is rest more than the operand, converted to the type.
func conversion(o logic.Operation) (kind string, operand, rest logic.Term, converts bool) {
	for _, bits := range []int{8, 16, 32, 64} {
		whole, half := logic.Const(logic.PowerOfTwo(bits)), logic.Const(logic.PowerOfTwo(bits-1))
		signed, unsigned := fmt.Sprintf("int%d_t", bits), fmt.Sprintf("uint%d_t", bits)
		isPlain := func(t logic.Term) bool { return t.Constant().Abs().Cmp(logic.PowerOfTwo(bits-2)) < 0 }
		if o.Operator == logic.Remainder && same(o.Right, whole) {
			if isPlain(o.Left.Sub(half)) {
				return signed, o.Left.Sub(half), half, true
			}
			return unsigned, o.Left, logic.Term{}, true
		}
		condition, high, low := o.Condition, o.Left, o.Right
		if same(low.Sub(high), whole) {
			condition, high, low = logic.Not(condition), low, high
		}
		if o.Operator != logic.Conditional || condition.Kind() != logic.NonNegative || !same(high.Sub(low), whole) {
			continue
		}
		// The translation has this form for a value that leaves the range at one end, and by less than its width.
		for _, end := range []struct {
			kind         string
			bound, value logic.Term
		}{{signed, half, high}, {signed, half.Neg(), low}, {unsigned, whole, high}, {unsigned, logic.Term{}, low}} {
			x := end.bound.Sub(logic.Num(1)).Sub(condition.Term())
			if isPlain(x) && end.value.Sub(x).IsConstant() {
				return end.kind, x, end.value.Sub(x), true
			}
		}
	}
	return "", operand, rest, false
}

// A notation is defined by an explanation that has its mark.
type notation struct{ mark, meaning string }

var notations = []notation{
	{"bytes_left(", "bytes_left(p) counts the bytes from p to the end of the object that it points into"},
	{"size(", "size(p) counts the bytes of the object that p points into"},
	{"offset(", "offset(p) counts the bytes before p in the object that it points into"},
	{"object(", "object(p) is the number of the object that p points into: 0 for none, and larger for a newer allocation"},
	{"old(", "old(x) is an earlier value of x: in a run, the one at the call"},
	{"newest_object", "newest_object is the number of the latest allocation"},
	{"any_object", "any_object is the number of any object"},
	{"any_offset", "any_offset is the offset in bytes of any element"},
	{unnamedPrefix, unnamedPrefix + "N is a value that the source has no name for"},
}

// A condition with one of these still reads as C, unlike one with the notations above.
var plainNotations = []notation{
	{"mod(", "mod(a, k) is the remainder that is never negative"},
	{"div(", "div(a, k) is the quotient whose remainder is never negative"},
	{"object#", "&object#N is the start of an object that has no name here; what is added to it counts bytes"},
}

func (w *writer) define() {
	text := strings.Join(w.Lines, "\n")
	for _, n := range slices.Concat(notations, plainNotations) {
		if regexp.MustCompile(`\b` + regexp.QuoteMeta(n.mark)).MatchString(text) {
			w.printf("where %s", n.meaning)
		}
	}
}
