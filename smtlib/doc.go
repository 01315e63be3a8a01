// Package smtlib writes and reads SMT-LIB2: S-expressions, integer terms and formulas, linear
// constraints over the rationals, and systems of Horn clauses. It does no I/O.
//
// What it writes is standard SMT-LIB2. What it reads is not trusted: any text gives a value or an
// error, in time and space that are bounded by its length.
package smtlib
