// This file lets clang read what gcc has preprocessed. The C library's headers have then been expanded
// for gcc's extensions, which clang lacks or spells otherwise.

package clang

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/source"
)

// Since version 15 gcc reads C23, whose keywords its output uses without a definition.
const c23Macros = `#define bool _Bool
#define true 1
#define false 0
#define nullptr ((void *)0)
#define alignas _Alignas
#define alignof _Alignof
#define static_assert _Static_assert
#define thread_local _Thread_local
`

var c23Keyword = regexp.MustCompile(`\b(bool|true|false|nullptr|alignas|alignof|static_assert|thread_local)\b`)

// withMacros runs clang on C, with the definitions to put before it. Older C may use the keywords of C23 as its
// own names, so they are defined only if it does not compile otherwise.
func withMacros(contents []byte, run func(macros []byte) error) error {
	macros := gccMacros(contents)
	err := run([]byte(macros))
	if _, isRefused := errors.AsType[*source.Error](err); isRefused && c23Keyword.Match(contents) && run([]byte(c23Macros+macros)) == nil {
		return nil
	}
	return err
}

// gccMacros returns the definitions to put before the source. There are none unless it is
// preprocessed, and none for a type that it defines itself, as it does when made for clang.
func gccMacros(contents []byte) string {
	has := func(word string) bool { return bytes.Contains(contents, []byte(word)) }
	matches := func(pattern string) bool { return regexp.MustCompile(pattern).Match(contents) }
	if !has("_Float") && !has("__malloc__") && !has("__atomic_") && !has("__builtin_c23_") || matches(`(?m)^\s*#\s*(include|define)\b`) {
		return ""
	}
	var macros strings.Builder
	macros.WriteString("#define __malloc__(...) __malloc__\n#define __builtin_c23_va_start(list, ...) __builtin_va_start(list, 0)\n")
	for _, t := range [...][2]string{
		{"_Float32", "float"}, {"_Float64", "double"}, {"_Float32x", "double"}, {"_Float64x", "long double"}, {"_Float128", "__t2_quad"},
	} {
		if has(t[0]) && !matches(`typedef[^;]*\b`+t[0]+`\s*;`) {
			fmt.Fprintf(&macros, "#define %s %s\n", t[0], t[1])
		}
	}
	macros.WriteString("#ifdef __FLOAT128__\n#define __t2_quad __float128\n#else\n#define __t2_quad long double\n#endif\n")
	// gcc's stdatomic.h gives these a pointer to an _Atomic type. The comma drops that qualifier, and volatile, which must stay.
	macros.WriteString("#define __t2_plain(p) __typeof__((void)0, *(p))\n#define __t2_not_atomic(p) " +
		"_Generic(&*(p), volatile __typeof__(*(p)) *: (volatile __t2_plain(p) *)(p), default: (__t2_plain(p) *)(p))\n")
	for name := range strings.FieldsSeq("load store exchange compare_exchange fetch_add fetch_sub fetch_and fetch_or fetch_xor") {
		fmt.Fprintf(&macros, "#define __atomic_%s(p, ...) __atomic_%[1]s(__t2_not_atomic(p), __VA_ARGS__)\n", name)
	}
	return macros.String()
}
