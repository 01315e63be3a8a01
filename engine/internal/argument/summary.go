package argument

import "github.com/t2verify/t2verify/logic"

// Summaries say what the recursive functions of a program return. With them, a certificate's answer
// is about the program that [question.StepOver] makes.
type Summaries struct {
	// Formulas has one for each procedure.
	Formulas []logic.Formula
	// Argument answers [question.Bodies]. It may be nil if every formula is the constant true.
	Argument *Universal
}
