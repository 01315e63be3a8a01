// This file says what the functions of the C library and of the verification competitions do.

package lower

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// An effect is a kind of function without a body.
type effect uint8

const (
	arbitrary effect = iota // returns any value, and may change all memory whose address escaped
	foreign                 // the same, but it has a name of the library with another type, so its result is abstracted
	computes                // the same if it gets a pointer; its result is a function of its input that we lack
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
	frees
	copies
	fills
	assumes
	presumes
	asserts
	fails
	exits
	startsThread
	jumps
)

func isError(f *llvm.Function) bool {
	return f != nil && (libraryName(f) == "reach_error" || libraryName(f) == "__VERIFIER_error")
}

// hasBody reports whether a call of f, which may be nil, runs its instructions. The body of std::endl
// is left out because it ends in a virtual call.
func hasBody(f *llvm.Function) bool {
	return f != nil && len(f.Blocks) > 0 && !isError(f) && !strings.HasPrefix(f.Name, "_ZSt4endl")
}

// effectOf classifies a call of a function without a body. A call that does not fit the usual
// signature is a call of some other function.
func effectOf(f *llvm.Function, call *llvm.Instruction) effect {
	if isError(f) {
		return fails
	}
	e := effectByName(libraryName(f))
	if (e == picks || e == picksBit) && slices.ContainsFunc(call.Arguments(), isPointer) {
		return arbitrary // it may deliver its value through memory
	}
	if !fitsSignature(f, call, e) {
		return foreign
	}
	if e == inspects && strings.HasSuffix(f.Name, "printf") && mayStoreCount(call) {
		return computes
	}
	return e
}

func isPointer(v llvm.Value) bool { return v.Type.Kind == llvm.Pointer }

// libraryName drops the types from the name of an intrinsic, and the mangling from a plain C++ name.
func libraryName(f *llvm.Function) string {
	if parts := strings.SplitN(f.Name, ".", 3); len(parts) > 1 && parts[0] == "llvm" {
		return "llvm." + parts[1]
	}
	// Debug information does not help, since it leaves out the declarations of reserved names.
	if mangled, found := strings.CutPrefix(f.Name, "_Z"); found {
		mangled = strings.TrimPrefix(strings.TrimPrefix(mangled, "N12_GLOBAL__N_1"), "L") // an unnamed namespace, static
		rest := strings.TrimLeft(mangled, "0123456789")
		if n, err := strconv.Atoi(mangled[:len(mangled)-len(rest)]); err == nil && n <= len(rest) {
			return rest[:n]
		}
	}
	return strings.TrimPrefix(strings.TrimPrefix(f.Name, "__isoc99_"), "__isoc23_")
}

func effectByName(name string) effect {
	switch name {
	case "strlen", "strnlen", "strcmp", "strncmp", "memcmp", "strspn", "strcspn", "atoi", "atol", "atoll",
		"toupper", "tolower", "isalnum", "isalpha", "isdigit", "islower", "isprint", "ispunct", "isspace", "isupper", "isxdigit",
		"isblank", "iscntrl", "isgraph", "isascii", "strcasecmp", "strncasecmp", "strcoll", "bcmp", "wcslen", "wcscmp", "wcsncmp",
		"ffs", "ffsl", "ffsll", "htonl", "htons", "ntohl", "ntohs", "imaxabs", "lround", "llround", "lrint", "llrint", "ilogb",
		"printf", "fprintf", "puts", "fputs", "putchar", "putc", "fputc", "fflush", "srand",
		"llvm.lifetime", "llvm.stacksave", "llvm.stackrestore", "llvm.objectsize", "llvm.dbg", "llvm.experimental":
		return inspects
	case "sprintf", "snprintf", "sscanf", "strchr", "strrchr", "strstr", "strpbrk", "strtok", "memchr", "strcpy", "strncpy", "strcat",
		"strncat", "strdup", "strtol", "strtoul", "strtoll", "strtoull", "strtoimax", "strtoumax", "strndup", "stpcpy", "strtok_r",
		"strsep", "memrchr", "mempcpy", "vsprintf", "vsnprintf", "vsscanf", "div", "ldiv", "lldiv", "realloc", "reallocarray",
		"aligned_alloc", "__dynamic_cast":
		return computes
	case "scanf", "fscanf", "__VERIFIER_nondet_memory":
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
	case "free", "_ZdlPv", "_ZdaPv", "_ZdlPvm", "_ZdaPvm", "_ZdlPvj", "_ZdaPvj":
		return frees
	case "llvm.assume":
		return presumes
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
	case "__assert_fail", "__assert_rtn", "__assert_func", "__assert", "_assert", "_wassert":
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
	case hasPrefix("llvm.") || hasPrefix("__cxa_") || isStandard(name) || locatesErrno(name):
		return computes
	}
	return arbitrary
}

// reallocates reports whether the call may free the block that its first argument points to.
func reallocates(f *llvm.Function, call *llvm.Instruction) bool {
	return (f.Name == "realloc" || f.Name == "reallocarray") && len(call.Arguments()) > 0 && isPointer(call.Arguments()[0])
}

// mayNotReturn reports whether f is a function of the library that often ends or replaces the process.
func mayNotReturn(f *llvm.Function) bool {
	return slices.Contains([]string{"raise", "kill", "killpg", "pthread_kill", "sigqueue", "pause", "syscall",
		"execl", "execle", "execlp", "execv", "execve", "execvp", "execvpe", "fexecve", "err", "errx", "verr", "verrx"}, f.Name)
}

// isStandard reports whether a linker's name belongs to the standard library of C++.
func isStandard(name string) bool {
	return strings.HasPrefix(name, "_ZSt") || strings.HasPrefix(name, "_ZNSt") || strings.HasPrefix(name, "_ZNKSt")
}

// mayThrow reports whether f is a part of the C++ library that may raise an exception. Streams do
// so only on request.
func mayThrow(f *llvm.Function) bool {
	isOutput := strings.HasPrefix(f.Name, "_ZStls") || strings.HasPrefix(f.Name, "_ZSt4endl") || strings.HasPrefix(f.Name, "_ZSt16__ostream")
	return isStandard(f.Name) && !isOutput || strings.HasPrefix(f.Name, "__cxa_bad_") || strings.HasPrefix(f.Name, "__cxa_throw")
}

// catches reports whether f has a handler. Those of the library only tidy up and throw again.
func catches(f *llvm.Function) bool {
	return !isStandard(f.Name) && slices.ContainsFunc(f.Blocks, func(b *llvm.Block) bool {
		return slices.ContainsFunc(b.Instructions, func(i *llvm.Instruction) bool {
			return i.Opcode == "call" && i.Callee().Global() != nil && i.Callee().Global().Name == "__cxa_begin_catch"
		})
	})
}

// returnsUnsigned reports whether the type or the name of f says that its result is unsigned.
func returnsUnsigned(f *llvm.Function) bool {
	if signednessOf(f.ResultSign) == asUnsigned {
		return true
	}
	kind, found := strings.CutPrefix(libraryName(f), "__VERIFIER_nondet_")
	return found && (strings.HasPrefix(kind, "u") || kind == "size_t" || kind == "sector_t" || kind == "pthread_t")
}

// runsOutsideMain reports whether g lists functions that the loader calls.
func runsOutsideMain(g *llvm.Global) bool {
	if g.Name == "llvm.global_ctors" || g.Name == "llvm.global_dtors" {
		return !onlyOpenStreams(g)
	}
	return slices.ContainsFunc([]string{"init_array", "fini_array", ".ctors", ".dtors", "__mod_init_func", "__mod_term_func", ".CRT$X"},
		func(part string) bool { return strings.Contains(g.Section, part) })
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
