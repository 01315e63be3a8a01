// This file generates random C programs over the declarations of testdata/random.h.

package differential

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// In a template, $ and a letter stand for a draw from the list of that letter, and @ for a new number.
// Expressions have no side effects, so the order of their evaluation does not matter.
var grammar = map[byte][]string{
	'N': strings.Fields("0 1 2 3 (-1) (-7) 127 255 256 0x0ff0 (~12) 65536 2147483647 4294967295u 0x80000001u 5000000000ll (~0ull)"),
	'T': {"int", "unsigned", "signed char", "unsigned char", "short", "unsigned short", "_Bool", "long long", "u64"},
	'X': strings.Fields("i j u c b h l z k"),
	'V': strings.Fields(`$X $X $X $X $X $X $X $X global private (*p) (*q) (*cursor) row[1] row[$X&3] grid[k][b%3] block[$X&3] s.head sp->head (*sp->link)
		sp->tail[b%6] shared.tail[2] s.inner[k].part[u%3] sp->inner[1].tag s.flags.low sp->flags.middle shared.flags.on s.flags.wide small.part[2]
		small.tag tight.second tight.third view.whole view.half[k] view.quarter[3] view.byte[$X&7] view.small.part[0] list->value
		((unsigned/**/char*)row)[$X&15] ((unsigned/**/char*)&u)[1] ((signed/**/char*)block)[b&15]`),
	'W': {"words[b % 6]", "words[u % 6]", "text", `"ab"`},
	'E': {
		"$e + $e", "$e - $e", "$V * $N", "c * h", "(u64)$e * $e", "-$V", "~$e", "!$e", "$e / 3", "$e / -4", "$e % 5", "$e % 2 == 0", "$V / (b + 1)", "$V % (b + 1)",
		"$e >> 3", "$e >> ($V & 15)", "(unsigned)$e << ($V & 31)", "(u64)$e << 33", "b << 9", "$e & $e", "$e | $e", "$e ^ $e", "$V & $N", "$V | $N", "$V ^ $N",
		"$e < $e", "$e >= $e", "$e == $e", "$V != $N", "$e && $e", "$e || $e", "$e ? $e : $e", "($T)$e", "($T)$e", "($T)($T)$e", "($T)(huge >> 40)",
		"q - row", "p == q", "q < row + 2", "sp == &shared", "!list->next", "(char *)&sp->flags - (char *)sp", "functions[k]($e)", "digest(list)",
		"total(2, i, z, p, (int)$e, (u64)$e, q)", "mirrored(small).part[k]", "shifted(*sp, $e).tail[b & 3]", "(int[]){$e, $e}[k]",
		"__builtin_popcount($e)", "__builtin_clzll($e | 1)", "__builtin_ctz($e | 256)", "__builtin_bswap32($e)", "__builtin_rotateleft32($e, $e)",
		"abs(h)", "div($e, 7).rem", "ldiv($e, -3).quot", "strlen($W)", "strcmp($W, $W) < 0", "!strncmp($W, $W, b & 3)", "memcmp(row, block, b & 15) > 0",
		"strspn($W, $W)", "!strstr($W, $W)", "strchr(text, 0) - text", "!strrchr($W, 'b')", "atoi($W)", "strtol($W, NULL, 0)",
		"!isalpha(b)", "!(isspace)(b)", "toupper(b)",
	},
	'S': {
		"$V = $e;", "$V = $e;", "$V = $e;", "$V += $e;", "$V ^= $e;", "$V -= $N;", "$V >>= 1;", "$V++;", "t = $V--; SHOW(t);", "SHOW($e);", "SHOW($e);", "SHOW($e);", "SHOW($V);",
		"p = $e ? &j : &global;", "p = &s.head;", "q = row + ($V & 3);", "cursor = grid[k] + b % 3;", "s.link = p;", "shared.link = q;", "swap(p, sp->link);",
		"sp = $e ? &s : &shared;", "s = shared;", "*sp = shifted(s, $e);", "small = mirrored(sp->inner[k]);", "sp->inner[k] = view.small;", "view.small = s.inner[1];",
		"sp = (struct big *)((char *)&s.flags - offsetof(struct big, flags));", "huge = (widest)l * ($T)$e;",
		"t = __builtin_add_overflow(i, j, &h); SHOW(t);", "t = __builtin_mul_overflow(u, (unsigned)$e, &u); SHOW(t);", "t = __builtin_sub_overflow(l, z, &l); SHOW(t);",
		"t = descend(b % 4, p); SHOW(t);", "SHOW(counter());", "list = push(list, $e);", "list = pop(list);",
		"memcpy(row, grid, 4 * (b & 3));", "memmove(row + 1, row, 12);", "memcpy(&view, sp->tail + k, 8);", "memcpy(&u, view.byte + (b & 3), 4);",
		"memset(row, $V, sizeof row);", "memset(block, $V, u % 17);", "memset(s.inner, $V, sizeof s.inner);", "block = realloc(block, 16 + 4 * (b & 3));",
		"strcpy(text, words[b % 6]);", "strncpy(text, words[u % 6], 4);", "if (strlen(text) < 9) strcat(text, words[b % 6]);", "text[u % 3] = b & 127;",
		`t = snprintf(text, 2 + b % 8, "%s-%c", words[u % 6], 'a' + k); SHOW(t);`, "{ char *copy = strdup($W); SHOW(copy[0]); free(copy); }", "qsort(row, 4, sizeof(int), ascending);",
		"{ int varying[b % 3 + 1]; varying[b % 3] = $e; SHOW(varying[b % 3]); SHOW(sizeof varying); }",
	},
	'C': {
		"if ($e) { $s } else { $s }", "for (int n@ = 0; n@ < 3; n@++) { $s if ($e) continue; $s if ($e) break; }",
		"{ unsigned char n@ = 254; do { $s } while (++n@); }", "if ($e) goto skip@; { $s } skip@: ;",
		"switch ($V % 4) { case 0: $s case -1: $s break; case 3: case 2: break; default: $s }",
		"for (q = row; q < row + 3; q++) { *q ^= $e; }",
	},
}

type generator struct {
	*rand.Rand
	numbers int
}

// expand gives $e a variable, a number or an expression, and $s two statements, according to the depth that is left.
func (g *generator) expand(template string, depth int) string {
	g.numbers++
	template = strings.ReplaceAll(template, "@", fmt.Sprint(g.numbers))
	var text strings.Builder
	for {
		before, after, found := strings.Cut(template, "$")
		if text.WriteString(before); !found {
			return text.String()
		}
		text.WriteString(g.draw(after[0], depth))
		template = after[1:]
	}
}

func (g *generator) draw(letter byte, depth int) string {
	switch letter {
	case 'e':
		if depth <= 0 || g.IntN(3) == 0 {
			return g.draw("VVVN"[g.IntN(4)], 0)
		}
		return "(" + g.draw('E', depth-1) + ")"
	case 's':
		return g.statement(depth-1) + g.statement(depth-1)
	}
	return g.expand(grammar[letter][g.IntN(len(grammar[letter]))], depth)
}

func (g *generator) statement(depth int) string {
	if depth > 0 && g.IntN(4) == 0 {
		return g.draw('C', depth) + "\n"
	}
	return g.draw('S', 2) + "\n"
}

// generate returns a function that starts from the values of the macro INPUT.
func generate(seed uint64, name string, statements int) string {
	g := &generator{Rand: rand.New(rand.NewPCG(seed, 0))}
	input := func() string {
		bound := []int64{4, 300, 1 << 30}[g.IntN(3)]
		return fmt.Sprintf("INPUT(%d)", g.Int64N(2*bound)-bound)
	}
	text := fmt.Sprintf("#include \"random.h\"\nint %s(void) {\nLOCALS(%s, %s, %s);\n", name, input(), input(), input())
	for range statements {
		text += g.statement(2)
	}
	return text + g.expand("SHOW(i); SHOW(u); SHOW(l); SHOW(z); SHOW(view.whole); SHOW(*q); SHOW($V); SHOW($V); SHOW($V); SHOW($V);\nreturn 0;\n}\n", 0)
}
