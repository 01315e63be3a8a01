package validation_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/validation"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// Read as for termination, the program has any integer in a byte that it never uses. A certificate of that must
// not pass for one about the file, however it is spelled.
func TestACertificateCannotChooseATranslationThatDoesNotSuitItsProperty(t *testing.T) {
	file := filepath.Join(t.TempDir(), "bytes.c")
	if err := os.WriteFile(file, []byte("int main(void) { unsigned char a[40]; for (;;) for (int i = 0; i < 2; i++) a[i] = 1; }"), 0o600); err != nil {
		t.Fatal(err)
	}
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	p, err := frontend.Load(t.Context(), file, frontend.Options{WithoutFormulas: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, spec := range []frontend.PropertySpec{{Kind: logic.CTL, Text: `AG("a[5]" <= 255)`}, {Fairness: []string{`(true, "a[5]" > 255)`}}} {
		property, err := frontend.ParseProperty(p, spec)
		if err != nil {
			t.Fatal(err)
		}
		result, err := engine.Check(t.Context(), p, property, engine.Options{Pool: pool})
		if err != nil || result.Verdict != engine.Fails {
			t.Fatalf("%v: got %+v, %v", spec, result, err)
		}
		text, err := result.Certificate.MarshalJSON()
		if err != nil {
			t.Fatal(err)
		}
		// Of two fields with one name the last counts, but the first is not what a glance at the file expects.
		forged := bytes.Replace(text, []byte("{"), []byte(`{"program": 0,`), 1)
		_, err = validation.Task{Pool: pool}.Run(t.Context(), file, "forged.json", forged)
		if _, isRejected := errors.AsType[*proof.RejectedError](err); !isRejected {
			t.Errorf("%v: a false certificate gives %v", spec, err)
		}
	}
}

// Through a link, a folder that is spelled like the one asked for can hold another header.
func TestAVersion1CertificateCannotChooseItsFolders(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	const samples = "../../../../testdata/certificates/v1/"
	terminating, err := os.ReadFile(samples + "gcd.c")
	must(err)
	text, err := os.ReadFile(samples + "gcd.ranking.json")
	must(err)
	t.Chdir(t.TempDir())
	for name, content := range map[string]string{
		"main.c": "#include <body.h>\n", "headers/body.h": "int gcd(int a, int b) { for (;;); }", "other/headers/body.h": string(terminating),
	} {
		must(os.MkdirAll(filepath.Dir(name), 0o700))
		must(os.WriteFile(name, []byte(content), 0o600))
	}
	must(os.Symlink("other/headers", "link"))
	pool, err := solver.NewPool(solver.Config{})
	must(err)
	defer pool.Close()
	run := func(recorded, asked string) error {
		forged := bytes.Replace(text, []byte(`"ints"`), []byte(`"includes": ["`+recorded+`"], "ints"`), 1)
		claim := &validation.Claim{Reading: proof.Reading{Ints: "machine", Entry: "gcd", Includes: []string{asked}}}
		_, err := validation.Task{Pool: pool, Claim: claim, Trial: time.Nanosecond}.Run(t.Context(), "main.c", "forged.json", forged)
		return err
	}
	must(run("./other/headers", "other/headers"))
	err = run("link/../headers", "headers")
	if _, isRejected := errors.AsType[*proof.RejectedError](err); !isRejected {
		t.Errorf("a false certificate gives %v", err)
	}
}
