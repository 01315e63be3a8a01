// This file interleaves the threads. Each has a variable for the node where it last yielded, and each of
// its edges becomes a transition that tests and sets that. Where that gives few enough locations, there
// is one for each combination of positions and of the locks' values, and the tests are decided here.

package steps

import (
	"context"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// mostTransitions bounds a program with a location for each combination.
const mostTransitions = 8000

// The positions that every thread has.
const (
	unborn = iota
	finished
)

type interleaver struct {
	*exporter
	liveness *liveness
	threads  []logic.Thread
	yields   [][]*Node // by thread and position
	position map[*Node]int
	owner    map[*Node]int
	moves    map[*Edge]logic.Transition
	moved    logic.Var // the thread that took the last step, or 0 once the program is over
	family   *family   // nil unless the second thread stands for any number
}

// A place is a location of the product.
type place struct {
	running *Node     // where the thread is that keeps running, or a final node; nil if all yield
	known   constants // the split variables that are known to be constants
}

type product struct {
	*interleaver
	split       []logic.Var
	places      []place
	index       map[placeKey]logic.Location
	transitions []logic.Transition
}

type placeKey struct {
	running *Node
	values  string
}

func (x *exporter) interleave(ctx context.Context, nodes []*Node, l *liveness) (*logic.Program, error) {
	in := &interleaver{exporter: x, liveness: l, position: map[*Node]int{x.Threading.Finished: finished}, owner: map[*Node]int{}, moves: map[*Edge]logic.Transition{}}
	in.moved = in.declare("$moved")
	for _, n := range nodes {
		for _, e := range n.edges {
			in.moves[e] = x.transition(n, e)
		}
	}
	for i, t := range x.Threading.threads {
		in.addThread(i, t)
	}
	var p *product
	if last := len(in.threads) - 1; x.isFamily(x.Threading.threads[last]) {
		in.addFamily(last)
	} else {
		p = in.explore(ctx, in.controlVariables(nodes))
	}
	if p == nil || len(p.transitions) > mostTransitions {
		p = in.explore(ctx, nil)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	draft := x.draft
	draft.Transitions, draft.Threads, draft.Locations = p.transitions, in.threads, p.labels()
	for _, n := range x.Ends {
		draft.Ends = append(draft.Ends, p.index[placeKey{running: n}])
	}
	return logic.NewProgram(draft)
}

func (in *interleaver) declare(name string) logic.Var {
	for slices.Contains(in.draft.Variables, name) {
		name += "'"
	}
	in.draft.Variables = append(in.draft.Variables, name)
	return logic.Var(len(in.draft.Variables) - 1)
}

func is(v logic.Var, n int) logic.Formula { return logic.Eq(v.Term(), logic.Num(int64(n))) }

func assign(v logic.Var, n int) logic.Update { return logic.Update{Var: v, Value: logic.Num(int64(n))} }

func (in *interleaver) addThread(i int, t *thread) {
	thread := logic.Thread{Name: t.name, Position: in.declare("$" + t.name), Locations: []logic.Label{unborn: {Name: "unborn"}, finished: {Name: "finished"}}}
	yields, names := make([]*Node, len(thread.Locations)), nameTable{}
	for _, n := range in.nodesOf(t) {
		if in.owner[n] = i; n.yields {
			name := n.Name // the copies of a label share its name, so that a formula cannot mean only one of them
			if name == "" {
				name = names.claim("line" + strconv.Itoa(n.Position.Line))
			}
			in.position[n], yields = len(yields), append(yields, n)
			thread.Locations = append(thread.Locations, logic.Label{Name: name, Position: n.Position})
		}
	}
	thread.Live = make([][]logic.Var, len(yields))
	for _, v := range slices.Sorted(maps.Values(t.own)) {
		if number, isUsed := in.variables[v]; isUsed {
			thread.Private = append(thread.Private, number)
			for k, n := range yields {
				if n != nil && in.liveness.isLive(n, v) {
					thread.Live[k] = append(thread.Live[k], number)
				}
			}
		}
	}
	in.threads, in.yields = append(in.threads, thread), append(in.yields, yields)
	in.threads[i].Served = logic.Or(is(in.moved, 0), is(in.moved, i+1), in.idle(i, nil))
}

// candidates returns the nodes at which a thread may be yielding.
func (in *interleaver) candidates(i int, known constants) []*Node {
	if x, found := known[in.threads[i].Position]; found {
		k, _ := x.Constant().Int64()
		return in.yields[i][max(k, finished+1):max(k+1, finished+1)]
	}
	return in.yields[i][finished+1:]
}

func (in *interleaver) isAbsent(i int) logic.Formula {
	return logic.Le(in.threads[i].Position.Term(), logic.Num(finished))
}

// idle returns the condition that a thread need not move.
func (in *interleaver) idle(i int, known constants) logic.Formula {
	cases := []logic.Formula{in.isAbsent(i)}
	for _, n := range in.candidates(i, known) {
		for _, e := range n.edges {
			if e.To == in.Threading.Blocked {
				cases = append(cases, logic.And(is(in.threads[i].Position, in.position[n]), in.moves[e].Guard))
			}
		}
	}
	return logic.Or(cases...)
}

// controlVariables returns the positions, and the shared numbers on which blocking depends.
func (in *interleaver) controlVariables(nodes []*Node) []logic.Var {
	found := map[logic.Var]bool{}
	for _, t := range in.threads {
		found[t.Position] = true
	}
	for _, n := range nodes {
		for _, e := range n.edges {
			if e.To == in.Threading.Blocked {
				e.Guard.Visit(func(v logic.Var) {
					if !in.Variables[v].Private && !in.Variables[v].IsMap {
						found[in.variables[v]] = true
					}
				})
			}
		}
	}
	return slices.Sorted(maps.Keys(found))
}

// explore builds the product. If it splits on variables, it stops when that has grown too large.
func (in *interleaver) explore(ctx context.Context, split []logic.Var) *product {
	p := &product{interleaver: in, split: split, index: map[placeKey]logic.Location{}}
	for _, n := range slices.Concat([]*Node{in.Start}, in.Ends, []*Node{in.Threading.Blocked}) {
		p.locate(place{running: n})
	}
	for l := logic.Location(0); int(l) < len(p.places) && ctx.Err() == nil && (split == nil || len(p.transitions) <= mostTransitions); l++ {
		switch n := p.places[l].running; n {
		case nil:
			p.schedule(l)
		case in.Threading.Blocked:
			p.add(l, logic.Transition{Updates: []logic.Update{assign(p.moved, 0)}}, n)
		case in.Threading.beyond:
			p.chaos(l)
		default:
			if in.family == nil || !p.switchMember(l, n) {
				p.run(l, n)
			}
		}
	}
	return p
}

func (p *product) locate(at place) logic.Location {
	var values strings.Builder
	for _, v := range p.split {
		if x, found := at.known[v]; found {
			values.WriteString(v.String() + "=" + x.Constant().String() + " ")
		}
	}
	key := placeKey{at.running, values.String()}
	if _, found := p.index[key]; !found {
		p.index[key], p.places = logic.Location(len(p.places)), append(p.places, at)
	}
	return p.index[key]
}

// add adds a transition after which a thread keeps running at a node, or all yield if that is nil.
func (p *product) add(from logic.Location, t logic.Transition, running *Node) {
	before, to := p.places[from].known, place{running: running}
	t.Guard = t.Guard.Substitute(func(v logic.Var) (logic.Term, bool) {
		x, found := before[v]
		return x, found
	})
	if t.Guard.IsFalse() {
		return
	}
	if running != nil && p.isFinal(running) {
		t.Updates = append(slices.DeleteFunc(t.Updates, func(u logic.Update) bool { return u.Var == p.moved }), assign(p.moved, 0))
	} else {
		to.known = constants{}
		maps.Copy(to.known, before)
		for _, u := range t.Updates {
			if delete(to.known, u.Var); u.Value.IsConstant() && slices.Contains(p.split, u.Var) {
				to.known[u.Var] = u.Value
			}
		}
	}
	t.From, t.To = from, p.locate(to)
	p.transitions = append(p.transitions, t)
}

// schedule lets any thread move. If none has to, the program has ended or is in a deadlock.
func (p *product) schedule(l logic.Location) {
	var idle, absent []logic.Formula
	for i := range p.threads {
		if p.family.is(i) {
			p.load(l)
			continue
		}
		for _, n := range p.candidates(i, p.places[l].known) {
			p.run(l, n)
		}
	}
	if p.Threading.Model != Complete {
		return
	}
	for i := range p.threads {
		idle, absent = append(idle, p.idle(i, p.places[l].known)), append(absent, p.isAbsent(i))
	}
	p.add(l, logic.Transition{Guard: logic.And(absent...)}, p.Ends[0])
	p.add(l, logic.Transition{Guard: logic.And(logic.And(idle...), logic.Not(logic.And(absent...)))}, p.Threading.Blocked)
}

// run adds the steps of the thread at n.
func (p *product) run(l logic.Location, n *Node) {
	i := p.owner[n]
	for _, e := range n.steps() {
		if e.To == p.Threading.Blocked {
			continue
		}
		t, running := p.moves[e], e.To
		if t.Updates = slices.Clone(t.Updates); n.yields {
			if t.Guard, t.Position = logic.And(is(p.threads[i].Position, p.position[n]), t.Guard), n.Position; !p.family.is(i) {
				t.Updates = append(t.Updates, assign(p.moved, i+1))
			}
		}
		if n.forks && p.family != nil {
			p.enrol(&t, n.edges[1])
		} else if n.forks {
			birth := n.edges[1]
			child := slices.IndexFunc(p.Threading.threads, func(t *thread) bool { return slices.Contains(t.births, birth) })
			t.Updates = append(append(t.Updates, p.moves[birth].Updates...), assign(p.threads[child].Position, p.position[birth.To]))
		}
		if k, yields := p.position[e.To]; yields {
			t.Updates, running = append(t.Updates, assign(p.threads[i].Position, k)), nil
			if p.family.is(i) {
				running = p.family.yielded
			}
		}
		if n == p.Start {
			t.Updates = p.setUp(t.Updates)
		} else if p.split == nil && !p.isFinal(n) {
			t.Updates = append(t.Updates, p.forget(n, e)...)
		}
		p.add(l, t, running)
	}
}

// setUp gives the numbers that have no first value one. So no thread but the first is born.
func (p *product) setUp(updates []logic.Update) []logic.Update {
	hasValue := map[logic.Var]bool{}
	for _, u := range updates {
		hasValue[u.Var] = true
	}
	for v, original := range p.originals() {
		hasValue[v] = hasValue[v] || !p.Variables[original].Private || p.Variables[original].IsMap
	}
	for v := range logic.Var(len(p.draft.Variables)) {
		if v == p.moved {
			updates = append(updates, assign(v, 1))
		} else if !hasValue[v] {
			updates = append(updates, assign(v, unborn))
		}
	}
	return updates
}

// originals returns the graph's variable for each of the program's.
func (in *interleaver) originals() map[logic.Var]logic.Var {
	originals := map[logic.Var]logic.Var{}
	for original, v := range in.variables {
		if v >= 0 {
			originals[v] = original
		}
	}
	return originals
}

// forget clears the private variables that die on an edge. With the positions in variables, the search
// could not tell that states which differ only in those are alike.
func (p *product) forget(n *Node, e *Edge) (updates []logic.Update) {
	for _, v := range slices.Sorted(maps.Values(p.Threading.threads[p.owner[n]].own)) {
		if p.liveness.isLive(n, v) && !p.liveness.isLive(e.To, v) && !p.Variables[v].IsMap {
			updates = append(updates, assign(p.variables[v], 0))
		}
	}
	return updates
}

// chaos covers whatever a program may do beyond the model. No counterexample can go there.
func (p *product) chaos(l logic.Location) {
	t := logic.Transition{Uncertain: true}
	originals := p.originals()
	for v := range logic.Var(len(p.draft.Variables)) {
		if original, found := originals[v]; v != p.moved && (!found || p.Variables[original].Visible) {
			t.Updates = append(t.Updates, logic.Update{Var: v, Value: logic.LocalVar(len(t.Locals)).Term()})
			t.Locals = append(t.Locals, logic.Local{Role: logic.Abstracted, Name: "what further threads do, or one that gets between the accesses to a block of memory", IsMap: slices.Contains(p.draft.Maps, v)})
		}
	}
	p.add(l, t, p.Threading.beyond)
	for _, n := range slices.Concat(p.Ends, []*Node{p.Threading.Blocked}) {
		p.add(l, logic.Transition{Uncertain: true}, n)
	}
}

// labels names a location after where its threads are.
func (p *product) labels() (labels []logic.Label) {
	names := nameTable{}
	for _, at := range p.places {
		var label logic.Label
		var parts []string
		for i, t := range p.threads {
			if n := at.running; n != nil && p.owner[n] == i {
				label.Position, parts = n.Position, append(parts, t.Name+"."+strconv.Itoa(n.Position.Line))
			} else if nodes := p.candidates(i, at.known); len(nodes) == 1 && p.split != nil {
				parts = append(parts, t.Name+"."+strconv.Itoa(nodes[0].Position.Line))
			}
		}
		if label.Name = strings.Join(parts, "_"); at.running != nil && (p.isFinal(at.running) || at.running == p.Start || p.family.switchesAt(at.running)) {
			label.Name = at.running.Name
		} else if label.Name == "" {
			label.Name = "running"
		}
		label.Name = names.claim(label.Name)
		labels = append(labels, label)
	}
	return labels
}
