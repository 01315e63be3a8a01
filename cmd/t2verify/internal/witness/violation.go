// This file writes a counterexample as the results of the calls that supply its input, and then the
// place where it goes wrong or a statement to which it keeps coming back.

package witness

import (
	"errors"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/outline"
	"github.com/t2verify/t2verify/logic"
)

func segment(kind, action string, place outline.Place, constraint *expression) item {
	return item{Segment: []step{{waypoint{kind, action, at(place), constraint}}}}
}

// mostInputs bounds a witness. Those after them are left open.
const mostInputs = 10_000

// inputs fixes the result of each call that stands for a choice. A waypoint is for the next time that
// its call returns, so of each call in the source either all results are listed, or none.
func (w *writer) inputs(choices []logic.Choice) (items []item) {
	calls := map[logic.Position][]int{}
	for i, call := range w.outline.Calls {
		calls[call.At] = append(calls[call.At], i)
	}
	for _, choice := range choices {
		if len(calls[choice.Position]) != 1 || len(items) == mostInputs {
			continue
		}
		call := w.outline.Calls[calls[choice.Position][0]]
		// The result of a library's function need not be the value that its model chose.
		v, isInteger := integerType(call.Type, w.model)
		if isInteger && choice.Name == call.Callee+"()" && strings.Contains(call.Callee, "nondet") {
			items = append(items, segment("function_return", "follow", call.Closing, &expression{`\result == ` + literal(choice.Value, call.Type, v), extendedC}))
		}
	}
	return items
}

// literal writes a value of a type, which the model may hold with the other sign.
func literal(value logic.Int, typeName string, v variable) string {
	n, fits := value.Int64()
	switch isSigned := v.isPlain && v.bits >= 32; {
	case fits && 0 <= n && n < 128, fits && v.bits >= 32 && 0 <= n && n < 1<<31, fits && isSigned && -1<<31 <= n && n < 0:
		return value.String()
	case fits && n > -1<<63:
		return "(" + typeName + ")" + value.String()
	}
	return "(" + typeName + ")" + value.Mod(logic.PowerOfTwo(64)).String() + "ULL"
}

// innermost returns the statement that holds the position most closely.
func (w *writer) innermost(position logic.Position) (outline.Statement, bool) {
	for _, s := range slices.Backward(w.outline.Statements) {
		if s.Has(position) {
			return s, true
		}
	}
	return outline.Statement{}, false
}

func (w *writer) path(choices []logic.Choice, target logic.Location) ([]item, error) {
	arrived := len(w.States) > 0 && w.States[len(w.States)-1].Location == target
	var places []outline.Place
	for i, t := range w.program.Transitions() {
		if _, taken := slices.BinarySearch(w.Transitions, i); t.To == target && (taken || !arrived) {
			s, _ := w.innermost(t.Position)
			places = append(places, s.Place)
		}
	}
	switch places = slices.Compact(places); {
	case len(places) != 1:
		return nil, errors.New("the run is too long to follow to the place where it fails")
	case places[0].Line == 0:
		return nil, errors.New("the run fails in a header, where a witness cannot point")
	}
	return append(w.inputs(choices), segment("target", "follow", places[0], nil)), nil
}

func (w *writer) lasso(choices []logic.Choice) ([]item, error) {
	isRepeated := map[logic.Location]bool{}
	var positions []logic.Position
	for _, s := range w.States {
		if s.Forever && !isRepeated[s.Location] {
			isRepeated[s.Location], positions = true, append(positions, w.program.Locations()[s.Location].Position)
		}
	}
	if len(positions) == 0 {
		return nil, errors.New("the run is too long to follow to its loop")
	}
	// The inputs of the loop need not repeat, so they are left open.
	inLoop := map[logic.Position]bool{}
	for _, t := range w.program.Transitions() {
		for _, local := range t.Locals {
			inLoop[local.Position] = inLoop[local.Position] || isRepeated[t.From] && isRepeated[t.To]
		}
	}
	if i := slices.IndexFunc(choices, func(c logic.Choice) bool { return inLoop[c.Position] }); i >= 0 {
		choices = choices[:i]
	}
	place, condition := w.recurring(isRepeated, positions)
	if place.Line == 0 {
		return nil, errors.New("the run loops in a header or a macro, where a witness cannot point")
	}
	if condition == "" {
		condition = "1"
	}
	return append(w.inputs(choices), segment("assumption", "cycle", place, &expression{condition, plainC})), nil
}

// recurring returns a statement that begins again and again on a run through the positions, and
// perhaps a condition that holds whenever it does.
func (w *writer) recurring(isRepeated map[logic.Location]bool, positions []logic.Position) (place outline.Place, condition string) {
	ends := w.backEdgeEnds()
	for _, s := range w.outline.Statements {
		if s.Loop == nil {
			continue
		}
		heads := w.heads(s, ends)
		staysInside := !slices.ContainsFunc(positions, func(p logic.Position) bool { return !s.Has(p) })
		switch {
		case slices.ContainsFunc(heads, func(l logic.Location) bool { return isRepeated[l] }) && (staysInside || slices.ContainsFunc(positions, s.Loop.Body.Has)):
			if len(heads) == 1 && s.Loop.IsPure {
				condition = w.scope(s.Loop.Scope).formula(w.Facts[heads[0]].Holds)
			}
			return s.Loop.First, condition
		case staysInside:
			place = s.Loop.First
		}
	}
	for _, p := range positions {
		if s, found := w.innermost(p); found && s.IsSimple {
			return s.Place, ""
		}
	}
	return place, ""
}
