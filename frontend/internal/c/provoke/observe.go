// This file watches a run: which comparisons come out how, what is read, and how the turns differ.

package provoke

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A feature is an outcome of a comparison in a context. They are hashed to so many numbers.
const features = 1 << 16

// A runner is a machine with its observer.
type runner struct {
	*interpreter.Machine
	seen   [features]uint8  // in the search: a bit for each order of magnitude of a feature's count
	counts [features]uint16 // in the run
	// How often the search has aimed at a feature with an edit, and as an equation.
	attempts, solved [features]uint32
	stalls           [features]uint8 // how many runs have been given up at a feature
	hit              []uint16
	inSetUps         int            // how many of those came before the call that began last
	isLost           [features]bool // in the run: no suspect could be reached from there
	isDeep           [features]bool // in the run: it is too far from the way for its count to matter
	// ran has the functions of all runs in the search.
	ran     []int
	hasRun  []bool
	isFinal []bool // it never returns

	*terrain
	salt         uint32    // tells the calls of the input apart
	pending      int       // how many calls of the input are still to come
	contexts     []setting // by depth
	isAstray     bool      // at the last comparison
	latest       uint16    // the feature of that
	nearest      int
	breadth      int // how many features the callees of the suspects have had
	comparisons  []comparison
	last         [2]interpreter.Value
	reads        []read
	way, values  uint64             // sums of hashes over all comparisons
	recurring    *interpreter.Input // while its turns are being repeated
	links        []link
	readsNumbers bool // of the input, since those turns began
	watch        watch
	marks        []mark
	mostTurns    int
	cost         int
}

// A setting is that of a running function. Those off the way to the suspects are told apart by the call that has left it.
type setting struct {
	salt     uint32
	distance int // of its callers, once it has returned
	round    int // from the call in a suspect that has led here to that one's next turn
	isOnWay  bool
	isWithin bool // a call of the suspects' function
	depth    int  // in calls, since the way was left
}

// A terrain says how far the code is from the suspects.
type terrain struct {
	// distances has those from the start of a block, and onward those from its first call on the way, once that has returned.
	distances, onward map[*llvm.Block]int
	home              *llvm.Function // that of the suspects
	// rounds has those of the blocks that lie within a suspect.
	rounds  map[*llvm.Block]int
	isOnWay map[*llvm.Function]bool
}

type comparison struct {
	*interpreter.Site
	a, b  interpreter.Value
	salt  uint32
	depth int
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

func (r *runner) reset(calls int) {
	for _, index := range r.hit {
		r.counts[index] = 0
	}
	r.pending, r.inSetUps, r.nearest, r.breadth, r.isAstray = calls, 0, far, 0, false
	r.hit, r.comparisons, r.reads, r.marks, r.mostTurns = r.hit[:0], r.comparisons[:0], r.reads[:0], r.marks[:0], 0
}

func mix(n uint64) uint64 {
	high, low := bits.Mul64(n^0xa0761d6478bd642f, 0xe7037ed1a0b428db)
	return high ^ low
}

func (r *runner) Call(_ int, function string) {
	r.pending, r.salt, r.inSetUps = r.pending-1, 0, len(r.hit)
	for _, letter := range function {
		r.salt = r.salt*33 + uint32(letter)
	}
}

func (r *runner) Enter(global int, from *interpreter.Site) {
	next, isOwn := setting{salt: r.salt, distance: far, round: far}, global < len(r.hasRun)
	if isOwn {
		f := r.Module.Globals[global].Function
		if next.isOnWay, next.isWithin = r.pending == 0 && r.isOnWay[f], f == r.home; !r.hasRun[global] {
			r.hasRun[global], r.ran = true, append(r.ran, global)
		}
	}
	if r.contexts = r.contexts[:r.Depth()-1]; from != nil {
		caller := r.contexts[r.Depth()-2]
		next.isWithin, next.round = next.isWithin || caller.isWithin, caller.round
		switch {
		case !caller.isOnWay:
			next.salt, next.distance, next.depth = caller.salt, caller.distance, caller.depth+1
			if next.depth == 1 && r.mostTurns > 0 { // so far from the way, the entries share what they learn
				next.salt -= r.salt
			}
		case next.isOnWay:
			next.distance, next.round = min(caller.distance, cmp.Or(r.onward[from.Block], far)), cmp.Or(r.rounds[from.Block], caller.round)
		default:
			next.distance, next.round = min(caller.distance, cmp.Or(r.distances[from.Block], far)), cmp.Or(r.rounds[from.Block], caller.round)
			next.salt += from.Hash
		}
	}
	if isOwn && r.isFinal[global] {
		next.distance = far
	}
	r.contexts = append(r.contexts, next)
	r.come(next.distance, next.round)
}

// come notes how near the run is to a first turn, or after that to a second.
func (r *runner) come(distance, round int) {
	if r.mostTurns > 0 && distance < far {
		distance = round
	}
	r.nearest = min(r.nearest, distance)
}

// forget begins a search.
func (r *runner) forget() {
	for _, global := range r.ran {
		r.hasRun[global] = false
	}
	r.ran = r.ran[:0]
	clear(r.seen[:])
	clear(r.stalls[:])
	clear(r.attempts[:])
	clear(r.solved[:])
}

func (r *runner) Read(at interpreter.Place, t *llvm.Type) {
	const recent = 24
	next := read{at, t.Kind == llvm.Pointer}
	r.readsNumbers = r.readsNumbers || !next.isPointer
	if len(r.reads) < mostReads && !r.isAstray && !slices.Contains(r.reads[max(len(r.reads)-recent, 0):], next) {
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
	context := &r.contexts[r.Depth()-1]
	hash := featureOf(s, context.salt, outcomeOf(s, a, b))
	index := uint16(hash)
	if r.last = [2]interpreter.Value{a, b}; s.Opcode != "and" {
		r.way, r.values = r.way+hash, r.values+mix(hash+a.Bits+b.Bits<<32)
	}
	if s == r.watch.site && context.salt == r.watch.salt && len(r.watch.seen) < mostWatched {
		r.watch.seen = append(r.watch.seen, comparison{s, a, b, context.salt, context.depth})
	}
	if r.counts[index] == 0 {
		distance := context.distance
		if context.isOnWay {
			distance = min(distance, cmp.Or(r.distances[s.Block], far))
		}
		if r.come(distance, cmp.Or(r.rounds[s.Block], context.round)); distance < far && context.round < far {
			r.breadth++
		}
		r.hit, r.isLost[index] = append(r.hit, index), distance == far && r.pending == 0
		r.isDeep[index] = context.depth > 1
	}
	r.isAstray, r.latest = r.isLost[index], index
	if r.counts[index] < 1<<15 {
		r.counts[index]++
	}
	// The later ones in a loop are about other places, of which the last is likeliest to matter.
	if count := r.counts[index]; a.Place|b.Place != 0 && !r.isAstray && (count <= mostOfOneFeature || count&(count-1) == 0) && len(r.comparisons) < mostComparisons {
		r.comparisons = append(r.comparisons, comparison{s, a, b, context.salt, context.depth})
	}
}

func (r *runner) Turn(suspect, count int) {
	r.marks = append(r.marks, mark{suspect, count, r.way, r.values})
	if r.mostTurns == 0 { // from here on, what counts is how near the run comes to a second turn
		r.nearest = far
	}
	r.mostTurns = max(r.mostTurns, count)
}

// learn reports whether the run had one of the features, or so many of one, for the first time.
func (r *runner) learn(hit []uint16) (isNew bool) {
	for _, index := range hit {
		count := r.counts[index]
		magnitude := uint8(1) << min(count-1, 2)
		if r.isDeep[index] {
			magnitude = 1
		} else if count >= 8 {
			magnitude = 1 << min(2+bits.Len16(count)/3, 7)
		}
		if !r.isLost[index] {
			isNew, r.seen[index] = isNew || r.seen[index]&magnitude == 0, r.seen[index]|magnitude
		}
	}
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
