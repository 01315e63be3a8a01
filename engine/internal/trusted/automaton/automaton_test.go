package automaton_test

// What an automaton accepts is tested in package temporal, against a model checker. These tests are
// about its size.

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/automaton"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func translate(t *testing.T, path string) (*automaton.Automaton, error) {
	p := fixture.Program(t, "START: a; FROM: a; p := q; TO: a;")
	return automaton.Translate(fixture.Property(t, p, frontend.PropertySpec{Kind: logic.CTLStar, Text: "E(" + path + ")"}).Formula.Operands[0])
}

func TestCommonFormulasHaveSmallAutomata(t *testing.T) {
	for path, want := range map[string]struct{ states, edges, promises, atoms int }{
		"G(p > 0)":                     {1, 1, 0, 1},
		"F(p > 0)":                     {2, 3, 1, 1},
		"X(p > 0)":                     {3, 3, 0, 1},
		"p > 0 U q > 0":                {2, 3, 1, 2},
		"p > 0 W q > 0":                {2, 3, 0, 2},
		"!(p > 0 U q > 0)":             {2, 3, 0, 2},
		"!(p > 0 W q > 0)":             {2, 3, 1, 2},
		"G F(p > 0)":                   {1, 2, 1, 1},
		"G F(p > 0) && G F(q > 0)":     {1, 4, 2, 2},
		"F G(p > 0)":                   {2, 3, 1, 1},
		"G(p > 0 || AF(q > 0))":        {1, 1, 0, 1},
		"G(AF(q > 0)) && !(AF(q > 0))": {1, 0, 0, 1},
	} {
		a, err := translate(t, path)
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint([]int{len(a.Edges), len(slices.Concat(a.Edges...)), a.Promises, len(a.Atoms)}); got != fmt.Sprint([]int{want.states, want.edges, want.promises, want.atoms}) {
			t.Errorf("%s: got %s, want %+v", path, got, want)
		}
	}
}

func TestLimits(t *testing.T) {
	chain := func(n int, format, between string) string {
		parts := make([]string, n)
		for i := range parts {
			parts[i] = fmt.Sprintf(format, i)
		}
		return strings.Join(parts, between)
	}
	for path, want := range map[string]error{
		strings.Repeat("X ", automaton.MostStates-2) + "p > 0": nil,
		strings.Repeat("X ", automaton.MostStates) + "p > 0":   automaton.ErrTooLarge,
		chain(automaton.MostPromises, "F(p == %d)", " || "):    nil,
		chain(automaton.MostPromises+1, "F(p == %d)", " || "):  automaton.ErrTooLarge,
		chain(6, "G F(p == %d)", " && "):                       nil,
		chain(30, "G F(p == %d)", " && "):                      automaton.ErrTooLarge,
	} {
		if _, err := translate(t, path); !errors.Is(err, want) {
			t.Errorf("%.40s: got %v, want %v", path, err, want)
		}
	}
}
