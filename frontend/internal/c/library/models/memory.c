// The allocators of C and C++.
#include "base.h"

static void *out_of_memory(void) {
  set_errno(ENOMEM);
  return NULL;
}

// product is the size of an allocation that succeeds.
static size_t product(size_t count, size_t size) {
  size_t bytes = 0;
  __t2_assume(!__builtin_mul_overflow(count, size, &bytes));
  return bytes;
}

// The allocators share this, and so do not call a malloc of the program's.
static void *new_block(size_t size) { return __t2_allocation_fails() ? out_of_memory() : __t2_allocate(size); }

void *malloc(size_t size) { return new_block(size); }

void *calloc(size_t count, size_t size) {
  return __t2_allocation_fails() ? out_of_memory() : __t2_allocate_zeroed(product(count, size));
}

void free(void *block) {
  if (block) __t2_free(block);
}

void *realloc(void *block, size_t size) {
  if (!block) return new_block(size);
  if (size == 0 && __t2_abstract(0, 1)) { // libraries differ
    __t2_free(block);
    return NULL;
  }
  return __t2_allocation_fails() ? out_of_memory() : __t2_reallocate(block, size);
}

void *reallocarray(void *block, size_t count, size_t size) {
  return __t2_allocation_fails() ? out_of_memory() : realloc(block, product(count, size));
}

static int is_power_of_two(size_t n) { return n != 0 && (n & (n - 1)) == 0; }

void *aligned_alloc(size_t alignment, size_t size) {
  if (!is_power_of_two(alignment) && __t2_abstract(0, 1)) {
    set_errno(EINVAL);
    return NULL;
  }
  return new_block(size);
}

void *memalign(size_t alignment, size_t size) { return aligned_alloc(alignment, size); }

int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || !is_power_of_two(alignment)) return EINVAL;
  if (__t2_allocation_fails()) return errno_may_change(), ENOMEM;
  *result = __t2_allocate(size);
  return 0;
}

// The operators forward as the standard says, since a program may replace only some of them.
void _ZdlPv(void *block) { free(block); }
void _ZdaPv(void *block) { _ZdlPv(block); }

// The linker puts in the second form if the program has the operator that it forwards to.
#define NO_THROW(plain)                                                                      \
  void *plain##RKSt9nothrow_t(size_t size, void *tag) { return malloc(size); }               \
  STEP void *forwarding_##plain##RKSt9nothrow_t(size_t size, void *tag) { return __t2_allocation_fails() ? NULL : plain(size); }

#define OPERATORS(SIZE)                                                                      \
  void *_Znw##SIZE(size_t size) {                                                            \
    void *block = malloc(size);                                                              \
    if (!block) throw_exception();                                                           \
    return block;                                                                            \
  }                                                                                          \
  void *_Zna##SIZE(size_t size) { return _Znw##SIZE(size); }                                 \
  NO_THROW(_Znw##SIZE) NO_THROW(_Zna##SIZE)                                                  \
  void _ZdlPv##SIZE(void *block, size_t size) { _ZdlPv(block); }                             \
  void _ZdaPv##SIZE(void *block, size_t size) { _ZdaPv(block); }

OPERATORS(m)
OPERATORS(j)
