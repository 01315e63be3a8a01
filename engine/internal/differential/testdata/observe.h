// SHOW makes a value an observation: the compiled program prints it, and the translated one assigns it.
#ifdef NATIVE
#include <stdio.h>
#define SHOW(e) (printf("%lld\n", (long long)(e)), fflush(stdout))
#else
long long shown_value;
int shown_count;
#define SHOW(e) (shown_value = (long long)(e), shown_count++)
#endif
