#include <assert.h>
#include <pthread.h>

pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
int inside;

static void *visit(void *unused) {
  pthread_mutex_lock(&lock);
  inside = 1;
  assert(inside == 1);
  inside = 0;
  pthread_mutex_unlock(&lock);
  return unused;
}

int main(void) {
  for (pthread_t t;;) pthread_create(&t, 0, visit, 0);
}
