// This file takes out of an exact program the endless runs that are not the fault of the function that is judged.
// It only adds guards, so what is left are runs of the project.

package scan

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
)

// The names that the translation gives the maps of external memory, and the results of callbacks.
const (
	externalMemory = "external memory "
	objectsSuffix  = " (objects)"
	callback       = "a function pointer()"
)

const (
	// patience is how many turns other loops get, and how much input there is.
	patience = 4096
	// outsiders is how many numbers the translation has for the external objects of one class.
	outsiders = 1 << 20
)

// restrict returns a program whose endless runs are in the suspects' loops or recursion, and have finite input.
//
// Two counters see to that. One bounds the turns of the callees' loops between two turns of a suspect. The other
// bounds all turns of the loops around the suspects, and all results from outside but those that mean nothing or no more.
func restrict(p *logic.Program, path []*project.Function, suspects []*trial) (*logic.Program, error) {
	d := p.Draft()
	inner, outer := logic.Var(len(d.Variables)), logic.Var(len(d.Variables)+1)
	d.Variables = append(d.Variables, "$turns of callees", "$turns of callers")
	steps, resets := map[int]map[logic.Var]logic.Term{}, []int(nil)
	count := func(edge int, v logic.Var, step logic.Term) {
		if steps[edge] == nil {
			steps[edge] = map[logic.Var]logic.Term{}
		}
		steps[edge][v] = steps[edge][v].Add(step)
	}
	around := path
	if r := path[len(path)-1].Recursion; r != nil {
		around = slices.Concat(path, r.Members)
	}
	for _, edge := range backEdges(p) {
		at := d.Locations[d.Transitions[edge].To].Position
		isIn := func(f *project.Function) bool {
			return f.Position.File == at.File && f.Position.Line <= at.Line && at.Line <= f.LastLine
		}
		switch {
		case slices.ContainsFunc(suspects, func(t *trial) bool { return !t.IsRecursion && t.encloses(at) }):
			resets = append(resets, edge)
		case slices.ContainsFunc(around, isIn):
			count(edge, outer, logic.Num(1))
		default:
			count(edge, inner, logic.Num(1))
		}
	}
	for _, f := range d.Procedures {
		for _, edge := range p.Outgoing(f.Entry) {
			if slices.ContainsFunc(suspects, func(t *trial) bool { return t.IsRecursion }) {
				resets = append(resets, edge)
			} else {
				count(edge, outer, logic.Num(1))
			}
		}
	}
	links, isHopeful := linkMaps(p), leadTo(p, resets)
	for edge := range d.Transitions {
		t := &d.Transitions[edge]
		for n, local := range t.Locals {
			if name, isResult := strings.CutSuffix(local.Name, "()"); isResult && local.Role == logic.Chosen && !local.IsMap && t.From != d.Start &&
				(local.Name != callback || !onlyCompares(path[0])) {
				end, _ := sketch.EndOfInput(name)
				count(edge, outer, logic.If(logic.Eq(logic.LocalVar(n).Term(), logic.Num(end)), logic.Term{}, logic.Num(1)))
			}
		}
		if !isHopeful[t.To] && len(d.Procedures) == 0 && t.From != d.Start {
			*t = logic.Transition{From: t.From, To: t.To, Position: t.Position, Guard: logic.False()}
			continue
		}
		t.Updates, t.Sure = slices.Clone(t.Updates), logic.And(t.Sure, descending(t.Sure, links))
		for _, v := range []logic.Var{inner, outer} {
			if step, counts := steps[edge][v]; t.From == d.Start || v == inner && slices.Contains(resets, edge) {
				t.Updates = append(t.Updates, logic.Update{Var: v})
			} else if counts {
				t.Guard = logic.And(t.Guard, logic.Lt(v.Term(), logic.Num(patience)))
				t.Updates = append(t.Updates, logic.Update{Var: v, Value: v.Term().Add(step)})
			}
		}
	}
	for n, f := range d.Procedures {
		counters := []logic.Var{inner, outer}
		d.Procedures[n].Inputs, d.Procedures[n].Outputs, d.Procedures[n].MayStop = slices.Concat(f.Inputs, counters), slices.Concat(f.Outputs, counters), true
	}
	if len(d.Procedures) == 0 {
		d.Transitions = slices.DeleteFunc(d.Transitions, func(t logic.Transition) bool { return t.Guard.IsFalse() })
	}
	return logic.NewProgram(d)
}

// leadTo returns the locations from which a path leads to one of the transitions.
func leadTo(p *logic.Program, edges []int) map[logic.Location]bool {
	found, sources := map[logic.Location]bool{}, map[logic.Location][]logic.Location{}
	for _, t := range p.Transitions() {
		sources[t.To] = append(sources[t.To], t.From)
	}
	var visit func(l logic.Location)
	visit = func(l logic.Location) {
		if !found[l] {
			found[l] = true
			for _, source := range sources[l] {
				visit(source)
			}
		}
	}
	for _, edge := range edges {
		visit(p.Transitions()[edge].From)
	}
	return found
}

// onlyCompares reports whether f takes callbacks, and each is a comparison.
func onlyCompares(f *project.Function) (compares bool) {
	for n := 0; f.SourceType != nil && n < len(f.SourceType.Fields); n++ {
		if t := f.SourceType.Fields[n].Type; t != nil && t.Element != nil && t.Element.Kind == llvm.SourceFunction {
			if compares = sketch.IsComparison(t); !compares {
				return false
			}
		}
	}
	return compares
}

func (t *trial) encloses(at logic.Position) bool {
	first, last := t.Subject.Loop.Lines()
	return at.File == t.Subject.Loop.Position.File && first <= at.Line && at.Line <= last
}

// backEdges returns transitions of which every cycle within one call has one.
func backEdges(p *logic.Program) (edges []int) {
	const open, closed = 1, 2
	state, returns := map[logic.Location]int{}, map[logic.Location]logic.Location{}
	roots := []logic.Location{p.Start()}
	for _, f := range p.Procedures() {
		state[f.Exit], roots = closed, append(roots, f.Entry)
		for _, call := range f.Calls {
			returns[call.From] = call.To
		}
	}
	var visit func(l logic.Location)
	visit = func(l logic.Location) {
		if state[l] != 0 {
			return
		}
		state[l] = open
		if next, isCall := returns[l]; isCall {
			visit(next) // only the call leads there, so this closes no cycle
		} else {
			for _, edge := range p.Outgoing(l) {
				if to := p.Transitions()[edge].To; state[to] == open {
					edges = append(edges, edge)
				} else {
					visit(to)
				}
			}
		}
		state[l] = closed
	}
	for _, root := range roots {
		visit(root)
	}
	return edges
}

// linkMaps returns the maps that hold the objects which the pointers in external memory point into.
func linkMaps(p *logic.Program) (maps []logic.Var) {
	for _, edge := range p.Outgoing(p.Start()) {
		t := p.Transitions()[edge]
		for _, u := range t.Updates {
			v, _ := u.Value.Variable()
			if n, isLocal := v.Local(); isLocal && strings.HasSuffix(t.Locals[n].Name, objectsSuffix) {
				maps = append(maps, u.Var)
			}
		}
	}
	return maps
}

// descending says that each link which f reads leads to a lower number or into another class. That steers the
// search to acyclic data, and hasCycle has the last word.
func descending(f logic.Formula, links []logic.Var) logic.Formula {
	var reads []logic.Term
	all := logic.True()
	f.MapAtoms(func(atom logic.Formula) logic.Formula {
		for _, o := range atom.Term().Operations() {
			if o.Operator != logic.Read || slices.ContainsFunc(reads, func(t logic.Term) bool { return t.Compare(o.Term()) == 0 }) {
				continue
			}
			if m, _ := o.Map().Variable(); slices.Contains(links, m) {
				target, class := o.Term(), func(object logic.Term) logic.Term { return object.Div(logic.Num(outsiders)) }
				reads, all = append(reads, target), logic.And(all, logic.Or(logic.Lt(target, o.Left), logic.Gt(class(target), class(o.Left)), logic.Gt(o.Left, logic.Term{})))
			}
		}
		return atom
	})
	return all
}

// hasCycle reports whether the pointers among the external objects make one.
func hasCycle(choices []logic.Choice) bool {
	var objects []string
	targets := map[string][]string{}
	for _, table := range choices {
		for _, c := range table.Cells {
			if strings.HasSuffix(table.Name, objectsSuffix) && c.Object.Sign() < 0 {
				objects, targets[c.Object.String()] = append(objects, c.Object.String()), append(targets[c.Object.String()], c.Value.String())
			}
		}
	}
	return len(project.Cycles(objects, func(o string) []string { return targets[o] })) > 0
}
