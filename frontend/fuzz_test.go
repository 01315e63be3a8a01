package frontend_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// fuzzFormat checks that any input gives a typed error, or a program that survives every conversion.
func fuzzFormat(f *testing.F, name string, seeds ...string) {
	f.Add([]byte(tidyFiles[name]))
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := frontend.Read(t.Context(), name, bytes.NewReader(data), frontend.Options{})
		if err != nil {
			_, faulty := errors.AsType[*frontend.Error](err)
			_, unsupported := errors.AsType[*frontend.UnsupportedError](err)
			if !faulty && !unsupported || !strings.HasPrefix(err.Error(), name+":") {
				t.Fatal(err)
			}
			return
		}
		converted(t, p, frontend.DOT, logic.Property{})
		if frontend.Convert(io.Discard, p, frontend.CHC, logic.Property{Kind: logic.Safety}) != nil {
			return
		}
		for _, format := range readableFormats {
			if q := mustRead(t, "-", converted(t, p, format, logic.Property{})); len(q.Locations()) != len(p.Locations()) {
				t.Fatalf("%s has %s", format, allNames(q))
			}
		}
	})
}

func FuzzT2(f *testing.F) {
	fuzzFormat(f, "a.t2",
		"INIT: x := 0; PROCESS: p; START: a; FROM: a; y := nondet(); assume(y > x / 2); TO: b; PROCESS: q; START: 1;",
		`CUTPOINT: 1; SHADOW(a,b); `+t2Edge(`AT(1,"f") x := nondet(); y := x*x/z%3; assume(!(x == y) || y' && -z >= 2 ? 1 : x!);`))
}

func FuzzSMT2(f *testing.F) {
	fuzzFormat(f, "a.smt2",
		smt2System("(> x 0)", "(exists ((t Int)) (let ((u (div t 2))) (and (= x' (ite (< u y) (abs u) -1)) (distinct y' y t))))"),
		smt2Edge("(forall ((k Int) (p Bool)) (=> (xor p ((_ divisible 3) k)) (<= y (mod k 2) x')))"))
}

func FuzzARI(f *testing.F) {
	fuzzFormat(f, "a.ari",
		ariRules("(rule (f x x) (h p (* x z)) :guard (= p (not (exists ((k Int)) (= z (* 2 k))))) :var ((p Bool))) (rule (h true 0) stop) (rule (g x) x)"),
		ariWith(definitions, "(rule (f x step) (f (pick (even x) z) 0) :guard (pos z))"))
}

func FuzzProperty(f *testing.F) {
	for _, seed := range []string{"[AG](x > 0 || [EU](p),(at(7)))", "A[p U !q] <-> E F(G(f::x % 2 == 0))", `("a[0]" ≤ div(x, 2), G!1)`,
		`[](AP(!*p->q[0].r > 0x1 + 'a') ==> <>x R y WU a[0])`, "AG{AND{EU{p}{q}}{NOT{r}}}"} {
		f.Add(seed)
	}
	p := propertyProgram(f)
	f.Fuzz(func(t *testing.T, text string) {
		for _, spec := range []frontend.PropertySpec{
			{Kind: logic.CTL, Text: text}, {Kind: logic.LTL, Text: text}, {Kind: logic.CTLStar, Text: text},
			{Kind: logic.Safety, Text: text}, {Fairness: []string{text}},
		} {
			property, err := frontend.ParseProperty(p, spec)
			if _, typed := errors.AsType[*frontend.Error](err); err != nil && (!typed || err.Error() == "") {
				t.Fatal(err)
			}
			if property.Text(p) == "" {
				t.Fatal("the property has no text")
			}
		}
	})
}

func FuzzSourceText(f *testing.F) {
	for _, seed := range []string{"\xff\xfea\x00\r\x00", "\x00\x00\xfe\xff\x00\x00\x00a", "caf\xe9\r\r\n\xa0"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := frontend.SourceText(data); err == nil && (!utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00\ufeff")) {
			t.Fatalf("got %q", text)
		}
	})
}

// BenchmarkRead reads a program with 200 variables and 500 edges, of which each changes one variable.
func BenchmarkRead(b *testing.B) {
	var text strings.Builder
	text.WriteString("START: 0;\n")
	for i := range 500 {
		fmt.Fprintf(&text, "FROM: %d; assume(counter%d > 0); counter%[2]d := counter%[2]d - 1; TO: %d;\n", i, i%200, i+1)
	}
	p := mustRead(b, "a.t2", text.String())
	for _, format := range readableFormats {
		input := converted(b, p, format, logic.Property{})
		b.Run(string(format), func(b *testing.B) {
			b.SetBytes(int64(len(input)))
			b.ReportAllocs()
			for b.Loop() {
				mustRead(b, "a."+string(format), input)
			}
		})
	}
}

func BenchmarkParseProperty(b *testing.B) {
	p := propertyProgram(b)
	for b.Loop() {
		if _, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTL, Text: "AG(x > 0 -> E[y < x U AF at(error)])"}); err != nil {
			b.Fatal(err)
		}
	}
}
