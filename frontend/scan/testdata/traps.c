// Each function whose name begins with trap has a loop or a recursion that some caller can keep going for ever,
// in a way that a careless abstraction would lose.
#include <stddef.h>
#include <string.h>

struct cursor { int at, end; struct cursor *next; };
union word { int whole; unsigned char low; };
void outside(void *);
int input(void);

void trap_wraps(int n) { for (int i = 0; i <= n; i++) {} }
void trap_narrow_counter(size_t n) { for (unsigned char i = 0; i < n; i++) {} }
void trap_one_branch_idles(int n, int k) { while (n > 0) if (k) n--; }
void trap_switch_idles(int n, int k) { while (n > 0) switch (k) { case 1: n--; break; case 2: break; default: return; } }
void trap_second_entry(int n) { if (n & 1) goto in; while (n > 0) { n--; in: n++; } }
void trap_inner_loop_undoes(int n, int k) { while (n > 0) { n--; for (int j = 0; j < k; j++) n++; } }
void trap_earlier_loop(int k) { int step = 1, n = 9; while (k-- > 0) step = 0; while (n > 0) n -= step; }
void trap_outer_loop(void) { int step = 1; for (int j = 0; j < 2; j++) { for (int n = 9; n > 0;) n -= step; step = 0; } }

void trap_same_field(struct cursor *a, struct cursor *b) { while (a->at > 0) { a->at--; b->at++; } }
void trap_bytes(struct cursor *a, char *p) { while (a->at > 0) { a->at--; *p = 9; } }
void trap_memset(struct cursor *a) { while (a->at > 0) { a->at--; memset(a, 1, sizeof *a); } }
void trap_union(void) { union word w = {5}; while (w.whole > 0) { w.whole--; w.low = 5; } }
void trap_index(int k) { int a[2] = {5, 5}; while (a[0] > 0) { a[0]--; a[k] = 5; } }
void trap_base_moves(struct cursor *a, struct cursor *b) { while (a->at > 0) { a->at--; struct cursor *c = a; a = b; b = c; a->at++; } }
void trap_link_moves(struct cursor *a, struct cursor *b) { while (a->next->at > 0) { a->next->at--; a->next = b; b->at = 3; } }
static void step_old(struct cursor *a, struct cursor *old, struct cursor *b) { int at = b->at; a->next = b; old->at = at - 1; a->next = old; old->at = at; }
void trap_stale_pointer(struct cursor *a, struct cursor *b) { while (a->next->at > 0) step_old(a, a->next, b); }

void trap_escaped(void) { int n = 5; while (n > 0) { n--; outside(&n); } }
void trap_escaped_before(void) { int n = 5; outside(&n); while (n > 0) { n--; input(); } }
void trap_local_pointer(void) { int n = 5, *p = &n; while (n > 0) { n--; ++*p; } }
static void bump(int *p) { ++*p; }
void trap_callee_writes(void) { int n = 5; while (n > 0) { n--; bump(&n); } }
static void drop_copy(int n) { n--; }
void trap_callee_has_a_copy(int n) { while (n > 0) drop_copy(n); }
struct large { long a[4]; };
static void drop_large(struct large l) { l.a[0]--; }
void trap_struct_by_value(struct large l) { while (l.a[0] > 0) drop_large(l); }

static int step = 1, left, taken = 1, table[2] = {1, 1};
static const int steps[3] = {1, 2};
void set_step(void) { step = 0; }
void refill(void) { left = 5; }
int *leak(void) { return &taken; }
void set_table(int k) { table[k] = 0; }
void trap_global_is_set(int n) { while (n > 0) n -= step; }
void trap_global_by_callee(void) { while (left > 0) { left--; refill(); } }
void trap_global_by_callback(void (*f)(void)) { while (left > 0) { left--; f(); } }
void trap_global_is_taken(int n) { while (n > 0) n -= taken; }
void trap_table_is_written(int n) { while (n > 0) n -= table[1]; }
void trap_table_has_a_zero(int n, int k) { while (n > 0) n -= steps[k]; }
void trap_volatile(volatile int *p) { while (*p > 0) *p = 0; }
void trap_found_at_once(const char *s) { while ((s = strchr(s, 'a'))) {} }

static void trap_second_caller(int n, int k) { while (n > 0) n -= k; }
void good_caller(void) { trap_second_caller(5, 1); }
void bad_caller(void) { trap_second_caller(5, 0); }
static void trap_address_is_taken(int n, int k) { while (n > 0) n -= k; }
void hand_over(void) { trap_address_is_taken(5, 1); outside(trap_address_is_taken); }
static void trap_has_an_alias(int n, int k) { while (n > 0) n -= k; }
void other_name(int, int) __attribute__((alias("trap_has_an_alias")));
void by_own_name(void) { trap_has_an_alias(5, 1); }

int trap_recursion(int n) { return n > 0 ? trap_recursion(n - 1) + trap_recursion(n) : 0; }
void trap_swaps(int a, int b) { if (a > 0) trap_swaps(b, a); }
void trap_pong(int);
void trap_ping(int n) { if (n > 0) trap_pong(n - 1); }
void trap_pong(int n) { trap_ping(n + 1); }
static void (*hook)(int, int, int);
void trap_through_a_pointer(int n, int b, int c) { if (n > 0) hook(n, b, c); }
void set_hook(void) { hook = trap_through_a_pointer; }
void trap_other_role(int, int);
void trap_one_role(int a, int b) { if (a > 0) trap_other_role(b, a - 1); }
void trap_other_role(int a, int b) { trap_one_role(b + 1, a); }
void trap_distance(char *a, char *b) { while ((unsigned long)(a - b) > 0) a += 0; }
static int *place_of(struct cursor *c) { return &c->at; }
void trap_through_an_accessor(void) { struct cursor c = {5}; while (c.at > 0) { c.at--; ++*place_of(&c); } }
void trap_accessor_gives_away(void) { struct cursor c = {5}; outside(place_of(&c)); while (c.at > 0) { c.at--; input(); } }
