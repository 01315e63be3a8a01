// This file reads processes and interleaves them. Their product has one location after the start, at
// which each edge of a process is a loop that tests and sets that process's position.

package t2

import (
	"cmp"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/frontend/internal/text/cooper"
	"github.com/t2verify/t2verify/frontend/internal/text/infix"
	"github.com/t2verify/t2verify/logic"
)

const (
	maxProcesses = 64
	// mover is the variable that says which process took the last step, counting from 1.
	mover = "$moved"
)

// The locations of the product.
const (
	start logic.Location = iota
	running
)

type process struct {
	name  infix.Token
	graph *assemble.Graph
}

func (r *reader) initialisation(offset int) {
	if r.setUp != nil || len(r.processes) > 0 || len(r.graph.Locations) > 0 {
		r.Failf(offset, `"INIT:" comes once, at the top of a model with processes`)
	}
	r.setUp = &logic.Transition{Position: r.file.Position(offset)}
	r.commands(r.setUp, "PROCESS")
}

func (r *reader) process(offset int) {
	switch r.endProcess(); {
	case len(r.processes) == 0 && len(r.graph.Locations) > 0:
		r.Failf(offset, `in a model with processes, each location belongs to one; put what comes before them under "INIT:"`)
	case len(r.processes) == maxProcesses:
		r.Failf(offset, "the model has more than %d processes, which is the limit", maxProcesses)
	case r.Token.Kind != infix.Word:
		r.Expected("the name of a process")
	}
	name := r.Advance()
	r.Expect(";", "after the name of the process")
	r.graph, r.hasStart = assemble.NewGraph(r.file), false
	r.processes = append(r.processes, process{name, r.graph})
}

func (r *reader) endProcess() {
	if len(r.processes) > 0 && !r.hasStart {
		name := r.processes[len(r.processes)-1].name
		r.Failf(name.Offset, `the process %s has no start location; add "START: name;"`, source.Quote(name.Text))
	}
}

// interleave makes the product the reader's graph.
func (r *reader) interleave() {
	if r.endProcess(); r.Err() != nil {
		return
	}
	first := r.file.Position(r.processes[0].name.Offset)
	setUp := *cmp.Or(r.setUp, &logic.Transition{Position: first})
	product := assemble.NewGraph(r.file)
	product.Locations = []logic.Label{start: {Name: "start", Position: setUp.Position}, running: {Name: "running"}}
	for _, p := range r.processes {
		position := r.reserve(p.name.Text, p.name.Offset)
		product.Threads = append(product.Threads, logic.Thread{Name: p.name.Text, Position: position, Locations: p.graph.Locations})
		setUp.Updates = append(setUp.Updates, logic.Update{Var: position, Value: logic.Num(int64(p.graph.Start))})
	}
	moved := r.reserve(mover, r.processes[0].name.Offset)
	setUp.From, setUp.To, setUp.Updates = start, running, append(setUp.Updates, logic.Update{Var: moved})
	product.Variables, product.Transitions = r.names, []logic.Transition{setUp}

	for i, p := range r.processes {
		thread, number := &product.Threads[i], logic.Num(int64(i+1))
		var moves []logic.Formula
		for _, t := range p.graph.Transitions {
			here := logic.Eq(thread.Position.Term(), logic.Num(int64(t.From)))
			moves = append(moves, logic.And(here, r.enabled(t)))
			if t.To != t.From {
				t.Updates = append(t.Updates, logic.Update{Var: thread.Position, Value: logic.Num(int64(t.To))})
			}
			t.From, t.To, t.Guard, t.Updates = running, running, logic.And(here, t.Guard), append(t.Updates, logic.Update{Var: moved, Value: number})
			product.Transitions = append(product.Transitions, t)
		}
		thread.Served = logic.Or(logic.Eq(moved.Term(), number), logic.Not(logic.Or(moves...)))
	}
	r.graph = product
}

// reserve adds a variable that the model may not use itself.
func (r *reader) reserve(name string, offset int) logic.Var {
	if _, taken := r.variables[name]; taken {
		r.Failf(offset, "the name %s is needed for the processes, and a variable or another process has it", source.Quote(name))
	}
	return r.variable(name)
}

// enabled returns the states in which some choice of its values lets t be taken.
func (r *reader) enabled(t logic.Transition) logic.Formula {
	var bound []logic.Var
	parts, read := []logic.Formula{t.Guard}, map[logic.Var]bool{}
	note := func(v logic.Var) { read[v] = true }
	t.Guard.Visit(note)
	for i, local := range slices.Backward(t.Locals) {
		if v := logic.LocalVar(i); read[v] {
			if bound = append(bound, v); local.Role == logic.Defined {
				parts = append(parts, logic.Eq(v.Term(), local.Value))
				local.Value.Visit(note)
			}
		}
	}
	if len(bound) == 0 {
		return t.Guard
	}
	used := len(t.Locals)
	fresh := func() logic.Var {
		used++
		return logic.LocalVar(used - 1)
	}
	f, eliminated := cooper.Eliminate(r.ctx, bound, logic.And(parts...), fresh)
	if !eliminated {
		r.Fail(&source.UnsupportedError{Position: t.Position, Construct: "an edge of a process whose nonlinear or very large guard reads a value chosen or computed on the edge"})
	}
	return f
}
