// This file watches a run: which comparisons come out how, what is read, and how the turns differ.

package provoke

import (
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

const features = 1 << 16

// A runner is a machine with its observer.
type runner struct {
	*interpreter.Machine
	seen   [features]uint8  // in the search: a bit for each order of magnitude of a feature's count
	counts [features]uint16 // in the run
	hit    []feature
	// ran has the functions of all runs in the search.
	ran    []int
	hasRun []bool

	salt                uint32 // tells the calls of the input apart
	call                int
	comparisons         []comparison
	last                [2]interpreter.Value
	reads               []read
	way, values         uint64 // sums of hashes over all comparisons
	marks               []mark
	mostTurns, allTurns int
	cost                int
}

// A feature is an outcome of a comparison.
type feature struct {
	index uint16
	call  int
	block *llvm.Block
}

type comparison struct {
	*interpreter.Site
	a, b interpreter.Value
	salt uint32
}

type read struct {
	at        interpreter.Place
	isPointer bool
}

// A mark is the beginning of a turn.
type mark struct {
	suspect, count int
	way, values    uint64
}

const mostComparisons, mostReads, mostOfOneFeature = 1000, 400, 6

func (r *runner) reset() {
	for _, f := range r.hit {
		r.counts[f.index] = 0
	}
	r.hit, r.comparisons, r.reads, r.marks, r.mostTurns, r.allTurns = r.hit[:0], r.comparisons[:0], r.reads[:0], r.marks[:0], 0, 0
}

func mix(n uint64) uint64 {
	high, low := bits.Mul64(n^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
	return high ^ low
}

func (r *runner) Call(n int, function string) {
	r.call, r.salt = n, 0
	for _, letter := range function {
		r.salt = r.salt*33 + uint32(letter)
	}
}

func (r *runner) Enter(global int) {
	if !r.hasRun[global] {
		r.hasRun[global], r.ran = true, append(r.ran, global)
	}
}

// forget begins a search.
func (r *runner) forget() {
	for _, global := range r.ran {
		r.hasRun[global] = false
	}
	r.ran = r.ran[:0]
	clear(r.seen[:])
}

func (r *runner) Read(at interpreter.Place, t *llvm.Type) {
	const recent = 24
	next := read{at, t.Kind == llvm.Pointer}
	if len(r.reads) < mostReads && !slices.Contains(r.reads[max(len(r.reads)-recent, 0):], next) {
		r.reads = append(r.reads, next)
	}
}

// The outcomes of all but a switch.
const (
	below = iota
	same
	above
)

func outcomeOf(s *interpreter.Site, a, b interpreter.Value) uint64 {
	switch {
	case s.Opcode == "switch":
		return b.Bits
	case s.Opcode == "and":
		return min(a.Bits&b.Bits, same)
	case a.IsPointer() != b.IsPointer() || a.IsPointer() && !a.IsBeside(b):
		return above + 1
	case a.Bits == b.Bits:
		return same
	case s.Predicate == "eq" || s.Predicate == "ne":
		return above
	case s.Predicate != "" && s.Predicate[0] == 's':
		unused := 64 - s.Operands[0].Type.Bits
		a.Bits, b.Bits = a.Bits<<unused^1<<63, b.Bits<<unused^1<<63
	}
	if a.Bits < b.Bits {
		return below
	}
	return above
}

func featureOf(s *interpreter.Site, salt uint32, outcome uint64) uint64 {
	return mix(uint64(s.Hash^salt)<<16 + outcome)
}

func (r *runner) Compare(s *interpreter.Site, a, b interpreter.Value) {
	hash := featureOf(s, r.salt, outcomeOf(s, a, b))
	index := uint16(hash)
	if r.last = [2]interpreter.Value{a, b}; s.Opcode != "and" {
		r.way, r.values = r.way+hash, r.values+mix(hash+a.Bits+b.Bits<<32)
	}
	if r.counts[index] == 0 {
		r.hit = append(r.hit, feature{index, r.call, s.Block})
	}
	if r.counts[index] < 1<<15 {
		r.counts[index]++
	}
	// The later ones in a loop are about other places, of which the last is likeliest to matter.
	if count := r.counts[index]; a.Place|b.Place != 0 && (count <= mostOfOneFeature || count&(count-1) == 0) && len(r.comparisons) < mostComparisons {
		r.comparisons = append(r.comparisons, comparison{s, a, b, r.salt})
	}
}

func (r *runner) Turn(suspect, count int) {
	r.marks = append(r.marks, mark{suspect, count, r.way, r.values})
	r.mostTurns, r.allTurns = max(r.mostTurns, count), r.allTurns+1
}

// learn reports whether the run had a feature, or so many of one, for the first time.
func (r *runner) learn() (isNew bool) {
	note := func(index, count uint16) {
		magnitude := uint8(1) << min(count-1, 2)
		if count >= 8 {
			magnitude = 1 << min(2+bits.Len16(count)/3, 7)
		}
		isNew, r.seen[index] = isNew || r.seen[index]&magnitude == 0, r.seen[index]|magnitude
	}
	for _, f := range r.hit {
		note(f.index, r.counts[f.index])
	}
	note(uint16(mix(uint64(r.salt))), uint16(1+r.mostTurns))
	return isNew
}

// periods returns the shortest with which the later turns of a suspect repeat their ways, and their values.
func (r *runner) periods(suspect int) (periods []int) {
	var turns []mark
	for _, m := range slices.Backward(r.marks) {
		if m.suspect == suspect && (len(turns) == 0 || m.count == turns[len(turns)-1].count-1) {
			turns = append(turns, m)
		}
	}
	for _, sum := range []func(mark) uint64{func(m mark) uint64 { return m.way }, func(m mark) uint64 { return m.values }} {
		for period := 1; 2*period < len(turns); period++ {
			n, enough := 0, min(max(period, len(turns)/3), len(turns)-period-1)
			for n < enough && sum(turns[n])-sum(turns[n+1]) == sum(turns[n+period])-sum(turns[n+period+1]) {
				n++
			}
			if n == enough {
				periods = append(periods, period)
				break
			}
		}
	}
	return slices.Compact(periods)
}
