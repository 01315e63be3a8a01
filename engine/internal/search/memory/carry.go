package memory

// This file turns a certificate for a view into one for the program.

import (
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/digraph"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// A carrier rewrites the arguments about one of the programs that a certificate's questions are about.
type carrier struct {
	*View
	// meaning gives the terms for the variables at a location.
	meaning   func(logic.Location) logic.Substitution
	locations *[]logic.Location // of all the nodes, which the invariant must list
}

// substitution makes a term over the view's variables speak of the program. Later variables stay the later ones.
func (v *View) substitution(x logic.Var) (logic.Term, bool) {
	if beyond := int(x) - len(v.Program.Variables()); beyond >= 0 {
		return logic.Var(len(v.program.Variables()) + beyond).Term(), true
	}
	return v.meaning(x), x >= 0
}

// Formula returns what a formula over the view's variables says of the program.
func (v *View) Formula(f logic.Formula) logic.Formula { return f.Substitute(v.substitution) }

// Back returns the certificate for the program that says what c says of the view.
func (v *View) Back(c *argument.Certificate) (*argument.Certificate, error) {
	k := carrier{v, func(logic.Location) logic.Substitution { return v.substitution }, new([]logic.Location)}
	back := &argument.Certificate{Property: v.property, Holds: c.Holds}
	subject, err := question.Subject(v.Program, &argument.Certificate{Property: v.Property, Holds: c.Holds, Recursion: c.Recursion})
	if err != nil {
		return nil, err
	}
	if c.Recursion != nil {
		if back.Recursion, k, err = k.recursion(c.Recursion, subject); err != nil {
			return nil, err
		}
	}
	asked := func() *logic.Program { return subject }
	if question.IsTemporal(v.Property) {
		if asked, err = k.claims(c, back); err != nil {
			return nil, err
		}
	}
	back.Answer = argument.Answer{Universal: k.universal(c.Answer.Universal), Existential: k.existential(c.Answer.Existential, asked), Start: logic.Valuation{}}
	for _, x := range slices.Sorted(maps.Keys(c.Answer.Start)) {
		meaning := x.Term().Substitute(k.meaning(subject.Start()))
		if operations := meaning.Operations(); len(operations) > 0 {
			meaning = operations[0].Map()
		}
		if y, _ := meaning.Variable(); !v.program.IsMap(x) {
			back.Answer.Start[y] = c.Answer.Start[x]
		}
	}
	back.Invariants = informative(v.bounds(*k.locations), v.facts)
	return back, nil
}

// informative returns the invariants that say something.
func informative(invariants ...argument.Invariant) []argument.Invariant {
	return slices.DeleteFunc(invariants, func(invariant argument.Invariant) bool {
		return logic.And(slices.Collect(maps.Values(invariant))...).IsTrue()
	})
}

// bounds returns the invariant that the simplifications rest on, at the cuts and at the locations.
func (v *View) bounds(locations []logic.Location) argument.Invariant {
	v.mutex.Lock()
	defer v.mutex.Unlock()
	// A location of a derived program is a copy of the one with its remainder, or is new.
	return v.analysis.Invariant(each(locations, func(l logic.Location) logic.Location { return l % logic.Location(len(v.at)) }))
}

func (k carrier) claims(c, back *argument.Certificate) (verdict func() *logic.Program, err error) {
	plan, err := question.NewPlan(k.Program, k.Property)
	if err != nil {
		return nil, err
	}
	claims := plan.Claims(c)
	claim := func(claim argument.Claim, asked func() *logic.Program) argument.Claim {
		return argument.Claim{Universal: k.universal(claim.Universal), Existential: k.existential(claim.Existential, asked), Inevitable: k.universal(claim.Inevitable)}
	}
	back.Steps = claim(c.Steps, func() *logic.Program { return question.Step(k.Program).Program })
	if c.Runs != nil {
		back.Runs = new(claim(*c.Runs, func() *logic.Program { return claims.ExistentialRuns().Program }))
	}
	for i, own := range c.Claims {
		back.Claims = append(back.Claims, claim(own, func() *logic.Program { return claims.Existential(plan.Quantified[i]).Program }))
	}
	return func() *logic.Program { return claims.Verdict().Program }, nil
}

func (k carrier) note(l logic.Location) logic.Substitution {
	*k.locations = append(*k.locations, l)
	return k.meaning(l)
}

func terms(list []logic.Term, s logic.Substitution) []logic.Term {
	return each(list, func(t logic.Term) logic.Term { return t.Substitute(s) })
}

func ghosts(updates []logic.Update, s logic.Substitution) []logic.Update {
	return each(updates, func(u logic.Update) logic.Update {
		ghost, _ := u.Var.Term().Substitute(s).Variable()
		return logic.Update{Var: ghost, Value: u.Value.Substitute(s)}
	})
}

func (k carrier) universal(u *argument.Universal) *argument.Universal {
	if u == nil {
		return nil
	}
	back := *u
	back.Nodes = each(u.Nodes, func(n argument.UniversalNode) argument.UniversalNode {
		s := k.note(n.Location)
		n.Formula, n.Ghosts = n.Formula.Substitute(s), ghosts(n.Ghosts, s)
		n.Rank = each(n.Rank, func(c argument.Component) argument.Component { c.Term = c.Term.Substitute(s); return c })
		return n
	})
	back.Lemmas = each(u.Lemmas, func(l argument.Lemma) argument.Lemma {
		return argument.Lemma{Location: l.Location, Terms: terms(l.Terms, k.note(l.Location)), Argument: k.universal(l.Argument)}
	})
	return &back
}

// existential needs the program that x is about only if the view has choices of its own.
func (k carrier) existential(x *argument.Existential, asked func() *logic.Program) *argument.Existential {
	if x == nil {
		return nil
	}
	var transitions []logic.Transition
	if len(k.recipes) > 0 {
		transitions = asked().Transitions()
	}
	return &argument.Existential{Nodes: each(x.Nodes, func(n argument.ExistentialNode) argument.ExistentialNode {
		s := k.note(n.Location)
		n.Formula, n.Ranks = n.Formula.Substitute(s), each(n.Ranks, func(rank []logic.Term) []logic.Term { return terms(rank, s) })
		n.Moves = each(n.Moves, func(m argument.Move) argument.Move {
			m.Lets, m.Ghosts = terms(m.Lets, s), ghosts(m.Ghosts, s)
			m.Steps = each(m.Steps, func(step argument.Step) argument.Step {
				// A derived program's copy of a transition shares its locals.
				if step.Choices = terms(step.Choices, s); transitions != nil && len(step.Choices) > 0 {
					if r, has := k.recipes[&transitions[step.Transition].Locals[0]]; has {
						step.Choices = r.apply(step.Choices)
					}
				}
				return step
			})
			return m
		})
		return n
	})}
}

func (r recipe) apply(choices []logic.Term) []logic.Term {
	return each(r, func(c choice) (value logic.Term) {
		if !c.isMap {
			return choices[c.value]
		}
		for _, cell := range c.cells {
			value = value.Store(choices[cell.object], choices[cell.offset], choices[cell.value])
		}
		return value
	})
}

// recursion carries back how calls are treated, and returns the carrier for the answer, which is about the subject.
func (k carrier) recursion(r *argument.Recursion, subject *logic.Program) (*argument.Recursion, carrier, error) {
	if r.Depth > 0 {
		stacked, err := question.WithStack(k.program, r.Depth)
		if err == nil {
			columns := k.columns(subject, stacked, r.Depth)
			k.meaning = func(logic.Location) logic.Substitution { return columns }
		}
		return r, k, err
	}
	back := &argument.Recursion{}
	own, viewed := k.program.Procedures(), k.Program.Procedures()
	// renumbered says a term over some of the program's variables with the variables that stand for those.
	renumbered := func(x logic.Var, variables []logic.Var, stand func(i int) logic.Var) logic.Term {
		return k.View.meaning(x).Substitute(func(y logic.Var) (logic.Term, bool) { return stand(slices.Index(variables, y)).Term(), true })
	}
	for i, f := range own {
		back.Summaries = append(back.Summaries, r.Summaries[i].Substitute(func(x logic.Var) (logic.Term, bool) {
			if j := int(x) - len(viewed[i].Inputs); j >= 0 {
				return renumbered(viewed[i].Outputs[j], f.Outputs, func(j int) logic.Var { return logic.Var(len(f.Inputs) + j) }), true
			}
			return renumbered(viewed[i].Inputs[x], f.Inputs, func(j int) logic.Var { return logic.Var(j) }), true
		}))
	}
	bodies, owners := k, owners(k.program)
	bodies.meaning = func(l logic.Location) logic.Substitution {
		return func(x logic.Var) (logic.Term, bool) {
			i, isOwned := owners[l]
			if j := int(x) - len(k.Program.Variables()); isOwned && j >= 0 && j < len(viewed[i].Inputs) {
				copies := question.AtExit(k.program, own[i])
				return renumbered(viewed[i].Inputs[j], own[i].Inputs, func(j int) logic.Var { return copies[j] }), true
			}
			return k.substitution(x)
		}
	}
	back.Argument = bodies.universal(r.Argument)
	return back, k, nil
}

// owners gives the index of the procedure in whose body each location lies.
func owners(p *logic.Program) map[logic.Location]int {
	graph, leaves := make(digraph.Graph, len(p.Locations())), map[logic.Location]bool{}
	for _, f := range p.Procedures() {
		leaves[f.Exit] = true
		for _, call := range f.Calls {
			leaves[call.From] = true
			graph.Add(int(call.From), int(call.To))
		}
	}
	for _, t := range p.Transitions() {
		if !leaves[t.From] {
			graph.Add(int(t.From), int(t.To))
		}
	}
	found := map[logic.Location]int{}
	for i, f := range p.Procedures() {
		for l, distance := range graph.Distances(int(f.Entry)) {
			if distance >= 0 {
				found[logic.Location(l)] = i
			}
		}
	}
	return found
}

// columns carries over the variables of a view with a stack. After the view's own come the call sites, and then
// a column of slots for each variable that is saved.
func (v *View) columns(viewed, stacked *logic.Program, depth int) logic.Substitution {
	own, saved := question.Saved(v.Program), question.Saved(v.program)
	return func(x logic.Var) (logic.Term, bool) {
		i := int(x) - len(v.Program.Variables())
		switch ghost := int(x) - len(viewed.Variables()); {
		case ghost >= 0:
			return logic.Var(len(stacked.Variables()) + ghost).Term(), true
		case i < depth:
			return v.substitution(x)
		}
		return v.meaning(own[i/depth-1]).Substitute(func(y logic.Var) (logic.Term, bool) {
			column := slices.Index(saved, y)
			return logic.Var(len(v.program.Variables()) + (column+1)*depth + i%depth).Term(), column >= 0
		}), true
	}
}
