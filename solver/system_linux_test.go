package solver

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

// state returns the kernel's letter for the state of a process, or Z if it is gone.
func state(pid int) byte {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	if err != nil {
		return 'Z'
	}
	return stat[strings.LastIndex(string(stat), ")")+2]
}

func TestBusySolverDiesWithUs(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM} {
		host := exec.CommandContext(t.Context(), os.Args[0])
		host.Env = append(os.Environ(), hostSolver+"=1")
		output, err := host.StdoutPipe()
		if err != nil {
			t.Fatal(err)
		}
		if err := host.Start(); err != nil {
			t.Fatal(err)
		}
		var pid int
		if _, err := fmt.Fscan(output, &pid); err != nil || state(pid) == 'Z' {
			t.Fatalf("no solver is running: %v", err)
		}
		if err := host.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		_ = host.Wait() // it fails with the signal
		eventually(t, "the solver is dead", func() bool { return state(pid) == 'Z' })
	}
}

func TestSolverOutlivesTheThreadThatAskedForIt(t *testing.T) {
	pools := make(chan *Pool)
	go func() {
		runtime.LockOSThread() // and never unlocked, which ends the thread
		p, _ := NewPool(z3())
		pools <- p
	}()
	p := <-pools
	defer p.Close()
	expect(t, p.Solve(t.Context(), small(), Query{}), Sat)
	if started := p.Stats().Processes; started != 1 {
		t.Errorf("started %d processes", started)
	}
}

func TestSolverIsOutsideTheTerminalsGroup(t *testing.T) {
	if group, err := syscall.Getpgid(firstPID(open(t, z3()))); err != nil || group == syscall.Getpgrp() {
		t.Errorf("got the group %d and %v", group, err)
	}
}

func TestPausedSolverIsStopped(t *testing.T) {
	p := singleJob(t)
	occupy(t.Context(), t, p, "first")
	pid := firstPID(p)
	occupy(t.Context(), t, p, "second")
	eventually(t, "the first solver stops", func() bool { return state(pid) == 'T' })
	eventually(t, "it goes on", func() bool { return state(pid) != 'T' })
}

func TestCloseKillsWhatAWrapperStarted(t *testing.T) {
	p := open(t, fake())
	occupy(t.Context(), t, p, "long")
	threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", firstPID(p)))
	child := 0
	for _, thread := range threads {
		children, _ := os.ReadFile(fmt.Sprintf("/proc/%d/task/%s/children", firstPID(p), thread.Name()))
		_, _ = fmt.Sscan(string(children), &child)
	}
	if state(child) == 'Z' {
		t.Fatal("the wrapper has no child")
	}
	p.Close()
	eventually(t, "the child is dead", func() bool { return state(child) == 'Z' })
}
