package span

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/trusted/box"
)

// Random constraints on a cube must keep each of its points that meets them, and ranges must hold those points.
func TestSetsKeepTheirPoints(t *testing.T) {
	const side, dimensions = 4, 3
	random, exact, empty := rand.New(rand.NewPCG(1, 1)), 0, 0
	for trial := range 1000 {
		s, points := New(dimensions), [][]int64{{}}
		for i := range dimensions {
			s.Confine(i, box.Range{Low: -side, High: side})
			var longer [][]int64
			for _, p := range points {
				for n := int64(-side); n <= side; n++ {
					longer = append(longer, append(slices.Clone(p), n))
				}
			}
			points = longer
		}
		form := func() (Vector, func([]int64) int64) {
			k := []int64{random.Int64N(7) - 3, random.Int64N(7) - 3, random.Int64N(7) - 3, random.Int64N(9) - 4}
			return Constant(k[3]).Plus(s.Value(0), k[0]).Plus(s.Value(1), k[1]).Plus(s.Value(2), k[2]),
				func(p []int64) int64 { return k[0]*p[0] + k[1]*p[1] + k[2]*p[2] + k[3] }
		}
		isPossible := true
		for i := 0; i < 4 && isPossible; i++ {
			v, at := form()
			if random.IntN(3) == 0 {
				isPossible, points = s.Equate(v), slices.DeleteFunc(points, func(p []int64) bool { return at(p) != 0 })
				s.Compact()
			} else {
				isPossible, points = s.Require(v), slices.DeleteFunc(points, func(p []int64) bool { return at(p) < 0 })
			}
		}
		if len(points) == 0 && !isPossible {
			empty++
		}
		if len(points) == 0 {
			continue
		} else if !isPossible {
			t.Fatalf("trial %d: the set is called empty, and has %v", trial, points[0])
		}
		v, at := form()
		want := box.Point(at(points[0]))
		for _, p := range points {
			want = want.Join(box.Point(at(p)))
		}
		if got := s.Range(v); !got.Covers(want) {
			t.Fatalf("trial %d: the range is %v, and the points have %v", trial, got, want)
		} else if got == want {
			exact++
		}
	}
	if exact < 150 || empty < 50 {
		t.Errorf("only %d ranges are exact and %d sets are seen to be empty", exact, empty)
	}
}
