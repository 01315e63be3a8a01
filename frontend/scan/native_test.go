package scan

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// randomLoop writes a function whose state is two bytes, with a callee that only a summary can stand for. It begins
// with a loop that ends, and adds statements that may spoil that.
func randomLoop(r *rand.Rand, n int) string {
	pick := func(texts ...string) string { return texts[r.IntN(len(texts))] }
	test := func() string { return pick("a < k", "a > 0", "s->x < k", "s->x > a", "s->x != 9", "a & 1") }
	noise := func() string {
		change := pick("a++;", "a /= 2;", "a = s->x;", "s->x++;", "s->x--;", "*q = k;", "s->x++; s->x--;", "if (s->x < 250) s->x++;", "if (s->x) s->x--;")
		return pick("", "", "", "", "", change, "if ("+test()+") { "+change+" }", "for (int i = 0; i < 2; i++) { "+change+" }")
	}
	call := fmt.Sprintf("g%d(s, q, a, k, 2)", n)
	loop := [][3]string{ // a test, a step of the loop, and one of the callee
		{"s->x < 200", call + ";", "if (s->x < 250) s->x++;"},
		{"s->x > 0", "if (!" + call + ") break;", "if (!s->x) return 0; s->x--;"},
		{"s->x < k", "s->x++; " + call + ";", ""},
		{"a > 0", "a = " + call + ";", "a /= 2;"},
	}[r.IntN(4)]
	const parameters = "struct s *s, unsigned char *q, unsigned char a, unsigned char k"
	return fmt.Sprintf("unsigned char g%d(%s, unsigned n) { %s %s %s if (n) g%[1]d(s, q, a, k, n - 1); %[6]s return %s; }\n",
		n, parameters, pick("", "", "if ("+test()+") return "+pick("0", "1", "a")+";"), loop[2], noise(), noise(), pick("1", "a")) +
		fmt.Sprintf("void f%d(%s) { while (%s) { TURN %s %s } }\n", n, parameters, loop[0], loop[1], noise())
}

// A loop that makes more turns than it has states never ends.
const nativeDriver = `#include <stdio.h>
static long turns;
#define TURN if (++turns > 65536) return;
#include "loops.c"
static int hangs(void (*f)(struct s *, unsigned char *, unsigned char, unsigned char), int isAliased) {
  static const unsigned char some[] = {0, 1, 2, 9, 100, 199, 254, 255};
  for (int n = 0; n < 512; n++) {
    struct s s = {some[n % 8]};
    unsigned char other;
    turns = 0, f(&s, isAliased ? &s.x : &other, some[n / 8 % 8], some[n / 64]);
    if (turns > 65536) return 1;
  }
  return 0;
}
#define TRY(f) if (hangs(f, 0)) puts(#f); else if (hangs(f, 1)) puts(#f "-aliased");
`

func TestNoLoopThatHangsNativelyIsProved(t *testing.T) {
	t.Parallel()
	const count = 16
	r, folder := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	code, driver := "struct s { unsigned char x; };\n", nativeDriver+"int main(void) {\n"
	for n := range count {
		code, driver = code+randomLoop(r, n), driver+fmt.Sprintf("TRY(f%d)\n", n)
	}
	program := filepath.Join(folder, "driver")
	path := write(t, filepath.Join(folder, "loops.c"), code)
	if output, err := exec.Command("clang", "-w", "-o", program, write(t, program+".c", driver+"}\n")).CombinedOutput(); err != nil {
		t.Fatal(err, string(output))
	}
	output, err := exec.Command(program).Output()
	if err != nil {
		t.Fatal(err)
	}
	hanging, proofs := strings.Fields(string(output)), 0
	p := load(t, Options{ClangArgs: []string{"-DTURN="}}, path)
	for _, f := range p.Functions {
		if f.Name[0] != 'f' {
			continue
		}
		verdict := kinds(proved(t, p, f))
		if verdict != "// holds" && verdict != "// conditional; separate" {
			continue
		}
		if proofs++; slices.Contains(hanging, f.Name) || verdict == "// holds" && slices.Contains(hanging, f.Name+"-aliased") {
			t.Errorf("%s hangs, but is said to be %s:\n%s", f.Name, verdict, code)
		}
	}
	if proofs == 0 || len(hanging) == 0 {
		t.Errorf("%d are proved and %d hang", proofs, len(hanging))
	}
}
