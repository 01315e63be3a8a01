package harness

// This file turns the choices of a run into what a driver holds: a stream of values for each source of
// input, and the objects that exist before the entry function is called.

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// A Plan is all that a driver will force.
type Plan struct {
	*Harness
	streams map[string]*stream
	tables  map[string][]logic.Cell // the other cells are 0
	blocks  [][]byte                // that read and fread deliver, by their numbers; the first is empty, and zeros follow each
}

// A stream hands out its values in order, and after the last goes back to one of them.
type stream struct {
	stretches []stretch
	length    int
	again     int // the index of the value that follows the last
}

// A stretch is a value that comes up to, but not including, an index.
type stretch struct {
	value logic.Int
	end   int
}

// The names that the translation gives the maps of external memory.
const (
	sizesName     = "the sizes of external objects"
	externalCells = "external memory %d, in cells of %d bytes"
	objectsSuffix = " (objects)"
)

func isExternalMap(name string) bool {
	return name == sizesName || strings.HasPrefix(name, "external memory ")
}

const (
	mostStretches = 20_000
	largestObject = 1 << 26
)

// Plan returns the plan that makes a run's choices, and goes on as their later half suggests.
func (h *Harness) Plan(choices []logic.Choice) (*Plan, error) {
	p := &Plan{Harness: h, streams: map[string]*stream{}, tables: map[string][]logic.Cell{}, blocks: [][]byte{nil}}
	values, blocks := map[string][]logic.Int{}, map[string]map[int][]byte{}
	for _, c := range choices {
		if isExternalMap(c.Name) {
			p.tables[c.Name] = slices.Clone(c.Cells)
		} else if d, found := h.deliveryOf(c.Name); found {
			if blocks[d.stream()] == nil {
				blocks[d.stream()] = map[int][]byte{}
			}
			latest := len(values[d.stream()]) - 1
			blocks[d.stream()][latest] = d.put(blocks[d.stream()][latest], c)
		} else if h.forces(c.Name) {
			values[c.Name] = append(values[c.Name], c.Value)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		if p.addStreams(name, values[name], blocks[name]); len(p.streams[name].stretches) > mostStretches {
			return nil, fmt.Errorf("the results of %s follow no pattern", name)
		}
	}
	p.completeArguments()
	return p, p.fitObjects()
}

func streamOf(values []logic.Int) *stream {
	same := func(a, b logic.Int) bool { return a.Cmp(b) == 0 }
	// The longest border of the later half gives its shortest period, as in Knuth, Morris and Pratt's search.
	half := values[len(values)/2:]
	borders := make([]int, len(half))
	for i := 1; i < len(half); i++ {
		k := borders[i-1]
		for k > 0 && !same(half[i], half[k]) {
			k = borders[k-1]
		}
		if same(half[i], half[k]) {
			borders[i] = k + 1
		}
	}
	period := len(half) - borders[len(half)-1]
	if 2*period > len(half) {
		period = 1
	}
	s := &stream{length: len(values)}
	for s.length > period && same(values[s.length-1], values[s.length-1-period]) {
		s.length--
	}
	s.again = s.length - period
	for i, value := range values[:s.length] {
		if i == 0 || !same(value, values[i-1]) {
			s.stretches = append(s.stretches, stretch{value: value})
		}
		s.stretches[len(s.stretches)-1].end = i + 1
	}
	return s
}

// stream returns the one with that name. A source that the run never asked gives 0.
func (p *Plan) stream(name string) *stream {
	if s := p.streams[name]; s != nil {
		return s
	}
	return streamOf([]logic.Int{{}})
}

func (p *Plan) argument(n int, part string) logic.Int {
	return p.stream(fmt.Sprintf("argument %d%s", n+1, part)).stretches[0].value
}

// completeArguments gives an object to each string of main's command line that the run looks at. The
// translation numbers them downwards by their places in argv.
func (p *Plan) completeArguments() {
	argv, start := p.argument(1, ""), p.argument(1, " offset")
	length := p.argument(0, "").Mul(logic.NewInt(int64(p.module.PointerBits / 8)))
	inArgv := func(c logic.Cell) bool { return c.Object.Cmp(argv) == 0 }
	for name := range p.tables {
		offsets, arePointers := strings.CutSuffix(name, objectsSuffix)
		first := p.argument(1, " strings in "+offsets)
		if !arePointers || first.Sign() == 0 {
			continue
		}
		p.tables[name] = slices.DeleteFunc(p.tables[name], inArgv)
		for _, c := range p.tables[offsets] {
			if place := c.Offset.Sub(start); inArgv(c) && place.Cmp(length) < 0 {
				p.tables[name] = append(p.tables[name], logic.Cell{Object: argv, Offset: c.Offset, Value: first.Sub(place)})
			}
		}
	}
}

// pointedTo returns the external objects that the plan has a pointer to, the highest number first.
func (p *Plan) pointedTo() (objects []logic.Int) {
	for name, s := range p.streams {
		for i := 0; p.streams[name+" offset"] != nil && i < len(s.stretches); i++ {
			objects = append(objects, s.stretches[i].value)
		}
	}
	for name, cells := range p.tables {
		for i := 0; strings.HasSuffix(name, objectsSuffix) && i < len(cells); i++ {
			objects = append(objects, cells[i].Value)
		}
	}
	slices.SortFunc(objects, func(a, b logic.Int) int { return b.Cmp(a) })
	return slices.DeleteFunc(slices.CompactFunc(objects, func(a, b logic.Int) bool { return a.Cmp(b) == 0 }), func(o logic.Int) bool { return o.Sign() >= 0 })
}

// fitObjects drops the cells that a driver cannot set, and shrinks what it cannot allocate. If the run
// needed them, it will not be confirmed.
func (p *Plan) fitObjects() error {
	for i, size := range p.tables[sizesName] {
		if size.Value.Cmp(logic.NewInt(largestObject)) > 0 {
			p.tables[sizesName][i].Value = logic.NewInt(largestObject)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.tables)) {
		p.tables[name] = slices.DeleteFunc(p.tables[name], func(c logic.Cell) bool {
			return c.Object.Sign() >= 0 || c.Value.Sign() == 0 || name != sizesName && (c.Offset.Sign() < 0 || c.Offset.Cmp(p.size(c.Object)) >= 0)
		})
		var number, unit int
		_, _ = fmt.Sscanf(name, externalCells, &number, &unit) // the sizes have no unit
		if len(p.tables[name]) > 0 && (unit > 8 || strings.HasSuffix(name, objectsSuffix) && unit != p.module.PointerBits/8) {
			return errors.New("the arguments point to a wide number, or to a pointer that is read in pieces")
		}
	}
	return nil
}

func (p *Plan) size(object logic.Int) logic.Int {
	return cellAt(p.tables[sizesName], object, logic.Int{})
}

func cellAt(cells []logic.Cell, object, offset logic.Int) logic.Int {
	for _, c := range cells {
		if c.Object.Cmp(object) == 0 && c.Offset.Cmp(offset) == 0 {
			return c.Value
		}
	}
	return logic.Int{}
}
