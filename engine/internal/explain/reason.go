package explain

// This file names locations in the reason for an unknown verdict.

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A Namer names the locations of a program, and those of the programs that are derived from it, as its source does.
type Namer struct{ w *writer }

// NewNamer returns the namer for p.
func NewNamer(p *logic.Program) Namer {
	return Namer{&writer{program: p, source: p, legend: legendOf(p)}}
}

// Loops lists the loops that some locations are on, each once and in the order of the source.
func (n Namer) Loops(locations []logic.Location) (names []string) {
	labels := n.w.program.Locations()
	locations = slices.DeleteFunc(slices.Clone(locations), func(l logic.Location) bool { return int(l) >= len(labels) })
	if n.w.legend != nil && slices.ContainsFunc(locations, n.w.isHead) {
		locations = slices.DeleteFunc(locations, func(l logic.Location) bool { return !n.w.isHead(l) })
	}
	slices.SortStableFunc(locations, func(a, b logic.Location) int { return labels[a].Position.Line - labels[b].Position.Line })
	isListed := map[string]bool{}
	for _, l := range locations {
		if name := n.place(l); !isListed[name] {
			names, isListed[name] = append(names, name), true
		}
	}
	return names
}

func (n Namer) place(l logic.Location) string {
	label := n.w.program.Locations()[l]
	switch {
	case n.w.program.Legend() == nil || label.Position.Line == 0:
		return place(n.w.program, l)
	case n.w.legend == nil:
		return n.w.line(label.Position)
	}
	if site := n.w.site(l); site.Label == "" && site.Loop.Line == 0 {
		return n.w.line(label.Position) + " in " + site.Function
	}
	return n.w.sourcePlace(l)
}

var numberedLocation = regexp.MustCompile(`([^\s(]+\.\d+)(?: \(line \d+\))?`)

// Reword replaces the numbered locations of a C program in a message of the search.
func (n Namer) Reword(message string) string {
	if n.w.program.Legend() == nil {
		return message
	}
	return numberedLocation.ReplaceAllStringFunc(message, func(match string) string {
		name := numberedLocation.FindStringSubmatch(match)[1]
		if l := slices.IndexFunc(n.w.program.Locations(), func(label logic.Label) bool { return label.Name == name }); l >= 0 {
			return n.place(logic.Location(l))
		}
		return match
	})
}

// Abridged joins the first few of some names, and counts the rest.
func Abridged(names []string) string {
	const most = 6
	if len(names) > most+1 {
		names = append(names[:most:most], fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(names, ", ")
}
