// This file reads property files, whose lines have the form CHECK( init(main()), LTL(…) ).

package svcomp

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// A Specification is a property that a file states.
type Specification struct {
	Property frontend.PropertySpec
	// Fault is what a safety property forbids.
	Fault frontend.Fault
	// Memory lists the parts of memory safety that are asked for.
	Memory []Violation
	// Entry is empty if the file does not say where runs begin.
	Entry string
	// Text is what the file says, and Position where.
	Text     string
	Position logic.Position

	parts int // how many properties were added to the first
}

// A Violation is the competition's name for a property, as in false(unreach-call).
type Violation string

// The violations.
const (
	Termination Violation = "termination"
	UnreachCall Violation = "unreach-call"
	NoOverflow  Violation = "no-overflow"
	ValidFree   Violation = "valid-free"
	ValidDeref  Violation = "valid-deref"
	MemTrack    Violation = "valid-memtrack"
	ValidLTL    Violation = "valid-ltl"
)

// ReadSpecification reads a property file, or the comment of a C file.
func ReadSpecification(path string) (*Specification, error) {
	if frontend.Recognises(path) {
		text, err := readText(path, maxSourceBytes)
		if err != nil {
			return nil, err
		}
		return parseComments(path, text)
	}
	text, err := readText(path, maxBytes)
	if err != nil {
		return nil, err
	}
	if StatesProperty(text) {
		return parseComments(path, text)
	}
	return parseChecks(path, text)
}

// Locate moves the fault in a formula, which is positioned at a flag, to the file.
func (s *Specification) Locate(err error) error {
	if faulty, is := errors.AsType[*frontend.Error](err); is && s != nil && strings.HasPrefix(faulty.Position.File, "--") && faulty.Position.File != "--fairness" {
		return &frontend.Error{Position: s.Position, Message: "in this property, " + faulty.Message, Line: faulty.Line}
	}
	return err
}

func parseChecks(path, text string) (*Specification, error) {
	opening := regexp.MustCompile(`^(?i:CHECK)\s*\(\s*(?i:init)\s*\(\s*(\w+)\s*\(\s*\)\s*\)\s*,\s*(?i:LTL)\s*\(`)
	var whole *Specification
	for rest, line, counted := strings.TrimSpace(text), 1, 0; rest != ""; {
		offset := len(strings.TrimRight(text, " \t\n\v\f")) - len(rest)
		line, counted = line+strings.Count(text[counted:offset], "\n"), offset
		at, match := logic.Position{File: path, Line: line}, opening.FindStringSubmatch(rest)
		if match == nil {
			return nil, fault(at, "expected CHECK( init(main()), LTL(...) ); goals of coverage cannot be checked")
		}
		formula, after := bracketed(rest[len(match[0]):])
		after, isClosed := strings.CutPrefix(strings.TrimSpace(after), ")")
		if !isClosed {
			return nil, fault(at, "the brackets of this CHECK are not closed")
		}
		s, err := parseFormula(at, formula)
		if err != nil {
			return nil, err
		}
		s.Entry, rest = match[1], strings.TrimSpace(after)
		if whole, err = whole.and(s); err != nil {
			return nil, err
		}
	}
	switch {
	case whole == nil:
		return nil, fault(logic.Position{File: path}, "the file states no property")
	case slices.Equal(whole.Memory, []Violation{MemTrack}):
		return nil, fault(whole.Position, "leaks cannot be checked")
	}
	whole.Text = strings.TrimSpace(text)
	return whole, nil
}

// bracketed splits the text at the bracket that closes one before it.
func bracketed(text string) (inside, after string) {
	depth, quoted := 1, false
	for i, c := range text {
		switch {
		case c == '"', c == '“', c == '”':
			quoted = !quoted
		case quoted:
		case c == '(':
			depth++
		case c == ')':
			if depth--; depth == 0 {
				return text[:i], text[i+1:]
			}
		}
	}
	return text, ""
}

func parseFormula(at logic.Position, formula string) (*Specification, error) {
	s := &Specification{Position: at, Property: frontend.PropertySpec{Kind: logic.Safety, Text: "error"}}
	switch plain := strings.ToLower(strings.Join(strings.Fields(formula), "")); plain {
	case "fend":
		s.Property = frontend.PropertySpec{}
	case "g!call(reach_error())", "g!call(__verifier_error())":
		s.Fault = frontend.ErrorCall
	case "g!overflow":
		s.Fault = frontend.SignedOverflow
	case "gvalid-free", "gvalid-deref", "gvalid-memtrack":
		s.Fault, s.Memory = frontend.InvalidAccess, []Violation{Violation(plain[1:])}
	default:
		parts := strings.Split(strings.NewReplacer("“", `"`, "”", `"`).Replace(formula), `"`)
		if len(parts) == 1 && !strings.Contains(formula, "AP(") {
			return nil, fault(at, "the property %.60q cannot be checked; those that can are F end, G ! call(reach_error()), G ! overflow, "+
				"G valid-free, G valid-deref, and formulas with C conditions in double quotes", strings.TrimSpace(formula))
		}
		for i := 1; i < len(parts); i += 2 {
			parts[i] = " AP(" + parts[i] + ") "
		}
		s.Property = frontend.PropertySpec{Kind: logic.LTL, Text: strings.TrimSpace(strings.Join(parts, ""))}
	}
	return s, nil
}

// maxParts bounds the properties of one file.
const maxParts = 100

// and returns the property that both hold. The first may be nil.
func (s *Specification) and(next *Specification) (*Specification, error) {
	switch {
	case s == nil:
		return next, nil
	case s.Entry != next.Entry || s.Fault != next.Fault || s.Property.Kind != next.Property.Kind:
		return nil, fault(next.Position, "this property is of another kind than that of line %d, or has another entry; check one at a time", s.Position.Line)
	}
	if s.parts++; s.parts == maxParts {
		return nil, fault(next.Position, "the file states more than %d properties, which is the limit", maxParts)
	}
	if s.Property.Kind == logic.LTL {
		s.Property.Text = "(" + s.Property.Text + ") && (" + next.Property.Text + ")"
	}
	s.Memory = slices.Compact(slices.Sorted(slices.Values(append(s.Memory, next.Memory...))))
	return s, nil
}
