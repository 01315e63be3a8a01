// What random expressions leave out. The test adds those, as mixed().
#include <ctype.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

typedef unsigned long long u64;
static u64 sum;
static void note(u64 n) { sum = (sum ^ n) * 0x100000001b3ULL + (sum >> 29); }
static void mixed(void);

struct pair { long a; char *b; };
struct large { short n[9]; struct pair p; };
struct flags { unsigned low : 3; int middle : 7; unsigned long high : 40; };
static char text[] = "one, Two,3";
static struct large table[3] = {{{1, 2}, {-5, text + 2}}, [2] = {.p = {1LL << 63, "x"}}};

static struct pair swapped(struct pair p) { return (struct pair){*p.b, p.b + 1}; }
static int spoils(struct large l) { return l.n[1]++ + l.n[8]; }
static int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
static void note_all(const char *kinds, ...) {
  va_list list, copy;
  va_start(list, kinds), va_copy(copy, list);
  for (; *kinds; kinds++) note(*kinds == 'i' ? va_arg(copy, int) : *kinds == 'f' ? (long)va_arg(copy, double) : *va_arg(copy, char *));
  va_end(copy), va_end(list);
}
static int (*const pointers[])(int) = {fibonacci, abs, toupper};

u64 compute(void) {
  note(swapped(swapped(table[0].p)).a), note(table[2].p.a), note(table[1].p.b == NULL);
  note(spoils(table[0])), note(table[0].n[1]);
  struct flags f = {0};
  f.low = 13, f.middle = -9, f.high = ~0UL;
  note(f.low), note(f.middle), note(f.high);
  for (int i = 0; i < 3; i++) note(pointers[i](i == 2 ? 'q' : 9 - 20 * i));
  for (char *s = text; *s; s++) switch (*s) {
    case ',': note(s - text); // falls through
    case ' ': continue;
    default: note(!!isalpha(*s) && !isupper(*s) || isdigit(*s));
  }
  char *copy = realloc(strdup(text), 40);
  memmove(copy + 1, copy, 11), strcat(copy, "!"), memset(copy + 20, 7, 8);
  note(strlen(copy)), note(strchr(copy, 'T') - copy), note(strcmp(copy, text) > 0), note(*(int *)(copy + 20)), note(atoi(copy + 10));
  note((size_t)copy % 8), note(strspn(copy, "eno")), free(copy);
  int count = 5, lengths[count];
  for (int *p = lengths + count; p > lengths;) *--p = count--;
  note(lengths[3]);
  union { float f; unsigned n; } pun = {1.0f / count + 0.0f};
  pun.f = (float)sum / 3, note(pun.n);
  double x = -(double)(long)sum / 7;
  note((long)(x / 1e9)), note(x < pun.f), note((unsigned char)(0.5 + lengths[1] * 2.25));
  note(__builtin_popcountll(sum)), note(__builtin_clz((unsigned)sum | 1)), note(__builtin_ctzll(sum | 1 << 20)), note(__builtin_bswap32(sum));
  note_all("ifsi", -3, 2e10, text, (char)7), mixed();
  return sum;
}
