// Threads and what synchronises them. A lock is the first int of its object, which is 0 while it is free.
#include "base.h"

enum { EAGAIN = 11, EBUSY = 16, EDEADLK = 35, ETIMEDOUT = 110, MUTEX_SIZE = 24, RWLOCK_SIZE = sizeof(void *) == 8 ? 56 : 32 };
typedef unsigned long thread;

// The primitives for threads.
int __t2_thread_fork(void *published); // as fork does, it gives 0 to the new thread and its number to the old one
int __t2_thread_self(void);
_Noreturn void __t2_thread_exit(void *result, int status);
void __t2_thread_join(thread);
void *__t2_thread_result(thread);
int __t2_thread_status(thread);
int __t2_thread_await(int *, int low, int high, int change); // waits for a value within bounds, and returns it
void __t2_thread_enqueue(void *condition);
void __t2_thread_sleep(void); // until the thread has left the queue
int __t2_thread_leave(void);  // takes the thread out of the queue, and tells whether it was still there
void __t2_thread_signal(void *condition);
void __t2_thread_broadcast(void *condition);
void __t2_thread_plain(void *lock, int size); // refuses a lock whose initialiser asks for a special kind
void __t2_atomic_begin(void);
void __t2_atomic_end(void);
void __t2_refuse(const char *construct);

// The functions that set the attributes which matter are refused, so attributes can be ignored.
int pthread_attr_init(void *attributes) { return 0; }
int pthread_attr_destroy(void *attributes) { return 0; }
int pthread_attr_setdetachstate(void *attributes, int state) { return 0; }
int pthread_mutexattr_init(void *attributes) { return 0; }
int pthread_mutexattr_destroy(void *attributes) { return 0; }
int pthread_condattr_init(void *attributes) { return 0; }
int pthread_condattr_destroy(void *attributes) { return 0; }
int pthread_rwlockattr_init(void *attributes) { return 0; }
int pthread_rwlockattr_destroy(void *attributes) { return 0; }
int pthread_attr_setstacksize(void *attributes, size_t size) { return size < 16384 ? EINVAL : 0; }
int pthread_yield(void) { return 0; }

int pthread_mutexattr_settype(void *attributes, int kind) {
  if (kind != 0) __t2_refuse("a mutex that may be recursive or check for errors");
  return 0;
}

int pthread_create(thread *handle, void *attributes, void *(*start)(void *), void *argument) {
  int child = __t2_thread_fork(argument);
  if (child == 0) __t2_thread_exit(start(argument), 0);
  *handle = child;
  return 0;
}

static void leave_early(void) { __t2_assumption("No local of a thread is used after the thread has called a function to exit."); }

_Noreturn void pthread_exit(void *result) {
  leave_early();
  __t2_thread_exit(result, 0);
}

thread pthread_self(void) { return __t2_thread_self(); }
int pthread_equal(thread a, thread b) { return a == b; }
int pthread_detach(thread t) { return 0; }

int pthread_join(thread t, void **result) {
  if (t == pthread_self()) return EDEADLK;
  __t2_thread_join(t);
  if (result) *result = __t2_thread_result(t);
  return 0;
}

// The flag is 0 at first, 1 at the end, and negative in between.
int pthread_once(int *flag, void (*run)(void)) {
  if (*flag == 1) return 0;
  if (__t2_thread_await(flag, 0, 1, -2) == 0) run();
  *flag = 1;
  return 0;
}

// attempt does what __t2_thread_await does, or else returns 0 at once.
static int attempt(int *word, int low, int high, int change) {
  __t2_atomic_begin();
  int old = *word;
  if (old < low || old > high) {
    __t2_atomic_end();
    return 0;
  }
  *word = low == high ? low + change : old + change;
  __t2_atomic_end();
  return 1;
}

int pthread_mutex_init(int *mutex, void *attributes) { return *mutex = 0; }
int pthread_mutex_destroy(int *mutex) { return 0; }
int pthread_mutex_unlock(int *mutex) { return *mutex = 0; }

int pthread_mutex_lock(int *mutex) {
  __t2_thread_plain(mutex, MUTEX_SIZE);
  __t2_thread_await(mutex, 0, 0, 1);
  return 0;
}

int pthread_mutex_trylock(int *mutex) {
  __t2_thread_plain(mutex, MUTEX_SIZE);
  return attempt(mutex, 0, 0, 1) ? 0 : EBUSY;
}

// Threads have no speeds, so any wait with a limit may take too long.
static void may_time_out(void) { __t2_assumption("Each time limit of a wait is valid, and is reached at some time."); }

int pthread_mutex_timedlock(int *mutex, void *limit) { return may_time_out(), pthread_mutex_trylock(mutex) ? ETIMEDOUT : 0; }

int pthread_spin_init(int *lock, int shared) { return *lock = 0; }
int pthread_spin_destroy(int *lock) { return 0; }
int pthread_spin_unlock(int *lock) { return *lock = 0; }
int pthread_spin_trylock(int *lock) { return attempt(lock, 0, 0, 1) ? 0 : EBUSY; }

int pthread_spin_lock(int *lock) {
  while (!attempt(lock, 0, 0, 1)) {}
  return 0;
}

int pthread_cond_init(void *condition, void *attributes) { return 0; }
int pthread_cond_destroy(void *condition) { return 0; }
int pthread_cond_signal(void *condition) { return __t2_thread_signal(condition), 0; }
int pthread_cond_broadcast(void *condition) { return __t2_thread_broadcast(condition), 0; }

static void begin_to_wait(void *condition, int *mutex) {
  __t2_atomic_begin();
  __t2_thread_enqueue(condition);
  *mutex = 0;
  __t2_atomic_end();
}

int pthread_cond_wait(void *condition, int *mutex) {
  begin_to_wait(condition, mutex);
  __t2_thread_sleep();
  return pthread_mutex_lock(mutex);
}

int pthread_cond_timedwait(void *condition, int *mutex, void *limit) {
  may_time_out();
  begin_to_wait(condition, mutex);
  int result = __t2_thread_leave() ? ETIMEDOUT : 0;
  pthread_mutex_lock(mutex);
  return result;
}

// A read-write lock counts its readers, and is -1 while a writer has it.
int pthread_rwlock_init(int *lock, void *attributes) { return *lock = 0; }
int pthread_rwlock_destroy(int *lock) { return 0; }
int pthread_rwlock_tryrdlock(int *lock) { return __t2_thread_plain(lock, RWLOCK_SIZE), attempt(lock, 0, INT_MAX - 1, 1) ? 0 : EBUSY; }
int pthread_rwlock_trywrlock(int *lock) { return attempt(lock, 0, 0, -1) ? 0 : EBUSY; }
int pthread_rwlock_rdlock(int *lock) { return __t2_thread_plain(lock, RWLOCK_SIZE), __t2_thread_await(lock, 0, INT_MAX - 1, 1), 0; }
int pthread_rwlock_wrlock(int *lock) { return __t2_thread_await(lock, 0, 0, -1), 0; }

int pthread_rwlock_unlock(int *lock) {
  __t2_atomic_begin();
  int readers = *lock;
  *lock = readers > 0 ? readers - 1 : 0;
  __t2_atomic_end();
  return 0;
}

struct barrier { int parties, waiting, round; };

int pthread_barrier_destroy(struct barrier *b) { return 0; }

int pthread_barrier_init(struct barrier *b, void *attributes, int parties) {
  if (parties <= 0) return EINVAL;
  b->parties = parties, b->waiting = 0, b->round = 0;
  return 0;
}

int EFFECT_OF(pthread_barrier_wait)(struct barrier *b) {
  __t2_atomic_begin();
  int next = b->round + 1, last = ++b->waiting == b->parties;
  if (last) b->waiting = 0, b->round = next;
  __t2_atomic_end();
  if (!last) __t2_thread_await(&b->round, next, INT_MAX, 0);
  return -last;
}

int pthread_barrier_wait(struct barrier *b) {
  __t2_assumption("The last thread to reach a barrier gets PTHREAD_BARRIER_SERIAL_THREAD, as in glibc.");
  return EFFECT_OF(pthread_barrier_wait)(b);
}

int sem_destroy(int *semaphore) { return 0; }
int sem_wait(int *semaphore) { return __t2_thread_await(semaphore, 1, INT_MAX, -1), 0; }
int sem_getvalue(int *semaphore, int *value) { return *value = *semaphore, 0; }
int sem_trywait(int *semaphore) { return attempt(semaphore, 1, INT_MAX, -1) ? 0 : (set_errno(EAGAIN), -1); }
int sem_timedwait(int *semaphore, void *limit) { return may_time_out(), attempt(semaphore, 1, INT_MAX, -1) ? 0 : (set_errno(ETIMEDOUT), -1); }
int sem_post(int *semaphore) { return attempt(semaphore, 0, INT_MAX - 1, 1) ? 0 : (errno_tells_why(), -1); }

int sem_init(int *semaphore, int shared, int value) {
  if (value < 0) return set_errno(EINVAL), -1;
  return *semaphore = value, 0;
}

// C11 has the same under other names.
enum { THRD_BUSY = 1, THRD_ERROR = 2, THRD_TIMEDOUT = 4, MTX_RECURSIVE = 1 };

int thrd_create(thread *handle, int (*start)(void *), void *argument) {
  int child = __t2_thread_fork(argument);
  if (child == 0) __t2_thread_exit(NULL, start(argument));
  *handle = child;
  return 0;
}

_Noreturn void thrd_exit(int status) {
  leave_early();
  __t2_thread_exit(NULL, status);
}

int thrd_join(thread t, int *status) {
  if (t == pthread_self()) return THRD_ERROR;
  __t2_thread_join(t);
  if (status) *status = __t2_thread_status(t);
  return 0;
}

int mtx_init(int *mutex, int kind) {
  if (kind & MTX_RECURSIVE) __t2_refuse("a mutex that may be recursive");
  return *mutex = 0;
}

thread thrd_current(void) { return pthread_self(); }
int thrd_equal(thread a, thread b) { return a == b; }
int thrd_detach(thread t) { return 0; }
void call_once(int *flag, void (*run)(void)) { pthread_once(flag, run); }
void mtx_destroy(int *mutex) {}
int mtx_lock(int *mutex) { return __t2_thread_await(mutex, 0, 0, 1), 0; }
int mtx_unlock(int *mutex) { return *mutex = 0; }
int cnd_init(void *condition) { return 0; }
void cnd_destroy(void *condition) {}
int cnd_signal(void *condition) { return pthread_cond_signal(condition); }
int cnd_broadcast(void *condition) { return pthread_cond_broadcast(condition); }
int cnd_wait(void *condition, int *mutex) { return pthread_cond_wait(condition, mutex); }
int cnd_timedwait(void *condition, int *mutex, void *limit) { return pthread_cond_timedwait(condition, mutex, limit) ? THRD_TIMEDOUT : 0; }
int mtx_timedlock(int *mutex, void *limit) { return may_time_out(), attempt(mutex, 0, 0, 1) ? 0 : THRD_TIMEDOUT; }

int mtx_trylock(int *mutex) {
  __t2_assumption("mtx_trylock fails only if the mutex is locked.");
  return attempt(mutex, 0, 0, 1) ? 0 : THRD_BUSY;
}
