#include <stdio.h>
extern void reach_error(void);

// The translation of version 1 lets getchar return any int, and so finds a run that cannot happen.
int main(void) {
  if (getchar() > 255)
    reach_error();
  return 0;
}
