// This file says what kind of function a call calls. The standard library is written in C, over the
// primitives that start with __t2_.

package alias

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// Meaning names what a call of f does: "body" if it runs f's instructions, "unknown" if nothing is
// known, or else an intrinsic without its types, a primitive or a function of the verification
// competitions. Then the call is known to have the operands that go with the name.
func Meaning(f *llvm.Function, call *llvm.Instruction) string {
	name := PlainName(f.Name)
	switch {
	case name == "reach_error" || name == "__VERIFIER_error":
		return "__t2_fail"
	case len(f.Blocks) > 0:
		return "body"
	case strings.HasPrefix(name, "__VERIFIER_nondet") && name != "__VERIFIER_nondet_memory" || strings.HasPrefix(name, "nondet"):
		if call == nil || slices.ContainsFunc(call.Arguments(), llvm.Value.IsPointer) {
			return "unknown" // it may deliver its value through memory
		}
		return "nondet"
	case slices.Contains([]string{"__VERIFIER_assume", "assume", "assume_abort_if_not", "__CPROVER_assume"}, name):
		name = "__t2_assume"
	case name == "assert" || name == "__VERIFIER_assert":
		name = "assert"
	case name == "__VERIFIER_nondet_memory":
		name = "__t2_choose_bytes"
	default:
		name = typeSuffixes.ReplaceAllString(f.Name, "$1")
	}
	if synonym, found := synonyms[name]; found {
		name = synonym
	}
	if ConcernsThreads(name) && fits(call, threadSignatures[name]) {
		return name
	}
	if signature, known := signatures[name]; known && fits(call, signature) {
		return name
	} else if !known && strings.HasPrefix(name, "llvm.") {
		return name
	}
	return "unknown"
}

var typeSuffixes = regexp.MustCompile(`^(llvm\..*?)(\.([ifpv]\d\w*|bf16|ppcf128))*$`)

var synonyms = map[string]string{
	"memcpy": "llvm.memmove", "memmove": "llvm.memmove", "llvm.memcpy": "llvm.memmove", "llvm.memcpy.inline": "llvm.memmove",
	"memset": "llvm.memset", "llvm.memset.inline": "llvm.memset", "llvm.assume": "__builtin_assume",
	"__assert_fail": "__t2_fail", "__assert_perror_fail": "__t2_fail", "__assert_rtn": "__t2_fail", "__assert_func": "__t2_fail",
	"__assert": "__t2_fail", "_assert": "__t2_fail", "_wassert": "__t2_fail",
}

// signatures have a letter for the result and for each leading argument: i for an integer, p for a
// pointer, s for either and a dot for anything.
var signatures = map[string]string{
	"__t2_allocate": "pi", "__t2_allocate_zeroed": "pi", "__t2_allocation_fails": "i", "__t2_free": ".p", "__t2_reallocate": "ppi",
	"__t2_remaining": "ip", "__t2_is_string": "ip", "__t2_choose": "iii", "__t2_abstract": "iii", "__t2_choose_bytes": ".pi", "__t2_abstract_bytes": ".pi",
	"__t2_assume": ".s", "__t2_sure": ".i", "__t2_valid": ".i", "__t2_exit": ".", "__t2_fail": ".", "__t2_refuse": ".p",
	"__t2_external": "p", "__t2_assumption": ".p", "assert": ".s", "__builtin_assume": ".i",
	"llvm.memmove": ".ppi", "llvm.memset": ".pii", "llvm.va_start": ".p", "llvm.va_copy": ".pp", "llvm.threadlocal.address": "pp",
}

func fits(call *llvm.Instruction, signature string) bool {
	if call == nil || len(call.Arguments()) < len(signature)-1 {
		return false
	}
	for n, letter := range signature {
		t := call.Type
		if n > 0 {
			t = call.Arguments()[n-1].Type
		}
		if letter == 'i' && t.Kind != llvm.Integer || letter == 'p' && t.Kind != llvm.Pointer || letter == 's' && !t.IsScalar() {
			return false
		}
	}
	return true
}

// PlainName drops the mangling from the name of a C++ function outside any class or named namespace.
func PlainName(name string) string {
	if mangled, found := strings.CutPrefix(name, "?"); found { // Microsoft's
		if plain, rest, _ := strings.Cut(mangled, "@"); strings.HasPrefix(rest, "@Y") || strings.HasPrefix(rest, "?A0x") && strings.Index(rest, "@") == strings.Index(rest, "@@Y") {
			return plain
		}
	}
	if mangled, found := strings.CutPrefix(name, "_Z"); found {
		mangled = strings.TrimPrefix(strings.TrimPrefix(mangled, "N12_GLOBAL__N_1"), "L")
		rest := strings.TrimLeft(mangled, "0123456789")
		if n, err := strconv.Atoi(mangled[:len(mangled)-len(rest)]); err == nil && n <= len(rest) {
			return rest[:n]
		}
	}
	return name
}

// ToTheEnd is a length that is not a constant, and ends where its object does.
const ToTheEnd = -2

// Length returns the value of a constant number of bytes, or -1.
func Length(v llvm.Value) int64 {
	if n, small := v.Int.Int64(); v.Kind == llvm.Number && small && n >= 0 && n <= llvm.MaxSize {
		return n
	}
	return -1
}

// A Slot is the place of an argument that a variadic function has no parameter for.
type Slot struct {
	Argument int
	Offset   int64
	ByValue  *llvm.Type // what the argument points to, if that is what is passed
}

// Slots lays out the arguments of a call after the given number, as x86 does on the stack.
func (a *Analysis) Slots(call *llvm.Instruction, named int) (slots []Slot, size int64) {
	word := int64(a.module.PointerBits / 8)
	for n := named; n < len(call.Arguments()); n++ {
		slot, t := Slot{Argument: n, ByValue: call.Call.Arguments[n].Get("byval").Type}, call.Arguments()[n].Type
		if slot.ByValue != nil {
			t = slot.ByValue
		}
		if align := max(call.Call.Arguments[n].Get("align").Number, t.Align); word == 8 && align > word && (slot.ByValue != nil || t.Size > word) {
			size += mod(-size, align)
		}
		slot.Offset = size
		slots, size = append(slots, slot), size+t.Size+mod(-t.Size, word)
	}
	return slots, size
}
