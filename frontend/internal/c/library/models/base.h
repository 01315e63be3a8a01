// What the models are built from. They include no header of the system, so they are the same everywhere.
#pragma once

typedef __SIZE_TYPE__ size_t;
typedef __PTRDIFF_TYPE__ ssize_t; // also for indices, since a signed one needs no wrapping
typedef unsigned char byte;
typedef long long wide;

#define NULL ((void *)0)
#define EOF (-1)
#define INT_MAX __INT_MAX__
#define INT_MIN (-INT_MAX - 1)
#define SSIZE_MAX __PTRDIFF_MAX__
enum { EINTR = 4, EIO = 5, EBADF = 9, ENOMEM = 12, EACCES = 13, EINVAL = 22, ERANGE = 34, LAST_ERROR = 4095 };

// The primitives, which the translation implements.
void *__t2_allocate(size_t);
void *__t2_allocate_zeroed(size_t);
void *__t2_reallocate(void *, size_t);
int __t2_allocation_fails(void);
void __t2_free(void *);
size_t __t2_remaining(const void *); // the bytes up to the end of the object
int __t2_is_string(const char *);    // it may give 0 for a string, so it serves only __t2_sure
wide __t2_choose(wide low, wide high);   // a counterexample may pick the value
wide __t2_abstract(wide low, wide high); // a counterexample must work for every value
void __t2_choose_bytes(void *, size_t);
void __t2_abstract_bytes(void *, size_t);
void *__t2_external(void); // an abstracted pointer, which may be null
void __t2_assume(int);
void __t2_sure(int);  // counterexamples must meet the condition, and proofs ignore it
void __t2_valid(int); // the condition is like the validity of an access
void __t2_assumption(const char *sentence);
_Noreturn void __t2_exit(void);
_Noreturn void __t2_fail(void);
void __t2_atomic_begin(void);
void __t2_atomic_end(void);

// What a model remembers of earlier calls is tested and changed in one step, as under the library's own locks.
#define AT_ONCE(...) ({ __t2_atomic_begin(); __VA_ARGS__; __t2_atomic_end(); })

// A step is no function of the library. The linker adds the calls of it.
#define STEP static __attribute__((used))

// The linker writes this one: it ends the run, or is refused in a program that catches exceptions.
_Noreturn void throw_exception(void);

// A variant serves the calls of a function that only compare its result with 0, or ignore it. It
// spares them an abstracted value.
#define SIGN_OF(name) __t2_sign_of_##name
#define EFFECT_OF(name) __t2_effect_of_##name

// The linker drops the calls of these from a program that never looks at errno.
static int error_number;
STEP void set_errno(int number) { error_number = number; }
STEP void errno_tells_why(void) { error_number = __t2_abstract(1, LAST_ERROR); }
STEP void errno_may_change(void) { error_number = __t2_abstract(INT_MIN, INT_MAX); }

int *__errno_location(void) { return &error_number; }
int *__error(void) { return &error_number; }
int *_errno(void) { return &error_number; }

// These stand for reads that matter only if they are invalid. Unless such reads are looked for, the linker
// puts in the lighter forms, which only counterexamples heed.
size_t strlen(const char *), strnlen(const char *, size_t);
STEP void access_bytes(const void *p, size_t n) { __t2_valid(n == 0 || n <= __t2_remaining(p)); }
STEP void access_string(const char *s) { strlen(s); }
STEP void access_prefix(const char *s, int n) { strnlen(s, n < 0 ? SSIZE_MAX : n); }
STEP void lightly_access_bytes(const void *p, size_t n) { __t2_sure((n == 0) | (n <= __t2_remaining(p))); }
STEP void lightly_access_string(const char *s) { __t2_sure(__t2_is_string(s)); }
STEP void lightly_access_prefix(const char *s, int n) { __t2_sure(((n >= 0) & (n <= (ssize_t)__t2_remaining(s))) | __t2_is_string(s)); }
STEP void access_any_string(const char *s) { if (s) access_string(s); }

// The linker drops the calls of these steps unless invalid accesses are looked for.
STEP void access_unknown(void) { __t2_valid(__t2_abstract(0, 1)); }
STEP void access_unknown_unless(int is_valid) { if (!is_valid) access_unknown(); }

// with_sign gives a result of which the standard fixes only the sign.
static int with_sign(int sign) {
  if (sign == 0) return 0;
  return sign > 0 ? __t2_abstract(1, INT_MAX) : __t2_abstract(INT_MIN, -1);
}

#define SIGN_ONLY(name, parameters, arguments) \
  int name parameters { return with_sign(SIGN_OF(name) arguments); }
