package harness

// This file forces the bytes that read and fread deliver. Each count in such a function's stream goes with a block of
// bytes, whose numbers are a second stream that keeps in step with the first.

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/translate"
	"github.com/t2verify/t2verify/logic"
)

type delivery translate.Delivery

func (h *Harness) deliveryOf(name string) (delivery, bool) {
	d, found := h.Deliveries[name]
	return delivery(d), found
}

// stream names that of the function's counts.
func (d delivery) stream() string { return d.Function + "()" }

// blocksOf names the stream of the blocks that go with a stream of counts.
func blocksOf(counts string) string { return "the bytes of " + counts }

// largestBlock bounds the offsets of the bytes that are not 0. If the run needs later ones, it will not be confirmed.
const largestBlock = 1 << 16

// put returns the block with the bytes of a choice, and without zeros at its end.
func (d delivery) put(block []byte, c logic.Choice) []byte {
	for _, cell := range append([]logic.Cell{{Offset: logic.NewInt(int64(d.At)), Value: c.Value}}, c.Cells...) {
		at, isSmall := cell.Offset.Int64()
		if !isSmall || at < 0 || at >= largestBlock || cell.Value.Sign() == 0 {
			continue
		}
		block = append(block, make([]byte, max(0, int(at)+d.Size-len(block)))...)
		slices.Reverse(cell.Value.Mod(logic.PowerOfTwo(8 * d.Size)).Big().FillBytes(block[at : int(at)+d.Size]))
	}
	return bytes.TrimRight(block, "\x00")
}

// cell returns the number that a block has at an offset.
func (d delivery) cell(block []byte, at int) (n logic.Int) {
	for i := min(at+d.Size, len(block)) - 1; i >= at; i-- {
		n = n.Add(logic.NewInt(int64(block[i])).Mul(logic.PowerOfTwo(8 * (i - at))))
	}
	if d.IsSigned && n.Cmp(logic.PowerOfTwo(8*d.Size-1)) >= 0 {
		return n.Sub(logic.PowerOfTwo(8 * d.Size))
	}
	return n
}

// addStreams adds the streams for some counts, and for the blocks that go with them by their indices.
func (p *Plan) addStreams(name string, counts []logic.Int, blocks map[int][]byte) {
	numbers := map[string]int{}
	for n, block := range p.blocks {
		numbers[string(block)] = n
	}
	// A pair is one number, so that both streams repeat alike.
	scale, pairs := logic.NewInt(int64(len(p.blocks)+len(blocks))), slices.Clone(counts)
	for i := range pairs {
		if _, isKnown := numbers[string(blocks[i])]; !isKnown {
			numbers[string(blocks[i])], p.blocks = len(p.blocks), append(p.blocks, blocks[i])
		}
		pairs[i] = pairs[i].Mul(scale).Add(logic.NewInt(int64(numbers[string(blocks[i])])))
	}
	both := streamOf(pairs)
	p.streams[name] = both.with(func(pair logic.Int) logic.Int { return pair.Div(scale) })
	if len(blocks) > 0 {
		p.streams[blocksOf(name)] = both.with(func(pair logic.Int) logic.Int { return pair.Mod(scale) })
	}
}

func (s *stream) with(change func(logic.Int) logic.Int) *stream {
	changed := &stream{slices.Clone(s.stretches), s.length, s.again}
	for i := range changed.stretches {
		changed.stretches[i].value = change(s.stretches[i].value)
	}
	return changed
}

// delivered returns the value of a local, given the number of the latest block.
func (p *Plan) delivered(d delivery, isMap bool, number logic.Term) (x logic.Term) {
	cellAt := func(at int) (cell logic.Term) {
		for n, block := range p.blocks {
			cell = logic.If(logic.Eq(number, logic.Num(int64(n))), logic.Const(d.cell(block, at)), cell)
		}
		return cell
	}
	if !isMap {
		return cellAt(d.At)
	}
	for at := range len(slices.MaxFunc(p.blocks, func(a, b []byte) int { return len(a) - len(b) })) {
		if cell := cellAt(at); cell.Compare(logic.Term{}) != 0 {
			x = x.Store(logic.Term{}, logic.Num(int64(at)), cell)
		}
	}
	return x
}

// deliveryCode returns the function with which a mirror writes the latest block.
func (p *Plan) deliveryCode() string {
	var code strings.Builder
	code.WriteString("\nstatic const struct { size_t size; const char *bytes; } blocks[] = {\n")
	for _, block := range p.blocks {
		fmt.Fprintf(&code, "  {%d, %s},\n", len(block), cString(block))
	}
	return code.String() + `};
static long block;

static void deliver(char *to, size_t size) {
  for (size_t i = 0; i < size; i++) to[i] = i < blocks[block].size ? blocks[block].bytes[i] : 0;
}
`
}
