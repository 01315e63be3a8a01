// This file tells a function of the library from one of the user's that only has its name.

package lower

import (
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// signatureOf gives a letter for the result and one for each argument: i for an integer, n for
// anything but a pointer, s for a scalar, ? for anything, p for a pointer, and c, v and f for a
// pointer to a constant, to void and to a FILE. A last * allows any further arguments.
func signatureOf(name string, e effect) string {
	switch name {
	case "strlen", "atoi", "atol", "atoll", "wcslen", "puts":
		return "ic"
	case "strnlen":
		return "ici"
	case "strcmp", "strspn", "strcspn", "strcasecmp", "strcoll", "wcscmp":
		return "icc"
	case "strncmp", "memcmp", "strncasecmp", "bcmp", "wcsncmp":
		return "icci"
	case "printf", "scanf":
		return "?c*"
	case "fprintf", "fscanf":
		return "?fc*"
	case "fputs":
		return "icf"
	case "putc", "fputc":
		return "iif"
	case "fflush":
		return "if"
	case "free":
		return "?v"
	case "exit", "_exit", "_Exit", "quick_exit":
		return "?n"
	case "abort":
		return "?"
	}
	signature := map[effect]string{inspects: "?n", picksNatural: "i", identity: "ii", magnitude: "ii", allocates: "pi", allocatesZeros: "pii",
		allocatesOnStack: "pi", frees: "?p*", copies: "?ppi", fills: "?pii", assumes: "?s*", presumes: "?s", asserts: "?s*"}[e]
	switch intrinsic := strings.HasPrefix(name, "llvm."); {
	case signature == "" || intrinsic && e == inspects:
		return "*"
	case intrinsic:
		return signature + "*"
	}
	return signature
}

func fitsSignature(f *llvm.Function, call *llvm.Instruction, e effect) bool {
	signature, open := strings.CutSuffix(signatureOf(libraryName(f), e), "*")
	types := []*llvm.Type{call.Type}
	for _, argument := range call.Arguments() {
		types = append(types, argument.Type)
	}
	if e == exits { // old code calls exit without a declaration, and may leave out the status
		signature = signature[:min(len(signature), len(types))]
	}
	if len(types) < len(signature) || !open && len(types) > len(signature) {
		return false
	}
	for n, letter := range signature {
		kind, declared := types[n].Kind, llvm.UnknownPointee
		if n > 0 && n <= len(f.Pointees) {
			declared = f.Pointees[n-1]
		}
		pointsTo := func(p llvm.Pointee) bool {
			return kind == llvm.Pointer && (declared == p || declared == llvm.UnknownPointee)
		}
		fits := map[rune]bool{'?': true, 'i': kind == llvm.Integer, 'n': kind != llvm.Pointer, 's': types[n].IsScalar(), 'p': kind == llvm.Pointer,
			'c': pointsTo(llvm.ToConstant), 'v': pointsTo(llvm.ToVoid), 'f': pointsTo(llvm.ToStream)}
		if !fits[letter] {
			return false
		}
	}
	return true
}

// sharesLibraryState reports whether the program can see memory that the library writes unasked:
// errno, or a buffer that it has lent to a stream or to the random generator.
func sharesLibraryState(module *llvm.Module) bool {
	return slices.ContainsFunc(module.Globals, func(g *llvm.Global) bool {
		return locatesErrno(g.Name) || slices.Contains([]string{"errno", "setbuf", "setvbuf", "setbuffer", "fmemopen", "open_memstream",
			"initstate", "setstate"}, g.Name)
	})
}

func touchesLibraryState(f *llvm.Function, e effect) bool {
	return slices.Contains([]effect{computes, inspects, scans, picksNatural, allocates, allocatesZeros, frees}, e) &&
		!strings.HasPrefix(f.Name, "llvm.") && !locatesErrno(f.Name)
}

func locatesErrno(name string) bool {
	return slices.Contains([]string{"__errno_location", "__error", "__errno", "___errno", "_errno"}, name)
}
