// These tests give the front ends input that is untidy, faulty or extreme.

package frontend_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

var tidyFiles = map[string]string{
	"a.t2":   "// café\n" + t2Edge("assume(x > 0);\nx := x - 1;") + "\n",
	"a.smt2": "; café\n" + smt2Edge("(and (> y 0) (= y' (- y 1)))") + "\n",
	"a.ari":  "; café\n" + ariRules("(rule (f x y) (g (- x 1)) :guard (> x y))") + "\n",
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	encode := func(e encoding.Encoding) func(string) string {
		return func(text string) string {
			encoded, err := e.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			return encoded
		}
	}
	describe := func(p *logic.Program) string {
		return fmt.Sprint(converted(t, p, frontend.T2, logic.Property{}), "at line ", p.Transitions()[0].Position.Line)
	}
	for name, tidy := range tidyFiles {
		want := describe(mustRead(t, name, tidy))
		for way, save := range map[string]func(string) string{
			"UTF-8 with a mark":    encode(unicode.UTF8BOM),
			"UTF-16LE":             encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
			"UTF-16BE":             encode(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
			"UTF-16LE, no mark":    encode(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
			"UTF-16BE, no mark":    encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
			"UTF-32LE":             encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
			"UTF-32BE":             encode(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
			"Latin-1":              encode(charmap.ISO8859_1),
			"CRLF":                 strings.NewReplacer("\n", "\r\n").Replace,
			"CR":                   strings.NewReplacer("\n", "\r").Replace,
			"non-breaking spaces":  strings.NewReplacer(" ", "\u00a0").Replace,
			"Latin-1 spaces":       strings.NewReplacer(" ", "\xa0").Replace,
			"zero-width spaces":    strings.NewReplacer("(", "(\u200b").Replace,
			"lower-case keywords":  strings.NewReplacer("START", "start", "FROM", "from", "TO", "To").Replace,
			"no final newline":     strings.TrimSpace,
			"Ctrl-Z at the end":    func(text string) string { return text + "\x1a" },
			"mathematical symbols": strings.NewReplacer("x > 0", "¬(x ≤ 0)").Replace,
		} {
			for _, savedAs := range []string{name, strings.ToUpper(name), "a", "a.txt"} {
				if got := describe(mustRead(t, savedAs, save(tidy))); got != want {
					t.Errorf("%s as %s, %s:\n%s\nwant\n%s", name, savedAs, way, got, want)
				}
			}
		}
	}
}

func TestErrorShowsTheLine(t *testing.T) {
	_, err := readText(t, "retry.t2", "START: a;\nFROM: a;\n\tñ := ñ - 1 TO: b;\n")
	want := `retry.t2:3:13: expected ";" after the assignment, found "TO"
    ñ := ñ - 1 TO: b;
               ^`
	if err == nil || err.Error() != want {
		t.Errorf("got\n%v\nwant\n%s", err, want)
	}
}

func TestFaultyInput(t *testing.T) {
	for _, c := range [][3]string{
		{"a.ari", " \n", "a.ari: the input is empty"},
		{"a.t2", "FROM: a; TO: a;", "a.t2:1:1: the program has no start location"},
		{"a.t2", "START: a; START: b;", `1:11: the program already starts at "a"`},
		{"a.t2", "START: a;\nFROM: a;\nx := 1;\n", `3:8: expected "TO:" to end the edge from line 2`},
		{"a.t2", "START: a; x := 1;", `1:11: expected "START:", "CUTPOINT:" or "FROM:"`},
		{"a.t2", t2Edge("x = 1;"), `1:22: expected ":=" after the variable, found "="`},
		{"a.t2", t2Edge("x := 1.5;"), `"1.5" is not a decimal integer`},
		{"a.t2", t2Edge("x := f(1);"), `unknown function "f"`},
		{"a.t2", t2Edge("assert(x);"), `expected an assignment, "assume" or "TO:"`},
		{"a.t2", t2Edge("true := 1;"), "cannot be assigned"},
		{"a.t2", t2Edge("/* x := 1;"), "no closing"},
		{"a.t2", t2Edge(`AT(1, "f.c) x := 1;`), "no closing quote"},
		{"a.t2", t2Edge("x := \x1b[2J;"), `unexpected character "\x1b"`},
		{"a.t2", t2Edge("x := " + strings.Repeat("9", 100_001) + ";"), "more than 100000 digits"},
		{"a.t2", "\x1f\x8b\x08", "gzip"},
		{"a.t2", "START\x00: a;", "binary data"},
		{"a", "", "empty"},
		{"a", "Dear reader,", "cannot tell the format"},
		{"a.smt2", "(declare-const x Int) (assert (> x 0))", "next_main is not defined"},
		{"a.smt2", smt2Edge("true") + "(assert (= a b))", "expected the declaration of a location"},
		{"a.smt2", smt2Edge("(> x^0 0"), "never closed"},
		{"a.smt2", smt2Edge("(> x^1 0)"), `4:33: the variable "x^1" is not declared; did you mean "x^0"`},
		{"a.smt2", smt2Edge("(+ y 1)"), "expected the sort Bool here, found Int"},
		{"a.smt2", smt2Edge("(not true false)"), `"not" has 2 operands but takes 1`},
		{"a.smt2", smt2Edge("(<> y 1)"), "no function of the theory"},
		{"a.smt2", strings.Replace(smt2Edge("true"), "pc1 b", "pc1 c", 1), `the location "c" is not declared`},
		{"a.smt2", strings.Replace(smt2Edge("true"), "pc^0 a pc1", "pc1 a pc^0", 1), "expected the program counter"},
		{"a.smt2", strings.Replace(smt2Edge("true"), " (y' Int)", "", 1), "two halves"},
		{"a.ari", "(format TRS)", "expected the format LCTRS"},
		{"a.ari", "(format LCTRS) (fun f Int)", "no entry point"},
		{"a.ari", ariRules("(rule (f x) (g x))"), `"f" has 1 arguments but is declared with 2`},
		{"a.ari", ariRules("(rule (g x) (gg x))"), `did you mean "g"`},
		{"a.ari", ariRules("(rule (g x) (g x) :when (> x 0))"), "unknown attribute"},
		{"a.ari", ariRules("(rule (g x) (g x) (> x 0))"), "expected :guard"},
		{"a.ari", ariRules("(rule (g x) (h x x))"), "expected the sort Bool"},
	} {
		_, err := readText(t, c[0], c[1])
		if _, typed := errors.AsType[*frontend.Error](err); !typed || !strings.Contains(err.Error(), c[2]) || len(err.Error()) > 500 {
			t.Errorf("%.200q: got %v, want %q", c[1], err, c[2])
		}
	}
}

func TestUnsupportedInput(t *testing.T) {
	for _, c := range [][3]string{
		{"a.ari", ariRules("(rule (g x) (g (g x)))"), `the function "g" inside`},
		{"a.ari", ariRules("(rule (g x) (+ 1 (g x)))"), `the function "g" inside`},
		{"a.ari", ariRules("(rule (g stop) (g stop))"), `the symbol "stop" inside`},
		{"a.ari", ariRules("(fun r (-> Real Int))"), `the sort "Real"`},
		{"a.smt2", smt2Edge("(> y 0.5)"), "a real number"},
		{"a.smt2", strings.Replace(smt2Edge("true"), "cfg_trans2", "cfg_trans3", 1), "cfg_trans3"},
		{"a.smt2", "(define-fun cfg_init ((p Loc) (s Loc) (r Bool)) Bool (= p s))" + smt2Edge("true"), "a definition of cfg_init"},
	} {
		_, err := readText(t, c[0], c[1])
		if unsupported, ok := errors.AsType[*frontend.UnsupportedError](err); !ok || !strings.Contains(unsupported.Construct, c[2]) || unsupported.Position.Line == 0 {
			t.Errorf("%s: got %v, want %q", c[1], err, c[2])
		}
	}
}

func nest(opening, core, closing string, depth int) string {
	return strings.Repeat(opening, depth) + core + strings.Repeat(closing, depth)
}

func TestNestingLimit(t *testing.T) {
	const limit = 100_000
	p := mustRead(t, "a.t2", t2Edge("x := "+nest("(", "x + 1", ")", limit)+";"))
	if got := stepsFrom(t, p, "x=1"); len(got) != 1 || got[0] != "x=2" {
		t.Errorf("got %q", got)
	}
	for _, c := range [][2]string{
		{"a.smt2", smt2Edge(nest("(not ", "true", ")", limit))},
	} {
		if _, err := readText(t, c[0], c[1]); err == nil || !strings.Contains(err.Error(), "more than 100000 deep") {
			t.Errorf("%.60s: got %v", c[1], err)
		}
	}
}

// Each of these doubles at every level if terms are copied, and would never finish.
func TestTranslationIsLinear(t *testing.T) {
	const depth = 1000
	var chain strings.Builder
	for i := range depth {
		fmt.Fprintf(&chain, "x := x + y%d; assume(x > 0);", i)
	}
	for _, c := range [][2]string{
		{"a.t2", t2Edge(strings.Repeat("x := x / 2;", depth))},
		{"a.t2", t2Edge(strings.Repeat("x := x % y;", depth))},
		{"a.t2", t2Edge("x := 2;" + strings.Repeat("x := x * x;", depth))},
		{"a.t2", t2Edge("x := nondet(); assume(x == 2);" + strings.Repeat("x := x * x;", depth))},
		{"a.t2", t2Edge("x := x" + strings.Repeat(" / 2", depth) + ";")},
		{"a.t2", t2Edge("assume(" + nest("x > 0 && (y > 0 || ", "x < y", ")", depth) + ");")},
		{"a.t2", t2Edge(chain.String())},
		{"a.smt2", smt2Edge(nest("(let ((y (* y y))) ", "(= y' y)", ")", depth))},
		{"a.smt2", smt2Edge("(let ((p (> y 0))) " + nest("(let ((p (and (or p (> y' 0)) (or p (> x' 0))))) ", "p", ")", depth) + ")")},
		{"a.smt2", smt2Edge(nest("(xor (> y 0) ", "(> y' 0)", ")", depth))},
		{"a.smt2", smt2Edge(nest("(ite ", "(> y' 0)", " (> y 0) (> x' 0))", depth))},
		{"a.smt2", smt2Edge("(= y' " + nest("(abs (- 1 ", "y", "))", depth) + ")")},
	} {
		if size := len(converted(t, mustRead(t, c[0], c[1]), frontend.DOT, logic.Property{})); size > 50*len(c[1]) {
			t.Errorf("%.60s: %d bytes become %d", c[1], len(c[1]), size)
		}
	}
}

func TestLoad(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "a.c")
	if err := os.WriteFile(path, []byte(tidyFiles["a.t2"]), 0o600); err != nil {
		t.Fatal(err)
	}
	if p, err := frontend.Load(t.Context(), path, frontend.Options{Format: frontend.T2}); err != nil || p.File() != path {
		t.Errorf("got %v", err)
	}
	if _, err := frontend.Load(t.Context(), path+"x", frontend.Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	if err := os.Truncate(path, 256<<20+1); err != nil {
		t.Fatal(err)
	}
	for path, want := range map[string]string{path: "larger than 256 MiB", folder: "a folder"} {
		if _, err := frontend.Load(t.Context(), path, frontend.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := frontend.Read(t.Context(), "a", strings.NewReader(""), frontend.Options{Format: frontend.DOT}); err == nil {
		t.Error("DOT is read")
	}
	if !frontend.Recognises("x/A.Smt2") || !frontend.Recognises("a.i") || frontend.Recognises("t2") || frontend.Recognises("a.dot") {
		t.Error("Recognises is wrong")
	}
}

// A countdown is a context that ends after it has been asked a number of times.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	if c.left--; c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationNeverYieldsAPartialProgram(t *testing.T) {
	for name, text := range tidyFiles {
		want := converted(t, mustRead(t, name, text), frontend.T2, logic.Property{})
		for checks := 0; ; checks++ {
			p, err := frontend.Read(&countdown{t.Context(), checks}, name, strings.NewReader(text), frontend.Options{})
			if errors.Is(err, context.Canceled) {
				continue
			}
			if err != nil || checks < 5 || converted(t, p, frontend.T2, logic.Property{}) != want {
				t.Errorf("%s after %d checks: %v", name, checks, err)
			}
			break
		}
	}
}

func TestReadLeavesASilentPipe(t *testing.T) {
	reader, writer := io.Pipe()
	defer writer.Close()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = writer.Write([]byte("START"))
		cancel()
	}()
	if _, err := frontend.Read(ctx, "-", reader, frontend.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
