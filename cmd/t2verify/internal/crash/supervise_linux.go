// This file runs the command as a child process when its memory is limited. The child's descriptor 2,
// to which only the runtime writes, is a pipe to the parent; its own remarks go to the real one.

package crash

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
)

const (
	// remarksVariable marks the child, and holds the descriptor of the real standard error.
	remarksVariable = "T2VERIFY_REMARKS"
	errorCode       = 3
)

// supervise returns standard error in the child, and nil if no child is needed.
func supervise() *os.File {
	if descriptor, err := strconv.Atoi(os.Getenv(remarksVariable)); err == nil {
		_ = os.Unsetenv(remarksVariable) // it cannot fail for a valid name
		syscall.CloseOnExec(descriptor)
		if os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(room() / 4 * 3)
		}
		return os.NewFile(uintptr(descriptor), os.Stderr.Name())
	}
	if limit(syscall.RLIMIT_AS) == math.MaxInt64 && limit(syscall.RLIMIT_DATA) == math.MaxInt64 {
		return nil
	}
	code, err := runChild()
	if err != nil {
		fmt.Fprintln(os.Stderr, "t2verify:", err)
		code = errorCode
	}
	os.Exit(code)
	return nil
}

func limit(resource int) int64 {
	var l syscall.Rlimit
	if syscall.Getrlimit(resource, &l) != nil {
		return math.MaxInt64
	}
	return int64(min(l.Cur, math.MaxInt64))
}

// room returns how far the heap may grow, so that the collector can work harder before it is too late.
func room() int64 {
	const arena = 64 << 20 // of which the heap has one already
	var pages int64
	text, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(text), &pages) // without it, the limit is merely too generous
	return min(max(limit(syscall.RLIMIT_AS)-pages*int64(os.Getpagesize()), arena), limit(syscall.RLIMIT_DATA))
}

func runChild() (code int, err error) {
	// The kernel kills the child when the thread that started it ends.
	runtime.LockOSThread()
	self, err := os.Executable()
	if err != nil {
		return 0, err
	}
	remarks, err := syscall.Dup(syscall.Stderr)
	if err != nil {
		return 0, err
	}
	var dump bytes.Buffer
	child := &exec.Cmd{
		Path: self, Args: os.Args, Env: append(os.Environ(), remarksVariable+"="+strconv.Itoa(remarks)),
		Stdin: os.Stdin, Stdout: os.Stdout, Stderr: &dump, SysProcAttr: &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL},
	}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if err := child.Start(); err != nil {
		return 0, err
	}
	go func() {
		for s := range signals {
			_ = child.Process.Signal(s) // it may have ended
		}
	}()
	err = child.Wait()
	if code = child.ProcessState.ExitCode(); dump.Len() > 0 && code == 2 || code < 0 {
		return 0, errors.New(cause(dump.String(), err))
	}
	_, _ = dump.WriteTo(os.Stderr) // what GODEBUG asked for
	return code, nil
}

// cause says in one line why the child died.
func cause(dump string, end error) string {
	for _, sign := range []string{"out of memory", "cannot allocate", "failed to reserve", "failed to create new OS thread", "pthread_create failed"} {
		if strings.Contains(dump, sign) {
			return "out of memory; raise the limit that ulimit -v or -d has set"
		}
	}
	for line := range strings.Lines(dump) {
		if strings.HasPrefix(line, "fatal error: ") || strings.HasPrefix(line, "panic: ") {
			return "internal error, please report it: " + strings.TrimSpace(line)
		}
	}
	return "the work ended early: " + end.Error()
}
