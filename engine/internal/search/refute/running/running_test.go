package running_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/refute/running"
	"github.com/t2verify/t2verify/engine/internal/search/witness"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// settle returns holds, fails or unknown. It asks for safety if the program has a location that is called
// error, and has the checker accept the answer.
func settle(t *testing.T, pool *solver.Pool, p *logic.Program) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	search, property := running.Search{Pool: pool, Program: p, Target: question.Nowhere, Patience: 300_000}, logic.Property{Kind: logic.Termination}
	for l, label := range p.Locations() {
		if label.Name == "error" && strings.Contains(t.Name(), "safety") {
			search.Target, property = logic.Location(l), logic.Property{Kind: logic.Safety, Location: logic.Location(l)}
		}
	}
	answer, err := search.Run(ctx)
	if ctx.Err() != nil {
		t.Fatal("the search did not give up")
	} else if err != nil {
		return "unknown"
	}
	if err := proof.New(p, &argument.Certificate{Property: property, Holds: answer.Holds(), Answer: answer}).Validate(ctx, pool); err != nil {
		t.Fatal(err)
	}
	if answer.Holds() {
		return "holds"
	}
	return "fails"
}

func TestIntegerPrograms(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	failing := func(condition string) string { return "FROM: loop; assume(" + condition + "); TO: error;" }
	for _, c := range []struct{ name, text, want string }{
		{"a closed loop ends", fixture.Loop("i := 0;", "assume(i < 3000); i := i + 1;"), "holds"},
		{"a bounded input", fixture.Loop("assume(i >= 0 && i <= 5);", "assume(i > 0); i := i - 1;"), "holds"},
		{"an unbounded input", fixture.Loop("", "assume(i > 0); i := i - 1;"), "unknown"},
		{"a dead counter", fixture.Loop("", "assume(x == 4711); n := n + 1;"), "fails"},
		{"a growing value", fixture.Loop("", "assume(x > y); x := x + 2; y := y + 1;"), "fails"},
		{"a missed bound", fixture.Loop("assume(n > 0);", "assume(n != 0); n := (n + 4294967280) % 4294967296;"), "fails"},
		{"choices that alternate", fixture.Loop("x := 0;", "y := nondet(); assume(y != x && y >= 0 && y <= 1); x := y;"), "fails"},
		{"a second edge", fixture.Loop("x := 5;", "assume(x > 0); x := x - 1;", "assume(x == 2); x := 4;"), "fails"},
		{"safety of a closed loop", fixture.Loop("i := 0; s := 0;", "assume(i < 100); i := i + 1; s := s + i;") + failing("i == 100 && s != 5050"), "holds"},
		{"safety with a rare input", fixture.Loop("i := 0;", "assume(i < 10); i := i + 1; x := x + 7;") + failing("i == 10 && 3*x == 370368"), "fails"},
		{"safety of 2^40 paths", fixture.Loop("i := 0; s := 0;", "assume(i < 40); i := i + 1; s := s + 1;", "assume(i < 40); i := i + 1;") + failing("s > 40"), "holds"},
		{"safety far down", fixture.Loop("i := 0;", "assume(i < 20000); i := i + 1;") + failing("i == 20000"), "fails"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := settle(t, pool, fixture.Program(t, c.text)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestProgramsInC(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	const heading = "void *malloc(unsigned long); int __VERIFIER_nondet_int(void); float measure(void); void reach_error(void);\n"
	for _, c := range []struct{ name, text, want string }{
		{"a ring, with a branch on a float", `struct node { float weight; struct node *next; };
			void f(int n) {
				if (n < 3) return;
				struct node *first = malloc(sizeof *first), *last = first;
				for (int i = 1; i < n; i++) last = last->next = malloc(sizeof *last);
				last->next = first;
				int heavy = 0;
				for (struct node *p = first; p; p = p->next) if (measure() * 3 > 1) heavy++;
			}`, "fails"},
		{"a full table behind an argument", `struct table { unsigned size; int *keys; };
			void f(struct table *t, unsigned i) { while (t->keys[i % 2] && t->size > 1) i++; }`, "fails"},
		{"a loop that allocates", `void f(void) { int *p; do { p = malloc(4); *p = 7; } while (*p == 7); }`, "fails"},
		{"a recursion on new objects", `void f(int *p) { int copy = *p; if (copy == 5) f(&copy); }`, "fails"},
		{"a loop on what a recursion returns", `int depth(int n) { return n ? depth(n - 1) + 1 : 0; }
			void f(void) { while (depth(40) == 40) {} }`, "fails"},
		{"a loop that only a lucky float keeps going", `void f(void) { while (measure() * 3 > 1) {} }`, "unknown"},
		{"safety of a word", `void f(const char *s) { if (s[0] == 'o' && s[1] == 'k' && !s[2]) reach_error(); }`, "fails"},
		{"safety after many turns with two ways round", `void f(void) {
				int n = 0, c;
				while (c = __VERIFIER_nondet_int(), c == 500 + 7 * n || c == 900 + 3 * n) n++;
				if (n == 8) reach_error();
			}`, "fails"},
		{"safety behind a lucky float", `void f(void) { if (measure() * 3 > 1) reach_error(); }`, "unknown"},
		{"safety with bits", `void f(void) { unsigned x = 6; for (int i = 0; i < 9; i++) x ^= x << i % 3 + 1; if (!(x & 2)) reach_error(); }`, "holds"},
	} {
		t.Run(c.name, func(t *testing.T) {
			p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(heading+c.text), frontend.Options{Entry: "f", Ints: frontend.MachineInts, WithoutFormulas: true})
			if err != nil {
				t.Fatal(err)
			}
			if got := settle(t, pool, p); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestNamesTheAbstractedValueThatMayKeepALoopGoing(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct{ name, body, want string }{
		{"a count that grows", "for (unsigned k = 1; u >> k; k += 8);", "a shift by too much"},
		{"a state that repeats", "while (u) u >>= u == 4 ? 40 : 1;", "a shift by too much"},
		{"a loop that ends with any luck", "u %= 9; unsigned k = 40; do u /= 2 + (u >> k & 1); while (u);", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			text := "unsigned nondet(void); int main() { unsigned u = nondet(); " + c.body + " }"
			p, err := frontend.Read(t.Context(), "case.c", strings.NewReader(text), frontend.Options{WithoutFormulas: true})
			if err != nil {
				t.Fatal(err)
			}
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			named := ""
			_, err = running.Search{Pool: pool, Program: p, Target: question.Nowhere, Patience: 300_000, Doubt: func(err error) {
				if abstraction, ok := errors.AsType[*witness.AbstractionError](err); ok {
					named = abstraction.Local.Name
				}
				cancel()
			}}.Run(ctx)
			if named != c.want {
				t.Errorf("it names %q, want %q (%v)", named, c.want, err)
			}
		})
	}
}
