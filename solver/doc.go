// Package solver asks SMT solvers, which run as child processes and speak SMT-LIB2 over pipes.
//
// A [Pool] starts few processes, reuses them, and shares their time fairly between accounts (see
// [WithAccount]). No query returns an error: whatever goes wrong, from a time limit to a solver
// that crashes or lies about a model, gives [Unknown] and a reason.
package solver
