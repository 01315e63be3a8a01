// Package family turns a program with any number of threads into one with a few slots for them, whose contents
// are plain variables. Its runs are runs of the original, so it serves the search for counterexamples as it is.
package family

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/logic"
)

// The positions of a slot whose thread cannot move.
const (
	Free     = 0
	Finished = 1
)

// An Instance is a program with its slots written out. It has the same locations, and its first variables are the same.
type Instance struct {
	*logic.Program
	// Thread is the one that stands for the family in the original.
	Thread logic.Thread
	// Slots has the variables of each slot, in the order of the Thread's maps.
	Slots [][]logic.Var
	// Origins has one entry for each transition.
	Origins []Origin
}

// An Origin is a transition of the original, and the index of the slot that its copy uses, or -1.
type Origin struct{ Transition, Slot int }

// An Order says which free slots a new thread may take.
type Order uint8

// The orders.
const (
	Lowest Order = iota
	// Any lets it take each. The last slot then forgets what it is given, and so stands for all further ones.
	Any
)

// In reports whether p has a family of threads.
func In(p *logic.Program) bool { return indexIn(p) >= 0 }

func indexIn(p *logic.Program) int {
	return slices.IndexFunc(p.Threads(), func(t logic.Thread) bool { return len(t.Slots) > 0 })
}

// New returns the instance with so many slots of a program that has a family.
func New(p *logic.Program, slots int, order Order) (_ *Instance, err error) {
	draft, index := p.Draft(), indexIn(p)
	in := &Instance{Thread: draft.Threads[index]}
	draft.Threads, draft.Transitions = slices.Delete(draft.Threads, index, index+1), nil
	draft.Maps = slices.DeleteFunc(draft.Maps, func(v logic.Var) bool { return slices.Contains(in.Thread.Slots, v) })
	for k := range slots {
		thread := logic.Thread{Name: in.Thread.Name, Locations: in.Thread.Locations}
		if k > 0 {
			thread.Name += "." + strconv.Itoa(k+1)
		}
		var variables []logic.Var
		for _, v := range append([]logic.Var{in.Thread.Position}, in.Thread.Private...) {
			name := p.Name(v) + "#" + strconv.Itoa(k+1)
			if rest, isNamed := strings.CutPrefix(p.Name(v), "$"+in.Thread.Name+"."); isNamed {
				name = "$" + thread.Name + "." + rest
				draft.Variables[v] = "$running." + rest
			}
			variables, draft.Variables = append(variables, logic.Var(len(draft.Variables))), append(draft.Variables, name)
		}
		thread.Position, thread.Private = variables[0], variables[1:]
		for _, live := range in.Thread.Live {
			var kept []logic.Var
			for _, v := range live {
				kept = append(kept, thread.Private[slices.Index(in.Thread.Private, v)])
			}
			thread.Live = append(thread.Live, kept)
		}
		in.Slots, draft.Threads = append(in.Slots, variables), append(draft.Threads, thread)
	}
	for i, t := range p.Transitions() {
		for k := range slots {
			c := copier{Instance: in, slot: k}
			copied := c.transition(t)
			if !c.isUsed {
				draft.Transitions, in.Origins = append(draft.Transitions, copied), append(in.Origins, Origin{i, -1})
				break
			}
			if order == Any && k == slots-1 {
				copied.Updates = slices.DeleteFunc(copied.Updates, func(u logic.Update) bool { return slices.Contains(in.Slots[k], u.Var) })
			}
			if v, isVariable := c.index.Variable(); isVariable {
				for i := range copied.Updates {
					copied.Updates[i].Value = copied.Updates[i].Value.Substitute(lia.Replace(v, logic.Num(int64(k+1))))
				}
			}
			if copied.Guard = logic.And(logic.Eq(c.index, logic.Num(int64(k+1))), copied.Guard); order == Lowest && c.isWritten && k > 0 {
				copied.Guard = logic.And(logic.Ne(in.Slots[k-1][0].Term(), logic.Num(Free)), copied.Guard)
			}
			draft.Transitions, in.Origins = append(draft.Transitions, copied), append(in.Origins, Origin{i, k})
		}
	}
	in.Program, err = logic.NewProgram(draft)
	return in, err
}

// A copier rewrites a transition for the case that the one slot which it uses is a certain one.
type copier struct {
	*Instance
	slot              int
	index             logic.Term // of that slot
	isUsed, isWritten bool
}

func (c *copier) transition(t logic.Transition) logic.Transition {
	updates := t.Updates
	t.Updates = nil
	for _, u := range updates {
		m := slices.Index(c.Thread.Slots, u.Var)
		switch write, isWrite := u.Value.Written(); {
		case m < 0:
			t.Updates = append(t.Updates, logic.Update{Var: u.Var, Value: c.term(u.Value)})
		case isWrite:
			c.index, c.isUsed, c.isWritten = write.Left, true, true
			t.Updates = append(t.Updates, logic.Update{Var: c.Slots[c.slot][m], Value: write.Value()})
		default:
			for k, slot := range c.Slots {
				t.Updates = append(t.Updates, logic.Update{Var: slot[m], Value: u.Value.Read(logic.Num(int64(k+1)), logic.Term{})})
			}
		}
	}
	t.Guard = t.Guard.MapTerms(c.term)
	return t
}

func (c *copier) term(t logic.Term) logic.Term {
	return t.MapOperations(func(o logic.Operation) logic.Term {
		if o.Operator != logic.Read {
			return o.Term()
		}
		v, isVariable := o.Map().Variable()
		m := slices.Index(c.Thread.Slots, v)
		if !isVariable || m < 0 {
			return o.Term()
		}
		c.index, c.isUsed = o.Left, true
		return c.Slots[c.slot][m].Term()
	})
}

// Meaning returns the substitution that puts the cells of the original for the variables of the slots, if those
// are the given objects.
func (in *Instance) Meaning(object func(slot int) logic.Term) logic.Substitution {
	return func(v logic.Var) (logic.Term, bool) {
		k, m := in.Place(v)
		if k < 0 {
			return logic.Term{}, false
		}
		return in.Thread.Slots[m].Term().Read(object(k), logic.Term{}), true
	}
}

// Place returns the slot of a variable and its index there, or -1 if it has none.
func (in *Instance) Place(v logic.Var) (slot, index int) {
	if v < in.Slots[0][0] || int(v) >= len(in.Variables()) {
		return -1, -1
	}
	return int(v-in.Slots[0][0]) / len(in.Slots[0]), int(v-in.Slots[0][0]) % len(in.Slots[0])
}

// Back turns a counterexample to the safety of the instance into one for the original.
func (in *Instance) Back(c *argument.Certificate) (*argument.Certificate, error) {
	if c.Holds || len(c.Invariants) > 0 {
		return nil, errors.New("only a plain counterexample carries over from a few threads")
	}
	back, meaning := *c, in.Meaning(func(slot int) logic.Term { return logic.Num(int64(slot + 1)) })
	back.Answer.Start = logic.Valuation{}
	for v, value := range c.Answer.Start {
		if v < in.Slots[0][0] {
			back.Answer.Start[v] = value
		}
	}
	if run := c.Answer.Run; run != nil {
		back.Answer.Run = &argument.Run{Stem: run.Stem}
		back.Answer.Run.Stem.Decisions = in.steps(run.Stem.Decisions)
		return &back, nil
	}
	back.Answer.Existential = &argument.Existential{}
	for _, n := range c.Answer.Existential.Nodes {
		n.Formula, n.Moves = n.Formula.Substitute(meaning), slices.Clone(n.Moves)
		for i := range n.Moves {
			n.Moves[i].Steps = in.steps(n.Moves[i].Steps)
		}
		back.Answer.Existential.Nodes = append(back.Answer.Existential.Nodes, n)
	}
	return &back, nil
}

func (in *Instance) steps(steps []argument.Step) []argument.Step {
	steps = slices.Clone(steps)
	for i := range steps {
		steps[i].Transition = in.Origins[steps[i].Transition].Transition
	}
	return steps
}
