// T2verify proves and refutes termination, safety and temporal properties of integer programs.
//
// Usage:
//
//	t2verify check [flags] FILE...
//	t2verify validate [flags] FILE CERTIFICATE
//	t2verify convert --to FORMAT FILE
//	t2verify solvers
//
// Run "t2verify --help" for examples.
package main

import (
	"os"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/command"
)

func main() {
	os.Exit(command.Run(os.Args[1:], command.Streams{In: os.Stdin, Out: os.Stdout, Err: os.Stderr}))
}
