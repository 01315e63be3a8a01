package explain

// This file gives each loop of a C source one entry, however many locations and inlined copies it has.

import (
	"cmp"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/logic"
)

// site returns what the legend says of l. A location of a derived program is a copy of the one with its remainder.
func (w *writer) site(l logic.Location) logic.Site { return w.legend.Sites[int(l)%len(w.legend.Sites)] }

// enter makes the names of l's function the ones at hand.
func (w *writer) enter(l logic.Location) {
	if w.legend == nil {
		return
	}
	w.function = w.site(l).Function
	for _, f := range w.source.Procedures() {
		if f.Entry == l || f.Exit == l {
			w.function = f.Name
		}
	}
}

// line leaves out a long way to another file, as a system header has.
func (w *writer) line(p logic.Position) string {
	const longestPath = 40
	if p.File != w.program.File() && len(p.File) > longestPath {
		p.File = ".../" + filepath.Base(p.File)
	}
	return lineOf(w.program, p)
}

func (w *writer) isHead(l logic.Location) bool {
	return w.site(l).Loop.Line > 0 || slices.ContainsFunc(w.source.Procedures(), func(f logic.Procedure) bool { return f.Entry == l })
}

// isLandmark reports whether the source shows where l is.
func (w *writer) isLandmark(l logic.Location) bool {
	return w.legend == nil || w.site(l).Label != "" || w.site(l).Loop.Line > 0 && w.site(l).Callee == ""
}

// sourcePlace names l as all its inlined copies are named.
func (w *writer) sourcePlace(l logic.Location) string {
	site, position := w.site(l), w.program.Locations()[l].Position
	switch {
	case site.Label != "" && position.Line == 0:
		return site.Label
	case site.Label != "":
		return site.Label + " (" + w.line(position) + ")"
	case site.Callee != "":
		return w.line(site.Loop) + " in " + site.Function + ", within " + site.Callee
	case site.Loop.Line > 0:
		return w.line(site.Loop) + " in " + site.Function
	}
	return "one step of " + w.line(position)
}

// inCall is for a claim about l that other copies of it need not share.
func (w *writer) inCall(l logic.Location) string {
	if site := w.site(l); (w.isLandmark(l) || w.isHead(l)) && slices.Index(w.legend.Sites, site) != lastIndex(w.legend.Sites, site) {
		return " (in one of its calls)"
	}
	return ""
}

func lastIndex(sites []logic.Site, site logic.Site) int {
	for i := range slices.Backward(sites) {
		if sites[i] == site {
			return i
		}
	}
	return none
}

func (w *writer) distances() []int {
	return digraph.Of(w.program).Distances(int(w.program.Start()))
}

// A sourceLoop has a head. A cycle without one, as of returns from a recursion, has its first location for that.
type sourceLoop struct {
	head     logic.Location
	outer    *sourceLoop
	assigned map[logic.Var]bool // within it, inner loops included
}

// nest returns the innermost loop that each location on a cycle is in.
func (w *writer) nest() map[logic.Location]*sourceLoop {
	loops, isOpened, distances := map[logic.Location]*sourceLoop{}, map[logic.Location]bool{}, w.distances()
	for count := -1; count < len(isOpened); {
		count = len(isOpened)
		edges := slices.DeleteFunc(slices.Clone(w.program.Transitions()), func(t logic.Transition) bool { return isOpened[t.To] })
		graph := make(digraph.Graph, len(distances))
		for _, t := range edges {
			graph.Add(int(t.From), int(t.To))
		}
		component, _ := graph.Components()
		bodies := map[int][]*logic.Transition{}
		for i, t := range edges {
			if c := component[t.From]; c == component[t.To] {
				bodies[c] = append(bodies[c], &edges[i])
			}
		}
		for _, body := range bodies {
			loop := &sourceLoop{outer: loops[body[0].From], assigned: map[logic.Var]bool{}}
			var members []logic.Location
			for _, t := range body {
				members, loops[t.From] = append(members, t.From), loop
				for _, u := range t.Updates {
					loop.assigned[u.Var] = true
				}
			}
			loop.head = w.outermost(members, distances)
			isOpened[loop.head] = true
		}
	}
	return loops
}

// outermost returns the head among some locations that a run reaches first.
func (w *writer) outermost(locations []logic.Location, distances []int) logic.Location {
	if slices.ContainsFunc(locations, w.isHead) {
		locations = slices.DeleteFunc(slices.Clone(locations), func(l logic.Location) bool { return !w.isHead(l) })
	}
	return slices.MinFunc(locations, func(a, b logic.Location) int { return cmp.Or(distances[a]-distances[b], int(a-b)) })
}

// title names the loop with the given head.
func (w *writer) title(head logic.Location) string {
	if w.legend == nil {
		return "loop at " + w.place(head)
	}
	for _, f := range w.source.Procedures() {
		if f.Entry == head {
			return "recursion of " + f.Name + " (" + w.line(w.program.Locations()[head].Position) + ")"
		}
	}
	return "loop at " + w.sourcePlace(head)
}

// sourceRanks words an argument for termination. What it says at a head covers every turn of the loop, so
// other locations count only in a loop without that.
func (w *writer) sourceRanks(locations []logic.Location, nodes map[logic.Location][]argument.UniversalNode) {
	loops := w.nest()
	entries, first := map[string][][]string{}, map[string]logic.Location{}
	for _, l := range locations {
		loop := loops[l]
		if loop == nil {
			continue
		}
		head := loop.head
		if _, isRanked := nodes[head]; isRanked && head != l {
			continue
		}
		title := w.title(head)
		if _, known := first[title]; !known {
			first[title] = head
		}
		if len(nodes[l]) == 0 && w.lemmaAt(l) < 0 {
			continue
		}
		// The entry speaks of this loop's own turns, and of those of outer loops that have no entry.
		for loop.outer != nil && len(nodes[loop.outer.head]) == 0 {
			loop = loop.outer
		}
		w.enter(head)
		w.changing = loop.assigned
		lines := w.loop(l, nodes[l])
		if w.site(head).Callee != "" && strings.Contains(strings.Join(lines, ""), unnamedPrefix) {
			lines = []string{"it ends, as the model of " + w.site(head).Callee + " shows"}
		} else if l != head {
			lines[0] = "at " + w.sourcePlace(l) + ", " + lines[0]
		}
		for _, text := range lines {
			w.note(head, text)
		}
		if !slices.ContainsFunc(entries[title], func(other []string) bool { return slices.Equal(lines, other) }) {
			entries[title] = append(entries[title], lines)
		}
	}
	number := func(title string) int {
		return cmp.Or(w.site(first[title]).Loop.Line, w.program.Locations()[first[title]].Position.Line)
	}
	for _, title := range slices.SortedFunc(maps.Keys(first), func(a, b string) int { return cmp.Or(number(a)-number(b), strings.Compare(a, b)) }) {
		switch reasons := entries[title]; len(reasons) {
		case 0:
			w.printf("%s: no run completes a turn", title)
			w.note(first[title], "no run completes a turn")
		case 1:
			w.entry(title+": ", "  ", reasons[0])
		default:
			w.printf("%s: the reason depends on the call or the path:", title)
			for _, lines := range reasons[:min(len(reasons), mostCases)] {
				w.entry("  ", "    ", lines)
			}
			if len(reasons) > mostCases {
				w.printf("  and %d more", len(reasons)-mostCases)
			}
		}
	}
}

// entry prints the first line after an opening, and the others indented.
func (w *writer) entry(opening, indent string, lines []string) {
	for _, text := range lines {
		w.printf("%s%s", opening, text)
		opening = indent
	}
}

// movement words the fall of a measure that is about one pointer. It returns "" for any other.
func (w *writer) movement(m measure) string {
	if w.legend == nil {
		return ""
	}
	form := m.form
	for _, s := range w.symbols() {
		switch p := s.Pointer; {
		case p == nil:
		case same(form, p.Object):
			return w.local(s.Text) + " moves to an older object"
		case !p.Size.IsConstant() && same(form, p.Size.Sub(s.Value)) && m.bound.Sign() >= 0:
			return w.local(s.Text) + " moves towards the end of its object"
		case same(form, s.Value) && m.bound.Sign() >= 0:
			return w.local(s.Text) + " moves towards the start of its object"
		case same(form, s.Value.Neg()) && isVast(m.bound):
			return w.local(s.Text) + " moves forward, and memory is finite"
		}
	}
	return ""
}

// isVast reports whether a bound comes from the width of a pointer or of a long. It tells a reader only that there is one.
func isVast(bound logic.Int) bool { return bound.Abs().Cmp(logic.PowerOfTwo(62)) > 0 }
