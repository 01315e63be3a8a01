package harness

import (
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

// The closed program reads a stream through terms, so those must give the list and then go on as it did.
func TestAStreamContinuesWhatRepeats(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 2))
		stem, period := random.IntN(6), 1+random.IntN(5)
		pattern := make([]int64, stem+period)
		for i := range pattern {
			pattern[i] = random.Int64N(3)
		}
		want := func(i int) int64 {
			if i < stem {
				return pattern[i]
			}
			return pattern[stem+(i-stem)%period]
		}
		var seen []logic.Int
		for i := range 2*stem + 6*period {
			seen = append(seen, logic.NewInt(want(i)))
		}
		s := streamOf(seen)
		if s.length > len(pattern) {
			t.Errorf("seed %d: %d values stand for %v", seed, s.length, pattern)
		}
		for i := range 100 {
			if got := valueAt(s.stretches, s.index(logic.Num(int64(i)))).Constant(); !got.Is(want(i)) {
				t.Fatalf("seed %d: value %d is %v, want %d", seed, i, got, want(i))
			}
		}
	}
}

func TestWordsSurviveMakeAndTheShell(t *testing.T) {
	if got, want := quoted("-Ia/b", "-DX=it's $HOME"), `-Ia/b '-DX=it'\''s $$HOME'`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
