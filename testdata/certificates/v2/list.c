#include <stdlib.h>

int __VERIFIER_nondet_int(void);

struct node { struct node *next; };

int main(void) {
  struct node *head = 0;
  for (int n = __VERIFIER_nondet_int(); n > 0; n--) {
    struct node *added = malloc(sizeof *added);
    added->next = head;
    head = added;
  }
  while (head) head = head->next;
}
