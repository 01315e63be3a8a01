package llvm_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

func parse(t *testing.T, text string) *llvm.Module {
	t.Helper()
	module, err := llvm.Parse(t.Context(), "t.ll", text)
	if err != nil {
		t.Fatal(err)
	}
	return module
}

// linked tells what the first global of the first module points to once the modules are linked.
func linked(t *testing.T, texts ...string) string {
	var units []llvm.Unit
	for n, text := range texts {
		units = append(units, llvm.Unit{File: fmt.Sprintf("%c.ll", 'a'+n), Module: parse(t, text)})
	}
	module, err := llvm.Link(units)
	if err != nil {
		return err.Error()
	}
	names := map[string]bool{}
	for _, g := range module.Globals {
		if names[g.Name] {
			return "two symbols named " + g.Name
		}
		names[g.Name] = true
	}
	target := module.Globals[0].Initializer.Global()
	if target.Initializer == nil {
		return fmt.Sprint("absent: ", target.MayBeAbsent)
	}
	return fmt.Sprintf("%s = i%d %v", target.Name, target.Type.Bits, target.Initializer.Int)
}

func TestLink(t *testing.T) {
	for _, c := range [][3]string{
		{"@x = external global i32", "@x = global i32 2", "x = i32 2"},
		{"@x = external global i8", "@x = global i32 2", "x = i32 2"},
		{"@x = internal global i32 1", "@x = global i32 2", "x.2 = i32 1"},
		{"@x = internal global i32 1", "@x = internal global i32 2", "x = i32 1"},
		{"@x = external global i32", "@x = internal global i32 2", "absent: false"},
		{"@x = extern_weak global i32", "@x = extern_weak global i32", "absent: true"},
		{"@x = extern_weak global i32", "@x = external global i32", "absent: false"},
		{"@x = weak global i32 1", "@x = global i32 2", "x = i32 2"},
		{"@x = global i32 1", "@x = weak global i32 2", "x = i32 1"},
		{"@x = linkonce_odr global i32 1", "@x = linkonce_odr global i32 2", "x = i32 1"},
		{"@x = available_externally global i32 1", "@x = weak global i32 2", "x = i32 2"},
		{"@x = common global i32 0", "@x = common global i64 0", "x = i64 0"},
		{"@x = weak global i32 1", "@x = common global i32 0", "x = i32 0"},
		{"@x = external global i32", "@y = internal global i32 2\n@x = alias i32, ptr @y", "y = i32 2"},
		{"@y = global i32 1\n@x = weak alias i32, ptr @y", "@x = global i32 2", "x = i32 2"},
		{"@y = weak global i32 1\n@x = alias i32, ptr @y", "@y = global i32 2", "y.2 = i32 1"},
		{"@x = global i32 1", "@x = global i32 1", "b.ll: cannot link: x is defined both here and in a.ll"},
		{"declare void @x()", "@x = global i32 1", "x is a variable here, but a function in a.ll"},
		{"@x = external global i32", "@x = thread_local global i32 1", "x is a thread-local variable here"},
		{"@x = global i32 1", `target datalayout = "p:32:32"`, "its pointers have 32 bits"},
	} {
		if got := linked(t, "@p = global ptr @x\n"+c[0], c[1]); !strings.Contains(got, c[2]) {
			t.Errorf("%s\n%s\n got %s\nwant %s", c[0], c[1], got, c[2])
		}
	}
}
