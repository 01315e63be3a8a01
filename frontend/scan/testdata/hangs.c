// The comment before each function says how it hangs, or that no call which keeps to the rules does.
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct node { int key; struct node *next, *previous; };
struct pair { long a, b; };
int poll_device(void);

// for s = "\t", the loop repeats for ever with *s == '\t'
void blanks(const char *s) { while (*s == ' ' || *s == '\t') if (*s == ' ') s++; }
// for s = "key=", the loop repeats for ever
void keyword(const char *s) { if (!strncmp(s, "key=", 4)) for (;;) {} }
// for n = 256, the loop repeats for ever with n == 256
unsigned narrow(size_t n) { unsigned sum = 1; for (unsigned char i = 0; i < n; i++) sum = 31 * sum + i; return sum; }
// for n = 4294967296, the loop repeats for ever with n == 4294967296
void wide(size_t n) { for (unsigned i = 0; i < n; i++) {} }
// for n = 1, the loop repeats for ever
void steps_over(unsigned n) { while (n != 0) n -= 16; }
// for n = 333, the loop repeats for ever
void scaled(unsigned n) { if (3 * n + 1 == 1000) for (;;) {} }
// for n = 1164378112, the loop repeats for ever
void swapped(unsigned n) { if ((__builtin_bswap32(n) ^ 0x1234) << 16 == 0x75710000) for (;;) {} }
// for s = "\000\000\377\377", the loop repeats for ever
void gathered(const unsigned char *s) { unsigned n = 0; for (int i = 0; i < 4; i++) n += (unsigned)s[i] << 8 * i; if ((n & 0xffff) == (n >> 16 ^ 0xffff)) for (;;) {} }
// for n = 3, the loop repeats for ever with n == 3, strlen() == 1
void continues(int n) { while (n > 0) { char text[4] = "a"; if (n == 3 && strlen(text)) continue; n--; } }
// for list = &{.next = &{.key = 7}}, the loop repeats for ever with list->key == 7
void forgets(struct node *list) { for (list = list->next; list;) if (list->key != 7) list = list->next; }
// for the input "#", the loop repeats for ever with getchar() == -1
void comment(void) { if (getchar() == '#') while (getchar() != '\n') {} }
// for file = 0 and the input "GIF", the loop repeats for ever
void header(int file) { char b[3]; if (read(file, b, 3) == 3 && !memcmp(b, "GIF", 3)) for (;;) {} }
// for file = &{0} and the input "ok", the loop repeats for ever
void record(FILE *file) { char b[2]; if (fread(b, 2, 1, file) && b[0] == 'o' && b[1] == 'k') for (;;) {} }
// for the results -1 from outside, the loop repeats for ever with p == NULL
void no_memory(void) { void *p = malloc(4); while (!p) {} free(p); }
// for the results 42 from outside, the loop repeats for ever
void device(void) { if (poll_device() == 42) for (;;) {} }
// for n = 7, the recursion never ends with n == 7
int recurs(int n) { return n == 7 ? 1 + recurs(n) : 0; }
// for x = 0, the loop repeats for ever
void doubles(double x) { while (x < 1) x *= 2; }
// for argc = 2, argv = {"", "-"}, the loop repeats for ever with i == 1, argc == 2, argv[i][0] == '-'
int main(int argc, char **argv) { for (int i = 1; i < argc;) if (argv[i][0] != '-') i++; }

// for p = "", the loop repeats for ever with *p == 0
void records(const unsigned char *p) { while (*p != 255) p += *p; }
// for p = "a", the loop repeats for ever with p[at] == 0
void fields(const unsigned char *p) { for (size_t at = 0; p[at] != 255;) at += p[at]; }

static int stride = 1;
void set_stride(int n) { stride = n; }
// after set_stride(n = 0), for strides(n = 1), the loop repeats for ever with n == 1
void strides(unsigned char n) { while (n > 0 && n < 2) n -= stride; }
struct node *new_ring(void) { struct node *n = calloc(1, sizeof *n); if (n) n->previous = n; return n; }
// after new_ring(), for backwards(n = the result of new_ring), the loop repeats for ever
void backwards(const struct node *n) { while (n) n = n->previous; }

// none
void ring(const struct pair *p) { while (p) p = (struct pair *)p->a; }
void append(struct node *list, struct node *item) { if (list->next != item) item->next = list->next, list->next = item; else item->next = item; }
// none
void forwards(const struct node *n) { while (n) n = n->next; }
// none
void chain(const int *next) { for (int i = 0; i != -1;) i = next[i]; }
// none
void offsets(const struct pair *p) { while (p->a) p += p->a; }
// none
void input(void) { while (getchar() != EOF) {} }
// none
void interrupted(int file) { char c; while (read(file, &c, 1) < 0 && errno == EINTR) {} }
// none
void overflows(int n) { for (int i = 0; i <= n; i++) {} }
// none
void counts_for_ever(void) { for (int i = 0;; i++) {} }
// none
void runs_off(const char *s) { while (*s != 'x') s++; }
// none
void leaks(void) { while (malloc(8)) {} }
// none
void is_unset(void) { int n; while (n) {} }
// none
void is_freed(void) { int *p = calloc(1, 4); free(p); if (p) while (!*p) {} }
// none
void is_polled(volatile int *ready) { while (!*ready) {} }
// none
void overlaps(int *a, int *b) { *a = 1; while (*a) *a = 0, *b = 1; }
// none
void lies_somewhere(void) { int a, b; while ((size_t)&a < (size_t)&b) {} }
// none
void is_long(unsigned long n) { while (n != 0) n -= 3; }
// none
void is_in_order(const char *a, int (*order)(const void *, const void *)) { while (order(a, a)) {} }
// none
void opens_twice(void) { int a = open("a", O_RDONLY), b = open("b", O_RDONLY); while (a >= 0 && a == b) {} }
// none
void has_two_streams(void) { FILE *a = fopen("a", "r"), *b = fopen("b", "r"); if (a && b && getc(a) == EOF) while (a == b || feof(b)) {} }
// none
void is_closed(int file) { close(file); while (write(file, "", 1) == 1) {} }
// none
void is_read_only(void) { int file = open("a", O_RDONLY); while (write(file, "", 1) == 1) {} }
// none
void fills_the_stack(void) { for (;;) *(char *)__builtin_alloca(8) = 0; }
// none
void is_restricted(char *restrict a, char *restrict b) { if (a && a == b) for (*a = 1; *b;) {} }
// for the input "", the loop repeats for ever with getc() == -1
void reopens(void) { for (;;) { char name[2] = "a"; FILE *f = fopen(name, "r"); if (getc(f) > 0) break; fclose(f), fputs(name, stderr); } }
// for callee(), the loop repeats for ever
static void spin(void) { for (;;) {} }
// none
void callee(void) { for (int i = 0; i < 2; i++) spin(); }
// none
static void inner(void) { for (int i = 0; i < 200; i++) {} }
// the loop repeats for ever
void outer(void) { for (;;) inner(); }
// none
void prints_wide(int n) { int text[1] = {'a'}; while (n) printf("%ls", (void *)text); }
// none
void prints_too_much(int n) { char text[2] = "ab"; while (n) printf("%.*d %s", 1, 1, text); }
// for n = 1, the loop repeats for ever with n == 1
void prints_a_part(int n) { char text[2] = "ab"; while (n) printf("%*.*s %.2s", 9, 2, text, text); }
// none
void waits_for_a_thread(_Atomic int *flag) { while (!*flag) {} }
struct registers { int ready, data; };
// none
void copies_registers(volatile struct registers *device) { struct registers now; do now = *device; while (!now.ready); }
