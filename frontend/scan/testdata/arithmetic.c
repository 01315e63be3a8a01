// The comment before each function gives its verdict, and the kind of each condition. Those without a verdict hang,
// on separate data and without an overflow.
int is_less(unsigned);

// holds
unsigned bisects(unsigned low, unsigned high) { while (low < high) { unsigned middle = low + (high - low) / 2; if (is_less(middle)) low = middle + 1; else high = middle; } return low; }
// holds
const unsigned long *words(const unsigned long *w) { while (!(*w & 0x8080)) w++; return w; }
// conditional; no-overflow; no-overflow
void skips(unsigned at, unsigned to, const unsigned char *level) { while (at > to) at -= 1u << *level; }

struct heap { int items[8], size, at; struct heap *parent; };
// conditional; separate
void pads(struct heap *h) { while (h->size < 8) h->items[h->size++] = 0; }
void clears_its_count(struct heap *h, int k) { while (h->items[0] < 8) { h->items[0]++; h->items[k] = 0; } }

// holds
void drop(struct heap *h, unsigned depth) { struct heap *top = h->parent; if (depth > 0) drop(h, depth - 1); else top->size--; }
// conditional; separate; no-overflow
void empties(struct heap *h) { struct heap *above = h->parent; while (above->size > 0) drop(h, 9); }
void empties_another(struct heap *h, struct heap *other) { struct heap *above = h->parent; h->parent = other; while (above->size > 0) drop(h, 9); }
// holds
void moves(struct heap *h, unsigned size, unsigned depth) { if (depth > 0) moves(h, size, depth - 1); else for (; size > 0; size--) h->at++; }
// conditional; no-overflow
void fills(struct heap *h) { while (h->at < 9) moves(h, 1, 9); }
void fills_with_nothing(struct heap *h) { while (h->at < 9) moves(h, 0, 9); }
// holds
void resets(struct heap *h, unsigned depth) { if (depth > 0) resets(h, depth - 1); else h->at = 0; }
// conditional; separate
void resets_a_copy(struct heap *h) { struct heap copy = *h; while (h->at < 9) { h->at++; resets(&copy, 9); } }
// holds
void resets_above(struct heap *h, unsigned depth) { if (depth > 0) resets_above(h, depth - 1); else h->parent->at = 0; }
void resets_through_a_copy(struct heap *h) { struct heap copy = {.parent = h}; while (h->at < 9) { h->at++; resets_above(&copy, 9); } }
