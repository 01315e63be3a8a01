// This file translates the primitives for threads. A thread begins where its creator forks, as a branch of
// the same graph, and package steps interleaves the branches. Here each access to memory that another
// thread may have gets an edge of its own.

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

// A record is what other threads can learn of a thread.
type record struct {
	number                 logic.Term
	finished               logic.Var
	object, offset, status logic.Var // its result
	queue                  logic.Var // the identity of the condition variable that it waits for, or 0
}

type threading struct {
	records []record
	// wakings is how many spurious wake-ups may still come. It is -1 until the first chooses that.
	wakings      logic.Var
	threadLocals []logic.Update // with their initial values
}

func (t *translator) isConcurrent() bool { return t.graph.Threading != nil }

// setUpThreads comes after the set-up of memory, on the first edge.
func (t *translator) setUpThreads() {
	if !slices.ContainsFunc(t.Objects[:t.functions], func(o *alias.Object) bool { return strings.HasPrefix(o.Global.Name, "__t2_thread_") }) {
		return
	}
	if !strings.Contains(t.module.Triple, "linux-gnu") {
		t.refuse("threads or locks on a target other than GNU/Linux")
	}
	for _, f := range t.Frames {
		if f.Recursive {
			t.refuse("the recursive function " + f.SourceName + " in a program with threads or locks")
		}
	}
	t.note("Memory is sequentially consistent, whatever order an access asks for.")
	if t.Entry.Name != "main" {
		t.note("No other thread runs when " + t.Entry.SourceName + " is called, and its return ends all threads.")
	}
	declare := func(name string, value logic.Term) logic.Var {
		v := t.graph.NewVariable(steps.Variable{Name: name})
		t.set(v, value)
		return v
	}
	t.graph.Threading = steps.NewThreading(&t.graph, t.Entry.SourceName)
	t.set(t.graph.Threading.Self, one)
	t.wakings = declare("$wakings", one.Neg())
	for n := 1; n <= steps.MostThreads; n++ {
		suffix := strconv.Itoa(n)
		t.records = append(t.records, record{logic.Num(int64(n)), declare("$finished"+suffix, zero), declare("$result"+suffix+".object", zero),
			declare("$result"+suffix+".offset", zero), declare("$status"+suffix, zero), declare("$queue"+suffix, zero)})
	}
	for _, o := range t.Objects {
		if o.Global != nil && (o.Global.ThreadLocal || o.Global.Library && o.Global.Name == "library.error_number") {
			t.setUpThreadLocal(o)
		}
	}
}

// setUpThreadLocal makes the variables of o private, which is right if no other thread can reach it.
func (t *translator) setUpThreadLocal(o *alias.Object) {
	c := o.Start.Class
	if c.Sole() == nil || !o.Global.IsDefinition() || c.Is(alias.Shared|alias.Measured) || t.IsPublished(c) ||
		slices.ContainsFunc(t.all, func(s *storage) bool { return s.class == c && s.isMap || s.Target.Class == c && !isConfined(s.class) }) {
		t.refuse("the thread-local " + strings.TrimPrefix(o.Global.Name, "library.") + ", which is an array or whose address may leave its thread,")
		return
	}
	for _, v := range t.variablesOf(c) {
		if t.graph.Variables[v].Private = true; !t.get(v).IsConstant() {
			t.refuse("the initial value of the thread-local " + o.Global.Name)
		}
		t.threadLocals = append(t.threadLocals, logic.Update{Var: v, Value: t.get(v)})
	}
}

func isConfined(c *alias.Class) bool {
	return !c.Is(alias.External) && !slices.ContainsFunc(c.Objects, func(o *alias.Object) bool { return !o.Confined })
}

func (t *translator) variablesOf(c *alias.Class) (variables []logic.Var) {
	for _, f := range c.Fields {
		for _, cell := range t.storages[f].cells {
			if variables = append(variables, cell.term); f.Pointers {
				variables = append(variables, cell.object)
			}
		}
	}
	return variables
}

// endStep lets other threads move before the next instruction.
func (t *translator) endStep() {
	if t.isConcurrent() {
		t.due, t.prologue = true, false
	}
}

// touch notes an access to a value in memory.
func (t *translator) touch(c *alias.Class, kind *llvm.Type) {
	if len(alias.Leaves(kind)) > 1 {
		t.touchBlock(c)
	} else if !isConfined(c) {
		t.endStep()
	}
}

// touchBlock notes that the edge does at once what really takes several accesses.
func (t *translator) touchBlock(c *alias.Class) {
	if t.isConcurrent() && !isConfined(c) {
		t.edge.Block = slices.Concat(t.edge.Block, t.variablesOf(c))
		t.endStep()
	}
}

// callAmongThreads translates a call, with the atomic section that the callee's name may ask for.
func (t *translator) callAmongThreads(i *llvm.Instruction, function *llvm.Function) []value {
	name := function.SourceName
	switch {
	case !t.isConcurrent():
		return t.callFunction(i, function)
	case name == "__VERIFIER_atomic_begin" || name == "__VERIFIER_atomic_end":
		return t.threadPrimitive(name, i)
	case !strings.HasPrefix(name, "__VERIFIER_atomic_"):
		defer t.endStep()
		return t.callFunction(i, function)
	}
	t.nest(1)
	result := t.callFunction(i, function)
	for n, v := range result {
		result[n] = t.keep(v)
	}
	t.nest(-1)
	return result
}

// nest enters or leaves an atomic section.
func (t *translator) nest(change int) {
	if t.isConcurrent() {
		t.cut()
		t.edge.Nesting = change
		t.cut()
	}
}

// threadPrimitive is described in the library's threads.c.
func (t *translator) threadPrimitive(name string, i *llvm.Instruction) []value {
	if strings.Contains(name, "_atomic_") {
		t.nest(map[bool]int{true: 1, false: -1}[strings.HasSuffix(name, "_begin")])
		return zeros(i.Type)
	}
	if t.cut(); t.dead {
		return zeros(i.Type)
	}
	argument := func(n int) value { return t.scalar(i.Arguments()[n]) }
	self := t.get(t.graph.Threading.Self)
	switch strings.TrimPrefix(name, "__t2_thread_") {
	case "fork":
		return []value{t.forkThread(i.Type.Bits)}
	case "self":
		return []value{number(self, i.Type.Bits, signed|unsigned)}
	case "exit":
		for _, r := range t.records {
			is := logic.Eq(self, r.number)
			t.setIf(is, r.finished, one)
			t.setIf(is, r.object, argument(0).object)
			t.setIf(is, r.offset, argument(0).term)
			t.setIf(is, r.status, t.as(argument(1), signed))
		}
		t.jump(t.graph.Threading.Finished)
	case "join":
		thread := t.as(argument(0), unsigned)
		t.from.Joins = true
		t.check(between(one, thread, logic.Num(steps.MostThreads)))
		t.await(t.some(func(r record) logic.Formula {
			return logic.And(logic.Eq(thread, r.number), logic.Eq(t.get(r.finished), one))
		}))
	case "result":
		thread := t.as(argument(0), unsigned)
		return []value{{term: t.lookUp(thread, func(r record) logic.Var { return r.offset }), object: t.lookUp(thread, func(r record) logic.Var { return r.object })}}
	case "status":
		return []value{number(t.lookUp(t.as(argument(0), unsigned), func(r record) logic.Var { return r.status }), i.Type.Bits, signed)}
	case "await":
		return []value{t.awaitValue(t.placeOf(i.Arguments()[0]), i.Type, t.as(argument(1), signed), t.as(argument(2), signed), t.as(argument(3), signed))}
	case "enqueue":
		t.check(argument(0).isSet())
		for _, r := range t.records {
			t.setIf(logic.Eq(self, r.number), r.queue, t.identity(argument(0)))
		}
	case "sleep":
		t.sleep(self)
	case "signal":
		t.signal(t.identity(argument(0)))
	case "broadcast":
		for _, r := range t.records {
			t.setIf(logic.Eq(t.get(r.queue), t.identity(argument(0))), r.queue, zero)
		}
	case "plain":
		t.requirePlain(t.placeOf(i.Arguments()[0]), alias.Length(i.Arguments()[1]))
	}
	return nil
}

func (t *translator) setIf(condition logic.Formula, v logic.Var, x logic.Term) {
	t.set(v, logic.If(condition, x, t.get(v)))
}

func (t *translator) some(holds func(record) logic.Formula) logic.Formula {
	var cases []logic.Formula
	for _, r := range t.records {
		cases = append(cases, holds(r))
	}
	return logic.Or(cases...)
}

func (t *translator) lookUp(thread logic.Term, field func(record) logic.Var) (x logic.Term) {
	for _, r := range slices.Backward(t.records) {
		x = logic.If(logic.Eq(thread, r.number), t.get(field(r)), x)
	}
	return x
}

func (t *translator) forkThread(bits int) value {
	// C++ makes other threads wait for such an initialiser. Its guard, as compiled here, does not.
	if slices.ContainsFunc(t.Objects, func(o *alias.Object) bool { return o.Global != nil && strings.HasPrefix(o.Global.Name, "_ZGVZ") }) {
		t.refuse("a new thread in a program that initialises a local static at run time")
	}
	t.note("Creating a thread succeeds.")
	next, child := t.newNode(), t.newNode()
	t.from.Position = t.position
	t.from.Fork(next, child)
	t.resume(child)
	t.set(t.graph.Threading.Child, zero)
	for _, u := range t.threadLocals {
		t.set(u.Var, u.Value)
	}
	t.jump(next)
	t.resume(next)
	return number(t.get(t.graph.Threading.Child), bits, signed|unsigned)
}

// await goes on where the condition holds. Elsewhere the thread is blocked.
func (t *translator) await(condition logic.Formula) {
	if len(t.edge.Locals) > 0 {
		t.refuse("a lock whose bytes are also used for something else")
	}
	t.require(condition, t.graph.Threading.Blocked)
}

func (t *translator) awaitValue(p place, kind *llvm.Type, low, high, change logic.Term) value {
	if p.Class.Is(alias.External | alias.Escaped) {
		t.refuse("a lock that code outside the program may reach")
	}
	p = t.reach(p, &llvm.Instruction{Opcode: "store", Operands: []llvm.Value{{Type: kind}, {}}, Align: kind.Bytes()})
	old := t.as(t.load(p, kind)[0], signed)
	if t.await(between(low, old, high)); low.Compare(high) == 0 {
		old = low
	}
	t.store(p, kind, []value{number(old.Add(change), kind.Bits, signed)})
	return number(old, kind.Bits, signed)
}

// sleep has a spurious wake-up beside the blocked state, since it never has to come.
func (t *translator) sleep(self logic.Term) {
	from, next, left := t.from, t.newNode(), t.get(t.wakings)
	waits := t.some(func(r record) logic.Formula {
		return logic.And(logic.Eq(self, r.number), logic.Ne(t.get(r.queue), zero))
	})
	wake := func(condition logic.Formula, remaining func() logic.Term) {
		t.resume(from)
		t.guard(logic.And(waits, condition))
		t.set(t.wakings, remaining())
		for _, r := range t.records {
			t.setIf(logic.Eq(self, r.number), r.queue, zero)
		}
		t.jump(next)
	}
	t.await(logic.Not(waits))
	t.jump(next)
	wake(logic.Gt(left, zero), func() logic.Term { return left.Sub(one) })
	wake(logic.Lt(left, zero), func() logic.Term {
		more := t.local(logic.Local{Role: logic.Chosen, Name: "further spurious wake-ups"}).Term()
		t.guard(logic.Ge(more, zero))
		return more
	})
	t.resume(next)
}

// signal wakes any one of the threads that wait.
func (t *translator) signal(condition logic.Term) {
	from, next := t.from, t.newNode()
	waits := func(r record) logic.Formula {
		return logic.And(logic.Ne(r.queue.Term(), zero), logic.Eq(r.queue.Term(), condition))
	}
	t.fork(logic.Not(t.some(waits)), next)
	for _, r := range t.records {
		t.resume(from)
		t.set(r.queue, zero)
		t.fork(waits(r), next)
	}
	t.resume(next)
}

// requirePlain refuses a lock if its initialiser may not be all zeros.
func (t *translator) requirePlain(p place, size int64) {
	for _, o := range p.Class.Objects {
		if o.Global == nil || o.Global.Initializer == nil {
			t.note("Locks that are not static are of the default kind.")
			continue
		}
		alias.Parts(*o.Global.Initializer, 0, func(offset int64, _ llvm.Value) {
			distance, stride := o.Start.At+offset-p.At, p.Class.Stride
			if stride != 0 {
				distance = (distance%stride + stride) % stride
			}
			if 0 <= distance && distance < size {
				t.refuse("a lock whose initialiser is not the default one")
			}
		})
	}
}
