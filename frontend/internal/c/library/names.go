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
	abstracted   group = "abstracted"
	mathematical group = "mathematical"
	binding      group = "binding"
	waiting      group = "waiting"
	mapping      group = "mapping"
	ending       group = "ending"
	concurrent   group = "concurrent"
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
				all[word], all[word+"f"], all[word+"l"] = abstracted, abstracted, abstracted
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

// groupOf goes by a prefix only to refuse, or where the prefix is the compiler's own or the mangling of namespace std.
func groupOf(name string) group {
	switch {
	case groups()[name] != foreign:
		return groups()[name]
	case hasAnyPrefix(name, "pthread_", "posix_spawn", "_ZNSt6thread", "_ZNSt18condition_variable") && !isModelled(name):
		return concurrent
	case redirected(name) != name:
		return groupOf(redirected(name))
	case isStream(name) || hasAnyPrefix(name, "__atomic_", "__sync_"):
		return abstracted
	case inNamespaceStd(name):
		return throwing
	case isModelled(name) || formatters[name] != formatter{} || name == "alloca":
		return abstracted
	}
	return foreign
}

// redirection matches the names to which glibc's headers redirect a function, for offsets or times of 64 bits,
// and the forms that take a locale.
var redirection = regexp.MustCompile(`^(?:__)?([a-z_]+?)(?:(?:_time)?64(_r|_time64)?|_l)$`)

// redirected returns the function of the library that a name stands for, or the name itself.
func redirected(name string) string {
	if label, found := strings.CutPrefix(name, "\x01_"); found { // as the headers of macOS give
		if plain, _, _ := strings.Cut(label, "$"); groupOf(plain) != foreign {
			return plain
		}
	}
	if parts := redirection.FindStringSubmatch(name); parts != nil {
		if plain := parts[1] + strings.TrimSuffix(parts[2], "_time64"); groupOf(plain) != foreign {
			return plain
		}
	}
	return name
}

func inNamespaceStd(name string) bool {
	rest, mangled := strings.CutPrefix(name, "_Z")
	return mangled && hasAnyPrefix(strings.TrimLeft(rest, "NKRO"), "St", "Sa", "Sb", "Ss", "Si", "So", "Sd")
}

// Standard reports whether the linker's name of a function without a body is one of the standard
// library. Such a function cannot give just any result, so a counterexample must not pick one.
func Standard(name string) bool { return groupOf(name) != foreign }

//go:embed nullable.txt
var nullableText string

// TakesNull reports whether an argument of a standard function without a model, counted from 0, may be null.
func TakesNull(name string, argument int) bool {
	for word := range strings.FieldsSeq(nullableText) {
		if places, found := strings.CutPrefix(word, redirected(name)+":"); found {
			return strings.ContainsRune(places, rune('1'+argument))
		}
	}
	return false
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
	return slices.Contains([]group{abstracted, waiting, mapping}, groups()[name]) || slices.Contains([]string{"memcpy", "memmove", "memset", "alloca"}, name)
}
