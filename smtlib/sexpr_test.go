package smtlib

import (
	"errors"
	"fmt"
	"strings"
	"testing"
)

func sketch(nodes []Node) string {
	parts := make([]string, len(nodes))
	for i, n := range nodes {
		parts[i] = fmt.Sprintf("%c%d:%s", "LYNDSK"[n.Kind], n.Offset, n.Text)
		if n.Kind == List {
			parts[i] += "[" + sketch(n.Items) + "]"
		}
	}
	return strings.Join(parts, " ")
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "",
		"; only (a comment":        "",
		"(a (b) ()) c":             "L0:[Y1:a L3:[Y4:b] L7:[]] Y11:c",
		"x' x^0 - -x 1a":           "Y0:x' Y3:x^0 Y7:- Y9:-x Y12:1a",
		"-1 007 1.5 -0.5 1. :k":    "N0:-1 N3:007 D7:1.5 D11:-0.5 Y16:1. K19::k",
		`|a (;b| |1| || "x""y" ""`: `Y0:a (;b Y8:1 Y12: S15:x"y S22:`,
		"a;b\r\nc|d|\té":           "Y0:a Y5:c Y6:d Y10:é",
	} {
		if nodes, err := Parse(text); err != nil || sketch(nodes) != want {
			t.Errorf("%q: got %s and %v, want %s", text, sketch(nodes), err, want)
		}
	}
}

func nested(opening, core string, depth int) string {
	return strings.Repeat(opening, depth) + core + strings.Repeat(")", depth)
}

func TestParseErrorsPointAtTheCause(t *testing.T) {
	for text, offset := range map[string]int{
		"(a (b) (c": 7, "a)": 1, "(|a)": 1, `a "b""`: 2, "a\x00": 1, nested("(", "", maxNesting+1): maxNesting,
	} {
		_, err := Parse(text)
		if syntax, is := errors.AsType[*SyntaxError](err); !is || syntax.Offset != offset {
			t.Errorf("%.20q: got %v, want an error at %d", text, err, offset)
		}
	}
	if _, err := Parse(nested("(", "", maxNesting)); err != nil {
		t.Error(err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`(a |b c| "d""e" -1 2.5 :k ()) ; f`)
	f.Fuzz(func(t *testing.T, text string) {
		nodes, err := Parse(text)
		if syntax, is := errors.AsType[*SyntaxError](err); err != nil && (!is || syntax.Offset >= len(text)) {
			t.Fatalf("bad error %v", err)
		}
		for ; len(nodes) > 0; nodes = nodes[1:] {
			n := nodes[0]
			if (n.Kind == List) != (text[n.Offset] == '(') || n.Kind != String && !strings.Contains(text[n.Offset:], n.Text) {
				t.Fatalf("%+v is not at its offset", n)
			}
			nodes = append(nodes, n.Items...)
		}
	})
}

func BenchmarkParse(b *testing.B) {
	text := strings.Repeat("(step from l1 to l2 (and (<= (+ 1 x^0) y^post) (= x^post (* -1 x^0))))\n", 50_000)
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := Parse(text); err != nil {
			b.Fatal(err)
		}
	}
}
