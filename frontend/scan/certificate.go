// This file writes and checks the certificate of a function. It says how each program was made from the project,
// and has a certificate of package proof for each. The checker makes the programs again.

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
	trials  []*trial
	witness *witness
}

const (
	formatName    = "t2verify scan certificate"
	formatVersion = 1
)

type certificateJSON struct {
	Format     string      `json:"format"`
	Version    int         `json:"version"`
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
}

// Certificate returns the text for [Project.Validate], or nil if the verdict is Unknown.
func (r *Result) Certificate() ([]byte, error) {
	if r != nil && len(r.recalled) > 0 {
		return slices.Clone(r.recalled), nil
	}
	if r == nil || r.evidence == nil {
		return nil, nil
	}
	file := certificateJSON{Format: formatName, Version: formatVersion, File: r.Position.File, Function: r.Name, Line: r.Position.Line,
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
	for n := 0; n < len(r.evidence.trials) && file.Hang == nil; n++ {
		a := r.evidence.trials[n].proof
		file.Proofs = append(file.Proofs, proofJSON{View: a.view})
		for _, c := range a.certificates {
			file.Proofs[n].Certificates = append(file.Proofs[n].Certificates, write(c))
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
	if property := c.Property(); property.Kind != logic.Termination || len(property.Fairness) > 0 || c.Holds() != (q.wanted == engine.Holds) {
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
	r = &Result{Function: Function{file.Function, logic.Position{File: file.File, Line: file.Line}}}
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
		a := &argument{view: proofs[n].View}
		err := t.problem
		if err == nil {
			a.sketches, err = t.sketches(ctx, a.view)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err != nil {
			return reject("%v", err)
		}
		if len(a.sketches) != len(proofs[n].Certificates) {
			return reject("it does not cover the callers that the function has")
		}
		for k, s := range a.sketches {
			program, err := s.Program(ctx)
			if err != nil {
				return err
			}
			c, err := accept(ctx, p.options.Pool, proofs[n].Certificates[k], question{program: program, wanted: engine.Holds})
			if err != nil {
				return err
			}
			a.certificates = append(a.certificates, c)
		}
		t.proof, t.IsEndless = a, false
	}
	return nil
}
