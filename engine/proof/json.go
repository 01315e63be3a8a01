package proof

// This file is the certificate format, which docs/certificate-format.md describes. Released versions must
// stay readable for good.

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

const (
	formatName    = "t2verify certificate"
	formatVersion = 2
)

type headerJSON struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type certificateJSON struct {
	headerJSON
	Sources    []string       `json:"sources,omitempty"`
	Reading    Reading        `json:"reading,omitzero"`
	Property   propertyJSON   `json:"property"`
	Verdict    string         `json:"verdict"`
	Answer     answerJSON     `json:"answer"`
	Recursion  *recursionJSON `json:"recursion,omitempty"`
	Invariants [][]factJSON   `json:"invariants,omitempty"`
	Steps      claimJSON      `json:"steps,omitzero"`
	Runs       *claimJSON     `json:"runs,omitempty"`
	Claims     []claimJSON    `json:"claims,omitempty"`
	// Program comes last, being long. In version 1 it is a hash.
	Program json.RawMessage `json:"program,omitempty"`
}

// MarshalJSON writes c in the current version of the format. A version 1 certificate that is about the
// predecessor of the program given to [Parse] stays in version 1.
func (c *Certificate) MarshalJSON() ([]byte, error) {
	if c.isEmpty() {
		return nil, errors.New("the certificate is empty")
	}
	file := certificateJSON{
		headerJSON: headerJSON{formatName, formatVersion},
		Sources:    slices.Sorted(slices.Values(c.program.Origin().Sources)),
		Reading:    c.reading,
		Property:   writeProperty(c.body.Property),
		Verdict:    "fails",
		Answer:     writeAnswer(c.body.Answer),
		Recursion:  writeRecursion(c.body.Recursion),
		Invariants: each(c.body.Invariants, writeInvariant),
		Steps:      writeClaim(c.body.Steps),
		Claims:     each(c.body.Claims, writeClaim),
	}
	if c.body.Runs != nil {
		file.Runs = new(writeClaim(*c.body.Runs))
	}
	if c.body.Holds {
		file.Verdict = "holds"
	}
	var program []byte
	var err error
	if c.isVersion1 {
		file.Version, file.Sources, program = 1, nil, fmt.Appendf(nil, "%q", fingerprint(c.program))
	} else if program, err = writeProgram(c.program); err != nil {
		return nil, err
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	if err := encoder.Encode(file); err != nil {
		return nil, err
	}
	// The encoder would give every number of the program a line.
	return slices.Concat(bytes.TrimSuffix(text.Bytes(), []byte("\n}\n")), []byte(",\n \"program\": "), program, []byte("\n}\n")), nil
}

// An OutdatedError says that a certificate was made from the same source files as a program, but for
// another translation of them. It wraps a [*RejectedError], since the certificate proves nothing
// about the program. Its claim may well be true, and can be proved afresh.
type OutdatedError struct {
	// Carried is the certificate, about the program that it carries. Anybody can have written that.
	Carried *Certificate
}

func (e *OutdatedError) Error() string { return e.Unwrap().Error() }

// Unwrap returns the rejection.
func (e *OutdatedError) Unwrap() error {
	return reject("it was made for a different program: another translation of the same source")
}

func differentProgram() *RejectedError { return &RejectedError{"it was made for a different program"} }

func malformed(err error) error { return fmt.Errorf("malformed certificate: %w", err) }

// Parse reads a certificate for p. One that was made for another program gives a [*RejectedError],
// within an [*OutdatedError] if the source is the same.
//
// A version 1 certificate for C is about the predecessor in p's [logic.Origin], which Parse has
// compiled for the purpose. That translation has faults, so the claim is worth trying on p too. Parse also has
// the origin's simpler translation made, if the property allows it and the certificate is not about p itself.
func Parse(data []byte, p *logic.Program) (*Certificate, error) {
	if p.IsEmpty() {
		return nil, errors.New("there is no program")
	}
	if _, err := ParseVersion(data); err != nil {
		return nil, err
	}
	var file certificateJSON
	switch err := decodeStrictly(data, &file); {
	case err != nil:
		return nil, malformed(err)
	case file.Version == 1:
		return file.version1(p)
	}
	own, err := writeProgram(p)
	if err != nil {
		return nil, err
	}
	if bytes.Equal(own, file.Program) {
		return file.about(p)
	}
	carried, err := readProgram(file.Program)
	if err != nil {
		return nil, malformed(fmt.Errorf("in its program: %w", err))
	}
	if isWrittenAs(p, carried) {
		return file.about(p)
	}
	if len(file.Sources) == 0 || !slices.Equal(file.Sources, slices.Sorted(slices.Values(p.Origin().Sources))) {
		return nil, differentProgram()
	}
	c, err := file.about(carried.WithOrigin(logic.Origin{Sources: file.Sources}))
	if err != nil {
		return nil, err
	}
	if translate, claim := p.Origin().WithoutFormulas, c.Property(); translate != nil && claim.Formula == nil && len(claim.Fairness) == 0 {
		if simpler, err := translate(context.Background()); err == nil && isWrittenAs(simpler, carried) {
			return c.restatedFor(p)
		}
	}
	return nil, &OutdatedError{c}
}

func isWrittenAs(p, q *logic.Program) bool {
	first, err := writeProgram(p)
	second, otherErr := writeProgram(q)
	return err == nil && otherErr == nil && bytes.Equal(first, second)
}

// restatedFor lets c, which is about another translation of the source of p, give its property as one of p.
func (c *Certificate) restatedFor(p *logic.Program) (*Certificate, error) {
	property, err := c.PropertyOf(p)
	if err != nil {
		return nil, err
	}
	c.restated = &property
	return c, nil
}

func decodeStrictly[T any](data []byte, value *T) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	return decoder.Decode(value)
}

// about reads the claim and the arguments as ones about p.
func (file *certificateJSON) about(p *logic.Program) (*Certificate, error) {
	r := reader{program: p}
	r.require(file.Verdict == "holds" || file.Verdict == "fails", "the verdict is neither holds nor fails")
	body := &argument.Certificate{Property: r.property(file.Property), Holds: file.Verdict == "holds", Answer: r.answer(file.Answer)}
	body.Recursion, body.Invariants = r.recursion(file.Recursion), each(file.Invariants, r.invariant)
	body.Steps, body.Claims = r.claim(file.Steps), each(file.Claims, r.claim)
	if file.Runs != nil {
		body.Runs = new(r.claim(*file.Runs))
	}
	if r.err != nil {
		return nil, malformed(r.err)
	}
	return New(p, body).WithReading(file.Reading), nil
}

// ParseVersion returns the version of the format that a certificate is written in.
func ParseVersion(data []byte) (int, error) {
	var header headerJSON
	if err := json.Unmarshal(data, &header); err != nil {
		return 0, fmt.Errorf("not a certificate: %w", err)
	}
	if header.Format != formatName {
		return 0, fmt.Errorf("not a certificate: its format is not %q", formatName)
	}
	if header.Version < 1 || header.Version > formatVersion {
		return 0, fmt.Errorf("the certificate has format version %d, and this t2verify reads up to %d", header.Version, formatVersion)
	}
	return header.Version, nil
}

// A reader turns the format's values into ours, and keeps the first fault that it meets.
type reader struct {
	program *logic.Program
	err     error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) require(condition bool, complaint string) {
	if !condition {
		r.fail(errors.New(complaint))
	}
}

func (r *reader) term(text string) logic.Term {
	t, err := smtlib.ParseTerm(text)
	r.fail(err)
	return t
}

func (r *reader) formula(text string) logic.Formula {
	f, err := smtlib.ParseFormula(text)
	r.fail(err)
	return f
}

func each[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}
