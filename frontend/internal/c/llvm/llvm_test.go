package llvm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func TestLayout(t *testing.T) {
	const x86, i386 = "e-i64:64-f80:128", "e-p:32:32-f64:32:64-f80:32"
	for _, c := range []struct{ layout, kind, want string }{
		{x86, "{ i8, i64, i16 }", "24 [0 8 16]"},
		{i386, "{ i8, i64, i16 }", "16 [0 4 12]"},
		{x86, "<{ i8, i32 }>", "5 [0 1]"},
		{x86, "{ i1, i24, x86_fp80 }", "32 [0 4 16]"},
		{i386, "{ i8, double, i32 (i8*, ...)*, ptr }", "20 [0 4 12 16]"},
		{x86, "{ i8, [3 x %later], <4 x float> }", "32 [0 2 16]"},
		{"e-v128:64:128", "{ i8, <4 x i32> }", "24 [0 8]"},
		{x86, "{ i8, <16 x i1>, <3 x i32> }", "32 [0 2 16]"},
		{x86 + "-i128:128", "{ i8, i96 }", "32 [0 16]"},
		{"e-p:16:16-i32:16", "{ i8, i24 }", "6 [0 2]"},
		{x86 + "-p270:32:32", "{ i8, ptr addrspace(270), ptr addrspace(1) }", "16 [0 4 8]"},
	} {
		module, err := llvm.Parse(t.Context(), "t.ll", fmt.Sprintf("target datalayout = %q\n@g = external global %s\n%%later = type { i16, i8 }", c.layout, c.kind))
		if err != nil {
			t.Fatal(err)
		}
		if kind := module.Globals[0].Type; fmt.Sprint(kind.Size, kind.Offsets) != c.want {
			t.Errorf("%s under %s has the size and offsets %d %d, want %s", c.kind, c.layout, kind.Size, kind.Offsets, c.want)
		}
	}
}

func TestFaults(t *testing.T) {
	function := func(body string) string { return "define i32 @f(i32 %x) {\n" + body + "\n}" }
	for text, want := range map[string]string{
		"int main() {}":                                     "t.ll:1:1: expected a definition",
		`@s = constant [1 x i8] c"a`:                        "t.ll:1:25: the string does not end",
		"@p = global ptr @q":                                "t.ll:1:17: @q is not defined",
		"@a = global i8 0\n@a = global i8 0":                "t.ll:2:1: @a is defined twice",
		"%t = type { %t }":                                  "part of itself",
		"@a = external global [999999999999999 x i64]":      "too large",
		"@a = external global i99999":                       "beyond the limit",
		"@a = global " + strings.Repeat("[1 x ", 100_000):   "nesting deeper than",
		`target datalayout = "E"`:                           "a big-endian target is not supported",
		function("store <vscale x 1 x i8> undef, ptr null"): "a scalable vector is not supported",
		function("ret i32 %y"):                              "t.ll:2:9: %y is not defined",
		function("ret i64 %x"):                              "t.ll:2:9: %x is used with another type",
		function("br label %away"):                          "t.ll:2:10: the block %away is not defined",
		function("%x = add i32 1, 2\nret i32 %x"):           "t.ll:2:1: %x is defined twice",
		function("%y = add i32 1, 2"):                       "t.ll:3:1: expected an instruction",
		function("%y = icmp i32 1, 2\nret i32 0"):           "expected a predicate",
	} {
		if _, err := llvm.Parse(t.Context(), "t.ll", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60s\n got %.200v\nwant %s", text, err, want)
		}
	}
}
