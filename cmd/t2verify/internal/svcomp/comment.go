// This file reads Ultimate's comments, which have the form //@ ltl invariant name: formula;

package svcomp

import (
	"iter"
	"regexp"
	"strings"

	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// StatesProperty reports whether C text has such a comment.
func StatesProperty(text string) bool {
	for range annotations(text) {
		return true
	}
	return false
}

// annotations yields the offset of each, and what follows the word invariant.
func annotations(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		if !strings.Contains(text, "@") {
			return
		}
		keywords := regexp.MustCompile(`^\s*@\s*(?i:ltl\s+invariant)\b`)
		for offset, comment := range comments(text) {
			if opening := keywords.FindString(comment); opening != "" && !yield(offset, comment[len(opening):]) {
				return
			}
		}
	}
}

// comments yields the offset and the inside of each comment of C text.
func comments(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i := 0; i < len(text); i++ {
			closing := "\n"
			switch c := text[i]; {
			case c == '"' || c == '\'':
				for i++; i < len(text) && text[i] != c && text[i] != '\n'; i++ {
					if text[i] == '\\' {
						i++
					}
				}
			case strings.HasPrefix(text[i:], "/*"):
				closing = "*/"
				fallthrough
			case strings.HasPrefix(text[i:], "//"):
				inside, _, _ := strings.Cut(text[i+2:], closing)
				if !yield(i, inside) {
					return
				}
				i += 1 + len(inside) + len(closing)
			}
		}
	}
}

func parseComments(path, text string) (whole *Specification, err error) {
	named := regexp.MustCompile(`^\s*\w*\s*:([^;]*);?[\s@]*(//.*)?$`)
	for offset, annotation := range annotations(text) {
		at, match := lineAt(path, text, offset), named.FindStringSubmatch(annotation)
		if match == nil {
			return nil, fault(at, `expected "ltl invariant name: formula;"`)
		}
		// In a comment of several lines, each may begin with an @.
		formula := strings.Join(strings.Fields(strings.ReplaceAll(match[1], "@", " ")), " ")
		if whole, err = whole.and(&Specification{Position: at, Property: frontend.PropertySpec{Kind: logic.LTL, Text: formula}}); err != nil {
			return nil, err
		}
	}
	if whole == nil {
		return nil, fault(logic.Position{File: path}, `the file has no comment "//@ ltl invariant name: formula;"`)
	}
	whole.Text = whole.Property.Text
	return whole, nil
}
