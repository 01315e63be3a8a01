// T2verify proves and refutes termination, safety and temporal properties of integer programs.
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

	"github.com/t2verify/t2verify/cmd/t2verify/internal/command"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
)

// version is set by the linker in a release.
var version string

func main() {
	deferCollection()
	// The handler stays until the exit, since taking it down costs time.
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	os.Exit(command.Run(ctx, os.Args[1:], command.Environment{
		Version: buildVersion(), Input: os.Stdin, Console: console.New(os.Stdout, os.Stderr),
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
