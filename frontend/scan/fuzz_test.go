package scan

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// Whatever a database says, clang gets only flags of the kinds that are known, and no path can pass for one.
func FuzzDatabase(f *testing.F) {
	f.Add(`[{"directory": "..", "file": "a.c", "command": "cc -I'my headers' -DA=\"b c\" -x c++ -Xclang -load -o a.o -include -x"}]`)
	f.Add(`[{"directory": "", "file": "-a.cc", "arguments": ["g++", "-isystem", "=x", "-target", "arm-none", "--sysroot=", "-D"]}]`)
	f.Add("\xff\xfe[\x00]\x00")
	path := filepath.Join(f.TempDir(), databaseName)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "@") || strings.Contains(text, `\u0040`) {
			return // a response file could be any on this machine
		}
		files, _ := readDatabase(write(t, path, text))
		for _, file := range files {
			for n := 0; n < len(file.arguments); n++ {
				if slices.Contains(pathFlags, file.arguments[n]) {
					if n++; strings.ContainsAny(file.arguments[n][:1], "-@=") {
						t.Fatalf("%q is no path", file.arguments[n])
					}
				} else if !plainFlag.MatchString(file.arguments[n]) {
					t.Fatalf("%q is kept", file.arguments[n])
				}
			}
		}
	})
}

func FuzzCertificate(f *testing.F) {
	path := filepath.Join(f.TempDir(), "a.c")
	if err := os.WriteFile(path, []byte("void f(char **s, int (*g)(void)) { while (**s == ' ' && g() != 1) {} }"), 0o666); err != nil {
		f.Fatal(err)
	}
	p := load(f, Options{Timeout: time.Second}, path)
	trials := p.trials(p.Functions[0])
	r := &Result{Function: p.Functions[0]}
	p.sumUp(r, trials, p.findHang(f.Context(), trials))
	data, err := r.Certificate()
	if err != nil || r.Verdict != Fails {
		f.Fatal(r.Verdict, err)
	}
	f.Add(strings.ReplaceAll(string(data), path, "FILE"))
	f.Fuzz(func(t *testing.T, text string) {
		r, err := p.Validate(t.Context(), []byte(strings.ReplaceAll(text, "FILE", path)))
		if err == nil && r.Verdict != Fails || err != nil && strings.HasPrefix(err.Error(), "internal error") {
			t.Fatal(r, err)
		}
	})
}
