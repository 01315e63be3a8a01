// A binary search that can hang: when high == low + 1, setting low to middle changes nothing.
int nondet(void);

int main(void) {
  int low = 0, high = nondet();
  while (low < high) {
    int middle = (low + high) / 2;
    if (nondet())
      low = middle;
    else
      high = middle;
  }
  return low;
}
