// This file writes a model for each call of printf, scanf and their kin, from its format.

package library

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

type action uint8

const (
	printsToStream action = iota + 1
	printsList            // to a stream, with a va_list
	printsToBuffer
	scansStream
	scansText
)

// A formatter is a function whose last fixed argument is a format. Its parameters are p for a pointer and i for an integer.
type formatter struct {
	action     action
	parameters string
}

var formatters = map[string]formatter{
	"printf": {printsToStream, "p"}, "fprintf": {printsToStream, "pp"}, "dprintf": {printsToStream, "ip"},
	"vprintf": {printsList, "p"}, "vfprintf": {printsList, "pp"}, "vdprintf": {printsList, "ip"},
	"sprintf": {printsToBuffer, "pp"}, "snprintf": {printsToBuffer, "pip"},
	"scanf": {scansStream, "p"}, "__isoc99_scanf": {scansStream, "p"}, "__isoc23_scanf": {scansStream, "p"},
	"fscanf": {scansStream, "pp"}, "__isoc99_fscanf": {scansStream, "pp"}, "__isoc23_fscanf": {scansStream, "pp"},
	"sscanf": {scansText, "pp"}, "__isoc99_sscanf": {scansText, "pp"}, "__isoc23_sscanf": {scansText, "pp"},
}

// A draft is the model of one call, while it is written.
type draft struct {
	module     *llvm.Module
	rest       []llvm.Value // the arguments that no conversion has taken
	arguments  []llvm.Value // those that the model needs
	parameters []string
	lines      []string
	countStep  string // tells whether printing to a stream gets as far as a %n
	failed     bool
}

// expand names the model of a call and picks its arguments. Without a model the call stays an abstracted one.
func (l *linker) expand(name string, call *llvm.Instruction, result use) (string, []llvm.Value) {
	f, arguments := formatters[name], call.Arguments()
	for n, kind := range f.parameters {
		if n >= len(arguments) || arguments[n].Type.Kind != map[rune]llvm.TypeKind{'p': llvm.Pointer, 'i': llvm.Integer}[kind] {
			return "", nil
		}
	}
	fixed := arguments[:len(f.parameters)]
	d := &draft{module: l.module, rest: arguments[len(fixed):]}
	format, known := literal(fixed[len(fixed)-1])
	directives, understood := parseFormat(format, f.action)
	known = known && understood
	if step := firstAccesses[f]; step != "" {
		d.emit("void", step, d.pass(fixed[0]))
	}
	if known && f.action != printsList {
		d.checkReads(f, directives)
	} else if l.ChecksAccesses {
		return "", nil
	} else if f.action <= printsList {
		d.emit("void", "access_string", d.pass(fixed[len(fixed)-1]))
	}
	var value string
	switch {
	case f.action <= printsList && !mayStore(fixed[len(fixed)-1], d.rest):
		value = d.output(result)
	case !known || f.action == printsList:
		return "", nil
	case f.action == printsToStream:
		if d.countStep = "gets_to_count"; len(fixed) == 1 {
			d.countStep = "gets_to_count_on_stdout"
		}
		d.print(directives, noBuffer, d.size("0"), d.pass(fixed[len(fixed)-1]))
		value = d.output(result)
	case f.action == printsToBuffer:
		to, size := d.pass(fixed[0]), d.size("-1")
		if len(fixed) == 3 {
			size = d.pass(fixed[1])
			d.failed = fixed[1].Type.Bits != l.module.PointerBits
		}
		value = d.emit("i32", "print_end", to, size, d.print(directives, to, size, d.pass(fixed[len(fixed)-1])))
	default:
		value = d.scan(directives, f.action)
	}
	if d.failed {
		return "", nil
	}
	text := fmt.Sprintf("define internal i32 @%%s(%s) {\n%s\nret %s\n}", strings.Join(d.parameters, ", "), strings.Join(d.lines, "\n"), value)
	return l.write(strings.TrimPrefix(strings.TrimPrefix(name, "__isoc99_"), "__isoc23_"), text), d.arguments
}

// mayStore reports whether printing with a format may store a count through one of the arguments that follow it.
func mayStore(format llvm.Value, rest []llvm.Value) bool {
	text, known := literal(format)
	directives, understood := parseFormat(text, printsToStream)
	return (!known || !understood || slices.ContainsFunc(directives, directive.counts)) && slices.ContainsFunc(rest, llvm.Value.IsPointer)
}

// complainers print with a format, whose place among the arguments is given. Their models ignore what follows it.
var complainers = map[string]int{"err": 1, "errx": 1, "verr": 1, "verrx": 1, "error": 2, "error_at_line": 4}

// complaint gives the format of a call of those and the arguments after it, or nothing.
func complaint(name string, arguments []llvm.Value) []llvm.Value {
	if format, complains := complainers[name]; complains && format < len(arguments) {
		return arguments[format:]
	}
	return nil
}

// complainsAndMayStore tells the calls of error that may return, with an effect that its model lacks.
func complainsAndMayStore(name string, arguments []llvm.Value) bool {
	c := complaint(name, arguments)
	return c != nil && strings.HasPrefix(name, "error") && (arguments[0].Kind != llvm.Number || arguments[0].IsZero()) && mayStore(c[0], c[1:])
}

// mayAccess reports whether printing with a format may take an argument for a pointer and follow it.
func mayAccess(format llvm.Value) bool {
	text, known := literal(format)
	directives, understood := parseFormat(text, printsToStream)
	return !known || !understood || slices.ContainsFunc(directives, directive.accesses)
}

// firstAccesses are the steps for a first argument that is a stream or a text.
var firstAccesses = map[formatter]string{
	{printsToStream, "pp"}: "access_stream", {printsList, "pp"}: "access_stream", {scansStream, "pp"}: "read_from", {scansText, "pp"}: "access_string",
}

// checkReads adds the reads of the strings to be printed.
func (d *draft) checkReads(f formatter, directives []directive) {
	next, astray := 0, false // after an argument of the wrong type, the library may take any other for a pointer
	for _, c := range directives {
		if c.conversion == 0 || f.action >= scansStream {
			continue
		}
		for range c.stars {
			astray = astray || next < len(d.rest) && !d.isPassedAs(directive{conversion: 'd'}, d.rest[next].Type)
			next++
		}
		switch next++; {
		case next > len(d.rest) || c.accesses() && (astray || !d.rest[next-1].IsPointer() || c.takesPrecision && !isInt(d.rest[next-2])):
			d.emit("void", "__t2_sure", narrow(0))
			d.emit("void", "access_unknown")
		case c.conversion != 's':
			astray = astray || !d.isPassedAs(c, d.rest[next-1].Type)
		case c.takesPrecision:
			d.emit("void", "access_prefix", d.pass(d.rest[next-1]), d.pass(d.rest[next-2]))
		case c.precision >= 0:
			d.emit("void", "access_prefix", d.pass(d.rest[next-1]), narrow(int(c.precision)))
		default:
			d.emit("void", "access_string", d.pass(d.rest[next-1]))
		}
	}
}

// isPassedAs reports whether an argument of type t takes the registers or the room on the stack that c expects.
func (d *draft) isPassedAs(c directive, t *llvm.Type) bool {
	if strings.IndexByte("fFeEgGaA", c.conversion) >= 0 {
		return t.Kind == llvm.Float && (t.Bits > 64) == (c.length == "L")
	}
	word := d.module.PointerBits
	return t.Kind == llvm.Pointer && (c.counts() || d.bits(c.length) <= word) || t.Kind == llvm.Integer && max(t.Bits, word) == max(d.bits(c.length), word)
}

func isInt(v llvm.Value) bool { return v.Type.Kind == llvm.Integer && v.Type.Bits == 32 }

// literal gives the constant string that v points to the start of.
func literal(v llvm.Value) (string, bool) {
	if i := v.Instruction; i != nil && i.Opcode == "getelementptr" && !slices.ContainsFunc(i.Operands[1:], func(v llvm.Value) bool { return !v.IsZero() }) {
		v = i.Operands[0]
	}
	g := v.Global()
	if g == nil || !g.Constant || g.Initializer == nil {
		return "", false
	}
	text, _, ends := strings.Cut(g.Initializer.Bytes, "\x00")
	return text, ends || g.Initializer.IsZero()
}

// pass makes v an argument of the model, and gives the typed operand that stands for it there.
func (d *draft) pass(v llvm.Value) string {
	kind := "ptr"
	if v.Type.Kind == llvm.Integer {
		kind = fmt.Sprint("i", v.Type.Bits)
	}
	d.arguments, d.parameters = append(d.arguments, v), append(d.parameters, fmt.Sprintf("%s %%a%d", kind, len(d.arguments)))
	return d.parameters[len(d.parameters)-1]
}

// take gives the next argument, which must be of the given kind.
func (d *draft) take(kind llvm.TypeKind) llvm.Value {
	if len(d.rest) == 0 || d.rest[0].Type.Kind != kind {
		d.failed = true
		return llvm.Value{Type: &llvm.Type{Kind: kind}}
	}
	v := d.rest[0]
	d.rest = d.rest[1:]
	return v
}

func (d *draft) compute(kind, instruction string) string {
	register := fmt.Sprint("%r", len(d.lines))
	d.lines = append(d.lines, register+" = "+instruction)
	return kind + " " + register
}

func (d *draft) emit(kind, step string, operands ...string) string {
	call := fmt.Sprintf("call %s @%s(%s)", kind, step, strings.Join(operands, ", "))
	if kind == "void" {
		d.lines = append(d.lines, call)
		return ""
	}
	return d.compute(kind, call)
}

func (d *draft) size(n string) string { return fmt.Sprintf("i%d %s", d.module.PointerBits, n) }
func wide(n int64) string             { return fmt.Sprint("i64 ", n) }
func narrow(n int) string             { return fmt.Sprint("i32 ", n) }

func (d *draft) output(result use) string {
	if result != unused {
		return d.emit("i32", "print_to_stream")
	}
	d.emit("void", "errno_may_change")
	return narrow(0)
}

// bits is the width of the integer that a length modifier stands for.
func (d *draft) bits(length string) int {
	switch {
	case length == "l" && strings.Contains(d.module.Triple, "windows"):
		return 32
	case length == "l" || length == "z" || length == "t":
		return d.module.PointerBits
	}
	return map[string]int{"hh": 8, "h": 16, "": 32, "ll": 64, "j": 64}[length]
}

func (d *draft) storeInteger(c directive, result string, field int, value string) {
	d.emit("void", fmt.Sprint("scan_", d.bits(c.length)), result, narrow(field), d.pass(d.take(llvm.Pointer)), value)
}

const noBuffer = "ptr null"

// print gives the length of the text. Strings and characters are exact, and the rest is abstracted.
func (d *draft) print(directives []directive, to, size, format string) string {
	at := wide(0)
	for _, c := range directives {
		for range c.stars {
			d.take(llvm.Integer)
		}
		switch plain := c.stars == 0 && c.width == 0 && c.precision < 0; {
		case c.conversion == 0:
			text := d.compute("ptr", fmt.Sprintf("getelementptr i8, %s, i32 %d", format, c.start))
			at = d.emit("i64", "print_text", to, size, at, text, wide(int64(len(c.text))))
		case c.counts() && to == noBuffer:
			d.storeInteger(c, d.emit("i32", d.countStep), 0, at)
		case c.counts():
			d.storeInteger(c, narrow(1), 0, at)
		case c.conversion == 's' && plain:
			at = d.emit("i64", "print_string", to, size, at, d.pass(d.take(llvm.Pointer)))
		case c.conversion == 'c' && plain:
			character := d.take(llvm.Integer)
			d.failed = d.failed || character.Type.Bits != 32
			at = d.emit("i64", "print_character", to, size, at, d.pass(character))
		default:
			at = d.emit("i64", "print_unknown", to, size, at, wide(c.width), wide(max(c.width, d.longest(c))))
		}
	}
	return at
}

// longest takes the argument of c and bounds the length of its text, padding apart.
func (d *draft) longest(c directive) (n int64) {
	const sign, prefix, digitsOfAnyFloat = 1, 2, 5000
	const tooLong = math.MaxInt32 + 1 // for the result, so that the call fails
	switch c.conversion {
	case 's':
		if d.take(llvm.Pointer); c.precision < 0 {
			return tooLong
		}
	case 'p':
		d.compute("i64", "ptrtoint "+d.pass(d.take(llvm.Pointer))+" to i64") // the text may be read back as a pointer
		n = sign + prefix + 16
	case 'd', 'i', 'u', 'c':
		n = sign + int64(d.take(llvm.Integer).Type.Bits+2)*3/10
	case 'x', 'X':
		n = prefix + int64(d.take(llvm.Integer).Type.Bits/4)
	case 'o':
		n = prefix + int64(d.take(llvm.Integer).Type.Bits/3)
	default:
		d.take(llvm.Float)
		n = digitsOfAnyFloat
	}
	if c.stars > 0 {
		return tooLong
	}
	return n + max(c.precision, 0)
}

// scan gives the result. Input is chosen where any value can be typed in, and abstracted elsewhere.
func (d *draft) scan(directives []directive, from action) (result string) {
	fields := 0
	for _, c := range directives {
		if c.assigns() && !c.counts() {
			fields++
		}
	}
	pick := "__t2_abstract"
	if from == scansText {
		result = d.emit("i32", "scan_text", narrow(fields))
	} else {
		reading := slices.DeleteFunc(slices.Clone(directives), directive.counts)
		if pick = "__t2_choose"; !canAllMatch(reading) || !slices.ContainsFunc(reading, directive.needsInput) {
			d.emit("void", "bind_input")
		}
		endsInSpace := 0
		if n := len(reading); n > 0 && strings.TrimRight(reading[n-1].text, spaces) != reading[n-1].text {
			endsInSpace = 1
		}
		startsWithText := 0
		if len(reading) > 0 && reading[0].conversion == 0 && !strings.Contains(spaces, reading[0].text[:1]) {
			startsWithText = 1
		}
		result = d.emit("i32", "scan_input", narrow(fields), narrow(startsWithText), narrow(endsInSpace))
	}
	field := 0
	for _, c := range directives {
		if c.assigns() {
			d.scanField(c, result, field, pick)
			if !c.counts() {
				field++
			}
		}
	}
	return result
}

func (d *draft) scanField(c directive, result string, field int, pick string) {
	var bytes int64
	switch bits := d.bits(c.length); {
	case c.isInteger():
		if c.width > 0 {
			pick = "__t2_abstract"
		}
		d.storeInteger(c, result, field, d.emit("i64", pick, wide(-1<<(bits-1)), wide(1<<(bits-1)-1)))
		return
	case c.conversion == 's' || c.conversion == '[':
		length := d.emit("i64", pick, wide(1), wide(cmp.Or(c.width, math.MaxInt32)))
		d.emit("void", "scan_word", result, narrow(field), d.pass(d.take(llvm.Pointer)), length)
		return
	case c.conversion == 'c' && c.width > 1: // the input may end before all have come
		d.emit("void", "scan_bytes", result, narrow(field), d.pass(d.take(llvm.Pointer)), d.emit("i64", "__t2_abstract", wide(1), wide(c.width)))
		return
	case c.conversion == 'c':
		bytes = 1
	case c.conversion == 'p':
		d.storeInteger(directive{length: "z"}, result, field, d.emit("i64", "__t2_abstract", wide(math.MinInt64), wide(math.MaxInt64)))
		return
	case c.counts():
		bytes = int64(bits / 8)
	default:
		bytes = map[string]int64{"": 4, "l": 8}[c.length]
		d.failed = d.failed || bytes == 0
	}
	d.emit("void", "scan_bytes", result, narrow(field), d.pass(d.take(llvm.Pointer)), wide(bytes))
}
