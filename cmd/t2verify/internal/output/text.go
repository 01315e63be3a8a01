// Package output prints outcomes, for people and for programs.
package output

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// Details says which optional parts of an outcome to print.
type Details struct {
	Proof, Stats bool
}

// A Printer prints an outcome in one format.
type Printer func(*console.Console, *problem.Outcome, Details)

// Text prints the verdict in a line, and what belongs to it below. An error goes to standard error.
func Text(c *console.Console, o *problem.Outcome, details Details) { text(c, "", o, details) }

// TermComp prints YES, NO or MAYBE, as the Termination Competition asks, and then [Text].
func TermComp(c *console.Console, o *problem.Outcome, details Details) {
	text(c, [...]string{"YES\n", "NO\n", "MAYBE\n", "MAYBE\n"}[problem.ExitCode(o.Verdict)], o, details)
}

// SVComp prints true, false with the property's name, or unknown, as SV-COMP asks, and then [Text].
func SVComp(c *console.Console, o *problem.Outcome, details Details) {
	first := [...]string{"true", "false", "unknown", "unknown"}[problem.ExitCode(o.Verdict)]
	if o.Verdict == engine.Fails && o.Violation != "" {
		first += "(" + string(o.Violation) + ")"
	}
	text(c, first+"\n", o, details)
}

func text(c *console.Console, first string, o *problem.Outcome, details Details) {
	if o.Verdict == problem.Error {
		c.Print(first)
		c.Remark("%s", Complaint(o))
		return
	}
	colour := [...]console.Colour{console.Green, console.Red, console.Yellow}[problem.ExitCode(o.Verdict)]
	head := fmt.Sprintf("%s: %s (%s)", console.Printable(o.File), c.Paint(colour, console.Printable(Claim(o))), console.Printable(Effort(o)))
	if o.Verdict == engine.Unknown {
		head += ": " + console.Printable(o.Reason)
	}
	lines := Findings(o)
	if details.Proof && o.Explanation != nil {
		// A long name or formula leaves no room for the rest of the first line.
		if len(o.File+": "+Claim(o)+" ()"+Effort(o)) > widest+2 {
			head = strings.TrimSuffix(head, " ("+console.Printable(Effort(o))+")")
			lines = slices.Insert(lines, 0, "("+Effort(o)+")")
		}
		lines = append(lines, o.Explanation.Lines...)
	}
	if r := o.Reproducer; r.Folder != "" {
		lines = append(lines, "reproducer: run make in "+r.Folder+", and then ./reproduce")
	} else if r.Obstacle != "" {
		lines = append(lines, "no reproducer: "+r.Obstacle)
	}
	for _, caveat := range Caveats(o) {
		// Without a proof each caveat stays one line, for those who search the output.
		for details.Proof && len(caveat) > widest && strings.LastIndex(caveat[:widest], " ") > len(continued) {
			end := strings.LastIndex(caveat[:widest], " ")
			lines, caveat = append(lines, caveat[:end]), continued+caveat[end+1:]
		}
		lines = append(lines, caveat)
	}
	c.Print(first + head + "\n" + Indented(lines))
}

// The lines of a proof are at most so wide before they are indented, and go on after such a margin.
const widest, continued = 118, "    "

// Indented returns the lines as text that belongs to the line above it.
func Indented(lines []string) string {
	var text strings.Builder
	for _, line := range lines {
		text.WriteString("  " + console.Printable(line) + "\n")
	}
	return text.String()
}

// Complaint returns the message of an error, which names the file even if the fault lies elsewhere.
func Complaint(o *problem.Outcome) string {
	if first, _, _ := strings.Cut(o.Reason, "\n"); o.File == problem.StandardInput || strings.Contains(first, o.File+":") {
		return o.Reason
	}
	return o.File + ": " + o.Reason
}

// Claim says the verdict in words.
func Claim(o *problem.Outcome) string {
	claim := string(o.Verdict)
	if o.Verdict == engine.Holds || o.Verdict == engine.Fails {
		claim = Statement(o.Source.Program, o.Property, o.Verdict)
		if name := map[frontend.Fault]string{frontend.InvalidAccess: "an invalid access or free", frontend.SignedOverflow: "a signed overflow"}[o.Fault]; name != "" {
			claim = name + strings.TrimPrefix(claim, "error")
		}
	}
	if o.Entry != "" {
		claim += " from the entry " + o.Entry
	}
	return claim
}

// Statement says in words that the property holds or fails.
func Statement(p *logic.Program, property logic.Property, verdict engine.Verdict) string {
	either := func(holds, fails string) string {
		if verdict == engine.Holds {
			return holds
		}
		return fails
	}
	fairly := ""
	if len(property.Fairness) > 0 {
		fairly = " under fairness"
	}
	switch {
	case property.Kind == logic.Termination:
		return either("terminates", "does not terminate") + fairly
	case property.Kind == logic.Safety:
		return p.Locations()[property.Location].Name + either(" is unreachable", " is reachable")
	case property.Initial == logic.SomeInitial:
		return property.Formula.Text(p) + either(" holds in some initial state", " fails in every initial state") + fairly
	}
	return property.Formula.Text(p) + either(" holds", " fails") + fairly
}

// Effort says how long the verdict took, and who checked it.
func Effort(o *problem.Outcome) string {
	effort := fmt.Sprintf("%.2f s", o.Elapsed.Seconds())
	switch o.Verdict {
	case engine.Holds:
		effort += ", proof checked"
	case engine.Fails:
		effort += ", counterexample checked"
	}
	if o.Solver != "" {
		effort += " with " + o.Solver
	}
	return effort
}

// Findings returns the deadlock in words, and the precondition if it was asked for.
func Findings(o *problem.Outcome) (lines []string) {
	if o.Deadlock != "" {
		lines = append(lines, "deadlock: "+o.Deadlock)
	}
	p := o.Precondition
	if p == nil {
		return lines
	}
	coverage := "these two cover every initial state"
	if !p.Exact {
		coverage = "other initial states are undecided"
	}
	return append(lines, "holds if: "+p.Holds, "fails if: "+p.Fails, coverage)
}

// Caveats returns the warnings and the assumptions, each saying which it is.
func Caveats(o *problem.Outcome) (lines []string) {
	for _, warning := range o.Warnings {
		lines = append(lines, "warning: "+warning)
	}
	for _, assumption := range o.Assumptions() {
		lines = append(lines, "assumption: "+assumption)
	}
	return lines
}
