// The comment before each function gives its verdict, and the kind of each condition. Those without a verdict hang,
// on separate data and without an overflow, in a way that a careless summary would lose.
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

struct parser { const char *at; unsigned depth; };
struct page { unsigned next, count; };
struct device { int (*read)(unsigned, void *); };

static void fail(void) { exit(1); }
static void complain(int code) { if (code) fail(); }
static void enter(struct parser *p) { if (++p->depth > 100) fail(); }

// A callee that calls itself is never unfolded all the way.
// holds
static void nest(struct parser *p) { enter(p); while (*p->at == '(') { p->at++; nest(p); } p->depth--; }
// holds
void items(struct parser *p) { while (*p->at) { p->at++; nest(p); } }
// conditional; separate
void copies(struct parser *p, char *to) { enter(p); *to = 0; if (*p->at) copies(p, to); p->depth--; }
// holds
const char *word(const char *s) { return s[1] > ' ' ? word(s + 1) : s + 1; }
// holds
void words(const char *s) { while (*s) s = word(s); }
// holds
unsigned digits(unsigned n) { return n < 10 ? 1 : digits(n / 10); }
// holds
void drains(int n) { while (n > 0) if (digits(n) > 0) n--; else fail(); }

// holds
const char *blanks(const char *s) { return *s == ' ' ? blanks(s + 1) : s; }
void stays(const char *s) { while (*s) s = blanks(s); }
// holds
int step(const char **at, unsigned n) { if (n > 0) return step(at, n - 1); if (**at == 'x') return 0; ++*at; return 1; }
void ignores_a_failure(const char *s) { while (*s) step(&s, 9); }
// holds
void minds_a_failure(const char *s) { while (*s && step(&s, 9)) {} }
// holds
void back(struct parser *p, unsigned n) { if (n > 0) back(p, n - 1); else p->depth--; }
void lowers_its_depth(struct parser *p) { enter(p); back(p, 9); lowers_its_depth(p); p->depth--; }
void changes_its_parser(struct parser *p, struct parser *q) { enter(p); p->depth--; changes_its_parser(q, p); }
struct context { struct parser *parser; };
// holds
void visits(struct parser *p, unsigned n) { p->depth++; if (n > 0) visits(p, n - 1); p->depth--; }
// holds
void robs(struct parser *p, unsigned n) { p->depth--; if (n > 0) robs(p, n - 1); p->depth += 0; }
// holds
void asks(struct context *c) { for (int i = 0; i < 1; i++) visits(c->parser, 9); }
// holds
void takes(struct context *c) { for (int i = 0; i < 1; i++) robs(c->parser, 0); }
// conditional; separate
void is_restored(struct parser *p, struct context *c) { enter(p); asks(c); is_restored(p, c); p->depth--; }
void is_robbed(struct parser *p, struct context *c) { enter(p); takes(c); is_robbed(p, c); p->depth--; }
void only_complains(unsigned n) { while (n > 0) complain(0); }

struct iterator { const int *at; };
static const int *const *base(const struct iterator *i) { return &i->at; }
static const int *current(const struct iterator *i) { return i->at; }
static int differ(const struct iterator *i, const struct iterator *j) { return *base(i) != *base(j); }
// holds
int sums(const int *from, const int *to) { struct iterator i = {from}, end = {to}; int sum = 0; for (; differ(&i, &end); i.at++) sum ^= *current(&i); return sum; }

// conditional; environment
void skips(void) { while (isspace(getchar())) {} }
void skips_the_end(void) { while (!isspace(getchar())) {} }
static const char classes[3] = {1, 0, 0};
void stays_in_a_class(void) { while (classes[getchar() & 0]) {} }

static int fetch(struct device *d, struct page *to, unsigned number) { unsigned next; int fault = d->read(number, &next); to->next = next; return fault; }
// holds
int fetch_far(struct device *d, struct page *to, unsigned number) {
  for (int i = 0; i < 2; i++) if (fetch(d, to, number) < 0) return -1;
  return 0;
}
// conditional; acyclic
void pages(struct device *d, struct page *p) { while (p->next) if (fetch_far(d, p, p->next) < 0) return; }
void pages_again(struct device *d, struct page *p) { while (p->next) { p->next = 1; if (fetch_far(d, p, p->next) < 0) return; } }
// conditional; no-overflow
int counts(double x) { int n = 0; while (x > 1) x /= 2, n++; return n; }
struct item { struct item *next; int is_kept; };
// conditional; separate; acyclic
void unlinks(struct item **link) { for (struct item *i; (i = *link);) if (i->is_kept) link = &i->next; else *link = i->next, i->next = i; }
