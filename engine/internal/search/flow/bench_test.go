package flow_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
)

// BenchmarkBuild simplifies loops in sequence, each with a branch in its body.
func BenchmarkBuild(b *testing.B) {
	for _, loops := range []int{100, 1000, 10000} {
		var text strings.Builder
		text.WriteString("START: a0;")
		for i := range loops {
			fmt.Fprintf(&text, `FROM: a%[1]d; i := 0; TO: b%[1]d; FROM: b%[1]d; assume(i < n); TO: c%[1]d;
				FROM: c%[1]d; assume(s > i); s := s - i; TO: d%[1]d; FROM: c%[1]d; assume(s <= i); s := s + n; TO: d%[1]d;
				FROM: d%[1]d; i := i + 1; TO: b%[1]d; FROM: b%[1]d; assume(i >= n); TO: a%[2]d;`, i, i+1)
		}
		q := question.Termination(fixture.Program(b, text.String()), nil)
		b.Run(fmt.Sprint(loops), func(b *testing.B) {
			for b.Loop() {
				if _, err := flow.Build(b.Context(), q); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
