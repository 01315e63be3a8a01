// This file writes the legend, with which explanations speak of the program in C.

package translate

import (
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/logic"
)

func (g *glossary) describeEntry() {
	legend := &g.graph.Legend
	legend.Entry = g.Entry.SourceName
	for _, o := range g.Objects {
		if o.Frame == g.Entry && o.Source != nil && o.Source.IsParameter {
			legend.Parameters = append(legend.Parameters, g.qualified[o.Source])
			if g.qualified[o.Source] == "" {
				legend.Parameters[len(legend.Parameters)-1] = o.Source.Name
			}
		}
	}
}

// describe adds a scalar, which s holds as v.
func (g *glossary) describe(l lvalue, s *storage, v value) {
	symbol := logic.Symbol{Text: l.String(), Value: v.term}
	if l.kind.Kind == llvm.SourcePointer {
		symbol.Pointer = g.target(place{v, s.Target}, l.kind.Element)
	} else {
		symbol.Text, symbol.IsByte = cast(v.form, l.kind)+symbol.Text, l.kind.Size == 1
	}
	g.record(symbol)
}

func (g *glossary) describeArray(p place, l lvalue) {
	symbol := logic.Symbol{Text: l.String(), Value: p.term, Pointer: g.target(p, l.kind.Element)}
	symbol.Pointer.IsArray = true
	g.record(symbol)
}

func (g *glossary) record(symbol logic.Symbol) {
	symbol.Function = g.function
	if earlier := g.described[symbol.Text]; len(g.graph.Legend.Symbols) < mostNames &&
		!slices.ContainsFunc(earlier, func(t logic.Term) bool { return t.Compare(symbol.Value) == 0 }) {
		g.described[symbol.Text], g.graph.Legend.Symbols = append(earlier, symbol.Value), append(g.graph.Legend.Symbols, symbol)
	}
}

func (g *glossary) target(p place, element *llvm.SourceType) *logic.Pointer {
	target := &logic.Pointer{Object: p.object}
	if p.Class == nil {
		return target
	}
	if target.Size = g.sizeOf(p); element == nil {
		return target
	}
	target.Stride = element.Size
	if s := g.storageAt(p.Pointer); s != nil && s.isMap && !s.Pointers && s.Unit == element.Size && element.Kind == llvm.SourceInteger {
		target.Elements, target.Cast = s.cells[0].term.Term(), cast(s.form, element)
	}
	return target
}

// cast returns the conversion that takes an integer of the source to the form in which it is kept.
func cast(kept form, declared *llvm.SourceType) string {
	switch {
	case declared.Sign == llvm.Boolean || declared.Sign == llvm.UnknownSign || kept.signs&alias.SignsOf(declared.Sign) != 0:
		return ""
	case kept.signs == unsigned:
		return fmt.Sprintf("(uint%d_t)", kept.bits)
	}
	return fmt.Sprintf("(int%d_t)", kept.bits)
}

// loopPosition returns where the loop begins that b is the head of. The jump into it has the position of the
// keyword, which the head's own instructions lack after a do.
func (t *translator) loopPosition(b *llvm.Block) logic.Position {
	if n := slices.Index(t.frame.Blocks, b); !t.frame.Library {
		if n > 0 && b.Label == "" {
			if jump := t.frame.Blocks[n-1].Terminator(); len(jump.Targets) == 1 && jump.Targets[0] == b && jump.Position.Line > 0 {
				return jump.Position
			}
		}
		if n = slices.IndexFunc(b.Instructions, func(i *llvm.Instruction) bool { return i.Position.Line > 0 }); n >= 0 {
			return b.Instructions[n].Position
		}
	}
	return t.position
}
