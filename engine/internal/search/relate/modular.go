package relate

// This file proves safety for any number of threads, by what holds of every one of them or of every two
// (Hoenicke, Majumdar and Podelski, 2017). The nodes track that many slots. A further one gets each thread that may
// interfere, which is one that forms a node with each of the others, and the last takes the new threads that are neither.

import (
	"context"
	"errors"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/family"
	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/search/span"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/box"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

type modular struct {
	*space
	*family.Instance
	level     int
	scheduler logic.Location
	// loads is the transition that lets the outsider run.
	loads []int
	// partners has, for each tracked slot, the renaming that puts the outsider in its place.
	partners []renaming
	isSilent map[int64]bool // by the outsider's position: whether it changes nothing that is tracked
}

// A Modular proof has an invariant that excludes the target.
type Modular struct {
	Invariant argument.Invariant
	// Nodes say the same for people, of the instance with so many Slots.
	Nodes []argument.UniversalNode
	Slots int
}

// ProveForAll proves the safety of a program with a family of threads.
func ProveForAll(ctx context.Context, p *logic.Program, target logic.Location) (*Modular, error) {
	defer journal.Phase(ctx, "relations")()
	var levels [2]*modular
	var err error
	for i := range levels {
		if levels[i], err = newModular(ctx, p, target, i+1); err != nil {
			return nil, err
		}
	}
	for _, attempt := range []struct {
		level int
		grain
	}{{1, byControl}, {2, byControl}, {2, byTests}, {2, byRelations}} {
		m := levels[attempt.level-1]
		if !m.refines(attempt.grain) {
			continue
		}
		c := newCover(m.space, attempt.grain)
		err = m.settle(ctx, c)
		if c.report(ctx, err); err == nil {
			return m.proof(c), nil
		} else if !errors.Is(err, errTarget) {
			break
		}
	}
	return nil, err
}

func newModular(ctx context.Context, p *logic.Program, target logic.Location, level int) (*modular, error) {
	instance, err := family.New(p, level+2, family.Any)
	if err != nil {
		return nil, err
	}
	s, err := newSpace(ctx, &question.Question{Program: instance.Program, Target: target})
	if err != nil {
		return nil, err
	}
	m := &modular{space: s, Instance: instance, level: level, isSilent: map[int64]bool{}}
	for i, origin := range m.Origins {
		if _, isLoad := m.Transitions()[i].Assigned(m.Thread.Position); isLoad && origin.Slot == level {
			m.scheduler, m.loads = m.Transitions()[i].From, []int{i}
		}
	}
	if m.loads == nil {
		return nil, errors.New("no thread of the family ever runs")
	}
	s.stops[m.scheduler], s.heads[m.scheduler] = true, true
	s.isTracked = func(v logic.Var) bool { slot, _ := m.Place(v); return slot < level && s.IsLive(m.scheduler, v) }
	for k := range level {
		copied := m.identity()
		for i, v := range m.Thread.Private {
			copied[v] = m.Slots[k][i+1]
		}
		s.copyForms(copied)
		m.partners = append(m.partners, m.identity())
		for i, v := range m.Slots[k] {
			m.partners[k][v] = m.Slots[level][i]
			if other := m.Slots[0][i]; k > 0 && !s.isControl[v] && s.isTracked(v) {
				s.cut(other.Term().Sub(v.Term()), 0, 1)
			}
		}
	}
	s.complete(s.isTracked)
	return m, nil
}

func (m *modular) identity() renaming {
	r := make(renaming, len(m.Variables()))
	for v := range r {
		r[v] = logic.Var(v)
	}
	return r
}

// copyForms makes the tests of some variables count for others too.
func (fs *forms) copyForms(rename renaming) {
	for _, f := range slices.Clone(fs.list) {
		if lia.Mentions(f.term, func(v logic.Var) bool { return rename[v] != v }) {
			fs.cut(f.term.Substitute(func(v logic.Var) (logic.Term, bool) { return rename[v].Term(), true }), f.cuts...)
		}
	}
}

// vacate gives the slots that are not tracked their positions.
func (m *modular) vacate(s *span.Set, outsider int64) *span.Set {
	s.Values[m.Slots[m.level][0]], s.Values[m.Slots[m.level+1][0]] = span.Constant(outsider), span.Constant(family.Free)
	return s
}

// positions are those of the first thread and of the tracked slots.
type positions [3]int64

func (m *modular) positionsOf(n *node) (at positions) {
	for k, thread := range m.Threads()[:m.level+1] {
		at[k] = n.rangeOf(thread.Position).Low
	}
	return at
}

func (h *shape) rangeOf(v logic.Var) box.Range {
	if i, found := slices.BinarySearch(h.variables, v); found {
		return h.ranges[i]
	}
	return box.All()
}

// settle lets the tracked threads and the others take turns, until no node changes.
func (m *modular) settle(ctx context.Context, c *cover) error {
	c.prepare = func(s *span.Set) { m.vacate(s, family.Finished) }
	for since := -1; since != c.clock; {
		if err := c.settle(ctx); err != nil {
			return err
		}
		at, now := map[positions][]*node{}, c.clock
		nodes := slices.DeleteFunc(slices.Clone(c.nodes), func(n *node) bool { return n.location != m.scheduler })
		for _, n := range nodes {
			at[m.positionsOf(n)] = append(at[m.positionsOf(n)], n)
		}
		for _, n := range nodes {
			for outsider := int64(family.Finished + 1); outsider < int64(len(m.Thread.Locations)) && ctx.Err() == nil; outsider++ {
				if err := m.disturb(c, []*node{n}, outsider, at, since); err != nil {
					return err
				}
			}
		}
		if since = now; ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}

// disturb completes a node and its first partners in all ways, and takes the outsider's steps if any has changed since a time.
func (m *modular) disturb(c *cover, chosen []*node, outsider int64, at map[positions][]*node, since int) error {
	if k := len(chosen) - 1; k < m.level {
		wanted := m.positionsOf(chosen[0])
		wanted[k+1] = outsider
		if len(at[wanted]) == 0 || m.changesNothing(outsider) {
			return nil
		}
		for _, partner := range at[wanted] {
			if m.agrees(chosen, partner) {
				if err := m.disturb(c, append(chosen, partner), outsider, at, since); err != nil {
					return err
				}
			}
		}
		return nil
	}
	if !slices.ContainsFunc(chosen, func(n *node) bool { return n.changed > since }) {
		return nil
	}
	s := c.statesOf(chosen[0])
	for k, partner := range chosen[1:] {
		if s == nil || !partner.impose(s, m.partners[k], nil) {
			return nil
		}
	}
	ends, err := m.interfere(m.vacate(s, outsider))
	for _, end := range ends {
		c.add(end)
	}
	return err
}

// agrees reports whether the ranges of the next partner meet those of the nodes before it.
func (m *modular) agrees(chosen []*node, partner *node) bool {
	rename := m.partners[len(chosen)-1]
	for i, v := range partner.variables {
		other := chosen[0].ranges[i]
		if _, index := m.Place(v); rename[v] != v && len(chosen) > 1 {
			other = chosen[1].rangeOf(m.Slots[0][index])
		} else if rename[v] != v {
			continue
		}
		if other.Meet(partner.ranges[i]).IsEmpty() {
			return false
		}
	}
	return true
}

// interfere returns where the outsider's steps lead, if they change something that is tracked.
func (m *modular) interfere(s *span.Set) ([]arrival, error) {
	tracked := m.layoutAt(m.scheduler).variables
	for _, v := range tracked {
		s.Values = append(s.Values, s.Value(int(v)))
	}
	ends, err := m.walk(m.scheduler, s, m.loads)
	return slices.DeleteFunc(ends, func(end arrival) bool {
		return end.location != m.scheduler || slices.EqualFunc(tracked, end.Values[len(m.Variables()):], func(v logic.Var, old span.Vector) bool {
			return old != nil && slices.Equal(end.Values[v], old)
		})
	}), err
}

func (m *modular) changesNothing(outsider int64) bool {
	if _, known := m.isSilent[outsider]; !known {
		ends, err := m.interfere(m.vacate(span.New(len(m.Variables())), outsider))
		m.isSilent[outsider] = err == nil && len(ends) == 0
	}
	return m.isSilent[outsider]
}
