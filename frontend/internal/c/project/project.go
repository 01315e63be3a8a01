// Package project knows the functions of many files together: their loops, who calls whom, and what
// each may change. All of that is read off the IR without any search, and is trusted.
package project

import (
	"slices"
	"sync"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// A Project is linked, but not with the library's models. Goroutines may share one.
type Project struct {
	Module    *llvm.Module
	Functions []*Function // those with a body

	functions map[*llvm.Function]*Function
	data      map[*llvm.Global]*Datum
	units     map[*llvm.Global]int
	needs     [][]int                // by unit, the others whose symbols it uses
	exposed   map[Member]bool        // without their sizes
	pointed   map[string][]*Function // those whose address is taken, by signature

	// These are worked out when they are first needed.
	streams func() streams
	spans   func() map[*Function][]Span
	mutex   sync.Mutex
	fates   map[Spot]Fate
}

// A Function is one with a body.
type Function struct {
	*llvm.Function
	Global *llvm.Global
	Unit   int // the index of its file
	// Exported is set if other projects can name it, and Pointed if its address is taken.
	Exported, Pointed bool
	// Order has the blocks that can be reached, each after those that dominate it.
	Order []*llvm.Block
	// Handlers are the blocks that an exception leads to, and no jump.
	Handlers []*llvm.Block
	Loops    []*Loop // each before those within it
	Size     int     // in instructions
	// Obstacle names a construct that makes cycles which its blocks do not show.
	Obstacle string
	// Dispatches is set if it jumps through a pointer, as an interpreter does for each instruction that it is given.
	Dispatches bool
	Effect     Effect
	// Callers call it by name.
	Callers []*Function
	// Recursion has the functions that it is mutually recursive with, or is nil.
	Recursion *Recursion
	// Tangle is nil unless it is in a recursion through pointers that is too large to be judged as a whole.
	Tangle *Tangle

	returning       []*llvm.Block // those of Order from which a run may come to return
	locals          func() locals
	ownMembers      map[Member]bool
	effective       []*Function // the callees whose Members are its own too
	mayCatch        bool        // an error that leaves its callees
	innermost       map[*llvm.Block]*Loop
	direct, through []*Function // what it calls by name, and what it may call through pointers
}

// A Datum is what is known of a global variable.
type Datum struct {
	// Private is set if only loads and stores that name it can reach it.
	Private bool
	// Stored has what the stores to it write.
	Stored []llvm.Value
	// IsPieced is set if something writes a part of it.
	IsPieced bool
}

// New links the units, which it uses up.
func New(units []llvm.Unit) (*Project, error) {
	p := &Project{functions: map[*llvm.Function]*Function{}, data: map[*llvm.Global]*Datum{}, units: map[*llvm.Global]int{},
		exposed: map[Member]bool{}, pointed: map[string][]*Function{}, needs: make([][]int, len(units))}
	p.streams, p.spans, p.fates = sync.OnceValue(p.findStreams), sync.OnceValue(p.findSpans), map[Spot]Fate{}
	exported := map[*llvm.Global]bool{}
	for n, u := range units {
		for _, g := range slices.Concat(u.Module.Globals, u.Module.Aliases()) {
			p.units[g] = n
			if target := u.Module.Address(g).Global(); g.Linkage != llvm.Internal {
				exported[target] = true
			}
		}
	}
	separateNamesakes(units)
	var err error
	if p.Module, err = llvm.Link(units); err != nil {
		return nil, err
	}
	for _, g := range p.Module.Globals {
		// The linker copies a weak function that is replaced and has another name.
		_, isOriginal := p.units[g]
		if g.Function == nil {
			p.data[g] = &Datum{Private: isOriginal && !exported[g] && g.IsDefinition() && g.Section == "" && !p.Module.HasAssembly}
		} else if g.IsDefinition() {
			f := &Function{Function: g.Function, Global: g, Unit: p.units[g], Exported: exported[g] || !isOriginal}
			f.survey()
			f.locals = sync.OnceValue(f.findLocals)
			p.functions[g.Function], p.Functions = f, append(p.Functions, f)
		}
	}
	p.findUses()
	p.findCalls()
	p.findRecursions()
	p.findReturns()
	p.findEffects()
	p.narrowEffects()
	return p, nil
}

// separateNamesakes lets a project hold several programs. Where files define one name, each means its own, and
// for the other files it stays undefined.
func separateNamesakes(units []llvm.Unit) {
	definitions := map[string][]*llvm.Global{}
	for _, u := range units {
		for _, g := range u.Module.Globals {
			if g.Linkage == llvm.External && g.IsDefinition() {
				definitions[g.Name] = append(definitions[g.Name], g)
			}
		}
	}
	for _, namesakes := range definitions {
		for n := 0; n < len(namesakes) && len(namesakes) > 1; n++ {
			namesakes[n].Linkage = llvm.Internal
		}
	}
}

// IsOpen reports whether f may have callers other than its Callers.
func (f *Function) IsOpen() bool { return f.Exported || f.Pointed || len(f.Callers) == 0 }

// Of returns the function that i calls by name, or nil if there is none with a body.
func (p *Project) Of(i *llvm.Instruction) *Function {
	if g := i.Called(); g != nil {
		return p.functions[g.Function]
	}
	return nil
}

// Datum returns what is known of g, which for a function is nothing.
func (p *Project) Datum(g *llvm.Global) Datum {
	if d := p.data[g]; d != nil {
		return *d
	}
	return Datum{}
}

// IsExposed reports whether the project takes the address of a member for more than an access.
func (p *Project) IsExposed(m Member) bool {
	m.Size = 0
	return p.exposed[m]
}

// Units returns the files that must be linked with the given one, itself included, in order.
func (p *Project) Units(first int) []int {
	found := []int{first}
	for n := 0; n < len(found); n++ {
		for _, next := range p.needs[found[n]] {
			if !slices.Contains(found, next) {
				found = append(found, next)
			}
		}
	}
	slices.Sort(found)
	return found
}

// Each calls visit for the instructions of f that can be reached.
func (f *Function) Each(visit func(*llvm.Instruction)) {
	for _, b := range f.Order {
		for _, i := range b.Instructions {
			visit(i)
		}
	}
}

func derives(i *llvm.Instruction) bool {
	return (i.Opcode == "getelementptr" || i.Opcode == "bitcast") && i.Operands[0].Type.Kind == llvm.Pointer
}

// findUses finds the symbols whose address is taken, and the stores to globals.
func (p *Project) findUses() {
	var unit int
	use := func(g *llvm.Global) {
		if other, known := p.units[g]; known && g.IsDefinition() && other != unit && !slices.Contains(p.needs[unit], other) {
			p.needs[unit] = append(p.needs[unit], other)
		}
	}
	var take func(v llvm.Value)
	take = func(v llvm.Value) {
		v = v.Root()
		if g := v.Global(); g != nil {
			if use(g); p.data[g] != nil {
				p.data[g].Private = false
			} else if f := p.functions[g.Function]; f != nil {
				f.Pointed = true
			}
		}
		inner := v.Elements
		if v.Kind == llvm.Expression {
			inner = v.Instruction.Operands
		}
		for _, w := range inner {
			take(w)
		}
	}
	for _, g := range p.Module.Globals {
		if unit = p.units[g]; g.Initializer != nil {
			take(*g.Initializer)
		}
		if g.Function == nil {
			continue
		}
		for _, b := range g.Function.Blocks {
			for _, i := range b.Instructions {
				for n, v := range i.Operands {
					named := v.Root().Global()
					isAccess := i.Opcode == "load" || i.Opcode == "store" && n == 1
					if !isAccess && !derives(i) && v.Type.Kind == llvm.Pointer {
						p.exposed[MemberAt(v, 0)] = true
					}
					if named == nil || !isAccess && (!derives(i) || n > 0) && (i.Opcode != "call" || n < len(i.Operands)-1) {
						take(v)
					} else if use(named); i.Opcode == "store" && p.data[named] != nil {
						d := p.data[named]
						d.Stored, d.IsPieced = append(d.Stored, i.Operands[0]), d.IsPieced || v.Global() == nil || !i.Operands[0].Type.Equal(named.Type)
					}
				}
			}
		}
	}
}
