// This file greets a new process: it asks who the solver is, and sets it up in that solver's dialect.

package solver

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// An identity is what a solver says of itself.
type identity struct {
	name    Name
	version string
}

func (id identity) String() string { return strings.TrimSpace(string(id.name) + " " + id.version) }

// identify asks the solver for its name. One that will not say is called after its file, in a way
// that cannot be taken for a solver with a dialect.
func (p *process) identify() error {
	reply, err := p.attempt("(set-option :print-success false)\n(get-info :name)\n(get-info :version)\n")
	if err != nil {
		return err
	}
	nodes, _ := smtlib.Parse(reply)
	p.identity = identity{name: Name(filepath.Base(p.command.Path) + " (unidentified)")}
	for _, n := range nodes {
		if len(n.Items) != 2 {
			continue
		}
		switch n.Items[0].Text {
		case ":name":
			p.name = Name(strings.ToLower(n.Items[1].Text))
		case ":version":
			p.version = n.Items[1].Text
		}
	}
	return nil
}

// attempt is ask for commands that the solver may refuse. It returns what follows the last
// refusal, or "unsupported" if nothing does.
func (p *process) attempt(commands string) (string, error) {
	reply, err := p.ask(commands, shortReply)
	const patience = 8
	for refusals := 0; errors.Is(err, errRefused) && refusals < patience; refusals++ {
		if reply, err = p.receive(shortReply); reply == "" {
			reply = "unsupported"
		}
	}
	return reply, err
}

const coresOption = "(set-option :produce-unsat-assumptions true)\n"

// wrapDefinition is mod, with the cases spelled out in which a large modulus is added or taken away at most once. That is
// what a machine's sum does, and without them z3 may search through the quotients for ever.
const wrapDefinition = "(define-fun wrap ((n Int) (d Int)) Int (ite (< d 4294967296) (mod n d)" +
	" (ite (< n 0) (ite (>= n (- d)) (+ n d) (mod n d)) (ite (< n d) n (ite (< n (* 2 d)) (- n d) (mod n d))))))\n"

// wrapSpelling leaves alone the form in which package smtlib writes a divisor that is not constant.
var wrapSpelling = strings.NewReplacer("(mod n d)", "(mod n d)", "(mod ", "(wrap ")

// wrapsOnlySums reports whether f takes no remainder of a multiple, which may wrap many times. The cases then only distract.
// The bytes of a word, each at its place, are no such multiples.
func wrapsOnlySums(f logic.Formula) bool {
	return !slices.ContainsFunc(f.Operands(), func(g logic.Formula) bool { return !wrapsOnlySums(g) }) && termWrapsOnlySums(f.Term())
}

func termWrapsOnlySums(t logic.Term) bool {
	const largestFactor = 2
	isMultiple := func(m logic.Monomial) bool {
		isByte := m.Coefficient.Cmp(logic.PowerOfTwo(m.Coefficient.Big().BitLen()/8*8)) == 0
		return !isByte && m.Coefficient.Abs().Cmp(logic.NewInt(largestFactor)) > 0
	}
	return !slices.ContainsFunc(t.Operations(), func(o logic.Operation) bool {
		return o.Operator == logic.Remainder && slices.ContainsFunc(o.Left.Monomials(), isMultiple) ||
			!termWrapsOnlySums(o.Left) || !termWrapsOnlySums(o.Right) || !wrapsOnlySums(o.Condition)
	})
}

// prepare makes the process ready for plain queries.
func (p *process) prepare() error {
	reply, err := p.attempt(coresOption)
	if err != nil {
		return err
	}
	p.cores = reply == ""
	setup := "(set-option :produce-models true)\n"
	switch p.name {
	case Z3:
		// No logic is as fast as any that has both integers and reals.
		setup, p.stack.respell = setup+wrapDefinition, wrapSpelling
	case CVC5:
		// With its simplifier, cvc5 puts needless assumptions into cores, and is no faster.
		setup += "(set-option :incremental true)\n(set-option :simplification none)\n(set-logic QF_NIRA)\n"
		p.stack.reset = "(reset)\n" + coresOption + setup
	default:
		setup += "(set-logic ALL)\n"
	}
	// Solvers put off most of their start until the first push. Asking for it now lets the start
	// overlap with our own work, and keeps it out of the first query's limit.
	return p.tell(setup + "(push 1)\n(pop 1)\n")
}

// memoryOption makes z3 keep the cap by itself, even behind a wrapper that hides its size from us.
func (id identity) memoryOption(mebibytes int) string {
	if id.name != Z3 || mebibytes == 0 {
		return ""
	}
	return fmt.Sprintf("(set-option :memory_max_size %d)\n", mebibytes)
}

// mentionsMemory reports whether a solver's complaint is that it ran out of memory.
func mentionsMemory(complaint string) bool {
	for _, phrase := range []string{"out of memory", "bad_alloc", "memout", "memory exceeded"} {
		if strings.Contains(complaint, phrase) {
			return true
		}
	}
	return false
}
