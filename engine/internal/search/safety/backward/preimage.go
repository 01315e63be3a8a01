package backward

// This file goes back over one step. Most turns of a loop miss the cells that a set speaks of, and only move
// counters. Any number of those are taken at once. A turn that hits such a cell is taken exactly.

import (
	"iter"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A motion has the numbers that some steps change: by a constant, or else by nil.
type motion map[logic.Var]*logic.Int

// and returns the motion of both.
func (m motion) and(other motion) motion {
	both := motion{}
	maps.Copy(both, m)
	for v, by := range other {
		if old, moves := both[v]; moves && (old == nil || by == nil) {
			by = nil
		} else if moves {
			by = new(old.Add(*by))
		}
		both[v] = by
	}
	return both
}

// times returns the substitution for the counters after so many repetitions.
func (m motion) times(n logic.Term) logic.Substitution {
	return func(v logic.Var) (logic.Term, bool) {
		if by := m[v]; by != nil {
			return v.Term().AddScaled(n, *by), true
		}
		return logic.Term{}, false
	}
}

// repeated returns the motion of an unknown number of repetitions.
func (m motion) repeated() motion {
	vague := motion{}
	for v := range m {
		vague[v] = nil
	}
	return vague
}

func (m motion) moves(v logic.Var) bool { _, moves := m[v]; return moves }

func (m motion) isCounter(v logic.Var) bool { return m[v] != nil }

// isErratic is true of what has no value that can be foreseen after some repetitions.
func (m motion) isErratic(v logic.Var) bool { return v < 0 || m.moves(v) && m[v] == nil }

// isConvex reports whether an atom holds in all repetitions if it does in the first and the last.
func (m motion) isConvex(atom logic.Formula) bool {
	if lia.Mentions(atom, m.isErratic) || slices.ContainsFunc(atom.Term().Operations(), func(o logic.Operation) bool { return lia.Mentions(o.Term(), m.moves) }) {
		return false
	}
	return atom.Kind() < logic.Divisible || lia.Same(atom, atom.Substitute(m.times(logic.Num(1))))
}

// A trail is the way from a set's states on to those of an ancestor.
type trail struct {
	ancestor *set
	motion   motion
	isHit    bool
}

// A crossing is the case of a step into a set that a world is in.
type crossing struct {
	conditions []logic.Formula // for taking the step in this way
	image      []logic.Formula // what the set says, said of the state before
	trail
}

func (s *search) isInLoop(from, to logic.Location) bool {
	return s.places[from].component == s.places[to].component
}

func (s *search) cross(into *set, along *step, w *world) crossing {
	tests := &reason{world: w}
	tests.require(along.guard)
	c := crossing{trail: trail{ancestor: into, motion: motion{}}}
	for _, v := range slices.Sorted(maps.Keys(along.values)) {
		if s.Program.IsMap(v) {
			continue
		}
		value := along.values[v]
		if lia.Mentions(into.atoms, func(x logic.Var) bool { return x == v }) {
			value = tests.term(value)
		}
		if by := value.Sub(v.Term()); !by.IsConstant() {
			c.motion[v] = nil
		} else if by.Constant().Sign() != 0 {
			c.motion[v] = new(by.Constant())
		}
	}
	all := &reason{w, slices.Clone(tests.atoms)}
	for _, atom := range into.atoms {
		c.image = append(c.image, all.atom(atom.Substitute(along.value)))
	}
	var tested []logic.Term
	if s.isInLoop(along.from, into.at) {
		tested = readsOf(tests.atoms...)
	}
	ground.Reads(into.atoms.Formula(), func(read logic.Operation) {
		m, _ := read.Map().Variable()
		object, offset := read.Left.Substitute(along.value), read.Right.Substitute(along.value)
		for write, is := along.values[m].Written(); is; write, is = write.Map().Written() {
			c.isHit = c.isHit || w.holds(write.Covers(object, offset))
		}
		for _, t := range tested {
			if other := t.Operations()[0]; other.Map().Compare(read.Map()) == 0 && lia.Mentions(t, c.motion.moves) {
				c.isHit = all.decide(logic.And(logic.Eq(other.Left, object), logic.Eq(other.Right, offset))) || c.isHit
			}
		}
	})
	c.conditions = all.atoms
	return c
}

// preimages yields sets that have the world's state, which a step leads from into a set. The boldest comes first.
func (s *search) preimages(into *set, along *step, w *world) iter.Seq[*set] {
	c := s.cross(into, along, w)
	isInLoop, trails := s.isInLoop(along.from, into.at), map[logic.Location]trail{}
	if isInLoop {
		if s.Grain == Fine && along.from == into.at {
			c.enter(w)
		}
		for l, t := range into.trails {
			trails[l] = trail{t.ancestor, t.motion.and(c.motion), t.isHit || c.isHit}
		}
		trails[into.at] = c.trail
	}
	cycle, isCycle := trails[along.from]
	delete(trails, along.from)
	isMiss := isInLoop && !c.isHit &&
		slices.EqualFunc(c.image, into.atoms, func(f, atom logic.Formula) bool { return lia.Same(f, atom.Substitute(c.motion.times(logic.Num(1)))) })
	return func(yield func(*set) bool) {
		if isCycle && !cycle.isHit && w.holds(cycle.ancestor.atoms.Formula().Substitute(cycle.motion.times(logic.Num(1)))) {
			later := map[logic.Location]trail{}
			for l, t := range trails {
				later[l] = trail{t.ancestor, t.motion.and(cycle.motion.repeated()), t.isHit}
			}
			if !yield(s.newSet(along.from, s.accelerate(cycle, c, w), later)) {
				return
			}
		}
		atoms := lia.NewCube(slices.Concat(c.conditions, c.image)...)
		switch {
		case isMiss:
			atoms = lia.NewCube(slices.Concat(slices.DeleteFunc(slices.Clone(c.conditions), func(f logic.Formula) bool { return isAside(f, c.image) }), c.image)...)
		case along.from == into.at:
			if !yield(s.newSet(along.from, s.increments(into, along, atoms, w), trails)) {
				return
			}
		}
		yield(s.newSet(along.from, atoms, trails))
	}
}

// isAside reports whether an atom reads a cell that the others do not.
func isAside(atom logic.Formula, others []logic.Formula) bool {
	kept := readsOf(others...)
	return slices.ContainsFunc(readsOf(atom), func(read logic.Term) bool {
		_, found := slices.BinarySearchFunc(kept, read, logic.Term.Compare)
		return !found
	})
}

// readsOf returns the reads in order.
func readsOf(atoms ...logic.Formula) (reads []logic.Term) {
	ground.Reads(logic.And(atoms...), func(read logic.Operation) { reads = append(reads, read.Term()) })
	slices.SortFunc(reads, logic.Term.Compare)
	return slices.CompactFunc(reads, func(a, b logic.Term) bool { return a.Compare(b) == 0 })
}

// enter makes a hit of the turn in which a counter comes within the set's bounds, and keeps other turns inside them.
func (c *crossing) enter(w *world) {
	for _, atom := range c.ancestor.atoms {
		if atom.Kind() == logic.NonNegative && lia.Mentions(atom, c.motion.isCounter) && c.motion.isConvex(atom) {
			if !w.holds(atom) {
				atom, c.isHit = logic.Not(atom), true
			}
			c.conditions = append(c.conditions, atom)
		}
	}
}

// accelerate returns the states from which some repetitions of a cycle lead into its ancestor. It guesses that they
// leave alone all that the ancestor speaks of but the counters.
func (s *search) accelerate(cycle trail, last crossing, w *world) lia.Cube {
	m, turns, one := cycle.motion, s.turns.Term(), logic.Num(1)
	next := cycle.ancestor.atoms.Substitute(m.times(one))
	atoms := cycle.ancestor.atoms.Substitute(m.times(turns)).With(logic.Ge(turns, one))
	for _, atom := range slices.Concat(last.conditions, slices.DeleteFunc(slices.Clone(last.image), next.Shows)) {
		if lia.Mentions(atom, m.isCounter) {
			atom = w.side(atom)
		}
		if m.isConvex(atom) && !isAside(atom, next) {
			atoms = atoms.With(atom, atom.Substitute(m.times(turns.Sub(one))))
		}
	}
	// Between two strides lie a few remainders, which the elimination would run together.
	for i, atom := range atoms[:len(atoms)-1] {
		stride, other := atom.Term().Coefficient(s.turns).Abs(), atoms[i+1]
		if width := atom.Term().Add(other.Term()); atom.Kind() == logic.NonNegative && other.Kind() == logic.NonNegative &&
			width.IsConstant() && width.Constant().Add(logic.NewInt(1)).Cmp(stride) < 0 {
			atoms = append(atoms, logic.Eq(atom.Term(), w.number(atom.Term().Substitute(lia.Replace(s.turns, one)))))
		}
	}
	return s.project(lia.NewCube(atoms...), func(v logic.Var) bool { return v == s.turns })
}

// increments returns what a turn must add to a sum to bring it into a set. Going back exactly would give a
// longer sum with each turn.
func (s *search) increments(into *set, along *step, before lia.Cube, w *world) lia.Cube {
	isSum := func(v logic.Var) bool {
		value := along.values[v]
		return !s.Program.IsMap(v) && value.Coefficient(v).Sign() != 0 && !value.Sub(v.Term()).IsConstant()
	}
	for _, atom := range into.atoms {
		if lia.Mentions(atom, isSum) && !w.holds(atom) {
			before = before.With(w.side(logic.Not(atom)))
		}
	}
	return s.project(before, isSum)
}
