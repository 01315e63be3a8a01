// This file holds what is particular to Linux in running a solver.

package solver

import (
	"fmt"
	"os"
	"syscall"
	"time"
)

// attributes puts a solver in a group of its own, out of reach of the terminal's Ctrl-C, and has
// the kernel kill it when we die.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// tuning returns additions to a solver's environment. Most of z3's start goes to page faults in
// tables that it fills at once, and a heap that grows in large steps of huge pages avoids them.
func tuning() []string {
	const name = "GLIBC_TUNABLES"
	tunables := "glibc.malloc.hugetlb=1:glibc.malloc.top_pad=33554432:glibc.malloc.mmap_threshold=33554432"
	if theirs := os.Getenv(name); theirs != "" {
		tunables += ":" + theirs // the later setting wins
	}
	return []string{name + "=" + tunables}
}

const memoryInterval = 10 * time.Millisecond

// residentBytes returns the memory that a process occupies, or 0 if it is gone.
func residentBytes(pid int) int64 {
	var total, resident int64
	if text, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", pid)); err == nil {
		_, _ = fmt.Sscan(string(text), &total, &resident)
	}
	return resident * int64(os.Getpagesize())
}
