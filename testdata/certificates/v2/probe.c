int __VERIFIER_nondet_int(void);

int table[8];

static int fill(int n) {
  if (n == 0) return 0;
  table[n - 1] = n;
  return 1 + fill(n - 1);
}

int main(void) {
  int key = __VERIFIER_nondet_int(), size = fill(8);
  for (int i = 0; table[i] != key; i = (i + 1) % size) {}
}
