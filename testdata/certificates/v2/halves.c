#include <assert.h>

int __VERIFIER_nondet_int(void);

static int depth(int n) {
  assert(n >= 0);
  return n == 0 ? 0 : 1 + depth(n - 1);
}

int main(void) {
  int n = __VERIFIER_nondet_int();
  if (n >= 0) assert(depth(n) == n);
}
