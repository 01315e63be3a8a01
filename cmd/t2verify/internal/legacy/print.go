// This file prints T2's result lines.

package legacy

import (
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/logic"
)

// Print is the [output.Printer] of T2. Its "failed" covers both false and unknown, so standard
// error says which.
func Print(c *console.Console, o *problem.Outcome, details output.Details) {
	if o.Verdict == problem.Error {
		output.Text(c, o, details)
		return
	}
	line := resultLine(o.Property.Kind, o.Verdict) + "\n"
	if details.Proof && o.Explanation != nil {
		line += output.Indented(o.Explanation.Lines)
	}
	c.Print(line)
	switch {
	case o.Verdict == engine.Unknown:
		c.Remark("unknown: %s", o.Reason)
	case o.Verdict == engine.Fails && o.Property.Kind != logic.Termination:
		c.Remark("the property is false (%s)", output.Effort(o))
	}
	for _, caveat := range output.Caveats(o) {
		c.Remark("%s", caveat)
	}
}

func resultLine(kind logic.PropertyKind, verdict engine.Verdict) string {
	subject := "Temporal"
	switch {
	case kind == logic.Safety:
		subject = "Safety"
	case kind != logic.Termination:
	case verdict == engine.Holds:
		subject = "Termination"
	case verdict == engine.Fails:
		return "Nontermination proof succeeded"
	default:
		subject = "Termination/nontermination"
	}
	if verdict == engine.Holds {
		return subject + " proof succeeded"
	}
	return subject + " proof failed"
}
