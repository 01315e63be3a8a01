// Package syntax is the syntax tree that all textual formats share, and its translation into logic.
package syntax

import "github.com/t2verify/t2verify/logic"

// An Op is the outermost operator of a [Node].
type Op uint8

// The operators. As in C, a term counts as true unless it is 0, and a formula counts as 1 or 0.
const (
	Leaf   Op = iota // Node.Term
	Name             // Node.Name, which Translator.Lookup explains
	Nondet           // a fresh value, called Node.Name
	Bound            // a variable of a Let or Exists; a Let's has its value as the only argument

	Add // any number of arguments
	Neg
	Abs
	Mul      // two or more arguments, as for the four that follow
	TruncDiv // as in C; a zero divisor gives any value
	TruncRem
	Div // as in SMT-LIB; a zero divisor gives a fixed but unknown function of the dividend
	Mod
	If  // condition, then, else
	Let // Bound nodes, then the body

	Eq
	Ne
	Le
	Lt
	Ge
	Gt
	Not
	And // any number of arguments
	Or
	Iff
	Exists // Bound nodes, then the body

	// Only properties have the rest, and a Translator knows none of them.

	At // the location Node.Name
	AllPaths
	SomePath
	Next
	Finally
	Globally
	Until
	WeakUntil
	Release
)

// A Node is a term or a formula.
type Node struct {
	Op      Op
	Grouped bool // written in brackets
	Boolean bool // of the sort Bool, in formats that have sorts
	Offset  int  // of the operator in the source
	Name    string
	Term    logic.Term
	Args    []*Node
}

// New returns the operator applied to the arguments.
func New(op Op, offset int, args ...*Node) *Node { return &Node{Op: op, Offset: offset, Args: args} }

// Value returns the leaf for a term.
func Value(offset int, t logic.Term) *Node { return &Node{Op: Leaf, Offset: offset, Term: t} }

// Truth returns the constant true or false.
func Truth(offset int, spelling string) *Node {
	if spelling == "true" {
		return New(And, offset)
	}
	return New(Or, offset)
}
