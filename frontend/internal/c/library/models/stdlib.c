// stdlib.h without its allocators, and the other ways to end a run.
#include "base.h"

// Old programs call these without a declaration, and with any arguments.
#define ENDS(name, how) \
  _Noreturn void name(...) { how(); }
ENDS(exit, __t2_exit) ENDS(_exit, __t2_exit) ENDS(_Exit, __t2_exit) ENDS(quick_exit, __t2_exit) ENDS(abort, __t2_exit)
ENDS(__cxa_pure_virtual, __t2_exit) ENDS(_ZSt9terminatev, __t2_exit)
ENDS(__assert, __t2_fail) ENDS(__assert_perror_fail, __t2_fail) ENDS(__assert_rtn, __t2_fail)
ENDS(__assert_func, __t2_fail) ENDS(_assert, __t2_fail) ENDS(_wassert, __t2_fail)

#define COMPLAINS_AND_ENDS(name) \
  _Noreturn void name(int status, const char *format, ...) { access_any_string(format), __t2_exit(); }
COMPLAINS_AND_ENDS(err) COMPLAINS_AND_ENDS(errx) COMPLAINS_AND_ENDS(verr) COMPLAINS_AND_ENDS(verrx)

void error(int status, int number, const char *format, ...) {
  access_string(format);
  if (status) __t2_exit();
  errno_may_change();
}

void error_at_line(int status, int number, const char *file, unsigned line, const char *format, ...) {
  if (file) access_string(file);
  error(status, number, format);
}

// may_end comes before a call such as kill or execv: a proof covers both outcomes, and no
// counterexample passes it.
STEP void may_end(void) {
  __t2_sure(0);
  if (__t2_abstract(0, 1)) __t2_exit();
}

STEP void may_act_later(void) {
  __t2_assumption("No signal, limit, socket or other process ends the run after the call that set it up, or makes output wait for ever.");
}

// may_wait comes before a call such as flock or poll, which may rule out some schedules of the threads.
STEP void may_wait(void) { __t2_sure(0); }

STEP void map_memory(void) { __t2_assumption("No output, other mapping or other process changes memory that is mapped."); }

// In the headers of C++, and at the border of a noexcept function, are handlers up to which the stack may be unwound.
STEP void end_without_unwinding(void) {
  __t2_assumption("An exception that the library throws ends the run at once, and no destructor runs.");
  __t2_exit();
}

// may_throw comes before a call into the C++ library.
STEP void may_throw(void) {
  __t2_sure(0);
  if (__t2_abstract(0, 1)) throw_exception();
}

int abs(int n) { return n < 0 ? -n : n; }
long labs(long n) { return n < 0 ? -n : n; }
wide llabs(wide n) { return n < 0 ? -n : n; }
wide imaxabs(wide n) { return llabs(n); }

#define DIVIDES(name, type)                                                       \
  struct name { type quotient, remainder; };                                      \
  struct name name(type a, type b) { return (struct name){a / b, a % b}; }
DIVIDES(div, int) DIVIDES(ldiv, long) DIVIDES(lldiv, wide) DIVIDES(imaxdiv, wide)

unsigned htonl(unsigned n) { return __builtin_bswap32(n); }
unsigned ntohl(unsigned n) { return __builtin_bswap32(n); }
unsigned short htons(unsigned short n) { return __builtin_bswap16(n); }
unsigned short ntohs(unsigned short n) { return __builtin_bswap16(n); }

// Seeding after a number was drawn may repeat the sequence, which is then no longer free.
static int has_drawn, may_repeat;

int rand(void) {
  __t2_assumption("rand and random may give any sequence of numbers, whatever the seed.");
  AT_ONCE(__t2_sure(!may_repeat), has_drawn = 1);
  return __t2_choose(0, INT_MAX);
}

long random(void) { return rand(); }
void srand(unsigned seed) { AT_ONCE(may_repeat = has_drawn); }
void srandom(unsigned seed) { srand(seed); }

char *getenv(const char *name) { return access_string(name), __t2_external(); }
char *secure_getenv(const char *name) { return getenv(name); }

char *strerror(int number) {
  static char message[128];
  __t2_assumption("What strerror returns is only read as a string, before its next call, and is compared with no other pointer.");
  __t2_abstract_bytes(message, sizeof message - 1);
  return message;
}

static int digit_value(byte c) { return DIGIT(c) ? c - '0' : LOWER(c) ? c - 'a' + 10 : UPPER(c) ? c - 'A' + 10 : 36; }

static int has_prefix(const byte *s, byte letter, int base) {
  return s[0] == '0' && folded(s[1]) == letter && digit_value(s[2]) < base;
}

// to_number gives the value modulo 2^64. The type is unsigned if lowest is 0. Since C23, the
// prefix 0b stands for binary_base 2.
static unsigned long long to_number(const byte *s, const byte **end, int base, int binary_base, wide lowest,
                                    unsigned long long highest) {
  if (base < 0 || base == 1 || base > 36) {
    __t2_sure(0); // libraries differ on whether they set *end
    if (end && __t2_abstract(0, 1)) *end = s;
    set_errno(EINVAL);
    return 0;
  }
  ssize_t i = 0;
  for (byte c = s[0]; SPACE(c); c = s[i]) i++;
  int negative = s[i] == '-';
  if (negative || s[i] == '+') i++;
  if ((base == 0 || base == 16) && has_prefix(s + i, 'x', 16)) {
    i += 2, base = 16;
  } else if (binary_base && (base == 0 || base == 2) && has_prefix(s + i, 'b', 2)) {
    i += 2, base = 2;
  } else if (base == 0) {
    base = s[i] == '0' ? 8 : 10;
  }
  ssize_t start = i;
  unsigned long long value = 0, limit = negative && lowest ? highest + 1 : highest;
  int too_large = 0;
  for (int digit = 0; (digit = digit_value(s[i])) < base; i++) {
    if (__builtin_mul_overflow(value, (unsigned long long)base, &value) ||
        __builtin_add_overflow(value, (unsigned long long)digit, &value) || value > limit)
      too_large = 1;
  }
  if (end) *end = i > start ? s + i : s;
  if (i == start) errno_may_change();
  if (too_large) {
    set_errno(ERANGE);
    return negative && lowest ? lowest : highest;
  }
  return negative ? -value : value;
}

#define CONVERTS(name, type, lowest, highest)                                                                       \
  type name(const byte *s, const byte **end, int base) { return to_number(s, end, base, 0, lowest, highest); }      \
  type __isoc23_##name(const byte *s, const byte **end, int base) { return to_number(s, end, base, 2, lowest, highest); }
CONVERTS(strtol, long, -__LONG_MAX__ - 1, __LONG_MAX__)
CONVERTS(strtoul, unsigned long, 0, ~0UL)
CONVERTS(strtoll, wide, -__LONG_LONG_MAX__ - 1, __LONG_LONG_MAX__)
CONVERTS(strtoull, unsigned long long, 0, ~0ULL)
CONVERTS(strtoimax, wide, -__LONG_LONG_MAX__ - 1, __LONG_LONG_MAX__)
CONVERTS(strtoumax, unsigned long long, 0, ~0ULL)

int atoi(const byte *s) { return strtol(s, NULL, 10); }
long atol(const byte *s) { return strtol(s, NULL, 10); }
wide atoll(const byte *s) { return strtoll(s, NULL, 10); }

typedef int comparison(const void *, const void *);

static void any_algorithm_will_do(void) {
  __t2_assumption("The program does not depend on which comparisons qsort and bsearch make, nor on how they treat equal elements.");
  errno_may_change(); // the comparison may have no body
}

// A library may copy all elements back, even if they are in order.
STEP void access_whole_array(char *base, size_t count, size_t size) {
  if (count > 1) __builtin_memmove(base, base, count * size);
}

// Both count down, which the prover can rank whatever the comparisons say.

void qsort(char *base, size_t count, size_t size, comparison *compare) {
  any_algorithm_will_do();
  __t2_valid(count <= SSIZE_MAX);
  access_whole_array(base, count, size);
  char *spare = __t2_allocate(size), *next = base;
  for (ssize_t unsorted = (ssize_t)count - 1; unsorted > 0; unsorted--) {
    char *p = next += size;
    for (ssize_t before = (ssize_t)count - unsorted; before > 0 && compare(p - size, p) > 0; before--, p -= size) {
      __builtin_memcpy(spare, p, size);
      __builtin_memcpy(p, p - size, size);
      __builtin_memcpy(p - size, spare, size);
    }
  }
  __t2_free(spare);
}

const void *bsearch(const void *key, const char *base, size_t count, size_t size, comparison *compare) {
  any_algorithm_will_do();
  __t2_valid(count <= SSIZE_MAX);
  for (ssize_t left = count; left > 0;) {
    const char *middle = base + (left >> 1) * (ssize_t)size;
    int side = compare(key, middle);
    if (side == 0) return middle;
    if (side > 0) base = middle + size, left--;
    left >>= 1;
  }
  return NULL;
}

int __cxa_guard_acquire(byte *guard) { return !*guard; }
void __cxa_guard_release(byte *guard) { *guard = 1; }
