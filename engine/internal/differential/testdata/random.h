// What the random programs work on. Nothing here or there is undefined, except that signed arithmetic may overflow.
#pragma once
#include <ctype.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "observe.h"

typedef unsigned long long u64;
#ifdef __SIZEOF_INT128__
typedef __int128 widest;
#else
typedef long long widest;
#endif
struct small { char tag, mark; short part[3]; };
struct flags { signed low : 3; unsigned middle : 17; _Bool on : 1; long long wide : 40; };
struct __attribute__((packed)) tight { char first; int second; u64 third; };
struct big { int head; struct small inner[2]; int *link; struct flags flags; u64 tail[6]; };
struct node { struct node *next; int value; };
union view { u64 whole; unsigned half[2]; short quarter[4]; unsigned char byte[8]; struct small small; };

int global = 7, grid[2][3] = {{1, -2}, {3}}, *cursor = &grid[1][1];
struct big shared = {5, {{'a', 'b', {1, 2, 3}}}, &global, {-1, 70000, 1, -5}, {1, 0, ~0ull}};
_Thread_local unsigned char private = 200;
static const char *const words[] = {"", "a b", " -12x", "0x1F", "Ab\200", "b a b"};

static void swap(int *p, int *q) { int t = *p; *p = *q; *q = t; }
static struct big shifted(struct big b, int n) { b.tail[n & 3] ^= b.head; b.inner[n & 1].tag = n; return b; }
static struct small mirrored(struct small s) { return (struct small){s.mark, s.tag, {s.part[2], s.part[1], s.part[0]}}; }
static int twice(int x) { return x % 1000 * 2; }
static int lower(int x) { return x / 2 - 1; }
static int (*const functions[])(int) = {twice, lower};
static int counter(void) { static int calls; return ++calls; }
static int ascending(const void *a, const void *b) { return (*(const int *)a > *(const int *)b) - (*(const int *)a < *(const int *)b); }

static u64 total(int count, ...) {
  va_list list;
  va_start(list, count);
  u64 sum = 0;
  while (count--) sum = sum * 3 + va_arg(list, int), sum += va_arg(list, u64), sum += *va_arg(list, int *);
  va_end(list);
  return sum;
}

static int descend(int depth, int *above) {
  int own[3] = {depth, *above % 100};
  if (depth > 0) own[2] = descend(depth - 1, own + 1), *above ^= own[2];
  return own[0] + own[1] % 50 + own[2];
}

static struct node *push(struct node *list, int value) {
  struct node *first = malloc(sizeof *first);
  *first = (struct node){list, value};
  return first;
}

static struct node *pop(struct node *list) {
  struct node *rest = list->next;
  return rest ? (free(list), rest) : list;
}

static unsigned digest(const struct node *list) { return list ? digest(list->next) * 31 + list->value : 0; }

#define LOCALS(first, second, third)                                                          \
  int i = first, j = second, t = 0; unsigned u = third; signed char c = i; unsigned char b = j; \
  short h = u; long long l = j; u64 z = (u64)i << 20 ^ u; _Bool k = u & 1; widest huge = l;    \
  int row[4] = {i, 2}, *p = &i, *q = row, *block = calloc(4, sizeof(int));                     \
  char text[24] = "start";                                                                    \
  struct big s = shared, *sp = &s; struct small small = {1, 0, {2, 3, 4}}; struct tight tight = {1, 2, 3}; \
  union view view = {z}; struct node *list = push(NULL, j)
