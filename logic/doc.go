// Package logic holds what t2verify reasons about: exact integers, terms, formulas, programs and
// properties. It does no I/O.
//
// Every value is immutable and safe to share between goroutines. That includes the slices that
// accessors return: callers must not write to them.
package logic
