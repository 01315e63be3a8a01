package scan

import (
	"bytes"
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// A workshop is a project whose scans share a cache, and whose compiler counts its runs.
type workshop struct {
	*testing.T
	options Options
	log     []string
}

func newWorkshop(t *testing.T) *workshop {
	t.Chdir(t.TempDir())
	w := &workshop{T: t, options: Options{Cache: "cache", Clang: "./cc", ClangArgs: []string{"-Ifirst", "-Isecond"}}}
	w.options.Log = func(line string) { w.log = append(w.log, line) }
	w.edit("cc", "#!/bin/sh\necho >> runs\nexec clang \"$@\"\n")
	return w
}

// edit dates the file back, since one that is as new as the scan is not relied on.
func (w *workshop) edit(path, text string) {
	_ = os.Mkdir(filepath.Dir(path), 0o777)
	if err := os.WriteFile(path, []byte(text), 0o777); err != nil || os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)) != nil {
		w.Fatal(err)
	}
}

// expect judges the first function, and returns how often clang ran.
func (w *workshop) expect(want Verdict) int {
	w.Helper()
	w.edit("runs", "")
	w.log = nil
	p := load(w.T, w.options, "a.c")
	r := p.Judge(w.Context(), p.Functions[0])
	if r.Verdict != want {
		w.Fatalf("got %s, want %s", r.Verdict, want)
	}
	if data, _ := r.Certificate(); want != Unknown {
		if _, err := p.Validate(w.Context(), data); err != nil {
			w.Fatal(err)
		}
	}
	runs, _ := os.ReadFile("runs")
	return len(runs)
}

func (w *workshop) hasLogged(part string) bool {
	return slices.ContainsFunc(w.log, func(line string) bool { return strings.Contains(line, part) })
}

func (w *workshop) entries() map[string][]byte {
	all := map[string][]byte{}
	_ = filepath.WalkDir(w.options.Cache, func(path string, entry fs.DirEntry, _ error) (err error) {
		if !entry.IsDir() {
			all[path], err = os.ReadFile(path)
		}
		return err
	})
	return all
}

func TestTheCacheSeesEveryChange(t *testing.T) {
	w := newWorkshop(t)
	const code = "#include <step.h>\n#if __has_include(\"more.h\")\n#undef STEP\n#define STEP 1\n#endif\nvoid f(int n) { while (n > 0) n -= STEP; }"
	w.edit("a.c", code)
	w.edit("second/step.h", "#define STEP 1")
	w.expect(Holds)
	if runs := w.expect(Holds); runs > 0 || !w.hasLogged("from the cache") {
		t.Errorf("with nothing changed, clang ran %d times: %q", runs, w.log)
	}
	w.edit("second/step.h", "#define STEP 0") // of the same size and date
	w.expect(Fails)
	if runs := w.expect(Fails); runs > 0 || !w.hasLogged("from the cache") {
		t.Errorf("with nothing changed, clang ran %d times: %q", runs, w.log)
	}
	w.edit("a.c", code+" // t2verify: endless")
	w.expect(Unknown)
	w.edit("a.c", code)
	w.edit("first/step.h", "#define STEP 2")
	w.expect(Holds)
	w.edit("first/step.h", "#define STEP 0")
	w.expect(Fails)
	w.edit("more.h", "")
	w.expect(Holds)
}

func TestRunsAreRepeatedOnlyForWhatTheyRan(t *testing.T) {
	w := newWorkshop(t)
	w.options.Timeout = time.Second
	hangs := func(code string) bool {
		w.edit("a.c", code+"\nvoid f(int n) { while (n > 0) n -= step(); }")
		w.log = nil
		p := load(t, w.options, "a.c")
		return p.findHang(t.Context(), p.trials(p.Functions[0])) != nil
	}
	if hangs("int step(void) { return 1; }") || !w.hasLogged("runs:") {
		t.Fatal(w.log)
	}
	if hangs("char *other(void) { return \"text\"; }\n\nint step(void) { return 1; }") || w.hasLogged("runs:") {
		t.Error("after an edit elsewhere:", w.log)
	}
	if !hangs("int step(void) { return 0; }") {
		t.Error("after an edit to a callee:", w.log)
	}
	const far = "int d(void) { return %d; }\nint c(void) { return d(); }\nint b(void) { return c(); }\nint step(void) { return b(); }"
	if hangs(fmt.Sprintf(far, 1)) || !hangs(fmt.Sprintf(far, 0)) {
		t.Error("after an edit four calls away:", w.log)
	}
}

func TestADamagedCacheIsNotBelieved(t *testing.T) {
	w := newWorkshop(t)
	const good, bad = "void f(int n) { while (n > 0) n--; }", "void f(int n) { while (n > 0) n -= 0; }"
	w.edit("a.c", good)
	w.expect(Holds)
	proved := w.entries()
	w.edit("a.c", bad)
	w.expect(Fails)
	for path, data := range w.entries() {
		w.edit(path, string(bytes.ReplaceAll(data, []byte("fails"), []byte("holds"))[:len(data)-1]))
	}
	w.expect(Fails)
	for _, other := range proved {
		for path := range w.entries() {
			w.edit(path, string(other))
		}
		w.expect(Fails)
	}
}

func TestAProofIsSoughtAgainOnceACalleeChanges(t *testing.T) {
	w := newWorkshop(t)
	const loop = "\nvoid f(unsigned long n) { while (n != 0) n -= step(); }"
	for _, step := range []struct {
		code     string
		isSought bool
	}{{"static int step(void) { return 3; }", true}, {"int g(void) { return 0; }\nstatic int step(void) { return 3; }", false}, {"static int step(void) { return 1; }", true}} {
		w.edit("a.c", step.code+loop)
		p, isSought := load(t, w.options, "a.c"), false
		if p.trials(p.Functions[0])[0].unlessInVain(t.Context(), func(context.Context) { isSought = true }); isSought != step.isSought {
			t.Errorf("%s: a proof is sought: %v", step.code, isSought)
		}
	}
}
