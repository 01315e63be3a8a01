// This file declares the variables of storages, under the names that the source has for them.

package translate

import (
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/alias"
	"github.com/t2verify/t2verify/frontend/internal/c/translate/steps"
	"github.com/t2verify/t2verify/logic"
)

// A part is a cell of a local, in whichever inlined call.
type part struct {
	site   *llvm.Instruction
	offset int64
	form   form
	mixed  bool
}

// A namer lets all inlined calls of a function share the variables of its confined locals, since no two
// of them are live at once. A formula may speak of a part only if one variable holds it in every call.
type namer struct {
	*translator
	calls    map[*llvm.Instruction]int
	keepers  map[part]int
	declared map[part]cell
	maps     int
}

func (t *translator) newNamer() *namer {
	n := &namer{translator: t, calls: map[*llvm.Instruction]int{}, keepers: map[part]int{}, declared: map[part]cell{}}
	namesakes := map[string]map[string]map[*llvm.Variable]bool{} // by name and function
	isExtern := map[string]bool{}                                // such a global has no debug information
	for _, o := range t.Objects {
		if o.Kind != alias.Code && o.Global != nil && !o.Global.IsDefinition() {
			isExtern[o.Global.Name] = true
		}
		if n.calls[o.Site]++; o.Source != nil && len(o.Start.Overlapping(o.Size)) > 0 {
			v := o.Source
			if namesakes[v.Name] == nil {
				namesakes[v.Name] = map[string]map[*llvm.Variable]bool{}
			}
			if namesakes[v.Name][v.Function] == nil {
				namesakes[v.Name][v.Function] = map[*llvm.Variable]bool{}
			}
			namesakes[v.Name][v.Function][v] = true
		}
	}
	// A local that shares its name with a variable of another function is f::x, and where one function has
	// several of a name, the line of the declaration follows.
	t.qualified = map[*llvm.Variable]string{}
	for name, functions := range namesakes {
		for function, variables := range functions {
			for v := range variables {
				if t.qualified[v] = name; len(variables) > 1 {
					t.qualified[v] += "." + strconv.Itoa(v.Position.Line)
				}
				if (len(functions) > 1 || isExtern[name]) && function != "" {
					t.qualified[v] = function + "::" + t.qualified[v]
				}
			}
		}
	}
	n.numberTwins()
	return n
}

// numberTwins tells apart the variables that still have one name, such as the statics on one line of two files.
func (n *namer) numberTwins() {
	twins := map[string][]*llvm.Variable{}
	for _, o := range n.Objects {
		if name := n.qualified[o.Source]; name != "" && !slices.Contains(twins[name], o.Source) {
			twins[name] = append(twins[name], o.Source)
		}
	}
	for name, variables := range twins {
		for i := 0; i < len(variables) && len(variables) > 1; i++ {
			n.qualified[variables[i]] = name + "." + strconv.Itoa(i+1)
		}
	}
}

func (s *storage) part(n int) part {
	return part{s.class.Sole().Site, s.cellOffset(n), s.form, s.IsMixed()}
}

func (n *namer) count(s *storage) {
	for k := 0; !s.isMap && s.class.Sole().Confined && k < int(s.Size/s.Unit); k++ {
		n.keepers[s.part(k)]++
	}
}

func (n *namer) declare(s *storage) {
	if s.isMap {
		n.maps++
		s.cells = []cell{n.declareCell(s, steps.Variable{Name: "$memory" + strconv.Itoa(n.maps), IsMap: true, Visible: true})}
		return
	}
	o := s.class.Sole()
	for k := range int(s.Size / s.Unit) {
		id := s.part(k)
		c, found := n.declared[id]
		if !found || !o.Confined {
			v := steps.Variable{Name: "$cell", Private: o.Confined, Visible: o.Kind == alias.Heap || o.Site != nil && o.Site.Flags.Has(llvm.Located)}
			name, known := n.memberName(o, id.offset, s.Unit)
			if known = known && !s.IsMixed(); o.Source != nil {
				v.Name, v.Visible = "$"+name, known
			}
			if known = known && (o.Site == nil || n.calls[o.Site] == 1 || n.keepers[id] == n.calls[o.Site]); known {
				v.Name = name
			}
			if c = n.declareCell(s, v); known && s.form == pointer {
				n.graph.Names = append(n.graph.Names, logic.Name{Text: name, Value: n.identity(value{term: c.term.Term(), object: c.object.Term()})})
			}
		}
		if s.cells = append(s.cells, c); o.Confined {
			n.declared[id] = c
		}
	}
}

// memberName returns the source's name for some bytes of o, and whether they are one integer or pointer.
func (t *translator) memberName(o *alias.Object, offset, size int64) (string, bool) {
	if o.Source == nil || offset < 0 {
		return "cell", false
	}
	name, sign := o.Source.Member(offset, size)
	return t.qualified[o.Source] + strings.TrimPrefix(name, o.Source.Name), sign != llvm.UnknownSign
}

// identity returns a number that is 0 for null, and the same only for the same pointers.
func (t *translator) identity(p value) logic.Term {
	return p.term.AddScaled(p.object, logic.PowerOfTwo(t.module.PointerBits+1))
}
