package polynomial

// This file collects the states from which equations are guessed.

import (
	"context"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/flow"
	"github.com/t2verify/t2verify/engine/internal/search/simulate"
	"github.com/t2verify/t2verify/logic"
)

const (
	mostWork   = 30_000
	mostPoints = 300 // at one vertex
	// patience is how many runs in a row may add nothing to a vertex that wants more points.
	patience = 60
)

// A point has a value for each live variable of a vertex.
type point []logic.Int

// moduli says where each variable wraps round, if it does.
type moduli map[logic.Var]logic.Int

// sample returns distinct reachable states of each vertex, drawn evenly from many runs, and the rules that those took.
func sample(ctx context.Context, g *flow.Graph, wraps moduli) ([][]point, map[*flow.Rule]bool) {
	points, seen := make([][]point, len(g.Vertices)), make([]map[string]bool, len(g.Vertices))
	taken := map[*flow.Rule]bool{}
	for v := range seen {
		seen[v] = map[string]bool{}
	}
	simulator, random := simulate.New(g), rand.New(rand.NewPCG(7, 11))
	for run, idle := 0, 0; idle < patience && simulator.Work < mostWork && ctx.Err() == nil; run++ {
		// Short runs vary the inputs, and long ones get to the later loops and the higher powers.
		trace, _ := simulator.Run(len(g.Vertices) + []int{6, 12, 6, 30, 100}[run%5])
		idle++
		for i, r := range trace.Rules {
			taken[r] = true
			p, ok := wraps.point(g.Vertices[r.To].Live, trace.States[i+1])
			if !ok {
				break
			}
			key, known := p.String(), seen[r.To]
			if known[key] {
				continue
			}
			if known[key] = true; len(known) < 2*mostPoints {
				idle = 0
			}
			if len(known) <= mostPoints {
				points[r.To] = append(points[r.To], p)
			} else if j := random.IntN(len(known)); j < mostPoints {
				points[r.To][j] = p
			}
		}
	}
	return points, taken
}

func (p point) String() string {
	var text strings.Builder
	for _, value := range p {
		text.WriteString(value.String() + " ")
	}
	return text.String()
}

// point reads a value just below its modulus as a small negative one. It fails if one may have overflowed.
func (wraps moduli) point(live []logic.Var, state logic.Valuation) (p point, ok bool) {
	for _, v := range live {
		value := state[v]
		if m, wraps := wraps[v]; wraps {
			if value.Add(value).Cmp(m) >= 0 {
				value = value.Sub(m)
			}
			if value.Abs().Mul(logic.NewInt(256)).Cmp(m) > 0 {
				return nil, false
			}
		}
		p = append(p, value)
	}
	return p, true
}

// leastModulus tells a wrap from a division that the program means.
var leastModulus = logic.PowerOfTwo(32)

// moduliOf reads the updates of functional rules.
func moduliOf(rules []*flow.Rule) moduli {
	wraps := moduli{}
	for _, r := range rules {
		for _, u := range r.Updates {
			if i := slices.IndexFunc(u.Value.Operations(), isWrap); i >= 0 {
				wraps[u.Var] = u.Value.Operations()[i].Right.Constant()
			}
			// A sum that can wrap only once has a rule of its own for that.
			for _, m := range []logic.Int{leastModulus, leastModulus.Mul(leastModulus)} {
				if !u.Value.IsConstant() && u.Value.Constant().Abs().Sub(m).Abs().Cmp(logic.PowerOfTwo(16)) < 0 {
					wraps[u.Var] = m
				}
			}
		}
	}
	return wraps
}

func isWrap(o logic.Operation) bool {
	m := o.Right.Constant()
	return o.Operator == logic.Quotient && o.Right.IsConstant() && m.Cmp(leastModulus) >= 0 && o.Coefficient.Neg().Cmp(m) == 0
}

// congruence returns what is left of an equation if its variables wrap round, or true.
func (wraps moduli) congruence(f logic.Formula) logic.Formula {
	var modulus logic.Int
	f.Visit(func(v logic.Var) { modulus = modulus.GCD(wraps[v]) })
	if f.Kind() != logic.Zero || modulus.Sign() == 0 {
		return logic.True()
	}
	return logic.Divides(modulus, f.Term())
}
