int __VERIFIER_nondet_int(void);
void __VERIFIER_assume(int);

int done;

int main(void) {
  int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
  __VERIFIER_assume(a > 0 && b > 0);
  while (a != b)
    if (a > b) a -= b;
    else b -= a;
  done = 1;
}
