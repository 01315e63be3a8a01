package solver

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

func small() logic.Formula {
	return logic.And(logic.Ge(v(0).Add(v(1)), logic.Num(5)), logic.Eq(v(2), v(0).Add(logic.Num(1))),
		logic.Or(atMost(0, 3), logic.Ge(v(1).Sub(v(2)), logic.Num(7))))
}

// eachSolver runs the benchmark on a pool that has started.
func eachSolver(b *testing.B, step func(*testing.B, *Pool)) {
	for _, name := range []Name{Z3, CVC5} {
		b.Run(string(name), func(b *testing.B) {
			p := open(b, Config{Name: name, Jobs: 1})
			expect(b, p.Solve(b.Context(), small(), Query{}), Sat)
			for b.Loop() {
				step(b, p)
			}
		})
	}
}

func BenchmarkRoundTrip(b *testing.B) {
	f := small()
	eachSolver(b, func(b *testing.B, p *Pool) { expect(b, p.Solve(b.Context(), f, Query{}), Sat) })
}

func BenchmarkRoundTripWithModel(b *testing.B) {
	f := small()
	eachSolver(b, func(b *testing.B, p *Pool) { expect(b, p.Solve(b.Context(), f, Query{Model: true}), Sat) })
}

func BenchmarkBatchOf100(b *testing.B) {
	fs := slices.Repeat([]logic.Formula{small()}, 100)
	eachSolver(b, func(b *testing.B, p *Pool) {
		if slices.Contains(p.SolveAll(b.Context(), fs, 0), Unknown) {
			b.Fatal("unknown")
		}
	})
}

func BenchmarkUnrolling40(b *testing.B) {
	eachSolver(b, func(b *testing.B, p *Pool) {
		s := p.Session()
		defer s.Close()
		s.Assert(logic.And(logic.Eq(v(0), logic.Num(0)), logic.Eq(v(1), logic.Num(0))))
		for i := 0; i < 80; i += 2 {
			step := func(dx, dy int64) logic.Formula {
				return logic.And(logic.Eq(v(i+2), v(i).Add(logic.Num(dx))), logic.Eq(v(i+3), v(i+1).Add(logic.Num(dy))))
			}
			s.Assert(logic.Or(logic.And(atMost(i, 9), step(1, 0)), logic.And(atLeast(i, 10), step(1, 1))))
			expect(b, s.Check(b.Context(), assume(logic.Gt(v(i+3), v(i+2)))), Unsat)
		}
	})
}

// farkas asks for a linear function of that many variables that decreases along each of some
// random transitions, in the way that Farkas' lemma does.
func farkas(variables, transitions int) smtlib.Constraint {
	random := rand.New(rand.NewPCG(1, 2))
	var parts []smtlib.Constraint
	next := variables
	multiplier := func() logic.Term {
		next++
		parts = append(parts, smtlib.AtLeastZero(v(next)))
		return v(next)
	}
	for range transitions {
		before, after := make([]logic.Term, variables), make([]logic.Term, variables)
		var constant logic.Term
		for i := range variables {
			update, guard, other := multiplier().Sub(multiplier()), multiplier(), random.IntN(variables)
			before[i], after[i] = before[i].Add(update).Add(guard), update.Neg()
			before[other] = before[other].Sub(guard)
			constant = constant.AddScaled(update, logic.NewInt(random.Int64N(3)-3))
		}
		for i := range variables {
			parts = append(parts, smtlib.IsZero(before[i].Sub(v(i))), smtlib.IsZero(after[i].Add(v(i))))
		}
		parts = append(parts, smtlib.AtLeastZero(logic.Num(-1).Sub(constant)))
	}
	return smtlib.AllOf(parts...)
}

func BenchmarkFarkas(b *testing.B) {
	for _, size := range [][2]int{{3, 2}, {5, 6}, {8, 12}, {12, 28}, {20, 50}} {
		c := farkas(size[0], size[1])
		b.Run(fmt.Sprint(size[0]*(1+3*size[1])), func(b *testing.B) {
			eachSolver(b, func(b *testing.B, p *Pool) {
				if answer := p.SolveRational(b.Context(), c, 0); answer.Status != Sat {
					b.Fatal(answer.Status, answer.Reason)
				}
			})
		})
	}
}

func BenchmarkHorn(b *testing.B) {
	p := open(b, Config{Name: Z3})
	for b.Loop() {
		if answer := p.SolveHorn(b.Context(), counter(-1), Spacer, 0); answer.Status != Sat {
			b.Fatal(answer.Reason)
		}
	}
}

// BenchmarkStart compares a pool's whole life, with 20 queries, to a bare z3 that answers one.
func BenchmarkStart(b *testing.B) {
	b.Run("bare-z3", func(b *testing.B) {
		for b.Loop() {
			command := exec.Command("z3", "-in")
			command.Stdin = strings.NewReader("(declare-fun x () Int)(assert (> x 0))(check-sat)")
			if err := command.Run(); err != nil {
				b.Fatal(err)
			}
		}
	})
	for _, name := range []Name{Z3, CVC5} {
		b.Run(string(name), func(b *testing.B) {
			for b.Loop() {
				p := open(b, Config{Name: name})
				for range 20 {
					expect(b, p.Solve(b.Context(), small(), Query{Model: true}), Sat)
				}
				p.Close()
			}
		})
	}
}

// BenchmarkShare reports the share of the one slot that small queries get beside queries of a second.
func BenchmarkShare(b *testing.B) {
	p, f := open(b, Config{Name: Z3, Jobs: 1}), small()
	go func(ctx context.Context) {
		for ctx.Err() == nil {
			p.Solve(ctx, hard(), Query{Limit: time.Second})
		}
	}(WithAccount(b.Context(), "long"))
	ctx := WithAccount(b.Context(), "quick")
	for b.Loop() {
		expect(b, p.Solve(ctx, f, Query{}), Sat)
	}
	quick, long := usage(p, "quick").Seconds, usage(p, "long").Seconds
	b.ReportMetric(100*quick/(quick+long), "%share")
}
