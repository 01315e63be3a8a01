package explain

import (
	"slices"
	"strings"
	"testing"
)

func TestFolding(t *testing.T) {
	turn := "line 4|line 5|"
	for _, c := range []struct {
		fold       func([]string) []string
		list, want string
	}{
		{foldTurns, "line 3|" + strings.Repeat(turn, 9) + "line 4", "line 3|9 times: lines 4, 5|line 4"},
		{foldTurns, strings.Repeat("line 7|", 5) + "line 7: x = 1", "5 times: line 7|line 7: x = 1"},
		{foldTurns, strings.Repeat(turn, 3) + "line 6", strings.Repeat(turn, 3) + "line 6"},
		{foldTurns, strings.Repeat("line 4: x = 0|", 5) + "line 6", strings.Repeat("line 4: x = 0|", 5) + "line 6"},
		{foldElements, "a[0] = 1|a[1] = 0|a[2] = 0|a[3] = 0|a[4] = 0|i = 0", "a[0] = 1|a[1] to a[4] = 0|i = 0"},
		{foldElements, "a[1] = 0|a[2] = 0|a[4] = 0|a[5] = 0|b[6] = 0|b[7] = 0", "a[1] = 0|a[2] = 0|a[4] = 0|a[5] = 0|b[6] = 0|b[7] = 0"},
	} {
		if got := strings.Join(c.fold(strings.Split(c.list, "|")), "|"); got != c.want {
			t.Errorf("%s became %s, not %s", c.list, got, c.want)
		}
	}
}

func TestWrappingKeepsBracketsTogether(t *testing.T) {
	start := strings.Repeat("x", widest-30) + ","
	if got := wrap(start + " with lower bounds (0, 0, 0, 0, 0, 0)"); !slices.Equal(got, []string{start, "    with lower bounds (0, 0, 0, 0, 0, 0)"}) {
		t.Errorf("the line is wrapped as %q", got)
	}
}
