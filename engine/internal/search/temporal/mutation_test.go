package temporal_test

// This file forges temporal certificates. The oracle says which forgeries are false, and the checker
// must reject every one of those.

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/internal/search/temporal"
	"github.com/t2verify/t2verify/engine/internal/search/temporal/partition"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

func evaluate(t *testing.T, pool *solver.Pool, program *logic.Program, property logic.Property) (*question.Plan, *temporal.Evaluation) {
	t.Helper()
	plan, err := question.NewPlan(program, property)
	if err != nil {
		t.Fatal(err)
	}
	// These programs need no effort, but more of it lifts the time limits above what a loaded machine takes.
	e, err := temporal.Evaluate(t.Context(), partition.Settings{Pool: pool, States: 8000, Effort: 3}, plan)
	if err != nil {
		t.Fatal(err)
	}
	return plan, e
}

func certify(t *testing.T, e *temporal.Evaluation, verdict question.Truth) *argument.Certificate {
	t.Helper()
	c, err := e.Certificate(t.Context(), verdict)
	if c == nil {
		t.Fatal("there is no certificate: ", err)
	}
	return c
}

func mustReject(t *testing.T, pool *solver.Pool, program *logic.Program, c *argument.Certificate, forgery string) {
	t.Helper()
	err := proof.New(program, c).Validate(t.Context(), pool)
	if _, rejected := errors.AsType[*proof.RejectedError](err); !rejected {
		t.Errorf("%s: got %v, want a rejection", forgery, err)
	}
}

// variants returns the formulas that differ from f in one operator.
func variants(f *formula) (all []*formula) {
	if f == nil {
		return nil
	}
	if other, has := map[string]string{"A": "E", "E": "A", "F": "G", "G": "X", "X": "F", "U": "W", "W": "U", "&&": "||", "||": "&&"}[f.operator]; has {
		all = append(all, &formula{operator: other, left: f.left, right: f.right})
	}
	for _, left := range variants(f.left) {
		all = append(all, &formula{operator: f.operator, left: left, right: f.right})
	}
	for _, right := range variants(f.right) {
		all = append(all, &formula{operator: f.operator, left: f.left, right: right})
	}
	return all
}

// neighbours returns the problems that differ from p in one operator, in the initial states that count,
// or in fairness.
func neighbours(p problem) (all []problem) {
	p.spec.Kind, p.spec.Text = logic.CTLStar, p.formula.String()
	add := func(change func(*problem)) {
		other := p
		other.structure = new(*p.structure)
		change(&other)
		other.good = other.satisfying(other.formula)
		all = append(all, other)
	}
	for _, f := range variants(p.formula) {
		add(func(q *problem) { q.formula, q.spec.Text = f, f.String() })
	}
	add(func(q *problem) { q.spec.Initial = logic.AllInitial + logic.SomeInitial - q.spec.Initial })
	add(func(q *problem) { q.fairness, q.spec.Fairness = nil, nil })
	add(func(q *problem) {
		q.fairness = append(slices.Clone(q.fairness), streettPair{anyState, anyState})
		q.spec.Fairness = append(slices.Clone(q.spec.Fairness), "(true, true)")
	})
	return all
}

func TestCertificateProvesNoFalseNeighbour(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	forged := 0
	eachProblem(t, isTemporal, func(t *testing.T, p problem, program *logic.Program) {
		_, e := evaluate(t, pool, program, fixture.Property(t, program, p.spec))
		genuine := certify(t, e, question.Truth(p.holds()))
		opposite := *genuine
		opposite.Holds = !genuine.Holds
		mustReject(t, pool, program, &opposite, "the opposite verdict")
		for _, other := range neighbours(p) {
			if c := *genuine; other.holds() != c.Holds {
				c.Property = fixture.Property(t, program, other.spec)
				mustReject(t, pool, program, &c, c.Property.Text(program))
				forged++
			}
		}
	})
	if forged == 0 {
		t.Error("no neighbour was false")
	}
}

// formulas returns the formulas of all the nodes in the claims and steps, after copying the nodes.
func formulas(c *argument.Certificate) (all []*logic.Formula) {
	c.Claims = slices.Clone(c.Claims)
	claims := []*argument.Claim{&c.Steps}
	if c.Runs != nil {
		c.Runs = new(*c.Runs)
		claims = append(claims, c.Runs)
	}
	for i := range c.Claims {
		claims = append(claims, &c.Claims[i])
	}
	for _, claim := range claims {
		if claim.Universal != nil {
			claim.Universal = &argument.Universal{Nodes: slices.Clone(claim.Universal.Nodes)}
			for i := range claim.Universal.Nodes {
				all = append(all, &claim.Universal.Nodes[i].Formula)
			}
		}
		if claim.Existential != nil {
			claim.Existential = &argument.Existential{Nodes: slices.Clone(claim.Existential.Nodes)}
			for i := range claim.Existential.Nodes {
				all = append(all, &claim.Existential.Nodes[i].Formula)
			}
		}
	}
	return all
}

func TestWidenedClaimsAreRejected(t *testing.T) {
	pool, random := fixture.Pool(t, solver.Z3), rand.New(rand.NewPCG(7, 7))
	forged := 0
	eachProblem(t, isTemporal, func(t *testing.T, p problem, program *logic.Program) {
		plan, e := evaluate(t, pool, program, fixture.Property(t, program, p.spec))
		truth := question.Truth(p.holds())
		genuine := certify(t, e, truth)
		for attempt := range 8 {
			c := *genuine
			for _, f := range formulas(&c) {
				if random.IntN(attempt+1) == 0 {
					*f = logic.True()
				}
			}
			claims := plan.Claims(&c)
			shown := func(l logic.Location) logic.Formula { return claims.Shown(plan.Root, truth, l) }
			for s, state := range p.states {
				if question.Truth(p.good[s]) != truth && meets(program, state, shown) {
					mustReject(t, pool, program, &c, "wider nodes")
					forged++
					break
				}
			}
		}
	})
	if forged == 0 {
		t.Error("no widening was false")
	}
}

func TestForgedParts(t *testing.T) {
	pool := fixture.Pool(t, solver.Z3)
	genuine := func(program *logic.Program, formula string, verdict question.Truth, fairness ...string) *argument.Certificate {
		_, e := evaluate(t, pool, program, fixture.Property(t, program, ctl(formula, fairness...)))
		return certify(t, e, verdict)
	}
	program := load(t, stopsEarly)
	c := genuine(program, "AF(done == 1)", false)
	c.Steps = argument.Claim{}
	mustReject(t, pool, program, c, "a state repeats that is not shown to be stuck")

	c = genuine(program, "n == 7 || AF(done == 1)", true)
	c.Steps = argument.Claim{}
	mustReject(t, pool, program, c, "a state goes on that is not shown to have a step")

	c = genuine(program, "n == 7 || AF(done == 1)", true)
	c.Claims = nil
	mustReject(t, pool, program, c, "a claim is missing")

	c = genuine(program, "n == 7 || AF(done == 1)", true)
	c.Claims[0].Universal.Nodes[0].Formula = logic.Ge(logic.LocalVar(0).Term(), logic.Term{})
	mustReject(t, pool, program, c, "a node mentions a local")

	// No run of this program is infinite, so all fair ones do anything and none does.
	c = genuine(program, "AF false", true, "(true, true)")
	c.Property = fixture.Property(t, program, ctl("EF false", "(true, true)"))
	c.Claims[0] = argument.Claim{Inevitable: c.Claims[0].Universal}
	mustReject(t, pool, program, c, "all paths stand in for one under fairness")
}
