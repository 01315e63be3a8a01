// Runs each of PROGRAMS in a process of its own, and prints how it ended.
#include <signal.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

int main(void) {
  int (*const programs[])(void) = {PROGRAMS};
  for (unsigned n = 0; n < sizeof programs / sizeof *programs; n++) {
    if (fork() == 0) {
      // Processor time does not depend on how busy the machine is.
      setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 100000}, 0);
      programs[n]();
      _exit(0);
    }
    int status;
    wait(&status);
    int cause = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    puts(!cause ? "returned" : cause == SIGVTALRM ? "slow" : cause == SIGILL || cause == SIGTRAP ? "trapped" : "crashed");
    fflush(stdout);
  }
}
