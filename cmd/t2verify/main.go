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
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/command"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/console"
)

// version is set by the linker in a release.
var version string

func main() {
	// Most runs end before the collector would pay for itself. These pages are never touched, so
	// they take no memory, but they count towards the size of the heap at which it starts.
	ballast := make([]byte, 24<<20)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := command.Run(ctx, os.Args[1:], command.Environment{
		Version: buildVersion(), Input: os.Stdin, Console: console.New(os.Stdout, os.Stderr),
	})
	stop()
	runtime.KeepAlive(ballast)
	os.Exit(code)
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
