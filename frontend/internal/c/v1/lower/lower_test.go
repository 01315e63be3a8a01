package lower_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/lower"
	"github.com/t2verify/t2verify/smtlib"
)

// A version 1 certificate names its program by a hash of all this, so none of it may change.
func TestTheTranslationIsFrozen(t *testing.T) {
	text, err := os.ReadFile("testdata/sample.ll")
	if err != nil {
		t.Fatal(err)
	}
	for overflow, want := range map[lower.Overflow]string{lower.Unbounded: "72fb883394151b97", lower.Wrapping: "21a101c21d5c5b61"} {
		module, err := llvm.Version1.Parse(t.Context(), "sample.ll", string(text))
		if err != nil {
			t.Fatal(err)
		}
		p, err := lower.Translate(t.Context(), module, lower.Options{File: "sample.ll", Entry: "main", Overflow: overflow})
		if err != nil {
			t.Fatal(err)
		}
		hash := sha256.New()
		fmt.Fprintln(hash, p.Variables(), p.Start(), p.Procedures())
		for _, l := range p.Locations() {
			fmt.Fprintln(hash, l.Name)
		}
		for _, edge := range p.Transitions() {
			fmt.Fprintln(hash, edge.From, edge.To, edge.Uncertain, smtlib.Formula(edge.Guard))
			for _, l := range edge.Locals {
				fmt.Fprintln(hash, l.Role, smtlib.Term(l.Value), smtlib.Formula(l.Given))
			}
			for _, u := range edge.Updates {
				fmt.Fprintln(hash, u.Var, smtlib.Term(u.Value))
			}
		}
		if got := fmt.Sprintf("%.8x", hash.Sum(nil)); got != want {
			t.Errorf("with overflow %d the hash is %s, not %s", overflow, got, want)
		}
	}
}
