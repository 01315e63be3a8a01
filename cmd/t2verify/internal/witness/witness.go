// Package witness writes a verdict on C as a witness for SV-COMP, in version 2.1 of its format.
//
// A witness may say less than the certificate: an invariant may be weaker, and a violation may leave
// inputs open. So whatever C cannot say at a place is left out, and all that is said is true.
package witness

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"time"

	"go.yaml.in/yaml/v4"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/outline"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

type entry struct {
	Type     string   `yaml:"entry_type"`
	Metadata metadata `yaml:"metadata"`
	Content  []item   `yaml:"content"`
}

type metadata struct {
	FormatVersion string   `yaml:"format_version"`
	UUID          string   `yaml:"uuid"`
	CreationTime  string   `yaml:"creation_time"`
	Producer      producer `yaml:"producer"`
	Task          task     `yaml:"task"`
}

type producer struct {
	Name    string `yaml:"name"`
	Version string `yaml:"version"`
}

type task struct {
	InputFiles    []string          `yaml:"input_files"`
	Hashes        map[string]string `yaml:"input_file_hashes"`
	Specification string            `yaml:"specification"`
	DataModel     svcomp.DataModel  `yaml:"data_model"`
	Language      string            `yaml:"language"`
}

// An item has one of its fields.
type item struct {
	Invariant *invariant `yaml:"invariant,omitempty"`
	Segment   []step     `yaml:"segment,omitempty"`
}

type invariant struct {
	Type       string   `yaml:"type"`
	Location   location `yaml:"location"`
	expression `yaml:",inline"`
}

type step struct {
	Waypoint waypoint `yaml:"waypoint"`
}

type waypoint struct {
	Type       string      `yaml:"type"`
	Action     string      `yaml:"action"`
	Location   location    `yaml:"location"`
	Constraint *expression `yaml:"constraint,omitempty"`
}

type expression struct {
	Value  string `yaml:"value"`
	Format string `yaml:"format"`
}

// The formats of expressions. The second adds \result and \at to C.
const plainC, extendedC = "c_expression", "ext_c_expression"

type location struct {
	File     string `yaml:"file_name"`
	Line     int    `yaml:"line"`
	Column   int    `yaml:"column"`
	Function string `yaml:"function"`
}

func at(p outline.Place) location { return location{p.File, p.Line, p.Column, p.Function} }

// A writer has what a witness is made from.
type writer struct {
	*engine.Explanation
	outline outline.Outline // of all the files
	program *logic.Program
	model   svcomp.DataModel
}

// Text returns the witness for an outcome, or says why there is none.
func Text(ctx context.Context, o *problem.Outcome, version string) ([]byte, error) {
	if o.Verdict == engine.Unknown {
		return nil, errors.New("there is no verdict")
	}
	// If time ran out before the explanation, a witness has less to say.
	w := &writer{Explanation: cmp.Or(o.Explanation, &engine.Explanation{}), program: o.Source.Program, model: o.Source.DataModel()}
	t := task{InputFiles: o.Source.Files(), Hashes: map[string]string{}, Specification: o.SpecificationText(), DataModel: w.model, Language: "C"}
	for _, file := range t.InputFiles {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		tree, code, before, err := frontend.SyntaxTree(ctx, file, data, o.Source.Options())
		if err != nil {
			return nil, err
		}
		found, err := problem.Await(ctx, func() (*outline.Outline, error) { return outline.Read(file, code, tree, before) })
		if err != nil {
			return nil, err
		}
		t.Hashes[file] = fmt.Sprintf("%x", sha256.Sum256(data))
		w.outline.Statements, w.outline.Calls = append(w.outline.Statements, found.Statements...), append(w.outline.Calls, found.Calls...)
	}
	e := entry{Type: "violation_sequence", Metadata: metadata{"2.1", uuid(), time.Now().UTC().Format(time.RFC3339), producer{"t2verify", version}, t}}
	var err error
	switch {
	case o.Verdict == engine.Holds:
		e.Type, e.Content = "invariant_set", w.invariants()
	case o.Property.Kind == logic.Termination:
		e.Content, err = w.lasso(o.Choices)
	default:
		e.Content, err = w.path(o.Choices, o.Property.Location)
	}
	if err != nil {
		return nil, err
	}
	return yaml.Dump([]entry{e}, yaml.WithIndent(2), yaml.WithLineWidth(-1))
}

// uuid returns a random one, of version 4.
func uuid() string {
	var b [16]byte
	_, _ = rand.Read(b[:]) // it never fails
	b[6], b[8] = b[6]&0x0f|0x40, b[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}
