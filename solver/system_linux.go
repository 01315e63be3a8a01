// This file holds what is particular to Linux in running a solver.

package solver

import (
	"fmt"
	"os"
	"strconv"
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

// tallies returns what the scheduler has counted for each thread of this process, and for the others given.
func tallies(others []int) map[int]tally {
	all := map[int]tally{}
	read := func(folder string, id int) {
		var t tally
		if text, err := os.ReadFile(fmt.Sprintf("%s/%d/schedstat", folder, id)); err == nil {
			_, _ = fmt.Sscan(string(text), &t.ran, &t.waited)
			all[id] = t
		}
	}
	threads, _ := os.ReadDir("/proc/self/task")
	for _, thread := range threads {
		if id, err := strconv.Atoi(thread.Name()); err == nil {
			read("/proc/self/task", id)
		}
	}
	for _, id := range others {
		read("/proc", id)
	}
	return all
}
