// SHOW makes a value an observation: the compiled program prints it, and the translated one assigns it.
#pragma once
#ifdef NATIVE
#include <stdio.h>
#define SHOW(e) (printf("%lld\n", (long long)(e)), fflush(stdout))
#else
#ifdef OPTIMISED // which must neither fold the inputs nor merge the observations
#define INPUT(n) (*(volatile int[]){n})
#define KEPT volatile
#else
#define KEPT
#endif
KEPT long long shown_value;
KEPT int shown_count;
#define SHOW(e) (shown_value = (long long)(e), shown_count++)
#endif
