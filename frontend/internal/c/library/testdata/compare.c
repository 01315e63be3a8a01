// Runs the models beside the system's library on seeded random arguments, and prints where they differ.
#define _GNU_SOURCE
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int faults;
static char a[64], b[64];
static int c, base;
static size_t n;

void *__t2_allocate(size_t size) { return malloc(size); }
void *__t2_allocate_zeroed(size_t size) { return calloc(size, 1); }
void *__t2_reallocate(void *p, size_t size) { return realloc(p, size); }
int __t2_allocation_fails(void) { return 0; }
void __t2_free(void *p) { free(p); }
size_t __t2_remaining(const void *p) { return 64; }
long long __t2_abstract(long long low, long long high) { return high; }
void __t2_assume(int holds) { faults += !holds; }
void __t2_valid(int holds) { faults += !holds; }
int __t2_is_string(const char *s) { return 1; }
void __t2_sure(int holds) {}
void __t2_assumption(const char *sentence) {}
#define UNUSED(name) void name(void) { abort(); }
UNUSED(__t2_choose) UNUSED(__t2_choose_bytes) UNUSED(__t2_abstract_bytes) UNUSED(__t2_external)
UNUSED(__t2_thread_fork) UNUSED(__t2_thread_self) UNUSED(__t2_thread_exit) UNUSED(__t2_thread_join) UNUSED(__t2_thread_result)
UNUSED(__t2_thread_status) UNUSED(__t2_thread_await) UNUSED(__t2_thread_enqueue) UNUSED(__t2_thread_sleep) UNUSED(__t2_thread_signal)
UNUSED(__t2_thread_leave) UNUSED(__t2_thread_broadcast) UNUSED(__t2_thread_plain) UNUSED(__t2_atomic_begin) UNUSED(__t2_atomic_end) UNUSED(__t2_refuse)
UNUSED(__t2_exit) UNUSED(__t2_fail) UNUSED(throw_exception)

#define MODEL(f) ({ extern __typeof__(f) model_##f; model_##f; })
#define EXPECT(f, holds) \
  if (!(holds) && faults++ < 20) printf("%s differs for a = \"%s\", b = \"%s\", c = %d, n = %zu, base = %d\n", #f, a, b, c, n, base)
#define SIGN(x) ({ int v = x; (v > 0) - (v < 0); })
#define SAME(f, ...) EXPECT(f, (f)(__VA_ARGS__) == MODEL(f)(__VA_ARGS__))
#define SAME_SIGN(f, ...) EXPECT(f, SIGN((f)(__VA_ARGS__)) == SIGN(MODEL(f)(__VA_ARGS__)))

// Both run on the buffer `to`, from the same contents.
#define SAME_EFFECT(f, ...)                                          \
  {                                                                  \
    char to[128] = "", wanted[128];                                  \
    memcpy(to, a, 64);                                               \
    void *result = f(__VA_ARGS__);                                   \
    memcpy(wanted, to, 128), memset(to, 0, 128), memcpy(to, a, 64);  \
    EXPECT(f, MODEL(f)(__VA_ARGS__) == result && !memcmp(to, wanted, 128)); \
  }

#define SAME_NUMBER(f)                                                                     \
  {                                                                                        \
    char *end, *model_end;                                                                 \
    int *number = MODEL(__errno_location)();                                               \
    errno = *number = 0;                                                                   \
    EXPECT(f, f(a, &end, base) == MODEL(f)(a, &model_end, base) && end == model_end &&     \
                  (end == a || errno == *number));                                         \
  }

static void fill(char *s, const char *alphabet, int longest) {
  for (int i = 0; i < 64; i++) s[i] = alphabet[rand() % strlen(alphabet)];
  s[rand() % (longest + 1)] = 0;
}

static int by_byte(const void *x, const void *y) { return memcmp(x, y, 3); }

static void strings(void) {
  fill(a, "abAB,\xe9", 8), fill(b, "abAB,\xe9", 3);
  c = "ab,\xe9"[rand() % 5] + 256 * (rand() % 2), n = rand() % 10;
  SAME(strlen, a); SAME(strnlen, a, n); SAME(strchr, a, c); SAME(strrchr, a, c); SAME(strchrnul, a, c);
  SAME(memchr, a, c, n); SAME(memrchr, a, c, n); SAME(index, a, c); SAME(rindex, a, c);
  SAME(strspn, a, b); SAME(strcspn, a, b); SAME(strpbrk, a, b); SAME(strstr, a, b);
  SAME_SIGN(strcmp, a, b); SAME_SIGN(strncmp, a, b, n); SAME_SIGN(memcmp, a, b, n); SAME_SIGN(strcoll, a, b);
  SAME_SIGN(strcasecmp, a, b); SAME_SIGN(strncasecmp, a, b, n);
  SAME_EFFECT(strcpy, to, b); SAME_EFFECT(stpcpy, to, b); SAME_EFFECT(strncpy, to, b, n); SAME_EFFECT(stpncpy, to, b, n);
  SAME_EFFECT(strcat, to, b); SAME_EFFECT(strncat, to, b, n); SAME_EFFECT(mempcpy, to, b, n); SAME_EFFECT(memccpy, to, b, c, n);
  SAME_EFFECT(strtok, to, b); SAME_EFFECT(strsep, &(char *){to}, b);
  char *x = strndup(a, n), *y = MODEL(strndup)(a, n), *rest_x, *rest_y;
  EXPECT(strndup, !strcmp(x, y));
  for (char *s = x, *t = y; s; s = NULL) {
    for (s = strtok_r(s, b, &rest_x), t = MODEL(strtok_r)(t, b, &rest_y); s && t && s - x == t - y;)
      s = strtok_r(NULL, b, &rest_x), t = MODEL(strtok_r)(NULL, b, &rest_y);
    EXPECT(strtok_r, !s && !t);
  }
  free(x), free(y);
  char sorted[64];
  qsort(memcpy(sorted, a, 64), n, 3, by_byte), MODEL(qsort)(a, n, 3, by_byte);
  EXPECT(qsort, !memcmp(sorted, a, 64));
  const char *key = rand() % 2 ? b : a + 3 * (rand() % 10);
  EXPECT(bsearch, !bsearch(key, a, n, 3, by_byte) == !MODEL(bsearch)(key, a, n, 3, by_byte));
}

static void numbers(void) {
  static const char *const starts[] = {"", "", " \t", "-", "+", " -0x", "0X", "0", "922337203685477580", "-922337203685477580", "1844674407370955161"};
  fill(b, rand() % 2 ? "0123456789" : "0189afxZ -", rand() % 2 ? 2 : 22);
  strcat(strcpy(a, starts[rand() % 11]), b);
  base = (int[]){0, 0, 10, 10, 16, 2, 8, 36}[rand() % 8], c = rand() - RAND_MAX / 2;
  SAME_NUMBER(strtol); SAME_NUMBER(strtoul); SAME_NUMBER(strtoll); SAME_NUMBER(strtoull); SAME_NUMBER(strtoimax);
  SAME(atoi, a); SAME(atol, a); SAME(abs, c); SAME(labs, c); SAME(ffs, c); SAME(ffsll, (long long)c * 4096);
}

#define SAME_CLASS(f) EXPECT(f, !(f)(c) == !MODEL(f)(c))

int main(void) {
  for (c = -128; c < 256; c++) {
    SAME_CLASS(isalnum); SAME_CLASS(isalpha); SAME_CLASS(isblank); SAME_CLASS(iscntrl); SAME_CLASS(isdigit); SAME_CLASS(isgraph);
    SAME_CLASS(islower); SAME_CLASS(isprint); SAME_CLASS(ispunct); SAME_CLASS(isspace); SAME_CLASS(isupper); SAME_CLASS(isxdigit);
#ifdef __GLIBC__
    SAME(tolower, c); SAME(toupper, c);
#define SAME_TABLE(f) EXPECT(f, (*f())[c] == (*MODEL(f)())[c])
    SAME_TABLE(__ctype_b_loc); SAME_TABLE(__ctype_tolower_loc); SAME_TABLE(__ctype_toupper_loc);
#endif
  }
  for (int round = 0; round < 20000; round++) strings(), numbers();
  return faults != 0;
}
