// This file keeps counterexamples away from memory that is no longer there, and from pointers that
// were never set.

package lower

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/v1/compact"
	"github.com/t2verify/t2verify/logic"
)

func (fn *function) findUnset() {
	for _, b := range fn.blocks {
		for _, i := range b.Instructions {
			if i.Opcode == "alloca" {
				fn.unset[i] = fn.mayBeUnset(i)
			}
		}
	}
}

// mayBeUnset reports whether a pointer may be read from what an alloca allocates before one is stored there.
func (fn *function) mayBeUnset(site *llvm.Instruction) bool {
	if site.Element.Kind != llvm.Pointer || len(site.Operands) > 0 {
		return true
	}
	isSite := func(v llvm.Value) bool { return v.Instruction == site }
	seen := map[*llvm.Block]bool{}
	var used func(rest []*llvm.Instruction) bool
	used = func(rest []*llvm.Instruction) bool {
		for _, i := range rest {
			if slices.ContainsFunc(i.Operands, isSite) {
				return i.Opcode != "store" || isSite(i.Operands[0])
			}
		}
		return slices.ContainsFunc(rest[len(rest)-1].Targets, func(b *llvm.Block) bool {
			first := !seen[b]
			seen[b] = true
			return first && used(b.Instructions)
		})
	}
	return fn.declarations[site] != nil && used(fn.declarations[site]) || used(fn.blocks[0].Instructions)
}

// markFreed notes the objects that a call of free may release.
func (a *analysis) markFreed(ts targets) {
	for _, t := range ts.valid() {
		t.freeable = t.freeable || t.storage == heap || t.storage == elsewhere
	}
}

// declareLifetimes gives a flag to each object that may be freed, under its own name or as unknown memory.
func (t *translator) declareLifetimes() {
	outside := t.unknown[0].object
	blind := outside.freeable
	for _, o := range t.objects {
		if o.storage == heap && o.escaped {
			o.freeable, outside.freeable = o.freeable || blind, outside.freeable || o.freeable
		}
	}
	for _, o := range t.objects {
		if o.freeable {
			o.freed = new(t.declare(compact.Variable{Name: "$freed"}, bit))
		}
		if o.freeable && o.many {
			o.newest = new(t.declare(compact.Variable{Name: "$newest"}, address))
		}
	}
}

// free is given null or the start of a live block.
func (t *translator) free(pointer llvm.Value) {
	ts, start := t.targetsOf(t.frame, pointer), t.operand(pointer).term
	isNull, changes := logic.Eq(start, logic.Term{}), updates{}
	if len(ts.valid()) == len(ts) {
		isNull = logic.False()
	}
	blind := slices.ContainsFunc(ts, func(x target) bool { return x.storage == elsewhere })
	escaped := slices.ContainsFunc(ts, func(x target) bool { return x.escaped })
	var twice []logic.Formula
	for _, o := range t.objects {
		named := slices.ContainsFunc(ts, func(x target) bool { return x.object == o })
		if o.freed == nil || !named && (!blind || !o.escaped) && (!escaped || o.storage != elsewhere) {
			continue
		}
		hit := logic.Not(isNull)
		if o.isSingle() {
			hit = logic.Eq(start, o.base)
			twice = append(twice, logic.And(hit, o.freed.value().isSet()))
		}
		changes[o.freed.v] = compact.Update{Value: logic.If(hit, logic.Num(1), o.freed.v.Term())}
		if o.newest != nil {
			changes[o.newest.v] = compact.Update{Value: logic.If(hit, logic.Term{}, o.newest.v.Term())}
		}
	}
	t.suspect(logic.Or(twice...))
	t.step(compact.Edge{Updates: changes})
}

// mayBeGone returns a condition that holds if the access finds a block that was freed, or a local
// of a call that has returned. The pointer is the one that the address was computed from.
func (t *translator) mayBeGone(a access, pointer logic.Term) logic.Formula {
	var cases []logic.Formula
	for _, target := range a.targets {
		var gone logic.Formula
		switch {
		case target.newest != nil:
			gone = logic.And(target.freed.value().isSet(), logic.Ne(pointer, target.newest.v.Term()))
		case target.freed != nil:
			gone = target.freed.value().isSet()
		case target.storage != stack || !target.isSingle() || t.frame.mayRunWithin(target.frame):
			continue
		}
		if len(a.targets) > 1 {
			gone = logic.And(gone, target.holds(a))
		}
		cases = append(cases, gone)
	}
	return logic.And(logic.Or(cases...), logic.Ne(a.length, logic.Term{}))
}

func (f *frame) mayRunWithin(outer *frame) bool {
	for ; f != nil; f = f.caller {
		if f == outer || f.recursive {
			return true
		}
	}
	return false
}

// suspect goes on in any case, but a counterexample cannot where the condition holds.
func (t *translator) suspect(condition logic.Formula) {
	if condition.IsFalse() {
		return
	}
	fork := t.at
	t.step(compact.Edge{Guard: logic.Not(condition)})
	fork.Add(compact.Edge{To: t.at, Guard: condition, Position: t.position, Uncertain: true})
}
