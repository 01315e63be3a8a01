// This file has the flags that only put marks into the IR, and keeps the source from seeing them.

package clang

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

// marks returns the flags of ours that the preprocessor could tell the source about.
func (c Compiler) marks(language Language) []string {
	if language == Bitcode {
		return nil
	}
	marks := []string{"-fno-threadsafe-statics", "-fsanitize=shift-base", "-fsanitize-trap=shift-base"} // see markSignedShifts
	if c.Overflows {
		marks = append(marks, "-fno-wrapv", "-fsanitize=signed-integer-overflow", "-fsanitize-trap=signed-integer-overflow")
	}
	return marks
}

// noQuestions makes it an error to ask about the marks, as in __has_feature(undefined_behavior_sanitizer).
const noQuestions = "#pragma GCC poison __cpp_threadsafe_static_init" +
	" undefined_behavior_sanitizer shift_sanitizer shift_base_sanitizer signed_integer_overflow_sanitizer" +
	" __undefined_behavior_sanitizer__ __shift_sanitizer__ __shift_base_sanitizer__ __signed_integer_overflow_sanitizer__\n"

// markedIR preprocesses the source without the marks first if it may ask about them. Few do, and the rest need only one run.
func (c Compiler) markedIR(ctx context.Context, path string, language Language, name string, contents []byte) ([]byte, error) {
	marked := append(c.arguments(language, name), c.marks(language)...)
	if language == Bitcode || c.Dialect == llvm.Version1 {
		return c.output(ctx, path, marked, name, contents)
	}
	if !slices.ContainsFunc(c.Arguments, mayIncludeFirst) {
		ir, err := c.output(ctx, path, marked, name, append([]byte(noQuestions), contents...))
		if refusal, isRefused := errors.AsType[*source.Error](err); !isRefused || !strings.Contains(refusal.Message, "poisoned identifier") {
			return ir, err
		}
	}
	preprocessed, err := c.preprocess(ctx, path, language, name, contents)
	if err != nil {
		return nil, err
	}
	// Under this language the user's macros and headers do not come a second time.
	done := map[Language]string{C: "cpp-output", CPP: "c++-cpp-output"}[language]
	return c.output(ctx, path, slices.Concat(c.flags(language), c.marks(language), []string{"-x", done, "-"}), name, preprocessed)
}

// mayIncludeFirst tells the arguments that may put some text before the pragma.
func mayIncludeFirst(argument string) bool {
	return slices.ContainsFunc([]string{"-include", "--include", "-imacros", "--imacros", "-Wp,-i", "@"}, func(flag string) bool { return strings.HasPrefix(argument, flag) })
}

func (c Compiler) preprocess(ctx context.Context, path string, language Language, name string, contents []byte) ([]byte, error) {
	return c.output(ctx, path, append(c.arguments(language, name), "-E"), name, contents)
}

// markSignedShifts marks the left shifts whose overflow is undefined. Clang emits the same
// instruction for signed and unsigned shifts, but its sanitizer guards only the former. The
// guards are bypassed once they have told them apart.
func (c Compiler) markSignedShifts(module *llvm.Module, language Language) {
	flags := llvm.NoSignedWrap
	if language == CPP {
		flags |= llvm.MaySetSign
	}
	for _, g := range module.Globals {
		if g.Function == nil {
			continue
		}
		for _, b := range g.Function.Blocks {
			branch := b.Terminator()
			if !branch.Flags.Has(llvm.Instrumentation) || branch.Opcode != "br" || len(branch.Targets) != 2 {
				continue
			}
			passed, other := branch.Targets[0], branch.Targets[1]
			switch {
			case passed.Terminator().Opcode == "br" && slices.Equal(passed.Terminator().Targets, []*llvm.Block{other}) &&
				passed.Terminator().Flags.Has(llvm.Instrumentation):
				branch.Operands, branch.Targets = nil, branch.Targets[1:] // around the computation of the test
			case b.Instructions[0].Opcode == "phi" && b.Instructions[0].Flags.Has(llvm.Instrumentation):
				if c.Overflows && slices.ContainsFunc(b.Instructions[0].Operands, failsAsConstant) {
					// The test also fails for a negative operand, so it is open whether this is an overflow.
					branch.Operands[0] = llvm.Value{Kind: llvm.Undefined, Type: branch.Operands[0].Type}
					continue
				}
				branch.Operands, branch.Targets = nil, branch.Targets[:1]
				// A shift of constants is folded with its test, and what follows is another shift.
				computed := slices.ContainsFunc(b.Instructions[0].Operands, func(v llvm.Value) bool { return v.Kind == llvm.Register })
				if shift := passed.Instructions[0]; computed && shift.Opcode == "shl" {
					shift.Flags |= flags
				}
			}
		}
	}
}

func failsAsConstant(test llvm.Value) bool {
	return test.Kind != llvm.Register && (test.Kind != llvm.Number || test.Int.Sign() == 0)
}
