package proof

// This file is the certificate format, which docs/certificates.md describes. Released versions must
// stay readable for good.

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

const (
	formatName    = "t2verify certificate"
	formatVersion = 1
)

type headerJSON struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type certificateJSON struct {
	headerJSON
	Program   string         `json:"program"`
	Reading   Reading        `json:"reading,omitzero"`
	Property  propertyJSON   `json:"property"`
	Verdict   string         `json:"verdict"`
	Answer    answerJSON     `json:"answer"`
	Recursion *recursionJSON `json:"recursion,omitempty"`
	Invariant []factJSON     `json:"invariant,omitempty"`
	Steps     claimJSON      `json:"steps,omitzero"`
	Runs      *claimJSON     `json:"runs,omitempty"`
	Claims    []claimJSON    `json:"claims,omitempty"`
}

// MarshalJSON writes c in the current version of the format.
func (c *Certificate) MarshalJSON() ([]byte, error) {
	if c.isEmpty() {
		return nil, errors.New("the certificate is empty")
	}
	file := certificateJSON{
		headerJSON: headerJSON{formatName, formatVersion},
		Program:    fingerprint(c.program),
		Reading:    c.reading,
		Property:   writeProperty(c.body.Property),
		Verdict:    "fails",
		Answer:     writeAnswer(c.body.Answer),
		Recursion:  writeRecursion(c.body.Recursion),
		Invariant:  writeInvariant(c.body.Invariant),
		Steps:      writeClaim(c.body.Steps),
		Claims:     each(c.body.Claims, writeClaim),
	}
	if c.body.Runs != nil {
		file.Runs = new(writeClaim(*c.body.Runs))
	}
	if c.body.Holds {
		file.Verdict = "holds"
	}
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err := encoder.Encode(file)
	return text.Bytes(), err
}

// Parse reads a certificate for p. One that was made for another program gives a [*RejectedError].
func Parse(data []byte, p *logic.Program) (*Certificate, error) {
	if p.IsEmpty() {
		return nil, errors.New("there is no program")
	}
	if err := checkHeader(data); err != nil {
		return nil, err
	}
	var file certificateJSON
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&file); err != nil {
		return nil, fmt.Errorf("malformed certificate: %w", err)
	}
	if file.Program != fingerprint(p) {
		return nil, reject("it was made for a different program")
	}
	r := reader{program: p}
	r.require(file.Verdict == "holds" || file.Verdict == "fails", "the verdict is neither holds nor fails")
	body := &argument.Certificate{Property: r.property(file.Property), Holds: file.Verdict == "holds", Answer: r.answer(file.Answer)}
	body.Recursion, body.Invariant = r.recursion(file.Recursion), r.invariant(file.Invariant)
	body.Steps, body.Claims = r.claim(file.Steps), each(file.Claims, r.claim)
	if file.Runs != nil {
		body.Runs = new(r.claim(*file.Runs))
	}
	if r.err != nil {
		return nil, fmt.Errorf("malformed certificate: %w", r.err)
	}
	return New(p, body).WithReading(file.Reading), nil
}

func checkHeader(data []byte) error {
	var header headerJSON
	if err := json.Unmarshal(data, &header); err != nil {
		return fmt.Errorf("not a certificate: %w", err)
	}
	if header.Format != formatName {
		return fmt.Errorf("not a certificate: its format is not %q", formatName)
	}
	if header.Version != formatVersion {
		return fmt.Errorf("the certificate has format version %d, and this t2verify reads up to %d", header.Version, formatVersion)
	}
	return nil
}

// fingerprint identifies a program by its meaning and names, not by its path or layout.
func fingerprint(p *logic.Program) string {
	hash := sha256.New()
	fmt.Fprintf(hash, "variables %q\nstart %d\n", p.Variables(), p.Start())
	for _, l := range p.Locations() {
		fmt.Fprintf(hash, "location %q\n", l.Name)
	}
	for _, t := range p.Transitions() {
		fmt.Fprintf(hash, "transition %d %d %t %s\n", t.From, t.To, t.Uncertain, smtlib.Formula(t.Guard))
		for _, l := range t.Locals {
			fmt.Fprintf(hash, "local %d %s %s\n", l.Role, smtlib.Term(l.Value), smtlib.Formula(l.Given))
		}
		for _, u := range t.Updates {
			fmt.Fprintf(hash, "update %d %s\n", u.Var, smtlib.Term(u.Value))
		}
	}
	fingerprintProcedures(hash, p)
	return fmt.Sprintf("sha256:%x", hash.Sum(nil))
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
