// Each loop can go on for ever on a finite file, a finite list or separate data. The comment before it has the
// conditions of its proof, or none if it must have no proof.
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct node { struct node *next; int key; };
struct count { int unused, left; };

// getc delivers something only finitely often, although it may not move on in its input
void puts_back(FILE *f) { int c; while ((c = getc(f)) != EOF) if (c == '#') ungetc(c, f); }
static void restart(FILE *f) { rewind(f); }
// fgets delivers something only finitely often, although it may not move on in its input
void starts_again(FILE *f) { char line[9]; while (fgets(line, 9, f)) if (line[0] == '#') restart(f); }
// pread delivers something only finitely often, although it may not move on in its input
void stays_put(int file) { char block[9]; while (pread(file, block, 9, 0) > 0) {} }
// fgets delivers something only finitely often, although it may not move on in its input
void has_no_room(FILE *f) { char line[1]; while (fgets(line, sizeof line, f)) {} }

void link_to(struct node **at, struct node *to) { *at = to; }
// the chain from p through p->next ends, however its links are changed on the way
void grows(struct node *p) { for (; p; p = p->next) if (!p->next) link_to(&p->next, calloc(1, sizeof *p)); }
// the chain from p through p->next ends, however its links are changed on the way
void copies_over(struct node *p) { struct node ring = {p, 0}; for (; p; p = p->next) *p = ring; }

// none
void scans_into(struct count *c) { while (c->left < 10) { c->left++; sscanf("0", "%d", &c->left); } }
// none
void reads_into(struct count *c, int file) { while (c->left > 0) { c->left--; if (read(file, &c->left, sizeof c->left) < 0) return; } }
static int left;
void refill(void) { left = 5; }
// nothing that is written under another name overlaps left, and that is left as it is by code outside the project
void calls_back(void (*notify)(void)) { while (left > 0) { left--; notify(); } }
