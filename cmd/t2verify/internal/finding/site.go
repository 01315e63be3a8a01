// This file writes findings as a static site: an index, and a page for each file with the verdicts at their lines.

package finding

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"fmt"
	"html/template"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/scan"
)

//go:embed site.html
var siteTemplate string

type total struct {
	Verdict scan.Verdict
	Count   int
}

type sourceLine struct {
	Number int
	Text   string
	Notes  []note
}

type note struct {
	Verdict scan.Verdict
	Text    string
}

func pageOf(file string) string { return fmt.Sprintf("file-%.8x.html", sha256.Sum256([]byte(file))) }

// Site returns its pages by name. The source gives the text of a file, or nothing.
func Site(findings []*Finding, source func(file string) string) (map[string][]byte, error) {
	t, err := template.New("").Funcs(template.FuncMap{"page": pageOf, "rank": func(v scan.Verdict) int { return slices.Index(Verdicts(), v) }}).Parse(siteTemplate)
	if err != nil {
		return nil, err
	}
	pages := map[string][]byte{}
	var totals []total
	for _, verdict := range Verdicts() {
		if n := len(slices.DeleteFunc(slices.Clone(findings), func(f *Finding) bool { return f.Verdict != verdict })); n > 0 {
			totals = append(totals, total{verdict, n})
		}
	}
	var index bytes.Buffer
	if err := t.ExecuteTemplate(&index, "index", struct {
		Findings    []*Finding
		Totals      []total
		Assumptions string
	}{findings, totals, Assumptions}); err != nil {
		return nil, err
	}
	pages["index.html"] = index.Bytes()
	for file, notes := range annotate(findings) {
		var page bytes.Buffer
		if err := t.ExecuteTemplate(&page, "file", struct {
			File  string
			Lines []sourceLine
		}{file, listing(source(file), notes)}); err != nil {
			return nil, err
		}
		pages[pageOf(file)] = page.Bytes()
	}
	return pages, nil
}

// annotate returns the notes by file and line.
func annotate(findings []*Finding) map[string]map[int][]note {
	files := map[string]map[int][]note{}
	add := func(at Place, verdict scan.Verdict, text string) {
		if files[at.File] == nil {
			files[at.File] = map[int][]note{}
		}
		files[at.File][max(at.Line, 1)] = append(files[at.File][max(at.Line, 1)], note{verdict, text})
	}
	for _, f := range findings {
		add(Place{File: f.File, Line: f.Line}, f.Verdict, strings.Join(append([]string{f.Statement() + "."}, f.Proof...), "\n"))
		for _, l := range f.Loops {
			subject := map[bool]string{true: "The recursion", false: "This loop"}[l.IsRecursion]
			add(l.Place, l.Verdict, subject+map[scan.Verdict]string{scan.Holds: " ends.", scan.Conditional: " ends if " + conjunction(l.Conditions) + ".",
				scan.Fails: " can go on for ever.", scan.Unknown: " is not settled: " + l.Reason + "."}[l.Verdict])
		}
	}
	return files
}

// listing keeps the notes of a file that has become shorter, or is not there, at its end.
func listing(text string, notes map[int][]note) (lines []sourceLine) {
	for n, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
		lines = append(lines, sourceLine{n + 1, line, notes[n+1]})
	}
	count := len(lines)
	for n := range notes {
		if n > count {
			lines = append(lines, sourceLine{n, "", notes[n]})
		}
	}
	slices.SortFunc(lines, func(a, b sourceLine) int { return a.Number - b.Number })
	return lines
}
