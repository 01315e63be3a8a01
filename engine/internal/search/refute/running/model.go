package running

// This file gives the symbols of a machine values, which pick one execution out of those that a state
// stands for.

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/t2verify/t2verify/engine/internal/search/lia"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/machine"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A model has values for some symbols, and makes one up when it is first asked for another.
type model struct {
	machine *machine.Machine
	inputs  logic.Valuation // of the symbols that have no definition
	defined logic.Valuation
	cells   map[logic.Var]map[address]ground.Cell // the others are 0
}

type address struct{ object, offset string }

func addressOf(object, offset logic.Int) address { return address{object.String(), offset.String()} }

func newModel(m *machine.Machine) *model {
	return &model{m, logic.Valuation{}, logic.Valuation{}, map[logic.Var]map[address]ground.Cell{}}
}

func (m *model) symbol(v logic.Var) machine.Symbol {
	if i, madeUp := v.Local(); madeUp {
		return m.machine.Symbols()[i]
	}
	return machine.Symbol{}
}

func (m *model) lookUp(v logic.Var) (logic.Int, bool) {
	if n, has := m.inputs[v]; has {
		return n, true
	}
	n, has := m.defined[v]
	return n, has
}

// settle gives v a value. Chains of definitions are too long for recursion.
func (m *model) settle(v logic.Var) logic.Int {
	if n, has := m.lookUp(v); has {
		return n
	}
	for pending := []logic.Var{v}; len(pending) > 0; {
		top, waiting := pending[len(pending)-1], len(pending)
		if _, has := m.lookUp(top); !has {
			s := m.symbol(top)
			s.Fact.Visit(func(w logic.Var) {
				if _, has := m.lookUp(w); !has && w != top {
					pending = append(pending, w)
				}
			})
			if len(pending) > waiting {
				continue
			}
			if s.Definition == nil {
				m.invent(top, s.Fact)
			} else if m.defined[top] = m.number(*s.Definition); m.defined[top].Abs().Cmp(huge) > 0 {
				m.defined[top] = huge
			}
		}
		pending = pending[:waiting-1]
	}
	n, _ := m.lookUp(v)
	return n
}

// A model that has met a number this large is wrong from there on, which only wastes the run.
var huge = logic.PowerOfTwo(4096)

// invent gives v a value that satisfies its fact, if 0 or a bound does.
func (m *model) invent(v logic.Var, fact logic.Formula) {
	m.inputs[v] = logic.Int{}
	values := []logic.Int{{}}
	fact.MapAtoms(func(atom logic.Formula) logic.Formula {
		if k := atom.Term().Coefficient(v); k.Sign() != 0 {
			root := m.number(atom.Term()).Neg().Div(k)
			values = append(values, root, root.Add(logic.NewInt(1)))
		}
		return atom
	})
	for _, value := range values {
		if m.inputs[v] = value; m.holds(fact) {
			return
		}
	}
}

func (m *model) number(t logic.Term) logic.Int {
	sum := t.Constant()
	for _, monomial := range t.Monomials() {
		sum = sum.Add(m.settle(monomial.Var).Mul(monomial.Coefficient))
	}
	for _, o := range t.Operations() {
		var value logic.Int
		switch {
		case o.Operator == logic.Read:
			v, _ := o.Map().Variable()
			value = m.cells[v][addressOf(m.number(o.Left), m.number(o.Right))].Value
		case o.Operator != logic.Conditional:
			o.Left, o.Right = logic.Const(m.number(o.Left)), logic.Const(m.number(o.Right))
			value = o.Term().Constant()
		case m.holds(o.Condition):
			value = m.number(o.Left)
		default:
			value = m.number(o.Right)
		}
		sum = sum.Add(value.Mul(o.Coefficient))
	}
	return sum
}

func (m *model) holds(f logic.Formula) bool {
	switch f.Kind() {
	case logic.Conjunction:
		return !slices.ContainsFunc(f.Operands(), func(g logic.Formula) bool { return !m.holds(g) })
	case logic.Disjunction:
		return slices.ContainsFunc(f.Operands(), m.holds)
	default:
		return f.WithTerm(logic.Const(m.number(f.Term()))).IsTrue()
	}
}

// choice returns what a number or the symbol of a map is, as a term without variables.
func (m *model) choice(t logic.Term, local *logic.Local) logic.Term {
	v, isSymbol := t.Variable()
	if !local.IsMap || !isSymbol {
		return logic.Const(m.number(t))
	}
	var table logic.Term
	for _, c := range slices.SortedFunc(maps.Values(m.cells[v]), func(a, b ground.Cell) int {
		return cmp.Or(a.Object.Cmp(b.Object), a.Offset.Cmp(b.Offset))
	}) {
		if c.Value.Sign() != 0 {
			table = table.Store(logic.Const(c.Object), logic.Const(c.Offset), logic.Const(c.Value))
		}
	}
	return table
}

// small is the magnitude that choices are kept to where they can be, since they often count turns.
const small = 8

// amend returns a model that differs from m, which satisfies the path, only as far as it must to satisfy
// the condition too. It is nil unless the status is Sat.
func (m *model) amend(ctx context.Context, w *machine.Walk, path *machine.Path, condition logic.Formula) (*model, solver.Status) {
	if condition.IsTrue() {
		return m, solver.Sat
	}
	query := linked(w.Query(path, condition).Conjuncts(), condition)
	amended, status := m.solve(ctx, w, query)
	if status != solver.Sat {
		return nil, status
	}
	bounds := []logic.Formula{query}
	for _, v := range lia.Variables(query) {
		if amended.inputs[v].Abs().Cmp(logic.NewInt(small)) > 0 {
			bounds = append(bounds, logic.Ge(v.Term(), logic.Num(-small)), logic.Le(v.Term(), logic.Num(small)))
		}
	}
	if len(bounds) > 1 {
		if smaller, _ := m.solve(ctx, w, logic.And(bounds...)); smaller != nil {
			return smaller, solver.Sat
		}
	}
	return amended, solver.Sat
}

// solve returns m with new values for the symbols of a query, which satisfy it. It is nil unless the status is Sat.
func (m *model) solve(ctx context.Context, w *machine.Walk, query logic.Formula) (*model, solver.Status) {
	answer, grounder := w.Solve(ctx, query, solver.Query{Model: true})
	if answer.Status != solver.Sat {
		return nil, answer.Status
	}
	amended := &model{m.machine, maps.Clone(m.inputs), logic.Valuation{}, maps.Clone(m.cells)}
	for _, v := range lia.Variables(query) {
		if m.symbol(v).Definition == nil {
			amended.inputs[v] = answer.Model[v]
			delete(amended.cells, v)
		}
	}
	for _, c := range grounder.Cells(answer.Model) {
		if amended.cells[c.Map] == nil {
			amended.cells[c.Map] = map[address]ground.Cell{}
		}
		amended.cells[c.Map][addressOf(c.Object, c.Offset)] = c
	}
	return amended, solver.Sat
}

// linked returns the conjunction of the parts that a chain of shared symbols ties to the condition.
func linked(parts []logic.Formula, condition logic.Formula) logic.Formula {
	users := map[logic.Var][]int{}
	for i, part := range parts {
		part.Visit(func(v logic.Var) { users[v] = append(users[v], i) })
	}
	isLinked := make([]bool, len(parts))
	for pending := lia.Variables(condition); len(pending) > 0; pending = pending[1:] {
		for _, i := range users[pending[0]] {
			if !isLinked[i] {
				isLinked[i] = true
				parts[i].Visit(func(v logic.Var) { pending = append(pending, v) })
			}
		}
		delete(users, pending[0])
	}
	var kept []logic.Formula
	for i, part := range parts {
		if isLinked[i] {
			kept = append(kept, part)
		}
	}
	return logic.And(kept...)
}
