// This file writes findings as a compiler would.

package finding

import (
	"fmt"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/frontend/scan"
)

// Text returns the lines for a finding.
func (f *Finding) Text(c *console.Console) string {
	colour := map[scan.Verdict]console.Colour{scan.Fails: console.Red, Error: console.Red, scan.Unknown: console.Yellow}[f.Verdict]
	at, statement := f.Place(), console.Printable(f.Statement())
	if f.Accepted == "baseline" {
		statement += " (in the baseline)"
	} else if colour != "" && f.Accepted == "" {
		statement = c.Paint(colour, statement)
	}
	text := console.Printable(at.String()) + ": " + statement + "\n"
	if at.Source != "" {
		text += fmt.Sprintf("%5d | %s\n", at.Line, console.Printable(at.Source))
	}
	if f.Hang != nil && len(f.Hang.Path) > 1 {
		var names []string
		for _, step := range f.Hang.Path {
			names = append(names, step.Function)
		}
		text += "      by way of " + console.Printable(strings.Join(names, " → ")) + "\n"
	}
	if f.Reproducer != "" {
		text += "      reproducer: " + console.Printable(f.Reproducer) + "\n"
	} else if f.NoReproducer != "" {
		text += "      no reproducer: " + console.Printable(f.NoReproducer) + "\n"
	}
	return text
}

// Assumptions are those of every verdict.
const Assumptions = "Each verdict is on a function's own loops and recursive calls. It takes for granted that its other calls return, that memory accesses are valid, and that no other thread changes what it reads."

// Totals returns a table of how many findings have each verdict.
func Totals(findings []*Finding) string {
	var text strings.Builder
	tangled := 0
	counts, accepted := map[scan.Verdict]int{}, map[scan.Verdict]int{}
	for _, f := range findings {
		if counts[f.Verdict]++; f.Accepted != "" {
			accepted[f.Verdict]++
		}
		if len(f.Assumptions) > 0 && f.Verdict != scan.Unknown {
			tangled++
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
	if text.WriteString(Assumptions + "\n"); tangled > 0 {
		fmt.Fprintf(&text, "For %d of them that includes calls in a very large recursion, for which its hubs answer.\n", tangled)
	}
	return text.String()
}
