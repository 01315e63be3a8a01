// McCarthy's 91 function. Termination and the assertion both need a summary of what it returns.
#include <assert.h>

int nondet(void);

int m(int n) { return n > 100 ? n - 10 : m(m(n + 11)); }

int main(void) {
  int input = nondet();
  int result = m(input);
  assert(input > 101 || result == 91);
  return 0;
}
