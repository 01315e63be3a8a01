// T2verify proves and refutes termination, safety and temporal properties of C and integer programs.
//
// Usage:
//
//	t2verify check [flags] FILE...
//	t2verify validate [flags] FILE CERTIFICATE
//	t2verify convert --to FORMAT FILE
//	t2verify solvers
//
// Without a command it takes the options of T2. Run "t2verify --help" for examples.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/command"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/crash"
)

// version is set by the linker in a release.
var version string

func main() {
	deferCollection()
	remarks := crash.Contain()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// If a signal has not ended us by then, an output is blocked, and the next one should.
	context.AfterFunc(ctx, func() { time.AfterFunc(2*time.Second, stop) })
	os.Exit(command.Run(ctx, os.Args[1:], command.Environment{
		Version: buildVersion(), Input: os.Stdin, Console: console.New(os.Stdout, remarks),
	}))
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, known := debug.ReadBuildInfo(); known && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
