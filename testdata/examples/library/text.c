// A small library for scan: one function hangs, one needs a condition, and one always returns.
#include <stddef.h>

struct word { const char *text; struct word *next; };

const char *skip_blanks(const char *s) {
  while (*s == ' ' || *s == '\t')
    if (*s == ' ') s++;
  return s;
}

size_t count_words(const struct word *list) {
  size_t n = 0;
  for (; list; list = list->next) n++;
  return n;
}

unsigned hash(const char *s) {
  unsigned h = 0;
  while (*s) h = 31 * h + (unsigned char)*s++;
  return h;
}
