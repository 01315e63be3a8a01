// Package report shows an outcome as one web page that needs no other file and runs no script.
package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"html/template"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/output"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

//go:embed page.html
var layout string

// A browser copes with this many rows of a table. Beyond it, only those that matter are shown.
const mostRows = 5000

type page struct {
	Outcome           *problem.Outcome
	Claim, Effort     string
	Findings, Caveats []string
	Reason, Argument  []phrase
	Threads           []string // the columns that stand in place of the location
	Variables         []string
	States            []state
	Source            []passage
	Elsewhere         []note // at locations that have no line in the source
	Drawing           drawing
	Edges             []edge
	// The numbers of states and edges that are left out.
	MoreStates, MoreEdges int
}

// A phrase is a piece of the argument, and the line of the source that it names, if any.
type phrase struct {
	Text string
	Line int
}

// A passage is some consecutive lines of the source.
type passage struct {
	Lines       []line
	First, Last int
	IsFolded    bool
}

type place struct {
	Name string // empty if only the model has one
	Line int    // 0 if it is not in the source
}

type note struct {
	Place place
	Text  string
}

type line struct {
	Number   int
	Text     string
	Notes    []note
	Taken    bool // by the run
	IsNamed  bool // by the reason for an unknown verdict
	AfterGap bool
}

type state struct {
	Place   place
	Steps   []place // by thread; only the one that took the step has a name
	Cells   []cell
	Skipped string
	// Forever is true within the endless loop, and Enters at its first state.
	Forever, Enters bool
}

type cell struct {
	Value   string
	Changed bool
}

type edge struct {
	From, To       place
	Guard, Updates string
	Taken          bool
}

// Page returns the report. Graphviz, if it is installed, draws the graph until the context ends.
func Page(ctx context.Context, o *problem.Outcome) ([]byte, error) {
	p := &page{Outcome: o, Claim: output.Claim(o), Effort: output.Effort(o), Findings: output.Findings(o), Caveats: output.Caveats(o)}
	if p.Reason = link(o.Reason, func(int) bool { return false }); o.Source != nil {
		e := cmp.Or(o.Explanation, &engine.Explanation{})
		p.tabulate(e)
		has := p.annotate(e)
		p.Argument = link(strings.Join(e.Lines, "\n"), has)
		p.Reason = link(p.reason(), has)
		p.listEdges(e)
		p.Drawing = draw(ctx, o)
	}
	t, err := template.New("page").Parse(layout)
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = t.Execute(&text, p)
	return text.Bytes(), err
}

// lineOf returns the line of a position, or 0 if that is in another file.
func (p *page) lineOf(position logic.Position) int {
	if position.File != p.Outcome.Source.Program.File() {
		return 0
	}
	return position.Line
}

func (p *page) place(l logic.Location) place {
	program := p.Outcome.Source.Program
	label := program.Locations()[l]
	if legend := program.Legend(); legend != nil && int(l) < len(legend.Sites) {
		site := legend.Sites[l]
		label.Name, label.Position = site.Label, cmp.Or(site.Loop, label.Position)
		if label.Name == "" && p.lineOf(label.Position) == 0 {
			label.Name = label.Position.String()
		}
	}
	return place{label.Name, p.lineOf(label.Position)}
}

// node names a location as the graph does.
func (p *page) node(l logic.Location) place {
	label := p.Outcome.Source.Program.Locations()[l]
	return place{label.Name, p.lineOf(label.Position)}
}

func (p *page) tabulate(e *engine.Explanation) {
	for _, v := range e.Variables {
		p.Variables = append(p.Variables, p.Outcome.Source.Program.Name(v))
	}
	for _, s := range e.States {
		if s.Thread != "" && !slices.Contains(p.Threads, s.Thread) {
			p.Threads = append(p.Threads, s.Thread)
		}
	}
	p.MoreStates = max(0, len(e.States)-mostRows)
	for i, s := range e.States[:len(e.States)-p.MoreStates] {
		row := state{Place: p.place(s.Location), Forever: s.Forever, Enters: s.Forever && (i == 0 || !e.States[i-1].Forever)}
		if row.Steps = make([]place, len(p.Threads)); s.Thread != "" && s.Step.Line > 0 {
			row.Steps[slices.Index(p.Threads, s.Thread)] = place{"line " + strconv.Itoa(s.Step.Line), p.lineOf(s.Step)}
		}
		if s.Skipped.Sign() > 0 {
			row.Skipped = s.Skipped.String()
		}
		for j, v := range e.Variables {
			text := "?"
			if value, known := s.Values[v]; known {
				text = value.String()
			}
			row.Cells = append(row.Cells, cell{text, i == 0 || p.States[i-1].Cells[j].Value != text})
		}
		p.States = append(p.States, row)
	}
}

// sourceLines returns the lines of the input, or none if it is not text.
func sourceLines(s *problem.Source) []line {
	data, err := s.Content()
	if err != nil || s.Format == frontend.Bitcode {
		return nil
	}
	text, err := frontend.SourceText(data)
	if err != nil {
		return nil
	}
	var lines []line
	for text := range strings.Lines(text) {
		lines = append(lines, line{Number: len(lines) + 1, Text: shorten(strings.TrimSuffix(text, "\n"))})
	}
	return lines
}

func shorten(text string) string {
	const longest = 1000
	if len(text) <= longest {
		return text
	}
	return strings.ToValidUTF8(text[:longest], "") + " …"
}

// annotate lays out the source, and returns a test for the numbers of the lines that the page has.
func (p *page) annotate(e *engine.Explanation) func(int) bool {
	lines := sourceLines(p.Outcome.Source)
	for _, l := range slices.Sorted(maps.Keys(e.Notes)) {
		for _, text := range e.Notes[l] {
			if n := (note{p.place(l), text}); n.Place.Line > 0 && n.Place.Line <= len(lines) {
				// The inlined copies of a loop may have the same note.
				if at := &lines[n.Place.Line-1]; !slices.Contains(at.Notes, n) {
					at.Notes = append(at.Notes, n)
				}
			} else {
				p.Elsewhere = append(p.Elsewhere, n)
			}
		}
	}
	for _, i := range e.Transitions {
		if number := p.lineOf(p.Outcome.Source.Program.Transitions()[i].Position); number > 0 && number <= len(lines) {
			lines[number-1].Taken = true
		}
	}
	for _, named := range link(p.reason(), func(number int) bool { return number <= len(lines) }) {
		if named.Line > 0 {
			lines[named.Line-1].IsNamed = true
		}
	}
	has := p.fold(lines)
	return func(number int) bool { return has[number] }
}

// fold leaves open only the surroundings of the lines that have a note or are on the run, if there are any.
func (p *page) fold(lines []line) map[int]bool {
	const before, after, fewestFolded = 3, 8, 6
	matters := func(l line) bool { return l.Taken || l.IsNamed || len(l.Notes) > 0 }
	hasFocus, has := slices.ContainsFunc(lines, matters), map[int]bool{}
	for i, l := range lines {
		isNear := slices.ContainsFunc(lines[max(i-after, 0):min(i+before+1, len(lines))], matters)
		if i >= mostRows && !isNear && i < len(lines)-1 {
			continue
		}
		l.AfterGap, has[l.Number] = i > 0 && !has[i], true
		if n := len(p.Source); n == 0 || p.Source[n-1].IsFolded != (hasFocus && !isNear) {
			p.Source = append(p.Source, passage{First: l.Number, IsFolded: hasFocus && !isNear})
		}
		last := &p.Source[len(p.Source)-1]
		last.Lines, last.Last = append(last.Lines, l), l.Number
	}
	for i := range p.Source {
		p.Source[i].IsFolded = p.Source[i].IsFolded && len(p.Source[i].Lines) >= fewestFolded
	}
	return has
}

// reason has a line for each part, and names a position in the source by its line.
func (p *page) reason() string {
	own := regexp.MustCompile(regexp.QuoteMeta(p.Outcome.Source.Program.File()) + `:(\d+)(:\d+)?`)
	return strings.ReplaceAll(own.ReplaceAllString(p.Outcome.Reason, "line $1"), "; ", "\n")
}

var (
	lineList   = regexp.MustCompile(`\bline \d+|\blines \d+(,\s+\d+)+`)
	lineNumber = regexp.MustCompile(`(?:line )?(\d+)`)
)

// link splits a text where it names a line that the page has.
func link(text string, has func(int) bool) (phrases []phrase) {
	done := 0
	for _, list := range lineList.FindAllStringIndex(text, -1) {
		for _, match := range lineNumber.FindAllStringSubmatchIndex(text[list[0]:list[1]], -1) {
			start, end := list[0]+match[0], list[0]+match[1]
			if number, _ := strconv.Atoi(text[list[0]+match[2] : end]); has(number) {
				phrases, done = append(phrases, phrase{Text: text[done:start]}, phrase{text[start:end], number}), end
			}
		}
	}
	if done < len(text) {
		phrases = append(phrases, phrase{Text: text[done:]})
	}
	return phrases
}

func (p *page) listEdges(e *engine.Explanation) {
	program := p.Outcome.Source.Program
	for i, t := range program.Transitions() {
		_, taken := slices.BinarySearch(e.Transitions, i)
		if i >= mostRows && !taken {
			p.MoreEdges++
			continue
		}
		var updates []string
		for j, local := range t.Locals {
			value := "nondet()"
			switch local.Role {
			case logic.Defined:
				value = local.Value.Text(program.Name)
			case logic.Abstracted:
				value = local.Name
			}
			updates = append(updates, "let "+logic.LocalVar(j).String()+" = "+value)
		}
		for _, u := range t.Updates {
			updates = append(updates, program.Name(u.Var)+"' = "+u.Value.Text(program.Name))
		}
		p.Edges = append(p.Edges, edge{p.node(t.From), p.node(t.To), shorten(t.Guard.Text(program.Name)), shorten(strings.Join(updates, "; ")), taken})
	}
}
