package proof_test

// These tests give Parse and Validate texts that are not quite certificates.

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const sampleText = `START: a;
	FROM: a; x := nondet(); y := 0; assume(x >= 0); TO: b;
	FROM: b; assume(x > 0); x := x - 1; y := y + 1; TO: b;
	FROM: b; assume(x == 0 && y == 2); TO: spin;
	FROM: b; assume(y < 0); TO: bad;
	FROM: spin; TO: spin;`

// A sample is a true certificate, with its program and verdict.
type sample struct {
	program *logic.Program
	text    []byte
	claim   string
	holds   bool
}

// samples returns certificates that between them use every part of the format.
func samples(t testing.TB, pool *solver.Pool) (all []sample) {
	plain := fixture.Program(t, sampleText)
	recursive, err := frontend.Read(t.Context(), "count.c", strings.NewReader(`
		int count(int n) { return n <= 0 ? 0 : 1 + count(n - 1); }
		int main(void) { int r = count(nondet()); if (r < 0) reach_error(); while (r == 2) {} }`), frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	add := func(p *logic.Program, ranking engine.Ranking, spec frontend.PropertySpec) {
		c := certificateOf(t.Context(), t, p, spec, engine.Options{Pool: pool, Ranking: ranking})
		if c == nil {
			t.Fatalf("there is no certificate for %+v", spec)
		}
		all = append(all, sample{p, textOf(t, c), c.Property().Text(p), c.Holds()})
	}
	fair := []string{"(at(spin), false)"}
	for _, spec := range []frontend.PropertySpec{
		{}, {Fairness: fair}, {Kind: logic.Safety, Text: "bad"}, {Kind: logic.Safety, Text: "spin"},
		{Kind: logic.CTL, Text: "AG EF(x == 0)"}, {Kind: logic.CTL, Text: "EF at(spin)", Initial: logic.SomeInitial},
		{Kind: logic.LTL, Text: "F G(y == 2)"}, {Kind: logic.CTLStar, Text: "E(G F(x == 0))", Fairness: fair},
	} {
		add(plain, engine.Lexicographic, spec)
	}
	add(plain, engine.Disjunctive, frontend.PropertySpec{Fairness: fair})
	add(recursive, engine.Lexicographic, frontend.PropertySpec{Kind: logic.Safety, Text: "error"})
	add(recursive, engine.Lexicographic, frontend.PropertySpec{})
	return all
}

func TestOtherTextsAreRefused(t *testing.T) {
	other := fixture.Program(t, strings.Replace(sampleText, "x - 1", "x - 2", 1))
	for _, s := range samples(t, fixture.Pool(t, solver.Z3)) {
		if _, err := proof.Parse(s.text, s.program); err != nil {
			t.Fatal(err)
		}
		refused := func(text []byte, p *logic.Program, complaint string) {
			if _, err := proof.Parse(text, p); err == nil || !strings.Contains(err.Error(), complaint) {
				t.Errorf("%s: got %v, want %q", s.claim, err, complaint)
			}
		}
		refused(s.text, other, "different program")
		refused(slices.Concat(s.text, s.text), s.program, "not a certificate")
		refused(s.text[:len(s.text)/2], s.program, "not a certificate")
		refused(bytes.Replace(s.text, []byte("t2verify certificate"), []byte("other"), 1), s.program, "not a certificate")
		for _, version := range []int{-1, 0, 1000} {
			text := regexp.MustCompile(`"version": \d+`).ReplaceAll(s.text, fmt.Appendf(nil, `"version": %d`, version))
			refused(text, s.program, fmt.Sprint("format version ", version))
		}
		for _, object := range regexp.MustCompile(`\{\n`).FindAllIndex(s.text, 200) {
			refused(slices.Concat(s.text[:object[1]], []byte(`"extra": 1,`), s.text[object[1]:]), s.program, `unknown field "extra"`)
		}
	}
}

func FuzzValidate(f *testing.F) {
	pool := fixture.Pool(f, solver.Z3)
	all := samples(f, pool)
	for _, s := range all {
		f.Add(regexp.MustCompile(`\n *`).ReplaceAll(s.text, nil))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		for _, p := range []*logic.Program{all[0].program, all[len(all)-1].program} {
			c, err := proof.Parse(text, p)
			if err != nil {
				continue
			}
			if _, err := proof.Parse(textOf(t, c), p); err != nil {
				t.Fatal("what was read cannot be read again once it is written: ", err)
			}
			ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
			err = c.Validate(ctx, pool)
			cancel()
			_, rejected := errors.AsType[*proof.RejectedError](err)
			_, undecided := errors.AsType[*proof.UndecidedError](err)
			claim := c.Property().Text(p)
			contradicts := func(s sample) bool { return s.program == p && s.claim == claim && s.holds != c.Holds() }
			if err == nil && slices.ContainsFunc(all, contradicts) || err != nil && !rejected && !undecided {
				t.Fatalf("%s: got %v", claim, err)
			}
		}
	})
}
