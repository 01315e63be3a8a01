#include <assert.h>

int __VERIFIER_nondet_int(void);

static int sum(int n) { return n <= 0 ? 0 : n + sum(n - 1); }

int main(void) {
  int base = sum(50);
  assert(base + __VERIFIER_nondet_int() != 2000);
}
