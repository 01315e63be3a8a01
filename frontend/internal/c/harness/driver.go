package harness

// This file writes the driver.

import (
	_ "embed"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/logic"
)

//go:embed mirrors.txt
var mirrorsText string

// mirrored gives the code for each function that has a section of mirrors.txt.
var mirrored = sync.OnceValue(func() map[string]string {
	code := map[string]string{}
	for _, section := range strings.Split(mirrorsText, "\n== ")[1:] {
		names, text, _ := strings.Cut(section, "\n")
		for name := range strings.FieldsSeq(names) {
			code[name] = text
		}
	}
	return code
})

const driverHeading = `/* Written by t2verify: the input of a counterexample. The Makefile sends the program's calls of f to
   forced_f, and renames its entry function to entry. */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
`

const streamCode = `
/* A stream gives each value so many times. After the last it starts again at the index "again". */
struct stream { long length, again; const struct stretch { long long value; long times; } *stretches; long index; };

static long long next(struct stream *s) {
  const struct stretch *at = s->stretches;
  for (long rest = s->index; rest >= at->times; at++) rest -= at->times;
  if (++s->index == s->length) s->index = s->again;
  return at->value;
}
`

const memoryCode = `
/* The padding ends any string that the library reads further than the counterexample does. */
static char *object(size_t size) { return calloc(size + 16, 1); }
static void put(char *at, long long value, size_t bytes) { memcpy(at, &value, bytes); }
`

type driver struct {
	*Plan
	strings.Builder
	objects  []logic.Int
	declared map[string]string // the name in C of each stream
}

func (d *driver) printf(format string, arguments ...any) { fmt.Fprintf(d, format, arguments...) }

// Driver returns the text of driver.c.
func (p *Plan) Driver() string {
	d := &driver{Plan: p, objects: p.pointedTo(), declared: map[string]string{}}
	d.printf("%s", driverHeading)
	if len(d.objects) > 0 {
		d.printf("%sstatic char *objects[%d];\n", memoryCode, len(d.objects))
	}
	for _, g := range p.data {
		d.printf("%s", storageFor(g))
	}
	for _, s := range p.standIns {
		d.standIn(s)
	}
	d.main()
	return d.String()
}

// storageFor defines a variable that the program only declares.
func storageFor(g *llvm.Global) string {
	return fmt.Sprintf("%s_Alignas(%d) char forced_%s[%d];\n", map[bool]string{true: "_Thread_local "}[g.ThreadLocal], max(g.Align, 16), g.Name, max(g.Type.Size, 4096))
}

// literal writes the lowest 64 bits of n.
func literal(n logic.Int) string {
	if small, fits := n.Int64(); fits {
		return fmt.Sprint(small)
	}
	return n.Mod(logic.PowerOfTwo(64)).String() + "ULL"
}

// next declares a stream if that is needed, and returns an expression for its next value.
func (d *driver) next(name string) string {
	if s := d.stream(name); s.length == 1 {
		return literal(s.stretches[0].value)
	}
	return "next(&" + d.declare(name) + ")"
}

func (d *driver) declare(name string) string {
	if d.declared[name] != "" {
		return d.declared[name]
	}
	if len(d.declared) == 0 {
		d.printf("%s", streamCode)
	}
	s, from := d.stream(name), 0
	d.declared[name] = fmt.Sprint("stream", len(d.declared)+1)
	d.printf("\n/* %s */\nstatic struct stream %s = {%d, %d, (const struct stretch[]){", strings.ReplaceAll(name, "*/", "* /"), d.declared[name], s.length, s.again)
	for i, stretch := range s.stretches {
		if i%8 == 0 {
			d.printf("\n ")
		}
		d.printf(" {%s, %d},", literal(stretch.value), stretch.end-from)
		from = stretch.end
	}
	d.printf("\n}};\n")
	return d.declared[name]
}

func (d *driver) address(object, offset logic.Int) string {
	i := slices.IndexFunc(d.objects, func(o logic.Int) bool { return o.Cmp(object) == 0 })
	switch {
	case i < 0:
		return "(char *)" + literal(offset)
	case offset.Sign() == 0:
		return fmt.Sprintf("objects[%d]", i)
	}
	return fmt.Sprintf("objects[%d] + %s", i, literal(offset))
}

// returning returns the body of a function that gives the next value of a stream.
func (d *driver) returning(name string, kind *llvm.Type) string {
	if kind.Kind == llvm.Void {
		return "{}"
	}
	if kind.Kind != llvm.Pointer && d.streams[name+" offset"] == nil {
		return "{ return " + typed(d.next(name), kind) + "; }"
	}
	body := fmt.Sprintf("{\n  long long object = %s, offset = %s;\n", d.next(name), d.next(name+" offset"))
	for i, o := range d.objects {
		if slices.ContainsFunc(d.stream(name).stretches, func(s stretch) bool { return s.value.Cmp(o) == 0 }) {
			body += fmt.Sprintf("  if (object == %v) return objects[%d] + offset;\n", o, i)
		}
	}
	return body + "  return (char *)0 + offset;\n}"
}

// typed takes the value of a float for its bits.
func typed(value string, kind *llvm.Type) string {
	if kind.Kind != llvm.Float {
		return value
	}
	return fmt.Sprintf("(union { long long bits; %s number; }){%s}.number", cType(kind, nil), value)
}

func (d *driver) standIn(s standIn) {
	switch s.role {
	case answers:
		body := d.returning(s.stream, s.Result)
		d.printf("\n%s forced_%s() %s\n", cType(s.Result, s.Attributes), s.Name, body)
	case mirrors:
		code, setErrno := mirrored()[s.Name], "(void)0"
		if d.readsErrno {
			setErrno = "errno = NEXT"
		}
		if strings.Contains(code, "STREAM") {
			if code = strings.ReplaceAll(code, "STREAM", d.declare(s.stream)); !strings.Contains(d.String(), "static int scan(") {
				d.printf("\n%s", mirrored()["scan("])
			}
		}
		code = strings.ReplaceAll(code, "ERRNO(NEXT)", setErrno)
		next := d.next(s.stream)
		if strings.Contains(code, "deliver(") {
			if next = "(block = " + d.next(blocksOf(s.stream)) + ", " + next + ")"; !strings.Contains(d.String(), "static void deliver(") {
				d.printf("%s", d.deliveryCode())
			}
		}
		code = strings.NewReplacer("NAME", s.Name, "NEXT", next).Replace(code)
		d.printf("\n%s", code)
	case asserts:
		d.printf("\nvoid forced_%s(%s holds) { if (!holds) fputs(\"an assertion fails\\n\", stderr), abort(); }\n", s.Name, cType(s.argument, nil))
	case fails:
		d.printf("\nvoid forced_%s() { fputs(\"the program calls %s\\n\", stderr), abort(); }\n", s.Name, s.Name)
	case idles:
		d.printf("\nvoid forced_%s() {}\n", s.Name)
	}
}

func (d *driver) main() {
	var setUp []string
	for i, o := range d.objects {
		// What is neither read nor written may be called.
		if size := d.size(o); size.Sign() > 0 || !d.callsBack {
			setUp = append(setUp, fmt.Sprintf("objects[%d] = object(%s);", i, literal(size.Abs().Add(size).Div(logic.NewInt(2)))))
		} else {
			result := map[bool]string{true: "void *", false: "long long"}[d.streams[callback+" offset"] != nil]
			body := d.returning(callback, &llvm.Type{Kind: llvm.Integer})
			d.printf("\nstatic %s callback%d() %s\n", result, i, body)
			setUp = append(setUp, fmt.Sprintf("objects[%d] = (char *)callback%d;", i, i))
		}
	}
	setUp = append(append(setUp, d.commandLine()...), d.contents()...)
	var parameters, arguments []string
	for n, parameter := range d.entry.Parameters {
		value := typed(literal(d.argument(n, "")), parameter.Type)
		if parameter.Type.Kind == llvm.Pointer {
			value = d.address(d.argument(n, ""), d.argument(n, " offset"))
		}
		parameters, arguments = append(parameters, cType(parameter.Type, parameter.Attributes)), append(arguments, value)
	}
	d.printf("\nvoid entry(%s); /* %s */\n\nint main(void) {\n", strings.Join(parameters, ", "), d.entry.Name)
	for _, line := range setUp {
		d.printf("  %s\n", line)
	}
	d.printf("  entry(%s);\n  fputs(\"the program has ended\\n\", stderr);\n  return 0;\n}\n", strings.Join(arguments, ", "))
}

// commandLine gives main strings, before the cells of the counterexample replace those that it reads.
func (d *driver) commandLine() []string {
	if d.entry.Name != "main" || len(d.entry.Parameters) < 2 || d.size(d.argument(1, "")).Sign() <= 0 {
		return nil
	}
	return []string{fmt.Sprintf(`for (long i = 0; i < %v; i++) ((char **)(%s))[i] = "";`, d.argument(0, ""), d.address(d.argument(1, ""), d.argument(1, " offset")))}
}

// contents returns the statements that fill the objects. A pointer comes after the number that is its offset.
func (d *driver) contents() (lines []string) {
	for _, name := range slices.Sorted(maps.Keys(d.tables)) {
		var number, unit int
		if _, err := fmt.Sscanf(name, externalCells, &number, &unit); err != nil {
			continue
		}
		offsets, arePointers := strings.CutSuffix(name, objectsSuffix)
		for _, c := range d.tables[name] {
			value := literal(c.Value)
			if arePointers {
				value = "(size_t)(" + d.address(c.Value, cellAt(d.tables[offsets], c.Object, c.Offset)) + ")"
			} else if n, _ := c.Value.Int64(); unit == 1 && n >= ' ' && n <= '~' && n != '\'' && n != '\\' {
				value = "'" + string(rune(n)) + "'"
			}
			if slices.ContainsFunc(d.objects, func(o logic.Int) bool { return o.Cmp(c.Object) == 0 }) {
				lines = append(lines, fmt.Sprintf("put(%s, %s, %d);", d.address(c.Object, c.Offset), value, unit))
			}
		}
	}
	return lines
}
