// This file holds a certificate to the claim that the user asked for.

package validation

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// A Claim is what a certificate must say.
type Claim struct {
	Reading  proof.Reading
	Property frontend.PropertySpec
	Verdict  engine.Verdict // empty for either
}

func reject(format string, arguments ...any) error {
	return &proof.RejectedError{Obligation: fmt.Sprintf(format, arguments...)}
}

// admitReading compares all but the formats, since it takes the file to tell what the default one is.
func (c *Claim) admitReading(recorded proof.Reading) error {
	asked := c.Reading
	asked.Format, recorded.Format = "", ""
	if got, want := problem.ReadingFlags(recorded), problem.ReadingFlags(asked); got != want {
		return reject("it makes another claim: it reads the file with %s, not with %s", cmp.Or(got, "the defaults"), cmp.Or(want, "the defaults"))
	}
	return nil
}

func (c *Claim) admit(o *Outcome) error {
	p := o.Source.Program
	asked, err := frontend.ParseProperty(p, c.Property)
	switch {
	case err != nil:
		return err
	case o.Reading.Format != "" && frontend.Format(o.Reading.Format) != o.Source.Format:
		return reject("it makes another claim: it reads the file as %s, not as %s", o.Reading.Format, o.Source.Format)
	case !isSameProperty(o.Property, asked):
		return reject("it makes another claim: it is about %s, not about %s", o.Property.Text(p), asked.Text(p))
	case c.Verdict != "" && c.Verdict != o.Verdict:
		return reject("it makes another claim: that the property %s, not that it %s", o.Verdict, c.Verdict)
	}
	return nil
}

// isSameProperty goes by the form, since two variables or locations may print alike.
func isSameProperty(a, b logic.Property) bool {
	return a.Kind == b.Kind && a.Location == b.Location && a.Initial == b.Initial && isSameFormula(a.Formula, b.Formula) &&
		isAmong(a.Fairness, b.Fairness) && isAmong(b.Fairness, a.Fairness)
}

func isAmong(some, all []logic.Fairness) bool {
	for _, pair := range some {
		if !slices.ContainsFunc(all, func(other logic.Fairness) bool {
			return isSameFormula(pair.Request, other.Request) && isSameFormula(pair.Response, other.Response)
		}) {
			return false
		}
	}
	return true
}

func isSameFormula(a, b *logic.Temporal) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.Connective == b.Connective && a.Location == b.Location && a.Condition.Compare(b.Condition) == 0 &&
		slices.EqualFunc(a.Operands, b.Operands, isSameFormula)
}
