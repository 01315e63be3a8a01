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

const list = `void *malloc(unsigned long), free(void *); struct node { int key; struct node *next; };
	void f(int n) { struct node *head = 0, *added;
		for (; n > 0; n--) added = malloc(sizeof *added), added->next = head, head = added;`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestMeasuresRankLoopsOverMemory(t *testing.T) {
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
			p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(c.source), frontend.Options{Entry: "f", WithoutFormulas: true})
			must(t, err)
			model, err := memory.Analyse(t.Context(), p, logic.Property{})
			must(t, err)
			invariant, err := model.Facts(t.Context(), pool, memory.Narrow)
			if c.isOrdered {
				invariant, err = model.Orders(t.Context(), pool)
			}
			must(t, err)
			body, err := model.Measure(t.Context(), pool, invariant)
			must(t, err)
			must(t, proof.New(p, body).Validate(t.Context(), pool))
		})
	}
}

func TestFactsShowThatAWalkAlongLinksIsValid(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	for _, c := range []struct {
		name, walk string
		breadth    memory.Breadth
		isValid    bool
	}{
		{"freeing", `for (; head; head = added) added = head->next, free(head); }`, memory.Narrow, true},
		{"freeing too early", `for (; head; head = head->next) free(head); }`, memory.Broad, false},
		{"among other objects", `for (struct node *p = head; p; p = p->next) *(char *)malloc(1) = p->key; }`, memory.Broad, true},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			options := frontend.Options{Entry: "f", WithoutFormulas: true, Fault: frontend.InvalidAccess}
			p, err := frontend.Read(t.Context(), "test.c", strings.NewReader(list+c.walk), options)
			must(t, err)
			model, err := memory.Analyse(t.Context(), p, logic.Property{Kind: logic.Safety, Location: fixture.Location(t, p, "error")})
			must(t, err)
			facts, err := model.Facts(t.Context(), pool, c.breadth)
			must(t, err)
			body, err := model.Exclude(t.Context(), pool, facts)
			if (err == nil) != c.isValid {
				t.Fatalf("the attempt at a proof gave %v", err)
			}
			if c.isValid {
				must(t, proof.New(p, body).Validate(t.Context(), pool))
			}
		})
	}
}
