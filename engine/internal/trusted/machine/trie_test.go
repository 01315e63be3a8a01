package machine

import (
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/t2verify/t2verify/logic"
)

func TestPagesKeepEveryVersion(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	versions, wanted := []pages{{}}, []map[int64]int64{{}}
	for n := range int64(600) {
		from, offset := max(0, len(versions)-1-random.IntN(2)), random.Int64N(300)-150
		versions = append(versions, versions[from].with(offset, Number(logic.NewInt(n))))
		wanted = append(wanted, maps.Clone(wanted[from]))
		wanted[len(wanted)-1][offset] = n
	}
	for i, p := range versions {
		listed, read := map[int64]int64{}, map[int64]int64{}
		p.each(func(offset int64, v Value) bool { listed[offset], _ = v.key(); return true })
		for offset := int64(-160); offset < 160; offset++ {
			if v, found := p.get(offset); found {
				read[offset], _ = v.key()
			}
		}
		if !maps.Equal(listed, wanted[i]) || !maps.Equal(read, wanted[i]) {
			t.Fatalf("version %d lists %v and reads %v, but should have %v", i, listed, read, wanted[i])
		}
	}
}
