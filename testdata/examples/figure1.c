// Figure 1 of the T2 paper. It terminates because the loop runs only when k is positive.
int nondet(void);

int main(void) {
  int k = nondet();
  int x = nondet();
  if (k > 0)
    while (x > 0)
      x = x - k;
  return 0;
}
