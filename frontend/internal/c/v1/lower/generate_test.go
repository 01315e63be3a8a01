// This file generates random C functions whose only undefined behaviour is signed overflow.

package lower_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// prelude declares what the functions use. SHOW makes a value an observation.
const prelude = `
#include <stdlib.h>
#include <string.h>
#ifdef NATIVE
#include <stdio.h>
#define SHOW(e) (printf("%lld\n", (long long)(e)), fflush(stdout))
#else
#define SHOW(e) (out = (long long)(e))
#endif
long long out;
int nondet(void);
void keep(int *);
int *kept(void);
struct pair { short a; unsigned b; int *p; signed f : 5; unsigned g : 9; };
int global = 7, row[4] = {1, -2, 3};
const unsigned char table[8] = "t\200ble";
static int clamp(int x, unsigned char limit) { if (x > limit) return limit; return x < -9 ? -9 : x; }
static void swap(int *p, int *q) { int t = *p; *p = *q; *q = t; }
static unsigned second(struct pair s) { s.b++; return s.b; }
static int twice(int x) { return x % 1000 * 2; }
static int less(int x) { return x / 2 - 1; }
static int odd(int n, int x);
static int even(int n, int x) { int own[12]; own[n] = x; if (n > 0) x = odd(n - 1, x / 2); return x % 50 + own[n] % 7; }
static int odd(int n, int x) { global ^= 5; return n > 0 ? even(n - 1, x) - n : x % 9; }
`

// locals start every function. All of wide is written, so that reading it is defined.
const locals = `
  int i = nondet(), j = nondet(), t; unsigned u = nondet(); signed char c = i; unsigned char b = j; short h = u;
  unsigned short w = 65535; long long l = j; unsigned long long z = i; _Bool k = u;
  int small[4] = {i, 2}, wide[32], *p = &i, *q = small, *block = malloc(2 * sizeof(int)), shy = 3;
  struct pair s = {1, 2, &j, -3, 4}, copy = s;
  union { unsigned whole; unsigned char part[4]; } both = {u};
  int (*pick)(int) = twice;
  memset(wide, 0, sizeof wide); block[0] = 5; block[1] = j; keep(&shy);
  int *alias = kept();
`

type generator struct {
	*rand.Rand
	inexact bool // whether to use what the model abstracts
	names   int
}

func (g *generator) one(choices string) string {
	all := strings.Split(choices, " | ")
	return all[g.IntN(len(all))]
}

// expand fills in a template: E an expression, V a variable, N a constant, S statements, # a new number.
func (g *generator) expand(template string, depth int) string {
	g.names++
	var text strings.Builder
	for _, r := range strings.ReplaceAll(template, "#", fmt.Sprint(g.names)) {
		switch r {
		case 'E':
			text.WriteString(g.expression(g.IntN(depth + 1)))
		case 'V':
			text.WriteString(g.variable())
		case 'N':
			text.WriteString(g.one("0 | 1 | 2 | 3 | (-1) | (-7) | 127 | 255 | 256 | 0x0ff0 | (~12) | 65536 | 2147483647 | 4294967295u | 0x80000001u | 5000000000ll"))
		case 'S':
			text.WriteString(g.statements(2, depth-1))
		case '!':
			text.WriteString("SHOW")
		case '¬':
			text.WriteString("!")
		default:
			text.WriteRune(r)
		}
	}
	return text.String()
}

func (g *generator) variable() string {
	if g.inexact && g.IntN(3) == 0 {
		return g.one("wide[3] | wide[u % 32] | wide[b & 31] | both.whole | both.part[1] | shy | (*alias) | s.f | s.g")
	}
	return g.one("i | j | u | c | b | h | w | l | z | k | global | (*p) | (*q) | (*s.p) | s.a | s.b | copy.b | small[1] | small[u & 3] | row[b % 4] | block[k]")
}

func (g *generator) expression(depth int) string {
	if depth <= 0 {
		return g.expand(g.one("V | V | V | N"), 0)
	}
	if g.inexact && g.IntN(8) == 0 {
		return g.expand(g.one("(E & E) | (E ^ E) | (u >> (b & 15)) | (int)(c * 0.5)"), depth-1)
	}
	return g.expand("("+g.one("E + E | E - E | V * N | c * h | -V | ~E | ¬E | E / 3 | E / -4 | E % 5 | E % 2 == 0 | E % -3 ¬= 0 | V / (b + 1) | V % (w + 1) | "+
		"E >> 3 | u << 5 | b << 9 | V & N | V|N | V ^ N | E < E | E >= E | E == E | V ¬= N | E && E | E || E | (V < V) & (V > N) | E ? E : E | V ? 3 : 4 | "+
		"(int)E | (unsigned)E | (signed char)E | (unsigned short)E | (_Bool)E | (long long)E | (unsigned long long)E | "+
		"table[u & 7] | clamp(E, E) | second(s) | pick(E) | abs(h) | q - small | p == q")+")", depth-1)
}

func (g *generator) statements(count, depth int) string {
	var text strings.Builder
	for range count {
		template := g.one("V = E; | V = E; | V += E; | V -= N; | V++; | t = V--; !(t); | !(E); | !(E); | !(V); | i = nondet(); | " +
			"p = E ? &j : &global; | q = small + (V & 3); | s.p = p; | swap(p, s.p); | copy = s; | pick = V ? twice : less; | " +
			"t = even(b % 4, E); !(t); | memcpy(small, row, 8); | memset(row, V, sizeof row);")
		if depth > 0 && g.IntN(3) == 0 {
			template = g.one("if (E) { S } else { S } | for (int n# = 0; n# < 3; n#++) { S if (E) continue; S if (E) break; } | " +
				"{ unsigned char n# = 253; do { S } while (++n#); } | if (E) goto skip#; S skip#: ; | " +
				"switch (V % 4) { case 0: S case -1: S break; case 3: case 2: break; default: S }")
		}
		text.WriteString(g.expand(template, depth) + "\n")
	}
	return text.String()
}

// generate returns a file with the functions case0, case1 and so on. The odd ones are inexact.
func generate(seed uint64, cases int) string {
	text := prelude
	var calls string
	for n := range cases {
		g := &generator{Rand: rand.New(rand.NewPCG(seed, uint64(n))), inexact: n%2 == 1}
		text += fmt.Sprintf("void case%d(void) {%s%s%s}\n", n, locals, g.statements(8, 2), g.expand("!(i); !(j); !(u); !(l); !(global); !(V); !(V); !(V);", 0))
		calls += fmt.Sprintf("case%d,", n)
	}
	return text + `
#ifdef NATIVE
static char **next;
static int *secret;
int nondet(void) { return *next ? atoi(*next++) : 0; }
void keep(int *p) { secret = p; }
int *kept(void) { return secret; }
int main(int argc, char **argv) { void (*cases[])(void) = {` + calls + `}; next = argv + 2; cases[atoi(argv[1])](); }
#endif
`
}
