package solver

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

func TestModelsAndCores(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		p := open(t, config)
		huge, _ := logic.ParseInt("-" + strings.Repeat("9", 40))
		answer := p.Solve(t.Context(), logic.And(logic.Eq(v(math.MaxInt32), logic.Const(huge)), logic.Eq(v(math.MinInt32), logic.Num(3))), Query{Model: true})
		expect(t, answer, Sat)
		if len(answer.Model) != 2 || answer.Model[math.MaxInt32].Cmp(huge) != 0 || !answer.Model[math.MinInt32].Is(3) {
			t.Errorf("got the model %v", answer.Model)
		}
		q := Query{Assume: []logic.Formula{atLeast(2, 0), atMost(0, 0), logic.True(), atMost(1, 0)}, Core: true}
		answer = p.Solve(t.Context(), logic.Ge(v(0).Add(v(1)), logic.Num(1)), q)
		expect(t, answer, Unsat)
		if !slices.Equal(answer.Core, []int{1, 3}) {
			t.Errorf("got the core %v", answer.Core)
		}
		factors := logic.And(logic.Eq(v(0).Mul(v(1)), logic.Num(35)), atLeast(0, 2), logic.Gt(v(1), v(0)))
		answer = p.Solve(t.Context(), factors, Query{Model: true})
		expect(t, answer, Sat)
		if !answer.Model[0].Is(5) {
			t.Errorf("got the factors %v", answer.Model)
		}
	})
}

func TestSolversDivideAsLogicDoes(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		var wrong []logic.Formula
		for _, n := range []int64{-7, 0, 7} {
			for _, d := range []int64{-2, 0, 2} {
				q, r := logic.NewInt(n).DivMod(logic.NewInt(d))
				for _, divisor := range []logic.Term{v(1), logic.Num(d)} {
					wrong = append(wrong, logic.And(logic.Eq(v(0), logic.Num(n)), logic.Eq(v(1), logic.Num(d)),
						logic.Or(logic.Ne(v(0).Div(divisor), logic.Const(q)), logic.Ne(v(0).Mod(divisor), logic.Const(r)))))
				}
			}
		}
		for i, status := range open(t, config).SolveAll(t.Context(), wrong, 0) {
			if status != Unsat {
				t.Errorf("%v is %v", wrong[i], status)
			}
		}
	})
}

func TestConstantsNeedNoSolver(t *testing.T) {
	p := open(t, fake("-fault", "mute"))
	expect(t, p.Solve(t.Context(), logic.True(), Query{Model: true}), Sat)
	expect(t, p.Solve(t.Context(), logic.False(), assume(atLeast(0, 1))), Unsat)
	answer := p.Solve(t.Context(), atLeast(0, 1), Query{Assume: []logic.Formula{atLeast(1, 1), logic.False()}, Core: true})
	if answer.Status != Unsat || !slices.Equal(answer.Core, []int{1}) {
		t.Errorf("got %+v", answer)
	}
}

// Sessions bound their variables at random, so that intervals say what each answer must be.
func TestSessionsThatShareProcessesKeepTheirOwnStacks(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		config.Jobs = 2
		p := open(t, config)
		var group sync.WaitGroup
		for seed := range uint64(6) {
			group.Go(func() {
				random := rand.New(rand.NewPCG(seed, 0))
				walkers := []*walker{newWalker(p, random), newWalker(p, random), newWalker(p, random)}
				for range 200 {
					walkers[random.IntN(len(walkers))].step(t)
					if n := len(alive(p)); n > p.Jobs()+spareProcesses {
						t.Errorf("%d processes are alive", n)
					}
				}
			})
		}
		group.Wait()
	})
}

type box [3]struct{ low, high int64 }

func (b box) status() Status {
	for _, side := range b {
		if side.low > side.high {
			return Unsat
		}
	}
	return Sat
}

type walker struct {
	*Session
	random *rand.Rand
	boxes  []box
}

func newWalker(p *Pool, random *rand.Rand) *walker {
	return &walker{p.Session(), random, []box{{{-99, 99}, {-99, 99}, {-99, 99}}}}
}

func (w *walker) cut(b *box) logic.Formula {
	i, k := w.random.IntN(len(b)), w.random.Int64N(9)
	if w.random.IntN(2) == 0 {
		b[i].low = max(b[i].low, k-2)
		return atLeast(i, k-2)
	}
	b[i].high = min(b[i].high, k)
	return atMost(i, k)
}

func (w *walker) step(t *testing.T) {
	top := len(w.boxes) - 1
	first, second := w.boxes[top], w.boxes[top]
	switch choice := w.random.IntN(8); {
	case choice < 2 && top > 0:
		w.Pop()
		w.boxes = w.boxes[:top]
	case choice < 3:
		w.Push()
		w.boxes = append(w.boxes, first)
	case choice < 5:
		w.Assert(w.cut(&w.boxes[top]))
	case choice < 6:
		got := w.CheckAll(t.Context(), []logic.Formula{w.cut(&first), w.cut(&second)}, 0)
		if want := []Status{first.status(), second.status()}; !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	default:
		q := Query{Model: true, Core: choice == 7}
		for range w.random.IntN(3) {
			q.Assume = append(q.Assume, w.cut(&first))
		}
		if got := w.Check(t.Context(), q); got.Status != first.status() {
			t.Errorf("got %+v for %v", got, first)
		}
	}
}

func TestSessionSendsOnlyWhatIsNew(t *testing.T) {
	config := z3()
	config.DumpDir = t.TempDir()
	p := open(t, config)
	s := p.Session()
	s.Assert(atLeast(0, 12345))
	for k := range int64(10) {
		s.Push()
		s.Assert(atMost(0, k))
		expect(t, s.Check(t.Context(), Query{}), Unsat)
		s.Pop()
		expect(t, s.Check(t.Context(), assume(atLeast(1, k))), Sat)
	}
	if sent, started := countDumped(t, config.DumpDir, "12345"), p.Stats().Processes; sent != 1 || started != 1 {
		t.Errorf("the outer assertion was sent %d times, to %d processes", sent, started)
	}
}

func TestCVC5IsResetAsItAgesAndKeepsTheSession(t *testing.T) {
	directory := t.TempDir()
	s := open(t, Config{Name: CVC5, DumpDir: directory}).Session()
	s.Assert(atLeast(9, 1))
	for range 200 {
		answer := s.Check(t.Context(), Query{Assume: []logic.Formula{small(), atMost(9, 0)}, Core: true})
		if answer.Status != Unsat || !slices.Equal(answer.Core, []int{1}) {
			t.Fatalf("got %+v", answer)
		}
	}
	expect(t, s.Check(t.Context(), Query{Model: true}), Sat)
	if resets := countDumped(t, directory, "(reset)"); resets == 0 || resets > 10 {
		t.Errorf("reset %d times", resets)
	}
}

func TestLongSessionGetsAProcessOfItsOwn(t *testing.T) {
	p := open(t, z3())
	s := p.Session()
	for i := range 1000 {
		s.Assert(atLeast(i, 0))
	}
	eventually(t, "the session keeps its state through another's query", func() bool {
		expect(t, s.Check(t.Context(), Query{}), Sat)
		expect(t, p.Solve(t.Context(), small(), Query{}), Sat)
		p.mutex.Lock()
		defer p.mutex.Unlock()
		return slices.ContainsFunc(p.processes, func(process *process) bool { return process.idle && process.stack.session == s })
	})
}

func TestBatchLargerThanThePipes(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		var fs []logic.Formula
		var want []Status
		huge, _ := logic.ParseInt(strings.Repeat("7", 2000))
		for i := range 150 {
			fs = append(fs, logic.And(logic.Ge(v(0), logic.Const(huge)), logic.Le(v(i%3), logic.Num(0))))
			want = append(want, []Status{Unsat, Sat, Sat}[i%3])
		}
		p := open(t, config)
		if got := p.SolveAll(t.Context(), fs, 0); !slices.Equal(got, want) {
			t.Errorf("got %v", got)
		}
		if got := usage(p, "other").Queries; got != len(fs) {
			t.Errorf("counted %d queries", got)
		}
	})
}

func TestRationalConstraints(t *testing.T) {
	eachDialect(t, func(t *testing.T, config Config) {
		p := open(t, config)
		half := smtlib.IsZero(v(0).Scale(logic.NewInt(2)).Add(logic.Num(1)))
		expect(t, p.Solve(t.Context(), atLeast(0, 1), Query{}), Sat)
		answer := p.SolveRational(t.Context(), smtlib.AnyOf(smtlib.AtLeastZero(logic.Num(-1)), half), 0)
		if answer.Status != Sat || answer.Model[0].Cmp(big.NewRat(-1, 2)) != 0 {
			t.Errorf("got %+v, want -1/2", answer)
		}
		for _, c := range []struct {
			constraint smtlib.Constraint
			want       Status
		}{
			{smtlib.AllOf(half, smtlib.AtLeastZero(v(0))), Unsat},
			{smtlib.AllOf(), Sat},
			{smtlib.AnyOf(), Unsat},
			{farkas(8, 12), Sat},
			{smtlib.AllOf(farkas(8, 12), half, smtlib.AtLeastZero(v(0))), Unsat},
			{smtlib.IsZero(v(0).Mul(v(1))), Unknown},
		} {
			if got := p.SolveRational(t.Context(), c.constraint, 0); got.Status != c.want {
				t.Errorf("got %v (%v), want %v for %.80v", got.Status, got.Reason, c.want, c.constraint)
			}
		}
		expect(t, p.Solve(t.Context(), logic.And(atLeast(0, 1), logic.Lt(v(0), v(1)), atMost(1, 1)), Query{}), Unsat)
	})
}
