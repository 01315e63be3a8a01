// Package gate stands between the search and the result of a check.
//
// A result is made only from a [Verdict] and a [Precondition]. Their fields are private, and this
// package fills them only with what the checker has accepted of the program and the property that the
// gate was made for. Their zero values claim nothing.
package gate

import (
	"context"

	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// A Gate lets through what is true of one program and one property.
type Gate struct {
	pool     *solver.Pool
	program  *logic.Program
	property logic.Property
}

// New returns the gate for a property of the program as the front end produced it.
func New(pool *solver.Pool, program *logic.Program, property logic.Property) *Gate {
	return &Gate{pool, program, property}
}

// A Verdict is a certificate that the checker has accepted.
type Verdict struct {
	gate *Gate
	body *argument.Certificate
}

// Pass hands the arguments to the checker. It takes them for arguments about the gate's own property,
// whichever they name.
func (g *Gate) Pass(ctx context.Context, found *argument.Certificate) (*Verdict, error) {
	body := *found
	body.Property = g.property
	if err := proof.New(g.program, &body).Validate(ctx, g.pool); err != nil {
		return nil, err
	}
	return &Verdict{g, &body}, nil
}

// Certificate returns the certificate of a verdict that passed this gate, and nil for any other.
func (g *Gate) Certificate(v *Verdict) *proof.Certificate {
	if v == nil || v.gate != g {
		return nil
	}
	return proof.New(g.program, v.body)
}

// Arguments returns a copy of the certificate's contents, for retelling.
func (v *Verdict) Arguments() *argument.Certificate {
	body := *v.body
	return &body
}
