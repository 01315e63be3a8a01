extern int __VERIFIER_nondet_int(void);
extern void reach_error(void);

struct queue { int length, capacity; };
int served;

static void put(struct queue *q) {
  if (q->length < q->capacity)
    q->length++;
}

int main(void) {
  struct queue q = {0, 3};
  for (;;) {
    served = 0;
    if (__VERIFIER_nondet_int())
      put(&q);
    else if (q.length > 0)
      q.length--;
    if (q.length > q.capacity)
      reach_error();
    served = 1;
  }
}
