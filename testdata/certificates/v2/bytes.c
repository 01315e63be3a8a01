int main(void) {
  unsigned char bytes[4] = {1, 2, 4, 8};
  unsigned seen = 0;
  for (int i = 0; i < 4; i++)
    seen |= bytes[i];
  return bytes[seen];
}
