package scan

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func load(t *testing.T, options Options, paths ...string) *Project {
	t.Helper()
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pool.Close() })
	options.Pool = pool
	p, err := Load(t.Context(), paths, options)
	if err != nil || len(p.Unread) > 0 {
		t.Fatal(err, p)
	}
	return p
}

func write(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestVerdictsAndTheirCertificates(t *testing.T) {
	p := load(t, Options{}, "testdata/verdicts.c")
	if len(p.Functions) != 23 {
		t.Errorf("there are %d functions", len(p.Functions))
	}
	for _, f := range p.Functions {
		r := p.Judge(t.Context(), f)
		got := "// " + string(r.Verdict)
		for _, c := range r.Conditions {
			got += "; " + c.Kind + ": " + c.Text
		}
		if want := p.Line(logic.Position{File: f.Position.File, Line: f.Position.Line - 1}); got != want {
			t.Errorf("%s: got %s %s, want %s", f.Name, got, r.Reason, want)
			continue
		}
		data, err := r.Certificate()
		if err == nil {
			_, err = p.Validate(t.Context(), data)
		}
		if err != nil {
			t.Errorf("%s: %v", f.Name, err)
		}
	}
}

// A run of the sketch must be found, so that a weak search cannot pass for a sound abstraction.
func TestNoViewLosesAnEndlessRun(t *testing.T) {
	p := load(t, Options{}, "testdata/traps.c")
	text, _ := os.ReadFile("testdata/traps.c")
	for line := range strings.Lines(string(text)) {
		head, _, _ := strings.Cut(line, "(")
		if _, name, isTrap := strings.Cut(head, " trap_"); isTrap && !slices.ContainsFunc(p.Functions, func(f Function) bool { return f.Name == "trap_"+name }) {
			t.Errorf("trap_%s is not judged", name)
		}
	}
	for _, f := range p.Functions {
		for _, view := range []sketch.View{{}, narrow, whole, called(whole, 1)} {
			isRefuted, exists := false, false
			for _, trial := range p.trials(f) {
				sketches, _ := trial.sketches(t.Context(), view)
				for _, s := range sketches {
					program, err := s.Program(t.Context())
					if err != nil {
						t.Fatalf("%s: %v", f.Name, err)
					}
					exists = true
					isRefuted = isRefuted || p.cache.ask(t.Context(), question{program, termination, engine.Unknown, p.share()}).Verdict == engine.Fails
				}
			}
			if !isRefuted && (exists || view.Callers == 0) {
				t.Errorf("%s has no endless run in the view %+v", f.Name, view)
			}
		}
	}
}

func TestNoHangBreaksTheRules(t *testing.T) {
	p := load(t, Options{}, write(t, filepath.Join(t.TempDir(), "a.c"), `#include <stdio.h>
struct node { struct node *next; };
void ring(struct node *n) { while (n) n = n->next; }
void input(void) { while (getchar() != EOF) {} }
void overflow(int n) { if (n == 2147483647) for (int i = n - 1; i <= n; i++) {} }
static void spin(void) {
  for (;;) {}
}
void callee(void) {
  for (int i = 0; i < 2; i++) spin();
}
static void inner(void) {
  for (int i = 0; i < 2; i++) {}
}
void outer(void) {
  for (;;) inner();
}
`))
	for _, f := range p.Functions {
		hangs := f.Name == "spin" || f.Name == "outer"
		// A search for what is not there takes all the time that it gets.
		p.options.Timeout = map[bool]time.Duration{false: 2 * time.Second}[hangs]
		if isFound := p.findHang(t.Context(), p.trials(f)) != nil; isFound != hangs {
			t.Errorf("a hang in %s: %v", f.Name, isFound)
		}
	}
}

func TestForgedCertificatesAreRejected(t *testing.T) {
	const code = "struct node { struct node *next; };\nvoid f(struct node *p, int n) { while (n > 0) n--; while (p) p = p->next; }\n"
	path := write(t, filepath.Join(t.TempDir(), "a.c"), code)
	p := load(t, Options{}, path)
	data, err := p.Judge(t.Context(), p.Functions[0]).Certificate()
	if err != nil {
		t.Fatal(err)
	}
	for name, forge := range map[string]func(*certificateJSON){
		"a loop left out":       func(c *certificateJSON) { c.Proofs, c.Verdict, c.Conditions = c.Proofs[:1], Holds, nil },
		"no program":            func(c *certificateJSON) { c.Proofs[0].Certificates = nil },
		"a condition hidden":    func(c *certificateJSON) { c.Verdict, c.Conditions = Holds, nil },
		"a condition not given": func(c *certificateJSON) { c.Verdict, c.Conditions, c.Proofs[1].View.Granted = Holds, nil, nil },
		"another loop's proof":  func(c *certificateJSON) { c.Verdict, c.Conditions, c.Proofs[1] = Holds, nil, c.Proofs[0] },
		"callers of an open one": func(c *certificateJSON) {
			c.Proofs[0].View.Stem, c.Proofs[0].View.Callers, c.Proofs[0].Certificates = true, 1, nil
		},
		"a proof as a hang": func(c *certificateJSON) {
			c.Verdict, c.Conditions, c.Hang = Fails, nil, &hangJSON{Entry: "f", Suspects: []int{0}, Certificate: c.Proofs[0].Certificates[0]}
		},
	} {
		var c certificateJSON
		if err := json.Unmarshal(data, &c); err != nil {
			t.Fatal(err)
		}
		forge(&c)
		forged, _ := json.Marshal(c)
		if _, err := p.Validate(t.Context(), forged); !isRejection(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
	if _, err := load(t, Options{}, write(t, path, strings.Replace(code, "n--", "n -= 0", 1))).Validate(t.Context(), data); !isRejection(err) {
		t.Errorf("after an edit: %v", err)
	}
}

func isRejection(err error) bool {
	_, is := errors.AsType[*proof.RejectedError](err)
	return is
}

func TestTheCacheIsUsedButNotBelieved(t *testing.T) {
	options, path := Options{Cache: t.TempDir()}, filepath.Join(t.TempDir(), "a.c")
	entries := func() map[string][]byte {
		all := map[string][]byte{}
		_ = filepath.WalkDir(options.Cache, func(path string, entry fs.DirEntry, _ error) (err error) {
			if !entry.IsDir() {
				all[path], err = os.ReadFile(path)
			}
			return err
		})
		return all
	}
	judge := func(code string, want Verdict) {
		t.Helper()
		p := load(t, options, write(t, path, code))
		if r := p.Judge(t.Context(), p.Functions[0]); r.Verdict != want {
			t.Fatalf("%s: got %s", code, r.Verdict)
		}
	}
	const good, bad = "void f(int n) { while (n > 0) n--; }", "void f(int n) { while (n > 0) n -= 0; }"
	judge(good, Holds)
	first := entries()
	if judge("\n\nint g;\n"+good, Holds); len(first) != 1 || len(entries()) != 1 {
		t.Fatalf("an edit elsewhere made %d entries of %d", len(entries()), len(first))
	}
	judge(bad, Fails)
	for _, proved := range first {
		_, body, _ := bytes.Cut(proved, []byte("\n"))
		for entry := range entries() {
			key := filepath.Base(filepath.Dir(entry)) + filepath.Base(entry)
			write(t, entry, string(checksum(key, body))+string(body))
		}
	}
	p := load(t, options, path)
	if r := p.Judge(t.Context(), p.Functions[0]); r.Verdict == Holds {
		t.Fatal("a forged entry was believed")
	}
	for entry, data := range entries() {
		write(t, entry, string(data[:len(data)/2]))
	}
	judge(bad, Fails)
	judge(good, Holds)
}

func TestOnlyHarmlessFlagsAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "more.rsp", "-DFROM='a file' -fplugin=evil.so")
	write(t, "loop.rsp", "@loop.rsp")
	for command, want := range map[string]string{
		`cc -Iinc -I ../up -isystem sys -DA=1 -D B -UC -std=gnu11 -c a.c -o -Dnot`:   "-I inc -I ../up -isystem sys -DA=1 -DB -UC -std=gnu11",
		`cc "-DS=\"a b\"" -DT=\"c\" -fno-ipa-sra -Wall -O2 -funsigned-char`:          `-DS="a b" -DT="c" -funsigned-char`,
		`cc -Xclang -load -Xclang -Devil -fplugin=x.so -MD -MF -Ix -save-temps -B .`: "",
		`cc -include-pch x.pch --config=x -Wp,-MD,x -D @more.rsp`:                    "",
		`cc @more.rsp -I@more.rsp -I-o`:                                              "-DFROM=a file -I ./@more.rsp -I ./-o",
		`cc @loop.rsp`:                                                               "it uses more than 64 response files, as when one names itself",
		`cc "-DA`:                                                                    "a quote is not closed",
	} {
		f, err := entry{Directory: ".", File: "a.c", Command: command}.read(".")
		got := strings.Join(f.arguments, " ")
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", command, got, want)
		}
	}
}
