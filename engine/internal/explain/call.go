package explain

// This file words a run of a C program: the call with its arguments, and then the lines that it passes.

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A reading gives the value in one state of a term, if that is known.
type reading func(logic.Term) (logic.Int, bool)

const (
	mostColumns = 48
	mostBytes   = 48 // of a string
)

// chooseColumns picks the symbols that a run shows: those that depend only on the given variables.
func (w *writer) chooseColumns(relevant []logic.Var) {
	if w.legend == nil {
		return
	}
	if w.property.Formula == nil {
		w.opening = running.Opening(w.ctx, w.source, w.certificate.Answer)
	}
	w.findBases()
	for _, s := range w.legend.Symbols {
		isRepeated := slices.ContainsFunc(w.columns, func(c logic.Symbol) bool { return same(c.Value, s.Value) })
		if len(w.columns) < mostColumns && !s.Value.IsConstant() && !isRepeated && !lia.Mentions(s.Value, func(v logic.Var) bool { return !slices.Contains(relevant, v) }) {
			w.columns = append(w.columns, s)
		}
	}
}

// isNamed reports whether v is an integer of the source.
func (w *writer) isNamed(v logic.Var) bool {
	if w.legend == nil {
		return !w.program.IsMap(v) && !strings.HasPrefix(w.program.Name(v), "$")
	}
	return int(v) < len(w.source.Variables()) && !strings.HasPrefix(w.program.Name(v), "$") &&
		slices.ContainsFunc(w.legend.Symbols, func(s logic.Symbol) bool { return s.Pointer == nil && same(s.Value, v.Term()) })
}

// show returns the text of each column's value, or "" where that is not known.
func (w *writer) show(read reading) (texts []string) {
	for _, s := range w.columns {
		texts = append(texts, w.valueOf(s, read))
	}
	return texts
}

func (w *writer) valueOf(s logic.Symbol, read reading) string {
	value, known := read(s.Value)
	ground.TermReads(s.Value, func(cell logic.Operation) {
		if object, has := read(cell.Left); has && object.Sign() == 0 {
			known = false
		}
	})
	switch {
	case !known:
		return ""
	case s.IsByte:
		return character(value)
	case s.Pointer == nil:
		return value.String()
	}
	object, known := read(s.Pointer.Object)
	if !known {
		return ""
	}
	return w.address(object, value, s.Pointer.Stride)
}

// A base is a pointer that others into its object are written from: an array, or an argument as it was at the call.
type base struct {
	text           string
	object, offset logic.Int
	stride         int64
}

func (w *writer) findBases() {
	for _, s := range w.legend.Symbols {
		switch p := s.Pointer; {
		case p == nil || p.Stride == 0:
		case p.IsArray && p.Object.IsConstant() && s.Value.IsConstant() && !strings.ContainsAny(s.Text, ".["):
			w.bases = append(w.bases, base{s.Text, p.Object.Constant(), s.Value.Constant(), p.Stride})
		case w.opening != nil && slices.Contains(w.legend.Parameters, s.Text):
			object, hasObject := w.opening(p.Object)
			if offset, hasOffset := w.opening(s.Value); hasObject && hasOffset {
				w.bases = append(w.bases, base{"old(" + s.Text + ")", object, offset, p.Stride})
			}
		}
	}
}

func (w *writer) address(object, offset logic.Int, stride int64) string {
	if object.Sign() == 0 {
		return plus("NULL", offset)
	}
	for _, b := range w.bases {
		if b.object.Cmp(object) != 0 || b.stride != stride {
			continue
		}
		if index, rest := offset.Sub(b.offset).DivMod(logic.NewInt(stride)); rest.Sign() == 0 {
			return plus(b.text, index)
		}
	}
	return objectText(object, offset)
}

func plus(text string, n logic.Int) string {
	if n.Sign() == 0 {
		return text
	}
	return text + strings.Replace(" + "+n.String(), "+ -", "- ", 1)
}

func objectText(object, offset logic.Int) string {
	return plus("&object#"+object.String(), offset)
}

// argument is like valueOf for the state after the call, where it shows the bytes that a pointer points to.
func (w *writer) argument(s logic.Symbol) string {
	text := w.valueOf(s, w.opening)
	p := s.Pointer
	if text == "" || p == nil || strings.HasPrefix(text, "NULL") {
		return text
	}
	object, _ := w.opening(p.Object)
	offset, _ := w.opening(s.Value)
	size, _ := w.opening(p.Size)
	left := size.Sub(offset)
	if p.Stride != 1 || p.Elements.IsConstant() || left.Sign() <= 0 || offset.Sign() < 0 {
		return objectText(object, offset)
	}
	var content []byte
	for i := int64(0); i < mostBytes && left.Cmp(logic.NewInt(i)) > 0; i++ {
		cell, known := w.opening(w.byteAt(s, i))
		if !known {
			return objectText(object, offset)
		}
		b, _ := cell.Mod(logic.NewInt(256)).Int64()
		content = append(content, byte(b))
	}
	return literal(content, left)
}

// byteAt returns an element of a string. One that the program reads at a fixed index may have a map of its own.
func (w *writer) byteAt(s logic.Symbol, index int64) logic.Term {
	offset := s.Value.Add(logic.Num(index))
	if own := w.find(func(c logic.Symbol) bool {
		reads := c.Value.Operations()
		return c.IsByte && len(reads) == 1 && reads[0].Operator == logic.Read && same(reads[0].Left, s.Pointer.Object) && same(reads[0].Right, offset)
	}); own != nil {
		return own.Value
	}
	return s.Pointer.Elements.Read(s.Pointer.Object, offset)
}

// literal writes the first bytes of a buffer as a string, with the buffer's size unless the string has that too.
func literal(content []byte, size logic.Int) string {
	trimmed := strings.TrimRight(string(content), "\x00")
	var text strings.Builder
	for _, b := range []byte(trimmed) {
		if quoted := strconv.Quote(string(rune(b))); ' ' <= b && b <= '~' || b == '\n' || b == '\t' || b == '\r' {
			text.WriteString(quoted[1 : len(quoted)-1])
		} else {
			fmt.Fprintf(&text, `\%03o`, b)
		}
	}
	switch quoted := `"` + text.String() + `"`; {
	case size.Cmp(logic.NewInt(int64(len(content)))) > 0:
		return fmt.Sprintf("%s... (%s bytes)", quoted, size)
	case len(trimmed) == len(content):
		return quoted + " (without a terminator)"
	case len(trimmed)+1 < len(content):
		return fmt.Sprintf("%s (in %s bytes)", quoted, size)
	default:
		return quoted
	}
}

// call prints the call of the entry function, and what else of its first state the run depends on.
func (w *writer) call() {
	if w.opening == nil {
		return
	}
	w.function = w.legend.Entry
	var arguments, others []string
	isArgument := func(v logic.Var) bool {
		return w.source.IsMap(v) || w.find(func(s logic.Symbol) bool {
			return s.Pointer != nil && slices.Contains(w.legend.Parameters, s.Text) && (same(s.Value, v.Term()) || same(s.Pointer.Object, v.Term()))
		}) != nil
	}
	for _, name := range w.legend.Parameters {
		text := w.local(name)
		if s := w.find(func(s logic.Symbol) bool { return s.Text == name }); s != nil && w.argument(*s) != "" {
			text += " = " + w.argument(*s)
		}
		arguments = append(arguments, text)
	}
	for _, s := range w.columns {
		v, isVariable := s.Value.Variable()
		isInput := isVariable && w.isRead(v, w.States[min(2, len(w.States)):]) && !w.isInitialised(v) ||
			!isVariable && !lia.Mentions(s.Value, func(v logic.Var) bool { return !isArgument(v) }) &&
				lia.Mentions(s.Value, func(v logic.Var) bool { return !w.source.IsMap(v) })
		pointer, _, _ := strings.Cut(strings.TrimPrefix(s.Text, "*"), "[")
		isInString := pointer != s.Text && slices.ContainsFunc(arguments, func(a string) bool {
			return strings.HasPrefix(a, w.local(pointer)+` = "`) && !strings.Contains(a, `"... (`)
		})
		if text := w.argument(s); isInput && !isInString && text != "" && !slices.Contains(w.legend.Parameters, s.Text) && len(others) < 2*fewVariables {
			others = append(others, w.local(s.Text)+" = "+text)
		}
	}
	w.printf("call: %s(%s)", w.legend.Entry, strings.Join(arguments, ", "))
	if len(others) > 0 {
		w.printf("  with %s", strings.Join(others, ", "))
	}
}

// isInitialised reports whether the source says what v is at the call.
func (w *writer) isInitialised(v logic.Var) bool {
	p := w.source
	value, isAssigned := p.Transitions()[p.Outgoing(p.Start())[0]].Assigned(v)
	return isAssigned && value.IsConstant()
}

// isRead reports whether the steps to some states read the value that v has before them.
func (w *writer) isRead(v logic.Var, states []State) (isRead bool) {
	see := func(x logic.Var) { isRead = isRead || x == v }
	for _, s := range states {
		t := w.sourceEdge(s)
		t.Guard.Visit(see)
		for _, local := range t.Locals {
			local.Value.Visit(see)
		}
		for _, u := range t.Updates {
			u.Value.Visit(see)
		}
		if _, assigned := t.Assigned(v); assigned || isRead {
			break
		}
	}
	return isRead
}

// sourceEdge returns the source's form of the transition that led to s. It is empty if there is none.
func (w *writer) sourceEdge(s State) *logic.Transition {
	if all := w.source.Transitions(); s.edge >= 0 && s.edge < len(all) && all[s.edge].To == s.Location {
		return &all[s.edge]
	}
	return &logic.Transition{}
}

// sourceState words all that is known of a state in its function.
func (w *writer) sourceState(s State) string {
	w.enter(s.Location)
	var parts []string
	for i, c := range w.columns {
		// Of the copies that inlined calls have of a name, only one is the current.
		isCopied := slices.ContainsFunc(w.legend.Symbols, func(other logic.Symbol) bool { return other.Text == c.Text && !same(other.Value, c.Value) })
		if s.shown[i] != "" && s.shown[i] != "old("+c.Text+")" && w.isInScope(c) && !isCopied {
			parts = append(parts, w.local(c.Text+" = "+s.shown[i]))
		}
	}
	return strings.Join(foldElements(parts), ", ")
}

// sourceSteps returns a line for each line of the source that the run passes after its first state, with what
// changes there.
func (w *writer) sourceSteps(states []State) (lines []string) {
	var last logic.Position
	var passed []logic.Location // within the last line
	var changed []int
	told := make([]string, len(w.columns))
	for k, s := range states[1:] {
		if s.Skipped.Sign() > 0 {
			lines, last = append(lines, fmt.Sprintf("... %s more turns of this loop ...", s.Skipped)), logic.Position{}
			if text := w.sourceState(s); text != "" {
				lines = append(lines, "now "+text)
			}
			copy(told, s.shown)
			continue
		}
		if s.edge == none || w.program.Transitions()[s.edge].Position.Line == 0 {
			continue
		}
		position, before := w.program.Transitions()[s.edge].Position, states[k]
		if w.isInSystemHeader(position) {
			if last = position; len(lines) == 0 || lines[len(lines)-1] != inSystemHeader {
				lines = append(lines, inSystemHeader)
			}
			continue
		}
		var changes []int
		for i, c := range w.columns {
			v, isVariable := c.Value.Variable()
			_, assigned := w.sourceEdge(s).Assigned(v)
			if s.shown[i] != "" && (s.shown[i] != before.shown[i] || isVariable && assigned && s.shown[i] != told[i]) {
				changes, told[i] = append(changes, i), s.shown[i]
			}
		}
		if position.Line != last.Line || position.File != last.File || slices.Contains(passed, before.Location) {
			lines, passed, changed = append(lines, ""), nil, nil
		}
		last, passed = position, append(passed, before.Location)
		changed = slices.Compact(slices.Sorted(slices.Values(append(changed, changes...))))
		var parts []string
		w.enter(s.Location)
		for _, i := range changed {
			parts = append(parts, w.local(w.columns[i].Text+" = "+told[i]))
		}
		lines[len(lines)-1] = strings.TrimSuffix(w.line(position)+": "+strings.Join(parts, ", "), ": ")
	}
	return lines
}

const inSystemHeader = "... code of the system's headers ..."

func (w *writer) isInSystemHeader(at logic.Position) bool {
	return at.File != w.program.File() && (strings.Contains(at.File, "/usr/include/") || strings.Contains(at.File, "/include/c++/"))
}

// trusted returns which variables have the real program's value after a step. An abstracted value is only a sample.
func (w *writer) trusted(before map[logic.Var]bool, s State) map[logic.Var]bool {
	if s.edge == none {
		return before
	}
	t, after := &w.program.Transitions()[s.edge], maps.Clone(before)
	isRight := map[logic.Var]bool{}
	isDoubtful := func(v logic.Var) bool { return !before[v] && !isRight[v] }
	for i, local := range t.Locals {
		isRight[logic.LocalVar(i)] = local.Role == logic.Chosen || local.Role == logic.Defined && !lia.Mentions(local.Value, isDoubtful)
	}
	for _, u := range t.Updates {
		after[u.Var] = !lia.Mentions(u.Value, isDoubtful)
	}
	return after
}

// sourceCondition words the states from which a loop repeats. Where they fix values it uses the source's names.
// It leaves out the conditions on the numbers of objects and on what has no name, and then says that it is not whole.
func (w *writer) sourceCondition(f logic.Formula) (condition string, isWhole bool) {
	rest := f.Conjuncts()
	fixed := map[string]logic.Int{}
	key := func(c logic.Formula) string {
		if x := summands(c.Term()); c.Kind() == logic.Zero && len(x) == 1 && x[0].coefficient.Is(1) {
			return x[0].factor.String()
		}
		return ""
	}
	for _, c := range rest {
		fixed[key(c)] = c.Term().Constant().Neg()
	}
	var parts []string
	named := map[string]bool{}
	for _, s := range w.symbols() {
		if cell := resolve(s.Value, fixed).String(); s.Pointer == nil && !named[cell] && len(parts) < 2*fewVariables && (w.isInScope(s) || ground.IsPlainTerm(s.Value)) {
			if value, has := fixed[cell]; has {
				parts, named[cell] = append(parts, w.comparison(logic.Eq(s.Value, logic.Const(value)))), true
			}
		}
	}
	isWhole = true
	for _, c := range rest {
		if c.IsTrue() || named[key(c)] {
			continue
		} else if len(parts) >= 2*fewVariables {
			isWhole = false
			continue
		}
		text := w.inC(c)
		if !c.IsAtom() && len(rest) > 1 {
			text = "(" + text + ")"
		}
		if len(text) > widest || slices.ContainsFunc(notations, func(n notation) bool { return strings.Contains(text, n.mark) }) {
			isWhole = false
		} else {
			parts = append(parts, text)
		}
	}
	return strings.TrimSuffix(" with "+strings.Join(parts, " && "), " with "), isWhole
}

// resolve puts the fixed values into the address of a read, and returns any other term as it is.
func resolve(t logic.Term, fixed map[string]logic.Int) logic.Term {
	value := func(t logic.Term) logic.Term {
		sum := logic.Const(t.Constant())
		for _, x := range summands(t) {
			factor := resolve(x.factor, fixed)
			if n, has := fixed[factor.String()]; has {
				factor = logic.Const(n)
			}
			sum = sum.AddScaled(factor, x.coefficient)
		}
		return sum
	}
	if _, has := fixed[t.String()]; has {
		return t
	}
	return t.MapOperations(func(o logic.Operation) logic.Term {
		o.Left, o.Right = value(o.Left), value(o.Right)
		o.Condition = o.Condition.MapTerms(value)
		return o.Term()
	})
}
