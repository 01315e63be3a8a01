package explain

// This file words the answers that were checked by executing the program.

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

func (w *writer) exhaustion(e *argument.Exhaustion) {
	claim := fmt.Sprintf("every execution was followed to its end, and none takes more than %d steps", e.Steps)
	if w.property.Kind == logic.Safety {
		claim += " or reaches " + w.place(w.property.Location)
		w.note(w.property.Location, "not reached")
	}
	w.printf("%s", claim)
}

// A course is the transitions of a run, up to its target or to the end of the first turn of its loop.
type course struct {
	transitions []int32
	loop        int // how many come before the loop
	isWhole     bool
}

func courseOf(p *logic.Program, property logic.Property, answer argument.Answer) (c course) {
	r, began := running.NewReplay(p, answer), time.Now()
	for len(c.transitions)%1024 > 0 || time.Since(began) < runningTime {
		if r.Turns == 0 {
			c.loop = len(c.transitions) + 1
		}
		if c.isWhole = r.Turns == 2 || property.Kind == logic.Safety && r.Location() == property.Location; c.isWhole {
			break
		}
		step, possible := r.Step()
		if !possible {
			break
		}
		c.transitions = append(c.transitions, int32(step))
	}
	return c
}

// executed explains an answer that has a run.
func (w *writer) executed(answer argument.Answer) {
	c, loop := courseOf(w.program, w.property, answer), answer.Run.Loop
	taken := map[int]bool{}
	for _, t := range c.transitions {
		taken[int(t)] = true
	}
	w.Transitions = slices.Sorted(maps.Keys(taken))
	var grounds []logic.Formula
	if loop != nil {
		grounds = append(grounds, loop.Formula)
	}
	terms := w.columns(w.relevant(grounds))
	r := running.NewReplay(w.program, answer)
	switch {
	case !c.isWhole:
		w.printf("the run is too long to follow to its end; it begins:")
		w.path(w.follow(r, c.transitions[:min(len(c.transitions), mostLines)], terms))
	case loop == nil:
		w.printf("path to %s:", w.place(w.property.Location))
		w.path(w.follow(r, c.transitions, terms))
		w.note(w.property.Location, "reached")
	default:
		if stem := w.follow(r, c.transitions[:c.loop], terms); w.endsInDeadlock(stem) {
			break
		} else if len(stem) > 1 {
			w.printf("path to the loop:")
			w.path(stem)
		}
		w.States = w.States[:len(w.States)-1]
		claim := "can repeat for ever from every state" + w.inLoop(loop.Formula)
		w.note(loop.Location, claim)
		w.printf("loop at %s: %s:", w.place(loop.Location), claim)
		turn := w.follow(r, c.transitions[c.loop:], terms)
		for i := range turn {
			turn[i].Forever = true
		}
		w.path(turn)
		w.printf("  and so on")
	}
	// Only the text can name a cell of memory.
	w.Variables = slices.DeleteFunc(w.Variables, w.isGhost)
	for _, s := range w.States {
		maps.DeleteFunc(s.Values, func(v logic.Var, _ logic.Int) bool { return w.isGhost(v) })
	}
}

// columns chooses the variables to show, with a ghost for each of the source's names for a cell that may
// matter, and returns what each stands for.
func (w *writer) columns(relevant []logic.Var) (terms []logic.Term) {
	w.Variables, w.ghosts, w.pointers = nil, map[logic.Var]string{}, map[logic.Var]logic.Int{}
	isPart := map[logic.Var]bool{} // of a pointer that has a name
	for _, name := range w.program.Names() {
		for _, m := range name.Value.Monomials() {
			isPart[m.Var] = isPart[m.Var] || objectUnit(name.Value).Sign() > 0
		}
	}
	for _, v := range relevant {
		if name := w.program.Name(v); !w.program.IsMap(v) && !strings.HasPrefix(name, "$") && !isPart[v] {
			w.Variables, terms = append(w.Variables, v), append(terms, v.Term())
		}
	}
	for _, name := range w.program.Names() {
		matters := len(w.ghosts) < 4*fewVariables
		name.Value.Visit(func(v logic.Var) { matters = matters && slices.Contains(relevant, v) })
		if unit := objectUnit(name.Value); matters && (unit.Sign() > 0 || !ground.IsPlainTerm(name.Value)) {
			ghost := logic.Var(len(w.program.Variables()) + len(w.ghosts))
			w.ghosts[ghost], w.Variables, terms = name.Text, append(w.Variables, ghost), append(terms, name.Value)
			w.pointers[ghost] = unit
		}
	}
	return terms
}

// objectUnit returns what the term of a pointer multiplies its object by, and 0 for any other term.
func objectUnit(t logic.Term) logic.Int {
	var coefficients []logic.Int
	for _, m := range t.Monomials() {
		coefficients = append(coefficients, m.Coefficient)
	}
	for _, o := range t.Operations() {
		coefficients = append(coefficients, o.Coefficient)
	}
	for _, k := range coefficients {
		if k.Cmp(logic.PowerOfTwo(33)) == 0 || k.Cmp(logic.PowerOfTwo(65)) == 0 {
			return k
		}
	}
	return logic.Int{}
}

// numberText writes a number or, given its unit, a pointer as the number of its object and an offset.
func numberText(value, unit logic.Int) string {
	if unit.Sign() == 0 {
		return value.String()
	}
	object := value.Add(unit.Div(logic.NewInt(2))).Div(unit)
	text, offset := "&object#"+object.String(), value.Sub(object.Mul(unit))
	if object.Sign() == 0 {
		text = "NULL"
	} else if object.Sign() < 0 {
		text = "&external#" + object.Abs().String()
	}
	if offset.Sign() != 0 {
		text += " + " + offset.String()
	}
	return text
}

// follow takes the next steps of a replay, and appends and returns their states. Of a long stretch it leaves
// out what lies between the third and the last visit to a location.
func (w *writer) follow(r *running.Replay, transitions []int32, terms []logic.Term) []State {
	last := map[logic.Location]int{}
	for i, t := range transitions {
		last[w.program.Transitions()[t].To] = i + 1
	}
	first, visits := len(w.States), map[logic.Location]int{}
	for i := 0; i <= len(transitions); i++ {
		here, skipped := r.Location(), 0
		if visits[here]++; visits[here] > 2 && last[here] > i+mostLines {
			for ; i < last[here]; i++ {
				if r.Step(); r.Location() == here {
					skipped++
				}
			}
		}
		state := State{Location: here, Values: logic.Valuation{}, Skipped: logic.NewInt(int64(skipped))}
		if i > 0 {
			w.credit(&state, int(transitions[i-1]))
		}
		for j, t := range terms {
			if value, known := r.Value(t); known {
				state.Values[w.Variables[j]] = value
			}
		}
		if w.States = append(w.States, state); i < len(transitions) {
			r.Step()
		}
	}
	return w.States[first:]
}

// inLoop words the states of a loop. Where they fix values, it uses the source's names, and counts the rest.
func (w *writer) inLoop(f logic.Formula) string {
	fixed, isNamed := map[string]logic.Term{}, map[string]bool{}
	equation := func(c logic.Formula) (key string, value logic.Term) {
		value = logic.Const(c.Term().Constant().Neg())
		if t := c.Term().Add(value); c.Kind() == logic.Zero && len(t.Monomials())+len(t.Operations()) == 1 {
			key = t.String()
		}
		return key, value
	}
	for _, c := range ground.Conjuncts(f) {
		if key, value := equation(c); key != "" {
			fixed[key] = value
		}
	}
	var used []string
	lookUp := func(t logic.Term) (logic.Term, bool) {
		value, isFixed := fixed[t.String()]
		if used = append(used, t.String()); !isFixed {
			return t, false
		}
		return value, true
	}
	var evaluate func(logic.Term) logic.Term
	evaluate = func(t logic.Term) logic.Term {
		return ground.Rewrite(t.Substitute(func(v logic.Var) (logic.Term, bool) { return lookUp(v.Term()) }), func(o logic.Operation) logic.Term {
			o.Left, o.Right = evaluate(o.Left), evaluate(o.Right)
			value, _ := lookUp(o.Term())
			return value
		})
	}
	var parts []string
	for _, name := range w.program.Names() {
		used = nil
		if value := evaluate(name.Value); value.IsConstant() && len(used) > 0 && len(parts) < 2*fewVariables {
			parts = append(parts, name.Text+" == "+numberText(value.Constant(), objectUnit(name.Value)))
			for _, key := range used {
				isNamed[key] = isNamed[key] || strings.Contains(key, "[")
			}
			for _, m := range name.Value.Monomials() {
				isNamed[m.Var.String()] = true
			}
		}
	}
	unnamed := 0
	for _, c := range ground.Conjuncts(f) {
		key, _ := equation(c)
		switch text := c.Text(w.name); {
		case c.IsTrue() || isNamed[key]:
		case key != "" && strings.HasPrefix(text, "$"):
			unnamed++
		case c.IsAtom():
			parts = append(parts, text)
		default:
			parts = append(parts, "("+text+")")
		}
	}
	text := strings.Join(parts, " && ")
	if text != "" && unnamed > 0 {
		text += ", and "
	}
	if unnamed == 1 {
		text += "one more value in memory as it is here"
	} else if unnamed > 1 {
		text += fmt.Sprintf("%d more values in memory as they are here", unnamed)
	}
	if text == "" {
		return ""
	}
	return " with " + text
}

// isEmptyLoop reports whether the turn of a run's loop is an empty self-loop.
func isEmptyLoop(p *logic.Program, loop *argument.Loop) bool {
	edges := p.Outgoing(loop.Location)
	first := edges[0]
	for _, decision := range slices.Backward(loop.Turn.Decisions) {
		if slices.Contains(edges, decision.Transition) {
			first = decision.Transition
		}
	}
	return loop.Turn.Returns == 1 && isEmpty(&p.Transitions()[first])
}
