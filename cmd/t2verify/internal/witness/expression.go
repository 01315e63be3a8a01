// This file writes formulas in C. A formula computes without bounds, so its variables are converted to a
// type in which no part of it can overflow, and an atom for which there is no such type is left out.

package witness

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/outline"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/logic"
)

// A scope has the program's variables that C can name at some place.
type scope struct {
	variables map[logic.Var]variable
	model     svcomp.DataModel
}

type variable struct {
	text string
	bits int // that its magnitude fits in
	// isPlain says that it keeps its value when compared with an int.
	isPlain bool
}

// earlier stands for the value that v had at an earlier visit.
func earlier(v logic.Var) logic.Var { return logic.LocalVar(int(v)) }

// integerType describes a variable of a type, given without its typedefs.
func integerType(name string, model svcomp.DataModel) (v variable, isInteger bool) {
	words := slices.DeleteFunc(strings.Fields(name), func(word string) bool { return word == "const" || word == "volatile" })
	name = strings.Join(words, " ")
	plain := strings.TrimPrefix(strings.TrimPrefix(name, "unsigned "), "signed ")
	long := map[svcomp.DataModel]int{svcomp.ILP32: 32, svcomp.LP64: 64}[model]
	v.bits = map[string]int{"_Bool": 8, "bool": 8, "char": 8, "short": 16, "int": 32, "long": long, "long long": 64}[plain]
	v.isPlain = v.bits < 32 || !strings.HasPrefix(name, "unsigned ")
	if len(words) == 2 && words[0] == "enum" && !strings.ContainsAny(name, "*[") {
		v = variable{bits: 32}
	}
	return v, v.bits > 0
}

var variableName = regexp.MustCompile(`^(?:(\w+)::)?([A-Za-z_]\w*)(?:\.(\d+))?((?:\.[A-Za-z_]\w*|\[\d+\])*)$`)

// scope finds the program's variables among the declared ones. The program has f::x and x.12 where the
// function or the line must tell several of one name apart, and may have fields and elements after that.
func (w *writer) scope(declared []outline.Variable) scope {
	c := scope{map[logic.Var]variable{}, w.model}
	for i, name := range w.program.Variables() {
		match := variableName.FindStringSubmatch(name)
		// The glossary names a pointer, whose variables are no integers of the source.
		if match == nil || slices.ContainsFunc(w.program.Names(), func(n logic.Name) bool { return name == n.Text || strings.HasPrefix(name, n.Text+".") }) {
			continue
		}
		function, root, line, member := match[1], match[2], match[3], match[4]
		j := slices.IndexFunc(declared, func(d outline.Variable) bool { return d.Name == root })
		if j < 0 || line != "" && line != strconv.Itoa(declared[j].Line) || function != "" && function != declared[j].Function ||
			function == "" && declared[j].Function != "" && w.hasNamesake(declared[j]) {
			continue
		}
		v, isInteger := integerType(declared[j].Type, w.model)
		if member != "" {
			v, isInteger = variable{bits: 64}, !isInteger && !strings.Contains(declared[j].Type, "*")
			if element, _, _ := strings.Cut(declared[j].Type, "["); !strings.Contains(member, ".") {
				v, isInteger = integerType(element, w.model)
			}
		}
		if v.text = root + member; isInteger {
			c.variables[logic.Var(i)] = v
			v.text = `\at(` + v.text + ", AnyPrev)"
			c.variables[earlier(logic.Var(i))] = v
		}
	}
	return c
}

// hasNamesake reports whether the bare name of a local might be the program's for another variable.
func (w *writer) hasNamesake(local outline.Variable) bool {
	return slices.ContainsFunc(w.program.Variables(), func(name string) bool { return strings.Contains(name+".", "::"+local.Name+".") })
}

// longest keeps a witness readable, and a validator's work in bounds.
const longest = 10_000

// formula returns a condition that follows from f, or nothing if it has none to offer.
func (c scope) formula(f logic.Formula) string {
	switch {
	case f.IsTrue():
		return ""
	case f.IsFalse():
		return "0"
	case f.IsAtom():
		return c.atom(f)
	}
	var parts []string
	for _, operand := range f.Operands() {
		text := c.formula(operand)
		if !operand.IsAtom() && text != "" {
			text = "(" + text + ")"
		}
		if text == "" && f.Kind() == logic.Disjunction {
			return ""
		} else if text != "" {
			parts = append(parts, text)
		}
	}
	text := strings.Join(parts, map[logic.Kind]string{logic.Conjunction: " && ", logic.Disjunction: " || "}[f.Kind()])
	if len(text) > longest {
		return ""
	}
	return text
}

func (c scope) atom(f logic.Formula) string {
	size := c.magnitude(f.Term())
	if size == nil {
		return ""
	}
	cast := ""
	switch bits := max(size.BitLen(), f.Modulus().Big().BitLen()); {
	case c.isComparison(f):
	case bits < 64:
		cast = "(long long)"
	case bits < 128 && c.model == svcomp.LP64:
		cast = "(__int128)"
	default:
		return ""
	}
	name := func(v logic.Var) string { return cast + c.variables[v].text }
	// Text has mod(a, k) for the remainder that is never negative, and C has no such operator.
	text := f.Text(name)
	for _, o := range f.Term().Operations() {
		if o.Operator == logic.Remainder {
			a, k := o.Left.Text(name), o.Right.Text(name)
			text = strings.ReplaceAll(text, "mod("+a+", "+k+")", fmt.Sprintf("(((%s) %% %s + %[2]s) %% %[2]s)", a, k))
		}
	}
	if strings.Contains(text, "mod(") {
		return ""
	}
	return text
}

// isComparison reports whether C would compare two values, and convert neither into another.
func (c scope) isComparison(f logic.Formula) bool {
	t := f.Term()
	constant, fits := t.Constant().Abs().Int64()
	if len(t.Operations()) > 0 || !fits || constant >= 1<<31 || f.Modulus().Sign() != 0 {
		return false
	}
	switch m := t.Monomials(); {
	case slices.ContainsFunc(m, func(m logic.Monomial) bool { return !m.Coefficient.Abs().Is(1) }):
		return false
	case len(m) == 1:
		return c.variables[m[0].Var].isPlain || t.Constant().Sign() != m[0].Coefficient.Sign()
	default:
		isStrict := f.Kind() == logic.NonNegative && t.Constant().Is(-1)
		return len(m) == 2 && m[0].Coefficient.Sign() != m[1].Coefficient.Sign() && (constant == 0 || isStrict) &&
			c.variables[m[0].Var].isPlain == c.variables[m[1].Var].isPlain
	}
}

// magnitude bounds every value that C computes on its way to t. It is nil if C cannot write t.
func (c scope) magnitude(t logic.Term) *big.Int {
	sum, isWritable := t.Constant().Abs().Big(), true
	add := func(k logic.Int, size *big.Int) {
		if _, fits := k.Abs().Int64(); !fits || size == nil {
			isWritable = false
			return
		}
		sum = new(big.Int).Add(sum, new(big.Int).Mul(k.Abs().Big(), size))
	}
	add(t.Constant(), new(big.Int))
	for _, m := range t.Monomials() {
		var size *big.Int
		if v, isNamed := c.variables[m.Var]; isNamed {
			size = logic.PowerOfTwo(v.bits).Big()
			if v.isPlain && v.bits >= 32 {
				size = logic.PowerOfTwo(v.bits - 1).Big()
			}
		}
		add(m.Coefficient, size)
	}
	for _, o := range t.Operations() {
		var size *big.Int
		switch left, right := c.magnitude(o.Left), c.magnitude(o.Right); {
		case left == nil || right == nil:
		case o.Operator == logic.Product:
			size = new(big.Int).Mul(left, right)
		case o.Operator == logic.Remainder && o.Right.IsConstant() && o.Right.Constant().Sign() > 0:
			size = new(big.Int).Add(left, new(big.Int).Lsh(right, 1))
		}
		add(o.Coefficient, size)
	}
	if !isWritable {
		return nil
	}
	return sum
}
