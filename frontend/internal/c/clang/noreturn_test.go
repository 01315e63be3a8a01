package clang_test

import (
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func TestFunctionsOfTheVerifierReturn(t *testing.T) {
	for _, declaration := range []string{
		"extern int __VERIFIER_nondet_int() __attribute__ ((__noreturn__));",
		"int __VERIFIER_nondet_int(void)\n__attribute__((nothrow, noreturn));",
		"_Noreturn int __VERIFIER_nondet_int(void);",
		"#define NEVER __attribute__((noreturn))\nint __VERIFIER_nondet_int(void) NEVER;",
		"#include <stdnoreturn.h>\nnoreturn int __VERIFIER_nondet_int(void);",
	} {
		text := declaration + "\n_Noreturn void stop(void);\n#line 7\nint main(void) { __VERIFIER_nondet_int(); stop(); }"
		module, err := clang.Compiler{}.Compile(t.Context(), clang.C, "t.c", []byte(text))
		if err != nil {
			t.Fatalf("%s: %v", declaration, err)
		}
		functions := map[string]*llvm.Function{}
		for _, g := range module.Globals {
			functions[g.Name] = g.Function
		}
		if stop := functions["stop"]; stop == nil || !stop.Attributes.Has("noreturn") {
			t.Errorf("%s: the call that follows is lost, or returns", declaration)
		}
		if at := functions["main"].Position; at.File != "t.c" || at.Line != 7 {
			t.Errorf("%s: main is at %v", declaration, at)
		}
	}
}
