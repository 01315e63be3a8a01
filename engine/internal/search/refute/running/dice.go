package running

// This file makes the choices of concrete runs: small numbers, the ends of ranges, powers of two and the
// program's own constants. The same program always gets the same runs.

import (
	"math/rand/v2"

	"github.com/t2verify/t2verify/logic"
)

// A site is the nth choice of the edges out of a location.
type site struct {
	location logic.Location
	n        int
}

type dice struct {
	random    *rand.Rand
	constants []logic.Int
	// wildness is the chance in 16 that a value is not small.
	wildness int
	// restless is how many more times a choice may differ from the last at its site. A run can repeat
	// only once they have settled.
	restless int
	last     map[site]logic.Int
	hasInput bool // they have chosen a number
}

func newDice(seed int, constants []logic.Int, restlessness ...int) *dice {
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	return &dice{random: random, constants: constants, wildness: []int{0, 4, 8, 14}[seed%4],
		restless: restlessness[random.IntN(len(restlessness))], last: map[site]logic.Int{}}
}

func (d *dice) choose(at site, allowed span) logic.Int {
	value, seen := d.last[at]
	if !seen || d.restless > 0 && d.random.IntN(2) == 0 {
		value = d.roll(allowed)
	}
	if seen {
		d.restless--
	}
	d.last[at] = allowed.nearest(value)
	return d.last[at]
}

// prefers reports whether the ith edge out of a location is to be taken before earlier ones that are possible too.
func (d *dice) prefers(l logic.Location, i int) bool {
	return d.choose(site{l, -i}, span{}).Mod(logic.NewInt(int64(i)+1)).Sign() == 0
}

// forget makes the next choices at the location afresh.
func (d *dice) forget(l logic.Location) {
	for at := (site{l, 0}); ; at.n++ {
		if _, seen := d.last[at]; !seen {
			return
		}
		delete(d.last, at)
	}
}

func (d *dice) roll(allowed span) logic.Int {
	between := func(low, high int) logic.Int { return logic.NewInt(int64(low + d.random.IntN(high-low+1))) }
	near := func(n logic.Int) logic.Int { return n.Add(between(-1, 1).Mul(between(0, 1))) }
	if d.random.IntN(16) >= d.wildness {
		return []logic.Int{between(0, 1), between(-1, 3), between(-2, 12)}[d.random.IntN(3)]
	}
	var n logic.Int
	switch kind := d.random.IntN(8); {
	case kind < 2 && allowed.high != nil:
		return near(*allowed.high)
	case kind == 2 && allowed.low != nil:
		return near(*allowed.low)
	case kind <= 3:
		n = near(logic.PowerOfTwo(d.random.IntN([]int{9, 33}[d.random.IntN(2)])))
	case kind == 4 || len(d.constants) == 0:
		n = between(0, 300)
	default:
		n = near(d.constants[d.random.IntN(len(d.constants))])
	}
	if d.random.IntN(5) == 0 {
		return n.Neg()
	}
	return n
}
