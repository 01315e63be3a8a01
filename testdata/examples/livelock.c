// Each worker puts its tool down if it cannot get the other one. They can do so in step for ever.
#include <pthread.h>

pthread_mutex_t hammer = PTHREAD_MUTEX_INITIALIZER, chisel = PTHREAD_MUTEX_INITIALIZER;

void work(pthread_mutex_t *first, pthread_mutex_t *second) {
  pthread_mutex_lock(first);
  while (pthread_mutex_trylock(second) != 0) {
    pthread_mutex_unlock(first);
    pthread_mutex_lock(first);
  }
  pthread_mutex_unlock(second);
  pthread_mutex_unlock(first);
}

void *mason(void *unused) {
  work(&chisel, &hammer);
  return 0;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, 0, mason, 0);
  work(&hammer, &chisel);
  return pthread_join(other, 0);
}
