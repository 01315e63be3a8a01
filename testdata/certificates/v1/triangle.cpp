static int triangle(int n) { return n <= 0 ? 0 : n + triangle(n - 1); }

int main() { return triangle(5); }
