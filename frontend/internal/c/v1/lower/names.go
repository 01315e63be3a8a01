// This file gives cells their variables, with the names that the source has for them.

package lower

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

// A part is a cell of a local, in whichever inlined call.
type part struct {
	site   *llvm.Instruction
	offset int64
	kind   *llvm.Type
}

// declareCells lets all inlined calls of a function share the variables of its locals, since no two
// of them are live at once. A formula may speak of a part only if every call keeps it in a cell.
func (t *translator) declareCells() {
	calls, keepers := map[*llvm.Instruction]int{}, map[part]int{}
	t.poolReads()
	for _, o := range t.objects {
		slices.SortStableFunc(o.cells, func(a, b *cell) int { return cmp.Compare(a.offset, b.offset) })
		calls[o.site]++
		for _, c := range o.cells {
			keepers[part{o.site, c.offset, c.kind}]++
		}
	}
	shared, owners := map[part]register{}, map[logic.Var]*llvm.Variable{}
	for _, o := range t.objects {
		for _, c := range o.cells {
			if o.isConstant() {
				continue
			}
			variable, f := o.describe(c)
			id := part{o.site, c.offset, c.kind}
			if variable.Visible && o.site != nil && keepers[id] < calls[o.site] {
				variable.Visible, variable.Name = false, "$"+variable.Name
			}
			r, found := shared[id]
			if !found {
				r = t.declare(variable, f)
			}
			if o.storage == stack && variable.Visible {
				shared[id] = r
			}
			if c.register = r; variable.Visible {
				owners[r.v] = o.source
			}
			t.graph.Variables[r.v].Private = t.graph.Variables[r.v].Private && variable.Private
		}
	}
	t.qualifyNames(owners)
}

// poolReads gives each local the reads of all inlined calls, so that they agree on its form.
func (t *translator) poolReads() {
	pooled := map[*llvm.Instruction][]span{}
	for _, o := range t.objects {
		for _, s := range o.readWhole {
			if o.site != nil && !slices.Contains(pooled[o.site], s) {
				pooled[o.site] = append(pooled[o.site], s)
			}
		}
	}
	for _, o := range t.objects {
		if o.site != nil {
			o.readWhole = pooled[o.site]
		}
	}
}

func (o *object) describe(c *cell) (compact.Variable, form) {
	variable, f := compact.Variable{Name: "$cell", Private: o.isPrivate()}, formOf(c.kind, c.readings)
	if o.site != nil && o.site.Position.Line > 0 {
		variable.Name = "$block" + strconv.Itoa(o.site.Position.Line) + "." + strconv.FormatInt(c.offset, 10)
	}
	if o.source != nil {
		if name, sign := o.source.Member(c.offset, c.kind.Bytes()); sign != llvm.UnknownSign {
			variable.Name, variable.Visible, f = name, true, formOf(c.kind, signednessOf(sign))
			if sign == llvm.Boolean && !slices.ContainsFunc(o.readWhole, c.span().overlaps) {
				f.bits = 1
			}
		}
	}
	return variable, f
}

// qualifyNames writes f::x for a local that shares its name with a variable of another function, and
// adds the line of the declaration where one function has several of a name.
func (t *translator) qualifyNames(owners map[logic.Var]*llvm.Variable) {
	namesakes := map[string]map[string]map[*llvm.Variable]bool{} // by name and function
	for _, owner := range owners {
		if namesakes[owner.Name] == nil {
			namesakes[owner.Name] = map[string]map[*llvm.Variable]bool{}
		}
		if namesakes[owner.Name][owner.Function] == nil {
			namesakes[owner.Name][owner.Function] = map[*llvm.Variable]bool{}
		}
		namesakes[owner.Name][owner.Function][owner] = true
	}
	for v, owner := range owners {
		name := owner.Name
		if len(namesakes[owner.Name][owner.Function]) > 1 {
			name += "." + strconv.Itoa(owner.Position.Line)
		}
		if len(namesakes[owner.Name]) > 1 && owner.Function != "" {
			name = owner.Function + "::" + name
		}
		t.graph.Variables[v].Name = name + strings.TrimPrefix(t.graph.Variables[v].Name, owner.Name)
	}
}
