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

// A field is something that other threads can learn of a thread.
type field uint8

const (
	hasFinished field = iota
	resultObject
	resultOffset
	exitStatus
	queue // the identity of the condition variable that it waits for, or 0
	fields
)

type threading struct {
	model steps.Model
	// records has a variable for each field and thread. In a family it has one map for each field.
	records [fields][]logic.Var
	// wakings is how many spurious wake-ups may still come. It is -1 until the first chooses that.
	wakings      logic.Var
	created      logic.Var      // how many threads a family has had, with the first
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
	declare := func(variable steps.Variable, value logic.Term) logic.Var {
		v := t.graph.NewVariable(variable)
		t.set(v, value)
		return v
	}
	t.graph.Threading = steps.NewThreading(&t.graph, t.Entry.SourceName, t.model)
	t.set(t.graph.Threading.Self, one)
	t.wakings, t.created = declare(steps.Variable{Name: "$wakings"}, one.Neg()), declare(steps.Variable{Name: "$threads"}, one)
	for f, name := range [fields]string{"$finished", "$result.object", "$result.offset", "$status", "$queue"} {
		if t.model == steps.Family {
			t.records[f] = []logic.Var{declare(steps.Variable{Name: name, IsMap: true}, zero)}
		}
		for n := 1; n <= steps.MostThreads && t.model != steps.Family; n++ {
			t.records[f] = append(t.records[f], declare(steps.Variable{Name: name + strconv.Itoa(n)}, zero))
		}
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
		t.note(opaqueThreads)
		return []value{number(self, i.Type.Bits, signed|unsigned)}
	case "exit":
		t.refuseUnwinding()
		t.record(self, hasFinished, one)
		t.record(self, resultObject, argument(0).object)
		t.record(self, resultOffset, argument(0).term)
		t.record(self, exitStatus, t.as(argument(1), signed))
		t.jump(t.graph.Threading.Finished)
	case "join":
		if t.isInNewThread() {
			t.note("No two threads join each other.") // a library may see that and return an error
		}
		thread := t.as(argument(0), unsigned)
		if t.from.Joins = true; t.model != steps.Family {
			t.check(between(one, thread, logic.Num(steps.MostThreads)))
		}
		t.await(t.holdsOf(thread, hasFinished, func(x logic.Term) logic.Formula { return logic.Eq(x, one) }))
	case "result":
		thread := t.as(argument(0), unsigned)
		return []value{{term: t.lookUp(thread, resultOffset), object: t.lookUp(thread, resultObject)}}
	case "status":
		return []value{number(t.lookUp(t.as(argument(0), unsigned), exitStatus), i.Type.Bits, signed)}
	case "await":
		return []value{t.awaitValue(t.placeOf(i.Arguments()[0]), i.Type, t.as(argument(1), signed), t.as(argument(2), signed), t.as(argument(3), signed))}
	case "leave":
		return []value{t.leaveQueue(self, i.Type.Bits)}
	case "plain":
		t.requirePlain(t.placeOf(i.Arguments()[0]), alias.Length(i.Arguments()[1]))
	case "enqueue":
		t.check(argument(0).isSet())
		fallthrough
	default:
		// Each wait on the way to an error may as well end spuriously.
		if t.model == steps.Complete {
			t.useCondition(strings.TrimPrefix(name, "__t2_thread_"), self, argument)
		}
	}
	return nil
}

// The numbers of threads are the model's own.
const opaqueThreads = "The identifier of a thread is only passed to the library, or compared with that of a thread that is not yet joined."

func (t *translator) isInNewThread() bool {
	f := t.frame.Frame
	for f != nil && !alias.StartsThread(f.Function.Function) {
		f = f.Caller
	}
	return f != nil
}

// refuseUnwinding refuses the exit of a thread if that may run destructors or handlers of the calls that it is in.
func (t *translator) refuseUnwinding() {
	for f := t.frame.Frame; f != nil && !alias.StartsThread(f.Function.Function); f = f.Caller {
		if f.Attributes.Has("personality") || f.Library && f.SourceName == "pthread_once" {
			t.refuse("the exit of a thread through " + f.SourceName + ", which may have to clean up,")
		}
	}
}

func (t *translator) useCondition(operation string, self logic.Term, argument func(int) value) {
	switch operation {
	case "enqueue":
		t.record(self, queue, t.identity(argument(0)))
	case "sleep":
		t.sleep(self)
	case "signal":
		t.signal(t.identity(argument(0)))
	case "broadcast":
		for _, v := range t.records[queue] {
			t.setIf(logic.Eq(t.get(v), t.identity(argument(0))), v, zero)
		}
	}
}

func (t *translator) setIf(condition logic.Formula, v logic.Var, x logic.Term) {
	t.set(v, logic.If(condition, x, t.get(v)))
}

func isThread(thread logic.Term, index int) logic.Formula {
	return logic.Eq(thread, logic.Num(int64(index+1)))
}

func (t *translator) record(thread logic.Term, f field, x logic.Term) {
	for i, v := range t.records[f] {
		if t.model == steps.Family {
			t.set(v, t.get(v).Store(thread, zero, x))
		} else {
			t.setIf(isThread(thread, i), v, x)
		}
	}
}

func (t *translator) lookUp(thread logic.Term, f field) (x logic.Term) {
	if t.model == steps.Family {
		return t.get(t.records[f][0]).Read(thread, zero)
	}
	for i, v := range slices.Backward(t.records[f]) {
		x = logic.If(isThread(thread, i), t.get(v), x)
	}
	return x
}

// holdsOf says that a thread's field passes a test, which 0 fails.
func (t *translator) holdsOf(thread logic.Term, f field, test func(logic.Term) logic.Formula) logic.Formula {
	if t.model == steps.Family {
		return test(t.lookUp(thread, f))
	}
	var cases []logic.Formula
	for i, v := range t.records[f] {
		cases = append(cases, logic.And(isThread(thread, i), test(t.get(v))))
	}
	return logic.Or(cases...)
}

func (t *translator) forkThread(bits int) value {
	// C++ makes other threads wait for such an initialiser. Its guard, as compiled here, does not.
	if slices.ContainsFunc(t.Objects, func(o *alias.Object) bool { return o.Global != nil && strings.HasPrefix(o.Global.Name, "_ZGVZ") }) {
		t.refuse("a new thread in a program that initialises a local static at run time")
	}
	t.note("Creating a thread succeeds.")
	t.note(opaqueThreads)
	threading := t.graph.Threading
	if t.model == steps.Family {
		t.set(t.created, t.get(t.created).Add(one))
		t.set(threading.Child, t.get(t.created))
		t.cut()
	}
	next, child := t.newNode(), t.newNode()
	t.from.Position = t.position
	t.from.Fork(next, child)
	if t.resume(child); t.model == steps.Family {
		t.set(threading.Self, t.get(threading.Child))
	}
	t.set(threading.Child, zero)
	for _, u := range t.threadLocals {
		t.set(u.Var, u.Value)
	}
	t.jump(next)
	t.resume(next)
	return number(t.get(threading.Child), bits, signed|unsigned)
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

func (t *translator) waits(self logic.Term) logic.Formula {
	return t.holdsOf(self, queue, func(x logic.Term) logic.Formula { return logic.Ne(x, zero) })
}

// sleep has a spurious wake-up beside the blocked state, since it never has to come.
func (t *translator) sleep(self logic.Term) {
	from, next := t.from, t.newNode()
	t.await(logic.Not(t.waits(self)))
	t.jump(next)
	t.wakeSpuriously(self, from, next)
	t.resume(next)
}

// leaveQueue gives 1 if the thread was still in its queue, and did not just then wake spuriously.
func (t *translator) leaveQueue(self logic.Term, bits int) value {
	if t.model != steps.Complete {
		timedOut := t.local(logic.Local{Role: logic.Chosen, Name: "whether the wait times out"}).Term()
		t.guard(between(zero, timedOut, one))
		return number(timedOut, bits, signed|unsigned)
	}
	timedOut, from, next := t.graph.NewVariable(steps.Variable{Name: "$temp", Private: true}), t.from, t.newNode()
	t.set(timedOut, logic.If(t.waits(self), one, zero))
	t.record(self, queue, zero)
	t.jump(next)
	woken := t.newNode()
	t.wakeSpuriously(self, from, woken)
	t.resume(woken)
	t.set(timedOut, zero)
	t.jump(next)
	t.resume(next)
	return number(t.get(timedOut), bits, signed|unsigned)
}

func (t *translator) wakeSpuriously(self logic.Term, from, to *steps.Node) {
	left := t.wakings.Term()
	wake := func(condition logic.Formula, remaining func() logic.Term) {
		t.resume(from)
		t.guard(logic.And(t.waits(self), condition))
		t.set(t.wakings, remaining())
		t.record(self, queue, zero)
		t.jump(to)
	}
	wake(logic.Gt(left, zero), func() logic.Term { return left.Sub(one) })
	wake(logic.Lt(left, zero), func() logic.Term {
		more := t.local(logic.Local{Role: logic.Chosen, Name: "further spurious wake-ups"}).Term()
		t.guard(logic.Ge(more, zero))
		return more
	})
}

// signal wakes any one of the threads that wait.
func (t *translator) signal(condition logic.Term) {
	from, next := t.from, t.newNode()
	var waits []logic.Formula
	for _, v := range t.records[queue] {
		waits = append(waits, logic.And(logic.Ne(v.Term(), zero), logic.Eq(v.Term(), condition)))
	}
	t.fork(logic.Not(logic.Or(waits...)), next)
	for i, v := range t.records[queue] {
		t.resume(from)
		t.set(v, zero)
		t.fork(waits[i], next)
	}
	t.resume(next)
}

// requirePlain refuses a lock if its initialiser may not be all zeros.
func (t *translator) requirePlain(p place, size int64) {
	t.note("Locks are of the default kind.") // an assignment or a function without a body may give any lock another
	for _, o := range p.Class.Objects {
		if o.Global == nil || o.Global.Initializer == nil {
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
