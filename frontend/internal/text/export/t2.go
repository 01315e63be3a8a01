// This file writes T2's own language, without any of the reader's extensions to it.

package export

import (
	"strings"
	"unicode"

	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/t2"
	"github.com/t2verify/t2verify/logic"
)

const t2Keywords = "START CUTPOINT FROM TO AT SHADOW assume nondet NONDET true false"

func t2Name(name string) string {
	name = strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("_.$'!", r) {
			return r
		}
		return '_'
	}, strings.ReplaceAll(name, "::", "."))
	if strings.IndexFunc(name, func(r rune) bool { return unicode.IsLetter(r) || strings.ContainsRune("_.$", r) }) != 0 {
		return "_" + name
	}
	return name
}

func t2Location(name string) string {
	if name != "" && strings.Trim(name, "0123456789") == "" {
		return t2.LocationName(name)
	}
	return t2Name(name)
}

// T2 writes p in T2's language. Locals become variables that each edge assigns before it reads them.
func T2(p *logic.Program) string {
	taken := reserve(t2Keywords)
	variables := distinct(p.Variables(), t2Name, taken)
	locations := distinct(locationNames(p), t2Location, reserve(t2Keywords))
	temporaries := newTemporaries(taken)

	var out text
	out.assumptions(p, "//")
	out.line("START: ", locations[p.Start()], ";")
	// A property may name a location or variable that no edge mentions, so all must be written.
	idleLocations, idleVariables := idle(p)
	for _, l := range idleLocations {
		out.line("CUTPOINT: ", locations[l], ";")
	}
	keepIdle := func() {
		for _, v := range idleVariables {
			out.line("  ", variables[v], " := ", variables[v], ";")
		}
		idleVariables = nil
	}
	for _, t := range p.Transitions() {
		out.line("\nFROM: ", locations[t.From], ";")
		keepIdle()
		(&t2Edge{&out, newScope(variables, temporaries, t)}).commands(t)
		out.line("TO: ", locations[t.To], ";")
	}
	if len(idleVariables) > 0 {
		out.line("\nFROM: ", locations[p.Start()], ";\n  assume(0 == 1);")
		keepIdle()
		out.line("TO: ", locations[p.Start()], ";")
	}
	return out.String()
}

func idle(p *logic.Program) (locations []logic.Location, variables []logic.Var) {
	visited, used := map[logic.Location]bool{p.Start(): true}, map[logic.Var]bool{}
	use := func(v logic.Var) { used[v] = true }
	for _, t := range p.Transitions() {
		visited[t.From], visited[t.To] = true, true
		relation(t).Visit(use)
		for _, u := range t.Updates {
			use(u.Var)
			u.Value.Visit(use)
		}
	}
	for l := range logic.Location(len(p.Locations())) {
		if !visited[l] {
			locations = append(locations, l)
		}
	}
	for v := range logic.Var(len(p.Variables())) {
		if !used[v] {
			variables = append(variables, v)
		}
	}
	return locations, variables
}

type t2Edge struct {
	out *text
	*scope
}

func (e *t2Edge) assign(name, value string) { e.out.line("  ", name, " := ", value, ";") }

func (e *t2Edge) assume(f logic.Formula) {
	if f.IsFalse() {
		e.out.line("  assume(0 == 1);")
	} else if !f.IsTrue() {
		e.out.line("  assume(", f.Text(e.name), ");")
	}
}

func (e *t2Edge) commands(t logic.Transition) {
	for i, local := range t.Locals {
		value := "nondet()"
		if local.Role == logic.Defined {
			value = local.Value.MapOperations(e.operation).Text(e.name)
		}
		e.assign(e.locals[i], value)
	}
	e.assume(assemble.MapFormula(t.Guard, e.operation))

	// Updates are simultaneous, so a variable that a later one reads gets its value last.
	lastRead := map[logic.Var]int{}
	values := make([]string, len(t.Updates))
	for i, u := range t.Updates {
		u.Value.Visit(func(v logic.Var) { lastRead[v] = i })
		values[i] = u.Value.MapOperations(e.operation).Text(e.name)
	}
	var postponed [][2]string
	for i, u := range t.Updates {
		name := e.name(u.Var)
		if lastRead[u.Var] > i {
			holder := e.temporaries.next(name)
			name, postponed = holder, append(postponed, [2]string{name, holder})
		}
		e.assign(name, values[i])
	}
	for _, assignment := range postponed {
		e.assign(assignment[0], assignment[1])
	}
}

// operation leaves only products and C's division by a constant, and writes commands for the rest.
func (e *t2Edge) operation(o logic.Operation) logic.Term {
	if division, ok := truncation(o); ok {
		symbol := " / "
		if division.Operator == logic.Remainder {
			symbol = " % "
		}
		return e.add("(" + e.operand(division.Left) + symbol + e.operand(division.Right) + ")").Term()
	}
	o = assemble.MapOperands(o, e.operation)
	if o.Operator == logic.Product {
		return assemble.Operation(o)
	}
	value, v, constraint := e.characterise(o)
	e.assign(e.name(v), "nondet()")
	e.assume(constraint)
	return value
}

func (e *t2Edge) operand(t logic.Term) string {
	written := t.MapOperations(e.operation).Text(e.name)
	if strings.ContainsAny(written, " -*") {
		return "(" + written + ")"
	}
	return written
}

// truncation recognises what [assemble.Truncated] makes of a constant divisor.
func truncation(o logic.Operation) (division logic.Operation, ok bool) {
	if o.Operator != logic.Conditional || len(o.Left.Operations()) != 1 {
		return o, false
	}
	division = o.Left.Operations()[0]
	return division, (division.Operator == logic.Quotient || division.Operator == logic.Remainder) &&
		division.Right.IsConstant() &&
		assemble.Truncated(division.Operator, division.Left, division.Right).Compare(assemble.Operation(o)) == 0
}
