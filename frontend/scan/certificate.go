// This file writes and checks the certificate of a function. It says how each program was made from the project,
// and has a certificate of package proof for each. The checker makes the programs again. Another release or compiler may
// make other programs of the same files, and the claim is then proved afresh.

package scan

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

type certificate struct {
	origin  origin
	trials  []*trial
	witness *witness
}

const (
	formatName    = "t2verify scan certificate"
	formatVersion = 1
)

// An origin has digests of the project's files, and of this program with what the compiler has made of them.
type origin struct {
	Sources string `json:"sources"`
	Reading string `json:"reading"`
}

func (p *Project) origin() origin { return origin{p.sources, digest(build(), p.digest)} }

type certificateJSON struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	origin
	File       string      `json:"file"`
	Function   string      `json:"function"`
	Line       int         `json:"line"`
	Verdict    Verdict     `json:"verdict"`
	Conditions []Condition `json:"conditions,omitempty"`
	// Proofs has one for each loop, and then one for the recursion.
	Proofs []proofJSON `json:"proofs,omitempty"`
	Hang   *hangJSON   `json:"hang,omitempty"`
}

type proofJSON struct {
	View         sketch.View       `json:"view"`
	Certificates []json.RawMessage `json:"certificates"` // one for each root
	// Summaries has the proofs of all that the sketches rely on, and of all that those do.
	Summaries map[string]proofJSON `json:"summaries,omitempty"`
}

// Certificate returns the text for [Project.Validate], or nil if the verdict is Unknown.
func (r *Result) Certificate() ([]byte, error) {
	if r != nil && len(r.recalled) > 0 {
		return slices.Clone(r.recalled), nil
	}
	if r == nil || r.evidence == nil {
		return nil, nil
	}
	file := certificateJSON{Format: formatName, Version: formatVersion, origin: r.evidence.origin, File: r.Position.File, Function: r.Name, Line: r.Position.Line,
		Verdict: r.Verdict, Conditions: r.Conditions}
	var faults []error
	write := func(c *proof.Certificate) json.RawMessage {
		data, err := c.MarshalJSON()
		faults = append(faults, err)
		return data
	}
	if w := r.evidence.witness; w != nil {
		file.Hang = w.certificate
	}
	written := func(a *argument) proofJSON {
		proof := proofJSON{View: a.view, Summaries: map[string]proofJSON{}}
		for _, c := range a.certificates {
			proof.Certificates = append(proof.Certificates, write(c))
		}
		return proof
	}
	for n := 0; n < len(r.evidence.trials) && file.Hang == nil; n++ {
		a := r.evidence.trials[n].proof
		file.Proofs = append(file.Proofs, written(a))
		for _, l := range a.lemmas {
			file.Proofs[n].Summaries[l.summary.Name] = written(l.argument)
		}
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := errors.Join(append(faults, encoder.Encode(file))...); err != nil {
		return nil, err
	}
	return text.Bytes(), nil
}

func reject(format string, arguments ...any) error {
	return &proof.RejectedError{Obligation: fmt.Sprintf(format, arguments...)}
}

// accept returns a certificate that gives the wanted answer to the question, once the checker has passed it.
func accept(ctx context.Context, pool *solver.Pool, data []byte, q question) (*proof.Certificate, error) {
	c, err := proof.Parse(data, q.program)
	if err != nil {
		return nil, err
	}
	if property := c.Property(); property.Kind != q.property.Kind || property.Location != q.property.Location || len(property.Fairness) > 0 || c.Holds() != (q.wanted == engine.Holds) {
		return nil, reject("a part of it makes another claim")
	}
	return c, c.Validate(ctx, pool)
}

// Validate checks a certificate against the project, and returns what it proves. The error for one that is
// wrong, or is about code that has changed, is a [*proof.RejectedError].
func (p *Project) Validate(ctx context.Context, data []byte) (r *Result, err error) {
	defer rescue(&err)
	var file certificateJSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&file); {
	case p == nil || ctx == nil:
		return nil, errors.New("there is no project, or no context")
	case err != nil:
		return nil, fmt.Errorf("malformed certificate: %w", err)
	case file.Format != formatName || file.Version != formatVersion:
		return nil, fmt.Errorf("this is not version %d of a %s", formatVersion, formatName)
	}
	r, err = p.validate(ctx, &file)
	if today := p.origin(); err != nil && ctx.Err() == nil && file.Sources == today.Sources && file.Reading != today.Reading {
		return p.proveAfresh(ctx, &file)
	}
	return r, err
}

func (c *certificateJSON) function() Function {
	return Function{c.Function, logic.Position{File: c.File, Line: c.Line}}
}

// proveAfresh accepts a verdict that says at least as much as the certificate's.
func (p *Project) proveAfresh(ctx context.Context, file *certificateJSON) (*Result, error) {
	r := &Result{Function: file.function(), IsAfresh: true}
	if p.copies[r.Function] == nil {
		return nil, reject("the project has no function %s with a loop or a recursion at %s", r.Name, r.Position)
	}
	if err := p.judge(ctx, r); err != nil {
		return nil, err
	}
	switch isNew := func(c Condition) bool { return !slices.Contains(file.Conditions, c) }; {
	case r.Verdict == Fails && file.Verdict == Holds, r.Verdict == Holds && file.Verdict == Fails:
		return nil, reject("today's verdict is that it %s", r.Verdict)
	case r.Verdict == file.Verdict && r.Verdict != Unknown && !slices.ContainsFunc(r.Conditions, isNew), r.Verdict == Holds && file.Verdict == Conditional:
		return r, nil
	}
	return nil, &proof.UndecidedError{Obligation: "its claim is true of today's translation", Cause: fmt.Errorf("the verdict on that is %s", r.Verdict)}
}

func (p *Project) validate(ctx context.Context, file *certificateJSON) (r *Result, err error) {
	r = &Result{Function: file.function()}
	trials := p.trials(r.Function)
	if len(trials) == 0 {
		return nil, reject("the project has no function %s with a loop or a recursion at %s", r.Name, r.Position)
	}
	var w *witness
	if file.Hang != nil {
		w, err = p.validateHang(ctx, trials, file.Hang)
	} else {
		err = p.validateProofs(ctx, trials, file.Proofs)
	}
	if err != nil {
		return nil, err
	}
	if p.sumUp(r, trials, w); r.Verdict != file.Verdict || !slices.Equal(r.Conditions, file.Conditions) {
		return nil, reject("it proves another verdict, or under other conditions, than it says")
	}
	return r, nil
}

func (p *Project) validateProofs(ctx context.Context, trials []*trial, proofs []proofJSON) error {
	if len(proofs) != len(trials) {
		return reject("it has %d proofs, and the function needs %d", len(proofs), len(trials))
	}
	for n, t := range trials {
		if t.proof != nil { // it needs no sketch
			continue
		}
		a, err := t.validate(ctx, proofs[n])
		if err != nil {
			return err
		}
		for queue := a.summaries(); len(queue) > 0; queue = queue[1:] {
			summary := queue[0]
			if a.hasLemma(summary) {
				continue
			}
			proof, isProved := proofs[n].Summaries[summary.Name]
			if !isProved {
				return reject("it has no proof of the summary %s", summary.Name)
			}
			b, err := p.trialOf(summary).validate(ctx, proof)
			if err != nil {
				return err
			}
			a.lemmas, queue = append(a.lemmas, &lemma{summary: summary, argument: b}), append(queue, b.summaries()...)
		}
		t.proof, t.IsEndless = a, false
	}
	return nil
}

func (t *trial) validate(ctx context.Context, proof proofJSON) (*argument, error) {
	a, err := &argument{view: proof.View}, t.problem
	if err == nil {
		a.sketches, err = t.sketches(ctx, a.view)
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if err != nil {
		return nil, reject("%v", err)
	}
	if len(a.sketches) != len(proof.Certificates) {
		return nil, reject("it does not cover the callers that the function has")
	}
	for k, s := range a.sketches {
		program, property, err := s.Program(ctx)
		if err != nil {
			return nil, err
		}
		c, err := accept(ctx, t.options.Pool, proof.Certificates[k], question{program: program, property: property, wanted: engine.Holds})
		if err != nil {
			return nil, err
		}
		a.certificates = append(a.certificates, c)
	}
	return a, nil
}
