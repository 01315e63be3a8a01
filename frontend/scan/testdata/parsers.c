// The comment before each function gives its verdict, and the kind of each condition. Those without a verdict hang on
// some finite input.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORD = 300, END };
struct lexer { FILE *file; int current, token; };
struct other { struct lexer *lexer; };

static void advance(struct lexer *l) { l->current = getc(l->file); }
// conditional; environment
static int lex(struct lexer *l) {
  for (;;) switch (l->current) {
    case EOF: return END;
    case ' ': l->current = getc(l->file); break;
    default: { int c = l->current; advance(l); return c; }
  }
}
static void next(struct lexer *l) { l->token = lex(l); }
// conditional; environment
void item(struct lexer *l, unsigned depth) { if (depth > 0) { item(l, depth - 1); return; } next(l); while (l->token == '+') next(l); }
// conditional; separate; environment
void items(struct lexer *l) { while (l->token != END) item(l, 9); }
// holds
void perhaps(struct lexer *l, unsigned depth) { if (depth > 0) perhaps(l, depth - 1); else if (l->token != ';') next(l); }
void stops_at_a_semicolon(struct lexer *l) { while (l->token != END) perhaps(l, 9); }
void waits_for_a_semicolon(struct lexer *l) { while (l->token != ';') item(l, 9); }
void reads_another(struct lexer *l, struct other *o) { while (l->token != END) item(o->lexer, 9); }
// holds
void forgets(struct lexer *l, unsigned depth) { if (depth > 0) forgets(l, depth - 1); else { next(l); l->token = WORD; } }
void loses_the_end(struct lexer *l) { while (l->token != END) forgets(l, 9); }
static int accept(struct lexer *l, const char *set) { if (l->current != set[0]) return 0; advance(l); return 1; }
// conditional; environment
void signs(struct lexer *l, int is_plus) { const char *set = "-"; if (is_plus) set = "+"; while (accept(l, set)) {} }
void takes_the_end(struct lexer *l, int is_plus) { const char *set = "\377"; if (is_plus) set = "+"; while (accept(l, set)) {} }

// holds
void numbers(char *s) { char *end; while (*s) { strtol(s, &end, 10); s = end + 1; } }
void trusts_a_number(char *s) { char *end; while (*s) { strtol(s, &end, 10); s = end; } }
// holds
void fields(const char *s) { for (size_t n; (n = strcspn(s, "/")) > 0;) s += n; }

// A failure leaves the depth as it is then.
struct text { unsigned depth; int kind; };
// conditional; separate
int value(struct text *t) {
  if (t->depth >= 100) return 0;
  t->depth++;
  for (int n = 0; n < 2; n++) if (rand() && !value(t)) return 0;
  t->depth--;
  return 1;
}

// What is told to free does not call itself again.
void release(struct text *t);
// in no recursion
static void resize(struct text *t, unsigned size) { if (size == 0) free(t); else release(t); }
// in no recursion
void release(struct text *t) { resize(t, 0); }
void reserve(struct text *t) { resize(t, 5); }
void shrink(struct text *t);
static void renew(struct text *t, unsigned size) { if (size == 0) free(t); else shrink(t); }
void shrink(struct text *t) { renew(t, 1); }

struct source { int (*read)(unsigned char *, int); unsigned char buffer[64], *at, *end; };
static void refill(struct source *s) { int n = s->read(s->buffer, 64); s->at = s->buffer, s->end = s->buffer + n; }
static unsigned char byte(struct source *s) { if (s->at == s->end) refill(s); if (s->at < s->end) return *s->at++; return 0; }
// conditional; environment
void blocks(struct source *s, unsigned char *to) { for (int n; (n = byte(s)) != 0;) *to = n; }
void pads_for_ever(struct source *s, unsigned char *to) { for (int n; (n = byte(s)) != 255;) *to = n; }
void fills_memory(void) { while (malloc(1)) {} }
