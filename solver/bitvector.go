// This file answers queries about bounded integers with bit-vectors.

package solver

import (
	"context"
	"errors"
	"math/big"
	"strings"

	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
	"github.com/t2verify/t2verify/solver/internal/bitvector"
)

// ErrUnbounded says that a query cannot be put in bit-vectors.
var ErrUnbounded = errors.New("a variable has no bounds")

// checkBits answers q under the assertions that end in top.
func (p *Pool) checkBits(ctx context.Context, top *assertion, q Query) Answer {
	conjuncts := q.Assume
	for a := top; a != nil; a = a.below {
		conjuncts = append(conjuncts, a.formula)
	}
	f := logic.And(conjuncts...)
	problem, isBounded := bitvector.Encode(f)
	if !isBounded {
		return Answer{Reason: ErrUnbounded}
	}
	var answer Answer
	_, err := p.run(ctx, task{limit: q.Limit, work: func(t *turn) (err error) {
		if answer, err = t.process.solveBits(problem); answer.Status == Sat && err == nil && !f.Eval(answer.Model) {
			err = errBadModel
		}
		return err
	}})
	if err != nil {
		return Answer{Reason: err}
	}
	return answer
}

func (p *process) solveBits(problem *bitvector.Problem) (Answer, error) {
	var script strings.Builder
	p.stack.restore(&script, nil, nil)
	check := checkSat
	if p.name == CVC5 {
		// Its logic has no bit-vectors, and is set again before the next query. Its default for them is far slower.
		script.WriteString("(reset)\n(set-option :produce-models true)\n(set-option :bv-solver bitblast-internal)\n(set-logic QF_BV)\n")
		p.stack.isForeign = true
	} else if p.stack.push(&script); p.name == Z3 {
		check = "(check-sat-using (then simplify propagate-values solve-eqs simplify max-bv-sharing bit-blast sat))\n"
	}
	write(&script, problem.Commands, check)
	status, err := p.check(script.String())
	if status != Sat {
		return Answer{Status: status}, err
	}
	vectors, err := values(p, problem.Variables, logic.Var.String, parseVectors)
	model := logic.Valuation{}
	for v, bits := range vectors {
		model[v] = problem.Value(v, bits)
	}
	return Answer{Status: Sat, Model: model}, err
}

// parseVectors reads the reply to get-value, with each value as an unsigned number.
func parseVectors(reply string) (vectors []*big.Int, err error) {
	nodes, err := smtlib.Parse(reply)
	if err != nil || len(nodes) != 1 {
		return nil, errBabble
	}
	for _, pair := range nodes[0].Items {
		if len(pair.Items) != 2 {
			return nil, errBabble
		}
		digits, isLiteral := strings.CutPrefix(pair.Items[1].Text, "#")
		n, isNumber := new(big.Int).SetString("0"+digits, 0)
		if !isLiteral || !isNumber {
			return nil, errBabble
		}
		vectors = append(vectors, n)
	}
	return vectors, nil
}
