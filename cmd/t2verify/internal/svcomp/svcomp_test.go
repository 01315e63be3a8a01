package svcomp

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/t2verify/t2verify/frontend"
)

const task = `format_version: '2.0'
input_files: 'a.c'
properties:
  - property_file: ../properties/termination.prp
    expected_verdict: true
options:
  language: C
  data_model: ILP32
`

const memorySafety = `CHECK( init(main()), LTL(G valid-free) )
CHECK( init(main()), LTL(G valid-deref) )
CHECK( init(main()), LTL(G valid-memtrack) )
`

// describe saves the text beside a.c and lib/b.c, and says in a line what is read from it.
func describe(t *testing.T, name, text string) string {
	t.Helper()
	folder := filepath.Join(t.TempDir(), "set[1]")
	path := filepath.Join(folder, name)
	err := errors.Join(os.MkdirAll(filepath.Join(folder, "lib"), 0o777), os.WriteFile(filepath.Join(folder, "a.c"), nil, 0o666),
		os.WriteFile(filepath.Join(folder, "lib", "b.c"), nil, 0o666), os.WriteFile(path, []byte(text), 0o666))
	if err != nil {
		t.Fatal(err)
	}
	var line string
	if IsTask(name) {
		var task *Task
		if task, err = ReadTask(path); err == nil {
			line = fmt.Sprint(*task)
		}
	} else if s, fault := ReadSpecification(path); fault == nil {
		line = fmt.Sprintf("%s: %d %q %s %s", s.Entry, s.Property.Kind, s.Property.Text, s.Fault, s.Memory)
	} else {
		err = fault
	}
	if err != nil {
		line = err.Error()
	}
	return strings.ReplaceAll(filepath.ToSlash(line), filepath.ToSlash(folder)+"/", "")
}

func TestReading(t *testing.T) {
	edited := func(old, new string) string { return strings.Replace(task, old, new, 1) }
	check := func(formula string) string { return "CHECK( init(main()), LTL(" + formula + ") )\n" }
	for _, c := range [][3]string{
		{"t.yml", task, "{[a.c] ILP32 [termination.prp] []}"},
		{"t.yml", "format_version: 1.0\ninput_files: [a.c, 'lib\\*.c', '*.c']", "{[a.c lib/b.c]  [] []}"},
		{"t.yml", edited("'a.c'", "a.i"), "{[a.c] ILP32 [termination.prp] [the task's a.i is missing, so its source a.c was read]}"},
		{"t.yml", edited("'a.c'", "b.c"), `t.yml:2:14: no file matches the input "b.c"`},
		{"t.yml", edited("'a.c'", "[[a.c]]"), "t.yml:2:15: expected a single value"},
		{"t.yml", edited("2.0", "3.0"), `t.yml:1:17: the format_version is "3.0"`},
		{"t.yml", edited(": C", ": Java"), `t.yml:7:13: the language is "Java"`},
		{"t.yml", edited("ILP32", "LLP64"), `t.yml:8:15: the data_model is "LLP64"`},
		{"t.yml", task + "Input_Files: lib/b.c", "t.yml:9:1: input_files is given twice"},
		{"t.yml", "", "t.yml: "},
		{"t.yml", "name: build", "t.yml:1:1: this is no SV-COMP task"},
		{"t.yml", "a:\n\tb: c", "t.yml:2:1: this is not YAML: it is indented with a tab"},
		{"t.yml", "a: [", "t.yml:2:1: this is not YAML"},
		{"t.yml", task + "a: " + strings.Repeat("[", 40) + strings.Repeat("]", 40), "t.yml:9:36: this is nested more than 32 deep"},
		{"t.yml", task + strings.Repeat(" ", maxBytes), "t.yml: the file is larger than 1 MiB"},

		{"p.prp", check("F end"), `main: 0 ""  []`},
		{"p.prp", "CHECK(init(run()),\nLTL(G!call(reach_error())))", `run: 1 "error" error-call []`},
		{"p.prp", check("G ! overflow"), `main: 1 "error" signed-overflow []`},
		{"p.prp", memorySafety, `main: 1 "error" invalid-access [valid-deref valid-free valid-memtrack]`},
		{"p.prp", check(`G("x > 0" ==> F"c == ')'")`), `main: 3 "G( AP(x > 0)  ==> F AP(c == ')') )"  []`},
		{"p.prp", check("G valid-memtrack"), "p.prp:1: leaks cannot be checked"},
		{"p.prp", "\n" + check("G ! data-race"), `p.prp:2: the property "G ! data-race" cannot be checked`},
		{"p.prp", check("G ! call(abort())"), `p.prp:1: the property "G ! call(abort())" cannot be checked`},
		{"p.prp", check("F end") + check("G ! overflow"), "p.prp:2: this property is of another kind than that of line 1"},
		{"p.prp", "COVER( init(main()), FQL(COVER EDGES(@DECISIONEDGE)) )", "p.prp:1: expected CHECK("},
		{"p.prp", check("(F end"), "p.prp:1: the brackets of this CHECK are not closed"},
		{"p.prp", strings.Repeat(check("F end"), 101), "p.prp:101: the file states more than 100 properties"},
		{"p.prp", "\n", "p.prp: the file states no property"},

		{"u.c", "int x;\n//@ ltl invariant p: []AP(x > 0); // why\n", `: 3 "[]AP(x > 0)"  []`},
		{"u.c", "/*@ ltl invariant p:\n  @ <>AP(x);\n  @*/ //@ ltl invariant q: AP(y)", `: 3 "(<>AP(x)) && (AP(y))"  []`},
		{"u.c", `char *s = "\"//@ ltl invariant p: x;"; // //@ ltl invariant p: x;`, "u.c: the file has no comment"},
		{"u.c", "\n//@ ltl invariant AP(x);", `u.c:2: expected "ltl invariant name: formula;"`},
	} {
		if got := describe(t, c[0], c[1]); !strings.HasPrefix(got, c[2]) {
			t.Errorf("%.100q:\n got %s\nwant %s", c[1], got, c[2])
		}
	}
}

func TestFilesAsSaved(t *testing.T) {
	wide := func(text string) (saved string) {
		for _, unit := range utf16.Encode([]rune("\ufeff" + text)) {
			saved += string([]byte{byte(unit), byte(unit >> 8)})
		}
		return saved
	}
	shouting := strings.NewReplacer("format_version", "Format_Version", "input_files", "INPUT_FILES", "ILP32", "ilp32", ": C", ": c",
		"CHECK", "check", "LTL", "ltl", "valid-free", "VALID-FREE", "ltl invariant", "LTL Invariant").Replace
	for name, text := range map[string]string{"t.yml": task, "p.prp": memorySafety, "u.c": "//@ ltl invariant p: <>AP(x);\nint x;\n"} {
		want := describe(t, name, text)
		for _, saved := range []string{
			"\ufeff" + text, wide(text), shouting(text), strings.TrimSpace(text), text + "\x1a",
			strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), strings.ReplaceAll(text, " ", "\u00a0"),
		} {
			if got := describe(t, strings.ToUpper(name), saved); got != want {
				t.Errorf("%q:\n got %s\nwant %s", saved, got, want)
			}
		}
	}
}

// fuzz checks that any text gives a result, or an error that names the file.
func fuzz(f *testing.F, parse func(path, text string) error, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := frontend.SourceText(data)
		if err != nil {
			return
		}
		if err := parse("file", text); err != nil && !strings.HasPrefix(err.Error(), "file:") {
			t.Fatal(err)
		}
	})
}

func FuzzTask(f *testing.F) {
	fuzz(f, func(path, text string) error {
		_, _, err := parseTask(path, text)
		return err
	}, task, "a: &a [*a]\nformat_version: 2\ninput_files: *a\noptions: {<<: *a}")
}

func FuzzPropertyFile(f *testing.F) {
	fuzz(f, func(path, text string) error {
		_, err := parseChecks(path, text)
		return err
	}, memorySafety, ` CHECK(init(f()),LTL([]“x” U "(y")) `)
}

func FuzzComments(f *testing.F) {
	fuzz(f, func(path, text string) error {
		_, err := parseComments(path, text)
		return err
	}, "'\\'' /*@ ltl invariant a: <>AP(x); */ \"/*\" //@ ltl invariant : p")
}
