package proof

// This file says when a lexicographic rank falls.

import "github.com/t2verify/t2verify/logic"

// A change is a rank component's value before and after a step.
type change struct{ before, after logic.Term }

// falls says that some component is non-negative and drops while no earlier one rises, or else
// that none rises and otherwise holds.
func falls(changes []change, otherwise logic.Formula) logic.Formula {
	result := otherwise
	for i := len(changes) - 1; i >= 0; i-- {
		c := changes[i]
		drops := logic.And(logic.Ge(c.before, logic.Term{}), logic.Gt(c.before, c.after))
		result = logic.Or(drops, logic.And(logic.Ge(c.before, c.after), result))
	}
	return result
}
