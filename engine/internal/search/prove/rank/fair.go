package rank

import (
	"math/bits"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
)

// DropUnfair closes the rules that only an unfair run can take for ever, and ranks nothing else.
func (p *Progress) DropUnfair() {
	queue := p.Open
	for p.Open = nil; len(queue) > 0; queue = queue[1:] {
		if unanswered := flow.Unanswered(queue[0]...); unanswered != 0 {
			queue = append(queue[:len(queue):len(queue)], p.dropUnfair(queue[0], bits.TrailingZeros64(uint64(unanswered)))...)
		} else {
			p.Open = append(p.Open, queue[0])
		}
	}
}
