// This file lets clang read what gcc has preprocessed. The C library's headers have then been expanded
// for gcc's extensions, which clang lacks or spells otherwise.

package clang

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
)

// gccMacros returns the definitions to put before the source. There are none unless it is
// preprocessed, and none for a type that it defines itself, as it does when made for clang.
func gccMacros(contents []byte) string {
	has := func(word string) bool { return bytes.Contains(contents, []byte(word)) }
	matches := func(pattern string) bool { return regexp.MustCompile(pattern).Match(contents) }
	if !has("_Float") && !has("__malloc__") && !has("__atomic_") || matches(`(?m)^\s*#\s*(include|define)\b`) {
		return ""
	}
	var macros strings.Builder
	macros.WriteString("#define __malloc__(...) __malloc__\n")
	for _, t := range [...][2]string{
		{"_Float32", "float"}, {"_Float64", "double"}, {"_Float32x", "double"}, {"_Float64x", "long double"}, {"_Float128", "__t2_quad"},
	} {
		if has(t[0]) && !matches(`typedef[^;]*\b`+t[0]+`\s*;`) {
			fmt.Fprintf(&macros, "#define %s %s\n", t[0], t[1])
		}
	}
	macros.WriteString("#ifdef __FLOAT128__\n#define __t2_quad __float128\n#else\n#define __t2_quad long double\n#endif\n")
	// gcc's stdatomic.h gives these a pointer to an _Atomic type. The comma drops that qualifier.
	for name := range strings.FieldsSeq("load store exchange compare_exchange fetch_add fetch_sub fetch_and fetch_or fetch_xor") {
		fmt.Fprintf(&macros, "#define __atomic_%s(p, ...) __atomic_%[1]s((__typeof__((void)0, *(p)) *)(p), __VA_ARGS__)\n", name)
	}
	return macros.String()
}
