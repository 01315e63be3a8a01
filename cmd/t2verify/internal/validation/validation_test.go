package validation_test

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"testing"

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
