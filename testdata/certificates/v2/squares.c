#include <assert.h>

int __VERIFIER_nondet_int(void);

int table[40];

int main(void) {
  unsigned hash = 1;
  int total = 0;
  for (int i = 0; i < 40; i++) table[i] = (hash = hash * 31 + 7) >> 28;
  for (int i = 0; i < 40; i++)
    if (__VERIFIER_nondet_int()) total += table[i];
  assert(total < 400);
}
