// This file draws a program for Graphviz.

package export

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// Marks are what a drawing shows besides the program.
type Marks struct {
	Notes       map[logic.Location][]string // lines under a location's name
	Transitions []int                       // those to draw in bold red
}

// DOT writes p as a graph. The location of a safety property has a double border, and an edge that
// the real program may lack is dashed.
func DOT(p *logic.Program, property logic.Property, marks Marks) string {
	node := func(l logic.Location) string { return "l" + strconv.Itoa(int(l)) }
	var out text
	out.line("digraph program {\n  node [shape=box, style=rounded];\n  start [shape=point];")
	for l, label := range p.Locations() {
		border := ""
		if property.Kind == logic.Safety && property.Location == logic.Location(l) {
			border = ", peripheries=2"
		}
		text := dotString(label.Name)
		if notes := marks.Notes[logic.Location(l)]; len(notes) > 0 {
			text += ` + "\n" + ` + dotLines(notes) + `, style="rounded,filled", fillcolor="#e8f1fb"`
		}
		out.line("  ", node(logic.Location(l)), " [label=", text, border, "];")
	}
	out.line("  start -> ", node(p.Start()), ";")
	taken := reserve("")
	variables, temporaries := distinct(p.Variables(), oneLine, taken), newTemporaries(taken)
	marked := map[int]bool{}
	for _, i := range marks.Transitions {
		marked[i] = true
	}
	for i, t := range p.Transitions() {
		label := dotLines(commands(t, newScope(variables, temporaries, t)))
		if marked[i] {
			label += `, color="#c62828", fontcolor="#c62828", penwidth=2.5`
		}
		if t.Uncertain {
			label += ", style=dashed"
		}
		out.line("  ", node(t.From), " -> ", node(t.To), " [label=", label, "];")
	}
	out.line("}")
	return out.String()
}

// commands describes t. A primed name is the value after the step.
func commands(t logic.Transition, s *scope) (lines []string) {
	for i, local := range t.Locals {
		value := "nondet()"
		switch local.Role {
		case logic.Defined:
			value = local.Value.Text(s.name)
		case logic.Abstracted:
			if value = local.Name; !local.Given.IsTrue() {
				value += " with " + local.Given.Text(s.name)
			}
		}
		lines = append(lines, "let "+s.locals[i]+" = "+value)
	}
	if !t.Guard.IsTrue() {
		lines = append(lines, "if "+t.Guard.Text(s.name))
	}
	for _, u := range t.Updates {
		lines = append(lines, s.name(u.Var)+"' = "+u.Value.Text(s.name))
	}
	return lines
}

// dotLines quotes lines so that they are shown flush left.
func dotLines(lines []string) string {
	if len(lines) == 0 {
		return `""`
	}
	quoted := make([]string, len(lines))
	for i, line := range lines {
		quoted[i] = strings.TrimSuffix(dotString(" "+line), `"`) + `\l"`
	}
	return strings.Join(quoted, " + ")
}

// entity matches what Graphviz would take for the start of a character entity.
var entity = regexp.MustCompile(`&([#\w])`)

// dotString quotes s so that it is shown as it is. It comes in pieces, since Graphviz limits their length.
func dotString(s string) string {
	const longest = 2000
	escape := strings.NewReplacer(`\`, `\\`, `"`, `\"`)
	var pieces []string
	for piece := range slices.Chunk([]rune(entity.ReplaceAllString(oneLine(s), "&amp;$1")), longest) {
		pieces = append(pieces, escape.Replace(string(piece)))
	}
	return `"` + strings.Join(pieces, `" + "`) + `"`
}
