// This file says what the primitives for threads do with pointers. A new thread is analysed as a call
// that the creating thread makes, so only what passes between the two needs care.

package alias

import (
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
)

// threadSignatures are like signatures.
var threadSignatures = map[string]string{
	"__t2_thread_fork": "ip", "__t2_thread_self": "i", "__t2_thread_exit": ".pi", "__t2_thread_join": ".i", "__t2_thread_result": "pi",
	"__t2_thread_status": "ii", "__t2_thread_await": "ipiii", "__t2_thread_enqueue": ".p", "__t2_thread_sleep": ".", "__t2_thread_leave": "i",
	"__t2_thread_signal": ".p", "__t2_thread_broadcast": ".p", "__t2_thread_plain": ".pi",
	"__t2_atomic_begin": ".", "__t2_atomic_end": ".", "__VERIFIER_atomic_begin": ".", "__VERIFIER_atomic_end": ".",
}

// ConcernsThreads reports whether name is one of the primitives for threads.
func ConcernsThreads(name string) bool { return threadSignatures[name] != "" }

type threading struct {
	published []Pointer // one thread hands them to another
	results   Pointer
	forking   []*Frame
}

func (a *Analysis) threadPrimitive(f *Frame, i *llvm.Instruction, name string) {
	if (name == "__t2_thread_exit" || name == "__t2_thread_result") && a.results.Class == nil {
		a.results = a.fresh()
		a.published = append(a.published, a.results)
	}
	switch name {
	case "__t2_thread_fork":
		a.published, a.forking = append(a.published, a.Of(f, i.Arguments()[0], 0)), append(a.forking, f)
	case "__t2_thread_exit":
		a.unify(a.results, a.Of(f, i.Arguments()[0], 0))
	case "__t2_thread_result":
		a.flow(a.register(f, i), []Pointer{a.results})
	case "__t2_thread_await":
		a.access(a.Of(f, i.Arguments()[0], 0), i.Type, Pointer{}, Signed)
	}
}

// StartsThread tells the models whose call within themselves is no recursion, since another thread makes it.
func StartsThread(f *llvm.Function) bool {
	return f.Library && (f.SourceName == "pthread_create" || f.SourceName == "thrd_create")
}

// IsPublished reports whether a pointer into c may be the argument or the result of a thread.
func (a *Analysis) IsPublished(c *Class) bool {
	return slices.ContainsFunc(a.published, func(p Pointer) bool { return p.resolved().Class == c })
}

// overlapsItself reports whether several threads may be in f at once.
func (a *Analysis) overlapsItself(f *Frame) bool {
	return f != nil && (f.Repeats && slices.Contains(a.forking, f) || a.overlapsItself(f.Caller))
}
