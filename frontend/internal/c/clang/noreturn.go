// This file keeps the code after a call of __VERIFIER_nondet_* or __VERIFIER_assume that is declared
// noreturn, as it is in many verification tasks. Clang would leave that code out.

package clang

import (
	"bytes"
	"regexp"
	"slices"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

const returning = `__VERIFIER_(nondet_\w+|assume)`

var (
	declaration = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`\b` + returning + `\s*\(`) })
	symbol      = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(_Z\d+)?` + returning) })
	// A comma or a bracket must follow the plain word, which is also a legal name.
	noReturn = sync.OnceValue(func() *regexp.Regexp {
		return regexp.MustCompile(`\b(_Noreturn|__noreturn__)\b|(?:\(\s*\(|\[\[|,)\s*((?:gnu::)?noreturn)\s*(?:\)\s*\)|\]\]|,\s*__)`)
	})
)

// withoutFalseNoReturn blanks the attribute, so that lines and columns stay.
func withoutFalseNoReturn(text []byte) []byte {
	if !bytes.Contains(text, []byte("oreturn")) {
		return text
	}
	text = slices.Clone(text)
	for _, name := range declaration().FindAllIndex(text, -1) {
		start := bytes.LastIndexAny(text[:name[0]], ";{}") + 1
		end := name[1] + bytes.IndexAny(text[name[1]:], ";{}")
		statement := text[start:end]
		if directive := bytes.LastIndexByte(statement, '#'); directive >= 0 { // it may define a macro for other functions
			_, statement, _ = bytes.Cut(statement[directive:], []byte("\n"))
		}
		for _, found := range noReturn().FindAllSubmatchIndex(statement, -1) {
			word := statement[max(found[2], found[4]):max(found[3], found[5])]
			copy(word, bytes.Repeat([]byte(" "), len(word)))
		}
	}
	return text
}

func hasFalseNoReturn(module *llvm.Module) bool {
	return slices.ContainsFunc(module.Globals, func(g *llvm.Global) bool {
		return g.Function != nil && g.Function.Attributes.Has("noreturn") && symbol().MatchString(g.Name)
	})
}
