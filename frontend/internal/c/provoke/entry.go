// This file chooses what to call: the nearest functions that other projects can name, and before them those that
// build their data.

package provoke

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/interpreter"
	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/frontend/internal/c/sketch"
)

const (
	far                                    = 1 << 20
	mostEntries, mostAncestors, mostSetUps = 8, 200, 24
	mostCalls                              = 4
)

func isEntry(f *project.Function) bool { return f.Exported && interpreter.IsCallable(f.Function) }

// ancestors returns f and the functions that lead to it, the nearest first, until enough of them are entries.
func (s *Searcher) ancestors(f *project.Function, enough int) (all, entries []*project.Function) {
	all = []*project.Function{f}
	for n := 0; n < len(all); n++ {
		if isEntry(all[n]) {
			if entries = append(entries, all[n]); len(entries) == enough {
				return all[:n+1], entries
			}
		}
		for _, caller := range s.callers[all[n]] {
			if len(all) < mostAncestors && !slices.Contains(all, caller) {
				all = append(all, caller)
			}
		}
	}
	return all, entries
}

func (h *search) approach() (all, entries []*project.Function) {
	if isEntry(h.Function) { // still, a caller may supply what no driver can, such as a callback that fills a buffer
		return h.ancestors(h.Function, 3)
	}
	return h.ancestors(h.Function, mostEntries)
}

// findEntries also measures how far each block on the way is from a suspect.
func (h *search) findEntries() []*project.Function {
	all, entries := h.approach()
	h.terrain, h.words = &terrain{distances: map[*llvm.Block]int{}, onward: map[*llvm.Block]int{}, rounds: map[*llvm.Block]int{},
		home: h.Function.Function, isOnWay: map[*llvm.Function]bool{}}, findWords(all)
	for _, f := range all {
		h.isOnWay[f.Function] = true
	}
	sources, calls := map[*llvm.Block][]*llvm.Block{}, map[*llvm.Block]int{}
	for _, f := range all {
		for _, b := range f.Order {
			for _, next := range b.Terminator().Targets {
				sources[next] = append(sources[next], b)
			}
			for _, i := range b.Instructions {
				if i.Opcode == "call" {
					for _, callee := range h.Targets(i) {
						if h.isOnWay[callee.Function] {
							sources[callee.Blocks[0]], calls[b] = append(sources[callee.Blocks[0]], b), calls[b]+1
						}
					}
				}
			}
		}
	}
	var queue []*llvm.Block
	for _, n := range h.Suspects {
		head := h.Function.Blocks[0]
		if n != interpreter.Recursion {
			head = h.Function.Loops[n].Head
		}
		for _, source := range sources[head] {
			h.distances[source], queue = 1, append(queue, source)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, source := range sources[queue[0]] {
			if h.distances[source] == 0 {
				h.distances[source], queue = h.distances[queue[0]]+1, append(queue, source)
			}
		}
	}
	for _, n := range h.Suspects {
		var blocks []*llvm.Block
		if n != interpreter.Recursion {
			blocks = h.Function.Loops[n].Blocks
		} else {
			blocks = slices.Collect(maps.Keys(h.distances))
		}
		for _, b := range blocks {
			h.rounds[b] = h.distances[b]
		}
	}
	for b, count := range calls {
		if count > 1 || slices.ContainsFunc(b.Terminator().Targets, func(next *llvm.Block) bool { return h.distances[next] > 0 }) {
			h.onward[b] = h.distances[b]
		}
	}
	return entries
}

// findWords returns the short string literals of some functions and of their callees.
func findWords(functions []*project.Function) (words []string) {
	const longest, most = 24, 100
	for _, f := range functions[:min(len(functions), most)] {
		functions = append(slices.Clip(functions), f.Callees()[:min(len(f.Callees()), most)]...)
	}
	for _, f := range functions[:min(len(functions), 2*most)] {
		f.Each(func(i *llvm.Instruction) {
			for _, v := range i.Operands {
				if g := v.Root().Global(); g != nil && g.Constant && g.Initializer != nil && len(words) < most {
					if word := g.Initializer.Bytes; len(word) > 2 && len(word) <= longest && !slices.Contains(words, word) {
						words = append(words, word)
					}
				}
			}
		})
	}
	return words
}

func parameterType(f *project.Function, n int) *llvm.SourceType {
	if f.SourceType == nil || len(f.SourceType.Fields) != len(f.Parameters) {
		return nil
	}
	return f.SourceType.Fields[n].Type
}

// withCall puts a call of f with zeros before the one at the index. Its comparisons are real ones.
func withCall(input *interpreter.Input, index int, f *project.Function) *interpreter.Input {
	input = clone(input)
	arguments := interpreter.Object{}
	for n := range f.Parameters {
		if sketch.IsComparison(parameterType(f, n)) {
			arguments.Pointers = append(arguments.Pointers, interpreter.Pointer{At: n * interpreter.Slot, Object: len(input.Objects)})
			input.Objects = append(input.Objects, interpreter.Object{Compares: true})
		}
	}
	input.Calls = slices.Insert(slices.Clone(input.Calls), index, interpreter.Call{Function: f.Global.Name, Arguments: len(input.Objects)})
	input.Objects = append(input.Objects, arguments)
	return input
}

// withCommandLine gives main as many strings as it is told of, and then a null pointer.
func withCommandLine(input *interpreter.Input, word int) *interpreter.Input {
	const mostWords = 6
	c := input.Calls[len(input.Calls)-1]
	if c.Function != "main" || len(input.Objects) > interpreter.MostObjects-mostWords-1 {
		return input
	}
	count := int(min(max(numberAt(input.Objects[c.Arguments], 0, 4), 1), mostWords))
	input = edit{at: interpreter.PlaceAt(c.Arguments, 0, 4), value: uint64(count)}.apply(input)
	needs := func(object, offset int) int {
		if p, found := pointerAt(input.Objects[object], offset); !found || p.Object < 0 || p.Offset > 0 {
			input = edit{kind: fresh, at: interpreter.PlaceAt(object, offset, word)}.apply(input)
		}
		p, _ := pointerAt(input.Objects[object], offset)
		return p.Object
	}
	list := needs(c.Arguments, interpreter.Slot)
	for n := range count {
		needs(list, n*word)
	}
	return edit{at: interpreter.PlaceAt(list, count*word, word)}.apply(input)
}

// A setUp is a call that prepares a parameter of an entry, or a global variable.
type setUp struct {
	*project.Function
	from, to int // its parameter or its result, and the entry's parameter; or none
}

const itsResult, none = -1, -2

// A shape tells a struct from others, in whichever file.
type shape struct {
	first  string
	fields int
	size   int64
}

// shapeOf returns that of the struct that t points to. One without fields goes by its name.
func shapeOf(t *llvm.SourceType) (s shape, isStruct bool) {
	switch {
	case t == nil || t.Kind != llvm.SourcePointer || t.Element.Kind != llvm.SourceStruct:
		return s, false
	case len(t.Element.Fields) == 0:
		return shape{first: t.Element.Name}, true
	}
	return shape{t.Element.Fields[0].Name, len(t.Element.Fields), t.Element.Size}, true
}

type setUps struct {
	builders map[shape][]setUp
	writers  map[*llvm.Global][]*project.Function // that store to it, or hand its address on
}

func eachVariable(f *project.Function, visit func(*llvm.Instruction, *llvm.Global)) {
	f.Each(func(i *llvm.Instruction) {
		for _, v := range i.Operands {
			if g := v.Root().Global(); g != nil && g.Function == nil && !g.Constant {
				visit(i, g)
			}
		}
	})
}

// findSetUps takes a function for a builder if it, or a near callee, gets memory or puts a pointer into some.
func (s *Searcher) findSetUps() *setUps {
	const nearest = 3
	found := &setUps{map[shape][]setUp{}, map[*llvm.Global][]*project.Function{}}
	builds := map[*project.Function]bool{}
	var level []*project.Function
	for _, f := range s.Functions {
		f.Each(func(i *llvm.Instruction) {
			isLink := i.Opcode == "store" && i.Operands[0].Type.Kind == llvm.Pointer && i.Operands[0].Kind != llvm.Number
			if target := i.Operands; isLink && target[1].Root().Instruction != nil && target[1].Root().Instruction.Opcode == "load" ||
				i.Opcode == "call" && i.Type.Kind == llvm.Pointer && s.Of(i) == nil {
				builds[f] = true
			}
		})
		if builds[f] {
			level = append(level, f)
		}
		eachVariable(f, func(i *llvm.Instruction, g *llvm.Global) {
			if writers := found.writers[g]; i.Opcode != "load" && (len(writers) == 0 || writers[len(writers)-1] != f) {
				found.writers[g] = append(writers, f)
			}
		})
	}
	for range nearest {
		var next []*project.Function
		for _, f := range level {
			for _, caller := range f.Callers {
				if !builds[caller] {
					builds[caller], next = true, append(next, caller)
				}
			}
		}
		level = next
	}
	for _, f := range s.Functions {
		if !builds[f] || !isEntry(f) || f.SourceType == nil {
			continue
		}
		if made, isStruct := shapeOf(f.SourceType.Element); isStruct {
			found.builders[made] = append(found.builders[made], setUp{Function: f, from: itsResult})
		}
		for n := range f.Parameters {
			if filled, isStruct := shapeOf(parameterType(f, n)); isStruct && !parameterType(f, n).Element.Constant {
				found.builders[filled] = append(found.builders[filled], setUp{Function: f, from: n})
				break
			}
		}
	}
	return found
}

// offers returns the set-ups for an entry: first those of its own file, and among them those that return what it needs.
func (h *search) offers(name string) []setUp {
	if offers, known := h.offered[name]; known {
		return offers
	}
	entry, all := h.Named(name), h.setUps()
	var offers []setUp
	for n := range entry.Parameters {
		needed, _ := shapeOf(parameterType(entry, n))
		for _, s := range all.builders[needed] {
			offers = append(offers, setUp{s.Function, s.from, n})
		}
	}
	for _, f := range slices.Compact([]*project.Function{entry, h.Function}) {
		eachVariable(f, func(_ *llvm.Instruction, g *llvm.Global) {
			for _, writer := range all.writers[g][:min(len(all.writers[g]), mostSetUps)] {
				if _, entries := h.ancestors(writer, 1); len(entries) > 0 && !slices.Contains(offers, setUp{entries[0], none, none}) {
					offers = append(offers, setUp{entries[0], none, none})
				}
			}
		})
	}
	rank := func(s setUp) int {
		if s.Unit != entry.Unit && s.from != itsResult {
			return far + s.Size
		}
		return s.Size
	}
	offers = slices.DeleteFunc(offers, func(s setUp) bool { return s.Global.Name == "main" })
	slices.SortStableFunc(offers, func(s, t setUp) int { return rank(s) - rank(t) })
	h.offered[name] = offers[:min(len(offers), 2*mostSetUps)]
	return h.offered[name]
}

// prepared returns the input with a set-up just before its last call, or nil.
func prepared(input *interpreter.Input, s setUp, word int) *interpreter.Input {
	index := len(input.Calls) - 1
	if index+1 >= mostCalls || len(input.Objects)+2*len(s.Parameters)+2 >= interpreter.MostObjects {
		return nil
	}
	// What builds data seldom does so for a null pointer.
	input = withCall(input, index, s.Function)
	for n, parameter := range s.Parameters {
		if arguments := input.Calls[index].Arguments; parameter.Type.Kind == llvm.Pointer && n != s.from && !sketch.IsComparison(parameterType(s.Function, n)) {
			input = edit{kind: fresh, at: interpreter.PlaceAt(arguments, n*interpreter.Slot, word)}.apply(input)
		}
	}
	if s.to == none {
		return input
	}
	at := interpreter.PlaceAt(input.Calls[index+1].Arguments, s.to*interpreter.Slot, word)
	if s.from == itsResult {
		return edit{kind: into, at: at, object: ^int32(index)}.apply(input)
	}
	// What no earlier call has set up begins empty.
	if _, found := pointerAt(input.Objects[at.Object()], at.Offset()); !found || index == 0 {
		input = edit{kind: fresh, at: at}.apply(input)
	}
	p, _ := pointerAt(input.Objects[at.Object()], at.Offset())
	return edit{kind: into, at: interpreter.PlaceAt(input.Calls[index].Arguments, s.from*interpreter.Slot, word), object: int32(p.Object), value: uint64(p.Offset)}.apply(input)
}

// isBuilt reports whether an input has set-ups, and they share no data but what the last call is given. An item that is
// added to a list twice makes a ring, which is the caller's fault.
func isBuilt(input *interpreter.Input) bool {
	given := func(c interpreter.Call) []interpreter.Pointer { return input.Objects[c.Arguments].Pointers }
	last, used := input.Calls[len(input.Calls)-1], map[int]bool{}
	owners, _ := input.Owners()
	for _, c := range input.Calls[:len(input.Calls)-1] {
		own := map[int]bool{}
		for _, p := range given(c) {
			isSubject := slices.ContainsFunc(given(last), func(q interpreter.Pointer) bool { return q.Object == p.Object })
			if own[p.Object] || used[p.Object] && !isSubject || p.Object >= 0 && owners[p.Object] > 1 {
				return false
			}
			own[p.Object], used[p.Object] = true, true
		}
	}
	return len(input.Calls) > 1
}

func lastCall(input *interpreter.Input) string { return input.Calls[len(input.Calls)-1].Function }

// seedSetUps tries each set-up before the best input for each entry, and reports whether there is any.
func (h *search) seedSetUps() (exists bool) {
	var done []string
	h.isSeeding = true
	defer func() { h.isSeeding = false }()
	for _, s := range h.best() {
		if entry := lastCall(s.Input); !slices.Contains(done, entry) && len(done) < 3 {
			done = append(done, entry)
			for _, offer := range h.offers(entry) {
				exists = true
				h.try(prepared(s.Input, offer, h.word))
			}
		}
	}
	if exists {
		h.lastGain = h.Steps
	}
	return exists
}

func (h *search) addSetUp(input *interpreter.Input) *interpreter.Input {
	offers := h.offers(lastCall(input))
	if len(offers) == 0 {
		return nil
	}
	return prepared(input, offers[h.dice.IntN(len(offers))], h.word)
}
