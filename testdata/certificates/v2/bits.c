unsigned __VERIFIER_nondet_uint(void);

int main(void) {
  unsigned x = __VERIFIER_nondet_uint(), shift = __VERIFIER_nondet_uint();
  for (x = x << shift; x; x &= x - 1) {}
}
