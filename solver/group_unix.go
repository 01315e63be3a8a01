//go:build unix

// This file signals a solver together with whatever it started, as a wrapper script does.
// Each has a process group of its own, so Ctrl-C reaches only this process, which kills the groups.

package solver

import (
	"os"
	"syscall"
)

const canPause = true

// A group is the process group that a solver leads. Signals to it fail only if it is gone.
type group struct{ id int }

func newGroup(leader *os.Process) group { return group{leader.Pid} }

func (g group) kill()   { _ = syscall.Kill(-g.id, syscall.SIGKILL) }
func (g group) pause()  { _ = syscall.Kill(-g.id, syscall.SIGSTOP) }
func (g group) resume() { _ = syscall.Kill(-g.id, syscall.SIGCONT) }
