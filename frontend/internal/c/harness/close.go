package harness

// This file makes the programs that say what the compiled program can do under a driver.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/logic"
)

// Open returns p with the choices that no driver can make abstracted.
func (h *Harness) Open(p *logic.Program) (*logic.Program, error) {
	d := p.Draft()
	for i := range d.Transitions {
		t := &d.Transitions[i]
		t.Locals = slices.Clone(t.Locals)
		for j := range t.Locals {
			if t.Locals[j].Role == logic.Chosen && !h.forces(t.Locals[j].Name) {
				abstract(t, j)
			}
		}
	}
	return logic.NewProgram(d)
}

// abstract takes the range of a local from the guard, and gives it as known.
func abstract(t *logic.Transition, local int) {
	// A branch of the program may bound the local too. Its range is the widest pair of bounds, and comes first.
	var bounds, rest []logic.Formula
	for _, c := range t.Guard.Conjuncts() {
		if monomials := c.Term().Monomials(); len(bounds) < 2 && c.Kind() == logic.NonNegative && len(c.Term().Operations()) == 0 &&
			len(monomials) == 1 && monomials[0].Var == logic.LocalVar(local) {
			bounds = append(bounds, c)
		} else {
			rest = append(rest, c)
		}
	}
	if t.Locals[local].Role = logic.Abstracted; len(bounds) == 2 && isRangeOfAType(bounds[0], bounds[1]) {
		t.Locals[local].Given, t.Guard = logic.And(bounds...), logic.And(rest...)
	}
}

// isRangeOfAType reports whether two bounds leave 2^8, 2^16, 2^32 or 2^64 values, or just 0 and 1.
func isRangeOfAType(a, b logic.Formula) bool {
	width := a.Term().Add(b.Term())
	return width.IsConstant() && slices.ContainsFunc([]int{1, 8, 16, 32, 64}, func(bits int) bool {
		return width.Constant().Add(logic.NewInt(1)).Cmp(logic.PowerOfTwo(bits)) == 0
	})
}

// Close returns p without any choice: the plan makes those that it can, and the others are abstracted.
func (plan *Plan) Close(p *logic.Program) (*logic.Program, error) {
	p, err := plan.Open(p)
	if err != nil {
		return nil, err
	}
	d := &closing{Plan: plan, Draft: p.Draft(), ghostOf: map[string]logic.Var{}}
	for i := range d.Transitions {
		d.close(&d.Transitions[i])
	}
	for _, edge := range p.Outgoing(d.Start) {
		t := &d.Transitions[edge]
		for _, v := range d.ghosts {
			if !slices.ContainsFunc(t.Updates, func(u logic.Update) bool { return u.Var == v }) {
				t.Updates = append(slices.Clip(t.Updates), logic.Update{Var: v})
			}
		}
	}
	for i, f := range d.Procedures {
		d.Procedures[i].Inputs, d.Procedures[i].Outputs = slices.Concat(f.Inputs, d.ghosts), slices.Concat(f.Outputs, d.ghosts)
	}
	return logic.NewProgram(d.Draft)
}

// A closing is a program that gets ghosts for where the streams are, and for their latest blocks. They start at 0.
type closing struct {
	*Plan
	logic.Draft
	ghosts  []logic.Var
	ghostOf map[string]logic.Var
}

func (d *closing) ghost(name string) logic.Var {
	if _, has := d.ghostOf[name]; !has {
		d.ghostOf[name] = logic.Var(len(d.Variables))
		d.ghosts, d.Variables = append(d.ghosts, d.ghostOf[name]), append(d.Variables, "$"+name)
	}
	return d.ghostOf[name]
}

// close defines the choices of t.
func (d *closing) close(t *logic.Transition) {
	changed, taken := map[logic.Var]logic.Term{}, map[string]int{}
	before := func(name string) logic.Term {
		if t.From == d.Start {
			return logic.Term{}
		}
		return d.ghost(name).Term()
	}
	for j := range t.Locals {
		local := &t.Locals[j]
		if local.Role != logic.Chosen {
			continue
		}
		local.Role = logic.Defined
		s, blocks := d.stream(local.Name), blocksOf(local.Name)
		switch bytes, isDelivery := d.deliveryOf(local.Name); {
		case isDelivery && d.stream(blocksOf(bytes.stream())).length == 1:
			local.Value = d.delivered(bytes, local.IsMap, logic.Const(d.stream(blocksOf(bytes.stream())).stretches[0].value))
		case isDelivery:
			number, isFresh := changed[d.ghost(blocksOf(bytes.stream()))]
			if !isFresh {
				number = before(blocksOf(bytes.stream()))
			}
			local.Value = d.delivered(bytes, local.IsMap, number)
		case local.IsMap:
			for _, c := range d.tables[local.Name] {
				local.Value = local.Value.Store(logic.Const(c.Object), logic.Const(c.Offset), logic.Const(c.Value))
			}
		case s.length == 1:
			local.Value = logic.Const(s.stretches[0].value)
		default:
			cursor := "calls of " + local.Name
			position := before(cursor).Add(logic.Num(int64(taken[local.Name])))
			taken[local.Name]++
			local.Value, changed[d.ghost(cursor)] = valueAt(s.stretches, s.index(position)), s.index(position.Add(logic.Num(1)))
			if d.streams[blocks] != nil {
				changed[d.ghost(blocks)] = valueAt(d.streams[blocks].stretches, s.index(position))
			}
		}
	}
	for _, v := range slices.Sorted(maps.Keys(changed)) {
		t.Updates = append(slices.Clip(t.Updates), logic.Update{Var: v, Value: changed[v]})
	}
}

// index brings a position that may lie past the end of s back into it.
func (s *stream) index(position logic.Term) logic.Term {
	again := logic.Num(int64(s.again))
	return logic.If(logic.Lt(position, logic.Num(int64(s.length))), position, position.Sub(again).Mod(logic.Num(int64(s.length-s.again))).Add(again))
}

func valueAt(stretches []stretch, index logic.Term) logic.Term {
	if len(stretches) == 1 {
		return logic.Const(stretches[0].value)
	}
	first, second := stretches[:len(stretches)/2], stretches[len(stretches)/2:]
	return logic.If(logic.Lt(index, logic.Num(int64(first[len(first)-1].end))), valueAt(first, index), valueAt(second, index))
}
