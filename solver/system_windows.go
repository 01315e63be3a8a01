// This file holds what is particular to Windows in running a solver.

package solver

import (
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// attributes keeps the console's Ctrl-C from a solver.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{CreationFlags: syscall.CREATE_NEW_PROCESS_GROUP}
}

func tuning() []string { return nil }

const canPause = false

// A group is a solver in a job object. Windows kills what is in the job when its handle is
// closed, as it is when we die.
type group struct {
	leader *os.Process
	job    windows.Handle
}

// newGroup does without the job if Windows refuses one: the leader can still be killed.
func newGroup(leader *os.Process) group {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return group{leader: leader}
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
	_, _ = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation,
		uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	_ = leader.WithHandle(func(handle uintptr) { _ = windows.AssignProcessToJobObject(job, windows.Handle(handle)) })
	return group{leader, job}
}

func (g group) kill() {
	_ = g.leader.Kill()
	if g.job != 0 {
		_ = windows.CloseHandle(g.job)
	}
}

func (group) pause()  {}
func (group) resume() {}

const memoryInterval = 50 * time.Millisecond

// residentBytes returns the memory that a process occupies, or 0 if it is gone.
func residentBytes(pid int) int64 {
	handle, err := windows.OpenProcess(windows.PROCESS_QUERY_LIMITED_INFORMATION, false, uint32(pid))
	if err != nil {
		return 0
	}
	defer windows.CloseHandle(handle)
	var counters struct { // PROCESS_MEMORY_COUNTERS
		size, pageFaults           uint32
		peakWorkingSet, workingSet uintptr
		_                          [6]uintptr
	}
	_, _, _ = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo").
		Call(uintptr(handle), uintptr(unsafe.Pointer(&counters)), unsafe.Sizeof(counters))
	return int64(counters.workingSet)
}

// tallies returns nothing: this system does not say how long a process has waited for a processor.
func tallies([]int) map[int]tally { return nil }
