// This file says what a query is, and how a process answers one.

package solver

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// A Status is a solver's verdict.
type Status uint8

// The verdicts.
const (
	Unknown Status = iota
	Sat
	Unsat
)

func (s Status) String() string {
	switch s {
	case Sat:
		return "sat"
	case Unsat:
		return "unsat"
	default:
		return "unknown"
	}
}

// A Query asks whether the assertions and some assumptions can all be true.
type Query struct {
	Assume []logic.Formula
	// Limit bounds the time for which the solver works on the query; waiting, for its turn or
	// for a processor, does not count.
	// With 0 it works until the context ends.
	Limit time.Duration
	// Model and Core ask for those parts of the answer. Only with Model is Sat more than the
	// solver's word.
	Model, Core bool
	// BitVectors has the solver work on bits, which suits wrapping arithmetic, and allows bit operations. The
	// assertions and assumptions must bound every variable, or the reason is [ErrUnbounded]. A core has all assumptions.
	BitVectors bool
}

// An Answer is the result of a [Query].
type Answer struct {
	Status Status
	// Model, if Sat, gives each variable a value. It has been checked against every assertion
	// and assumption.
	Model logic.Valuation
	// Core, if Unsat, holds rising indices of assumptions that are enough to contradict the
	// assertions. It need not be minimal.
	Core []int
	// Reason says why the status is Unknown. If the context ended, it is the context's cause.
	Reason error
}

// Reasons for [Unknown] that a caller can act on. Test for them with [errors.Is].
var (
	ErrTimeLimit = errors.New("the solver ran out of time")
	ErrMemory    = errors.New("the solver ran out of memory")
)

var (
	errGaveUp   = errors.New("the solver answered unknown")
	errDied     = errors.New("the solver died")
	errRefused  = errors.New("the solver refused a command")
	errBabble   = errors.New("the solver's reply makes no sense")
	errBadModel = errors.New("the solver's model does not satisfy the query")
	errNoStart  = errors.New("the solver did not start")
	errClosed   = errors.New("the solver pool is closed")
)

const (
	checkSat      = "(check-sat)\n"
	literalPrefix = "a"
)

// answer answers q under the assertions that end in top.
func (p *process) answer(session *Session, top *assertion, q Query) (Answer, error) {
	var script strings.Builder
	p.stack.restore(&script, session, top)
	naming := q.Core && p.cores && len(q.Assume) > 0
	if naming {
		p.stack.checkAssuming(&script, q.Assume)
	} else {
		p.stack.check(&script, q.Assume)
	}
	status, err := p.check(script.String())
	answer := Answer{Status: status}
	switch {
	case status == Sat && q.Model:
		answer.Model, err = p.model(top, q.Assume)
	case status == Unsat && naming:
		answer.Core, err = p.core(len(q.Assume))
	}
	return answer, err
}

// values asks for the values of the variables, in the sort that name and parse are for.
func values[T any](p *process, variables []logic.Var, name func(logic.Var) string, parse func(string) ([]T, error)) (map[logic.Var]T, error) {
	model := make(map[logic.Var]T, len(variables))
	if len(variables) == 0 {
		return model, nil
	}
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = name(v)
	}
	reply, err := p.ask("(get-value ("+strings.Join(names, " ")+"))\n", longReply)
	if err != nil {
		return nil, err
	}
	parsed, err := parse(reply)
	if err != nil || len(parsed) != len(variables) {
		return nil, unexpected(reply)
	}
	for i, v := range variables {
		model[v] = parsed[i]
	}
	return model, nil
}

func (p *process) model(top *assertion, assumptions []logic.Formula) (logic.Valuation, error) {
	model, err := values(p, p.stack.variables, logic.Var.String, smtlib.ParseIntegers)
	if err != nil {
		return nil, err
	}
	for a := top; a != nil; a = a.below {
		if !a.formula.Eval(model) {
			return nil, errBadModel
		}
	}
	if !logic.And(assumptions...).Eval(model) {
		return nil, errBadModel
	}
	return model, nil
}

func (p *process) core(assumptions int) ([]int, error) {
	reply, err := p.ask("(get-unsat-assumptions)\n", longReply)
	if err != nil {
		return nil, err
	}
	nodes, err := smtlib.Parse(reply)
	if err != nil || len(nodes) != 1 || nodes[0].Kind != smtlib.List {
		return nil, unexpected(reply)
	}
	core := make([]int, len(nodes[0].Items))
	for i, literal := range nodes[0].Items {
		number, named := strings.CutPrefix(literal.Text, literalPrefix)
		if core[i], err = strconv.Atoi(number); !named || err != nil || core[i] < 0 || core[i] >= assumptions {
			return nil, fmt.Errorf("%w: its core has %.40q, which was not assumed", errBabble, literal.Text)
		}
	}
	slices.Sort(core)
	return slices.Compact(core), nil
}
