package argument

// This file is the part of a certificate that says how to read a recursive program.

import "github.com/t2verify/t2verify/logic"

// A Recursion says how an answer treats calls. It has summaries or a depth, not both.
type Recursion struct {
	// Summaries has one for each procedure. The answer is about [question.StepOver].
	Summaries []logic.Formula
	// Argument answers [question.Bodies]. It may be nil if every summary is the constant true.
	Argument *Universal
	// Depth, if not 0, makes the answer a counterexample in [question.WithStack].
	Depth int
}
