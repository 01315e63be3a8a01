// This file writes findings as a compiler would.

package finding

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/frontend/scan"
)

// Text returns the lines for a finding. With a proof they are for reading, and so are wrapped.
func (f *Finding) Text(c *console.Console) string {
	at, statement := f.Place(), console.Printable(f.Statement())
	if f.Accepted == "baseline" {
		statement += " (in the baseline)"
	}
	lines := []string{console.Printable(at.String()) + ": " + statement}
	if len(f.Proof) > 0 {
		lines = wrap(lines[0])
	}
	if room := widest - len(margin) - 2; len([]rune(at.Source)) > room {
		at.Source = fmt.Sprintf("%.*s…", room-1, at.Source)
	}
	colour := map[scan.Verdict]console.Colour{scan.Fails: console.Red, Error: console.Red, scan.Unknown: console.Yellow}[f.Verdict]
	if place, rest, found := strings.Cut(lines[0], ": "); found && colour != "" && f.Accepted == "" {
		lines[0] = place + ": " + c.Paint(colour, rest)
	}
	if at.Source != "" {
		lines = append(lines, fmt.Sprintf("%5d | %s", at.Line, console.Printable(at.Source)))
	}
	var details []string
	if f.Hang != nil && len(f.Hang.Path) > 1 {
		var names []string
		for _, step := range f.Hang.Path {
			names = append(names, step.Function)
		}
		details = append(details, "by way of "+strings.Join(names, " → "))
	}
	for _, detail := range append(details, f.Proof...) {
		lines = append(lines, wrap(margin+console.Printable(detail))...)
	}
	if f.Reproducer != "" {
		lines = append(lines, margin+"reproducer: "+console.Printable(f.Reproducer))
	} else if f.NoReproducer != "" {
		lines = append(lines, margin+"no reproducer: "+console.Printable(f.NoReproducer))
	}
	return strings.Join(lines, "\n") + "\n"
}

const (
	widest = 120
	margin = "      "
)

func wrap(line string) (lines []string) {
	const indent = margin + "    "
	for len([]rune(line)) > widest {
		head := string([]rune(line)[:widest])
		if end := strings.LastIndex(head, ", "); end > widest/2 {
			head = head[:end+1]
		} else if end := strings.LastIndex(head, " "); end > widest/2 {
			head = head[:end]
		}
		lines, line = append(lines, head), indent+strings.TrimLeft(line[len(head):], " ")
	}
	return append(lines, line)
}

// largeRecursion is how many functions one may have for each of them to be listed.
const largeRecursion = 32

// Rest returns the lines for the findings that are no hangs. Those that hold are left out unless they have a proof,
// and what the functions of a large recursion share is said once.
func Rest(c *console.Console, findings []*Finding) string {
	type group struct {
		Finding
		members, count, withLoops, holding int
	}
	var text strings.Builder
	var groups []*group
	interrupted := 0
	for _, f := range findings {
		if f.Reason == "interrupted" {
			interrupted++
			continue
		}
		n := slices.IndexFunc(f.Loops, func(l Loop) bool { return l.Members > largeRecursion })
		if f.Verdict != scan.Fails && f.Verdict != scan.Holds && n >= 0 {
			shared := f.about(f.Loops[n : n+1])
			k := slices.IndexFunc(groups, func(g *group) bool {
				return g.members == f.Loops[n].Members && g.Reason == shared.Reason && g.Accepted == shared.Accepted && slices.Equal(g.Conditions, shared.Conditions)
			})
			if k < 0 {
				k, groups = len(groups), append(groups, &group{Finding: *shared, members: f.Loops[n].Members})
			}
			f = f.about(slices.Delete(slices.Clone(f.Loops), n, n+1))
			if groups[k].count++; len(f.Loops) == 0 {
				continue
			}
			if groups[k].withLoops++; f.Verdict == scan.Holds {
				groups[k].holding++
			}
			f.Function += ", but for its recursion,"
		}
		if f.Verdict != scan.Fails && (f.Verdict != scan.Holds || len(f.Proof) > 0) {
			text.WriteString(f.Text(c))
		}
	}
	for _, g := range groups {
		g.Proof = nil
		fmt.Fprintf(&text, "%s%sso it is with %d of the %d functions in its recursion; %d of those have loops, and in %d these all end\n",
			g.Text(c), margin, g.count, g.members, g.withLoops, g.holding)
	}
	if interrupted > 0 {
		fmt.Fprintf(&text, "The scan was interrupted, which leaves %d more unknown.\n", interrupted)
	}
	return text.String()
}

// about returns what the finding would be with just some of its loops.
func (f *Finding) about(loops []Loop) *Finding {
	part := *f
	part.Loops, part.Verdict, part.Conditions, part.Reason = loops, scan.Holds, nil, ""
	for _, l := range loops {
		if slices.Index(Verdicts(), l.Verdict) < slices.Index(Verdicts(), part.Verdict) {
			part.Verdict, part.Reason = l.Verdict, l.Reason
		}
		for _, c := range l.Conditions {
			if !slices.Contains(part.Conditions, c) {
				part.Conditions = append(part.Conditions, c)
			}
		}
	}
	return &part
}

// Assumptions are those of every verdict.
const Assumptions = "Each verdict is on a function's own loops and recursive calls. It takes for granted that its other calls return, that memory accesses are valid, and that no other thread changes what it reads."

// Totals returns a table of how many findings have each verdict.
func Totals(findings []*Finding) string {
	var text strings.Builder
	counts, accepted := map[scan.Verdict]int{}, map[scan.Verdict]int{}
	for _, f := range findings {
		if counts[f.Verdict]++; f.Accepted != "" {
			accepted[f.Verdict]++
		}
	}
	for _, verdict := range Verdicts() {
		if verdict == Error && counts[verdict] == 0 {
			continue
		}
		if fmt.Fprintf(&text, "%-11s %5d", verdict, counts[verdict]); accepted[verdict] > 0 {
			fmt.Fprintf(&text, " (%d accepted)", accepted[verdict])
		}
		text.WriteString("\n")
	}
	return text.String() + strings.Replace(Assumptions, " that memory", "\nthat memory", 1) + "\n"
}
