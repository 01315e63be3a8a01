// This file names the formats and tells them apart.

package frontend

import (
	"bytes"
	"context"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/ari"
	"github.com/t2verify/t2verify/frontend/internal/text/its"
	"github.com/t2verify/t2verify/frontend/internal/text/t2"
	"github.com/t2verify/t2verify/logic"
)

// A Format is a way to write a program down.
type Format string

// The formats. CHC and DOT are for output only.
const (
	T2      Format = "t2"   // T2's own language
	SMT2    Format = "smt2" // the Termination Competition's SMT-LIB2 encoding
	ARI     Format = "ari"  // the competition's logically constrained rewrite systems
	C       Format = "c"    // C, preprocessed or not
	CPP     Format = "cpp"  // C++
	LLVM    Format = "ll"   // textual LLVM IR
	Bitcode Format = "bc"   // LLVM bitcode
	CHC     Format = "chc"  // constrained Horn clauses in SMT-LIB2
	DOT     Format = "dot"  // Graphviz
)

// Recognises reports whether path has the extension, in any letter case, of a format that [Load] reads.
func Recognises(path string) bool { return byExtension(path) != "" }

func byExtension(path string) Format {
	switch strings.ToLower(filepath.Ext(path)) {
	case ".t2":
		return T2
	case ".smt2":
		return SMT2
	case ".ari":
		return ARI
	case ".c", ".i":
		return C
	case ".cpp", ".cc", ".cxx":
		return CPP
	case ".ll":
		return LLVM
	case ".bc":
		return Bitcode
	}
	return ""
}

// Detect tells the format of a file as [Load] does: by the extension of its name, or else by its content.
func Detect(name string, data []byte) (Format, error) {
	if format := byExtension(name); format != "" {
		return format, nil
	}
	if bytes.HasPrefix(data, []byte("BC\xc0\xde")) || bytes.HasPrefix(data, []byte("\xde\xc0\x17\x0b")) {
		return Bitcode, nil
	}
	text, err := decode(name, data)
	if err != nil {
		return "", err
	}
	if format := byContent(text); format != "" {
		return format, nil
	}
	return "", fileError(name, "cannot tell the format; give the file one of the extensions .t2, .smt2, .ari, .c, .cpp, .ll or .bc")
}

// byContent goes by the first words that are no comment in any format.
func byContent(text string) Format {
	code := skipComments(text)
	const window = 64 << 10
	code = code[:min(len(code), window)]
	for _, sign := range [...]struct {
		format  Format
		pattern string
	}{
		{T2, `^(?i:(START|FROM|CUTPOINT|INIT|PROCESS)\s*:|(SHADOW|AT)\s*\()`},
		{ARI, `^\(\s*(format|theory|meta-info|fun|entrypoint|rule)\s`},
		{SMT2, `^\(\s*(declare-|define-|set-|assert)`},
		{LLVM, `^(source_filename\s*=|target\s+(datalayout|triple)|(define|declare)\s[^\n]*@|[@%]\S+\s*=)`},
		{CPP, `\b(using\s+namespace\s|std::|template\s*<|extern\s+"C")`},
		{C, `\)\s*\{`},
	} {
		if regexp.MustCompile(sign.pattern).MatchString(code) {
			return sign.format
		}
	}
	return ""
}

func skipComments(text string) string {
	for {
		switch text = strings.TrimSpace(text); {
		case strings.HasPrefix(text, "/*"):
			_, text, _ = strings.Cut(text[2:], "*/")
		case strings.HasPrefix(text, "//"), strings.HasPrefix(text, "#"), strings.HasPrefix(text, ";"):
			_, text, _ = strings.Cut(text, "\n")
		default:
			return text
		}
	}
}

// parser returns the reader of a format that needs no compiler, or nil.
func parser(format Format) func(context.Context, *source.File) (*logic.Program, error) {
	switch format {
	case T2:
		return t2.Parse
	case SMT2:
		return its.Parse
	case ARI:
		return ari.Parse
	}
	return nil
}
