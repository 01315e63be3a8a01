// Check with --entry steps --precondition: it terminates for some arguments only.
int steps(int x, int k) {
  int count = 0;
  while (x > 0) {
    x -= k;
    count++;
  }
  return count;
}
