// This file tests that a call beyond the models is refused, or says what it assumes.

package library_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend"
)

func TestLimitsAreSaid(t *testing.T) {
	const heading = `long a[8], t; char b[8]; void *w(void *p) { return p; } void leave(void) { pthread_exit((void *)0); }
		extern struct _IO_FILE { int flags; } *stdout; extern int error_message_count, error_one_per_line; int pthread_join(), errx(), fseek();
		void error_at_line(int, int, const char *, unsigned, const char *, ...), err(int, const char *, ...);`
	for _, c := range []struct{ body, want string }{
		{`pipe(a);`, "refused: a call of pipe, which lets output wait"},
		{`mq_send(1, b, 1L, 0);`, "refused: a call of mq_send, which may wait"},
		{`posix_spawnattr_init(a);`, "refused: a call of posix_spawnattr_init"},
		{`setbuf(stdout, b);`, "refused: a call of setbuf with a buffer"},
		{`mine(stdout);`, "Functions without a body assign no variable of the library"},
		{`puts(""); return stdout->flags;`, "refused: a member of FILE"},
		{`error(0, 0, ""); return error_message_count;`, "refused: a call of error in a program that uses its variables"},
		{`int (*f)() = pthread_join; f(t, a);`, "refused: a call of pthread_join through a pointer"},
		{`int (*f)() = errx; f(1, "");`, "refused: a call of errx through a pointer"},
		{`void (*f)(int, const char *, ...) = err; f(1, "%s", b);`, "refused: a call of err through a pointer"},
		{`int (*f)() = fseek; f(stdout, 0L, 0);`, "refused: a call of fseek through a pointer"},
		{`sem_wait(1.0);`, "refused: a call of sem_wait with other types"},
		{`pthread_once(a, leave);`, "refused: the exit of a thread through pthread_once"},
		{`static int m[10] = {[4] = 2}; pthread_mutex_unlock(m);`, "refused: a lock whose initialiser is not the default one"},
		{`error_at_line(1, 0, "", 1, ""); return error_one_per_line;`, "refused: a call of error_at_line in a program that uses its variables"},
		{`stdout = 0; puts("");`, "refused: an assignment to stdout"},
		{`void *p = &stdout; puts("");`, "refused: a call of puts in a program that takes the address of stdin"},
		{`static void *p[] = {0, &stdout}; puts("");`, "refused: a call of puts in a program that takes the address of stdin"},
		{`void setbuf(void *, char *), (*f)(void *, char *) = setbuf; f(stdout, b);`, "refused: a call of setbuf through a pointer"},
		{`mknod("a", 010600, 0L);`, "refused: a call of mknod, which lets output wait"},
		{`ulimit(2, 0L);`, "ends the run after the call that set it up"},
		{`unshare(0);`, "refused: a call of unshare, which belongs to the C library"},
		{`void free(void *); free(0); } void free(void *p) {`, "call the program's own allocator"},
		{`rand();`, "may give any sequence of numbers"},
		{`mmap(a, 1L, 1, 1, 0, 0L);`, "No output, other mapping or other process"},
		{`fseek(stdout, 0L, 0);`, "Input holds no address"},
		{`open("a", 1); getchar();`, "Input holds no address"},
		{`strerror(1);`, "What strerror returns is only read"},
		{`strtok(b, "");`, "Only the program itself calls strtok"},
		{`pthread_create(&t, 0, w, 0);`, "The identifier of a thread is only passed"},
		{`leave();`, "No local of a thread is used after"},
		{`pthread_mutex_lock(a);`, "Locks are of the default kind"},
		{`sem_timedwait(a, b);`, "Each time limit of a wait is valid"},
		{`pthread_rwlock_rdlock(a);`, "for writing does not wait for it again"},
		{`return pthread_barrier_wait(a);`, "The last thread to reach a barrier"},
		{`socket(2, 1, 0);`, "ends the run after the call that set it up"},
		{`flockfile(stdout); pthread_create(&t, 0, w, 0);`, "refused: a call of flockfile in a program that creates threads"},
		{`void *j(void *); pthread_create(&t, 0, j, 0); } void *j(void *p) { pthread_join(t, a);`, "No two threads join each other"},
		{`mtx_trylock(a);`, "mtx_trylock fails only if"},
	} {
		t.Run(c.body, func(t *testing.T) {
			t.Parallel()
			wantSaid(t, heading+"int main() {"+c.body+"}", frontend.Options{}, c.want)
		})
	}
}

func TestLimitsOfCPlusPlusAreSaid(t *testing.T) {
	const heading = `extern "C" int pthread_mutex_lock(void *);
		namespace std {
			[[noreturn]] void __throw_bad_alloc();
			struct locale { static void global(const locale &); };
			struct recursive_mutex { long m[5]; void lock() { pthread_mutex_lock(m); } };
		}`
	for _, c := range []struct{ body, want string }{
		{`[]() noexcept { std::__throw_bad_alloc(); }();`, "no destructor runs"},
		{`std::locale::global({});`, "Every locale treats"},
		{`std::recursive_mutex().lock();`, "refused: a mutex in a program that uses std::recursive_mutex"},
		{`new int;`, "may succeed whatever its size"},
	} {
		t.Run(c.body, func(t *testing.T) {
			t.Parallel()
			wantSaid(t, heading+"int main() {"+c.body+"}", frontend.Options{Format: frontend.CPP, Allocations: frontend.AllocationsMayFail}, c.want)
		})
	}
}

func TestTheEnvironmentOfMainStaysAsItIs(t *testing.T) {
	wantSaid(t, `int main(int n, char **a, char **e) { unsetenv("A"); }`, frontend.Options{}, "refused: a call of unsetenv")
}

func TestNothingNeedlessIsSaid(t *testing.T) {
	for _, c := range []struct {
		format       frontend.Format
		text, absent string
	}{
		{frontend.CPP, `int main() { []() noexcept { delete new int; }(); }`, "exception"},
		{frontend.C, `int main() { open("a", 1); }`, "Input holds"},
		{frontend.C, `extern void *stdout; int main() { setbuf(stdout, (char *)0); }`, "assign no variable"},
	} {
		if said := whatIsSaid(t, c.text, frontend.Options{Format: c.format}); strings.Contains(said, c.absent) || strings.HasPrefix(said, "refused") {
			t.Errorf("%s: %q", c.text, said)
		}
	}
}

func wantSaid(t *testing.T, text string, options frontend.Options, want string) {
	if said := whatIsSaid(t, text, options); !strings.Contains(said, want) {
		t.Errorf("%q lacks %q", said, want)
	}
}

func whatIsSaid(t *testing.T, text string, options frontend.Options) string {
	p, err := frontend.Read(t.Context(), "case.c", strings.NewReader(text), options)
	if refused, ok := errors.AsType[*frontend.UnsupportedError](err); ok {
		return "refused: " + refused.Construct
	} else if err != nil {
		t.Fatal(err)
	}
	return strings.Join(p.Assumptions(), " ")
}
