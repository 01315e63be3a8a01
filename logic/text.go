package logic

import (
	"strconv"
	"strings"
)

// String names v by its number: v0, v1, … and t0, t1, … for locals.
func (v Var) String() string {
	switch v {
	case AnyObject:
		return "object"
	case AnyOffset:
		return "offset"
	}
	if i, local := v.Local(); local {
		return "t" + strconv.Itoa(i)
	}
	return "v" + strconv.Itoa(int(v))
}

// String writes t with numbered variables.
func (t Term) String() string { return t.Text(Var.String) }

// String writes f with numbered variables.
func (f Formula) String() string { return f.Text(Var.String) }

// Text writes t for people to read, positive summands first.
func (t Term) Text(name func(Var) string) string {
	added, subtracted := t.summands(name)
	text := strings.Join(added, " + ")
	for _, s := range subtracted {
		if text == "" {
			text = "-" + s
		} else {
			text += " - " + s
		}
	}
	if text == "" {
		return "0"
	}
	return text
}

func (t Term) summands(name func(Var) string) (added, subtracted []string) {
	put := func(k Int, factor string) {
		switch {
		case factor == "":
			factor = k.Abs().String()
		case !k.Abs().Is(1):
			factor = k.Abs().String() + "*" + factor
		}
		if k.Sign() > 0 {
			added = append(added, factor)
		} else if k.Sign() < 0 {
			subtracted = append(subtracted, factor)
		}
	}
	for _, m := range t.monomials {
		put(m.Coefficient, name(m.Var))
	}
	for _, o := range t.operations {
		put(o.Coefficient, o.text(name))
	}
	put(t.constant, "")
	return added, subtracted
}

func (o Operation) text(name func(Var) string) string {
	left, right := o.Left.Text(name), o.Right.Text(name)
	switch o.Operator {
	case Product:
		return bracket(left) + "*" + bracket(right)
	case Quotient:
		return "div(" + left + ", " + right + ")"
	case Remainder:
		return "mod(" + left + ", " + right + ")"
	case Read:
		return o.Map().Text(name) + "[" + left + ", " + right + "]"
	case Write:
		if count := o.Count(); count.Compare(Num(1)) != 0 {
			right += " for " + count.Text(name)
		}
		return o.Map().Text(name) + "[" + left + ", " + right + " := " + o.Value().Text(name) + "]"
	case Conjoin:
		return "(" + bracket(left) + " & " + bracket(right) + ")"
	case Raise:
		return "(" + bracket(left) + " << " + bracket(right) + ")"
	case Lower:
		return "(" + bracket(left) + " >> " + bracket(right) + ")"
	default:
		return "(" + o.Condition.Text(name) + " ? " + left + " : " + right + ")"
	}
}

func bracket(text string) string {
	if strings.ContainsAny(text, " -") {
		return "(" + text + ")"
	}
	return text
}

// Text writes f for people to read, with the operators of C.
func (f Formula) Text(name func(Var) string) string {
	switch {
	case f.IsTrue():
		return "true"
	case f.IsFalse():
		return "false"
	case f.IsAtom():
		return f.atomText(name)
	}
	parts := make([]string, len(f.Operands()))
	for i, operand := range f.Operands() {
		if parts[i] = operand.Text(name); !operand.IsAtom() {
			parts[i] = "(" + parts[i] + ")"
		}
	}
	if f.Kind() == Conjunction {
		return strings.Join(parts, " && ")
	}
	return strings.Join(parts, " || ")
}

func (f Formula) atomText(name func(Var) string) string {
	t, relation := f.Term(), " == "
	switch f.Kind() {
	case NonZero, Indivisible:
		relation = " != "
	case NonNegative:
		relation = " >= "
	}
	if f.Kind() == Divisible || f.Kind() == Indivisible {
		return bracket(t.Text(name)) + " % " + f.Modulus().String() + relation + "0"
	}
	left := t.mapCoefficients(func(k Int) Int { return k.Add(k.Abs()).Div(NewInt(2)) })
	left.constant = Int{}
	right := left.Sub(t)
	switch {
	case f.Kind() != NonNegative:
	case left.IsConstant():
		left, right, relation = right.Sub(Const(right.constant)), Const(right.constant.Neg()), " <= "
	case !right.IsConstant() && right.constant.Is(1):
		right, relation = right.Sub(Num(1)), " > "
	}
	return left.Text(name) + relation + right.Text(name)
}
