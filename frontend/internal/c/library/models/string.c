// string.h and strings.h. Each loop steps one index through one object, which the prover can rank.
// The translation itself knows memcpy, memmove and memset.
#include "base.h"

size_t strlen(const char *s) {
  ssize_t n = 0;
  while (s[n]) n++;
  return n;
}

size_t strnlen(const char *s, size_t limit) {
  ssize_t n = 0;
  while (n < limit && s[n]) n++;
  return n;
}

size_t wcslen(const __WCHAR_TYPE__ *s) {
  ssize_t n = 0;
  while (s[n]) n++;
  return n;
}

void *mempcpy(char *to, const void *from, size_t n) {
  __builtin_memcpy(to, from, n);
  return to + n;
}

void bcopy(const void *from, void *to, size_t n) { __builtin_memmove(to, from, n); }
void bzero(void *to, size_t n) { __builtin_memset(to, 0, n); }
void explicit_bzero(void *to, size_t n) { bzero(to, n); }

char *stpcpy(char *to, const char *from) {
  size_t n = strlen(from);
  __builtin_memcpy(to, from, n + 1);
  to[n] = 0; // which spares the prover a fact about the copy
  return to + n;
}

char *stpncpy(char *to, const char *from, size_t size) {
  size_t n = strnlen(from, size);
  __builtin_memcpy(to, from, n);
  __builtin_memset(to + n, 0, size - n);
  return to + n;
}

char *strcpy(char *to, const char *from) { return stpcpy(to, from), to; }
char *strncpy(char *to, const char *from, size_t size) { return stpncpy(to, from, size), to; }
char *strcat(char *to, const char *from) { return stpcpy(to + strlen(to), from), to; }

static char *terminated_copy(char *to, const char *from, size_t n) {
  __builtin_memcpy(to, from, n);
  to[n] = 0;
  return to;
}

char *strncat(char *to, const char *from, size_t limit) {
  return terminated_copy(to + strlen(to), from, strnlen(from, limit)), to;
}

static char *duplicate(const char *s, size_t n) {
  char *copy = malloc(n + 1);
  return copy ? terminated_copy(copy, s, n) : NULL;
}

char *strdup(const char *s) { return duplicate(s, strlen(s)); }
char *strndup(const char *s, size_t limit) { return duplicate(s, strnlen(s, limit)); }

static int order(byte a, byte b) { return a < b ? -1 : a > b; }

int SIGN_OF(memcmp)(const byte *a, const byte *b, size_t n) {
  access_bytes(a, n), access_bytes(b, n); // a library need not stop at the first difference
  for (ssize_t i = 0; i < n; i++)
    if (a[i] != b[i]) return order(a[i], b[i]);
  return 0;
}

int SIGN_OF(strcmp)(const byte *a, const byte *b) {
  ssize_t i = 0;
  while (a[i] && a[i] == b[i]) i++;
  return order(a[i], b[i]);
}

int SIGN_OF(strncmp)(const byte *a, const byte *b, size_t n) {
  for (ssize_t i = 0; i < n; i++)
    if (a[i] != b[i] || !a[i]) return order(a[i], b[i]);
  return 0;
}

static byte folded(byte c) { return TO_LOWER(c); }

int SIGN_OF(strncasecmp)(const byte *a, const byte *b, size_t n) {
  for (ssize_t i = 0; i < n; i++)
    if (folded(a[i]) != folded(b[i]) || !a[i]) return order(folded(a[i]), folded(b[i]));
  return 0;
}

int SIGN_OF(strcasecmp)(const byte *a, const byte *b) { return SIGN_OF(strncasecmp)(a, b, SSIZE_MAX); }
int SIGN_OF(strcoll)(const byte *a, const byte *b) { return SIGN_OF(strcmp)(a, b); }
int SIGN_OF(bcmp)(const byte *a, const byte *b, size_t n) { return SIGN_OF(memcmp)(a, b, n); }

SIGN_ONLY(memcmp, (const byte *a, const byte *b, size_t n), (a, b, n))
SIGN_ONLY(bcmp, (const byte *a, const byte *b, size_t n), (a, b, n))
SIGN_ONLY(strncmp, (const byte *a, const byte *b, size_t n), (a, b, n))
SIGN_ONLY(strncasecmp, (const byte *a, const byte *b, size_t n), (a, b, n))
SIGN_ONLY(strcmp, (const byte *a, const byte *b), (a, b))
SIGN_ONLY(strcoll, (const byte *a, const byte *b), (a, b))
SIGN_ONLY(strcasecmp, (const byte *a, const byte *b), (a, b))

const byte *memchr(const byte *s, int c, size_t n) {
  for (ssize_t i = 0; i < n; i++)
    if (s[i] == (byte)c) return s + i;
  return NULL;
}

const byte *memrchr(const byte *s, int c, size_t n) {
  for (; n > 0; n--)
    if (s[n - 1] == (byte)c) return s + n - 1;
  return NULL;
}

void *memccpy(char *to, const byte *from, int c, size_t limit) {
  const byte *found = memchr(from, c, limit);
  __builtin_memcpy(to, from, found ? found - from + 1 : limit);
  return found ? to + (found - from + 1) : NULL;
}

const char *strchrnul(const char *s, int c) {
  ssize_t i = 0;
  while (s[i] && s[i] != (char)c) i++;
  return s + i;
}

const char *strchr(const char *s, int c) {
  s = strchrnul(s, c);
  return *s == (char)c ? s : NULL;
}

const char *strrchr(const char *s, int c) {
  ssize_t last = -1;
  for (ssize_t i = 0;; i++) {
    if (s[i] == (char)c) last = i;
    if (!s[i]) return last < 0 ? NULL : s + last;
  }
}

const char *index(const char *s, int c) { return strchr(s, c); }
const char *rindex(const char *s, int c) { return strrchr(s, c); }

// A library may read all of a pattern before it looks at the text.
STEP void access_pattern(const char *s) { strlen(s); }
STEP void lightly_access_pattern(const char *s) { lightly_access_bytes(s, 1); }

size_t strspn(const char *s, const char *set) {
  access_pattern(set);
  ssize_t n = 0;
  while (s[n] && *strchrnul(set, s[n])) n++;
  return n;
}

size_t strcspn(const char *s, const char *set) {
  access_pattern(set);
  ssize_t n = 0;
  while (s[n] && !*strchrnul(set, s[n])) n++;
  return n;
}

const char *strpbrk(const char *s, const char *set) {
  s += strcspn(s, set);
  return *s ? s : NULL;
}

const char *strstr(const char *s, const char *part) {
  access_pattern(part);
  for (ssize_t i = 0;; i++) {
    ssize_t n = 0;
    while (part[n] && part[n] == s[i + n]) n++;
    if (!part[n]) return s + i;
    if (!s[i]) return NULL;
  }
}

char *strsep(char **rest, const char *separators) {
  char *token = *rest;
  if (!token) return NULL;
  char *end = token + strcspn(token, separators);
  *rest = *end ? end + 1 : NULL;
  if (*end) *end = 0;
  return token;
}

char *strtok_r(char *s, const char *separators, char **rest) {
  if (!s) s = *rest;
  char *token = s + strspn(s, separators), *end = token + strcspn(token, separators);
  *rest = *end ? end + 1 : end;
  if (!*token) return NULL;
  if (*end) *end = 0;
  return token;
}

char *strtok(char *s, const char *separators) {
  static char *rest;
  __t2_assumption("Only the program itself calls strtok.");
  return strtok_r(s, separators, &rest);
}

int ffs(int n) { return __builtin_ffs(n); }
int ffsl(long n) { return __builtin_ffsl(n); }
int ffsll(wide n) { return __builtin_ffsll(n); }
