// The comment before each function gives its verdict, and the text of each condition.
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct node { int key; struct node *next; };
struct buffer { size_t at, size; char *text; };
void report(int);

// holds
int counts(struct buffer *b) { int i; for (i = 0; i < (int)b->size; i++) report(i); return i; }
// holds
const char *skips(const char *s) { while (*s == ' ') s++; return s; }
// holds
int finds(const char *s) { int n = 0; while ((s = strchr(s, ','))) s++, n++; return n; }
// holds
void advances(struct buffer *b) { while (b->at < b->size && b->text[b->at] == ' ') b->at++; }
static unsigned least(unsigned a, unsigned b) { return a < b ? a : b; }
// holds
void uses_a_callee(unsigned n) { while (n > 0) n -= least(n, 8); }
// holds
static void has_good_callers(int n, int step) { while (n > 0) n -= step; }
void calls(int n) { has_good_callers(n, 2); has_good_callers(n, 3); }
static int stride = 1;
void widen(void) { stride = 4; }
// holds
void knows_a_global(int n) { while (n > 0) n -= stride; }
// holds
int halves(unsigned n) { return n ? 1 + halves(n / 2) : 0; }

// conditional; acyclic: the chain from list through list->next ends
int walks(struct node *list) { int n = 0; for (; list; list = list->next) n++; return n; }
// conditional; acyclic: the chain from list through list->next ends
int descends(struct node *list) { return list ? 1 + descends(list->next) : 0; }
// conditional; no-overflow: i + 1 at line 36 does not overflow
void includes(int n) { for (int i = 0; i <= n; i++) report(i); }
// conditional; separate: nothing that is written under another name overlaps b->at
void fills(struct buffer *b, char *to) { while (b->at > 0) { b->at--; *to = 1; } }
// conditional; environment: the input of getchar ends
void drains(void) { while (getchar() != EOF) {} }
// conditional; environment: the callback next eventually returns 0
void pulls(int (*next)(void)) { while (next()) {} }
// conditional; environment: the callback next eventually returns 0 where the loop tests it
void pulls_twice(int (*next)(void)) { while (next()) next(); }
// conditional; environment: the volatile *status is eventually 0
void waits(volatile int *status) { while (*status) {} }
// conditional; precondition: step >= 1
static void is_handed_over(int n, int step) { while (n > 0) n -= step; }
void (*handed)(int, int) = is_handed_over;

// fails
void stalls(const char *s) { while (*s) if (*s != ' ') s++; }
// fails
void misses_the_end(int file, char *to, size_t n) { while (n > 0) { ssize_t got = read(file, to, 1); if (got < 0) return; n -= got; } }
// fails
static void has_a_bad_caller(unsigned n) { while (n != 0) n -= 2; }
// holds
void is_not_to_blame(unsigned n) { for (int i = 0; i < 3; i++) has_a_bad_caller(n); }
// fails
void halves_badly(size_t n, int (*order)(const void *, const void *)) { while (n > 0) { int sign = order("a", "b"); if (!sign) return; n -= n / 2; } }
// conditional; environment: the callback put does not keep returning -11
void retries(int n, int (*put)(int)) { while (n > 0) if (put(n) != -11) n--; }
// fails
int recurs(int n) { return n == 7 ? recurs(n) : 0; }
struct alias { int *to; };
void restock(struct alias *a) { *a->to = 5; }
// fails
void names_its_count_twice(void) { int n = 5; struct alias a = {&n}; while (n > 0) { n--; restock(&a); } }
// conditional; acyclic: the chain through code[at] ends
void follows_jumps(const int *code) { for (int at = 0; code[at] >> 1 != 0;) at += code[at] >> 1; }
// fails
void goes_round_its_own_table(void) { static const int next[2] = {1, 0}; for (int at = 0; at >= 0;) at = next[at]; }
// fails
void makes_a_ring(void) { struct node a, b = {0, &a}; a.next = &b; for (struct node *p = &a; p;) p = p->next; }
size_t *place(struct buffer *b) { return &b->at; }
// fails
void asks_for_another_name(struct buffer *b) { while (b->at > 0) { b->at--; *place(b) = 5; } }
