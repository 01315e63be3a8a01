package proof

// This file is the part of the certificate format that holds arguments.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

type answerJSON struct {
	Universal   *universalJSON   `json:"universal,omitempty"`
	Existential *existentialJSON `json:"existential,omitempty"`
	Exhaustion  *exhaustionJSON  `json:"exhaustion,omitempty"`
	Run         *runJSON         `json:"run,omitempty"`
	Start       []updateJSON     `json:"start,omitempty"`
}

type updateJSON struct {
	Variable logic.Var `json:"variable"`
	Value    string    `json:"value"`
}

type universalJSON struct {
	Nodes  []universalNodeJSON `json:"nodes"`
	Lemmas []lemmaJSON         `json:"lemmas,omitempty"`
}

type lemmaJSON struct {
	Location logic.Location `json:"location"`
	Terms    []string       `json:"terms"`
	Argument *universalJSON `json:"argument"`
}

type universalNodeJSON struct {
	Location logic.Location  `json:"location"`
	Formula  string          `json:"formula"`
	Rank     []componentJSON `json:"rank"`
	Ghosts   []updateJSON    `json:"ghosts,omitempty"`
}

type componentJSON struct {
	Term string `json:"term,omitempty"`
	Pair *int   `json:"pair,omitempty"`
}

type existentialJSON struct {
	Nodes []existentialNodeJSON `json:"nodes"`
}

type existentialNodeJSON struct {
	Location logic.Location `json:"location"`
	Formula  string         `json:"formula"`
	Ranks    [][]string     `json:"ranks,omitempty"`
	Moves    []moveJSON     `json:"moves,omitempty"`
}

type moveJSON struct {
	Lets   []string     `json:"lets,omitempty"`
	Steps  []stepJSON   `json:"steps,omitempty"`
	Ghosts []updateJSON `json:"ghosts,omitempty"`
	To     int          `json:"to"`
}

type stepJSON struct {
	Transition int      `json:"transition"`
	Choices    []string `json:"choices,omitempty"`
}

func writeAnswer(a argument.Answer) answerJSON {
	written := answerJSON{Universal: writeUniversal(a.Universal), Existential: writeExistential(a.Existential),
		Exhaustion: (*exhaustionJSON)(a.Exhaustion), Run: writeRun(a.Run)}
	for _, v := range slices.Sorted(maps.Keys(a.Start)) {
		written.Start = append(written.Start, updateJSON{v, smtlib.Term(logic.Const(a.Start[v]))})
	}
	return written
}

func (r *reader) answer(a answerJSON) argument.Answer {
	start := logic.Valuation{}
	for _, u := range each(a.Start, r.update) {
		r.require(u.Value.IsConstant() && u.Var >= 0, "a start value is not a number for a variable")
		start[u.Var] = u.Value.Constant()
	}
	return argument.Answer{Universal: r.universal(a.Universal), Existential: r.existential(a.Existential), Start: start,
		Exhaustion: (*argument.Exhaustion)(a.Exhaustion), Run: r.run(a.Run)}
}

func writeUpdate(u logic.Update) updateJSON { return updateJSON{u.Var, smtlib.Term(u.Value)} }

func (r *reader) update(u updateJSON) logic.Update {
	return logic.Update{Var: u.Variable, Value: r.term(u.Value)}
}

func writeUniversal(u *argument.Universal) *universalJSON {
	if u == nil {
		return nil
	}
	return &universalJSON{Nodes: each(u.Nodes, func(n argument.UniversalNode) universalNodeJSON {
		return universalNodeJSON{n.Location, smtlib.Formula(n.Formula), each(n.Rank, writeComponent), each(n.Ghosts, writeUpdate)}
	}), Lemmas: each(u.Lemmas, func(l argument.Lemma) lemmaJSON {
		return lemmaJSON{l.Location, each(l.Terms, smtlib.Term), writeUniversal(l.Argument)}
	})}
}

func (r *reader) universal(u *universalJSON) *argument.Universal {
	if u == nil {
		return nil
	}
	return &argument.Universal{Nodes: each(u.Nodes, func(n universalNodeJSON) argument.UniversalNode {
		return argument.UniversalNode{
			Location: n.Location, Formula: r.formula(n.Formula), Rank: each(n.Rank, r.component), Ghosts: each(n.Ghosts, r.update)}
	}), Lemmas: each(u.Lemmas, func(l lemmaJSON) argument.Lemma {
		return argument.Lemma{Location: l.Location, Terms: each(l.Terms, r.term), Argument: r.universal(l.Argument)}
	})}
}

func writeComponent(c argument.Component) componentJSON {
	if c.IsPair {
		return componentJSON{Pair: &c.Pair}
	}
	return componentJSON{Term: smtlib.Term(c.Term)}
}

func (r *reader) component(c componentJSON) argument.Component {
	if c.Pair != nil {
		r.require(c.Term == "", "a rank component is both a term and a pair")
		return argument.Component{IsPair: true, Pair: *c.Pair}
	}
	return argument.Component{Term: r.term(c.Term)}
}

func writeExistential(x *argument.Existential) *existentialJSON {
	if x == nil {
		return nil
	}
	terms := func(list []logic.Term) []string { return each(list, smtlib.Term) }
	step := func(s argument.Step) stepJSON { return stepJSON{s.Transition, terms(s.Choices)} }
	move := func(m argument.Move) moveJSON {
		return moveJSON{terms(m.Lets), each(m.Steps, step), each(m.Ghosts, writeUpdate), m.To}
	}
	return &existentialJSON{Nodes: each(x.Nodes, func(n argument.ExistentialNode) existentialNodeJSON {
		return existentialNodeJSON{n.Location, smtlib.Formula(n.Formula), each(n.Ranks, terms), each(n.Moves, move)}
	})}
}

func (r *reader) existential(x *existentialJSON) *argument.Existential {
	if x == nil {
		return nil
	}
	terms := func(list []string) []logic.Term { return each(list, r.term) }
	step := func(s stepJSON) argument.Step {
		return argument.Step{Transition: s.Transition, Choices: terms(s.Choices)}
	}
	move := func(m moveJSON) argument.Move {
		return argument.Move{Lets: terms(m.Lets), Steps: each(m.Steps, step), Ghosts: each(m.Ghosts, r.update), To: m.To}
	}
	return &argument.Existential{Nodes: each(x.Nodes, func(n existentialNodeJSON) argument.ExistentialNode {
		return argument.ExistentialNode{
			Location: n.Location, Formula: r.formula(n.Formula), Ranks: each(n.Ranks, terms), Moves: each(n.Moves, move)}
	})}
}
