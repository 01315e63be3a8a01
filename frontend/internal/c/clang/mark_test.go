package clang_test

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func TestTheSourceSeesNoFlagThatMarks(t *testing.T) {
	t.Parallel()
	const question = "#if __has_feature(undefined_behavior_sanitizer) || defined __cplusplus && !__cpp_threadsafe_static_init\n#error seen\n#endif\nint once = 1;\n"
	const shift = "#line 7\nint main(void) { return once << 1; }"
	header := filepath.Join(t.TempDir(), "first.h")
	if err := os.WriteFile(header, []byte(question), 0o666); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		compiler clang.Compiler
		language clang.Language
		text     string
	}{
		{clang.Compiler{}, clang.C, question + shift},
		{clang.Compiler{Overflows: true}, clang.CPP, question + shift},
		{clang.Compiler{Arguments: []string{"-include", header}}, clang.C, shift},
	} {
		module, err := c.compiler.Compile(t.Context(), c.language, "t.c", []byte(c.text))
		if err != nil {
			t.Fatalf("%+v: %v", c, err)
		}
		main := module.Globals[slices.IndexFunc(module.Globals, func(g *llvm.Global) bool { return g.Name == "main" })].Function
		if main.Position.File != "t.c" || main.Position.Line != 7 {
			t.Errorf("%+v: main is at %v", c, main.Position)
		}
		if !slices.ContainsFunc(slices.Collect(main.Instructions()), func(i *llvm.Instruction) bool { return i.Opcode == "shl" && i.Flags.Has(llvm.NoSignedWrap) }) {
			t.Errorf("%+v: the shift is not marked as signed", c)
		}
	}
}
