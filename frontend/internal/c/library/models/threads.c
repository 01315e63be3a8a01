// Threads and what synchronises them. A lock is the first int of its object, which is 0 while it is free.
#include "base.h"

enum { EAGAIN = 11, EBUSY = 16, EDEADLK = 35, ETIMEDOUT = 110 };
typedef unsigned long thread;

// The sizes of glibc's types.
#define SIZE(narrow, wide) (sizeof(void *) == 8 ? wide : narrow)
enum { MUTEX = SIZE(24, 40), RWLOCK = SIZE(32, 56), CONDITION = 48, BARRIER = SIZE(20, 32), SEMAPHORE = SIZE(16, 32), SPIN_LOCK = 4 };
enum { THREAD_ATTRIBUTES = SIZE(36, 56), RWLOCK_ATTRIBUTES = 8, ATTRIBUTES = 4, TIME = SIZE(8, 16) };
enum { MUTEX_HEAD = 24 }; // has the kind

// The library may access all of an object of which a model needs one word or none. The linker drops the calls of these
// unless invalid accesses are looked for.
STEP void access_whole(const void *p, size_t size) { access_bytes(p, size); }
STEP void access_whole_or_null(const void *p, size_t size) { if (p) access_bytes(p, size); }
STEP void access_whole_and_write(int *p, size_t size) { access_bytes(p, size), *p = 0; }
#define ONLY_WRITES(name, size) int name(void *p) { return access_whole_and_write(p, size), 0; }
#define ONLY_READS(name, size) int name(void *p) { return access_whole(p, size), 0; }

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
void __t2_refuse(const char *construct);

// The functions that set the attributes which matter are refused, so attributes can be ignored.
ONLY_WRITES(pthread_attr_init, THREAD_ATTRIBUTES)
ONLY_WRITES(pthread_attr_destroy, THREAD_ATTRIBUTES)
int pthread_attr_setdetachstate(void *attributes, int state) { return access_whole_and_write(attributes, THREAD_ATTRIBUTES), state == 0 || state == 1 ? 0 : EINVAL; }
ONLY_WRITES(pthread_mutexattr_init, ATTRIBUTES)
ONLY_WRITES(pthread_mutexattr_destroy, ATTRIBUTES)
ONLY_WRITES(pthread_condattr_init, ATTRIBUTES)
ONLY_WRITES(pthread_condattr_destroy, ATTRIBUTES)
ONLY_WRITES(pthread_rwlockattr_init, RWLOCK_ATTRIBUTES)
ONLY_WRITES(pthread_rwlockattr_destroy, RWLOCK_ATTRIBUTES)
int pthread_attr_setstacksize(void *attributes, size_t size) { return access_whole_and_write(attributes, THREAD_ATTRIBUTES), size < 16384 ? EINVAL : 0; }
int pthread_yield(void) { return 0; }

int pthread_mutexattr_settype(void *attributes, int kind) {
  access_whole_and_write(attributes, ATTRIBUTES);
  if (kind != 0) __t2_refuse("a mutex that may be recursive or check for errors");
  return 0;
}

int pthread_create(thread *handle, void *attributes, void *(*start)(void *), void *argument) {
  access_whole_or_null(attributes, THREAD_ATTRIBUTES);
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

// The flag is 0 at first, -1 in between, and then 1 for good, so that no thread that waits can starve.
int pthread_once(int *flag, void (*run)(void)) {
  if (!attempt(flag, 0, 0, -1)) return __t2_thread_await(flag, 1, 1, 0), 0;
  errno_may_change(), run(); // which may have no body
  *flag = 1;
  return 0;
}

int pthread_mutex_init(int *mutex, void *attributes) { return access_whole(mutex, MUTEX), access_whole_or_null(attributes, ATTRIBUTES), *mutex = 0; }
STEP void access_whole_mutex(int *mutex) { access_bytes(mutex, MUTEX), AT_ONCE(*mutex = *mutex); }
int pthread_mutex_destroy(int *mutex) { return access_whole_mutex(mutex), 0; }
int pthread_mutex_unlock(int *mutex) { return access_whole(mutex, MUTEX), __t2_thread_plain(mutex, MUTEX_HEAD), *mutex = 0; }

int pthread_mutex_lock(int *mutex) {
  access_whole(mutex, MUTEX);
  __t2_thread_plain(mutex, MUTEX_HEAD);
  __t2_thread_await(mutex, 0, 0, 1);
  return 0;
}

int pthread_mutex_trylock(int *mutex) {
  access_whole(mutex, MUTEX);
  __t2_thread_plain(mutex, MUTEX_HEAD);
  return attempt(mutex, 0, 0, 1) ? 0 : EBUSY;
}

// Threads have no speeds, so any wait with a limit may take too long.
static void may_time_out(void *limit) {
  access_whole(limit, TIME);
  __t2_assumption("Each time limit of a wait is valid, and is reached at some time.");
}

int pthread_mutex_timedlock(int *mutex, void *limit) { return may_time_out(limit), pthread_mutex_trylock(mutex) ? ETIMEDOUT : 0; }

int pthread_spin_init(int *lock, int shared) { return *lock = 0; }
ONLY_READS(pthread_spin_destroy, SPIN_LOCK)
int pthread_spin_unlock(int *lock) { return *lock = 0; }
int pthread_spin_trylock(int *lock) { return attempt(lock, 0, 0, 1) ? 0 : EBUSY; }

int pthread_spin_lock(int *lock) {
  while (!attempt(lock, 0, 0, 1)) {}
  return 0;
}

int pthread_cond_init(void *condition, void *attributes) { return access_whole_and_write(condition, CONDITION), access_whole_or_null(attributes, ATTRIBUTES), 0; }
ONLY_WRITES(pthread_cond_destroy, CONDITION)
int pthread_cond_signal(void *condition) { return access_whole(condition, CONDITION), __t2_thread_signal(condition), 0; }
int pthread_cond_broadcast(void *condition) { return access_whole(condition, CONDITION), __t2_thread_broadcast(condition), 0; }

static void begin_to_wait(void *condition, int *mutex) {
  __t2_atomic_begin();
  access_whole_and_write(condition, CONDITION);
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
  may_time_out(limit);
  begin_to_wait(condition, mutex);
  int result = __t2_thread_leave() ? ETIMEDOUT : 0;
  pthread_mutex_lock(mutex);
  return result;
}

// A read-write lock counts its readers, and is -1 while a writer has it.
int pthread_rwlock_init(int *lock, void *attributes) { return access_whole(lock, RWLOCK), access_whole_or_null(attributes, RWLOCK_ATTRIBUTES), *lock = 0; }
ONLY_READS(pthread_rwlock_destroy, RWLOCK)
int pthread_rwlock_tryrdlock(int *lock) { return access_whole(lock, RWLOCK), __t2_thread_plain(lock, RWLOCK), attempt(lock, 0, INT_MAX - 1, 1) ? 0 : EBUSY; }
int pthread_rwlock_trywrlock(int *lock) { return access_whole(lock, RWLOCK), attempt(lock, 0, 0, -1) ? 0 : EBUSY; }

static void ask_for(int *lock) {
  access_whole(lock, RWLOCK);
  __t2_assumption("A thread that has a read-write lock for writing does not wait for it again.");
}

int pthread_rwlock_rdlock(int *lock) { return ask_for(lock), __t2_thread_plain(lock, RWLOCK), __t2_thread_await(lock, 0, INT_MAX - 1, 1), 0; }
int pthread_rwlock_wrlock(int *lock) { return ask_for(lock), __t2_thread_await(lock, 0, 0, -1), 0; }

int pthread_rwlock_unlock(int *lock) {
  access_whole(lock, RWLOCK);
  __t2_atomic_begin();
  int readers = *lock;
  *lock = readers > 0 ? readers - 1 : 0;
  __t2_atomic_end();
  return 0;
}

struct barrier { int parties, waiting, round, inside; };

// As in glibc, it waits for those that may go on and have yet to leave.
int pthread_barrier_destroy(struct barrier *b) { return access_whole(b, BARRIER), __t2_thread_await(&b->inside, 0, 0, 0); }

int pthread_barrier_init(struct barrier *b, void *attributes, int parties) {
  access_whole(b, BARRIER), access_whole_or_null(attributes, ATTRIBUTES);
  if (parties <= 0 || parties == INT_MAX) return EINVAL; // the limit of glibc
  b->parties = parties, b->waiting = 0, b->round = 0, b->inside = 0;
  return 0;
}

int EFFECT_OF(pthread_barrier_wait)(struct barrier *b) {
  access_whole(b, BARRIER);
  __t2_atomic_begin();
  int next = b->round + 1, last = ++b->waiting == b->parties;
  if (last) b->waiting = 0, b->round = next;
  else b->inside++;
  __t2_atomic_end();
  if (!last) __t2_thread_await(&b->round, next, INT_MAX, 0), __t2_thread_await(&b->inside, 1, INT_MAX, -1);
  return -last;
}

int pthread_barrier_wait(struct barrier *b) {
  __t2_assumption("The last thread to reach a barrier gets PTHREAD_BARRIER_SERIAL_THREAD, as in glibc.");
  return EFFECT_OF(pthread_barrier_wait)(b);
}

ONLY_READS(sem_destroy, SEMAPHORE)
static int try_to_take(int *semaphore) { return access_whole(semaphore, SEMAPHORE), attempt(semaphore, 1, INT_MAX, -1); }
int sem_wait(int *semaphore) { return access_whole(semaphore, SEMAPHORE), __t2_thread_await(semaphore, 1, INT_MAX, -1), 0; }
int sem_getvalue(int *semaphore, int *value) { return access_whole(semaphore, SEMAPHORE), *value = *semaphore, 0; }
int sem_trywait(int *semaphore) { return try_to_take(semaphore) ? 0 : (set_errno(EAGAIN), -1); }
int sem_timedwait(int *semaphore, void *limit) { return may_time_out(limit), try_to_take(semaphore) ? 0 : (set_errno(ETIMEDOUT), -1); }
int sem_post(int *semaphore) { return access_whole(semaphore, SEMAPHORE), attempt(semaphore, 0, INT_MAX - 1, 1) ? 0 : (errno_tells_why(), -1); }

int sem_init(int *semaphore, int shared, int value) {
  access_whole(semaphore, SEMAPHORE);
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
  access_whole(mutex, MUTEX);
  if (kind & MTX_RECURSIVE) __t2_refuse("a mutex that may be recursive");
  return *mutex = 0;
}

thread thrd_current(void) { return pthread_self(); }
int thrd_equal(thread a, thread b) { return a == b; }
int thrd_detach(thread t) { return 0; }
void call_once(int *flag, void (*run)(void)) { pthread_once(flag, run); }
void mtx_destroy(int *mutex) { pthread_mutex_destroy(mutex); }
int mtx_lock(int *mutex) { return access_whole(mutex, MUTEX), __t2_thread_await(mutex, 0, 0, 1), 0; }
int mtx_unlock(int *mutex) { return access_whole(mutex, MUTEX), *mutex = 0; }
ONLY_WRITES(cnd_init, CONDITION)
void cnd_destroy(void *condition) { pthread_cond_destroy(condition); }
int cnd_signal(void *condition) { return pthread_cond_signal(condition); }
int cnd_broadcast(void *condition) { return pthread_cond_broadcast(condition); }
int cnd_wait(void *condition, int *mutex) { return pthread_cond_wait(condition, mutex); }
int cnd_timedwait(void *condition, int *mutex, void *limit) { return pthread_cond_timedwait(condition, mutex, limit) ? THRD_TIMEDOUT : 0; }
int mtx_timedlock(int *mutex, void *limit) { return may_time_out(limit), access_whole(mutex, MUTEX), attempt(mutex, 0, 0, 1) ? 0 : THRD_TIMEDOUT; }

int mtx_trylock(int *mutex) {
  __t2_assumption("mtx_trylock fails only if the mutex is locked.");
  access_whole(mutex, MUTEX);
  return attempt(mutex, 0, 0, 1) ? 0 : THRD_BUSY;
}
