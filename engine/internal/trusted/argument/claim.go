package argument

import "github.com/t2verify/t2verify/logic"

// A Claim answers a question for as many states as its arguments cover. Each may be missing.
type Claim struct {
	Universal   *Universal
	Existential *Existential
	// Inevitable, for a quantified formula, is a second way to show that there is a bad run: it answers
	// the opposite question universally, so that every path is one.
	Inevitable *Universal
}

// Regions gives a set of states for each location that has any.
type Regions map[logic.Location]logic.Formula

// At returns the states at l.
func (r Regions) At(l logic.Location) logic.Formula {
	if f, some := r[l]; some {
		return f
	}
	return logic.False()
}

// Regions returns the states from which c claims that a bad run starts, and that none does. It looks
// only at the locations of p, which come first in a question that is derived from p.
func (c Claim) Regions(p *logic.Program) (some, none Regions) {
	someParts, noneParts := parts{}, parts{}
	if c.Existential != nil {
		for _, n := range c.Existential.Nodes {
			someParts.add(p, n.Location, n.Formula)
		}
	}
	someParts.addUniversal(p, c.Inevitable)
	noneParts.addUniversal(p, c.Universal)
	return someParts.regions(), noneParts.regions()
}

type parts map[logic.Location][]logic.Formula

func (s parts) add(p *logic.Program, l logic.Location, f logic.Formula) {
	if int(l) < len(p.Locations()) {
		s[l] = append(s[l], withoutGhosts(p, f))
	}
}

func (s parts) addUniversal(p *logic.Program, u *Universal) {
	if u != nil {
		for _, n := range u.Nodes {
			s.add(p, n.Location, n.Formula)
		}
	}
}

func (s parts) regions() Regions {
	all := make(Regions, len(s))
	for l, list := range s {
		all[l] = logic.Or(list...)
	}
	return all
}
