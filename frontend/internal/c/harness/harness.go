// Package harness forces the choices of a counterexample on the compiled program.
//
// A driver stands in for the functions that the program's input comes from, and calls the entry function
// with its arguments and the memory that they point to. The names of Chosen locals say which choice is
// which. What the driver will do is also made into a program, so that the engine can confirm the fault
// without anything being run.
package harness

import (
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/library"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
)

// A Harness knows what a driver for a module has to supply.
type Harness struct {
	// Deliveries is for the translation of the module to fill.
	Deliveries map[string]translate.Delivery

	module     *llvm.Module
	entry      *llvm.Function
	standIns   []standIn
	data       []*llvm.Global // declared, and defined nowhere
	callsBack  bool           // through a pointer
	readsErrno bool
}

// A standIn is a function of the driver that the program calls in place of one it names.
type standIn struct {
	*llvm.Function
	role role
	// stream names the choices that it hands out. Overloads share one.
	stream string
	// argument is the type of the first argument of its calls.
	argument *llvm.Type
}

type role uint8

const (
	answers role = iota // with the next value of its stream
	mirrors             // a model of the library
	asserts
	fails
	idles // its result is abstracted, or it has none
)

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*$`)

// New surveys a module that is linked with the library's models.
func New(module *llvm.Module, entry *llvm.Function) (*Harness, error) {
	if err := checkTarget(module.Triple); err != nil {
		return nil, err
	}
	h := &Harness{Deliveries: map[string]translate.Delivery{}, module: module, entry: entry}
	if !identifier.MatchString(entry.Name) || slices.ContainsFunc(entry.Parameters, func(p *llvm.Instruction) bool {
		return cType(p.Type, p.Attributes) == "" || p.Element != nil || p.Attributes.Has("sret")
	}) {
		return nil, errors.New("a driver cannot call the entry function, which takes or returns a struct by value, or a wide number")
	}
	calls := h.calls()
	for _, g := range module.Globals {
		h.readsErrno = h.readsErrno || slices.Contains([]string{"__errno_location", "__error", "_errno"}, g.Name)
		s := standIn{Function: g.Function}
		switch {
		case g.Library && mirrored()[g.Name] == "" || g.MayBeAbsent || strings.HasPrefix(g.Name, "llvm.") || strings.HasPrefix(g.Name, "__t2_"):
			continue
		case g.Function == nil:
			if !g.IsDefinition() && !belongsToTheSystem(g.Name) && identifier.MatchString(g.Name) {
				h.data = append(h.data, g)
			}
			continue
		}
		call := calls[g.Function]
		if call != nil && len(call.Arguments()) > 0 {
			s.argument = call.Arguments()[0].Type
		}
		s.stream = s.SourceName + "()"
		switch meaning := alias.Meaning(g.Function, call); {
		case meaning == "__t2_fail" && strings.Contains(g.Name, "assert"):
			continue // the library's own says which assertion has failed
		case meaning == "__t2_fail":
			s.role = fails
		case mirrored()[g.Name] != "" && (!g.IsDefinition() && call == nil || g.Library):
			// A call that is left of the function itself is one that the model does not cover.
			s.role = mirrors
		case g.IsDefinition() || belongsToTheSystem(g.Name) || strings.HasPrefix(meaning, "llvm."):
			continue
		case meaning == "assert" && s.argument != nil:
			s.role = asserts
		case meaning != "nondet" && meaning != "unknown" || cType(s.Result, s.Attributes) == "":
			s.role = idles
		}
		if !identifier.MatchString(g.Name) {
			return nil, fmt.Errorf("a driver cannot define the symbol %q", g.Name)
		}
		if !slices.ContainsFunc(h.standIns, func(other standIn) bool { return other.Name == s.Name }) {
			h.standIns = append(h.standIns, s)
		}
	}
	return h, nil
}

// calls returns a call of each function that has one, and notes whether any goes through a pointer.
func (h *Harness) calls() map[*llvm.Function]*llvm.Instruction {
	calls := map[*llvm.Function]*llvm.Instruction{}
	for _, g := range h.module.Globals {
		for i := 0; g.Function != nil && i < len(g.Function.Blocks); i++ {
			for _, call := range g.Function.Blocks[i].Instructions {
				if call.Opcode != "call" {
					continue
				}
				if callee := call.Called(); callee != nil {
					calls[callee.Function] = call
				} else {
					h.callsBack = true
				}
			}
		}
	}
	return calls
}

func belongsToTheSystem(name string) bool {
	return library.Standard(name) || slices.Contains([]string{"stdin", "stdout", "stderr", "environ", "optind", "optarg", "optopt", "opterr",
		"tzname", "timezone", "daylight", "signgam", "getdate_err", "memcpy", "memmove", "memset", "__dso_handle"}, name) ||
		slices.ContainsFunc([]string{"__cxa_", "__gxx_", "_Unwind_", "__std", "_ZTVN10__cxxabiv1", "_ZTVSt", "_ZTISt", "_ZTVNSt", "_ZTTNSt"},
			func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

func checkTarget(triple string) error {
	if !runsHere(triple) {
		return fmt.Errorf("the program is compiled for %s, which this machine does not run", triple)
	}
	return nil
}

func runsHere(triple string) bool {
	architecture, _, _ := strings.Cut(triple, "-")
	if runtime.GOARCH == "amd64" && (architecture == "i386" || architecture == "i686") {
		// That takes the 32-bit C library, and a kernel that supports it.
		return exec.Command("/lib/ld-linux.so.2", "--version").Run() == nil
	}
	known, listed := map[string][]string{"amd64": {"x86_64"}, "arm64": {"aarch64", "arm64"}}[runtime.GOARCH]
	return triple == "" || !listed || slices.Contains(known, architecture)
}

// cType returns the type of C that is passed like one of IR, or nothing if there is no plain one.
func cType(t *llvm.Type, attributes llvm.Attributes) string {
	switch t.Kind {
	case llvm.Void:
		return "void"
	case llvm.Pointer:
		return "void *"
	case llvm.Float:
		return map[int]string{32: "float", 64: "double"}[t.Bits]
	case llvm.Integer:
		if t.Bits > 1 && t.Bits <= 16 && attributes.Has("zeroext") {
			return map[int]string{8: "unsigned char", 16: "unsigned short"}[t.Bits]
		}
		return map[int]string{1: "_Bool", 8: "signed char", 16: "short", 32: "int", 64: "long long"}[t.Bits]
	default:
		return ""
	}
}

const callback = "a function pointer()"

// forces reports whether a driver can make the choices of that name.
func (h *Harness) forces(name string) bool {
	if number, isArgument := strings.CutPrefix(name, "argument "); isArgument || isExternalMap(name) {
		return number != ""
	}
	if d, found := h.deliveryOf(name); found {
		return slices.ContainsFunc(h.standIns, func(s standIn) bool { return s.stream == d.stream() && s.role == mirrors })
	}
	name = strings.TrimSuffix(name, " offset")
	return name == callback || slices.ContainsFunc(h.standIns, func(s standIn) bool { return s.stream == name && s.role <= mirrors })
}
