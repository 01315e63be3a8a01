// This file gives each field of memory its variables or its map, and writes their initial values.

package translate

import (
	"maps"
	"slices"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

type memory struct {
	storages map[*alias.Field]*storage
	all      []*storage
	shared   []*storage // those that a write elsewhere may change
	// hasEscaped is set if functions without a body may change some memory, which any pointer from outside may see.
	hasEscaped bool

	numbers      map[*alias.Object]logic.Term // of the objects that are not Many; constants come first
	lastConstant logic.Term
	functions    int       // how many of the objects, which come first
	newest       logic.Var // the largest number that an object has
	sizes        logic.Var // of each object at offset 0; it is -1 once the object is dead
	ownSizes     map[*alias.Object]logic.Var
	blocks       logic.Var // has 1 at offset 0 of an object that may be freed
	addresses    logic.Var
	qualified    map[*llvm.Variable]string // the names of the source's variables
	outsiders    map[*alias.Class]int64    // numbers the external classes
	innerLocals  map[*alias.Frame][]innerLocal
	ended        logic.Var             // has 1 at offset 0 of a local whose end the IR has marked
	terminated   map[*alias.Class]bool // its external objects are the lists and strings that main is given
	promises
}

// A storage holds the cells of a field: in a variable each, if the field is at one place in one object,
// and otherwise in a map. A cell of a mixed field is the bytes of a number or of a pointer's offset.
// Where a field has pointers, each cell also has an object, which is 0 for a number.
type storage struct {
	*alias.Field
	class *alias.Class
	form  form
	cells []cell // one, if it is a map
	isMap bool
	// isPromised is set if its pointers come from outside, and may be references or lead to virtual functions.
	isPromised bool

	// A map cannot be told to hold only numbers of a range, so reads see to that.
	isArbitrary bool       // its cells start as any integers
	isUnbounded bool       // one may rightly be out of range later
	first       *logic.Var // with both, the numbers that the cells had at the start
	found       logic.Var  // in external memory, the objects that they had

	lastZero *logic.Var // for text that is printed, has at offset 0 of each object where a zero was last written
}

type cell struct {
	term, object logic.Var
	watches      []watch
	temporaries  []*alias.Object // which it may point to and outlives
}

func (s *storage) cellAt(p alias.Pointer) cell {
	if s.isMap {
		return s.cells[0]
	}
	return s.cells[(p.At-s.Phase)/s.Unit]
}

// cellOffset returns the offset of the n'th variable of s in its object.
func (s *storage) cellOffset(n int) int64 {
	return s.Phase + int64(n)*s.Unit - s.class.Sole().Start.At
}

func (t *translator) declareMemory() {
	t.storages, t.numbers = map[*alias.Field]*storage{}, map[*alias.Object]logic.Term{}
	t.ownSizes, t.outsiders = map[*alias.Object]logic.Var{}, map[*alias.Class]int64{}
	for _, o := range t.Objects {
		if !o.Many {
			t.numbers[o] = logic.Num(int64(len(t.numbers) + 1))
		}
		if o.Kind == alias.Code {
			t.functions++
		}
		if o.Kind <= alias.Constant {
			t.lastConstant = t.numbers[o]
		}
		if c := o.Start.Class; c.Sole() != nil && !c.Is(alias.Shared) && (o.Size < 0 || t.isMortal(o)) {
			t.ownSizes[o] = t.graph.NewVariable(steps.Variable{Name: "$size" + t.numbers[o].String(), Private: o.Confined})
		}
	}
	t.newest = t.graph.NewVariable(steps.Variable{Name: "$objects"})
	t.sizes = t.graph.NewVariable(steps.Variable{Name: "$size", IsMap: true})
	t.blocks = t.graph.NewVariable(steps.Variable{Name: "$heap", IsMap: true})
	t.addresses = t.graph.NewVariable(steps.Variable{Name: "$address", IsMap: true})
	t.ended = t.graph.NewVariable(steps.Variable{Name: "$ended", IsMap: true})
	t.hasEscaped = slices.ContainsFunc(t.Classes, func(c *alias.Class) bool { return c.Is(alias.Escaped) && !c.IsReadOnly() })
	names := t.newNamer()
	for _, c := range t.Classes {
		if c.Is(alias.External) {
			t.outsiders[c] = int64(len(t.outsiders))
		}
		for _, f := range slices.SortedFunc(slices.Values(c.Fields), func(f, g *alias.Field) int { return int(f.Phase - g.Phase) }) {
			s := &storage{Field: f, class: c, form: t.formFor(c, f), isMap: c.Sole() == nil || f.Step != 0}
			if t.storages[f], t.all = s, append(t.all, s); c.Is(alias.Shared) && !c.IsReadOnly() {
				t.shared = append(t.shared, s)
			}
			s.isUnbounded = t.isUnbounded(s.form) && (f.Computed || c.Is(alias.Shared) && t.hasEscaped)
			names.count(s)
		}
	}
	for _, s := range t.all {
		names.declare(s)
	}
}

// formFor goes by the type that the source declares, or else by the uses.
func (t *translator) formFor(c *alias.Class, f *alias.Field) form {
	if f.Pointers && !f.Numbers {
		return pointer
	}
	signs := f.Signs
	for _, o := range c.Objects {
		if offset := f.Phase - o.Start.At; o.Source != nil && !f.Pointers {
			if f.Step != 0 {
				offset = (offset%f.Step + f.Step) % f.Step
			}
			if _, sign := o.Source.Member(offset, f.Unit); sign != llvm.UnknownSign {
				return form{int(f.Unit) * 8, alias.SignsOf(sign)}
			}
		}
	}
	if signs != unsigned && !f.Split {
		return form{int(f.Unit) * 8, signed}
	}
	return form{int(f.Unit) * 8, unsigned}
}

func (t *translator) declareCell(s *storage, v steps.Variable) (c cell) {
	declared := t.declare(v, s.form)
	if c = (cell{term: declared.term, object: declared.object}); s.IsMixed() {
		v.Name += ".object"
		c.object = t.graph.NewVariable(v)
	}
	return c
}

// setUpMemory gives every map, and every variable that outlives a frame, its first value.
func (t *translator) setUpMemory() {
	t.set(t.newest, logic.Num(int64(len(t.numbers))))
	t.set(t.blocks, zero)
	t.set(t.ended, zero)
	t.set(t.addresses, t.table(logic.Abstracted, "the address of an object"))
	if t.set(t.sizes, zero); len(t.outsiders) > 0 {
		t.set(t.sizes, t.table(logic.Chosen, "the sizes of external objects").Store(zero, zero, zero))
	}
	for _, s := range t.all {
		t.setUpStorage(s)
	}
	for _, o := range t.Objects {
		if v, found := t.ownSizes[o]; found && !o.Confined {
			t.set(v, zero)
		}
		if o.Global == nil || o.Kind == alias.Code {
			continue
		}
		start, size := place{value{object: t.numbers[o]}, o.Start}, logic.Num(o.Size)
		if o.Size < 0 {
			size = t.abstract("the size of "+o.Global.Name, form{t.module.PointerBits - 2, unsigned}).term.Add(logic.Num(o.Global.Type.Size))
		}
		t.setSize(o, start.object, size)
		if o.Global.Initializer != nil {
			t.initialise(o)
		} else {
			t.abstractBytes(start, size, o.Size, "the value of "+o.Global.Name)
		}
	}
}

// setUpStorage lets the maps choose at once what all objects will hold before they are written.
func (t *translator) setUpStorage(s *storage) {
	if s.class.Is(alias.Printed) && s.isMap && s.Unit == 1 {
		s.lastZero = new(t.graph.NewVariable(steps.Variable{Name: "$terminator", IsMap: true}))
		t.set(*s.lastZero, zero)
	}
	values, objects := zero, zero
	switch {
	case s.class.Is(alias.External):
		name := t.externalName(s)
		if values = t.table(logic.Chosen, name); s.Pointers {
			objects = t.table(logic.Chosen, name+" (objects)")
			s.found = t.graph.NewVariable(steps.Variable{Name: "$found", IsMap: true})
			t.set(s.found, objects)
		}
	case s.isMap && (s.class.Has(alias.Stack) || s.class.Has(alias.Heap)):
		values = t.table(logic.Chosen, "uninitialised memory")
	case !s.isMap && s.class.Sole().Confined:
		// A formula can read a local before its declaration, and must find it in its type's range.
		for n, c := range s.cells {
			if v := t.graph.Variables[c.term]; v.Visible && !v.Range.IsTrue() || t.isShownUnset(s, c) {
				t.set(c.term, t.uninitialised(s, n, logic.Chosen))
			}
		}
		return
	}
	if s.isArbitrary = !values.IsConstant(); s.isArbitrary && s.isUnbounded {
		s.first = new(t.graph.NewVariable(steps.Variable{Name: "$first", IsMap: true, Visible: t.options.ForFormulas}))
		t.set(*s.first, values)
	}
	for n, c := range s.cells {
		if t.isShownUnset(s, c) {
			t.set(c.term, t.uninitialised(s, n, logic.Chosen))
		} else if t.edge.Set(c.term, steps.Update{Value: values, Optional: !s.isMap}); s.Pointers {
			t.edge.Set(c.object, steps.Update{Value: objects, Optional: !s.isMap})
		}
	}
}

// isShownUnset reports whether a formula may read a variable of s before the program has set it.
func (t *translator) isShownUnset(s *storage, c cell) bool {
	return t.options.ForFormulas && !s.isMap && !s.Pointers && s.class.Sole().Global == nil && t.graph.Variables[c.term].Visible
}

// externalName is the name by which package harness lays the cells of s out.
func (t *translator) externalName(s *storage) string {
	return "external memory " + strconv.Itoa(slices.Index(t.all, s)) + ", in cells of " + strconv.FormatInt(s.Unit, 10) + " bytes"
}

// initialise writes the initial value of a global.
func (t *translator) initialise(o *alias.Object) {
	contents := map[*alias.Field]map[int64]value{}
	add := func(offset int64, part, object logic.Term) {
		for _, f := range o.Start.Plus(offset).Overlapping(1) {
			at, _ := f.CellAt(o.Start.At + offset)
			if at -= o.Start.At; contents[f] == nil {
				contents[f] = map[int64]value{}
			}
			contents[f][at] = value{term: contents[f][at].term.AddScaled(part, logic.PowerOfTwo(8*int(offset-at))), object: object}
		}
	}
	alias.Parts(*o.Global.Initializer, 0, func(offset int64, v llvm.Value) {
		switch {
		case len(o.Start.Class.Fields) == 0:
		case v.Type.IsPackedVector():
			t.refuse(packedVector)
		case v.Kind == llvm.Text:
			for n, b := range []byte(v.Bytes) {
				add(offset+int64(n), logic.Num(int64(b)), zero)
			}
		case v.Kind == llvm.Number:
			for n, bits := int64(0), t.as(t.scalar(v), unsigned); n < v.Type.Bytes(); n++ {
				add(offset+n, bits.Div(power(8*int(n))).Mod(power(8)), zero)
			}
		default:
			if s := t.storageAt(o.Start.Plus(offset)); s != nil && t.scalar(v).form.bits != 1 {
				for n, piece := range t.split(t.scalar(v), v.Type.Bytes(), s) {
					add(offset+int64(n)*s.Unit, piece.term, piece.object)
				}
			} else {
				t.refuse("the initial value of " + o.Global.Name)
			}
		}
	})
	for _, f := range o.Start.Overlapping(o.Size) {
		t.initialiseField(o, t.storages[f], contents[f])
	}
}

func (t *translator) initialiseField(o *alias.Object, s *storage, contents map[int64]value) {
	start := place{value{object: t.numbers[o]}, o.Start}
	for at, v := range contents {
		if s.form != pointer {
			contents[at] = value{term: s.form.wrap(v.term), object: v.object}
		}
	}
	if s.Step == 0 {
		for at := max(s.Phase-o.Start.At, (s.Phase-o.Start.At)%s.Unit); at < s.Phase-o.Start.At+s.Size && at < o.Size; at += s.Unit {
			t.setCell(s, start.plus(at), contents[at])
		}
		for _, c := range s.cells {
			if x := t.get(c.term); o.Kind == alias.Constant && !s.isMap && x.IsConstant() {
				t.fixed[c.term] = x
			}
		}
		return
	}
	offsets, here := slices.Sorted(maps.Keys(contents)), logic.AnyOffset.Term()
	fill := func(v logic.Var, part func(value) logic.Term) {
		x := search(offsets, func(at int64) logic.Term { return part(contents[at]) }, s.Unit)
		if s.class.Is(alias.External) { // a pointer from outside may read between the cells
			within := here.Add(logic.Num(o.Start.At - s.Phase)).Mod(logic.Num(s.Step))
			isCell := logic.And(logic.Lt(within, logic.Num(s.Size)), logic.Divides(logic.NewInt(s.Unit), within))
			x = logic.If(isCell, x, t.table(logic.Abstracted, "a part of "+o.Global.Name).Read(start.object, here))
		} else if len(offsets) == 0 && t.get(v).IsConstant() {
			return
		}
		t.set(v, t.get(v).Fill(start.object, zero, logic.Num(o.Size), x))
	}
	t.markWritten(s, start.object, zero, logic.Num(o.Size))
	if fill(s.cells[0].term, func(v value) logic.Term { return v.term }); s.Pointers {
		fill(s.cells[0].object, func(v value) logic.Term { return v.object })
	}
}

// search returns the term that looks AnyOffset up among cells of the given size. Elsewhere it is 0.
func search(offsets []int64, valueAt func(int64) logic.Term, size int64) logic.Term {
	var starts []int64
	values := []logic.Term{zero}
	step := func(at int64, x logic.Term) {
		if x.Compare(values[len(values)-1]) != 0 {
			starts, values = append(starts, at), append(values, x)
		}
	}
	for n, at := range offsets {
		if step(at, valueAt(at)); n+1 == len(offsets) || offsets[n+1] > at+size {
			step(at+size, zero)
		}
	}
	var tree func(starts []int64, values []logic.Term) logic.Term
	tree = func(starts []int64, values []logic.Term) logic.Term {
		if len(starts) == 0 {
			return values[0]
		}
		middle := len(starts) / 2
		return logic.If(logic.Lt(logic.AnyOffset.Term(), logic.Num(starts[middle])),
			tree(starts[:middle], values[:middle+1]), tree(starts[middle+1:], values[middle+1:]))
	}
	return tree(starts, values)
}
