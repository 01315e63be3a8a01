package interpreter

import (
	"math/rand/v2"
	"testing"
)

func instances(v Value) (all []Value) {
	for choice := v.Unknown; ; choice = (choice - 1) & v.Unknown {
		if all = append(all, Value{Bits: v.Bits | choice}); choice == 0 {
			return all
		}
	}
}

func TestUnknownBitsStandForAllTheirValues(t *testing.T) {
	dice := rand.New(rand.NewPCG(1, 1))
	for range 100_000 {
		o := &op{code: add + opcode(dice.IntN(int(srem-add+1))), width: []uint8{4, 6, 64}[dice.IntN(3)], flags: uint8(dice.IntN(16))}
		if o.code > mul && o.code != shl {
			o.flags &^= noSignedWrap
		}
		if o.code != sdiv {
			o.flags &^= exact
		}
		pick := func() Value {
			spread := func(n uint64) uint64 { return n&15 | n>>4<<(o.width-2) | -(n >> 6 & 1 << 4) }
			return Value{Bits: spread(dice.Uint64N(128)), Unknown: spread(dice.Uint64N(64) & dice.Uint64N(64))}.cut(o.width)
		}
		a, b := pick(), pick()
		whole, isDefined := compute(o, a, b)
		for _, x := range instances(a) {
			for _, y := range instances(b) {
				if v, is := compute(o, x, y); isDefined && (!is || v.Unknown != 0 || v.Bits&^whole.Unknown != whole.Bits) {
					t.Fatalf("%+v gives %v for %v and %v, but %v, %v for %v and %v", *o, whole, a, b, v, is, x, y)
				}
				if order(o, x, y)&order(o, a, b) == 0 {
					t.Fatalf("the order of %v and %v leaves out that of %v and %v", a, b, x, y)
				}
			}
		}
	}
}
