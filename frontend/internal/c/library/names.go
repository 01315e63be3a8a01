// This file sorts the functions that have no model by name.

package library

import (
	_ "embed"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A group is a heading of names.txt.
type group string

const (
	foreign      group = ""
	inert        group = "inert"
	abstracted   group = "abstracted"
	mathematical group = "mathematical"
	binding      group = "binding"
	waiting      group = "waiting"
	locking      group = "locking"
	mapping      group = "mapping"
	ending       group = "ending"
	concurrent   group = "concurrent"
	unexamined   group = "unexamined"
	throwing     group = "throwing" // the C++ library, but for its streams
)

// refusals complete "a call of f, which ...".
var refusals = map[group]string{
	concurrent:  "concerns threads or processes",
	"blocking":  "may wait for ever",
	"piping":    "lets output wait for ever or end the run",
	"jumping":   "jumps out of a function",
	"deferring": "takes effect at a later time",
	"boundless": "has effects that are not modelled",
	unexamined:  "belongs to the C library and is not modelled",
}

//go:embed names.txt
var namesText string

var groups = sync.OnceValue(func() map[string]group {
	all, current := map[string]group{}, foreign
	for line := range strings.Lines(namesText) {
		line, _, _ = strings.Cut(line, "#")
		for word := range strings.FieldsSeq(line) {
			switch {
			case word[0] == '[':
				current = group(strings.Trim(word, "[]"))
			case current == mathematical:
				for _, kind := range []string{"", "f", "l", "f32", "f64", "f128", "f32x", "f64x"} {
					all[word+kind] = inert
				}
			default:
				all[word] = current
			}
		}
	}
	return all
})

func hasAnyPrefix(name string, prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// groupOf goes by a prefix only to refuse, or where the prefix is reserved or the mangling of namespace std.
func groupOf(name string) group {
	if g := groups()[name]; g != foreign {
		return g
	}
	if plain, fortified := strings.CutSuffix(name, "_chk"); fortified && strings.HasPrefix(plain, "__") {
		if g := groupOf(plain[2:]); g == foreign || refusals[g] != "" {
			return g
		}
		return ending
	}
	switch f, plain := formatters[name], redirected(name); {
	case f.action == scansStream || isModelled(name) || isInputStream(name):
		return abstracted
	case concernsThreads(plain) && (isModelled(plain) || hasAnyPrefix(plain, "pthread_", "posix_spawn", "_ZNSt")):
		return concurrent
	case plain != name:
		return groupOf(plain)
	case f.action != 0 || isStream(name) || hasAnyPrefix(name, "__atomic_", "__sync_", "stdc_") || name == "alloca":
		return inert
	case hasAnyPrefix(name, "_IO_", "__libc_", "__pthread_"):
		return unexamined
	case inNamespaceStd(name):
		return throwing
	}
	return foreign
}

func concernsThreads(name string) bool {
	return hasAnyPrefix(name, "pthread_", "sem_", "thrd_", "mtx_", "cnd_", "call_once", "posix_spawn", "_ZNSt6thread", "_ZNSt18condition_variable")
}

// redirection matches the names to which glibc's headers redirect a function, for offsets or times of 64 bits,
// and the forms that take a locale.
var redirection = regexp.MustCompile(`^(?:__)?([a-z][a-z_\d]*?)(?:(?:_time)?64(_r|_time64)?|_l)$`)

// redirected returns the function of the library that a name stands for, or the name itself.
func redirected(name string) string {
	var plain string
	if label, found := strings.CutPrefix(name, "\x01_"); found { // as the headers of macOS give
		plain, _, _ = strings.Cut(label, "$")
	} else if hasAnyPrefix(name, "__isoc99_", "__isoc23_") {
		plain = redirected(name[len("__isoc99_"):])
	} else if parts := redirection.FindStringSubmatch(name); parts != nil {
		plain = parts[1] + strings.TrimSuffix(parts[2], "_time64")
	}
	if plain == "" || groupOf(plain) == foreign {
		return name
	}
	return plain
}

// inNamespaceStd includes the namespaces that the GNU C++ library keeps for itself.
func inNamespaceStd(name string) bool {
	rest, mangled := strings.CutPrefix(name, "_Z")
	return mangled && hasAnyPrefix(strings.TrimLeft(rest, "NKRO"), "St", "Sa", "Sb", "Ss", "Si", "So", "Sd", "9__gnu_cxx", "11__gnu_debug", "10__cxxabiv1")
}

// Standard reports whether the linker's name of a function without a body is one of the standard
// library. Such a function cannot give just any result, so a counterexample must not pick one.
func Standard(name string) bool { return groupOf(name) != foreign }

// Unexamined reports whether nothing is known of a function but that it belongs to the library. It may call the program.
func Unexamined(name string) bool { return groupOf(name) == unexamined }

//go:embed nullable.txt
var nullableText string

var nullable = sync.OnceValue(func() map[string]string {
	all := map[string]string{}
	for word := range strings.FieldsSeq(nullableText) {
		if name, places, found := strings.Cut(word, ":"); found {
			all[name] = places
		}
	}
	return all
})

// TakesNull reports whether an argument of a standard function without a model, counted from 0, may be null.
func TakesNull(name string, argument int) bool {
	return strings.ContainsRune(nullable()[redirected(name)], rune('1'+argument))
}

// isBuiltIn reports whether the translation itself knows the function.
func isBuiltIn(name string) bool {
	return hasAnyPrefix(name, "llvm.", "__VERIFIER_", "__CPROVER_", "nondet", "__t2_") ||
		slices.Contains([]string{"memcpy", "memmove", "memset", "assume", "assume_abort_if_not", "assert", "reach_error", "__assert_fail"}, name)
}

// NeedsPrototype reports whether name is a function of the library that may return something other
// than the int of an implicit declaration.
func NeedsPrototype(name string) bool {
	if isModelled(name) {
		return !hasAnyPrefix(lp64().entries[name], "define i32 ", "define void ")
	}
	return slices.Contains([]group{inert, abstracted, waiting, locking, mapping, ending}, groups()[name]) || slices.Contains([]string{"memcpy", "memmove", "memset", "alloca"}, name)
}
