package infix

import (
	"strings"
	"testing"

	"github.com/t2verify/t2verify/frontend/internal/source"
)

// The parser starts just short of its limits, since reaching them takes seconds under the race detector.
func TestLimits(t *testing.T) {
	const room = 100
	for _, c := range []struct{ opening, closing, limit string }{
		{"(", ")", "100000 deep"},
		{"-", "", "100000 deep"},
		{"!(", ")", "100000 deep"},
		{"x -> ", "", "100000 deep"},
		{"", "*x/2", "100000 deep"},
		{"", strings.Repeat("+1", 10), "2000000 tokens"},
	} {
		for repeats, refused := range map[int]bool{room / 2: false, 2 * room: true} {
			text := strings.Repeat(c.opening, repeats) + "x" + strings.Repeat(c.closing, repeats)
			p := NewParser(t.Context(), source.NewFile("a.t2", text))
			p.depth, p.tokens = source.MaxNesting-room, source.MaxTokens-20*room
			p.Expression()
			if err := p.Err(); (err != nil) != refused || refused && !strings.Contains(err.Error(), c.limit) {
				t.Errorf("%d times %q and %q: got %v", repeats, c.opening, c.closing, err)
			}
		}
	}
}
