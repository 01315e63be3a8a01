package memory_test

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/memory"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func TestMeasuresRankLoopsOverMemory(t *testing.T) {
	const list = `void *malloc(unsigned long); struct node { int key; struct node *next; };
		void f(int n) { struct node *head = 0, *added;
			for (; n > 0; n--) added = malloc(sizeof *added), added->next = head, head = added;`
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		name, source string
		isOrdered    bool
	}{
		{name: "by the address of a link", source: list + `for (struct node **p = &head; *p;) p = &(*p)->next; }`},
		{name: "with a node that is not linked yet", source: `void *calloc(unsigned long, unsigned long); struct node { struct node *next; };
			void f(int n) { for (struct node *head = calloc(1, 8), *p; n > 0; n--) {
				struct node *added = calloc(1, 8); for (p = head; p->next;) p = p->next; p->next = added; } }`},
		{name: "a second call goes less far than the first", source: `void visit(char *s) { if (*s) visit(s + 2), visit(s + 1); } void f(char *s) { visit(s); }`},
		{name: "by a count that might wrap around", isOrdered: true, source: `
			unsigned long length(char *s, char *stops) { unsigned long n = 0; for (; *s; s++, n++) for (char *p = stops; *p; p++) if (*p == *s) return n; return n; }
			void f(char *s, char *stops) { while (s += length(s, stops), *s) s++; }`},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			must := func(err error) {
				t.Helper()
				if err != nil {
					t.Fatal(err)
				}
			}
			p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(c.source), frontend.Options{Entry: "f", WithoutFormulas: true})
			must(err)
			model, err := memory.Analyse(t.Context(), p, logic.Property{})
			must(err)
			find := model.Facts
			if c.isOrdered {
				find = model.Orders
			}
			invariant, err := find(t.Context(), pool)
			must(err)
			body, err := model.Measure(t.Context(), pool, invariant)
			must(err)
			must(proof.New(p, body).Validate(t.Context(), pool))
		})
	}
}
