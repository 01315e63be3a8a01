// This file tests what an optimiser or an unusual target brings into IR.

package translate_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
)

func TestPoisonAndPromises(t *testing.T) {
	const overflow, escape = "%x = add nsw i32 2147483647, 1\n", "%v = load i8, ptr @a\n%w = add i8 %v, 2\nstore i8 %w, ptr @a\n"
	for _, c := range []behaviour{
		{overflow + "%y = xor i32 %x, 1\nstore i32 %y, ptr @a", "error"},
		{overflow + "%y = select i1 true, i32 0, i32 %x\nstore i32 %y, ptr @a", "unsure"},
		{escape + "%b = load i8, ptr @a, !range !{i8 0, i8 2}", "unsure"},
		{escape + "%b = load i8, ptr @a, !range !{i8 -9, i8 -5, i8 -1, i8 3}", "end"},
		{"%p = load ptr, ptr @a\nstore ptr %p, ptr @a\n%q = load ptr, ptr @a, !nonnull !{}", "unsure"},
		{"%p = getelementptr i32, ptr @a, i32 2\n%q = getelementptr i32, ptr %p, i32 1073741823\nstore i32 1, ptr %q", "end"},
	} {
		module, err := llvm.Parse(t.Context(), "test.ll", "target datalayout = \"p:32:32\"\n@a = global [4 x i32] zeroinitializer\ndefine void @main() {\n"+c.body+"\nret void\n}")
		if err != nil {
			t.Fatal(err)
		}
		if got := observe(t, mustTranslate(t, module, translate.Options{Entry: "main", Fault: translate.SignedOverflow})); got != c.want {
			t.Errorf("%s\n got %s\nwant %s", c.body, got, c.want)
		}
	}
}

func TestBitsOfAVectorAreNotTakenForBytes(t *testing.T) {
	module, err := llvm.Parse(t.Context(), "test.ll", "@g = global <2 x i1> <i1 false, i1 true>\ndefine i8 @main() {\n%v = load i8, ptr @g\nret i8 %v\n}")
	if err != nil {
		t.Fatal(err)
	}
	if got := refusal(module, "main"); got != "2: a vector in memory whose elements are not whole bytes" {
		t.Errorf("got %s", got)
	}
}

func TestSixteenBits(t *testing.T) {
	checkRuns(t, clang.C, translate.Options{Ints: translate.C}, "", []behaviour{
		{"int x = 32767; out = x + 1; unsigned u = -1; out = u + 2;", "32768 1 end"},
	}, "--target=msp430")
}

func TestOnlyAnOperatingSystemKeepsLowAddressesFree(t *testing.T) {
	t.Parallel()
	for target, want := range map[string]bool{"i686-linux-gnu": false, "wasm32": true, "thumbv7m-none-eabi": true} {
		module := compile(t, "clang", clang.C, "int main(void) { return *(volatile char *)37; }", "--target="+target)
		abstracts := false
		for _, e := range mustTranslate(t, module, translate.Options{Entry: "main"}).Transitions() {
			for _, local := range e.Locals {
				abstracts = abstracts || local.Name == "the object that a number points into"
			}
		}
		if abstracts != want {
			t.Errorf("%s: that an object may lie at 37 is %t", target, abstracts)
		}
	}
}

func TestBitcodeKeepsItsTarget(t *testing.T) {
	t.Parallel()
	for target, want := range map[string]string{"i686-unknown-linux-gnu": "", "arm64-apple-macosx11.0.0": "", "powerpc64-unknown-linux-gnu": "a big-endian target"} {
		command := exec.CommandContext(t.Context(), "clang", "--target="+target, "-c", "-emit-llvm", "-o", "-", "-x", "c++", "-")
		command.Stdin = strings.NewReader("inline int f() { return 0; } int main() { return f(); }")
		bitcode, err := command.Output()
		if err != nil {
			t.Fatal(err)
		}
		module, err := clang.Compiler{Path: "clang-22"}.Compile(t.Context(), clang.Bitcode, "test.bc", bitcode)
		switch {
		case (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want):
			t.Errorf("%s: %v", target, err)
		case err == nil && (module.Triple != target || (module.PointerBits == 32) != strings.HasPrefix(target, "i686")):
			t.Errorf("%s is read as %s, with pointers of %d bits", target, module.Triple, module.PointerBits)
		}
	}
}

func TestAThunkWithVariableArgumentsIsRead(t *testing.T) {
	t.Parallel()
	module := compile(t, "clang", clang.CPP, `struct A { virtual int f(int, ...) { return 1; } };
		struct B { virtual void g() {} }; struct C : B, A { int f(int, ...) override; }; int C::f(int, ...) { return 2; }
		int main() {}`)
	if got := observe(t, mustTranslate(t, module, translate.Options{Entry: "main"})); got != "end" {
		t.Errorf("got %s", got)
	}
}

func TestMicrosoftsCPlusPlus(t *testing.T) {
	const target = "--target=x86_64-windows-msvc"
	t.Run("names", func(t *testing.T) {
		checkRuns(t, clang.CPP, translate.Options{Fault: translate.ErrorCall},
			"void reach_error(); namespace { void __VERIFIER_error() {} } namespace own { void reach_error() {} }", []behaviour{
				{"reach_error();", "error"},
				{"__VERIFIER_error();", "error"},
				{"own::reach_error();", "end"},
			}, target)
	})
	t.Run("exceptions", func(t *testing.T) {
		eachFunction(t, clang.CPP, "", []behaviour{{"try { throw 1; } catch (int) {}", "2: a call of _CxxThrowException in Microsoft's C++ library"}}, refusal, target)
	})
}
