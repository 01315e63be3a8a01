package scan

import (
	"cmp"
	"context"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/logic"
)

func TestHangsKeepToTheRules(t *testing.T) {
	p := load(t, Options{Timeout: time.Second}, "testdata/hangs.c")
	for _, f := range p.Functions {
		t.Run(f.Name, func(t *testing.T) {
			t.Parallel()
			w := cmp.Or(p.findHang(t.Context(), p.trials(f)), &witness{Hang: Hang{Text: "none"}})
			if want := p.Line(logic.Position{File: f.Position.File, Line: f.Position.Line - 1}); "// "+w.Text != want {
				t.Fatalf("got %s, want %s", w.Text, want)
			}
			if slices.Contains([]string{"forgets", "header", "record", "no_memory", "device", "main", "backwards", "reopens"}, f.Name) {
				mustHang(t, w.Reproducer)
			}
		})
	}
}

func mustHang(t *testing.T, files map[string]string) {
	folder := t.TempDir()
	for name, text := range files {
		write(t, filepath.Join(folder, name), text)
	}
	if output, err := exec.CommandContext(t.Context(), "make", "-C", folder).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 100*time.Millisecond)
	defer cancel()
	if err := exec.CommandContext(ctx, filepath.Join(folder, "reproduce")).Run(); ctx.Err() == nil {
		t.Errorf("the reproducer ends with %v:\n%s", err, files["driver.c"])
	}
}

func TestForgedHangsAreRejected(t *testing.T) {
	p := load(t, Options{}, write(t, filepath.Join(t.TempDir(), "a.c"), `struct node { struct node *next; };
static void f(struct node *p, int *a, int *b, int n) {
  while (p) p = p->next;
  while (*a) *a = 0, *b = 1;
  while (n > 0) n -= n != 9;
}
void g(struct node *p, int *a, int *b, int n) { f(p, a, b, n); }`))
	given := func(pointers ...interpreter.Pointer) []interpreter.Object {
		return []interpreter.Object{{}, {}, {Pointers: pointers, Bytes: append(make([]byte, 24), 20)}, {}, {}, {Bytes: []byte{1}}}
	}
	a, b := interpreter.Pointer{At: 8, Object: 3}, interpreter.Pointer{At: 16, Object: 4}
	for want, forge := range map[string]func(*hangJSON){
		"":                func(*hangJSON) {},
		"no such loop":    func(h *hangJSON) { h.Suspect = 3 },
		"the run ends":    func(h *hangJSON) { h.Objects[2].Bytes[24] = 8 },
		"is not known":    func(h *hangJSON) { h.Turns = 2 },
		"leaves the loop": func(h *hangJSON) { h.Suspect, h.Turns = 0, 1 },
		"not positive":    func(h *hangJSON) { h.Period = 0 },
		"is not modelled": func(h *hangJSON) { h.Calls[0].Function = "f" },
		"to no object":    func(h *hangJSON) { h.Objects = given(b) },
		"leads to no":     func(h *hangJSON) { h.Objects = given(interpreter.Pointer{Object: -1}) },
		"out of place":    func(h *hangJSON) { h.Objects = given(interpreter.Pointer{At: -8, Object: 3}) },
		"too few":         func(h *hangJSON) { h.Calls = nil },
		"is not separate": func(h *hangJSON) {
			h.Suspect, h.Objects = 1, given(interpreter.Pointer{At: 8, Object: 5}, interpreter.Pointer{At: 16, Object: 5})
		},
		"the data has a cy": func(h *hangJSON) {
			h.Suspect, h.Objects = 0, given(interpreter.Pointer{Object: 3})
			h.Objects[3].Pointers = []interpreter.Pointer{{Object: 3}}
		},
	} {
		f := p.Functions[0]
		c := certificateJSON{Format: formatName, Version: formatVersion, File: f.Position.File, Function: f.Name, Line: f.Position.Line, Verdict: Fails,
			Hang: &hangJSON{Hang: interpreter.Hang{Suspect: 2, Turns: 12, Period: 1,
				Input: interpreter.Input{Calls: []interpreter.Call{{Function: "g", Arguments: 2}}, Objects: given(a, b)}}}}
		forge(c.Hang)
		data, _ := json.Marshal(c)
		if _, err := p.Validate(t.Context(), data); want == "" && err != nil || want != "" && (!isRejection(err) || !strings.Contains(err.Error(), want)) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
