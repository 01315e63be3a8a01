// This file tests what a translation looks like: its names, assumptions and refusals, and how plain it is.

package translate_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

func refusal(module *llvm.Module, entry string) string {
	_, err := translate.Translate(context.Background(), module, translate.Options{Entry: entry})
	if refused, ok := errors.AsType[*source.UnsupportedError](err); ok {
		return fmt.Sprintf("%d: %s", refused.Position.Line, refused.Construct)
	} else if err != nil {
		return err.Error()
	}
	return "supported"
}

func TestRefusals(t *testing.T) {
	eachFunction(t, clang.C, "void callback(void) {} void reach_error(void); __attribute__((weak)) void hook(void); __attribute__((returns_twice)) int twice(void);", []behaviour{
		{`__asm__("nop");`, "2: inline assembly"},
		{`__asm__ goto("" :::: l); l:;`, "3: inline assembly"},
		{"keep(callback);", "4: a pointer to the function callback that unknown code may call"},
		{"keep(reach_error);", "5: a pointer to the function reach_error that unknown code may call"},
		{"void *p = &&l; goto *p; l:;", "6: the address of a label, or another constant of an unknown kind,"},
		{"if (hook) hook();", "7: the symbol hook, which is weak or comes from the linker or from assembly,"},
		{"twice();", "8: a function that returns twice (twice)"},
		{"__builtin_readcyclecounter();", "9: the intrinsic llvm.readcyclecounter"},
		{`callback(); return; __asm__("nop");`, "supported"},
	}, refusal)
}

func TestConstructors(t *testing.T) {
	t.Run("section", func(t *testing.T) {
		eachFunction(t, clang.C, `void f(void) {} __attribute__((section(".init_array"))) void (*first)(void) = f;`,
			[]behaviour{{"", "0: code that runs before or after main"}}, refusal)
	})
	t.Run("streams", func(t *testing.T) {
		eachFunction(t, clang.CPP, `namespace std { struct ios_base { struct Init { Init(); ~Init(); }; }; static ios_base::Init streams; }`,
			[]behaviour{{"", "supported"}}, refusal)
	})
}

func TestInliningHasALimit(t *testing.T) {
	t.Parallel()
	text := "int g; void f0(int n, ...) { g++; }"
	for i := range 40 {
		text += fmt.Sprintf("void f%d(int n, ...) { f%d(0); f%d(0); }", i+1, i, i)
	}
	if got := refusal(compile(t, "clang", clang.C, text), "f40"); !strings.Contains(got, "after inlining") {
		t.Error(got)
	}
}

func TestNamesAndLines(t *testing.T) {
	t.Parallel()
	const text = `int unused, n; struct { short a[2][2]; } s; struct b { int len, data[9]; struct b *next; } *p;
		void f(int n) { int only = n; again: n++; }
		int main(void) {
			for (int i = 0; i < 2; i++)
				f(s.a[1][0]);
			for (int i = 0; i < 2; i++) f(i);
			struct b b[2] = {0}; p = b + n; p->next = p; p->next->data[n + 1] = p->len;
			done: return tick();
		}`
	for _, compiler := range compilers {
		p := mustTranslate(t, compile(t, compiler, clang.C, text), translate.Options{Entry: "main"})
		got := slices.DeleteFunc(slices.Sorted(slices.Values(p.Variables())), func(name string) bool { return name[0] == '$' })
		if want := strings.Fields("f::n i.4 i.6 n only p.object p.offset s.a[1][0] unused"); !slices.Equal(got, want) {
			t.Errorf("%s: the variables are %v, want %v", compiler, got, want)
		}
		for _, want := range []string{"p", "p->len", "p->next", "p->next->data[n + 1]", "b[1].data[8]"} {
			if !slices.ContainsFunc(p.Names(), func(n logic.Name) bool { return n.Text == want }) {
				t.Errorf("%s: the glossary lacks %s", compiler, want)
			}
		}
		lines := map[string]int{}
		for _, l := range p.Locations() {
			lines[l.Name] = l.Position.Line
		}
		for name, line := range map[string]int{"done": 8, "again.1": 2, "again.2": 2, "main.4": 4, "main.5": 5, "again": 0} {
			if lines[name] != line {
				t.Errorf("%s: %s is at line %d, want %d", compiler, name, lines[name], line)
			}
		}
	}
}

func TestAByteAsAnIndexHasAName(t *testing.T) {
	t.Parallel()
	const text = "int a[256]; void f(unsigned char c, unsigned char *s) { a[c] = a[*s]; }"
	p := mustTranslate(t, compile(t, "clang", clang.C, text), translate.Options{Entry: "f"})
	for _, want := range []string{"a[c]", "a[*s]"} {
		if !slices.ContainsFunc(p.Names(), func(n logic.Name) bool { return n.Text == want }) {
			t.Errorf("the glossary lacks %s", want)
		}
	}
}

func TestNoReturnCountsAsReachingALabel(t *testing.T) {
	t.Parallel()
	const text = `int g;
		void none(void) { if (g) return; g = 1; last:; }
		int only(void) { return 1; last:; }
		int several(void) { if (g) return 1; return 2; last:; }
		void plain(void) { if (g) goto last; g = 1; last: return; }
		void early(void) { if (g) return; g = 1; last: return; }
		void dead(void) { g = 1; return; last:; }
		void cast(void) { return (void)0; last:; }
		int constant(void) { g = 1; last: return 0; }
		int variable(void) { if (g) goto last; g = 1; last: return g; }
		int main(void) { g = 1; last:; }`
	for _, compiler := range compilers[1:] {
		module := compile(t, compiler, clang.C, text)
		for entry, want := range map[string]string{"none": "last.or.return", "only": "last.or.return", "several": "last.or.return",
			"dead": "last.or.return", "cast": "last.or.return", "plain": "last", "early": "last", "constant": "last", "variable": "last", "main": "last"} {
			p := mustTranslate(t, module, translate.Options{Entry: entry})
			if !slices.ContainsFunc(p.Locations(), func(l logic.Label) bool { return l.Name == want }) {
				t.Errorf("%s: %s lacks the location %s", compiler, entry, want)
			}
		}
	}
}

func TestTheSetUpPassesAllArguments(t *testing.T) {
	t.Parallel()
	const text = `typedef int three __attribute__((ext_vector_type(3)));
		void f(_BitInt(7) narrow, three vector, int annotated __attribute__((annotate("a"))), int last) { annotated = 0; }`
	for _, compiler := range compilers {
		p := mustTranslate(t, compile(t, compiler, clang.C, text), translate.Options{Entry: "f"})
		for _, edge := range p.Transitions() {
			if _, sets := edge.Assigned(logic.Var(slices.Index(p.Variables(), "last"))); sets != (edge.From == p.Start()) {
				t.Errorf("%s: an edge from %s sets the last parameter: %v", compiler, p.Locations()[edge.From].Name, sets)
			}
		}
	}
}

func TestOnlyNeededAssumptionsArePrinted(t *testing.T) {
	eachFunction(t, clang.C, "int __VERIFIER_nondet_int(void); void *malloc(unsigned long), free(void *); struct { int a, b; } s;", []behaviour{
		{"unsigned u = __VERIFIER_nondet_int(); u++; s.b = 1;", ""},
		{"s.a++;", "Signed"},
		{"int a[2]; a[s.a] = 0;", "Memory"},
		{"malloc(1);", "Allocations"},
		{"tick();", "Functions"},
		{"_Noreturn void die(void); die();", "die,"},
		{"int a[2][2]; a[1][s.a] = 0;", "Memory No"},
		{"void *p = malloc(1); free(p); s.a = p == malloc(1);", "Allocations Memory A"},
		{"int *p; __VERIFIER_nondet_memory(&p, sizeof p); s.a = !p;", "Input"},
		{"while (__VERIFIER_nondet_int() > s.a) {}", "A"},
		{"while (1) { int x = __VERIFIER_nondet_int(); s.a = x; long y = s.a; }", ""}, // converted, and so in range
	}, func(module *llvm.Module, entry string) string {
		var words []string
		for _, sentence := range mustTranslate(t, module, translate.Options{Entry: entry}).Assumptions()[1:] {
			words = append(words, strings.Fields(sentence)[0])
		}
		return strings.Join(words, " ")
	})
}

func TestAGlobalThatAnotherFileMayPointToIsAnAssumption(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]bool{
		"int g; extern int *p; int main(void) { *p = 1; return g; }":                                       true,
		"int g, *get(void); int main(void) { *get() = 1; return g; }":                                      true,
		"static int g; extern int *p; int main(void) { *p = 1; return g++; }":                              false,
		"static int g; int *give(void) { return &g; } extern int *p; int main(void) { *p = 1; return g; }": true,
		"int g; int main(int argc, char **argv) { argv[0][0] = 1; return g + argc; }":                      false,
	} {
		p := mustTranslate(t, compile(t, "clang", clang.C, text), translate.Options{Entry: "main"})
		if got := strings.Contains(strings.Join(p.Assumptions(), " "), "No pointer from outside"); got != want {
			t.Errorf("%s assumes %q", text, p.Assumptions())
		}
	}
}

func TestUncheckedLifetimesArePrinted(t *testing.T) {
	t.Parallel()
	const text = `void marked(void) { int *p; { int x; p = &x; } }
		void literal(void) { int *p; { p = &(int){1}; } }
		void passed(void) { int *p; goto l; { int x; l: p = &x; } }
		char *make(void) { char *p; for (int i = 0; i < 2; i++) p = __builtin_alloca(1); return p; }
		void blocks(void) { make(); }
		struct s { void (*call)(void); }; void stored(struct s *a, struct s *b) { a->call = marked; b->call(); }`
	module, err := clang.Compiler{Lifetimes: true}.Compile(t.Context(), clang.C, "test.c", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	for entry, want := range map[string]string{"marked": "", "literal": "No compound", "passed": "No compound", "blocks": "No block", "stored": "A function pointer"} {
		sentences := mustTranslate(t, module, translate.Options{Entry: entry, Ints: translate.Machine, Fault: translate.InvalidAccess}).Assumptions()[1:]
		if got := strings.Join(sentences, " "); !strings.HasPrefix(got, want) || want == "" && got != "" {
			t.Errorf("%s assumes %q", entry, got)
		}
	}
}

// The engine ranks linear terms, so simple loops must come out as plain guards and updates.
func TestSimpleLoopsStayPlain(t *testing.T) {
	eachFunction(t, clang.C, "static int x, y; int both(int a, int b) { return a > 0 && b > 0; } struct pair { int a, b; };", []behaviour{
		{"while (x > 0 && (y > 0 || !(x == y))) x = y > 3 ? x - 1 : x - 2;", ""},
		{"while (x % 2) x = x * 3 + 1;", ""},
		{"while (both(x, y)) x--;", ""},
		{"struct pair p = {1, 2}, q = p; while (q.a < x) q.a++;", ""},
		{"int i = 0, *p = &i; while (*p < x) ++*p;", ""},
	}, func(module *llvm.Module, entry string) (found string) {
		p := mustTranslate(t, module, translate.Options{Entry: entry})
		for _, edge := range p.Transitions() {
			text := edge.Guard.Text(p.Name)
			for _, u := range edge.Updates {
				text += " " + p.Name(u.Var) + " := " + u.Value.Text(p.Name)
			}
			if strings.ContainsAny(text, "$?") || strings.Contains(text, "mod(") {
				found += text
			}
		}
		return found
	})
}

func TestACounterBesideABufferStaysWhole(t *testing.T) {
	t.Parallel()
	const text = `struct b { char name[8]; unsigned long count; };
		void f(struct b *b) { while (b->count < 8) b->name[b->count++] = 0; }`
	for _, compiler := range compilers {
		p := mustTranslate(t, compile(t, compiler, clang.C, text), translate.Options{Entry: "f"})
		n := slices.IndexFunc(p.Names(), func(n logic.Name) bool { return n.Text == "b->count" })
		if n < 0 || len(p.Names()[n].Value.Operations()) != 1 {
			t.Errorf("%s: the glossary is %v", compiler, p.Names())
		}
	}
}
