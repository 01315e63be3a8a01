package harness

// This file writes the reproducer for an input of the interpreter: a driver that builds its data and makes its calls.

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

// It includes no header, since the project may define what one declares.
const callsHeading = `/* Written by t2verify: the calls that lead to a hang, and their data. The Makefile sends the project's calls of
   the library's input, and of what nobody defines, from f to forced_f. */
typedef __SIZE_TYPE__ size_t;

static char *t2_object(size_t size) { return __builtin_calloc(size + 16, 1); }
static void t2_put(char *at, const char *bytes, size_t count) { while (count--) *at++ = *bytes++; }
static void t2_point(char *at, char *target) { t2_put(at, (char *)&target, sizeof target); }

static char *t2_data[%d];
static size_t bytes_read, results_given;
int t2_next_byte(void) { return bytes_read < %d ? (unsigned char)t2_data[%d][bytes_read++] : -1; }
long long t2_next_result(void) { return results_given < %d ? ((long long *)t2_data[%d])[results_given++] : 0; }
int t2_compare(const unsigned char *, const unsigned char *);
`

type caller struct {
	*interpreter.Program
	*interpreter.Input
	strings.Builder
	uses []interpreter.Use
}

func (c *caller) printf(format string, arguments ...any) { fmt.Fprintf(c, format, arguments...) }

// Calls returns the text of a Makefile and of what that needs, by name. The uses are those of a run on the input.
func Calls(p *interpreter.Program, input *interpreter.Input, uses []interpreter.Use, b Build) (map[string]string, error) {
	if err := checkTarget(p.Module.Triple); err != nil {
		return nil, err
	}
	c, r := &caller{Program: p, Input: input, uses: uses}, newRenaming()
	results := (c.written(interpreter.Results) + interpreter.Slot - 1) / interpreter.Slot
	c.printf(callsHeading, len(input.Objects), len(input.Objects[interpreter.Stream].Bytes), interpreter.Stream, results, interpreter.Results)
	for _, call := range input.Calls { // a static function may have another name that is not
		if f := p.Named(call.Function); f.Global.Linkage == llvm.Internal {
			r.weaken(f.Name)
		}
	}
	r.rename("main", "own_main")
	for _, name := range p.Forced {
		r.rename(name, "forced_"+name)
	}
	for _, g := range p.Module.Globals {
		switch {
		case g.IsDefinition() || g.MayBeAbsent || belongsToTheSystem(g.Name) || !identifier.MatchString(g.Name) || slices.Contains(p.Forced, g.Name):
			continue
		case g.Function == nil:
			c.printf("%s", storageFor(g))
		default:
			c.printf("long long forced_%s() { return t2_next_result(); }\n", g.Name)
		}
		r.rename(g.Name, "forced_"+g.Name)
	}
	if err := c.main(); err != nil {
		return nil, err
	}
	makefile, err := b.makefile(p.Module.Triple, "driver.c", "standins.c")
	return map[string]string{"Makefile": makefile, "driver.c": c.String(), "standins.c": interpreter.StandIns, "rename.sed": r.String()}, err
}

// written returns how many bytes of an object the input sets.
func (c *caller) written(object int) int {
	size := len(c.Objects[object].Bytes)
	for _, p := range c.Objects[object].Pointers {
		size = max(size, p.At+c.Module.PointerBits/8)
	}
	return size
}

func address(p interpreter.Pointer) string {
	if p.Object < 0 {
		return fmt.Sprint("result", -p.Object)
	}
	return strings.TrimSuffix(fmt.Sprintf("t2_data[%d] + %d", p.Object, p.Offset), " + 0")
}

func (c *caller) main() error {
	var body []string
	add := func(format string, arguments ...any) { body = append(body, fmt.Sprintf(format, arguments...)) }
	sizes := make([]uint64, len(c.Objects))
	for n, o := range c.Objects {
		sizes[n] = max(sizes[n], c.uses[n].Needed, uint64(c.written(n)))
		for _, p := range o.Pointers {
			if p.Object >= 0 {
				sizes[p.Object] = max(sizes[p.Object], uint64(p.Offset))
			}
		}
	}
	var data []int
	for n, o := range c.Objects {
		switch {
		case slices.ContainsFunc(c.Calls, func(call interpreter.Call) bool { return call.Arguments == n }):
		case c.uses[n].IsCalled && o.Compares:
			add("t2_data[%d] = (char *)t2_compare;", n)
		case c.uses[n].IsCalled:
			c.printf("static long long callback%d() { return t2_next_result(); }\n", n)
			add("t2_data[%d] = (char *)callback%d;", n, n)
		default:
			data = append(data, n)
			add("t2_data[%d] = t2_object(%d);", n, sizes[n])
		}
	}
	for _, n := range data {
		for _, piece := range pieces(c.Objects[n].Bytes) {
			add("t2_put(%s, %s, %d);", address(interpreter.Pointer{Object: n, Offset: piece.at}), cString(piece.bytes), len(piece.bytes))
		}
		for _, p := range c.Objects[n].Pointers {
			add("t2_point(%s, %s);", address(interpreter.Pointer{Object: n, Offset: p.At}), address(p))
		}
	}
	c.printf("\n")
	for n, call := range c.Calls {
		f := c.Named(call.Function)
		name := f.Name
		if !identifier.MatchString(name) {
			return fmt.Errorf("a driver cannot name %q", name)
		} else if name == "main" {
			name = "own_" + name
		}
		result, assignment := "void ", ""
		if f.Result.Kind == llvm.Pointer {
			result, assignment = "void *", fmt.Sprintf("char *result%d = ", n+1)
		}
		parameters, arguments := c.arguments(f.Function, c.Objects[call.Arguments])
		c.printf("%s%s(%s);\n", result, name, strings.Join(parameters, ", "))
		add("%s%s(%s);", assignment, name, strings.Join(arguments, ", "))
	}
	c.printf("\nint main(void) {\n  %s\n  return 0;\n}\n", strings.Join(body, "\n  "))
	return nil
}

func (c *caller) arguments(f *llvm.Function, slots interpreter.Object) (parameters, arguments []string) {
	for n, parameter := range f.Parameters {
		var slot [interpreter.Slot]byte
		copy(slot[:], slots.Bytes[min(n*len(slot), len(slots.Bytes)):])
		unused := 64 - parameter.Type.Bits
		value := typed(literal(logic.NewInt(int64(binary.LittleEndian.Uint64(slot[:]))<<unused>>unused)), parameter.Type)
		if k := slices.IndexFunc(slots.Pointers, func(p interpreter.Pointer) bool { return p.At == n*len(slot) }); k >= 0 {
			value = address(slots.Pointers[k])
		}
		parameters, arguments = append(parameters, cType(parameter.Type, parameter.Attributes)), append(arguments, value)
	}
	if f.Variadic {
		parameters = append(parameters, "...")
	}
	return parameters, arguments
}

type piece struct {
	at    int
	bytes []byte
}

// pieces cuts the long stretches of zeros out, and the rest into lines.
func pieces(data []byte) (all []piece) {
	const longest = 32
	for at := 0; at < len(data); at++ {
		if data[at] != 0 {
			line, _, _ := bytes.Cut(data[at:min(at+longest, len(data))], make([]byte, 3))
			all, at = append(all, piece{at, line}), at+len(line)-1
		}
	}
	return all
}

func cString(data []byte) string {
	var text strings.Builder
	for _, b := range data {
		if b < ' ' || b > '~' || strings.IndexByte(`"\?`, b) >= 0 {
			fmt.Fprintf(&text, `\%03o`, b)
		} else {
			text.WriteByte(b)
		}
	}
	return `"` + text.String() + `"`
}
