package proof_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
)

func TestReadingSurvivesTheFormat(t *testing.T) {
	p := fixture.Program(t, "START: a;")
	want := proof.Reading{Format: "c", Ints: "machine", Entry: "f", Includes: []string{"./@odd", "a b"}, Defines: []string{"N", "M(a, b)=a -b"}}
	first, err := proof.New(p, &argument.Certificate{}).WithReading(want).MarshalJSON()
	if err != nil {
		t.Fatal(err)
	}
	parsed, err := proof.Parse(first, p)
	if err != nil {
		t.Fatal(err)
	}
	second, _ := parsed.MarshalJSON()
	if got, err := proof.ParseReading(second); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func FuzzParseReading(f *testing.F) {
	for _, reading := range []string{
		`{"includes": ["inc"], "defines": ["N=1"]}`, `{"includes": [""]}`, `{"includes": ["-"]}`, `{"includes": ["@options"]}`,
		`{"defines": ["@options"]}`, `{"defines": ["-O3"]}`, `{"defines": ["N=1\n#define M"]}`, `{"defines": [""]}`, `{"defines": 3}`,
	} {
		f.Add(fmt.Appendf(nil, `{"format": "t2verify certificate", "version": 1, "reading": %s}`, reading))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		reading, _ := proof.ParseReading(data)
		for _, word := range append(reading.Includes, reading.Defines...) {
			if word == "" || word[0] == '-' || word[0] == '@' || strings.Contains(word, "\n") {
				t.Errorf("%q would reach the compiler", word)
			}
		}
	})
}
