// This file is the union-find structure of classes, and the fields within a class.

package alias

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Class is a set of objects that the same pointers may point into. They lie on one line of
// positions, each from its own Start. A pointer at position p into an object that starts at s has the
// offset p - s, give or take a multiple of the class's stride.
type Class struct {
	Objects []*Object
	Fields  []*Field // no two overlap
	Stride  int64    // 0 if positions are exact
	Traits  Traits

	parent *Class
	shift  int64 // the parent's position for this class's 0
	holder int   // the depth of the outermost frame that may hold a pointer into the class
}

// Traits are what may happen to the objects of a class.
type Traits uint16

// The traits.
const (
	External  Traits = 1 << iota // pointers into it may come from outside, and so point into any shared class
	Shared                       // external pointers may point into it
	Escaped                      // functions without a body may reach it
	Forged                       // pointers into it may be made from numbers
	Cast                         // and not only by reading memory as what it was not written as
	Exposed                      // addresses in it become numbers
	Measured                     // addresses in it become numbers, if only to be subtracted
	Moved                        // pointers into it may leave their object
	Stored                       // memory may hold pointers into it
	Unaligned                    // it may be read at any offset
	Picked                       // a function of the verifier may return a pointer into it
	Printed                      // the library may need a string there, and not look at its characters
	Filled                       // input may give it any bytes
	Ending                       // the IR marks where the life of one of its locals ends, and the local is not Scoped
	Freed
)

// Is reports whether c has one of the traits.
func (c *Class) Is(traits Traits) bool { return c.Traits&traits != 0 }

// Has reports whether one of c's objects is of the kind.
func (c *Class) Has(kind ObjectKind) bool {
	return slices.ContainsFunc(c.Objects, func(o *Object) bool { return o.Kind == kind })
}

// IsReadOnly reports whether nothing in c may be written.
func (c *Class) IsReadOnly() bool {
	return !c.Is(External) && !slices.ContainsFunc(c.Objects, func(o *Object) bool { return o.Kind > Constant })
}

// Sole returns the one object that every pointer into c points into unless it is null, or nil.
func (c *Class) Sole() *Object {
	if len(c.Objects) == 1 && !c.Is(External) && !c.Objects[0].Many {
		return c.Objects[0]
	}
	return nil
}

// Origin returns a position that is aligned like the widest field, and that neither a field nor the
// class's first pointer lies before, since the offset of a pointer from outside is not negative.
func (c *Class) Origin() int64 {
	const largestAlignment = 16
	widest := slices.MaxFunc(c.Fields, func(f, g *Field) int { return int(f.Unit - g.Unit) })
	origin := int64(0)
	for _, f := range c.Fields {
		origin = min(origin, f.Phase)
	}
	return origin - mod(origin-widest.Phase, min(widest.Unit, largestAlignment))
}

// A Pointer is a position in a class. The zero value stands for what is no pointer.
type Pointer struct {
	Class *Class
	At    int64
	// An element of an array lies at At + k*step, up to At + extent. Such pointers are only accessed.
	step, extent int64
}

// far is beyond every position.
const far = 1 << 60

// Plus returns p moved by some bytes.
func (p Pointer) Plus(bytes int64) Pointer {
	p.At += bytes
	return p
}

// IsExact reports whether the position of p is just At.
func (p Pointer) IsExact() bool { return p.step == 0 && p.Class.Stride == 0 }

// IsAligned reports whether the offset of p is known to be a multiple of n.
func (p Pointer) IsAligned(n int64) bool {
	return !p.Class.Is(External) && gcd(p.step, p.Class.Stride)%n == 0 &&
		!slices.ContainsFunc(p.Class.Objects, func(o *Object) bool { return (p.At-o.Start.At)%n != 0 })
}

// resolved returns p in the terms of the class that its own has become part of.
func (p Pointer) resolved() Pointer {
	for p.Class != nil && p.Class.parent != nil {
		if c := p.Class; c.parent.parent != nil {
			c.parent, c.shift = c.parent.parent, c.shift+c.parent.shift
		}
		p.Class, p.At = p.Class.parent, p.At+p.Class.shift
	}
	return p
}

// A Field is the positions x from low up to high with (x - Phase) mod Step < Size or, if Step is 0,
// the Size bytes from Phase on. It is made of cells of Unit bytes, and no access splits a cell.
type Field struct {
	Phase, Step, Size, Unit int64
	Pointers, Numbers       bool    // how it is accessed
	Target                  Pointer // of its pointers
	Signs                   Signs
	Split                   bool // some access takes more than one cell
	Computed                bool // it may get the result of an overflow

	low, high int64
}

// IsMixed reports whether f may be read as what it was not written as.
func (f *Field) IsMixed() bool { return f.Pointers && f.Numbers }

// CellAt returns the position of the cell of f that holds the byte at x, or false if none does.
func (f *Field) CellAt(x int64) (int64, bool) {
	return x - mod(x-f.Phase, f.Unit), f.overlaps(&Field{Phase: x, Size: 1, low: x, high: x + 1})
}

// shape returns the field that an access of the given size would make on its own.
func (p Pointer) shape(size int64) *Field {
	f := &Field{Phase: p.At, Size: size, Unit: size, low: p.At, high: min(p.At+p.extent+size, far)}
	f.repeat(p.step)
	return f
}

func (f *Field) repeat(step int64) {
	if f.Step = gcd(f.Step, step); f.Step != 0 {
		f.Size, f.Unit = min(f.Size, f.Step), gcd(f.Unit, f.Step)
	}
}

func (f *Field) overlaps(g *Field) bool {
	if f.low >= g.high || g.low >= f.high {
		return false
	}
	step := gcd(f.Step, g.Step)
	return step == 0 || mod(g.Phase-f.Phase, step) < f.Size || mod(f.Phase-g.Phase, step) < g.Size
}

// Overlapping returns the fields that may hold some of the bytes from p on. A negative size is unknown.
func (p Pointer) Overlapping(size int64) (fields []*Field) {
	if size < 0 {
		size = far
	}
	// All elements of an array are in the field of the first.
	for shape, i := (Pointer{At: p.At}).shape(size), 0; size > 0 && i < len(p.Class.Fields); i++ {
		if f := p.Class.Fields[i]; f.overlaps(shape) {
			fields = append(fields, f)
		}
	}
	return fields
}

// absorb widens f to cover g, which overlaps it.
func (a *Analysis) absorb(f, g *Field) {
	before := *f
	f.Unit, f.low, f.high = gcd(gcd(f.Unit, g.Unit), f.Phase-g.Phase), min(f.low, g.low), max(f.high, g.high)
	switch step := gcd(f.Step, g.Step); {
	case step == 0:
		f.Phase, f.Size = f.low, f.high-f.low
	case mod(g.Phase-f.Phase, step) < f.Size:
		f.Size = max(f.Size, mod(g.Phase-f.Phase, step)+g.Size)
	default:
		f.Phase, f.Size = g.Phase, max(g.Size, mod(f.Phase-g.Phase, step)+f.Size)
	}
	f.repeat(g.Step)
	if f.Pointers && g.Pointers {
		a.equal = append(a.equal, [2]Pointer{f.Target, g.Target})
	} else if g.Pointers {
		f.Target = g.Target
	}
	f.Pointers, f.Numbers, f.Signs = f.Pointers || g.Pointers, f.Numbers || g.Numbers, f.Signs|g.Signs
	f.Split = f.Split || g.Split || f.Unit < max(before.Unit, g.Unit)
	a.changed = a.changed || *f != before
}

// insert adds g to c, as part of the fields that it overlaps.
func (a *Analysis) insert(c *Class, g *Field) {
	if c.Stride != 0 {
		if g.high-g.low < c.Stride { // an array within each element is one block, and leaves the rest alone
			g.Phase, g.Step, g.Size = g.low, 0, g.high-g.low
		}
		g.low, g.high = -far, far
		g.repeat(c.Stride)
	}
	for merged := false; ; merged = true {
		n := slices.IndexFunc(c.Fields, g.overlaps)
		if n < 0 {
			c.Fields, a.changed = append(c.Fields, g), a.changed || !merged
			return
		}
		f := c.Fields[n]
		a.absorb(f, g)
		g, c.Fields = f, slices.Delete(c.Fields, n, n+1)
	}
}

// fold lets pointers into c move by any multiple of the given bytes.
func (a *Analysis) fold(c *Class, bytes int64) {
	if stride := gcd(c.Stride, bytes); stride != c.Stride {
		fields := c.Fields
		c.Stride, c.Fields, a.changed = stride, nil, true
		for _, f := range fields {
			a.insert(c, f)
		}
	}
}

// unify notes that p and q may be the same pointer.
func (a *Analysis) unify(p, q Pointer) {
	if p.Class != nil && q.Class != nil {
		a.equal = append(a.equal, [2]Pointer{p, q})
	}
	for len(a.equal) > 0 {
		p, q := a.equal[0][0].resolved(), a.equal[0][1].resolved()
		if a.equal = a.equal[1:]; len(p.Class.Fields)+len(p.Class.Objects) < len(q.Class.Fields)+len(q.Class.Objects) {
			p, q = q, p
		}
		if p.Class == q.Class {
			a.fold(p.Class, p.At-q.At)
		} else {
			a.merge(p.Class, q.Class, p.At-q.At)
		}
	}
}

func (a *Analysis) merge(into, c *Class, shift int64) {
	// Even if c is empty, the rules about its pointers have yet to see what they now point into.
	c.parent, c.shift, a.changed = into, shift, true
	into.Objects, into.Traits = append(into.Objects, c.Objects...), into.Traits|c.Traits
	a.fold(into, c.Stride)
	for _, f := range c.Fields {
		if f.Phase += shift; f.low > -far {
			f.low += shift
		}
		if f.high < far {
			f.high += shift
		}
		a.insert(into, f)
	}
	c.Objects, c.Fields = nil, nil
}

func (a *Analysis) fresh() Pointer {
	c := &Class{}
	a.Classes = append(a.Classes, c)
	return Pointer{Class: c}
}

func (a *Analysis) mark(p Pointer, traits Traits) {
	if c := p.resolved().Class; c != nil && traits&^c.Traits != 0 {
		c.Traits, a.changed = c.Traits|traits, true
	}
}

// access notes that a scalar at p is read or written. If it is a pointer, it may be the given one.
func (a *Analysis) access(p Pointer, t *llvm.Type, content Pointer, signs Signs) {
	a.touch(p, t.Bytes(), Field{Pointers: t.Kind == llvm.Pointer, Numbers: t.Kind != llvm.Pointer, Target: content, Signs: signs})
}

// touch notes an access to a cell like those of the given field.
func (a *Analysis) touch(p Pointer, size int64, like Field) {
	p = p.resolved()
	f := p.shape(size)
	f.Pointers, f.Numbers, f.Target, f.Signs = like.Pointers, like.Numbers, like.Target, like.Signs
	a.insert(p.Class, f)
	a.unify(Pointer{}, Pointer{})
}

// cut makes p the border of a cell.
func (a *Analysis) cut(p Pointer) {
	p = p.resolved()
	for _, f := range p.Overlapping(1) {
		if unit := gcd(f.Unit, p.At-f.Phase); unit != f.Unit {
			f.Unit, a.changed = unit, true
		}
	}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return max(a, -a)
}

func mod(a, b int64) int64 { return (a%b + b) % b }
