#include <pthread.h>

_Atomic int ready;

static void *signal_ready(void *unused) { ready = 1; return unused; }

int main(void) {
  pthread_t t;
  pthread_create(&t, 0, signal_ready, 0);
  while (!ready) {}
}
