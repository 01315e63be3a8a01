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

static void *aligned_block(size_t alignment, size_t size) {
  if (!is_power_of_two(alignment) && __t2_abstract(0, 1)) {
    set_errno(EINVAL);
    return NULL;
  }
  return new_block(size);
}

void *aligned_alloc(size_t alignment, size_t size) { return aligned_block(alignment, size); }
void *memalign(size_t alignment, size_t size) { return aligned_block(alignment, size); }

int posix_memalign(void **result, size_t alignment, size_t size) {
  if (alignment < sizeof(void *) || !is_power_of_two(alignment)) return EINVAL;
  if (__t2_allocation_fails()) return errno_may_change(), ENOMEM;
  *result = __t2_allocate(size);
  return 0;
}

static void *or_throw(void *block) {
  if (!block) throw_exception();
  return block;
}

// Where allocations succeed, the translation does not reach the exception.
static void *block_or_exception(size_t size) {
  if (__t2_allocation_fails()) throw_exception();
  return __t2_allocate(size);
}

// The operators forward as the standard says, since a program may replace only some of them. Each also has a form
// that takes an alignment.
#define ALIGNED_PARAMETER , size_t alignment
#define ALIGNED_ARGUMENT , alignment

// The linker puts in the delegating form if the program has its own allocator, and the forwarding one if it has
// the operator that throws.
#define NO_THROW(plain, allocation, parameters, ...)                       \
  void *plain##RKSt9nothrow_t parameters { return new_block(size); }       \
  STEP void *delegating_##plain##RKSt9nothrow_t parameters { return allocation; } \
  STEP void *forwarding_##plain##RKSt9nothrow_t parameters { return __t2_allocation_fails() ? NULL : plain(__VA_ARGS__); }

#define NEW(SIZE, ALIGNED, allocation, parameter, argument)                                          \
  void *_Znw##SIZE##ALIGNED(size_t size parameter) { return block_or_exception(size); }              \
  STEP void *delegating__Znw##SIZE##ALIGNED(size_t size parameter) { return or_throw(allocation); }  \
  void *_Zna##SIZE##ALIGNED(size_t size parameter) { return _Znw##SIZE##ALIGNED(size argument); }    \
  NO_THROW(_Znw##SIZE##ALIGNED, allocation, (size_t size parameter, void *tag), size argument)       \
  NO_THROW(_Zna##SIZE##ALIGNED, allocation, (size_t size parameter, void *tag), size argument)

#define DELETE(name, ALIGNED, release, parameter, argument)                                          \
  void name##ALIGNED(void *block parameter) { release; }                                             \
  void name##m##ALIGNED(void *block, size_t size parameter) { name##ALIGNED(block argument); }       \
  void name##j##ALIGNED(void *block, size_t size parameter) { name##ALIGNED(block argument); }       \
  void name##ALIGNED##RKSt9nothrow_t(void *block parameter, void *tag) { name##ALIGNED(block argument); }

NEW(m, , malloc(size ? size : 1), , )
NEW(j, , malloc(size ? size : 1), , )
NEW(m, St11align_val_t, aligned_alloc(alignment, size ? size : alignment), ALIGNED_PARAMETER, ALIGNED_ARGUMENT)
NEW(j, St11align_val_t, aligned_alloc(alignment, size ? size : alignment), ALIGNED_PARAMETER, ALIGNED_ARGUMENT)
DELETE(_ZdlPv, , free(block), , )
DELETE(_ZdaPv, , _ZdlPv(block), , )
DELETE(_ZdlPv, St11align_val_t, free(block), ALIGNED_PARAMETER, ALIGNED_ARGUMENT)
DELETE(_ZdaPv, St11align_val_t, _ZdlPvSt11align_val_t(block, alignment), ALIGNED_PARAMETER, ALIGNED_ARGUMENT)
