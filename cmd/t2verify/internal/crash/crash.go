// Package crash keeps a fatal error of Go's runtime from passing for a verdict. The runtime prints
// every stack and exits with 2, which is the code for unknown, and no recover can stop it.
package crash

import (
	"os"
	"runtime/debug"
)

// Contain is called once, before any work. It returns the file to use as standard error.
//
// Where memory is limited, so that a fatal error is to be expected, the work is left to a second
// process and Contain does not return in the first. Elsewhere that is not worth its milliseconds,
// and a fatal error ends the process by a signal.
func Contain() *os.File {
	if remarks := supervise(); remarks != nil {
		return remarks
	}
	debug.SetTraceback("crash")
	return os.Stderr
}
