// This file says what the functions of the C library and of the verification competitions do.

package lower

import (
	"regexp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/llvm"
)

// An effect is a kind of function without a body.
type effect uint8

const (
	arbitrary effect = iota // returns any value, and may change all memory whose address escaped
	computes                // the same, but its result is a function of its input that we lack
	inspects                // only reads, and has such a result
	scans                   // writes where its arguments point, and returns any value
	picks                   // returns any value
	picksBit
	picksNatural
	identity
	magnitude
	allocates
	allocatesZeros
	allocatesOnStack
	copies
	fills
	assumes
	asserts
	fails
	exits
	startsThread
	jumps
)

func isError(name string) bool { return name == "reach_error" || name == "__VERIFIER_error" }

// hasBody reports whether a call of f, which may be nil, runs its instructions. The body of std::endl
// is left out because it ends in a virtual call.
func hasBody(f *llvm.Function) bool {
	return f != nil && len(f.Blocks) > 0 && !isError(f.SourceName) && !strings.HasPrefix(f.Name, "_ZSt4endl")
}

// effectOf classifies a call of a function without a body. A call that does not fit the usual
// signature is a call of some other function.
func effectOf(f *llvm.Function, call *llvm.Instruction) effect {
	e := effectByName(libraryName(f))
	signature := [...]string{identity: "ii", magnitude: "ii", allocates: "pi", allocatesZeros: "pii", allocatesOnStack: "pi",
		copies: "?ppi", fills: "?pii", assumes: "?s", asserts: "?s", jumps: ""}[e]
	types := []*llvm.Type{call.Type}
	for _, argument := range call.Arguments() {
		types = append(types, argument.Type)
	}
	for i, letter := range signature {
		if i >= len(types) || letter == 'i' && types[i].Kind != llvm.Integer ||
			letter == 'p' && types[i].Kind != llvm.Pointer || letter == 's' && !types[i].IsScalar() {
			return computes
		}
	}
	if e == inspects && strings.HasSuffix(f.Name, "printf") && mayStoreCount(call) {
		return computes
	}
	return e
}

// libraryName drops the types from the name of an intrinsic, and the mangling from a plain C++ name.
func libraryName(f *llvm.Function) string {
	if parts := strings.SplitN(f.Name, ".", 3); len(parts) > 1 && parts[0] == "llvm" {
		return "llvm." + parts[1]
	}
	rest := strings.TrimLeft(strings.TrimPrefix(f.Name, "_Z"), "0123456789")
	if strings.HasPrefix(f.Name, "_Z") && len(rest) < len(f.Name)-2 && strings.HasPrefix(rest, f.SourceName) {
		return f.SourceName
	}
	return strings.TrimPrefix(strings.TrimPrefix(f.Name, "__isoc99_"), "__isoc23_")
}

func effectByName(name string) effect {
	switch name {
	case "strlen", "strnlen", "strcmp", "strncmp", "memcmp", "strspn", "strcspn", "atoi", "atol", "atoll",
		"toupper", "tolower", "isalnum", "isalpha", "isdigit", "islower", "isprint", "ispunct", "isspace", "isupper", "isxdigit",
		"printf", "fprintf", "puts", "fputs", "putchar", "putc", "fputc", "fflush", "srand",
		"free", "_ZdlPv", "_ZdaPv", "_ZdlPvm", "_ZdaPvm",
		"llvm.lifetime", "llvm.stacksave", "llvm.stackrestore", "llvm.objectsize", "llvm.dbg", "llvm.experimental":
		return inspects
	case "sprintf", "snprintf", "sscanf", "strchr", "strrchr", "strstr", "strpbrk", "strtok", "memchr", "strcpy", "strncpy", "strcat",
		"strncat", "strdup", "strtol", "strtoul", "strcasecmp", "realloc":
		return computes
	case "scanf", "fscanf":
		return scans
	case "__VERIFIER_nondet_bool", "__VERIFIER_nondet__Bool", "nondet_bool":
		return picksBit
	case "rand", "random":
		return picksNatural
	case "llvm.expect":
		return identity
	case "abs", "labs", "llabs", "llvm.abs":
		return magnitude
	case "malloc", "_Znwm", "_Znam", "_Znwj", "_Znaj":
		return allocates
	case "calloc":
		return allocatesZeros
	case "alloca":
		return allocatesOnStack
	case "memcpy", "memmove", "llvm.memcpy", "llvm.memmove":
		return copies
	case "memset", "llvm.memset":
		return fills
	case "__VERIFIER_assume", "assume", "assume_abort_if_not", "__CPROVER_assume":
		return assumes
	case "assert", "__VERIFIER_assert":
		return asserts
	case "reach_error", "__VERIFIER_error", "__assert_fail", "__assert_rtn", "__assert_func", "__assert", "_assert", "_wassert":
		return fails
	case "exit", "_exit", "_Exit", "quick_exit", "abort", "pthread_exit", "llvm.trap", "llvm.ubsantrap":
		return exits
	case "pthread_create", "thrd_create", "fork", "vfork", "clone", "CreateThread", "_beginthreadex", "__kmpc_fork_call":
		return startsThread
	case "setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "longjmp", "_longjmp", "siglongjmp", "__longjmp_chk", "llvm.eh",
		"setcontext", "swapcontext", "__cxa_throw", "__cxa_rethrow":
		return jumps
	}
	switch hasPrefix := func(prefix string) bool { return strings.HasPrefix(name, prefix) }; {
	case hasPrefix("__VERIFIER_nondet") || hasPrefix("nondet"):
		return picks
	case hasPrefix("llvm.") || hasPrefix("_ZSt") || hasPrefix("_ZNSt") || hasPrefix("_ZNKSt"):
		return computes
	}
	return arbitrary
}

var countConversion = regexp.MustCompile(`%[^a-zA-Z%]*[hljztq]*n`)

// mayStoreCount reports whether the format of a printf is unknown or has %n, which writes to memory.
func mayStoreCount(call *llvm.Instruction) bool {
	for i, argument := range call.Arguments()[:min(2, len(call.Arguments()))] {
		for argument.Kind == llvm.Expression {
			argument = argument.Instruction.Operands[0]
		}
		if g := argument.Global(); g != nil && g.Constant && g.Initializer != nil && g.Initializer.Kind == llvm.Text {
			isFormat := i == 0 || call.Callee().Global() != nil && call.Callee().Global().Name == "fprintf"
			return !isFormat || countConversion.MatchString(g.Initializer.Bytes)
		}
	}
	return true
}

// onlyOpenStreams reports whether a list of global constructors does no more than including
// <iostream> asks for, which no program can observe.
func onlyOpenStreams(list *llvm.Global) bool {
	const construct, destroy = "_ZNSt8ios_base4InitC1Ev", "_ZNSt8ios_base4InitD1Ev"
	var inert func(v llvm.Value, depth int) bool
	inert = func(v llvm.Value, depth int) bool {
		g := v.Global()
		if g == nil || !hasBody(g.Function) {
			return g != nil && (g.Name == construct || g.Name == destroy)
		}
		return depth < 2 && !slices.ContainsFunc(g.Function.Blocks[0].Instructions, func(i *llvm.Instruction) bool {
			if i.Opcode != "call" {
				return i.Opcode != "ret"
			}
			if callee := i.Callee().Global(); callee != nil && callee.Name == "__cxa_atexit" {
				return !inert(i.Operands[0], depth+1)
			}
			return !inert(i.Callee(), depth+1)
		})
	}
	return list.Initializer != nil && !slices.ContainsFunc(list.Initializer.Elements, func(entry llvm.Value) bool {
		return len(entry.Elements) < 2 || !inert(entry.Elements[1], 0)
	})
}
