// This file retells a verdict for people. Nothing here decides one.

package scan

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

// Explain says why a result of p holds or fails, in the source's words. A line that begins with spaces belongs to the
// one above. There are none for Unknown, and once the context has ended they say less.
func (p *Project) Explain(ctx context.Context, r *Result) (lines []string) {
	if p == nil || ctx == nil || r == nil {
		return nil
	}
	if len(r.recalled) > 0 {
		r, _ = p.Validate(ctx, r.recalled) // it has been accepted before, so only the context can stop it
	}
	if r == nil || r.evidence == nil {
		return nil
	}
	if w := r.evidence.witness; w != nil {
		return w.explain()
	}
	var told []Loop // the copies of a function have the same loops
	for _, t := range r.evidence.trials {
		if !slices.ContainsFunc(told, func(l Loop) bool { return l.Position == t.Position && l.IsRecursion == t.IsRecursion }) {
			told, lines = append(told, t.Loop), append(lines, t.explain(ctx)...)
		}
	}
	return lines
}

func (w *witness) explain() (lines []string) {
	for _, call := range w.SetUp {
		lines = append(lines, "the call "+call+" returns")
	}
	turn, place := "turn", fmt.Sprintf("the loop at line %d", w.Position.Line)
	if w.culprit.IsRecursion {
		turn, place = "nested call", w.culprit.Subject.Function.SourceName
	}
	arrival := "reaches " + place
	if n := w.certificate.Turns; n > 1 {
		arrival = fmt.Sprintf("reaches %s %d of %s", turn, n, place)
	}
	period := "each " + turn + " leads"
	if n := w.certificate.Period; n > 1 {
		period = fmt.Sprintf("every %d %ss lead", n, turn)
	}
	lines = append(lines, "the call "+w.Call+" "+arrival, "from there "+period+" back to the same state, without undefined behaviour")
	if w.varies {
		lines = append(lines, "  some values keep changing, but no branch depends on the bits that change")
	}
	return lines
}

func (t *trial) explain(ctx context.Context) []string {
	subject := fmt.Sprintf("loop at line %d", t.Position.Line)
	if t.IsRecursion {
		subject = "recursion"
	}
	var reasons []string
	for _, s := range t.proof.sketches {
		reasons = include(reasons, t.reasons(ctx, s)...)
	}
	if t.proof.view.Callers > 0 {
		subject += ", as the project calls it"
	}
	if len(t.proof.sketches) == 0 {
		reasons = []string{"each of its cycles passes a call through a pointer"}
	} else if len(reasons) == 0 {
		reasons = []string{"it cannot go round"}
	}
	var summarised []string
	for _, l := range t.proof.lemmas {
		summarised = include(summarised, l.summary.Function.SourceName)
	}
	if len(summarised) > 0 {
		reasons = append(reasons, "that relies on proved summaries of "+strings.Join(summarised, ", "))
	}
	if len(reasons) == 1 {
		return []string{subject + ": " + reasons[0]}
	}
	lines := []string{subject + ":"}
	for _, reason := range reasons {
		lines = append(lines, "  "+reason)
	}
	return lines
}

var (
	// A sketch has no positions, and numbers the variables that would have one name.
	heading   = regexp.MustCompile(`^\s*loops? at [^:]*:\s*`)
	nowhere   = regexp.MustCompile(`,? (at|of|on|in) (\w+ steps? of )?lines? 0\b`)
	temporary = regexp.MustCompile(`\$\w+(\.\d+)*`)
	numbered  = regexp.MustCompile(`([A-Za-z_\])]\w*)(\.\d+)+\b`)
	huge      = regexp.MustCompile(`\d{30,}`)
	// These are its own, unless the function has a variable of that name.
	ghost  = regexp.MustCompile(`(?:->|\.)?\b(?:depth|fuel)\b`)
	ghosts = map[string]string{"depth": "the length of the rest of the chain", "fuel": "the number of turns left to other loops"}
)

// reasons has the engine prove a sketch again, since it can retell only a proof that it has just found.
func (t *trial) reasons(ctx context.Context, s *sketch.Sketch) (reasons []string) {
	program, property, err := s.Program(ctx)
	if err != nil {
		return []string{"the certificate has the proof"}
	}
	limited, cancel := t.options.Pool.WithAllowance(ctx, 2*t.share())
	defer cancel()
	result, err := engine.Check(limited, program, property, engine.Options{Pool: t.options.Pool})
	if err != nil || result.Verdict != engine.Holds {
		return []string{"the certificate has the proof"}
	}
	text := strings.ReplaceAll(strings.Join(result.Explain(limited, t.options.Pool).Lines, "\n"), "\n    ", " ")
	for line := range strings.Lines(text) {
		line = nowhere.ReplaceAllString(heading.ReplaceAllString(line, ""), "")
		line = numbered.ReplaceAllString(temporary.ReplaceAllString(line, "an intermediate value"), "$1")
		// The ranges of its own variables say nothing about the source.
		if claim, given, _ := strings.Cut(line, ", given "); ghost.ReplaceAllStringFunc(given, t.reword) != given {
			line = claim
		}
		line = huge.ReplaceAllString(ghost.ReplaceAllStringFunc(line, t.reword), "a huge number")
		if line = strings.Join(strings.Fields(line), " "); line != "" {
			reasons = append(reasons, line)
		}
	}
	return reasons
}

func (t *trial) reword(name string) string {
	isTheSources := ghosts[name] == ""
	t.Subject.Function.Each(func(i *llvm.Instruction) { isTheSources = isTheSources || i.Source != nil && i.Source.Name == name })
	if isTheSources {
		return name
	}
	return ghosts[name]
}
