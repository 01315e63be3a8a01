package proof

// This file finds the program of a version 1 certificate, which names it only by a hash.

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

func (file *certificateJSON) version1(p *logic.Program) (*Certificate, error) {
	var hash string
	isLater := file.Sources != nil || file.Invariants != nil || file.Runs != nil || file.Answer.Run != nil || file.Answer.Exhaustion != nil
	if json.Unmarshal(file.Program, &hash) != nil || isLater {
		return nil, malformed(errors.New("version 1 has a hash for its program, and none of the fields that came later"))
	}
	if file.Recursion != nil && file.Property.Formula != nil {
		// The frozen translation does not say which variables a formula must see as a call has left them.
		return nil, malformed(errors.New("version 1 has no recursion for a temporal formula"))
	}
	if hash == fingerprint(p) {
		return file.about(p)
	}
	translate := p.Origin().Predecessor
	if translate == nil {
		return nil, differentProgram()
	}
	old, err := translate(context.Background())
	switch {
	case err != nil:
		return nil, reject("%s, since the translation of version 1 gives none: %v", differentProgram().Obligation, err)
	case hash != fingerprint(old):
		return nil, differentProgram()
	}
	c, err := file.about(old)
	if err != nil {
		return nil, err
	}
	if c, err = c.restatedFor(p); err != nil {
		return nil, fmt.Errorf("%w; load the program with the translation frontend.Version1", err)
	}
	c.isVersion1 = true
	return c, nil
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
	for _, f := range p.Procedures() {
		fmt.Fprintf(hash, "procedure %q %d %d %d %d %t\n", f.Name, f.Entry, f.Exit, f.Inputs, f.Outputs, f.MayStop)
		for _, call := range f.Calls {
			fmt.Fprintf(hash, "call %d %d\n", call.From, call.To)
		}
	}
	return fmt.Sprintf("sha256:%x", hash.Sum(nil))
}
