package proof

// This file is the part of the certificate format that holds the program. It has all that a verdict or
// the meaning of a property can depend on. It leaves out what only messages need, so that a moved line
// or file changes nothing.

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type programJSON struct {
	Variables   []string         `json:"variables"`
	Maps        []logic.Var      `json:"maps,omitempty"`
	Names       []nameJSON       `json:"names,omitempty"`
	Locations   []string         `json:"locations"`
	Start       logic.Location   `json:"start"`
	Ends        []logic.Location `json:"ends,omitempty"`
	Procedures  []procedureJSON  `json:"procedures,omitempty"`
	Threads     []threadJSON     `json:"threads,omitempty"`
	Transitions []transitionJSON `json:"transitions,omitempty"`
}

type nameJSON struct {
	Text  string `json:"text"`
	Value string `json:"value"`
}

type procedureJSON struct {
	Name    string         `json:"name"`
	Entry   logic.Location `json:"entry"`
	Exit    logic.Location `json:"exit"`
	Inputs  []logic.Var    `json:"inputs,omitempty"`
	Outputs []logic.Var    `json:"outputs,omitempty"`
	MayStop bool           `json:"may_stop,omitempty"`
	Calls   []callJSON     `json:"calls,omitempty"`
}

type threadJSON struct {
	Name      string    `json:"name"`
	Position  logic.Var `json:"position"`
	Locations []string  `json:"locations"`
	Served    string    `json:"served,omitempty"`
}

type callJSON struct {
	From logic.Location `json:"from"`
	To   logic.Location `json:"to"`
}

type transitionJSON struct {
	From      logic.Location       `json:"from"`
	To        logic.Location       `json:"to"`
	Locals    []localJSON          `json:"locals,omitempty"`
	Guard     string               `json:"guard,omitempty"`
	Updates   map[logic.Var]string `json:"updates,omitempty"`
	Uncertain bool                 `json:"uncertain,omitempty"`
	Sure      string               `json:"sure,omitempty"`
}

type localJSON struct {
	Role  string `json:"role"`
	IsMap bool   `json:"map,omitempty"`
	Value string `json:"value,omitempty"`
	Given string `json:"given,omitempty"`
}

var roleNames = []string{logic.Chosen: "chosen", logic.Defined: "defined", logic.Abstracted: "abstracted"}

// writeProgram gives two programs the same text only if they are the same. Each transition has a line.
func writeProgram(p *logic.Program) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(programJSON{
		Variables: append([]string{}, p.Variables()...), Maps: p.Maps(), Start: p.Start(), Ends: p.Ends(),
		Names:     each(p.Names(), func(n logic.Name) nameJSON { return nameJSON{n.Text, smtlib.Term(n.Value)} }),
		Locations: writeLabels(p.Locations()),
		Threads: each(p.Threads(), func(t logic.Thread) threadJSON {
			return threadJSON{t.Name, t.Position, writeLabels(t.Locations), unlessTrue(t.Served)}
		}),
		Procedures: each(p.Procedures(), func(f logic.Procedure) procedureJSON {
			calls := each(f.Calls, func(c logic.Call) callJSON { return callJSON(c) })
			return procedureJSON{f.Name, f.Entry, f.Exit, f.Inputs, f.Outputs, f.MayStop, calls}
		}),
	})
	if err != nil {
		return nil, err
	}
	text.Truncate(text.Len() - len("}\n"))
	text.WriteString(`,"transitions":[`)
	separator := "\n  "
	for _, t := range p.Transitions() {
		text.WriteString(separator)
		if err := encoder.Encode(writeTransition(t)); err != nil {
			return nil, err
		}
		text.Truncate(text.Len() - len("\n"))
		separator = ",\n  "
	}
	text.WriteString("]}")
	return text.Bytes(), nil
}

func writeLabels(labels []logic.Label) []string {
	return each(labels, func(l logic.Label) string { return l.Name })
}

func readLabels(names []string) []logic.Label {
	return each(names, func(name string) logic.Label { return logic.Label{Name: name} })
}

func writeTransition(t logic.Transition) transitionJSON {
	written := transitionJSON{From: t.From, To: t.To, Guard: unlessTrue(t.Guard), Uncertain: t.Uncertain, Sure: unlessTrue(t.Sure),
		Updates: make(map[logic.Var]string, len(t.Updates))}
	for _, l := range t.Locals {
		local := localJSON{Role: roleNames[l.Role], IsMap: l.IsMap, Given: unlessTrue(l.Given)}
		if l.Value.Compare(logic.Term{}) != 0 {
			local.Value = smtlib.Term(l.Value)
		}
		written.Locals = append(written.Locals, local)
	}
	for _, u := range t.Updates {
		written.Updates[u.Var] = smtlib.Term(u.Value)
	}
	return written
}

func unlessTrue(f logic.Formula) string {
	if f.IsTrue() {
		return ""
	}
	return smtlib.Formula(f)
}

func readProgram(text []byte) (*logic.Program, error) {
	var j programJSON
	if err := decodeStrictly(text, &j); err != nil {
		return nil, err
	}
	var r reader
	draft := logic.Draft{
		Variables: j.Variables, Maps: j.Maps, Start: j.Start, Ends: j.Ends, Transitions: each(j.Transitions, r.transition),
		Names:     each(j.Names, func(n nameJSON) logic.Name { return logic.Name{Text: n.Text, Value: r.term(n.Value)} }),
		Locations: readLabels(j.Locations),
		Threads: each(j.Threads, func(t threadJSON) logic.Thread {
			return logic.Thread{Name: t.Name, Position: t.Position, Locations: readLabels(t.Locations), Served: r.condition(t.Served)}
		}),
		Procedures: each(j.Procedures, func(f procedureJSON) logic.Procedure {
			return logic.Procedure{Name: f.Name, Entry: f.Entry, Exit: f.Exit, Inputs: f.Inputs, Outputs: f.Outputs, MayStop: f.MayStop,
				Calls: each(f.Calls, func(c callJSON) logic.Call { return logic.Call(c) })}
		}),
	}
	if r.err != nil {
		return nil, r.err
	}
	return logic.NewProgram(draft)
}

func (r *reader) transition(j transitionJSON) logic.Transition {
	t := logic.Transition{From: j.From, To: j.To, Guard: r.condition(j.Guard), Uncertain: j.Uncertain, Sure: r.condition(j.Sure)}
	for _, l := range j.Locals {
		local := logic.Local{Role: logic.Role(r.name(roleNames, l.Role)), IsMap: l.IsMap, Given: r.condition(l.Given)}
		if l.Value != "" {
			local.Value = r.term(l.Value)
		}
		t.Locals = append(t.Locals, local)
	}
	for _, v := range slices.Sorted(maps.Keys(j.Updates)) {
		t.Updates = append(t.Updates, logic.Update{Var: v, Value: r.term(j.Updates[v])})
	}
	return t
}

// condition reads a formula that is true if it is left out.
func (r *reader) condition(text string) logic.Formula {
	if text == "" {
		return logic.True()
	}
	return r.formula(text)
}
