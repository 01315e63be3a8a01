package backward

// This file keeps the sets few and small.

import (
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/logic"
)

// A glossary has the operations that variables stand for, so that linear reasoning applies.
type glossary struct {
	first      logic.Var
	operations []logic.Term
}

func (s *search) glossary() *glossary { return &glossary{first: s.turns + 1} }

func (g *glossary) linear(c lia.Cube) lia.Cube {
	return lia.NewCube(c.Formula().MapAtoms(func(atom logic.Formula) logic.Formula {
		return atom.WithTerm(atom.Term().MapOperations(func(o logic.Operation) logic.Term {
			t := o.Term()
			i := slices.IndexFunc(g.operations, func(known logic.Term) bool { return known.Compare(t) == 0 })
			if i < 0 {
				i, g.operations = len(g.operations), append(g.operations, t)
			}
			return (g.first + logic.Var(i)).Term()
		}))
	}))
}

func (g *glossary) meaning(v logic.Var) (logic.Term, bool) {
	if v < g.first {
		return v.Term(), false
	}
	return g.operations[v-g.first], true
}

// project returns a consequence of c without the unwanted variables.
func (s *search) project(c lia.Cube, isUnwanted func(logic.Var) bool) lia.Cube {
	c, _ = lia.Solve(c, isUnwanted)
	g := s.glossary()
	return lia.Shadow(g.linear(c), func(v logic.Var) bool {
		t, _ := g.meaning(v)
		return lia.Mentions(t, isUnwanted)
	}).Substitute(g.meaning)
}

// newSet rids the atoms of locals, and puts indices into the addresses in place of the loop's counters.
func (s *search) newSet(at logic.Location, atoms lia.Cube, trails map[logic.Location]trail) *set {
	p := s.places[at]
	atoms, _ = lia.Solve(atoms, lia.IsLocal)
	moves := func(v logic.Var) bool { return v < 0 || p.counters[v] }
	atoms = s.aligned(atoms, moves)
	atoms = s.withIndices(s.project(atoms, func(v logic.Var) bool { return s.isIndex(v) && !isInAddress(atoms, v) }), moves)
	if slices.ContainsFunc(readsOf(atoms...), func(read logic.Term) bool { return !movingPart(read, moves).IsConstant() }) {
		// The indices have run out, but equations may define some.
		atoms, _ = lia.Solve(atoms, s.isIndex)
		atoms = s.withIndices(atoms, moves)
	}
	atoms = s.project(atoms, lia.IsLocal)
	if !isInAddress(atoms, s.indices[0]) {
		atoms = atoms.Substitute(lia.Replace(s.indices[1], s.indices[0].Term()))
	}
	if len(trails) == 0 {
		// On the way round an outer loop, an atom that follows from the others may yet be what bounds its acceleration.
		g := s.glossary()
		atoms = essential(g.linear(atoms), p.bounds).Substitute(g.meaning)
	}
	return &set{at: at, atoms: atoms, trails: trails, isClosed: map[logic.Location]bool{}}
}

func (s *search) isIndex(v logic.Var) bool { return slices.Contains(s.indices[:], v) }

// aligned rewrites each offset that moves by an equation that makes it one over indices, if there is one.
func (s *search) aligned(c lia.Cube, moves func(logic.Var) bool) lia.Cube {
	var align func(logic.Term) logic.Term
	align = func(t logic.Term) logic.Term {
		return t.MapOperations(func(o logic.Operation) logic.Term {
			o.Left, o.Right = align(o.Left), align(o.Right)
			for _, f := range c {
				i := slices.IndexFunc(o.Right.Monomials(), func(m logic.Monomial) bool { return moves(m.Var) })
				if i < 0 || o.Operator != logic.Read || f.Kind() != logic.Zero || !lia.IsLinear(f) || !lia.Mentions(f, s.isIndex) {
					continue
				}
				m := o.Right.Monomials()[i]
				if offset := o.Right.AddScaled(f.Term(), m.Coefficient.Div(f.Term().Coefficient(m.Var)).Neg()); !lia.Mentions(offset, moves) {
					o.Right = offset
				}
			}
			return o.Term()
		})
	}
	return lia.NewCube(c.Formula().MapTerms(align))
}

// withIndices puts the indices that c does not use into its offsets that move.
func (s *search) withIndices(c lia.Cube, moves func(logic.Var) bool) lia.Cube {
	for _, index := range s.indices {
		if !slices.Contains(lia.Variables(c), index) {
			c = indexed(c, index, moves)
		}
	}
	return c
}

func movingPart(read logic.Term, moves func(logic.Var) bool) (part logic.Term) {
	for _, m := range read.Operations()[0].Right.Monomials() {
		if moves(m.Var) {
			part = part.AddScaled(m.Var.Term(), m.Coefficient)
		}
	}
	return part
}

func isInAddress(c lia.Cube, v logic.Var) (found bool) {
	ground.Reads(c.Formula(), func(read logic.Operation) {
		found = found || read.Left.Coefficient(v).Sign() != 0 || read.Right.Coefficient(v).Sign() != 0
	})
	return found
}

// indexed lets an index stand for the moving part of the first offset that has one.
func indexed(c lia.Cube, index logic.Var, moves func(logic.Var) bool) lia.Cube {
	for _, read := range readsOf(c...) {
		part := movingPart(read, moves)
		if part.IsConstant() {
			continue
		}
		definition := logic.Eq(index.Term(), logic.Eq(part, logic.Term{}).Term())
		_, solved := lia.Solve(lia.Cube{definition}, moves)
		if len(solved) == 0 {
			continue
		}
		atoms := []logic.Formula{definition}
		for _, atom := range c {
			if len(atom.Term().Operations()) > 0 {
				atom = atom.Substitute(lia.Replace(solved[0].Var, solved[0].Value))
			}
			atoms = append(atoms, atom)
		}
		return lia.NewCube(atoms...)
	}
	return c
}

// essential drops the atoms that follow from the others and the bounds.
func essential(c, bounds lia.Cube) lia.Cube {
	for i := len(c) - 1; i >= 0; i-- {
		if others := slices.Delete(slices.Clone(c), i, i+1); c[i].Kind() != logic.Zero && lia.Entails(others.With(bounds...), c[i]) {
			c = others
		}
	}
	return c
}

// add gives a location a set, which takes in those that make a conjunction together with it. It reports false if
// one of them has all its states already.
func (s *search) add(x *set) bool {
	p, g := s.places[x.at], s.glossary()
	atoms := g.linear(x.atoms)
	if slices.ContainsFunc(p.sets, func(old *set) bool {
		return !isAside(old.atoms.Formula(), x.atoms) && includes(g.linear(old.atoms), atoms.With(p.bounds...))
	}) {
		return false
	}
	for i := len(p.sets) - 1; i >= 0; i-- {
		if old := p.sets[i].atoms; !isAside(x.atoms.Formula(), old) {
			if both, isExact := union(g.linear(old), atoms, p.bounds); isExact {
				atoms, p.sets = both, slices.Delete(p.sets, i, i+1)
				x.atoms, i = atoms.Substitute(g.meaning), len(p.sets)
			}
		}
	}
	p.sets = append(p.sets, x)
	return true
}

func includes(outer, inner lia.Cube) bool {
	return !slices.ContainsFunc(outer, func(f logic.Formula) bool { return !lia.Entails(inner, f) })
}

// union returns the atoms of either cube that hold of both, and whether they allow nothing else within the bounds.
func union(a, b, bounds lia.Cube) (both lia.Cube, isExact bool) {
	sort := func(c, other lia.Cube) (own []logic.Formula) {
		other = other.With(bounds...)
		for _, f := range c.Inequalities() {
			if lia.Entails(other, f) {
				both = both.With(f)
			} else {
				own = append(own, f)
			}
		}
		return own
	}
	onlyB := sort(b, a)
	if len(onlyB) == 0 {
		return b, true
	}
	for _, f := range sort(a, b) {
		for _, rest := range lia.Cases(both.With(bounds...).With(logic.Not(f)), 2) {
			if !includes(onlyB, rest) && !lia.Refuted(rest) {
				return nil, false
			}
		}
	}
	return essential(both, bounds), true
}
