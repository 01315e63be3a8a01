// Package finding holds the results of a scan as they are written and read back, and writes them for people
// and for machines.
package finding

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/frontend/scan"
	"github.com/t2verify/t2verify/logic"
)

// Error is the verdict on a file that could not be read.
const Error scan.Verdict = "error"

// Verdicts returns them in the order in which people should read them.
func Verdicts() []scan.Verdict {
	return []scan.Verdict{scan.Fails, Error, scan.Unknown, scan.Conditional, scan.Holds}
}

// A Finding is one line of --format json.
type Finding struct {
	File         string           `json:"file"`
	Function     string           `json:"function"`
	Line         int              `json:"line"`
	Verdict      scan.Verdict     `json:"verdict"`
	Seconds      float64          `json:"seconds"`
	Conditions   []scan.Condition `json:"conditions"`
	Reason       string           `json:"reason"`
	Hang         *Hang            `json:"hang,omitempty"`
	Loops        []Loop           `json:"loops,omitempty"`
	Proof        []string         `json:"proof,omitempty"`
	Reproducer   string           `json:"reproducer,omitempty"`
	NoReproducer string           `json:"no_reproducer,omitempty"`
	Certificate  string           `json:"certificate,omitempty"`
	// Accepted says why the finding does not count for the exit code: "baseline" or "comment".
	Accepted string `json:"accepted,omitempty"`
}

// A Place is one in the source.
type Place struct {
	File   string `json:"file"`
	Line   int    `json:"line"`
	Column int    `json:"column,omitempty"`
	Source string `json:"source,omitempty"` // the text of the line
}

func (p Place) String() string {
	return logic.Position{File: p.File, Line: p.Line, Column: p.Column}.String()
}

// A Loop is the verdict on a loop or on the recursion.
type Loop struct {
	Place
	IsRecursion bool             `json:"recursion,omitempty"`
	Members     int              `json:"members,omitempty"` // of the recursion
	IsEndless   bool             `json:"endless,omitempty"`
	Verdict     scan.Verdict     `json:"verdict"`
	Conditions  []scan.Condition `json:"conditions,omitempty"`
	Reason      string           `json:"reason,omitempty"`
}

// A Hang says where a call hangs.
type Hang struct {
	Place
	Call  string   `json:"call"`
	SetUp []string `json:"set_up,omitempty"`
	Text  string   `json:"text"`
	Path  []Step   `json:"path"`
}

// A Step is a function on the way to a hang.
type Step struct {
	Place
	Function string `json:"function"`
}

// Of returns the finding for a result of the project.
func Of(p *scan.Project, r *scan.Result) *Finding {
	place := func(at logic.Position) Place {
		const longest = 400
		return Place{at.File, at.Line, at.Column, fmt.Sprintf("%.*s", longest, p.Line(at))}
	}
	f := &Finding{File: r.Position.File, Function: r.Name, Line: r.Position.Line, Verdict: r.Verdict, Seconds: math.Round(r.Time.Seconds()*1000) / 1000,
		Conditions: r.Conditions, Reason: r.Reason}
	for _, l := range r.Loops {
		f.Loops = append(f.Loops, Loop{place(l.Position), l.IsRecursion, l.Members, l.IsEndless, l.Verdict, l.Conditions, l.Reason})
	}
	if r.Hang != nil {
		f.Hang = &Hang{Place: place(r.Hang.Position), Call: r.Hang.Call, SetUp: r.Hang.SetUp, Text: r.Hang.Text}
		for _, step := range r.Hang.Path {
			f.Hang.Path = append(f.Hang.Path, Step{place(step.Position), step.Name})
		}
	}
	if f.Verdict == scan.Unknown && len(f.Loops) > 0 && !slices.ContainsFunc(f.Loops, func(l Loop) bool { return l.Verdict == scan.Unknown && !l.IsEndless }) {
		f.Accepted = "comment"
	}
	return f
}

// Place returns where the finding is best shown.
func (f *Finding) Place() Place {
	if f.Hang != nil {
		return f.Hang.Place
	}
	for _, l := range f.Loops {
		if l.Verdict == f.Verdict && (!l.IsEndless || f.Accepted == "comment") {
			return l.Place
		}
	}
	return Place{File: f.File, Line: f.Line}
}

// Statement says what the finding means.
func (f *Finding) Statement() string {
	switch {
	case f.Verdict == Error:
		return "cannot be read: " + f.Reason
	case f.Hang != nil:
		return f.Function + " can hang: " + f.Hang.Text
	case f.Verdict == scan.Conditional:
		return f.Function + " returns if " + conjunction(f.Conditions)
	case f.Verdict == scan.Holds:
		return f.Function + " returns"
	}
	return f.Function + " is not settled: " + f.Reason
}

func conjunction(conditions []scan.Condition) string {
	var texts []string
	for _, c := range conditions {
		texts = append(texts, c.Text)
	}
	return strings.Join(texts, ", and ")
}

// Fingerprint stays the same when lines move.
func (f *Finding) Fingerprint() string {
	return fmt.Sprintf("%.16x", sha256.Sum256(fmt.Appendf(nil, "%q %q %s", filepath.ToSlash(f.File), f.Function, f.Verdict)))
}

// JSON returns the finding's line.
func (f *Finding) JSON() string {
	written := *f
	written.Conditions = append([]scan.Condition{}, f.Conditions...)
	return encode(written, "")
}

func encode[T any](value T, indent string) string {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	_ = encoder.Encode(value) // it is of strings and finite numbers
	return text.String()
}

// Read reads what --format json has written.
func Read(data []byte) (findings []*Finding, err error) {
	text, err := frontend.SourceText(data)
	if err != nil {
		return nil, err
	}
	for decoder := json.NewDecoder(strings.NewReader(text)); ; {
		f := &Finding{}
		switch err := decoder.Decode(f); {
		case errors.Is(err, io.EOF):
			return findings, nil
		case err != nil:
			return nil, fmt.Errorf("result %d is not one that scan --format json writes, an object a line: %s", len(findings)+1, cause(err))
		case f.File == "" || !slices.Contains(Verdicts(), f.Verdict) || (f.Hang != nil) != (f.Verdict == scan.Fails) || f.Function == "" && f.Verdict != Error:
			return nil, fmt.Errorf("result %d is not one that scan --format json writes", len(findings)+1)
		}
		findings = append(findings, f)
	}
}

func cause(err error) string {
	if mismatch, is := errors.AsType[*json.UnmarshalTypeError](err); is {
		return cmp.Or(mismatch.Field, "it") + " cannot be a JSON " + mismatch.Value
	}
	return err.Error()
}

// Sort puts the findings in the order of their verdicts and places, and keeps the worst of each function.
func Sort(findings []*Finding) []*Finding {
	slices.SortStableFunc(findings, func(f, g *Finding) int {
		return cmp.Or(slices.Index(Verdicts(), f.Verdict)-slices.Index(Verdicts(), g.Verdict), cmp.Compare(f.File, g.File), f.Line-g.Line, cmp.Compare(f.Function, g.Function))
	})
	seen := map[Step]bool{}
	return slices.DeleteFunc(findings, func(f *Finding) bool {
		key := Step{Place{File: f.File, Line: f.Line}, f.Function}
		repeated := seen[key]
		seen[key] = true
		return repeated
	})
}
