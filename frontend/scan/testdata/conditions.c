// Each loop can go on for ever on a finite file, a finite list or separate data. The comment before it has the
// conditions of its proof, or none if it must have no proof.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node { struct node *next; int key; };
struct count { int unused, left; };

// getc delivers something only finitely often, although it may not move on in its input
void puts_back(FILE *f) { int c; while ((c = getc(f)) != EOF) if (c == '#') ungetc(c, f); }
static void restart(FILE *f) { rewind(f); }
// fgets delivers something only finitely often, although it may not move on in its input
void starts_again(FILE *f) { char line[9]; while (fgets(line, 9, f)) if (line[0] == '#') restart(f); }
// pread delivers something only finitely often, although it may not move on in its input
void stays_put(int file) { char block[9]; while (pread(file, block, 9, 0) > 0) {} }
// fgets delivers something only finitely often, although it may not move on in its input
void has_no_room(FILE *f) { char line[1]; while (fgets(line, sizeof line, f)) {} }

void link_to(struct node **at, struct node *to) { *at = to; }
// the chain from p through p->next ends, however its links are changed on the way
void grows(struct node *p) { for (; p; p = p->next) if (!p->next) link_to(&p->next, calloc(1, sizeof *p)); }
// the chain from p through p->next ends, however its links are changed on the way
void copies_over(struct node *p) { struct node ring = {p, 0}; for (; p; p = p->next) *p = ring; }

// none
void scans_into(struct count *c) { while (c->left < 10) { c->left++; sscanf("0", "%d", &c->left); } }
// none
void reads_into(struct count *c, int file) { while (c->left > 0) { c->left--; if (read(file, &c->left, sizeof c->left) < 0) return; } }
static int left;
void refill(void) { left = 5; }
// nothing that is written under another name overlaps left, and that is left as it is by code outside the project
void calls_back(void (*notify)(void)) { while (left > 0) { left--; notify(); } }

struct table { int left, items[4]; char text[8]; };
static void load(struct table *t) { memcpy(&t->left, t->text, sizeof t->left); }
// none
void has_it_copied(struct table *t) { while (t->left > 0) { t->left--; load(t); } }
void five(int *at) { if (at) *at = 5; }
void reset(struct table *t) { five(&t->left); }
// none
void has_it_handed_on(struct table *t) { while (t->left > 0) { t->left--; reset(t); } }
// none
void scans_through(int *left, const char *text) { while (*left > 0) { --*left; sscanf(text, "%d", left); } }
// none
void reads_the_whole(struct table *t, FILE *f) { while (t->left > 0) { t->left--; (void)!fread(t, sizeof *t, 1, f); } }
void fill(struct table *t) { *(t->items + 1) = 5; }
// none
void has_an_element_set(struct table *t) { while (t->items[1] > 0) { t->items[1]--; fill(t); } }
// none
void copies_to_an_element(struct table *t, int i, int v) { while (t->items[0] > 0) { t->items[0]--; memcpy(&t->items[i], &v, sizeof v); } }

// none
void steps_back(const char *p, const char *end, unsigned long code) { while (p < end) { p += (signed char)code; p++; } }
// none
void passes_zero(long i, long n) { while (i != n) { i += sizeof(char); if (i == 1) i = -1; } }

struct token { int kind, value; };
struct parser { FILE *file; struct token now, ahead; int has_read_ahead, current; };
void next(struct parser *p) { if (p->has_read_ahead) p->now = p->ahead; else p->now.kind = getc(p->file); }
// none
void keeps_what_it_read_ahead(struct parser *p) { while (p->now.kind != EOF) next(p); }
static void peek(struct parser *p) { p->current = getc(p->file); ungetc(p->current, p->file); }
// nothing that is written under another name overlaps p->current; the input ends: what is read into p->current is eventually always -1, although it may be read again
void only_peeks(struct parser *p) { while (p->current == ' ') peek(p); }

union large { const int *step; char bytes[64]; };
static const int one[1] = {1};
// none
void is_given_a_step(union large u, int k) { if (k) u.step = one; for (unsigned char i = 0; i < 10;) i += *u.step; }
// none
void has_any_base(char *s, int base) { for (char *p = s + 1; *p;) { char *end = s; strtol(p, &end, base); p = end + 1; } }

static void set_by_a_local(struct count *c) { int *left = &c->left; *left = 5; }
// none
void has_it_set_by_a_local(struct count *c) { while (c->left > 0) { c->left--; set_by_a_local(c); } }
static void put(int *to) { *to++ = 5; }
// none
void has_it_put(struct count *c) { while (c->left > 0) { c->left--; put(&c->left); } }
// none
void copies_its_pointer(int *left) { int *same = left; while (*left > 0) { --*left; *same = 5; } }
struct holder { long unused; struct count count; char *text; };
static void set_all(struct holder *h) { memset(h, 1, sizeof *h); }
// none
void has_all_around_it_set(struct holder *h) { while (h->count.left > 0) { h->count.left--; set_all(h); } }
static void set_letter(struct holder *h) { *h->text = 5; }
// none
void has_a_byte_set(struct holder *h) { while (*h->text > 0) { --*h->text; set_letter(h); } }
static int links[4] = {1, -1};
// the chain through links[at] ends, however its links are changed on the way
void relinks_a_table(void) { for (int at = 0; at >= 0; at = links[at]) links[1] = 0; }
