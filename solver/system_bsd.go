//go:build unix && !linux

// This file holds what is particular to macOS and the other BSDs in running a solver.

package solver

import (
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// attributes puts a solver in a group of its own, out of reach of the terminal's Ctrl-C.
func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

func tuning() []string { return nil }

const memoryInterval = 200 * time.Millisecond

// residentBytes returns the memory that a process occupies, or 0 if it is gone. Without cgo, ps
// is the one interface that these systems share.
func residentBytes(pid int) int64 {
	text, _ := exec.Command("/bin/ps", "-o", "rss=", "-p", strconv.Itoa(pid)).Output()
	kibibytes, _ := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return kibibytes << 10
}

// tallies returns nothing: this system does not say how long a process has waited for a processor.
func tallies([]int) map[int]tally { return nil }
