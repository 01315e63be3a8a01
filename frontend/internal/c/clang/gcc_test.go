package clang

import (
	"os/exec"
	"strings"
	"testing"
)

const usesHeaders = `#include <assert.h>
#include <complex.h>
#include <fcntl.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>
atomic_int shared;
int main(void) {
  int x = rand(), *p = malloc(4);
  assert(x >= 0);
  atomic_store(&shared, atomic_load(&shared) + atomic_fetch_add(&shared, 1));
  atomic_compare_exchange_strong(&shared, &x, atomic_exchange(&shared, 2));
  printf("%d", x);
  free(p);
  return isnan(1.0 * x);
}
`

func TestPreprocessedFiles(t *testing.T) {
	for _, line := range []string{"gcc", "gcc -P -O2 -D_GNU_SOURCE -D_FORTIFY_SOURCE=2", "clang -D_GNU_SOURCE"} {
		words := strings.Fields(line + " -E -x c -")
		preprocessor := exec.CommandContext(t.Context(), words[0], words[1:]...)
		preprocessor.Stdin = strings.NewReader(usesHeaders)
		text, err := preprocessor.Output()
		if err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		if _, err := (Compiler{}).Compile(t.Context(), C, "a.i", text); err != nil {
			t.Errorf("%s: %.1500v", line, err)
		}
	}
}

func TestKeywordsOfC23(t *testing.T) {
	for _, text := range []string{
		`typedef __typeof__(nullptr) nullptr_t;
		int first(int n, ...) { __builtin_va_list ap; __builtin_c23_va_start(ap, n); return __builtin_va_arg(ap, int); }
		int main(void) { static_assert(alignof(int) > 1); bool b = true; int *p = nullptr; return b && p; }`,
		`typedef enum { true, false } bool; int main(void) { _Static_assert(true == 0, ""); bool b = false; return b; }`,
	} {
		if _, err := (Compiler{}).Compile(t.Context(), C, "a.i", []byte(text)); err != nil {
			t.Error(err)
		}
	}
}
