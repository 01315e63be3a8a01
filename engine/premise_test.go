package engine

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func TestTemporalPremises(t *testing.T) {
	const text = "START: s; FROM: s; x := 0; TO: a; FROM: a; x := 1; TO: b; FROM: a; TO: a;"
	p, err := frontend.Read(t.Context(), "a.t2", strings.NewReader(text), frontend.Options{})
	if err != nil {
		t.Fatal(err)
	}
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer pool.Close()
	for formula, want := range map[string]bool{
		"F x == 2 -> G false": true, "F x == 1 -> F at(b)": false, "at(b) -> G false": true, "at(a) -> F x == 0": false,
		"AF x == 1 -> AG false": true, "EF x == 1 -> EF at(b)": false,
	} {
		property, err := frontend.ParseProperty(p, frontend.PropertySpec{Kind: logic.CTLStar, Text: formula})
		if err != nil {
			t.Fatal(err)
		}
		c := &check{Options: Options{Pool: pool}, program: p, property: property}
		if got := c.isNeverInitial(t.Context(), premise(property.Formula)); got != want {
			t.Errorf("%s: got %t", formula, got)
		}
	}
}
