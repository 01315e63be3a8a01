package scan

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func load(t testing.TB, options Options, paths ...string) *Project {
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
	if len(p.Functions) != 29 {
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
					program, property, err := s.Program(t.Context())
					if err != nil {
						t.Fatalf("%s: %v", f.Name, err)
					}
					exists = true
					isRefuted = isRefuted || p.cache.ask(t.Context(), question{program, property, engine.Unknown, p.share(), full}).Verdict == engine.Fails
				}
			}
			if !isRefuted && (exists || view.Callers == 0) {
				t.Errorf("%s has no endless run in the view %+v", f.Name, view)
			}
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
			c.Verdict, c.Conditions, c.Hang = Fails, nil, &hangJSON{}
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
