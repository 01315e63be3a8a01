package argument

import "github.com/t2verify/t2verify/logic"

// A Claim answers a question for as many states as its arguments cover. Either may be missing.
type Claim struct {
	Universal   *Universal
	Existential *Existential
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

// Regions returns the states from which c claims that a bad run starts, and that none does.
func (c Claim) Regions(p *logic.Program) (some, none Regions) {
	if c.Existential != nil {
		some = regions(p, c.Existential.Nodes, func(n ExistentialNode) (logic.Location, logic.Formula) { return n.Location, n.Formula })
	}
	if c.Universal != nil {
		none = regions(p, c.Universal.Nodes, func(n UniversalNode) (logic.Location, logic.Formula) { return n.Location, n.Formula })
	}
	return some, none
}

func regions[Node any](p *logic.Program, nodes []Node, states func(Node) (logic.Location, logic.Formula)) Regions {
	parts := map[logic.Location][]logic.Formula{}
	for _, n := range nodes {
		l, f := states(n)
		parts[l] = append(parts[l], withoutGhosts(p, f))
	}
	all := make(Regions, len(parts))
	for l, list := range parts {
		all[l] = logic.Or(list...)
	}
	return all
}
