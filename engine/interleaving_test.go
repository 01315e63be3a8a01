package engine_test

// This test holds the verdicts on random programs with threads to those of an interpreter that tries every
// interleaving of single accesses. It shares nothing with the translation.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

const threadCount = 3

// A world is a state of the interpreter. The first thread is main, and each has the local r.
type world struct {
	next, r        [threadCount]int
	started        [threadCount]bool
	shared, locked [2]int
	tokens         int
	failed         bool
}

// An action takes one step of a thread, whose next has advanced already. It returns false if it must wait.
type action func(w *world, self int) bool

type concurrentProgram struct {
	*rand.Rand
	text strings.Builder
	code [threadCount][]action
}

func (p *concurrentProgram) emit(thread int, text string, actions ...action) {
	p.text.WriteString(text + "\n")
	p.code[thread] = append(p.code[thread], actions...)
}

func always(effect func(w *world, self int)) action {
	return func(w *world, self int) bool { effect(w, self); return true }
}

func (p *concurrentProgram) block(thread, depth int) {
	for range 1 + p.IntN(2) {
		p.statement(thread, depth)
	}
}

func (p *concurrentProgram) statement(thread, depth int) {
	v, k := p.IntN(2), p.IntN(2)
	emit := func(format string, actions ...action) {
		p.emit(thread, strings.NewReplacer("V", fmt.Sprint(v), "K", fmt.Sprint(k)).Replace(format), actions...)
	}
	read := always(func(w *world, i int) { w.r[i] = w.shared[v] })
	unlock := always(func(w *world, _ int) { w.locked[v] = 0 })
	switch choice := p.IntN(8 + 7*min(depth, 1)); choice {
	case 0:
		emit("r = xV;", read)
	case 1, 2:
		emit("xV = 1;", always(func(w *world, _ int) { w.shared[v] = 1 }))
	case 3:
		emit("r = xV; xV = !r;", read, always(func(w *world, i int) { w.shared[v] = 1 - w.r[i] }))
	case 4:
		emit("r = __atomic_exchange_n(&xV, K, __ATOMIC_SEQ_CST);", always(func(w *world, i int) { w.r[i], w.shared[v] = w.shared[v], k }))
	case 5:
		emit("assert(xV == r);", always(func(w *world, i int) { w.failed = w.shared[v] != w.r[i] }))
	case 6:
		emit("xV = r;", always(func(w *world, i int) { w.shared[v] = w.r[i] }))
	case 7:
		emit("sem_wait(&s); sem_post(&s);", func(w *world, _ int) bool { w.tokens--; return w.tokens >= 0 }, always(func(w *world, _ int) { w.tokens++ }))
	case 8, 9:
		emit("pthread_mutex_lock(&mV);", func(w *world, _ int) bool { w.locked[v]++; return w.locked[v] == 1 })
		p.block(thread, depth-1)
		emit("pthread_mutex_unlock(&mV);", unlock)
	case 10, 11:
		end := new(int)
		if choice == 10 {
			emit("if (r == K) {", always(func(w *world, i int) { w.next[i] = []int{w.next[i], *end}[w.r[i]^k] }))
			p.block(thread, depth-1)
		} else {
			emit("if (pthread_mutex_trylock(&mV) == 0) {", always(func(w *world, i int) { w.next[i], w.locked[v] = []int{w.next[i], *end}[w.locked[v]], 1 }))
			p.block(thread, depth-1)
			emit("pthread_mutex_unlock(&mV);", unlock)
		}
		*end = len(p.code[thread])
		emit("}")
	default:
		head := len(p.code[thread])
		emit("do {")
		if p.IntN(2) == 0 {
			p.block(thread, depth-1)
		}
		emit("} while (xV == 0);", always(func(w *world, i int) { w.next[i] = []int{head, w.next[i]}[w.shared[v]] }))
	}
}

func newConcurrentProgram(seed uint64) *concurrentProgram {
	p := &concurrentProgram{Rand: rand.New(rand.NewPCG(seed, 14))}
	p.emit(0, "#include <assert.h>\n#include <pthread.h>\n#include <semaphore.h>\nint x0, x1; pthread_mutex_t m0, m1; sem_t s;")
	for thread := 1; thread < threadCount; thread++ {
		p.emit(thread, fmt.Sprintf("void *run%d(void *p) { int r = 0;", thread))
		p.block(thread, 2)
		p.emit(thread, "return 0; }")
	}
	p.emit(0, "int main(void) { int r = 0; pthread_t t1, t2; sem_init(&s, 0, 1);")
	for thread := 1; thread < threadCount; thread++ {
		p.emit(0, fmt.Sprintf("pthread_create(&t%d, 0, run%[1]d, 0);", thread), always(func(w *world, _ int) { w.started[thread] = true }))
	}
	p.statement(0, 0)
	for thread := 1; thread < threadCount; thread++ {
		if p.IntN(4) > 0 {
			p.emit(0, fmt.Sprintf("pthread_join(t%d, 0);", thread), func(w *world, _ int) bool { return w.next[thread] == len(p.code[thread]) })
		}
	}
	p.emit(0, "}", always(func(*world, int) {}))
	return p
}

// interpret returns whether no assertion fails, and whether every run and every fair run ends.
func (p *concurrentProgram) interpret() (safe, ends, endsIfFair bool) {
	worlds := []world{{started: [threadCount]bool{true}, tokens: 1}}
	numbers := map[world]int{worlds[0]: 0}
	var successors [][threadCount]int // -1 if the thread cannot move
	safe, ends = true, true
	for n := 0; n < len(worlds); n++ {
		w, row := worlds[n], [threadCount]int{-1, -1, -1}
		isOver := w.failed || w.next[0] == len(p.code[0])
		for i, code := range p.code {
			after := w
			if after.next[i]++; isOver || !w.started[i] || w.next[i] == len(code) || !code[w.next[i]](&after, i) {
				continue
			}
			if _, seen := numbers[after]; !seen {
				numbers[after], worlds = len(worlds), append(worlds, after)
			}
			row[i] = numbers[after]
		}
		safe, ends, successors = safe && !w.failed, ends && (isOver || slices.Max(row[:]) >= 0), append(successors, row)
	}
	anyCycle, fairCycle := cycles(successors)
	return safe, ends && !anyCycle, ends && !fairCycle
}

// cycles finds a fair one where each thread moves within a component, or cannot move somewhere in it.
func cycles(successors [][threadCount]int) (some, fair bool) {
	graph := make(digraph.Graph, len(successors))
	for from, row := range successors {
		for _, to := range row {
			if to >= 0 {
				graph.Add(from, to)
			}
		}
	}
	component, count := graph.Components()
	cyclic, served := make([]bool, count), make([][threadCount]bool, count)
	for from, row := range successors {
		for i, to := range row {
			c := component[from]
			stays := to >= 0 && component[to] == c
			cyclic[c], served[c][i] = cyclic[c] || stays, served[c][i] || stays || to < 0
		}
	}
	for c := range count {
		some, fair = some || cyclic[c], fair || cyclic[c] && !slices.Contains(served[c][:], false)
	}
	return some, fair
}

func TestRandomThreadsAgreeWithAnInterpreter(t *testing.T) {
	pool, outcomes := fixture.Pool(t, solver.Z3), map[[3]bool]bool{}
	for seed := range uint64(16) {
		random := newConcurrentProgram(seed)
		safe, ends, endsIfFair := random.interpret()
		outcomes[[3]bool{safe, ends, endsIfFair}] = true
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			if seed%4 == 0 {
				checkAmongIdleThreads(t, pool, random.text.String(), safe)
			}
			specs := []frontend.PropertySpec{{Kind: logic.Safety, Text: "error"}, {Scheduler: frontend.AnyScheduler}, {}}
			for i, holds := range []bool{safe, ends, endsIfFair} {
				p, err := frontend.Read(t.Context(), "random.c", strings.NewReader(random.text.String()), frontend.Options{WithoutFormulas: true, ForErrors: i == 0})
				if err != nil {
					t.Fatal(err)
				}
				result, err := engine.Check(t.Context(), p, fixture.Property(t, p, specs[i]), engine.Options{Pool: pool})
				if err != nil {
					t.Fatal(err)
				}
				if want := map[bool]engine.Verdict{true: engine.Holds, false: engine.Fails}[holds]; result.Verdict != want || len(result.Bugs) > 0 {
					t.Errorf("%+v: %s (%s), want %s; bugs: %q\n%s", specs[i], result.Verdict, result.Reason, want, result.Bugs, &random.text)
				}
			}
		})
	}
	for _, kind := range [][3]bool{{true, true, true}, {false, true, true}, {true, false, true}, {true, false, false}} {
		if !outcomes[kind] {
			t.Errorf("no program has the outcome %v", kind)
		}
	}
}

// checkAmongIdleThreads adds any number of threads that do nothing, so that all threads become one family. The
// thread-modular proof may not exist.
func checkAmongIdleThreads(t *testing.T, pool *solver.Pool, text string, safe bool) {
	before, after, _ := strings.Cut(text, "int main(void) {")
	text = before + "int __VERIFIER_nondet_int(void); void *idle(void *p) { return p; }\n" +
		"int main(void) { for (pthread_t u; __VERIFIER_nondet_int();) pthread_create(&u, 0, idle, 0);" + after
	want := map[bool]string{true: "never fails", false: "fails"}[safe]
	cCase{claim: "safe", want: want, text: text, options: frontend.Options{ForErrors: true}}.run(t, pool)
}
