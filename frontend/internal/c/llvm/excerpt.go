// This file serves those who make new modules from one that was read.

package llvm

import "slices"

// NewInteger returns a variable of an integer type that no source declares.
func NewInteger(name string, size int64, sign Sign) *Variable {
	return &Variable{Name: name, Type: &SourceType{Kind: SourceInteger, Size: size, Sign: sign}}
}

// Empty returns a module for the same target without any symbol.
func (m *Module) Empty() *Module {
	return &Module{PointerBits: m.PointerBits, Triple: m.Triple, HasAssembly: m.HasAssembly, InSourceOrder: m.InSourceOrder, pointer: m.pointer}
}

// Aliases returns the symbols that are other names for one of Globals. [Link] leaves none.
func (m *Module) Aliases() []*Global { return m.aliases }

// Excerpt returns a copy of what the root leads to, and the root's copy. A function gets the blocks that body
// gives for it.
func (m *Module) Excerpt(root *Global, body func(*Function) []*Block) (*Module, *Global) {
	c := &copier{module: m.Empty(), globals: map[*Global]*Global{}}
	copied := c.global(root)
	for n := 0; n < len(c.module.Globals); n++ {
		c.instructions, c.blocks = map[*Instruction]*Instruction{}, map[*Block]*Block{}
		switch g := c.module.Globals[n]; {
		case g.Initializer != nil:
			g.Initializer = new(c.value(*g.Initializer))
		case g.Function != nil:
			blocks := body(g.Function)
			g.Function = new(*g.Function)
			g.Function.Parameters, g.Function.Blocks = each(g.Function.Parameters, c.instruction), each(blocks, c.block)
			for _, b := range blocks {
				c.blocks[b].Instructions = each(b.Instructions, c.instruction)
			}
		}
	}
	return c.module, copied
}

type copier struct {
	module       *Module
	globals      map[*Global]*Global
	instructions map[*Instruction]*Instruction
	blocks       map[*Block]*Block
}

func each[T any](list []T, image func(T) T) []T {
	list = slices.Clone(list)
	for n := range list {
		list[n] = image(list[n])
	}
	return list
}

func (c *copier) global(g *Global) *Global {
	if c.globals[g] == nil {
		c.globals[g] = new(*g)
		c.module.Globals = append(c.module.Globals, c.globals[g])
	}
	return c.globals[g]
}

func (c *copier) block(b *Block) *Block {
	if c.blocks[b] == nil {
		c.blocks[b] = &Block{Label: b.Label}
	}
	return c.blocks[b]
}

func (c *copier) instruction(i *Instruction) *Instruction {
	if i != nil && c.instructions[i] == nil {
		copied := new(*i)
		c.instructions[i] = copied
		copied.Operands, copied.Targets, copied.Declares = each(i.Operands, c.value), each(i.Targets, c.block), each(i.Declares, c.instruction)
	}
	return c.instructions[i]
}

func (c *copier) value(v Value) Value {
	if v.Kind == Symbol {
		if g := v.Global(); g != nil {
			v.global = c.global(g)
			return v
		}
		return c.value(*v.global.alias)
	}
	v.Instruction, v.Elements = c.instruction(v.Instruction), each(v.Elements, c.value)
	return v
}
