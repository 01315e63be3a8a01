package main

// This file runs one process and takes its time and memory.

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

type run struct {
	output  string
	seconds float64
	work    float64 // seconds of CPU, with those of its children
	// mebibytes is the most that the peaks of the process and its live children added up to. It is
	// sampled from /proc, so it is 0 on other systems and rough for short runs.
	mebibytes float64
}

// against compares r with a smaller run, if there has been one.
func (r run) against(smaller run) string {
	if smaller.seconds == 0 {
		return ""
	}
	return fmt.Sprintf(" (%.1f times the time, %.1f times the memory)", r.seconds/smaller.seconds, r.mebibytes/max(1, smaller.mebibytes))
}

// execute runs a command. Its exit code is a verdict, so only a failure to start is an error.
func execute(name string, arguments ...string) (run, error) {
	var output bytes.Buffer
	command := exec.Command(name, arguments...)
	command.Stdout = &output
	start := time.Now()
	if err := command.Start(); err != nil {
		return run{}, err
	}
	done := make(chan float64)
	go func() {
		_ = command.Wait()
		done <- time.Since(start).Seconds()
	}()
	var r run
	for {
		select {
		case r.seconds = <-done:
			r.output, r.work = output.String(), (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
			return r, nil
		case <-time.After(10 * time.Millisecond):
			r.mebibytes = max(r.mebibytes, peak(fmt.Sprint(command.Process.Pid)))
		}
	}
}

func peak(process string) (mebibytes float64) {
	status, _ := os.ReadFile("/proc/" + process + "/status")
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		_, _ = fmt.Sscan(rest, &mebibytes)
		mebibytes /= 1024
	}
	lists, _ := filepath.Glob("/proc/" + process + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for child := range strings.FieldsSeq(string(children)) {
			mebibytes += peak(child)
		}
	}
	return mebibytes
}

// check runs t2verify on a file and returns its verdict too.
func (b bench) check(file string, flags ...string) (run, string, error) {
	r, err := execute(b.binary, slices.Concat([]string{"check", "--format", "json", "--timeout", b.timeout.String()}, flags, []string{file})...)
	var report struct{ Verdict string }
	if json.Unmarshal([]byte(r.output), &report) != nil {
		report.Verdict = "error"
	}
	return r, report.Verdict, err
}

// solverStart returns the time for z3 to start and answer a trivial query.
func (b bench) solverStart() (float64, error) {
	query := filepath.Join(b.scratch, "trivial.smt2")
	if err := os.WriteFile(query, []byte("(set-logic QF_LIA)(declare-const x Int)(assert (> x 0))(check-sat)\n"), 0o600); err != nil {
		return 0, err
	}
	times := make([]float64, 11)
	for i := range times {
		r, err := execute("z3", query)
		if err != nil {
			return 0, err
		}
		times[i] = r.seconds
	}
	return median(times), nil
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
